"""The smallest perfect ring that holds a bowed screw, from the solid and by linear programming."""

import math

import numpy as np
from scipy.optimize import linprog

from drivers.simulated.screw import SHARP_HEIGHT
from drivers.simulated.solid import crest_position, radius


def bowed_surface(screw, curvature, fan):
    """x, y, z of a straight screw's flanks, after bending it about the middle of its full thread."""
    start, end = screw.full_thread
    z, angle = np.meshgrid(np.arange(start, end, screw.pitch / 24), np.radians(np.arange(0, 360, 15)))
    r = radius(screw, z, angle)
    engaged = r > screw.pitch_diameter / 2 - SHARP_HEIGHT / 4 * screw.pitch
    x, y, z = (r * np.cos(angle))[engaged], (r * np.sin(angle))[engaged], z[engaged]
    along = z - (start + end) / 2
    return x + curvature * along**2 / 2, y, z - fan * along * x


def smallest_ring(screw, thickness, curvature=0.0, fan=0.0):
    """Its pitch diameter, at the tighter of two places half a turn apart. It may shift, tilt and turn."""
    surface = np.array(bowed_surface(screw, curvature, fan))
    middles = sum(screw.full_thread) / 2 + screw.pitch * np.array([-0.25, 0.25])
    return max(_ring_at(screw, surface[:, abs(surface[2] - at) < thickness / 2], at) for at in middles)


def _ring_at(screw, points, middle):
    (x, y, z), pitch = points, screw.pitch
    r, angle, along = np.hypot(x, y), np.arctan2(y, x), z - middle
    off_groove = (z - crest_position(screw, middle, 0) - pitch * (angle / math.tau - 0.5)) % pitch - pitch / 2
    # What two small shifts, two small tilts and a slide along the axis do to r and to off_groove.
    cos, sin, none = x / r, y / r, np.zeros(len(r))
    outward = np.column_stack([cos, sin, along * cos, along * sin, none])
    around = np.column_stack([-sin, cos, -along * sin, along * cos, none]) / r[:, None]
    forward = np.column_stack([none, none, -x, -y, none + 1]) - pitch / math.tau * around
    # The sharp V of the ring's groove must reach this radius to clear each point.
    steepness = math.sqrt(3) * np.sign(off_groove)
    apex, moves = r + steepness * off_groove, outward + steepness[:, None] * forward
    least = linprog([0, 0, 0, 0, 0, 1], np.column_stack([moves, none - 1]), -apex, bounds=(None, None))
    return 2 * least.fun - SHARP_HEIGHT * pitch
