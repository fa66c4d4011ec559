"""The Monte Carlo stage: a model's inputs and life table in, an estimate out."""

from typing import Any

import xarray as xr

from pfm_core.inputs.analysis import Analysis
from pfm_core.inputs.schema import Section
from pfm_core.models.protocol import Model
from pfm_core.sampling.executors import Executor
from pfm_core.sampling.monte_carlo import Problem, Progress, simulate


def sample(
    model: Model[Any, Any],
    inputs: Section,
    table: xr.Dataset,
    analysis: Analysis,
    executor: Executor,
    progress: Progress,
) -> xr.Dataset:
    problem = Problem(
        model.batch_function(inputs, table),
        model.variables(inputs),
        model.modes(inputs),
        analysis.times.values,
        analysis.seed,
    )
    return simulate(problem, analysis, executor, progress).to_dataset(model.life_kind.si_unit)
