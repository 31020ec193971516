"""Fits the solid thread whose blurred shadow matches the mean tooth of both sides."""

import math
from dataclasses import dataclass, replace

import numpy as np

from metro.vision.arrays import Floats, Mask, robust_sd
from metro.vision.fit.first_guess import first_guess
from metro.vision.fit.folding import Fold
from metro.vision.fit.form import FEWEST_STRAIGHT_BINS, SHARED_ERROR, Form, StraightBins
from metro.vision.fit.shadow import (
    HALF_ANGLES,
    RADII,
    ROUNDINGS,
    Term,
    blurred_edge,
    clip_form,
    heights,
    outlines,
)

_ANGLES = [*HALF_ANGLES, Term.TILT]
_SHAPE = [*_ANGLES, *ROUNDINGS]
_FLANK_TERMS = [Term.PITCH_RADIUS, *HALF_ANGLES, Term.FIRST_PHASE, Term.SECOND_PHASE]

# The model of the blur, and its derivatives.
_SAMPLES = np.linspace(-3.6, 3.6, 25)  # along the axis, in blurs; they hold over 99.9 % of the Gaussian
_WEIGHTS = np.exp(-0.5 * _SAMPLES**2) / np.exp(-0.5 * _SAMPLES**2).sum()
_FEW_SAMPLES = slice(4, -4, 4)  # five of them, which are enough for a derivative
_LEAST_BLUR = 1e-3  # pitches: stands in for no blur, which the model would divide by
_NUDGE = 1e-4  # the step of a finite difference, in pitches or radians
_ROUNDING_NUDGE = 0.01

# The uncertainty of a bin.
_LEAST_RMS = 1e-4  # pitches: keeps the weights finite on a perfect outline
_CURVE_ERROR = 0.4  # times blur² × curvature, which is twice the blur's pull on a curve; empirical

# Priors, as standard deviations. All are loose but that of the eccentricity.
_PRIOR_ANGLE = 0.2  # radians
_PRIOR_ROUNDING = 0.5  # half of its range
_PRIOR_ECCENTRICITY = 0.005  # pitches; empirical. Crests are made apart from flanks, so may be off centre.
_SIGNIFICANT = 3  # uncertainties: a smaller eccentricity is taken to be none

# The iteration. A longer step would leave the range in which the model is nearly linear.
MOST_STEPS = 12
_LONGEST_TURN = 0.06  # radians, of any angle
_LONGEST_MOVE = 0.1  # pitches, of the edge at any bin
_SETTLED_SHARE = 0.3  # it stops once no bin moves by this share of the residuals' RMS
_SETTLED_MOVE = 3e-4  # or by so many pitches

# The straight part of a flank, in shares of the depth from the root: clear of both corners; empirical.
_STRAIGHT_MIDDLE, _STRAIGHT_REACH = 0.52, 0.25
_PEAK_BINS = 3  # on each side: the highest bins make the crest, and the lowest the root


@dataclass(frozen=True)
class _Bins:
    """What the form is fitted to: the B bins of both mean teeth, and how the camera saw them."""

    side: Floats
    u: Floats
    r: Floats
    bend: Floats
    pitch: float
    blur: float
    edge_offset: float


@dataclass(frozen=True)
class _Estimate:
    """A form, and the linear model of the bins around it."""

    form: Floats  # (len(Term),)
    residual: Floats  # (B,): how far each bin lies outside the form's edge, square to it
    derivative: Floats  # (B, len(Term)): how far each term moves that edge outward

    def stepped(self, step: Floats) -> "_Estimate":
        return _Estimate(self.form + step, self.residual - self.derivative @ step, self.derivative)


