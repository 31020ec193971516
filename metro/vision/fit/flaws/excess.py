"""How far each point of a side lies outside the mean tooth, from the chamfer to the run-out."""

from dataclasses import dataclass

import numpy as np

from metro.vision.arrays import Floats, Ints, Mask, grouped_quantile
from metro.vision.find.teeth import Side, Teeth
from metro.vision.fit.folding import Fold
from metro.vision.fit.folding.odd_flanks import flank_excess

# In pitches, and empirical.
_OUTSIDE = 3.0  # how far the edge is read beyond the outermost flank of full form
_END_ZONE = 0.45  # inside the outermost full flanks, the chamfer and the run-out still tell
THIN_FLANK = 0.03  # what a whole flank may lack in the first and last turns of a rolled thread
_BARE = 0.005  # a point that has more over lies on dirt, and cannot show how thin its flank is
_ON_FLANK, _OFF_LEVEL = 1.0, 0.3  # slopes of the mean tooth
_STRAIGHT = 0.42  # of the depth: so far do the flanks run each way from their middle


@dataclass(frozen=True)
class Edge:
    """One side's N points, sorted by z, and its T teeth. Lengths are in pixels, and outward is positive."""

    z: Floats
    r: Floats
    excess: Floats  # over the mean tooth, square to it, and apart from errors of lead and from `lift`
    lift: Floats  # what the point's whole flank has over, beyond the full thread
    steep: Mask  # the mean tooth has a flank here
    full: slice  # the points that lie well within the full thread
    tooth: Ints  # the number of each point's tooth
    middles: Floats  # (T,) the z of each tooth's crest, in step with the full ones
    crest: float  # radii of the mean tooth
    root: float


def edge_of(fold: Fold, side: Side, teeth: Teeth) -> Edge:
    """The edge of a folded side, as far beyond its full thread as there may be teeth."""
    pitch, (start, end) = teeth.pitch, teeth.span()
    first, last = start + _END_ZONE * pitch, end - _END_ZONE * pitch
    inner = slice(*fold.z.searchsorted((first, last)).tolist())
    if inner.start < inner.stop:
        first, last = fold.z[inner.start], fold.z[inner.stop - 1]
    near = (side.z > start - _OUTSIDE * pitch) & (side.z < end + _OUTSIDE * pitch)
    beyond = near & ((side.z < first) | (side.z > last))
    ends = _beyond_fold(fold, side.z[beyond], side.r[beyond])

    # The fold has moved each flank onto the mean tooth. Give back what its neighbours do not share.
    unshared = _unshared(flank_excess(fold.flanks, fold.clean, pitch))
    folded = np.zeros((len(ends), len(fold.z[inner])))
    folded[:3] = fold.z[inner], fold.radius[inner], fold.excess[inner] + unshared[fold.flank[inner]]
    crest, root = float(fold.r.max()), float(fold.r.min())
    folded[4] = np.abs(folded[1] - (crest + root) / 2) < _STRAIGHT * (crest - root)
    at_tip = int(ends[0].searchsorted(first))
    z, r, excess, lift, steep = np.concatenate([ends[:, :at_tip], folded, ends[:, at_tip:]], axis=1)

    middles = (fold.flanks[::2] + fold.flanks[1::2]) / 2
    tooth = ((middles[1:] + middles[:-1]) / 2).searchsorted(z)
    full = slice(at_tip, at_tip + folded.shape[1])
    return Edge(z, r, excess, lift, steep > 0, full, tooth, middles, crest, root)


def _unshared(excess: Floats) -> Floats:
    """Each flank's excess, less any move along z that it shares with the flank before or after it.

    Flanks that move together are an error of lead, and no flaw.
    """
    toward_head = np.where(np.arange(len(excess)) % 2, excess, -excess)
    padded = np.concatenate([toward_head[-1:], toward_head, toward_head[:1]])
    neighbours = np.array([padded[:-2], padded[2:]])
    shared = np.maximum((np.sign(toward_head) * neighbours).max(axis=0), 0)
    return np.asarray(np.sign(excess) * np.maximum(np.abs(excess) - shared, 0))


def _beyond_fold(fold: Fold, z: Floats, r: Floats) -> Floats:
    """(5, N): the first five fields of an `Edge` for these points, with the mean tooth carried on in step.

    What a flank lacks or has over from root to crest is left out of the excess: it is thin, or lifted with
    the tool.
    """
    flank = ((fold.flanks[1:] + fold.flanks[:-1]) / 2).searchsorted(z)
    u = (z - fold.flanks[flank] + fold.width * (flank % 2) - fold.u[0]) % fold.pitch + fold.u[0]
    # The last point of the tooth before and the first two of the next close the outline.
    places = np.concatenate([fold.u[-1:] - fold.pitch, fold.u, fold.u[:2] + fold.pitch])
    radii = np.concatenate([fold.r[-1:], fold.r, fold.r[:2]])
    slope = np.abs(np.interp(u, places[1:-1], (radii[2:] - radii[:-2]) / (places[2:] - places[:-2])))
    excess = (r - np.interp(u, places, radii)) / np.hypot(1, slope)

    steep, sloping = slope > _ON_FLANK, slope > _OFF_LEVEL

    def flank_wide(among: Mask, share: float) -> Floats:
        each = grouped_quantile(flank[among], excess[among], len(fold.flanks), share, empty=0.0)
        return np.asarray(each[flank] * sloping)

    bare = steep & (excess < _BARE * fold.pitch)
    thin = np.minimum(np.maximum(flank_wide(bare, 0.5), -THIN_FLANK * fold.pitch), 0)
    lift = np.maximum(flank_wide(steep, 0.25), 0)
    return np.array([z, r, np.minimum(excess - thin, 0) + np.maximum(excess - lift, 0), lift, steep])
