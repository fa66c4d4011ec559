"""Rows of a table of units that are no units: totals and other statistics, footnotes, and a header given again.

A unit that is left out is a risk that nobody sees. So a row goes only if it cannot be a unit, or if its numbers
bear out its label, and each that goes is named.

These rows are set aside, each with a warning:

- A total, subtotal or mean, labelled as one or not at all, whose numbers follow from the other rows.
- `Max`, `Min`, `Median`, `SD` or `n` with those numbers, if it has an empty cell or follows another summary.
- `Total`, `Sum` or `Mean` with an empty cell or an uncomputed formula, and other numbers. The warning asks whether a
  row is missing.
- A footnote with no values, which starts with `*`, `(a)`, `Note` or `Source`, has a colon, or is a sentence.

A row with one of those names, every value and other numbers is assessed as a unit, with a warning. A header that is
repeated unchanged is skipped. Any other row is a unit, so a bare heading such as `Northern sites` fails.
"""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pfm_core.arrays import Array
from pfm_core.errors import BadValue, shown
from pfm_core.inputs.tables.grid import Grid
from pfm_core.inputs.tables.headers import folded, kind_of_unit, split_brackets
from pfm_core.inputs.tables.numerals import Cell, is_number, parse_cell, split_unit
from pfm_core.inputs.tables.totals import STATISTIC, TOTAL

MOST_IN_A_SUBTOTAL, MOST_SUMMARIES = 1000, 20  # so that a fleet of "Total 1" to "Total 20000" is read in good time

_SUMS = r"(grand\W*|sub\W*)?totals?|sums?|all|overall|(zwischen|gesamt)?summe|gesamt"
_MEANS = r"average|avg|mean|mittelwert"
_NOTE = re.compile(
    r"[*†‡§¹²³]|\W+$|\(?[0-9a-z]\)\s|\[[0-9a-z]\]|(notes?|sources?|nb|n\.b)\b|.*:(\s|$)|(\S+\s+){5}", re.I
)
_OTHER_STATISTICS: tuple[Callable[[Array], float], ...] = (np.max, np.min, np.median, len, lambda x: x.std(ddof=1))


def without_other_rows(grid: Grid, name_at: int, read: list[int], mark: str | None) -> Grid:
    """`read` are the positions of the columns that have the case's values."""
    rows = _Rows(grid, name_at, read, mark)
    body, warnings = {}, list(grid.warnings)
    for place, cells in grid.body.items():
        is_unit, remark = rows.judge(place)
        if is_unit:
            body[place] = cells
        if remark:
            warnings.append(f"{grid.name}: {place.rpartition(', ')[2]}, {shown(rows.label(place))}, {remark}")
    if not body:
        raise BadValue(f"{grid.header_place}: no row under the header is a unit")
    return replace(grid, body=body, warnings=warnings)


@dataclass(frozen=True)
class _Evidence:
    """How many of a row's numbers are each kind of statistic of other rows. It is empty unless all of them are one."""

    sums: int = 0
    means: int = 0
    others: int = 0


