"""One run of a case. Each stage covers every scenario, and computes only what the store lacks."""

import hashlib
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from functools import partial
from typing import Any

import xarray as xr

from pfm_core.analysis.aggregation import Design
from pfm_core.analysis.cautions import life_cautions, sampling_cautions, table_cautions
from pfm_core.analysis.stage import results_of
from pfm_core.case import BASE, Case, Scenario
from pfm_core.describe import describe_case, input_warnings, labelled
from pfm_core.keys import stage_keys
from pfm_core.models.conclusions import Conclusions
from pfm_core.report.tables import joined_tables
from pfm_core.results import in_time_unit, life_extension, result_rows
from pfm_core.sampling.executors import Executor
from pfm_core.store.artifacts import read_artifact, set_aside, write_artifact
from pfm_core.store.code import environment
from pfm_core.store.digests import digest_of
from pfm_core.store.folder import Store
from pfm_core.store.records import Damaged
from pfm_core.store.runs import Manifest, new_run_id, write_manifest

ScenarioProgress = Callable[[str, int, int], None]  # scenario, trials done, trials planned so far


@dataclass(frozen=True)
class StageRecord:
    stage: str
    scenario: str | None
    key: str
    parents: list[str]
    reused: bool
    seconds: float
    path: str | None
    digest: str
    made_by: str


