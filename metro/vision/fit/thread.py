"""One thread, fitted: everything that its dimensions and its overlay are made from.

Lengths are in the pixels of a perfect camera: after a calibration's lens correction and with perspective
undone (see `pose`), or, for a traced outline, in pixels made up for it. +z runs from the tip to the head.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from metro.vision.arrays import Floats
from metro.vision.axis import SIGNS, Axis
from metro.vision.find.ends import End, Head, HeadType, find_head
from metro.vision.find.teeth import Teeth, follow
from metro.vision.fit.flaws import Blemish, find_flaws
from metro.vision.fit.folding import ROUNDS, Fold, fold
from metro.vision.fit.form import Form
from metro.vision.fit.form_fit import MOST_STEPS, fit_form
from metro.vision.fit.glancing import Glancing, corrected, estimate_glancing
from metro.vision.fit.perspective import squared_up
from metro.vision.fit.pose import Pose
from metro.vision.fit.resting import Outline, Stage, hand_by_lying, hand_by_turning, placed
from metro.vision.fit.shadow import Term
from metro.vision.fit.tracing import Optics
from metro.vision.optics.references import Master

# In pitches. Beyond this the crest's flat is lost in the blur, and undoing more would be guesswork.
MOST_BLUR = 1 / 14
# From square to the line of sight. Beyond it the flanks' shadows hide the roots.
MOST_TILT = math.radians(9.5)
_WHOLE_HELIX = 0.004  # pitches of misfit: with less, a sound thread explains both sides
_LOPSIDED = 0.2  # skew over blur: more than any gamma curve makes
_FOLLOW_PASSES = 3  # the guess has already been followed once, so its axis needs little mending
_GLITTER = 1.25  # spreads: the depth of a pale band's grain
_ROUGH = 1, 2  # rounds of the fold, and steps of the form's iteration
_PERSPECTIVE_PASSES = 3  # at most; one is usual
_SETTLED = 1e-4  # the change of scale, from one pass's height to the next, that is not worth another


class _Solid(NamedTuple):
    teeth: Teeth
    folds: tuple[Fold, Fold]
    form: Form


@dataclass(frozen=True)
class ThreadFit:
    """All that is known of one thread before it is measured.

    Attributes
    ----------
    teeth : Teeth
        The axis, with z = 0 in the middle of the thread, and each side's edge points.
    folds : (Fold, Fold)
        Each side's mean tooth, and the places of its flanks.
    form : Form
        The solid that casts those mean teeth.
    pose : Pose
        Where the screw lies, and the way from the picture to its true coordinates.
    optics : Optics
        How the camera saw the edge.
    glancing : Glancing
        What light that glances off the metal did to that edge.
    edge_offset : float
        How far the edge was taken to lie outside the part.
    head : Head or str
        The head, or the reason why there is none.
    flaws : tuple of Blemish
        Dirt and damage, on side 0 and then on side 1.
    ends : (End, End)
        The rough outline beyond the thread, at the tip and at the head.
    interrupted : bool
        Whether another thread lies in line with this one, and may be more of it beyond a long gap.
    master : Master or None
        The master that `glancing` was taken from, if it was.
    """

    teeth: Teeth
    folds: tuple[Fold, Fold]
    form: Form
    pose: Pose
    optics: Optics
    glancing: Glancing
    edge_offset: float
    head: Head | str
    flaws: tuple[Blemish, ...]
    ends: tuple[End, End]
    interrupted: bool = False
    master: Master | None = None

    @property
    def tip_seen(self) -> bool:
        """Whether the whole tip is in view."""
        return self.ends[0].whole

    @property
    def focus(self) -> float:
        """The flanks' blur, less what glancing light adds to it."""
        return math.sqrt(max(self.optics.blur**2 - self.glancing.spread**2, 0.0))

    @property
    def centre(self) -> Floats:
        """The column and row of the point on the axis in the middle of the full thread."""
        return self.teeth.axis.to_picture(sum(self.teeth.span()) / 2, 0.0)


