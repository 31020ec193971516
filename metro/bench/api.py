"""The use cases as the public Python API offers them: paths and typed text in, results out."""

from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from metro.bench.inspection.batch import plan_jobs, run_jobs
from metro.bench.inspection.inspect import inspect_picture
from metro.bench.inspection.setup import Options, as_typed, parse_setup
from metro.core.record import Record
from metro.joints.answer import Answer
from metro.joints.check import check_joint
from metro.joints.file import load_joint
from metro.vision.cores import can_fork
from metro.vision.optics.images import picture_of


def inspect(
    source: str | PathLike[str] | ArrayLike,
    *,
    thread: str | None = None,
    pixel_size: str | None = None,
    calibration: str | PathLike[str] | None = None,
    unit: str | None = None,
    head: str | None = None,
    roi: tuple[int, int, int, int] | None = None,
    ring_thickness: str | None = None,
    lead_limit: str | None = None,
    on_glass: bool = False,
    axis_height: str | None = None,
) -> list[Record]:
    """A record for each screw in an image, an outline, a folder, or an array of pixels.

    The keywords are the flags of `metro inspect`. One that cannot be used raises InputError; a source
    that cannot be measured gives a record whose verdict is `error`.
    """
    options = Options(
        thread=as_typed(thread),
        pixel_size=as_typed(pixel_size),
        calibration=as_typed(calibration),
        unit=as_typed(unit),
        head=as_typed(head),
        roi=as_typed(roi),
        ring_thickness=as_typed(ring_thickness),
        lead_limit=as_typed(lead_limit),
        on_glass=on_glass or None,
        axis_height=as_typed(axis_height),
    )
    if not isinstance(source, str | PathLike):
        return list(inspect_picture(picture_of(np.asarray(source), "array"), parse_setup(options)).records)
    # A worker that is not forked would run the caller's script again.
    outcomes = run_jobs(plan_jobs([Path(source)], options), workers=None if can_fork() else 1)
    return [record for outcome in outcomes for record in outcome.records]


def check_joint_file(path: str | PathLike[str]) -> list[Answer]:
    """An answer for each check in a joint file."""
    return list(check_joint(load_joint(Path(path))))
