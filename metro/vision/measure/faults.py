"""What departs from a perfect thread, beyond its dimensions, with the size of each in pitches."""

import math

from metro.core.flaws import Flaw, FlawKind
from metro.core.observation import COVERAGE
from metro.vision.fit.thread import ThreadFit
from metro.vision.measure.dimensions import Dimensions
from metro.vision.measure.remarks import MOTTLED
from metro.vision.measure.ring import stagger

_BLEMISHES = {
    "nick": FlawKind.NICK,
    "missing": FlawKind.MISSING,
    "malformed": FlawKind.MALFORMED,
    "lip": FlawKind.LIP,
    "stripped": FlawKind.STRIPPED,
}
_LOST_IN_BLUR = 3  # blurs: what a whole row of teeth may lose where one side is paler or softer


def flaws_of(measured: Dimensions) -> list[Flaw]:
    """Every kind that a shadow can show, however small. How much is too much is for the judge."""
    fit, budget = measured.fit, measured.budget
    pitch = fit.teeth.pitch
    full_from, full_to = fit.teeth.span()
    any_from, any_to = fit.teeth.span(full_only=False)
    # A pale band that is cut short along half of a flank bends it by half of its shift.
    bent_by_optics = math.hypot(COVERAGE * budget.curved, fit.glancing.flank / 2)
    flaws = [
        Flaw(FlawKind.BENT_FLANK, fit.form.flank_misfit / pitch, bent_by_optics / pitch),
        Flaw(FlawKind.STAGGER, abs(stagger(fit, measured.flanks))),
        Flaw(FlawKind.INCOMPLETE_TIP, (full_from - any_from) / pitch),
        Flaw(FlawKind.INCOMPLETE_HEAD, (any_to - full_to) / pitch),
    ]
    if fit.interrupted:
        flaws.append(Flaw(FlawKind.GAP))
    # Light on the part's face can make a whole tooth as pale as the background.
    unseen = fit.teeth.depth if fit.optics.mottling > MOTTLED else 0.0
    for blemish in fit.flaws:
        turns = turns_from_tip(blemish.z, fit)
        if blemish.kind == "dirt":
            flaws.append(Flaw(FlawKind.DIRT, blemish.area / pitch**2, turns=turns, side=blemish.side))
        else:
            swollen = blemish.kind == "malformed" and blemish.added
            kind = FlawKind.SWOLLEN if swollen else _BLEMISHES[blemish.kind]
            blurred = _LOST_IN_BLUR * fit.optics.blur if kind is FlawKind.STRIPPED else 0.0
            doubt = math.hypot(COVERAGE * budget.edge, blemish.doubt, unseen, blurred) / pitch
            flaws.append(
                Flaw(kind, blemish.depth / pitch, doubt, turns, blemish.side, length=blemish.length / pitch)
            )
    return flaws


def turns_from_tip(z: float, fit: ThreadFit) -> float:
    """From the first flank of full form."""
    return (z - fit.teeth.span()[0]) / fit.teeth.pitch
