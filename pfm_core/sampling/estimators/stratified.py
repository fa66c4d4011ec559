"""Stratified sampling on a grid of cells: P is the sum of each cell's probability times its share of failures.

S. Yoshimura, M.-Y. Zhang and G. Yagawa, "Life extension simulation of aged RPV material using probabilistic
fracture mechanics analysis on massively parallel computer", equation 1. Every cell is sampled, in every round.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from pfm_core.inputs.analysis import Analysis
from pfm_core.sampling.estimate import Estimate
from pfm_core.sampling.estimators.base import Estimator, Span, split, task_size
from pfm_core.sampling.problem import Problem, to_normal
from pfm_core.sampling.tally import Groups, Tally

FIRST_ROUND_PER_CELL = 160
LEAST_TASK_TRIALS = 2**13  # small, so that a worker with cheap cells comes back for more


class Stratified(Estimator):
    def __init__(self, problem: Problem, analysis: Analysis) -> None:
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
        cells_per_task = max(task_size(trials, LEAST_TASK_TRIALS) * self._cells * passes // count, 1)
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
            points = to_normal(self.problem.levels(positions, "stratified"))
            weights = count / sizes[cell - low]
            for (name, edges), index in zip(self._edges.items(), np.unravel_index(cell, self._shape), strict=True):
                lower, upper = np.array(edges)[index], np.array(edges)[index + 1]
                # Cells of the upper tail are drawn as their mirror images, where probabilities keep their digits.
                side = np.where(lower >= 0, -1.0, 1.0)
                start, end = ndtr(side * lower), ndtr(side * upper)
                weights = weights * np.abs(end - start)
                if (axis := self.problem.axes.get((name, 0))) is not None:
                    points[axis] = side * to_normal(start + ndtr(points[axis]) * (end - start))
            tally.add(self.problem.evaluate(points), cell.size, weights, Groups.cells(cell - low, sizes))

    def estimate(self, tally: Tally) -> Estimate:
        return Estimate(self.problem, tally, weight_bound=tally.largest_weight)
