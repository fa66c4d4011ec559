"""The tables and curves among a case's inputs, in the units in which they were written, as text and as charts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pfm_core.arrays import Array
from pfm_core.conclusions import Chart, Series, TextTable
from pfm_core.inputs.detection import PodFormula, curve_of, measure_of
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.families import Tabulated
from pfm_core.inputs.loads.histories import History
from pfm_core.inputs.schema import Section
from pfm_core.inputs.tables import Table
from pfm_core.inputs.typed_units import TypedUnits
from pfm_core.inputs.units import LENGTH, NUMBER, STRESS, TIME, Unit

MOST_ROWS, MOST_ROWS_BY_A_CHART = 60, 20
FIRST_ROWS, LAST_ROWS = 9, 4  # of a table that is abridged
MOST_POINTS, MOST_CURVES = 600, 7
FORMULA_POINTS = 80
_LOADS = ("stress", "pressure")
_GROUPINGS = ("location", "temperature", "ratio", "stress_ratio", "R")


@dataclass(frozen=True, eq=False)
class InputTable:
    key: str
    numbers: dict[str, Array]  # in `units`
    units: dict[str, str]
    text: dict[str, list[str]]
    is_formula: bool = False  # its rows are only points to draw
    note: str = ""

    def __len__(self) -> int:
        return len(next(iter((self.numbers | self.text).values()), ()))

    def label(self, column: str) -> str:
        name = column if len(column) < 3 else column.replace("_", " ")
        return f"{name} [{unit}]" if (unit := self.units.get(column)) else name

    def is_like(self, other: InputTable) -> bool:
        return (self.units, self.text, self.numbers.keys()) == (other.units, other.text, other.numbers.keys()) and all(
            np.array_equal(values, other.numbers[name], equal_nan=True) for name, values in self.numbers.items()
        )


def tables_in(value: Any, units: TypedUnits, key: str = "") -> Iterator[InputTable]:
    if isinstance(value, Table):
        filled = {name: cells for name, cells in value.columns.items() if not np.isnan(cells).all()}
        text = {name: cells for name, cells in value.text.items() if any(cells)}
        yield _in_units(key, filled, value.typed, text)
    elif isinstance(value, History):
        yield _history(key, value, units)
    elif isinstance(value, PodFormula):
        measure, curve = measure_of(value), curve_of(value)
        spread = min(value.log_sd or 2 * (value.log_scale or 0.0), 2.0)
        sizes = getattr(value, measure) * np.exp(spread * np.linspace(-4, 4, FORMULA_POINTS))
        columns, typed = {measure: sizes, "pod": curve(sizes).found}, {measure: units.unit(LENGTH, key)}
        yield _in_units(key, columns, typed, is_formula=True)
    elif isinstance(value, Distribution):
        if isinstance(family := value.family, Tabulated) and "table" in (value.resolved or {}):
            columns = {"value": family.values, "cumulative_probability": family.cumulative}
            yield _in_units(f"{key}.table", columns, {"value": units.unit(value.kind, key)})
    elif isinstance(value, Section | Mapping):
        for name, inner in dict(value).items():
            yield from tables_in(inner, units, f"{key}.{name}".lstrip("."))
    elif isinstance(value, tuple):
        for at, inner in enumerate(value, 1):
            yield from tables_in(inner, units, f"{key}[{at}]")


def text_table(table: InputTable, title: str, *, has_a_chart: bool) -> TextTable:
    count = len(table)
    is_long = count > (MOST_ROWS_BY_A_CHART if has_a_chart else MOST_ROWS)
    shown = [*range(FIRST_ROWS), *range(count - LAST_ROWS, count)] if is_long else range(count)
    rows = [
        [*(cells[row] for cells in table.text.values()), *(_cell(cells[row]) for cells in table.numbers.values())]
        for row in shown
    ]
    headers = [table.label(name) for name in (*table.text, *table.numbers)]
    if is_long:
        rows.insert(FIRST_ROWS, ["…"] * len(headers))
        title += f", abridged: {len(shown)} of its {count:,} {table.note or 'rows'}"
    return TextTable(title, headers, rows, len(table.text))


def table_chart(table: InputTable) -> Chart | None:
    """Chosen by the columns' names. A table of constants has none."""
    names = list(table.numbers)
    ends = [name for name in names if name.endswith(("_max", "_min"))]
    if ends and "cycles" in names:
        return _spectrum_chart(table, ends)
    if {"intensity", "rate"} <= set(names):
        return _curves(table, "Growth curves", "intensity", "rate", logarithmic=True)
    if "exceedance" in names:
        return _curves(table, "Exceedance curve", next(n for n in names if n != "exceedance"), "exceedance", True)
    load, time = (next((each for each in pair if each in names), "") for pair in (_LOADS, ("time", "point")))
    if load and time:
        return _curves(table, f"{load.capitalize()} history{' at the surface' * ('depth' in names)}", time, load)
    if len(names) == 2 and len(table) > 1 and (np.diff(table.numbers[names[0]]) > 0).all():
        return _curves(table, f"{names[1].replace('_', ' ').capitalize()} against {names[0]}", names[0], names[1])
    return None


