"""Where a file has its table of units, and which column has their names."""

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from pfm_core.errors import BadValue, at_place, shown
from pfm_core.fleet.case_keys import KeyNames
from pfm_core.inputs.reading.files import InputFile
from pfm_core.inputs.tables.grid import Grid, grid_of
from pfm_core.inputs.tables.header_search import MAX_TITLE_ROWS
from pfm_core.inputs.tables.headers import split_header
from pfm_core.inputs.tables.numerals import Cell, is_number
from pfm_core.inputs.tables.sheets import Sheet, read_sheets

_OTHER_NAMES = re.compile(r"units|name|id|(unit|asset|serial|tail)(name|id|no|nr|number)?|s/n")


@dataclass(frozen=True)
class _Header:
    sheet: Sheet
    row: int
    has_names: bool
    keys: int
    wider_rows: int


def locate_units(file: InputFile, names: KeyNames, other_sheet: str = "") -> Grid:
    """With every row under the header, those of totals too. `other_sheet` is known to hold something else."""
    with at_place(file.path):
        sheets = [sheet for sheet in read_sheets(file.content) if not other_sheet or sheet.name != other_sheet]
    found = [header for sheet in sheets if (header := _header(sheet, names))]
    found = [header for header in found if header.has_names and header.sheet.name] or found
    if not found:
        raise BadValue(f"{file.path}: expected a header with the column 'unit', and a column for each key that differs")
    if len(found) > 1 and found[0].sheet.name:
        both = " and ".join(repr(header.sheet.name) for header in found[:2])
        raise BadValue(f"{file.path}: the sheets {both} both hold this table; keep one")
    best = max(found, key=lambda each: (each.keys + each.has_names, -each.wider_rows))  # of the separators
    return grid_of(best.sheet, best.row, str(file.path), file.path.name, keep_totals=True)


def name_position(grid: Grid, notes: set[str]) -> int:
    """That of `unit`, or else of the one column that can stand for it, such as the row names of R and pandas."""
    headers = [split_header(cell)[0] for cell in grid.header]
    found = [at for at, name in enumerate(headers) if name == "unit"]
    found = found or [at for at, name in enumerate(headers) if _OTHER_NAMES.fullmatch(name) and name not in notes]
    if len(found) > 1:
        both = " and ".join(shown(grid.written[at]) for at in found[:2])
        raise BadValue(f"{grid.header_place}: {both} could each name the units; call one 'unit', and only one")
    if found:
        return found[0]
    if has_no_header(grid.header[0]) and not is_number(grid.cells(0)[0]):
        return 0
    raise BadValue(
        f"{grid.header_place}: there is no column 'unit'; give that header to the column of the units' names"
    )


def has_no_header(cell: Cell) -> bool:
    return bool(re.fullmatch(r"|Unnamed: [0-9]+|X|\.\.\.1", str(cell)))


def _header(sheet: Sheet, names: KeyNames) -> _Header | None:
    """The first row with a column of names and a key, or else the nearest to that. Rows above it are titles."""
    best, row = (False, 0), 0
    for number, cells in islice(sheet.rows.items(), MAX_TITLE_ROWS):
        if (fit := _fit(cells, names)) > best:
            best, row = fit, number
        if best[0] and best[1]:
            break
    if not row:
        return None
    width = len(sheet.rows[row]) + sheet.has_row_names(row)
    return _Header(sheet, row, *best, sum(len(cells) > width for number, cells in sheet.rows.items() if number > row))


def _fit(cells: list[Cell], names: KeyNames) -> tuple[bool, int]:
    """Whether it heads a column of names, and how many keys. Without `unit`, a row that has a number is no header."""
    texts = [cell for cell in cells if isinstance(cell, str) and cell and not re.search(r"[\])][,;\t|]", cell)]
    headers, keys = [split_header(cell)[0] for cell in texts], 0
    if "unit" in headers or not any(map(is_number, cells)):
        for cell in texts:
            with suppress(BadValue):
                keys += bool((found := names.in_header(cell)) and ("unit" in headers or len(found[0]) > 1))
    has_names = has_no_header(cells[0]) or any(map(_OTHER_NAMES.fullmatch, headers))
    return "unit" in headers or (has_names and keys > 0), keys
