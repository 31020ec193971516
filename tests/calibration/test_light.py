"""Light that glances off metal, masters, and the floor that a measured repeatability sets."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from drivers.simulated.bench.finishes import BLACK_OXIDE, STEEL, ZINC, Finish
from drivers.simulated.bench.lamps import Panel
from metro.bench.calibration.calibrate import Target, calibrate
from metro.bench.calibration.daily_check import check_pin, check_thread_gauge
from metro.bench.calibration.master import Certificate, set_on_master
from metro.core.errors import MeasurementError
from metro.core.record import Verdict
from metro.threads.designation import parse_thread
from metro.vision.optics.calibration import load_calibration, save_calibration
from metro.vision.optics.images import write_image
from metro.vision.optics.references import Repeatability
from metro.vision.optics.viewpoint import Placement
from tests.calibration.benches import (
    LYING,
    NAME,
    SCREW,
    THREAD,
    bench,
    calibration,
    codes,
    error_um,
    inspected,
    screw_on,
    shot,
)
from tests.calibration.support import mm

BRIGHT = Finish(0.75, 0.03)
THREAD_LIMIT = 0.2164 * 25.4  # the largest pitch diameter of class 2A
CERTIFICATE = Certificate(THREAD, mm(SCREW.pitch_diameter), mm(SCREW.major_diameter))


def terms(record, name):
    return {line.source for line in record.characteristics[name].budget}


@pytest.fixture(scope="module")
def mastered():
    return set_on_master(
        shot(screw_on("masked", BRIGHT), "m.png"), calibration("masked"), CERTIFICATE
    ).calibration


@pytest.mark.parametrize("finish", [BRIGHT, ZINC, STEEL, BLACK_OXIDE])
@pytest.mark.parametrize("calibrated", [True, False])
def test_a_masked_panel_is_corrected_for_within_the_uncertainty(finish, calibrated):
    record, _ = inspected(screw_on("masked", finish), calibration("masked") if calibrated else None)
    for name in ("pitch_diameter", "major_diameter"):
        error, uncertainty = error_um(record, name)
        assert abs(error) < min(uncertainty, 20), name
        assert "glancing light" in terms(record, name)
    assert record.verdict is not Verdict.FAIL


def test_a_band_fakes_no_error_of_angle_or_lead():
    record, part = inspected(screw_on("masked", BRIGHT), calibration("masked"))
    assert part.glancing.stretch * SCREW.gaging_length(6) > 0.004
    assert record.characteristics["thread_angle"].value == pytest.approx(SCREW.thread_angle, abs=0.15)
    assert record.characteristics["gaging_length"].value * 25.4 == pytest.approx(
        SCREW.gaging_length(6), abs=0.003
    )


def test_on_the_glass_the_side_whose_band_is_cut_short_bends_no_angle_and_no_lead():
    record, part = inspected(screw_on("usb", BRIGHT), calibration("usb"), Placement(on_glass=True))
    flanks = part.measured.flanks
    pitches = [
        np.polyfit(flanks.number[flanks.row == row], flanks.z[flanks.row == row], 1)[0] for row in range(4)
    ]
    assert part.glancing.square_side is not None
    assert sum(pitches[:2]) == pytest.approx(sum(pitches[2:]), rel=1e-4)
    assert record.characteristics["thread_angle"].value == pytest.approx(SCREW.thread_angle, abs=0.4)


def test_flanks_that_the_light_bends_are_not_called_bent():
    steep = replace(bench("usb").place(SCREW, BRIGHT, LYING), pose=replace(LYING, tilt=8.5))
    record, part = inspected(
        bench("usb").picture_of(steep), calibration("usb"), Placement(axis_height_mm=steep.height)
    )
    assert part.glancing.cut_short > 0.5
    assert record.verdict is Verdict.REVIEW
    assert not codes(record) & {"flank-form", "go-ring"}
    assert any("look bent" in notice.message for notice in record.warnings)


def test_a_bright_oversize_screw_does_not_pass():
    oversize = screw_on("masked", BRIGHT, pitch_diameter=THREAD_LIMIT + 0.01)
    record, part = inspected(oversize, calibration("masked"))
    assert record.verdict is not Verdict.PASS
    assert part.glancing.flank > 0.2


def test_narrow_light_is_not_corrected_for():
    _, part = inspected(screw_on("collimated", BRIGHT), calibration("collimated"))
    assert (part.glancing.flank, part.glancing.reach) == (0, None)


def test_shake_along_the_screw_is_not_mistaken_for_certain_glare():
    shaken = cv2.GaussianBlur(screw_on("masked", None), (7, 1), 0.7)
    error, uncertainty = error_um(inspected(shaken, calibration("masked"))[0], "pitch_diameter")
    assert abs(error) < uncertainty


def test_a_bare_panel_is_named_and_accuses_the_part_of_nothing():
    record, part = inspected(screw_on("panel", BRIGHT))
    assert (record.verdict, codes(record), record.characteristics) == (Verdict.REVIEW, {"glancing-light"}, {})
    assert "mask the lamp" in record.warnings[0].message
    assert part.glancing.too_wide
    with pytest.raises(MeasurementError, match="mask the lamp"):
        set_on_master(shot(screw_on("panel", BRIGHT)), calibration("masked"), CERTIFICATE)
    with pytest.raises(MeasurementError, match="mask the lamp"):
        check_thread_gauge(shot(screw_on("panel", BRIGHT)), calibration("masked"), THREAD, mm(5.45), mm(0.02))


def test_teeth_that_are_pale_all_over_are_still_a_thread():
    small = bench("panel").framed(780, 420)
    huge = replace(small, optics=replace(small.optics, lamp=Panel(200, 80)))
    record, _ = inspected(huge.picture(SCREW, Finish(0.75, 0.05)))
    assert (record.verdict, codes(record)) == (Verdict.REVIEW, {"glancing-light"})


def test_a_pin_that_mirrors_the_lamp_leaves_the_offset_of_the_dots():
    pin, dots = shot(bench("masked").pin()), calibration("masked")
    found = calibrate(pin, Target(pin=mm(6)), base=dots)
    assert found.calibration.edge_offset_px == dots.edge_offset_px
    assert found.calibration.glancing_angle > 0
    assert "glancing-light" in {notice.code for notice in found.warnings}
    assert check_pin(pin, found.calibration, mm(6), mm(0.005)).verdict is Verdict.PASS


def test_a_master_corrects_its_like_and_is_named(mastered):
    thin = replace(SCREW, pitch_diameter=SCREW.pitch_diameter - 0.03)
    record, _ = inspected(screw_on("masked", BRIGHT, 1, pitch_diameter=thin.pitch_diameter), mastered)
    error, uncertainty = error_um(record, "pitch_diameter", thin)
    assert abs(error) < 3 < uncertainty < 16
    assert "master" in terms(record, "pitch_diameter")
    assert "m.png" in record.calibration
    assert record.details["master"]["thread"] == NAME


def test_another_finish_is_noticed_and_measured_by_itself(mastered):
    pixels = screw_on("masked", BLACK_OXIDE)
    record, alone = inspected(pixels, mastered)[0], inspected(pixels, calibration("masked"))[0]
    assert "unlike-master" in codes(record)
    assert "master" not in record.details
    assert record.characteristics == alone.characteristics


@pytest.mark.parametrize(
    "wrong", [{"pitch_diameter": mm(SCREW.pitch_diameter + 0.2)}, {"thread": parse_thread("1/4-28")}]
)
def test_a_master_that_is_not_what_was_typed_is_refused(wrong):
    with pytest.raises(MeasurementError, match="Check"):
        set_on_master(shot(screw_on("masked", BRIGHT)), calibration("masked"), replace(CERTIFICATE, **wrong))


def test_the_command_keeps_one_master_for_each_thread(metro, tmp_path):
    file, image = tmp_path / "bench.json", tmp_path / "master.png"
    save_calibration(calibration("masked"), file)
    write_image(image, screw_on("masked", BRIGHT))
    command = (
        "calibrate",
        image,
        "--master",
        NAME,
        "--pitch-diameter",
        f"{SCREW.pitch_diameter}mm",
        "-o",
        file,
    )
    assert "--major-diameter" in metro(*command, "--calibration", file).err
    for _ in range(2):
        assert (
            metro(*command, "--calibration", file, "--major-diameter", f"{SCREW.major_diameter}mm").status
            == 0
        )
    assert [master.source for master in load_calibration(file).masters] == ["master.png"]


def test_a_measured_repeatability_is_a_floor():
    floors = Repeatability("major_diameter", 0.006, 10), Repeatability("pitch_diameter", 1e-5, 10)
    record, _ = inspected(screw_on("masked", STEEL), replace(calibration("masked"), repeatability=floors))
    assert error_um(record, "major_diameter")[1] == pytest.approx(12)
    assert "repeatability" in terms(record, "major_diameter") - terms(record, "pitch_diameter")
