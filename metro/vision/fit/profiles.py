"""How the grey rises across a thread's flanks and across its crests, averaged over all the teeth.

Lens, focus and camera shape both alike. Light that glances off the metal widens the flanks' edges more.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from metro.vision.arrays import Floats, Ints, Mask, Pixels, median
from metro.vision.find.teeth import Teeth
from metro.vision.optics.edges import Edges

LEVELS = np.array([0.05, 0.12, 0.25, 0.5, 0.75, 0.88, 0.95])  # of the contrast, at which edges are compared
HALF = 3  # the index of the half level
GAUSSIAN = np.array([-1.6449, -1.1750, -0.6745, 0.0, 0.6745, 1.1750, 1.6449])  # where Φ has those levels

_MOST_POINTS = 64  # in one mean
_FEWEST_POINTS = 6
_INSIDE, _OUTSIDE = 7, 3.5  # blurs to either side of the edge
_ROOM = 0.3  # pitches: any farther, and the opposite flank would tell
_CREST_MIDDLE = 0.03  # pitches to either side of a tooth's middle; at least one pixel
_CREST_HEIGHT = 0.3  # of the depth, above mid-depth
_STRAY = 4  # scatters, for a profile that crosses a speck


@dataclass(frozen=True)
class Profile:
    grey: Floats  # (X,) from 0 in the part to 1 in the light; a camera that sharpens overshoots both
    noise: float  # the standard uncertainty of each value


@dataclass(frozen=True)
class _Greys:
    which: Ints  # (M,) of the edges
    shares: Floats  # (M, X) the grey across each, as in a profile
    scatter: float  # of one such grey


@dataclass(frozen=True)
class Profiles:
    """Mean edges, each with its half level at about 0.

    Attributes
    ----------
    places : (X,) floats
        Evenly spaced, in pixels outward from the edge.
    flanks : (Profile, Profile)
        Of side 0 and side 1.
    crests : Profile
    drift : Profile
        What each pixel along the axis adds to the grey of the flanks that face backward along it, and takes
        from those that face forward. A flank that faces across more of the lamp mirrors more of it.
    """

    places: Floats
    flanks: tuple[Profile, Profile]
    crests: Profile
    drift: Profile

    def crossings(self, grey: Floats) -> Floats:
        """(..., len(LEVELS)) places at which profiles (..., X) pass each level, or else the nearer end."""
        after = (
            (grey[..., None, :] < LEVELS[:, None].astype(grey.dtype)).sum(axis=-1).clip(1, grey.shape[-1] - 1)
        )
        low, high = (np.take_along_axis(grey, at, axis=-1) for at in (after - 1, after))
        share = ((LEVELS - low) / np.maximum(high - low, 1e-6)).clip(0, 1)
        return np.asarray(self.places[after - 1] + share * (self.places[1] - self.places[0]))

    @cached_property
    def shelf(self) -> float:
        """How much farther the flanks' edges trail outward than inward, in pixels, on the side with less.

        A band that is nearly as bright as the lamp lies outside the half level, like a shelf.
        """
        return float((self._own_crossings[:2, 0] + self._own_crossings[:2, -1]).min())

    @cached_property
    def spread(self) -> float:
        """The blur that the flanks have beyond that of the crests, in pixels, on the side with less."""
        flanks = min(width_of(side) for side in self._own_crossings[:2])
        return math.sqrt(max(flanks**2 - self.blur**2, 0.0))

    @property
    def blur(self) -> float:
        """Of the crests, in pixels, which is nearly the lens's own."""
        return width_of(self.crest_crossings)

    @property
    def crest_crossings(self) -> Floats:
        return np.asarray(self._own_crossings[2])

    @cached_property
    def _own_crossings(self) -> Floats:
        return self.crossings(np.array([profile.grey for profile in (*self.flanks, self.crests)]))


def width_of(crossings: Floats) -> float:
    """The σ of a Gaussian edge that takes as far from 12 % to 88 %."""
    return float((crossings[-2] - crossings[1]) / (GAUSSIAN[-2] - GAUSSIAN[1]))


