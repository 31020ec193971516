"""Follows a thread tooth by tooth from where it was found, and says which teeth have their full form."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import median_high, median_low

import numpy as np

from metro.vision.arrays import Floats, Mask, median, robust_line
from metro.vision.axis import SIGNS, Axis
from metro.vision.find.bow import Bow, curve_of
from metro.vision.find.flanks import Flanks, find_flanks
from metro.vision.find.stripped import Stripped, find_stripped

# A full tooth reaches the usual crest and root to within the larger of these two empirical allowances.
_FULL_FORM = 0.05  # depths
_FULL_FORM_PX = 0.6  # a rough outline is good only to about half a pixel
# Points count as part of a side within the larger of these from half depth: about twice a tooth's reach.
_BAND_DEPTHS = 1.1
_BAND_PITCHES = 0.6  # for when blur has made the first guess at the depth too small
_SHALLOWEST = 0.1  # pitches: a sixth of a full thread's depth. Anything shallower is no thread.
_SETTLED = 0.05  # pitches that the two sides together may still climb, end to end, on a settled axis
_SLIGHT, _SLIGHT_PITCH = (
    0.15,
    0.01,
)  # a mending of so many depths, and this share of the pitch, hides no flank
_FEWEST_PEAKS = 7  # crests, and roots, for a slope: among fewer, the run-out would pass for taper
_IN_LINE = 0.015  # depths from the line of its fellows, within which a peak always counts
_LOPSIDED = 0.5  # a side with under this share of the other's flanks does not steer the axis
_FLANK_WIDTH = 0.36  # pitches along the axis: about depth × tan 30°, for a depth of 0.6 pitch


@dataclass(frozen=True)
class Side:
    """One side of the shadow.

    Attributes
    ----------
    z, r : (N,) arrays
        The points near the teeth, sorted by z, freed of bow, and with radii freed of taper.
    flanks : (K,) array
        The z of every flank at half depth: even ones rise toward +z, odd ones fall. Where none was seen,
        and for a few teeth beyond each end, it has the place where one should be.
    seen : (K,) bool array
        Which flanks were seen.
    full : (K,) bool array
        Which have a whole crest on one hand and a whole root on the other.
    stripped : tuple of Stripped
        Where this side has lost teeth that the other has.
    """

    z: Floats
    r: Floats
    flanks: Floats
    seen: Mask
    full: Mask
    stripped: tuple[Stripped, ...] = ()

    def reversed(self) -> "Side":
        """The same side, with +z the other way."""
        stripped = tuple(stretch.reversed() for stretch in self.stripped[::-1])
        return Side(
            -self.z[::-1], self.r[::-1], -self.flanks[::-1], self.seen[::-1], self.full[::-1], stripped
        )


@dataclass(frozen=True)
class Teeth:
    """A thread's rough sizes, in the unit of its points, and its teeth once they have been followed."""

    axis: Axis
    pitch: float
    radius: float  # half way up the teeth, at z = 0
    depth: float  # from crest to root
    taper: float = 0.0  # change of radius per unit z
    sides: tuple[Side, ...] = ()  # at +x and at -x; none in a guess
    bow: Bow = field(default_factory=Bow)  # of the real axis, about the straight one

    def reversed(self) -> "Teeth":
        """The same teeth, with +z the other way. That turns x too, so the sides change places."""
        sides = tuple(side.reversed() for side in self.sides[::-1])
        return replace(
            self, axis=self.axis.reversed(), taper=-self.taper, sides=sides, bow=self.bow.reversed()
        )

    def span(self, full_only: bool = True) -> tuple[float, float]:
        """The z of the first and the last flank of full form, or of any form, on either side."""
        return self._spans[full_only]

    @cached_property
    def _spans(self) -> list[tuple[float, float]]:
        seen = np.concatenate([side.flanks[side.seen] for side in self.sides])
        full = np.concatenate([side.flanks[side.full] for side in self.sides])
        return [(float(at.min()), float(at.max())) for at in (seen, full)]


