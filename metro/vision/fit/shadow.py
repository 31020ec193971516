"""The shadow that a helical thread casts in parallel light, and where a blurred camera sees its edge.

The flank in front of and behind the axial plane sticks out past the axial profile, the more so the
steeper the helix stands to the light. Tilt steepens it on one side of the screw and flattens it on the
other, which is how one picture shows the tilt.

A *form* is a vector of the terms in `Term`. The functions take N forms at once, as the rows of an array,
so that a fit gets all its derivatives from one call.
"""

import math
from enum import IntEnum

import numpy as np

from metro.vision.arrays import Floats
from metro.vision.axis import SIGNS


class Term(IntEnum):
    """The columns of a form: the solid's axial profile and its pose, in pixels and radians.

    The profile has two straight flanks, joined by a flat crest and a flat root with rounded corners.
    """

    PITCH_RADIUS = 0  # where tooth and groove are equally wide
    LEADING = 1  # half angle of the flank that rises toward +z
    FOLLOWING = 2  # and of the one that falls
    FIRST_PHASE = 3  # u of the middle of the tooth at the pitch radius, on side 0
    SECOND_PHASE = 4  # and on side 1
    CREST = 5  # radius from the axis
    CREST_ROUNDING = 6  # 0 for a flat with sharp corners, 1 for one arc from flank to flank
    ROOT = 7  # radius from the axis
    ROOT_ROUNDING = 8
    OFFSET = 9  # x of the true axis
    TILT = 10  # out of the image plane; its sign depends on the hand, which a shadow does not show
    ECCENTRICITY = 11  # x of the crests' axis, from that of the flanks


HALF_ANGLES = [Term.LEADING, Term.FOLLOWING]
RADII = [Term.PITCH_RADIUS, Term.CREST, Term.ROOT]
ROUNDINGS = [Term.CREST_ROUNDING, Term.ROOT_ROUNDING]

Shadows = tuple[Floats, Floats]

_ARC = np.linspace(0.0, 1.0, 13)  # where the profile is sampled round a corner
_LINE = np.linspace(0.0, 1.0, 6)[1:-1]  # and along a flank, between its corners
_SIDES = np.array(SIGNS)[:, None]
_LEAST_FLAT = 1e-3  # pixels: keeps a corner's radius positive where the flanks meet in a point
_GRAZING_STEPS = 2  # the angle is small, so its iteration settles at once
_LEAST_DIVISOR = 0.3  # keeps that iteration finite on a steep flank at a large tilt
_EDGE_STEPS = 3  # of Newton's method, which starts close to the blurred edge
_LONGEST_EDGE_STEP = 2  # blurs: farther off, the grey is too flat for its slope to be a guide
_NORMAL_AT = np.linspace(-5.0, 5.0, 1001)
_NORMAL_CDF = np.array([0.5 + 0.5 * math.erf(x / math.sqrt(2)) for x in _NORMAL_AT])

# Bounds that keep a form drawable while it is fitted. They lie far outside any V thread.
_HALF_ANGLE_RANGE = 0.05, 1.3  # about 3° to 75°
_MOST_TILT = 0.35  # about 20°
_LEAST_HEIGHT = 0.01  # pitches from the pitch radius to the crest or the root
_LEAST_CORE = 0.1  # the root's radius from the axis, over the pitch radius


def clip_form(form: Floats, pitch: float) -> Floats:
    """A copy of one form, with each term moved into the range in which it describes a thread.

    Above all, the crest and the root stay between the pitch radius and the apexes where the flanks meet.
    """
    form = form.copy()
    form[HALF_ANGLES] = form[HALF_ANGLES].clip(*_HALF_ANGLE_RANGE)
    form[Term.TILT] = min(max(form[Term.TILT], -_MOST_TILT), _MOST_TILT)
    form[ROUNDINGS] = form[ROUNDINGS].clip(0, 1)
    apex = pitch / 2 / (math.tan(form[Term.LEADING]) + math.tan(form[Term.FOLLOWING]))
    middle, least = form[Term.PITCH_RADIUS], _LEAST_HEIGHT * pitch
    form[Term.CREST] = min(max(form[Term.CREST], middle + least), middle + apex)
    form[Term.ROOT] = min(max(form[Term.ROOT], middle - apex, _LEAST_CORE * middle), middle - least)
    return form


def corner_radius(forms: Floats, pitch: float | Floats, level: Term) -> Floats:
    """The radius that rounds the corners of the crest or of the root.

    Parameters
    ----------
    forms : (..., len(Term)) floats
    pitch : float or (...) floats
        The true pitch, not foreshortened, in pixels.
    level : Term.CREST or Term.ROOT

    Returns
    -------
    (...) floats
        In pixels. At a rounding of 1 it is the radius of the one arc that touches both flanks and the flat.
    """
    leading, following = forms[..., Term.LEADING], forms[..., Term.FOLLOWING]
    height = np.abs(forms[..., level] - forms[..., Term.PITCH_RADIUS])
    flat = np.maximum(pitch / 2 - height * (np.tan(leading) + np.tan(following)), _LEAST_FLAT)
    fullest = flat / (np.tan(np.pi / 4 - leading / 2) + np.tan(np.pi / 4 - following / 2))
    rounding = forms[..., Term.CREST_ROUNDING if level == Term.CREST else Term.ROOT_ROUNDING]
    # The area that rounding takes off grows as the radius squared; fitting that keeps the fit linear.
    return np.asarray(fullest * np.sqrt(rounding))


