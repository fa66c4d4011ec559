"""Life data as people tabulate them: a time and a status, or the two ends of an interval."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from pfm_core.arrays import Array
from pfm_core.errors import BadValue, shown
from pfm_core.fitting.censored_lives import LifeData
from pfm_core.fitting.field_file.choices import Choices
from pfm_core.fitting.field_file.columns import Columns
from pfm_core.fitting.field_file.opening import FieldFile, Source
from pfm_core.fitting.field_file.unread_columns import unread_warnings
from pfm_core.fitting.life_data.cells import LIFE, Age, Ages, mark_of, unit_in
from pfm_core.fitting.life_data.header import find_life_header
from pfm_core.fitting.life_data.layout import IS_ENTRY, settle_columns
from pfm_core.fitting.life_data.names import LAST_INSPECTED, LIFE_NAMES, STARTS
from pfm_core.fitting.life_data.side_by_side import stacked
from pfm_core.fitting.life_data.status_column import read_statuses
from pfm_core.inputs.schema import Quantity
from pfm_core.inputs.tables.headers import restored_unit, split_brackets
from pfm_core.inputs.tables.numerals import parse_cell
from pfm_core.inputs.tables.titles import other_unit
from pfm_core.inputs.units import Unit

_COUNT = Quantity(at_least=0, at_most=1e9)
_IN_ORDER = ("lower", "time", "upper")


@dataclass(frozen=True)
class LifeFile:
    origin: FieldFile
    data: LifeData  # in SI
    unit: Unit
    status_codes: dict[str, str]
    warnings: list[str]


def read_life_file(source: Source, choices: Choices | None = None) -> LifeFile:
    choices = choices or Choices()
    as_it_stands = choices.columns or choices.ignore or choices.where or choices.codes
    origin = FieldFile(source, LIFE_NAMES, find_life_header, choices, None if as_it_stands else stacked)
    columns = origin.columns
    warnings = origin.warnings + settle_columns(columns)
    statuses, codes = read_statuses(columns)
    ages = Ages(columns)
    _drop_placeholders(columns, ages, statuses)
    if assumed := _settle_start(columns, ages, statuses):
        ages = Ages(columns)
    origin.units = ages.unit_names
    warnings += _doubts_about_the_unit(columns, ages.unit)
    counts = _counts(columns)
    lives = np.array([_life(columns, ages, row, status) for row, status in enumerate(statuses)])
    data = LifeData.grouped(lives[:, 0], lives[:, 1], counts, lives[:, 2])
    warnings += assumed + _warnings(columns, data, np.isfinite(lives[:, 1]).tolist())
    return LifeFile(origin, data, ages.unit, codes, warnings)


def _doubts_about_the_unit(columns: Columns, unit: Unit) -> list[str]:
    grid, time = columns.grid, columns.taken.get("time")
    if not time or "unit" in columns.taken or split_brackets(str(grid.header[time.position]))[1]:
        return []
    return [f"{grid.name}: {doubt}" for doubt in other_unit(grid.titles, LIFE, unit.name)]


def _drop_placeholders(columns: Columns, ages: Ages, statuses: list[str]) -> None:
    """R's Surv fills its second time with 1 in each row that is no interval."""
    upper = columns.taken.get("upper")
    others = [row for row, status in enumerate(statuses) if status != "interval"]
    if upper and upper.name == "time2" and "lower" in columns.taken and len(others) < len(statuses):
        for row in others:
            if upper.texts[row] == "1" or not ages.by_role["upper"][row]:
                ages.by_role["upper"][row] = ages.by_role["lower"][row]


def _settle_start(columns: Columns, ages: Ages, statuses: list[str]) -> list[str]:
    """A start may open an interval, or be the age at entry. Returns a warning if it is taken for the latter."""
    start, end_role = columns.taken.get("lower"), "time" if "time" in columns.taken else "upper"
    settled = "lower" in columns.choices.columns or "entry" in ages.by_role
    if settled or not start or start.name not in (*STARTS, "time"):
        return []
    end, ends = columns.taken[end_role], zip(ages.by_role["lower"], ages.by_role[end_role], strict=True)
    spans = [
        (row, statuses[row] or last.status)
        for row, (first, last) in enumerate(ends)
        if first and last != first and last
    ]
    survivors = [row for row, status in spans if status == "survived"]
    is_plain_interval = end_role == "upper" and not end.name.startswith(("stop", "time2"))
    doubtful = survivors or [row for row, status in spans if status == "failed" and not is_plain_interval]
    if not doubtful:
        return []
    as_interval = f"{start.option('lower')} {end.option(end_role)}"
    if survivors and (start.name, end.name) == ("start", "stop") and "interval" not in statuses:
        columns.take("entry", start)
        columns.take("time", end)
        return [
            f"{shown(start.header)} is taken as the age at entry, as in R's Surv(start, stop, event). "
            f"If instead each failure lies somewhere between the two ages, add: {as_interval}"
        ]
    cases = {
        IS_ENTRY: f"{start.option('entry')} {end.option('time')}",
        f"each failure lies between the two ages, and survivors were sound at {shown(end.header)}": as_interval,
    }
    cause = "a start can be read in two ways (and if these are readings of a clock, give their difference as 'time')"
    raise columns.question(start, cause, cases, doubtful[0])


