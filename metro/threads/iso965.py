"""ISO 965-1 deviations and tolerances, in micrometres.

The standard's tables were smoothed by hand, so its formulas serve only where the tables have no row.

Published rows confirm screws to M24 in 6g, 4g6g and 6h, and nuts in 6H. None confirms the formulas.
Where both exist, the formulas' pitch-diameter tolerances are within 5 % of the tables'.
"""

import math
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from metro.core.errors import InputError
from metro.threads import data, sizes

_Three = tuple[int | None, int | None, int | None]

# Pitch: the allowance of positions e, f and g; the major-diameter tolerance of grades 4, 6 and 8.
_BY_PITCH: dict[float, tuple[_Three, _Three]] = {
    0.2: ((None, None, 17), (36, 56, None)),
    0.25: ((None, None, 18), (42, 67, None)),
    0.3: ((None, None, 18), (48, 75, None)),
    0.35: ((None, 34, 19), (53, 85, None)),
    0.4: ((None, 34, 19), (60, 95, None)),
    0.45: ((None, 35, 20), (63, 100, None)),
    0.5: ((50, 36, 20), (67, 106, None)),
    0.6: ((53, 36, 21), (80, 125, None)),
    0.7: ((56, 38, 22), (90, 140, None)),
    0.75: ((56, 38, 22), (90, 140, None)),
    0.8: ((60, 38, 24), (95, 150, 236)),
    1: ((60, 40, 26), (112, 180, 280)),
    1.25: ((63, 42, 28), (132, 212, 335)),
    1.5: ((67, 45, 32), (150, 236, 375)),
    1.75: ((71, 48, 34), (170, 265, 425)),
    2: ((71, 52, 38), (180, 280, 450)),
    2.5: ((80, 58, 42), (212, 335, 530)),
    3: ((85, 63, 48), (236, 375, 600)),
    3.5: ((90, 70, 53), (265, 425, 670)),
    4: ((95, 75, 60), (300, 475, 750)),
    4.5: ((100, 80, 63), (315, 500, 800)),
    5: ((106, 85, 71), (335, 530, 850)),
    5.5: ((112, 90, 75), (355, 560, 900)),
    6: ((118, 95, 80), (375, 600, 950)),
}
# Largest diameter of the band: pitch: the pitch-diameter tolerance of grade 3 and upward.
_BY_BAND: dict[float, dict[float, tuple[int, ...]]] = {
    1.4: {
        0.2: (24, 30, 38, 48),
        0.25: (26, 34, 42, 53),
        0.3: (28, 36, 45, 56),
    },
    2.8: {
        0.2: (25, 32, 40, 50),
        0.25: (28, 36, 45, 56),
        0.35: (32, 40, 50, 63, 80),
        0.4: (34, 42, 53, 67, 85),
        0.45: (36, 45, 56, 71, 90),
    },
    5.6: {
        0.35: (34, 42, 53, 67, 85),
        0.5: (38, 48, 60, 75, 95),
        0.6: (42, 53, 67, 85, 106),
        0.7: (45, 56, 71, 90, 112),
        0.75: (45, 56, 71, 90, 112),
        0.8: (48, 60, 75, 95, 118, 150, 190),
    },
    11.2: {
        0.75: (50, 63, 80, 100, 125),
        1: (56, 71, 90, 112, 140, 180, 224),
        1.25: (60, 75, 95, 118, 150, 190, 236),
        1.5: (67, 85, 106, 132, 170, 212, 265),
    },
    22.4: {
        1: (60, 75, 95, 118, 150, 190, 236),
        1.25: (67, 85, 106, 132, 170, 212, 265),
        1.5: (71, 90, 112, 140, 180, 224, 280),
        1.75: (75, 95, 118, 150, 190, 236, 300),
        2: (80, 100, 125, 160, 200, 250, 315),
        2.5: (85, 106, 132, 170, 212, 265, 335),
    },
    45: {
        1: (63, 80, 100, 125, 160, 200, 250),
        1.5: (75, 95, 118, 150, 190, 236, 300),
        2: (85, 106, 132, 170, 212, 265, 335),
        3: (100, 125, 160, 200, 250, 315, 400),
        3.5: (106, 132, 170, 212, 265, 335, 425),
        4: (112, 140, 180, 224, 280, 355, 450),
        4.5: (118, 150, 190, 236, 300, 375, 475),
    },
    90: {
        1.5: (80, 100, 125, 160, 200, 250, 315),
        2: (90, 112, 140, 180, 224, 280, 355),
        3: (106, 132, 170, 212, 265, 335, 425),
        4: (118, 150, 190, 236, 300, 375, 475),
        5: (125, 160, 200, 250, 315, 400, 500),
        5.5: (132, 170, 212, 265, 335, 425, 530),
        6: (140, 180, 224, 280, 355, 450, 560),
    },
}
_BANDS = (0.99, 1.4, 2.8, 5.6, 11.2, 22.4, 45, 90, 180, 355)
_GRADE_FACTOR = {3: 0.5, 4: 0.63, 5: 0.8, 6: 1.0, 7: 1.25, 8: 1.6, 9: 2.0}
_CLASS = re.compile(r"([3-9])([efgh])(?:([468])([efgh]))?")
_UNDERCUT = "6az"  # ISO 965-4: grade 6, cut small to leave room for hot-dip galvanizing


