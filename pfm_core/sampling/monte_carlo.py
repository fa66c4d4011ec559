"""Plain Monte Carlo in blocks, for a fixed count or until a target error is met."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from pfm_core.inputs.analysis import Analysis
from pfm_core.models.protocol import BatchFunction, Variable
from pfm_core.sampling.estimate import Estimate
from pfm_core.sampling.executors import Executor
from pfm_core.sampling.streams import BLOCK_TRIALS, RandomDraws
from pfm_core.sampling.tally import Tally

# A task's size depends on the round alone, never on the workers, so sums are always taken in one order.
TASKS_PER_ROUND = 256
BLOCKS_PER_TASK = (16, 1024)
MAX_ROUND_GROWTH = 16

Progress = Callable[[int, int], None]  # trials done, trials planned so far


@dataclass(frozen=True)
class Problem:
    batch_function: BatchFunction
    variables: dict[str, Variable]
    modes: tuple[str, ...]
    times: tuple[float, ...]
    seed: int


def simulate(problem: Problem, analysis: Analysis, executor: Executor, progress: Progress) -> Estimate:
    target, limit = analysis.target_relative_error, analysis.sample_limit
    total = Tally(problem.modes, problem.times)
    planned = min(BLOCK_TRIALS, limit) if target else limit
    while True:
        progress(total.trials, planned)
        for tally in executor.map(tally_trials, problem, _tasks(total.trials, planned)):
            total.merge(tally)
            progress(total.trials, planned)
        estimate = Estimate.of_independent_trials(total)
        if target is None or estimate.relative_error <= target or planned == limit:
            return estimate
        growth = min(1.05 * min(estimate.relative_error / target, MAX_ROUND_GROWTH) ** 2, MAX_ROUND_GROWTH)
        planned = min(math.ceil(planned * growth / BLOCK_TRIALS) * BLOCK_TRIALS, limit)


def tally_trials(problem: Problem, span: tuple[int, int]) -> Tally:
    """Run the trials from `span[0]`, which starts a block, up to `span[1]`."""
    tally = Tally(problem.modes, problem.times)
    for first in range(*span, BLOCK_TRIALS):
        trials = min(BLOCK_TRIALS, span[1] - first)
        draws = RandomDraws(problem.variables, problem.seed, first // BLOCK_TRIALS, trials)
        tally.add(problem.batch_function(draws), trials)
    return tally


def _tasks(start: int, stop: int) -> Iterator[tuple[int, int]]:
    fewest, most = BLOCKS_PER_TASK
    size = BLOCK_TRIALS * min(max((stop - start) // (BLOCK_TRIALS * TASKS_PER_ROUND), fewest), most)
    return ((first, min(first + size, stop)) for first in range(start, stop, size))
