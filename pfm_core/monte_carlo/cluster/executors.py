"""Where tasks run: in this process, on a local Dask cluster, or on an existing one.

It uses a plain Dask client, since a Prefect task for each block would cost far more than the block.
"""

from __future__ import annotations

import logging
import math
import operator
import os
import pkgutil
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self, TypeVar

from pfm_core.errors import BadValue, InputError, PfmError
from pfm_core.inputs.durations import read_duration
from pfm_core.monte_carlo.cluster.spreading import REMEMBERED_JOBS, Spreader, timed
from pfm_core.monte_carlo.cluster.window import in_order
from pfm_core.pieces import Spread, here
from pfm_core.source.environment import machine

if TYPE_CHECKING:
    from distributed import Client, LocalCluster

    from pfm_core.monte_carlo.cluster.tasks import DaskTasks
    from pfm_core.monte_carlo.cluster.watch import Watch

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")

MAX_WORKERS = 256
CONNECT_SECONDS = 10
MANY_PIECES = 16  # where no clock may decide, so many are sent and fewer are not
WORKER_TIMEOUT = "PFM_WORKER_TIMEOUT"

log = logging.getLogger("pfm")


class Executor:
    """Runs tasks in this process."""

    startup_seconds = 0.0
    tasks_done_by_workers = 0

    def prepare(self) -> None:
        """Tasks are sure to come. Returns without waiting for any worker."""

    def map(
        self, function: Callable[[Shared, Task], Result], shared: Shared, tasks: Iterable[Task]
    ) -> Iterator[Result]:
        """Results in the order of `tasks`, whichever finishes first."""
        return here(function, shared, tasks)

    @property
    def spread(self) -> Spread:
        return _StaysHome(self)

    def where_it_pays(
        self,
        function: Callable[[Shared, Task], Result],
        shared: Shared,
        tasks: Iterable[Task],
        send: Spread | None = None,
    ) -> Iterator[Result]:
        """As `map`, for a few tasks that may be too short to send anywhere. `send` takes the place of `map`."""
        return (send or self.map)(function, shared, tasks)

    def worker_environments(self) -> list[dict[str, Any]]:
        """The Python, system, processor and libraries of each kind of worker that has given a result so far."""
        return []

    def describe(self) -> dict[str, Any]:
        return {"kind": "in_process"}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass


@dataclass(frozen=True)
class _StaysHome:
    """An executor's `Spread`. A worker that is sent one runs the tasks itself."""

    executor: Executor

    def __call__(self, function: Callable[[Any, Any], Any], shared: Any, tasks: Iterable[Any]) -> Iterator[Any]:
        return self.executor.where_it_pays(function, shared, tasks)

    def __reduce__(self) -> tuple[Any, ...]:
        return pkgutil.resolve_name, (f"{here.__module__}:{here.__name__}",)


