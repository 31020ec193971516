"""The JSON form of a lot, as docs/commands.md gives it. Its fields are released, and may only grow."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from metro.core.record import results_dict
from metro.lots.reservations import Correction, Suspect

if TYPE_CHECKING:
    from metro.lots.summary import Entry, LotSummary, Note, Part, Settlement, Void


def lot_dict(summary: LotSummary) -> dict[str, Any]:
    lot, sampling = summary.lot, summary.lot.sampling
    return {
        "lot": lot.name,
        "thread": lot.thread,
        "unit": lot.unit,
        "size": lot.size,
        "part_number": lot.part_number,
        "revision": lot.revision,
        "supplier": lot.supplier,
        "heat": lot.heat,
        "order": lot.order,
        "inspector": lot.inspector,
        "opened": lot.opened.isoformat(),
        "resubmitted": lot.resubmitted,
        "note": lot.note,
        "sample_size": sampling.sample_size,
        "accept": sampling.accept,
        "reject": sampling.reject,
        "sampling": asdict(sampling),
        "guard": lot.guard,
        "system": lot.specification().system,
        "plan": lot.plan and asdict(lot.plan),
        **summary.counts(),
        "decision": summary.decision,
        "ready": summary.ready,
        "reason": summary.reason,
        **summary.reservations.to_dict(),
        "closed": summary.closed and summary.closed.isoformat(),
        "closed_by": summary.closed_by,
        "unthreaded": summary.unthreaded and summary.unthreaded.to_dict() | {"unit": lot.unit},
        "joint": [answer.to_dict() for answer in summary.joint],
        "joint_note": summary.joint_note,
        "seal": summary.seal,
        "parts": [_part_dict(part) for part in summary.parts],
        "unmeasured": [_entry_dict(entry) for entry in summary.unmeasured],
        "instruments": [asdict(use) for use in summary.instruments],
        "suspects": [_timed(suspect) for suspect in summary.suspects],
        "annotations": [_dated(note) for note in summary.notes],
        "corrections": [_timed(correction) for correction in summary.corrections],
    }


def _part_dict(part: Part) -> dict[str, Any]:
    return {
        "part": part.name,
        "status": part.status,
        "counted": part.counted,
        "reason": part.reason,
        "missing": list(part.missing),
        "characteristics": results_dict(part.characteristics, part.attributes),
        "entries": [_entry_dict(entry) for entry in part.entries],
        "settlements": [_dated(settlement) for settlement in part.settlements],
    }


def _entry_dict(entry: Entry) -> dict[str, Any]:
    return _dated(entry) | {"record": entry.record.to_dict()}


def _timed(item: Void | Suspect | Correction) -> dict[str, Any]:
    return asdict(item) | {"time": item.time.isoformat()}


def _dated(item: Entry | Settlement | Note) -> dict[str, Any]:
    void = item.void and _timed(item.void)
    return vars(item) | {"time": item.time.isoformat(), "void": void}
