"""The runs of a store. A run exists once its manifest does."""

import secrets
from datetime import UTC, datetime
from typing import Any

from pfm_core.errors import InputError, shown
from pfm_core.store.base import Store
from pfm_core.store.digests import digest_of
from pfm_core.store.records import Damaged, NewerFormat, sealed
from pfm_core.store.values import keep_values, put_back, set_apart

Manifest = dict[str, Any]

LATEST = "latest"
REPEATS = "repeats"  # the folder of an index, which leads from a case's files and settings to a run of them
RESULT_DIGESTS = "result_digests"
UNIT_MARK = "-u"  # in the ids of a fleet's many units, so that lists can pass over them unread
_RESULTS = (
    *("probabilities", "lives", "epistemic", "summary", "sensitivity", "convergence", "witnesses"),
    *("verdicts", "warnings", "criterion", "units", "any_failure", "hazards", "finds", "service"),
)


def new_run_id(started: datetime, mark: str = "-") -> str:
    """Sorts by time, to the millisecond."""
    return f"{started.astimezone(UTC):%Y%m%d-%H%M%S-%f}"[:-3] + mark + secrets.token_hex(3)


def manifest_name(run_id: str) -> str:
    return f"runs/{run_id}/manifest.json"


def write_manifest(store: Store, manifest: Manifest, *, durable: bool = True) -> None:
    digests = {key: digest_of(manifest[key]) for key in _RESULTS if key in manifest}
    short, values = set_apart(manifest | {RESULT_DIGESTS: digests} if digests else manifest)
    keep_values(store, values)
    store.write(
        manifest_name(manifest["run_id"]), sealed(short, indented=UNIT_MARK not in manifest["run_id"]), durable=durable
    )


def run_ids(store: Store) -> list[str]:
    """Oldest first."""
    return [name.partition("/")[0] for name in store.files("runs") if name.partition("/")[2] == "manifest.json"]


def read_manifest(store: Store, run_id: str, *, whole: bool = True) -> Manifest:
    """A manifest that is not `whole` has references in the place of its long values."""
    manifest, address = store.read_sealed(manifest_name(run_id)), store.address(manifest_name(run_id))
    if manifest.get("run_id") != run_id:
        raise Damaged(f"{address} belongs to another run")
    return put_back(store, manifest, address) if whole else manifest


def own_runs(store: Store) -> list[str]:
    """The runs that someone started, without the units of fleets."""
    own = (run for run in store.children("runs") if UNIT_MARK not in run)
    return [run for run in own if "manifest.json" in store.children(f"runs/{run}")]


def find_run(store: Store, name: str) -> Manifest:
    return read_manifest(store, find_run_id(store, name))


def find_run_id(store: Store, name: str) -> str:
    """`name` is a run's id, the start or the end of one, or "latest"."""
    if name == LATEST:
        matches = own_runs(store)[-1:]
    else:
        matches = [run for run in store.children("runs") if run.startswith(name) or run.endswith(name)]
    if not matches:
        raise InputError(f"the store {store.location} has no run {shown(name)}; `pfm runs` lists its runs")
    if len(matches) > 1:
        raise InputError(f"{shown(name)} matches {len(matches)} runs, such as {matches[-2]} and {matches[-1]}")
    return matches[0]


def list_runs(store: Store) -> list[dict[str, Any]]:
    """A line for each run but the fleets' units. One that cannot be read does not hide the others."""
    listed = []
    for run_id in own_runs(store):
        try:
            manifest = read_manifest(store, run_id, whole=False)
        except (Damaged, NewerFormat) as problem:
            manifest = {"run_id": run_id, "status": "unreadable", "error": str(problem)}
        listed.append({key: manifest.get(key) for key in ("run_id", "started", "status", "model", "title", "error")})
    return listed
