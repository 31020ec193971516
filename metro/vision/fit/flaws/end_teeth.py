"""Tells damage to the first and last teeth from the chamfer and the run-out.

Both of those take metal away steadily and all round the screw. So whatever height a sound piece of thread
reaches on either side, the thread must be able to reach from there inward. That is the ceiling: metal that
is lacking above it was never there, and metal that is lacking below it was lost.

Sizes are in pitches, and empirical.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metro.vision.arrays import Floats, Mask
from metro.vision.find.teeth import Teeth
from metro.vision.fit.flaws.excess import Edge

_INSIDE = 2.5  # how far the ends reach, inward from the outermost flank of full form
_THIN = 0.045  # so much may a whole crest lack in the first turns of a rolled thread
_ROOT = 0.06  # above the usual root. The dies bite deeper in a thin start, and that harms no nut.

# A sound piece of thread.
_LUMP = 0.015  # what has more over than this carries dirt or a lip
_LUMP_REACH = 0.1  # below a tooth's top: with a lump so high up, the top may not be the tooth's own
_LEAST_RISE = 0.15  # it follows the flanks for so much of their height, as dirt or a shank does not
_GROOVE = 0.05  # the edge falls by so much beyond it, as it does not on the head

# The ceiling.
_LAG = 0.2  # it holds from so far inward, for a chamfer may be off centre
_STEEPEST_CONE = 1.5  # dr/dz. A chamfer of 45° has 1, and a flank 1.7.
_END_FACE = 0.12  # along z: what a tilt and the blur spread an upright face over
_STUMP = 0.1  # a crest that lacks more is cut

# Added metal.
_UPPER_HALF = 0.3  # of a tooth, along z from the middle of its crest
_ROOT_RISEN = 0.08  # a groove that lacks this much of its depth belongs to the run-out
_MOST_LIFT = 0.045  # so a tool that leaves a deeper groove has lifted its flanks by no more than this

# A tooth that is cut off level.
_NO_TOOTH = 0.5  # what lacks more lies about the roots, like a pilot
_CREST_HALF, _WIDENING = 0.045, 0.45  # half its face, less the blurred corner; and more for each unit lacking
_LEVEL = 0.014  # it is level within this; the slenderest point, of 15°, rises twice as much along it
_DOME = 0.025  # of what it lacks: in photographs, the middle of an unfilled crest stands higher than this
_STEEP_START = 0.06  # so much more may an unfilled crest lack than those after it lead one to expect


@dataclass(frozen=True)
class Flattened:
    """An outermost tooth that is cut off level, too far below the next one for a thread still rising."""

    side: int
    z: float
    depth: float
    doubt: float  # how much of that depth the thread may never have had


class _Rows(NamedTuple):
    """For each of one side's T teeth."""

    tops: Floats  # its highest radius; 0 if it has no points
    deep: Mask  # whether the groove toward the nearer end has its full depth, so that no run-out has begun


class _End(NamedTuple):
    """The N points of one side that lie near one end, in order from that end."""

    edge: Edge
    along: Floats  # z, counted inward
    r: Floats
    proven: Floats  # r where it lies on a sound piece of thread, and otherwise 0
    reached: Floats  # the most of that so far


class _Crest(NamedTuple):
    along: float  # z, counted inward from its end
    side: int
    lack: float
    deep: bool


def read_ends(edges: Sequence[Edge], teeth: Teeth) -> tuple[list[Floats], list[Flattened]]:
    """What no chamfer, run-out or thin start explains.

    Returns
    -------
    faulty : two (N,) floats
        That part of each edge's excess.
    flattened : list of Flattened
        At most one for each end.
    """
    pitch, (start, end) = teeth.pitch, teeth.span()
    rows = [_rows(edge, (start + end) / 2, pitch) for edge in edges]
    proven = [_proven(edge, row.tops, pitch) for edge, row in zip(edges, rows, strict=True)]
    allowed = [np.zeros(len(edge.z)) for edge in edges]  # how far the ceiling lies below the usual crest
    flats = []
    for inward, limit in ((1, start), (-1, end)):
        first, second = (_end_of(edges[side], proven[side], inward, limit, pitch) for side in (0, 1))
        for lack, own, other in ((allowed[0], first, second), (allowed[1], second, first)):
            at_end = lack[::inward][: len(own.r)]
            np.maximum(at_end, own.edge.crest - _ceiling(own, other, pitch), out=at_end)
        if flat := _flattened(edges, rows, inward, limit, pitch):
            flats.append(flat)
    faulty = []
    for edge, row, lack in zip(edges, rows, allowed, strict=True):
        lost = _lost(edge, lack, teeth)
        faulty.append(np.where(lost < 0, lost, _added(edge, row.deep, teeth)))
    return faulty, flats


