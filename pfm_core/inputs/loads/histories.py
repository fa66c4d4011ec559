"""A history of stress, from a list of a few values to a log of millions.

A history is a bare list, or a table with a column `stress` (or `load`, `σ`, `nominal stress` and the like).
A pipe's has `pressure` (or `line pressure`, `discharge pressure` and the like).
`loads.unit` is the unit of bare stresses, in a history, a spectrum or a vessel's transients. A header with another unit
is refused. So is a bare list whose every line could be one number or two, such as `1,200`.

Rows are taken in their order. A column `time` only checks that order, and is refused if it falls, or if it has a unit
and stands still. It may hold numbers or ISO 8601 dates. Under another name, such as `t` or `timestamp`, a time that
does not rise gets a warning. Dates in other forms are not read.

A text file may have ten million rows and 1 GB; a workbook has the limits of any table. The header must be in its first
1,000 rows, and columns that are not read are judged by the first 5,000. Of more than 100,000 rows, the resolved inputs
keep only the number of `rows` and the `turning_points` in order, which is all that a run and a replay need. Those are
base64 of little-endian 64-bit floats, in Pa. `pfm check` and `pfm diff` print a digest in place of a text of 4,000
characters or more.
"""

import base64
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pfm_core.arrays import Array
from pfm_core.errors import BadValue, shown
from pfm_core.fracture.loading.cycle_counting import turning_points
from pfm_core.inputs import json_types
from pfm_core.inputs.loads.unit_key import LOAD, LoadTable
from pfm_core.inputs.reading.catalog import referenced_entry
from pfm_core.inputs.reading.files import InputFile, InputFiles
from pfm_core.inputs.schema import Quantity, Reading
from pfm_core.inputs.tables import Table
from pfm_core.inputs.tables.grid import Grid
from pfm_core.inputs.tables.header_search import HeaderSearch
from pfm_core.inputs.tables.headers import Heading, kind_of_unit, unit_of
from pfm_core.inputs.tables.long_tables import LongTable, Portion
from pfm_core.inputs.tables.numerals import Cell, split_unit
from pfm_core.inputs.tables.sheets import MAX_ROWS
from pfm_core.inputs.units import NUMBER, TIME

MAX_HISTORY_ROWS = 10_000_000
MAX_HISTORY_BYTES = 1_000_000_000

_STRESS_NAMES = (
    *("load", "sigma", "S", "value", "stresses", "stress value", "stress history"),
    *("turning points", "peaks and valleys"),
    *(f"{kind} stress" for kind in ("nominal", "normal", "axial", "hoop", "gross", "applied", "remote", "membrane")),
    *(f"{kind} stress" for kind in ("tensile", "engineering", "eng")),
)
_PRESSURE_NAMES = (
    *("pressure", "p", "value"),
    *(f"{kind} pressure" for kind in ("internal", "gauge", "line", "pipe", "operating", "discharge")),
)
_TIME_NAMES = ("t", "times", "elapsed time", "elapsed", "running time", "test time", "timestamp", "date time")


@dataclass(frozen=True, eq=False)
class History:
    """Stresses in order. Of more than MAX_ROWS, only the turning points are kept, which have the same cycles."""

    stress: Array
    time: Array | None
    rows: int


@dataclass(frozen=True, eq=False)
class _HistoryTable(LoadTable):
    meanings = "These are stresses in order of time; convert strains or forces, and give counted ranges as a spectrum"

    def read(self, given: Any, reading: Reading) -> Any:
        if isinstance(given, dict) and given.keys() == {"rows", "turning_points"}:
            if type(given["rows"]) is not int or not isinstance(given["turning_points"], str):
                raise BadValue("expected a whole number of `rows`, and `turning_points` as text")
            return _unpacked(given["turning_points"], given["rows"])
        if isinstance(given, str) and not referenced_entry(given):
            return self._from_file(reading.files.read(given, MAX_HISTORY_BYTES), reading.files)
        if isinstance(given, list) and not any(isinstance(row, dict) for row in given):
            given = [{"stress": value} for value in given]
        table = super().read(given, reading)
        return _history([Portion(table.columns, [], "", table.row_places)], _Clock())

    def write(self, value: Any) -> Any:
        if value.rows > MAX_ROWS:
            packed = base64.b64encode(value.stress.astype("<f8").tobytes()).decode()
            return {"rows": value.rows, "turning_points": packed}
        columns = {"stress": value.stress} | ({} if value.time is None else {"time": value.time})
        return super().write(Table(columns, [""] * value.rows))

    def headings(self, grid: Grid) -> dict[int, Heading]:
        """A time by another name, or with no unit, is left to the clock."""
        found = self.named_columns(grid, ["stress"])
        if any(self._is_named_time(cell) for cell in grid.header):
            times = self.named_columns(grid, ["time"]).items()
            found |= {at: each for at, each in times if unit_of(each.unit or split_unit(grid.cells(at)[0])[1], TIME)}
        return found

    def _is_named_time(self, header: Cell) -> bool:
        return (heading := self._firm_names.heading(header)) is not None and heading.name == "time"

    def _clock(self, grid: Grid) -> "_Clock":
        for at, cell in sorted(enumerate(grid.header), key=lambda each: not self._is_named_time(each[1])):
            heading = self.names.heading(cell)
            if heading and heading.name == "time" and kind_of_unit(heading.unit) in (None, NUMBER, TIME):
                return _Clock(at, strict=self._is_named_time(cell))
        return _Clock()

    def _from_file(self, file: InputFile, files: InputFiles) -> History:
        table = LongTable(self, file, str(file.path), MAX_HISTORY_ROWS)
        clock = self._clock(table.grid)
        history = _history(table.portions(), clock)
        if clock.doubt:
            table.warnings.append(clock.doubt)
        first, *others = map(str, table.grid.cells(0))
        if table.grid.header == [""] and first == "0" and all("." in cell for cell in others):
            table.warnings.append(
                f"{file.path.name}: the first line, 0, is read as a stress. Is it the header that pandas writes?"
            )
        used = ({} if clock.position is None else {clock.position: Heading("time", "")}) | table.headings
        self.record(replace(table.grid, warnings=table.warnings), used, table.readers, files)
        return history

    def json_schema(self) -> json_types.JsonSchema:
        return {"title": "a file or a list of stresses, in order of time", "type": ["string", "array", "object"]}


