"""What the run of a case and that of a fleet share: an id, a record of each stage, and a manifest however it ends."""

from __future__ import annotations

import hashlib
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from pfm_core.errors import PfmError
from pfm_core.inputs.reading.files import InputFile
from pfm_core.monte_carlo.cluster.executors import Executor
from pfm_core.pipeline.cache import Cache
from pfm_core.pipeline.stages import Step
from pfm_core.source.installed import require_code_as_read
from pfm_core.source.packages import Package, environment_with
from pfm_core.store.artifacts import Artifact
from pfm_core.store.base import Store
from pfm_core.store.digests import digest_of
from pfm_core.store.runs import UNIT_MARK, Manifest, new_run_id, write_manifest
from pfm_core.store.sources import SOURCE, keep_source, source_rows

if TYPE_CHECKING:
    import xarray as xr

Output = dict[str, str]  # `path` and `sha256`
Task = Callable[[], None]
RunTask = Callable[[str, Task], None]  # takes the name of its stage too


def directly(stage: str, task: Task) -> None:
    task()


@dataclass(frozen=True)
class StageRecord:
    stage: str
    scenario: str | None
    key: str
    parents: list[str]
    reused: bool
    seconds: float
    path: str | None
    digest: str
    made_by: str


class RecordedRun(ABC):
    """Without a store it is a unit, whose files, source and manifest its fleet keeps."""

    def __init__(self, cache: Cache, executor: Executor, package: Package | None, prefect_flow_run: str | None) -> None:
        self.cache, self.executor = cache, executor
        self._package, self._prefect_flow_run = package, prefect_flow_run
        self._started = datetime.now(UTC)
        self.run_id = new_run_id(self._started) if cache.store else new_run_id(self._started, UNIT_MARK)
        self.source = source_rows(package) if cache.store else []
        self.records: list[StageRecord] = []
        self.repairs: list[str] = []
        self.manifest: Manifest = {}

    @abstractmethod
    def outcome(self) -> Manifest:
        """The entries of the manifest that say what was asked, and what has been found so far."""

    def carry_out(self, tasks: dict[str, Task], run_task: RunTask) -> None:
        try:
            for stage, task in tasks.items():
                run_task(stage, task)
        except BaseException as error:
            with suppress(PfmError):  # a store that cannot be written must not hide the first error
                if isinstance(error, Exception):
                    self._finish("failed", str(error) or type(error).__name__)
                else:
                    self._finish("interrupted")
            raise
        self._finish("complete")

    def reuse_or_build(self, step: Step, inputs_key: str, build: Callable[[], xr.Dataset]) -> Artifact:
        began, stage = self.clock(), step.stage.name
        parents = list(dict.fromkeys([inputs_key, *(parent.key for parent in step.parents)]))
        artifact = self.cache.find(stage, step.key, self.repairs)
        reused = artifact is not None
        if artifact is None:
            before, dataset = self.executor.tasks_done_by_workers, build()
            require_code_as_read()
            if self._package:
                self._package.require_unchanged()
            origin = {"parents": parents, "made_by": self.run_id, "environment": environment_with(self._package)}
            used_workers = step.stage.uses_workers or self.executor.tasks_done_by_workers > before
            workers = {"workers": self.executor.worker_environments()} if used_workers else {}
            artifact = self.cache.keep(stage, step.key, dataset, {**origin, **workers})
        found = reused, self.clock() - began, artifact.path or None, artifact.digest, artifact.made_by
        self.records.append(StageRecord(stage, step.scenario.name, step.key, parents, *found))
        return artifact

    def keep_inputs(self, files: Iterable[InputFile]) -> None:
        if self.cache.store:
            for file in files:
                self.cache.store.keep_file(file.content)
            keep_source(self.cache.store, self._package)

    def keep_report(self, store: Store, files: dict[str, bytes], parents: list[str], began: float) -> list[Output]:
        """The first of the files is the stage's own."""
        outputs = []
        for name, content in files.items():
            store.write(path := f"runs/{self.run_id}/{name}", content)
            outputs.append({"path": path, "sha256": hashlib.sha256(content).hexdigest()})
        key, made = digest_of([self.run_id, parents]), (outputs[0]["path"], outputs[0]["sha256"], self.run_id)
        self.records.append(StageRecord("report", None, key, parents, False, self.clock() - began, *made))
        return outputs

    def clock(self) -> float:
        """Stands still while a cluster starts."""
        return time.perf_counter() - self.executor.startup_seconds

    def execution(self) -> dict[str, Any]:
        return {**self.executor.describe(), "prefect_flow_run": self._prefect_flow_run}

    def manifest_so_far(self) -> Manifest:
        return {
            "run_id": self.run_id,
            "started": self._started.isoformat(timespec="seconds"),
            **self.outcome(),
            "environment": environment_with(self._package),
            SOURCE: self.source,
            "execution": self.execution(),
            "stages": [asdict(record) for record in self.records],
        }

    def _finish(self, status: str, error: str | None = None) -> None:
        ending = {"status": status, "error": error, "finished": datetime.now(UTC).isoformat(timespec="seconds")}
        self.manifest = self.manifest_so_far() | ending
        if self.cache.store:
            write_manifest(self.cache.store, self.manifest)
