"""The probability of what is known of a part in service, by which its failures' weights are divided.

It is estimated by itself, with importance sampling and random numbers of its own. So unlikely evidence starves
nothing.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from pfm_core.arrays import Array
from pfm_core.errors import InputError
from pfm_core.inputs.analysis import Analysis
from pfm_core.models.history import History
from pfm_core.models.protocol import Draws, Failures, Outcome
from pfm_core.monte_carlo.cluster.executors import Executor
from pfm_core.monte_carlo.estimators.adaptive import Adaptive
from pfm_core.monte_carlo.estimators.base import simulate
from pfm_core.monte_carlo.out_of_range import BY_CAUSE
from pfm_core.monte_carlo.problem import Problem
from pfm_core.monte_carlo.streams import stream_key
from pfm_core.monte_carlo.tally import Tally

SHARE_OF_SAMPLES, MOST_FOR_A_TARGET = 0.2, 2**23
SHARE_OF_TARGET = 0.4

_EVENT = "evidence"
_ROUNDING = 1e-12


@dataclass(frozen=True)
class _Likelihood:
    history: History

    def __call__(self, draws: Draws) -> Outcome:
        return Outcome({_EVENT: Failures(np.zeros(draws.trials), self.history.evidence(draws))}, draws.trials)


def evidence_problem(problem: Problem, history: History) -> Problem:
    """Its one event has happened with the evidence's likelihood. It leaves out the cracks of repairs to come."""
    later = len(history.schedule.renewals)
    variables = {
        name: replace(variable, copies=variable.copies - later) if variable.by_crack else variable
        for name, variable in problem.variables.items()
    }
    seed = int(stream_key(problem.seed, _EVENT)) >> 1
    return Problem(_Likelihood(history), variables, (_EVENT,), (0.0,), seed, least_piece=problem.least_piece)


def evidence_estimate(problem: Problem, history: History, analysis: Analysis, executor: Executor) -> xr.Dataset:
    target, samples = analysis.target_relative_error, max(int(SHARE_OF_SAMPLES * analysis.sample_limit), 1)
    changes = (
        {"samples": min(samples, MOST_FOR_A_TARGET), "target_relative_error": SHARE_OF_TARGET * target}
        if target
        else {"samples": samples}
    )
    own = analysis.model_copy(update=changes | {"method": "adaptive"})
    estimator = Adaptive(evidence_problem(problem, history), own, executor.spread)
    found = simulate(estimator, own, executor, lambda *_: None).to_dataset("1").squeeze(("mode", "time"))
    if not found["probability"] > 1e-140:  # its square must not underflow
        raise InputError(
            f"service.age: none of {found.attrs['samples']:,} trials lasts to this age with these results. By this "
            "model, the part has failed already or the records cannot be true; check the inputs and their units"
        )
    return found.assign_attrs(samples=found.attrs["samples"] + estimator.pilot_trials)


def what_is_left(analysis: Analysis, evidence: xr.Dataset) -> Analysis:
    """The samples and the error that the failures may still have. A grid of cells keeps its count."""
    target, error = analysis.target_relative_error, math.sqrt(evidence["variance"]) / float(evidence["probability"])
    left = max(analysis.sample_limit - (analysis.method != "stratified") * evidence.attrs["samples"], 1)
    own_target = target and math.sqrt(max(target**2 - error**2, target**2 / 4))
    return analysis.model_copy(update={"samples": left, "target_relative_error": own_target})


def _ratio(failed: Array, variance: Array, tally: Tally, known: float, known_variance: float) -> tuple[Array, Array]:
    """Failures over failures and survivors, with its variance.

    The survivors are their share among the failures' own trials, times the evidence. So a rare failure is simply
    divided by the evidence, and a certain one is one whatever the evidence's error.
    """
    whole = max(tally.evidence / tally.trials, float(failed.max(initial=0)), 1e-300)
    failing = failed / whole
    surviving = np.where(failing > 1 - _ROUNDING, 0.0, 1 - failing)
    # Of the survivors' estimate: the second moment of all the trials, less that of the failures.
    spread = tally.evidence_squares / tally.trials**2 - variance - (failed**2 + (surviving * whole) ** 2) / tally.trials
    total = failed + surviving * known
    probability, per_failure = failed / total, surviving * known / total**2
    of_failures = (per_failure * (1 + failing)) ** 2 * variance
    of_survivors = (probability * known / total * failing / whole) ** 2 * np.maximum(spread, 0) * (surviving > 0)
    return probability, of_failures + of_survivors + (probability * surviving / total) ** 2 * known_variance


def given_the_evidence(estimate: xr.Dataset, tally: Tally, evidence: xr.Dataset) -> xr.Dataset:
    probability, variance = float(evidence["probability"]), float(evidence["variance"])
    changed = {name: np.minimum(estimate[name].to_numpy() / probability, 1) for name in BY_CAUSE if name in estimate}
    for names in (("probability", "variance"), ("edge_probability", "edge_variance")):
        failed, own_variance = (estimate[name].to_numpy() for name in names)
        changed |= zip(names, _ratio(failed, own_variance, tally, probability, variance), strict=True)
    changed["plain_samples"] = estimate["plain_samples"].to_numpy() * probability
    spent, plain = evidence.attrs["samples"], {"units": "1"}
    return (
        estimate.assign({name: estimate[name].copy(data=values) for name, values in changed.items()})
        .assign(evidence_probability=((), probability, plain), evidence_variance=((), variance, plain))
        .assign_attrs(
            samples=estimate.attrs["samples"] + spent,
            pilot_samples=estimate.attrs["pilot_samples"] + spent,
            unseen_probability=min(estimate.attrs["unseen_probability"] / probability, 1.0),
        )
    )
