"""Small simulated benches of each kind, calibrated as a user would."""

from dataclasses import replace
from functools import cache

from drivers.simulated.bench.presets import BENCHES
from drivers.simulated.shadow import Pose
from metro.bench.calibration.calibrate import Raised, Target, calibrate
from metro.bench.inspection.inspect import inspect_picture
from metro.bench.inspection.setup import Setup
from metro.bench.virtual import virtual_screw
from metro.quality.specification import specify
from metro.threads.designation import parse_thread
from metro.vision.observe import Brief
from metro.vision.optics.images import picture_of
from metro.vision.optics.viewpoint import UNSTATED
from metro.vision.scale import Scale
from tests.calibration.support import mm

NAME = "1/4-20 UNC-2A"
THREAD = parse_thread(NAME)
SCREW = virtual_screw(THREAD, head="socket")
PIXEL = 0.028
LYING = Pose(0.2, -0.1, direction=2.0)
DOTS = Target(mm(2), mm(1))


def bench(kind):
    return BENCHES[kind].framed(1000, 480, PIXEL)


def shot(pixels, name="rendered"):
    return picture_of(pixels, name)


@cache
def calibration(kind, raised_by=6.0):
    """From the dots, and through an ordinary lens from the raised dots too."""
    of = bench(kind)
    raised = Raised(shot(of.dots(raised_by, seed=2)), mm(abs(raised_by))) if of.optics.distance else None
    return calibrate(shot(of.dots()), DOTS, raised=raised, gamma=2.2 if of.webcam else None).calibration


@cache
def screw_on(kind, finish, seed=0, **changes):
    return bench(kind).picture(replace(SCREW, **changes), finish, LYING, seed)


def inspected(pixels, calibrated=None, placement=UNSTATED):
    """The one part in the picture: its record, and what was observed."""
    scale = Scale.calibrated(calibrated) if calibrated else Scale(PIXEL)
    found = inspect_picture(shot(pixels), Setup(Brief(scale, THREAD, placement=placement), specify(THREAD)))
    (record,), (part,) = found.records, found.parts
    return record, part


def error_um(record, name, screw=SCREW):
    """How far a diameter reads from the truth, and its stated uncertainty."""
    size = record.characteristics[name]
    return 1000 * (size.value * 25.4 - getattr(screw, name)), 25400 * size.uncertainty


def codes(record):
    return {notice.code for notice in record.warnings}
