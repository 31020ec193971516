"""Redraws a thread that was seen through an ordinary lens as a telecentric lens would have seen it.

`Pose` undoes the change of scale. What is left is that the line of sight turns along the screw, so that each
tooth casts the helix shadow of another tilt. A first fit says by how much, and each edge point is moved by
the difference between its own tooth's shadow and that of the middle one. Whatever the point departs from
the fitted form by, it keeps.
"""

import math

import cv2
import numpy as np

from metro.vision.arrays import Floats
from metro.vision.axis import SIGNS
from metro.vision.fit.form import Form
from metro.vision.fit.pose import Pose
from metro.vision.fit.shadow import RADII, Term, outlines

_TILTS = 9  # at which the shadow is worked out, from one end of the thread to the other
_PHASES = 128  # places in a pitch
_LEAST_BLUR = 0.3  # of the step between those places


def squared_up(
    points: tuple[Floats, Floats],
    middles: tuple[Floats, Floats],
    form: Form,
    pose: Pose,
    *,
    hand: float,
    gain: float,
) -> tuple[Floats, Floats]:
    """Each side's edge points as fit points, with the same helix shadow on every tooth.

    Parameters
    ----------
    points : two (N, 2) arrays
        The stage points of each side's edge.
    middles : two (T, 2) arrays
        A stage point in the middle of each tooth of that side, in order from the tip, with none left out.
    form : Form
        From an earlier fit.
    pose : Pose
    hand : float
        1 for a right hand and -1 for a left, as the picture has it.
    gain : float
        What that fit's lengths must be multiplied by to be true.
    """
    pitch, along = form.pitch * gain, [pose.to_part(side)[0] for side in middles]
    first, last = min(z[0] for z in along) - pitch, max(z[-1] for z in along) + pitch
    tilts = hand * np.append(pose.tilt_at(np.linspace(first, last, _TILTS)), pose.tilt)
    shadows = _shadows(form, gain, tilts)
    excess = (shadows[:-1] - shadows[-1]).astype(np.float32)
    squared = []
    for side, (edge, teeth, sign) in enumerate(zip(points, along, SIGNS, strict=True)):
        z, x = pose.to_part(edge)
        turns = np.interp(z, [teeth[0] - pitch, *teeth, teeth[-1] + pitch], np.arange(-1, len(teeth) + 1))
        column, row = (turns + 0.5) % 1 * _PHASES, ((z - first) / (last - first)).clip(0, 1) * (_TILTS - 1)
        extra = _between(excess[:, side], row, column) * ((turns > -0.5) & (turns < len(teeth) - 0.5))
        # The lens sees each side from a little way round the screw, and so a little way along the helix.
        z = z + hand * x * pose.convergence * pitch / (2 * math.pi)
        squared.append(pose.frame.to_picture(z * math.cos(pose.tilt), x - sign * extra))
    return squared[0], squared[1]


def _shadows(form: Form, gain: float, tilts: Floats) -> Floats:
    """(tilts, 2 sides, _PHASES + 1) radii of one blurred tooth, from root to root."""
    forms = np.tile(form.values, (len(tilts), 1))
    forms[:, RADII] *= gain
    forms[:, Term.TILT] = tilts
    pitches = form.pitch * gain * np.cos(tilts)
    u, r = outlines(forms, pitches)
    places = np.arange(-_PHASES // 2, 3 * _PHASES // 2 + 1) / _PHASES - 0.5
    with_neighbours = places + np.array([[-1], [0], [1]])
    rows = zip((u / pitches[:, None, None]).reshape(-1, u.shape[-1]), r.reshape(-1, u.shape[-1]), strict=True)
    sharp = np.array([np.interp(with_neighbours, *row).max(axis=0) for row in rows])
    blur = max(form.blur / form.seen_pitch * _PHASES, _LEAST_BLUR)
    blurred = cv2.GaussianBlur(sharp, (0, 1), blur)
    return np.asarray(blurred[:, _PHASES // 2 : -_PHASES // 2].reshape(len(tilts), 2, -1))


def _between(table: Floats, row: Floats, column: Floats) -> Floats:
    """A table's values at fractional rows and columns."""
    top, left = np.minimum(row.astype(int), len(table) - 2), np.minimum(column.astype(int), _PHASES - 1)
    down, right = row - top, column - left
    upper, lower = (table[at, left] * (1 - right) + table[at, left + 1] * right for at in (top, top + 1))
    return np.asarray(upper * (1 - down) + lower * down)
