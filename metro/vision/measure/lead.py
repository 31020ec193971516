"""Lead: how far each flank stands from where a perfect thread would have it. Lengths are in pixels."""

import math
from dataclasses import dataclass

import numpy as np

from metro.vision.arrays import Floats, Ints, median, robust_line, robust_sd
from metro.vision.fit.folding import Fold
from metro.vision.fit.glancing import Glancing
from metro.vision.fit.shadow import Term
from metro.vision.fit.thread import ThreadFit

ROWS = 4  # of like flanks: two on each side

_UNCHECKED_AXIS = 0.001  # radians by which the axis may be off where no two whole teeth check it
_TILT_KNOWN = math.radians(0.5)  # a tilt that is less certain than this is not corrected for
_STRAY = 4  # standard deviations
# Pixels added to that, so that the pixel grid makes no strays on a noiseless picture.
_LEAST_STEP, _LEAST_STRAY = 0.03, 0.02
_MOST_CUT_SHORT = 0.5  # of a band's false lead; about a third on rendered screws
_FEW_TEETH_FACTOR = 6  # on a flank's uncertainty, for a slope through too few teeth to show their scatter


@dataclass(frozen=True)
class Flanks:
    """Every measured flank. The arrays have one entry for each, sorted by row and then along the axis."""

    row: Ints  # 2 × side, + 1 for those that face the head
    number: Ints  # counts pitches from the first flank of the row
    seen: Floats  # z in the picture
    z: Floats  # along the screw: without foreshortening, and along the pitch cone of a tapered thread
    uncertainty: Floats  # of each z
    pitch: float
    pitch_uncertainty: float
    stretch: float  # from seen to true lengths
    side_taper: tuple[float, float]  # of the pitch radius on each side, beyond the taper of the teeth's tips
    taper_uncertainty: float  # the larger of the two; infinite if a side has too few teeth

    def departures(self, pitch: float) -> Floats:
        """From a perfect thread of that pitch, laid through the first flank of each row."""
        drift = self.z - pitch * self.number
        return drift - drift[np.searchsorted(self.row, self.row)]

    def wander(self) -> Floats:
        """From a perfect thread of the measured pitch, laid through the middle of each row."""
        return _about_row_means(self.departures(self.pitch), self.row)


@dataclass(frozen=True)
class Span:
    """A distance between two like flanks, which `first` and `last` give as indices into `Flanks`."""

    value: float
    uncertainty: float
    first: int
    last: int


