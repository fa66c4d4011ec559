"""Plain Monte Carlo."""

from collections.abc import Iterator

from pfm_core.monte_carlo.estimators.base import Estimator, Span, split
from pfm_core.monte_carlo.streams import BLOCK_TRIALS, RandomDraws
from pfm_core.monte_carlo.tally import Tally


class MonteCarlo(Estimator):
    first_round = step = BLOCK_TRIALS

    def tasks(self, trials: Span) -> Iterator[Span]:
        return split(trials, self.task_trials(trials, 16 * BLOCK_TRIALS))

    def run(self, task: tuple[int, ...], tally: Tally) -> None:
        problem = self.problem
        for block in range(task[0] // BLOCK_TRIALS, -(-task[1] // BLOCK_TRIALS)):
            start = block * BLOCK_TRIALS
            first, last = max(task[0] - start, 0), min(task[1] - start, BLOCK_TRIALS)
            draws = RandomDraws(problem.variables, problem.seed, block, last - first, first)
            tally.add(problem.batch_function(draws), draws.trials)
