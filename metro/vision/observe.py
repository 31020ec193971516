"""The way into `vision`: a picture or an outline in, an observation of each screw out.

A picture passes once through `optics`, `find`, `fit` and `measure`, or else through `front_lit`. All that
they are told is in a `Brief`, which has the nominal thread and none of its limits.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from metro.core.characteristics import MAJOR_DIAMETER, PITCH
from metro.core.errors import InputError, MeasurementError, MetroError
from metro.core.observation import Observation, Quantity, Remark, RingShares
from metro.core.units import Length, Unit
from metro.products.naming import looks_like
from metro.threads.designation import Thread
from metro.threads.lead import engagement_length, go_ring
from metro.threads.series import nearest_thread, own_ranges
from metro.vision.analysis import Found, Glare, Region, fit_outline, fit_picture
from metro.vision.arrays import Floats, Pixels
from metro.vision.axis import SIGNS
from metro.vision.census.contact import is_touched
from metro.vision.census.objects import Screw, Unmeasured, unmeasured_objects
from metro.vision.census.remarks import TOUCHING, no_thread, unmeasured_remark
from metro.vision.cores import shared_out
from metro.vision.find.ends import HeadType
from metro.vision.fit.glancing import Glancing
from metro.vision.fit.thread import ThreadFit
from metro.vision.front_lit.remarks import TOP_LIT, by_proportion, stripe_values
from metro.vision.front_lit.stripes import Stripes, find_stripes
from metro.vision.measure.budget import with_floors
from metro.vision.measure.dimensions import Dimensions, measure_against, measure_form
from metro.vision.measure.faults import flaws_of, turns_from_tip
from metro.vision.measure.master import against_master, master_for
from metro.vision.measure.one_sided import OneSided, stripped_side
from metro.vision.measure.poor import first_causes, is_poor, worth_showing
from metro.vision.measure.remarks import CLIPPED, MOTTLED, TOO_WIDE, is_hopelessly_blurred, remarks_on
from metro.vision.measure.ring import Nominal
from metro.vision.measure.whole import measure_whole
from metro.vision.optics.images import Picture
from metro.vision.optics.viewpoint import UNSTATED, Placement
from metro.vision.scale import NO_SCALE, Scale


@dataclass(frozen=True)
class Brief:
    """What `vision` is told."""

    scale: Scale = NO_SCALE
    thread: Thread | None = None  # without one, the nearest standard thread stands in
    ring_thickness: Length | None = None
    head: HeadType | None = None
    region: Region | None = None
    unit: Unit | None = None  # of the results, where there is no thread to take it from
    placement: Placement = UNSTATED


@dataclass(frozen=True)
class Observed:
    """An observation, with the evidence behind it for drawing."""

    observation: Observation
    measured: Dimensions | None = None
    scale: Scale = NO_SCALE
    stripes: Stripes | None = None  # in place of `measured`, in a photograph lit from the front
    glancing: Glancing | None = None  # how the light is for this part, even where it is too wide to measure
    unmeasured: tuple[Floats, ...] = ()  # the outlines of other objects in the same picture


def observe_picture(picture: Picture, brief: Brief) -> list[Observed]:
    """Each screw in reading order; or, if none could be measured, one observation with the error."""
    return _attempt(lambda: _screws_in_picture(picture, brief), picture.name)


def observe_outline(points: Floats, name: str, brief: Brief) -> list[Observed]:
    """As `observe_picture`, for (N, 2) edge points in any order. The brief's scale is that of their unit."""
    return _attempt(lambda: _screws_in_outline(points, name, brief), name)


