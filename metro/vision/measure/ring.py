"""A virtual GO ring: the smallest perfect nut of a given thickness that goes along the thread."""

import math
from dataclasses import dataclass

import numpy as np

from metro.threads.forms import ThreadForm
from metro.vision.arrays import Floats, median, robust_sd, windows
from metro.vision.find.bow import Bow
from metro.vision.fit.shadow import Term, corner_radius
from metro.vision.fit.thread import ThreadFit
from metro.vision.measure.lead import Flanks, mean_taper

_STEPS = 8  # places per pitch at which the ring is tried
_BEYOND_NOISE = 4  # uncertainties of its place by which one flank alone must stand out to count as it stands
_MISFIT_LEVER = 0.5  # pitches: the profile's misfit over this is what dust and blur may do to a half angle


@dataclass(frozen=True)
class Nominal:
    """The thread that the part should be, in pixels. It has no limits."""

    form: ThreadForm
    pitch: float
    diameter: float
    ring: float  # thickness of the virtual GO ring
    pitches: int | None  # to gage across; None where no ring is tabulated or given

    @property
    def basic_minor(self) -> float:
        return self.diameter - self.form.to_minor_diameter * self.pitch


@dataclass(frozen=True)
class RingFit:
    """What lead and angle add to the pitch diameter, in pixels of diameter."""

    lead: float  # with drunkenness, taper and bow
    angle: float
    contact: float  # how far from the pitch line the ring bears, which is the lever of an angle error


def fit_ring(fit: ThreadFit, flanks: Flanks, nominal: Nominal) -> RingFit:
    """How much larger than the pitch diameter a perfect ring must be to pass.

    An axial interference of e on a flank needs e / lean more diameter. A flank of the wrong angle interferes
    at one end of the contact, which runs from the ring's bore to the screw's crest.

    An error of either sign takes room, so noise and dust could only ever add. What they explain is left out
    here, and stands in the uncertainty of the functional diameter.
    """
    form, lean = fit.form, nominal.form.lean
    pitch_radius = form[Term.PITCH_RADIUS]
    rounding = float(corner_radius(form.values, form.pitch, Term.CREST))
    below = max(pitch_radius - nominal.basic_minor / 2, 0.0)
    above = form[Term.CREST] - rounding / 2 - pitch_radius
    leans = [math.tan(form[term]) for term in (Term.LEADING, Term.FOLLOWING)]
    by_angle = 0.0
    for term, actual in zip((Term.LEADING, Term.FOLLOWING), leans, strict=True):
        noise = math.hypot(form.uncertainty(term), form.angle_misfit / (_MISFIT_LEVER * form.pitch)) * (
            1 + lean**2
        )
        error = _less_noise(actual - lean, noise)
        by_angle += max(error * below, -error * above)
    by_lead = _lead_interference(fit, flanks, nominal, leans) / lean + _by_bow(fit, flanks, nominal)
    return RingFit(by_lead, by_angle / lean, max(below, above))


def _less_noise(error: float, noise: float) -> float:
    """Noise adds its variance to the square of an error. One well clear of the noise keeps its size."""
    return math.copysign(math.sqrt(max(error**2 - noise**2, 0.0)), error)


def _by_bow(fit: ThreadFit, flanks: Flanks, nominal: Nominal) -> float:
    """The flanks were measured as if the screw were straight, but the ring has to take it as it is."""
    length = min(nominal.ring, float(np.ptp(flanks.z)))
    return room_for_bow(fit.teeth.bow, fit.teeth.radius, length, nominal.form.lean)


def room_for_unseen_bow(fit: ThreadFit, flanks: Flanks, nominal: Nominal) -> float:
    """How much more the ring needs if the view turns along the thread because the screw bows toward the lens.

    The two sides' radii drift apart by 6 P / 2π for each radian. A lens may do the same, so this is a doubt.
    """
    drift = abs(flanks.side_taper[0] - flanks.side_taper[1])
    if fit.pose.in_perspective or drift < _BEYOND_NOISE * flanks.taper_uncertainty:
        return 0.0
    unseen, bow = drift * math.tau / (6 * flanks.pitch), fit.teeth.bow
    whole = Bow(removed=math.hypot(bow.removed, unseen), fan=math.hypot(bow.fan, unseen))
    length = min(nominal.ring, float(np.ptp(flanks.z)))
    return room_for_bow(whole, fit.teeth.radius, length, nominal.form.lean) - _by_bow(fit, flanks, nominal)


