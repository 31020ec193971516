"""Appendix B's unthreaded length: where the rising root reaches half the basic minor diameter.

On a comparator the inspector turns the screw until a root stands at that height. One picture shows the
root only every half pitch, on alternate sides, so the place is interpolated along the helix.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from metro.vision.arrays import Floats, median
from metro.vision.axis import SIGNS
from metro.vision.find.teeth import Side
from metro.vision.fit.folding import Fold
from metro.vision.fit.shadow import Term
from metro.vision.fit.thread import ThreadFit

# All in pitches.
_RISEN = 0.02  # above the full thread's root
_FLOOR = 0.1  # half the width of a groove's floor
_WALL = (0.08, 0.25)  # the heights above its floor at which a groove's flank is straight
_CORNER = 0.06  # below the top of that flank, where the crest's rounding begins
_OPEN = 0.06  # a groove this much wider than the full thread's is no longer filled in by blur and shadow
_HIDDEN = 0.04  # roots so far above the other side's are the flanks' shadows, on a screw that is tilted
_MOST_GROOVES = 8  # on each side; a run-out is two or three long
_SAME_RISE = 1.1  # a run-out keeps rising for this far, whereas a speck lifts one groove
_DISTINCT = 0.2  # grooves nearer to each other than this, as from two views, give no slope
# The uncertainty of the place: a floor, a share of the step between two grooves, and a share of any
# distance that is extrapolated. These are allowances, set so that rendered run-outs are covered.
_LEAST_ERROR, _PER_STEP, _PER_EXTRAPOLATION = 0.015, 0.04, 0.15
_UNSLOPED_PER_STEP, _UNSLOPED_PER_RANGE = 0.1, 0.3


@dataclass(frozen=True)
class Groove:
    """In pitches, so that the grooves of several views of one screw can be pooled."""

    distance: float  # from the head's datum to where the groove's floor meets its far flank
    height: float  # of its floor above the basic minor diameter
    risen: bool


def grooves(fit: ThreadFit, datum: float, basic_minor: float) -> list[Groove]:
    """The last full grooves and those after them, toward the head, of each side whose roots show.

    `datum` is the z of the head's face and `basic_minor` a diameter, both in pixels.
    """
    roots = [fold.r.min() - sign * fit.form[Term.OFFSET] for fold, sign in zip(fit.folds, SIGNS, strict=True)]
    sides = [side for side in (0, 1) if roots[side] < min(roots) + _HIDDEN * fit.form.pitch]
    return toward_head(groove for side in sides for groove in _side_grooves(fit, side, datum, basic_minor))


def toward_head(unordered: Iterable[Groove]) -> list[Groove]:
    return sorted(unordered, key=lambda groove: -groove.distance)


def _side_grooves(fit: ThreadFit, index: int, datum: float, basic_minor: float) -> Iterator[Groove]:
    form, side, fold = fit.form, fit.teeth.sides[index], fit.folds[index]
    pitch, lean = form.seen_pitch, math.tan(form[Term.FOLLOWING])
    to_groove = form[Term(Term.FIRST_PHASE + index)] + pitch / 2  # from a tooth's rising flank
    last_teeth = np.flatnonzero(fold.clean[::2])[-3:]
    in_step = median(fold.flanks[::2][last_teeth] - pitch * last_teeth)
    first = in_step + pitch * math.ceil((fit.teeth.span()[1] - 1.5 * pitch - in_step - to_groove) / pitch)

    # Blur and the flanks' shadows fill a narrow root a little; the full thread shows by how much.
    across_floor = to_groove + pitch * np.linspace(-_FLOOR, _FLOOR, 13)
    full_floor = _floor(np.interp(across_floor, fold.u, fold.r, period=fold.pitch))
    offset = SIGNS[index] * form[Term.OFFSET] + fit.edge_offset
    filled = full_floor - offset - form[Term.ROOT]

    shift = 0.0
    for rising in first + pitch * np.arange(_MOST_GROOVES):
        z = rising + to_groove
        bottom = side.r[slice(*np.searchsorted(side.z, [z - _FLOOR * pitch, z + _FLOOR * pitch]))]
        if z > datum or not len(bottom):
            return
        floor = _floor(bottom)
        shift = _wall_shift(side, fold, rising, z, floor, pitch, otherwise=shift)
        widened = (floor - full_floor) * lean - shift
        radius = floor - offset - filled * float(np.clip(1 - widened / (_OPEN * pitch), 0, 1))
        to_corner = form.pitch / 4 - (form[Term.PITCH_RADIUS] - radius) * lean
        distance = (datum - z - shift) / math.cos(form[Term.TILT]) + to_corner
        height = radius + fit.teeth.taper * z - basic_minor / 2
        risen = bool(floor > full_floor + _RISEN * pitch)
        yield Groove(float(distance / form.pitch), float(height / form.pitch), risen)


def _wall_shift(
    side: Side, fold: Fold, rising: float, z: float, floor: float, pitch: float, otherwise: float
) -> float:
    """How far along z the flank before the groove at `z` has moved from the mean tooth's.

    A cutting tool that is drawn out lifts the whole groove, and its flank moves with it.
    """
    before = slice(*np.searchsorted(side.z, [z - 0.4 * pitch, z]))
    height = side.r[before] - floor
    top = min(_WALL[1] * pitch, height.max(initial=0) - _CORNER * pitch)
    wall = (height > _WALL[0] * pitch) & (height < top)
    falling = np.flatnonzero(fold.u > fold.u[np.argmax(fold.r)])[::-1]
    if wall.sum() < 2 or not len(falling):
        return otherwise
    in_mean_tooth = np.interp(side.r[before][wall], fold.r[falling], fold.u[falling])
    return median(side.z[before][wall] - rising - in_mean_tooth)


def _floor(radii: Floats) -> float:
    """The lower quartile: dirt and the flanks' feet only add."""
    return float(np.sort(radii)[len(radii) // 4])


def unthreaded(ordered: list[Groove]) -> tuple[float, float] | None:
    """The unthreaded length and its standard uncertainty, in pitches. None if the root never rises.

    `ordered` runs toward the head. The length is read between the last groove that is below the basic minor
    diameter and the first that is above it.
    """
    for index, (low, high) in enumerate(pairwise(ordered)):
        later = [groove for groove in ordered[index + 1 :] if groove.distance > high.distance - _SAME_RISE]
        if low.height >= 0 or any(groove.height < 0 for groove in later):
            continue
        step = low.distance - high.distance
        chord = high.distance + step * high.height / (high.height - low.height)
        if low.risen:
            return chord, _LEAST_ERROR + _PER_STEP * step
        # The rise began somewhere between the two: come back along the slope of the next grooves.
        onward = next((groove for groove in later if groove.distance < high.distance - _DISTINCT), None)
        if onward is None or onward.height - high.height < _RISEN:
            error = _UNSLOPED_PER_RANGE * (chord - high.distance) + _UNSLOPED_PER_STEP * step
            return (chord + high.distance) / 2, _LEAST_ERROR + error
        slope = (onward.height - high.height) / (high.distance - onward.distance)
        place = min(high.distance + high.height / slope, chord)
        return place, _LEAST_ERROR + _PER_STEP * step + _PER_EXTRAPOLATION * (place - high.distance)
    return None
