"""Virtual screws made to a standard thread, good or with a named fault, and scenes that fit them.

`render(virtual_scene(virtual_screw(thread, "short-lead")))` gives a picture; `FAULTS` names the faults.
"""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from drivers.simulated.camera import Stage
from drivers.simulated.optics import Optics
from drivers.simulated.render import PlacedScrew, Scene
from drivers.simulated.screw import Damage, Head, Screw
from drivers.simulated.shadow import Pose
from metro.core import characteristics as named
from metro.core.errors import InputError
from metro.core.units import MM_PER
from metro.products.limits import product_limits
from metro.threads.designation import Thread
from metro.threads.lead import lead_limits
from metro.threads.limits import diameter_limits

HeadShape = Literal["pan", "cap", "flat", "hex"]

FAULTS = {
    "short-lead": "the lead is short by 1.8 times the allowed variation",
    "long-lead": "the lead is long by 1.8 times the allowed variation",
    "lead-step": "one turn, far from the tip, gains 1.8 times the allowed variation",
    "undersize": "the pitch diameter is 0.4 of its tolerance under the lower limit",
    "oversize": "the pitch diameter is 0.4 of its tolerance over the upper limit",
    "low-crest": "the major diameter is 0.4 of its tolerance under the lower limit",
    "wrong-angle": "the flanks include 50 degrees",
    "tapered": "the pitch diameter grows by 1.6 tolerances along the thread",
    "oval": "the pitch diameter varies by 1.6 tolerances round the axis",
    "nicked": "one crest is flattened by a quarter of a pitch",
    "dented": "one flank has a dent a fifth of a pitch deep",
    "missing-tooth": "a quarter of a turn is broken off",
    "malformed": "one flank slopes at 55 degrees",
    "too-long": "the screw is too long by a fifth of its overall length",
    "small-head": "the head is a tenth narrower than it should be",
}

_SHAPES: dict[str, HeadShape] = {
    "pan": "pan",
    "button": "pan",
    "hex cap": "hex",
    "hex bolt": "hex",
}  # or a cap
_PIXELS_PER_PITCH = (35, 90)
# What comes past the simulated camera, over and over.
_LOT = (None, None, "short-lead", None, None, "nicked", None, "undersize", None, None, "long-lead", None)


def ring_thickness_mm(thread: Thread) -> float:
    """The GO ring's thickness; where none is tabulated, one diameter."""
    return (lead_limits(thread).ring_thickness or float(thread.diameter)) * float(MM_PER[thread.unit])


def virtual_screw(
    thread: Thread, fault: str | None = None, *, seed: int = 0, head: HeadShape | None = "pan"
) -> Screw:
    """A rolled screw near the middle of its tolerances, but for the `fault`, a key of FAULTS.

    The seed varies it as parts of one lot vary. It has the call-out's length and head, if it gives them;
    else its full thread is three pitches longer than the GO ring.
    """
    rng = np.random.default_rng(seed)
    mm = float(MM_PER[thread.unit])
    pitch, limits = float(thread.pitch) * mm, diameter_limits(thread)
    pitch_tolerance, major_tolerance, allowed = _tolerances(thread)
    # A little under the middle, since errors of lead and angle only ever add to the functional diameter.
    pitch_diameter = limits.pitch.middle * mm + pitch_tolerance * rng.uniform(-0.14, 0.04)
    major_diameter = limits.major.middle * mm + major_tolerance * rng.uniform(-0.1, 0.1)
    ring = ring_thickness_mm(thread)
    runout, shank = 1.5, pitch * rng.uniform(0.6, 0.8)
    good = Screw(
        pitch=pitch,
        major_diameter=min(major_diameter, pitch_diameter + 0.82 * pitch),
        pitch_diameter=pitch_diameter,
        minor_diameter=pitch_diameter - pitch * (_root_depth(thread) + rng.uniform(-0.015, 0)),
        length=(1 + math.ceil(ring / pitch) + 3 + runout) * pitch + shank,
        leading_angle=thread.form.half_angle + rng.uniform(-0.2, 0.2),
        following_angle=thread.form.half_angle + rng.uniform(-0.2, 0.2),
        rounded_crest=thread.system == "pipe",
        left_hand=thread.left_hand,
        head=_head(thread, head) if head else None,
        runout=runout,
        shank_length=shank,
        lead_error=allowed / ring * rng.uniform(-0.15, 0.15),
    )
    if thread.length:
        good = _cut_to(good, float(thread.length) * mm, thread)
    return good if fault is None else _spoiled(good, thread, fault)


