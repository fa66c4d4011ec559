"""Lines in randomly shifted lattices. The standard error comes from the spread of those designs."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from pfm_core.arrays import Array, Mask
from pfm_core.inputs.analysis import Analysis
from pfm_core.monte_carlo.estimate import Estimate
from pfm_core.monte_carlo.estimators.adaptive import Adaptive
from pfm_core.monte_carlo.estimators.base import Estimator, Span, split
from pfm_core.monte_carlo.estimators.conditional.lines import NoLines
from pfm_core.monte_carlo.estimators.conditional.pilots import PLAIN_TRIALS, Layout, lay_out
from pfm_core.monte_carlo.estimators.probe import Probe
from pfm_core.monte_carlo.lattice import lattice
from pfm_core.monte_carlo.problem import Problem
from pfm_core.monte_carlo.streams import BLOCK_TRIALS, stream_key, uniforms
from pfm_core.monte_carlo.tally import Groups, Tally, checked
from pfm_core.pieces import Spread, here

MOST_AXES, LEAST_SAMPLES = 12, 20_000
LEAST_DESIGNS = 20
LOOSEST = 0.01  # a looser target would leave the less likely modes to a few heavy lines
TRUSTED_SHARE = 1e-3  # of the least probability that the pilots checked
DESIGN_LINES = {0.007: 17, 0.002: 61, 0.0: 251}  # for targets from each of these up; a lattice's size is a prime


def lines_or_mixture(problem: Problem, analysis: Analysis, spread: Spread = here) -> Estimator:
    """The adaptive method. It tries lines where the model allows them, and otherwise searches in full."""
    target, limit = analysis.target_relative_error, analysis.sample_limit
    if not (problem.monotone and target and 0 < len(problem.axes) <= MOST_AXES and limit >= LEAST_SAMPLES):
        return Adaptive(problem, analysis, spread)
    probe = Probe(problem, spread)
    try:
        return Conditional(problem, analysis, lay_out(probe, target), probe.spent)
    except NoLines:
        searched = Adaptive(problem, analysis.model_copy(update={"samples": limit - probe.spent}), spread)
        searched.pilot_trials += probe.spent
        return searched


class Conditional(Estimator):
    """A trial is one evaluation of the model, so those that only bracket a line count as trials that survive."""

    def __init__(self, problem: Problem, analysis: Analysis, layout: Layout, pilot_trials: int) -> None:
        super().__init__(problem, analysis)
        target = analysis.target_relative_error
        assert target, "lines are tried only for a target"
        self._lines, self._first_checked, self.pilot_trials = layout.lines, layout.first_checked, pilot_trials
        self._size = next(size for least, size in DESIGN_LINES.items() if target >= least)
        self.step = self.least_round = self._size * self._lines.cost
        affordable = (analysis.sample_limit - pilot_trials) // self.step
        if affordable < LEAST_DESIGNS:
            raise NoLines
        # So many that no line like those seen could move the estimate by more than the target.
        wanted = math.ceil(layout.heaviest / min(target, LOOSEST) / self._size)
        self.first_round = self.step * min(max(wanted, LEAST_DESIGNS), affordable)

    def tasks(self, trials: Span) -> Iterator[Span]:
        designs = trials[0] // self.step, trials[1] // self.step
        return split(designs, math.ceil(self.task_trials(trials, BLOCK_TRIALS) / self.step))

    def run(self, task: tuple[int, ...], tally: Tally) -> None:
        for designs in split((task[0], task[1]), max(self.problem.batch_trials // self.step, 1)):
            self._add(designs, tally)

    def estimate(self, tally: Tally) -> Estimate:
        """The variance is widened as Student's interval is, since the designs are few."""
        freedom = tally.replicates - 1
        factor = tally.replicates / freedom * (stdtrit(freedom, 0.975) / 1.96) ** 2
        found = Estimate(self.problem, tally, self._lines.cost * self._lines.across.heaviest, factor, PLAIN_TRIALS)
        checked_from = np.take_along_axis(found.at_times[..., 0], self._first_checked[:, None], axis=1)
        return replace(found, trusted_from=TRUSTED_SHARE * checked_from)

    def facts(self, tally: Tally) -> dict[str, int]:
        return {"lines": tally.replicates * self._size}

    def _add(self, designs: Span, tally: Tally) -> None:
        problem, lines, count, rows = self.problem, self._lines, designs[1] - designs[0], len(self.problem.axes) + 1

        def fails(points: Array) -> Mask:
            outcome, trials = problem.evaluate(points), points.shape[1]
            tally.trials += trials
            tally.lives += outcome.lives
            first = np.vstack([checked(outcome, event, trials)[0] for event in problem.events]).min(axis=0)
            return np.asarray(first <= problem.times[-1])

        shifts = uniforms(stream_key(problem.seed, "lines"), np.arange(designs[0] * rows, designs[1] * rows))
        levels = (lattice(rows, self._size)[:, None] + shifts.reshape(count, rows).T[..., None]) % 1
        drawn = lines.draw(fails, levels.reshape(rows, -1))
        weights = lines.cost * drawn.probabilities * drawn.weights.prod(axis=0)
        of_trial = np.tile(np.arange(count).repeat(self._size), lines.along.strata)
        groups = Groups(of_trial, np.zeros(count), np.ones(count), replicates=count)
        tally.add(problem.evaluate(drawn.points), weights.size, weights.ravel(), groups)
