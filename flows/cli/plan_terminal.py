"""What `pfm plan` prints for a person."""

from pfm_core.conclusions import TextTable, number_text, rounded_down
from pfm_core.report.tables import Document, column_lines
from pfm_core.systems import shell_setting
from pfm_flows.cli import screen
from pfm_flows.cli.terminal import print_columns, print_line, print_lines, print_notes, print_table

_ANSWER, _WHY_NOT = "Answer, with 95% confidence", "Why the limit is not met"


def show_plan(plan: Document, *, verbose: bool = False) -> None:
    closest, repeating = plan["closest"], plan["repeating"]
    answers, reasons = (
        [*_answers(plan), _life_limit(plan)],
        [each["text"] for each in closest["reasons"]] if closest else [],
    )
    rows = [_row(plan, tried) for tried in plan["tried"] + ([repeating] if repeating else [])]
    risk = "peak hazard" if "hazard_limit" in plan["criterion"] else "probability"
    tried = TextTable("Plans", [f"inspections at [{plan['time_unit']}]", "limit", "run", risk, "95% interval"], rows, 3)
    settings = [
        [f"To put {name} in the case:", f"--set {shell_setting(each['setting'])}"]
        for name, each in {"the plan": plan, "the closest plan": closest, "the repeating plan": repeating}.items()
        if each and each["inspections"] and (each is not repeating or each["meets_limit"])
    ]
    shown = plan["tried"][-1] if plan["meets_limit"] else closest if closest["inspections"] else plan["life_limit"]
    if verbose:
        print_line(plan["title"], "bold")
        print_line(_limit(plan))
        print_notes(_ANSWER, answers, "bold")
        print_notes(_WHY_NOT, reasons)
        print_table(tried)
        print_columns(plan["columns"])
        print_notes("Warnings", plan["warnings"], "yellow")
        print_line(
            "\n".join([*(line for lines in settings for line in ("", *lines)), "", f"Report: {shown['report']}"])
        )
        return
    answer = screen.notes(answers, "answer", "bold", title=_ANSWER)
    why, warnings = screen.notes(reasons, "reason", title=_WHY_NOT), screen.warnings(plan["warnings"])
    table = screen.table(screen.without_column(tried, "run"), range(len(rows))[::-1])
    to_copy = [screen.verbatim("", *lines, optional=True) for lines in settings]
    columns = screen.notes(column_lines(plan["columns"]), "file", title="Columns", counted=False)
    question = [screen.always(plan["title"], most_lines=2), screen.always(_limit(plan))]
    ending = screen.verbatim("", f"Report: {shown['report']}", "--verbose shows every plan with its run and setting.")
    wishes = [(answer, None), (warnings, 2), (why, 1), (table, 2), (warnings, None), (why, None)]
    wishes += [(part, None) for part in (*to_copy[:1], table, *to_copy[1:], columns)]
    print_lines(screen.fitted([*question, answer, why, table, columns, warnings, *to_copy, ending], wishes))


def _limit(plan: Document) -> str:
    unit, criterion = plan["time_unit"], plan["criterion"]
    mode, end = criterion["mode"], f"{criterion['time']:.10g} {unit}"
    past = "" if plan["age"] is None else f", given what is known today, at {plan['age']:.10g} {unit}"
    if "hazard_limit" not in criterion:
        return f"The limit: a {mode} probability of {criterion['limit']:g} by {end}{past}"
    hazard = f"{criterion['hazard_limit']:g} in {criterion['hazard_period']:g} {unit}"
    return f"The limit: a {mode} hazard of {hazard}, at all times up to {end}{past}"


def _row(plan: Document, tried: Document) -> list[str]:
    criterion = plan["criterion"]
    keys = ("hazard", "hazard_lower", "hazard_upper") if "hazard" in tried else ("probability", "lower", "upper")
    (risk, lower, upper), limit = (tried[key] for key in keys), criterion["limit"] or criterion["hazard_limit"]
    return [
        _times(tried),
        "meets" if tried["meets_limit"] else "exceeds" if lower is None or lower > limit else "unsure",
        tried["run_id"] or "(search only)",
        number_text(risk, 3),
        f"{number_text(lower, 3)} to {number_text(upper, 3)}" if tried["run_id"] else "",
    ]


def _times(tried: Document) -> str:
    if "every" in tried:
        return f"{tried['first']:.10g}, then every {tried['every']:.10g}"
    return ", ".join(f"{at:.10g}" for at in tried["inspections"]) or "none"


def _answers(plan: Document) -> list[str]:
    unit, closest, repeating, most = plan["time_unit"], plan["closest"], plan["repeating"], len(plan["tried"]) - 1
    if plan["inspections"] == []:
        return ["The limit is met as the part stands."]
    answers = []
    if plan["inspections"]:
        today = " An inspection is due today." if plan["inspections"][0] == plan["age"] else ""
        answers.append(f"Inspect at {_times(plan)} {unit}.{today}")
    elif most:
        name, key = ("peak hazard", "hazard") if "hazard" in closest else ("probability", "probability")
        how = f"to inspect at {_times(closest)} {unit}" if closest["inspections"] else "no inspection"
        answers.append(
            f"No plan of up to {most} inspection{'s' * (most > 1)} was found to meet the limit. "
            f"The closest is {how}, with a {name} of {number_text(closest[key], 3)}."
        )
    if repeating and repeating["meets_limit"]:
        count, end = len(repeating["inspections"]), plan["criterion"]["time"]
        answers.append(f"Or inspect at {_times(repeating)} {unit}: {count} before {end:.10g}, where the plan ends.")
    elif repeating:
        answers.append("No plan with one repeat interval was found to meet the limit; --max-inspections allows more.")
    return answers


def _life_limit(plan: Document) -> str:
    unit, life = plan["time_unit"], plan["life_limit"]
    if life["time"] is None:
        return "With no inspection, the limit is never reached."
    if not life["remaining"]:
        return "With no inspection, no further operation is shown to be within the limit."
    span = f"for at most {rounded_down(life['remaining'], 4)} {unit}"
    span += "" if plan["age"] is None else f" from today, which is up to {rounded_down(life['time'], 6)} {unit}"
    if life["estimate"] is None:
        return f"With no inspection, operate {span}; the limit was not seen to be reached."
    return f"With no inspection, operate {span}; the limit is reached at {number_text(life['estimate'])} {unit}."
