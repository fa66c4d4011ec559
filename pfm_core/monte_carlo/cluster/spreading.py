"""Whether tasks are worth a journey to the workers. Clocks decide where a task runs, and never what it is."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pfm_core.monte_carlo.cluster.allocator import keep_freed_memory
from pfm_core.pieces import Spread, here

ROUND_TRIP_SECONDS = 0.1  # less work than this is done sooner than it is shared out and gathered
START_SECONDS = 3.0  # and less than this, sooner than workers start
LOADING_SECONDS = 1.0  # what a function's first call may spend on its libraries and kernels
BUNDLE_SECONDS, LEAST_BUNDLES = 0.03, 4  # short tasks travel together, as each journey costs some milliseconds
REMEMBERED_JOBS = 4

Function = Callable[[Any, Any], Any]


@dataclass(eq=False)
class Job:
    """A function with its shared value, and how long its tasks have taken."""

    function: Function
    shared: Any
    task_seconds: float | None = None

    @cached_property
    def sent(self) -> tuple[Function, Any]:
        """One object for every call, so that the workers keep their copy."""
        return self.function, self.shared


class Spreader:
    """Runs tasks in this process, until those that are left look long enough to send."""

    def __init__(self) -> None:
        self._jobs: deque[Job] = deque(maxlen=REMEMBERED_JOBS)
        self._missed_seconds = 0.0  # spent here on what running workers would have taken

    def spread(
        self,
        function: Function,
        shared: Any,
        tasks: Iterable[Any],
        send: Spread,
        *,
        started: bool,
        always: bool = False,
    ) -> Iterator[Any]:
        job, waiting = self._job(function, shared), deque(tasks)
        while waiting and not always:
            left = (job.task_seconds or 0.0) * len(waiting)
            is_long = len(waiting) > 1 and left > ROUND_TRIP_SECONDS
            if is_long and (started or self._missed_seconds + left > START_SECONDS):
                break
            [result], seconds = timed(job.sent, [waiting.popleft()])
            job.task_seconds = max(seconds - LOADING_SECONDS, 0.0) if job.task_seconds is None else seconds
            self._missed_seconds += is_long * seconds
            yield result
        size = max(min(int(BUNDLE_SECONDS / (job.task_seconds or math.inf)) + 1, len(waiting) // LEAST_BUNDLES), 1)
        bundles = [[waiting.popleft() for _ in range(min(size, len(waiting)))] for _ in range(0, len(waiting), size)]
        for results, seconds in send(timed, job.sent, bundles) if bundles else ():
            job.task_seconds = seconds / len(results)
            yield from results

    def _job(self, function: Function, shared: Any) -> Job:
        for job in self._jobs:
            if job.shared is shared and job.function == function:
                return job
        self._jobs.append(job := Job(function, shared))
        return job


def timed(work: tuple[Function, Any], tasks: list[Any]) -> tuple[list[Any], float]:
    keep_freed_memory()
    began = time.perf_counter()
    return list(here(*work, tasks)), time.perf_counter() - began
