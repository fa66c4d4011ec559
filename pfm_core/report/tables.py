"""Results as tables of text, shared by the terminal, the HTML report and the Prefect artifact."""

import math
from typing import Any

from pfm_core.conclusions import TextTable, number_text
from pfm_core.inputs.reading.toml import leaves

Document = dict[str, Any]  # a manifest, or the JSON of `pfm run` or `pfm check`


def result_tables(run: Document) -> list[TextTable]:
    own = [TextTable(**table) for table in run["tables"]]
    return [table for table in (_probabilities(run), _lives(run), _life_extension(run), *own) if table.rows]


def summary_tables(summary: dict[str, Any]) -> list[TextTable]:
    """A model's summary of one scenario's inputs. A value by name, such as a location's, gets a column for each."""
    cells = {
        " of ".join(path).replace("_", " "): ("yes" if value else "no") if type(value) is bool else number_text(value)
        for path, value in leaves(summary)
    }
    return [TextTable("Summary", list(cells), [list(cells.values())], 0)] if cells else []


def joined_tables(by_scenario: dict[str, list[TextTable]]) -> list[TextTable]:
    """Tables of one title and header as one, with a column for the scenario if they differ between scenarios."""
    groups: dict[tuple[str, ...], dict[str, TextTable]] = {}
    for scenario, tables in by_scenario.items():
        for table in tables:
            groups.setdefault((table.title, *table.headers), {})[scenario] = table
    joined = []
    for group in groups.values():
        first = next(iter(group.values()))
        if len(group) == len(by_scenario) and all(table == first for table in group.values()):
            joined.append(first)
        else:
            rows = [[scenario, *row] for scenario, table in group.items() for row in table.rows]
            joined.append(TextTable(first.title, ["scenario", *first.headers], rows, first.text_columns + 1))
    return joined


def convergence_table(run: Document) -> TextTable:
    rows = [
        [
            scenario,
            facts["method"],
            f"{facts['samples']:,}",
            f"{facts['pilot_samples']:,}",
            _if_recorded(facts, "unseen_probability", ".1e"),
            f"{100 * facts['table_error']:.2g}%",
        ]
        for scenario, facts in run["convergence"].items()
    ]
    headers = ["scenario", "method", "samples", "of which pilots", "most in an unseen region", "table error"]
    return TextTable("Sampling and table error", headers, rows, 2)


def out_of_range_table(run: Document) -> TextTable:
    rows = [
        [
            scenario,
            what,
            f"{outside['samples']:,}",
            f"{outside['probability']:.2g}",
            _if_recorded(outside, "failure_share", ".1%"),
        ]
        for scenario, facts in run["convergence"].items()
        for what, outside in facts["out_of_range"].items()
    ]
    headers = ["scenario", "samples with", "samples", "their probability", "largest share of a failure probability"]
    return TextTable("Out of range", headers, rows, 2)


def reuse_table(run: Document, built: str = "built") -> TextTable:
    """How many scenarios built, and how many reused, each stored stage."""
    rows = []
    for stage in dict.fromkeys(record["stage"] for record in run["stages"]):
        reused = [record["reused"] for record in run["stages"] if record["stage"] == stage]
        if stage not in ("inputs", "report"):
            rows.append([stage, str(len(reused) - sum(reused)), str(sum(reused))])
    return TextTable("Stages", ["stage", built, "reused"], rows, 1)


def input_tables(case: Document) -> list[TextTable]:
    """The base in full, then what each scenario changes."""
    base = case["scenarios"]["base"]["given"]
    tables: list[TextTable] = []
    for name, scenario in case["scenarios"].items():
        rows = [_input_cells(row) for row in scenario["given"] if not tables or row not in base]
        kept = {row["key"] for row in scenario["given"]}
        rows += [[row["key"], "(removed)", "", "", ""] for row in base if row["key"] not in kept]
        title = f"Changed in scenario {name}" if tables else "All inputs"
        tables.append(TextTable(title, ["key", "as given", "in SI", "status", "source"], as_above(rows), 5))
    return tables


def columns_table(columns: list[Document]) -> TextTable:
    rows = [[row["file"], row["header"], row["read_as"] or "not read", row["unit"]] for row in columns]
    return TextTable("Columns of the input files", ["file", "header", "read as", "unit"], rows, 4)


def column_lines(columns: list[Document]) -> list[str]:
    """One line a file. A header that is already our name for its column is not repeated."""
    lines = []
    for file in dict.fromkeys(row["file"] for row in columns):
        read, unread = [], []
        for row in (row for row in columns if row["file"] == file):
            header, ours = row["header"], f"{row['read_as']} [{row['unit']}]".removesuffix(" []")
            if row["read_as"] is None:
                unread.append(repr(header))
            else:
                read.append(ours if header == ours else f"{header!r} as {ours}")
        lines.append(f"{file}: {', '.join(read)}" + (f"; not read: {', '.join(unread)}" if unread else ""))
    return lines