def fit_form(
    folds: tuple[Fold, Fold],
    pitch: float,
    blur: float,
    edge_offset: float = 0.0,
    steps: int = MOST_STEPS,
    like: Form | None = None,
) -> Form:
    """Finds the axial profile and the pose of the solid thread that casts these two mean teeth.

    Parameters
    ----------
    folds : (Fold, Fold)
        Side 0 and side 1. Only their mean teeth are used.
    pitch : float
        The pitch in the picture, in pixels. It is not fitted.
    blur : float
        The standard deviation of the Gaussian blur to undo, in pixels; 0 to undo none.
    edge_offset : float
        How far outside the part the camera sees a straight edge, in pixels.
    steps : int
        The most iterations.
    like : Form, optional
        An earlier fit of the same thread, at any scale, to start from.

    Returns
    -------
    Form
        There always is one. Its misfits say how far it should be believed.

    Notes
    -----
    A shadow is not the profile that the standards define. The helix thickens the teeth, tilt thickens
    them unequally on the two sides, and blur sinks the crests and fills the roots. The fit does not
    correct for these one by one. It works forward, from a trial solid through its shadow (`outlines`) to
    the edge that a camera would see (`blurred_edge`), and adjusts the solid until that edge runs through
    the bins. The method is weighted Gauss-Newton least squares, on distances square to the edge.

    Real crests and roots are not quite the flats and arcs of the model, so three linear steps follow:

    1. An eccentricity that is not significant is set to zero.
    2. The flanks are fitted again to their straight parts alone, so that no corner bends them.
    3. The crest and the root are moved onto the highest and the lowest bins.

    The covariance is that of the main fit, so it still allows for an eccentricity.
    """
    bins = _Bins(
        side=np.concatenate([np.full(len(fold.u), float(side)) for side, fold in enumerate(folds)]),
        u=np.concatenate([fold.u for fold in folds]),
        r=np.concatenate([fold.r for fold in folds]),
        bend=np.concatenate([fold.bend for fold in folds]),
        pitch=pitch,
        blur=blur,
        edge_offset=edge_offset,
    )
    start = first_guess(folds, pitch, blur, edge_offset)
    if like:
        start[_SHAPE] = like.values[_SHAPE]
        start[RADII] = like.values[RADII] * (pitch / like.seen_pitch)
    estimate, covariance, rms = _least_squares(bins, clip_form(start, pitch), steps)
    estimate, covariance = _centre_crests(estimate, covariance)
    height = (bins.r - bins.r.min()) / np.ptp(bins.r)
    straight = np.abs(height - _STRAIGHT_MIDDLE) < _STRAIGHT_REACH
    estimate = _refit_flanks(estimate, straight)
    misfit = robust_sd(estimate.residual)
    return Form(
        values=clip_form(_reach_peaks(estimate, bins, rms), pitch),
        covariance=covariance,
        seen_pitch=pitch,
        blur=blur,
        misfit=misfit,
        angle_misfit=misfit,
        straight=StraightBins(
            bins.side[straight], estimate.residual[straight], estimate.derivative[straight]
        ),
    )


def _least_squares(bins: _Bins, form: Floats, steps: int) -> tuple[_Estimate, Floats, float]:
    """Iterates from `form`. Returns the estimate, its covariance, and the RMS residual that weighted it."""
    pitch = bins.pitch
    curve_error, prior_weights = _curve_error(bins), _prior_weights(pitch)
    for _ in range(steps):
        estimate = _linearise(bins, form)
        rms = max(float(np.sqrt(np.mean(estimate.residual**2))), _LEAST_RMS * pitch)
        weighted = estimate.derivative.T / ((SHARED_ERROR * rms) ** 2 + curve_error**2)
        normal = weighted @ estimate.derivative + np.diag(prior_weights)
        gradient = weighted @ estimate.residual
        # This prior draws its term toward zero. The others just damp the step and bound the covariance.
        gradient[Term.ECCENTRICITY] -= form[Term.ECCENTRICITY] * prior_weights[Term.ECCENTRICITY]

        step = _bounded_step(form, normal, gradient)
        turn, move = np.abs(step[_ANGLES]).max(), np.abs(estimate.derivative @ step).max()
        overshoot = max(1.0, turn / _LONGEST_TURN, move / (_LONGEST_MOVE * pitch))
        estimate = estimate.stepped(step / overshoot)
        form = clip_form(estimate.form, pitch)
        if move / overshoot < max(_SETTLED_SHARE * rms, _SETTLED_MOVE * pitch):
            break
    return replace(estimate, form=form), np.linalg.inv(normal), rms


def _linearise(bins: _Bins, form: Floats) -> _Estimate:
    """Compares the bins with the edge that a camera would see of `form`, and differentiates that edge."""
    nudges = np.full(len(Term), _NUDGE * bins.pitch)
    nudges[_ANGLES] = _NUDGE
    nudges[ROUNDINGS] = np.where(form[ROUNDINGS] > 0.5, -_ROUNDING_NUDGE, _ROUNDING_NUDGE)  # stay in range
    forms = np.vstack([form, form + np.diag(nudges)])
    shadows = outlines(forms, bins.pitch)

    # A camera that is not linear finds its half level to one side of the blur. Up to one blur of the edge
    # offset is put down to that, and the rest moves the whole edge alike.
    blur = max(bins.blur, _LEAST_BLUR * bins.pitch)
    offset_in_blur = float(np.clip(bins.edge_offset, -bins.blur, bins.blur))
    cover = 0.5 * math.erfc(offset_in_blur / blur / math.sqrt(2))
    around = bins.u[:, None] + blur * _SAMPLES
    sharp = heights(form[None], shadows, bins.pitch, bins.side, around)[0]
    edge, influence = blurred_edge(sharp, _WEIGHTS, blur, cover)

    # By the chain rule: a term moves the sharp shadow, and each sample of that moves the blurred edge.
    nudged = heights(forms, shadows, bins.pitch, bins.side, around[:, _FEW_SAMPLES])
    influence = influence[:, _FEW_SAMPLES] / influence[:, _FEW_SAMPLES].sum(axis=1, keepdims=True)
    derivative = ((nudged[1:] - nudged[0]) * influence).sum(axis=2).T / nudges

    # A phase slides the edge along u, so its derivative is the slope that turns radial into square.
    secant = np.hypot(1, derivative[:, Term.FIRST_PHASE] + derivative[:, Term.SECOND_PHASE])
    residual = (bins.r - edge) / secant - (bins.edge_offset - offset_in_blur)
    return _Estimate(form, residual, derivative / secant[:, None])


