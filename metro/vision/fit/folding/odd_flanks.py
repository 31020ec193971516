"""Flanks that dirt, the chamfer, a thin start or the run-out puts out of line, rather than the lead."""

import numpy as np

from metro.vision.arrays import Floats, Mask, robust_line, windows
from metro.vision.fit.folding.mean_tooth import ROUGH_HALF_ANGLE, Departures, EdgePoints, MeanTooth

STANDS_OUT = 2  # scatters by which a flank must differ from its neighbours to be out of line

# Lengths are in pitches, and empirical: small enough that a real error of lead stays in.
_MOST_GRAZED = 0.008  # the most that the chamfer is taken to have shaved off the first flank
_MOST_RAISED = 0.02  # the most that the run-out is taken to have left on the last ones
_ROOT_FLOOR = 0.08  # of the thread's depth: the part of the last root that shows whether it has risen
_THIN_TURNS, _SOUND_TURNS = 3, 6  # so many may be thin at the tip, as the next so many show
_LEAST_THIN = 0.002  # along z
_FEWEST_TO_TRIM = 9  # clean flanks; with fewer, the neighbours are too few to tell by


def flank_excess(flanks: Floats, clean: Mask, pitch: float) -> Floats:
    """How far each flank stands out from its neighbours that face the same way.

    A flank is compared with the running median of five, each carried over by whole pitches. A median
    follows a step in the lead, so only a flank that is out of line by itself, or with one other, shows.

    Parameters
    ----------
    flanks : (F,) floats
        The z of each flank, in pixels. Even ones rise toward +z and odd ones fall.
    clean : (F,) bools
        The flanks to compare.
    pitch : float
        In pixels.

    Returns
    -------
    (F,) floats
        In pixels, roughly square to the flank, and positive for more material. It is 0 for a flank that
        is not clean, or where fewer than three clean ones face its way.
    """
    excess = np.zeros(len(flanks))
    for falling, outward in ((0, -1), (1, 1)):
        turns = np.flatnonzero(clean[falling::2])
        if len(turns) >= 3:
            drift = flanks[falling::2][turns] - turns * pitch
            mirrored = np.concatenate([drift[1::-1], drift, drift[:-3:-1]])
            running_median = np.sort(windows(mirrored, 5), axis=1)[:, 2]
            excess[2 * turns + falling] = outward * (drift - running_median) * np.cos(ROUGH_HALF_ANGLE)
    return excess


def trimmed(flanks: Floats, clean: Mask, pitch: float, scatter: float, root_excess: float) -> Mask:
    """The `clean` flanks, less those at either end that never had their form. See `last_root_excess`."""
    if clean.sum() < _FEWEST_TO_TRIM:
        return clean
    clean = _without_thin_start(flanks, clean, pitch, scatter)
    return _without_end_flanks(flanks, clean, pitch, scatter, root_risen=root_excess > scatter)


def _last_falling(clean: Mask) -> int:
    """The number of the flank that falls into the last root: the last clean one, or the one before it."""
    last = int(np.flatnonzero(clean)[-1])
    return last if last % 2 else last - 1


def last_root_excess(
    points: EdgePoints, departures: Departures, tooth: MeanTooth, clean: Mask, depth: float
) -> float:
    """How far the floor of the last root lies above that of the mean tooth; 0 if it does not show."""
    floor = (points.flank >= _last_falling(clean)) & (points.r < tooth.r.min() + _ROOT_FLOOR * depth)
    return float(departures.excess[floor].mean()) if floor.any() else 0.0


def _without_thin_start(flanks: Floats, clean: Mask, pitch: float, scatter: float) -> Mask:
    """Leaves out the first flanks of a rolled thread, if metal is lacking on those that face either way.

    An error of lead takes from one kind of flank what it gives to the other, and so it stays.
    """
    numbers = np.flatnonzero(clean)
    early = numbers < numbers[0] + 2 * _THIN_TURNS
    lacking = np.zeros(len(flanks))
    for falling, inward in ((0, 1), (1, -1)):
        sound = numbers[~early & (numbers % 2 == falling)][:_SOUND_TURNS]
        if len(sound) < _SOUND_TURNS / 2:
            return clean
        step, first = robust_line(sound.astype(float), flanks[sound])
        lacking[falling::2] = inward * (flanks - first - step * np.arange(len(flanks)))[falling::2]
    thin = np.logical_and.accumulate(lacking[numbers[early]] > max(_LEAST_THIN * pitch, scatter))
    kept = clean.copy()
    if thin.sum() >= 2:
        kept[numbers[early][thin]] = False
    return kept


def _without_end_flanks(flanks: Floats, clean: Mask, pitch: float, scatter: float, root_risen: bool) -> Mask:
    """Leaves out a first flank that the chamfer has just grazed, and last ones that rose with the run-out.

    Both move a flank only a little. A larger move is an error of lead and stays, unless the root beside
    it has risen too.
    """
    excess = flank_excess(flanks, clean, pitch)
    first, last = np.flatnonzero(clean)[0], _last_falling(clean)
    kept = clean.copy()
    if STANDS_OUT * scatter < -excess[first] < _MOST_GRAZED * pitch:
        kept[first] = False
    if root_risen or STANDS_OUT * scatter < excess[last:].max() < _MOST_RAISED * pitch:
        kept[last:] = False
    return kept