def mean_profiles(
    pixels: Pixels, gamma: float, teeth: Teeth, edges: Edges, outward: Floats, mid_flank: Mask, blur: float
) -> Profiles | None:
    """From the located `edges` of a dark thread, with their (N, 2) normals. None if too few are sound."""
    z, x = teeth.axis.to_part(edges.points)
    facing = np.sign(outward @ teeth.axis.direction)
    step = max(0.25, blur / 4)
    inside, outside = (min(reach * blur + 2, _ROOM * teeth.pitch) for reach in (_INSIDE, _OUTSIDE))
    places = np.arange(-math.ceil(inside / step), math.ceil(outside / step) + 1) * step

    # A rough normal is some degrees out, which would widen the edge. All flanks of a kind share theirs.
    normals = np.sign(x)[:, None] * teeth.axis.across
    flanks = [mid_flank & edges.ok & on_side for on_side in (x > 0, x < 0)]
    for kind in (side & (facing == way) for side in flanks for way in (-1, 1)):
        total = outward[kind].sum(axis=0)
        normals[kind] = total / max(float(np.hypot(*total)), 1e-9)
    groups = [np.flatnonzero(group) for group in (*flanks, _on_crests(teeth, z, x) & edges.ok)]
    if min(len(group) for group in groups) < _FEWEST_POINTS:
        return None
    first, second, crests = (_greys(pixels, gamma, edges, normals, group, places) for group in groups)
    drift = _drift([first, second], z, facing)
    return Profiles(places, (_mean(first), _mean(second)), _mean(crests), drift)


def _on_crests(teeth: Teeth, z: Floats, x: Floats) -> Mask:
    """The points in the middle of full crests."""
    chosen = np.zeros(len(z), bool)
    high = np.abs(x) - teeth.taper * z > teeth.radius + _CREST_HEIGHT * teeth.depth
    for side, on_side in zip(teeth.sides, (x > 0, x < 0), strict=True):
        middles = ((side.flanks[::2] + side.flanks[1::2]) / 2)[side.full[::2] & side.full[1::2]]
        if len(middles):
            near = np.flatnonzero(on_side & high)
            nearest = middles[np.searchsorted((middles[1:] + middles[:-1]) / 2, z[near])]
            chosen[near] = np.abs(z[near] - nearest) < max(_CREST_MIDDLE * teeth.pitch, 1)
    return chosen


def _greys(
    pixels: Pixels, gamma: float, edges: Edges, normals: Floats, which: Ints, places: Floats
) -> _Greys:
    """Across some of the edges `which`, leaving out those that cross a speck."""
    which = which[np.linspace(0, len(which) - 1, min(len(which), _MOST_POINTS)).astype(int)]
    x, y = (edges.points[which].T[..., None] + normals[which].T[..., None] * places).astype(np.float32, "C")
    # Linear interpolation would blur a crest that lies along a row of pixels unlike a sloping flank.
    grey = cv2.remap(pixels, x, y, cv2.INTER_LANCZOS4, borderMode=cv2.BORDER_REPLICATE)
    dark, bright = edges.dark[which, None], edges.bright[which, None]
    shares = (np.maximum(grey, 0).astype(float) ** gamma - dark) / (bright - dark)
    ordered = np.sort(shares, axis=0)
    usual = (ordered[(len(which) - 1) // 2] + ordered[len(which) // 2]) / 2
    departures = np.sqrt(np.mean((shares - usual) ** 2, axis=1))
    sound = departures <= _STRAY * median(departures)
    return _Greys(which[sound], shares[sound], float(np.sqrt(np.mean(departures[sound] ** 2))))


def _mean(greys: _Greys) -> Profile:
    return Profile(greys.shares.mean(axis=0), greys.scatter / math.sqrt(len(greys.which)))


def _drift(sides: list[_Greys], z: Floats, facing: Floats) -> Profile:
    """The least-squares slope of the flanks' greys against z, with a level for each row of like flanks.

    Whatever changes both kinds of flank alike along the screw, as focus does, cancels.
    """
    moment, leverage = np.zeros(sides[0].shares.shape[1]), 1e-9
    for side in sides:
        for way in (-1, 1):
            row = facing[side.which] == way
            if row.any():
                along = -way * z[side.which[row]]
                along -= along.mean()
                moment += along @ side.shares[row]
                leverage += float(along @ along)
    return Profile(moment / leverage, max(side.scatter for side in sides) / math.sqrt(leverage))
