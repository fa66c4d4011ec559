"""What every estimator supplies, and the rounds in which any of them is run."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from itertools import count, islice

from pfm_core.inputs.analysis import Analysis
from pfm_core.monte_carlo.checkpoint import Checkpoint, Position
from pfm_core.monte_carlo.cluster.allocator import keep_freed_memory
from pfm_core.monte_carlo.cluster.executors import Executor
from pfm_core.monte_carlo.estimate import Estimate
from pfm_core.monte_carlo.problem import Problem
from pfm_core.monte_carlo.tally import Tally
from pfm_core.pieces import Spread, here, piece_count

LEAST_TASKS = 64  # of a round that is long enough
MAX_TASK_TRIALS = 2**27
LEAST_TAIL_TRIALS = 2**30
MAX_ROUND_GROWTH = 16

Progress = Callable[[int, int], None]  # trials done, trials planned so far
Span = tuple[int, int]  # from the first up to the second


class Estimator(ABC):
    """Plans rounds of trials as tasks. The plan never depends on the workers, so sums are taken in one order."""

    pilot_trials = 0  # spent on setting up, and left out of the estimate
    first_round: int  # when there is a target
    step: int  # later rounds are whole numbers of this
    least_round = 1  # and this, for the round that meets the cap

    def __init__(self, problem: Problem, analysis: Analysis, spread: Spread = here) -> None:
        """`spread` is for any pilots."""
        self.problem = problem

    def task_trials(self, trials: Span, least: int) -> int:
        """As `task_size`, but a short round of slow trials is still cut into pieces."""
        count, usual, piece = trials[1] - trials[0], task_size(trials, least), self.problem.least_piece
        return min(usual, max(-(-count // piece_count(count, piece)), 1)) if piece else usual

    @abstractmethod
    def tasks(self, trials: Span) -> Iterator[tuple[int, ...]]: ...

    @abstractmethod
    def run(self, task: tuple[int, ...], tally: Tally) -> None: ...

    def estimate(self, tally: Tally) -> Estimate:
        return Estimate(self.problem, tally)

    def facts(self, tally: Tally) -> dict[str, int]:
        """What else a run records of how it sampled."""
        return {}


def simulate(
    estimator: Estimator,
    analysis: Analysis,
    executor: Executor,
    progress: Progress,
    checkpoint: Checkpoint | None = None,
) -> Estimate:
    """Run a fixed count, or rounds until the target error is met. A round is planned from completed ones only."""
    pilot, target, step = estimator.pilot_trials, analysis.target_relative_error, estimator.step
    limit = analysis.sample_limit - pilot
    total = Tally(estimator.problem.events, estimator.problem.times)
    position = Position(total, (0, min(estimator.first_round, limit) if target else limit))
    position = checkpoint.resume(position) if checkpoint else position
    while True:
        planned = position.round[1]
        progress(pilot + total.trials, pilot + planned)
        tasks = islice(plan(estimator, position.round), position.tasks_done, None)
        for tally in executor.map(_run_task, estimator, tasks):
            total.merge(tally)
            position.tasks_done += 1
            progress(pilot + total.trials, pilot + planned)
            if checkpoint:
                checkpoint.save_if_due(position, finished=total.trials == planned)
        estimate = estimator.estimate(total)
        if target is None or estimate.relative_error <= target or limit - planned < estimator.least_round:
            return estimate
        growth = min(1.05 * min(estimate.relative_error / target, MAX_ROUND_GROWTH) ** 2, MAX_ROUND_GROWTH)
        wanted = math.ceil(planned * growth / step) * step
        position = Position(total, (planned, min(wanted, limit - (limit - planned) % estimator.least_round)))


def plan(estimator: Estimator, trials: Span) -> Iterator[tuple[int, ...]]:
    """A long round's last eighth is planned as a round of its own, so its tasks shrink and workers end together."""
    first, last = trials
    while (tail := (last - first) // 8) >= LEAST_TAIL_TRIALS:
        cut = first + (last - first - tail) // estimator.step * estimator.step
        yield from estimator.tasks((first, cut))
        first = cut
    yield from estimator.tasks((first, last))


def split(span: Span, size: int) -> Iterator[Span]:
    return ((first, min(first + size, span[1])) for first in range(*span, size))


def task_size(trials: Span, least: int) -> int:
    """A multiple of `least`. A round eight times as long gets tasks twice as large, and four times as many.

    Each task costs the client and the scheduler the same, so a wide cluster needs them large as well as many.
    """
    units = (trials[1] - trials[0]) // least
    return least * max(min(_cube_root(units), units // LEAST_TASKS, MAX_TASK_TRIALS // least), 1)


def _cube_root(number: int) -> int:
    """Rounded down, in whole numbers, so that every machine makes the same plan."""
    return next(root for root in count() if (root + 1) ** 3 > number)


def _run_task(estimator: Estimator, task: tuple[int, ...]) -> Tally:
    keep_freed_memory()
    tally = Tally(estimator.problem.events, estimator.problem.times)
    estimator.run(task, tally)
    return tally