def _rows(edge: Edge, middle: float, pitch: float) -> _Rows:
    count = len(edge.middles)
    tops, floors = np.zeros(count), np.full(count + 1, np.inf)
    np.maximum.at(tops, edge.tooth, edge.r)
    np.minimum.at(floors, edge.middles.searchsorted(edge.z), edge.r)
    outer_floors = np.where(edge.middles < middle, floors[:-1], floors[1:])
    return _Rows(tops, outer_floors < edge.root + _ROOT_RISEN * pitch)


def _proven(edge: Edge, tops: Floats, pitch: float) -> Floats:
    """The radius of each point that lies on a sound piece of thread, and 0 for the rest."""
    lump = edge.excess > _LUMP * pitch
    sound = ~lump & (edge.excess > -_THIN * pitch)
    piece = (~sound).cumsum()
    rise = np.minimum(np.abs(edge.r[1:] - edge.r[:-1]), 2 * (edge.z[1:] - edge.z[:-1]))
    rises = np.bincount(piece[1:], rise * (sound[1:] & sound[:-1] & edge.steep[1:]), len(piece) + 1)
    # A speck may stand on a thin crest, so a tooth proves no more than the lowest part of its crest does.
    on_crest = ~edge.steep & (edge.r - edge.excess > edge.crest - _STUMP * pitch)
    most = np.full(len(tops), edge.crest)
    np.minimum.at(most, edge.tooth[on_crest], edge.crest + np.maximum(edge.excess[on_crest], -_THIN * pitch))
    most[edge.tooth[lump & (edge.r > tops[edge.tooth] - _LUMP_REACH * pitch)]] = 0
    return np.asarray(np.minimum(edge.r, most[edge.tooth]) * (sound & (rises[piece] > _LEAST_RISE * pitch)))


def _end_of(edge: Edge, proven: Floats, inward: int, limit: float, pitch: float) -> _End:
    """`inward` is 1 at the tip and -1 at the head, and `limit` is the z of the outermost full flank there."""
    along = inward * edge.z[::inward]
    count = max(int(along.searchsorted(inward * limit + _INSIDE * pitch)), 1)
    r = edge.r[::inward][:count]
    proven = proven[::inward][:count] * (r > np.minimum.accumulate(r) + _GROOVE * pitch)
    return _End(edge, along[:count], r, proven, np.maximum.accumulate(proven))


def _ceiling(own: _End, other: _End, pitch: float) -> Floats:
    """The radius that the thread must be able to reach, at each point of one side's end."""
    along, lagging = own.along, own.along - _LAG * pitch
    higher = max(other.edge.crest - own.edge.crest, 0.0)  # as an eccentric crest is, on one side
    across = np.interp(lagging, other.along, other.reached, left=0) - higher
    # On a blunt start, as gauges have, the part turn before the first whole crest is cut away to the root.
    bare = np.maximum.accumulate(own.r) < own.edge.root + _ROOT * pitch
    across[bare & (across < own.edge.crest - _STUMP * pitch)] = 0
    ceiling = np.maximum(np.interp(lagging, along, own.reached, left=0), across)
    # A whole crest also answers for its own outer flank, unless a shoulder cuts both sides off there.
    cone = _STEEPEST_CONE * along
    whole = own.proven * (own.proven > own.edge.crest - _STUMP * pitch)
    under_crest = np.maximum.accumulate((whole - cone)[::-1])[::-1] + cone
    one_sided = np.interp(along - _END_FACE * pitch / 2, other.along, other.r) > own.r + _GROOVE * pitch
    # A tip that is out of square begins later on one side.
    begun = along > along[(own.r > own.edge.root - _ROOT * pitch).argmax()] + _END_FACE * pitch
    return np.asarray(np.maximum(ceiling, under_crest * one_sided) * begun)


