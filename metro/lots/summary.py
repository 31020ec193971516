"""All that a report, an export or a page shows of a lot. Times are timezone-aware, in UTC.

Text in here is as users typed it: whoever shows it must escape it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache
from typing import Any

from metro.core.characteristics import in_order
from metro.core.record import Characteristic, Notice, Record, Verdict
from metro.core.units import Unit
from metro.lots.letterhead import Letterhead
from metro.lots.registers.instruments import InstrumentUse, uses_in
from metro.lots.reservations import Correction, Reservations, Suspect
from metro.lots.summary_json import lot_dict
from metro.quality.acceptance import Decision, Sampling, Status
from metro.quality.plan import Plan
from metro.quality.specification import Specification, specify, thread_notices
from metro.threads.designation import parse_thread
from metro.threads.lead import LeadOptions
from metro.threads.unthreaded import UnthreadedStatistics

_thread = lru_cache(maxsize=64)(parse_thread)  # the station reads its lot again after every part


@dataclass(frozen=True)
class Lot:
    """The lot's heading: what was given when it was opened, or in its latest correction."""

    name: str
    thread: str
    unit: Unit  # every length in the lot is in this unit
    size: int
    opened: datetime
    sampling: Sampling
    guard: float = 1.0  # the guard band, in expanded uncertainties
    part_number: str | None = None
    supplier: str | None = None
    order: str | None = None
    inspector: str | None = None
    plan: Plan | None = None
    resubmitted: bool = False
    note: str | None = None  # a caution given on opening
    revision: str | None = None  # of the part number
    heat: str | None = None  # the heat, or the supplier's own lot number
    system: str | None = None  # the gaging system, if one was chosen beyond the call-out's and the plan's

    def specification(self, lead: LeadOptions | None = None) -> Specification:
        """What its parts must be. `lead` is what an inspector gave for one measurement."""
        return specify(_thread(self.thread), plan=self.plan, lead=lead, guard=self.guard, system=self.system)

    def notices(self, typed: str | None = None) -> tuple[Notice, ...]:
        """What was assumed in setting its limits, and in reading the call-out if it is given as `typed`."""
        thread = _thread(self.thread)
        if typed:  # written in full, it leaves nothing to assume
            thread = replace(thread, notes=_thread(typed).notes, class_assumed=_thread(typed).class_assumed)
        return tuple(dict.fromkeys((*thread_notices(thread), *self.specification().caveats)))

    @property
    def own_sample_sizes(self) -> dict[str, int]:
        """The characteristics that the plan asks of so many parts, and not of each part of the sample."""
        return (
            {name: min(size, self.size) for name, size in self.plan.sample_sizes.items()} if self.plan else {}
        )

    @property
    def guard_rule(self) -> str:
        """The decision rule in words."""
        if not self.guard:
            return "Simple acceptance, no guard band: a value on or inside its limits passes."
        band = "U" if self.guard == 1 else f"{self.guard:g} U"
        return (
            f"Guard band of {band}, U being the expanded uncertainty (k = 2): a value within {band} of a "
            "limit, on either side, is for review. A value with no stated uncertainty has no guard band."
        )


@dataclass(frozen=True)
class Void:
    """The withdrawal of an entry or a settlement."""

    number: int
    time: datetime
    by: str
    reason: str


@dataclass(frozen=True)
class Entry:
    """One logged record, as the lot judged it. Method, device, calibration and software are in `record`."""

    number: int  # unique in the log
    time: datetime
    part: str | None  # None for a failed attempt that named no part
    record: Record
    by: str | None = None
    source_hash: str | None = None  # SHA-256 of the image or table that it came from
    overlay_hash: str | None = None  # SHA-256 of the annotated picture
    void: Void | None = None

    @property
    def instruments(self) -> tuple[InstrumentUse, ...]:
        """The registered instruments that gave it, each with the check that was in force."""
        return uses_in(self.record)


@dataclass(frozen=True)
class Settlement:
    """A named decision on a part that the measurements left open."""

    number: int
    time: datetime
    status: Status  # pass or fail
    by: str
    reason: str
    covers: tuple[int, ...] = ()  # the numbers of the entries that it decides on
    void: Void | None = None


@dataclass(frozen=True)
class Part:
    name: str
    status: Status
    counted: bool  # in the sample that decides the lot
    characteristics: Mapping[str, Characteristic]  # the results that stand: a failure, else the latest
    entries: tuple[Entry, ...]  # oldest first, voided and superseded ones included
    settlements: tuple[Settlement, ...] = ()
    missing: tuple[str, ...] = ()  # required by the plan, and not measured
    reason: str = ""  # a few words on any status but a plain pass
    undecided: tuple[int, ...] = ()  # the entries that wait for a settlement or a new measurement
    attributes: Mapping[str, Verdict] = field(default_factory=dict)  # those that stand, such as a GO gauge's

    @property
    def checked(self) -> set[str]:
        """The names of its characteristics and attributes."""
        return {*self.characteristics, *self.attributes}

    @property
    def simulated(self) -> bool:
        return any(entry.record.simulated and not entry.void for entry in self.entries)

    @property
    def voided_failures(self) -> tuple[Void, ...]:
        """What withdrew each failure. A settlement also falls with the entries that it decided on."""
        voids = {entry.number: entry.void for entry in self.entries}
        found = [entry.void for entry in self.entries if entry.void and entry.record.verdict is Verdict.FAIL]
        for each in (each for each in self.settlements if each.status is Status.FAIL):
            covered = [voids.get(number) for number in each.covers]
            if void := each.void or (covered[-1] if covered and all(covered) else None):
                found.append(void)
        return tuple(found)

    @property
    def hold(self) -> str | None:
        """How it stands if it is in review, or who lifted that. None too if it was just measured again."""
        if self.status is Status.REVIEW:
            return "still in review"
        doubted = [entry for entry in self.entries if entry.record.verdict is Verdict.REVIEW]
        if self.status is Status.FAIL or not doubted:
            return None
        for each in reversed(self.settlements):
            if each.status is Status.PASS and not each.void and any(e.number in each.covers for e in doubted):
                return f"passed by {each.by}: {each.reason}"
        return next((f"voided by {e.void.by}: {e.void.reason}" for e in reversed(doubted) if e.void), None)

    def verdict_of(self, name: str) -> Verdict:
        """Of a characteristic or an attribute that it has had checked."""
        return self.attributes.get(name) or self.characteristics[name].verdict

    def entry_of(self, name: str) -> Entry:
        """The entry that gave the result that stands, of a characteristic or an attribute."""
        if verdict := self.attributes.get(name):
            alike = [e for e in self.entries if not e.void and e.record.attributes.get(name) is verdict]
            return alike[0 if verdict is Verdict.FAIL else -1]
        found = self.characteristics[name]
        return next(e for e in self.entries if e.record.characteristics.get(name) is found)