def comparison_table(run: Document) -> TextTable:
    """Every scenario's probability of each mode by the base's last time."""
    time = max(row["time"] for row in run["probabilities"] if row["scenario"] == "base")
    last = [row for row in run["probabilities"] if row["time"] == time]
    base, rows = {row["mode"]: row["probability"] for row in last if row["scenario"] == "base"}, []
    for row in sorted(last, key=lambda row: list(base).index(row["mode"]) if row["mode"] in base else len(base)):
        comparable = row["scenario"] != "base" and row["probability"] and base.get(row["mode"])
        ratio = number_text(row["probability"] / base[row["mode"]], 3) if comparable else ""
        rows.append([row["mode"], row["scenario"], *probability_cells(row), ratio])
    headers = ["mode", "scenario", "probability", "95% interval", "times the base's"]
    return TextTable(f"Scenarios compared, by {time:.10g} {run['time_unit']}", headers, rows, 2)


def headline(run: Document) -> str:
    """The base's first mode by its last time."""
    mode = run["probabilities"][0]["mode"]
    row = [row for row in run["probabilities"] if (row["scenario"], row["mode"]) == ("base", mode)][-1]
    value, interval = probability_cells(row)
    found = f"is {value} (95% interval {interval})" if row["probability"] else f"is {interval or 0}: {value}"
    return f"In the base scenario, the {mode} probability by {row['time']:.10g} {run['time_unit']} {found}."


def validation_tables(checks: list[dict[str, Any]]) -> list[TextTable]:
    def cells(check: dict[str, Any], words: tuple[str, str]) -> list[str]:
        found = "no number" if check["found"] is None else f"{check['found']:.7g}"
        worst = f" (the worst of {check['values']})" if check["values"] > 1 else ""
        verdict = "known difference" if check.get("known_difference") else words[check["agrees"]]
        result = f"{verdict}: {found} against {check['expected']:.7g} ± {check['allowed']:.2g}{worst}"
        return [check["claim"], check["reference"], result, check["test"]]

    kinds = {
        "verification": ("Arithmetic, verified", ("FAIL", "pass")),
        "comparison": ("Physics, compared with others' analyses; not a validation", ("outside", "inside")),
    }
    headers = ["claim", "reference", "result", "test"]
    return [
        TextTable(title, headers, [cells(check, words) for check in checks if check["kind"] == kind], 4)
        for kind, (title, words) in kinds.items()
    ]


def _if_recorded(facts: Document, key: str, style: str) -> str:
    return format(facts[key], style) if key in facts else "not recorded"


def as_above(rows: list[list[str]]) -> list[list[str]]:
    """Shortens a long last cell that repeats the one above it."""
    return [
        [*row[:-1], "as above"] if index and len(row[-1]) > 20 and row[-1] == rows[index - 1][-1] else row
        for index, row in enumerate(rows)
    ]


def source_text(row: Document) -> str:
    set_by = "" if row["set_by"].startswith("scenario ") else row["set_by"]
    return "; ".join(filter(None, [set_by, *(f"catalog:{name}" for name in row["catalog_entries"]), row["source"]]))


def _input_cells(row: Document) -> list[str]:
    return [row["key"], row["value"], "" if row["si"] == row["value"] else row["si"], row["status"], source_text(row)]


def _probabilities(run: Document) -> TextTable:
    rows = [
        [row["scenario"], row["mode"], f"{row['time']:.10g}", *probability_cells(row)] for row in run["probabilities"]
    ]
    headers = ["scenario", "mode", f"time [{run['time_unit']}]", "probability", "95% interval"]
    return TextTable("Probability by a time", headers, rows, 2)


def probability_cells(row: dict[str, Any]) -> list[str]:
    if row["probability"]:
        return interval_cells(row["probability"], row["lower"], row["upper"])
    return ["none seen", f"below {row['upper']:.3g}"] if row["upper"] else ["impossible", ""]


def _lives(run: Document) -> TextTable:
    rows = []
    for row in run["lives"]:
        cells = interval_cells(row["time"], row["lower"], row["upper"])
        rows.append([row["scenario"], row["mode"], f"{row['probability']:.10g}", *cells])
    headers = ["scenario", "mode", "probability", f"time [{run['time_unit']}]", "95% interval"]
    return TextTable("Time to a probability", headers, rows, 2)


def _life_extension(run: Document) -> TextTable:
    base, unit, rows = run["summary"]["base"], run["time_unit"], []
    if "extended_life" not in base or len(run["summary"]) == 1:
        return TextTable("", [], [], 0)
    for scenario, values in run["summary"].items():
        life = values["extended_life"]
        text, interval = interval_cells(life, values["extended_life_lower"], values["extended_life_upper"])
        change = "" if life is None else "+" * (life > base["design_life"]) + number_text(life - base["design_life"], 3)
        rows.append([scenario, text, "", ""] if scenario == "base" else [scenario, text, interval, change])
    mode, limit = run["probabilities"][0]["mode"], number_text(base["limit_probability"], 3)
    title = f"Life extension: time to the base's {mode} probability at its design life, {limit}"
    return TextTable(title, ["scenario", f"life [{unit}]", "95% interval", f"change [{unit}]"], rows, 1)


def interval_cells(value: float | None, lower: float | None, upper: float | None) -> list[str]:
    """A value and its interval, with as many digits as it takes to tell the bounds apart."""
    if lower is None:
        return ["not reached", ""]
    digits = 3
    if value and upper is not None and upper > lower:
        digits = min(max(math.floor(math.log10(value)) - math.floor(math.log10(upper - lower)) + 2, 3), 12)
    reach = "or later" if upper is None else f"to {number_text(upper, digits)}"
    return [number_text(value, digits), f"{number_text(lower, digits)} {reach}"]