def fit_thread(
    guess: Teeth,
    points: tuple[Floats, Floats],
    ends: tuple[End, End],
    *,
    optics: Optics,
    spacing: float,
    head: HeadType | None = None,
    edge_offset: float = 0.0,
    stage: Stage | None = None,
) -> ThreadFit | None:
    """Follows the teeth through exact edge points, folds each side, fits the form, and finds flaws and head.

    Parameters
    ----------
    guess : Teeth
        The thread as `follow` has roughly placed it, with +z toward the head.
    points : ((N, 2) floats, (M, 2) floats)
        The column and row of the edge points of side 0 and of side 1. Points far from a side are ignored.
    ends : (End, End)
        The rough outline beyond the thread, at the tip and at the head.
    optics : Optics
        As `trace` reports them.
    spacing : float
        The size of the rough pixels that showed the ends; 0 for a traced outline.
    head : HeadType, optional
        The kind of head, if it is known.
    edge_offset : float
        How far outside the part the camera sees an edge, from a calibration; 0 without one.
    stage : Stage, optional
        The lens and how the part is held. Without it, the lens is taken to be telecentric.

    Returns
    -------
    ThreadFit or None
        None if either side has too few sound teeth.
    """
    stage = stage or Stage()
    fit = partial(_fit_solid, optics=optics, edge_offset=edge_offset)
    if math.isfinite(stage.distance) and guess.sides:  # this fit only finds the pose, so it may be rough
        solid = _folded(_centred(guess), optics, edge_offset, rough=True)
    else:
        solid = fit(_centred(guess), points)
    if solid is None:
        return None
    posed = _in_space(solid, points, ends, stage, fit)
    if posed is None:
        return None
    (teeth, folds, form), pose = posed
    head_end = ends[1].mapped(pose.to_fit)
    at_head = float(pose.tilt_at(teeth.axis.to_part(head_end.paths[0][-1])[0]))
    glancing = estimate_glancing(optics.profiles, form, float(np.ptp(teeth.span())), stage.least_reach)
    flaws = find_flaws(folds, teeth)
    return ThreadFit(
        teeth=teeth,
        folds=folds,
        form=corrected(form, glancing),
        glancing=glancing,
        pose=pose,
        optics=optics,
        edge_offset=edge_offset,
        head=find_head(head_end, teeth, at_head, head, spacing),
        flaws=tuple(flaw for flaw in flaws if not _is_of_the_picture(flaw, form, glancing)),
        ends=ends,
    )


def _is_of_the_picture(flaw: Blemish, form: Form, glancing: Glancing) -> bool:
    """A pale band's grain passes for specks, and grooves that a steep view hides for a stripped side."""
    if flaw.kind == "stripped":
        return abs(form[Term.TILT]) > MOST_TILT and form.misfit < _WHOLE_HELIX * form.pitch
    return flaw.kind == "dirt" and flaw.depth <= _GLITTER * glancing.spread


def _in_space(
    solid: _Solid,
    points: Outline,
    ends: tuple[End, End],
    stage: Stage,
    refit: Callable[[Teeth, Outline, Form], _Solid | None],
) -> tuple[_Solid, Pose] | None:
    """Finds the pose of a solid that was fitted to stage points. In perspective, it is then fitted again."""
    by_turning = hand_by_turning(*solid, stage.distance) if math.isfinite(stage.distance) else None
    seen = Pose(solid.teeth.axis, solid.teeth.axis)
    pose, form = placed(seen, solid.teeth, solid.form, ends, stage, by_turning)
    if not pose.in_perspective:
        return solid._replace(form=form), pose
    for _ in range(_PERSPECTIVE_PASSES):
        hand, gain = by_turning or hand_by_lying(form, stage), pose.reduction / seen.reduction
        squared = squared_up(points, _middles(solid, seen), form, pose, hand=hand, gain=gain)
        again = refit(mapped(_centred(solid.teeth), partial(_redrawn, seen, pose)), squared, solid.form)
        if again is None:
            return None
        solid, seen = again, pose
        pose, form = placed(seen, solid.teeth, solid.form, ends, stage, by_turning)
        drawn = seen.about(pose.frame)  # the fit's points stay as the pose before the last drew them
        unsettled = abs(pose.height - drawn.height) / stage.distance
        if unsettled < max(_SETTLED, pose.scale_uncertainty):
            break
    error = math.hypot(pose.scale_uncertainty, unsettled)
    pose = replace(drawn, scale_uncertainty=error, left_hand=pose.left_hand, doubt=pose.doubt)
    return solid._replace(form=form), pose


