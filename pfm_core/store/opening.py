"""Finds the kind of store that a location names."""

import os
import re
from pathlib import Path

from pfm_core.errors import InputError
from pfm_core.store.base import MARKER, Store
from pfm_core.store.bucket import Bucket
from pfm_core.store.folder import Folder


def open_store(location: str | Path | None = None) -> Store:
    """The default is $PFM_STORE, else ./pfm-store. A store from a later release is refused."""
    text = re.sub(r"^file://(/(?=[A-Za-z]:[/\\]))?", "", str(location or os.environ.get("PFM_STORE") or "pfm-store"))
    scheme, is_url, _ = text.partition("://")
    if is_url and scheme.lower() != "s3":
        raise InputError(f"--store: found a {scheme}:// address; a store is a folder, or s3://BUCKET/PREFIX")
    store = Bucket(text) if is_url else Folder(text)
    try:
        if store.read(MARKER) is not None:
            store.read_sealed(MARKER)
    except OSError as error:
        raise InputError(f"store {store.location}: {error.strerror}") from None
    return store
