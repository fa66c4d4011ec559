"""Which sheet or separator of a file holds a table, and which row is its header."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice

from pfm_core.errors import BadValue, shown
from pfm_core.inputs.schema import Field, Quantity
from pfm_core.inputs.tables.grid import is_comment, units_under
from pfm_core.inputs.tables.headers import Heading, Names, kind_of_unit, split_brackets
from pfm_core.inputs.tables.numerals import Cell, is_number, split_unit
from pfm_core.inputs.tables.sheets import SPACES, Sheet, refuse_rival_sheets
from pfm_core.inputs.tables.titles import titles_above

MAX_TITLE_ROWS = 1000

_NAMES_OF_NOTHING = ("", "x", "v1", "c1", "0", "value", "values", "data", "column1")  # what programs call a bare list


@dataclass(frozen=True)
class HeaderSearch:
    names: Names
    columns: Mapping[str, Field]
    lacking: Callable[[Collection[str]], list[str]]  # the columns still needed beside these
    unnamed: tuple[str, ...]
    meanings: str = ""
    called: Mapping[str, str] = field(default_factory=dict)  # what a message calls a column, if not by its own name

    def usual_header(self, name: str) -> str:
        return usual_header(self.called.get(name, name), self.columns[name])

    def find(self, sheets: list[Sheet]) -> tuple[Sheet, int]:
        """The first row that names every column. Rows above it are titles."""
        found = [(sheet, row) for sheet in sheets if (row := self._header_row(sheet))]
        if not found and self.unnamed:
            found = [bare for sheet in sheets if (bare := self._bare_list(sheet))]
            if found and not found[0][0].name:  # every separator but the one in the numbers shows this list
                self._refuse_two_columns(*found[0], sheets)
                return found[0]
        if not found:
            raise BadValue(self._what_is_missing(sheets))
        refuse_rival_sheets([sheet for sheet, _ in found])
        return max(found, key=lambda each: self._separator_fit(*each))

    def list_heading(self, cell: Cell) -> Heading:
        """The heading of a bare list, whose header, if it has one, is at most a unit."""
        name, text = self.unnamed[0], str(cell)
        stem, unit = split_brackets(text)
        return Heading(name, unit or ("" if stem.casefold() in _NAMES_OF_NOTHING else stem))

    def _headings(self, cells: list[Cell]) -> list[Heading]:
        texts = (cell for cell in cells if cell != "" and not is_number(cell))
        return [heading for cell in texts if (heading := self.names.heading(cell))]

    def _missing(self, cells: list[Cell]) -> list[str]:
        return self.lacking({heading.name for heading in self._headings(cells)})

    def _header_row(self, sheet: Sheet) -> int | None:
        """A line of a preamble may name the columns too, so the last such row before any data wins."""
        found, numeric = None, list[int]()
        rows = list(islice(sheet.rows.items(), MAX_TITLE_ROWS))
        for index, (number, cells) in enumerate(rows):
            if found and (not numeric or any(_is_quantity(cells[at]) for at in numeric if at < len(cells))):
                break
            if found and number == found + 1 and units_under(sheet, found):  # its "s" or "min" names no column
                continue
            if self._headings(cells) and not self._missing(cells):
                below = [len(each) for _, each in rows[index + 1 : index + 6]]
                if sheet.separator != SPACES or len(cells) in below or sheet.has_row_names(number):
                    headings = self.names.headings(cells).items()
                    numeric = [at for at, each in headings if isinstance(self.columns[each.name], Quantity)]
                    found = number
        return found

    def _separator_fit(self, sheet: Sheet, header_row: int) -> tuple[int, ...]:
        """How well a separator fits. With one required column, a wrong separator can find the header too."""
        header = sheet.rows.get(header_row, [])
        headings = [each for each in self._headings(header) if not set(each.unit) & set(";\t|")]
        width = len(header) + sheet.has_row_names(header_row)
        too_wide = sum(len(cells) > width for cells in sheet.rows_below(header_row))
        with_units = sum(bool(each.unit) for each in headings)
        return self._columns_of_numbers(sheet, header_row), len(headings), with_units, -too_wide, width

    def _columns_of_numbers(self, sheet: Sheet, header_row: int) -> int:
        """How many of the columns that the header names have a number near the top."""
        below = list(islice(sheet.rows_below(header_row), 20))
        header = enumerate(sheet.rows.get(header_row, []), start=sheet.has_row_names(header_row))
        named = [at for at, cell in header if self._headings([cell])]
        return sum(any(_is_quantity(cells[at]) for cells in below if at < len(cells)) for at in named)

    def _bare_list(self, sheet: Sheet) -> tuple[Sheet, int] | None:
        """One column of numbers, perhaps after row numbers. The sheet keeps only a header that names nothing."""
        first = _first_data_row(sheet)
        if first is None:
            return None
        above = sheet.rows.get(first - 1, [])
        if sheet.rows[first] == ["", "0"]:  # pandas names a bare list 0
            above, first = sheet.rows[first], first + 1
        data = {number: cells for number, cells in sheet.rows.items() if number >= first}
        indexed = (len(above) == 2 and above[0] == "") or sheet.has_row_names(first - 1)
        if any(sum(cell != "" for cell in cells) > 1 + indexed for cells in data.values() if not is_comment(cells)):
            return None
        last = str(above[-1]) if above and not is_comment(above) else ""
        stem, unit = split_brackets(last)
        if stem.casefold() in _NAMES_OF_NOTHING or (not unit and kind_of_unit(stem)):
            header = {first - 1: above} if last else {}
            return replace(sheet, rows=header | data, titles=titles_above(sheet, first)), first - 1
        return None  # the words above the list may say that it holds something else

    def _refuse_two_columns(self, bare: Sheet, header_row: int, sheets: list[Sheet]) -> None:
        """With no header, 1,200 or 1 200 on every line may be one number or two."""
        data = [number for number, cells in bare.rows.items() if number > header_row and not is_comment(cells)]
        for sheet in () if header_row in bare.rows else sheets:
            if all(len(sheet.rows.get(number, [])) == 2 for number in data):
                line = self.usual_header(self.unnamed[0])
                raise BadValue(
                    f"row {data[0]}: {shown(bare.rows[data[0]][0])} could be one number or two. Put a header above "
                    f"it that names each column, with its unit: {line!r} alone if it is one number"
                )

    def _what_is_missing(self, sheets: list[Sheet]) -> str:
        wanted = [self.usual_header(name) for name in self.lacking(()) or self.columns]
        nearest_missing, nearest = self.lacking(()), ""
        for sheet in sheets:
            for number, cells in islice(sheet.rows.items(), MAX_TITLE_ROWS):
                if len(missing := self._missing(cells)) < len(nearest_missing):
                    nearest_missing = missing
                    nearest = f"row {number} has no column {missing[0]!r}; " if missing else ""
        if not nearest and (starts := [(sheet, row) for sheet in sheets if (row := _first_data_row(sheet))]):
            sheet, row = max(starts, key=lambda start: len(start[0].rows[start[1]]))
            row -= bool(units_under(sheet, row - 2))
            if above := sheet.rows.get(row - 1):
                nearest = f"row {row - 1} has {', '.join(map(shown, above[:8]))}; "
            elif self.unnamed and len(sheet.rows[row]) > len(self.columns):
                return f"row {row} has {len(sheet.rows[row])} numbers; give one a line, or a header that names each"
            else:
                every = [self.usual_header(name) for name in self.columns]
                line = (sheet.separator or ",").join(every if len(every) == len(sheet.rows[row]) else wanted)
                return (
                    f"row {row}: the numbers have no header. Put a line such as {line!r} above them, "
                    "in the order of their columns and with their units"
                )
        return f"{nearest}expected a header with the columns {', '.join(wanted)}{self.meanings and '. '}{self.meanings}"


def _first_data_row(sheet: Sheet) -> int | None:
    """The first that holds only numbers."""
    rows = islice(sheet.rows.items(), MAX_TITLE_ROWS)
    return next((number for number, cells in rows if all(cell == "" or _is_quantity(cell) for cell in cells)), None)


def usual_header(name: str, column: Field) -> str:
    return f"{name} [{column.kind.usual_unit}]" if isinstance(column, Quantity) and column.kind.si_unit else name


def _is_quantity(cell: Cell) -> bool:
    number, unit = split_unit(cell)
    return is_number(number) and (not unit or kind_of_unit(unit) is not None)
