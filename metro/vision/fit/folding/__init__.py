"""Lays all the teeth of a side over one another: their mean outline, and how each departs from it."""

from dataclasses import dataclass

import numpy as np

from metro.vision.arrays import Floats, Ints, Mask, grouped_mean, median, robust_sd
from metro.vision.find.teeth import Side, Teeth
from metro.vision.fit.folding.mean_tooth import (
    Departures,
    EdgePoints,
    average_teeth,
    below_fibres,
    bins_for,
    compare_points,
    overlay_teeth,
    score_points,
)
from metro.vision.fit.folding.odd_flanks import STANDS_OUT, flank_excess, last_root_excess, trimmed

ROUNDS = 2  # passes that take medians, which dirt does not pull; as many then take means, which are quieter
# One of each is enough if this share of the points are inliers, and no flank moves by so many pitches.
_SPOTLESS, _SETTLED = 0.98, (0.02, 0.001)
_FEWEST_POINTS = 12  # fewer cannot outline a tooth

# The ends of the thread. Lengths are in pitches, and empirical.
_END_SLACK = 0.8  # one side's full form may end so much before the other's: a flank sooner, but not two
_END_MARGIN = 0.5  # the crests and roots this near an end are left out of the mean tooth
_SHORT_THREAD = 4  # unless the thread is no longer than this, and cannot spare them

# Outliers. A score is a residual over the scatter; depths are in pitches, and empirical.
_OUTLIER_SCORE = 3.5  # normal noise exceeds this at one point in 2000
_SPECK_SCORE, _SPECK_DEPTH = 2 * _OUTLIER_SCORE, 0.005  # beyond both, a point's neighbours go with it
_LUMP_SCORE, _LUMP_DEPTH = 1.5 * _OUTLIER_SCORE, 0.01  # beyond both, and outward, its flank is suspect
_SPECK_REACH = 1.5  # blurs along the outline, over which a speck fades into the edge
_Z_PER_OUTLINE = 0.6  # roughly how far a V thread's outline advances along z, per unit of its length
_CLEAN_SHARE = 0.5  # of a flank's usual number of points must be inliers for the flank to count
_STRAY_SPACING = 2.5  # scatters from the median, beyond which a spacing of flanks is a step in the lead

_SHARED_NOISE = 1.3  # points closer than the pixels are not independent; an empirical allowance for that


@dataclass(frozen=True)
class Fold:
    """One side of a thread, folded. Lengths are in pixels, and radii are freed of taper.

    Attributes
    ----------
    u, r : (B,) floats
        The mean tooth: one point for each well-filled bin, from root to root. u = 0 is the middle of the
        rising flank.
    bend : (B,) floats
        The second derivative of r by u.
    width : float
        From the middle of the rising flank to the middle of the falling one.
    pitch : float
        From one tooth to the next, leaving out any step in the lead.
    flanks : (F,) floats
        The z of each flank, numbered as in `Side`. Only the `clean` ones are measurements.
    flank_uncertainty : (F,) floats
        The uncertainty of each z, from the noise of the edge alone.
    clean : (F,) bools
        The flanks whose place was measured, and can be trusted.
    expected : (F,) bools
        The flanks that should have full form, whether they have or not.
    scatter : float
        Of single points about the mean tooth, on the flanks and square to them.
    z, radius : (N,) floats
        The edge points along the `expected` flanks, sorted by z.
    flank : (N,) ints
        The number of each point's nearest flank.
    excess : (N,) floats
        How far each point lies outside the mean tooth, square to it, with its flank moved onto that
        tooth. It is negative where material is missing.
    used : (N,) bools
        The points that were accepted as sound thread.
    """

    u: Floats
    r: Floats
    bend: Floats
    width: float
    pitch: float
    flanks: Floats
    flank_uncertainty: Floats
    clean: Mask
    expected: Mask
    scatter: float
    z: Floats
    radius: Floats
    flank: Ints
    excess: Floats
    used: Mask


