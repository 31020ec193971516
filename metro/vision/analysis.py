"""From a picture or an outline to the fitted threads in it: runs `find`, and then `fit`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import TypeVar

import numpy as np

from metro.vision.arrays import Floats, Mask, median
from metro.vision.census.doubles import by_screw
from metro.vision.cores import shared_out, sharers
from metro.vision.find.chains import Chain, resample
from metro.vision.find.ends import End, HeadType, end_of, head_is_ahead
from metro.vision.find.outline import as_chain, in_order
from metro.vision.find.pale import darkened, has_pale_teeth
from metro.vision.find.search import Stretch, candidate_from, stretches
from metro.vision.find.silhouette import reductions, rough_outlines
from metro.vision.find.teeth import Teeth, follow
from metro.vision.fit.glancing import Glancing, is_too_wide
from metro.vision.fit.resting import Stage
from metro.vision.fit.thread import ThreadFit, fit_thread, mapped
from metro.vision.fit.tracing import Optics, trace
from metro.vision.optics.calibration import Calibration
from metro.vision.optics.images import Picture
from metro.vision.optics.viewpoint import UNSTATED, Placement

Region = tuple[int, int, int, int]  # x, y, width, height
Sides = tuple[Chain, Chain]
_Fit = TypeVar("_Fit")

_SMALLEST_PICTURE = 16  # pixels each way
_NO_SHADOW = 0.5  # mottling at which the inside of the part is as lively as its edge
# Beyond these, the picture holds texture and not screws. Each screw that is found earns more tries.
_MOST_STRETCHES, _MOST_FAILURES, _FAILURES_PER_SCREW = 3000, 40, 10
_SHORTEST_THREAD, _FEWEST_FLANKS = 1.2, 5  # pitches of full form, and flanks of any form on each side
_WHEEL_BEND = 0.5  # curvature times radius: 1 for a gear, 0 for a screw
_BY_CHANCE = 3  # teeth in a row that any ragged outline may show

_OUTLINE_PITCH = 64.0  # made-up pixels to a pitch, so that one set of rules serves outlines and pictures
_FEWEST_POINTS = 16
_STEPS_ACROSS = 1500  # an outline is searched in steps of this share of its diagonal
_LONGEST_OUTLINE = 200_000  # such steps; more is a scribble
_SPARSE = 5  # made-up pixels between points: a table of corners, which has to be filled in


@dataclass(frozen=True)
class _Effort:
    """How much of a picture's outlines is searched before they are taken to hold no thread."""

    outlines: int
    stretches: int


_LIKELY = _Effort(8, 25)  # in a large picture, at the resolution and the contrast that most screws show at
_UNLIKELY = _Effort(3, 8)  # at the others
_SMALL = _Effort(40, 100)  # a small picture is quickly searched


@dataclass(frozen=True)
class _Heads:
    stated: HeadType | None
    called_for: HeadType | None

    def fitted(self, fit: Callable[..., ThreadFit | None]) -> ThreadFit | None:
        """A call-out tells the kind of a head that stands free. Only the user can vouch for a held one."""
        first = fit(head=self.stated)
        if first is None or isinstance(first.head, str) or self.stated:
            return first
        return first if self.called_for in (None, first.head.kind) else fit(head=self.called_for)


@dataclass(frozen=True)
class _Rough:
    """A thread as the search found it, with +z toward its head."""

    teeth: Teeth
    sides: Sides
    tip: End
    head: End


@dataclass(frozen=True)
class Glare:
    """A thread whose flanks mirror so much of the lamp that its true edge cannot be told."""

    teeth: Teeth  # as the search found them, in the picture's own pixels
    optics: Optics
    glancing: Glancing

    @property
    def centre(self) -> Floats:
        return self.teeth.axis.to_picture(sum(self.teeth.span()) / 2, 0.0)


Found = ThreadFit | Glare