def _attempt(observe: Callable[[], list[Observed]], source: str) -> list[Observed]:
    """A shape that defeats the fit is an `error` like any other, so that it cannot stop a folder."""
    try:
        screws = observe()
        quantities = (quantity for screw in screws for quantity in screw.observation.values.values())
        if not all(math.isfinite(quantity.value + (quantity.uncertainty or 0)) for quantity in quantities):
            raise ArithmeticError("a value is not finite")
    except MetroError as error:
        return [Observed(Observation.failed(source, error))]
    except (ArithmeticError, LookupError, ValueError, MemoryError) as error:
        message = f"The thread could not be fitted ({type(error).__name__}). Try another view, or --roi."
        return [Observed(Observation.failed(source, MeasurementError(message, code="fit-failed")))]
    return [
        replace(screw, observation=replace(screw.observation, part=number))
        for number, screw in enumerate(screws, 1)
    ]


def _screws_in_picture(picture: Picture, brief: Brief) -> list[Observed]:
    calibration = brief.scale.calibration
    if calibration:
        calibration.check_frame(picture.size)
    x, y, width, height = brief.region or (0, 0, *picture.size)
    if x >= picture.size[0] or y >= picture.size[1]:
        raise InputError(f"The region starts outside the {picture.size[0]} × {picture.size[1]} picture.")
    window, corner = picture.pixels[y : y + height, x : x + width], np.array([x, y], float)
    fits = fit_picture(picture, calibration, brief.head, brief.region, brief.placement, _called_for(brief))
    pitch, diameter = _nominal_pixels(brief)
    front_lit = all(fit.optics.mottling > MOTTLED for fit in fits)
    seen = _front_lit(window, corner, picture.name, brief) if front_lit else []
    bright_parts = fits[0].optics.bright_part if fits and not seen else None
    seen = seen or shared_out(lambda fit: _shadow(fit, picture, brief), fits)
    if not seen and pitch and diameter and (stripped := stripped_side(window, pitch, diameter)):
        seen = [_one_sided(stripped, corner, diameter, picture.name, brief)]
    objects = unmeasured_objects(window, corner, [place for _, place in seen], diameter, bright_parts)
    parts = [part for part, _ in seen] or [
        Observed(Observation.failed(picture.name, no_thread(objects, pitch)))
    ]
    return [_beside(objects, part) for part in parts] if objects else parts


def _shadow(fit: Found, picture: Picture, brief: Brief) -> tuple[Observed, Screw]:
    if isinstance(fit, Glare):
        return _from_glare(fit, picture.name, brief), Screw.of_teeth(fit.teeth, np.asarray)
    place = Screw.of_teeth(fit.teeth, replace(brief.scale, pose=fit.pose).to_source)
    damaged = any(flaw.kind != "dirt" for flaw in fit.flaws)
    touched = fit.optics.mottling <= MOTTLED and is_touched(picture.pixels, place, damaged)
    return _from_fit(fit, picture.name, picture, brief, touched), place


def _front_lit(window: Pixels, corner: Floats, source: str, brief: Brief) -> list[tuple[Observed, Screw]]:
    x, y = corner.tolist()
    bands = [replace(band, centre=(band.centre[0] + x, band.centre[1] + y)) for band in find_stripes(window)]
    return [(_from_stripes(band, source, brief), Screw.of_stripes(band)) for band in bands]


def _one_sided(
    screw: OneSided, corner: Floats, diameter: float, source: str, brief: Brief
) -> tuple[Observed, Screw]:
    axis = replace(screw.axis, origin=screw.axis.origin + corner)
    observation = Observation(
        source,
        flaws=screw.flaws,
        thread=str(brief.thread),
        method="image",
        calibration=brief.scale.origin,
        details={"centre": axis.to_picture(screw.length / 2, 0.0).tolist()},
    )
    return Observed(observation), Screw(axis, (0.0, screw.length), diameter)


def _called_for(brief: Brief) -> HeadType | None:
    kind = brief.thread.head if brief.thread else None
    return "protruding" if kind == "hexagon" else kind


def _nominal_pixels(brief: Brief) -> tuple[float | None, float | None]:
    """The stated thread's pitch and diameter, if there is a scale."""
    if brief.thread is None or brief.scale.mm is None:
        return None, None
    per_pixel = brief.scale.per_pixel(brief.thread.unit)
    return float(brief.thread.pitch) / per_pixel, float(brief.thread.diameter) / per_pixel