def _curve_error(bins: _Bins) -> Floats:
    """The uncertainty of the model itself at each bin, in pixels.

    The model is least exact where the outline turns within a blur or a bin, as in a root that the flanks'
    shadows pinch. The allowance fades on curves that are wider than a pixel in radius.
    """
    bin_width = 2 * bins.pitch / len(bins.u)
    curvature = np.abs(bins.bend)
    return _CURVE_ERROR * (bins.blur**2 + bin_width**2 / 4) * curvature * np.minimum(curvature, 1)


def _prior_weights(pitch: float) -> Floats:
    """An inverse variance for each term, which keeps the fit solvable where the term does not show."""
    uncertainties = np.full(len(Term), pitch)
    uncertainties[_ANGLES] = _PRIOR_ANGLE
    uncertainties[ROUNDINGS] = _PRIOR_ROUNDING
    uncertainties[Term.ECCENTRICITY] = _PRIOR_ECCENTRICITY * pitch
    return np.asarray(uncertainties**-2)


def _bounded_step(form: Floats, normal: Floats, gradient: Floats) -> Floats:
    """Solves normal @ step = gradient, with any rounding that would leave 0 to 1 held at its bound."""
    step, free = np.zeros(len(Term)), np.ones(len(Term), bool)
    for _ in range(len(ROUNDINGS) + 1):
        remaining = gradient - normal[:, ~free] @ step[~free]
        step[free] = np.linalg.solve(normal[free][:, free], remaining[free])
        beyond = [term for term in ROUNDINGS if free[term] and not 0 <= form[term] + step[term] <= 1]
        if not beyond:
            break
        step[beyond] = (form[beyond] + step[beyond]).clip(0, 1) - form[beyond]
        free[beyond] = False
    return step


def _centre_crests(estimate: _Estimate, covariance: Floats) -> tuple[_Estimate, Floats]:
    """Sets an insignificant eccentricity to zero, and moves the terms that are correlated with it.

    Eccentric crests look much like an offset axis with some tilt; it is the roots that tell them apart.
    The covariance grows, if need be, until two uncertainties cover the move.
    """
    eccentricity, covariances = estimate.form[Term.ECCENTRICITY], covariance[Term.ECCENTRICITY]
    variance = covariances[Term.ECCENTRICITY]
    if eccentricity**2 >= _SIGNIFICANT**2 * variance:
        return estimate, covariance
    per_unit = covariances / variance
    uncovered = max(eccentricity**2 / 4 - variance, 0.0)
    return estimate.stepped(-per_unit * eccentricity), covariance + uncovered * np.outer(per_unit, per_unit)


def _refit_flanks(estimate: _Estimate, straight: Mask) -> _Estimate:
    """Fits the pitch radius, the half angles and the phases to the `straight` bins alone."""
    if straight.sum() < FEWEST_STRAIGHT_BINS:
        return estimate
    derivative = estimate.derivative[straight][:, _FLANK_TERMS]
    step = np.zeros(len(Term))
    step[_FLANK_TERMS] = np.linalg.lstsq(derivative, estimate.residual[straight], rcond=1e-6)[0]
    return estimate.stepped(step)


def _reach_peaks(estimate: _Estimate, bins: _Bins, rms: float) -> Floats:
    """The form, with its crest and root moved by what the arcs leave over at the very top and bottom."""
    form = estimate.form.copy()
    weights = 1 / (rms**2 + _curve_error(bins) ** 2)
    for term, rank in ((Term.CREST, -bins.r), (Term.ROOT, bins.r)):
        by_side = [np.argsort(np.where(bins.side == side, rank, np.inf))[:_PEAK_BINS] for side in (0, 1)]
        peaks = np.concatenate(by_side)
        form[term] += np.average(estimate.residual[peaks], weights=weights[peaks])
    return form
