"""Time and memory of `metro inspect` on rendered frames, side by side with a plain scikit-image script.

python benchmarks/speed.py [--against SCRIPT] [--keep FOLDER]

SCRIPT takes the place of baseline.py: a Python file with `inspect(image, pitch_in_pixels)`. FOLDER keeps the
rendered frames for the next run. Each time is the least of several, taken in turns with the time that it is
compared with, so that a busy machine disturbs a ratio little. Metro's times include reading the file, and the
baseline's do not. Memory is measured on Linux and macOS only.
"""

import argparse
import os
import runpy
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from drivers.simulated import targets
from drivers.simulated.bench.perspective import lying
from drivers.simulated.optics import Optics, disc, expose, light
from drivers.simulated.render import PlacedScrew, Scene, render
from drivers.simulated.shadow import Pose
from metro.bench.inspection.inspect import inspect_file
from metro.bench.inspection.setup import Options, parse_setup
from metro.bench.virtual import virtual_screw
from metro.threads.designation import parse_thread
from metro.vision.optics.images import load_image, write_image

THREAD, PIXEL = "1/4-20 UNC-2A", "0.012mm"
SCREW = virtual_screw(parse_thread(THREAD))
FRAME = Optics(0.012, 2448, 2048, blur=1.1)
LENS = replace(FRAME, distance=250.0, distortion=-0.02)
RAISED = 6  # mm, of the second dot grid
TRAY = replace(FRAME, pixel_size=0.025, width=5472, height=3648)
FLAGS = ["--thread", THREAD, "--pixel-size", PIXEL]
FEW, MANY = 24, 74  # frames in a folder: enough for both to be shared among the cores
# A process starts with its parent's peak memory, so a small one stands between this one and Metro.
LAUNCH = (
    "import os, subprocess, sys; child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL); "
    "print(os.wait4(child.pid, 0)[2].ru_maxrss if hasattr(os, 'wait4') else child.wait() * 0)"
)


def one_screw(optics=FRAME, head="pan"):
    screw = virtual_screw(parse_thread(THREAD), head=head)
    pose, height = lying(screw, Pose(direction=25)) if optics.distance else (Pose(direction=25), 0.0)
    return render(Scene((PlacedScrew(screw, pose, height=height),), optics))


def tray():
    places = [(x, y) for x in (-52, -26, 0, 26, 52) for y in (-33, -11, 11, 33)]
    parts = (PlacedScrew(SCREW, Pose(x, y, 3 * n - 30, 50 * n)) for n, (x, y) in enumerate(places))
    return render(Scene(tuple(parts), TRAY))


def nuts():
    places = [(x, y) for x in (-10, 0, 10) for y in (-8, 0, 8)]
    lit = light([disc(*at, 7, corners=6) for at in places], FRAME, holes=[disc(*at, 4) for at in places])
    return expose(lit, FRAME, np.random.default_rng(0))


def clutter():
    """Blotches of every size, as in a photograph of a workbench."""
    random, size = np.random.default_rng(0), (FRAME.width, FRAME.height)
    layers = (
        cv2.resize(random.normal(size=(n, n)), size, interpolation=cv2.INTER_CUBIC) for n in (8, 40, 200)
    )
    return (128 + 25 * sum(layers)).clip(0, 255).astype(np.uint8)


NO_THREAD = {
    "empty": lambda: render(Scene((), FRAME)),
    "pin": lambda: targets.pin(FRAME, 6, Pose(direction=25), 20),
    "nuts": nuts,
    "clutter": clutter,
}
PICTURES = NO_THREAD | {
    "screw": one_screw,
    "flat-head": partial(one_screw, head="flat"),
    "lens": partial(one_screw, LENS),
    "dots": lambda: targets.dot_grid(LENS, 2, 1),
    "raised": lambda: targets.dot_grid(
        replace(LENS, pixel_size=LENS.pixel_size * (1 - RAISED / LENS.distance)), 2, 1
    ),
    "tray": tray,
    "alone": partial(one_screw, TRAY),
}


def least(*works, repeats):
    """The least milliseconds that each piece of work takes."""

    def milliseconds(work):
        start = time.perf_counter()
        work()
        return (time.perf_counter() - start) * 1e3

    return np.min([[milliseconds(work) for work in works] for _ in range(repeats)], axis=0)


