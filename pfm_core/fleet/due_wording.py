"""When each unit of a fleet is due for inspection, as text."""

import math
from typing import Any

from pfm_core.conclusions import TextTable, rounded_down
from pfm_core.fleet.risk import Row, ranked
from pfm_core.inputs.reading.column_uses import ColumnUse
from pfm_core.inputs.typed_units import TypedUnits
from pfm_core.inputs.units import LENGTH


def soonest_first(fleet: dict[str, Any]) -> list[Row]:
    """The units that were assessed. The fleets of earlier releases have no such times."""

    def when(row: Row) -> tuple[str, float]:
        left = row["inspect_by"] if row["inspect_within"] is None else row["inspect_within"]
        return row["inspect_by_date"] or "never", math.inf if left is None else left

    return sorted((row for row in ranked(fleet["units"]) if row["run_id"] and "inspect_by" in row), key=when)


def due_text(row: Row, unit: str) -> str:
    if row["inspect_within"] is None:
        return f"by {_due_cell(row)} {unit}"
    day = f", by {row['inspect_by_date']}" if row["inspect_by_date"] else ""
    return f"within {_left_cell(row)} {unit}{day}" if row["inspect_within"] > 0 else "now"


def due_table(fleet: dict[str, Any], *, in_full: bool = False, units: TypedUnits | None = None) -> TextTable:
    """A column that no unit has is left out. In full, it follows a table that has the last inspections."""
    rows, unit = soonest_first(fleet), fleet["time_unit"]
    units = units or TypedUnits.of({}, (ColumnUse(**each) for each in fleet.get("columns", ())))
    ahead = [row for row in rows if row["inspect_by"] is not None]
    from_today = bool(ahead) and all(row["inspect_within"] == row["inspect_by"] and not row["age"] for row in ahead)
    texts = {
        "unit": [row["unit"] for row in rows],
        "last inspection": [last_inspection_cell(row, units) for row in rows if not in_full],
    }
    numbers = {
        "age": [age_cell(row) for row in rows],
        "next planned": [_time(row["next_inspection"]) for row in rows if in_full],
        "inspect within" if from_today else "inspect by": [_due_cell(row) for row in rows],
        "left": [_left_cell(row) for row in rows if not from_today],
        "date": [row["inspect_by_date"] or "" for row in rows],
    }
    columns = {header: cells for header, cells in (texts | numbers).items() if any(cells)}
    title = f"When to inspect, the soonest first [{unit}]"
    cells = [list(row) for row in zip(*columns.values(), strict=True)]
    return TextTable(title, list(columns), cells, len(columns.keys() & texts.keys()))


def _due_cell(row: Row) -> str:
    time, age = row["inspect_by"], row["age"]
    if time is None:
        return "not reached" if row["time_to_limit_lower"] is None else "not known"
    return _time(age) if time == age else rounded_down(time, max(len(f"{time:.0f}"), 4) if age else 3)


def _left_cell(row: Row) -> str:
    left = row["inspect_within"]
    return "" if left is None else rounded_down(left, 3) if left > 0 else "none"


def age_cell(row: Row) -> str:
    return _time(row["age"])


def last_inspection_cell(row: Row, units: TypedUnits, *, dated: bool = False) -> str:
    if not (last := row["last_inspection"]):
        return "" if row["age"] is None else "none"
    size = f" {units.text(LENGTH, last['measured'], 6)}" if last["measured"] else ""
    day = f" ({last['date']})" if last["date"] and dated else ""
    return f"{last['result']}{size} at {_time(last['time'])}{day}"


def _time(value: float | None) -> str:
    return "" if value is None else f"{value:,.0f}" if value >= 1e4 else f"{value:,.5g}"