def fit_picture(
    picture: Picture,
    calibration: Calibration | None = None,
    head: HeadType | None = None,
    region: Region | None = None,
    placement: Placement = UNSTATED,
    called_for: HeadType | None = None,
) -> list[Found]:
    """Every thread in the picture's shadows, in reading order.

    The search runs at the lowest resolution first, and for dark parts before bright ones unless the border is
    dark. The first try that finds any thread ends it. Lengths in a fit are in pixels of a perfect camera.
    `head` is the kind of head that the user states, and `called_for` the kind that the call-out implies.
    """
    x, y, width, height = region or (0, 0, *picture.size)
    window = picture.pixels[y : y + height, x : x + width]
    if min(window.shape) < _SMALLEST_PICTURE:
        return []
    stage = Stage.of(calibration, placement)
    corner, factors = np.array([x, y]), reductions(window)
    likely, unlikely = (_LIKELY, _UNLIKELY) if len(factors) > 1 else (_SMALL, _SMALL)
    for factor in factors:
        first = factor == factors[0]
        for guess, (outlines, bright_part) in enumerate(rough_outlines(window, factor, thorough=first)):
            fit = partial(_fit_traced, picture, bright_part, calibration, stage, _Heads(head, called_for))
            effort = likely if first and not (guess and bright_part) else unlikely
            if fits := _screws(picture, outlines, corner, fit, effort):
                return fits
    if (dimmed := darkened(window)) is not None:
        for outlines, _ in islice(rough_outlines(dimmed, factors[0]), 1):
            return _screws(picture, outlines, corner, partial(_pale, picture), unlikely)
    return []


def _screws(
    picture: Picture,
    outlines: Iterator[Chain],
    corner: Floats,
    fit: Callable[[_Rough], Found | None],
    effort: _Effort,
) -> list[Found]:
    """One fit for each screw. Only if the likeliest outlines hold a thread are the others searched."""
    moved = (replace(chain, points=chain.points + corner) for chain in outlines)
    likeliest = list(islice(moved, effort.outlines))
    found: list[tuple[Teeth, Found]] = []
    periodic = stretches(likeliest)
    if len(_plainest(periodic)) == effort.outlines:  # a full tray, which is quicker in one go
        rest = list(moved)
        likeliest, periodic = likeliest + rest, periodic + stretches(rest)
    _add_threads(found, periodic, likeliest, fit, effort.stretches)
    if found and (rest := list(moved)):
        _add_threads(found, stretches(rest), likeliest + rest, fit, _MOST_STRETCHES)
    fits = []
    for first, *others in by_screw(picture.pixels, [teeth for teeth, _ in found]):
        own = found[first][1]
        # A long stretch between two threads of one screw may be stripped, which neither would show.
        fits.append(replace(own, interrupted=True) if others and isinstance(own, ThreadFit) else own)
    return _in_reading_order(fits)


def _pale(picture: Picture, rough: _Rough) -> Found | None:
    """Its mottling is put at the most, so that a part lit from the front is still tried as such first."""
    if not has_pale_teeth(picture.pixels, rough.teeth):
        return None
    return Glare(rough.teeth, Optics(mottling=_NO_SHADOW), Glancing(too_wide=True))


def _fit_traced(
    picture: Picture,
    bright_part: bool,
    calibration: Calibration | None,
    stage: Stage,
    heads: _Heads,
    rough: _Rough,
) -> Found | None:
    traced = trace(picture, rough.teeth, rough.sides, bright_part, calibration.gamma if calibration else 1.0)
    if traced is None:
        return None
    points, optics = traced
    if optics.mottling > _NO_SHADOW:
        return None
    if optics.profiles and is_too_wide(optics.profiles, rough.teeth.pitch):
        return Glare(rough.teeth, optics, Glancing(optics.profiles.spread, too_wide=True))
    teeth: Teeth | None = rough.teeth
    head_end, offset = rough.head, 0.0
    if calibration is not None:
        ideal = partial(_ideal, calibration)
        points, head_end = (ideal(points[0]), ideal(points[1])), head_end.mapped(ideal)
        teeth = follow(mapped(rough.teeth, ideal), points, rough=True)
        offset = (calibration.edge_offset_px or 0.0) * (-1 if bright_part else 1)
    if teeth is None:
        return None
    ends, spacing = (rough.tip, head_end), rough.sides[0].spacing
    fit = heads.fitted(
        partial(
            fit_thread, teeth, points, ends, optics=optics, spacing=spacing, edge_offset=offset, stage=stage
        )
    )
    return Glare(rough.teeth, optics, fit.glancing) if fit and fit.glancing.too_wide else fit


