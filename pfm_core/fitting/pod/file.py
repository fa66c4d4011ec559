"""The trials of an inspection, as people tabulate them: each crack's size, and a hit or miss or else a signal.

- `size` is the crack's true size. Its other names include `length`, `depth`, `crack length`, `flaw size` and `a`. A
  case's curve is of the whole crack, so sizes under a header with `half` are doubled in the lines.
- `hit` (`found`, `detected`, `result`) is 1 or 0, hit or miss, found or missed, or yes or no. Beside `trials`
  (`opportunities`, `attempts`), the number tried at that size, it is the number of hits.
- `signal` (`ahat`, `amplitude`, `response`) stands in place of `hit`, in any one unit. `<50` and `>2000` are censored.

Without `--floor` or `--saturation`, five or more equal signals at that end are taken as censored, with a warning, if
they are at least three times as many as share any value between the ends. Such zeros are censored at the least signal
above them. Any other three equal signals at an end are taken as measured, also with a warning.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from pfm_core.arrays import Array, Mask
from pfm_core.errors import shown
from pfm_core.fitting.field_file.choices import Choices
from pfm_core.fitting.field_file.columns import Column, Columns, Vocabulary
from pfm_core.fitting.field_file.opening import FieldFile, Source
from pfm_core.fitting.field_file.roles import Roles
from pfm_core.fitting.field_file.unread_columns import unread_warnings
from pfm_core.inputs.schema import Choice, Label, Quantity
from pfm_core.inputs.tables.grid import Grid
from pfm_core.inputs.tables.numerals import Cell, split_unit
from pfm_core.inputs.units import LENGTH, Unit

_HITS = "1, 1.0, 1,0, yes, y, true, t, hit, h, found, detected"
_MISSES = "0, 0.0, 0,0, no, n, false, f, miss, m, missed, not_found, not_detected, undetected, nd"
_OUTCOMES = dict.fromkeys(_HITS.split(", "), 1.0) | dict.fromkeys(_MISSES.split(", "), 0.0)
_CENSORED = re.compile(r"([<≤>≥])=?\s*(.*)")

_FIELDS = {"size": Quantity(LENGTH, above=0), "signal": Quantity(), "trials": Quantity(at_least=1, at_most=1e9)}
_NAMES = Vocabulary(
    {"size": LENGTH, "hit": None, "signal": None, "trials": None},
    {
        "size": "size, length, depth, crack size, crack length, crack depth, flaw size, flaw length, flaw depth, "
        "defect size, defect length, defect depth, target size, true size, a",
        "hit": "hit, hits, hit/miss, hit miss, found, detected, detection, detections",
        "signal": "signal, ahat, â, amplitude, signal amplitude, signal response",
        "trials": "trials, opportunities, attempts, inspections, inspected",
    },
    {"hit": "result, outcome, indication", "signal": "response"},
)
_WORDS = {"size": "the crack's true size", "hit": "the hits", "signal": "the signal", "trials": "the number of trials"}
_ROLES = Roles(_NAMES, _FIELDS | {"hit": Label()}, _WORDS, [("size", "hit"), ("size", "signal"), ("size",)])


@dataclass(frozen=True)
class Trials:
    """Sizes are in `unit`. There are hits and misses by row, or else signals."""

    origin: FieldFile
    unit: Unit
    sizes: Array
    hits: Array
    misses: Array
    signals: Array
    below: Mask  # the signal is known only to be at most this
    above: Mask


def read_trials(source: Source, choices: Choices, by_signal: bool) -> Trials:
    origin = FieldFile(source, _NAMES, _ROLES.find_header, choices)
    columns, role = origin.columns, "signal" if by_signal else "hit"
    _ROLES.take(columns, "size", role, *([] if by_signal else ["trials"]))
    if role not in columns.taken and not by_signal and (signals := columns.named("signal")):
        cause = "it holds signals, so give --threshold: the signal above which the inspector calls a crack"
        raise columns.question(signals[0], cause, {})
    _ROLES.require(columns, role, "size")
    grid, signs = _bare_signals(columns) if by_signal else (columns.grid, np.full(0, ""))
    numeric = ["size", "signal"] if by_signal else ["size", "hit", "trials"] if "trials" in columns.taken else ["size"]
    roles = replace(_ROLES, fields=_FIELDS | {"hit": Quantity(at_least=0)})
    table = roles.read(origin, numeric, {"size": ("unit", choices.unit)}, grid)
    unit = LENGTH.unit(choices.unit) if choices.unit else table.units["size"]
    hits = misses = signals_read = np.empty(0)
    if by_signal:
        signals_read = table["signal"]
    elif "trials" in table:
        hits, misses = table["hit"], table["trials"] - table["hit"]
        for row in np.flatnonzero((misses < 0) | (hits % 1 > 0) | (misses % 1 > 0)):
            raise columns.problem(int(row), "hit", "expected a whole number of hits, out of a whole number of trials")
    else:
        hits = _outcomes(columns)
        misses = 1 - hits
    origin.warnings += unread_warnings(columns, "Each row is taken as a crack of its own.") + _repeats(columns)
    sizes = table["size"] / unit.scale
    return Trials(origin, unit, sizes, hits, misses, signals_read, np.isin(signs, [*"<≤"]), np.isin(signs, [*">≥"]))


def _outcomes(columns: Columns) -> Array:
    texts = columns.taken["hit"].texts
    for row, text in enumerate(texts):
        if Choice.spelling(text) not in _OUTCOMES:
            counts = ". For numbers of hits, name the column of trials with --trials" * text.isdigit()
            cause = f"found {shown(text)}; expected 1 or 0, hit or miss, yes or no{counts}"
            raise columns.problem(row, "hit", cause)
    return np.array([_OUTCOMES[Choice.spelling(text)] for text in texts])


def _bare_signals(columns: Columns) -> tuple[Grid, Array]:
    """The grid without the signs of censoring and the instrument's unit, and each row's sign."""
    at, body, signs, units = columns.taken["signal"].position, dict[str, list[Cell]](), [], set[str]()
    for row, (place, cells) in enumerate(columns.grid.body.items()):
        if cells[at] == "":
            raise columns.problem(row, "signal", "the cell is empty. Write a signal lost in a noise of 50 as <50")
        censored = _CENSORED.fullmatch(str(cells[at]))
        number, unit = split_unit(censored[2] if censored else cells[at])
        if unit and units - {unit}:
            raise columns.problem(row, "signal", f"found {shown(cells[at])} below cells in {min(units)}; keep one unit")
        units |= {unit} - {""}
        signs.append(censored[1] if censored else "")
        body[place] = [*cells[:at], number, *cells[at + 1 :]]
    return replace(columns.grid, body=body), np.array(signs)


def _repeats(columns: Columns) -> list[str]:
    def repeats(column: Column) -> bool:
        names_cracks = re.fullmatch(r"(?i)(crack|flaw|defect|target)?[\W_]*(id|no|number)?\W*", column.header)
        pairs = set(zip(column.texts, columns.taken["size"].texts, strict=True))
        return bool(names_cracks) and len(pairs) == len(set(column.texts)) < len(column.texts)

    if "trials" not in columns.taken and not any(map(repeats, columns.free)):
        return []
    return ["Trials are taken as independent. Where they repeat on one crack, a90/95 is too small."]
