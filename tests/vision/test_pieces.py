"""The small parts of the analysis, on inputs whose answers can be worked out by hand."""

import math

import numpy as np
import pytest

from metro.vision.arrays import grouped_quantile, robust_line, runs
from metro.vision.axis import Axis
from metro.vision.find.teeth import Teeth, follow
from metro.vision.fit.flaws import find_flaws
from metro.vision.fit.folding import flank_excess, fold
from metro.vision.fit.form_fit import fit_form
from metro.vision.fit.shadow import Term, blurred_edge, corner_radius, heights, outlines
from metro.vision.measure.runout import Groove, unthreaded
from metro.vision.optics.edges import locate_edges


def test_runs_and_grouped_medians():
    assert runs(np.array([1, 1, 0, 1, 0], bool)) == [(0, 2), (3, 4)]
    medians = grouped_quantile(np.array([2, 0, 2, 0, 2]), np.array([9.0, 1, -4, 3, 5]), 3)
    np.testing.assert_array_equal(medians, [2, np.nan, 5])


def test_a_robust_line_ignores_an_outlier():
    x = np.arange(9.0)
    assert robust_line(x, np.where(x == 8, 99, 2 * x + 1)) == (2, 1)


@pytest.mark.parametrize(("dark", "bright"), [(1000, 60000), (9000, 30000)])
def test_an_edge_is_found_whatever_the_light(dark, bright):
    row = [dark + (bright - dark) * (1 + math.erf((x - 20.3) / 1.5 / math.sqrt(2))) / 2 for x in range(40)]
    pixels = np.tile(np.rint(row).astype(np.uint16), (9, 1))
    edges = locate_edges(pixels, np.array([[19.0, 4.0]]), np.array([[1.0, 0.0]]), 1.5)
    assert edges.points[0] == pytest.approx([20.3, 4], abs=0.01)
    assert edges.blur[0] == pytest.approx(1.5, abs=0.05)


@pytest.mark.parametrize("tilt", [0.0, 0.02])
def test_the_helix_shadow_matches_its_first_order_formula(tilt):
    pitch, radius, half_angle = 60.0, 400.0, math.radians(30)
    form = np.zeros(len(Term))
    form[[Term.PITCH_RADIUS, Term.CREST, Term.ROOT, Term.TILT]] = radius, radius + 18, radius - 18, tilt
    form[[Term.LEADING, Term.FOLLOWING]] = half_angle
    seen = pitch * math.cos(tilt)
    shadow = (
        heights(
            form[None], outlines(form[None], seen), seen, np.array([0.0, 1.0]), np.full((2, 1), seen / 4)
        ).ravel()
        - radius
    )
    lead_angle = pitch / (2 * math.pi * radius)
    expected = [radius * (lead_angle + sign * tilt) ** 2 / 2 / math.tan(half_angle) ** 2 for sign in (1, -1)]
    assert shadow == pytest.approx(expected, rel=0.02, abs=0.003)


def test_an_axis_maps_to_the_part_and_back():
    axis = Axis.through(np.array([10.0, 20.0]), np.array([13.0, 24.0]))
    point = np.array([9.0, 27.0])
    assert axis.to_part(point) == pytest.approx((5, 5))
    assert axis.reversed().to_part(point) == pytest.approx((-5, -5))
    assert axis.to_picture(5.0, 5.0) == pytest.approx(point)


def test_one_flank_out_of_line_stands_out_and_a_step_in_the_lead_does_not():
    flanks, clean = 5.0 * np.arange(20), np.ones(20, bool)
    assert not flank_excess(flanks + (np.arange(20) >= 10), clean, 10.0).any()
    flanks[[6, 13]] += 1  # toward +z, a rising flank loses material and a falling one gains it
    expected = np.zeros(20)
    expected[[6, 13]] = -math.sqrt(3) / 2, math.sqrt(3) / 2
    assert flank_excess(flanks, clean, 10.0) == pytest.approx(expected)


def test_a_fully_rounded_root_is_the_circle_that_touches_both_flanks():
    form = np.zeros(len(Term))
    form[[Term.LEADING, Term.FOLLOWING]] = math.radians(30)
    apex = 100 - 16 * math.sqrt(3)  # in a 60 degree vee, such a circle's floor is one radius above the apex
    form[[Term.PITCH_RADIUS, Term.ROOT, Term.ROOT_ROUNDING]] = 100, apex + 9, 1
    assert corner_radius(form, 64.0, Term.ROOT) == pytest.approx(9)


