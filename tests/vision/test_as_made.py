"""Screws as they are really made: marks of making pass, and damage fails wherever it lies."""

import math
from dataclasses import replace

import numpy as np
import pytest

from drivers.simulated.render import PlacedScrew
from drivers.simulated.screw import Damage
from drivers.simulated.shadow import Pose
from drivers.simulated.solid import crest_position, functional_diameter
from metro.core.flaws import Flaw, FlawKind
from metro.core.observation import Trust
from metro.quality.judge.flaws import judge_flaws
from metro.quality.judge.rule import Rule
from metro.vision.analysis import fit_picture
from metro.vision.find.bow import Bow
from metro.vision.find.pale import has_pale_teeth
from metro.vision.measure.one_sided import stripped_side
from metro.vision.measure.ring import room_for_bow
from metro.vision.optics.images import picture_of
from tests.vision.ring_gauge import smallest_ring
from tests.vision.support import OPTICS, PITCH, RING, SCREW, codes, mm, off_px, picture, record

START, END = SCREW.full_thread
FIRST = crest_position(SCREW, START + 0.6 * PITCH, 0)
LAST = crest_position(SCREW, END - 0.9 * PITCH, 0)
NOMINAL = PITCH / OPTICS.pixel_size, 6.35 / OPTICS.pixel_size


@pytest.mark.parametrize(
    "marks",
    [
        {"thin_start": 0.07, "chamfer": 0.5},
        {"seam": 0.04, "crest_offset": 0.01, "chamfer": 0},
        {"runout_style": "withdrawn", "shank_diameter": SCREW.major_diameter, "dog_length": PITCH},
        {"chamfer": 0, "dog_length": FIRST - 0.25 * PITCH},  # a square shoulder cuts the first tooth's flank
    ],
)
def test_marks_of_making_are_no_flaws_and_no_error_of_lead(marks):
    screw = replace(SCREW, **marks)
    found = record(screw)
    assert (found.verdict, found.details["flaws"]) == ("pass", [])
    assert abs(mm(found, "lead_variation")) < abs(screw.lead_variation(RING)) + 0.004


@pytest.mark.parametrize("at", [FIRST, LAST])
@pytest.mark.parametrize("kind", ["crest", "flank"])
def test_damage_to_the_first_or_the_last_full_tooth_fails(kind, at):
    found = record(replace(SCREW, damage=(Damage(kind, at, depth=0.2),)))
    assert codes(found)["damaged-tooth"].verdict == found.verdict == "fail"


@pytest.mark.parametrize(("at", "verdict"), [(0.22, "pass"), (0.9, "fail")])
def test_a_part_turn_cut_away_is_a_blunt_start_but_a_tooth_behind_a_whole_crest_is_missing(at, verdict):
    turned = -360 * (crest_position(SCREW, 0.5 * PITCH, 0) / PITCH - at)  # to put a crest there
    screw = replace(SCREW, chamfer=0, damage=(Damage("missing", at * PITCH, turned),))
    assert record(PlacedScrew(screw, Pose(direction=3, rotation=turned))).verdict == verdict


def test_a_lip_beside_a_dent_is_metal():
    found = record(replace(SCREW, damage=(Damage("ding", 6 * PITCH, depth=0.03),)))
    assert codes(found)["damaged-tooth"].verdict == "fail"
    assert {flaw["kind"] for flaw in found.details["flaws"]} == {"nick", "lip"}


@pytest.mark.parametrize(
    ("kind", "at", "depth", "marks"),
    [
        ("flank", 0.35, 0.2, {"chamfer": 0}),
        ("crest", 0.35, 0.2, {"chamfer": 0, "thin_start": 0.08}),
        ("ding", 0.35, 0.032, {"chamfer": 0, "thin_start": 0.05}),
        ("malformed", 0.35, 0.25, {"chamfer": 0.2}),
    ],
)
def test_damage_to_a_tooth_at_the_very_tip_does_not_pass(kind, at, depth, marks):
    turned = -360 * (crest_position(SCREW, 0.5 * PITCH, 0) / PITCH - at)  # to put a crest there
    screw = replace(SCREW, damage=(Damage(kind, at * PITCH, turned, depth),), **marks)
    found = record(PlacedScrew(screw, Pose(direction=3, rotation=turned)))
    assert codes(found)["damaged-tooth"].verdict == found.verdict == ("review" if kind == "ding" else "fail")


def test_a_lip_beside_a_dent_too_faint_to_report_holds_the_part():
    ding = Damage("ding", 6 * PITCH, 180, depth=0.028)  # on the low side, where only 0.008 of it shows
    found = record(replace(SCREW, damage=(ding,), crest_offset=0.01 * PITCH, seam=0.03))
    assert codes(found)["damaged-tooth"].verdict == found.verdict == "review"


def test_specks_on_a_thin_start_do_not_fail_it():
    screw = replace(SCREW, thin_start=0.07)
    for seed in (1, 13, 38):
        assert record(PlacedScrew(screw, Pose(direction=3), specks=25, fibres=2), seed=seed).verdict != "fail"


def test_a_bowed_screw_is_measured_as_if_straight_but_needs_more_room_in_the_ring():
    screw = replace(SCREW, bow=0.0012 * SCREW.length)
    found = record(screw)
    assert (found.verdict, found.details["flaws"]) == ("pass", [])
    for name in ("major_diameter", "pitch_diameter"):
        assert off_px(found, name, getattr(screw, name)) < 0.1
    assert abs(mm(found, "lead_variation")) < abs(screw.lead_variation(RING)) + 0.004
    curvature = 8 * screw.bow / screw.length**2
    needed = smallest_ring(SCREW, RING, curvature, curvature)
    assert needed > functional_diameter(SCREW, RING) + 0.015
    assert mm(found, "functional_diameter") == pytest.approx(needed, abs=0.008)


