"""The first page of a run: its question, its answer, the verdict, and what the answer rests on."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from pfm_core.conclusions import (
    ASSUMED,
    EXCEEDS,
    MEETS,
    VERDICTS,
    AnyChart,
    Conclusions,
    Limit,
    TextTable,
    number_text,
    probability_subject,
    short,
    time_text,
)
from pfm_core.inputs.schedule import Schedule
from pfm_core.report.page import FirstPage, Verdict, first_rows, without_column
from pfm_core.report.tables import Document, interval_cells, probability_cells

BASE = "base"
_PERIOD = "analysis.hazard_period"
MOST_SCENARIOS, MOST_MODES, MOST_LIVES, MOST_KEYS = 5, 3, 2, 12
LONGEST_METHOD, LONGEST_NAME = 260, 28
NO_LIMIT = Verdict(
    None,
    "No limit was given.",
    "This report therefore says neither that the risk is acceptable nor that it is not. "
    "The key analysis.probability_limit gives one.",
)


def first_page(run: Document, conclusions: dict[str, Conclusions], chart: AnyChart, situation: str) -> FirstPage:
    """`situation` is a sentence on the part's age and inspections."""
    own, unit, row = conclusions[BASE], run["time_unit"], _last_rows(run, BASE)[0]
    limit, subject = leading(own.limits), probability_subject(row["mode"], row["time"], unit)
    probability = f"{capital(subject)} is {estimate_text(row['probability'], row['lower'], row['upper'])}."
    question, answer, details = f"What is {subject}?", probability, []
    if limit:
        question = f"Is {limit.subject} within the limit of {limit.most:.3g}?"
        answer = f"{capital(limit.subject)} is {estimate_text(limit.estimate, limit.lower, limit.upper)}."
        details = [_limit_line(each) for each in own.limits if each is not limit]
        details += [probability] * (limit.shown_by != "probability" or limit.estimate != row["probability"])
    said = {each.sentence for each in own.limits}
    details = [verdict for verdict in own.verdicts if verdict not in said] + details + _further(run, row, own)
    table = scenario_table(run, conclusions) if len(conclusions) > 1 else None
    return FirstPage(
        f"{question} {situation}".strip(),
        answer,
        _with_scenarios(verdict_of(limit) if limit else NO_LIMIT, conclusions),
        chart,
        details,
        table and first_rows(table, MOST_SCENARIOS),
        basis(run, run["warnings"]),
        other_warnings(run["warnings"]),
    )


def leading(limits: Sequence[Limit]) -> Limit | None:
    """That with the worst verdict, and then the nearest to its limit."""
    return max(limits, key=lambda each: (VERDICTS.index(each.verdict), each.estimate / each.most), default=None)


def verdict_of(limit: Limit) -> Verdict:
    most = f"{limit.most:.3g}"
    if limit.verdict == MEETS:
        return Verdict(MEETS, "The limit is met.", f"The whole 95% interval is within {most}.")
    if limit.verdict == EXCEEDS:
        ratio = number_text(limit.estimate / limit.most, 3)
        text = f"The whole 95% interval is above {most}, and the estimate is {ratio} times it."
        return Verdict(EXCEEDS, "The limit is exceeded.", text)
    side = "within it" if limit.estimate <= limit.most else "above it"
    text = f"The 95% interval straddles {most}, so the limit is not shown to be met. The estimate is {side}."
    return Verdict(limit.verdict, "Undecided.", f"{text} More samples may decide it.")


def estimate_text(estimate: float, lower: float, upper: float) -> str:
    value, interval = probability_cells({"probability": estimate, "lower": lower, "upper": upper})
    if estimate:
        return f"{value} (95% interval {interval})"
    return f"{interval}, with 95% confidence (no failure was sampled)" if upper else "zero"


def situation_text(schedule: Schedule | None, age: str, *, with_those_ahead: bool = True) -> str:
    if not schedule:
        return ""
    past = f"The part has lasted to {age}" if schedule.age else "Times count from the state that the case describes"
    past += f", with {counted(len(schedule.known), 'inspection')} on record" * bool(schedule.known)
    planned = f" It has {counted(len(schedule.ahead), 'inspection')} ahead." * bool(schedule.ahead)
    return f"{past}.{planned * with_those_ahead}"


def basis(run: Document, warnings: Iterable[str]) -> dict[str, str]:
    """A fleet's manifest has no samples of its own."""
    assumed = [key for each in warnings if ASSUMED in each for key in each.partition(ASSUMED)[2][:-1].split(", ")]
    keys = list(dict.fromkeys(assumed))
    named = short(", ".join(keys[:MOST_KEYS]), 300) + f" and {len(keys) - MOST_KEYS} more" * (len(keys) > MOST_KEYS)
    method = short(run["method"]["description"], LONGEST_METHOD)
    method = f"{method.rpartition('. ')[0]}." if method.endswith("…") and ". " in method else method
    inputs = "" if run.get("epistemic") else " or its inputs"
    if facts := run.get("convergence", {}).get(BASE):
        share = f"{100 * facts['table_error']:.2g}%" if facts["table_error"] > 1e-5 else "under 0.001%"
        error = f"; the life table's error is {share}" * bool(facts["table_error"])
        method += f" It took {facts['samples']:,} trials, by the method {facts['method']}{error}."
    if off := run.get("summary", {}).get(BASE, {}).get("discretisation_error"):
        share = f"{100 * abs(off):.2g}% too {'low' if off < 0 else 'high'}"
        method += f" The zones make the risk about {share}, which its interval leaves out."
    return {
        "Assumed": f"Values in {named}. Confirm or replace these; they are shaded under Inputs."
        if keys
        else "No input is marked as assumed. Inputs lists each value, with its source if the case states one.",
        "Method": method,
        "Intervals": f"They hold sampling error alone, and no doubt about the model{inputs}. See Method.",
    }


