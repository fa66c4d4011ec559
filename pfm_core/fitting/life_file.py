"""Life data as people tabulate them: a time and a status, or the two ends of an interval."""

import math
from dataclasses import dataclass

import numpy as np

from pfm_core.errors import BadValue, shown
from pfm_core.fitting.files import FieldTable, Layout, read_field_table
from pfm_core.fitting.life_data import LifeData
from pfm_core.inputs.schema import YES_OR_NO, Choice, Quantity, Reading
from pfm_core.inputs.tables import Table
from pfm_core.inputs.units import CYCLES, TIME, Kind, Unit

_STATUS_WORDS = {
    "failed": "f fail failure failures exact event cracked broken",
    "survived": "s c r rc suspended suspension censored right right_censored survivor running runout run_out "
    "unfailed not_failed uncracked intact",
    "left": "l lc left_censored",
    "interval": "i ic interval_censored",
}
_OTHER_NAMES = {
    "time": "times, life, age, hours, time to failure, service time, operating time",
    "status": "state, outcome, censoring",
    "failed": "event, failure",
    "censored": "suspended",
    "count": "counts, n, quantity, qty, frequency, freq, number of units, number in state",
    "lower": "start, from, left, time lower, lower time, start time, time start, interval start, last inspected",
    "upper": "end, to, right, time upper, upper time, end time, time end, interval end",
}
_TIMES = ("lower", "time", "cycles", "upper")


class _Life(Kind):
    """A time or a number of cycles, whichever the header's unit is."""

    def unit(self, text: str) -> Unit:
        try:
            return _kind_of(text).unit(text)
        except BadValue:
            raise BadValue(f"found the unit {shown(text)}; expected a time, such as h, or cycle") from None


class _Cycles(Kind):
    """A column that is called cycles needs no unit."""

    def unit(self, text: str) -> Unit:
        return CYCLES.unit(text or "cycle")


class _Status(Choice):
    def read(self, given: object, reading: Reading | None = None) -> str:
        if str(given) in ("0", "1", "0.0", "1.0"):
            raise BadValue(
                "0 and 1 mean opposite things in different programs. Write failed and survived, "
                "or name the column 'failed' or 'censored', whichever 1 stands for"
            )
        return super().read(given)


def _layout(*marks: str) -> Layout:
    life = Quantity(_Life("a life", "s", "h"), at_least=0)
    synonyms = tuple((other, word) for word, others in _STATUS_WORDS.items() for other in others.split())
    return Layout(
        {
            **dict.fromkeys(_TIMES, life),
            "cycles": Quantity(_Cycles(CYCLES.name, "", ""), at_least=0),
            "status": _Status(tuple(_STATUS_WORDS), synonyms),
            "failed": YES_OR_NO,
            "censored": YES_OR_NO,
            "count": Quantity(at_least=0, at_most=1e9),
        },
        optional=("status", "failed", "censored", "count"),
        sparse=_TIMES,
        aliases={other: name for name, others in _OTHER_NAMES.items() for other in others.split(", ")},
        marks=marks,
    )


@dataclass(frozen=True)
class LifeFile:
    origin: FieldTable
    data: LifeData  # in SI
    unit: Unit
    warnings: list[str]


def read_life_file(source: str) -> LifeFile:
    origin = read_field_table(source, _layout("time"), _layout("cycles"), _layout("lower", "upper"))
    table = origin.table
    units = [table.units[name] for name in ("time", "cycles", "lower", "upper") if name in table.units]
    if len({_kind_of(unit.name) for unit in units}) > 1:
        raise BadValue(f"{source}: found lives both in time and in cycles; keep one of them")
    counts = table["count"] if "count" in table else np.ones(len(table))
    for row in np.flatnonzero(counts % 1):
        raise table.problem(int(row), "count", f"found {counts[row]:g}; expected a whole number")
    if not counts.any():
        raise BadValue(f"{source}: every count is zero")
    ends = np.array([_ends(table, row, status) for row, status in enumerate(_statuses(origin))])
    return LifeFile(origin, LifeData.grouped(ends[:, 0], ends[:, 1], counts), units[0], _warnings(origin))


def _warnings(origin: FieldTable) -> list[str]:
    table, found = origin.table, []
    if not (table.text or "lower" in table.units):
        found.append("There is no column 'status', so every part is taken as failed. List the survivors too, if any.")
    if origin.unused_columns and "count" not in table:
        found.append("Each row is taken as one part. If an unused column holds counts, name it 'count'.")
    return found


def _kind_of(unit: str) -> Kind:
    try:
        CYCLES.unit(unit)
    except BadValue:
        return TIME
    return CYCLES


def _statuses(origin: FieldTable) -> list[str]:
    """Empty where the interval's ends are to tell."""
    table = origin.table
    given = [name for name in ("status", "failed", "censored") if name in table]
    if len(given) > 1:
        raise BadValue(f"{origin.source}: the columns {given[0]!r} and {given[1]!r} both give the status; keep one")
    if given == ["status"]:
        return table.text["status"]
    if given:
        return ["failed" if (word == "yes") == (given == ["failed"]) else "survived" for word in table.text[given[0]]]
    if {"lower", "upper"} == table.units.keys() - {"count"}:
        return [""] * len(table)
    if origin.unused_columns or table.units.keys() & {"lower", "upper"}:  # one of them may mark the survivors
        raise BadValue(f"{origin.source}: there is no column 'status', to say which rows failed and which survived")
    return ["failed"] * len(table)


def _ends(table: Table, row: int, status: str) -> tuple[float, float]:
    given = {name: value for name in _TIMES if not math.isnan(value := float(table[name][row]))}
    column = next(name for name in ("time", "cycles", "upper") if name in table.units)
    times = list(given.values())
    if not times:
        raise table.problem(row, column, "the cell is empty; expected a number")
    if times != sorted(times):
        raise table.problem(row, list(given)[-1], "the interval ends before it starts")
    first, last = times[0], times[-1]
    if not status:
        first, last = given.get("lower", 0.0), given.get("upper", math.inf)
    elif status == "interval" or (status == "failed" and given.keys() == {"lower", "upper"}):
        if len(times) < 2:
            raise table.problem(row, column, "an interval needs two times; give its ends as 'lower' and 'upper'")
    elif first != last and not (status == "left" and set(times) == {0, last}):
        raise table.problem(row, column, f"found two times for the status {status!r}; only 'interval' has two")
    elif status == "failed" and given.keys() in ({"lower"}, {"upper"}) and column == "upper":
        raise table.problem(row, "lower" if "upper" in given else "upper", "a failure needs both ends, equal if known")
    else:
        first, last = (0.0 if status == "left" else last), (math.inf if status == "survived" else last)
    if last == 0:
        raise table.problem(row, column, "found a failure at time zero, which no Weibull law allows")
    return first, last
