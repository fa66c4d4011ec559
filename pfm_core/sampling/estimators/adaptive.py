"""Importance sampling from a mixture that pilot rounds fit to the failure regions.

The pilots only choose the mixture. The estimate comes from fresh trials, so it is unbiased whatever they saw.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pfm_core.arrays import Array, Indices
from pfm_core.inputs.analysis import Analysis
from pfm_core.sampling.estimate import Estimate
from pfm_core.sampling.estimators.base import Estimator, Span, split, task_size
from pfm_core.sampling.estimators.mixture import Mixture, fit_mixture
from pfm_core.sampling.problem import Problem
from pfm_core.sampling.streams import BLOCK_TRIALS, stream_key, uniforms
from pfm_core.sampling.tally import Tally, checked

PILOT_ROUNDS = (6144, 3072, 3072, 3072, 3072)
MAX_PILOT_SHARE = 0.25  # of the sample count
LEAST_PILOT_TRIALS = 120

# Shares by standard deviation. Wide densities reach far regions in any direction, with no gradient to follow.
EXPLORING = {1.0: 1.0, 2.0: 1.0, 3.0: 1.0, 4.5: 1.0}
EXPLORING_SHARE = 0.3
# Kept in the final mixture, so that no region is written off. The first also bounds every weight.
DEFENSIVE = {1.0: 0.05, 2.0: 0.05, 3.0: 0.05}

LEADING_SHARE = 0.5  # of the fitted part, for the likeliest mode at the last time
POINTS_TO_FIT = 512


class Adaptive(Estimator):
    first_round = 8192
    step = 1024

    def __init__(self, problem: Problem, analysis: Analysis) -> None:
        super().__init__(problem, analysis)
        self._mixture: Mixture | None = None  # None draws from the variables' own distributions
        scale = min(MAX_PILOT_SHARE * analysis.sample_limit / sum(PILOT_ROUNDS), 1)
        if problem.axes and scale * sum(PILOT_ROUNDS) >= LEAST_PILOT_TRIALS:
            rounds = [int(scale * trials) for trials in PILOT_ROUNDS]
            self.pilot_trials, self._mixture = sum(rounds), _learn(problem, rounds)

    def tasks(self, trials: Span) -> Iterator[Span]:
        return split(trials, task_size(trials, BLOCK_TRIALS))

    def run(self, task: tuple[int, ...], tally: Tally) -> None:
        for span in split((task[0], task[1]), self.problem.batch_trials):
            points, weights = self.weighted_points(span)
            tally.add(self.problem.evaluate(points), points.shape[1], weights)

    def weighted_points(self, span: Span) -> tuple[Array, Array | None]:
        points = _draw(self.problem, self._mixture, span, "adaptive")
        return points, np.exp(self._mixture.log_weights(points)) if self._mixture else None

    def estimate(self, tally: Tally) -> Estimate:
        return Estimate(self.problem, tally, weight_bound=1 / DEFENSIVE[1.0] if self._mixture else 1)


def _draw(problem: Problem, mixture: Mixture | None, span: Span, label: str) -> Array:
    positions = np.arange(*span)
    normals = problem.normals(positions, label)
    return mixture.draw(uniforms(stream_key(problem.seed, label), positions), normals) if mixture else normals


def _learn(problem: Problem, rounds: list[int]) -> Mixture:
    axes, random = len(problem.axes), np.random.default_rng(stream_key(problem.seed, "fit"))
    fitted = exploring = Mixture.centred(axes, EXPLORING)
    used: list[tuple[float, Mixture]] = []
    times = problem.times
    deadlines = sorted({times[0], times[len(times) // 2], times[-1], np.finfo(float).max})
    points, scores = np.empty((axes, 0)), np.empty((len(deadlines), len(problem.modes), 0))
    drawn = 0
    for trials in rounds:
        used.append(((1 - EXPLORING_SHARE) * trials, fitted))
        mixture = Mixture.blend([(1 - EXPLORING_SHARE, fitted), (EXPLORING_SHARE, exploring)])
        new_points = _draw(problem, mixture, (drawn, drawn + trials), "pilot")
        drawn += trials
        outcome = problem.evaluate(new_points)
        failure_times, weights = np.stack([checked(outcome, event, trials) for event in problem.events], axis=1)
        new_scores = np.array([problem.by_mode(weights * (failure_times <= by)) for by in deadlines])
        failed = np.flatnonzero(new_scores.any(axis=(0, 1)))  # survivors have no say in the fit
        points = np.hstack([points, new_points.take(failed, axis=-1)])
        scores = np.dstack([scores, new_scores.take(failed, axis=-1)])
        # All rounds so far count as one sample, from the blend of their mixtures.
        log_weights = Mixture.blend([*used, (EXPLORING_SHARE * drawn, exploring)]).log_weights(points)
        regions = [(share, _fit_region(points, region, random)) for share, region in _regions(scores, log_weights)]
        fitted = Mixture.blend(regions) if regions else exploring
    defensive = sum(DEFENSIVE.values())
    return Mixture.blend([(1 - defensive, fitted), (defensive, Mixture.centred(axes, DEFENSIVE))])


@dataclass(frozen=True)
class _Region:
    inside: Indices
    relative: Array  # the log weights of the points inside, less the largest
    log_total: float

    @classmethod
    def of(cls, scores: Array, log_weights: Array) -> "_Region":
        inside = np.flatnonzero(scores > 0)
        if not inside.size:
            return cls(inside, np.empty(0), -np.inf)
        logs = log_weights[inside] + np.log(scores[inside])
        relative = logs - logs.max()
        return cls(inside, relative, logs.max() + np.log(np.exp(relative).sum()))


def _regions(scores: Array, log_weights: Array) -> list[tuple[float, _Region]]:
    """The failures to aim at, each with its share of the trials.

    They are each mode by the first, middle and last time, and ever. `scores` is by (that deadline, mode, trial).
    """
    regions, at_last_time, modes = [], [], scores.shape[1]
    for mode in range(modes):
        by_deadline = [_Region.of(row, log_weights) for row in scores[:, mode]]
        at_last_time.append(by_deadline[-2])
        seen = [region for region in by_deadline if region.inside.size]
        regions += [((1 - LEADING_SHARE) / modes / len(seen), region) for region in seen]
    leading = max(at_last_time, key=lambda region: region.log_total)
    return [(share + LEADING_SHARE * (region is leading), region) for share, region in regions]


def _fit_region(points: Array, region: _Region, random: np.random.Generator) -> Mixture:
    """Weights are flattened until enough points count, so that one lucky point cannot hide other regions."""
    wanted = min(region.inside.size / 2, max(60, 10 * points.shape[0]))
    for power in 0.7 ** np.arange(60):
        weights = np.exp(power * region.relative)
        effective = weights.sum() ** 2 / (weights**2).sum()
        if effective >= wanted:
            break
    evenly = (np.arange(POINTS_TO_FIT) + 0.5) / POINTS_TO_FIT * weights.sum()
    resampled = region.inside[np.searchsorted(np.cumsum(weights)[:-1], evenly)]
    return fit_mixture(points.take(resampled, axis=1), 1 / (1 / effective + 1 / POINTS_TO_FIT), random)
