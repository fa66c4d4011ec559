"""Tables of counted cycles, whichever two measures of a cycle they give.

A spectrum gives any two measures that fix a cycle, and its count. They are kept as `stress_max` and `stress_min`. For a
pipe, `pressure` can stand for `stress` in these names, as in `Max pressure [bar]`.

| column | also named |
|---|---|
| `stress_max`, `stress_min` | `max`, `peak`, `upper`, `high`; `min`, `valley`, `trough`, `lower`, `low` |
| `stress_range` | `range`, `double amplitude`, `Δσ`, `dS` |
| `stress_amplitude`, half the range | `amplitude`, `alternating`, `half range`, `Sa` |
| `stress_mean` | `mean`, `Sm` |
| `stress_ratio`, min over max | `R`, `ratio` |
| `stress_from` with `stress_to`, in either order | `from`, `to`; `End Level 1`, `End Level 2` |
| `cycles` | `count`, `n`, `occurrences`, `repeats`, `number of cycles`, `cycles per block` |

`stress`, `load`, `S` or `σ` may stand before or after a word. A vessel's transients take the same words with `tension`
(or `membrane`) and `bending`.

- A range alone is refused, as the peak decides fracture.
- A third measure must agree with the other two, to 2% of the row's largest stress. Max and min are used whatever it
  says, with a warning; any other pair is refused.
- A file with no counts has one cycle a row, and gets a warning. It is refused if any column could be the counts: one of
  plain numbers or of rates, unless it numbers the rows as the first column or as `cycle`, `step`, `flight` or the like.
- Counts that rise in even steps may be row numbers, or a rig's counter. They are refused in a first column that runs 1,
  2, 3, 4 or 101, 102, 103, 104, and before the stresses in ten rows or more. Elsewhere they get a warning.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from pfm_core.errors import BadValue, shown
from pfm_core.inputs.loads.unit_key import LOAD, LoadTable
from pfm_core.inputs.reading.files import InputFiles
from pfm_core.inputs.schema import Quantity, Reading
from pfm_core.inputs.tables import Table
from pfm_core.inputs.tables.grid import Grid, numbers_rows
from pfm_core.inputs.tables.headers import Heading, folded, kind_of_unit, split_header, unit_of, unit_tails
from pfm_core.inputs.tables.numerals import Cell, is_number, proven_mark, split_unit
from pfm_core.inputs.tables.quantity_column import QuantityColumn
from pfm_core.inputs.units import CYCLES, NUMBER, Unit, all_rounded

AGREEMENT = 0.02  # of a row's largest stress, for columns that were rounded
FEWEST_ROW_NUMBERS = 4  # a shorter run of 1, 2, 3 is as likely to be counts
FEWEST_ROWS_OF_A_LOG = 10  # nor are 100, 200, 300 sure to be the readings of a counter

# Each measure is a sum of multiples of the max and the min. So is zero, as R max - min.
_MULTIPLES = {"max": (1, 0), "min": (0, 1), "range": (1, -1), "amplitude": (0.5, -0.5), "mean": (0.5, 0.5)}
_WORDS = {
    "max": ("max", "peak", "upper", "high"),
    "min": ("min", "valley", "trough", "lower", "low"),
    "range": ("range", "rng", "delta", "peak to peak", "double amplitude"),
    "amplitude": ("amplitude", "amp", "ampl", "alternating", "alt", "half range", "semi range"),
    "mean": ("mean", "midrange"),
    "ratio": ("ratio", "R", "R ratio"),
    "from": ("from", "end level 1"),
    "to": ("to", "end level 2"),
}
_PAIRS = [
    *(pair for pair in combinations([*_MULTIPLES, "ratio"], 2) if pair != ("range", "amplitude")),
    ("from", "to"),  # as a rainflow count lists them, in either order
]
_SUBJECTS = {"stress": ("", "stress", "load", "S", "sigma", "sig"), "tension": ("tension", "membrane")}
_SUBJECTS |= {"pressure": ("pressure", "internal pressure")}
_SYMBOLS = {"Sa": "amplitude", "sigma a": "amplitude", "Sm": "mean", "sigma m": "mean", "dS": "range", "Sr": "range"}
_COUNTS = (
    *("counts", "n", "ni", "n cycles", "num cycles", "no of cycles", "nr of cycles", "number of cycles", "cycle count"),
    *("reps", "occurrences", "number of occurrences", "no of occurrences", "repeats", "repetitions", "applied cycles"),
    *(f"{word} per {block}" for word in ("cycles", "occurrences") for block in ("block", "pass", "period")),
)
_LABELS = {
    folded(f"{word} {number}")
    for word in ("", "row", "index", "step", "level", "bin", "class", "case", "transient", "cycle", "block", "flight")
    for number in ("", "no", "number", "id")
} - {"", "no", "number"}
_CYCLES = re.compile("cyc(?:les?)?", re.IGNORECASE)  # and not flights, though a case takes the two as one unit
_A_RATE = re.compile(r"[\W_]per[\W_]|(?:cyc|count|occur|event|\bn\b)\w*\s*/", re.IGNORECASE)  # and no time, as "t/s" is
_IN_CYCLES = re.compile(rf"(?<=\S)\s*[\[(]{_CYCLES.pattern}[\])]$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Spectrum(LoadTable):
    """Gives the columns `cycles`, and NAME_max and NAME_min for each of the stresses that it names."""

    stresses: tuple[str, ...] = ()
    takes_one: bool = False  # the first of them that the table has, in place of all
    meanings = "A range (max - min) or an amplitude (half of that) will also do, beside a mean or a ratio"

    @classmethod
    def of(cls, *stresses: str, takes_one: bool = False) -> "Spectrum":
        columns = {
            f"{stress}_{measure}": Quantity(at_least=-1e6, at_most=1e6) if measure == "ratio" else LOAD
            for stress in stresses
            for measure in _WORDS
        }
        fallbacks = {
            spelling: f"{stress}_{measure}"
            for stress in stresses
            for subject in _SUBJECTS.get(stress, (stress, f"{stress} stress"))
            for measure, words in _WORDS.items()
            for word in words
            for spelling in (f"{subject} {word}", f"{word} {subject}")
        }
        aliases = {"count": "cycles"}
        if "stress" in stresses:
            aliases |= {"max": "stress_max", "min": "stress_min"}
            fallbacks |= {symbol: f"stress_{measure}" for symbol, measure in _SYMBOLS.items()}
        columns["cycles"] = Quantity(at_least=0, at_most=1e15)
        fallbacks |= dict.fromkeys(_COUNTS, "cycles")
        return cls(columns, aliases=aliases, fallbacks=fallbacks, stresses=stresses, takes_one=takes_one)

    def read(self, given: Any, reading: Reading) -> Table:
        table = super().read(given, reading)
        if "cycles" not in table and len(table):
            raise table.problem(0, "cycles", "missing")
        ends, typed = {"cycles": table.columns.get("cycles", np.zeros(0))}, {"cycles": Unit("")}
        for stress in self._wanted(table.columns):
            pair, own = _pair(stress, table.columns), self.stresses if self.takes_one else stress
            if others := [name for name in table.columns if name.startswith(own) and name not in pair]:
                raise table.problem(0, others[0], f"{' and '.join(pair)} already fix the cycle; leave this out")
            ends |= _ends(table, stress, pair)
            typed |= dict.fromkeys((f"{stress}_max", f"{stress}_min"), table.typed[pair[0]])
        return replace(table, columns=ends, typed=typed)

    def lacking(self, present: Collection[str]) -> list[str]:
        lacking = []
        for stress in self._wanted(present):
            if not _pair(stress, present):
                pairs = ([f"{stress}_{measure}" for measure in pair] for pair in sorted(_PAIRS, key=_is_unusual))
                fewest = min(([name for name in pair if name not in present] for pair in pairs), key=len)
                lacking += fewest
        return lacking

    def _wanted(self, present: Collection[str]) -> Sequence[str]:
        if not self.takes_one:
            return self.stresses
        begun = [stress for stress in self.stresses if any(name.startswith(stress) for name in present)]
        return [*(stress for stress in begun if _pair(stress, present)), *begun, *self.stresses][:1]

    def headings(self, grid: Grid) -> dict[int, Heading]:
        every = self.names.headings(grid.header).values()
        usable = (each for each in every if not each.unit or unit_of(each.unit, LOAD.kind) or "ratio" in each.name)
        present = {each.name for each in usable}
        if self.lacking(present):  # then any will do, so as to say what is wrong with its unit
            present = {each.name for each in every}
        found = self.named_columns(grid, [name for stress in self._wanted(present) for name in _pair(stress, present)])
        if lacking := self.lacking({heading.name for heading in found.values()}):
            raise BadValue(f"{grid.header_place} has no column {lacking[0]!r} with a unit of stress")
        return found | self._counts(grid)

    def read_grid(self, grid: Grid, files: InputFiles) -> Table:
        table = super().read_grid(grid, files)
        files.warnings |= dict.fromkeys(self._disagreements(grid, table))
        if "cycles" in table:
            if _even_step(table["cycles"].tolist()):
                header = shown(table.headers["cycles"])
                files.warnings[f"{grid.name}: {header} is taken as counts, though it runs like row numbers."] = None
            files.warnings |= dict.fromkeys(_doubtful_counts(grid, table))
            return table
        files.warnings[f"{grid.name}: no column gives counts, so each row is taken as one cycle."] = None
        return replace(table, columns=table.columns | {"cycles": np.ones(len(table))})

    def _counts(self, grid: Grid) -> dict[int, Heading]:
        """The column of counts. A table may have none only if none of its columns could be one."""
        plain = [_IN_CYCLES.sub("", cell) if isinstance(cell, str) else cell for cell in grid.header]
        grid = replace(grid, header=plain)
        found = self.named_columns(grid, ["cycles"])
        for at in found:
            cells, is_firm = grid.cells(at), self._firm_names.heading(grid.header[at])
            step, is_first = _even_step(cells), all(before in grid.row_labels for before in range(at))
            is_a_log = (
                step and len(cells) >= FEWEST_ROWS_OF_A_LOG and not any(map(self.names.heading, grid.header[:at]))
            )
            if is_a_log or (is_first and (step == 1 or (not is_firm and len(cells) > 1 and numbers_rows(cells)))):
                raise BadValue(
                    f"{grid.header_place}: {shown(grid.written[at])} runs {cells[0]}, {cells[1]}, ..., so it may "
                    "number the rows. If it does, name it 'row'. If it holds counts, make it the last column"
                )
        for at in () if found else range(len(grid.header)):
            if self._may_hold_counts(grid, at):
                place, cell = max(zip(grid.body, grid.cells(at), strict=True), key=lambda each: len(str(each[1])))
                raise BadValue(
                    f"{place}: is {shown(cell)}, under {shown(grid.written[at])}, a count? If that column holds each "
                    "row's own number of whole cycles, and no running total, name it 'cycles'. If not, add a column "
                    "'cycles' that does"
                )
        return found

    def _may_hold_counts(self, grid: Grid, at: int) -> bool:
        header, cells = str(grid.header[at]), grid.cells(at)
        if heading := self.names.heading(header):
            return heading.name == "cycles"  # in a unit that cannot be used, such as 1/h
        if at in grid.row_labels or (at == 0 and numbers_rows(cells)) or _labels_rows(split_header(header)[0], cells):
            return False
        numbers, units = zip(*map(split_unit, cells), strict=True)
        tails = [] if _A_RATE.search(header) else unit_tails(header)
        return any(map(is_number, numbers)) and not any(map(_is_no_count, [*tails, units[0]]))

    def quantity_columns(self, grid: Grid, headings: dict[int, Heading]) -> dict[str, QuantityColumn]:
        readers = super().quantity_columns(grid, headings)
        for at, heading in headings.items():
            if heading.name == "cycles" and all(_CYCLES.fullmatch(split_unit(cell)[1]) for cell in grid.cells(at)):
                plain = readers["cycles"]
                readers["cycles"] = QuantityColumn(replace(plain.quantity, kind=CYCLES), plain.mark, "cycle", "")
        return readers

    def _disagreements(self, grid: Grid, table: Table) -> list[str]:
        """A third measure of a cycle is a check on the two that were read."""
        found = []
        for at, heading in self.names.headings(grid.header).items():
            stress, _, measure = heading.name.rpartition("_")
            if heading.name in table or measure not in (*_MULTIPLES, "ratio") or not _pair(stress, table.columns):
                continue
            try:
                stated = self.read_rows(grid, {at: heading}, self.quantity_columns(grid, {at: heading}))[heading.name]
            except BadValue:
                continue  # it is named among the columns that were not read
            pair = _pair(stress, table.columns)
            high, low = _ends(table, stress, pair).values()
            by_max, by_min, value = _equation(measure, stated)
            off = np.abs(by_max * high + by_min * low - value) > AGREEMENT * np.maximum(np.abs(high), np.abs(low))
            for row in np.flatnonzero(off)[:1]:
                read = " and ".join(shown(table.headers[name]) for name in pair)
                cause = f"{shown(grid.cells(at)[row])} under {shown(grid.written[at])} does not agree with {read}"
                if pair != [f"{stress}_max", f"{stress}_min"]:
                    raise BadValue(f"{table.row_places[row]}: {cause}; keep the two columns that are right")
                found.append(f"{grid.name}, {table.row_places[row].rpartition(', ')[2]}: {cause}, which are used.")
        return found


def _steps(cells: Sequence[Cell]) -> set[int] | None:
    """The differences between one cell and the next. None unless all hold whole numbers."""
    texts = [str(cell).removesuffix(".0") for cell in cells]
    if not all(re.fullmatch("[0-9]{1,15}", text) for text in texts):
        return None
    return {int(after) - int(before) for before, after in pairwise(texts)}


def _even_step(cells: Sequence[Cell]) -> int:
    """The step of whole numbers that rise evenly, as on a rig's counter of cycles. Any others give 0."""
    steps = _steps(cells) if len(cells) >= FEWEST_ROW_NUMBERS else None
    return max(*steps, 0) if steps and len(steps) == 1 else 0


