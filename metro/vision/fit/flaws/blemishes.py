"""Tells dirt from damage. Dirt only adds to a shadow, in lumps; missing metal is always the part's fault."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from metro.vision.arrays import Floats, Mask, robust_sd, runs
from metro.vision.find.stripped import Stripped
from metro.vision.find.teeth import Teeth
from metro.vision.fit.flaws.end_teeth import Flattened, read_ends
from metro.vision.fit.flaws.excess import THIN_FLANK, Edge, edge_of
from metro.vision.fit.folding import Fold

FlawKind = Literal["dirt", "nick", "missing", "malformed", "lip", "stripped"]

# Depths square to the profile, in pitches. A flank's whole tolerance is about 0.02.
_LEAST_DENT = 0.02  # a shallower dent is not reported
_OVER_THE_CRESTS = 0.04  # no tool leaves a face that stands this far above the other teeth

_LEAST_DIRT = 0.01  # half that tolerance: a lower speck is not reported
_CLEAR_OF_NOISE = 6  # scatters: normal noise does not reach this, even once in thousands of points
_LEAST_DAMAGE = 0.75  # pixels: on a coarse picture, the grid could make a shallower dent; empirical

# Patches of points.
_LONGEST_GAP = 0.15  # pitches along z between two pieces of one flaw; empirical
_FEWEST_POINTS = 3  # one or two alone are noise

# A blow moves metal: it leaves a dent, and a lip beside it. Dirt leaves no dent. In pitches; empirical.
_LIP_REACH = 0.2  # from the dent to its lip
_UNDER_CREST = 0.06  # a lip that comes from the crest begins no farther below it
_FAINT_DENT, _HIGH_LIP = 0.005, 0.04  # too shallow to report, but it makes a lump this high suspect
_LOW_CREST = 4  # scatters of the points on all crests, which that dent must also exceed

# A tooth is missing, and not just nicked, if most of it is gone. Either way it is damage.
_MISSING_DEPTH = 0.6  # of the thread's depth
_MISSING_LENGTH = 0.4  # pitches

# What a steep view may hide of one side's teeth, for each unit that the other's lack of a full depth.
_FULL_DEPTH, _HIDDEN_PER_SHALLOWNESS = 0.56, 3  # pitches, and an empirical ratio

# A face that a tool has left. The sizes are empirical.
_FACE_LENGTH = 0.35  # pitches along the outline: most of the straight part of a flank
_FACE_CHORD = 0.8  # of that length must lie between its ends, or the outline has doubled back
_FEWEST_FACE_POINTS = 6  # fewer may fall in line by chance
_FACE_SCATTERS, _FACE_ROUGHNESS = 3, 0.002  # it is straight within so many scatters plus so many pitches
# Its extent in z over its length: 24° to 76° from upright. A fibre's straight side is more upright than
# that, and a flattened crest more level.
_FACE_SINES = 0.4, 0.97


@dataclass(frozen=True)
class Blemish:
    """A patch of edge that departs from the mean tooth. Lengths are in pixels.

    Attributes
    ----------
    kind : str
        "dirt" is added material of no made shape, and a "nick" is material lost. "missing" is most of a
        tooth lost. "malformed" is a straight face in the wrong place, with material either added or lost.
        A "lip" is added material beside a dent. "stripped" is several teeth in a row lost on this side alone.
    side : int
        0 or 1.
    z, r : float
        Where it departs most. The radius is freed of taper.
    length : float
        Along the axis.
    depth : float
        The largest departure, square to the mean tooth; always positive.
    added : bool
        Whether there is more material than on the mean tooth, and not less.
    area : float
        The departure integrated along z, in square pixels, over the patch's largest unbroken piece. Sound
        edge shows under a fibre and breaks it into small pieces; it does not show under a lump.
    doubt : float
        How much of the depth could have an innocent cause.
    """

    kind: FlawKind
    side: int
    z: float
    r: float
    length: float
    depth: float
    added: bool
    area: float
    doubt: float = 0.0


def find_flaws(folds: Sequence[Fold], teeth: Teeth) -> list[Blemish]:
    """The places where each side's edge departs from its mean tooth by more than noise.

    A fault that all teeth share is part of the mean tooth, so it shows in the form and not here.

    Parameters
    ----------
    folds : sequence of Fold
        Side 0 and side 1, folded.
    teeth : Teeth
        The thread, for its pitch, its depth and the span of its full form.

    Returns
    -------
    list of Blemish
        Side by side: first those that lack material and then those that add it, each in order of z.
    """
    edges = [edge_of(fold, side, teeth) for fold, side in zip(folds, teeth.sides, strict=True)]
    faulty, flats = read_ends(edges, teeth)
    flaws: list[Blemish] = []
    for side, fold in enumerate(folds):
        if stripped := teeth.sides[side].stripped:  # what is left gives no standard to hold the rest to
            flaws += [_stripped(stretch, side, teeth) for stretch in stripped]
        else:
            flaws += _flaws_of_side(fold, side, teeth, edges[side], faulty[side], flats)
    return flaws


def _flaws_of_side(
    fold: Fold, side: int, teeth: Teeth, edge: Edge, faulty: Floats, flats: Sequence[Flattened]
) -> list[Blemish]:
    pitch = teeth.pitch
    noise = _CLEAR_OF_NOISE * fold.scatter
    least_damage = max(_LEAST_DENT * pitch, noise, _LEAST_DAMAGE)
    least_dirt = max(_LEAST_DIRT * pitch, noise)
    flaws: list[Blemish] = []
    dents = faulty < -least_damage
    for added, flagged in ((False, dents), (True, faulty > least_dirt)):
        for patch in _patches(flagged, edge.z, _LONGEST_GAP * pitch):
            z, r = edge.z[patch], edge.r[patch]
            depths = np.abs(faulty[patch]) * flagged[patch]
            peak = int(np.argmax(depths))
            depth, length = float(depths[peak]), float(z[-1] - z[0])
            area = max(float(np.trapezoid(depths[a:b], z[a:b])) for a, b in runs(flagged[patch]))
            kind: FlawKind = "dirt" if added else "nick"
            doubt = 0.0
            if not added and depth > _MISSING_DEPTH * teeth.depth and length > _MISSING_LENGTH * pitch:
                kind = "missing"
            elif added and depth > least_damage and dents[_near(edge, patch, pitch)].sum() >= _FEWEST_POINTS:
                kind = "lip"
                near = _near(edge, patch, pitch)
                if not (faulty[near] < -np.where(edge.steep[near], THIN_FLANK * pitch, least_damage)).any():
                    doubt = depth - least_damage  # it may be a speck on a thin flank
            elif depth > least_damage and _has_tooled_face(fold, z, r, flagged[patch], pitch):
                kind = "malformed"
            elif added and depth > least_damage and _beside_low_crest(fold, edge, patch, pitch):
                kind, doubt = "lip", depth - least_damage
            flaws.append(
                Blemish(kind, side, float(z[peak]), float(r[peak]), length, depth, added, area, doubt)
            )

    for flat in flats:
        if flat.side == side and flat.depth > least_damage:
            flaws = _with_flattened(flaws, flat, edge.crest, pitch)
    return sorted(flaws, key=lambda flaw: (flaw.added, flaw.z))


def _stripped(stretch: Stripped, side: int, teeth: Teeth) -> Blemish:
    """A steep view hides the grooves of one side more than the other's, but then neither has its depth."""
    other = teeth.sides[1 - side]
    first, last = other.flanks[other.full][[0, -1]]
    low, high = np.quantile(other.r[(other.z >= first) & (other.z <= last)], [0.02, 0.98])
    doubt = _HIDDEN_PER_SHALLOWNESS * max(_FULL_DEPTH * teeth.pitch - float(high - low), 0.0)
    middle, length = (stretch.start + stretch.end) / 2, stretch.end - stretch.start
    return Blemish("stripped", side, middle, stretch.radius, length, stretch.lost, False, 0.0, doubt)


