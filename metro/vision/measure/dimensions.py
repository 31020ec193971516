"""A fitted thread's dimensions, each with the named terms of its uncertainty.

Lengths are still in pixels here. Every term is a standard uncertainty; `budget` has those that are shared.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from metro.core import characteristics as named
from metro.core.observation import COVERAGE, Quantity, Remark
from metro.vision.arrays import robust_sd
from metro.vision.find.ends import Head
from metro.vision.fit.folding.odd_flanks import flank_excess
from metro.vision.fit.shadow import Term
from metro.vision.fit.thread import ThreadFit
from metro.vision.measure.budget import GLANCING, Budget, Terms, budget_of
from metro.vision.measure.lead import Flanks, Span, gaging_length, lead_variation, mean_taper, measure_flanks
from metro.vision.measure.ring import Nominal, RingFit, fit_ring, room_for_unseen_bow
from metro.vision.measure.runout import Groove, grooves, unthreaded
from metro.vision.scale import Scale

# In pitches.
_MIDDLE_KNOWN = 0.25  # where along a tapered thread its mean diameters lie
_ANGLE_LEVER = 0.35  # the straight part of a flank, over which its angle is fitted
_CREST_TO_BASIC_MINOR = 1.01  # with no nominal size; a crest is usually some 0.07 under the basic diameter
_CREST_VARIES = 0.025  # on the radius

# The rest are allowances, set so that rendered screws are covered.
_PIXEL_GRID_ON_LENGTH, _PIXEL_GRID_ON_SPAN = 0.005, 0.015  # pixels; over the whole thread, and flank to flank
_HALF_ANGLE_SHARE = 1.4  # times the bend; the included angle takes it twice, once from each flank
_BAND_TAPER = 0.05  # of a pale band's shift: the top of a flank sees more of the lamp than its foot
_BAND_CUT_SHORT = 0.22  # likewise, where the band runs off the crest
_LOPSIDED_LAMP = 0.25  # off the lamp's middle, one kind of flank pales along the screw faster than the other
_ROOT_NOT_AN_ARC = 0.01  # of the root's radius
_LEAST_ROUNDING = 0.05  # keeps a sharp root's uncertainty finite
_MOST_PROMINENT = 3  # standard deviations: the ring bears on the flanks that stand out most
_UNSEEN_LEAD, _UNSEEN_ANGLE = 0.08, 0.03  # of what each adds: the helix is seen only every half turn
_RUN_OUT_GAIN = 6  # a root rises by some 0.15 pitches in a pitch, so errors of radius count about sixfold
_HIDDEN_FLOOR = 1.2  # times r × tilt²: tilt hides the run-out's floor behind its flanks


@dataclass(frozen=True)
class Extent:
    """Where a size of the whole screw was taken: between two (z, x), true lengths along and across it."""

    of: str  # the characteristic
    start: tuple[float, float]
    end: tuple[float, float]


@dataclass(frozen=True)
class Dimensions:
    """The values, and the evidence that the overlay and the remarks draw on."""

    values: dict[str, Quantity]
    fit: ThreadFit
    flanks: Flanks
    budget: Budget
    nominal: Nominal | None = None
    gaging: Span | None = None
    variation: Span | None = None
    ring: RingFit | None = None
    grooves: tuple[Groove, ...] = ()
    extents: tuple[Extent, ...] = ()
    remarks: tuple[Remark, ...] = ()  # on what was left out of the whole screw


def _length(value: float, *terms: Terms) -> Quantity:
    return Quantity.estimated(value, "px", *terms)


def _angle(radians: float, terms: Terms) -> Quantity:
    return Quantity.estimated(radians, "rad", terms).scaled(180 / math.pi, "deg")


def measure_form(fit: ThreadFit, scale: Scale) -> Dimensions:
    """All that can be measured without knowing which thread it should be."""
    flanks = measure_flanks(fit)
    budget = budget_of(fit, flanks, scale)
    values = _diameters(fit, flanks, budget)
    values[named.PITCH] = _pitch(fit, flanks, budget)
    values |= _angles(fit, flanks, budget)
    values[named.ROOT_RADIUS] = _root_radius(fit, budget)
    values[named.TILT] = _tilt(fit, budget)
    if math.isfinite(flanks.taper_uncertainty):
        values[named.TAPER] = _taper(fit, flanks, budget)
    return Dimensions(values, fit, flanks, budget)


def measure_against(measured: Dimensions, nominal: Nominal | None) -> Dimensions:
    """Adds what needs the nominal thread: lead, the GO ring and the unthreaded length."""
    if nominal is not None:
        measured = _with_ring(_with_lead(replace(measured, nominal=nominal), nominal), nominal)
    return measured if isinstance(measured.fit.head, str) else _with_run_out(measured, measured.fit.head)


def _point_scatter(fit: ThreadFit) -> float:
    """Of single edge points, across both sides."""
    return math.hypot(*(fold.scatter for fold in fit.folds))


def _diameters(fit: ThreadFit, flanks: Flanks, budget: Budget) -> dict[str, Quantity]:
    form, teeth = fit.form, len(flanks.z) / 2

    def diameter(radius: Term, terms: Terms) -> Quantity:
        shared: Terms = {
            "fit": 2 * form.uncertainty(radius),
            "misfit of the profile": 2 * budget.misfit,
            "lens correction": budget.position,
            "taper": 2 * mean_taper(fit, flanks) * _MIDDLE_KNOWN * form.pitch,
        }
        return _length(2 * form[radius], shared, budget.across(2 * form[radius]), terms)

    rounded: Terms = {
        "edge position": 2 * budget.edge,
        budget.pale_source: 2 * budget.pale_crest,
        "blur on a curve": 2 * budget.curved,
        "scatter of the teeth": _point_scatter(fit) / math.sqrt(teeth),
    }
    lean = (math.tan(form[Term.LEADING]) + math.tan(form[Term.FOLLOWING])) / 2
    widths = np.concatenate(
        [np.diff(fold.flanks)[::2][fold.expected[::2]] - fold.width for fold in fit.folds]
    )
    flanked: Terms = {
        # A flank that moves square to itself moves 1 / sin(half angle) times as far across the screw.
        "edge position": 2 * budget.edge * math.hypot(1, 1 / lean),
        budget.pale_source: 2 * budget.pale_flank * math.hypot(1, 1 / lean),
        "helix shadow": budget.shadow,
        "scatter of the teeth": robust_sd(widths) / lean / math.sqrt(teeth),
    }
    return {
        named.MAJOR_DIAMETER: diameter(Term.CREST, rounded),
        named.PITCH_DIAMETER: diameter(Term.PITCH_RADIUS, flanked),
        named.MINOR_DIAMETER: diameter(Term.ROOT, rounded | {"helix shadow": budget.shadow}),
    }


def _pitch(fit: ThreadFit, flanks: Flanks, budget: Budget) -> Quantity:
    start, end = fit.teeth.span()
    turns = (end - start) / flanks.pitch
    terms: Terms = {
        "scatter of the teeth": flanks.pitch_uncertainty,
        "lens correction": budget.position / turns,
        "pixel grid": _PIXEL_GRID_ON_LENGTH / turns,
    }
    return _length(flanks.pitch, terms, budget.along(flanks.pitch))


def _angles(fit: ThreadFit, flanks: Flanks, budget: Budget) -> dict[str, Quantity]:
    """An error at the ends of a flank's straight part, over that part's length, is an error of angle."""
    form, halves = fit.form, [Term.LEADING, Term.FOLLOWING]
    bends = {
        "misfit of the profile": form.angle_misfit / 2,
        GLANCING: math.hypot(_BAND_TAPER, _BAND_CUT_SHORT * fit.glancing.cut_short) * fit.glancing.flank,
        "blur on a curve": budget.curved / 3,  # the corners' blur only begins to tell on the flank
        "scatter of the teeth": _point_scatter(fit) / math.sqrt(len(flanks.z) / 2) / 2,
    }

    def angle(value: float, fitted: float, share: float) -> Quantity:
        bent = {source: share * bend / (_ANGLE_LEVER * form.pitch) for source, bend in bends.items()}
        return _angle(value, {"fit": fitted, **bent})

    leading, following = (angle(form[half], form.uncertainty(half), _HALF_ANGLE_SHARE) for half in halves)
    included = angle(
        sum(form[half] for half in halves), math.sqrt(form.covariance[halves][:, halves].sum()), 2
    )
    return {
        named.THREAD_ANGLE: included,
        named.LEADING_HALF_ANGLE: leading,
        named.FOLLOWING_HALF_ANGLE: following,
    }


def _tilt(fit: ThreadFit, budget: Budget) -> Quantity:
    """From the image plane. The form's own is to the line of sight, which an ordinary lens turns."""
    return _angle(
        abs(fit.pose.rise if fit.pose.in_perspective else fit.form[Term.TILT]), {"fit": budget.tilt}
    )


