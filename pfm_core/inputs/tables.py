"""Tables with `name [unit]` headers, from a file, the catalog or the case itself."""

import difflib
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from pfm_core.arrays import Array
from pfm_core.errors import BadValue, shown
from pfm_core.inputs.catalog import referenced_entry
from pfm_core.inputs.files import InputFile
from pfm_core.inputs.schema import Choice, Field, Label, Quantity, Reading, refuse_unknown_keys
from pfm_core.inputs.sheets import MAX_ROWS, Cell, Sheet, decimal_mark, parse_cell, read_sheets
from pfm_core.inputs.units import NUMBER_PATTERN, Unit

NEAR_MISS = 0.75  # difflib's likeness of two names
_HEADER = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\))?", re.DOTALL)


@dataclass(frozen=True)
class Table:
    """Columns of numbers in SI and of text, and where each row came from. An absent column is in neither."""

    columns: dict[str, Array]
    row_places: list[str]
    text: dict[str, list[str]] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)  # those of a file's header

    def __getitem__(self, column: str) -> Array:
        return self.columns[column]

    def __contains__(self, column: str) -> bool:
        return column in self.columns or column in self.text

    def __len__(self) -> int:
        return len(self.row_places)

    def problem(self, row: int, column: str, message: str) -> BadValue:
        return BadValue(f"{self.row_places[row]}, column {column!r}: {message}")


@dataclass(frozen=True)
class Grid:
    """A file's cells. Each row is under its place in the file, and at least as wide as the header."""

    header: list[Cell]
    header_place: str
    body: dict[str, list[Cell]]
    separator: str
    starts_blank: bool

    def check_width(self, place: str) -> None:
        if len(self.body[place]) > len(self.header):
            raise BadValue(
                f"{place}: found {len(self.body[place])} cells under {len(self.header)} headers; "
                "is a comma both the separator and the decimal mark?"
            )


