"""Tables with `name [unit]` headers, from a file, the catalog or the case itself."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any, ClassVar

import numpy as np

from pfm_core.arrays import Array
from pfm_core.errors import BadValue, at_place, shown
from pfm_core.inputs import json_types
from pfm_core.inputs.hints import misspelt
from pfm_core.inputs.reading.catalog import referenced_entry
from pfm_core.inputs.reading.column_uses import ColumnUse
from pfm_core.inputs.reading.files import InputFile, InputFiles, NoFiles
from pfm_core.inputs.schema import Choice, Field, Label, Quantity, Reading, refuse_unknown_keys
from pfm_core.inputs.tables.grid import Grid, grid_of, numbers_rows
from pfm_core.inputs.tables.header_search import HeaderSearch
from pfm_core.inputs.tables.headers import Heading, Names, folded, split_brackets, unit_of
from pfm_core.inputs.tables.numerals import Cell, decimal_mark, is_number, split_unit
from pfm_core.inputs.tables.quantity_column import QuantityColumn
from pfm_core.inputs.tables.sheets import MAX_ROWS, read_sheets
from pfm_core.inputs.tables.titles import other_unit
from pfm_core.inputs.units import Kind, Unit, parse_quantity

# Such a column may hold several tables apart, which would be read as one.
_GROUPINGS = ("channel", "gauge", "gage", "sensor", "location", "position", "node", "site", "specimen", "series")
_NAMED_BY_UNIT = {"cycles": "cycle", "flights": "flight", "hours": "h"}


@dataclass(frozen=True)
class Table:
    """Columns of numbers in SI and of text, and where each row came from. An absent column is in neither."""

    columns: dict[str, Array]
    row_places: list[str]
    text: dict[str, list[str]] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)  # those of a file's header
    headers: dict[str, str] = field(default_factory=dict)  # as a file has them
    uses: list[ColumnUse] = field(default_factory=list)
    typed: dict[str, Unit] = field(default_factory=dict)  # that gives each column's numbers back as they were written

    def __getitem__(self, column: str) -> Array:
        return self.columns[column]

    def __contains__(self, column: str) -> bool:
        return column in self.columns or column in self.text

    def __len__(self) -> int:
        return len(self.row_places)

    def problem(self, row: int, column: str, message: str) -> BadValue:
        return BadValue(f"{self.row_places[row]}, column {column!r}: {message}")


@dataclass(frozen=True, eq=False)
class TableOf(Field):
    """A table with these columns. One that is a curve names the column that must rise.

    An `optional` column may be absent, but has no gaps. A `sparse` one may be absent or have empty cells, which
    are read as NaN or as empty text, as are the words in `missing`. `aliases` are other names for columns in a file's
    header, and `fallbacks` are names that count only where no column has one of those. A bare list is read as the
    column in `unnamed`, and numbers with no unit are in their `default_units`. `meanings` follows a request for
    a header, so that nobody gives one of these names to a column that holds something else.
    """

    columns: Mapping[str, Quantity | Choice | Label]
    rising: str | None = None
    optional: tuple[str, ...] = ()
    sparse: tuple[str, ...] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)
    fallbacks: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    missing: tuple[str, ...] = field(default=(), kw_only=True)
    unnamed: tuple[str, ...] = field(default=(), kw_only=True)
    default_units: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    meanings: ClassVar[str] = ""

    def read(self, given: Any, reading: Reading) -> Table:
        if isinstance(given, list):
            table = self._inline_table(given)
        elif entry := referenced_entry(given):
            if not entry.table:
                raise BadValue(f"{given} is not a table")
            table = self.read_grid(replace(self.locate(entry.table, given), name=given), NoFiles())
        elif isinstance(given, str):
            file = reading.files.read(given)
            table = self.read_grid(self.locate(file, str(file.path)), reading.files)
        else:
            raise BadValue(
                f"found {shown(given)}; expected a CSV or xlsx file, a catalog table, "
                f"or a list of rows with the keys {', '.join(self.lacking(()))}"
            )
        if self.rising:
            self.check_curve(table, self.rising)
        return table

    def write(self, value: Table) -> list[dict[str, float | str]]:
        rows: list[dict[str, float | str]] = [{} for _ in value.row_places]
        for name, column in self.columns.items():
            cells: list[Any] = value.text.get(name, [""] * len(rows))
            cells = value[name].tolist() if name in value.columns else cells
            for row, cell in zip(rows, cells, strict=True):
                if not (cell == "" or (isinstance(cell, float) and math.isnan(cell))):
                    row[name] = column.write(cell)
        return rows

    def lacking(self, present: Collection[str]) -> list[str]:
        """The columns that a header with these still needs."""
        return [name for name in self.columns if name not in self.optional + self.sparse and name not in present]

    def _table(
        self,
        cells: dict[str, list[Any]],
        places: list[str],
        units: dict[str, Unit],
        in_cells: dict[str, Unit] | None = None,
    ) -> Table:
        """Cells of None are empty."""
        numbers, text = {}, {}
        for name, column in self.columns.items():
            if name in cells or name in self.sparse:
                values = cells.get(name, [None] * len(places))
                if isinstance(column, Quantity):
                    numbers[name] = np.array(values, dtype=float)
                else:
                    text[name] = [value or "" for value in values]
        typed = {name: _typed_unit(self.columns[name], (units | (in_cells or {})).get(name)) for name in numbers}
        return Table(numbers, places, text, units, typed=typed)

    def check_curve(self, table: Table, column: str) -> None:
        if len(table.row_places) < 2:
            raise BadValue(f"{''.join(table.row_places) or 'the list'}: a curve needs at least two rows")
        quantity = self.columns[column]
        assert isinstance(quantity, Quantity)
        for row in np.flatnonzero(np.diff(table[column]) <= 0):
            before, found = map(quantity.kind.format, table[column][row : row + 2])
            raise table.problem(int(row) + 1, column, f"found {found} after {before}; values must rise")

    def _inline_table(self, given: list[Any]) -> Table:
        if len(given) > MAX_ROWS:
            raise BadValue(f"past the limit of {MAX_ROWS:,} rows")
        places = [f"row {number + 1}" for number in range(len(given))]
        named = {name for row in given if isinstance(row, dict) for name in row}
        named |= set(self.lacking(named))
        cells: dict[str, list[Any]] = {name: [] for name in self.columns if name in named}
        for place, row in zip(places, given, strict=True):
            if not isinstance(row, dict):
                raise BadValue(f"{place}: found {shown(row)}; expected the keys {', '.join(self.lacking(()))}")
            name = ""
            try:
                refuse_unknown_keys(row, list(self.columns))
                for name, values in cells.items():
                    if name not in row and name not in self.sparse:
                        raise BadValue("missing")
                    values.append(self.columns[name].read(self._with_unit(name, row[name])) if name in row else None)
            except BadValue as problem:
                raise BadValue(f"{place}, column {''.join(problem.key) or name!r}: {problem}") from None
        first_cells = {name: cell for row in reversed(given) for name, cell in row.items()}
        in_cells = {
            name: parse_quantity(self._with_unit(name, cell), kind)[1]
            for name, cell in first_cells.items()
            if (kind := self.kinds[name]) and isinstance(cell, str | int | float)
        }
        return self._table(cells, places, {}, in_cells)

    def _with_unit(self, name: str, value: Any) -> Any:
        bare = type(value) in (int, float) and name in self.default_units
        return f"{value!r} {self.default_units[name]}" if bare else value

    def locate(self, file: InputFile, label: str) -> Grid:
        """The header and the rows under it, as yet unread."""
        with at_place(label):
            sheet, header_row = self.search.find(read_sheets(file.content))
        return grid_of(sheet, header_row, label, file.path.name)

    def read_grid(self, grid: Grid, files: InputFiles) -> Table:
        grid.check_widths()
        return self.read_columns(grid, self.headings(grid), files)

    def read_columns(self, grid: Grid, headings: dict[int, Heading], files: InputFiles) -> Table:
        """Reads the columns at these positions, and tells `files` what each was taken for."""
        readers = self.quantity_columns(grid, headings)
        table = self.read_rows(grid, headings, readers)
        return replace(table, uses=self.record(grid, headings, readers, files))

    def read_rows(self, grid: Grid, headings: dict[int, Heading], readers: dict[str, QuantityColumn]) -> Table:
        values: dict[str, list[Any]] = {}
        for position, heading in headings.items():
            name, cells = heading.name, values.setdefault(heading.name, [])
            read = readers[name].read if name in readers else self.columns[name].read
            for place, row in grid.body.items():
                cell = row[position]
                try:
                    empty = name in self.sparse and (cell == "" or str(cell).casefold() in self.missing)
                    cells.append(None if empty else read(cell))
                except BadValue as problem:
                    raise BadValue(f"{place}, column {name!r}: {problem}") from None
        units = {name: unit for name, reader in readers.items() if (unit := reader.unit)}
        headers = {heading.name: grid.written[position] for position, heading in headings.items()}
        return replace(self._table(values, list(grid.body), units), headers=headers)

    def headings(self, grid: Grid) -> dict[int, Heading]:
        """The columns to read, by position."""
        found = self.named_columns(grid)
        self._refuse_near_misses(grid, found, self._absent(found))
        return found

    def named_columns(self, grid: Grid, among: Collection[str] | None = None) -> dict[int, Heading]:
        found: dict[int, Heading] = {}
        every = self.names.headings(grid.header)
        if not every and self.unnamed:
            labels = grid.row_labels
            left = [at for at in range(len(grid.header)) if at not in labels and any(c != "" for c in grid.cells(at))]
            every = {at: self.search.list_heading(grid.header[at]) for at in left}
        for name in among or self.columns:
            column, rivals = self.columns[name], [at for at, heading in every.items() if heading.name == name]
            firm = [at for at in rivals if self._firm_names.heading(grid.header[at])]
            rivals = [at for at in firm or rivals if every[at].exact] or firm or rivals
            if isinstance(column, Quantity):  # "Load [kN]" is no rival of "Stress [MPa]"
                fitting = [at for at in rivals if not every[at].unit or unit_of(every[at].unit, column.kind)]
                rivals = fitting or (rivals if firm or name in self.lacking(()) else [])
            if len(rivals) > 1:
                both = " and ".join(shown(grid.written[at]) for at in rivals[:2])
                raise BadValue(f"{grid.header_place}, column {name!r}: the column appears twice, as {both}; keep one")
            found |= {at: every[at] for at in rivals}
        return found

    def quantity_columns(self, grid: Grid, headings: dict[int, Heading]) -> dict[str, QuantityColumn]:
        """The reader of each column of numbers, by name."""
        kinds = {at: self.columns[heading.name] for at, heading in headings.items()}
        numeric = {at: column for at, column in kinds.items() if isinstance(column, Quantity)}
        mark = decimal_mark(grid.numerals(numeric), grid.separator)
        readers = {}
        for at, column in numeric.items():
            name, unit = headings[at].name, headings[at].unit
            own = _NAMED_BY_UNIT.get(folded(str(grid.header[at])))
            if own and not (unit or name in self.default_units) and unit_of(own, column.kind):
                unit = own
            with at_place(f"{grid.header_place}, column {name!r}"):
                readers[name] = QuantityColumn(column, mark, unit, self.default_units.get(name, ""))
                readers[name].find_unit(grid.cells(at), self._no_unit(name, grid.header[at]))
        return readers

    def record(
        self, grid: Grid, headings: dict[int, Heading], readers: dict[str, QuantityColumn], files: InputFiles
    ) -> list[ColumnUse]:
        """What each column was taken for, with a warning of those left unread that might have mattered."""
        _refuse_other_units(grid, headings, readers)
        uses, unread, labels = [], [], grid.row_labels
        absent = self._absent(headings)
        for at, written in enumerate(grid.written):
            if at in headings:
                name = headings[at].name
                uses.append(ColumnUse(grid.name, written, name, readers[name].unit_names if name in readers else ""))
            elif (filled := [cell for cell in grid.cells(at) if cell != ""]) or grid.header[at] != "":
                uses.append(ColumnUse(grid.name, written, None))
                numeric = any(is_number(split_unit(cell)[0]) for cell in islice(filled, 1000))
                matters = absent or numeric or (folded(written) in _GROUPINGS and len(set(filled)) > 1)
                if at not in labels and matters and not (len(filled) > 2 and numbers_rows(filled)):
                    unread.append(shown(written))
        could_have = f" Other columns it could have: {', '.join(absent)}." if absent else ""
        left_out = [f"{grid.name}: not read: {', '.join(unread)}.{could_have}"] if unread else []
        files.warnings |= dict.fromkeys(grid.warnings + left_out + self._doubts_from_titles(grid, headings))
        files.columns |= dict.fromkeys(uses)
        return uses

    def _doubts_from_titles(self, grid: Grid, headings: dict[int, Heading]) -> list[str]:
        bare = [each.name for each in headings.values() if not each.unit and each.name in self.default_units]
        return [
            f"{grid.name}: {doubt}"
            for name in bare
            if (kind := self.kinds[name])
            for doubt in other_unit(grid.titles, kind, self.default_units[name])
        ]

    @cached_property
    def names(self) -> Names:
        return Names(self.kinds, {**self.fallbacks, **self.aliases})

    @cached_property
    def _firm_names(self) -> Names:
        return Names(self.kinds, self.aliases)

    @property
    def kinds(self) -> dict[str, Kind | None]:
        return {name: column.kind if isinstance(column, Quantity) else None for name, column in self.columns.items()}

    @property
    def search(self) -> HeaderSearch:
        return HeaderSearch(self.names, self.columns, self.lacking, self.unnamed, self.meanings)

    def _no_unit(self, name: str, header: Cell) -> str:
        wanted = self.search.usual_header(name)
        if header == "":
            return f"the numbers have no unit; put the line {wanted!r} above them, with the unit that they are in"
        return f"the header has no unit; write it as {wanted!r}, with the unit that the numbers are in"

    def _absent(self, headings: dict[int, Heading]) -> list[str]:
        present = {heading.name for heading in headings.values()}
        return [name for name in self.optional + self.sparse if name not in present]

    def _refuse_near_misses(self, grid: Grid, headings: dict[int, Heading], absent: list[str]) -> None:
        """A slip in an optional column's name would leave it unread."""
        for at, cell in enumerate(grid.header):
            name = split_brackets(str(cell))[0]
            if at not in headings and (meant := misspelt(name, absent)):
                found = f"found the column {shown(name)}; did you mean {meant!r}? If not, rename it"
                raise BadValue(f"{grid.header_place}: {found}")

    def json_schema(self) -> json_types.JsonSchema:
        cells = {name: column.json_schema() for name, column in self.columns.items()}
        for name in self.default_units.keys() & cells.keys():
            cells[name] = Quantity().json_schema() | {"title": cells[name]["title"]}
        rows = {"type": "object", **json_types.keys(cells)}
        return {"title": f"a file or a list of rows, with the columns {', '.join(cells)}"} | {
            "type": ["string", "array"],
            "items": rows,
        }


def _typed_unit(column: Any, unit: Unit | None) -> Unit:
    unit = unit or Unit(column.kind.si_unit)
    return replace(unit, offset=0.0) if column.difference else unit


def _refuse_other_units(grid: Grid, headings: dict[int, Heading], readers: dict[str, QuantityColumn]) -> None:
    """A column of units is not read, so it must agree with the unit of a column that is."""
    for at, written in enumerate(grid.written):
        for place, row in grid.body.items() if at not in headings and folded(written) in ("unit", "units") else ():
            text = str(row[at])
            kinds = [(each.quantity.kind, each.unit) for each in readers.values() if each.quantity.kind.si_unit]
            rivals = [(kind, unit.name) for kind, unit in kinds if unit and len(text) > 1 and unit_of(text, kind)]
            if rivals and not any(unit_of(text, kind, like=name) for kind, name in rivals):
                raise BadValue(
                    f"{place}: found {shown(text)} under {shown(written)}, but the numbers are read in {rivals[0][1]}; "
                    "write each number's unit in its own cell, or one unit for all in the header"
                )
