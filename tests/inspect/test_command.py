"""`metro inspect` and `metro demo`, as a user or a script calls them."""

import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest

from drivers.simulated.render import PlacedScrew, outline_points
from drivers.simulated.shadow import Pose
from metro.bench.inspection.batch import plan_jobs, run_jobs
from metro.bench.inspection.setup import Options
from metro.bench.lots.logbook import entry_picture, show_lot
from metro.vision.optics.images import write_image
from tests.vision.support import NAME, PITCH, SCREW, picture

SAMPLES = Path(__file__).parents[2] / "sample_images"
GOOD = SAMPLES / "good-1-4-20-pan-head.png"
TOLD = ("--thread", NAME, "--pixel-size", "25um")


def test_the_samples_need_no_flags_and_come_out_as_named(metro):
    run = metro("inspect", SAMPLES, "--json")
    assert run.status == 1
    assert len(run.lines) == 14
    for line in run.lines:
        assert line["verdict"] == ("pass" if Path(line["source"]).name.startswith("good") else "fail")


def test_the_table_fits_the_uncertainty(metro):
    run = metro("inspect", SAMPLES / "bad-short-lead.png")
    (row,) = (line for line in run.out.splitlines() if "Gaging length" in line)
    assert row.split()[2:] == [
        row.split()[2],
        row.split()[3],
        "in",
        "0.29893",
        "to",
        "0.30107",
        "FAIL",
        "short",
        "lead",
    ]
    assert len(row.split()[2]) == len(row.split()[3]) - 1


def test_demo(metro, tmp_path):
    run = metro("demo", "--json", "--overlay", tmp_path)
    assert (run.status, [line["verdict"] for line in run.lines]) == (0, ["pass"] * 2 + ["fail"] * 4)
    too_long, small_head = (line["characteristics"] for line in run.lines[-2:])
    assert (too_long["length"]["verdict"], small_head["head_diameter"]["verdict"]) == ("fail", "fail")
    assert len(list(tmp_path.glob("*.overlay.png"))) == 6


def test_a_bad_file_does_not_stop_a_folder(metro, tmp_path):
    shutil.copy(GOOD, tmp_path / "2 écrou.png")
    shutil.copy(GOOD, tmp_path / "10.PNG")
    (tmp_path / "1.png").write_bytes(GOOD.read_bytes()[:5000])
    (tmp_path / "notes.txt").write_text("not an outline")
    run = metro("inspect", tmp_path, "--thread", NAME, "--pixel-size", "0,02mm", "--json")
    assert run.status == 2
    assert [(Path(line["source"]).name, line["verdict"]) for line in run.lines] == [
        ("1.png", "error"),
        ("2 écrou.png", "pass"),
        ("10.PNG", "pass"),
    ]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--thread", "1/4-2O"), "1/4-2O"),
        (("--pixel-size", "0.02"), "no unit"),
        (("--pixel-size", "20mm"), "cannot be"),
        (("--pixel-size", "20um", "--calibration", "c.json"), "not both"),
        (("--roi", "1,2,3"), "x,y,width,height"),
        (("--head", "hex"), "flat or protruding"),
        (("--camera", "simulated"), "or else"),
        (("--overlay", GOOD), "is a file"),
    ],
)
def test_a_bad_flag_is_one_line(metro, tmp_path, flags, cause):
    shutil.copy(GOOD, tmp_path / "a.png")
    shutil.copy(GOOD, tmp_path / "b.png")
    run = metro("inspect", tmp_path, *flags)
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert cause in run.err


def test_flags_win_over_the_folder_file(metro):
    assert (
        metro("inspect", GOOD, "--thread", "1/4-28", "--json").json["warnings"][0]["code"] == "wrong-thread"
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("thred = 'M6'", "Did you mean thread"),
        ("version = 3", "version"),
        ("thread = 'M'", "metro.toml"),
        ("[", "metro.toml"),
    ],
)
def test_a_bad_folder_file_names_itself(metro, tmp_path, text, cause):
    shutil.copy(GOOD, tmp_path)
    (tmp_path / "metro.toml").write_text(text)
    line = metro("inspect", tmp_path, "--json").json
    assert line["verdict"] == "error"
    assert cause in line["error"]


def test_a_folder_file_as_notepad_saves_it(metro, tmp_path):
    shutil.copy(GOOD, tmp_path / "A.png")
    text = f'thread = "M6"\r\npixel_size = "20um"\r\n[files."a.png"]\r\nthread = "{NAME}"\r\n'
    (tmp_path / "metro.toml").write_bytes(text.encode("utf-16"))
    assert metro("inspect", tmp_path).status == 0