@dataclass(frozen=True, eq=False)
class TableOf(Field):
    """A table with these columns. One that is a curve names the column that must rise.

    An `optional` column may be absent, but has no gaps. A `sparse` one may be absent or have empty cells, which
    are read as NaN or as empty text. `aliases` are other names for columns in a file's header.
    """

    columns: Mapping[str, Quantity | Choice | Label]
    rising: str | None = None
    optional: tuple[str, ...] = ()
    sparse: tuple[str, ...] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)

    def read(self, given: Any, reading: Reading) -> Table:
        if isinstance(given, list):
            table = self._inline_table(given)
        elif entry := referenced_entry(given):
            if not entry.table:
                raise BadValue(f"{given} is not a table")
            table = self._file_table(entry.table, given, {})
        elif isinstance(given, str):
            file = reading.files.read(given)
            table = self._file_table(file, str(file.path), reading.files.warnings)
        else:
            raise BadValue(
                f"found {shown(given)}; expected a CSV or xlsx file, a catalog table, "
                f"or a list of rows with the keys {', '.join(self._required)}"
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

    @property
    def _required(self) -> list[str]:
        return [name for name in self.columns if name not in self.optional + self.sparse]

    def _table(self, cells: dict[str, list[Any]], places: list[str], units: dict[str, Unit]) -> Table:
        """Cells of None are empty."""
        numbers, text = {}, {}
        for name, column in self.columns.items():
            if name in cells or name in self.sparse:
                values = cells.get(name, [None] * len(places))
                if isinstance(column, Quantity):
                    numbers[name] = np.array(values, dtype=float)
                else:
                    text[name] = [value or "" for value in values]
        return Table(numbers, places, text, units)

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
        cells: dict[str, list[Any]] = {name: [] for name in self.columns if name in named or name in self._required}
        for place, row in zip(places, given, strict=True):
            if not isinstance(row, dict):
                raise BadValue(f"{place}: found {shown(row)}; expected the keys {', '.join(self._required)}")
            name = ""
            try:
                refuse_unknown_keys(row, list(self.columns))
                for name, values in cells.items():
                    if name not in row and name not in self.sparse:
                        raise BadValue("missing")
                    values.append(self.columns[name].read(row[name]) if name in row else None)
            except BadValue as problem:
                raise BadValue(f"{place}, column {''.join(problem.key) or name!r}: {problem}") from None
        return self._table(cells, places, {})

    def locate(self, file: InputFile, label: str) -> Grid:
        """The header and the rows under it, as yet unread."""
        try:
            sheet, header_row = self._find_header(read_sheets(file.content))
        except BadValue as problem:
            raise BadValue(f"{label}: {problem}") from None
        label += f", sheet {sheet.name!r}" if sheet.name else ""
        header = sheet.rows[header_row]
        body = {
            f"{label}, row {number}": cells + [""] * (len(header) - len(cells))
            for number, cells in sheet.rows.items()
            if number > header_row and not _is_comment(cells)
        }
        if not body:
            raise BadValue(f"{label}: there are no rows under the header")
        if len(header) == 1:
            for before, after in pairwise(number for number in sheet.rows if number > header_row):
                if after > before + 1:
                    raise BadValue(f"{label}, row {before + 1}: in a single column, a blank row is a missing value")
        for place, cells in body.items():
            if sheet.separator and any(sheet.separator in str(cell).partition("\n")[2] for cell in cells):
                raise BadValue(f"{place}: a quoted cell runs on into the next lines; is a closing quote missing?")
        return Grid(header, f"{label}, row {header_row}", body, sheet.separator, header_row + 1 not in sheet.rows)

    def _file_table(self, file: InputFile, label: str, warnings: dict[str, None]) -> Table:
        grid = self.locate(file, label)
        header, body = grid.header, grid.body
        for place in body:
            grid.check_width(place)
        names = self._names(header)
        positions = {name: names.index(name) for name in self.columns if name in names}
        self._refuse_near_misses(names, grid.header_place)
        unread = [shown(cell) for cell, name in zip(header, names, strict=True) if cell != "" and name not in positions]
        if unread and (absent := [name for name in self.optional + self.sparse if name not in positions]):
            warnings.setdefault(
                f"{file.path.name}: not read: {', '.join(unread)}. Other columns it could have: {', '.join(absent)}."
            )
        if len(header) == 1 and grid.starts_blank:
            warnings.setdefault(f"{file.path.name}: the blank row under the header is skipped. Is a value missing?")
        numeric = [at for name, at in positions.items() if isinstance(self.columns[name], Quantity)]
        mark = decimal_mark((cells[at] for cells in body.values() for at in numeric), grid.separator)

        values: dict[str, list[Any]] = {name: [] for name in positions}
        units: dict[str, Unit] = {}
        for name, position in positions.items():
            place, column = grid.header_place, self.columns[name]
            try:
                if names.count(name) > 1:
                    raise BadValue("the column appears twice")
                if isinstance(column, Quantity):
                    units[name] = _header_unit(header[position], name, column)
                for place, cells in body.items():  # noqa: B007  (the place is for the message below)
                    cell = cells[position]
                    if cell == "" and name in self.sparse:
                        values[name].append(None)
                    elif isinstance(column, Quantity):
                        unit = units[name]
                        number = unit.to_si(parse_cell(cell, mark, unit.name), difference=column.difference)
                        values[name].append(column.checked(number, cell))
                    else:
                        values[name].append(column.read(cell))
            except BadValue as problem:
                raise BadValue(f"{place}, column {name!r}: {problem}") from None
        return self._table(values, list(body), units)

    def _names(self, header: list[Cell]) -> list[str]:
        """Our name for each column that is ours, else its own."""
        return [self._our_names.get(name, name) for name, _ in map(split_header, header)]

    @cached_property
    def _our_names(self) -> dict[str, str]:
        return {folded(alias): name for alias, name in self.aliases.items()} | {
            folded(name): name for name in self.columns
        }

    def _refuse_near_misses(self, names: list[str], place: str) -> None:
        """Other columns are ignored, so a slip in an optional column's name would drop it without a word."""
        others = [name for name in names if name not in self.columns]
        for name in self.optional + self.sparse:
            if name not in names and (near := difflib.get_close_matches(folded(name), others, 1, NEAR_MISS)):
                raise BadValue(f"{place}: found the column {shown(near[0])}; did you mean {name!r}? If not, rename it")

    def _find_header(self, sheets: list[Sheet]) -> tuple[Sheet, int]:
        """The first row that names every column. Rows above it are titles."""
        found: list[tuple[Sheet, int]] = []
        nearest_missing, nearest_row = self._required, ""
        for sheet in sheets:
            for number, cells in sheet.rows.items():
                names = self._names(cells)
                missing = [name for name in self._required if name not in names]
                if not missing:
                    found.append((sheet, number))
                    break
                if len(missing) < len(nearest_missing):
                    nearest_missing, nearest_row = missing, f"row {number} has no column {missing[0]!r}; "
        if not found:
            wanted = [_usual_header(name, self.columns[name]) for name in self._required]
            raise BadValue(f"{nearest_row}expected a header with the columns {', '.join(wanted)}")
        if len(found) > 1 and found[0][0].name:
            raise BadValue(f"the sheets {found[0][0].name!r} and {found[1][0].name!r} both hold this table; keep one")
        return max(found, key=lambda each: self._fit(*each))

    def _fit(self, sheet: Sheet, header_row: int) -> tuple[int, int]:
        """Of a separator. With one required column, a wrong one can find the header too."""
        header = sheet.rows[header_row]
        whole = [cell for cell in header if not re.search(r"[\])][,;\t|]", str(cell))]
        too_wide = sum(len(cells) > len(header) for number, cells in sheet.rows.items() if number > header_row)
        return sum(name in self.columns for name in self._names(whole)), -too_wide


def _usual_header(name: str, column: Field) -> str:
    return f"{name} [{column.kind.usual_unit}]" if isinstance(column, Quantity) and column.kind.si_unit else name


def _header_unit(cell: Cell, name: str, column: Quantity) -> Unit:
    text = split_header(cell)[1]
    if column.kind.si_unit and not text:
        raise BadValue(f"the header has no unit; write it as {_usual_header(name, column)!r}")
    return column.kind.unit(text)


def split_header(cell: Cell) -> tuple[str, str]:
    text = str(cell)
    match = _HEADER.fullmatch(text) if len(text) <= 200 else None
    return (folded(match[1]), (match[2] or match[3] or "").strip()) if match else ("", "")


def folded(name: str) -> str:
    return re.sub(r"[\s_#-]+", "", name).casefold()


def _is_comment(cells: list[Cell]) -> bool:
    """A line of words that starts with "# ". Spreadsheet errors such as #N/A are cells, and get refused."""
    return str(cells[0]).startswith("# ") and not any(re.match(NUMBER_PATTERN, str(cell)) for cell in cells)
