"""How far light that glances off the metal has moved a thread's edges inward.

Flat dots show none of it, and a pin of another finish shows another amount, so each screw has to show its
own. A flank curves along the line of sight twice as gently as a crest, and its band is that much wider. Each
band of `optics.bands` is weighted by how well it explains the difference between the two edges. The weighted
mean of their shifts is the correction, and their scatter is its uncertainty. A band must also explain how a
flank's edge changes along the screw, as the flank comes to face across more of the lamp or less.

The lens's own blur need not be known. If the crest's edge is smeared by the flank's band, and the flank's by
the crest's, then the two must come out alike.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from metro.vision.arrays import Floats
from metro.vision.axis import SIGNS
from metro.vision.fit.form import Form, with_angles_of_side
from metro.vision.fit.profiles import GAUSSIAN, HALF, LEVELS, Profile, Profiles, width_of
from metro.vision.fit.shadow import HALF_ANGLES, Term, cover_at, heights, outlines
from metro.vision.optics.bands import bands

# Too wide, in pitches: the bands of a tooth's two flanks then run into each other and into its root's.
_WIDEST_SPREAD, _WIDEST_SHIFT = 0.035, 0.05
_LEAST_WIDE = 1.5, 0.5  # the spread must also be so many pixels, and this share of the crests' own blur

_CREST_REACH = 0.78  # of a flank's: a crest faces the nearest part of the lamp's rim, and a flank a corner
_CREST_DOUBT = 0.3  # of a crest's shift, for that: the lamp may be round, or long
# Of a shift: real facets are not Gaussian, and teeth light each other. It grows between shifts of so many
# pitches, because so wide a band looks much like the fainter one of a wider lamp on a duller finish.
_MODEL_ERRORS, _LARGE_SHIFTS = (0.17, 0.4), (0.025, 0.04)
_UNLIKE_SIDES = 3  # times the other side's squared depth, as at a tilt of a quarter of the lead angle
_CUT_SHORT = 0.08, 0.18  # pitches up a flank, between which a band comes to run off the crest
_UNSEEN = 0.02  # pixels, standard: the least doubt of any shift

# Where no band shows, the standard uncertainty of the shift. All are allowances.
_HIDDEN_PER_SPREAD = 0.55  # of the spread that could have gone unnoticed
_MOST_HIDDEN = 0.004  # pitch radii: the band of a lamp that reaches about 8 degrees
_HIDDEN_FROM_A_PIN = 0.04  # pixels, once a pin has shown no band either

# What else makes a crest's edge unlike a flank's, as standard uncertainties. All are allowances.
_SHAPE_ERROR = 0.004  # of the blur, at each level by itself
_WIDTH_ERROR = 0.008  # of the blur: a lens is not equally sharp in all directions
_ALIASING = 0.006  # over the blur squared, in pixels: so sharp an edge depends on its slope to the pixels
_LEVEL_ERROR = 0.002  # of the contrast, in the dark and in the bright: flare
_CORNER_ERROR = 0.4  # of what the crest's corners are taken to do to its edge
_SIDES_ERROR = 0.15  # of the difference between the two sides' flanks
_SIGNIFICANT = 2.5  # standard uncertainties of widening

# A band grows as the square of the way to the lamp's rim, so by 2 / (that way) along the screw. The rim is
# at least as far off as the end of the thread, and is taken to be within this many times as far.
_FARTHEST_RIM = 12
_GROWTH_ERROR = 0.15  # of that growth: an allowance
_DRIFT_ERROR = 0.08  # of a crossing's drift and the mean one's together: an allowance for the band's model
_SHARED_NOISE = math.sqrt(3)  # neighbouring points of a flank share their pixels, so about three count as one


@dataclass(frozen=True)
class Glancing:
    """What glancing light does to one thread. Lengths are in pixels, and uncertainties are standard.

    Attributes
    ----------
    spread : float
        The blur that the flanks have beyond that of the crests. This is the evidence.
    flank, flank_uncertainty : float
        How far the flanks are seen inside the metal, square to themselves. The form is corrected for it.
    crest, crest_uncertainty : float
        Likewise for crests and roots.
    growth, growth_uncertainty : float
        How far a flank's place along the axis drifts for each pixel along the screw, over `flank`. Each
        flank is paler at the end of the screw from which it faces across more of the lamp.
    reach : float or None
        The likeliest angle of the lamp's rim from the line of sight, in radians; None if no band shows.
    square_side : int or None
        Where a band shows on a tilted screw, the side whose helix stands the more nearly along the line of
        sight. On the other, a band runs off the crest or is shaded by the next tooth, which bends the flanks.
    cut_short : float
        From 0 to 1: how far that happens even to the flanks that the angles are taken from.
    too_wide : bool
        Whether the true edge cannot be told at all. Nothing is then measured.
    """

    spread: float = 0.0
    flank: float = 0.0
    flank_uncertainty: float = 0.0
    crest: float = 0.0
    crest_uncertainty: float = 0.0
    growth: float = 0.0
    growth_uncertainty: float = 0.0
    reach: float | None = None
    square_side: int | None = None
    cut_short: float = 0.0
    too_wide: bool = False

    @property
    def stretch(self) -> float:
        """The share by which that drift makes the lead look too long."""
        return max(self.flank, 0.0) * self.growth

    @property
    def stretch_uncertainty(self) -> float:
        return math.hypot(self.flank_uncertainty * self.growth, self.flank * self.growth_uncertainty)


@dataclass(frozen=True)
class _Drift:
    """For each of the K bands, if it is the true one."""

    rate: Floats  # how far a flank's shift grows for each pixel along the screw
    variance: Floats  # of that
    misfit: Floats  # χ² of the change in the edge's shape


def is_too_wide(profiles: Profiles | None, pitch: float) -> bool:
    """By the edges alone, as such light may leave no thread to fit."""
    if profiles is None:
        return False
    widest = max(_WIDEST_SPREAD * pitch, _LEAST_WIDE[0], _LEAST_WIDE[1] * profiles.blur)
    return max(profiles.spread, profiles.shelf) > widest


def estimate_glancing(
    profiles: Profiles | None, form: Form, length: float, least_reach: float | None
) -> Glancing:
    """For a thread of that fitted form and `length`. `least_reach` is a calibration's `glancing_angle`."""
    if profiles is None:
        return Glancing()
    if is_too_wide(profiles, form.seen_pitch):
        return Glancing(profiles.spread, too_wide=True)
    flanks, between_sides = _flank_profile(profiles, form)
    blur, on_flanks = profiles.blur, profiles.crossings(flanks.grey)
    corners = _corners(profiles, form, blur)
    weights = np.linalg.inv(_covariance(profiles, flanks, blur, corners, between_sides))
    plain = _centred(on_flanks - profiles.crest_crossings + corners)
    width_error = 1 / math.sqrt(GAUSSIAN @ weights @ GAUSSIAN)
    widening = float(plain @ weights @ GAUSSIAN) * width_error**2
    if widening < _SIGNIFICANT * width_error and not least_reach:
        # A bright band moves an edge by more than it blurs it, so one may be hidden even so.
        unnoticed = math.sqrt(2 * blur * (max(widening, 0.0) + width_error))
        most = _HIDDEN_FROM_A_PIN if least_reach == 0 else _MOST_HIDDEN * form[Term.PITCH_RADIUS]
        hidden = max(min(_HIDDEN_PER_SPREAD * unnoticed, most), _UNSEEN)
        return Glancing(flank_uncertainty=hidden, crest_uncertainty=hidden / 2)

    known, sine = bands(), math.sin((form[Term.LEADING] + form[Term.FOLLOWING]) / 2)
    by_crest_band = _smeared(profiles, flanks, form[Term.CREST] * _CREST_REACH**2)
    by_flank_band = _smeared(profiles, profiles.crests, form[Term.PITCH_RADIUS] / sine)
    misses = _centred(by_crest_band - by_flank_band + corners)
    drift = _explain_drift(profiles, flanks, by_flank_band, length)
    misfit = ((misses @ weights) * misses).sum(axis=1) + drift.misfit
    misfit[known.reach < min(least_reach or 0.0, known.reach.max())] = np.inf
    # If even the best band fits poorly, then the errors are larger than was allowed for.
    likely = np.exp(-0.5 * (misfit - misfit.min()) / max(misfit.min() / (len(LEVELS) - 1), 1))
    likely /= likely.sum()
    flank, flank_error = _weighted(profiles.crest_crossings[HALF] - by_flank_band[:, HALF], likely)
    crest, crest_error = _weighted(on_flanks[HALF] - by_crest_band[:, HALF], likely)
    spread = math.sqrt(max(width_of(on_flanks) ** 2 - blur**2, 0.0))
    if flank > max(_WIDEST_SHIFT * form.seen_pitch, _LEAST_WIDE[0]) and spread > _LEAST_WIDE[1] * blur:
        return Glancing(spread, too_wide=True)

    growth, growth_error = _growth(drift, likely, flank, length)
    least_growth = 4 / (_FARTHEST_RIM * length)
    if not spread or growth + _SIGNIFICANT * growth_error < least_growth:
        # Shake or astigmatism may do this too, but alike all along the screw, and it moves no edge.
        flank, flank_error = flank / 2, math.hypot(flank_error, flank / 2)
        crest, crest_error = crest / 2, math.hypot(crest_error, crest / 2)
    model_error = float(np.interp(flank / form.seen_pitch, _LARGE_SHIFTS, _MODEL_ERRORS))
    reach = float(likely @ known.reach)
    faint = flank_error / max(flank, flank_error, _UNSEEN)  # a shift that is in doubt shows its growth poorly
    return Glancing(
        spread=spread,
        flank=flank,
        flank_uncertainty=math.hypot(flank_error, model_error * flank, _UNSEEN),
        crest=crest,
        crest_uncertainty=math.hypot(crest_error, max(_CREST_DOUBT, model_error) * crest, _UNSEEN / 2),
        growth=max(growth, 0.0) / math.sqrt(1 - sine**2),
        growth_uncertainty=math.hypot(growth_error, _GROWTH_ERROR * growth, faint * least_growth)
        / math.sqrt(1 - sine**2),
        reach=reach,
        square_side=_square_side(form),
        cut_short=_cut_short(form, reach),
    )