def _with_flattened(flaws: list[Blemish], flat: Flattened, crest: float, pitch: float) -> list[Blemish]:
    """The flaws with a flattened end tooth, unless they hold better evidence against that tooth."""
    same = [flaw for flaw in flaws if not flaw.added and abs(flaw.z - flat.z) < pitch / 2]
    if any(flaw.depth >= flat.depth - flat.doubt for flaw in same):
        return flaws
    nick = Blemish(
        "nick", flat.side, flat.z, crest - flat.depth, pitch / 2, flat.depth, False, 0.0, flat.doubt
    )
    return [*(flaw for flaw in flaws if flaw not in same), nick]


def _near(edge: Edge, patch: slice, pitch: float) -> slice:
    """The points within a lip's reach of the patch."""
    ends = edge.z[patch.start] - _LIP_REACH * pitch, edge.z[patch.stop - 1] + _LIP_REACH * pitch
    return slice(*np.searchsorted(edge.z, ends))


def _beside_low_crest(fold: Fold, edge: Edge, patch: slice, pitch: float) -> bool:
    """Whether a lump begins just under a crest that is lower than the others, however slightly."""
    near = _near(edge, patch, pitch)
    on_crest = ~edge.steep[near] & (edge.r[near] > edge.crest - _LIP_REACH * pitch)
    if np.count_nonzero(on_crest) < _FEWEST_POINTS:
        return False
    top = edge.r[near][on_crest].max()
    if not top - _UNDER_CREST * pitch < edge.r[patch].max() < edge.crest:
        return False
    crests = ~edge.steep[edge.full] & (edge.r[edge.full] > edge.crest - _LIP_REACH * pitch)
    scatter = max(fold.scatter, robust_sd(edge.excess[edge.full][crests]))
    high = edge.excess[patch].max() > _HIGH_LIP * pitch
    least = max((_FAINT_DENT if high else _LEAST_DENT) * pitch, _LOW_CREST * scatter)
    # Noise can hardly lower a crest's highest point, so that need be only half as low as a few of its points.
    dented = np.count_nonzero(edge.excess[near][on_crest] < -least) >= _FEWEST_POINTS
    return bool(dented or top < edge.crest - least / 2)


