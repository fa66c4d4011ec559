"""The Monte Carlo stage: a model's inputs and life table in, an estimate out."""

from collections.abc import Callable
from typing import Any

import xarray as xr

from pfm_core.inputs.analysis import Analysis
from pfm_core.inputs.schema import Section
from pfm_core.models.history import History
from pfm_core.models.protocol import Model
from pfm_core.monte_carlo.checkpoint import Checkpoint
from pfm_core.monte_carlo.cluster.executors import Executor
from pfm_core.monte_carlo.estimators.base import Estimator, Progress, simulate
from pfm_core.monte_carlo.estimators.conditional.estimator import lines_or_mixture
from pfm_core.monte_carlo.estimators.designs import LatinHypercube, Sobol
from pfm_core.monte_carlo.estimators.monte_carlo import MonteCarlo
from pfm_core.monte_carlo.estimators.stratified import Stratified
from pfm_core.monte_carlo.evidence import evidence_estimate, given_the_evidence, what_is_left
from pfm_core.monte_carlo.problem import Problem
from pfm_core.pieces import Spread

ESTIMATORS: dict[str, Callable[[Problem, Analysis, Spread], Estimator]] = {
    "monte_carlo": MonteCarlo,
    "latin_hypercube": LatinHypercube,
    "sobol": Sobol,
    "stratified": Stratified,
    "adaptive": lines_or_mixture,
}


def problem_of(model: Model[Any, Any], inputs: Section, table: xr.Dataset, analysis: Analysis) -> Problem:
    return Problem(
        model.batch_function(inputs, table),
        model.variables(inputs),
        model.modes(inputs),
        analysis.times.values,
        analysis.seed,
        model.combination(inputs),
        model.least_piece(inputs),
        model.is_monotone(inputs),
    )


def sample(
    model: Model[Any, Any],
    inputs: Section,
    table: xr.Dataset,
    analysis: Analysis,
    executor: Executor,
    progress: Progress,
    checkpoint: Checkpoint | None = None,
) -> xr.Dataset:
    problem, schedule, evidence = problem_of(model, inputs, table, analysis), model.schedule(inputs), None
    if isinstance(history := problem.batch_function, History) and history.schedule.age is not None:
        evidence = evidence_estimate(problem, history, analysis, executor)
        analysis = what_is_left(analysis, evidence)
    estimator, unit = ESTIMATORS[analysis.method](problem, analysis, executor.spread), model.life_kind.si_unit
    estimate = simulate(estimator, analysis, executor, progress, checkpoint)
    dataset = estimate.to_dataset(unit).assign_attrs(estimator.facts(estimate.tally))
    samples = dataset.attrs["samples"] + estimator.pilot_trials
    if horizon := model.horizon(inputs):
        dataset["horizon"] = ((), horizon[1], {"units": unit, "long_name": "time followed"})
    if schedule and schedule.age is not None:
        dataset["age"] = ((), schedule.age, {"units": unit})
    dataset.attrs.update(method=analysis.method, samples=samples, pilot_samples=estimator.pilot_trials)
    return dataset if evidence is None else given_the_evidence(dataset, estimate.tally, evidence)