def detection_charts(curves: list[tuple[str, InputTable]]) -> list[Chart]:
    """One for each measure of a crack and its unit."""
    by_axis: dict[str, list[Series]] = {}
    for name, table in curves:
        size = next(column for column in table.numbers if column != "pod")
        x, y = table.numbers[size], table.numbers["pod"] * NUMBER.unit(table.units["pod"]).scale
        if np.ptp(y):  # one chance for all sizes needs no picture
            rows = np.linspace(0, x.size - 1, min(x.size, MOST_POINTS)).round().astype(int)
            # Straight between rows, which is curved on a logarithmic axis.
            fine = np.union1d(x[rows], np.geomspace(x[x > 0][0] / (1 if x[0] else 10), x[-1], FORMULA_POINTS))
            by_axis.setdefault(table.label(size), []).append(Series(name, fine, np.interp(fine, x, y)))
    return [
        Chart(
            f"Probability of detection against the crack's {label.partition(' [')[0]}",
            label,
            "probability of detection",
            series[:MOST_CURVES],
            "log",
            caption=f"That of {series[0].label}." * (len(series) == 1),
            y_range=(0.0, 1.03),
        )
        for label, series in by_axis.items()
    ]


def _in_units(
    key: str, columns: dict[str, Array], typed: dict[str, Unit], text: dict[str, list[str]] | None = None, **more: Any
) -> InputTable:
    units = {name: typed.get(name, Unit("")) for name in columns}
    numbers = {name: (values - units[name].offset) / units[name].scale for name, values in columns.items()}
    for name in numbers:
        if units[name].offset or name.endswith(("_max", "_min")):  # differences, which keep the rounding of SI
            numbers[name] = numbers[name].round(6) + 0.0
    return InputTable(key, numbers, {name: unit.name for name, unit in units.items()}, text or {}, **more)


def _history(key: str, history: History, units: TypedUnits) -> InputTable:
    stress = units.unit(STRESS, key, "stress", f"{key.rpartition('.')[0]}.unit")
    load = "pressure" if key.endswith("pressure_history") else "stress"
    if history.time is None or history.time.size != history.stress.size:
        columns = {"point": np.arange(1.0, history.stress.size + 1), load: history.stress}
    else:
        columns = {"time": history.time, load: history.stress}
    note = f"turning points, from {history.rows:,} rows" * (history.rows > history.stress.size)
    return _in_units(key, columns, {load: stress, "time": units.unit(TIME, key, "time")}, note=note)


def _cell(value: float) -> str:
    return "" if np.isnan(value) else f"{value:,.7g}"


def _spectrum_chart(table: InputTable, ends: list[str]) -> Chart | None:
    """Each row is a step as wide as its count, with the largest ranges first."""
    counts, [unit, *others] = table.numbers["cycles"], {table.units[name] for name in ends}
    ranges = sum(table.numbers[name] * (1 if name.endswith("_max") else -1) for name in ends)
    order = np.argsort(-np.asarray(ranges), kind="stable")
    if others or not (order := order[counts[order] > 0]).size:
        return None
    edges = np.append(counts[order[0]] / 3, counts[order].cumsum())
    # Of many rows, neighbours share a step that spans their extremes.
    starts = np.unique(np.geomspace(1, order.size, min(4 * order.size, MOST_POINTS)).round().astype(int) - 1)
    starts = starts if order.size > MOST_POINTS else np.arange(order.size)
    x, series = np.repeat(np.append(edges[starts], edges[-1]), 2)[1:-1], []
    for name in ends:
        extreme = (np.maximum if name.endswith("_max") else np.minimum).reduceat(table.numbers[name][order], starts)
        series.append(Series(name.replace("_", " "), x, np.repeat(extreme, 2)))
    return Chart("Load spectrum", "cycles so far, the largest ranges first", f"load [{unit}]", series, "log")


def _curves(table: InputTable, title: str, x: str, y: str, logarithmic: bool = False) -> Chart:
    rows = np.arange(len(table))
    rows = rows[table.numbers["depth"] == 0] if "depth" in table.numbers.keys() - {x, y} else rows
    by = [name for name in _GROUPINGS if name in table.text or (logarithmic and name in table.numbers)]
    groups: dict[str, Any] = {y: rows}
    if by:
        groups = {}
        for row in rows:
            parts = (
                table.text[name][row] if name in table.text else f"{table.label(name)} {table.numbers[name][row]:g}"
                for name in by
            )
            groups.setdefault(", ".join(parts), []).append(row)
    series = []
    for label, own in list(groups.items())[:MOST_CURVES]:
        across, up = table.numbers[x][own], table.numbers[y][own]
        order = np.argsort(across, kind="stable")
        series.append(Series(label, *_thinned(across[order], up[order])))
    caption = f"The first {MOST_CURVES} of {len(groups)} curves. " * (len(groups) > MOST_CURVES)
    if any(len(own) > MOST_POINTS for own in groups.values()):
        caption += f"Drawn from the highest and the lowest value in each of {MOST_POINTS // 2} stretches."
    scale: Any = "log" if logarithmic else "linear"
    return Chart(title, table.label(x), table.label(y), series, scale, scale, caption=caption.strip())


def _thinned(x: Array, y: Array) -> tuple[Array, Array]:
    if x.size <= MOST_POINTS:
        return x, y
    parts = np.array_split(np.arange(x.size), MOST_POINTS // 2)
    kept = np.unique([part[pick(y[part])] for part in parts for pick in (np.argmin, np.argmax)])
    return x[kept], y[kept]
