"""The aggregation stage: an estimate in, the results and the model's own details out."""

from functools import partial
from typing import Any

import xarray as xr

from pfm_core.aggregation.curves import Design, aggregate, probability_at
from pfm_core.errors import PfmError
from pfm_core.inputs.analysis import Analysis
from pfm_core.inputs.schema import Section
from pfm_core.models.history import History
from pfm_core.models.protocol import Draws, Evidence, Model
from pfm_core.pieces import Spread, here


def results_of(
    model: Model[Any, Any],
    inputs: Section,
    analysis: Analysis,
    table: xr.Dataset,
    estimate: xr.Dataset,
    design: Design | None,
    spread: Spread = here,
) -> xr.Dataset:
    from pfm_core.aggregation.survey import survey  # these load numba
    from pfm_core.aggregation.witnesses import witnesses
    from pfm_core.monte_carlo.stage import problem_of
    from pfm_core.monte_carlo.streams import RandomDraws

    def draws(trials: int) -> Draws:
        return RandomDraws(model.variables(inputs), analysis.seed, 0, trials)

    results = aggregate(estimate, analysis.probabilities, design)
    details = model.details(inputs, Evidence(table, estimate, results, draws, partial(probability_at, estimate)))
    if taken := details.keys() & set(results.variables):
        raise PfmError(f"the model's details would replace the results' own {', '.join(sorted(taken))}")
    problem, schedule = problem_of(model, inputs, table, analysis), model.schedule(inputs)
    history = problem.batch_function
    # An outer loop's survey would hold only at the epistemic inputs' medians.
    if isinstance(history, History) and history.schedule.says_anything and "percentile" not in estimate.coords:
        results = results.assign(survey(problem, history, estimate["time"].attrs, spread))
    if analysis.hazard_period:
        from pfm_core.aggregation.hazards import hazards

        results = results.assign(estimate[["age"]] if "age" in estimate else {})
        preempting = model.preempting_modes(inputs)
        results = results.assign(hazards(problem, analysis, estimate, schedule, preempting, spread))
    results = results.assign(details) if details else results
    results.attrs["witnesses"] = witnesses(problem, estimate.attrs["samples"])
    return results
