"""The file that a `pfm fit` command is given, and the record of how it was read."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pfm_core.errors import BadValue, at_place, shown
from pfm_core.fitting.field_file.choices import Choices
from pfm_core.fitting.field_file.columns import Columns, Vocabulary, listed
from pfm_core.inputs.reading.catalog import referenced_entry
from pfm_core.inputs.reading.column_uses import column_rows
from pfm_core.inputs.reading.files import InputFile, InputFiles
from pfm_core.inputs.tables.grid import Grid, grid_of
from pfm_core.inputs.tables.numerals import is_number
from pfm_core.inputs.tables.sheets import Sheet, read_sheets

Source = str | InputFile  # a path, catalog:NAME, or a file in memory
FindHeader = Callable[[list[Sheet], Choices], tuple[Sheet, int]]


class FieldFile:
    """Whoever reads its columns notes the unit of each in `units`, by role."""

    def __init__(
        self,
        source: Source,
        vocabulary: Vocabulary,
        find_header: FindHeader,
        choices: Choices,
        reshaped: Callable[[Grid], Grid] | None = None,
    ) -> None:
        files, entry = InputFiles(Path()), referenced_entry(source)
        if isinstance(source, InputFile):
            files.hold(source)
            source = str(source)
        file = entry.table if entry else files.read(source)
        if file is None:
            raise BadValue(f"{source} is not a table")
        with at_place(source):
            sheet, header_row = find_header(sheets := read_sheets(file.content), choices)
        grid = grid_of(sheet, header_row, source, source if entry else file.path.name)
        grid = reshaped(grid) if reshaped else grid
        self.source, self._sha256 = source, file.sha256
        self.columns = Columns(grid, vocabulary, choices)
        self.warnings = [*files.warnings, *grid.warnings]
        if others := [each.name for each in sheets if each.name != sheet.name and _has_numbers(each)]:
            self.warnings.append(f"Only the sheet {shown(sheet.name)} is read, and not {listed(others)}.")
        self.units: Mapping[str, str] = {}

    def describe(self) -> dict[str, Any]:
        uses = self.columns.uses(self.units)
        return {
            "source": self.source,
            "sha256": self._sha256,
            "options": self.columns.choices.options(),
            "columns": column_rows(uses),
            "unused_columns": [use.header for use in uses if use.read_as is None],
        }

    def comment(self, command: str) -> str:
        """Goes with the lines for a case, so that an auditor can find the data behind them and read them alike."""
        options = " ".join(self.columns.choices.options())
        read_with = options and f", read with {options}"
        return f"# pfm fit {command} of {self.columns.grid.name!a}, SHA-256 {self._sha256[:16]}{read_with}"


def _has_numbers(sheet: Sheet) -> bool:
    return any(is_number(cell) for cells in sheet.rows.values() for cell in cells)