@dataclass(frozen=True)
class Tolerances:
    allowance: int
    major: int
    pitch: int
    tabulated: bool
    major_allowance: int  # the same as `allowance`, but in a class such as 4e6g


def tolerances(diameter: float, pitch: float, tolerance_class: str) -> Tolerances:
    """For a class such as 6g or 4g6g, and a diameter of 1 to 355 mm. Refuses a class that is not defined."""
    if tolerance_class == _UNDERCUT:
        return _undercut(diameter, pitch)
    match = _CLASS.fullmatch(tolerance_class)
    major_grade = int(match[3] or match[1]) if match else 0
    if match is None or major_grade not in (4, 6, 8) or (match[4] or "h") < match[2]:
        raise InputError(
            f"{tolerance_class} is not an ISO class for external threads. Use one like 6g, 6h, 6e or 4g6g."
        )
    grade, position = int(match[1]), "efgh".index(match[2])
    low, high = next(band for band in pairwise(_BANDS) if diameter <= band[1])

    allowances, majors = _BY_PITCH.get(pitch) or _by_formula(pitch)
    allowance, major = (*allowances, 0)[position], majors[(4, 6, 8).index(major_grade)]
    row = _BY_BAND.get(high, {}).get(pitch)
    grade_six = 90 * pitch**0.4 * math.sqrt(low * high) ** 0.1
    by_grade = row or tuple(round(grade_six * factor) for factor in _GRADE_FACTOR.values())
    if allowance is None or major is None or grade - 3 >= len(by_grade):
        raise InputError(
            f"ISO 965-1 has no class {tolerance_class} for a pitch of {pitch:g} mm. Check the drawing."
        )
    major_allowance = (*allowances, 0)["efgh".index(match[4] or match[2])] or 0
    return Tolerances(allowance, major, by_grade[grade - 3], row is not None, major_allowance)


def _undercut(diameter: float, pitch: float) -> Tolerances:
    if (
        not 10 <= diameter <= 39
        or sizes.metric_series(Fraction(str(diameter)), Fraction(str(pitch))) != "coarse"
    ):
        raise InputError(f"Metro has class {_UNDERCUT} for the coarse threads M10 to M39 only.")
    allowance = round(300 + 20 * pitch)
    return replace(tolerances(diameter, pitch, "6h"), allowance=allowance, major_allowance=allowance)


def _by_formula(pitch: float) -> tuple[_Three, _Three]:
    e, f, g = (round(base + 11 * pitch) for base in (50, 30, 15))
    grade_six = 180 * pitch ** (2 / 3) - 3.15 / math.sqrt(pitch)
    four, six, eight = (round(grade_six * _GRADE_FACTOR[grade]) for grade in (4, 6, 8))
    return (e, f, g), (four, six, eight)


def nut_tolerances(diameter: float, pitch: float, tolerance_class: str) -> tuple[int, int, int]:
    """For a class such as 6H or 4H5H: the deviation, and the tolerances of the minor and pitch diameters."""
    match = re.fullmatch(r"([4-7])([GH])(?:([4-7])\2)?", tolerance_class)
    if match is None:
        raise InputError(
            f"{tolerance_class} in capitals is a nut's class, of which Metro has 4 to 7 in G and H. "
            "For a screw, write one like 6g."
        )
    for row in data.rows("metric-nuts"):
        if float(row["over"]) < diameter <= float(row["up_to"]) and float(row["pitch"]) == pitch:
            minor, pitch_diameter = row[f"minor_{match[3] or match[1]}"], row[f"pitch_diameter_{match[1]}"]
            if minor and pitch_diameter:
                return int(row["deviation_G"]) if match[2] == "G" else 0, int(minor), int(pitch_diameter)
    raise InputError(f"Metro's tables, which end at M45, have no {tolerance_class} for this size and pitch.")
