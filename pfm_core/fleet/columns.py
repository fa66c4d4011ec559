"""The columns of a table of units. Each is a dotted key, and its cells are values as a case would give them.

The column `unit` names the unit. Without one, a single column such as `name`, `id`, `unit id` or `serial number` does,
or the row names of R and pandas. Their row numbers are passed over.

Every other column is a dotted key of the case, `criterion.time`, `criterion.within`, `criterion.limit`, or one of the
`notes`. Letter case, spacing and the dots do not matter, so `Head Temperature (°F)`, `head_temperature_degF` and R's
`head.temperature..degF.` will do. A column's unit may also stand in a second row, or in each cell. A cell holds a
number, a quantity such as `16 year`, a word, `catalog:NAME`, a TOML list or table, or a file's name relative to the
case. The terminal, the report and the JSON say what each column was taken for.

Nothing runs, and the exit status is 2, if a column is unknown, is repeated, or lacks its header or its unit. The same
holds if two columns could name the units, if a second header has other columns or units, or if R has ended a name with
dots, which may have been `[%]`.

Only the one unit fails, and the exit status is 1, for an empty or bad cell, a cell in another unit than its header's,
or inputs that the model cannot compute. Two rows with one name, in any letter case, both fail.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import permutations
from typing import Any

from pfm_core.errors import BadValue, InputError, shown
from pfm_core.fleet.case_keys import COUNT, CRITERION, NOT_BY_UNIT, UNIT, USAGE, KeyNames, stem_of
from pfm_core.fleet.other_rows import without_other_rows
from pfm_core.fleet.table import has_no_header, name_position
from pfm_core.inputs.reading.column_uses import ColumnUse
from pfm_core.inputs.reading.toml import KeyPath, parse_setting
from pfm_core.inputs.tables.grid import Grid
from pfm_core.inputs.tables.headers import kind_of_unit, restored_unit, split_header, unit_of
from pfm_core.inputs.tables.numerals import Cell, decimal_mark, is_number, parse_cell, proven_mark, split_unit
from pfm_core.inputs.units import Kind

_NO_UNIT = ("-", "1", "#", "count")


@dataclass(frozen=True)
class Column:
    position: int
    unit: str
    kind: Kind | None  # if it is known to need a unit


@dataclass(frozen=True)
class Columns:
    grid: Grid  # of the units alone
    name_position: int
    by_key: dict[KeyPath, Column]
    mark: str | None

    @classmethod
    def of(cls, whole: Grid, names: KeyNames, notes: list[str]) -> "Columns":
        unread = {split_header(note)[0] for note in notes} - set(UNIT)
        name_at = name_position(whole, unread)
        others = [at for at, cell in enumerate(whole.header) if at != name_at and not is_among(cell, unread)]
        read = [at for at in others if not has_no_header(whole.header[at]) and at not in whole.row_labels]
        grid = without_other_rows(whole, name_at, read, usual_mark(whole, read))
        by_key: dict[KeyPath, Column] = {}
        for position in (at for at in others if at not in grid.row_labels and not is_blank(grid, at)):
            try:
                key, column = _column(grid, position, names)
                if key in by_key:
                    raise BadValue("the column appears twice")
            except BadValue as problem:
                name = shown(grid.written[position]) if grid.header[position] != "" else position + 1
                raise BadValue(f"{grid.header_place}, column {name}: {problem}") from None
            by_key[key] = column
        for wide, narrow in permutations(by_key, 2):
            if narrow[: len(wide)] == wide:
                both = " and ".join(repr(".".join(key)) for key in (wide, narrow))
                raise BadValue(f"{grid.header_place}: the columns {both} overlap; keep one")
        return cls(grid, name_at, by_key, usual_mark(grid, [each.position for each in by_key.values()]))

    @property
    def uses(self) -> list[ColumnUse]:
        grid = self.grid
        read = {column.position: (".".join(key), self._unit_names(column)) for key, column in self.by_key.items()}
        read[self.name_position] = "unit", ""
        return [
            ColumnUse(grid.name, written, *read.get(at, (None, "")))
            for at, written in enumerate(grid.written)
            if not is_blank(grid, at)
        ]

    @property
    def warnings(self) -> list[str]:
        return self.grid.warnings + self._slipped_cells()

    def cell(self, place: str, key: KeyPath) -> Cell:
        return self.grid.body[place][self.by_key[key].position]

    def value(self, place: str, key: KeyPath) -> Any:
        column, cell = self.by_key[key], self.cell(place, key)
        if cell == "":
            raise BadValue("the cell is empty; give every unit a value")
        number, unit = split_unit(cell)
        if column.unit:
            kind = column.kind or kind_of_unit(column.unit)
            if unit and unit != column.unit and not (kind and unit_of(unit, kind, like=column.unit)):
                raise BadValue(f"found {shown(cell)}; expected a number in the header's unit, {column.unit}")
            return f"{parse_cell(number, self.mark, column.unit):.15g} {column.unit}"
        if isinstance(cell, float) or is_number(cell):
            value = parse_cell(cell, self.mark)
            return int(cell) if str(cell).isdecimal() else int(value) if value.is_integer() else value
        if unit and (column.kind or kind_of_unit(unit)):
            return f"{parse_cell(number, self.mark):.15g} {unit}"
        try:
            return parse_setting(f"value={cell}")[1] if cell.startswith(("[", "{")) else cell
        except InputError:
            raise BadValue(f"found {shown(cell)}; expected a TOML list or table") from None

    def _unit_names(self, column: Column) -> str:
        in_cells = (split_unit(cell)[1] for cell in self.grid.cells(column.position))
        units = [unit for unit in dict.fromkeys(in_cells) if unit and (column.kind or kind_of_unit(unit))]
        return column.unit or ", ".join(units)

    def _slipped_cells(self) -> list[str]:
        """A decimal comma moves the rest of its row to the right, and a blank last column takes up the excess."""
        grid, last = self.grid, max((each.position for each in self.by_key.values()), default=0)
        if grid.separator != "," or not self.by_key or last + 1 in (len(grid.header), self.name_position):
            return []
        notes = {place: cells[last + 1] for place, cells in grid.body.items()}
        places = [place for place, cell in notes.items() if is_number(cell)]
        return [
            f"{grid.name}: {place.rpartition(', ')[2]} has the number {notes[place]} under "
            f"{shown(grid.written[last + 1])}, which is not read. Has a decimal comma moved its cells to the right?"
            for place in (places if 2 * len(places) <= len(notes) else [])
        ]


@contextmanager
def in_cell(place: str, key: KeyPath) -> Iterator[None]:
    try:
        yield
    except BadValue as problem:
        raise InputError(f"{place}, column {'.'.join(key)!r}: {problem}") from None


def _column(grid: Grid, position: int, names: KeyNames) -> tuple[KeyPath, Column]:
    header, cells = str(grid.header[position]), grid.cells(position)
    if header == "":
        raise BadValue("it has cells, but no header")
    if not (found := names.in_header(header)):
        unread = "if it has no bearing on the assessment, list it under `notes` in the fleet file"
        raise BadValue(f"the case has no such key; {names.hint(stem_of(header)) or unread}")
    key, unit = found[0], "" if found[1] in _NO_UNIT else found[1]
    if key in NOT_BY_UNIT:
        raise BadValue(f"a fleet sets this key itself; a row can give {CRITERION}.time, .within and .limit")
    kind, dotted = names.keys[key], ".".join(key)
    if kind and kind.si_unit:
        if unit:
            kind.unit(unit := restored_unit(unit, kind) or unit)
        elif all(cell == "" or is_number(cell) for cell in cells):
            raise BadValue(f"the header has no unit; write '{dotted} [UNIT]', with the unit that the numbers are in")
        return key, Column(position, unit, kind)
    if not unit and kind != COUNT and header.endswith("..") and any(map(is_number, cells)):
        unit = _sign_lost_to_r(key, cells)
    return key, Column(position, unit, None)


def _sign_lost_to_r(key: KeyPath, cells: list[Cell]) -> str:
    """R writes both "[%]" and "[-]" as dots. Only a rate of use, which is at most 1, shows which it was."""
    if key[0] == USAGE and all(is_number(cell) and re.match(r"[1-9][0-9]", str(cell)) for cell in cells):
        return "%"
    dotted = ".".join(key)
    raise BadValue(f"the dots at its end may have been '[%]'; write it as '{dotted} [%]' or as '{dotted}'")


def is_among(header: Cell, notes: set[str]) -> bool:
    """With any unit that R has run into its name."""
    name = split_header(header)[0]
    return header != "" and (name in notes or split_header(str(header).partition("..")[0])[0] in notes - {""})


def is_blank(grid: Grid, position: int) -> bool:
    return has_no_header(grid.header[position]) and all(cell == "" for cell in grid.cells(position))


def usual_mark(grid: Grid, positions: Iterable[int]) -> str | None:
    """The mark that most cells prove, so that one odd cell spoils only its own row."""
    cells = [split_unit(cell)[0] for at in positions for cell in grid.cells(at)]
    proven = Counter(filter(None, map(proven_mark, cells)))
    return proven.most_common(1)[0][0] if proven else decimal_mark(cells, grid.separator)