def fold(side: Side, teeth: Teeth, blur: float, rounds: int = ROUNDS) -> Fold | None:
    """Splits one side's edge into the shape that all teeth share, the place of each flank, and the rest.

    Parameters
    ----------
    side : Side
        The edge points, and the rough place of each flank.
    teeth : Teeth
        The thread that the side belongs to, for its pitch, its depth and the span of its full form.
    blur : float
        The standard deviation of the edge's blur, in pixels; 0 for a traced outline.
    rounds : int
        The most passes of each kind. One is enough for a rough fit.

    Returns
    -------
    Fold or None
        None if too little is sound to make a tooth, with a rising and a falling flank.

    Notes
    -----
    The teeth of a thread are copies of one outline, each a little out of place. Given their places, the
    outline is their average; given the outline, a flank's place is the shift that fits it best. The fold
    alternates between the two, and assumes no shape for the tooth. Each pass does this:

    1. Slide every flank, with the points nearest to it, onto one tooth, and cut that into bins along z.
    2. Average the points in each bin. This is the mean tooth.
    3. Compare each point with it, and set aside the outliers: dirt and damage.
    4. Move each flank by the mean shift of its remaining points. If it has too few, or is coated with
       dirt, it is not clean: it goes where its neighbours say, and stays out of the next mean tooth.

    The mean tooth goes on to `fit_form`, the flanks' places give the lead, and the excess shows the flaws.
    """
    expected = _expected_flanks(side, teeth)
    points = _points_along(expected, side, teeth)
    if len(points.z) < _FEWEST_POINTS:
        return None
    flanks, clean, used = side.flanks, side.full, points.full
    pitch, width, bins = teeth.pitch, median(np.diff(flanks)[::2]), bins_for(teeth.pitch)
    lumpy, coated = np.zeros((2, len(flanks)), bool)

    settled = False
    for number in range(2 * rounds):
        if settled and number % rounds:
            continue
        width, pitch = _width_and_pitch(flanks, clean, width, pitch)
        overlay = overlay_teeth(points, flanks, width, pitch, bins)
        if number == 0:
            fibre_free = below_fibres(points, overlay)
            used = used & fibre_free
        average = average_teeth(points, overlay, used, robust=number < rounds)
        if average is None:
            return None
        tooth = average

        departures = compare_points(points, overlay, tooth)
        scatter, scores = score_points(points, overlay, departures, fibre_free)
        inlier = _inliers(points, departures, scores, pitch, blur)

        shifts, counts, enough = _flank_shifts(side, points, departures, inlier)
        clean = expected & side.seen & enough
        if not (clean[::2].any() and clean[1::2].any()):
            return None
        flanks = flanks + shifts
        if number > 0:  # the first mean tooth is too rough to accuse a flank by
            lumpy[points.flank[(scores > _LUMP_SCORE) & (departures.residual > _LUMP_DEPTH * pitch)]] = True
        if lumpy.any():
            # A flank that has a lump on it and also stands out as a whole has more dirt than the lump.
            coated |= lumpy & (flank_excess(flanks, clean, pitch) > STANDS_OUT * scatter)
            clean &= ~coated
        flanks = _fill_in(flanks, clean, pitch)
        used = inlier & clean[points.flank] & (departures.on_flank | points.inner)
        if not used.any():
            return None
        settled = inlier.mean() > _SPOTLESS and np.abs(shifts).max() < _SETTLED[number > 0] * pitch

    clean = trimmed(
        flanks, clean, pitch, scatter, last_root_excess(points, departures, tooth, clean, teeth.depth)
    )
    # A bin's mean lies inside the curve that it spans, by the curvature times half the bin's variance.
    bend = tooth.bend()
    return Fold(
        u=tooth.phase - overlay.rising_at,
        r=tooth.r - bend * (pitch / bins) ** 2 / 24,
        bend=bend,
        width=width,
        pitch=pitch,
        flanks=flanks,
        flank_uncertainty=_flank_uncertainty(departures, scatter, counts),
        clean=clean,
        expected=expected,
        scatter=scatter,
        z=points.z,
        radius=points.r,
        flank=points.flank,
        excess=departures.excess,
        used=used,
    )


def _expected_flanks(side: Side, teeth: Teeth) -> Mask:
    """The flanks that should be full. The other side shows that, even if this one has lost its last tooth."""
    start, end = teeth.span()
    full = side.flanks[side.full]
    first = min(start + _END_SLACK * teeth.pitch, full[0])
    last = max(end - _END_SLACK * teeth.pitch, full[-1])
    expected = (side.flanks >= first) & (side.flanks <= last)
    if side.stripped:  # its loss is a flaw already, and the teeth that are left are all there is to measure
        expected &= side.seen
    return np.asarray(expected)


