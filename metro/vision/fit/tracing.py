"""Traces a thread's edge at full resolution, and notes how good the picture is along it."""

from dataclasses import dataclass

import cv2
import numpy as np

from metro.vision.arrays import Floats, Ints, Mask, Pixels, median, robust_sd, runs, windows
from metro.vision.axis import SIGNS
from metro.vision.find.chains import Chain, normals, resample, smooth
from metro.vision.find.teeth import Teeth
from metro.vision.fit.profiles import Profiles, mean_profiles
from metro.vision.optics.edges import Edges, locate_edges, sample
from metro.vision.optics.images import Picture

# What is traced.
_POINTS_PER_PITCH = 64  # along the outline, at most: more would cost time and gain nothing
_RUN_OUT = 5  # pitches to trace beyond the last tooth
_BAND_DEPTHS, _BAND_PITCHES = 1.2, 0.7  # the larger is traced about mid-depth: whole teeth, but no head
_SMOOTHING = 1.2  # rough pixels: takes their staircase out of the normals
_ROUGH_ERROR = 0.2  # pixels of blur to add to the search, for each pixel by which a rough one is larger

# The optics are judged in the middle of the flanks, where the edge is straight and no other is near.
_MID_FLANK = 0.12  # of the depth, above and below mid-depth
_FEWEST_MID_FLANK = 4  # points
_LEAST_LOCATED = 0.5  # of them must show an edge, or the rough outline was no shadow's edge
_BLUR_PROBES = 60  # about so many of them give the blur to search with
_FIRST_BLUR, _WIDEST_BLUR = 1 / 20, 1 / 4  # pitches: where that estimate starts, and its ceiling
_SHARP = 2.0  # pixels: a blur below this, and below the guess, needs no second look
_SKEW_NOISE = 2.5  # scatters over √n: two uncertainties of the median of n values
_SATURATED = 0.995  # of full scale; a little under it, since the level is smoothed
_CLIPPED_SHARE = 0.1  # of the points must have a saturated bright level to call it clipped; empirical

# The grey of the part and of the background.
_SAMPLES_PER_PITCH = 8
_CLEAR_BLURS, _CLEAR_PIXELS = 3.5, 2  # this far beyond crests and roots, the edge's blur has died away
_DEEPEST = 0.8  # of the radius: the line inside a thin part stays on its side of the axis
_WINDOW = 9  # samples, about a pitch, over which the levels are smoothed
_MOST_FALL_OFF = 0.05  # of the contrast, over one depth: more is taken for another object; empirical
_SOILED = 0.02  # of the contrast: well above the noise of a smoothed line
_CORE_LINES = np.linspace(-0.6, 0.6, 7)  # x over the root's radius, of the lines that show mottling


@dataclass(frozen=True)
class Optics:
    """The edge as the camera saw it. A traced outline has the defaults.

    Attributes
    ----------
    blur : float
        The standard deviation of a Gaussian edge as steep as the flanks' edges, in pixels.
    skew : float
        The part of the edge's lopsidedness that noise does not explain, in pixels; never negative. Gamma
        and glare cause it, and they also move the edge.
    clipped : bool
        Whether the bright side reaches full white, which hides the true half level.
    mottling : float
        Light and shade within the part at the thread's pitch, as a share of the edge's contrast.
    bright_part : bool
        Whether the part is brighter than its background.
    profiles : Profiles or None
        The mean edges of flanks and crests; None for a bright part, or if too few show.
    """

    blur: float = 0.0
    skew: float = 0.0
    clipped: bool = False
    mottling: float = 0.0
    bright_part: bool = False
    profiles: Profiles | None = None


@dataclass(frozen=True)
class _RoughEdge:
    """N points near the edge of both sides, and what is needed to locate the edge from them."""

    pixels: Pixels
    gamma: float
    teeth: Teeth
    bright_part: bool
    points: Floats  # (N, 2)
    outward: Floats  # (N, 2) unit normals
    z: Floats
    x: Floats

    def levels(self, which: Ints | slice, blur: float) -> tuple[Floats, Floats]:
        """The dark and the bright level at some of the points."""
        part, background = _levels(self.pixels, self.teeth, self.z[which], self.x[which], blur, self.gamma)
        return (background, part) if self.bright_part else (part, background)

    def locate(self, which: Ints | slice, blur: float, levels: tuple[Floats, Floats]) -> Edges:
        """The edge at some of the points, searched for as far as `blur` calls for."""
        to_light = -self.outward[which] if self.bright_part else self.outward[which]
        return locate_edges(self.pixels, self.points[which], to_light, blur, gamma=self.gamma, levels=levels)