def _beside(objects: list[Unmeasured], part: Observed) -> Observed:
    remarks = (*part.observation.remarks, unmeasured_remark(objects))
    outlines = tuple(thing.outline for thing in objects)
    return replace(part, observation=replace(part.observation, remarks=remarks), unmeasured=outlines)


def _screws_in_outline(points: Floats, name: str, brief: Brief) -> list[Observed]:
    fits = fit_outline(points, brief.head, _called_for(brief))
    if not fits:
        message = "No thread was found. An outline needs both sides of at least three teeth, as x,y points."
        raise MeasurementError(message, code="no-thread")
    return [
        _from_fit(fit, name, None, replace(brief, scale=brief.scale.magnified(pixel))) for fit, pixel in fits
    ]


def _from_fit(
    fit: ThreadFit, source: str, picture: Picture | None, brief: Brief, touched: bool = False
) -> Observed:
    """`picture` is None for an outline. A `touched` thread's flaws may all be the other part's shadow."""
    if is_hopelessly_blurred(fit):
        message = "The thread is out of focus. Focus on its flanks and take the picture again."
        return Observed(Observation.failed(source, MeasurementError(message, code="defocused")))
    scale = replace(brief.scale, pose=fit.pose)
    of_master: list[Remark] = []
    if scale.calibration and (master := master_for(scale.calibration, brief.thread)):
        fit, of_master = against_master(fit, master, scale.calibration)
    measured = measure_form(fit, scale)
    thread = _thread_of(measured.values, brief)
    measured = measure_against(measured, _nominal(thread, measured.values, brief))
    if not touched and fit.optics.mottling <= MOTTLED:  # or else the outline is not the screw's own
        measured = measure_whole(measured, picture, scale, brief.thread)
    unit = _unit_of(thread, brief)
    per_pixel = scale.per_pixel(unit)
    remarks = remarks_on(measured, scale) + of_master + ([TOUCHING] if touched else [])
    if scale.mm and brief.thread and brief.thread.left_hand and fit.pose.left_hand is None:
        remarks.append(
            Remark("hand-not-seen", "A shadow does not show the hand. Check that it is left-hand.")
        )
    values = dict(measured.values)
    if is_poor(remarks):
        values, remarks = worth_showing(values, fit), first_causes(remarks)
    else:
        remarks += measured.remarks
    values = with_floors(_in_unit(values, per_pixel, unit), scale.calibration)
    remarks += _remarks_on_brief(thread, brief, values, None if isinstance(fit.head, str) else fit.head.kind)
    ring = None
    if measured.ring and measured.nominal:
        lengths = measured.nominal.ring, measured.ring.lead, measured.ring.angle
        ring = RingShares(*(length * per_pixel for length in lengths))
    observation = Observation(
        source,
        values,
        () if touched else tuple(flaws_of(measured)),
        tuple(remarks),
        thread=str(thread) if thread else None,
        method="image" if picture else "outline",
        calibration=f"{scale.origin}, {fit.master}" if fit.master else scale.origin,
        ring=ring,
        left_hand=fit.pose.left_hand,
        details=_details(fit, scale, per_pixel),
    )
    return Observed(observation, measured, scale, glancing=fit.glancing)


def _from_glare(glare: Glare, source: str, brief: Brief) -> Observed:
    """No value at all: any that the pale flanks gave would only accuse the part."""
    observation = Observation(
        source,
        remarks=(replace(CLIPPED, trust=TOO_WIDE.trust), TOO_WIDE) if glare.optics.clipped else (TOO_WIDE,),
        thread=str(brief.thread) if brief.thread else None,
        method="image",
        calibration=brief.scale.origin,
        details={"centre": glare.centre.tolist()},
    )
    return Observed(observation, scale=brief.scale, glancing=glare.glancing)