def command(*arguments):
    """Runs the command line, and gives its peak megabytes."""
    line = [sys.executable, "-c", LAUNCH, sys.executable, "-m", "metro", *map(str, arguments)]
    return int(subprocess.check_output(line)) / (1e6 if sys.platform == "darwin" else 1e3)


def inspection(path, options, parts):
    """The work of inspecting a file, once it has been seen to measure so many parts."""
    work = partial(inspect_file, path, parse_setup(options))
    assert sum(record.verdict != "error" for record in work().records) == parts, path
    return work


def baseline_on(path, script):
    return partial(script, load_image(path).pixels, SCREW.pitch / FRAME.pixel_size)


def report(name, ours, theirs, target):
    print(f"{name:34}{ours:5.0f} ms, {ours / theirs:5.2f} of {theirs:4.0f} ms; the target is {target}")


def single_frames(files, script):
    plain, lens = Options(THREAD, PIXEL), files["dots"].with_suffix(".json")
    if not lens.exists():
        grids = [files["dots"], "--raised", files["raised"], "--raised-by", f"{RAISED}mm"]
        command("calibrate", *grids, "--dot-pitch", "2mm", "--dot-diameter", "1mm", "--on-glass", "-o", lens)
    for title, name, options, parts, repeats, target in [
        ("5 megapixels", "screw", plain, 1, 12, 0.25),
        ("Through an ordinary lens", "lens", Options(THREAD, calibration=str(lens)), 1, 8, 0.4),
        *((f"No thread: {name}", name, plain, 0, 3, 1) for name in NO_THREAD),
    ]:
        # A baseline cannot turn a picture down, so there the yardstick is its time on the screw.
        works = (
            inspection(files[name], options, parts),
            baseline_on(files[name if parts else "screw"], script),
        )
        report(title, *least(*works, repeats=repeats), target)
    options = Options(THREAD, f"{TRAY.pixel_size}mm")
    full, alone = inspection(files["tray"], options, 20), inspection(files["alone"], options, 1)
    # Forking for the tray slows whatever comes next, which would flatter the ratio.
    twenty, *one = least(full, alone, alone, alone, repeats=5)
    report("20 screws against 1, 20 megapixels", twenty, min(one), 10)


def folders(files, script, scratch):
    """What each further frame adds to the time of the command, which shares a folder among the cores."""
    packed = Path(scratch, "screw.png")
    write_image(packed, load_image(files["screw"]).pixels)
    lens = ["--thread", THREAD, "--calibration", files["dots"].with_suffix(".json")]
    for title, file, flags, target in [
        ("Each further frame in a folder", files["screw"], FLAGS, 0.25),
        ("  as PNG, which must be unpacked", packed, FLAGS, 0.25),
        ("  through an ordinary lens", files["lens"], lens, 0.4),
    ]:
        runs = []
        for count in (FEW, MANY):
            folder = Path(scratch, f"{count} of {file.name}")
            folder.mkdir()
            for number in range(count):
                os.link(file, folder / f"{number}{file.suffix}")
            runs.append(partial(command, "inspect", folder, *flags, "--json"))
        few, many, *theirs = least(*runs, *3 * [baseline_on(file, script)], repeats=2)
        report(title, (many - few) / (MANY - FEW), min(theirs), target)


def commands(files):
    for name, pixel in (("screw", PIXEL), ("flat-head", PIXEL), ("tray", f"{TRAY.pixel_size}mm")):
        start = time.perf_counter()
        peak = command("inspect", files[name], "--thread", THREAD, "--pixel-size", pixel)
        print(f"metro inspect {name}.bmp: {time.perf_counter() - start:.2f} s; peak {peak:.0f} MB")
    ask = partial(subprocess.check_output, [sys.executable, "-m", "metro", "--help"])
    print(f"metro --help: {least(ask, repeats=5)[0]:.0f} ms")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, default=Path(__file__).with_name("baseline.py"))
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    script = runpy.run_path(str(arguments.against))["inspect"]
    if arguments.keep:
        arguments.keep.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=arguments.keep) as scratch:
        files = {name: Path(arguments.keep or scratch, f"{name}.bmp") for name in PICTURES}
        for name, path in files.items():
            if not path.exists():
                write_image(path, PICTURES[name]())
        single_frames(files, script)
        folders(files, script, scratch)
        commands(files)


if __name__ == "__main__":
    main()