def room_for_bow(bow: Bow, radius: float, length: float, lean: float) -> float:
    """What a bow adds to the diameter of a ring of this length, which is free to shift and tilt.

    At s from the ring's middle, the axis lies curvature × s² / 2 to one side, and the fanning of the teeth
    moves a flank as far as ± fan × radius × s / lean would. The ring has to span the range of their sum. That
    is greatest at one of its faces, and least at the other, unless the parabola turns before it gets there.
    """
    curvature, slope = abs(bow.removed), abs(bow.fan) * radius / lean
    if slope >= curvature * length / 2:
        return slope * length
    return (curvature * length / 2 + slope) ** 2 / (2 * curvature)


def _drunkenness(fit: ThreadFit, flanks: Flanks) -> float:
    """By how much the second side misses lagging the first by half a pitch, as one helix through both would.

    An axis that is a little askew fakes that. The crests and roots gave the axis, and the flanks give
    another: only what both agree on counts.
    """
    by_peaks = stagger(fit, flanks) * flanks.pitch
    by_flanks = by_peaks - (flanks.side_taper[0] - flanks.side_taper[1]) * fit.teeth.radius
    return min(by_peaks, by_flanks, key=abs) if by_peaks * by_flanks > 0 else 0.0


def _steadied(wander: Floats, uncertainty: Floats) -> Floats:
    """The wander of like flanks along the helix, without the noise that a maximum would pick out.

    A running median of five keeps a drift or a step whole. A flank that is clearly off it stays put.
    """
    if len(wander) < 5:
        return wander
    padded = np.concatenate([2 * wander[0] - wander[2:0:-1], wander, 2 * wander[-1] - wander[-2:-4:-1]])
    steady = np.sort(windows(padded, 5), axis=1)[:, 2]
    # An end has neighbours on one hand only, so it is held to where they lead.
    for end, near, far in ((0, 1, 2), (-1, -2, -3)):
        steady[end] = sorted([wander[end], steady[near], 2 * steady[near] - steady[far]])[1]
    # A film of dust scatters whole flanks by more than it scatters the points along one.
    noise = np.maximum(uncertainty, robust_sd(np.diff(wander)) / math.sqrt(2))
    return np.where(np.abs(wander - steady) > _BEYOND_NOISE * noise, wander, steady)


def _lead_interference(fit: ThreadFit, flanks: Flanks, nominal: Nominal, leans: list[float]) -> float:
    """At the ring's tightest place, how far the most prominent flank of each kind stands out, summed."""
    wander = flanks.wander()
    steady = np.where(flanks.row < 2, -0.5, 0.5) * _drunkenness(fit, flanks)
    steady += (1 - nominal.pitch / flanks.pitch) * flanks.z
    taper = mean_taper(fit, flanks)
    along = np.arange(flanks.z.min(), flanks.z.max(), flanks.pitch / _STEPS)
    window = int(np.clip(round(nominal.ring / flanks.pitch * _STEPS) + 1, 1, len(along)))
    interference = 0.0
    for kind, outward in ((0, -1), (1, 1)):
        alike = np.flatnonzero(flanks.row % 2 == kind)
        alike = alike[np.argsort(flanks.z[alike])]
        places = _steadied(wander[alike], flanks.uncertainty[alike]) + steady[alike]
        excess = outward * np.interp(along, flanks.z[alike], places) + taper * leans[kind] * along
        interference = interference + np.lib.stride_tricks.sliding_window_view(excess, window).max(axis=1)
    return float(np.max(interference))


def stagger(fit: ThreadFit, flanks: Flanks) -> float:
    """By how much the two sides miss being half a pitch out of step: -0.5 to 0.5 pitches."""
    middles = []
    for side, fold in enumerate(fit.folds):
        to_middle = fit.form[Term(Term.FIRST_PHASE + side)]
        middles.append(fold.flanks[::2][fold.expected[::2] | fold.expected[1::2]] + to_middle)
    first, second = middles
    opposite = second[np.searchsorted(second, first).clip(0, len(second) - 1)]
    # Phases are averaged as points on a circle, where -0.5 and 0.5 are the same.
    phases = np.exp(2j * np.pi * ((opposite - first) / (flanks.pitch / flanks.stretch) - 0.5))
    return float(np.angle(median(phases.real) + 1j * median(phases.imag))) / (2 * np.pi)