def _root_depth(thread: Thread) -> float:
    """Pitches by which a good screw's minor diameter lies below its pitch diameter, at most."""
    form = thread.form
    if form.root_depth:
        return sum(form.root_depth) / 2 + 0.01
    return max(0.6, form.to_minor_diameter - form.to_pitch_diameter + 0.02)


def _cut_to(screw: Screw, length: float, thread: Thread) -> Screw:
    """A tenth of a millimetre short, which is within every standard's tolerance."""
    sunk = screw.overall_length - screw.length if screw.head and screw.head.shape == "flat" else 0.0
    try:
        return replace(screw, length=length - 0.1 - sunk)
    except ValueError:
        raise InputError(f"{thread} is too short to be simulated with any full thread.") from None


def _tolerances(thread: Thread) -> tuple[float, float, float]:
    """In mm: of the pitch diameter, of the major diameter, and of the lead over the ring."""
    mm, limits = float(MM_PER[thread.unit]), diameter_limits(thread)
    pitch, major = (mm * (limit.upper - limit.lower) for limit in (limits.pitch, limits.major))
    allowed = lead_limits(thread).allowed_variation
    # Metric threads have no lead limit: take the error that uses half the tolerance, as unified ones do.
    return pitch, major, allowed * mm if allowed else pitch / 2 * thread.form.lean


def _head(thread: Thread, shape: HeadShape) -> Head:
    diameter, pitch = (float(size * MM_PER[thread.unit]) for size in (thread.diameter, thread.pitch))
    if standard := _standard_head(thread):
        return standard
    if thread.product and thread.head:
        shape = "flat" if thread.head == "flat" else _SHAPES.get(thread.product.shape or "", "cap")
    if shape == "flat":
        return Head(shape, 1.85 * diameter, 0.05 * diameter, 82 if thread.system == "unified" else 90)
    width, height = (1.8, 0.6) if shape == "pan" else (1.5, 0.65)
    return Head(shape, width * diameter, height * diameter, fillet=0.2 * pitch)


def _standard_head(thread: Thread) -> Head | None:
    """Within the limits of the call-out's product."""
    mm, limits = float(MM_PER[thread.unit]), product_limits(thread)

    def size(name: str) -> float:
        lower, upper = limits[name].lower or 0.0, limits[name].upper
        return (lower + upper) / 2 if upper else 1.02 * lower

    across = named.ACROSS_FLATS if thread.head == "hexagon" else named.HEAD_DIAMETER
    if across not in limits or thread.product is None:
        return None
    if thread.head == "flat":
        return Head("flat", mm * size(across), 0.02 * mm * float(thread.diameter), size(named.HEAD_ANGLE))
    shape = _SHAPES.get(thread.product.shape or "", "cap")
    return Head(shape, mm * size(across), mm * size(named.HEAD_HEIGHT), fillet=0.2 * mm * float(thread.pitch))


