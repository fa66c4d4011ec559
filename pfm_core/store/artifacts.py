"""Datasets stored as Zarr under their stage and key, and checked on every read."""

import hashlib
import uuid
import warnings
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from pfm_core.store.digests import dataset_digest
from pfm_core.store.folder import Store
from pfm_core.store.records import Damaged, read_sealed, sealed

_RECORD = "record.json"
_DATA = "data.zarr"


@dataclass(frozen=True)
class Artifact:
    dataset: xr.Dataset
    digest: str
    made_by: str  # a run's id
    path: str  # of the Zarr data, within the store


def read_artifact(store: Store, stage: str, key: str) -> Artifact | None:
    """None if it was never stored. Raises `Damaged` unless it is exactly what was written."""
    folder = _folder(store, stage, key)
    if not folder.exists():
        return None
    record = read_sealed(folder / _RECORD)
    if (record.get("stage"), record.get("key")) != (stage, key):
        raise Damaged(f"{folder / _RECORD} belongs to another artifact")
    # The files first, so that changed bytes never reach a decoder.
    present = _file_digests(folder / _DATA)
    for name, digest in record["files"].items():
        if present.get(name) != digest:
            raise Damaged(f"{folder / _DATA / name} {'has changed' if name in present else 'is missing'}")
    try:
        dataset = xr.open_zarr(folder / _DATA, zarr_format=3, chunks=None, decode_timedelta=False).load()
    except Exception as error:  # Zarr and its codecs raise many types
        raise Damaged(f"{folder / _DATA} cannot be decoded: {error}") from None
    if dataset_digest(dataset) != record["data_digest"]:
        raise Damaged(f"the arrays of {folder / _DATA} do not match their digest")
    path = (folder / _DATA).relative_to(store.root).as_posix()
    return Artifact(dataset.drop_encoding(), record["data_digest"], record["made_by"], path)


def write_artifact(store: Store, stage: str, key: str, dataset: xr.Dataset, origin: dict[str, Any]) -> Artifact:
    """Commit by one rename, then read back. When two runs race, the first commit stands and both use it."""
    folder = _folder(store, stage, key)
    with store.scratch() as scratch:
        with warnings.catch_warnings():
            # Zarr notes that this is an extension of its format, but plain `open_zarr` warns without it.
            warnings.filterwarnings("ignore", message="Consolidated metadata")
            dataset.to_zarr(scratch / _DATA, zarr_format=3, consolidated=True)
        digests = {"data_digest": dataset_digest(dataset), "files": _file_digests(scratch / _DATA)}
        (scratch / _RECORD).write_bytes(sealed({"stage": stage, "key": key, **origin, **digests}))
        folder.parent.mkdir(parents=True, exist_ok=True)
        try:
            scratch.rename(folder)
        except OSError:
            if not folder.exists():
                raise
    artifact = read_artifact(store, stage, key)
    if artifact is None:
        raise Damaged(f"{folder} was removed as soon as it was written")
    return artifact


def set_aside(store: Store, stage: str, key: str) -> Path:
    """Move a damaged artifact out of use. It is kept, as an auditor may want to see it."""
    kept = store.root / "quarantine" / f"{stage}-{key}-{uuid.uuid4().hex[:8]}"
    kept.parent.mkdir(exist_ok=True)
    with suppress(FileNotFoundError):  # another run was first
        _folder(store, stage, key).rename(kept)
    return kept


def _folder(store: Store, stage: str, key: str) -> Path:
    return store.root / "artifacts" / stage / key


def _file_digests(folder: Path) -> dict[str, str]:
    digests = {}
    for path in sorted(folder.rglob("*")):
        if path.is_file():
            with path.open("rb") as file:
                digests[path.relative_to(folder).as_posix()] = hashlib.file_digest(file, "sha256").hexdigest()
    return digests
