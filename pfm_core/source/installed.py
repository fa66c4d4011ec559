"""pfm's own files, read once as the process loads, so that keys and records describe the code that it runs."""

import hashlib
import json
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pfm_core.errors import PfmError

STAMP = "pfm_core/source/origin.json"  # which a build adds
STORE_MARKER = "pfm-store.json"
_LITTER = (".pyc", "~", "#", ".orig", ".rej")


@dataclass(frozen=True)
class File:
    path: Path
    content: bytes


def counts(name: str) -> bool:
    """Whether a file or a folder of this name is part of a package."""
    return not (name.startswith(".") or name.endswith(_LITTER) or name == "__pycache__")


def files_in(folder: Path, top: str) -> Iterator[tuple[str, File]]:
    """By import path. A store that someone has left there is no part of it."""
    entries = {entry.name: entry for entry in os.scandir(folder)}
    for _, entry in () if STORE_MARKER in entries else sorted(entries.items()):
        if counts(entry.name) and entry.is_dir():
            yield from files_in(folder / entry.name, f"{top}/{entry.name}")
        elif counts(entry.name) and entry.is_file():
            yield f"{top}/{entry.name}", File(path := folder / entry.name, path.read_bytes())


def json_digest(data: object) -> str:
    """The same for any order of keys."""
    return hashlib.sha256(json.dumps(data, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def module_name(import_path: str) -> str:
    return import_path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


CORE = Path(__file__).parent.parent
FILES = dict(files_in(CORE, "pfm_core"))
STAMPED = FILES.pop(STAMP, None)
_UNSEEN = {module_name(name): file for name, file in FILES.items() if name.endswith(".py")}


def require_code_as_read() -> None:
    """A module that is imported only when a stage needs it may by then be that of an upgrade."""
    for module in _UNSEEN.keys() & sys.modules.keys():
        if file := _UNSEEN.get(module):
            if not file.path.is_file() or file.path.read_bytes() != file.content:
                raise PfmError(f"{file.path} has changed since this process ({os.getpid()}) loaded pfm; start it again")
            _UNSEEN.pop(module, None)


for _module in _UNSEEN.keys() & sys.modules.keys():
    del _UNSEEN[_module]
