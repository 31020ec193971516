"""Where a screw lies in space, and the way between its picture and its own true coordinates.

Three sets of coordinates meet here, all in pixels of the stage:

- *Stage* points are where a perfect camera sees things on the plane of the calibration target.
- *Part* coordinates are true lengths: z along the screw's axis toward its head, and x across it.
- *Fit* points are what a telecentric lens would see from the same direction. `ThreadFit` is in these.
  Without perspective they are the stage points themselves.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from metro.vision.arrays import Floats
from metro.vision.axis import Axis


@dataclass(frozen=True)
class Pose:
    """A screw's axis in space, and the lens that sees it.

    Attributes
    ----------
    axis : Axis
        The picture of the screw's axis on the stage, with z = 0 in the middle of the thread.
    frame : Axis
        The same axis among the fit's points.
    tilt : float
        Of the axis, in radians from square to the line of sight at z = 0. It is positive if the head is the
        nearer end. Unless `left_hand` is known, its sign is only the likelier one.
    height : float
        Of the axis at z = 0, from the stage toward the lens.
    foot : (2,) floats
        The stage point that is square below the lens.
    distance : float
        From the stage to the lens; infinite if it is telecentric, or if nothing is known of it.
    scale_uncertainty : float
        Relative and standard: what doubt about the height and the distance leaves in every length.
    left_hand : bool or None
        None unless the picture shows the hand surely.
    doubt : str or None
        Why the height cannot be trusted, and what to do about it.
    """

    axis: Axis
    frame: Axis
    tilt: float = 0.0
    height: float = 0.0
    foot: Floats = field(default_factory=lambda: np.zeros(2))
    distance: float = math.inf
    scale_uncertainty: float = 0.0
    left_hand: bool | None = None
    doubt: str | None = None

    @property
    def in_perspective(self) -> bool:
        return math.isfinite(self.distance)

    @property
    def reduction(self) -> float:
        """A true length at z = 0, over its length on the stage."""
        return 1 - self.height / self.distance

    @property
    def rise(self) -> float:
        """The axis's angle from the stage, in radians; positive if the head end stands toward the lens."""
        return math.asin(self._space[1][2])

    @cached_property
    def convergence(self) -> float:
        """One over the lens's distance from the axis: how fast the line of sight turns along the screw."""
        return float(1 / (self.distance * self.reduction * (self._sight(self.axis.origin) @ self._space[3])))

    def tilt_at(self, z: Floats | float) -> Floats:
        """As `tilt`, at other places along the axis."""
        return np.asarray(np.arctan(math.tan(self.tilt) - z * self.convergence))

    def to_part(self, points: Floats) -> tuple[Floats, Floats]:
        """The true z and x, each (...), of stage points (..., 2) on the outline of something round.

        Each is where its line of sight passes nearest the axis, so |x| is a radius. A face that stands
        square to the axis still shows as an ellipse, which reaches r × tan(`tilt_at`(z)) either way along z.
        """
        # Each coordinate goes by itself, since NumPy is slow along a short last axis.
        column, row = points[..., 0], points[..., 1]
        z, x, depth = (a * column + b * row + c for a, b, c in self._to_plane)
        z, x = z / depth, x / depth
        return z + self._slide(z, x), x / np.sqrt(1 + (x * self.convergence) ** 2)

    def to_stage(self, z: Floats, x: Floats) -> Floats:
        """The inverse of `to_part`: (..., 2) stage points."""
        origin, along, across, _ = self._space
        z, x = z - self._slide(z, x), x * np.sqrt(1 + (x * self.convergence) ** 2)
        place = origin + z[..., None] * along + x[..., None] * across
        return np.asarray(self.foot + (place[..., :2] - self.foot) / (1 - place[..., 2:] / self.distance))

    def to_fit(self, points: Floats) -> Floats:
        """Stage points (..., 2) as fit points."""
        if not self.in_perspective:
            return points
        z, x = self.to_part(points)
        return self.frame.to_picture(z * math.cos(self.tilt), x)

    def from_fit(self, points: Floats) -> Floats:
        """Fit points (..., 2) as stage points."""
        if not self.in_perspective:
            return points
        z, x = self.frame.to_part(points)
        return self.to_stage(np.asarray(z / math.cos(self.tilt)), np.asarray(x))

    def about(self, frame: Axis) -> "Pose":
        """The same pose, for an axis that the fit has since moved a little."""
        start, end = self.from_fit(frame.to_picture(np.array([0.0, 1.0]), 0.0))
        moved = float(self.frame.to_part(frame.origin)[0]) / math.cos(self.tilt)
        height = self.height + moved * math.sin(self.rise) if self.in_perspective else self.height
        tilt = float(self.tilt_at(moved))
        return replace(self, axis=Axis.through(start, end), frame=frame, height=height, tilt=tilt)

    def _slide(self, z: Floats, x: Floats) -> Floats:
        """Sight grazes a round thing a little on the lens's side of its axis. Tilt turns that into z."""
        return np.asarray(x**2 * self.convergence * (math.tan(self.tilt) - z * self.convergence))

    def _sight(self, points: Floats) -> Floats:
        """(..., 3) directions from stage points to the lens, each rising by 1."""
        lean = (self.foot - points) / self.distance
        return np.concatenate([lean, np.ones_like(lean[..., :1])], axis=-1)

    @cached_property
    def _to_plane(self) -> list[list[float]]:
        """The 3 × 3 homography from stage points to where their lines of sight cross the axial plane."""
        origin, *directions = self._space
        turn = np.array(directions)
        start = np.column_stack([turn[:, :2], -turn @ origin])  # of a line of sight, by column, row and 1
        lens = turn @ ((np.append(self.foot, 0.0) - origin) / self.distance + [0, 0, 1])  # over the distance
        crossing = start[:2] * lens[2] - np.outer(lens[:2], start[2])
        return [*crossing.tolist(), (np.array([0, 0, lens[2]]) - start[2] / self.distance).tolist()]

    @cached_property
    def _space(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The point z = 0 in space, and unit vectors: along the axis, across it, and from it to the lens."""
        sight = self._sight(self.axis.origin)
        origin = np.append(self.axis.origin, 0.0) + self.height * sight
        sight = sight / np.linalg.norm(sight)
        level = np.append(self.axis.direction, 0.0)
        level -= sight * (level @ sight)
        level /= np.linalg.norm(level)
        across = sight[[1, 2, 0]] * level[[2, 0, 1]] - sight[[2, 0, 1]] * level[[1, 2, 0]]  # np.cross is slow
        cos, sin = math.cos(self.tilt), math.sin(self.tilt)
        return origin, cos * level + sin * sight, across, cos * sight - sin * level