def test_blur_leaves_a_straight_edge_in_place_and_pulls_a_curved_one_inward():
    u = np.linspace(-4, 4, 33)
    weights = np.exp(-(u**2) / 2) / np.exp(-(u**2) / 2).sum()
    edge, _ = blurred_edge(np.array([7 + 1.5 * u, 7 - u**2 / (2 * 50)]), weights, 1.0, 0.5)
    assert edge == pytest.approx([7, 7 - 1 / (2 * 50)], abs=1e-4)


def vee_thread(half_angle=30.0, mar=lambda z, r: r):
    """Ten teeth of pitch 64 and depth 32, with a crest at z = 0 on side 0, which `mar` may alter.

    At a radius of 20,000 the helix casts a shadow of under 0.005.
    """
    z = np.arange(-352, 352, 0.25)
    from_crest = np.abs((z + 32) % 64 - 32)
    height = ((16 - from_crest) / math.tan(math.radians(half_angle))).clip(-16, 16)
    sides = np.column_stack([z, 20_000 + mar(z, height)]), np.column_stack([z, height - 20_000])
    return follow(Teeth(Axis(np.zeros(2), np.array([1.0, 0.0])), 64.0, 20_000.0, 32.0), sides)


def test_a_fold_finds_a_step_in_the_lead_and_keeps_it_out_of_the_pitch():
    teeth = vee_thread(mar=lambda z, r: np.where(z > 32, np.roll(r, 4), r))
    folded = fold(teeth.sides[0], teeth, 0.0)
    flanks = folded.flanks[folded.clean]
    assert (folded.pitch, folded.width) == pytest.approx((64, 32), abs=0.02)
    assert flanks % 32 == pytest.approx(np.where(flanks > 32, 17, 16), abs=0.02)
    assert find_flaws([folded, fold(teeth.sides[1], teeth, 0.0)], teeth) == []


@pytest.mark.parametrize("half_angle", [30.0, 27.5])
def test_the_form_of_any_vee_is_fitted(half_angle):
    teeth = vee_thread(half_angle)
    form = fit_form(tuple(fold(side, teeth, 0.0) for side in teeth.sides), 64.0, 0.0)
    assert np.degrees([form[Term.LEADING], form[Term.FOLLOWING]]) == pytest.approx(half_angle, abs=0.02)
    radii = [form[term] - 20_000 for term in (Term.ROOT, Term.PITCH_RADIUS, Term.CREST)]
    assert radii == pytest.approx([-16, 0, 16], abs=0.05)


@pytest.mark.parametrize(
    ("kind", "depth", "mar"),
    [
        ("dirt", 3, lambda z, r: r + 3 * (np.abs(z) < 2)),
        ("nick", 3, lambda z, r: r - 3 * (np.abs(z) < 2)),
        ("missing", 32, lambda z, r: np.where(np.abs(z) < 32, -16, r)),
        ("malformed", 4 * math.sqrt(3) / 2, lambda z, r: np.where((z > 0) & (z < 32), np.roll(r, -16), r)),
    ],
)
def test_each_kind_of_flaw_is_named_and_sized(kind, depth, mar):
    teeth = vee_thread(mar=mar)
    (flaw,) = find_flaws([fold(side, teeth, 0.0) for side in teeth.sides], teeth)
    assert (flaw.kind, flaw.added) == (kind, kind == "dirt")
    assert flaw.depth == pytest.approx(depth, rel=0.1)  # the bins round off the sharp corners
    assert abs(flaw.z) < 32


def test_the_run_out_is_interpolated_along_the_helix():
    rising = [Groove(3, -0.1, False), Groove(2.5, -0.05, True), Groove(2, 0.15, True), Groove(1.5, 0.3, True)]
    assert unthreaded(rising)[0] == pytest.approx(2.375)
    # The rise began between two grooves: follow its slope back, not the chord.
    late = [Groove(3, -0.1, False), Groove(2.5, 0.02, True), Groove(2, 0.22, True)]
    assert unthreaded(late)[0] == pytest.approx(2.55)
    speck = [Groove(4, -0.1, False), Groove(3.5, 0.1, True), *rising]
    assert unthreaded(speck)[0] == pytest.approx(2.375)
    assert unthreaded(rising[:2]) is None
