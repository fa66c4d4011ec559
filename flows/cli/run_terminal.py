"""What `pfm run` and `pfm show` print of a case's run: one screen, or with `--verbose` all of it."""

from pfm_core.report.page import without_column
from pfm_core.report.sensitivity import study_tables
from pfm_core.report.tables import Document, column_lines, headline, result_tables, reuse_table
from pfm_flows.cli import screen
from pfm_flows.cli.terminal import print_columns, print_line, print_lines, print_notes, print_table, show_unfinished

LEADING_INPUTS, ROWS_BEFORE_OTHER_TABLES = 3, 9


def show_run(run: Document, *, verbose: bool = False) -> None:
    if run["status"] != "complete":
        show_unfinished(run)
    elif verbose:
        _show_all(run)
    else:
        print_lines(_one_screen(run))


def _show_all(run: Document) -> None:
    print_line(run["title"], "bold")
    print_line(headline(run))
    print_notes("Verdict", run["verdicts"], "bold")
    for table in [*result_tables(run), *study_tables(run, most_scenarios=1), reuse_table(run)]:
        print_table(table)
    print_columns(run["columns"])
    print_notes("Assumed by the method", run["assumptions"])
    print_notes("Warnings", run["warnings"], "yellow")
    print_line("\n".join(["", *_files(run, run["outputs"]), f"Model {run['model']}, run {run['run_id']}"]))


def _one_screen(run: Document) -> list[screen.Line]:
    by_time, *others = (
        table if len(run["summary"]) > 1 else without_column(table, "scenario") for table in result_tables(run)
    )
    order, last_rows = _by_importance(run["probabilities"])
    probabilities = screen.table(by_time, order)
    tables = [screen.table(table, all_or_none=True) for table in others]
    verdicts, warnings = screen.notes(run["verdicts"], "verdict", "bold"), screen.warnings(run["warnings"])
    leading = screen.notes(_leading_inputs(run), "study", title="Sensitivity", counted=False)
    columns = screen.notes(column_lines(run["columns"]), "file", title="Columns", counted=False)
    stages = [stage["reused"] for stage in run["stages"] if stage["stage"] not in ("inputs", "report")]
    reuse = f"{len(stages) - sum(stages)} built, {sum(stages)} reused"
    ending = screen.verbatim(
        "",
        *_files(run, [each for each in run["outputs"] if each["scenario"] == "base"]),
        f"Run {run['run_id']}; stages: {reuse}. --verbose shows all.",
    )
    answer = [screen.always(run["title"], most_lines=2), screen.always(headline(run), "bold"), verdicts]
    first = [(verdicts, 1), (warnings, 2), (probabilities, min(last_rows, 6)), (verdicts, 4), (warnings, None)]
    first += [(probabilities, max(last_rows, ROWS_BEFORE_OTHER_TABLES))]
    rest = [verdicts, *tables[:2], probabilities, leading, columns, *tables[2:]]
    return screen.fitted(
        [*answer, probabilities, *tables, leading, columns, warnings, ending], first + [(part, None) for part in rest]
    )


def _by_importance(rows: list[Document]) -> tuple[list[int], int]:
    """Each last time first; then by mode, the later times, in the base and then in the scenarios likeliest to fail.

    Also gives how many rows are of a scenario's last time.
    """
    modes = list(dict.fromkeys(row["mode"] for row in rows))
    last = {row["scenario"]: row["time"] for row in rows}

    def rank(index: int) -> tuple[bool, int, float, bool, float]:
        row = rows[index]
        before_last = last[row["scenario"]] - row["time"]
        return before_last > 0, modes.index(row["mode"]), before_last, row["scenario"] != "base", -row["probability"]

    return sorted(range(len(rows)), key=rank), sum(row["time"] == last[row["scenario"]] for row in rows)


def _leading_inputs(run: Document) -> list[str]:
    study = run["sensitivity"].get("base", {})
    rows = study.get("failure_indices") or study.get("indices", [])
    if len(rows) < 2:
        return []
    what = f"the {study['mode']} probability" if study.get("failure_indices") else "the life"
    shares = ", ".join(f"{row['input']} {row['total']:z.2f}" for row in rows[:LEADING_INPUTS])
    return [f"Leading inputs to {what}, by total Sobol' index: {shares}."]


def _files(run: Document, outputs: list[Document]) -> list[str]:
    named = (f"{each['name'].replace('_', ' ').capitalize()} of {each['scenario']}: {each['path']}" for each in outputs)
    return [f"Report: {run['report']}", *named]
