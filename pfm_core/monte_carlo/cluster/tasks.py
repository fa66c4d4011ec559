"""One function's tasks on a Dask cluster.

The graph holds only bytes and the standard library's functions. So the scheduler needs no pfm, and a worker opens
nothing until it has found that its pfm is the same. The bytes come from the client, never from a case or a store.
"""

import operator
import os
import pickle
import pkgutil
import time
import uuid
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from functools import partial
from itertools import takewhile
from typing import Any
from weakref import WeakKeyDictionary

import dask
from dask.task_spec import DataNode, GraphNode, Task, TaskRef
from distributed import Client, Future

from pfm_core.monte_carlo.cluster.joining import other_version
from pfm_core.monte_carlo.cluster.packing import pack
from pfm_core.monte_carlo.cluster.watch import LOOK_SECONDS, Watch
from pfm_core.source.environment import installed_code_digest, machine

Packed = Callable[[], Any]  # calling it unpacks it

_unpacked: WeakKeyDictionary[Packed, Any] = WeakKeyDictionary()  # on a worker, for as long as Dask keeps the key


class DaskTasks:
    """A `window.Cluster` that runs `function(shared, task)`. Each result comes with its worker's `machine()`."""

    def __init__(self, client: Client, watch: Watch, function: Callable[[Any, Any], Any], shared: object) -> None:
        self._client, self._watch, self._name, self._submitted = client, watch, uuid.uuid4().hex, 0
        # A task's result, not scattered data: the scheduler can make it again when a worker dies.
        with _large_graphs():
            self._shared = client.submit(partial, pickle.loads, pack((function, shared)), key=f"shared-{self._name}")

    def threads(self) -> int:
        return self._watch.threads

    def submit(self, tasks: list[Any]) -> list[Future[Any]]:
        keys = [(f"trials-{self._name}", self._submitted + index) for index in range(len(tasks))]
        self._submitted += len(tasks)
        graph = {key: self._node(key, task) for key, task in zip(keys, tasks, strict=True)}
        with _large_graphs():
            futures: list[Future[Any]] = self._client.get(graph, keys, sync=False, fifo_timeout=0)
        return futures

    def collect(self, handles: list[Future[Any]]) -> list[Any]:
        deadline = time.monotonic() + LOOK_SECONDS
        with suppress(TimeoutError):
            for future in reversed(handles):
                if not future.done():
                    future.exception(timeout=max(deadline - time.monotonic(), 0.001))
        # An error waits for its turn, so that the results before it are not lost.
        ready = list(takewhile(lambda future: future.status == "finished", handles))
        if not ready and handles[0].status in ("error", "cancelled"):
            handles[0].result()
        results = self._watch.ask(lambda: self._client.gather(ready)) if ready else []
        if results:
            self._watch.heard_from_a_worker()
        else:
            self._watch.look()
        return [pickle.loads(result) for result in results]

    def _node(self, key: tuple[str, int], task: object) -> GraphNode:
        """Dask queues a task that holds its own data for the first free thread. Others go where the shared data is."""
        own = DataNode("own", pack(task))
        runner = Task(None, pkgutil.resolve_name, f"{__name__}:{run_packed.__name__}")
        run = Task(key, operator.call, runner, installed_code_digest(), TaskRef(self._shared.key), TaskRef(own.key))
        return Task.fuse(own, run)


def _large_graphs() -> AbstractContextManager[Any]:
    """Dask would advise scattering the data, which would then die with its worker."""
    return dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"})


def run_packed(client_code: str, packed: Packed, task: bytes) -> bytes:
    """The code is checked with every task, because workers can join at any time."""
    if installed_code_digest() != client_code:
        raise other_version(f"process {os.getpid()}")
    if packed not in _unpacked:
        _unpacked[packed] = packed()
    function, shared = _unpacked[packed]
    return pack((function(shared, pickle.loads(task)), machine()))
