"""One run of a case: for the Prefect flow, `--direct`, Python, a plan, a replay or a unit of a fleet."""

from __future__ import annotations

from contextlib import nullcontext
from functools import cached_property, partial
from itertools import groupby
from typing import TYPE_CHECKING, Self

from pfm_core.monte_carlo.cluster.executors import Executor
from pfm_core.pipeline.cache import Cache
from pfm_core.pipeline.case import BASE, Case, Scenario
from pfm_core.pipeline.keys import Steps, inputs_key
from pfm_core.pipeline.recorded_run import RecordedRun, RunTask, StageRecord, Task, directly
from pfm_core.pipeline.stages import MONTE_CARLO, ScenarioProgress, Step, Work
from pfm_core.store.base import Store
from pfm_core.store.leases import lease
from pfm_core.store.runs import Manifest

if TYPE_CHECKING:
    import xarray as xr

    from pfm_core.pipeline.findings import Findings
    from pfm_core.pipeline.reporting import Opening


class Run(RecordedRun):
    """Each stage covers every scenario, and builds only what the cache lacks."""

    def __init__(
        self,
        case: Case,
        cache: Cache,
        executor: Executor,
        progress: ScenarioProgress = lambda *_: None,
        prefect_flow_run: str | None = None,
    ) -> None:
        if case.package:
            case.package.require_unchanged()
        super().__init__(cache, executor, case.package, prefect_flow_run)
        self.case, self._steps = case, Steps(case)
        self._inputs_keys = {name: inputs_key(scenario) for name, scenario in case.scenarios.items()}
        self.report_address = ""
        self._outputs: list[dict[str, str]] = []
        self._code = self._steps.code()
        self._work = Work(cache, executor, progress, case.design_life)

    @cached_property
    def findings(self) -> Findings:
        from pfm_core.pipeline.findings import Findings  # loads xarray

        return Findings(self.case)

    @property
    def results(self) -> dict[str, xr.Dataset]:
        return self.findings.results

    def run(self, run_task: RunTask = directly, *, report: bool = True, opening: Opening | None = None) -> Self:
        if self._steps.need_workers(self.cache):
            self.executor.prepare()  # they start while the tables are built
        tasks: dict[str, Task] = {"inputs": self._keep_inputs}
        for stage, steps in groupby(self._steps, lambda step: step.stage):
            tasks[stage.name] = partial(self._compute, list(steps))
        if (store := self.cache.store) and report:
            tasks["report"] = partial(self._report, store, opening)
        with lease(store, self._needs()) if store else nullcontext():
            self.carry_out(tasks, run_task)
        return self

    def table(self, scenario: Scenario) -> xr.Dataset:
        """The one that was sampled."""
        return self._work.table(self._steps.of(MONTE_CARLO, scenario)[0])

    def outcome(self) -> Manifest:
        found = self.findings.document()
        return found | {"warnings": self.repairs + found["warnings"], "code": self._code, "outputs": self._outputs}

    def _needs(self) -> set[str]:
        """The run id, keys and file digests that a clean-up must leave alone."""
        digests = [row["sha256"] for row in self.source] + [file.sha256 for file in self.case.every_file]
        return {self.run_id, *self._inputs_keys.values(), *(step.key for step in self._steps), *digests}

    def _keep_inputs(self) -> None:
        began = self.clock()
        self.keep_inputs(self.case.every_file)
        seconds = (self.clock() - began) / len(self._inputs_keys)
        for name, key in self._inputs_keys.items():
            self.records.append(StageRecord("inputs", name, key, [], False, seconds, None, key, self.run_id))

    def _compute(self, steps: list[Step]) -> None:
        for step in steps:
            build = partial(step.stage.build, step, self._work)
            dataset = self.reuse_or_build(step, self._inputs_keys[step.scenario.name], build).dataset
            if step.stage.uses_workers:
                self.cache.drop_checkpoints(step.key)
            if not step.draw:
                self._work.held[step.key] = dataset
            step.stage.conclude(step, dataset, self.findings)

    def _report(self, store: Store, opening: Opening | None) -> None:
        began = self.clock()
        from pfm_core.pipeline.reporting import case_page
        from pfm_core.report.html import render_report

        table = self.table(self.case.scenarios[BASE])
        contents = case_page(self.case, self.manifest_so_far(), self.findings, table, opening)
        page = render_report(contents).encode(errors="replace")  # paths may be any bytes
        files, labels = {"report.html": page}, []
        for number, (scenario, conclusions) in enumerate(self.findings.conclusions.items()):
            for name, content in conclusions.files.items():
                files[f"scenario_{number}_{name}" if number else name] = content()  # a scenario's name is no path
                labels.append({"scenario": scenario, "name": name.partition(".")[0]})
        kept, *others = self.keep_report(store, files, self._steps.final_keys(), began)
        self._outputs = [label | each for label, each in zip(labels, others, strict=True)]
        self.report_address = store.address(kept["path"])