class DaskExecutor(Executor):
    """Starts or joins its cluster only for tasks, so a run that reuses everything needs none."""

    _watch: Watch

    def __init__(self, workers: int | None = None, scheduler: str | None = None, timeout: float = math.inf) -> None:
        self._workers, self._scheduler, self._timeout = workers, scheduler, timeout
        self._other_versions = ""
        self._machines: list[dict[str, Any]] = []
        self._cluster: LocalCluster | None = None
        self._client: Client | None = None
        self._to_close = ExitStack()
        self._spreader = Spreader()
        self._sent: deque[tuple[object, DaskTasks]] = deque(maxlen=REMEMBERED_JOBS)

    def prepare(self) -> None:
        if not self._scheduler:
            self._local_cluster()

    def map(
        self, function: Callable[[Shared, Task], Result], shared: Shared, tasks: Iterable[Task]
    ) -> Iterator[Result]:
        from pfm_core.monte_carlo.cluster.tasks import DaskTasks

        with self._plain_errors():
            client = self._started()
            if not (sent := next((each for work, each in self._sent if work is shared), None)):
                sent = DaskTasks(client, self._watch, function, shared)
                if function is timed:  # the workers keep what `spread` shares, which never changes
                    self._sent.append((shared, sent))
            for result, worker in in_order(sent, tasks):
                if worker not in self._machines:
                    self._machines.append(worker)
                self.tasks_done_by_workers += 1
                yield result

    def where_it_pays(
        self,
        function: Callable[[Shared, Task], Result],
        shared: Shared,
        tasks: Iterable[Task],
        send: Spread | None = None,
    ) -> Iterator[Result]:
        waiting, send = list(tasks), send or self.map
        if len(waiting) < 2 or self._workers == 1:  # a worker would be no quicker than this process
            return here(function, shared, waiting)
        if (is_unlike := self._is_unlike()) and len(waiting) < MANY_PIECES:
            return here(function, shared, waiting)
        return self._spreader.spread(function, shared, waiting, send, started=self._is_up(), always=is_unlike)

    def worker_environments(self) -> list[dict[str, Any]]:
        return sorted(self._machines, key=str)

    def describe(self) -> dict[str, Any]:
        used = {"worker_environments": self.worker_environments()}
        if self._scheduler:
            return {"kind": "dask_scheduler", "address": self._scheduler} | used
        return {"kind": "dask_local", "workers": self._workers} | used

    def __exit__(self, *_: object) -> None:
        self._sent.clear()
        self._to_close.close()

    def _is_up(self) -> bool:
        return bool(self._client or (self._cluster and len(self._cluster.scheduler_info["workers"]) == self._workers))

    def _is_unlike(self) -> bool:
        """Whether the workers' last bits may not be those of this process. No clock may then choose between them."""
        if self._scheduler and not self._machines:
            list(self.map(operator.is_, None, [None]))
        return bool(self._scheduler) and self._machines != [machine()]

    def _started(self) -> Client:
        if self._client is None:
            began = time.perf_counter()
            self._client = self._join(self._scheduler) if self._scheduler else self._join_local()
            self.startup_seconds = time.perf_counter() - began
        return self._client

    def _join(self, address: str) -> Client:
        from pfm_core.monte_carlo.cluster.joining import connect, other_versions, require_same_code

        client = self._watched(connect(address, CONNECT_SECONDS), address)
        self._watch.wait_for_a_worker()
        self._other_versions = other_versions(client, self._watch, CONNECT_SECONDS)
        require_same_code(client, self._watch, CONNECT_SECONDS)
        if self._other_versions:
            log.warning("warning: the Dask cluster has other versions: %s", self._other_versions)
        return client

    def _local_cluster(self) -> LocalCluster:
        from pfm_core.monte_carlo.cluster.local import local_cluster

        if self._cluster is None:
            log.info("Starting a local Dask cluster (workers: %s)", self._workers)
            self._cluster = self._to_close.enter_context(local_cluster(self._workers or _cores()))
        return self._cluster

    def _join_local(self) -> Client:
        from distributed import Client

        from pfm_core.monte_carlo.cluster.local import wait_until_started

        wait_until_started(cluster := self._local_cluster())
        return self._watched(Client(cluster, set_as_default=False), cluster.scheduler_address)

    def _watched(self, client: Client, address: str) -> Client:
        from pfm_core.monte_carlo.cluster.watch import Watch

        self._to_close.callback(_close, client)
        self._watch = Watch(client, address, self._timeout)
        self._to_close.callback(self._watch.close)
        return client

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        from distributed import KilledWorker
        from distributed.client import ClosedClientError
        from distributed.comm.core import CommClosedError

        try:
            yield
        except (PfmError, BadValue):
            raise
        except (CancelledError, CommClosedError, ClosedClientError, ConnectionError):
            raise self._error("the connection to the Dask scheduler was lost; run again to resume") from None
        except Exception as error:
            self._blame_a_worker(error)
            if isinstance(error, KilledWorker):
                raise self._error(f"Dask workers kept dying on one task: {error}") from None
            if self._other_versions:
                raise self._error(f"the Dask cluster failed with {error!r:.200}") from None
            raise

    def _blame_a_worker(self, error: Exception) -> None:
        """Checks the workers again, as one may have joined since the cluster was checked."""
        from pfm_core.monte_carlo.cluster.joining import lacking, other_versions, require_same_code

        if self._scheduler and self._client and self._client.status == "running":
            require_same_code(self._client, self._watch, CONNECT_SECONDS)
            if isinstance(error, ImportError):
                raise lacking(f"of {self._scheduler}", error) from None
            self._other_versions = other_versions(self._client, self._watch, CONNECT_SECONDS) or self._other_versions

    def _error(self, problem: str) -> PfmError:
        advice = f". Give the cluster the versions that are here; it has {self._other_versions}"
        return PfmError(problem + (advice if self._other_versions else ""))


def _close(client: Client) -> None:
    if client.status != "running":
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it would log its attempt to reconnect
    with suppress(TimeoutError):  # a scheduler that hangs
        client.close(timeout=CONNECT_SECONDS)


def choose_executor(
    workers: int | None, scheduler: str | None, *, cluster_by_default: bool, worker_timeout: float | str | None = None
) -> Executor:
    """Checks the options, and starts nothing."""
    timeout = _timeout_seconds(worker_timeout)
    if workers is not None and scheduler is not None:
        raise InputError("give either --workers or --scheduler, not both")
    if workers is not None and not (type(workers) is int and 1 <= workers <= MAX_WORKERS):
        raise InputError(f"--workers: found {workers!r}; expected a whole number from 1 to {MAX_WORKERS}")
    if scheduler is not None:
        if not scheduler.rpartition(":")[2].isdecimal():
            raise InputError(f"--scheduler: found {scheduler!r}; expected an address such as tcp://HOST:8786")
        return DaskExecutor(scheduler=scheduler, timeout=timeout)
    if workers is None and cluster_by_default:
        workers = _cores()
    return DaskExecutor(workers, timeout=timeout) if workers else Executor()


def _timeout_seconds(given: float | str | None) -> float:
    if given is not None:
        return read_duration("worker_timeout", given)
    return read_duration(WORKER_TIMEOUT, text) if (text := os.environ.get(WORKER_TIMEOUT)) else math.inf


def _cores() -> int:
    from dask.system import CPU_COUNT

    return min(int(CPU_COUNT), MAX_WORKERS)