def _spoiled(screw: Screw, thread: Thread, fault: str) -> Screw:
    mm, limits = float(MM_PER[thread.unit]), diameter_limits(thread)
    pitch_tolerance, major_tolerance, allowed = _tolerances(thread)
    start, end = screw.full_thread
    middle = (start + end) / 2
    gaged = int(ring_thickness_mm(thread) / screw.pitch + 0.01) * screw.pitch
    match fault:
        case "short-lead" | "long-lead":
            return replace(screw, lead_error=(1.8 if fault == "long-lead" else -1.8) * allowed / gaged)
        case "lead-step":
            return replace(screw, lead_error=0, lead_step=1.8 * allowed, lead_step_at=end - 2.3 * screw.pitch)
        case "undersize":
            return _resized(screw, limits.pitch.lower * mm - 0.4 * pitch_tolerance)
        case "oversize":
            return _resized(screw, limits.pitch.upper * mm + 0.4 * pitch_tolerance)
        case "low-crest":
            return replace(screw, major_diameter=limits.major.lower * mm - 0.4 * major_tolerance)
        case "wrong-angle":
            return replace(screw, leading_angle=25, following_angle=25)
        case "tapered":
            return replace(screw, taper=1.6 * pitch_tolerance / (end - start))
        case "oval":
            return replace(screw, ovality=1.6 * pitch_tolerance)
        case "too-long":
            return replace(screw, length=screw.length + 0.2 * screw.overall_length)
        case "small-head" if screw.head:
            return replace(screw, head=replace(screw.head, diameter=0.9 * screw.head.diameter))
        case "nicked":
            return replace(screw, damage=(Damage("crest", middle),))
        case "dented":
            return replace(screw, damage=(Damage("flank", middle, depth=0.2),))
        case "missing-tooth":
            return replace(screw, damage=(Damage("missing", middle),))
        case "malformed":
            return replace(screw, damage=(Damage("malformed", middle),))
    raise InputError(f"Unknown fault {fault!r}. Use one of: {', '.join(FAULTS)}.")


def _resized(screw: Screw, pitch_diameter: float) -> Screw:
    return replace(
        screw,
        pitch_diameter=pitch_diameter,
        minor_diameter=screw.minor_diameter + pitch_diameter - screw.pitch_diameter,
        major_diameter=min(screw.major_diameter, pitch_diameter + 0.82 * screw.pitch),
    )


def fitting_optics(screw: Screw, direction: float = 0.0) -> Optics:
    """A view of the whole screw at 35 to 90 pixels a pitch: 1280 × 800, or larger if it must be."""
    cos, sin = abs(math.cos(math.radians(direction))), abs(math.sin(math.radians(direction)))
    long, wide = screw.overall_length, screw.head.widest if screw.head else screw.major_diameter
    # The margin leaves room for a part that is put down a little off centre or askew.
    field = 1.15 * np.array([long * cos + wide * sin, long * sin + wide * cos])
    usual = Optics()
    fewest, most = _PIXELS_PER_PITCH
    wanted = max(field[0] / usual.width, field[1] / usual.height, screw.pitch / most)
    step = 10.0 ** (math.floor(math.log10(wanted)) - 1)
    pixel_size = step * min(math.ceil(wanted / step), math.floor(screw.pitch / fewest / step))
    width, height = (16 * math.ceil(extent / pixel_size / 16) for extent in field)
    return Optics(round(pixel_size, 9), max(width, usual.width), max(height, usual.height))


def virtual_scene(screw: Screw, pose: Pose | None = None, optics: Optics | None = None) -> Scene:
    """The screw alone on a clean stage, in a view that fits it unless `optics` are given."""
    pose = pose or Pose(direction=3.0)
    return Scene((PlacedScrew(screw, pose),), optics or fitting_optics(screw, pose.direction))


def virtual_stage(thread: Thread, seed: int = 0) -> Stage:
    """A stage for the simulated camera, on which a third of the screws are bad. The first two are good."""

    def screw(number: int) -> Screw:
        return virtual_screw(thread, _LOT[number % len(_LOT)], seed=seed + number)

    return Stage(screw, fitting_optics(virtual_screw(thread), direction=3), seed=seed)
