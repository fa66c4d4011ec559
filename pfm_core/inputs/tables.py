"""Tables of numbers with `name [unit]` headers, from a file, the catalog or the case itself."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from pfm_core.arrays import Array
from pfm_core.errors import BadValue, shown
from pfm_core.inputs.catalog import referenced_entry
from pfm_core.inputs.files import InputFile
from pfm_core.inputs.schema import Field, Quantity, Reading, refuse_unknown_keys
from pfm_core.inputs.sheets import MAX_ROWS, Cell, Sheet, decimal_mark, parse_cell, read_sheets
from pfm_core.inputs.units import NUMBER_PATTERN

_HEADER = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\))?", re.DOTALL)


@dataclass(frozen=True)
class Table:
    """Columns in SI, and where each row came from."""

    columns: dict[str, Array]
    row_places: list[str]

    def __getitem__(self, column: str) -> Array:
        return self.columns[column]

    def problem(self, row: int, column: str, message: str) -> BadValue:
        return BadValue(f"{self.row_places[row]}, column {column!r}: {message}")


@dataclass(frozen=True, eq=False)
class TableOf(Field):
    """A table with these columns. One that is a curve names the column that must rise."""

    columns: dict[str, Quantity]
    rising: str | None = None

    def read(self, given: Any, reading: Reading) -> Table:
        if isinstance(given, list):
            rows = self._inline_rows(given)
        elif entry := referenced_entry(given):
            if not entry.table:
                raise BadValue(f"{given} is not a table")
            rows = self._file_rows(entry.table, given)
        elif isinstance(given, str):
            file = reading.files.read(given)
            rows = self._file_rows(file, str(file.path))
        else:
            raise BadValue(
                f"found {shown(given)}; expected a CSV or xlsx file, a catalog table, "
                f"or a list of rows with the keys {', '.join(self.columns)}"
            )
        values = np.array(list(rows.values())).reshape(len(rows), len(self.columns))
        table = Table({name: values[:, index].copy() for index, name in enumerate(self.columns)}, list(rows))
        if self.rising:
            self._check_curve(table, self.rising)
        return table

    def write(self, value: Table) -> list[dict[str, float | str]]:
        return [
            {name: quantity.write(float(value[name][row])) for name, quantity in self.columns.items()}
            for row in range(len(value.row_places))
        ]

    def _check_curve(self, table: Table, column: str) -> None:
        if len(table.row_places) < 2:
            raise BadValue(f"{''.join(table.row_places) or 'the list'}: a curve needs at least two rows")
        for row in np.flatnonzero(np.diff(table[column]) <= 0):
            before, found = map(self.columns[column].kind.format, table[column][row : row + 2])
            raise table.problem(int(row) + 1, column, f"found {found} after {before}; values must rise")

    def _inline_rows(self, given: list[Any]) -> dict[str, list[float]]:
        if len(given) > MAX_ROWS:
            raise BadValue(f"past the limit of {MAX_ROWS:,} rows")
        rows: dict[str, list[float]] = {}
        for number, row in enumerate(given, start=1):
            place = f"row {number}"
            if not isinstance(row, dict):
                raise BadValue(f"{place}: found {shown(row)}; expected the keys {', '.join(self.columns)}")
            rows[place] = []
            name = ""
            try:
                refuse_unknown_keys(row, list(self.columns))
                for name, quantity in self.columns.items():
                    if name not in row:
                        raise BadValue("missing")
                    rows[place].append(quantity.read(row[name]))
            except BadValue as problem:
                raise BadValue(f"{place}, column {''.join(problem.key) or name!r}: {problem}") from None
        return rows

    def _file_rows(self, file: InputFile, label: str) -> dict[str, list[float]]:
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
        for place, cells in body.items():
            if sheet.separator and any(sheet.separator in str(cell).partition("\n")[2] for cell in cells):
                raise BadValue(f"{place}: a quoted cell runs on into the next lines; is a closing quote missing?")
            if len(cells) > len(header):
                raise BadValue(
                    f"{place}: found {len(cells)} cells under {len(header)} headers; "
                    "is a comma both the separator and the decimal mark?"
                )
        names = [_split_header(cell)[0] for cell in header]
        positions = [names.index(_folded(name)) for name in self.columns]
        mark = decimal_mark((cells[at] for cells in body.values() for at in positions), sheet.separator)

        rows: dict[str, list[float]] = {place: [] for place in body}
        for (name, quantity), position in zip(self.columns.items(), positions, strict=True):
            place, unit_text = f"{label}, row {header_row}", _split_header(header[position])[1]
            try:
                if names.count(_folded(name)) > 1:
                    raise BadValue("the column appears twice")
                if quantity.kind.si_unit and not unit_text:
                    raise BadValue(f"the header has no unit; write it as '{name} [{quantity.kind.usual_unit}]'")
                unit = quantity.kind.unit(unit_text)
                for place, cells in body.items():
                    value = unit.to_si(parse_cell(cells[position], mark))
                    rows[place].append(quantity.checked(value, cells[position]))
            except BadValue as problem:
                raise BadValue(f"{place}, column {name!r}: {problem}") from None
        return rows

    def _find_header(self, sheets: list[Sheet]) -> tuple[Sheet, int]:
        """The first row that names every column. Rows above it are titles."""
        found: list[tuple[Sheet, int]] = []
        nearest_missing, nearest_row = list(self.columns), ""
        for sheet in sheets:
            for number, cells in sheet.rows.items():
                names = {_split_header(cell)[0] for cell in cells}
                missing = [name for name in self.columns if _folded(name) not in names]
                if not missing:
                    found.append((sheet, number))
                    break
                if len(missing) < len(nearest_missing):
                    nearest_missing, nearest_row = missing, f"row {number} has no column {missing[0]!r}; "
        if not found:
            wanted = [f"{name} [{column.kind.usual_unit or '-'}]" for name, column in self.columns.items()]
            raise BadValue(f"{nearest_row}expected a header with the columns {', '.join(wanted)}")
        if len(found) > 1 and found[0][0].name:
            raise BadValue(f"the sheets {found[0][0].name!r} and {found[1][0].name!r} both hold this table; keep one")
        return found[0]


def _split_header(cell: Cell) -> tuple[str, str]:
    text = str(cell)
    match = _HEADER.fullmatch(text) if len(text) <= 200 else None
    return (_folded(match[1]), (match[2] or match[3] or "").strip()) if match else ("", "")


def _folded(name: str) -> str:
    return re.sub(r"[\s_#-]+", "", name).casefold()


def _is_comment(cells: list[Cell]) -> bool:
    """A line of words that starts with "# ". Spreadsheet errors such as #N/A are cells, and get refused."""
    return str(cells[0]).startswith("# ") and not any(re.match(NUMBER_PATTERN, str(cell)) for cell in cells)