def _root_radius(fit: ThreadFit, budget: Budget) -> Quantity:
    """In a V of about 60 degrees, the radius changes by as much as the root moves against the flanks."""
    form, radius = fit.form, fit.form.root_radius
    rounding = form.uncertainty(Term.ROOT_ROUNDING) / 2 / max(form[Term.ROOT_ROUNDING], _LEAST_ROUNDING)
    terms: Terms = {
        "fit": math.hypot(radius * rounding, 2 * form.uncertainty(Term.ROOT)),
        "misfit of the profile": math.hypot(2 * form.misfit, _ROOT_NOT_AN_ARC * radius),
        "blur on a curve": 2 * budget.curved,
        "helix shadow": budget.shadow,
        "edge position": budget.edge,
        GLANCING: fit.glancing.flank + budget.pale_flank,
    }
    return _length(radius, terms)


def _taper(fit: ThreadFit, flanks: Flanks, budget: Budget) -> Quantity:
    start, end = fit.teeth.span()
    terms: Terms = {
        "scatter of the teeth": math.hypot(
            math.sqrt(2) * flanks.taper_uncertainty * (end - start), _point_scatter(fit)
        ),
        "lens correction": 2 * budget.position,
        GLANCING: _LOPSIDED_LAMP * 4 * fit.glancing.stretch * (end - start),
        "helix shadow": budget.shadow,
    }
    return _length(2 * mean_taper(fit, flanks) * (end - start), terms)