def _from_stripes(stripes: Stripes, source: str, brief: Brief) -> Observed:
    in_pixels = stripe_values(stripes)
    thread = _thread_of(in_pixels, brief)
    unit = _unit_of(thread, brief)
    proportion = [] if brief.scale.mm else [by_proportion(stripes)]
    observation = Observation(
        source,
        _in_unit(in_pixels, brief.scale.per_pixel(unit), unit),
        remarks=(TOP_LIT, *proportion, *_remarks_on_brief(thread, brief, {}, None)),
        thread=str(thread) if thread else None,
        method="image",
        details={"centre": list(stripes.centre)},
    )
    return Observed(observation, scale=brief.scale, stripes=stripes)


def _thread_of(in_pixels: Mapping[str, Quantity], brief: Brief) -> Thread | None:
    if brief.thread or brief.scale.mm is None:
        return brief.thread
    return nearest_thread(
        in_pixels[MAJOR_DIAMETER].value * brief.scale.mm, in_pixels[PITCH].value * brief.scale.mm
    )


def _nominal(thread: Thread | None, in_pixels: Mapping[str, Quantity], brief: Brief) -> Nominal | None:
    """None without a scale, and for a part that is plainly another thread: its lead would mean nothing."""
    if thread is None or brief.scale.mm is None:
        return None
    per_pixel = brief.scale.per_pixel(thread.unit)
    for name, own in own_ranges(thread).items() if brief.thread else ():
        size, reach = in_pixels[name].value * per_pixel, (in_pixels[name].uncertainty or 0) * per_pixel
        if not own.lower - reach <= size <= own.upper + reach:
            return None
    ring = go_ring(thread, brief.ring_thickness)
    pitch, diameter = float(thread.pitch) / per_pixel, float(thread.diameter) / per_pixel
    thickness = engagement_length(thread, ring) / per_pixel
    return Nominal(thread.form, pitch, diameter, thickness, ring.pitches if ring else None)


def _unit_of(thread: Thread | None, brief: Brief) -> str:
    if brief.scale.mm is None:
        return "px"
    return thread.unit if thread else brief.unit or "mm"


def _in_unit(in_pixels: Mapping[str, Quantity], per_pixel: float, unit: str) -> dict[str, Quantity]:
    return {
        name: quantity.scaled(per_pixel, unit) if quantity.unit == "px" else quantity
        for name, quantity in in_pixels.items()
    }


def _remarks_on_brief(
    thread: Thread | None, brief: Brief, values: Mapping[str, Quantity], head: HeadType | None
) -> list[Remark]:
    """What the user has yet to say for the sizes to be judged."""
    if brief.scale.mm is None:
        message = "No scale: sizes are in pixels, and nothing is judged. Give --pixel-size or --calibration."
        return [Remark("no-scale", message)]
    if thread is None:
        message = "No standard thread is near this size. Check the scale, or give --thread."
        return [Remark("thread-unknown", message)]
    if brief.thread is None:
        name = looks_like(thread, {name: size.value for name, size in values.items()}, head)
        return [Remark("thread-identified", f"It looks like {name}. To judge it, give --thread.")]
    return []


def _details(fit: ThreadFit, scale: Scale, per_pixel: float) -> dict[str, object]:
    flaws = []
    for blemish in fit.flaws:
        x, y = scale.to_source(fit.teeth.axis.to_picture(blemish.z, SIGNS[blemish.side] * blemish.r)).tolist()
        turn = int(turns_from_tip(blemish.z, fit)) + 1
        flaws.append({"kind": blemish.kind, "turn": turn, "x": x, "y": y, "depth": blemish.depth * per_pixel})
    details: dict[str, object] = {
        "head": None if isinstance(fit.head, str) else fit.head.kind,
        "centre": scale.to_source(fit.centre).tolist(),
        "flaws": flaws,
    }
    if master := fit.master:
        details["master"] = {
            "thread": master.thread,
            "source": master.source,
            "created": master.created.isoformat(),
            "pitch_diameter_mm": master.pitch_diameter_mm,
            "major_diameter_mm": master.major_diameter_mm,
        }
    return details
