"""How a unit's records, and the inspections planned for it, differ between two of its runs."""

import re
from typing import Any

from pfm_core.fleet.risk import Row
from pfm_core.inputs.schema import Quantity
from pfm_core.inputs.tables.headers import unit_of
from pfm_core.inputs.units import CYCLES, LENGTH, NUMBER_PATTERN, TIME, Unit

RECORDS = "records"
_MEASURED = re.compile(rf"\bmeasured = {NUMBER_PATTERN}\s*([^,}}]+)")

Entry = dict[str, Any]  # an inspection as a manifest holds it, in SI


def measured_unit(given: list[Row]) -> Unit:
    """That of the first size among the records, as a manifest's rows of given values have them."""
    typed = (found[1] for row in given if row["key"] == "inspections" and (found := _MEASURED.search(row["value"])))
    return unit_of(next(typed, ""), LENGTH) or LENGTH.unit(LENGTH.usual_unit)


def record_changes(old: list[Entry], new: list[Entry], time_unit: str, length: Unit) -> list[Row]:
    records = [[each for each in side if "result" in each] for side in (old, new)]
    if records[0] == records[1]:
        return []
    before, after = ([_record_text(each, time_unit, length) for each in side] for side in records)
    gone, added = [text for text in before if text not in after], [text for text in after if text not in before]
    if len(gone) == len(added) == 1:
        texts = [f"changed record: {gone[0]}, now {added[0]}"]
    else:
        texts = [*(f"new record: {text}" for text in added), *(f"removed record: {text}" for text in gone)]
    sides = {"before": "; ".join(gone) or None, "after": "; ".join(added) or None}
    return [{"key": RECORDS, **sides, "text": "; ".join(texts) or "the curve or the errors of its records"}]


def plan_changes(old: list[Entry], new: list[Entry], time_unit: str, *, time_moved: bool) -> list[Row]:
    """How far repeats are followed moves with the criterion's time, and is then no news."""
    unread = {"horizon"} if time_moved else set()
    plans = [
        [{key: each[key] for key in each.keys() - unread} for each in side if "result" not in each]
        for side in (old, new)
    ]
    if plans[0] == plans[1]:
        return []
    before, after = (", ".join(_plan_text(each, time_unit) for each in side) or None for side in plans)
    text = f"planned inspections: {before or 'none'}, now {after or 'none'}"
    text = text if before != after else "the curve or another key of its planned inspections"
    return [{"key": "inspections", "before": before, "after": after, "text": text}]


def _record_text(record: Entry, time_unit: str, length: Unit) -> str:
    measured = length.from_si(Quantity(LENGTH).read(record["measured"])) if "measured" in record else None
    size = "" if measured is None else f" ({measured:.6g} {length.name})"
    return f"{record['result']}{size} {_plan_text(record, time_unit)}"


def _plan_text(inspection: Entry, time_unit: str) -> str:
    every = f" and every {_time_text(inspection['every'], time_unit)}" if "every" in inspection else ""
    return f"at {_time_text(inspection['at'], time_unit)}{every}"


def _time_text(in_si: Any, time_unit: str) -> str:
    if not isinstance(in_si, str):
        return "a random time"
    kind = CYCLES if in_si.endswith(CYCLES.si_unit) else TIME
    return f"{kind.unit(time_unit).from_si(Quantity(kind).read(in_si)):,.7g} {time_unit}"
