"""Removes from a store what no kept run needs. Only names that pfm itself makes are ever touched.

It removes the artifacts, input files, source, long values and entries of the indexes that no kept run names, but
no value while a run is under way. It also removes unfinished writes after a day, checkpoints after a week, and the
leases of killed processes. Runs go only with `--keep` or `--older-than`, and with both, a run that either would keep
stays. Units' runs do not count towards `--keep`, and a kept fleet keeps them. The quarantine goes only with
`--quarantine`.

It is safe beside running assessments: it leaves what they need, and one that starts meanwhile waits for it. It removes
nothing, and exits with 1, while a fleet is being assessed or if any manifest is unreadable or from a later release.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from pfm_core.audit.manifests import Row, assessed_lines, checked_manifest, checked_record, input_files, kind_of
from pfm_core.audit.shapes import DATA_FOLDER, DIGEST, RUN_ID, STAGE
from pfm_core.errors import PfmError
from pfm_core.store.base import FileFacts, Store
from pfm_core.store.leases import STALE_SECONDS, cleaning
from pfm_core.store.records import Damaged, NewerFormat
from pfm_core.store.runs import REPEATS, Manifest, manifest_name, run_ids
from pfm_core.store.sources import SOURCE, source_files
from pfm_core.store.values import VALUES

DAY = 86_400
SCRATCH_SECONDS, CHECKPOINT_SECONDS = DAY, 7 * DAY

_EMPTY = FileFacts(0, 0.0)
_SCRATCH = re.compile("[0-9a-f]{32}")
_INDEX_FILE = re.compile(r"[0-9a-f]{64}\.json")
_SET_ASIDE = re.compile(r"[a-z_]+-[0-9a-f]{64}-[0-9a-f]{8}")


@dataclass(frozen=True)
class _Run:
    """The part of a manifest that a clean-up needs, since a store may hold many thousands."""

    kind: str
    complete: bool
    needs: set[str]  # keys and file digests
    units: set[str]  # run ids


def clean(
    store: Store,
    *,
    keep: int | None = None,
    older_than: float | None = None,
    quarantine: bool = False,
    dry_run: bool = False,
) -> Row:
    """Runs go only if `keep` or `older_than` [s] is given; with both, only those that both let go."""
    with cleaning(store) as in_use:
        if in_use is None:
            raise PfmError("a running assessment may need anything in the store; nothing was removed. Try again later")
        runs = _read_runs(store)
        kept = _kept(runs, in_use, keep, older_than)
        needed = in_use.union(kept, *(runs[run_id].needs for run_id in kept))
        removed = [*_unneeded_runs(store, runs, needed), *_unneeded_data(store, needed, in_use)]
        removed += _leftovers(store, in_use, quarantine)
        for row in [] if dry_run else removed:
            if row["kind"] == "run":  # a run must cease to exist before any part of it does
                store.remove(manifest_name(row["path"].removeprefix("runs/")))
            store.remove(row["path"])
    total = sum(row["bytes"] for row in removed)
    return {"store": store.location, "dry_run": dry_run, "runs_kept": len(kept), "removed": removed, "bytes": total}


def _read_runs(store: Store) -> dict[str, _Run]:
    runs, unreadable = {}, []
    for run_id in run_ids(store):
        try:
            runs[run_id] = _summary(checked_manifest(store, run_id, whole=False))
        except (Damaged, NewerFormat) as problem:
            unreadable.append(str(problem))
    if unreadable:
        advice = "nothing was removed, as such a run may need anything. Restore it, or move its folder out of runs/"
        raise PfmError("\n".join([*unreadable, advice]))
    return runs


def _summary(manifest: Manifest) -> _Run:
    needs = {stage["key"] for stage in manifest["stages"]} | {digest for _, digest in input_files(manifest)}
    needs.update(manifest.get(VALUES, []), source_files(manifest).values())
    units = {line["run_id"] for line in assessed_lines(manifest)}
    return _Run(kind_of(manifest), manifest["status"] == "complete", needs, units)


def _kept(runs: dict[str, _Run], in_use: set[str], keep: int | None, older_than: float | None) -> set[str]:
    """Ids sort by time, so each option keeps the runs from some id on."""
    if keep is None and older_than is None:
        return set(runs)
    first_ids = []
    if keep:
        counted = sorted(run_id for run_id, run in runs.items() if run.complete and run.kind != "unit")
        first_ids.append(counted[-keep] if len(counted) >= keep else "")
    if older_than is not None:
        since = datetime.fromtimestamp(max(datetime.now(UTC).timestamp() - older_than, 0), UTC)
        first_ids.append(f"{since:%Y%m%d-%H%M%S}")
    kept = {run_id for run_id in runs if run_id in in_use or any(run_id >= first for first in first_ids)}
    return kept.union(*(runs[run_id].units for run_id in kept)) & set(runs)


def _unneeded_runs(store: Store, runs: dict[str, _Run], needed: set[str]) -> Iterator[Row]:
    """Fleets first, so that an interruption leaves none without its units."""
    entries = _entries(store, "runs", RUN_ID)
    for run_id in sorted(runs.keys() - needed, key=lambda name: (runs[name].kind != "fleet", name)):
        yield _row("run", f"runs/{run_id}", entries.get(run_id, _EMPTY))
    for index in ("units", REPEATS):
        for name, entry in _entries(store, index, _INDEX_FILE).items():
            with suppress(Damaged, NewerFormat):
                if not {name.removesuffix(".json"), str(store.read_sealed(f"{index}/{name}").get("run_id"))} & needed:
                    yield _row("index", f"{index}/{name}", entry)


def _unneeded_data(store: Store, needed: set[str], in_use: set[str]) -> Iterator[Row]:
    for stage in filter(STAGE.fullmatch, store.children("artifacts")):
        for key, entry in _entries(store, f"artifacts/{stage}", DIGEST).items():
            folder = f"artifacts/{stage}/{key}"
            if key not in needed:
                yield _row("artifact", folder, entry)
            elif key not in in_use and len(store.children(folder)) > 2:
                with suppress(Damaged, NewerFormat):
                    own, copies = checked_record(store, {"stage": stage, "key": key})["data"], _entries(store, folder)
                    orphans = [name for name in copies if DATA_FOLDER.fullmatch(name) and name != own and own in copies]
                    yield from (_row("scratch", f"{folder}/{name}", copies[name]) for name in orphans)
    # A lease does not name the values that its run is about to write.
    for kind, folder in {"input": "files", "source": SOURCE, **({} if in_use else {"value": VALUES})}.items():
        for digest, entry in _entries(store, folder, DIGEST).items():
            if digest not in needed:
                yield _row(kind, f"{folder}/{digest}", entry)


def _leftovers(store: Store, in_use: set[str], quarantine: bool) -> Iterator[Row]:
    leases = store.files("leases")
    now = max(facts.modified for facts in leases.values())  # the store's clock, from this clean-up's own lease
    for kind, folder, pattern, seconds in [
        ("scratch", "tmp", _SCRATCH, SCRATCH_SECONDS),
        ("checkpoint", "checkpoints", DIGEST, CHECKPOINT_SECONDS),
    ]:
        for name, entry in _entries(store, folder, pattern).items():
            if name not in in_use and now - entry.modified > seconds:
                yield _row(kind, f"{folder}/{name}", entry)
    for name, facts in leases.items():
        if now - facts.modified > STALE_SECONDS:  # its process was killed
            yield _row("lease", f"leases/{name}", facts)
    for name, entry in _entries(store, "quarantine", _SET_ASIDE).items() if quarantine else []:
        yield _row("quarantine", f"quarantine/{name}", entry)


def _entries(store: Store, folder: str, pattern: re.Pattern[str] | None = None) -> dict[str, FileFacts]:
    """The size and the latest change of each thing that lies directly in `folder`."""
    entries: dict[str, FileFacts] = {}
    for path, facts in store.files(folder).items():
        name = path.partition("/")[0]
        if pattern is None or pattern.fullmatch(name):
            so_far = entries.get(name, _EMPTY)
            entries[name] = FileFacts(so_far.size + facts.size, max(so_far.modified, facts.modified))
    return entries


def _row(kind: str, path: str, entry: FileFacts) -> Row:
    return {"kind": kind, "path": path, "bytes": entry.size}
