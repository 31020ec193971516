"""How far a picture can be trusted, and why anything was left unmeasured."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metro.core import characteristics as named
from metro.core.observation import COVERAGE, Remark, Trust
from metro.vision.fit.shadow import Term
from metro.vision.fit.thread import MOST_BLUR, MOST_TILT, ThreadFit
from metro.vision.measure.dimensions import Dimensions
from metro.vision.optics.bands import NARROW_THE_LIGHT
from metro.vision.scale import Scale

MOTTLED = 0.12  # light and shade inside the part, as a share of the contrast: it is lit from the front
_SOFT = 0.7  # of MOST_BLUR: from here on, better focus is worth asking for
_SHARP_PX, _HOPELESS_PX = 1.5, 3.0  # with less blur than this, it is the magnification that is lacking
_LOPSIDED = 0.03  # skew over blur that a mild gamma curve makes
_FEW_PIXELS, _TOO_FEW_PIXELS = 25, 15  # to a pitch
_FEWEST_FLANKS = 10  # two and a half turns
_LEAST_CLEAN = 0.6  # share of the flanks; with fewer, the mean tooth may be the dirt's
_PALE = 0.01  # pitches: a flank that may have moved so far takes about half of a class's tolerance with it
_MOST_BENT = 0.015  # pitches of a shift that is cut short: about two degrees of a half angle
_LOST_EDGE = 0.1  # pitches: light that may have moved an edge so far has reshaped the teeth too

CLIPPED = Remark(
    "clipped-background",
    "The light is clipped at full white, which makes diameters uncertain. Shorten the exposure.",
)
TOO_WIDE = Remark(
    "glancing-light",
    f"The flanks mirror so much of the lamp that their edges cannot be found. {NARROW_THE_LIGHT}",
    Trust.NONE,
)


def is_hopelessly_blurred(fit: ThreadFit) -> bool:
    return fit.focus > max(2 * MOST_BLUR * fit.teeth.pitch, _HOPELESS_PX)


def remarks_on(measured: Dimensions, scale: Scale) -> list[Remark]:
    remarks = [
        *_edges(measured, scale),
        *_view(measured),
        *_calibration(measured.fit, scale),
        *_left_out(measured),
    ]
    return list({remark.code: remark for remark in remarks}.values())  # of one code, the later says more


def _is_pale(fit: ThreadFit) -> bool:
    light = fit.glancing
    reached = max(light.flank + 2 * light.flank_uncertainty, light.spread / 2)
    return bool(light.reach) and reached > _PALE * fit.teeth.pitch


def _edges(measured: Dimensions, scale: Scale) -> Iterator[Remark]:
    fit = measured.fit
    optics, pitch = fit.optics, fit.teeth.pitch
    if _is_pale(fit) and not fit.master:
        message = "The flanks mirror the lamp. Sizes are corrected for that, and are less certain."
        yield Remark("glancing-light", f"{message} {NARROW_THE_LIGHT} Or set the bench on a master.")
    if fit.glancing.cut_short * fit.glancing.flank > _MOST_BENT * pitch:  # a master does not help with this
        message = "The flanks mirror so much of the lamp that they look bent, above all on a tilted screw."
        yield Remark("glancing-light", f"{message} {NARROW_THE_LIGHT}", Trust.SIZE)
    blur = fit.focus
    blurred = blur > MOST_BLUR * pitch
    soft = blur > max(_SOFT * MOST_BLUR * pitch, _SHARP_PX)
    if soft:
        message = f"Edges are blurred over {blur:.1f} px, for a pitch of {pitch:.0f} px."
        yield Remark("defocused", f"{message} Focus on the flanks.", Trust.SIZE if blurred else Trust.FULL)
    if pitch < _FEW_PIXELS:
        message = f"A pitch is only {pitch:.0f} px. Magnify it to {_FEW_PIXELS} px or more."
        too_few = pitch < _TOO_FEW_PIXELS or (blurred and not soft)
        yield Remark("low-resolution", message, Trust.SIZE if too_few else Trust.FULL)
    offset_known = scale.calibration is not None and scale.calibration.edge_offset_px is not None
    of_edge = Trust.SIZE if COVERAGE * measured.budget.edge > _LOST_EDGE * pitch else Trust.FULL
    if optics.clipped:
        yield replace(CLIPPED, trust=of_edge)
    elif optics.skew > _LOPSIDED * optics.blur and not offset_known and not _is_pale(fit):
        message = "Edges are lopsided, as from gamma or glare, which makes diameters uncertain."
        yield Remark("lopsided-edge", f"{message} Turn gamma off, or calibrate the edge offset.", of_edge)
    if optics.mottling > MOTTLED:
        message = "The part is not an even shadow. Shield it from room light, and light it from behind."
        yield Remark("lit-from-front", message, Trust.NONE)  # glints may be taken for the teeth


def _view(measured: Dimensions) -> Iterator[Remark]:
    budget, tilt = measured.budget, abs(math.degrees(measured.fit.form[Term.TILT]))
    if measured.fit.pose.doubt:
        yield Remark("height-unknown", measured.fit.pose.doubt, Trust.SIZE)
    elif budget.perspective and _is_pale(
        measured.fit
    ):  # a band changes along the screw as a turning view does
        message = (
            f"The flanks mirror the lamp, and change along the screw. {NARROW_THE_LIGHT} Unless the lens is "
            "telecentric, also calibrate with --raised."
        )
        yield Remark("glancing-light", message, Trust.SIZE)
    elif budget.perspective:
        message = (
            f"The view turns by {math.degrees(budget.perspective):.1f} degrees along the thread, so the "
            "scale depends on the part's height. Calibrate with --raised, or use a telecentric lens. "
            "If the lens is one, the screw is bowed toward it."
        )
        yield Remark("perspective", message, Trust.SIZE)
    elif budget.distortion:
        message = "The pitch changes smoothly along the thread, as through a lens that distorts."
        yield Remark("distortion", f"{message} Calibrate the lens.")
    if tilt > math.degrees(MOST_TILT):
        message = f"The axis is {tilt:.0f} degrees out of the image plane, too much to correct."
        yield Remark("tilted", f"{message} Lay the screw level.", Trust.SIZE)
    fitted, expected = len(measured.flanks.z), sum(int(fold.expected.sum()) for fold in measured.fit.folds)
    if fitted < _FEWEST_FLANKS:
        message = f"Only {fitted} full flanks show, too few to trust. Show more of the thread."
        yield Remark("few-teeth", message, Trust.GROSS_FORM)
    if fitted < _LEAST_CLEAN * expected:
        message = f"Only {fitted} of {expected} flanks could be fitted. Clean the part and try again."
        yield Remark("few-clean-flanks", message, Trust.SIZE)


def _calibration(fit: ThreadFit, scale: Scale) -> Iterator[Remark]:
    if scale.calibration is None:
        return
    yield from (Remark(notice.code, notice.message) for notice in scale.calibration.notices())
    crest = fit.teeth.radius + fit.teeth.depth / 2
    corners = fit.teeth.axis.to_picture(np.repeat(fit.teeth.span(), 2), np.array([crest, -crest] * 2))
    if not scale.calibration.covers(scale.to_source(corners)):
        message = "The thread lies outside the calibrated region. Move it toward the middle of the picture."
        yield Remark("outside-calibration", message, Trust.SIZE)


def _left_out(measured: Dimensions) -> Iterator[Remark]:
    """Why a characteristic is missing."""
    fit, nominal = measured.fit, measured.nominal
    if named.UNTHREADED_LENGTH not in measured.values:
        cause = (
            fit.head if isinstance(fit.head, str) else "the root does not rise to the basic minor diameter"
        )
        yield Remark("no-unthreaded-length", f"No unthreaded length: {cause}.")
    if named.TAPER not in measured.values:
        yield Remark("no-taper", "No taper: too few whole teeth show.")
    if not fit.tip_seen:
        yield Remark("tip-not-seen", "The tip is not in view, so some of the thread may be unchecked.")
    if nominal and nominal.pitches and measured.gaging is None:
        # Unless both ends are in view, there may be more thread, and with it more lead error.
        whole = fit.tip_seen and not isinstance(fit.head, str)
        message = (
            f"{'The thread has' if whole else 'The view shows'} only {measured.flanks.number.max()} of the "
            f"{nominal.pitches} full pitches in the gaging length, so its lead is judged over what there is."
        )
        yield Remark("short-thread", message, Trust.FULL if whole and measured.variation else Trust.PARTIAL)
