"""Reads the table that a `pfm fit` command is given."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pfm_core.errors import BadValue, InputError
from pfm_core.inputs.catalog import referenced_entry
from pfm_core.inputs.files import InputFile, InputFiles
from pfm_core.inputs.schema import Reading
from pfm_core.inputs.sheets import Sheet, read_sheets
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.units import TIME


@dataclass(frozen=True, eq=False)
class Layout(TableOf):
    """A table known by the columns in `marks`, which may be sparse."""

    marks: tuple[str, ...] = ()

    @property
    def _required(self) -> list[str]:
        return list(self.marks)

    def other_columns(self, sheets: list[Sheet]) -> list[str]:
        """Raises `BadValue` if no header has the marks."""
        sheet, row = self._find_header(sheets)
        header = sheet.rows[row]
        names = self._names(header)
        return [str(cell) for cell, name in zip(header, names, strict=True) if cell != "" and name not in self.columns]


@dataclass(frozen=True)
class FieldTable:
    source: str
    file: InputFile
    table: Table
    unused_columns: list[str]

    def describe(self) -> dict[str, Any]:
        return {"source": self.source, "sha256": self.file.sha256, "unused_columns": self.unused_columns}

    def comment(self, command: str) -> str:
        """Goes with the lines for a case, so that an auditor can find the data behind them."""
        name = self.source if referenced_entry(self.source) else self.file.path.name
        return f"# pfm fit {command} of {name!a}, SHA-256 {self.file.sha256[:16]}"


@contextmanager
def as_input_error() -> Iterator[None]:
    try:
        yield
    except BadValue as problem:
        raise InputError(str(problem)) from None


def read_field_table(source: str, *layouts: Layout) -> FieldTable:
    """A file or `catalog:NAME`, in the first layout that its header has."""
    files, entry = InputFiles(Path()), referenced_entry(source)
    file = entry.table if entry else files.read(source)
    if file is None:
        raise BadValue(f"{source} is not a table")
    try:
        sheets = read_sheets(file.content)
    except BadValue as problem:
        raise BadValue(f"{source}: {problem}") from None
    problems = []
    for layout in layouts:
        try:
            unused = layout.other_columns(sheets)
        except BadValue as problem:
            problems.append(str(problem))
        else:
            return FieldTable(source, file, layout.read(source, Reading(files, TIME)), unused)
    raise BadValue(f"{source}: " + "; or ".join(dict.fromkeys(problems)))
