"""Where tasks run: in this process, on a local Dask cluster, or on an existing one."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, Self, TypeVar

from pfm_core.errors import InputError, PfmError
from pfm_core.sampling.window import in_order

if TYPE_CHECKING:
    from distributed import Client, LocalCluster

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")

MAX_WORKERS = 256
CONNECT_SECONDS = 10

log = logging.getLogger("pfm")


class Executor:
    """Runs tasks in this process."""

    startup_seconds = 0.0

    def prepare(self) -> None:
        """Tasks are sure to come. Returns without waiting for any worker."""

    def map(
        self, function: Callable[[Shared, Task], Result], shared: Shared, tasks: Iterable[Task]
    ) -> Iterator[Result]:
        """Results in the order of `tasks`, whichever finishes first."""
        return (function(shared, task) for task in tasks)

    def describe(self) -> dict[str, Any]:
        return {"kind": "in_process"}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass


class DaskExecutor(Executor):
    """Starts or joins its cluster only for tasks, so a run that reuses everything needs none."""

    def __init__(self, workers: int | None = None, scheduler: str | None = None) -> None:
        self._workers, self._scheduler = workers, scheduler
        self._cluster: LocalCluster | None = None
        self._client: Client | None = None
        self._to_close = ExitStack()

    def prepare(self) -> None:
        if not self._scheduler:
            self._local_cluster()

    def map(
        self, function: Callable[[Shared, Task], Result], shared: Shared, tasks: Iterable[Task]
    ) -> Iterator[Result]:
        from distributed import KilledWorker
        from distributed.client import ClosedClientError
        from distributed.comm.core import CommClosedError

        from pfm_core.sampling.dask_tasks import DaskTasks

        client = self._started()
        try:
            yield from in_order(DaskTasks(client, function, shared), tasks)
        except KilledWorker as error:
            raise PfmError(f"Dask workers kept dying on one task: {error}") from None
        except (CancelledError, CommClosedError, ClosedClientError):
            logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it would log its attempt to reconnect
            raise PfmError("the connection to the Dask scheduler was lost; run again to resume") from None

    def describe(self) -> dict[str, Any]:
        if self._scheduler:
            return {"kind": "dask_scheduler", "address": self._scheduler}
        return {"kind": "dask_local", "workers": self._workers}

    def __exit__(self, *_: object) -> None:
        self._to_close.close()

    def _started(self) -> Client:
        if self._client is None:
            began = time.perf_counter()
            self._client = self._join(self._scheduler) if self._scheduler else self._join_local()
            self.startup_seconds = time.perf_counter() - began
        return self._client

    def _join(self, address: str) -> Client:
        from distributed import Client

        from pfm_core.sampling.dask_tasks import require_same_code

        try:
            client: Client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise PfmError(f"cannot reach the Dask scheduler at {address}: {error}") from None
        self._to_close.callback(client.close)
        if not client.nthreads():
            log.info("Waiting for a worker to join %s", address)
            client.wait_for_workers(1)
        require_same_code(client)
        return client

    def _local_cluster(self) -> LocalCluster:
        from pfm_core.sampling.local_cluster import local_cluster

        if self._cluster is None:
            log.info("Starting a local Dask cluster (workers: %s)", self._workers)
            self._cluster = self._to_close.enter_context(local_cluster(self._workers or _cores()))
        return self._cluster

    def _join_local(self) -> Client:
        from distributed import Client

        from pfm_core.sampling.local_cluster import wait_until_started

        wait_until_started(cluster := self._local_cluster())
        client: Client = Client(cluster, set_as_default=False)
        self._to_close.callback(client.close)
        return client


def choose_executor(workers: int | None, scheduler: str | None, *, cluster_by_default: bool) -> Executor:
    """Checks the options, and starts nothing."""
    if workers is not None and scheduler is not None:
        raise InputError("give either --workers or --scheduler, not both")
    if workers is not None and not (type(workers) is int and 1 <= workers <= MAX_WORKERS):
        raise InputError(f"--workers: found {workers!r}; expected a whole number from 1 to {MAX_WORKERS}")
    if scheduler is not None:
        if not scheduler.rpartition(":")[2].isdecimal():
            raise InputError(f"--scheduler: found {scheduler!r}; expected an address such as tcp://HOST:8786")
        return DaskExecutor(scheduler=scheduler)
    if workers is None and cluster_by_default:
        workers = _cores()
    return DaskExecutor(workers) if workers else Executor()


def _cores() -> int:
    from dask.system import CPU_COUNT

    return min(int(CPU_COUNT), MAX_WORKERS)