@dataclass(frozen=True)
class _Peaks:
    """The crest or root between each flank and the next. Every array is (K - 1,)."""

    z: Floats
    r: Floats
    crests: Mask  # a crest, with both of its flanks seen
    roots: Mask  # a root, likewise


@dataclass(frozen=True)
class _Trend:
    """What one side says of the thread: half depth lies along r = level + slope * z."""

    level: float
    slope: float
    depth: float
    pitch: float
    peaks: _Peaks


def follow(
    guess: Teeth, points: tuple[Floats, Floats], passes: int = 4, *, rough: bool = False
) -> Teeth | None:
    """Find every tooth of a thread, starting from a guess that holds near z = 0.

    Each pass finds the flanks, crests and roots of both sides and mends the axis and the sizes by them,
    which lets the next pass reach farther. It stops when a pass finds as many flanks as the one before and
    both sides lie level.

    Parameters
    ----------
    guess : Teeth
        The rough axis and sizes. Its `sides` are not used.
    points : two (N, 2) arrays
        x, y in pixels, in any order, that hold the first and the second side. They may be the same array,
        and points far from the teeth are ignored.
    passes : int
        The most times that the axis is mended.
    rough : bool
        If the teeth are only a guess for a later fit, it stops after any mending that is slight.

    Returns
    -------
    Teeth or None
        None if either side has no tooth of full form, or the teeth are too shallow for a thread.
    """
    teeth, flanks_before = guess, 0
    for number in range(passes + 1):
        first = _read_side(teeth, points[0], SIGNS[0])
        second = _read_side(teeth, points[1], SIGNS[1])
        if first is None or second is None:
            return None
        sides, trends = (first[0], second[0]), (first[1], second[1])
        flanks = sum(int(side.seen.sum()) for side in sides)
        climb = max(abs(trend.slope) for trend in trends) * flanks / 2
        if number == passes or (flanks == flanks_before and climb < _SETTLED):
            break
        before, teeth, flanks_before = teeth, _mended(teeth, sides, *trends), flanks
        if teeth.depth < _SHALLOWEST * teeth.pitch:
            return None
        if rough and (carried := _carried_over(sides, before, teeth, points)):
            sides, trends = (
                carried,
                (replace(trends[0], level=teeth.radius), replace(trends[1], level=teeth.radius)),
            )
            break
    sides = _with_stripped(sides[0], sides[1], trends[1]), _with_stripped(sides[1], sides[0], trends[0])
    return replace(teeth, sides=sides)


def _carried_over(
    sides: tuple[Side, Side], before: Teeth, after: Teeth, points: tuple[Floats, Floats]
) -> tuple[Side, Side] | None:
    """The same flanks under a mended axis; None if it has moved so far that they must be sought again."""
    if before.bow.removed or after.bow.removed or abs(after.pitch / before.pitch - 1) > _SLIGHT_PITCH:
        return None
    carried = []
    for side, edge, sign in zip(sides, points, SIGNS, strict=True):
        at = before.axis.to_picture(side.flanks, sign * (before.radius + before.taper * side.flanks))
        z, x = after.axis.to_part(at)
        rise = after.radius + after.taper * z - sign * x  # of half depth, at each flank
        if np.abs(rise).max() > _SLIGHT * after.depth:
            return None
        rise[1::2] *= -1
        flanks = z + rise * (_FLANK_WIDTH * after.pitch / after.depth)
        carried.append(Side(*_near_teeth(after, edge, sign), flanks, side.seen, side.full))
    return carried[0], carried[1]


def _with_stripped(side: Side, other: Side, trend: _Trend) -> Side:
    """The side, marked where it lacks the teeth that the `other` has. `trend` is the other's."""
    first, last = other.flanks[other.full][[0, -1]]
    crest = trend.level + trend.depth / 2
    return replace(
        side, stripped=find_stripped(side.z, side.r, (first, last), trend.pitch, crest, trend.depth)
    )