def _ideal(calibration: Calibration, points: Floats) -> Floats:
    """Where a perfect camera, with the same pixel at its middle, would see the points."""
    return calibration.to_mm(points) / calibration.pixel_mm


def fit_outline(
    points: Floats, head: HeadType | None = None, called_for: HeadType | None = None
) -> list[tuple[ThreadFit, float]]:
    """Each thread in (N, 2) edge points, with the length of its made-up pixel in the points' own unit."""
    if len(np.unique(points, axis=0)) < _FEWEST_POINTS:
        return []
    lines = in_order(points)
    steps = np.concatenate([[0.0], *(np.hypot(*np.diff(line, axis=0).T) for line in lines)])
    spacing = float(np.hypot(*np.ptp(points, axis=0))) / _STEPS_ACROSS
    if steps.sum() > _LONGEST_OUTLINE * spacing:
        return []

    def fit(rough: _Rough) -> tuple[ThreadFit, float] | None:
        pixel = rough.teeth.pitch / _OUTLINE_PITCH
        sparse = median(steps) > _SPARSE * pixel
        edge = (np.vstack([resample(line, pixel) for line in lines]) if sparse else points) / pixel
        teeth = follow(mapped(rough.teeth, lambda path: path / pixel), (edge, edge))
        if teeth is None:
            return None
        ends = rough.tip, rough.head.mapped(lambda path: path / pixel)
        fitted = _Heads(head, called_for).fitted(
            partial(fit_thread, teeth, (edge, edge), ends, optics=Optics(), spacing=0.0)
        )
        return (fitted, pixel) if fitted else None

    chains = [as_chain(line, spacing) for line in lines]
    found: list[tuple[Teeth, tuple[ThreadFit, float]]] = []
    _add_threads(found, stretches(chains), chains, fit, _MOST_STRETCHES, traced=True)
    return [fitted for _, fitted in found]