def test_overlays_show_the_verdict_and_do_not_collide(metro, tmp_path):
    for folder, sample in (("a", GOOD), ("b", SAMPLES / "bad-undersize.png")):
        (tmp_path / folder).mkdir()
        shutil.copy(sample, tmp_path / folder / "part.png")
    arguments = "inspect", tmp_path / "a", tmp_path / "b", "--thread", NAME, "--pixel-size", "20um", "--json"
    metro(*arguments, "--overlay", tmp_path / "a")
    good, bad = (cv2.imread(str(tmp_path / f"a/{name}.overlay.png"))[5, 5] for name in ("part", "part-2"))
    assert (good.argmax(), bad.argmax()) == (1, 2)  # green and red
    assert len(metro(*arguments).lines) == 2  # overlays are not inspected in their turn


@pytest.mark.parametrize(
    ("per_mm", "flags"), [(1, ("--unit", "mm")), (1 / 25.4, ()), (50, ("--pixel-size", "20um"))]
)
def test_an_outline_in_its_unit(metro, tmp_path, per_mm, flags):
    points = outline_points(SCREW, Pose(direction=90), spacing=0.03) * per_mm
    np.savetxt(tmp_path / "trace.csv", points, "%.6f", ",", header="x,y", comments="")
    line = metro(
        "inspect", tmp_path / "trace.csv", "--thread", NAME, *flags, "--overlay", tmp_path, "--json"
    ).json
    assert line["verdict"] == "pass"
    assert line["characteristics"]["pitch_diameter"]["value"] * 25.4 == pytest.approx(
        SCREW.pitch_diameter, abs=0.002
    )
    assert (tmp_path / "trace.overlay.png").exists()


def test_views_of_an_oval_screw(metro, tmp_path):
    for name, ovality in (("slight", 0.02), ("gross", 0.15)):
        for rotation in (0, 45, 90, 135):
            part = PlacedScrew(replace(SCREW, ovality=ovality), Pose(direction=2, rotation=rotation))
            write_image(tmp_path / name / f"{rotation}.png", picture(part).pixels)
    slight, gross = (
        metro("inspect", tmp_path / name, *TOLD, "--views", "--json").json for name in ("slight", "gross")
    )
    sizes = {name: size["value"] * 25.4 for name, size in slight["characteristics"].items()}
    assert sizes["out_of_roundness"] == pytest.approx(0.02, abs=0.002)
    assert sizes["pitch_diameter"] == pytest.approx(SCREW.pitch_diameter, abs=0.002)
    assert sizes["unthreaded_length"] == pytest.approx(SCREW.unthreaded_length(6.35), abs=0.05 * PITCH)
    assert metro("inspect", tmp_path / "gross/45.png", *TOLD).status == 0
    assert (slight["verdict"], gross["verdict"]) == ("pass", "fail")


def test_views_of_different_screws_are_refused(metro):
    assert "one screw" in metro("inspect", GOOD, SAMPLES / "good-m6-cap-head.png", "--views").err


def test_a_live_frame(metro):
    line = metro("inspect", "--camera", "simulated", "--thread", "M6", "--json").json
    assert (line["verdict"], line["device"], line["thread"]) == ("pass", "simulated", "M6x1-6g")


def test_images_go_into_a_lot_once_with_their_pictures(metro):
    metro("lot", "open", "007", "--thread", NAME, "--size", "50")
    for _ in range(2):
        assert metro("inspect", GOOD, SAMPLES / "bad-undersize.png", "--lot", "007").status == 1
    shown = metro("lot", "show", "007", "--json").json
    assert (shown["inspected"], shown["nonconforming"]) == (2, 1)
    entry = show_lot(None, "007").parts[0].entries[0].number
    assert entry_picture(None, "007", entry, annotated=False) == GOOD.read_bytes()
    assert entry_picture(None, "007", entry).startswith(b"\x89PNG")


def test_the_budget_is_printed_on_request_and_is_always_in_the_json(metro):
    image = SAMPLES / "good-m6-cap-head.png"
    assert "edge position" not in metro("inspect", image).out
    assert all(words in metro("inspect", image, "--budget").out for words in ("edge position", "left out"))
    budget = metro("inspect", image, "--json").json["characteristics"]["pitch_diameter"]["budget"]
    assert budget[-1] == {"source": "scale", "uncertainty": None}


@pytest.mark.parametrize("forking", {False, sys.platform == "linux"})
def test_workers_keep_the_order(monkeypatch, forking):
    monkeypatch.setattr("metro.bench.inspection.batch.can_fork", lambda: forking)
    jobs = plan_jobs([SAMPLES], Options())[:7]
    assert list(run_jobs(jobs, workers=2)) == list(run_jobs(jobs, workers=1))


def test_help_loads_nothing_heavy():
    script = "import sys; from metro.cli.main import run; run(['--help']); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "inspect" in loaded
    assert not {"numpy", "cv2", "sqlalchemy", "fastapi", "scipy"} & set(loaded)
