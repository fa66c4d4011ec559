"""Importance sampling from a mixture that pilots fit to the failure regions.

The pilots only choose the mixture. The estimate comes from fresh trials, so it is unbiased whatever they saw. Its
interval is not to be believed if they missed a region, so it is checked against them.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pfm_core.arrays import Array
from pfm_core.inputs.analysis import Analysis
from pfm_core.monte_carlo.estimate import Estimate
from pfm_core.monte_carlo.estimators.base import Estimator, Span, split
from pfm_core.monte_carlo.estimators.cross_check import doubts_about
from pfm_core.monte_carlo.estimators.pilots import DEFENSIVE, run_pilots
from pfm_core.monte_carlo.problem import Problem
from pfm_core.monte_carlo.streams import BLOCK_TRIALS, stream_key, uniforms
from pfm_core.monte_carlo.tally import Tally
from pfm_core.pieces import Spread, here

LEAST_SAMPLES = 480  # for pilots to be worth their share
LEAST_FIRST_ROUND = 8192
# A short round seldom holds its heaviest weights, and would stop on too small a variance. So the first is worth this
# many plain failures, as the pilots measured, unless that would cost more than this share of the pilots' trials.
FIRST_ROUND_FAILURES, FIRST_ROUND_SHARE = 2000, 0.25


class Adaptive(Estimator):
    step = 1024

    def __init__(self, problem: Problem, analysis: Analysis, spread: Spread = here) -> None:
        super().__init__(problem, analysis)
        worth_pilots = problem.axes and analysis.sample_limit >= LEAST_SAMPLES
        self._pilots = run_pilots(problem, analysis.sample_limit, spread) if worth_pilots else None
        self.pilot_trials = self._pilots.trials if self._pilots else 0
        wanted = FIRST_ROUND_FAILURES * self._pilots.trials_for_a_failure if self._pilots else 0
        self.first_round = max(
            int(min(wanted, FIRST_ROUND_SHARE * self.pilot_trials)) // self.step * self.step, LEAST_FIRST_ROUND
        )

    def tasks(self, trials: Span) -> Iterator[Span]:
        return split(trials, self.task_trials(trials, BLOCK_TRIALS))

    def run(self, task: tuple[int, ...], tally: Tally) -> None:
        for span in split((task[0], task[1]), self.problem.batch_trials):
            points, weights = self.weighted_points(span)
            tally.add(self.problem.evaluate(points), points.shape[1], weights)

    def weighted_points(self, span: Span) -> tuple[Array, Array | None]:
        positions = np.arange(*span)
        normals = self.problem.normals(positions, "adaptive")
        if not self._pilots:
            return normals, None
        points = self._pilots.mixture.draw(uniforms(stream_key(self.problem.seed, "adaptive"), positions), normals)
        return points, np.exp(self._pilots.mixture.log_weights(points))

    def estimate(self, tally: Tally) -> Estimate:
        if not self._pilots:
            return Estimate(self.problem, tally)
        estimate = Estimate(self.problem, tally, 1 / DEFENSIVE[1.0], plain_pilot_trials=self._pilots.plain_trials)
        return replace(estimate, doubts=doubts_about(estimate, self._pilots))