class Run:
    def __init__(
        self,
        case: Case,
        store: Store,
        executor: Executor,
        progress: ScenarioProgress = lambda *_: None,
        prefect_flow_run: str | None = None,
    ) -> None:
        self.case, self.store = case, store
        self.started = datetime.now(UTC)
        self.run_id = new_run_id(self.started)
        self.results: dict[str, xr.Dataset] = {}
        self.manifest: Manifest = {}
        self._executor, self._progress, self._prefect_flow_run = executor, progress, prefect_flow_run
        self._scenarios = list(case.scenarios.values())
        self._keys: dict[str, dict[str, str]] = {}
        self._fits: dict[str, xr.Dataset] = {}
        self.tables: dict[str, xr.Dataset] = {}
        self._estimates: dict[str, xr.Dataset] = {}
        self._conclusions: dict[str, Conclusions] = {}
        self._records: list[StageRecord] = []
        self._cautions: dict[str, list[str]] = {name: [] for name in case.scenarios}

    @property
    def has_field_data(self) -> bool:
        return any(scenario.model.fit_inputs(scenario.inputs) for scenario in self._scenarios)

    def inputs(self) -> None:
        began = self._clock()
        for file in self.case.files + [file for entry in self.case.catalog_entries for file in entry.files]:
            self.store.keep_file(file.content)
        self._keys = stage_keys(self.case)
        seconds = (self._clock() - began) / len(self._keys)
        for name, keys in self._keys.items():
            key = keys["inputs"]
            self._records.append(StageRecord("inputs", name, key, [], False, seconds, None, key, self.run_id))

    def field_fit(self) -> None:
        for scenario in self._scenarios:
            if fit_inputs := scenario.model.fit_inputs(scenario.inputs):
                build = partial(scenario.model.fit, fit_inputs)
                self._fits[scenario.name] = self._reuse_or_build("field_fit", scenario, ["inputs"], build)

    def life_table(self) -> None:
        for scenario in self._scenarios:
            build = partial(scenario.model.build_table, scenario.model.table_inputs(scenario.inputs))
            table = self._reuse_or_build("life_table", scenario, ["inputs"], build)
            self.tables[scenario.name] = table.assign(self._fits.get(scenario.name, {}))
            self._cautions[scenario.name] += table_cautions(table)

    def monte_carlo(self) -> None:
        for scenario in self._scenarios:
            build = partial(self._sample, scenario)
            estimate = self._reuse_or_build("monte_carlo", scenario, ["inputs", "field_fit", "life_table"], build)
            self._estimates[scenario.name] = estimate
            self._cautions[scenario.name] += sampling_cautions(estimate, scenario.analysis)

    def aggregation(self) -> None:
        life = self.case.design_life
        design = None if life is None else Design(life, self._estimates[BASE])
        design_keys = [self._keys[BASE]["monte_carlo"]] if design else []
        for scenario in self._scenarios:
            model, table, estimate = scenario.model, self.tables[scenario.name], self._estimates[scenario.name]
            build = partial(results_of, model, scenario.inputs, scenario.analysis, table, estimate, design)
            results = self._reuse_or_build("aggregation", scenario, ["inputs", "monte_carlo"], build, design_keys)
            self.results[scenario.name] = in_time_unit(results, self.case.time_unit)
            self._conclusions[scenario.name] = conclusions = model.conclusions(
                scenario.inputs, self.results[scenario.name]
            )
            self._cautions[scenario.name] += life_cautions(results, estimate) + conclusions.warnings

    def report(self) -> None:
        began = self._clock()
        from pfm_core.report.html import render_report  # loads matplotlib

        charts = {name: conclusions.charts for name, conclusions in self._conclusions.items()}
        page = render_report(self._manifest(), self.results, charts).encode(errors="replace")  # paths may be any bytes
        path = f"runs/{self.run_id}/report.html"
        self.store.write(path, page)
        parents = [keys["aggregation"] for keys in self._keys.values()]
        key, digest = digest_of([self.run_id, parents]), hashlib.sha256(page).hexdigest()
        self._records.append(
            StageRecord("report", None, key, parents, False, self._clock() - began, path, digest, self.run_id)
        )

    def finish(self, status: str, error: str | None = None) -> None:
        ending = {
            "status": status,
            "error": error,
            "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        }
        self.manifest = self._manifest() | ending
        write_manifest(self.store, self.manifest)

    def _sample(self, scenario: Scenario) -> xr.Dataset:
        from pfm_core.sampling.stage import sample  # loads numba

        table, progress = self.tables[scenario.name], partial(self._progress, scenario.name)
        return sample(scenario.model, scenario.inputs, table, scenario.analysis, self._executor, progress)

    def _reuse_or_build(
        self,
        stage: str,
        scenario: Scenario,
        parent_stages: list[str],
        build: Callable[[], xr.Dataset],
        other_parents: Sequence[str] = (),
    ) -> xr.Dataset:
        began, keys = self._clock(), self._keys[scenario.name]
        key = keys[stage]
        parents = list(dict.fromkeys([*(keys[parent] for parent in parent_stages if parent in keys), *other_parents]))
        try:
            artifact = read_artifact(self.store, stage, key)
        except Damaged as damage:
            artifact, kept = None, set_aside(self.store, stage, key)
            self._cautions[scenario.name].append(
                f"The stored {stage} was damaged and has been rebuilt: {damage}. The old copy is {kept}."
            )
        reused = artifact is not None
        if artifact is None:
            origin = {"parents": parents, "made_by": self.run_id, "environment": environment()}
            artifact = write_artifact(self.store, stage, key, build(), origin)
        seconds = self._clock() - began
        self._records.append(
            StageRecord(
                stage,
                scenario.name,
                key,
                parents,
                reused,
                seconds,
                artifact.path,
                artifact.digest,
                artifact.made_by,
            )
        )
        return artifact.dataset

    def _clock(self) -> float:
        """Stands still while a cluster starts."""
        return time.perf_counter() - self._executor.startup_seconds

    def _manifest(self) -> Manifest:
        convergence: dict[str, Any] = {
            name: {"table_error": self.tables[name].attrs["max_relative_error"], **estimate.attrs}
            for name, estimate in self._estimates.items()
        }
        described = describe_case(self.case)
        for name, conclusions in self._conclusions.items():
            described["summary"][name] |= life_extension(self.results[name]) | conclusions.summary
        tables = joined_tables({name: conclusions.tables for name, conclusions in self._conclusions.items()})
        return {
            "run_id": self.run_id,
            "started": self.started.isoformat(timespec="seconds"),
            **described,
            "environment": environment(),
            "execution": {**self._executor.describe(), "prefect_flow_run": self._prefect_flow_run},
            "stages": [asdict(record) for record in self._records],
            "convergence": convergence,
            "verdicts": labelled({name: conclusions.verdicts for name, conclusions in self._conclusions.items()}),
            "tables": [asdict(table) for table in tables],
            "warnings": labelled(self._cautions) + input_warnings(self.case),
            **result_rows(self.results),
        }
