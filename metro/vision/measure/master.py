"""Setting a bench on a master, as one sets a comparator, and using that for the parts that look like it.

A master shows outright how far flanks and crests are seen inside the metal, which a part's own edges show
only roughly. Whatever else the two share, such as an error in the edge offset, goes into the same figures.
"""

import math
from dataclasses import replace

from metro.core.observation import Remark
from metro.threads.designation import Thread, parse_thread
from metro.vision.fit.glancing import Glancing, corrected
from metro.vision.fit.shadow import Term
from metro.vision.fit.thread import ThreadFit
from metro.vision.optics.calibration import Calibration
from metro.vision.optics.references import Look, Master

# How far a part may differ from its master. These bounds are empirical.
_SAME_BLUR = 0.2  # as a share
_SAME_SPREAD = 0.15, 0.2  # a share of the master's, and pixels besides
_SAME_SHIFT = 2  # standard uncertainties of the difference between their own estimates
_SAME_TILT = math.radians(1.5)
_SAME_DIRECTION = math.radians(25)  # either way round
_SAME_PLACE = 0.15  # of the frame's width

_ONE_LOT = 0.04  # standard, of the shift: parts of one finish differ in roughness more than their edges show


def master_for(calibration: Calibration | None, thread: Thread | None) -> Master | None:
    """The master of this size and pitch, whatever its class."""
    if calibration is None or thread is None:
        return None
    return next((one for one in calibration.masters if parse_thread(one.thread).size == thread.size), None)


def look_of(fit: ThreadFit, calibration: Calibration) -> Look:
    profiles, axis = fit.optics.profiles, fit.pose.axis
    x, y = (axis.origin * calibration.pixel_mm).tolist()
    return Look(
        blur_px=profiles.blur if profiles else fit.optics.blur,
        spread_px=fit.glancing.spread,
        shift_px=fit.glancing.flank,
        shift_uncertainty_px=fit.glancing.flank_uncertainty,
        misfit_px=fit.form.misfit,
        tilt=abs(fit.form[Term.TILT]),
        centre_mm=(x, y),
        direction=math.atan2(axis.direction[1], axis.direction[0]),
    )


def against_master(
    fit: ThreadFit, master: Master, calibration: Calibration
) -> tuple[ThreadFit, list[Remark]]:
    """The fit, corrected by the master in place of its own edges; or as it was, with the reason why."""
    look, own = look_of(fit, calibration), fit.glancing
    if difference := _difference(look, master.look, calibration.frame_size[0] * calibration.pixel_mm):
        message = (
            f"This part is measured without its master ({master.source}), because {difference}. A master "
            "holds for parts of its own finish, lying where it lay, in the same light and focus."
        )
        return fit, [Remark("unlike-master", message)]
    # The shift follows the spread, and grows as the square of the way from the middle of the lamp.
    spreads = look.spread_px, master.look.spread_px
    apart = math.dist(look.centre_mm, master.look.centre_mm) / calibration.pixel_mm
    unlike = math.hypot(
        _ONE_LOT, abs(spreads[0] - spreads[1]) / max(*spreads, 1.0), (own.growth * apart / 2) ** 2
    )
    flank_error = math.hypot(master.flank_uncertainty_px, unlike * master.flank_px)
    mastered = replace(
        own,
        flank=master.flank_px,
        flank_uncertainty=flank_error,
        crest=master.crest_px,
        crest_uncertainty=math.hypot(master.crest_uncertainty_px, unlike * master.crest_px),
    )
    change = Glancing(flank=mastered.flank - own.flank, crest=mastered.crest - own.crest)
    return replace(fit, form=corrected(fit.form, change), glancing=mastered, master=master), []


def _difference(part: Look, master: Look, frame_mm: float) -> str | None:
    doubt = math.hypot(part.shift_uncertainty_px, master.shift_uncertainty_px)
    if abs(part.blur_px - master.blur_px) > _SAME_BLUR * master.blur_px:
        return "its focus differs"
    if math.dist(part.centre_mm, master.centre_mm) > _SAME_PLACE * frame_mm:
        return "it lies in another place"
    if abs(math.sin(part.direction - master.direction)) > math.sin(_SAME_DIRECTION):
        return "it points another way"
    if abs(part.tilt - master.tilt) > _SAME_TILT:
        return "it lies at another tilt"
    share, pixels = _SAME_SPREAD
    if (
        abs(part.spread_px - master.spread_px) > share * master.spread_px + pixels
        or abs(part.shift_px - master.shift_px) > _SAME_SHIFT * doubt
    ):
        return "its flanks shine differently"
    return None
