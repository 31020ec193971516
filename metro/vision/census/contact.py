"""Notices another part that lies against a thread, where its shadow would be taken for damage."""

import numpy as np

from metro.vision.arrays import Mask, Pixels, median, quantile, runs
from metro.vision.census.objects import Screw
from metro.vision.optics.edges import sample

# In the screw's diameters. Dirt is smaller, or thinner. All are empirical.
_CLEAR_OF_CRESTS = 0.62  # from the axis
_SHORTEST = 0.3  # along the axis
_END = 0.4  # each way from the last tooth, where a head may begin
_STEP = 0.02
_SOLID = 0.3  # of the way from the metal's grey to the background's


def is_touched(pixels: Pixels, screw: Screw, damaged: bool) -> bool:
    """Whether something stands beside the teeth.

    At the thread's ends a head or a holder may stand too. There it counts only if it is on one side alone,
    and the teeth look `damaged`.
    """
    diameter, (start, end) = screw.diameter, screw.span
    z = np.arange(start - _END * diameter, end + _END * diameter, _STEP * diameter)
    at = screw.axis.to_picture(z, np.array([[0.0], [1.0], [-1.0]]) * _CLEAR_OF_CRESTS * diameter)
    levels = sample(pixels, at[..., 0], at[..., 1])
    off_metal = np.abs(levels[1:] - median(levels[0]))
    in_view = ((at[1:] >= 0) & (at[1:] < pixels.shape[::-1])).all(axis=-1)
    first, second = in_view & (off_metal < _SOLID * quantile(off_metal, 0.75))
    inner = (z > start + _END * diameter) & (z < end - _END * diameter)
    return _is_long((first | second) & inner) or (damaged and _is_long(first ^ second))


def _is_long(covered: Mask) -> bool:
    return any((stop - start) * _STEP > _SHORTEST for start, stop in runs(covered))
