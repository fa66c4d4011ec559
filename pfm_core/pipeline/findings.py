"""What a run has found so far: the stages' datasets as the warnings, verdicts, rows and tables of its manifest."""

from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

import xarray as xr

from pfm_core.aggregation.cautions import result_cautions, sampling_cautions, table_cautions
from pfm_core.aggregation.curves import probability_at
from pfm_core.conclusions import EXCEEDS, MEETS, Conclusions, Limit, probability_subject
from pfm_core.inputs.units import Unit
from pfm_core.models.protocol import Criterion
from pfm_core.pipeline.case import Case, Scenario
from pfm_core.pipeline.describe import describe_case, input_warnings, labelled
from pfm_core.pipeline.results import in_time_unit, life_extension, result_rows
from pfm_core.report.epistemic import epistemic_conclusions, epistemic_rows
from pfm_core.report.sensitivity import study_document
from pfm_core.report.service import find_rows, hazard_rows, service_conclusions, service_document
from pfm_core.report.tables import joined_tables, summary_tables


class Findings:
    """Each member is by scenario."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self.results: dict[str, xr.Dataset] = {}  # with times in the case's unit
        self.conclusions = {name: Conclusions() for name in case.scenarios}
        self._table_errors = dict.fromkeys(case.scenarios, 0.0)
        self._estimates: dict[str, xr.Dataset] = {}
        self._witnesses: dict[str, dict[str, Any]] = {}
        self._studies: dict[str, dict[str, Any]] = {}

    @cached_property
    def input_warnings(self) -> list[str]:
        return input_warnings(self._case)

    def add_table(self, scenario: Scenario, table: xr.Dataset) -> None:
        self._table_errors[scenario.name] = max(self._table_errors[scenario.name], table.attrs["max_relative_error"])

    def add_estimate(self, scenario: Scenario, estimate: xr.Dataset) -> None:
        self._estimates[scenario.name] = estimate
        self.conclusions[scenario.name] += Conclusions(warnings=sampling_cautions(estimate, scenario.analysis))

    def add_results(self, scenario: Scenario, in_si: xr.Dataset) -> None:
        model, name = scenario.model, scenario.name
        results = self.results[name] = in_time_unit(in_si, self._case.time_unit)
        self._witnesses[name] = results.attrs.pop("witnesses")
        self.conclusions[name] += Conclusions(warnings=result_cautions(results, self._estimates[name]))
        kinds = {key: each.distribution.kind for key, each in model.variables(scenario.inputs).items()}
        shown = results.assign_attrs(typed_units=self._case.units(scenario))
        in_service = service_conclusions(
            shown, self._estimates[name], scenario.analysis, model.schedule(scenario.inputs), kinds
        )
        own = model.conclusions(scenario.inputs, shown)
        if not own.limits and (criterion := model.criterion(scenario.inputs)):
            own += Conclusions(limits=[_limit(criterion, self._estimates[name], self._case.time_unit)])
        if most := scenario.analysis.probability_limit:
            likeliest = str(results["mode"].values[results["probability"].values[:, -1].argmax()])
            asked = Criterion(likeliest, scenario.analysis.times.values[-1], most)
            own += _judged(_limit(asked, self._estimates[name], self._case.time_unit), own)
        summary = Conclusions(tables=[] if own.tables else summary_tables(model.summary(scenario.inputs)))
        self.conclusions[name] += epistemic_conclusions(results) + in_service + summary + own

    def add_study(self, scenario: Scenario, study: xr.Dataset) -> None:
        self._studies[scenario.name] = study_document(in_time_unit(study, self._case.time_unit))

    def document(self) -> dict[str, Any]:
        described, conclusions = describe_case(self._case), self.conclusions
        for name, results in self.results.items():
            described["summary"][name] |= life_extension(results) | conclusions[name].summary
        tables = joined_tables({name: conclusions[name].tables for name in self.results})
        cautions = {name: table_cautions(self._table_errors[name]) + conclusions[name].warnings for name in conclusions}
        return {
            **described,
            "convergence": {
                name: {"table_error": self._table_errors[name], **estimate.attrs}
                for name, estimate in self._estimates.items()
            },
            "verdicts": labelled({name: each.verdicts for name, each in conclusions.items()}),
            "tables": [asdict(table) for table in tables],
            "warnings": labelled(cautions) + self.input_warnings,
            **result_rows(self.results),
            **{
                key: [{"scenario": name, **row} for name, results in self.results.items() for row in rows(results)]
                for key, rows in [("epistemic", epistemic_rows), ("hazards", hazard_rows), ("finds", find_rows)]
            },
            "service": {name: found for name, each in self.results.items() if (found := service_document(each))},
            "sensitivity": self._studies,
            "witnesses": self._witnesses,
        }


def _limit(criterion: Criterion, estimate: xr.Dataset, unit: Unit) -> Limit:
    found = probability_at(estimate, criterion.time).sel(mode=criterion.mode)
    subject = probability_subject(criterion.mode, unit.from_si(criterion.time), unit.name)
    value, lower, upper = (float(found[name]) for name in ("probability", "lower", "upper"))
    return Limit(subject, criterion.limit, value, lower, upper, criterion.mode)


def _judged(limit: Limit, own: Conclusions) -> Conclusions:
    """A model's own verdict must hold too."""
    words = {MEETS: "meets", EXCEEDS: "exceeds"}.get(limit.verdict, "is not shown to meet")
    sentence = f"The limit is {limit.most:.3g}, and {limit.subject} {words} it."
    meets = limit.verdict == MEETS and own.summary.get("meets_limit", True)
    return Conclusions({"meets_limit": meets}, [sentence], limits=[replace(limit, sentence=sentence)])
