"""The stages that compute, each declared once: its name, parents, key, build and the root of its code.

Keys are worked out before the numerical libraries load, so a build imports what it needs itself.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from pfm_core.inputs.analysis import LIMIT_KEYS
from pfm_core.inputs.reading.toml import KeyPath
from pfm_core.inputs.schema import Section
from pfm_core.monte_carlo.cluster.executors import Executor
from pfm_core.monte_carlo.cluster.waiting import announced_if_slow
from pfm_core.pipeline.cache import Cache
from pfm_core.pipeline.case import BASE, Case, Scenario
from pfm_core.pipeline.plugin_tasks import executor_for
from pfm_core.pipeline.stage_code import SCENARIO_READER, CodeRoot

if TYPE_CHECKING:
    import xarray as xr

    from pfm_core.pipeline.findings import Findings

_AGGREGATED = ("probabilities", "design_life", "hazard_period")  # the keys of [analysis] that need no new samples

ScenarioProgress = Callable[[str, int, int], None]  # scenario, trials done, trials planned so far


@dataclass(frozen=True, eq=False)
class Step:
    """One stage of one scenario, which gives one dataset."""

    stage: Stage
    scenario: Scenario
    draw: int  # 0 for the scenario's own inputs; those of its outer loop count from 1
    inputs: Section
    parents: list[Step]
    key: str


StepsOf = Callable[["Stage", Scenario], list[Step]]


@dataclass
class Work:
    """What a build may use."""

    cache: Cache
    executor: Executor
    progress: ScenarioProgress = lambda *_: None
    design_life: float | None = None
    held: dict[str, xr.Dataset] = field(default_factory=dict)  # by key; not an outer loop's tables, which may be many

    def dataset(self, step: Step) -> xr.Dataset:
        if step.key in self.held:
            return self.held[step.key]
        return self.cache.read_again(step.stage.name, step.key).dataset

    def table(self, step: Step, draw: int = 0) -> xr.Dataset:
        """The life table among a step's parents, with the variables of any field fit."""
        found = {parent.stage.name: self.dataset(parent) for parent in step.parents if parent.draw == draw}
        table = found.pop(LifeTable.name)
        return table.assign(*found.values()) if found else table.copy()


class Stage(ABC):
    """A key is a digest of `key_inputs`, of the parents' keys, and of the code that `code_root` leads to."""

    name: str
    uses_workers = False
    handed: tuple[str, ...] = ()  # the code of any object that its build is handed, and so never names

    def draws(self, scenario: Scenario) -> Sequence[Section]:
        """The inputs for which it may have a step."""
        return [scenario.inputs]

    def parent_steps(self, case: Case, scenario: Scenario, steps_of: StepsOf) -> list[Step]:
        return []

    @abstractmethod
    def key_inputs(self, case: Case, scenario: Scenario, inputs: Section) -> Any:
        """All that the build reads of the case. None if there is nothing to build."""

    def code_root(self) -> CodeRoot:
        return CodeRoot((f"{__name__}:{type(self).__name__}.build", f"{__name__}:Work", SCENARIO_READER, *self.handed))

    @abstractmethod
    def build(self, step: Step, work: Work) -> xr.Dataset: ...

    def conclude(self, step: Step, dataset: xr.Dataset, findings: Findings) -> None:  # noqa: B027
        """Notes what the dataset means for the run, whether it was built or reused."""

    def is_moved_by(self, path: KeyPath, before: Any, now: Any) -> bool:
        """For `pfm check`: whether this change of an input can change `key_inputs`."""
        return path[0] != "analysis"


class TableStage(Stage):
    """The model says which inputs a table depends on, and its builder sees no others."""

    builder: str  # a member of the model

    def draws(self, scenario: Scenario) -> Sequence[Section]:
        return [scenario.inputs, *scenario.outer_inputs]

    def code_root(self) -> CodeRoot:
        """The code that works out the table's inputs stays out, as their values are in the key."""
        return CodeRoot(model_member=self.builder)


class FieldFit(TableStage):
    name = "field_fit"
    builder = "fit"

    def key_inputs(self, case: Case, scenario: Scenario, inputs: Section) -> Any:
        return scenario.model.fit_inputs(inputs)

    def build(self, step: Step, work: Work) -> xr.Dataset:
        model = step.scenario.model
        with announced_if_slow(f"Making the field fit of {step.scenario.name}"):
            return model.fit(model.fit_inputs(step.inputs))


class LifeTable(TableStage):
    name = "life_table"
    builder = "build_table"

    def key_inputs(self, case: Case, scenario: Scenario, inputs: Section) -> Any:
        return scenario.model.table_inputs(inputs)

    def build(self, step: Step, work: Work) -> xr.Dataset:
        model = step.scenario.model
        with announced_if_slow(f"Making the life table of {step.scenario.name}"):
            return model.spread_table(model.table_inputs(step.inputs), work.executor.spread)

    def conclude(self, step: Step, dataset: xr.Dataset, findings: Findings) -> None:
        findings.add_table(step.scenario, dataset)


