"""One function's tasks on a Dask cluster."""

import math
import os
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from itertools import takewhile
from typing import Any

from dask.task_spec import Task, TaskRef
from distributed import Client, Future

from pfm_core.errors import PfmError
from pfm_core.store.code import installed_code_digest

LOOK_SECONDS = 1.0  # between looks for workers that have joined


def require_same_code(client: Client) -> None:
    """Before anything is sent that another version might not even be able to read."""
    for address, found in client.run(installed_code_digest, on_error="return").items():
        if isinstance(found, ImportError) or (isinstance(found, str) and found != installed_code_digest()):
            raise _other_version(address)


class DaskTasks:
    """A `window.Cluster` that runs `function(shared, task)`."""

    def __init__(self, client: Client, function: Callable[[Any, Any], Any], shared: object) -> None:
        self._client, self._function, self._name = client, function, uuid.uuid4().hex
        # A task's result, not scattered data: the scheduler can make it again when a worker dies.
        self._shared = client.submit(_unbox, _Box(shared), key=f"shared-{self._name}")
        self._threads, self._counted, self._submitted = 0, -math.inf, 0

    def threads(self) -> int:
        if time.monotonic() - self._counted >= LOOK_SECONDS:
            self._threads, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        return self._threads

    def submit(self, tasks: list[Any]) -> list[Future[Any]]:
        keys = [(f"trials-{self._name}", self._submitted + index) for index in range(len(tasks))]
        self._submitted += len(tasks)
        same = (_run_with_same_code, installed_code_digest(), self._function, TaskRef(self._shared.key))
        # Dask queues producers of data for the first free thread. Other tasks go to whoever has the shared data.
        graph = {key: Task(key, *same, _Box(task), _data_producer=True) for key, task in zip(keys, tasks, strict=True)}
        futures: list[Future[Any]] = self._client.get(graph, keys, sync=False, fifo_timeout=0)
        return futures

    def collect(self, handles: list[Future[Any]]) -> list[Any]:
        deadline = time.monotonic() + LOOK_SECONDS
        with suppress(TimeoutError):
            for future in reversed(handles):
                if not future.done():
                    future.exception(timeout=max(deadline - time.monotonic(), 0.001))
        # An error waits for its turn, so that the results before it are not lost.
        if finished := list(takewhile(lambda future: future.status == "finished", handles)):
            return [box.content for box in self._client.gather(finished)]
        return [handles[0].result().content] if handles[0].done() else []


class _Box:
    """Keeps Dask from searching its content for tasks and futures."""

    def __init__(self, content: object) -> None:
        self.content = content


def _unbox(box: _Box) -> object:
    return box.content


def _run_with_same_code(client_code: str, function: Callable[[Any, Any], Any], shared: object, task: _Box) -> _Box:
    """Checked with every task, because workers can join at any time."""
    if installed_code_digest() != client_code:
        raise _other_version(f"process {os.getpid()}")
    return _Box(function(shared, task.content))


def _other_version(worker: str) -> PfmError:
    return PfmError(f"a Dask worker ({worker}) has another version of pfm; install the same one")
