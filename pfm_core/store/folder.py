"""The store's folder: its format marker, and writes that happen whole or not at all."""

import hashlib
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pfm_core.errors import InputError, PfmError
from pfm_core.store.records import read_sealed, sealed

MARKER = "pfm-store.json"


class Store:
    """Opening a store only reads. `create` readies it for writing."""

    def __init__(self, location: str | Path | None = None) -> None:
        text = str(location or os.environ.get("PFM_STORE") or "pfm-store").removeprefix("file://")
        if "://" in text:
            raise InputError(f"store {text}: this version keeps stores in folders only")
        self.root = Path(text).expanduser().absolute()
        try:
            if self.root.exists() and not self.root.is_dir():
                raise InputError(f"store {self.root}: this is a file; expected a folder")
            if (self.root / MARKER).exists():
                read_sealed(self.root / MARKER)
        except OSError as error:
            raise InputError(f"store {self.root}: {error.strerror}") from None

    def create(self) -> None:
        try:
            (self.root / "tmp").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"store {self.root}: cannot create it: {error.strerror}") from None
        if not (self.root / MARKER).exists():
            self.write(MARKER, sealed({"kind": "pfm store"}))

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """A new folder on the store's file system, from which a rename is atomic."""
        folder = self.root / "tmp" / uuid.uuid4().hex
        try:
            folder.mkdir(parents=True)
            yield folder
        except OSError as error:
            raise PfmError(f"cannot write to the store {self.root}: {error.strerror or error}") from None
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def write(self, name: str, content: bytes) -> None:
        with self.scratch() as scratch:
            with (scratch / "file").open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / "file").replace(self.root / name)

    def keep_file(self, content: bytes) -> None:
        """Keep a copy of an input file under its SHA-256, mending an earlier copy that has changed."""
        name = f"files/{hashlib.sha256(content).hexdigest()}"
        if not ((self.root / name).is_file() and (self.root / name).read_bytes() == content):
            self.write(name, content)