def corrected(form: Form, glancing: Glancing) -> Form:
    """The form with its edges moved back out to the metal's."""
    if glancing.square_side is not None:
        form = with_angles_of_side(form, glancing.square_side)
    values = form.values.copy()
    values[Term.PITCH_RADIUS] += glancing.flank / math.sin((form[Term.LEADING] + form[Term.FOLLOWING]) / 2)
    values[[Term.CREST, Term.ROOT]] += glancing.crest
    values[HALF_ANGLES] -= glancing.flank * turn_per_shift(form)
    return replace(form, values=values)


def turn_per_shift(form: Form) -> float:
    """A band is as wide as its radius is large, so a flank seems to lean over: radians for each pixel."""
    return math.cos((form[Term.LEADING] + form[Term.FOLLOWING]) / 2) / form[Term.PITCH_RADIUS]


def _centred(places: Floats) -> Floats:
    return np.asarray(places - places[..., HALF, None])


def _weighted(values: Floats, weights: Floats) -> tuple[float, float]:
    mean = float(weights @ values)
    return mean, math.sqrt(weights @ (values - mean) ** 2)


def _smeared(profiles: Profiles, profile: Profile, curvature_radius: float) -> Floats:
    """(K, len(LEVELS)) crossings of an edge that each band of such a surface has been added to."""
    known = bands()
    moved = np.interp(
        profiles.places + curvature_radius * known.depths[:, None], profiles.places, profile.grey
    )
    return profiles.crossings(known.steps @ moved.astype(np.float32))


