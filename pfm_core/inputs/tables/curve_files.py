"""Tables of da/dN: with a column for the load ratio, or with each ratio's curve in columns of its own.

These two files give the same two curves:

```csv
R,dK [MPa√m],da/dN [m/cycle]
0,2.0,1e-9
0,24.0,1e-5
0.7,1.5,1e-9
0.7,9.0,1e-5
```

```csv
da/dN [m/cycle],dK R=0 [MPa√m],dK R=0.7 [MPa√m]
1e-9,2.0,1.5
1e-5,24.0,9.0
```

- `intensity`: ΔK, the whole range, also for R below zero. Other names include `dK`, `ΔK`, `delta K`.
- `rate`: the growth in one cycle. Other names include `da/dN`, `crack growth rate`.
- `stress_ratio`: the curve's nominal R; optional, and 0 if absent. An empty cell takes the one above, and ratios that
  all lie within 0.03 are one curve's. Other names include `R`, `load ratio`.
- `temperature`: optional; each temperature needs the same ratios. Other names include `temp`.

Each ratio can have its own column of ΔK, of the rate, or of both. Its `R=0.1` stands in the header or in a row of
ratios above or below it, and a shorter curve has empty cells. Units stand in the headers, a second row or the cells, or
else in `rate_unit` and `intensity_unit`. Rows can be in any order, but the rate must rise with ΔK, so give fitted
curves and not test points. A table of several ratios holds up to 200 curves and 10,000 rows.

- A curve is straight between its points in logarithms. Its first row is the threshold and its last the instability.
- Between ratios, ln ΔK at each rate is linear in ln(1 − R), which is Walker's correction with its own exponent at each
  rate. It is also linear in temperature. Where one curve covers fewer rates than its neighbour, its end's ΔK holds.
- Outside the table's ratios, the nearest curve stands in at the same K_w. With the default γ of 1 that is the same ΔK,
  which is unsafe above the highest R and safe below the lowest. Both get a warning; above, `walker_positive` ends it.
- Some sources list K_max in place of ΔK for a negative R. A curve that looks so beside its neighbour gets a warning.
"""

import re
from dataclasses import dataclass, replace
from itertools import accumulate, islice, zip_longest
from typing import Any

import numpy as np

from pfm_core.errors import BadValue, at_place, shown
from pfm_core.inputs import json_types
from pfm_core.inputs.reading.catalog import referenced_entry
from pfm_core.inputs.reading.column_uses import ColumnUse
from pfm_core.inputs.reading.files import InputFile, InputFiles, NoFiles
from pfm_core.inputs.schema import Quantity, Reading
from pfm_core.inputs.tables.grid import Grid, grid_of, is_comment, units_under
from pfm_core.inputs.tables.header_search import MAX_TITLE_ROWS
from pfm_core.inputs.tables.headers import MAX_HEADER_LENGTH, Heading, split_brackets, unit_of
from pfm_core.inputs.tables.numerals import Cell, is_number, split_unit
from pfm_core.inputs.tables.sheets import SPACES, Sheet, read_sheets, refuse_rival_sheets
from pfm_core.inputs.tables.table import Table, TableOf

RATIO = "stress_ratio"
AXES = ("intensity", "rate")
RATIOS = Quantity(at_least=-100, below=1)

_OTHER_NAMES = {
    "intensity": "dK, delta K, del K, dKI, delta KI, K range, SIF range, intensity range, stress intensity range, "
    "stress intensity factor range",
    "rate": "da/dN, dadN, growth rate, crack growth rate, fatigue crack growth rate, FCGR",
    RATIO: "R, ratio, R ratio, R value, load ratio, stress ratio R, load ratio R",
    "temperature": "temp",
}
ALIASES = {other: name for name, others in _OTHER_NAMES.items() for other in others.split(", ")}

