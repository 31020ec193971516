"""Head strength ratio: is the metal between the recess and the shank as strong as the screw itself?

The Phillips Screw Company's white paper gives no formula, so this is a reading of it. The stress cone runs
from the under-head circle to the nearest circle of the recess, and its area is π (r1 + r2) × slant.
"""

import math
from dataclasses import replace
from fractions import Fraction

from metro.core.characteristics import ACROSS_FLATS, HEAD_DIAMETER, HEAD_HEIGHT, label
from metro.core.errors import InputError
from metro.core.record import Notice, Verdict
from metro.core.units import Length, Unit
from metro.joints.answer import Answer, at_least, at_most, figure, shown
from metro.joints.entries import (
    Entry,
    HeadSizeMissing,
    Lengths,
    half_tangent,
    read_angle,
    read_switch,
    read_thread,
    read_word,
)
from metro.joints.flat_heads import head_angle_of
from metro.joints.recess import HeadSection
from metro.plots.line_chart import Chart, Rule, Series
from metro.products import tables
from metro.threads.designation import Thread
from metro.threads.limits import diameter_limits

TITLE = "Head strength ratio"
_ROUNDING = 1e-12  # keeps a ratio of exactly 1 on its limit
_CHART_STEPS = 40
_WIDEST_HEAD = 3  # in diameters under the head, where its own is not given
_LOOKED_UP = Notice("looked-up-head", "The head's sizes are its standard's least, from suppliers' reprints.")


def head_strength_ratio(
    *,
    under_head_diameter: Entry | None = None,
    head_height: Entry | None = None,
    recess_diameter: Entry | None = None,
    recess_depth: Entry | None = None,
    min_recess_depth: Entry | None = None,
    recess: str | None = None,
    bottom_diameter: Entry | None = None,
    bottom_angle: Entry | None = None,
    head_angle: Entry | None = None,
    head_diameter: Entry | None = None,
    threaded_to_head: bool | str = False,
    reference_diameter: Entry | None = None,
    thread: str | Thread | None = None,
    unit: str | None = None,
) -> Answer:
    """The stress cone's area over the shank's, or over the pitch diameter's if threaded to the head."""
    screw = None if thread is None else read_thread(thread)
    threaded = read_switch(threaded_to_head, "threaded-to-head")
    lengths = Lengths(unit, screw)
    working: list[str] = []
    under, reference = _diameters(lengths, screw, threaded, under_head_diameter, reference_diameter, working)
    looked_up = _looked_up(screw, head_height, head_diameter, working)
    head_height, head_diameter = (
        looked_up.get(HEAD_HEIGHT, head_height),
        looked_up.get(HEAD_DIAMETER, head_diameter),
    )
    head = _head(lengths, under, head_height, head_angle_of(screw, head_angle), head_diameter, working)
    depth = float(lengths.read(recess_depth, "recess-depth"))
    least = float(lengths.optional(min_recess_depth, "min-recess-depth") or depth)
    if least > depth:
        raise InputError("min-recess-depth: it is more than recess-depth, which is the greatest depth.")
    head = _with_recess(head, lengths, depth, recess, recess_diameter, bottom_diameter, bottom_angle)

    unit = lengths.unit
    area, cone, slant = math.pi / 4 * reference**2, head.cone_area(depth), head.slant(depth)
    radius, below = head.nearest(depth)
    ratio, best, deepest = cone / area, head.cone_area(least) / area, head.deepest(area)
    r1, r2 = figure(head.radius, unit), figure(radius, unit)
    working += [
        f"Under-head circle: r1 = {shown(head.radius, unit)}, {shown(head.height, unit)} below the top",
        f"Nearest circle of the recess: r2 = {shown(radius, unit)}, {shown(below, unit)} below the top",
        f"Slant = √(({r1} − {r2})² + ({figure(head.height, unit)} − {figure(below, unit)})²) "
        f"= {shown(slant, unit)}",
        f"Stress cone = π × (r1 + r2) × slant = π × ({r1} + {r2}) × {figure(slant, unit)} "
        f"= {cone:.4g} {unit}²",
        f"Reference area = π/4 × {figure(reference, unit)}² = {area:.4g} {unit}²",
        f"Ratio = {cone:.4g} / {area:.4g} = {_ratio(ratio)}",
    ]
    if least < depth:
        working.append(f"At the least recess depth, {shown(least, unit)}, the ratio is {_ratio(best)}")
    strong, gap = ratio >= 1 - _ROUNDING, abs(float(_ratio(ratio)) - 1)
    summary = f"The ratio is {_ratio(ratio)}, {gap:.3f} {'over' if strong else 'under'} 1.0. "
    summary += (
        f"The deepest recess that gives 1.0 is {at_most(deepest + _ROUNDING, unit)}."
        if deepest
        else "No recess depth gives 1.0."
    )
    message = "A fully threaded screw may be used under 1.0 if an analysis shows the joint is not critical."
    values = {
        "ratio": ratio,
        "ratio_at_min_depth": best if min_recess_depth is not None else None,
        "deepest_recess": deepest,
        "cone_area": cone,
        "reference_area": area,
        "slant": slant,
    }
    return Answer(
        "head-strength",
        TITLE,
        Verdict.PASS if strong else Verdict.REVIEW if threaded else Verdict.FAIL,
        summary,
        unit,
        values,
        tuple(working),
        max(0.0, ratio - 1) if strong else ratio - 1,
        () if strong else _advice(head, depth, deepest, area, unit),
        (Notice("weak-head", message, Verdict.REVIEW),) if threaded and not strong else (),
        _chart(head, least, depth, deepest, area, unit),
    ).doubted(*([_LOOKED_UP] if looked_up else []))