def test_a_bow_toward_the_lens_widens_the_uncertainty_until_it_holds_the_truth():
    screw = replace(SCREW, bow=0.002 * SCREW.length)
    found = record(PlacedScrew(screw, Pose(direction=3, rotation=90)))
    curvature = 8 * screw.bow / screw.length**2
    short = smallest_ring(SCREW, RING, curvature, curvature) - mm(found, "functional_diameter")
    assert 0.015 < short < mm(found, "functional_diameter", "uncertainty")


@pytest.mark.parametrize("fanned", [0, 0.3, 1])
def test_the_room_for_a_bow_is_what_a_ring_needs_to_hold_the_solid(fanned):
    perfect = replace(SCREW, lead_error=0, drunkenness=0, leading_angle=30, following_angle=30, taper=0)
    bow = Bow(removed=0.001, fan=0.001 * fanned)
    room = room_for_bow(bow, perfect.pitch_diameter / 2, RING, math.tan(math.radians(30)))
    needed = smallest_ring(perfect, RING, bow.removed, bow.fan) - perfect.pitch_diameter
    assert room == pytest.approx(needed, rel=0.1)


@pytest.mark.parametrize("bow", [0.0, 0.05])
def test_the_bow_is_measured(bow):
    (fit,) = fit_picture(picture(replace(SCREW, bow=bow)))
    height, uncertainty = np.array(fit.teeth.bow.height(SCREW.length / OPTICS.pixel_size)) * OPTICS.pixel_size
    assert abs(height - bow) < 3 * uncertainty < 0.01
    assert bool(fit.teeth.bow.removed) == bool(bow)


@pytest.mark.parametrize(("depth", "turns"), [(0.55, 7), (0.33, 30)])
def test_a_stripped_side_fails_as_stripped(depth, turns):
    found = record(replace(SCREW, damage=(Damage("stripped", 0, depth=depth, length=turns * PITCH),)))
    assert found.verdict == "fail"
    assert "is stripped" in codes(found)["damaged-tooth"].message


def test_a_side_stripped_bare_is_known_by_the_other_side():
    screw = replace(SCREW, damage=(Damage("stripped", 0, depth=0.6, length=30 * PITCH),))
    found = record(screw)
    assert (found.verdict, found.error) == ("fail", None)
    assert "is stripped" in codes(found)["damaged-tooth"].message
    assert "unmeasured-object" not in codes(found)
    bare = picture(screw).pixels
    (flaw,) = stripped_side(bare, *NOMINAL).flaws
    assert (flaw.kind, flaw.size) == (FlawKind.STRIPPED, pytest.approx(0.6, abs=0.06))
    assert (
        stripped_side(bare, NOMINAL[0], 1.5 * NOMINAL[1]) is None
    )  # as a saw blade of another width would be


def test_one_stripped_side_is_not_taken_for_pale_teeth():
    pixels = picture(PlacedScrew(SCREW, Pose())).pixels.copy()
    (fit,) = fit_picture(picture_of(pixels, "whole"))
    beyond_roots = round(OPTICS.height / 2 - SCREW.minor_diameter / 2 / OPTICS.pixel_size)
    pixels[:beyond_roots] = pixels[0]
    assert not has_pale_teeth(pixels, fit.teeth)
    pixels[-beyond_roots:] = pixels[0]
    assert has_pale_teeth(pixels, fit.teeth)


def test_teeth_that_are_only_pale_are_not_stripped():
    level = picture(PlacedScrew(SCREW, Pose())).pixels
    assert stripped_side(level, *NOMINAL) is None
    teeth = slice(len(level) // 2 + round(SCREW.minor_diameter / 2 / OPTICS.pixel_size), None)
    pale = level.copy()
    pale[teeth] = np.maximum(level[teeth], 0.75 * level.max())
    assert stripped_side(pale, *NOMINAL) is None


def test_noise_adds_little_to_the_functional_diameter_and_hides_no_error():
    for screw in (replace(SCREW, lead_error=0), replace(SCREW, drunkenness=0.02, leading_angle=28.5)):
        found = record(PlacedScrew(screw, Pose(direction=3, rotation=90)), noise=0.03)
        assert mm(found, "functional_diameter") == pytest.approx(functional_diameter(screw, RING), abs=0.008)


FAKED = [
    Flaw(FlawKind.NICK, 0.3, 0.01),
    Flaw(FlawKind.MISSING, 0.6, 0.6),
    Flaw(FlawKind.STRIPPED, 0.6, 0.6),
    Flaw(FlawKind.STAGGER, 0.5),
    Flaw(FlawKind.GAP),
    Flaw(FlawKind.INCOMPLETE_TIP, 5),
    Flaw(FlawKind.DIRT, 0.1),
]


def test_untrusted_evidence_names_only_what_is_beyond_faking():
    assert judge_flaws(FAKED, Rule(1.0, Trust.SIZE)) == []
    (notice,) = judge_flaws([Flaw(FlawKind.MISSING, 0.6, 0.05)], Rule(1.0, Trust.SIZE))
    assert (notice.code, notice.verdict) == ("damaged-tooth", "review")


def test_a_nick_within_the_uncertainty_of_the_edge_holds_the_part_without_accusing_it():
    (notice,) = judge_flaws([Flaw(FlawKind.NICK, 0.16, 0.17)], Rule(1.0, Trust.FULL))
    assert (notice.code, notice.verdict) == ("uneven-outline", "review")
