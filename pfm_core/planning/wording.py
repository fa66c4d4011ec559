"""A plan as sentences and a table, shared by the terminal and the report."""

from pfm_core.conclusions import EXCEEDS, TextTable, number_text, rounded_down, verdict_on
from pfm_core.report.tables import Document


def limit_of(plan: Document) -> float:
    return float(plan["criterion"]["limit"] or plan["criterion"]["hazard_limit"])


def limit_text(plan: Document) -> str:
    unit, criterion = plan["time_unit"], plan["criterion"]
    mode, end = criterion["mode"], f"{criterion['time']:.10g} {unit}"
    past = "" if plan["age"] is None else f", given what is known today, at {plan['age']:.10g} {unit}"
    if "hazard_limit" not in criterion:
        return f"The limit: a {mode} probability of {criterion['limit']:g} by {end}{past}"
    hazard = f"{criterion['hazard_limit']:g} in {criterion['hazard_period']:g} {unit}"
    return f"The limit: a {mode} hazard of {hazard}, at all times up to {end}{past}"


def risk_of(tried: Document) -> list[float]:
    """The limited probability or peak hazard, and its bounds. Those are None if only the search saw the plan."""
    keys = ("hazard", "hazard_lower", "hazard_upper") if "hazard" in tried else ("probability", "lower", "upper")
    return [tried[key] for key in keys]


def plans_table(plan: Document) -> TextTable:
    rows = []
    for tried in plan["tried"] + ([plan["repeating"]] if plan["repeating"] else []):
        (risk, lower, upper), run = risk_of(tried), tried["run_id"]
        verdict = verdict_on(lower, upper, limit_of(plan)) if run else EXCEEDS
        interval = f"{number_text(lower, 3)} to {number_text(upper, 3)}" if run else ""
        rows.append([times_text(tried), verdict, run or "(search only)", number_text(risk, 3), interval])
    risk_name = "peak hazard" if "hazard_limit" in plan["criterion"] else "probability"
    headers = [f"inspections at [{plan['time_unit']}]", "verdict", "run", risk_name, "95% interval"]
    return TextTable("Plans tried", headers, rows, 3)


def times_text(tried: Document) -> str:
    if "every" in tried:
        return f"{tried['first']:.10g}, then every {tried['every']:.10g}"
    return ", ".join(f"{at:.10g}" for at in tried["inspections"]) or "none"


def answers(plan: Document) -> list[str]:
    return [*_inspection_answers(plan), _life_limit_text(plan)]


def reasons(plan: Document) -> list[str]:
    """Why no plan meets the limit."""
    return [each["text"] for each in plan["closest"]["reasons"]] if plan["closest"] else []


def _inspection_answers(plan: Document) -> list[str]:
    unit, closest, repeating, most = plan["time_unit"], plan["closest"], plan["repeating"], len(plan["tried"]) - 1
    if plan["inspections"] == []:
        return ["The limit is met as the part stands."]
    found = []
    if plan["inspections"]:
        today = " An inspection is due today." if plan["inspections"][0] == plan["age"] else ""
        found.append(f"Inspect at {times_text(plan)} {unit}.{today}")
    elif most:
        name, key = ("peak hazard", "hazard") if "hazard" in closest else ("probability", "probability")
        how = f"to inspect at {times_text(closest)} {unit}" if closest["inspections"] else "no inspection"
        found.append(
            f"No plan of up to {most} inspection{'s' * (most > 1)} was found to meet the limit. "
            f"The closest is {how}, with a {name} of {number_text(closest[key], 3)}."
        )
    if repeating and repeating["inspections"] == plan["inspections"] and len(plan["inspections"]) == 1:
        return found  # it repeats nothing
    if repeating and repeating["meets_limit"]:
        count, end = len(repeating["inspections"]), plan["criterion"]["time"]
        found.append(f"Or inspect at {times_text(repeating)} {unit}: {count} before {end:.10g}, where the plan ends.")
    elif repeating:
        found.append("No plan with one repeat interval was found to meet the limit; --max-inspections allows more.")
    return found


def _life_limit_text(plan: Document) -> str:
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