def _points_along(expected: Mask, side: Side, teeth: Teeth) -> EdgePoints:
    """The side's points whose nearest flank is an expected one."""
    nearest = np.searchsorted((side.flanks[1:] + side.flanks[:-1]) / 2, side.z)
    within = expected[nearest]
    z, flank = side.z[within], nearest[within]
    start, end = teeth.span()
    margin = _END_MARGIN * teeth.pitch if end - start > _SHORT_THREAD * teeth.pitch else -teeth.pitch
    return EdgePoints(z, side.r[within], flank, side.full[flank], (z > start + margin) & (z < end - margin))


def _width_and_pitch(flanks: Floats, clean: Mask, width: float, pitch: float) -> tuple[float, float]:
    """The usual width of a tooth, and the usual pitch over one to three turns, between clean flanks.

    The `width` or `pitch` that is given stands if no pair of flanks shows it.
    """
    widths = (flanks[1::2] - flanks[::2])[clean[::2] & clean[1::2]]
    pitches = []
    for turns in (1, 2, 3):
        apart = 2 * turns
        pitches.append((flanks[apart:] - flanks[:-apart])[clean[apart:] & clean[:-apart]] / turns)
    # On a short thread, most spacings of several turns may hold one step in the lead, but few of one turn.
    return _trimmed_mean(widths, widths, width), _trimmed_mean(np.concatenate(pitches), pitches[0], pitch)


def _trimmed_mean(spacings: Floats, surest: Floats, default: float) -> float:
    """The mean of those `spacings` that are like the `surest` of them."""
    surest = surest if len(surest) else spacings
    if not len(surest):
        return default
    middle = median(surest)
    usual = spacings[np.abs(spacings - middle) <= _STRAY_SPACING * robust_sd(surest - middle) + 1e-9]
    return float(usual.sum()) / len(usual)


def _inliers(points: EdgePoints, departures: Departures, scores: Floats, pitch: float, blur: float) -> Mask:
    """The points that are neither outliers nor so near a speck that its blur reaches them."""
    speck = (scores > _SPECK_SCORE) & (np.abs(departures.residual) > _SPECK_DEPTH * pitch)
    if not speck.any():
        return scores < _OUTLIER_SCORE
    points_per_pixel = _Z_PER_OUTLINE * len(points.z) / np.ptp(points.z)
    reach = int(_SPECK_REACH * blur * points_per_pixel + 1)
    specks_in_reach = np.convolve(speck, np.ones(2 * reach + 1), "same")[: len(speck)]
    return np.asarray((scores < _OUTLIER_SCORE) & (specks_in_reach == 0))


def _flank_shifts(
    side: Side, points: EdgePoints, departures: Departures, inlier: Mask
) -> tuple[Floats, Ints, Mask]:
    """For each flank: the mean shift of its inliers along z, their number, and whether that is enough."""
    count = len(side.flanks)
    counted = departures.on_flank & inlier
    shifts = grouped_mean(points.flank[counted], departures.shift[counted], count, empty=0.0)
    counts = np.bincount(points.flank[counted], minlength=count)
    with_outliers = np.bincount(points.flank[departures.on_flank], minlength=count)
    usual = median(with_outliers[side.full].astype(float))
    return shifts, counts, counts >= max(_CLEAN_SHARE * usual, 1)


def _fill_in(flanks: Floats, clean: Mask, pitch: float) -> Floats:
    """Puts each flank that is not clean in step with the nearest clean ones that face the same way."""
    filled = flanks.copy()
    turns = np.arange(len(flanks) // 2)
    for falling in (0, 1):
        known = turns[clean[falling::2]]
        drift = flanks[falling::2][known] - known * pitch
        filled[falling::2] = np.interp(turns, known, drift) + turns * pitch
    return filled


def _flank_uncertainty(departures: Departures, scatter: float, counts: Ints) -> Floats:
    """The uncertainty of the mean of `counts` points on each flank, turned from square to it to along z."""
    axial = np.hypot(1, 1 / median(np.abs(departures.slope[departures.on_flank])))
    return np.asarray(_SHARED_NOISE * scatter * axial / np.sqrt(np.maximum(counts, 1)))
