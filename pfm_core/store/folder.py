"""A store in a folder. Each write is made under tmp/, and takes effect by one rename."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pfm_core.errors import InputError, PfmError
from pfm_core.store.base import DATA, RECORD, FileFacts, Store
from pfm_core.store.records import sealed
from pfm_core.systems import patiently, without_length_limit

_ABSENT = (FileNotFoundError, NotADirectoryError, IsADirectoryError)


class Folder(Store):
    def __init__(self, path: str | Path) -> None:
        self.location = str(given := Path(path).expanduser().absolute())
        try:
            self.root = without_length_limit(given)
            if self.root.exists() and not self.root.is_dir():
                raise InputError(f"store {self.location}: this is a file; expected a folder")
        except OSError as error:
            raise InputError(f"store {self.location}: {error.strerror}") from None

    def create(self) -> None:
        try:
            (self.root / "tmp").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"store {self.location}: cannot create it: {error.strerror}") from None
        super().create()

    def read(self, name: str) -> bytes | None:
        def content() -> bytes | None:
            try:
                return (self.root / name).read_bytes()
            except OSError as error:
                if isinstance(error, _ABSENT) or (self.root / name).is_dir():  # which Windows reports as a refusal
                    return None
                raise

        return patiently(content)

    def address(self, name: str) -> str:
        return f"{self.location}/{name}".replace("/", os.sep)

    def files(self, folder: str) -> dict[str, FileFacts]:
        top, found = self.root / folder, {}
        for parent, _, names in os.walk(top):
            for name in names:
                with suppress(*_ABSENT):  # another run may be clearing up
                    facts = patiently((path := Path(parent, name)).stat)
                    found[path.relative_to(top).as_posix()] = FileFacts(facts.st_size, facts.st_mtime)
        return dict(sorted(found.items()))

    def children(self, folder: str) -> list[str]:
        try:
            return sorted(path.name for path in (self.root / folder).iterdir())
        except _ABSENT:
            return []

    def write(self, name: str, content: bytes, *, durable: bool = True) -> None:
        with self._scratch() as scratch:
            with scratch.open("wb") as file:
                file.write(content)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            patiently(lambda: scratch.replace(self.root / name))

    def commit(self, folder: str, data: dict[str, bytes], record: dict[str, Any]) -> None:
        files = {f"{DATA}/{name}": content for name, content in data.items()}
        with self._scratch() as scratch:
            for name, content in (files | {RECORD: sealed(record | {"data": DATA})}).items():
                (scratch / name).parent.mkdir(parents=True, exist_ok=True)
                (scratch / name).write_bytes(content)
            (self.root / folder).parent.mkdir(parents=True, exist_ok=True)
            try:
                patiently(lambda: self.has_artifact(folder) or scratch.rename(self.root / folder))
            except OSError:
                if not self.has_artifact(folder):
                    raise

    def move(self, folder: str, to: str, record: bytes | None) -> bool:
        (self.root / to).parent.mkdir(parents=True, exist_ok=True)

        def moved() -> bool:
            is_the_same = self.read(f"{folder}/{RECORD}") == record
            return is_the_same and bool((self.root / folder).rename(self.root / to))

        with suppress(FileNotFoundError):
            return patiently(moved)
        return False

    def remove(self, name: str) -> None:
        """Renames first, so that nobody sees half a folder."""
        with self._scratch() as scratch, suppress(FileNotFoundError):
            patiently(lambda: (self.root / name).rename(scratch))

    def has_artifact(self, folder: str) -> bool:
        return (self.root / folder).exists()

    @contextmanager
    def _scratch(self) -> Iterator[Path]:
        """An unused name on the store's file system. Whatever is left there is removed."""
        path = self.root / "tmp" / uuid.uuid4().hex
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            yield path
        except OSError as error:
            raise PfmError(f"cannot write to the store {self.location}: {error.strerror or error}") from None
        finally:
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path, ignore_errors=True)
            else:
                with suppress(OSError):
                    path.unlink()
