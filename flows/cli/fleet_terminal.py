"""What `pfm fleet`, and `pfm show` and `pfm check` of a fleet, print for a person."""

from collections import Counter

from pfm_core.fleet import wording
from pfm_core.fleet.due_wording import due_table
from pfm_core.report.page import without_column
from pfm_core.report.tables import Document, column_lines
from pfm_flows.cli import screen
from pfm_flows.cli.terminal import print_columns, print_line, print_lines, print_notes, print_table, show_unfinished


def show_fleet(fleet: Document, *, verbose: bool = False) -> None:
    if fleet["status"] != "complete":
        show_unfinished(fleet)
    elif verbose:
        _show_all(fleet)
    else:
        print_lines(_one_screen(fleet))


def _show_all(fleet: Document) -> None:
    print_line(f"{fleet['title']}, as of {fleet['as_of']}", "bold")
    for line in wording.headlines(fleet):
        print_line(line)
    for table in (wording.ranking_table(fleet), due_table(fleet), wording.changes_table(fleet)):
        print_table(table)
    if not fleet["changes"]:
        print_line(f"\n{wording.no_changes(fleet)}")
    print_table(wording.removed_table(fleet))
    print_notes("Why units were computed", wording.why_computed(fleet))
    print_columns(fleet["columns"])
    print_notes("Warnings", wording.fleet_warnings(fleet), "yellow")
    print_notes("Not assessed", wording.failures(fleet), "red")
    print_line(f"\nReport: {fleet['report']}\nTables: {fleet['csv']} and units.xlsx\n{_reuse(fleet)}")


def _one_screen(fleet: Document) -> list[screen.Line]:
    first, *others = wording.headlines(fleet)
    findings = screen.notes(others, "finding")
    ranking = screen.table(without_column(wording.ranking_table(fleet), "this run"))
    due, changes = screen.table(due_table(fleet)), screen.table(wording.changes_table(fleet))
    columns = screen.notes(column_lines(fleet["columns"]), "file", title="Columns", counted=False)
    warnings = screen.warnings(wording.fleet_warnings(fleet))
    failures = screen.notes(wording.failures(fleet), "error", "red", title="Not assessed")
    answer = [screen.always(f"{fleet['title']}, as of {fleet['as_of']}", most_lines=2), screen.always(first, "bold")]
    ending = screen.verbatim("", f"Report: {fleet['report']}", f"{_reuse(fleet)} --verbose shows all.")
    last_word = (wording.unassessed(fleet) or "").partition("\n")[0]  # which the command adds
    wishes = [(failures, 1), (warnings, 2), (findings, None), (ranking, 3), (failures, 3), (warnings, None)]
    wishes += [(due, 3), (changes, 3), (ranking, 10), (due, 10)]
    return screen.fitted(
        [*answer, findings, ranking, due, changes, columns, warnings, failures, ending],
        [*wishes, *((part, None) for part in (failures, changes, ranking, due, columns))],
        screen.MOST_LINES - (screen.height([f"error: {last_word}"]) if last_word else 0),
    )


def _reuse(fleet: Document) -> str:
    statuses = Counter(row["status"] for row in fleet["units"])
    return f"Run {fleet['run_id']}; {statuses['assessed']:,} computed, {statuses['reused']:,} reused."


def show_fleet_check(fleet: Document) -> None:
    """The command prints the units' errors itself."""
    statuses = Counter(row["status"] for row in fleet["units"])
    print_line(f"{fleet['title']}, as of {fleet['as_of']}", "bold")
    print_line(f"{fleet['model']}, {fleet['case_file']}")
    print_line(wording.limit_sentence(fleet))
    print_line(
        f"Units: {len(fleet['units']):,}; to compute: {statuses['to_compute']:,}; reused: {statuses['reused']:,}; "
        f"with errors: {statuses['failed']:,}. Records: {sum(row['records'] for row in fleet['units']):,}."
    )
    print_columns(fleet["columns"])
    print_notes("Warnings", wording.fleet_warnings(fleet), "yellow")
    if fleet["valid"]:
        print_line("\nThe fleet is valid.", "green")