def other_warnings(warnings: Iterable[str]) -> list[str]:
    return [each for each in warnings if ASSUMED not in each]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _limit_line(limit: Limit) -> str:
    found = estimate_text(limit.estimate, limit.lower, limit.upper)
    return f"{capital(limit.subject)} is {found}, against a limit of {limit.most:.3g}: {limit.verdict}."


def _with_scenarios(verdict: Verdict, conclusions: dict[str, Conclusions]) -> Verdict:
    if len(conclusions) == 1 or not any(each.limits for each in conclusions.values()):
        return verdict
    states = [limit.verdict for name, each in conclusions.items() if name != BASE and (limit := leading(each.limits))]
    counts = ", ".join(f"{state}: {states.count(state)}" for state in VERDICTS if state in states)
    return replace(verdict, text=f"{verdict.text} That is for the base. Other scenarios: {counts or 'no limit'}.")


def _last_rows(run: Document, scenario: str) -> list[Document]:
    """By mode."""
    rows = [row for row in run["probabilities"] if row["scenario"] == scenario]
    return [row for row in rows if row["time"] == rows[-1]["time"]]


def _further(run: Document, first: Document, own: Conclusions) -> list[str]:
    unit, found = run["time_unit"], []
    for row in run["epistemic"]:
        if all(row[key] == first[key] for key in ("scenario", "mode", "time")):
            spread = f"{number_text(row['p05'], 3)} to {number_text(row['p95'], 3)}"
            found.append(f"That probability is the mean over the epistemic inputs. Its 5% to 95% range is {spread}.")
    others = [row for row in _last_rows(run, BASE)[1:] if row["probability"] != first["probability"]]
    if others := sorted(others, key=lambda row: -row["probability"])[:MOST_MODES]:
        texts = (f"{row['mode']} {estimate_text(row['probability'], row['lower'], row['upper'])}" for row in others)
        found.append(f"By then, too: {'; '.join(texts).replace('95% interval ', '')}.")
    for row in [row for row in run["lives"] if (row["scenario"], row["mode"]) == (BASE, first["mode"])][:MOST_LIVES]:
        time, interval = interval_cells(row["time"], row["lower"], row["upper"])
        when = "is not seen to reach {}" if row["time"] is None else f"reaches {{}} at {time_text(time, unit)}"
        when = when.replace("{}", f"{row['probability']:.10g}", 1) + f" (95% interval {interval})" * bool(interval)
        found.append(f"The {row['mode']} probability {when}.")
    if not any(each.shown_by == "hazard" for each in own.limits):
        found += _hazard_lines(run, first, own.summary)
    return found


def _hazard_lines(run: Document, first: Document, summary: Document) -> list[str]:
    unit, found = run["time_unit"], []
    for row in run["hazards"]:
        if all(row[key] == first[key] for key in ("scenario", "mode", "time")):
            [period] = (each["value"] for each in run["scenarios"][BASE]["given"] if each["key"] == _PERIOD)
            hazard = estimate_text(row["hazard"], row["lower"], row["upper"])
            found.append(f"At {time_text(row['time'], unit)}, the {row['mode']} hazard in {period} is {hazard}.")
            if summary["peak_hazard"] > 1.1 * row["hazard"]:
                peak, time = number_text(summary["peak_hazard"], 2), number_text(summary["peak_hazard_time"])
                found[-1] += f" The highest hazard is about {peak}, at {time_text(time, unit)}."
    return found


def scenario_table(run: Document, conclusions: dict[str, Conclusions]) -> TextTable:
    """Each scenario's answer to the base's question, if it has one."""
    base, first, rows = leading(conclusions[BASE].limits), _last_rows(run, BASE)[0], []
    extends = "extended_life" in run["summary"][BASE]
    for name, each in conclusions.items():
        limit = leading(each.limits)
        same = [row for row in run["probabilities"] if row["scenario"] == name]
        same = [row for row in same if (row["mode"], row["time"]) == (first["mode"], first["time"])]
        if base:
            alike = [each for each in each.limits if each.subject == base.subject]
            same = [{"probability": each.estimate, "lower": each.lower, "upper": each.upper} for each in alike]
        cells = probability_cells(same[0]) if same else ["not asked", ""]
        life = [number_text(run["summary"][name].get("extended_life"), 3)] * extends
        rows.append([short(name, LONGEST_NAME), limit.verdict if limit else "", *cells, *life])
    subject = base.subject.rstrip(",") if base else probability_subject(first["mode"], first["time"], run["time_unit"])
    headers = ["scenario", "verdict", "estimate", "95% interval", *[f"extended life [{run['time_unit']}]"] * extends]
    table = TextTable(f"Scenarios: {subject}", headers, rows, 2)
    return table if any(row[1] for row in rows) else without_column(table, "verdict")