def _counts(columns: Columns) -> Array:
    counts, column, mark = np.ones(len(columns.places)), columns.taken.get("count"), mark_of(columns)
    for row, cell in enumerate(column.cells if column else []):
        try:
            counts[row] = _COUNT.checked(parse_cell(cell, mark), cell)
            if counts[row] % 1:
                raise BadValue(f"found {counts[row]:g}; expected a whole number")
        except BadValue as problem:
            raise columns.problem(row, "count", str(problem)) from None
    if not counts.any():
        raise columns.problem(0, "count", "every count is zero")
    return counts


def _life(columns: Columns, ages: Ages, row: int, status: str) -> tuple[float, float, float]:
    """The lower and upper ends, and the entry."""
    given = {role: age for role in _IN_ORDER if role in ages.by_role and (age := ages.by_role[role][row])}
    main = "time" if "time" in ages.by_role else "upper"
    try:
        if not given or (main == "time" and given.keys() == {"lower"} and status != "survived"):
            cell = columns.taken[main].texts[row]
            found = f"found {shown(cell)}" if cell else "the cell is empty"
            raise BadValue(f"{found}; expected a number")
        if marked := [age for age in given.values() if age.status]:
            lower, upper = _marked_ends(marked[0], list(given.values()), status)
        else:
            lower, upper = _ends(columns, {role: age.least for role, age in given.items()}, status)
        if upper == 0:
            raise BadValue("found a failure at time zero, which no Weibull law allows")
    except BadValue as problem:
        raise columns.problem(row, main, str(problem)) from None
    if "entry" not in ages.by_role:
        return lower, upper, 0.0
    if not (entry := ages.by_role["entry"][row]):
        raise columns.problem(row, "entry", "the age at entry is missing; write 0 for a part that was watched from new")
    if entry.least >= upper or (upper == math.inf and entry.least > lower):
        found = f"found {shown(columns.taken['entry'].texts[row])}, which is not before the part's last age"
        advice = "Both count from when the part was new: the life is not the time since entry"
        raise columns.problem(row, "entry", f"{found}. {advice}")
    return max(lower, entry.least), upper, entry.least


def _marked_ends(marked: Age, ages: list[Age], status: str) -> tuple[float, float]:
    if status and status != marked.status and (status != "failed" or marked.status == "survived"):
        raise BadValue(f"the sign in the cell means {marked.status!r}, but the status is {status!r}")
    for age in ages:
        if age != marked and (age.status or not (age.least <= marked.least or age.least == marked.most)):
            raise BadValue("the row's two ages disagree")
    return marked.least, marked.most


def _ends(columns: Columns, given: dict[str, float], status: str) -> tuple[float, float]:
    times, has_time = list(given.values()), "time" in columns.taken
    first, last = times[0], times[-1]
    if times != sorted(times):
        raise BadValue("the interval ends before it starts")
    if not status:
        return (last, last) if has_time else (given.get("lower", 0.0), given.get("upper", math.inf))
    if status == "interval" or (status == "failed" and "lower" in given and len(times) == 2):
        if len(times) < 2:
            raise BadValue("an interval needs two times; give its ends as 'lower' and 'upper'")
        return first, last
    if status == "failed" and not has_time:
        raise BadValue("a failure needs both ends: equal ones if its time is known, else 0 and the time it was found")
    start = columns.taken.get("lower")
    sound_at_both = start and (start.name in LAST_INSPECTED or "lower" in columns.choices.columns)
    if first != last and not (set(times) == {0, last} if status == "left" else status == "survived" and sound_at_both):
        ignore = columns.taken["status"].option("ignore")
        ends_alone = "" if has_time else f". If each life lies between its two ends, whatever the status, add: {ignore}"
        raise BadValue(f"found two times for the status {status!r}; only a failure lies between two{ends_alone}")
    return (0.0 if status == "left" else last), (math.inf if status == "survived" else last)


def _warnings(columns: Columns, data: LifeData, failed: list[bool]) -> list[str]:
    found, taken = [], columns.taken
    if "status" not in taken and "time" in taken and data.exact.all():
        found.append("There is no column 'status', so every part is taken as failed. List the survivors too, if any.")
    for column in [] if taken.keys() & {"count", "entry"} else columns.free:
        name, rows = Counter(column.texts).most_common(1)[0]
        if column.names_parts and name and rows > 1:
            found.append(f"{shown(name)} has {rows} rows under {shown(column.header)}. Each counts as another part.")
    units = {unit_in(column) for column in columns.free if column.numeric and not column.tells_parts_apart}
    advice = []
    if "count" not in taken and "" in units:
        advice.append("If a column holds numbers of parts, name it with --count.")
    if "entry" not in taken and any(not unit or restored_unit(unit, LIFE) for unit in units):
        advice.append("If a column holds the ages from which parts were watched, name it with --entry.")
    return found + unread_warnings(columns, " ".join(advice), failed)