def outlines(forms: Floats, seen_pitch: float | Floats) -> Shadows:
    """The sharp shadow of one tooth, for each form and each side.

    Each point of the axial profile sweeps a helix. The shadow's edge is cast by the one place on that
    helix where the light grazes the surface, a little way round the screw from the axial plane.

    Parameters
    ----------
    forms : (N, len(Term)) floats
    seen_pitch : float or (N,) floats
        The pitch in the picture, in pixels: the true one times the cosine of the tilt.

    Returns
    -------
    u, r : (N, 2, P) floats
        P points from root to root, in pixels. u never falls, and is 0 in the middle of the tooth: the
        phases are not applied. r is measured from the picture's axis, so it includes the offset.
    """
    tilt = forms[:, Term.TILT, None, None]
    pitch = seen_pitch / np.cos(forms[:, Term.TILT])
    u, r, slope = _axial_profile(forms, pitch)
    advance = (pitch / (2 * np.pi))[:, None, None]  # of the helix along z, per radian
    tan_tilt = np.tan(tilt) * _SIDES
    angle = _grazing_angle(r, slope, advance, tan_tilt)
    seen_u = (u + advance * angle + r * np.sin(angle) * tan_tilt) * np.cos(tilt)
    seen_r = r * np.cos(angle) + _SIDES * forms[:, Term.OFFSET, None, None]
    slide, lift = _eccentric_shift(forms, r)
    return _without_loops(seen_u + slide), seen_r + lift


def heights(forms: Floats, shadows: Shadows, seen_pitch: float, side: Floats, u: Floats) -> Floats:
    """The radius of the whole thread's sharp shadow at given places.

    Parameters
    ----------
    forms : (N, len(Term)) floats
    shadows : Shadows
        The forms' `outlines`. Any beyond the first N are not used.
    seen_pitch : float
        The period of the shadow, in pixels.
    side : (B,) floats
        0 or 1, for each row of `u`.
    u : (B, S) floats
        Places along the axis, in pixels, from the same origin as the forms' phases.

    Returns
    -------
    (N, B, S) floats
        In pixels. Where the shadows of two teeth overlap, as in a root, it is the higher one.
    """
    count = len(forms)
    outline_u, outline_r = shadows[0][:count], shadows[1][:count]
    # All outlines go end to end into one table, so that one look-up serves them all. Each is continued
    # level for three pitches either way, and they start eight apart, so none reaches the next.
    starts = np.arange(2 * count).reshape(-1, 2) * 8 * seen_pitch
    ends = np.full((count, 2, 1), 3 * seen_pitch)
    table_u = np.concatenate([-ends, outline_u, ends], axis=-1) + starts[..., None]
    table_r = np.concatenate([outline_r[..., :1], outline_r, outline_r[..., -1:]], axis=-1)

    sides = side.astype(int)
    from_nearest = u - forms[:, Term.FIRST_PHASE + sides, None]
    from_nearest -= seen_pitch * np.round(from_nearest / seen_pitch)
    from_next = from_nearest - seen_pitch * np.sign(from_nearest)
    places = np.array([from_nearest, from_next]) + starts[:, sides, None]
    return np.asarray(np.maximum(*np.interp(places, table_u.ravel(), table_r.ravel())))


def blurred_edge(sharp: Floats, weights: Floats, blur: float, cover: float) -> tuple[Floats, Floats]:
    """The radius at which a camera with Gaussian blur sees the edge of a shadow.

    Think of the shadow as upright strips. At radius r, a strip of height h darkens the picture by its
    weight times Φ((h - r) / blur), where Φ is the normal distribution function. Newton's method finds
    the r at which the strips add up to `cover`. At a cover of one half, a straight edge stays where it is,
    while a crest sinks and a root fills.

    Parameters
    ----------
    sharp : (B, S) floats
        The sharp shadow's radius at S places along the axis around each of B points, in pixels.
    weights : (S,) floats
        The blur's Gaussian at those places. They sum to 1.
    blur : float
        The Gaussian's standard deviation, in pixels; above 0.
    cover : float
        How dark the picture is at the edge, from 0 to 1. It is 0.5 for a linear camera.

    Returns
    -------
    edge : (B,) floats
        In pixels.
    influence : (B, S) floats
        The derivative of `edge` by `sharp`. Each row sums to 1.
    """
    edge = sharp @ weights
    longest = _LONGEST_EDGE_STEP * blur
    for _ in range(_EDGE_STEPS):
        distance = (sharp - edge[:, None]) / blur
        influence = weights * np.exp(-0.5 * distance**2) + 1e-12
        too_dark = cover_at(distance) @ weights - cover
        step = too_dark * blur * math.sqrt(2 * math.pi) / influence.sum(axis=1)
        edge = edge + step.clip(-longest, longest)
    return edge, influence / influence.sum(axis=1, keepdims=True)


