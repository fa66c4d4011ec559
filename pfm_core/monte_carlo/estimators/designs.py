"""Latin hypercubes and scrambled Sobol' points.

Points within one design are not independent, so the standard error comes from the spread of many
independently randomised designs of one size.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from pfm_core.arrays import Array
from pfm_core.inputs.analysis import Analysis
from pfm_core.monte_carlo.estimate import Estimate
from pfm_core.monte_carlo.estimators.base import Estimator, Span, split
from pfm_core.monte_carlo.problem import Problem, to_normal
from pfm_core.monte_carlo.streams import BLOCK_TRIALS, stream_key
from pfm_core.monte_carlo.tally import Groups, Tally
from pfm_core.pieces import Spread, here

LEAST_DESIGNS = 64  # enough that their spread is known well, and a normal interval holds
DESIGN_TRIALS_FOR_A_TARGET = 2048


class _RandomisedDesigns(Estimator):
    def __init__(self, problem: Problem, analysis: Analysis, spread: Spread = here) -> None:
        super().__init__(problem, analysis)
        limit = analysis.sample_limit
        size = min(DESIGN_TRIALS_FOR_A_TARGET if analysis.target_relative_error else limit, problem.batch_trials)
        self._size = max(min(size, limit // LEAST_DESIGNS), 1)
        self.step = self.least_round = self._size
        self.first_round = LEAST_DESIGNS * self._size

    @abstractmethod
    def _levels(self, random: np.random.Generator, axes: int, trials: int) -> Array:
        """One design, by (trial, axis)."""

    def tasks(self, trials: Span) -> Iterator[tuple[int, ...]]:
        designs = (trials[1] - trials[0]) // self._size
        per_task = math.ceil(self.task_trials(trials, 2 * BLOCK_TRIALS) / self._size)
        return ((*trials, designs, *these) for these in split((0, designs), per_task))

    def run(self, task: tuple[int, ...], tally: Tally) -> None:
        start, stop, designs, *these = task
        for design in range(*these):
            # A count that does not divide evenly leaves sizes one apart, which only overstates the error.
            first, last = (start + (stop - start) * index // designs for index in (design, design + 1))
            random = np.random.default_rng(stream_key(self.problem.seed, "design", first))
            axes = len(self.problem.axes)
            levels = self._levels(random, max(axes, 1), last - first).T[:axes]
            tally.add(self.problem.evaluate(to_normal(levels)), last - first, groups=Groups.one_design(last - first))

    def estimate(self, tally: Tally) -> Estimate:
        return Estimate(self.problem, tally, variance_factor=tally.replicates / max(tally.replicates - 1, 1))


class LatinHypercube(_RandomisedDesigns):
    def _levels(self, random: np.random.Generator, axes: int, trials: int) -> Array:
        from scipy.stats import qmc  # slow to import

        levels: Array = qmc.LatinHypercube(axes, rng=random).random(trials)
        return levels


class Sobol(_RandomisedDesigns):
    def _levels(self, random: np.random.Generator, axes: int, trials: int) -> Array:
        from scipy.stats import qmc

        # SciPy's default of 30 bits would leave out every event rarer than 1e-9.
        levels: Array = qmc.Sobol(axes, bits=52, rng=random).random_base2((trials - 1).bit_length())
        return levels[:trials]
