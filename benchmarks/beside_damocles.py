"""A whole `pfm run` on the cracked part, beside `damocles.fracture.grow` on the same crack.

pfm's time is that of the process, on an empty store: imports, table, sampling, sensitivity and report.
damocles's is the processor time of drawing the sizes, growing them and counting failures, without its imports. It gets
the coarsest grid that is as accurate as pfm's table, but never one finer than its default; the quickest of several
batch sizes; and pfm's setting of the allocator. Each of pfm's runs lies between two of its.
"""

import math
import time
from itertools import product
from statistics import mean, median

import numpy as np
from damocles.fracture import ParisLaw, ThroughCrack, grow
from measuring import REPEATS, fresh_run, one_core, warm_up, with_range
from watched import PHASES, watched_run

from pfm_core import load_case
from pfm_core.monte_carlo.cluster.allocator import keep_freed_memory
from pfm_core.monte_carlo.streams import BLOCK_TRIALS, RandomDraws

JOB = ("cracked_part", "--direct", "--set=analysis.samples=2e8")

# The example's inputs, in metres and megapascals. `rows` checks that both sides find the same probabilities.
MEDIAN_SIZE, LOG_SD, STRESS_RANGE, COEFFICIENT, EXPONENT, TOUGHNESS = 0.5e-3, 0.4, 200.0, 1e-11, 3.0, 60.0
GRIDS = range(10, 251, 10)
SIZES_A_CALL, CHUNKS = (5_000, 25_000), (50, 100, 250, 1000)
TIMED_SIZES = 400_000


def lives(sizes, **settings):
    law = ParisLaw(COEFFICIENT, EXPONENT)
    return grow(sizes, STRESS_RANGE, ThroughCrack(), law, TOUGHNESS, **settings).cycles_to_failure


def error_of(found, sizes):
    """The worst, against the closed form."""
    critical, power = (TOUGHNESS / STRESS_RANGE) ** 2 / math.pi, 1 - EXPONENT / 2
    exact = (critical**power - sizes**power) / power / COEFFICIENT / (STRESS_RANGE * math.sqrt(math.pi)) ** EXPONENT
    return np.abs(found / exact - 1).max()


def worst_error(n_grid):
    """For sizes within four standard deviations."""
    sizes = MEDIAN_SIZE * np.exp(LOG_SD * np.linspace(-4, 4, 33))
    return error_of(lives(sizes, n_grid=n_grid), sizes)


def our_error():
    """Of a block of trials, as a run looks them up."""
    scenario = load_case(JOB[0]).scenarios["base"]
    model, inputs = scenario.model, scenario.inputs
    trials = model.batch_function(inputs, model.build_table(model.table_inputs(inputs)))
    draws = RandomDraws(model.variables(inputs), 1, 0, BLOCK_TRIALS)
    return error_of(trials(draws).failures["failure"].times, draws.values("crack.size"))


def sample(count, times, sizes_a_call, **settings):
    """Lives a second, and the share of failures by each time."""
    random, failed, began = np.random.default_rng(1), np.zeros(len(times)), time.process_time()
    for _ in range(count // sizes_a_call):
        found = lives(random.lognormal(math.log(MEDIAN_SIZE), LOG_SD, sizes_a_call), **settings)
        failed += [np.count_nonzero(found <= each) for each in times]
    return count / (time.process_time() - began), failed / count


def best_settings(times, allowed_error):
    grid = next((grid for grid in GRIDS if worst_error(grid) <= allowed_error), GRIDS[-1])
    choices = [{"sizes_a_call": n, "chunk_size": chunk, "n_grid": grid} for n, chunk in product(SIZES_A_CALL, CHUNKS)]
    return max(choices, key=lambda settings: max(sample(50_000, times, **settings)[0] for _ in range(2)))


def rows():
    keep_freed_memory()
    warm_up(JOB[0])
    first = fresh_run(*JOB).document
    times, ours = np.array([(row["time"], row["probability"]) for row in first["probabilities"]]).T
    table_error = our_error()
    with one_core():
        settings = best_settings(times, table_error)
        speed, theirs = sample(TIMED_SIZES, times, **settings)
        if np.any(np.abs(theirs - ours) > 5 * np.sqrt(ours * (1 - ours) / TIMED_SIZES) + 1 / TIMED_SIZES):
            raise RuntimeError(f"the two sides differ: damocles finds {theirs}, and pfm {ours}")
        speeds, pinned = [speed], []
        for _ in range(REPEATS):
            pinned.append(fresh_run(*JOB))
            speeds.append(sample(TIMED_SIZES, times, **settings)[0])
        with_a_worker = fresh_run(*JOB, "--workers=1")
    ratios = [run.lives / run.seconds / mean(speeds[index : index + 2]) for index, run in enumerate(pinned)]

    chosen = "`n_grid={n_grid}`, `chunk_size={chunk_size}`, {sizes_a_call:,} sizes a call".format(**settings)
    yield f"damocles, lives a second on one core; {chosen}", with_range(speeds, ",.0f")
    yield "worst error of a life: damocles; pfm's table", f"{worst_error(settings['n_grid']):.1e}; {table_error:.1e}"
    yield "pfm, the whole command for 2e8 lives, pinned to one core, in seconds", _seconds(pinned)
    yield "its lives a second over damocles's", with_range(ratios, ".0f")
    by_processor = [ratio * run.seconds / run.cpu_seconds for ratio, run in zip(ratios, pinned, strict=True)]
    yield "the same by processor time, which a busy machine hardly changes", with_range(by_processor, ".0f")
    yield "the same command with a Dask cluster of one worker, in seconds", _seconds([with_a_worker])
    yield from profile_rows()


def profile_rows():
    with one_core():
        _, pinned = watched_run(*JOB)
    for phase in (each for each in PHASES if each in pinned["wall"]):
        yield f"seconds in {phase}; CPU", f"{pinned['wall'][phase]:.2f}; {pinned['cpu'].get(phase, 0):.2f}"


def _seconds(runs):
    return f"{with_range([run.seconds for run in runs], '.1f')}; CPU {median(run.cpu_seconds for run in runs):.1f}"