def _labels_rows(name: str, cells: list[Cell]) -> bool:
    """Whether both the name and the numbers are those of labels: 7, 8, 9, or for groups of rows 1, 1, 2."""
    steps = _steps(cells) if name in _LABELS else None
    return steps is not None and (steps == {1} or (steps <= {0, 1} and float(cells[0]) <= 1))


def _is_no_count(unit: str) -> bool:
    """A rate of occurrence may stand for a count, though a test frequency does not."""
    kind = kind_of_unit(unit)
    return unit.casefold() == "hz" or (kind is not None and kind.si_unit not in ("", "cycle", "Hz"))


def _doubtful_counts(grid: Grid, table: Table) -> list[str]:
    """Other cells may prove the mark in 1,200 to be a decimal one, though a count is seldom 1.2."""
    cells = grid.cells(grid.written.index(table.headers["cycles"]))
    if any(map(proven_mark, cells)):
        return []
    return [
        f"{place}: the count {shown(cell)} is read as {count:g}, as its mark is the decimal mark of this file."
        for place, cell, count in zip(table.row_places, cells, table["cycles"], strict=True)
        if isinstance(cell, str) and count < 1000 and not cell.isdigit() and cell[-4:-3] in (".", ",")
    ][:1]


def _pair(stress: str, present: Collection[str]) -> list[str]:
    """The two columns to read, if there are two."""
    pairs = ([f"{stress}_{measure}" for measure in pair] for pair in _PAIRS)
    return next((pair for pair in pairs if all(name in present for name in pair)), [])


