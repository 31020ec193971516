"""A fitted solid thread, and the ways in which later evidence mends it. `form_fit` finds it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from metro.vision.arrays import Floats
from metro.vision.fit.shadow import HALF_ANGLES, Term, clip_form, corner_radius

SHARED_ERROR = 2  # times the residuals' RMS, as if each four neighbouring bins erred as one; empirical
FEWEST_STRAIGHT_BINS = 8  # two for a line on each of the four flanks


@dataclass(frozen=True)
class StraightBins:
    """The S bins on the straight parts of the flanks, against the fitted shadow."""

    side: Floats  # (S,)
    residual: Floats  # (S,)
    derivative: Floats  # (S, len(Term))


@dataclass(frozen=True)
class Form:
    """The fitted solid. `form[Term.CREST]` is one term's value, in pixels or radians.

    Attributes
    ----------
    values : (len(Term),) floats
    covariance : (len(Term), len(Term)) floats
        From the fit alone. It knows nothing of the scale, or of where the light puts an edge.
    seen_pitch : float
        The pitch in the picture, foreshortened by the tilt.
    blur : float
        As much of the blur as the fit has undone.
    misfit : float
        The scatter of the mean teeth about the fitted shadow, square to it.
    angle_misfit : float
        The same, of as much of the teeth as gave the half angles.
    straight : StraightBins
    """

    values: Floats
    covariance: Floats
    seen_pitch: float
    blur: float
    misfit: float
    angle_misfit: float
    straight: StraightBins

    def __getitem__(self, term: Term) -> float:
        return float(self.values[term])

    def uncertainty(self, term: Term) -> float:
        """The standard uncertainty of one term, from the fit alone."""
        return math.sqrt(self.covariance[term, term])

    def given(self, term: Term, value: float, uncertainty: float) -> "Form":
        """With other evidence of one term weighed in. The terms that are correlated with it move too."""
        gain = self.covariance[term] / (self.covariance[term, term] + uncertainty**2)
        values = clip_form(self.values + gain * (value - self[term]), self.seen_pitch)
        return replace(
            self, values=values, covariance=self.covariance - np.outer(gain, self.covariance[term])
        )

    @property
    def flank_misfit(self) -> float:
        """The largest distance from the fitted shadow on the straight part of the flanks."""
        return float(np.abs(self.straight.residual).max(initial=0.0))

    @property
    def pitch(self) -> float:
        """The true pitch, along the tilted axis."""
        return self.seen_pitch / math.cos(self[Term.TILT])

    @property
    def root_radius(self) -> float:
        """The radius of the arc in the root. The root's distance from the axis is `Term.ROOT`."""
        return float(corner_radius(self.values, self.pitch, Term.ROOT))


def with_angles_of_side(form: Form, side: int) -> Form:
    """The form, with half angles that fit the straight flanks of one side alone."""
    own = form.straight.side == side
    if own.sum() < FEWEST_STRAIGHT_BINS:
        return form
    terms = [*HALF_ANGLES, Term.PITCH_RADIUS, Term.FIRST_PHASE + side]
    derivative, residual = form.straight.derivative[own][:, terms], form.straight.residual[own]
    inverse = np.linalg.pinv(derivative.T @ derivative)
    step = inverse @ (derivative.T @ residual)
    misfit = math.sqrt(((residual - derivative @ step) ** 2).sum() / (len(residual) - len(terms)))
    values, covariance = form.values.copy(), form.covariance.copy()
    values[HALF_ANGLES] += step[:2]
    covariance[HALF_ANGLES], covariance[:, HALF_ANGLES] = 0, 0
    covariance[np.ix_(HALF_ANGLES, HALF_ANGLES)] = (SHARED_ERROR * misfit) ** 2 * inverse[:2, :2]
    return replace(
        form, values=clip_form(values, form.seen_pitch), covariance=covariance, angle_misfit=misfit
    )
