"""The steps of one pass of `folding.fold`: overlay the teeth, average them, and compare each point."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metro.vision.arrays import MAD_TO_SIGMA, Floats, Ints, Mask, grouped_mean, grouped_quantile, robust_sd

# The flank angle that is assumed until it has been fitted. It is only a starting guess, a way to tell
# flanks from crests, and a rough projection of small departures (2 % off on a 55° thread). It serves
# for any V form: the angles and diameters that are reported come from the fit.
ROUGH_HALF_ANGLE = math.radians(30)

_BIN_WIDTH = 1.2  # pixels: a little over the least spacing of traced points, so most teeth reach each bin
_FEWEST_BINS, _MOST_BINS = 10, 56  # to a pitch: enough to show a tooth, and few enough for a quick fit
_SPARSE_BIN = 0.15  # of the mean count: a bin with no more points than this holds only strays
_FEWEST_FILLED_BINS = 6  # fewer cannot show two flanks, a crest and a root
_FIBRE_HEIGHT = 0.08  # pitches above a tooth's lowest point in a bin; empirical

# A point is on a flank where the mean tooth has this share of that flank's steepest slope; empirical.
_FLANK_SHARE = 0.6
# Bounds on that steepest slope, so that neither a level outline nor one upright step sets the standard.
_FLANK_SLOPES = 0.05, round(1 / math.tan(ROUGH_HALF_ANGLE), 1)
_LEAST_SCATTER = 0.015  # pixels: on a noiseless picture, the pixel grid alone scatters an edge this much


@dataclass(frozen=True)
class EdgePoints:
    """The N edge points of one side that lie where the thread should have its full form, sorted by z."""

    z: Floats
    r: Floats
    flank: Ints  # the number of the nearest flank
    full: Mask  # that flank was seen with a whole crest and a whole root
    inner: Mask  # clear of the chamfer and the run-out, which begin to tell on the outermost crests and roots

    @cached_property
    def falling(self) -> Mask:
        """Whether the nearest flank falls toward +z."""
        return np.asarray(self.flank % 2 == 1)


@dataclass(frozen=True)
class Overlay:
    """Where each of the N points falls when all teeth are laid over one another."""

    phase: Floats  # from 0 to `pitch`, starting in the middle of the root
    bin: Ints  # from 0 to `bins` - 1
    bins: int
    pitch: float
    rising_at: float  # the phase of the middle of the rising flank


@dataclass(frozen=True)
class MeanTooth:
    """The outline of the overlaid teeth, with one point for each of the B bins that are well filled.

    Both arrays are (B + 2,): the outline repeats, so it is padded with the last point of the tooth
    before and the first of the tooth after.
    """

    padded_phase: Floats
    padded_r: Floats

    @property
    def phase(self) -> Floats:
        """The (B,) phases, rising."""
        return self.padded_phase[1:-1]

    @property
    def r(self) -> Floats:
        """The (B,) radii."""
        return self.padded_r[1:-1]

    def slope(self) -> Floats:
        """The (B,) first derivatives of r, by central differences."""
        return (self.padded_r[2:] - self.padded_r[:-2]) / (self.padded_phase[2:] - self.padded_phase[:-2])

    def bend(self) -> Floats:
        """The (B,) second derivatives of r."""
        chords = np.diff(self.padded_r) / np.diff(self.padded_phase)
        return np.diff(chords) * 2 / (self.padded_phase[2:] - self.padded_phase[:-2])


@dataclass(frozen=True)
class Departures:
    """How each of the N points departs from the mean tooth. Outward, to more material, is positive."""

    slope: Floats  # of the mean tooth, at the point
    on_flank: Mask  # the mean tooth is steep enough here for the point to tell where its flank lies
    shift: Floats  # along +z, from the mean tooth to the point; 0 unless `on_flank`
    excess: Floats  # square to the mean tooth
    residual: Floats  # the excess that is left once the point's whole flank has been moved to fit


def bins_for(pitch: float) -> int:
    """The number of bins into which to divide a pitch of so many pixels."""
    return min(max(int(pitch / _BIN_WIDTH), _FEWEST_BINS), _MOST_BINS)


def overlay_teeth(points: EdgePoints, flanks: Floats, width: float, pitch: float, bins: int) -> Overlay:
    """Gives each point its phase within one tooth, and its bin.

    A point is placed by its distance from its nearest flank, and not by z modulo the pitch, so that an
    error of lead does not smear the tooth. `flanks` has the z of every flank. All rising flanks come to
    lie at one phase, and all falling ones `width` after it.
    """
    # The seam lies in the root, where an error in the pitch bends no flank.
    rising_at = (pitch - width) / 2
    phase = points.z - flanks[points.flank] + width * points.falling + rising_at
    phase -= pitch * np.floor(phase / pitch)  # several times as quick as %
    return Overlay(phase, np.minimum(phase * (bins / pitch), bins - 1).astype(int), bins, pitch, rising_at)


def below_fibres(points: EdgePoints, overlay: Overlay) -> Mask:
    """Which of the N points lie near the lowest of those that share their flank and their bin.

    An upright fibre can put more points into one bin than all the teeth together, which defeats even a
    median. But they stand one above another, as the points of a tooth do not.
    """
    cell = points.flank * overlay.bins + overlay.bin
    lowest = np.full(cell.max() + 1, np.inf)
    np.minimum.at(lowest, cell, points.r)
    return np.asarray(points.r < lowest[cell] + _FIBRE_HEIGHT * overlay.pitch)


def average_teeth(points: EdgePoints, overlay: Overlay, used: Mask, *, robust: bool) -> MeanTooth | None:
    """The mean tooth of the `used` points, or None if they fill too few bins.

    Each bin gives the median of its points' phases and radii if `robust`, and otherwise their mean.
    """
    bin_of_used = overlay.bin[used]
    counts = np.bincount(bin_of_used, minlength=overlay.bins)
    filled = counts > _SPARSE_BIN * (len(bin_of_used) / overlay.bins)
    if np.count_nonzero(filled) < _FEWEST_FILLED_BINS:
        return None
    average = grouped_quantile if robust else grouped_mean
    phase = average(bin_of_used, overlay.phase[used], overlay.bins)[filled]
    r = average(bin_of_used, points.r[used], overlay.bins)[filled]
    return MeanTooth(
        np.concatenate([phase[-1:] - overlay.pitch, phase, phase[:1] + overlay.pitch]),
        np.concatenate([r[-1:], r, r[:1]]),
    )


def compare_points(points: EdgePoints, overlay: Overlay, tooth: MeanTooth) -> Departures:
    """Measures every point against the mean tooth.

    A point that lies dr above an outline of slope s lies dr / sqrt(1 + s²) outside it, and -dr / s
    ahead of it along z. The median of that shift over a flank belongs to the flank as a whole. The rest
    is the point's residual: noise, dirt or damage.
    """
    slopes = tooth.slope()
    slope = np.interp(overlay.phase, tooth.phase, slopes)
    secant = np.sqrt(1 + slope**2)
    above = points.r - np.interp(overlay.phase, tooth.padded_phase, tooth.padded_r)
    excess = above / secant

    least, most = _FLANK_SLOPES
    fall, rise = (
        _FLANK_SHARE * min(max(steepest, least), most) for steepest in (-slopes.min(), slopes.max())
    )
    on_flank = np.where(points.falling, slope < -fall, slope > rise)
    shift = np.divide(-above, slope, out=np.zeros(len(slope)), where=on_flank)

    count = int(points.flank[-1]) + 1
    flank_shift = grouped_quantile(points.flank[on_flank], shift[on_flank], count, empty=0.0)
    return Departures(slope, on_flank, shift, excess, excess + flank_shift[points.flank] * slope / secant)


def score_points(
    points: EdgePoints, overlay: Overlay, departures: Departures, fibre_free: Mask
) -> tuple[float, Floats]:
    """How unusual each point's residual is.

    Teeth differ more at some places, such as the corners of the crest, than on the flanks. So a point is
    held to the scatter in its bin, where that is larger than the scatter on the flanks.

    Returns
    -------
    scatter : float
        Of the residuals on the flanks, in pixels.
    scores : (N,) floats
        The size of each residual, in units of the scatter that it is held to.
    """
    on_flank, size = departures.on_flank, np.abs(departures.residual)
    scatter = max(robust_sd(departures.residual[on_flank & points.full]), _LEAST_SCATTER)
    typical = points.full & (on_flank | points.inner) & fibre_free
    bin_median = grouped_quantile(overlay.bin[typical], size[typical], overlay.bins, empty=0.0)
    # On a flank the bare median is used, so that only a markedly noisy bin loosens the test there.
    bin_scatter = np.where(on_flank, 1, MAD_TO_SIGMA) * bin_median[overlay.bin]
    return scatter, size / np.maximum(scatter, bin_scatter)
