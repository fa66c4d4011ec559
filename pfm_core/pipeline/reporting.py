"""Puts the report of a case together."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pfm_core.conclusions import AnyChart, Chart, Limit, time_text
from pfm_core.errors import BadValue
from pfm_core.pipeline.case import BASE, Case, Scenario
from pfm_core.pipeline.describe import labelled, random_inputs
from pfm_core.pipeline.findings import Findings
from pfm_core.report import curves
from pfm_core.report.crack import crack_blocks
from pfm_core.report.first_page import MOST_SCENARIOS, first_page, leading, scenario_table, situation_text
from pfm_core.report.inputs import ScenarioInputs, input_blocks
from pfm_core.report.page import FirstPage, Notes, Page, Section
from pfm_core.report.record import case_lineage_section, method_section
from pfm_core.report.sensitivity import sensitivity_blocks
from pfm_core.report.sweep import sweep_charts
from pfm_core.report.tables import Document, comparison_table, convergence_table, out_of_range_table, result_tables

if TYPE_CHECKING:
    import xarray as xr

    from pfm_core.report.page import Block

MOST_MODES_CHARTED, MOST_OF_OTHER_SCENARIOS = 4, 3

Opening = Callable[[Document], tuple[FirstPage, Section]]  # from a run's manifest, for a run that answers a plan


def case_page(case: Case, run: Document, findings: Findings, table: xr.Dataset, opening: Opening | None) -> Page:
    """`table` is the base's life table."""
    lead, *charts = _charts(case, findings)
    if opening:
        first, *sections = opening(run)
        charts = [each for each in (lead, *charts) if not _is_the_same(each, first.chart)]
    else:
        first, sections = first_page(run, findings.conclusions, lead, situation(case)), []
    results: list[Block] = [*charts, *sweep_charts(run), *result_tables(run)]
    if len(conclusions := findings.conclusions) > 1:
        said = {limit.sentence for each in conclusions.values() for limit in each.limits}
        verdicts = labelled({name: [v for v in each.verdicts if v not in said] for name, each in conclusions.items()})
        every = [scenario_table(run, conclusions)] * (len(conclusions) > MOST_SCENARIOS)
        results[:0] = [*every, Notes("", verdicts), comparison_table(run)]
    sections += [
        crack_section(case, table),
        Section("Results", results),
        Section("Sensitivity", sensitivity_blocks(run)),
        inputs_section(case, run),
        method_section(run, convergence_table(run), out_of_range_table(run)),
        case_lineage_section(run),
    ]
    return Page(run, "Inspection plan" if opening else "Life assessment", first, sections)


def crack_section(case: Case, table: xr.Dataset | None) -> Section:
    base = case.scenarios[BASE]
    try:
        paths = base.model.median_paths_by(base.inputs, table)
    except BadValue as problem:
        return Section(
            "The crack", [f"No crack is drawn. {': '.join(filter(None, ('.'.join(problem.key), str(problem))))}."]
        )
    return Section("The crack", crack_blocks(paths, case.time_unit, case.units(base)) if paths else [])


def inputs_section(case: Case, described: Document) -> Section:
    scenarios = {
        name: ScenarioInputs(described["scenarios"][name]["given"], each.inputs, random_inputs(each), case.units(each))
        for name, each in case.scenarios.items()
    }
    return Section("Inputs", input_blocks(scenarios))


def situation(case: Case, *, with_those_ahead: bool = True) -> str:
    base, unit = case.scenarios[BASE], case.time_unit
    if origin := case.model.times_run_from:
        age = base.given.get(tuple(origin.split(".")))
        return f"Times are counted from today{f', when {origin} is {age.value}' if age else ''}."
    schedule = case.model.schedule(base.inputs)
    age_text = time_text(unit.from_si((schedule and schedule.age) or 0.0), unit.name)
    return situation_text(schedule, age_text, with_those_ahead=with_those_ahead)


def _is_the_same(chart: AnyChart, other: AnyChart | None) -> bool:
    """Whether it shows the same quantity."""
    return isinstance(chart, Chart) and isinstance(other, Chart) and chart.y_label == other.y_label


def _charts(case: Case, findings: Findings) -> list[AnyChart]:
    """The first page's, then the others. None shows what an earlier one does."""
    results, limits = findings.results, findings.conclusions[BASE].limits
    inspections, lead = inspections_ahead(case), leading(limits)
    kinds: dict[str, tuple[Any, str]] = {"probability": (curves.probability_chart, "curve")}
    if with_hazards := {name: each for name, each in results.items() if "hazard" in each}:
        kinds["hazard"] = (curves.hazard_chart, "curve_hazard")
    found: list[AnyChart] = []
    for kind in sorted(kinds, key=lambda kind: not (lead and lead.shown_by == kind)):
        (chart_of, variable), shown = kinds[kind], results if kind == "probability" else with_hazards
        own: list[Limit] = [each for each in limits if each.shown_by == kind]
        limit, modes = leading(own), curves.modes_of(shown)
        drawn: list[str] = []
        for mode in [limit.mode, *modes] if limit else modes:
            if not any(mode == other or curves.same_curves(shown, mode, other, variable) for other in drawn):
                drawn.append(mode)
            if len(drawn) == MOST_MODES_CHARTED:
                break
        # One scenario has its modes in one chart. Several have a chart for each mode.
        for at, each in enumerate([None] if len(shown) == 1 else drawn):
            found.append(chart_of(shown, each, curves.Marks(limit.most if limit and not at else None, inspections)))
    own_charts = {chart.title: chart for chart in findings.conclusions[BASE].charts}
    others = {
        chart.title: replace(chart, title=f"{chart.title}, in {name}")
        for name, conclusions in reversed(findings.conclusions.items())
        for chart in conclusions.charts
        if chart.title not in own_charts
    }
    if len(results) > 1:
        own_charts = {title: replace(chart, title=f"{title}, in {BASE}") for title, chart in own_charts.items()}
    if lead and isinstance(lead.shown_by, Chart):
        found.insert(0, own_charts.pop(lead.shown_by.title))
    return [*found, *own_charts.values(), *list(others.values())[:MOST_OF_OTHER_SCENARIOS]]


def inspections_ahead(case: Case) -> dict[str, list[float]]:
    def ahead(scenario: Scenario) -> set[float]:
        schedule = case.model.schedule(scenario.inputs)
        return {case.time_unit.from_si(each.time) for each in (schedule.ahead if schedule else ()) if each.time}

    times = [ahead(scenario) for scenario in case.scenarios.values()]
    label = "inspection" if all(each == times[0] for each in times) else "inspection, in some scenarios"
    return {label: sorted(set().union(*times))}