def trace(
    picture: Picture, teeth: Teeth, chains: tuple[Chain, Chain], bright_part: bool, gamma: float
) -> tuple[tuple[Floats, Floats], Optics] | None:
    """Refines a thread's rough outline to sub-pixel edge points.

    From each rough point, the edge is sought along the normal, where the grey is half way between that of
    the part and that of the background. Those two levels are read clear of the teeth, because in a narrow
    groove the blur never lets the grey reach them.

    Parameters
    ----------
    picture : Picture
        At full resolution.
    teeth : Teeth
        The thread, as the rough outline shows it.
    chains : (Chain, Chain)
        The rough outline of side 0 and of side 1, in the picture's coordinates.
    bright_part : bool
        Whether the part is brighter than its background.
    gamma : float
        The power that makes grey levels proportional to light; 1 for a linear camera.

    Returns
    -------
    points : ((N, 2) floats, (M, 2) floats)
        The column and row of each side's edge points. They go on past the teeth, into the run-out.
    optics : Optics

    The result is None if the flanks show no edge.
    """
    rough = _rough_edge(picture.pixels, gamma, teeth, chains, bright_part)
    start, end = teeth.span()
    height = _height(teeth, rough.z, np.abs(rough.x))
    mid_flank = (np.abs(height) < _MID_FLANK * teeth.depth) & (rough.z > start) & (rough.z < end)
    if mid_flank.sum() < _FEWEST_MID_FLANK:
        return None

    blur = _estimate_blur(rough, mid_flank)
    dark, bright = rough.levels(slice(None), blur)
    edges = rough.locate(slice(None), blur + _ROUGH_ERROR * (chains[0].spacing - 1), (dark, bright))
    if edges.ok[mid_flank].mean() < _LEAST_LOCATED:
        return None

    saturated = bright[mid_flank] >= (_SATURATED * picture.full_scale) ** gamma
    optics = Optics(
        blur=median(edges.blur[mid_flank & edges.ok]),
        skew=_significant_skew(edges, mid_flank),
        clipped=bool(saturated.mean() > _CLIPPED_SHARE),
        mottling=_mottling(picture.pixels, teeth, gamma) / median((bright - dark)[mid_flank]),
        bright_part=bright_part,
        profiles=None
        if bright_part
        else mean_profiles(picture.pixels, gamma, teeth, edges, rough.outward, mid_flank, blur),
    )
    return (edges.points[edges.ok & (rough.x > 0)], edges.points[edges.ok & (rough.x < 0)]), optics


def _height(teeth: Teeth, z: Floats, r: Floats) -> Floats:
    """How far points lie above the middle of the thread's depth."""
    return r - teeth.taper * z - teeth.radius


def _rough_edge(
    pixels: Pixels, gamma: float, teeth: Teeth, chains: tuple[Chain, Chain], bright_part: bool
) -> _RoughEdge:
    """Evenly spaced points on those stretches of the chains that run along the thread."""
    start, end = teeth.span(full_only=False)
    band = max(_BAND_DEPTHS * teeth.depth, _BAND_PITCHES * teeth.pitch)
    spacing = max(1.0, teeth.pitch / _POINTS_PER_PITCH)
    pieces: list[Floats] = [np.empty((0, 2))]
    outward: list[Floats] = [np.empty((0, 2))]
    for chain, sign in zip(chains, SIGNS, strict=True):
        z, x = teeth.axis.to_part(chain.points)
        wanted = (np.abs(_height(teeth, z, sign * x)) < band) & ~chain.cut_off
        wanted &= (z > start - _RUN_OUT * teeth.pitch) & (z < end + _RUN_OUT * teeth.pitch)
        smoothing = max(_SMOOTHING * chain.spacing / spacing, 1.0)
        for piece in (resample(chain.points[a:b], spacing) for a, b in runs(wanted) if b - a > 3):
            if len(piece) > 2:  # a normal takes three points
                pieces.append(piece)
                outward.append(normals(smooth(piece, smoothing)))
    points = np.vstack(pieces)
    z, x = teeth.axis.to_part(points)
    return _RoughEdge(pixels, gamma, teeth, bright_part, points, np.vstack(outward), z, x)


