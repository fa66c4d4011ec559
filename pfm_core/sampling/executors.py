"""Where tasks run: in this process, on a local Dask cluster, or on an existing one."""

from __future__ import annotations

import logging
import os
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, Self, TypeVar

from pfm_core.errors import InputError, PfmError
from pfm_core.store.code import installed_code_digest

if TYPE_CHECKING:
    from distributed import Client, Future

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")

MAX_WORKERS = 256
CONNECT_SECONDS = 10
TASKS_IN_FLIGHT_PER_THREAD = 3

log = logging.getLogger("pfm")


class Executor:
    """Runs tasks in this process."""

    startup_seconds = 0.0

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
    """Starts or joins its cluster at the first task, so a run that reuses everything needs none."""

    def __init__(self, workers: int | None = None, scheduler: str | None = None) -> None:
        self._workers, self._scheduler = workers, scheduler
        self._client: Client | None = None
        self._to_close = ExitStack()

    def map(
        self, function: Callable[[Shared, Task], Result], shared: Shared, tasks: Iterable[Task]
    ) -> Iterator[Result]:
        from distributed import KilledWorker
        from distributed.client import ClosedClientError
        from distributed.comm.core import CommClosedError

        client = self._started()
        window = TASKS_IN_FLIGHT_PER_THREAD * max(sum(client.nthreads().values()), 1)
        # A task's result, not scattered data: the scheduler can make it again when a worker dies.
        on_workers = client.submit(_unbox, _Box(shared), key=f"shared-{uuid.uuid4().hex}")
        in_flight: deque[Future[Result]] = deque()
        try:
            for task in tasks:
                arguments = (installed_code_digest(), function, on_workers, task)
                in_flight.append(client.submit(_run_with_same_code, *arguments, key=f"trials-{uuid.uuid4().hex}"))
                if len(in_flight) >= window:
                    yield in_flight.popleft().result()
            while in_flight:
                yield in_flight.popleft().result()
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
            self._client = self._join(self._scheduler) if self._scheduler else self._start_local()
            self._client.run(_load_libraries, on_error="ignore")
            self.startup_seconds = time.perf_counter() - began
        return self._client

    def _join(self, address: str) -> Client:
        from distributed import Client

        try:
            client: Client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise PfmError(f"cannot reach the Dask scheduler at {address}: {error}") from None
        self._to_close.callback(client.close)
        if not client.nthreads():
            log.info("Waiting for a worker to join %s", address)
            client.wait_for_workers(1)
        return client

    def _start_local(self) -> Client:
        from distributed import Client, LocalCluster

        log.info("Starting a local Dask cluster (workers: %s)", self._workers)
        cluster = LocalCluster(
            n_workers=self._workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",  # Dask's default binds every interface, even with no dashboard
            silence_logs=logging.CRITICAL,
            preload=["pfm_core.sampling.local_worker"],
        )
        self._to_close.callback(cluster.close)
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
        from dask.system import CPU_COUNT

        workers = min(CPU_COUNT, MAX_WORKERS)
    return DaskExecutor(workers) if workers else Executor()


class _Box:
    """Keeps Dask from searching the shared data for tasks of its own."""

    def __init__(self, content: object) -> None:
        self.content = content


def _unbox(box: _Box) -> object:
    return box.content


def _load_libraries() -> None:
    import xarray  # noqa: F401

    import pfm_core.sampling.tally  # noqa: F401


def _run_with_same_code(
    client_code: str, function: Callable[[Shared, Task], Result], shared: Shared, task: Task
) -> Result:
    """Checked with every task, because workers can join at any time."""
    if installed_code_digest() != client_code:
        raise PfmError(f"a Dask worker (process {os.getpid()}) has another version of pfm; install the same one")
    return function(shared, task)