def _fit_solid(
    guess: Teeth, points: Outline, like: Form | None = None, *, optics: Optics, edge_offset: float
) -> _Solid | None:
    teeth = follow(guess, points, passes=_FOLLOW_PASSES)
    return _folded(teeth, optics, edge_offset, like=like) if teeth else None


def _folded(
    teeth: Teeth, optics: Optics, edge_offset: float, *, rough: bool = False, like: Form | None = None
) -> _Solid | None:
    rounds, steps = _ROUGH if rough else (ROUNDS, MOST_STEPS)
    first, second = (fold(side, teeth, optics.blur, rounds) for side in teeth.sides)
    if first is None or second is None:
        return None
    teeth = replace(teeth, pitch=(first.pitch + second.pitch) / 2)
    blur = _blur_to_undo(optics, teeth.pitch, edge_offset)
    form = fit_form((first, second), teeth.pitch, blur, edge_offset, steps, like)
    return _Solid(teeth, (first, second), form)


def _middles(solid: _Solid, pose: Pose) -> tuple[Floats, Floats]:
    """On each side, the stage point in the middle of every tooth from the first seen to the last."""
    teeth, middles = solid.teeth, []
    for side, folded, sign in zip(teeth.sides, solid.folds, SIGNS, strict=True):
        seen = np.flatnonzero(side.seen) // 2
        z = ((folded.flanks[::2] + folded.flanks[1::2]) / 2)[seen[0] : seen[-1] + 1]
        middles.append(pose.from_fit(teeth.axis.to_picture(z, sign * teeth.radius)))
    return middles[0], middles[1]


def _redrawn(before: Pose, after: Pose, points: Floats) -> Floats:
    return after.to_fit(before.from_fit(points))


def mapped(teeth: Teeth, change: Callable[[Floats], Floats]) -> Teeth:
    """A guess at the same teeth in other coordinates, from how the change stretches their middle."""
    centre, along, across = change(teeth.axis.to_picture(np.array([0, 1, 0]), np.array([0, 0, 1])))
    longer, wider = float(np.hypot(*(along - centre))), float(np.hypot(*(across - centre)))
    axis = Axis.through(centre, along)
    return Teeth(axis, teeth.pitch * longer, teeth.radius * wider, teeth.depth * wider, teeth.taper)


def _centred(teeth: Teeth) -> Teeth:
    """Puts z = 0 in the middle of the thread, so that a tapered one gets its mean diameters."""
    middle = sum(teeth.span()) / 2
    axis = replace(teeth.axis, origin=teeth.axis.to_picture(middle, 0.0))
    rise = teeth.taper * middle
    sides = (replace(s, z=s.z - middle, r=s.r + rise, flanks=s.flanks - middle) for s in teeth.sides)
    return replace(teeth, axis=axis, radius=teeth.radius + rise, sides=tuple(sides))


def _blur_to_undo(optics: Optics, pitch: float, edge_offset: float) -> float:
    """Undoing blur takes a linear camera or a calibrated one. Otherwise the uncertainty has to hold it."""
    calibrated, linear = edge_offset != 0, optics.skew < _LOPSIDED * optics.blur
    if optics.clipped or not (calibrated or linear):
        return 0.0
    return min(optics.blur, MOST_BLUR * pitch)
