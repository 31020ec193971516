"""Measured values against the true dimensions of rendered solids."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.accuracy import trial
from drivers.simulated.render import PlacedScrew
from drivers.simulated.shadow import Pose
from drivers.simulated.solid import functional_diameter
from metro.bench.inspection.inspect import inspect_picture
from metro.bench.inspection.setup import Options, parse_setup
from metro.bench.virtual import virtual_screw
from metro.threads.designation import parse_thread
from metro.vision.optics.images import picture_of
from tests.vision.support import NAME, OPTICS, PITCH, RING, SCREW, THREAD, codes, mm, off_px, picture, record

FLAT = virtual_screw(THREAD, head="flat", seed=3)


def check(found, screw):
    assert off_px(found, "gaging_length", screw.gaging_length(6)) < 0.04
    assert off_px(found, "lead_variation", screw.lead_variation(RING)) < 0.12
    assert off_px(found, "major_diameter", screw.major_diameter) < 0.1
    assert off_px(found, "pitch_diameter", screw.pitch_diameter) < 0.1
    assert off_px(found, "minor_diameter", screw.minor_diameter) < 0.2
    assert mm(found, "leading_half_angle") == pytest.approx(screw.leading_angle, abs=0.1)
    assert mm(found, "following_half_angle") == pytest.approx(screw.following_angle, abs=0.1)
    assert mm(found, "unthreaded_length") == pytest.approx(screw.unthreaded_length(6.35), abs=0.1 * PITCH)


@pytest.mark.parametrize("direction", [0, 37, 90, 184, 301])
def test_any_direction_in_the_frame(direction):
    screw = replace(SCREW, leading_angle=29.4, following_angle=30.5)
    found = record(PlacedScrew(screw, Pose(direction=direction, rotation=direction)), height=1040)
    check(found, screw)
    assert (found.verdict, found.details["head"], found.warnings) == ("pass", "protruding", ())


@pytest.mark.parametrize(
    "screw",
    [
        FLAT,
        replace(SCREW, rounded_crest=True),
        replace(SCREW, left_hand=True),
        replace(SCREW, runout_style="withdrawn", shank_diameter=SCREW.major_diameter),
        replace(SCREW, dog_length=3, dog_diameter=4.2, length=SCREW.length + 3),
        replace(SCREW, shank_length=SCREW.shank_length + 6, length=SCREW.length + 6, shank_diameter=6.3),
    ],
    ids=["flat head", "round crest", "left hand", "cut thread", "dog point", "long shank"],
)
def test_kinds_of_screw(screw):
    found = record(screw, width=1280)
    check(found, screw)
    assert found.details["head"] == ("flat" if screw is FLAT else "protruding")
    assert off_px(found, "root_radius", screw.root_radius) < 0.3


@pytest.mark.parametrize(
    "optics",
    [{"bright_on_dark": True}, {"falloff": 0.7}, {"bits": 12}, {"blur": 2.0}, {"bright": 0.4}],
    ids=str,
)
def test_kinds_of_light(optics):
    check(record(**optics), SCREW)


@pytest.mark.parametrize("tilt", [-1.5, 3, 6])
def test_tilt_is_measured_and_corrected(tilt):
    found = record(PlacedScrew(FLAT, Pose(direction=2, tilt=tilt)))
    assert mm(found, "tilt") == pytest.approx(abs(tilt), abs=0.1)
    check(found, FLAT)
    assert found.verdict == "pass"


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"lead_error": 0.0034}, "lead"), ({"leading_angle": 26.5, "following_angle": 27}, "angle")],
)
def test_the_go_ring_says_what_used_the_tolerance(change, cause):
    screw = replace(SCREW, pitch_diameter=SCREW.pitch_diameter + 0.02, **change)
    found = record(screw)
    assert off_px(found, "functional_diameter", functional_diameter(screw, RING)) < 0.4
    assert found.characteristics["pitch_diameter"].verdict == found.characteristics["lead_variation"].verdict
    assert (found.verdict, found.characteristics["functional_diameter"].verdict) == ("fail", "fail")
    used = found.details["tolerance_used"]
    assert used[cause] > 0.5 > 0.15 > used[({"lead", "angle"} - {cause}).pop()]
    assert cause in codes(found)["go-ring"].message


def test_taper_is_no_lead_error_and_fails_at_an_end():
    screw = virtual_screw(THREAD, "tapered")
    found = record(screw)
    start, end = screw.full_thread
    assert mm(found, "taper") == pytest.approx(screw.taper * (end - start), rel=0.1)
    assert off_px(found, "lead_variation", screw.lead_variation(RING)) < 0.12
    assert (found.characteristics["pitch_diameter"].verdict, codes(found)["taper"].verdict) == (
        "pass",
        "fail",
    )


def test_a_step_in_the_middle_of_a_short_thread_is_no_taper():
    short = replace(SCREW, length=SCREW.length - (SCREW.full_thread[1] - SCREW.full_thread[0]) + 7 * PITCH)
    screw = replace(short, lead_error=0, lead_step=0.028, lead_step_at=short.full_thread[0] + 3.9 * PITCH)
    for rotation in range(0, 360, 90):
        found = record(PlacedScrew(screw, Pose(direction=3, rotation=rotation)))
        assert off_px(found, "lead_variation", screw.lead_step) < 0.1


def test_a_fibre_along_the_crests_moves_no_flank():
    pixels = picture(PlacedScrew(SCREW, Pose())).pixels.copy()
    crest = round(OPTICS.height / 2 - SCREW.major_diameter / 2 / OPTICS.pixel_size)
    pixels[crest - 9 : crest - 4, 330:390] //= 2
    setup = parse_setup(Options(NAME, f"{OPTICS.pixel_size}mm"))
    (found,) = inspect_picture(picture_of(pixels, "fibre"), setup).records
    assert off_px(found, "lead_variation", SCREW.lead_variation(RING)) < 0.12


@pytest.mark.parametrize("rotation", [20, 80, 200])
def test_roots_that_tilt_hides_do_not_shorten_the_unthreaded_length(rotation):
    fine = virtual_screw(parse_thread("1/4-28"), head="flat")
    screw = replace(fine, runout_style="withdrawn", runout=1.3)
    found = record(
        PlacedScrew(screw, Pose(direction=2, rotation=rotation, tilt=11)), told={"thread": "1/4-28"}
    )
    error = mm(found, "unthreaded_length") - screw.unthreaded_length(6.35)
    assert abs(error) < 0.25 * screw.pitch


def test_grooves_that_a_steep_view_hides_are_not_stripped():
    fine = virtual_screw(parse_thread("5/16-24"))
    steep = PlacedScrew(fine, Pose(direction=2, tilt=13))
    found = record(steep, told={"thread": "5/16-24"}, width=1280, height=760)
    assert (found.verdict, "damaged-tooth" in codes(found), "tilted" in codes(found)) == (
        "review",
        False,
        True,
    )


def test_random_screws_near_their_limits():
    trials = [trial(seed) for seed in range(30)]
    assert sum(own.bad for own in trials) >= 8
    assert [own.seed for own in trials if own.record.verdict == ("pass" if own.bad else "fail")] == []
    error, stated = np.abs([pair for own in trials for pair in own.errors.values()]).T
    assert np.mean(error <= stated) >= 0.95