class _Rows:
    def __init__(self, grid: Grid, name_at: int, read: list[int], mark: str | None) -> None:
        self._grid, self._name_at, self._read, self._mark = grid, name_at, read, mark
        self._numbers = {place: [self._number(cells[at]) for at in read] for place, cells in grid.body.items()}
        self._plain = [place for place in grid.body if self.label(place) and not _may_sum_up(self.label(place))]
        self._ends = {*list(grid.body)[:MOST_SUMMARIES], *list(grid.body)[-MOST_SUMMARIES:]}
        self._units: list[str] = []
        self._group: list[str] = []  # the units since the last row that summed up
        self._summed_up = False  # the row before did

    def label(self, place: str) -> str:
        """Its name, unless a total's label stands in another column, as it does in the index of pandas."""
        cells = self._grid.body[place]
        name, index = str(cells[self._name_at]), str(cells[0])
        if has_no_value(name):
            texts = (str(cell) for cell in cells if not has_no_value(cell) and not is_number(split_unit(cell)[0]))
            return next(texts, "")
        return index if self._grid.header[0] == "" and _is_label(index) else name

    def judge(self, place: str) -> tuple[bool, str | None]:
        """Whether the row is a unit, and what to say of it. Rows are judged in order."""
        if self._repeats_the_header(place):
            return False, None
        if self._is_a_note(place):
            return False, "is taken for a note, and is set aside."
        sums_up, remark = self._sums_up(place)
        if not sums_up:
            self._group = [] if self._summed_up else self._group
            self._group.append(place)
            self._units.append(place)
        self._summed_up = sums_up
        return not sums_up, remark

    def _sums_up(self, place: str) -> tuple[bool, str | None]:
        label, cells = self.label(place).casefold(), self._grid.body[place]
        if label and not _may_sum_up(label):
            return False, None
        found = self._evidence(place)
        uncomputed = any(str(cells[at]).startswith("=") for at in self._read)  # as a script leaves =SUM(B2:B7)
        has_gap = uncomputed or any(has_no_value(cells[at]) for at in (self._name_at, *self._read))
        of_sums, of_means = (_starts_or_ends(words, label) for words in (_SUMS, _MEANS))
        # One number can be the sum of others by chance, in a unit such as "All Saints 2".
        is_clear = has_gap or _is_label(label) or re.search(r"(total|average|mean)s?\W*$", label)
        if (
            ((found.sums or (found.means and of_means)) and (is_clear or found.sums + found.means > 1))
            or (any(vars(found).values()) and label and (has_gap or (self._summed_up and _is_label(label))))
            or (_is_label(label) and len(self._group) == 1 and of_sums and self._same(place, self._group[0]))
        ):
            return True, "sums up other rows and is set aside."
        if has_gap and _is_label(label) and (of_sums or of_means or TOTAL.fullmatch(label)):
            has_numbers = any(number is not None for number in self._numbers[place])
            doubt = " Its numbers do not follow from the other rows; is one of those missing?" * has_numbers
            return True, f"is taken for a summary, and is set aside.{doubt}"
        if _is_label(label) and not has_gap:
            return (
                False,
                "is assessed as a unit, as it has every value and is no sum of other rows. If it is none, delete it.",
            )
        return False, None

    def _evidence(self, place: str) -> _Evidence:
        """From the best of the rows that it may sum up: those since the last subtotal, all above, or all."""
        groups = [self._group] if len(self._group) <= MOST_IN_A_SUBTOTAL else []
        if place in self._ends:
            groups += [self._units, [each for each in self._plain if each != place]]
        found = [self._evidence_of(place, group) for group in groups if group]
        return max(found, key=lambda each: (each.sums, each.means, each.others), default=_Evidence())

    def _evidence_of(self, place: str, group: list[str]) -> _Evidence:
        sums = means = others = 0
        for column, number in enumerate(self._numbers[place]):
            if number is None:
                continue
            values = np.array([value for each in group if (value := self._numbers[each][column]) is not None])
            if not values.size:
                continue
            slack = max(_half_a_digit(split_unit(self._grid.body[place][self._read[column]])[0]), 1e-9 * abs(number))
            near = slack + 1e-3 * abs(number)  # the rows may be shown with fewer digits than were added
            if values.size > 1 and number and abs(number - values.sum()) <= near and abs(number) > np.abs(values).max():
                sums += 1
            elif np.ptp(values) and abs(number - values.mean()) <= near:
                means += 1
            elif any(abs(number - each(values)) <= slack for each in _OTHER_STATISTICS[: 5 if values.size > 1 else 4]):
                others += 1
            elif number:
                return _Evidence()
        return _Evidence(sums, means, others)

    def _same(self, place: str, other: str) -> bool:
        return self._numbers[place] == self._numbers[other] and any(self._numbers[place])

    def _is_a_note(self, place: str) -> bool:
        cells = self._grid.body[place]
        filled = [cell for cell in cells if cell != ""]
        has_gap = any(cells[at] == "" for at in (self._name_at, *self._read))
        in_words = len(filled) == 1 or not any(is_number(split_unit(cell)[0]) for cell in filled)
        return bool(self._read) and has_gap and in_words and bool(_NOTE.match(" ".join(map(str, filled[:1]))))

    def _repeats_the_header(self, place: str) -> bool:
        """Tables that were joined. Raises if the second has other columns or units, which would be misread."""
        grid, cells = self._grid, self._grid.body[place]
        name, own = folded(str(cells[self._name_at])), folded(str(grid.header[self._name_at]))
        given = {at: str(cells[at]) for at in self._read if cells[at] != ""}
        if any(is_number(split_unit(cell)[0]) for cell in given.values()):
            return False
        headers = {at: split_brackets(str(grid.header[at])) for at in given}
        if name in ("", "-") and given and any(kind_of_unit(cell.strip("[]()")) for cell in given.values()):
            same = all(cell.strip("[]()") in (headers[at][1], "-") for at, cell in given.items())
        elif name in ("unit", own) and (
            name or any(folded(str(grid.header[at])) in map(folded, given.values()) for at in given)
        ):
            same = all(split_brackets(cell) in (headers[at], (headers[at][0], "")) for at, cell in given.items())
        else:
            return False
        if not same:
            raise BadValue(
                f"{place}: {shown(', '.join(given.values()))} is a second header, unlike the first. "
                "Give the whole table one order of columns, and each column one unit"
            )
        return bool(self._read)

    def _number(self, cell: Cell) -> float | None:
        with suppress(BadValue):
            return number if math.isfinite(number := parse_cell(split_unit(cell)[0], self._mark)) else None
        return None


def has_no_value(cell: Cell) -> bool:
    return str(cell).casefold() in ("", "-", "\u2013", "\u2014", "na", "nan", "nat", "n/a", "<na>")


def _is_label(text: str) -> bool:
    """It says "total", "mean" or the like, and no more."""
    word = text.casefold()
    return any(re.fullmatch(each, word) for each in (TOTAL, STATISTIC, rf"({_SUMS}|{_MEANS})( units)?\W*"))


def _may_sum_up(text: str) -> bool:
    return _is_label(text) or _starts_or_ends(f"{_SUMS}|{_MEANS}", text.casefold())


def _starts_or_ends(words: str, label: str) -> bool:
    return bool(re.search(rf"^({words})\b|\b({words})\W*$", label))


def _half_a_digit(cell: Cell) -> float:
    decimals = re.fullmatch(r"[^eE]*[.,]([0-9]*)", cell) if isinstance(cell, str) else None
    return 0.5 * 10.0 ** -len(decimals[1]) if decimals else 0.5 if isinstance(cell, str) and cell.isdecimal() else 0.0