def _with_lead(measured: Dimensions, nominal: Nominal) -> Dimensions:
    flanks, budget = measured.flanks, measured.budget
    gaging = gaging_length(flanks, nominal.pitches) if nominal.pitches else None
    variation = lead_variation(flanks, nominal.pitch, nominal.pitches)
    values = dict(measured.values)
    for name, span in ((named.GAGING_LENGTH, gaging), (named.LEAD_VARIATION, variation)):
        if span is not None:
            terms: Terms = {
                "place of the flanks": span.uncertainty,
                "lens correction": budget.position,
                "pixel grid": _PIXEL_GRID_ON_SPAN,
            }
            reach = float(flanks.z[span.last] - flanks.z[span.first])
            values[name] = _length(span.value, terms, budget.along(reach))
    return replace(measured, values=values, gaging=gaging, variation=variation)


def _with_ring(measured: Dimensions, nominal: Nominal) -> Dimensions:
    """The functional diameter: the pitch diameter, and what errors of lead and angle add to it."""
    fit, flanks, budget = measured.fit, measured.flanks, measured.budget
    ring, lean = fit_ring(fit, flanks, nominal), nominal.form.lean
    size, angle = measured.values[named.PITCH_DIAMETER], measured.values[named.THREAD_ANGLE]
    # A film of dust makes a flank stand out as metal does.
    excess = np.concatenate([flank_excess(f.flanks, f.clean, f.pitch)[f.clean] for f in fit.folds])
    roughness = max(float(flanks.uncertainty.mean()), float(np.sqrt(np.mean(excess**2))))
    angle_error = math.radians(angle.uncertainty or 0) / COVERAGE
    terms: Terms = {
        "place of the flanks": _MOST_PROMINENT * roughness / lean,
        "lens correction": budget.position / lean,
        "flank angle": ring.contact * angle_error * (1 + lean**2) / lean,
        "unseen turns of the helix": _UNSEEN_LEAD * abs(ring.lead) + _UNSEEN_ANGLE * ring.angle,
        "bow toward the lens": room_for_unseen_bow(fit, flanks, nominal) / COVERAGE,
    }
    by_lead = budget.along(min(nominal.ring, float(np.ptp(flanks.z))) / lean)
    functional = _length(size.value + ring.lead + ring.angle, size.terms, terms, by_lead)
    return replace(measured, values=measured.values | {named.FUNCTIONAL_DIAMETER: functional}, ring=ring)


def _with_run_out(measured: Dimensions, head: Head) -> Dimensions:
    form, budget, nominal = measured.fit.form, measured.budget, measured.nominal
    guessed_minor = measured.values[named.MAJOR_DIAMETER].value - _CREST_TO_BASIC_MINOR * form.pitch
    basic_minor = nominal.basic_minor if nominal else guessed_minor
    run_out = grooves(measured.fit, head.datum, basic_minor)
    measured = replace(measured, grooves=tuple(run_out))
    place = unthreaded(run_out)
    if place is None:
        return measured
    length, interpolation = place[0] * form.pitch, place[1] * form.pitch
    hidden = _HIDDEN_FLOOR * form[Term.PITCH_RADIUS] * form[Term.TILT] ** 2
    terms: Terms = {
        "place of the run-out": interpolation,
        "face of the head": head.uncertainty,
        "tilt": math.hypot(head.radius * budget.tilt, hidden),  # it opens the head's face into an ellipse
        "edge position": _RUN_OUT_GAIN * budget.edge,
        GLANCING: _RUN_OUT_GAIN * budget.pale_crest,
        "unknown thread": 0 if nominal else _RUN_OUT_GAIN * _CREST_VARIES * form.pitch,
    }
    by_level = budget.across(_RUN_OUT_GAIN * basic_minor / 2)
    unthreaded_length = _length(length, terms, by_level, budget.along(length))
    return replace(measured, values=measured.values | {named.UNTHREADED_LENGTH: unthreaded_length})
