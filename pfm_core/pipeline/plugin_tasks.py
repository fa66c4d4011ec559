"""Runs an outside model's tasks only where its package is the same as here, and only while it stays so."""

import os
import pickle
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pfm_core.errors import PfmError
from pfm_core.models.plugins import OutsideModel, load_outside_model
from pfm_core.models.protocol import Model
from pfm_core.monte_carlo.cluster.executors import DaskExecutor, Executor, Result, Shared, Task
from pfm_core.monte_carlo.cluster.packing import pack
from pfm_core.pieces import Spread
from pfm_core.source.packages import package_text


def executor_for(model: Model[Any, Any], executor: Executor) -> Executor:
    return _SamePackage(model, executor) if isinstance(model, OutsideModel) else executor


@dataclass
class _SamePackage(Executor):
    model: OutsideModel
    executor: Executor

    def map(
        self, function: Callable[[Shared, Task], Result], shared: Shared, tasks: Iterable[Task]
    ) -> Iterator[Result]:
        results: Iterator[Result]
        if isinstance(self.executor, DaskExecutor):
            work = _Work(self.model.name, self.model.package.record, self._packed((function, shared)))
            results = self.executor.map(_Work.run, work, (self._packed(task) for task in tasks))
        else:
            results = self.executor.map(function, shared, tasks)
        for result in results:
            self.model.package.require_unchanged()
            yield result

    def where_it_pays(
        self,
        function: Callable[[Shared, Task], Result],
        shared: Shared,
        tasks: Iterable[Task],
        send: Spread | None = None,
    ) -> Iterator[Result]:
        return self.executor.where_it_pays(function, shared, tasks, self.map)

    def _packed(self, value: object) -> bytes:
        """Dask would otherwise import the package, on the scheduler too, before anything could be checked."""
        with self.model.author.answers_for("sending its inputs to a worker"):
            return pack(value)


@dataclass(frozen=True)
class _Work:
    model: str
    package: dict[str, str]
    packed: bytes  # made by the client of this very cluster; nothing from a case, a store or a bundle is unpickled

    def run(self, task: bytes) -> Any:
        self._require_same_package()
        function, shared = self._unpacked
        result = function(shared, pickle.loads(task))
        self._require_same_package()
        return result

    @cached_property
    def _unpacked(self) -> Any:
        return pickle.loads(self.packed)

    def _require_same_package(self) -> None:
        needs = f"a Dask worker (process {os.getpid()}) needs {package_text(self.package)} for the model {self.model}"
        try:
            found = load_outside_model(self.model).package
        except PfmError as problem:
            raise PfmError(f"{needs}, but there {problem}") from None
        if found.record != self.package:
            raise PfmError(f"{needs}, but has {found}; install the same one, with the same libraries, and restart it")
