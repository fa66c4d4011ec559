"""Which inputs drive a probability, from trials that failed. It needs no surrogate, however rare failure is."""

import numpy as np

from pfm_core.arrays import Array
from pfm_core.inputs.analysis import Analysis
from pfm_core.monte_carlo.estimators.adaptive import Adaptive
from pfm_core.monte_carlo.problem import to_normal
from pfm_core.sensitivity.indices import ratio_with_margin
from pfm_core.sensitivity.response import REPLICATES, FullModel, of_trials
from pfm_core.sensitivity.tolerances import stretches

TRIALS = 512 * REPLICATES
LEAST_FAILURES = 50
SMALL_CHANGE = 0.05


def failure_indices(model: FullModel, analysis: Analysis, *, plain: bool) -> Array | None:
    """By (input, first-order or total or elasticity, estimate or margin); None if too few trials fail, or all do.

    The indices are those of failing or not. The elasticity is d ln(probability) / d ln(the input's deviation).
    """
    problem, pilots = model.problem, analysis.model_copy(update={"samples": 4 * TRIALS, "method": "adaptive"})
    if plain:
        points, weights = to_normal(problem.levels(np.arange(TRIALS), "failure")), None
    else:
        points, weights = Adaptive(problem, pilots, model.spread).weighted_points((0, TRIALS))
    weights = np.ones(TRIALS) if weights is None else weights
    by_input = model.by_input(points)
    probabilities = model.probabilities(by_input)
    failed = np.flatnonzero(probabilities)
    shares = weights * probabilities / ((weights * probabilities).max() or 1)
    effective_failures = shares.sum() ** 2 / ((shares**2).sum() or 1)  # a few heavy ones count as few
    if effective_failures < LEAST_FAILURES or not np.ptp(probabilities):
        return None
    # Weights scaled to a mean of one keep the variance positive when nearly all trials fail.
    common = weights @ probabilities > 0.1 * weights.sum() * probabilities.max()
    weighted = probabilities * (weights / weights.mean() if common else weights)
    at_failure = of_trials(by_input, failed)
    fresh = model.by_input(to_normal(problem.levels(failed, "sensitivity")))
    mixed = [each for name in fresh for each in (fresh | {name: at_failure[name]}, at_failure | {name: fresh[name]})]
    again = np.zeros((len(mixed), TRIALS))
    together = {name: np.hstack([each[name] for each in mixed]) for name in fresh}
    again[:, failed] = model.probabilities(together).reshape(len(mixed), -1)

    mean = weighted.mean()
    variance = weighted * (probabilities - mean)
    indices = []
    for (name, scores), (only_it_kept, only_it_new) in zip(by_input.items(), again.reshape(-1, 2, TRIALS), strict=True):
        narrower, wider = stretches(problem.variables[name].distribution, (-SMALL_CHANGE, SMALL_CHANGE))
        per_deviation = (wider - narrower) / (2 * SMALL_CHANGE)
        indices.append(
            [
                ratio_with_margin(weighted * (only_it_kept - mean), variance),
                ratio_with_margin(weighted * (probabilities - only_it_new), variance),
                ratio_with_margin(weighted * per_deviation * (scores**2 - 1).sum(axis=0), weighted),
            ]
        )
    found = np.array(indices)
    # What none of the failures showed can still be this large.
    found[:, :2, 1] = found[:, :2, 1].clip(min=3 / effective_failures)
    return found