def _mended(teeth: Teeth, sides: tuple[Side, Side], first: _Trend, second: _Trend) -> Teeth:
    """What the two sides share is radius and taper. What they differ by is an error of the axis, or bow."""
    seen = [int(side.seen.sum()) for side in sides]
    if min(seen) < min(_LOPSIDED * max(seen), 2 * _FEWEST_PEAKS):
        if seen[0] < seen[1]:
            first = _opposite(second, first, sides[0], teeth.taper)
        else:
            second = _opposite(first, second, sides[1], teeth.taper)
        bow = teeth.bow
    else:
        bow = _mended_bow(teeth, sides, first.peaks, second.peaks)
    return replace(
        teeth,
        bow=bow,
        axis=teeth.axis.moved((first.slope - second.slope) / 2, (first.level - second.level) / 2),
        pitch=(first.pitch + second.pitch) / 2,
        radius=(first.level + second.level) / 2,
        depth=(first.depth + second.depth) / 2,
        taper=teeth.taper + (first.slope + second.slope) / 2,
    )


def _mended_bow(teeth: Teeth, sides: tuple[Side, Side], *peaks: _Peaks) -> Bow:
    seen = [at.crests | at.roots for at in peaks]
    first, second = (curve_of(at.z[k], at.r[k], at.crests[k]) for at, k in zip(peaks, seen, strict=True))
    bow = teeth.bow.mended(first, second, 0.0)
    if not bow.removed:
        return bow
    pitches = [_mean_pitch(side) for side in sides]
    return teeth.bow.mended(first, second, (pitches[1] - pitches[0]) / sum(pitches) / teeth.radius)


def _opposite(long: _Trend, short: _Trend, side: Side, taper: float) -> _Trend:
    """The trend of a `side` with few teeth left: through those teeth, and parallel to the long side."""
    slope, middle = -long.slope - 2 * taper, median(side.flanks[side.full])
    level = short.level + (short.slope - slope) * middle
    return replace(long, level=level, slope=slope)


def _mean_pitch(side: Side) -> float:
    """Over the whole side, from rising and falling flanks alike, so that a slope of the side cancels."""
    turns = [np.flatnonzero(side.seen[kind::2]) for kind in (0, 1)]
    return (
        sum(robust_line(at.astype(float), side.flanks[kind::2][at])[0] for kind, at in enumerate(turns)) / 2
    )


def _read_side(teeth: Teeth, points: Floats, sign: float) -> tuple[Side, _Trend] | None:
    """The side on which x has this sign, if it has a flank of full form."""
    z, r = _near_teeth(teeth, points, sign)
    flanks = find_flanks(z, r - teeth.radius, teeth.pitch, teeth.depth)
    if flanks is None:
        return None
    peaks = _peaks_between(flanks, z, r)
    fewest = min(np.count_nonzero(peaks.crests), np.count_nonzero(peaks.roots))
    if not fewest:
        return None
    if fewest >= _FEWEST_PEAKS:
        slope = _slope_by_peaks(peaks, teeth)
    else:
        slope = _slope_by_flanks(flanks, peaks, teeth)
    levelled = _Peaks(peaks.z, peaks.r - slope * peaks.z, peaks.crests, peaks.roots)
    whole = _whole(levelled, _FULL_FORM, least=_FULL_FORM_PX)
    full = np.concatenate([[False], whole[1:] & whole[:-1], [False]])
    if not full.any():
        return None
    crest, root = median(levelled.r[whole & peaks.crests]), median(levelled.r[whole & peaks.roots])
    trend = _Trend((crest + root) / 2, slope, crest - root, flanks.pitch, peaks)
    return Side(z, r, flanks.z, flanks.seen, full), trend


def _near_teeth(teeth: Teeth, points: Floats, sign: float) -> tuple[Floats, Floats]:
    """z, in rising order, and r, freed of taper, of the points in a band about one side's teeth."""
    z, x = teeth.bow.straighten(*teeth.axis.to_part(points))
    r = sign * x - teeth.taper * z
    band = max(_BAND_DEPTHS * teeth.depth, _BAND_PITCHES * teeth.pitch)
    near = np.flatnonzero(np.abs(r - teeth.radius) < band)
    near = near[z[near].argsort(kind="stable")]  # this kind is quick on points that are nearly in order
    return z[near], r[near]