def _lost(edge: Edge, allowed: Floats, teeth: Teeth) -> Floats:
    """The metal that is lacking below a ceiling that lies `allowed` under the usual crest; never positive."""
    pitch, (start, end), excess = teeth.pitch, teeth.span(), edge.excess
    np.minimum(allowed[edge.full], _THIN * pitch, out=allowed[edge.full])
    # A thin crest is lower as a whole, seam and all.
    to_ceiling = np.where(edge.steep, edge.r - edge.crest, excess) + allowed
    near_end = (edge.z < start + _INSIDE * pitch) | (edge.z > end - _INSIDE * pitch)
    sunk_root = near_end & (edge.r - excess < edge.root + _ROOT * pitch)
    return np.asarray(np.minimum(np.maximum(excess, to_ceiling), 0) * ~sunk_root)


def _added(edge: Edge, deep: Mask, teeth: Teeth) -> Floats:
    """The metal that is over. No run-out has begun at a tooth that has a deep groove beyond it."""
    pitch, (start, end) = teeth.pitch, teeth.span()
    standing = deep & (np.interp(edge.middles, edge.z, edge.r) > teeth.radius)
    # Each such tooth vouches for its own upper half, and for the groove on its inner hand.
    ahead = np.where(edge.z < (start + end) / 2, _UPPER_HALF, 1 - _UPPER_HALF) * pitch
    counts = standing[np.maximum(edge.middles.searchsorted(edge.z + ahead) - 1, 0)]
    counts[edge.full] = True
    return np.asarray(np.maximum(edge.excess + np.maximum(edge.lift - _MOST_LIFT * pitch, 0), 0) * counts)


def _flattened(
    edges: Sequence[Edge], rows: Sequence[_Rows], inward: int, limit: float, pitch: float
) -> Flattened | None:
    """The one tooth that the ceiling cannot accuse, since none beyond it is whole.

    A cone leaves a sloping top. A pilot or an unfilled start leaves level ones, but on both sides.
    """
    crests = sorted(
        _Crest(inward * z, side, max(edge.crest - top, 0.0), deep)
        for side, (edge, row) in enumerate(zip(edges, rows, strict=True))
        for z, top, deep in zip(edge.middles.tolist(), row.tops.tolist(), row.deep.tolist(), strict=True)
        if top > edge.crest - _NO_TOOTH * pitch and inward * (z - limit) < _INSIDE * pitch
    )
    doubt = _STEEP_START * pitch
    for outer, crest, inner, next_inner in zip([None, *crests], crests, crests[1:], crests[2:], strict=False):
        # A start may fall away twice as fast in each half turn as in the one before.
        depth = crest.lack - inner.lack - 2 * max(inner.lack - next_inner.lack, 0.0)
        if depth < doubt or inner.lack > _STUMP * pitch or not crest.deep:
            continue
        as_low = outer is not None and outer.lack > crest.lack - _THIN * pitch
        made_so = outer is not None and as_low and _is_level(edges[outer.side], outer, inward, pitch)
        if not made_so and _is_level(edges[crest.side], crest, inward, pitch):
            return Flattened(crest.side, inward * crest.along, depth, doubt)
    return None


def _is_level(edge: Edge, crest: _Crest, inward: int, pitch: float) -> bool:
    """Whether a tooth's top is level from flank to flank, or to the tip. An unfilled one is domed."""
    across = inward * edge.z - crest.along
    half = _CREST_HALF * pitch + _WIDENING * crest.lack
    outer = min(max(-half, float(across.min()) + _END_FACE * pitch), -_CREST_HALF * pitch)
    face = edge.r[(across > outer) & (across < half)]
    third = len(face) // 3
    if not third or edge.crest - crest.lack - face.min() > _LEVEL * pitch:
        return False
    dome = face[third:-third].mean() - (face[:third].mean() + face[-third:].mean()) / 2
    return bool(dome < _DOME * crest.lack)
