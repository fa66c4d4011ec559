"""What a plain Monte Carlo trial costs on one core, and where the time goes.

The cases are the examples `crdm_nozzle` and `cracked_part`, with their tables built and their kernels loaded. A whole
cost is that of the sampling loop: tasks, draws, model and tallies. The steps are timed inside a copy of that loop, so
that each meets the cache as it does in a run. Each task's tally is also pickled there, as it is for a Dask worker.
numpy draws its normals with its default generator, into an array that it reuses.

Times are the main thread's processor time. All measures of a case take turns, and each figure is the median of its
repeats.
"""

import pickle
import time
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from pfm_core import load_case
from pfm_core.monte_carlo.cluster.executors import Executor
from pfm_core.monte_carlo.estimators.base import simulate
from pfm_core.monte_carlo.estimators.monte_carlo import MonteCarlo
from pfm_core.monte_carlo.stage import problem_of
from pfm_core.monte_carlo.streams import BLOCK_TRIALS, RandomDraws
from pfm_core.monte_carlo.tally import Tally

REPEATS = 15
TRIALS = 2**23


@contextmanager
def timing(seconds, step):
    began = time.thread_time()
    yield
    seconds[step] += time.thread_time() - began


@dataclass(frozen=True)
class TimedDraws(RandomDraws):
    seconds: Counter = field(kw_only=True)

    def values(self, *arguments):
        with timing(self.seconds, "draws"):
            return super().values(*arguments)

    def levels(self, *arguments):
        with timing(self.seconds, "draws"):
            return super().levels(*arguments)

    def _levels(self, *arguments):
        with timing(self.seconds, "uniforms"):
            return super()._levels(*arguments)


def time_steps(estimator, seconds):
    problem = estimator.problem
    total = Tally(problem.events, problem.times)
    for first, last in estimator.tasks((0, TRIALS)):
        with timing(seconds, "tasks"):
            tally = Tally(problem.events, problem.times)
        for block in range(first // BLOCK_TRIALS, last // BLOCK_TRIALS):
            with timing(seconds, "batch"):
                draws = TimedDraws(problem.variables, problem.seed, block, BLOCK_TRIALS, seconds=seconds)
                outcome = problem.batch_function(draws)
            with timing(seconds, "tally"):
                tally.add(outcome, BLOCK_TRIALS)
        with timing(seconds, "tasks"):
            total.merge(pickle.loads(pickle.dumps(tally)))


def measure(example):
    """Nanoseconds a life, by step."""
    case = load_case(example, [f"analysis.samples={TRIALS}"]).scenarios["base"]
    table = case.model.build_table(case.model.table_inputs(case.inputs))
    estimator = MonteCarlo(problem_of(case.model, case.inputs, table, case.analysis), case.analysis)
    random, block, repeats = np.random.default_rng(1), np.empty(BLOCK_TRIALS), []
    for _ in range(1 + REPEATS):
        seconds = Counter()
        with timing(seconds, "whole"):
            lives = simulate(estimator, case.analysis, Executor(), lambda *_: None).tally.lives
        time_steps(estimator, seconds)
        with timing(seconds, "two normals"):
            for _ in range(2 * lives // BLOCK_TRIALS):
                random.standard_normal(out=block)
        seconds["quantiles"] = seconds["draws"] - seconds["uniforms"]
        seconds["model"] = seconds["batch"] - seconds["draws"]
        repeats.append(seconds)
    return {step: 1e9 * np.median([each[step] for each in repeats[1:]]) / lives for step in repeats[0]}


def profile(cost):
    return ", ".join(f"{step} {cost[step]:.2f}" for step in ("uniforms", "quantiles", "model", "tally", "tasks"))


def rows():
    nozzle = measure("crdm_nozzle")
    result = f"{nozzle['two normals'] / nozzle['whole']:.2f} ({1e3 / nozzle['whole']:.0f} million a second)"
    yield "nozzle lives a second, over numpy's speed at drawing two normals a life", result
    yield "a nozzle's life, in ns by step", profile(nozzle)
    part = measure("cracked_part")
    yield "a trial of the cracked part", f"{part['whole']:.1f} ns"
    yield "the same, in ns by step", profile(part)
