"""The product's Monte Carlo stage on a local Dask cluster, with a clock around each task."""

import os
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from statistics import median

from pfm_core import load_case
from pfm_core.monte_carlo.cluster.executors import DaskExecutor
from pfm_core.pieces import here
from pfm_core.pipeline.cache import Cache
from pfm_core.pipeline.runner import Run
from pfm_core.store.opening import open_store

_ONLY_SAMPLING = ["scenarios={}", "analysis.sensitivity=false"]
_PAPERS_CELLS = "{crack.depth=12, crack.half_length_ratio=5, material.toughness_scatter=16}"

# The example, its settings, and a count that takes a second or two.
JOBS = {
    "cracked part": ("cracked_part", [], 10**8),
    "nozzles": ("crdm_nozzle", [], 2 * 10**7),
    "vessel, 960 uneven cells": (
        "vessel_beltline",
        [
            f"analysis={{times='40 year', method='stratified', cells={_PAPERS_CELLS}}}",
            "material.toughness_scatter=0.15",
        ],
        10**6,
    ),
}


@dataclass
class Timed:
    workers: int
    trials: int
    seconds: float = 0.0  # of the whole stage, as its manifest has it
    task_seconds: list = field(default_factory=list)
    gaps: list = field(default_factory=list)  # between one task's end and the start of the same worker's next
    waits: list = field(default_factory=list)  # for each worker's first task, in which it imports the model
    mapping_seconds: float = 0.0  # from the first submission to the last merge
    client_cpu_seconds: float = 0.0  # in that time; the scheduler is in the client's process
    digest: str = ""
    estimator: object = None
    tally: object = None  # of the last task but one, as the last may be short

    @property
    def busy_share(self):
        return sum(self.task_seconds) / self.workers / self.seconds


class _TimingExecutor(DaskExecutor):
    def __init__(self, timed):
        super().__init__(timed.workers)
        self._timed = timed

    def where_it_pays(self, function, shared, tasks, send=None):
        return here(function, shared, tasks)  # only the sampling is timed

    def map(self, function, shared, tasks):
        timed, previous, ended = self._timed, None, {}
        self._started()
        began, cpu = time.perf_counter(), time.process_time()
        for worker, start, end, tally in super().map(partial(_with_times, function), shared, tasks):
            timed.task_seconds.append(end - start)
            (timed.gaps if worker in ended else timed.waits).append(start - ended.get(worker, began))
            ended[worker] = end
            timed.estimator, timed.tally, previous = shared, previous, tally
            yield tally
        timed.mapping_seconds += time.perf_counter() - began
        timed.client_cpu_seconds += time.process_time() - cpu


def _with_times(function, shared, task):
    start = time.perf_counter()
    result = function(shared, task)
    return os.getpid(), start, time.perf_counter(), result


@contextmanager
def timer(job, seconds):
    """A function of the number of workers, which times the stage for about `seconds` of one worker's work."""
    example, settings, few = JOBS[job]

    def time_stage(trials, workers):
        timed, case = (
            Timed(workers, trials),
            load_case(example, [*_ONLY_SAMPLING, *settings, f"analysis.samples={trials}"]),
        )
        store.remove("artifacts/monte_carlo")
        with _TimingExecutor(timed) as executor:
            stages = Run(case, Cache(store), executor).run().manifest["stages"]
        [(timed.seconds, timed.digest)] = [(s["seconds"], s["digest"]) for s in stages if s["stage"] == "monte_carlo"]
        return timed

    def count_for(seconds, trials):
        first, *later = time_stage(trials, 1).task_seconds  # the first may have compiled kernels
        return int(float(f"{trials * seconds / (min(first, median(later)) + sum(later)):.2g}"))

    with tempfile.TemporaryDirectory() as folder:
        store = open_store(folder)
        store.create()
        yield partial(time_stage, count_for(seconds, count_for(seconds / 4, few)))