class MonteCarlo(Stage):
    name = "monte_carlo"
    uses_workers = True
    handed = ("pfm_core.monte_carlo.checkpoint:Checkpoint",)

    def parent_steps(self, case: Case, scenario: Scenario, steps_of: StepsOf) -> list[Step]:
        return steps_of(FIELD_FIT, scenario) + steps_of(LIFE_TABLE, scenario)

    def key_inputs(self, case: Case, scenario: Scenario, inputs: Section) -> Any:
        outer_samples = {each.key: each.drawn for each in scenario.epistemic}
        return [scenario.resolved_inputs(), scenario.analysis.sampling_inputs(), outer_samples]

    def is_moved_by(self, path: KeyPath, before: Any, now: Any) -> bool:
        return path[0] != "analysis" or path[1] not in (*_AGGREGATED, *LIMIT_KEYS, "sensitivity")

    def build(self, step: Step, work: Work) -> xr.Dataset:
        from pfm_core.monte_carlo.outer_loop import mean_estimate
        from pfm_core.monte_carlo.stage import sample

        scenario, outer_inputs = step.scenario, step.scenario.outer_inputs
        executor = executor_for(scenario.model, work.executor)

        def estimate(draw: int, inputs: Section, progress: Callable[[int, int], None]) -> xr.Dataset:
            table, checkpoint = work.table(step, draw), work.cache.checkpoint(step.key, draw, bool(outer_inputs))
            return sample(scenario.model, inputs, table, scenario.analysis, executor, progress, checkpoint)

        central = estimate(0, scenario.inputs, partial(work.progress, scenario.name))
        if not outer_inputs:
            return central

        def outer_estimate(draw: int, inputs: Section) -> xr.Dataset:
            found, each = estimate(draw, inputs, lambda *_: None), central.attrs["samples"]
            work.progress(f"{scenario.name}, outer loop", draw * each, len(outer_inputs) * each)
            return found

        estimates = (outer_estimate(draw, inputs) for draw, inputs in enumerate(outer_inputs, start=1))
        return mean_estimate(central, estimates, scenario.epistemic)

    def conclude(self, step: Step, dataset: xr.Dataset, findings: Findings) -> None:
        findings.add_estimate(step.scenario, dataset)


class Aggregation(Stage):
    name = "aggregation"

    def parent_steps(self, case: Case, scenario: Scenario, steps_of: StepsOf) -> list[Step]:
        """Life extension also needs the base's estimate."""
        base = [] if case.design_life is None else steps_of(MONTE_CARLO, case.scenarios[BASE])
        return steps_of(MONTE_CARLO, scenario) + base

    def key_inputs(self, case: Case, scenario: Scenario, inputs: Section) -> Any:
        period = scenario.analysis.hazard_period
        return [scenario.analysis.probabilities, case.design_life, period and period.values]

    def is_moved_by(self, path: KeyPath, before: Any, now: Any) -> bool:
        return path[0] == "analysis" and path[1] in _AGGREGATED

    def build(self, step: Step, work: Work) -> xr.Dataset:
        from pfm_core.aggregation.curves import Design
        from pfm_core.aggregation.stage import results_of

        scenario, own, base = step.scenario, step.parents[0], step.parents[-1]
        design = None if work.design_life is None else Design(work.design_life, work.dataset(base))
        table, estimate, spread = work.table(own), work.dataset(own), executor_for(scenario.model, work.executor).spread
        return results_of(scenario.model, step.inputs, scenario.analysis, table, estimate, design, spread)

    def conclude(self, step: Step, dataset: xr.Dataset, findings: Findings) -> None:
        findings.add_results(step.scenario, dataset)


class Sensitivity(Stage):
    name = "sensitivity"

    def parent_steps(self, case: Case, scenario: Scenario, steps_of: StepsOf) -> list[Step]:
        return [step for stage in (LIFE_TABLE, FIELD_FIT) for step in steps_of(stage, scenario) if not step.draw]

    def key_inputs(self, case: Case, scenario: Scenario, inputs: Section) -> Any:
        analysis = scenario.analysis
        return [scenario.resolved_inputs(), analysis.times.values[-1], analysis.seed] if analysis.sensitivity else None

    def is_moved_by(self, path: KeyPath, before: Any, now: Any) -> bool:
        return path[0] != "analysis" or path[1] == "seed" or (path[1] == "times" and before[-1:] != now[-1:])

    def build(self, step: Step, work: Work) -> xr.Dataset:
        from pfm_core.sensitivity.stage import sensitivity

        scenario = step.scenario
        with announced_if_slow(f"Studying the sensitivity of {scenario.name} (analysis.sensitivity = false skips it)"):
            spread = executor_for(scenario.model, work.executor).spread
            return sensitivity(scenario.model, step.inputs, work.table(step), scenario.analysis, spread)

    def conclude(self, step: Step, dataset: xr.Dataset, findings: Findings) -> None:
        findings.add_study(step.scenario, dataset)


FIELD_FIT = FieldFit()
LIFE_TABLE = LifeTable()
MONTE_CARLO = MonteCarlo()
STAGES = (FIELD_FIT, LIFE_TABLE, MONTE_CARLO, Aggregation(), Sensitivity())