def _add_threads(
    found: list[tuple[Teeth, _Fit]],
    periodic: list[Stretch],
    chains: list[Chain],
    fit: Callable[[_Rough], _Fit | None],
    patience: int,
    traced: bool = False,
) -> None:
    """Adds to `found` the rough teeth and the fit of each thread that is not yet in it.

    It gives up if the first `patience` stretches show none; a long stretch counts as a fraction of one. A
    `traced` outline does not tell on which side of it the material lies.
    """
    failures, tried = 0, 0.0
    periodic = periodic[:_MOST_STRETCHES]
    middles = np.array([stretch.points[len(stretch.points) // 2] for stretch in periodic]).reshape(-1, 2)
    taken = np.zeros(len(periodic), bool)  # by a thread that has been found
    for known, _ in found:
        taken |= _holds(known, middles)
    attempt = partial(_attempt, chains, fit, traced)
    # On a tray, the threads that are plain to see are fitted beforehand, on all cores.
    plain = [number for number in _plainest(periodic) if not taken[number]]
    plain = plain if sharers(len(plain)) > 1 else []
    done = dict(zip(plain, shared_out(attempt, [periodic[number] for number in plain]), strict=True))
    for number, stretch in enumerate(periodic):
        if not found and tried >= patience:
            return
        tried += min(1.0, (_BY_CHANCE / stretch.teeth) ** 2)
        if taken[number]:
            continue
        two_sided, thread = done.get(number) or attempt(stretch)
        if thread:
            found.append(thread)
            taken |= _holds(thread[0], middles)
        elif two_sided:
            failures += 1
            if failures > _MOST_FAILURES + _FAILURES_PER_SCREW * len(found):
                return


def _plainest(periodic: list[Stretch]) -> list[int]:
    """The numbers of those stretches that have the most teeth of their outline, and too many for chance."""
    firsts = {stretch.chain: number for number, stretch in reversed(list(enumerate(periodic)))}
    return sorted(n for n in firsts.values() if periodic[n].teeth >= 2 * _BY_CHANCE)


def _attempt(
    chains: list[Chain], fit: Callable[[_Rough], _Fit | None], traced: bool, stretch: Stretch
) -> tuple[bool, tuple[Teeth, _Fit] | None]:
    """Whether the stretch has another side; and the rough teeth and the fit, if the two make a thread."""
    candidate = candidate_from(stretch, chains, either_side=traced)
    if candidate is None:
        return False, None
    guess = Teeth(candidate.axis, candidate.pitch, candidate.radius, candidate.depth)
    teeth = follow(guess, _points(candidate.chains), rough=True)
    rough = _head_first(teeth, candidate.chains) if teeth and _is_thread(teeth, traced) else None
    if rough and (fitted := fit(rough)) is not None:
        return True, (rough.teeth, fitted)
    return True, None


def _points(sides: Sides) -> tuple[Floats, Floats]:
    return sides[0].points, sides[1].points


def _head_first(teeth: Teeth, sides: Sides) -> _Rough:
    behind, ahead = end_of(teeth, sides, -1), end_of(teeth, sides, 1)
    if head_is_ahead(behind, ahead):
        return _Rough(teeth, sides, behind, ahead)
    return _Rough(teeth.reversed(), sides[::-1], ahead.swapped(), behind.swapped())


def _is_thread(teeth: Teeth, lenient: bool) -> bool:
    """An outline is known to be of a part, so two poor teeth will do; a picture may hold anything."""
    start, end = teeth.span()
    seen = min(int(side.seen.sum()) for side in teeth.sides)
    return teeth.radius > teeth.depth and (
        lenient
        or (end - start > _SHORTEST_THREAD * teeth.pitch and seen >= _FEWEST_FLANKS and not _is_wheel(teeth))
    )


def _is_wheel(teeth: Teeth) -> bool:
    """A few teeth on opposite sides of a gear or a knob stand on arcs about its centre, not on lines."""
    start, end = teeth.span(full_only=False)
    if end - start > 2 * teeth.radius:
        return False
    bends = []
    for side in teeth.sides:
        near = (side.z > start - teeth.pitch) & (side.z < end + teeth.pitch)
        z, r = side.z[near], side.r[near]
        angle = 2 * np.pi * z / teeth.pitch
        terms = np.column_stack([-(z**2) / 2, z, np.ones_like(z), np.cos(angle), np.sin(angle)])
        bends.append(np.linalg.lstsq(terms, r, rcond=None)[0][0])
    return bool(min(bends) * teeth.radius > _WHEEL_BEND)


def _holds(teeth: Teeth, points: Floats) -> Mask:
    """Which of the (N, 2) points lie on or just beside these teeth."""
    z, x = teeth.axis.to_part(points)
    start, end = teeth.span(full_only=False)
    along = (z > start - teeth.pitch) & (z < end + teeth.pitch)
    return along & (np.abs(x) < teeth.radius + 1.5 * teeth.depth)


def _in_reading_order(fits: list[Found]) -> list[Found]:
    """Top to bottom; left to right among those level to within a screw's diameter."""
    rows: list[list[Found]] = []
    for fit in sorted(fits, key=lambda fit: float(fit.centre[1])):
        if not rows or fit.centre[1] - rows[-1][0].centre[1] > 2 * fit.teeth.radius:
            rows.append([])
        rows[-1].append(fit)
    return [fit for row in rows for fit in sorted(row, key=lambda fit: float(fit.centre[0]))]
