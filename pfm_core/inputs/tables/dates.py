"""Dates as people and spreadsheets write them. One whose day and month could be swapped is never guessed.

`2026-03-04`, `2026/3/4`, `20260304`, `4 March 2026`, `04-Mar-2026`, `March 4th, 2026` and an xlsx date cell are read,
and a time of day is dropped. `03/04/2026` and `03.04.2026` are read only if other cells of the column, such as
`13/04/2026`, prove one order. An xlsx date cell among such texts is refused if its day and month could have been
swapped on import. So are a two-digit year, a serial number and a date after `--as-of`.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from pfm_core.errors import BadValue, shown

DAY_FIRST, MONTH_FIRST = "day first", "month first"
FIRST_YEAR, LAST_YEAR = 1900, 2200
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_TIME_OF_DAY = re.compile(r"(?:t|,? )\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b")
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)")
_DATE_CELL = re.compile(r"\d{4}-\d\d-\d\d 00:00:00")  # as a workbook's is read


@dataclass(frozen=True)
class DateColumn:
    """Reads one column's dates, by the order of day and month that its own cells prove."""

    orders: frozenset[str] = frozenset()

    @classmethod
    def of(cls, cells: Iterable[object]) -> "DateColumn":
        readings = (_readings(_parts(cell)) for cell in cells)
        return cls(frozenset(order for found in readings if len(found) == 1 for order in found if order))

    def read(self, cell: object) -> date:
        if cell == "":
            raise BadValue("the cell is empty; expected a date")
        found = _readings(_parts(cell))
        if not found:
            raise BadValue(f"found {shown(cell)}; expected a date with a four-digit year, such as 2026-03-04")
        day, *other = sorted(set(found.values()))
        if other and len(self.orders) != 1:
            raise BadValue(f"{shown(cell)} could be {day} or {other[0]}; write it as one of those")
        if self.orders and _DATE_CELL.fullmatch(str(cell)) and day.month != day.day <= 12:
            # A spreadsheet that expects the other order converts what it can, wrongly, and leaves the rest as text.
            raise BadValue(
                f"the date cell {day} stands among dates that are text, so its day and month may have been "
                "swapped; check it, and write the whole column one way"
            )
        return found[next(iter(self.orders))] if other else day


def _parts(cell: object) -> list[str]:
    whole = isinstance(cell, float) and cell.is_integer()
    text = " ".join((f"{cell:.0f}" if whole else str(cell)).casefold().split())
    if len(text) > 60:
        return []
    text = _ORDINAL.sub("", _WEEKDAY.sub("", _TIME_OF_DAY.sub("", text)))
    packed = _PACKED.fullmatch(text)
    return list(packed.groups()) if packed else re.split(r"[ ,./-]+", text.rstrip("."))


def _readings(parts: list[str]) -> dict[str, date]:
    """Each real date that the parts could be, by the order that it takes for granted."""
    if len(parts) != 3:
        return {}
    first, second, third = parts
    if len(first) == 4 and first.isdecimal():
        candidates = {"": _date(first, second, third)}
    elif first.isdecimal() and second.isdecimal():
        candidates = {DAY_FIRST: _date(third, second, first), MONTH_FIRST: _date(third, first, second)}
    else:
        candidates = {"": _date(third, second, first) or _date(third, first, second)}
    return {order: day for order, day in candidates.items() if day}


def _date(year: str, month: str, day: str) -> date | None:
    named = [number for number, name in enumerate(_MONTHS, start=1) if len(month) >= 3 and name.startswith(month)]
    try:
        found = date(int(year), named[0] if named else int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if FIRST_YEAR <= found.year <= LAST_YEAR else None
