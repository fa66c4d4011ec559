"""Stratified sampling on a grid of cells: P is the sum of each cell's probability times its share of failures.

S. Yoshimura, M.-Y. Zhang and G. Yagawa, "Life extension simulation of aged RPV material using probabilistic
fracture mechanics analysis on massively parallel computer", equation 1. Every cell is sampled, in every round.

In a tail, a cell's own distribution crowds into its nearest corner, and a failure boundary in the rest of it would
go unseen, in the standard error too. So half of each cell's trials are spread evenly over it, and all are weighted.

```toml
[analysis]
method = "stratified"
cells = { "crack.depth" = 12, "crack.half_length_ratio" = [1, 2, 4], "material.toughness_scatter" = 16 }
samples_per_cell = 160
```

A number divides the input's normal score evenly from -6 to 6, with open ends; a list gives the values at which to cut.
The limit is 100,000 cells. Of repeated parts, the first copy is stratified. Give `samples_per_cell`, or `samples` to be
shared among the cells. With a target error, `samples_per_cell` is the first round and `samples` the cap. Coverage is
tested at 160 trials a cell; far fewer can give intervals that are too narrow.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from pfm_core.arrays import Array, Indices
from pfm_core.inputs.analysis import Analysis
from pfm_core.monte_carlo.estimate import Estimate
from pfm_core.monte_carlo.estimators.base import Estimator, Span, split
from pfm_core.monte_carlo.problem import Problem, to_normal
from pfm_core.monte_carlo.streams import stream_key, uniforms
from pfm_core.monte_carlo.tally import Groups, Tally
from pfm_core.pieces import Spread, here

FIRST_ROUND_PER_CELL = 160
EVEN_SHARE = 0.5
EVEN_REACH = 8.0  # standard deviations, for a cell with no end
LEAST_TASK_TRIALS = 2**13  # small, so that a worker with cheap cells comes back for more


class Stratified(Estimator):
    def __init__(self, problem: Problem, analysis: Analysis, spread: Spread = here) -> None:
        super().__init__(problem, analysis)
        assert analysis.cells, "the case's check requires cells for this method"
        self._edges = analysis.cells.normal_edges
        self._shape = tuple(len(edges) - 1 for edges in self._edges.values())
        self._cells = analysis.cells.count
        self.step = self.least_round = 2 * self._cells
        self.first_round = self._cells * (analysis.samples_per_cell or FIRST_ROUND_PER_CELL)

    def tasks(self, trials: Span) -> Iterator[tuple[int, ...]]:
        """A round is one pass over the cells, or several when a cell's trials would not fit in a batch."""
        start, count = trials[0], trials[1] - trials[0]
        passes = math.ceil(count / self._cells / self.problem.batch_trials)
        cells_per_task = max(self.task_trials(trials, LEAST_TASK_TRIALS) * self._cells * passes // count, 1)
        for index in range(passes):
            first, last = start + count * index // passes, start + count * (index + 1) // passes
            yield from ((first, last, *cells) for cells in split((0, self._cells), cells_per_task))

    def run(self, task: tuple[int, ...], tally: Tally) -> None:
        first, count = task[0], task[1] - task[0]
        cells_per_batch = max(self.problem.batch_trials * self._cells // count, 1)
        for low, high in split((task[2], task[3]), cells_per_batch):
            per_cell, spare = divmod(count, self._cells)
            sizes = per_cell + (np.arange(low, high) < spare)
            cell = np.repeat(np.arange(low, high), sizes)
            positions = first + low * per_cell + min(low, spare) + np.arange(cell.size)
            points, weights = self._points(cell, positions)
            weights *= count / sizes[cell - low]
            tally.add(self.problem.evaluate(points), cell.size, weights, Groups.cells(cell - low, sizes))

    def _points(self, cell: Indices, positions: Indices) -> tuple[Array, Array]:
        """Each trial's point in its cell, and its weight times the cell's probability."""
        levels = self.problem.levels(positions, "stratified")
        points, probability, even_over_own = to_normal(levels), np.ones(cell.size), np.ones(cell.size)
        evenly = uniforms(stream_key(self.problem.seed, "evenly"), positions) < EVEN_SHARE
        for (name, edges), index in zip(self._edges.items(), np.unravel_index(cell, self._shape), strict=True):
            lower, upper = np.array(edges)[index], np.array(edges)[index + 1]
            # Cells of the upper tail are drawn as their mirror images, where probabilities keep their digits.
            side = np.where(lower >= 0, -1.0, 1.0)
            start, end = ndtr(side * lower), ndtr(side * upper)
            probability *= np.abs(end - start)
            if (axis := self.problem.axes.get((name, 0))) is not None:
                first = np.where(np.isfinite(lower), lower, np.minimum(-EVEN_REACH, upper - 1))
                last = np.where(np.isfinite(upper), upper, np.maximum(EVEN_REACH, lower + 1))
                own = side * to_normal(start + levels[axis] * (end - start))
                points[axis] = score = np.where(evenly, first + levels[axis] * (last - first), own)
                even_density = ((score >= first) & (score <= last)) / (last - first)
                even_over_own *= (
                    even_density * np.abs(end - start) * math.sqrt(math.tau) * np.exp(np.minimum(score**2 / 2, 100))
                )
        return points, probability / (1 - EVEN_SHARE + EVEN_SHARE * even_over_own)

    def estimate(self, tally: Tally) -> Estimate:
        return Estimate(self.problem, tally, weight_bound=tally.largest_weight)
