"""The pale band that glancing light makes inside the edge of round metal, for a range of lamps and finishes.

Just inside the edge of a surface whose radius of curvature along the line of sight is ρ, the lens sees metal
at a small *glance* g, at the depth ρ g² / 2. A mirror there turns the line of sight by 2 g, and so shows the
lamp until 2 g exceeds the lamp's *reach*: the angle of its rim from the line of sight. A rough surface is a
crowd of small mirrors, whose band is dimmer and trails farther inward.

References
----------
B. Walter and others, "Microfacet models for refraction through rough surfaces", EGSR 2007, for the facets'
slopes and how they hide one another. Near edge-on, only the slope along the line of sight matters.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from metro.vision.arrays import Floats

NARROW_THE_LIGHT = (
    "Narrow the light: mask the lamp to just more than the field of view, and move it farther from the part."
)

# Each range is taken to be equally likely in every step, until a picture says otherwise.
_REACHES = np.radians(np.geomspace(1.5, 35, 48))
_ROUGHNESSES = np.geomspace(0.02, 0.4, 10)  # root mean square slopes, from lapped to phosphated
_REFLECTANCES = np.array([0.1, 0.55, 0.75])  # seen square-on: black oxide, steel, and zinc
_SOFT_RIM = 0.06  # of the reach: the lens's aperture and the lamp's corners blur where it ends

_GLANCES = np.linspace(0, 0.45, 57)  # radians; the bounds of the strips into which a band is cut
_ON_FACET = np.arange(0.00125, 1.4, 0.0025)  # angles between a facet and the line of sight


@dataclass(frozen=True)
class Bands:
    """K bands. Each is a staircase, which falls from the lamp's brightness to none in G steps.

    Attributes
    ----------
    depths : (G,) floats
        Of the steps inside the true edge, in radii of curvature. The first is 0.
    steps : (K, G) floats
        Their heights, as shares of the lamp's brightness. Each row sums to 1.
    reach : (K,) floats
        Of each band's lamp, in radians.
    """

    depths: Floats
    steps: Floats
    reach: Floats

    def by_reach(self, values: Floats) -> Floats:
        """How the (K, N) values of the bands change from one reach to the next, with all else the same."""
        by_finish = values.reshape(-1, len(_REACHES), values.shape[-1])
        return np.reshape(np.gradient(by_finish, axis=1), values.shape)


@cache
def bands() -> Bands:
    glance = ((_GLANCES[1:] + _GLANCES[:-1]) / 2)[:, None]
    fresnel = _REFLECTANCES[:, None] + (1 - _REFLECTANCES[:, None]) * (1 - np.sin(_ON_FACET)) ** 5
    on_lamp = 0.5 + 0.5 * np.tanh((1 - 2 * _ON_FACET[:, None] / _REACHES) / _SOFT_RIM)
    brightness = []
    for roughness in _ROUGHNESSES:
        facets = np.exp(-(((_ON_FACET - glance) / roughness) ** 2)) * np.sin(_ON_FACET)
        facing = facets.sum(axis=1) * (_ON_FACET[1] - _ON_FACET[0]) / (roughness * np.sqrt(np.pi))
        # Of the facets that face a ray, as many are in the open as the surface's own slant has room for.
        in_the_open = np.append(0, np.minimum(np.sin(glance[:, 0]) / facing, 1))
        leaving = np.interp(2 * _ON_FACET - glance, np.append(0, glance), in_the_open)
        mirrored = facets / facets.sum(axis=1, keepdims=True) * leaving
        brightness.append(((mirrored * fresnel[:, None]) @ on_lamp).swapaxes(1, 2))
    levels = np.reshape(brightness, (-1, len(glance)))
    steps = -np.diff(levels, prepend=1, append=0)
    reach = np.tile(_REACHES, len(levels) // len(_REACHES))
    return Bands(1 - np.cos(_GLANCES), steps.astype(np.float32), reach)
