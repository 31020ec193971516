"""A form to start `fit_form` from, read off the two mean teeth with straight lines.

The constants here only set where the fit starts.
"""

import math
from typing import NamedTuple

import numpy as np

from metro.vision.arrays import Floats, Mask, median
from metro.vision.fit.folding import Fold
from metro.vision.fit.folding.mean_tooth import ROUGH_HALF_ANGLE
from metro.vision.fit.shadow import HALF_ANGLES, ROUNDINGS, Term

_STRAIGHT = 0.3  # of the depth, above and below the middle: the part of a flank that a line is put through
_ROUGH_TANGENT = round(math.tan(ROUGH_HALF_ANGLE), 2)  # for a flank with too few points for a line
_TANGENT_RANGE = 0.1, 3.0  # half angles of about 6° to 72°
_CREST_SINKS, _ROOT_FILLS = 0.05, 0.15  # blurs; the root is the tighter curve
_USUAL_ROUNDINGS = 0.2, 0.8  # crests are nearly flat, and roots nearly round
_MOST_TILT = 0.2  # radians
_MOST_SHADOW = 0.2  # pitches


class _Vee(NamedTuple):
    """Two straight flanks through one side's mean tooth."""

    tangents: Floats  # (2,), of the leading and the following half angle
    radius: float  # where the tooth is half a pitch wide
    phase: float  # u of the tooth's middle at that radius


def first_guess(folds: tuple[Fold, Fold], pitch: float, blur: float, edge_offset: float) -> Floats:
    """A rough form, of shape (len(Term),). The parameters are those of `fit_form`.

    Lines through the flanks give the angles, the phases and each side's apparent pitch radius. The crests
    cast no helix shadow, so they show where the axis lies. Whatever difference that leaves between the
    sides' pitch radii is put down to tilt.
    """
    vees = [_fit_vee(fold, pitch) for fold in folds]
    tangents = np.mean([vee.tangents for vee in vees], axis=0)
    crests = [float(fold.r.max()) for fold in folds]
    roots = [float(fold.r.min()) for fold in folds]
    offset = (crests[0] - crests[1]) / 2
    radii = vees[0].radius - offset, vees[1].radius + offset
    tilt, pitch_radius = _undo_helix_shadow(radii, float(tangents.mean()), pitch)

    form = np.zeros(len(Term))
    form[Term.PITCH_RADIUS] = pitch_radius - edge_offset / math.sin(ROUGH_HALF_ANGLE)
    form[HALF_ANGLES] = np.arctan(tangents)
    form[[Term.FIRST_PHASE, Term.SECOND_PHASE]] = [vee.phase for vee in vees]
    form[Term.CREST] = np.mean(crests) - edge_offset + _CREST_SINKS * blur
    form[Term.ROOT] = np.mean(roots) - edge_offset - _ROOT_FILLS * blur
    form[ROUNDINGS] = _USUAL_ROUNDINGS
    form[Term.OFFSET] = offset
    form[Term.TILT] = tilt
    return form


def _fit_vee(fold: Fold, pitch: float) -> _Vee:
    level = median(fold.r)
    straight = np.abs(fold.r - (fold.r.max() + fold.r.min()) / 2) < _STRAIGHT * np.ptp(fold.r)
    from_crest = (fold.u - fold.width / 2 + pitch / 2) % pitch - pitch / 2

    def line(flank: Mask, sign: int) -> Floats:
        """The slope and intercept of `from_crest` against the height above `level`."""
        if flank.sum() > 1 and np.ptp(fold.r[flank]) > 0:
            height, along = fold.r[flank] - level, from_crest[flank]
            centred = height - height.mean()
            slope = centred @ along / (centred @ centred)
            return np.array([slope, (along - slope * height).mean()])
        return np.array([sign * _ROUGH_TANGENT, -sign * fold.width / 2])

    rising_slope, rising_at = line(straight & (from_crest < 0), 1)
    falling_slope, falling_at = line(straight & (from_crest > 0), -1)
    tangents = np.clip([rising_slope, -falling_slope], *_TANGENT_RANGE)
    # The tooth narrows by the sum of the tangents for each pixel of height.
    above = (falling_at - rising_at - pitch / 2) / tangents.sum()
    phase = (fold.width + rising_at + falling_at + above * (tangents[0] - tangents[1])) / 2
    return _Vee(tangents, level + above, phase)


def _undo_helix_shadow(radii: tuple[float, float], tangent: float, pitch: float) -> tuple[float, float]:
    """The tilt and the true pitch radius, from each side's apparent pitch radius.

    To first order a side's flanks stand out by r (lead angle ± tilt)² / (2 tan² a), for a half angle a.
    The difference between the sides is thus linear in the tilt.
    """
    radius = (radii[0] + radii[1]) / 2
    lead_angle = pitch / (2 * np.pi * radius)
    gain = radius / (2 * tangent**2)
    tilt = float(np.clip((radii[0] - radii[1]) / (4 * gain * lead_angle), -_MOST_TILT, _MOST_TILT))
    shadow = min(gain * (lead_angle**2 + tilt**2), _MOST_SHADOW * pitch)
    return tilt, radius - shadow
