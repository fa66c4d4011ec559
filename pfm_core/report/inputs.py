"""A report's section on the inputs, all in the units in which they were written."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from pfm_core.conclusions import TextTable, number_text, short
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.families import Constant
from pfm_core.inputs.schema import Section
from pfm_core.inputs.typed_units import TypedUnits
from pfm_core.report.input_tables import InputTable, detection_charts, table_chart, tables_in, text_table
from pfm_core.report.page import Beside, first_rows
from pfm_core.report.tables import Document, as_above, source_text

if TYPE_CHECKING:
    from pfm_core.report.page import Block

LEVELS = (0.01, 0.05, 0.5, 0.95, 0.99)
MOST_TABLES, MOST_ROWS, LONGEST_VALUE = 12, 300, 1500
MOST_COLUMNS_BESIDE = 4


@dataclass(frozen=True)
class ScenarioInputs:
    given: list[Document]  # the rows of its manifest
    inputs: Section
    random: dict[str, Distribution]
    units: TypedUnits


def input_blocks(scenarios: Mapping[str, ScenarioInputs]) -> list[Block]:
    """The first scenario in full, then what the others change."""
    tables = {name: list(tables_in(each.inputs, each.units)) for name, each in scenarios.items()}
    (_, base), *others = ((name, _value_rows(each.given, tables[name])) for name, each in scenarios.items())
    changes = []
    for name, rows in others:
        changes += [[name, *row] for row in rows if row not in base]
        changes += [[name, row[0], "(removed)", "", ""] for row in base if row[0] not in {kept[0] for kept in rows}]
    headers = ["key", "value", "status", "source"]
    return [
        "Values are as the case gives them. Assumed ones are shaded; an empty status means that the case states none.",
        TextTable("All inputs", headers, as_above(base), 4),
        first_rows(TextTable("What the scenarios change", ["scenario", *headers], as_above(changes), 5), MOST_ROWS),
        first_rows(_quantiles(scenarios, tables), MOST_ROWS),
        *table_blocks(tables),
    ]


def _value_rows(given: list[Document], tables: list[InputTable]) -> list[list[str]]:
    """A distribution has one row, if its keys have one source."""
    keys, lengths = {row["key"] for row in given}, {table.key: len(table) for table in tables}
    rows: list[list[str]] = []
    for row in given:
        key, value, origin = row["key"], row["value"], [row["status"], source_text(row)]
        if key in lengths and value.startswith(("[", "{")):
            value = f"a table of {lengths[key]:,} rows, below"
        value = short(value[1:-1].replace("}, {at", "}\n{at") if value.startswith("[") else value, LONGEST_VALUE)
        table, _, name = key.rpartition(".")
        if f"{table}.distribution" in keys:
            key, value = table, value if name == "distribution" else f"{name} {value}"
            if rows and [rows[-1][0], *rows[-1][2:]] == [key, *origin]:
                value = f"{rows.pop()[1]}, {value}"
        rows.append([key, value, *origin])
    return rows


def _quantiles(scenarios: Mapping[str, ScenarioInputs], tables: dict[str, list[InputTable]]) -> TextTable:
    found: dict[tuple[str, ...], str] = {}
    for name, scenario in scenarios.items():
        given = {row["key"] for row in scenario.given}
        lists = {table.key for table in tables[name]}
        for key, each in scenario.random.items():
            # A model's own variables go by the name of a number that shapes them, or by none of the case's.
            is_given = "[" in key or key in lists or any(path.startswith(f"{key}.") for path in given)
            if is_given and not isinstance(each.family, Constant):
                unit = scenario.units.unit(each.kind, key)
                cells = (number_text(unit.from_si(each.one_quantile(level)), 3) for level in LEVELS)
                found.setdefault((f"{key} [{unit.name}]" if unit.name else key, *cells), name)
    first = next(iter(scenarios))
    rows = [[label + f", in {name}" * (name != first), *cells] for (label, *cells), name in found.items()]
    return TextTable("Quantiles of the random inputs", ["input", *(f"{level:.0%}" for level in LEVELS)], rows, 1)


def table_blocks(by_scenario: dict[str, list[InputTable]]) -> list[Block]:
    """A table that several keys or scenarios share is shown once."""
    distinct: list[tuple[list[str], InputTable]] = []
    for at, (scenario, tables) in enumerate(by_scenario.items()):
        for table in filter(len, tables):
            names = next((names for names, other in distinct if other.is_like(table)), None)
            if names is None:
                distinct.append(([table.key + f", in {scenario}" * bool(at)], table))
            elif not at:
                names.append(table.key)
    named = [(names[0] + f" and {len(names) - 1} more" * (len(names) > 1), table) for names, table in distinct]
    listed = [(name, table) for name, table in named if not table.is_formula]
    blocks: list[Block] = []
    for name, table in listed[:MOST_TABLES]:
        if "pod" not in table.numbers:
            chart = table_chart(table)
            text = text_table(table, name, has_a_chart=bool(chart))
            chart = chart and replace(chart, title=f"{chart.title}: {name}")
            fits = len(text.headers) <= MOST_COLUMNS_BESIDE
            blocks += [text] if not chart else [Beside(text, chart)] if fits else [text, chart]
    blocks += detection_charts([(name, table) for name, table in named if "pod" in table.numbers])
    curves = [text_table(each, name, has_a_chart=True) for name, each in listed[:MOST_TABLES] if "pod" in each.numbers]
    blocks += [Beside(*curves[at : at + 2]) if curves[at + 1 :] else curves[at] for at in range(0, len(curves), 2)]
    if len(listed) > MOST_TABLES:
        blocks.append(f"{len(listed) - MOST_TABLES} more tables are left out. The run's manifest holds them all.")
    return blocks