def _shadow_depths(form: Form) -> list[float]:
    """For each side, what goes as the square of how far from the axial plane its flanks' shadow is cast."""
    twist = form.pitch / (2 * math.pi * form[Term.PITCH_RADIUS])
    return [(twist + sign * math.tan(form[Term.TILT])) ** 2 for sign in SIGNS]


def _square_side(form: Form) -> int | None:
    depths = _shadow_depths(form)
    return int(np.argmin(depths)) if max(depths) > _UNLIKE_SIDES * min(depths) else None


def _cut_short(form: Form, reach: float) -> float:
    """A band lies up to `reach` farther round the screw than the edge does, and so higher up its flank."""
    round_the_screw = math.sqrt(min(_shadow_depths(form))) / math.tan(form[Term.LEADING])
    higher = form[Term.PITCH_RADIUS] * reach * (round_the_screw + reach / 2) / form.pitch
    return float(np.interp(higher, _CUT_SHORT, [0, 1]))


def _flank_profile(profiles: Profiles, form: Form) -> tuple[Profile, Floats]:
    """The flanks' edge as it would be at the crests' depth, and by how much the two sides' crossings differ.

    A flank's shadow is cast from in front of or behind the axis, and so a little out of focus. Tilt makes
    that depth differ on the two sides, which shows how much of their blur it causes.
    """
    square, depths = _square_side(form), _shadow_depths(form)
    near, far = profiles.flanks if depths[0] < depths[1] else profiles.flanks[::-1]
    share = 0.5 if square is None else -min(depths) / (max(depths) - min(depths))
    grey = near.grey + share * (far.grey - near.grey)
    noise = math.hypot((1 - share) * near.noise, share * far.noise)
    on_far, on_near = profiles.crossings(np.array([far.grey, near.grey]))
    return Profile(grey, noise), _centred(on_far - on_near)


