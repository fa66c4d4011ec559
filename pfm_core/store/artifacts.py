"""Datasets stored as Zarr under their stage and key, and checked on every read."""

from __future__ import annotations

import hashlib
import re
import uuid
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pfm_core.store.base import RECORD, Store
from pfm_core.store.digests import dataset_digest
from pfm_core.store.records import Damaged

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Artifact:
    dataset: xr.Dataset
    digest: str
    made_by: str  # a run's id
    path: str  # of the Zarr data, within the store


def artifact_folder(stage: str, key: str) -> str:
    return f"artifacts/{stage}/{key}"


def checked_files(store: Store, stage: str, key: str) -> tuple[dict[str, Any], dict[str, bytes]]:
    """An artifact's record, and its files by name. Raises `Damaged` unless each has the recorded digest."""
    folder = artifact_folder(stage, key)
    record = store.read_sealed(f"{folder}/{RECORD}")
    names_its_data = re.fullmatch(r"data[\w-]*\.zarr", str(record.get("data")))
    if (record.get("stage"), record.get("key")) != (stage, key) or not names_its_data:
        raise Damaged(f"{store.address(f'{folder}/{RECORD}')} belongs to another artifact")
    path = f"{folder}/{record['data']}"
    files = {name: store.read(f"{path}/{name}") or b"" for name in store.files(path)}
    present = _digests(files)
    for name in sorted(record["files"] | present):
        if present.get(name) != record["files"].get(name):
            state = "is missing" if name not in present else "has changed" if name in record["files"] else "was added"
            if name in record["files"] or not _is_litter(name):
                raise Damaged(f"{store.address(f'{path}/{name}')} {state}")
    return record, files


def read_artifact(store: Store, stage: str, key: str) -> Artifact | None:
    """None if it was never stored. Raises `Damaged` unless it is exactly what was written."""
    if not store.has_artifact(folder := artifact_folder(stage, key)):
        return None
    record, files = checked_files(store, stage, key)  # first, so that changed bytes never reach a decoder
    path = f"{folder}/{record['data']}"
    import xarray as xr
    from zarr.buffer.cpu import Buffer
    from zarr.storage import MemoryStore

    try:
        in_memory = MemoryStore({name: Buffer.from_bytes(files[name]) for name in record["files"]})
        dataset = xr.open_zarr(in_memory, zarr_format=3, chunks=None, decode_timedelta=False).load()
    except Exception as error:  # Zarr and its codecs raise many types
        raise Damaged(f"{store.address(path)} cannot be decoded: {error}") from None
    if dataset_digest(dataset) != record["data_digest"]:
        raise Damaged(f"the arrays of {store.address(path)} do not match their digest")
    return Artifact(dataset.drop_encoding(), record["data_digest"], record["made_by"], path)


def write_artifact(store: Store, stage: str, key: str, dataset: xr.Dataset, origin: dict[str, Any]) -> Artifact:
    """Commit, then read back. When two runs race, the first commit stands and both use it."""
    from zarr.storage import MemoryStore

    buffers: dict[str, Any] = {}
    with warnings.catch_warnings():
        # Zarr notes that this is an extension of its format, but plain `open_zarr` warns without it.
        warnings.filterwarnings("ignore", message="Consolidated metadata")
        dataset.to_zarr(MemoryStore(buffers), zarr_format=3, consolidated=True)
    files = {name: buffer.to_bytes() for name, buffer in sorted(buffers.items())}
    record = {"stage": stage, "key": key, **origin, "data_digest": dataset_digest(dataset), "files": _digests(files)}
    store.commit(artifact_folder(stage, key), files, record)
    artifact = read_artifact(store, stage, key)
    if artifact is None:
        raise Damaged(f"{store.address(artifact_folder(stage, key))} was removed as soon as it was written")
    return artifact


def set_aside(store: Store, stage: str, key: str) -> str | None:
    """Move a damaged artifact out of use, and give its address. It is kept, as an auditor may want to see it.

    None if another run has dealt with it since the damage was seen. What that run has rebuilt must stay.
    """
    folder, kept = artifact_folder(stage, key), f"quarantine/{stage}-{key}-{uuid.uuid4().hex[:8]}"
    record = store.read(f"{folder}/{RECORD}")
    try:
        read_artifact(store, stage, key)
    except Damaged:
        if store.move(folder, kept, record):
            return store.address(kept)
    return None


def _digests(files: dict[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}


def _is_litter(name: str) -> bool:
    """What file browsers leave behind, and Zarr never reads."""
    last = name.rpartition("/")[2]
    return last.startswith(".") or last.casefold() in ("thumbs.db", "desktop.ini")
