"""The longest shank of a self-clinching nut, from its part number."""

import re
from fractions import Fraction

from metro.core.errors import InputError
from metro.core.record import Notice
from metro.core.units import Length
from metro.joints.entries import require_sixty_degrees
from metro.threads import sizes
from metro.threads.designation import Thread

PLAIN = ("S", "SS", "CLS", "CLSS")
# Their shank is from PEM's listing for #4-40, carried to the other sizes.
FLOATING = ("AS", "AC", "A4", "LAS", "LAC", "LA4")

# Smallest and largest screw diameter: the longest shank by shank code, in millimetres.
# Source: FreeCAD's data for PEM nuts.
_METRIC = {
    (2, 5): {"0": "0.77", "1": "0.97", "2": "1.38"},
    (6, 6): {"00": "0.89", "0": "1.15", "1": "1.38", "2": "2.21"},
    (8, 8): {"1": "1.38", "2": "2.21"},
    (10, 10): {"1": "2.21", "2": "3.05"},
    (12, 12): {"1": "3.05"},
}
# In thousandths of an inch, from PENCOM's comparable nuts. Up to #10 their order gives PEM's codes 0 to 3.
_UNIFIED = {
    (86, 99): (30, 38, 54),
    (112, 190): (30, 38, 54, 87),
    (216, 216): (38, 54, 87),
    (250, 250): (45, 54, 87, 120),
    (312.5, 312.5): (54, 87, 120),
    (375, 375): (87, 120, 235),
}
_THINNEST_SHEET = {30: 30, 38: 40, 45: 47, 54: 56, 87: 90, 120: 125, 235: 250}
_LARGEST_CODED = Fraction("0.190")

_PART_NUMBER = re.compile(r"([A-Z]+4?)(?:[ -]+(M[0-9.]+|[0-9]{3,4}))?(?:[ -]+([0-9]{1,2})[ -]*[A-Z]*)?")
_FLOATING_RULE = "A -2 floating nut has the same threaded insert as the -1, so the -1 shank length applies."


def nut_shank(nut: str, thread: Thread, panel: Fraction) -> tuple[Length, str, Notice]:
    """The shank length, where it comes from, and a caution. `panel` is in the thread's unit."""
    require_sixty_degrees(thread, "the table of clinch nuts")
    kind, code = _parse(nut, thread)
    if kind in FLOATING:
        low, high = (3, 5) if thread.system == "metric" else (Fraction("0.112"), _LARGEST_CODED)
        if code not in ("1", "2", None) or not low <= thread.diameter <= high:
            raise _not_listed(nut, thread, "Floating nuts are listed for #4 to #10 and M3 to M5, -1 and -2.")
        shank = Length(Fraction("0.97" if thread.system == "metric" else "0.038"), thread.unit)
        return shank, f"{kind}-1", Notice("floating-nut", f"{_FLOATING_RULE} Confirm it in the catalogue.")
    if kind not in PLAIN:
        raise _not_listed(nut, thread, f"The listed types are {', '.join(PLAIN + FLOATING)}.")
    if thread.system == "metric":
        return _metric(nut, kind, code, thread)
    return _unified(nut, kind, code, thread, panel)


def typed_shank_notices(nut: str, thread: Thread) -> list[Notice]:
    kind, code = _parse(nut, thread)
    message = f"{_FLOATING_RULE} The typed shank was used as it stands: it should be the -1 figure."
    return [Notice("floating-nut", message)] if kind in FLOATING and code == "2" else []


def _metric(nut: str, kind: str, code: str | None, thread: Thread) -> tuple[Length, str, Notice]:
    shanks = next((row for (low, high), row in _METRIC.items() if low <= thread.diameter <= high), {})
    if code not in shanks or thread.series != "coarse":
        listed = ", ".join(f"{kind}-{code}" for code in shanks) if thread.series == "coarse" else ""
        raise _not_listed(nut, thread, f"Listed: {listed or 'M2 to M12 coarse'}.")
    caution = "The shank length comes from a CAD library's data for PEM nuts. Confirm it in the catalogue."
    return Length(Fraction(shanks[code]), "mm"), f"{kind}-{code}", Notice("looked-up-shank", caution)


def _unified(
    nut: str, kind: str, code: str | None, thread: Thread, panel: Fraction
) -> tuple[Length, str, Notice]:
    shanks = next((row for (low, high), row in _UNIFIED.items() if low <= thread.diameter * 1000 <= high), ())
    if not shanks:
        raise _not_listed(nut, thread, "Listed: #2 to 3/8.")
    lengths = ", ".join(f"{shank / 1000:.3f}" for shank in shanks)
    if code is None:
        fitting = [shank for shank in shanks if _THINNEST_SHEET[shank] <= panel * 1000]
        if not fitting:
            raise _not_listed(nut, thread, f"Panel 1 is too thin for its shanks of {lengths} in.")
        shank, source = max(fitting), f"the longest type {kind} shank that panel 1 takes"
    elif thread.diameter <= _LARGEST_CODED and code in map(str, range(len(shanks))):
        shank, source = shanks[int(code)], f"{kind}-{code}"
    else:
        raise _not_listed(nut, thread, f"Comparable nuts have {lengths} in; plain {kind} picks by panel 1.")
    caution = "The shank length is that of PENCOM's comparable nut, not PEM's. Confirm it in the catalogue."
    return Length(Fraction(shank, 1000), "in"), source, Notice("looked-up-shank", caution)


def _parse(nut: str, thread: Thread) -> tuple[str, str | None]:
    match = _PART_NUMBER.fullmatch(nut.upper()) if len(nut) < 40 else None
    if match is None:
        raise InputError(f"nut: {nut[:40]!r} is not a part number. Write it like S-1, S-M4-1 or AS-440-2.")
    if match[2] and match[2] != _thread_code(thread):
        raise InputError(f"nut: {nut} is not for a {thread} screw, whose code is {_thread_code(thread)}.")
    return match[1], match[3]


def _thread_code(thread: Thread) -> str:
    """As in part numbers: M4, 440 for #4-40, 032 for #10-32, 0420 for 1/4-20."""
    if thread.system == "metric":
        return f"M{float(thread.diameter):g}"
    number = sizes.NUMBERED.get(thread.diameter)
    size = f"{int(thread.diameter * 16):02d}" if number is None else str(number).replace("10", "0")
    return f"{size}{int(1 / thread.pitch):02d}"


def _not_listed(nut: str, thread: Thread, listed: str) -> InputError:
    return InputError(f"nut: no shank length is listed for {nut} in {thread}. {listed} Or type the shank.")