def measure_flanks(fit: ThreadFit) -> Flanks:
    """The place of every clean flank, and the pitch that fits them all.

    The pitch is the least-squares slope of z against flank number, with an intercept for each row. Taper, or
    an error in the axis, makes the teeth widen along a side at any one level. That is no error of lead, so it
    is measured from the teeth's widths and taken out of the flanks' places.
    """
    rows = [(fold, np.flatnonzero(fold.clean[kind::2]) * 2 + kind) for fold in fit.folds for kind in (0, 1)]
    row = np.repeat(np.arange(ROWS), [len(indices) for _, indices in rows])
    number = np.concatenate([indices // 2 - indices[0] // 2 for _, indices in rows])
    seen = np.concatenate([fold.flanks[indices] for fold, indices in rows])
    uncertainty = np.concatenate([fold.flank_uncertainty[indices] for fold, indices in rows])

    centred = _about_row_means(number, row)
    leverage = float(centred @ centred)
    pitch = float(centred @ seen) / leverage if leverage else fit.teeth.pitch

    z = seen.copy()
    tapers, taper_uncertainties = [0.0, 0.0], [math.inf, math.inf]
    leans = math.tan(fit.form[Term.LEADING]) + math.tan(fit.form[Term.FOLLOWING])
    for side, fold in enumerate(fit.folds):
        on_side = row // 2 == side
        trend = _widening(fold, median(uncertainty[on_side]))
        if trend is None:
            uncertainty[on_side] = np.hypot(uncertainty[on_side], _UNCHECKED_AXIS * np.ptp(seen[on_side]))
            continue
        widening, widening_uncertainty = trend
        tapers[side], taper_uncertainties[side] = widening / leans, widening_uncertainty / leans
        z[on_side] -= np.where(row[on_side] % 2, 0.5, -0.5) * widening * seen[on_side]

    z = _evened(z, row, centred, pitch, fit.glancing)

    # Where the tilt is only a guess, so is the foreshortening: the uncertainty takes it instead.
    stretch = 1 / math.cos(fit.form[Term.TILT]) if fit.form.uncertainty(Term.TILT) < _TILT_KNOWN else 1.0
    stretch /= 1 + fit.glancing.stretch
    scatter = max(float(_about_row_means(z - pitch * number, row).std()), median(uncertainty))
    return Flanks(
        row,
        number,
        seen,
        z * stretch,
        uncertainty,
        pitch=pitch * stretch,
        pitch_uncertainty=scatter / math.sqrt(max(leverage, 0.5)),
        stretch=stretch,
        side_taper=(tapers[0], tapers[1]),
        taper_uncertainty=max(taper_uncertainties),
    )


def _about_row_means(values: Floats | Ints, row: Ints) -> Floats:
    return np.asarray(values - (np.bincount(row, values) / np.bincount(row))[row])


def _evened(z: Floats, row: Ints, turns: Floats, pitch: float, glancing: Glancing) -> Floats:
    """Takes out as much of the difference between the two sides' pitches as glancing light may have made.

    Both are sides of one helix. A band fakes less lead on the side where it is cut short. `turns` counts
    from the middle of each row.
    """
    if glancing.square_side is None:
        return z
    square = row // 2 == glancing.square_side
    leverages = [float(turns[side] @ turns[side]) for side in (square, ~square)]
    if not min(leverages):
        return z
    longer = turns[square] @ z[square] / leverages[0] - turns[~square] @ z[~square] / leverages[1]
    faked = min(max(longer, 0.0), _MOST_CUT_SHORT * glancing.stretch * pitch)
    return np.asarray(z - faked * turns * (square - leverages[0] / sum(leverages)))


def _widening(fold: Fold, flank_uncertainty: float) -> tuple[float, float] | None:
    """How fast one side's teeth widen per unit z, and its uncertainty. None with under two sound teeth."""
    # A tooth that holds a step of the lead is wider or narrower for that reason.
    steps = np.abs(fold.flanks[2:] - fold.flanks[:-2] - fold.pitch)
    uneven = steps > _STRAY * robust_sd(steps[fold.clean[2:] & fold.clean[:-2]]) + _LEAST_STEP
    stepped = np.append(uneven[::2], False) | np.append(False, uneven[1::2])
    sound = fold.clean[::2] & fold.clean[1::2] & ~stepped
    if sound.sum() < 2:
        return None
    z, widths = fold.flanks[::2][sound], (fold.flanks[1::2] - fold.flanks[::2])[sound]

    slope, level = robust_line(z, widths)
    off = widths - slope * z - level
    kept = np.abs(off) <= _STRAY * robust_sd(off) + _LEAST_STRAY
    z, widths = z[kept] - z[kept].mean(), widths[kept] - widths[kept].mean()
    leverage = float(z @ z)
    slope = float(z @ widths) / leverage
    if len(z) < 4:
        return slope, _FEW_TEETH_FACTOR * flank_uncertainty / math.sqrt(leverage)
    return slope, math.sqrt(float(((widths - slope * z) ** 2).sum()) / (len(z) - 2) / leverage)


def lead_variation(flanks: Flanks, nominal_pitch: float, pitches: int | None) -> Span | None:
    """The largest departure between two like flanks at most `pitches` apart; positive is long.

    With `pitches` None, any two like flanks count. None if no two are near enough.
    """
    apart = flanks.number[None, :] - flanks.number[:, None]
    paired = (flanks.row[None, :] == flanks.row[:, None]) & (apart > 0) & (apart <= (pitches or apart))
    firsts, lasts = np.nonzero(paired)
    if not len(firsts):
        return None
    departures = flanks.departures(nominal_pitch)
    errors = departures[lasts] - departures[firsts]
    largest = int(np.argmax(np.abs(errors)))
    first, last = int(firsts[largest]), int(lasts[largest])
    # A camera's own processing, like a film of dust, scatters whole flanks more than the points along one.
    steps = np.diff(flanks.wander())[np.diff(flanks.row) == 0]
    noise = np.maximum(flanks.uncertainty[[first, last]], robust_sd(steps - median(steps)) / math.sqrt(2))
    # The largest of many noisy differences tends to be too large, by up to about as much again.
    uncertainty = 2 * math.hypot(*noise)
    return Span(float(errors[largest]), uncertainty, first, last)


def gaging_length(flanks: Flanks, pitches: int) -> Span | None:
    """Across whole pitches from the first full thread: the mean over the rows that reach so far."""
    departures = flanks.departures(flanks.pitch)
    errors, uncertainties, ends = [], [], []
    for row in range(ROWS):
        in_row = np.flatnonzero(flanks.row == row)
        numbers = flanks.number[in_row]
        if numbers[-1] >= pitches:
            first, last = int(in_row[0]), int(in_row[np.searchsorted(numbers, pitches)])
            errors.append(np.interp(pitches, numbers, departures[in_row]))
            uncertainties.append(math.hypot(flanks.uncertainty[first], flanks.uncertainty[last]))
            ends.append((first, last))
    if not errors:
        return None
    uncertainty = math.hypot(float(np.mean(uncertainties)), float(np.std(errors))) / math.sqrt(len(errors))
    first, last = min(ends, key=lambda pair: float(flanks.seen[pair[0]]))
    return Span(pitches * flanks.pitch + float(np.mean(errors)), uncertainty, first, last)


def mean_taper(fit: ThreadFit, flanks: Flanks) -> float:
    """The change of the pitch radius per unit z."""
    return fit.teeth.taper + sum(flanks.side_taper) / 2