def _corners(profiles: Profiles, form: Form, blur: float) -> Floats:
    """How far the crossings of a crest lie from those of a straight edge, because it is narrow or round."""
    forms, samples = form.values[None], np.linspace(-3.5, 3.5, 15)
    around = form[Term.FIRST_PHASE] + blur * samples[None]
    sharp = heights(forms, outlines(forms, form.seen_pitch), form.seen_pitch, np.zeros(1), around)[0, 0]
    weights = np.exp(-0.5 * samples**2)
    curved = 1 - cover_at((sharp - sharp.max() - profiles.places[:, None]) / blur) @ weights / weights.sum()
    on_curved, on_straight = profiles.crossings(np.array([curved, cover_at(profiles.places / blur)]))
    return _centred(on_curved - on_straight)


def _per_grey(blur: float) -> Floats:
    """How far each crossing of a Gaussian edge moves for a change in its grey."""
    return np.asarray(blur * math.sqrt(2 * math.pi) * np.exp(GAUSSIAN**2 / 2))


def _covariance(
    profiles: Profiles, flanks: Profile, blur: float, corners: Floats, between_sides: Floats
) -> Floats:
    """Of the differences between a flank's crossings and a crest's."""
    per_grey = _per_grey(blur)
    noise = math.hypot(flanks.noise, profiles.crests.noise)
    aliasing = _ALIASING / blur**2
    shared = np.array(
        [
            GAUSSIAN * math.hypot(_WIDTH_ERROR * blur, aliasing),
            _centred(_LEVEL_ERROR * per_grey * LEVELS),
            _centred(_LEVEL_ERROR * per_grey * (1 - LEVELS)),
            _CORNER_ERROR * corners,
            _SIDES_ERROR * between_sides,
        ]
    )
    own = (noise * per_grey) ** 2 + (_SHAPE_ERROR * blur) ** 2 + (aliasing / 2) ** 2
    return np.asarray(np.diag(own) + shared.T @ shared)


def _explain_drift(profiles: Profiles, flanks: Profile, by_flank_band: Floats, length: float) -> _Drift:
    """Fits each band's change with the lamp's reach to the way that the flanks' edge changes along the screw.

    Where a flank lies is not known, since its lead may be wrong. The change in its edge's shape is.
    """
    step = length / 4
    ahead, behind = profiles.crossings(flanks.grey + np.array([[step], [-step]]) * profiles.drift.grey)
    seen = _centred(ahead - behind) / (2 * step)
    noise = _SHARED_NOISE * profiles.drift.noise * _per_grey(width_of((ahead + behind) / 2))
    weights = 1 / (noise**2 + (_DRIFT_ERROR * (np.abs(seen) + np.abs(seen).mean())) ** 2 + 1e-18)

    by_reach = bands().by_reach(by_flank_band)
    shapes, inward = _centred(by_reach), -by_reach[:, HALF]
    leverage = shapes**2 @ weights + 1e-9
    widening = shapes @ (seen * weights) / leverage  # of the lamp, in steps of reach for each pixel
    misfit = (seen - widening[:, None] * shapes) ** 2 @ weights
    return _Drift(widening * inward, inward**2 / leverage, misfit)


def _growth(drift: _Drift, likely: Floats, flank: float, length: float) -> tuple[float, float]:
    """The share by which a flank's shift grows for each pixel along the screw, and its uncertainty."""
    most, shift = 4 / length, max(flank, 1e-9)
    growth, error = float(likely @ drift.rate) / shift, math.sqrt(likely @ drift.variance) / shift
    # Where the band is too faint to show that, a middling lamp stands in.
    trusted = (most / 4) ** 2 / ((most / 4) ** 2 + error**2)
    return min(trusted * growth + (1 - trusted) * most / 4, most), math.sqrt(trusted) * error