def cover_at(distance: Floats) -> Floats:
    """Φ: how dark a blurred straight edge is, so many blurs inside it."""
    return np.asarray(np.interp(distance, _NORMAL_AT, _NORMAL_CDF))


def _axial_profile(forms: Floats, pitch: Floats) -> tuple[Floats, Floats, Floats]:
    """The solid's section through its axis, from root to root: u, r and dr/du, each (N, 1, P)."""
    corners = corner_radius(forms, pitch, Term.CREST), corner_radius(forms, pitch, Term.ROOT)
    u, r, slope = _half_teeth(forms, pitch, *corners)
    u = np.concatenate([-u[0, :, ::-1], u[1]], axis=1)
    r = np.concatenate([r[0, :, ::-1], r[1]], axis=1)
    slope = np.concatenate([slope[0, :, ::-1], -slope[1]], axis=1)
    return u[:, None], r[:, None], slope[:, None]


def _half_teeth(
    forms: Floats, pitch: Floats, crest_corner: Floats, root_corner: Floats
) -> tuple[Floats, Floats, Floats]:
    """Round the crest's corner, down a flank and round the root's corner: the rising flank, and the falling.

    Returns the distance from the tooth's middle, the radius and the size of the slope, each (2, N, P / 2).
    """
    middle, crest, root = (forms[:, term, None] for term in (Term.PITCH_RADIUS, Term.CREST, Term.ROOT))
    top, bottom = crest_corner[:, None], root_corner[:, None]
    half_angle, quarter = forms.T[HALF_ANGLES, :, None], pitch[:, None] / 4
    incline = np.pi / 2 - half_angle  # of the flank to the axis: the angle through which a corner turns
    turned = incline * _ARC
    sine, versine = np.sin(turned), 1 - np.cos(turned)
    setback = np.tan(incline / 2)  # from a sharp corner to the start of its arc, per unit of radius

    crest_u = quarter - (crest - middle) * np.tan(half_angle) - top * setback + top * sine
    root_u = quarter + (middle - root) * np.tan(half_angle) + bottom * setback - bottom * sine
    u = _join_arcs(crest_u, root_u[..., ::-1])
    r = _join_arcs(crest - top * versine, (root + bottom * versine)[..., ::-1])
    slope = np.tan(_join_arcs(turned, turned[..., ::-1]))
    return u, r, slope


def _join_arcs(upper: Floats, lower: Floats) -> Floats:
    """One coordinate of two arcs, with that of the straight flank filled in between them."""
    start, end = upper[..., -1:], lower[..., :1]
    return np.concatenate([upper, start + (end - start) * _LINE, lower], axis=-1)


def _grazing_angle(r: Floats, slope: Floats, advance: Floats, tan_tilt: Floats) -> Floats:
    """How far round the screw, in radians, the light grazes the helix of each point of the profile.

    At that angle t, the surface's normal is square to the light:

        sin t + slope * (advance / r * cos t + tan_tilt) = 0.

    This is rearranged for tan t, and iterated from t = 0. The result is (N, 2, P).
    """
    angle = np.zeros(())
    for _ in range(_GRAZING_STEPS):
        sideways = slope * (advance + r * np.cos(angle) * tan_tilt)
        outward = r * np.maximum(1 + slope * np.sin(angle) * tan_tilt, _LEAST_DIVISOR)
        angle = np.arctan(-sideways / outward)
    return angle


def _eccentric_shift(forms: Floats, r: Floats) -> tuple[Floats, Floats]:
    """How eccentric crests move each point in u and in r: along its flank, and only above the pitch line."""
    middle, crest = forms[:, Term.PITCH_RADIUS, None, None], forms[:, Term.CREST, None, None]
    share = ((r - middle) / (crest - middle)).clip(0, 1)
    lift = _SIDES * forms[:, Term.ECCENTRICITY, None, None] * share
    u_per_r = np.repeat(np.tan(forms[:, HALF_ANGLES]) * [1, -1], r.shape[-1] // 2, axis=1)
    return lift * u_per_r[:, None], lift


def _without_loops(u: Floats) -> Floats:
    """Makes u run outward from the crest. In a tight root the outline doubles back behind the flank."""
    half = u.shape[-1] // 2
    rising = np.minimum.accumulate(u[..., half - 1 :: -1], axis=-1)[..., ::-1]
    falling = np.maximum.accumulate(np.maximum(u[..., half:], rising[..., -1:]), axis=-1)
    return np.concatenate([rising, falling], axis=-1)