@dataclass(frozen=True)
class Note:
    """A remark on the lot, or a file that is kept with it, such as a certificate."""

    number: int
    time: datetime
    by: str | None
    text: str | None
    file: str | None = None  # an attachment's name
    file_hash: str | None = None
    void: Void | None = None


@dataclass(frozen=True)
class JointAnswer:
    """What a lot shows of one joint check. A closed lot keeps the check's JSON whole, and never redoes it."""

    title: str
    verdict: Verdict
    summary: str
    working: tuple[str, ...]
    advice: tuple[str, ...]
    warnings: tuple[Notice, ...]
    _json: Mapping[str, Any] = field(repr=False)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "JointAnswer":
        """From the JSON of `metro joint`."""
        warnings = tuple(
            Notice(notice["code"], notice["message"], notice["verdict"] and Verdict(notice["verdict"]))
            for notice in data["warnings"]
        )
        working, advice = tuple(data["working"]), tuple(data["advice"])
        return cls(data["title"], Verdict(data["verdict"]), data["summary"], working, advice, warnings, data)

    def to_dict(self) -> dict[str, Any]:
        return dict(self._json)


@dataclass(frozen=True)
class LotSummary:
    lot: Lot
    parts: tuple[Part, ...]  # in the order of their first measurement, void ones included
    decision: Decision  # `open` until the lot is closed
    reason: str  # why it was so decided, or what an open lot waits for
    ready: Decision | None = None  # what closing an open lot now would decide; None if it cannot be closed
    closed: datetime | None = None
    closed_by: str | None = None
    unmeasured: tuple[Entry, ...] = ()  # attempts that gave no measurement; `record.error` says why
    unthreaded: UnthreadedStatistics | None = None  # Appendix B, over all parts, in `lot.unit`
    joint: tuple[JointAnswer, ...] = ()  # one for each check of the plan's joint
    joint_note: str | None = None  # what fed the joint checks, or why there are none
    seal: str = ""  # SHA-256 of the lot's latest entry, which vouches for all before it
    # The stored file with a given hash, read from the log when asked for.
    stored: Callable[[str], bytes] | None = field(default=None, compare=False, repr=False)
    reservations: Reservations = field(default_factory=Reservations)  # show them beside the decision
    notes: tuple[Note, ...] = ()  # with the attachments
    corrections: tuple[Correction, ...] = ()
    suspects: tuple[Suspect, ...] = ()  # may grow after the lot is closed
    # That of the default bench settings, read when a report asks for it.
    letterhead: Callable[[], Letterhead] = field(default=Letterhead, compare=False, repr=False)

    @property
    def measured(self) -> tuple[Part, ...]:
        return tuple(part for part in self.parts if part.status is not Status.VOID)

    @property
    def counted(self) -> tuple[Part, ...]:
        return tuple(part for part in self.parts if part.counted)

    @property
    def inspected(self) -> int:
        return len(self.measured)

    @property
    def nonconforming(self) -> int:
        """Among all parts. Only those in `counted` decide the lot."""
        return sum(part.status is Status.FAIL for part in self.parts)

    @property
    def characteristics(self) -> list[str]:
        """The names of all that was measured, in the order in which they are shown."""
        return in_order({name for part in self.parts for name in part.characteristics})

    @property
    def attributes(self) -> list[str]:
        """The names of the pass/fail checks that any part was given."""
        return in_order({name for part in self.parts for name in part.attributes})

    @property
    def instruments(self) -> tuple[InstrumentUse, ...]:
        """Each registered instrument behind a result that is not void, once for each check in force."""
        live = (entry for part in self.parts for entry in part.entries if not entry.void)
        return tuple(dict.fromkeys(use for entry in live for use in entry.instruments))

    def attachment(self, note: Note) -> bytes | None:
        return self.stored(note.file_hash) if self.stored and note.file_hash else None

    def results(self, characteristic: str) -> list[Characteristic]:
        """One result for each part that has this characteristic, in the order of the parts."""
        return [p.characteristics[characteristic] for p in self.parts if characteristic in p.characteristics]

    def picture(self, entry: Entry) -> bytes | None:
        """The annotated picture of an entry, as an image file's bytes."""
        return self.stored(entry.overlay_hash) if self.stored and entry.overlay_hash else None

    def counts(self) -> dict[str, int]:
        return {
            "inspected": self.inspected,
            "nonconforming": self.nonconforming,
            "counted": len(self.counted),
            "counted_nonconforming": sum(part.status is Status.FAIL for part in self.counted),
        }

    def to_dict(self) -> dict[str, Any]:
        return lot_dict(self)
