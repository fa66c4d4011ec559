"""A run of the same files, settings and software as an earlier one, whose stages are all still in the store.

It checks the digest of every stored file, and then takes over that run's findings and charts. So it decodes no array,
and loads neither xarray nor matplotlib. Any doubt makes it an ordinary run, which also mends what is damaged.
"""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from pfm_core.errors import PfmError
from pfm_core.models.plugins import name_clashes
from pfm_core.monte_carlo.cluster.executors import Executor
from pfm_core.pipeline.cache import Cache
from pfm_core.pipeline.case import Case
from pfm_core.pipeline.keys import Steps
from pfm_core.pipeline.recorded_run import RunTask, StageRecord, directly
from pfm_core.pipeline.runner import Run
from pfm_core.pipeline.stages import ScenarioProgress, Step
from pfm_core.source.packages import environment_with
from pfm_core.store.artifacts import artifact_folder, checked_files
from pfm_core.store.base import RECORD, Store
from pfm_core.store.digests import digest_of
from pfm_core.store.leases import lease
from pfm_core.store.records import Damaged, sealed
from pfm_core.store.runs import REPEATS, RESULT_DIGESTS, Manifest, manifest_name, read_manifest
from pfm_core.store.values import VALUES

if TYPE_CHECKING:
    from pfm_core.pipeline.reporting import Opening

_OF_THE_RUN_ITSELF = ("format_version", "run_id", "started", "status", "error", "finished", RESULT_DIGESTS, VALUES)


def run_or_repeat(
    case: Case,
    store: Store,
    executor: Executor,
    progress: ScenarioProgress = lambda *_: None,
    prefect_flow_run: str | None = None,
    run_task: RunTask = directly,
) -> Manifest:
    """For a caller that needs no datasets."""
    steps = Steps(case)
    if store.read(index := _index_name(steps)) is not None:
        with lease(store, [step.key for step in steps]):
            if earlier := _earlier(store, index, steps):
                return _Repeat(earlier, case, Cache(store), executor, progress, prefect_flow_run).run(run_task).manifest
    run = Run(case, Cache(store), executor, progress, prefect_flow_run).run(run_task)
    if not run.repairs:  # they are among its warnings
        entry = {"index": index, "run_id": run.run_id, "rests_on": _rests_on(store, run.run_id, steps)}
        with suppress(PfmError):  # the run is complete, and only the next one is slower
            store.write(index, sealed(entry), durable=False)
    return run.manifest


def may_repeat(steps: Steps, store: Store) -> bool:
    return store.read(_index_name(steps)) is not None


def _index_name(steps: Steps) -> str:
    case = steps.case
    files = [(str(file.path), file.sha256) for file in case.every_file]
    given = [str(case.path.absolute()), files, [each.text for each in case.settings], [step.key for step in steps]]
    return f"{REPEATS}/{digest_of([given, environment_with(case.package), name_clashes(case.model.name)])}.json"


def _rests_on(store: Store, run_id: str, steps: Steps) -> str:
    """The manifest, and the records whose arrays that run decoded and checked."""
    records = sorted({f"{artifact_folder(step.stage.name, step.key)}/{RECORD}" for step in steps})
    return digest_of([_sha256(store.read(name)) for name in (manifest_name(run_id), *records)])


def _sha256(content: bytes | None) -> str:
    return hashlib.sha256(content or b"").hexdigest()


@dataclass(frozen=True)
class _Earlier:
    manifest: Manifest
    files: dict[str, bytes]  # its report, and then its other outputs, by name


def _earlier(store: Store, index: str, steps: Steps) -> _Earlier | None:
    try:
        entry = store.read_sealed(index)
        if entry.get("index") != index or entry["rests_on"] != _rests_on(store, entry["run_id"], steps):
            return None
        for stage, key in {(step.stage.name, step.key) for step in steps}:
            checked_files(store, stage, key)
        manifest = read_manifest(store, entry["run_id"])
    except Damaged:
        return None
    report = manifest["stages"][-1]
    digests = {report["path"]: report["digest"]} | {each["path"]: each["sha256"] for each in manifest["outputs"]}
    files = {path: store.read(path) or b"" for path in digests}
    if any(_sha256(files[path]) != digest for path, digest in digests.items()):
        return None
    return _Earlier(manifest, {path.rpartition("/")[2]: content for path, content in files.items()})


class _Repeat(Run):
    def __init__(self, earlier: _Earlier, *as_for_a_run: Any) -> None:
        super().__init__(*as_for_a_run)
        self._earlier = earlier

    def outcome(self) -> Manifest:
        found = {key: value for key, value in self._earlier.manifest.items() if key not in _OF_THE_RUN_ITSELF}
        return found | {"outputs": self._outputs}

    def _compute(self, steps: list[Step]) -> None:
        records = (StageRecord(**each) for each in self._earlier.manifest["stages"])
        self.records += [
            replace(each, reused=True, seconds=0.0) for each in records if each.stage == steps[0].stage.name
        ]

    def _report(self, store: Store, opening: "Opening | None") -> None:
        began = self.clock()
        from pfm_core.report.html import report_of_a_repeat

        earlier, files = self._earlier.manifest, self._earlier.files
        page = report_of_a_repeat(files["report.html"].decode(), earlier, self.manifest_so_far())
        files = files | {"report.html": page.encode(errors="replace")}
        _, *others = self.keep_report(store, files, self._steps.final_keys(), began)
        self._outputs = [label | each for label, each in zip(earlier["outputs"], others, strict=True)]