def _estimate_blur(rough: _RoughEdge, mid_flank: Mask) -> float:
    """The blur at a few points. Reading it takes a guess at it, so a soft edge is read a second time."""
    probes = np.flatnonzero(mid_flank)[:: max(1, mid_flank.sum() // _BLUR_PROBES)]
    blur = _FIRST_BLUR * rough.teeth.pitch
    for _ in range(2):
        guess = blur
        blurs = rough.locate(probes, guess, rough.levels(probes, guess)).blur
        blur = min(median(np.nan_to_num(blurs, nan=guess)), _WIDEST_BLUR * rough.teeth.pitch)
        if blur < min(guess, _SHARP):
            break
    return blur


def _significant_skew(edges: Edges, mid_flank: Mask) -> float:
    """The size of the median skew, less what noise could make of it; 0 unless most points show a skew."""
    skews = edges.skew[mid_flank & edges.ok & np.isfinite(edges.skew)]
    if len(skews) <= mid_flank.sum() / 2:
        return 0.0
    skew = median(skews)
    by_chance = _SKEW_NOISE * robust_sd(skews - skew) / np.sqrt(len(skews))
    return max(abs(skew) - float(by_chance), 0.0)


def _levels(
    pixels: Pixels, teeth: Teeth, z: Floats, x: Floats, blur: float, gamma: float
) -> tuple[Floats, Floats]:
    """For each point, the grey of the part and of the background.

    They come from three lines along each side: one in the core, below the roots, and a near and a far one
    above the crests. So they follow light that is uneven along the screw or across it.
    """
    start, end = teeth.span()
    along = np.linspace(start, end, int(_SAMPLES_PER_PITCH * (end - start) / teeth.pitch) + _WINDOW)
    clear = teeth.depth / 2 + _CLEAR_BLURS * blur + _CLEAR_PIXELS
    line_heights = np.array([-min(clear, _DEEPEST * teeth.radius), clear, clear + teeth.depth])
    radii = teeth.radius + teeth.taper * along + line_heights[:, None]
    at = teeth.axis.to_picture(along, np.vstack([radii, -radii]))
    lines = _despeckle(sample(pixels, at[..., 0], at[..., 1], gamma))

    part, background = np.empty(len(z)), np.empty(len(z))
    for sign, (core, near, far) in zip(SIGNS, (lines[:3], lines[3:]), strict=True):
        # Carry the light's fall-off down to the edge, unless something else stands beside the screw.
        fall_off, contrast = median(far - near), median(near - core)
        gradient = 0.0 if abs(fall_off) > _MOST_FALL_OFF * abs(contrast) else fall_off / teeth.depth
        # A fibre that lies along the near line is too long for a median to drop. The far line tells on it.
        soiled = (far - fall_off - near) * np.sign(contrast) > _SOILED * abs(contrast)
        background_line = np.where(soiled, far - fall_off, near)
        on_side = sign * x > 0
        height = _height(teeth, z[on_side], sign * x[on_side])
        part[on_side] = np.interp(z[on_side], along, core)
        background[on_side] = np.interp(z[on_side], along, background_line) + gradient * (height - clear)
    return part, background


def _despeckle(lines: Floats) -> Floats:
    """Smooths each row: a running median drops specks, and a running mean after it calms the noise."""
    half = _WINDOW // 2
    padded = np.asarray(cv2.copyMakeBorder(lines, 0, 0, half, half, cv2.BORDER_REPLICATE), lines.dtype)
    medians = np.ascontiguousarray(np.sort(windows(padded, _WINDOW), axis=2)[..., half])
    return np.asarray(cv2.blur(medians, (_WINDOW, 1), borderType=cv2.BORDER_REPLICATE), float)


def _mottling(pixels: Pixels, teeth: Teeth, gamma: float) -> float:
    """How much the grey swings, peak to peak, at the thread's pitch inside the part. A true shadow is even.

    Each pitch of each line through the core gives the first Fourier term of its samples. A line counts
    with its median pitch, which ignores a glint, and the liveliest line decides.
    """
    start, end = teeth.span()
    turns, count = max(1, int((end - start) / teeth.pitch)), _SAMPLES_PER_PITCH
    along = start + np.arange(count * turns) * teeth.pitch / count
    at = teeth.axis.to_picture(along, _CORE_LINES[:, None] * (teeth.radius - teeth.depth / 2))
    grey = sample(pixels, at[..., 0], at[..., 1], gamma).reshape(len(_CORE_LINES), turns, count)
    amplitude = np.abs(grey @ np.exp(2j * np.pi * np.arange(count) / count)) * 2 / count
    return 2 * float(np.sort(amplitude, axis=1)[:, turns // 2].max())
