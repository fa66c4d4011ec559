"""The opening of a plan's report. The rest is that of the run of the plan that is offered."""

from dataclasses import dataclass, replace

from pfm_core.conclusions import EXCEEDS, Chart, Limit, probability_subject
from pfm_core.pipeline.case import BASE
from pfm_core.pipeline.reporting import situation
from pfm_core.planning import wording
from pfm_core.planning.limits import Tried
from pfm_core.report.curves import Marks, hazard_chart, probability_chart
from pfm_core.report.first_page import basis, capital, estimate_text, other_warnings, verdict_of
from pfm_core.report.page import Commands, FirstPage, Section, first_rows, without_column
from pfm_core.report.service import hazard_subject
from pfm_core.report.tables import Document

MOST_ON_THE_FIRST_PAGE = 8
_TOO_LONG = "The limit is exceeded unless operation ends sooner."


@dataclass(frozen=True)
class Planned:
    document: Document  # what `pfm plan --json` prints
    chart: Chart


def plan_chart(plan: Document, plain: Tried, chosen: Tried, repeating: Tried | None) -> Chart:
    name = "the plan" if plan["meets_limit"] else "the closest plan"
    tried = {name: chosen if chosen.plan.times else None, "no inspection": plain}
    if repeating and repeating.meets_limit and repeating.plan.times != chosen.plan.times:
        tried["the repeating plan"] = repeating
    results = {label: each.run.results[BASE] for label, each in tried.items() if each and each.run}
    times = {f"inspection of {name}": chosen.plan.times}
    if not (chosen.plan.times or chosen.meets_limit) and plan["life_limit"]["remaining"]:
        times = {"end of operation": (plan["life_limit"]["time"],)}
    marks = Marks(wording.limit_of(plan), times)
    chart_of = hazard_chart if "hazard_limit" in plan["criterion"] else probability_chart
    chart = chart_of(results, plan["criterion"]["mode"], marks)
    return replace(chart, title=chart.title + f", with and without {name}" * (len(results) > 1))


def opening(plan: Document, chosen: Tried, chart: Chart, run: Document) -> tuple[FirstPage, Section]:
    assert chosen.run
    limit, table, (answer, *others) = _limit(plan, chosen), wording.plans_table(plan), wording.answers(plan)
    how = "With no inspection" if not chosen.plan.times else "With that plan"
    found = f"{how}, {limit.subject} is {estimate_text(limit.estimate, limit.lower, limit.upper)}."
    verdict = verdict_of(limit)
    heading = "No plan that was tried meets the limit." if plan["tried"][1:] else _TOO_LONG
    heading = heading if verdict.state == EXCEEDS else verdict.heading
    first = FirstPage(
        f"Which inspections, or what operating time, keep {limit.subject} within the limit of {limit.most:.3g}? "
        + situation(chosen.run.case, with_those_ahead=False),
        answer,
        replace(verdict, heading=heading, text=f"{capital(found)} {verdict.text}"),
        chart,
        [*others, *wording.reasons(plan)],
        first_rows(without_column(table, "run"), MOST_ON_THE_FIRST_PAGE),
        basis(run, plan["warnings"]),
        other_warnings(plan["warnings"]),
    )
    setting = (plan["closest"] or plan)["setting"] if chosen.plan.times else None
    searched = (
        f"A search weighed {plan['plans_searched']:,} plans, and Plans tried has its best for each count of "
        "inspections. One that came near the limit got a run of its own, with an interval. "
    )
    return first, Section(
        "The plan",
        [
            searched * bool(plan["plans_searched"])
            + "The rest of this report is of the plan that the first page gives.",
            replace(table, title="Plans tried, with their runs"),
            "This value of --set puts it in the case:" * bool(setting),
            Commands([setting]) if setting else "",
        ],
    )


def _limit(plan: Document, chosen: Tried) -> Limit:
    criterion, unit, (risk, lower, upper) = plan["criterion"], plan["time_unit"], wording.risk_of(chosen.row)
    mode, end = criterion["mode"], criterion["time"]
    subject = probability_subject(mode, end, unit)
    if "hazard_limit" in criterion:
        subject = hazard_subject(f"{mode} hazard", criterion["hazard_period"], end, unit)
    return Limit(subject, wording.limit_of(plan), risk, lower, upper, mode)
