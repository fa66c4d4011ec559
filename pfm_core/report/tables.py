"""Results as tables of text, shared by the terminal, the HTML report and the Prefect artifact."""

import math
from dataclasses import dataclass
from typing import Any

LIFE_EXTENSION_KEYS = (
    "extended_life",
    "extended_life_lower",
    "extended_life_upper",
    "design_life",
    "limit_probability",
)

Document = dict[str, Any]  # a manifest, or the JSON of `pfm run` or `pfm check`


@dataclass(frozen=True)
class TextTable:
    title: str
    headers: list[str]
    rows: list[list[str]]
    text_columns: int  # the columns after these hold numbers


def result_tables(run: Document) -> list[TextTable]:
    return [
        table for table in (_probabilities(run), _lives(run), _life_extension(run), summary_table(run)) if table.rows
    ]


def summary_table(run: Document) -> TextTable:
    summary = run["summary"]
    names = list(
        dict.fromkeys(name for values in summary.values() for name in values if name not in LIFE_EXTENSION_KEYS)
    )
    rows = [
        [scenario, *(_number(values[name]) if name in values else "" for name in names)]
        for scenario, values in summary.items()
        if values.keys() & names
    ]
    return TextTable("Summary", ["scenario", *(name.replace("_", " ") for name in names)], rows, 1)


def convergence_table(run: Document) -> TextTable:
    rows = [
        [
            scenario,
            facts["method"],
            f"{facts['samples']:,}",
            f"{facts['pilot_samples']:,}",
            f"{100 * facts['table_error']:.2g}%",
        ]
        for scenario, facts in run["convergence"].items()
    ]
    return TextTable(
        "Sampling and table error",
        ["scenario", "method", "samples", "of which pilots", "table error"],
        rows,
        2,
    )


def out_of_range_table(run: Document) -> TextTable:
    rows = [
        [scenario, what, f"{outside['samples']:,}", f"{outside['probability']:.2g}"]
        for scenario, facts in run["convergence"].items()
        for what, outside in facts["out_of_range"].items()
    ]
    return TextTable("Out of range", ["scenario", "samples with", "samples", "their probability"], rows, 2)


def reuse_table(run: Document, built: str = "built") -> TextTable:
    """How many scenarios built, and how many reused, each stored stage."""
    rows = []
    for stage in ("life_table", "monte_carlo", "aggregation"):
        reused = [record["reused"] for record in run["stages"] if record["stage"] == stage]
        rows.append([stage, str(len(reused) - sum(reused)), str(sum(reused))])
    return TextTable("Stages", ["stage", built, "reused"], rows, 1)


def input_tables(case: Document) -> list[TextTable]:
    """The base in full, then what each scenario changes."""
    base = case["scenarios"]["base"]["given"]
    tables: list[TextTable] = []
    for name, scenario in case["scenarios"].items():
        rows = [
            [
                row["key"],
                row["value"],
                "" if row["si"] == row["value"] else row["si"],
                row["status"],
                _source(row),
            ]
            for row in scenario["given"]
            if not tables or row not in base
        ]
        kept = {row["key"] for row in scenario["given"]}
        rows += [[row["key"], "(removed)", "", "", ""] for row in base if row["key"] not in kept]
        title = f"Changed in scenario {name}" if tables else "Inputs"
        tables.append(TextTable(title, ["key", "as given", "in SI", "status", "source"], rows, 5))
    return tables


def _source(row: dict[str, Any]) -> str:
    notes = [*(f"catalog:{name}" for name in row["catalog_entries"]), row["source"]]
    return "; ".join(note for note in [row["set_by"] if row["set_by"] == "--set" else "", *notes] if note)


def _probabilities(run: Document) -> TextTable:
    rows = [
        [row["scenario"], row["mode"], f"{row['time']:.10g}", *_with_interval(row["probability"], row)]
        if row["probability"]
        else [row["scenario"], row["mode"], f"{row['time']:.10g}", "none seen", f"below {row['upper']:.3g}"]
        for row in run["probabilities"]
    ]
    headers = ["scenario", "mode", f"time [{run['time_unit']}]", "probability", "95% interval"]
    return TextTable("Probability by a time", headers, rows, 2)


def _lives(run: Document) -> TextTable:
    rows = [
        [row["scenario"], row["mode"], f"{row['probability']:.10g}", *_with_interval(row["time"], row)]
        for row in run["lives"]
    ]
    headers = ["scenario", "mode", "probability", f"time [{run['time_unit']}]", "95% interval"]
    return TextTable("Time to a probability", headers, rows, 2)


def _life_extension(run: Document) -> TextTable:
    base, unit, rows = run["summary"]["base"], run["time_unit"], []
    if "extended_life" not in base or len(run["summary"]) == 1:
        return TextTable("", [], [], 0)
    for scenario, values in run["summary"].items():
        life, bounds = (
            values["extended_life"],
            {side: values[f"extended_life_{side}"] for side in ("lower", "upper")},
        )
        text, interval = _with_interval(life, bounds)
        change = "" if life is None else "+" * (life > base["design_life"]) + _number(life - base["design_life"], 3)
        rows.append([scenario, text, "", ""] if scenario == "base" else [scenario, text, interval, change])
    mode, limit = run["probabilities"][0]["mode"], _number(base["limit_probability"], 3)
    title = f"Life extension: time to the base's {mode} probability at its design life, {limit}"
    return TextTable(title, ["scenario", f"life [{unit}]", "95% interval", f"change [{unit}]"], rows, 1)


def _with_interval(value: float | None, row: dict[str, Any]) -> list[str]:
    """With as many digits as it takes to tell the bounds apart."""
    lower, upper = row["lower"], row["upper"]
    if lower is None:
        return ["not reached", ""]
    digits = 3
    if value and upper is not None and upper > lower:
        digits = min(max(math.floor(math.log10(value)) - math.floor(math.log10(upper - lower)) + 2, 3), 12)
    interval = (
        f"{_number(lower, digits)} or later"
        if upper is None
        else f"{_number(lower, digits)} to {_number(upper, digits)}"
    )
    return ["not reached" if value is None else _number(value, digits), interval]


def _number(value: float | None, digits: int = 4) -> str:
    if value is None:
        return "not reached"
    if value == 0 or isinstance(value, int):
        return str(int(value))
    if abs(value) < 1e-3:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.0f}" if abs(value) >= 10**digits else f"{value:#.{digits}g}".rstrip(".")