def _peaks_between(flanks: Flanks, z: Floats, r: Floats) -> _Peaks:
    """Between flanks i and i + 1 stands a crest if i is even, and a root if it is odd."""
    starts = np.minimum(z.searchsorted(flanks.z), len(z) - 1)
    highest, lowest = np.maximum.reduceat(r, starts)[:-1], np.minimum.reduceat(r, starts)[:-1]
    is_crest = np.arange(len(flanks.z) - 1) % 2 == 0
    seen = flanks.seen[1:] & flanks.seen[:-1]
    middles = (flanks.z[1:] + flanks.z[:-1]) / 2
    return _Peaks(middles, np.where(is_crest, highest, lowest), seen & is_crest, seen & ~is_crest)


def _slope_by_peaks(peaks: _Peaks, teeth: Teeth) -> float:
    """dr/dz of a side, as the mean of a line through its crests and a line through its roots.

    Nicks spoil crests, fibres fill roots, and a thin start lowers both over several turns. So outliers are
    judged by whichever slope fits best: that of the crests, of the roots, or of the usual step between two.
    """
    rows = [(peaks.z[kind], peaks.r[kind]) for kind in (peaks.crests, peaks.roots)]

    def distances_at(slope: float) -> list[Floats]:
        levels = [r - slope * z for z, r in rows]
        return [np.abs(level - median(level)) for level in levels]

    by_steps = median(np.concatenate([(r[1:] - r[:-1]) / (z[1:] - z[:-1]) for z, r in rows]))
    slopes = [robust_line(z, r)[0] for z, r in rows]
    trials = [distances_at(slope) for slope in (by_steps, *slopes)]
    best = min(trials, key=lambda distances: median(np.concatenate(distances)))
    for row, ((z, r), distances) in enumerate(zip(rows, best, strict=True)):
        inliers = distances <= max(_IN_LINE * teeth.depth, 4 * median(distances))
        if not inliers.all():
            slopes[row] = robust_line(z[inliers], r[inliers])[0]
    return sum(slopes) / 2


def _slope_by_flanks(flanks: Flanks, peaks: _Peaks, teeth: Teeth) -> float:
    """dr/dz of a short side, from its flanks, which the run-out leaves in place. Zero if too few are sound.

    A side that climbs has teeth that widen at any one level. With t = |dz/dr| on a flank, rising flanks
    follow each other at pitch × (1 - slope × t) and falling ones at pitch × (1 + slope × t).
    """
    nearly_whole = _whole(peaks, 3 * _FULL_FORM)  # more lenient, as the slope is still in the peaks
    sound = np.append(nearly_whole, False) | np.append(False, nearly_whole)

    def steps(kind: slice) -> Floats:
        return np.asarray(np.diff(flanks.z[kind])[sound[kind][1:] & sound[kind][:-1]])

    rising, falling = steps(np.s_[0::2]), steps(np.s_[1::2])
    if not len(rising) or not len(falling):
        return 0.0
    flank_tangent = _FLANK_WIDTH * teeth.pitch / teeth.depth
    return (median(falling) - median(rising)) / teeth.pitch / (2 * flank_tangent)


def _whole(peaks: _Peaks, share: float, least: float = 0.0) -> Mask:
    """The peaks that fall short of the usual one by less than `share` of the depth, or `least` pixels."""
    # The upper of two middle crests and the lower of two middle roots: on a short thread, half are partial.
    crest, root = median_high(peaks.r[peaks.crests].tolist()), median_low(peaks.r[peaks.roots].tolist())
    slack = max(share * (crest - root), least)
    return np.asarray((peaks.crests & (peaks.r > crest - slack)) | (peaks.roots & (peaks.r < root + slack)))