def _patches(flagged: Mask, z: Floats, gap: float) -> list[slice]:
    """The runs of flagged points, joined where less than `gap` apart in z, that are too long to be noise."""
    if np.count_nonzero(flagged) < _FEWEST_POINTS:
        return []
    joined: list[slice] = []
    for start, stop in runs(flagged):
        if joined and z[start] - z[joined[-1].stop - 1] < gap:
            start = joined.pop().start
        joined.append(slice(start, stop))
    return [patch for patch in joined if flagged[patch].sum() >= _FEWEST_POINTS]


def _has_tooled_face(fold: Fold, z: Floats, r: Floats, flagged: Mask, pitch: float) -> bool:
    """Whether a patch holds a long, straight, sloping face. Tools leave those, and dirt does not."""
    if r.max() > fold.r.max() + _OVER_THE_CRESTS * pitch:
        return False  # what overtops the crests is a fibre lying along the flank
    travelled = np.cumsum(np.hypot(np.diff(z), np.diff(r)))
    count = int(np.searchsorted(travelled, _FACE_LENGTH * pitch)) + 2
    if count < _FEWEST_FACE_POINTS:
        return False
    windows = (slice(start, start + count) for start in range(0, len(z) - count + 1, 2))
    return any(flagged[at].all() and _is_face(z[at], r[at], fold.scatter, pitch) for at in windows)


def _is_face(z: Floats, r: Floats, scatter: float, pitch: float) -> bool:
    """Whether the points lie along one line, of a flank's length and roughly of its slope."""
    centred = np.column_stack([z - z.mean(), r - r.mean()])
    principal_axes = np.linalg.svd(centred, full_matrices=False)[2]
    along, across = principal_axes @ centred.T
    chord = np.ptp(along)
    return bool(
        np.abs(across).max() < _FACE_SCATTERS * scatter + _FACE_ROUGHNESS * pitch
        and chord > _FACE_CHORD * _FACE_LENGTH * pitch
        and _FACE_SINES[0] < np.ptp(z) / chord < _FACE_SINES[1]
    )