def _is_unusual(pair: tuple[str, ...]) -> bool:
    return pair not in (("max", "min"), ("range", "mean"), ("amplitude", "mean"))


def _equation(measure: str, values: Any) -> tuple[Any, Any, Any]:
    return (values, -1, 0) if measure == "ratio" else (*_MULTIPLES[measure], values)


def _ends(table: Table, stress: str, pair: list[str]) -> dict[str, Any]:
    measures = [name.rpartition("_")[2] for name in pair]
    first, second = (table[name] for name in pair)
    if measures == ["max", "min"]:
        high, low = first, second
    elif measures == ["from", "to"]:
        high, low = np.maximum(first, second), np.minimum(first, second)
    else:
        (a, b, e), (c, d, f) = map(_equation, measures, (first, second))
        with np.errstate(all="ignore"):
            high, low = (all_rounded(each / (a * d - b * c)) for each in (e * d - b * f, a * f - e * c))
        for row in np.flatnonzero(~((low <= high) & (np.maximum(high, -low) <= LOAD.at_most))):
            given = [(NUMBER if name.endswith("_ratio") else LOAD.kind).format(table[name][row]) for name in pair]
            cause = f"no one cycle has a {measures[0]} of {given[0]} and a {measures[1]} of {given[1]}"
            raise table.problem(int(row), pair[0], cause)
    return {f"{stress}_max": high, f"{stress}_min": low}
