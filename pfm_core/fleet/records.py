"""A fleet's table of inspection records: which unit was inspected when, by what means, and with what result.

- `unit`: a name from the table of units, in any letter case. It is also read as `name`, `serial number`, `tail number`,
  `asset`.
- `at`: the unit's use at the inspection. It is also read as `age`, `use`.
- `date`: its day, in any form that is read as a date; needed only where there is no `at`. It is also read as
  `inspection date`.
- `result`: `clear`; `found`, for a crack that stays in service; or `repaired`, which needs the case's `[repair]`. Also
  read as: `finding`, `outcome`.
- `measured`, `sizing_sd`: optional: a find's size and the standard deviation of its error. The size is the whole length
  or the depth, whichever its curve goes by. It is also read as `measured size`.
- `pod`: optional: a name under `[curves]`, `catalog:NAME`, or a file's name relative to the case. It is also read as
  `method`, `curve`.

A record has the curve of the case's first inspection unless it names another, and always that inspection's
`correlation` and, for a blade slot, its `locations`.

A date alone becomes a use through `[usage]` on `service.age`: the row's age + `usage.rate` × the time from
`usage.since` to that date. For an earlier date than `usage.since`, this assumes that the rate was the same then, and a
warning says so.

Nothing runs, and the exit status is 2, if a column is unknown, is repeated or lacks its unit, or if a record's unit is
blank or not in the table of units, since it may be any unit's find. A row with no unit of the fleet and no result, such
as a total or a footnote, is set aside with a warning.

Only the one unit fails, and the exit status is 1, for a bad cell, a record after the unit's age or after `--as-of`, or
a date with no rate of use or before the unit was new. It also fails, with a message that names both rows, for a record
given twice, `clear` after a crack that stayed, a crack that has shrunk by more than its errors allow, or dates and uses
in different orders.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Any

from pfm_core.errors import BadValue, InputError, at_place, shown
from pfm_core.fleet.columns import Column, Columns, in_cell, is_among, is_blank, usual_mark
from pfm_core.fleet.other_rows import has_no_value
from pfm_core.fleet.usage import Use, written_time
from pfm_core.inputs.hints import suggestion
from pfm_core.inputs.inspections import CLEAR, RESULT
from pfm_core.inputs.reading.files import InputFile
from pfm_core.inputs.schema import Label, Quantity
from pfm_core.inputs.tables.dates import DateColumn
from pfm_core.inputs.tables.grid import Grid, grid_of, is_comment, units_under
from pfm_core.inputs.tables.header_search import HeaderSearch
from pfm_core.inputs.tables.headers import Names, folded, split_header
from pfm_core.inputs.tables.numerals import Cell, is_number
from pfm_core.inputs.tables.sheets import read_sheets
from pfm_core.inputs.tables.totals import may_label_a_total
from pfm_core.inputs.units import LENGTH, Kind
from pfm_core.pipeline.case import Case

MAX_RECORDS, MOST_STRAYS_SHOWN = 200_000, 10

_OTHER_NAMES = {
    "unit": ("name", "unit name", "unit id", "unit no", "asset", "asset id", "serial number", "tail number", "s/n"),
    "at": ("age", "service.age", "use", "inspected at", "age at inspection"),
    "date": ("inspection date", "date of inspection", "inspected on"),
    "result": ("inspection result", "finding", "outcome"),
    "measured": ("measured size",),
    "sizing_sd": (),
    "pod": ("curve", "pod curve", "method", "inspection method"),
}
_NO_USE = "a date needs the unit's rate of use. Give the record's `at`, or [usage] with the key service.age"


@dataclass(frozen=True)
class Record:
    place: str  # its file and row
    time: float  # in SI
    day: date | None
    keys: dict[str, Any]  # those of an inspection, as a case would give them
    is_extrapolated: bool  # from a date before the one since which the rate of use is known


@dataclass(frozen=True)
class RecordSheet:
    """Where a file has its records."""

    name: str  # of the worksheet, if the file is a workbook
    grid: Grid
    names: Names
    kinds: dict[str, Kind | None]

    @classmethod
    def locate(cls, file: InputFile, life_kind: Kind) -> "RecordSheet":
        kinds = dict.fromkeys(_OTHER_NAMES) | {"at": life_kind, "measured": LENGTH, "sizing_sd": LENGTH}
        names = Names(kinds, {other: name for name, others in _OTHER_NAMES.items() for other in others})
        # As none counts as a column of numbers, the first row that names them is the header.
        search = HeaderSearch(names, dict.fromkeys(kinds, Label()), _lacking, (), "'date' can stand in for 'at'")
        with at_place(file.path):
            sheet, row = search.find(read_sheets(file.content))
        if sum(not is_comment(cells) for cells in sheet.rows_below(row)) > bool(units_under(sheet, row)):
            grid = grid_of(sheet, row, str(file.path), file.path.name, keep_totals=True)
        else:
            grid = Grid([], [], "", {}, "", warnings=[f"{file.path.name} has no records under its header."])
        if len(grid.body) > MAX_RECORDS:
            raise BadValue(f"{file.path}: found {len(grid.body):,} records; the limit is {MAX_RECORDS:,}")
        return cls(sheet.name, grid, names, kinds)

    def columns(self, notes: list[str]) -> Columns:
        grid, unread = self.grid, {split_header(note)[0] for note in notes} - {"unit", "result"}
        found: dict[str, Column] = {}
        for at, header in enumerate(grid.header):
            if at in grid.row_labels or is_blank(grid, at) or is_among(header, unread):
                continue
            with at_place(f"{grid.header_place}, column {shown(grid.written[at])}"):
                name, column = self._column(at)
                if name in found:
                    both = f"this and {shown(grid.written[found[name].position])} could each be {name!r}"
                    raise BadValue(f"{both}; list one under `notes` in the fleet file")
            found[name] = column
        if grid.body and (missing := _lacking(found)):
            raise BadValue(f"{grid.header_place}: the column {missing[0]!r} is needed, so it cannot be among `notes`")
        name_at = found.pop("unit").position if found else 0
        mark = usual_mark(grid, [each.position for each in found.values() if each.kind])
        return Columns(grid, name_at, {(name,): column for name, column in found.items()}, mark)

    def _column(self, at: int) -> tuple[str, Column]:
        if not (heading := self.names.heading(header := self.grid.header[at])):
            near = suggestion(split_header(header)[0], self.kinds)
            unread = "If it has no bearing on the assessment, list it under `notes` in the fleet file"
            raise BadValue(f"a record has no such column; {near.removesuffix('.')}{'.' * (near[-1] != '?')} {unread}")
        kind, cells = self.kinds[heading.name], [cell for cell in self.grid.cells(at) if not has_no_value(cell)]
        if kind and heading.unit:
            kind.unit(heading.unit)
        elif kind and cells and all(map(is_number, cells)):
            raise BadValue(f"the header has no unit; write '{heading.name} [UNIT]', with that of its numbers")
        return heading.name, Column(at, heading.unit if kind else "", kind)


def _lacking(found: Collection[str]) -> list[str]:
    return [name for name in ("unit", "at", "result") if name not in found and not (name == "at" and "date" in found)]


class Records:
    """A bad record fails its unit. One that names no unit raises `BadValue`, as it may belong to any of them."""

    def __init__(self, columns: Columns, units: Iterable[str], curves: dict[str, Any], case: Case) -> None:
        self._columns, self._curves, self._unit = columns, curves, case.time_unit
        self._time = Quantity(case.model.life_kind, at_least=0, at_most=1e15)
        self._places: dict[str, list[str]] = defaultdict(list)
        self.uses, self.warnings = columns.uses, columns.warnings
        self._sort({name.casefold(): name for name in units})
        self._dates = DateColumn.of(self._cell(place, "date") for each in self._places.values() for place in each)

    def of(self, unit: str, age: float, use: Use | None, as_of: date) -> list[Record]:
        """In order of time. Raises `InputError`."""
        records, problems = [], []
        for place in self._places.get(unit.casefold(), ()):
            try:
                records.append(self._record(place, age, use, as_of))
            except (InputError, BadValue) as problem:
                problems.append(str(problem))
        if problems:
            raise InputError("\n".join(problems))
        records.sort(key=lambda each: (each.time, each.day or date.min, str(each.keys)))  # the rows' order is no input
        for before, after in pairwise(each for each in records if each.day):
            if before.day and after.day and after.day < before.day:
                raise InputError(
                    f"{after.place}: this has more use than {before.place.rpartition(', ')[2]}, but an earlier date"
                )
        return records

    def _sort(self, units: dict[str, str]) -> None:
        grid, strays = self._columns.grid, []
        for place, cells in grid.body.items():
            name = _name(cells[self._columns.name_position])
            filled = [cell for cell in cells if not has_no_value(cell)]
            if name.casefold() in units:
                self._places[name.casefold()].append(place)
            elif cells == grid.header:
                continue
            elif self._cell(place, "result") == "" and (len(filled) < 2 or any(map(may_label_a_total, filled[:2]))):
                words = shown(str(filled[0]) if filled else "")
                self.warnings.append(
                    f"{grid.name}: {place.rpartition(', ')[2]}, {words}, is no record and is set aside."
                )
            else:
                strays.append((place, name))
        lines = [f"{place}, column 'unit': {_no_such_unit(name, units)}" for place, name in strays[:MOST_STRAYS_SHOWN]]
        if len(strays) > len(lines):
            lines.append(f"{grid.label}: {len(strays) - len(lines):,} more records name no unit")
        if lines:
            raise BadValue("\n".join(lines))

    def _record(self, place: str, age: float, use: Use | None, as_of: date) -> Record:
        self._columns.grid.check_width(place)
        with in_cell(place, ("date",)):
            day = self._dates.read(cell) if (cell := self._cell(place, "date")) != "" else None
            if day and day > as_of:
                raise BadValue(f"{day} is after the day of the assessment, {as_of}")
        by_date = bool(day) and self._cell(place, "at") == ""
        with in_cell(place, ("date" if by_date or ("at",) not in self._columns.by_key else "at",)):
            if by_date and not use:
                raise BadValue(_NO_USE)
            if not day and self._cell(place, "at") == "":
                raise BadValue("the cell is empty; a record needs its `at` or its `date`")
            time = self._time.read(use.on(day) if by_date and use and day else self._columns.value(place, ("at",)))
            if time > age:
                found, now = (f"{self._unit.from_si(each):,.10g} {self._unit.name}" for each in (time, age))
                raise BadValue(f"{found} lies after the unit's age, {now}")
        keys = {"at": written_time(time, self._time.kind, self._unit)} | self._outcome(place)
        if self._cell(place, "pod") != "":
            with in_cell(place, ("pod",)):
                keys["pod"] = self._curve(place)
        return Record(place, time, day, keys, bool(by_date and use and day and day < use.since))

    def _outcome(self, place: str) -> dict[str, Any]:
        with in_cell(place, ("result",)):
            keys = {"result": RESULT.read(self._cell(place, "result"))}
        for name in ("measured", "sizing_sd"):
            with in_cell(place, (name,)):
                if self._cell(place, name) != "":
                    keys[name] = self._columns.value(place, (name,))
                # A clear record may have a size of zero, and the method's sizing error.
                if name in keys and keys["result"] == CLEAR and (name == "sizing_sd" or not _length(keys[name])):
                    del keys[name]
                if name in keys and keys["result"] == CLEAR:
                    raise BadValue(f"found {keys[name]}, but the result is clear")
        return keys

    def _curve(self, place: str) -> Any:
        name = _name(self._cell(place, "pod"))
        if named := [curve for key, curve in self._curves.items() if folded(key) == folded(name)]:
            return named[0]
        given = self._columns.value(place, ("pod",))
        if isinstance(given, int) or (isinstance(given, str) and not {".", ":"} & set(given)):
            near = suggestion(name, self._curves) if self._curves else "give it there, or name a file or catalog:NAME"
            raise BadValue(f"{shown(name)} is not under [curves] in the fleet file; {near}")
        return given

    def _cell(self, place: str, name: str) -> Cell:
        cell = self._columns.cell(place, (name,)) if (name,) in self._columns.by_key else ""
        return "" if has_no_value(cell) else cell


def _length(given: Any) -> float:
    return Quantity(LENGTH, at_least=0).read(given)


def _name(cell: Cell) -> str:
    try:
        return Label().read(cell)
    except BadValue:
        return str(cell)


def _no_such_unit(name: str, units: dict[str, str]) -> str:
    if not name:
        return "the cell is empty; give every record its unit"
    near = suggestion(name, units.values())
    return (
        f"the fleet has no unit {shown(name)}; {near if near.endswith('?') else 'mend the name, or delete the record'}"
    )
