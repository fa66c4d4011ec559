"""CSV and xlsx files as rows of cells, however they were saved."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from pfm_core.errors import BadValue, shown
from pfm_core.inputs.files import decode
from pfm_core.inputs.units import NUMBER_PATTERN

MAX_ROWS = 100_000
MAX_COLUMNS = 200
MAX_UNPACKED_BYTES = 100_000_000

Cell = str | float

_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


class _Percentage(float):
    """A workbook's cell that holds 0.9 and shows 90%."""


@dataclass(frozen=True)
class Sheet:
    """A worksheet, or a text file split at one separator. Rows are by their number in the file."""

    rows: dict[int, list[Cell]]
    name: str = ""
    separator: str = ""


def read_sheets(content: bytes) -> list[Sheet]:
    """Every way to see the file as a table. The caller picks the one that has its header."""
    if content.startswith(b"PK\x03\x04"):
        return _worksheets(content)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise BadValue("this is an old or encrypted Excel file; save it as xlsx or CSV")
    text = decode(content)
    return [Sheet(_numbered(_split(text, separator)), separator=separator) for separator in ",;\t|"]


def decimal_mark(cells: Iterable[Cell], separator: str) -> str | None:
    """The decimal mark that the cells themselves prove, else the separator's only usual one, else None."""
    doubtful = ""
    for cell in cells:
        if isinstance(cell, str) and re.fullmatch(NUMBER_PATTERN, cell.replace(",", ".")):
            mark = "," if "," in cell else "." if "." in cell else ""
            if _MAY_BE_THOUSANDS.fullmatch(cell):
                doubtful += mark
            elif mark:
                return mark
    return None if "," in doubtful or separator == ";" else "."


def parse_cell(cell: Cell, mark: str | None, unit: str = "") -> float:
    """The number in `unit`, which is the header's."""
    if isinstance(cell, float):
        return 100 * cell if isinstance(cell, _Percentage) and unit.casefold() in ("%", "percent") else float(cell)
    if not cell:
        raise BadValue("the cell is empty; expected a number")
    if not re.fullmatch(NUMBER_PATTERN, cell.replace(",", ".")):
        raise BadValue(f"found {shown(cell)}; expected a number")
    if mark is None and _MAY_BE_THOUSANDS.fullmatch(cell):
        raise BadValue(
            f"{cell!r} could be {re.sub('[.,]', '', cell)} or a decimal fraction; "
            "write it without a thousands mark, or add a zero after its last decimal"
        )
    if mark is not None and {".": ",", ",": "."}[mark] in cell:
        raise BadValue(f"found {cell!r}, but other cells have {mark!r} as their decimal mark")
    return float(cell.replace(",", "."))


def _split(text: str, separator: str) -> Iterator[list[str]]:
    try:
        yield from csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    except csv.Error as error:
        raise BadValue(f"not readable as CSV: {error}") from None


def _worksheets(content: bytes) -> list[Sheet]:
    import openpyxl  # slow to import, and seldom needed

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise BadValue(f"the workbook unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no values
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed).worksheets
                for computed in (True, False)
            )
            return [Sheet(_numbered(_cells(*pair)), name=pair[0].title) for pair in zip(values, formulas, strict=True)]
    except BadValue:
        raise
    except Exception as error:  # a damaged workbook fails anywhere in the zip and XML readers
        raise BadValue(f"not readable as an xlsx workbook: {error}") from None


def _cells(values: Any, formulas: Any) -> Iterator[list[object]]:
    """A formula that was never computed stays as its text, so that its row is refused rather than skipped."""
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # a wrong stated size would drop rows
    for computed, written in zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
        yield [
            formula if cell.value is None and cell.data_type == "n" else _value(cell)
            for cell, formula in zip(computed, written, strict=True)
        ]


def _value(cell: Any) -> object:
    scaled = type(cell.value) in (int, float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    return _Percentage(cell.value) if scaled else cell.value


def _numbered(rows: Iterable[Iterable[object]]) -> dict[int, list[Cell]]:
    kept: dict[int, list[Cell]] = {}
    for number, row in enumerate(rows, start=1):
        cells = [_cell(value) for value in row]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            if number > MAX_ROWS or len(cells) > MAX_COLUMNS:
                raise BadValue(f"row {number}: past the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS} columns")
            kept[number] = cells
    return kept


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value if isinstance(value, float) else float(value)
    return "" if value is None else str(value).strip().replace("−", "-")
