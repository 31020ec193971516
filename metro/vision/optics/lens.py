"""The lens model: from where a point appears to where a perfect camera, square to the stage, would see it.

Points are (N, 2) arrays of (x, y), x right and y down, in *frame units*: measured from the middle of the
frame, in half diagonals. A corner of the frame is then at distance 1 whatever the camera's resolution, and
every term of the model is a small pure number.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
Pair = tuple[float, float]

# All in frame units.
_SLOPE_STEP = 1e-5  # of the central differences: their rounding and their truncation are both near 1e-10
_CLOSE_ENOUGH = 1e-11  # under a millionth of a pixel on any camera
_LONGEST_STEP = 0.25  # keeps Newton's method from leaping to where the polynomial folds back

_MOST_STEPS = 20


@dataclass(frozen=True)
class Lens:
    """Distortion, then perspective and stretch. The default changes nothing.

    Attributes
    ----------
    centre : (x, y)
        The centre of the distortion, in frame units. Below, p is measured from it, and r = |p|.
    radial : (k1, k2, ...)
        p becomes p (1 + k1 r² + k2 r⁴ + ...). A positive k1 corrects barrel distortion.
    tangential : (tx, ty)
        Adds 2 (t·p) p + r² t, for a lens whose elements are off centre.
    perspective : (gx, gy)
        The straightened point q, measured from the middle of the frame, is divided by 1 + g·q, for a
        camera that is not square to the stage.
    stretch : (a, b)
        q is multiplied by [[1 + a, b], [b, 1 − a]]: x against y, and one diagonal against the other. The
        matrix is symmetric, so that it does not turn the image's axes.

    References
    ----------
    D. C. Brown, "Decentering distortion of lenses", Photogrammetric Engineering 32(3), 1966, for the radial
    and tangential terms.
    """

    centre: Pair = (0.0, 0.0)
    radial: tuple[float, ...] = ()
    tangential: Pair = (0.0, 0.0)
    perspective: Pair = (0.0, 0.0)
    stretch: Pair = (0.0, 0.0)

    def correct(self, points: Points) -> Points:
        """Where a perfect camera would see the points. The middle of the frame stays where it is.

        Parameters
        ----------
        points : (N, 2) array
            As seen, in frame units.

        Returns
        -------
        (N, 2) array
            In frame units, magnified at the middle of the frame by `middle_gain`.
        """
        x, y = self._straighten(points[:, 0], points[:, 1])
        x0, y0 = self._middle
        x, y = x - x0, y - y0
        depth = 1 / (1 + self.perspective[0] * x + self.perspective[1] * y)
        a, b = self.stretch
        return np.column_stack((((1 + a) * x + b * y) * depth, (b * x + (1 - a) * y) * depth))

    def distort(self, wanted: Points) -> Points:
        """The inverse of `correct`, by Newton's method.

        Parameters
        ----------
        wanted : (N, 2) array
            Corrected points, in frame units.

        Returns
        -------
        (N, 2) array
            Where they are seen. Far outside the frame the model may have no inverse; the last step is
            then returned, with no error.
        """
        points = wanted.copy()
        for _ in range(_MOST_STEPS):
            miss = wanted - self.correct(points)
            if not (np.abs(miss) > _CLOSE_ENOUGH).any():
                break
            (a, b), (c, d) = self.slopes(points).transpose(1, 2, 0)
            step = np.column_stack((d * miss[:, 0] - b * miss[:, 1], a * miss[:, 1] - c * miss[:, 0]))
            points += np.clip(step / (a * d - b * c)[:, None], -_LONGEST_STEP, _LONGEST_STEP)
        return points

    def slopes(self, points: Points) -> Points:
        """The Jacobian of `correct`, by central differences.

        Parameters
        ----------
        points : (N, 2) array
            As seen, in frame units.

        Returns
        -------
        (N, 2, 2) array
            How the corrected x and y (rows) change with the seen x and y (columns).
        """
        steps = _SLOPE_STEP * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
        moved = self.correct((points + steps[:, None]).reshape(-1, 2)).reshape(4, -1, 2)
        return (moved[:2] - moved[2:]).transpose(1, 2, 0) / (2 * _SLOPE_STEP)

    @cached_property
    def _middle(self) -> tuple[Points, Points]:
        return self._straighten(np.zeros(1), np.zeros(1))

    def _straighten(self, x: Points, y: Points) -> tuple[Points, Points]:
        """The radial and tangential terms. The result is measured from `centre`."""
        x, y = x - self.centre[0], y - self.centre[1]
        r2 = x * x + y * y
        gain: Points | float = 0.0
        for term in reversed(self.radial):
            gain = (gain + term) * r2
        p, q = self.tangential
        if p or q:
            gain = gain + 2 * (p * x + q * y)
            return x + x * gain + p * r2, y + y * gain + q * r2
        return x + x * gain, y + y * gain


def frame_units(size: tuple[int, int]) -> tuple[Points, float]:
    """The origin and the length of the frame units, in pixels.

    Parameters
    ----------
    size : (width, height)
        Of the frame, in pixels. Pixel centres are at whole numbers.

    Returns
    -------
    middle : (2,) array
        The (x, y) of the middle of the frame.
    half_diagonal : float
        A pixel's position in frame units is ``(pixel - middle) / half_diagonal``.
    """
    return (np.array(size) - 1.0) / 2, math.hypot(*size) / 2


def middle_gain(lens: Lens) -> float:
    """How much the lens's correction magnifies at the middle of the frame: the root of its gain in area."""
    return math.sqrt(np.linalg.det(lens.slopes(np.zeros((1, 2)))[0]))