_TAG = re.compile(
    r"(?:(?:\bat\b|\bfor\b|@)\s*)?(?<![^\W_])R(?P<link>\s*[=:]\s*|[\s_]*|\.(?=0))"
    r"(?P<ratio>[-+\u2212]?(?:[0-9]+(?:[.,p][0-9]+)?|(?<=[\s=-])\.[0-9]+))(?![0-9])",
    re.IGNORECASE,
)
_GAPS = ("", "-", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan")


@dataclass(frozen=True)
class InUnits:
    """A table as a case gives it, with the units that the case states for its bare numbers."""

    given: Any
    units: dict[str, str]


@dataclass(frozen=True)
class _Column:
    header: str  # without its ratio
    name: str | None
    ratio: str | None  # as written, such as "R = 0.1"


class CurveTable(TableOf):
    meanings = (
        "The intensity is the whole range of K, not its peak or its effective part, and neither column is a logarithm. "
        "For several load ratios, add a column 'R', or name each in its header, as in 'dK R=0.1'"
    )

    def read(self, given: Any, reading: Reading) -> Table:
        if isinstance(given, InUnits):
            return replace(self, default_units=given.units).read(given.given, reading)
        if isinstance(given, str) and not referenced_entry(given):
            file = reading.files.read(given)
            if wide := self._locate_wide(file):
                return self._read_wide(*wide, reading.files)
        return super().read(given, reading)

    def headings(self, grid: Grid) -> dict[int, Heading]:
        """An empty column holds no ratio, and nor does one with a unit, such as a radius r."""
        return {
            at: heading
            for at, heading in super().headings(grid).items()
            if heading.name != RATIO or (unit_of(heading.unit, RATIOS.kind) and set(grid.cells(at)) != {""})
        }

    def read_grid(self, grid: Grid, files: InputFiles) -> Table:
        """A spreadsheet's merged cell leaves a ratio on its curve's first row alone."""
        headings = self.headings(grid)
        if all(heading.name != RATIO for heading in headings.values()):
            grid = replace(grid, warnings=grid.warnings + _ratio_in_a_title(grid))
        for at, heading in headings.items():
            if heading.name == RATIO and "" in (cells := grid.cells(at)):
                filled: accumulate[Cell] = accumulate(cells, lambda above, cell: above if cell == "" else cell)
                rows = zip(grid.body.items(), filled, strict=True)
                body = {place: [*row[:at], cell, *row[at + 1 :]] for (place, row), cell in rows}
                warning = f"{grid.name}: an empty cell under {shown(grid.written[at])} takes the ratio above it."
                grid = replace(grid, body=body, warnings=[*grid.warnings, warning])
        return super().read_grid(grid, files)

    def _locate_wide(self, file: InputFile) -> tuple[Grid, list[_Column]] | None:
        with at_place(file.path):
            found = [(sheet, *wide) for sheet in read_sheets(file.content) if (wide := self._wide_header(sheet))]
            refuse_rival_sheets([sheet for sheet, *_ in found])
        if not found:
            return None
        found = [each for each in found if each[0].separator != SPACES] or found  # names hold spaces too
        sheet, number, header = max(found, key=lambda each: sum(bool(one.ratio) for one in self._columns(each[2])))
        joined = number - 1 if header != sheet.rows[number] else None
        sheet = replace(sheet, rows={at: cells for at, cells in sheet.rows.items() if at != joined} | {number: header})
        grid = grid_of(sheet, number, str(file.path), file.path.name)
        return grid, self._columns(grid.header)

    def _wide_header(self, sheet: Sheet) -> tuple[int, list[Cell]] | None:
        """The row above the numbers, and its headers, if they give columns to load ratios."""
        rows = [row for row in islice(sheet.rows.items(), MAX_TITLE_ROWS) if not is_comment(row[1])]
        for index, (number, cells) in enumerate(rows):
            if sum(map(is_number, cells)) > 1:
                continue
            header = _joined(rows[index - 1][1], cells) if index else cells
            columns = self._columns(header)
            names = {column.name for column in columns}
            if names >= set(AXES) and any(column.ratio and column.name in AXES for column in columns):
                first = index + 1 + bool(units_under(sheet, number))
                for _, data in rows[first : first + 1]:
                    fits = sheet.separator != SPACES or len(data) == len(header) + sheet.has_row_names(number)
                    if fits and sum(is_number(split_unit(cell)[0]) for cell in data) > 1:
                        return number, header
        return None

    def _columns(self, header: list[Cell]) -> list[_Column]:
        """A column that names only its ratio holds whichever of K and the rate no other column names."""
        split = [_without_ratio(str(cell)) for cell in header]
        names = [heading.name if (heading := self.names.heading(rest)) else None for rest, _ in split]
        unnamed = [name for name in AXES if name not in names]
        return [
            _Column(f"{unnamed[0]} {rest}".strip(), unnamed[0], ratio)
            if ratio and len(unnamed) == 1 and not split_brackets(rest)[0]
            else _Column(rest, name, ratio)
            for (rest, ratio), name in zip(split, names, strict=True)
        ]

    def _read_wide(self, grid: Grid, columns: list[_Column], files: InputFiles) -> Table:
        grid.check_widths()
        if RATIO in (column.name for column in columns):
            raise BadValue(f"{grid.header_place}: the load ratio is both in headers and in a column; keep one")
        ratios = {at: _ratio(each.ratio, grid) for at, each in enumerate(columns) if each.ratio and each.name}
        curves = {ratio: self._read_curve(grid, columns, ratios, ratio) for ratio in dict.fromkeys(ratios.values())}
        uses = self._record_wide(grid, columns, ratios, curves, files)
        parts = [curve.columns | {RATIO: np.full(len(curve), ratio)} for ratio, curve in curves.items()]
        if any(part.keys() != parts[0].keys() for part in parts):
            raise BadValue(f"{grid.header_place}: only some of the curves have a temperature")
        joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        places = [place for curve in curves.values() for place in curve.row_places]
        return Table(joined, places, uses=uses, typed=next(iter(curves.values())).typed)

    def _read_curve(self, grid: Grid, columns: list[_Column], ratios: dict[int, float], ratio: float) -> Table:
        """Other curves' columns stay, with no name, as their cells may prove the decimal mark."""
        own = [at for at in ratios if ratios[at] == ratio]
        header: list[Cell] = [
            each.header if each.name and ratios.get(at, ratio) == ratio else "" for at, each in enumerate(columns)
        ]
        for name in AXES:
            if not any(each.name == name and header[at] for at, each in enumerate(columns)):
                raise BadValue(f"{grid.header_place}: the curve at R = {ratio:g} has no column {name!r}")
        body = {
            f"{place} (R = {ratio:g})": row
            for place, row in grid.body.items()
            if any(str(row[at]).casefold() not in _GAPS for at in own)
        }
        if not body:
            raise BadValue(f"{grid.header_place}: the curve at R = {ratio:g} has no rows")
        return self.read_grid(replace(grid, header=header, body=body), NoFiles())

    def _record_wide(
        self,
        grid: Grid,
        columns: list[_Column],
        ratios: dict[int, float],
        curves: dict[float, Table],
        files: InputFiles,
    ) -> list[ColumnUse]:
        uses, unread, labels = [], [], grid.row_labels
        for at, (column, written) in enumerate(zip(columns, grid.written, strict=True)):
            curve = curves[ratios[at]] if at in ratios else next(iter(curves.values()))
            if column.name and curve.headers.get(column.name) == written:
                name = column.name + (f" at R = {ratios[at]:g}" if at in ratios else "")
                uses.append(ColumnUse(grid.name, written, name, curve.units[column.name].name))
            elif any(cell != "" for cell in grid.cells(at)):
                uses.append(ColumnUse(grid.name, written, None))
                unread += [shown(written)] * (at not in labels)
        left_out = [f"{grid.name}: not read: {', '.join(unread)}."] if unread else []
        files.warnings |= dict.fromkeys(grid.warnings + left_out)
        files.columns |= dict.fromkeys(uses)
        return uses

    def json_schema(self) -> json_types.JsonSchema:
        """The law's units let its cells be bare numbers."""
        return TableOf.json_schema(replace(self, default_units=dict.fromkeys(self.columns, "")))


def _ratio_in_a_title(grid: Grid) -> list[str]:
    tags = (tag for title in grid.titles for tag in _TAG.finditer(title[:MAX_HEADER_LENGTH]))
    return [
        f"{grid.name}: a title has {shown(tag[0])}, but the curve is taken to be for R = 0. Give its R in a column 'R'."
        for tag in tags
        if tag["link"].strip() in ("=", ":") and re.search("[1-9]", tag["ratio"])
    ][:1]


def _without_ratio(text: str) -> tuple[str, str | None]:
    tag = _TAG.search(text) if len(text) <= MAX_HEADER_LENGTH else None
    if not tag:
        return text, None
    rest = re.sub(r"[\s,;_]*([)\]]|$)", r"\1", f"{text[: tag.start()]} {text[tag.end() :]}")
    rest = re.sub(r"([(\[])[\s,;_]*", r"\1", rest).replace("()", "").replace("[]", "")
    return rest.strip(" ,;:_"), tag[0]


def _joined(above: list[Cell], below: list[Cell]) -> list[Cell]:
    """One header from two rows, if either holds only ratios. A cell above spans the gap after it, as if merged."""
    if any(map(is_number, below)) or not (_only_ratios(above) or _only_ratios(below)):
        return below
    header, spanning = list[Cell](), ""
    for upper, lower in zip_longest(map(str, above), map(str, below), fillvalue=""):
        spanning = upper or spanning
        pair = (spanning if lower else upper, lower)
        header.append(" ".join(sorted(pair, key=lambda text: bool(_without_ratio(text)[0]))).strip())
    return header


def _only_ratios(cells: list[Cell]) -> bool:
    tags = [_without_ratio(str(cell)) for cell in cells if cell != ""]
    return len(set(tags)) > 1 and all(ratio and not rest for rest, ratio in tags)


def _ratio(text: str, grid: Grid) -> float:
    tag = _TAG.search(text)
    assert tag
    number = tag["ratio"].casefold().replace(",", ".").replace("p", ".")
    with at_place(f"{grid.header_place}, load ratio {shown(text)}"):
        if number.startswith("-") and not tag["link"]:
            raise BadValue(f"the dash may be a minus sign or not; write R={number} or R={number[1:]}")
        return RATIOS.read(number)
