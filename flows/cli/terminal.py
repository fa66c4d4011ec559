"""What each command prints for a person. Users' text is never read as markup."""

import sys
from typing import Any

from pfm_core.conclusions import TextTable
from pfm_core.inputs.reading.toml import as_written
from pfm_core.report.tables import (
    Document,
    column_lines,
    input_tables,
    joined_tables,
    reuse_table,
    summary_tables,
    validation_tables,
)
from pfm_core.systems import shell_word

WIDTH_IN_A_FILE = 140
_NO_CONTROLS = str.maketrans("", "", "\a\b\v\f\r")  # as rich leaves them out


def _rebuild_notes(case: Document) -> list[str]:
    scenarios: dict[tuple[str, str], dict[str, None]] = {}
    for stage in case["stages"]:
        if why := "; ".join(each["text"] for each in stage["why"] if each["cause"] != "never_built"):
            scenarios.setdefault((stage["stage"], why), {})[stage["scenario"]] = None
    return [f"{stage} of {', '.join(names)}: {why}" for (stage, why), names in scenarios.items()]


def show_check(case: Document) -> None:
    print_line(case["title"], "bold")
    print_line(f"{case['model']}, {case['case_file']}")
    for table in input_tables(case):
        print_table(TextTable(table.title, table.headers[:4], [row[:4] for row in table.rows], 4))
    distributions = {name: [row | row["as_typed"] for row in rows] for name, rows in case["distributions"].items()}
    rows = [
        [
            name,
            row["input"] + (f" [{row['unit']}]" if row["unit"] else ""),
            *(f"{x:.3g}" for x in row["quantiles"].values()),
        ]
        for name, of_scenario in distributions.items()
        for row in of_scenario
        if name == "base" or row not in distributions["base"]
    ]
    if rows:
        levels = next(row["quantiles"] for of_scenario in distributions.values() for row in of_scenario)
        print_table(TextTable("Quantiles", ["scenario", "input", *(f"{float(p):.0%}" for p in levels)], rows, 2))
    print_table(_growth_rates(case["growth_rates"]))
    for table in joined_tables({name: summary_tables(summary) for name, summary in case["summary"].items()}):
        print_table(table)
    print_table(reuse_table(case, built="to build"))
    print_notes("Why", _rebuild_notes(case))
    print_columns(case["columns"])
    print_notes("Warnings", case["warnings"], "yellow")
    print_line("\nThe case is valid.", "green")


def _growth_rates(rates: dict[str, list[Document]]) -> TextTable:
    def text(at: Document) -> str:
        intensity = f" at {at['intensity']:.3g} {at['intensity_unit']}" if at["intensity"] else ""
        return f"{at['rate']:.3g} {at['rate_unit']}{intensity}"

    rows = [
        [name, ", ".join(filter(None, (row["input"], row["conditions"]))), text(row["si"]), text(row["us"])]
        for name, of_scenario in rates.items()
        for row in of_scenario
        if name == "base" or row not in rates["base"]
    ]
    return TextTable("Growth rates, with each input at its median", ["scenario", "law", "SI", "US"], rows, 4)


def show_validation(validation: Document) -> None:
    for table in validation_tables(validation["checks"]):
        print_table(TextTable(table.title, table.headers[:3], [row[:3] for row in table.rows], 3))
    if validation["passed"]:
        print_line(
            "\nThe arithmetic is verified. Only fatigue growth under a constant amplitude is checked against test "
            "data, and no physics against service data.",
            "green",
        )
    else:
        print_line("\nThis installation FAILED its verification. Do not use its results.", "red")


def show_examples(listing: Document) -> None:
    rows = [[example["name"], example["title"]] for example in listing["examples"]]
    print_table(TextTable("Examples", ["name", "title"], rows, 2))
    print_line("\nRun one with `pfm run NAME`, or copy it with `pfm init NAME DIR`.")
    for fleet in listing["fleets"]:
        print_line(f"A fleet: `pfm fleet {fleet['name']}` ({fleet['title']}).")


def show_unfinished(run: Document) -> None:
    print_line(run["title"], "bold")
    print_line(f"The run {run['run_id']} did not finish ({run['status']}). {run['error'] or ''}", "red")


def show_copied(copied: Document) -> None:
    for file in copied["files"]:
        print_line(f"Wrote {file}")
    command = "fleet" if copied["case"].endswith("fleet.toml") else "run"
    print_line(f"Edit the case, then: pfm {command} {shell_word(copied['case'])}")


def show_catalog(listing: Document) -> None:
    rows = [[entry["name"], ", ".join(entry["status"]), entry["description"]] for entry in listing["entries"]]
    print_table(TextTable("Catalog", ["name", "status", "description"], rows, 3))
    print_line('\nShow one with `pfm catalog NAME`. A case uses it as "catalog:NAME".')


def show_entry(entry: Document) -> None:
    print_line(f"catalog:{entry['name']}", "bold")
    print_line(entry["description"])
    if entry["table"]:
        print_table(TextTable("Table", entry["table"][0], entry["table"][1:], 0))
    print_table(TextTable("Values", ["key", "value"], [[k, as_written(v)] for k, v in entry["values"].items()], 2))
    rows = [[key.replace("*", "(all)"), note["status"], note["source"]] for key, note in entry["sources"].items()]
    print_table(TextTable("Sources", ["key", "status", "source"], rows, 3))


def show_runs(listing: Document) -> None:
    rows = [[run["run_id"], run["status"], run["title"] or run["error"]] for run in listing["runs"]]
    if rows:
        print_table(TextTable(f"Runs in {listing['store']}", ["run", "status", "title"], rows, 3))
    else:
        print_line(f"There are no runs in {listing['store']}.")


def _console() -> Any:
    from rich.console import Console  # not needed for --help or --json

    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else WIDTH_IN_A_FILE)


def print_line(text: str, style: str | None = None) -> None:
    if style and sys.stdout.isatty():
        _console().print(text, style=style, soft_wrap=True)
    else:
        print(text.translate(_NO_CONTROLS))


def print_lines(lines: list[tuple[str, str | None]]) -> None:
    """Each with its style."""
    for text, style in lines:
        print_line(text, style)


def print_notes(title: str, notes: list[str], style: str | None = None) -> None:
    if notes:
        print_line(f"\n{title}", "bold")
    for note in notes:
        print_line(f"- {note}", style)


def print_columns(columns: list[Document]) -> None:
    print_notes("Columns", column_lines(columns))


def print_table(table: TextTable) -> None:
    from rich import box
    from rich.table import Table

    if not table.rows:
        return
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, header in enumerate(table.headers):
        # Folded rather than cut: a number that lost its exponent would still look right.
        drawn.add_column(header, justify="left" if index < table.text_columns else "right", overflow="fold")
    for row in table.rows:
        drawn.add_row(*row)
    print_line(f"\n{table.title}", "bold")
    _console().print(drawn)