def _looked_up(
    screw: Thread | None, head_height: Entry | None, head_diameter: Entry | None, working: list[str]
) -> dict[str, Length]:
    """The least sizes of the call-out's head, for those that were not typed."""
    figures = tables.product_figures(screw) if screw else {}
    if screw is None or not figures:
        return {}
    found = {}
    if head_diameter is None:
        across = HEAD_DIAMETER if HEAD_DIAMETER in figures else ACROSS_FLATS
        found[HEAD_DIAMETER] = Length(tables.least(figures, across), screw.unit)
    if head_height is None and screw.head != "flat":  # a flat head's follows from its diameter and angle
        found[HEAD_HEIGHT] = Length(tables.least(figures, HEAD_HEIGHT), screw.unit)
    for name, length in found.items():
        working.append(f"Least {label(name).lower()} of {screw.product} = {shown(length.value, screw.unit)}")
    return found


def _ratio(ratio: float) -> str:
    """Rounded down, so that a weak head never reads 1.000."""
    return f"{math.floor((ratio + _ROUNDING) * 1000) / 1000:.3f}"


def _diameters(
    lengths: Lengths,
    screw: Thread | None,
    threaded: bool,
    under_head: Entry | None,
    reference: Entry | None,
    working: list[str],
) -> tuple[float, float]:
    """The diameter under the head, and the one whose area the cone is compared with."""
    listed = None
    if screw and threaded and (under_head is None or reference is None):
        listed = diameter_limits(screw).pitch.lower
        working.append(f"Least pitch diameter of {screw} = {shown(listed, screw.unit)}")
    elif screw and under_head is None:
        listed = float(screw.diameter)
        working.append(f"Full body of {screw} = {shown(listed, screw.unit)}")
    under = (
        listed if listed and under_head is None else float(lengths.read(under_head, "under-head-diameter"))
    )
    return under, float(lengths.optional(reference, "reference-diameter") or listed or under)


def _head(
    lengths: Lengths,
    under: float,
    head_height: Entry | None,
    head_angle: Entry | None,
    head_diameter: Entry | None,
    working: list[str],
) -> HeadSection:
    angle = None if head_angle is None else read_angle(head_angle, "head-angle")
    outer = float(lengths.optional(head_diameter, "head-diameter") or math.inf)
    if outer <= under:
        raise InputError("head-diameter: the head must be wider than the diameter under it.")
    flare = None if angle is None else float(half_tangent(angle))
    if head_height is None and flare and head_diameter is not None:
        height, unit = (outer - under) / 2 / flare, lengths.unit
        working.append(
            f"Head height = ({figure(outer, unit)} − {figure(under, unit)})/2 / tan({angle:g}°/2) "
            f"= {shown(height, unit)}"
        )
    elif head_height is None:
        raise HeadSizeMissing("head-height: missing. Give it, or a call-out that names the head's standard.")
    else:
        height = float(lengths.read(head_height, "head-height"))
    return HeadSection(under / 2, height, flare, outer / 2, 0, 0, 0)


