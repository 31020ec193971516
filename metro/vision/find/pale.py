"""Threads whose teeth mirror so much of the lamp that the ordinary search sees only their dark core."""

import cv2
import numpy as np

from metro.vision.arrays import Pixels, median, quantile
from metro.vision.find.teeth import Teeth
from metro.vision.optics.edges import sample

# Shares of the background's grey. All are empirical.
_PALEST = 0.75  # what is darker than this is taken for the part
_DARK = 0.3  # the core of a backlit part is darker than this
_PALE_TEETH = 0.68  # the mean along the pitch line, which is about 0.5 for a true shadow
_THINNING = 8  # one pixel in so many each way is enough to find the levels


def darkened(pixels: Pixels) -> Pixels | None:
    """The picture with all but its brightest greys made black; None if it holds no dark part at all."""
    thinned = pixels[::_THINNING, ::_THINNING].astype(np.float32)
    darkest, background = (quantile(thinned, share) for share in (0.01, 0.9))
    if darkest >= _DARK * background:
        return None
    floor = _PALEST * background
    grey = np.maximum(np.arange(np.iinfo(pixels.dtype).max + 1), int(floor))
    table = np.rint(np.abs(grey - floor) * 200 / (background - floor)).clip(0, 255).astype(np.uint8)
    return np.asarray(cv2.LUT(pixels, table) if pixels.dtype == np.uint8 else table[pixels])


def has_pale_teeth(pixels: Pixels, teeth: Teeth) -> bool:
    """Whether a thread that was found in the `darkened` picture has a dark core and nearly bright teeth."""
    z = np.linspace(*teeth.span(), 200)
    radii = np.array([0.0, teeth.radius, teeth.radius + teeth.depth])[:, None]
    at = teeth.axis.to_picture(np.tile(z, 2), radii * np.repeat([1, -1], len(z)))
    core, pitch_line, background = sample(pixels, at[..., 0], at[..., 1])
    darker_side = float(pitch_line.reshape(2, -1).mean(axis=1).min())  # one side alone may be stripped
    return median(core) < _DARK * median(background) and darker_side > _PALE_TEETH * median(background)
