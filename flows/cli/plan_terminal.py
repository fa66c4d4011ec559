"""What `pfm plan` prints for a person."""

from pfm_core.planning import wording
from pfm_core.report.page import without_column
from pfm_core.report.tables import Document, column_lines
from pfm_core.systems import shell_setting
from pfm_flows.cli import screen
from pfm_flows.cli.terminal import print_columns, print_line, print_lines, print_notes, print_table

_ANSWER, _WHY_NOT = "Answer, with 95% confidence", "Why the limit is not met"


def show_plan(plan: Document, *, verbose: bool = False) -> None:
    closest, repeating = plan["closest"], plan["repeating"]
    answers, reasons, tried = wording.answers(plan), wording.reasons(plan), wording.plans_table(plan)
    settings = [
        [f"To put {name} in the case:", f"--set {shell_setting(each['setting'])}"]
        for name, each in {"the plan": plan, "the closest plan": closest, "the repeating plan": repeating}.items()
        if each and each["inspections"] and (each is not repeating or each["meets_limit"])
    ]
    if verbose:
        print_line(plan["title"], "bold")
        print_line(wording.limit_text(plan))
        print_notes(_ANSWER, answers, "bold")
        print_notes(_WHY_NOT, reasons)
        print_table(tried)
        print_columns(plan["columns"])
        print_notes("Warnings", plan["warnings"], "yellow")
        print_line("\n".join([*(line for lines in settings for line in ("", *lines)), "", f"Report: {plan['report']}"]))
        return
    answer = screen.notes(answers, "answer", "bold", title=_ANSWER)
    why, warnings = screen.notes(reasons, "reason", title=_WHY_NOT), screen.warnings(plan["warnings"])
    table = screen.table(without_column(tried, "run"), range(len(tried.rows))[::-1])
    to_copy = [screen.verbatim("", *lines, optional=True) for lines in settings]
    columns = screen.notes(column_lines(plan["columns"]), "file", title="Columns", counted=False)
    question = [screen.always(plan["title"], most_lines=2), screen.always(wording.limit_text(plan))]
    ending = screen.verbatim("", f"Report: {plan['report']}", "--verbose shows every plan with its run and setting.")
    wishes = [(answer, None), (warnings, 2), (why, 1), (table, 2), (warnings, None), (why, None)]
    wishes += [(part, None) for part in (*to_copy[:1], table, *to_copy[1:], columns)]
    print_lines(screen.fitted([*question, answer, why, table, columns, warnings, *to_copy, ending], wishes))