def _with_recess(
    head: HeadSection,
    lengths: Lengths,
    depth: float,
    recess: str | None,
    recess_diameter: Entry | None,
    bottom_diameter: Entry | None,
    bottom_angle: Entry | None,
) -> HeadSection:
    cruciform = bottom_diameter is not None
    kind = None if recess is None else read_word(recess, "recess").lower()
    if kind not in (None, "straight", "cruciform"):
        raise InputError("recess: write straight (six-lobe, hexagon, square) or cruciform.")
    if kind == "straight" and cruciform:
        raise InputError("bottom-diameter: a straight-walled recess has one diameter. Leave it out.")
    if kind == "cruciform" and not cruciform:
        raise InputError("bottom-diameter: missing. Give the diameter across the wings at their foot.")
    rim = lengths.read(recess_diameter, "recess-diameter")
    foot = lengths.read(bottom_diameter, "bottom-diameter", zero_allowed=True) if cruciform else rim
    if rim > _WIDEST_HEAD * 2 * head.radius and math.isinf(head.outer_radius):
        raise InputError(
            f"recess-diameter: {shown(rim, lengths.unit)} is over {_WIDEST_HEAD} times the diameter under "
            "the head. Check it, or give head-diameter."
        )
    if foot > rim:
        raise InputError("bottom-diameter: it is wider than recess-diameter, at the top of the head.")
    angle = 180 if bottom_angle is None else read_angle(bottom_angle, "bottom-angle", flat_allowed=True)
    cone = float(Fraction() if angle == 180 else foot / 2 / half_tangent(angle))
    if cone >= depth:
        raise InputError(
            f"recess-depth: the bottom's cone alone is {shown(cone, lengths.unit)} deep. "
            "Give the total depth, to its point, and check bottom-angle."
        )
    head = replace(
        head, foot_radius=float(foot / 2), cone_height=cone, taper=float(rim - foot) / 2 / (depth - cone)
    )
    if head.too_deep(depth):
        hint = (
            ""
            if cone or cruciform
            else " If only its point goes that deep, give bottom-angle or bottom-diameter."
        )
        raise InputError(
            f"recess-depth: a recess {shown(depth, lengths.unit)} deep goes through a head "
            f"{shown(head.height, lengths.unit)} high.{hint}"
        )
    if head.breaks_out(depth):
        raise InputError(
            "recess-diameter: at this recess-depth, the recess breaks through the side of the head."
        )
    return head


def _advice(
    head: HeadSection, depth: float, deepest: float | None, area: float, unit: Unit
) -> tuple[str, ...]:
    advice = [f"Keep the recess depth to at most {at_most(deepest, unit)}."] if deepest else []
    low, high = head.height, head.height + depth + area / head.radius
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (low, middle) if replace(head, height=middle).cone_area(depth) >= area else (middle, high)
    return (*advice, f"Make the head at least {at_least(high, unit)} high.")


def _chart(
    head: HeadSection, least: float, depth: float, deepest: float | None, area: float, unit: Unit
) -> Chart:
    """Over the recess-depth range, widened to show where the ratio crosses 1."""
    low, high = 0.8 * min(least, deepest or least), 1.1 * max(depth, deepest or depth)
    steps = (low + (high - low) * step / _CHART_STEPS for step in range(_CHART_STEPS + 1))
    depths = tuple(filter(head.possible, sorted({least, depth, *steps})))
    rules = [Rule("Ratio 1.0", "y", 1.0)]
    if least < depth:
        rules += [Rule("Least depth", "x", least), Rule("Greatest depth", "x", depth)]
    return Chart(
        "Head strength ratio against recess depth",
        f"Recess depth ({unit})",
        "Head strength ratio",
        (Series("Ratio", depths, tuple(head.cone_area(each) / area for each in depths)),),
        tuple(rules),
        (depth, head.cone_area(depth) / area),
    )