@dataclass(frozen=True, eq=False)
class _PressureTable(_HistoryTable):
    meanings = "These are gauge pressures at the crack, in order of time; give counted ranges as a spectrum"

    @property
    def search(self) -> HeaderSearch:
        return replace(super().search, called={"stress": "pressure"})


HISTORY = _HistoryTable(
    {"time": Quantity(replace(TIME, usual_unit="s")), "stress": LOAD},
    optional=("time",),
    unnamed=("stress",),
    fallbacks=dict.fromkeys(_STRESS_NAMES, "stress") | dict.fromkeys(_TIME_NAMES, "time"),
)
PRESSURE_HISTORY = _PressureTable(
    HISTORY.columns,
    optional=HISTORY.optional,
    unnamed=HISTORY.unnamed,
    fallbacks=dict.fromkeys(_PRESSURE_NAMES, "stress") | dict.fromkeys(_TIME_NAMES, "time"),
)


@dataclass
class _Clock:
    """Sees that the rows are in order of time, which nothing else is taken from."""

    position: int | None = None  # of a column of dates or bare numbers; None again if they prove to be neither
    strict: bool = True  # else the column may be something else, such as the time within each flight
    doubt: str = ""
    last: Array = field(default_factory=lambda: np.zeros(0))

    def check(self, portion: Portion) -> None:
        times = in_seconds = portion.columns.get("time")
        if times is None and self.position is not None:
            times = _as_numbers(portion.cells[self.position])
        if times is None:
            self.position = None
            return
        steps = np.diff(np.concatenate([self.last, times]))
        places = (portion.place(int(row) + 1 - self.last.size) for row in np.flatnonzero(steps <= 0))
        for place, step in zip(places, steps[steps <= 0], strict=True):
            if self.strict and (step < 0 or in_seconds is not None):
                raise BadValue(f"{place}, column 'time': times must rise")
            self.doubt = self.doubt or (
                f"{place}: the time does not rise. The rows are taken in their order, as the history of one place."
            )
        self.last = times[-1:] if times.size else self.last


def _as_numbers(cells: Sequence[Cell]) -> Array | None:
    """Plain numbers, or dates in the order of ISO 8601. Any other order of a date could be read in two ways."""
    texts = [str(cell).strip().replace(",", ".") for cell in cells]
    try:
        return np.array(texts, dtype=float)
    except ValueError:
        pass
    try:
        with warnings.catch_warnings(action="ignore"):  # that zones become UTC
            stamps = np.array(texts, dtype="datetime64[us]")
    except (ValueError, OverflowError):
        return None
    return None if np.isnat(stamps).any() else stamps.astype(float)


def _history(portions: Iterable[Portion], clock: _Clock) -> History:
    stresses, times, rows = [], [], 0
    for portion in portions:
        clock.check(portion)
        stress = portion.columns["stress"]
        if rows + stress.size > MAX_HISTORY_ROWS:
            raise BadValue(f"{portion.place(MAX_HISTORY_ROWS - rows)}: past the limit of {MAX_HISTORY_ROWS:,} rows")
        rows += stress.size
        stresses.append(stress)
        if "time" in portion.columns and rows <= MAX_ROWS:
            times.append(portion.columns["time"])
    if rows < 2:
        raise BadValue("a history needs at least two rows")
    if rows > MAX_ROWS:
        return History(turning_points(np.concatenate(stresses)), None, rows)
    return History(np.concatenate(stresses), np.concatenate(times) if times else None, rows)


def _unpacked(text: str, rows: int) -> History:
    try:
        stress = np.frombuffer(base64.b64decode(text, validate=True), "<f8").astype(float, copy=False)
    except ValueError:
        raise BadValue(f"found {shown(text[:100])}; expected stresses in Pa, as 64-bit floats in base64") from None
    if not (0 < stress.size <= rows and MAX_ROWS < rows <= MAX_HISTORY_ROWS):
        raise BadValue(f"expected {MAX_ROWS + 1:,} to {MAX_HISTORY_ROWS:,} rows, and at most as many turning points")
    for extreme in (stress.min(), stress.max()):
        LOAD.checked(extreme, extreme)
    return History(stress, None, rows)
