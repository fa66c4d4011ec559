"""A bundle as a read-only store. Its members are read into memory one at a time, and never extracted.

A bundle is a zip file and an RO-Crate 1.1:

```
pfm-bundle.json           format_version, run_id, and as `files` the SHA-256 of every other member
ro-crate-metadata.json    what each file is, with the input files' own names
prov.json                 the lineage
README.md                 the steps to an identical replay, and what did each stage's arithmetic
requirements.txt          the pins of the libraries and of all that they require
source/                   pfm and a model's package as they were at the time of the run, as wheels
pfm-store.json, runs/, artifacts/, files/, values/      the run's part of the store, unchanged
```

A reused stage has the pins of the run that made it, and one that ran on a cluster those of the workers. If the stages
differ, `requirements.txt` is the Monte Carlo stage's, and the others are in `requirements-2.txt` and so on. A bundle
does not hold the libraries themselves. A run of format 1 kept no source, so archive its release too, which opens the
unpacked bundle. Its indirect pins are those of the exporting installation, if that has the run's libraries. A manifest
has the full paths of the input files, and a scheduler's address if one was used. The crate names no author and grants
no licence.

A bundle is refused if it has absolute paths, `..`, links, duplicate names, encryption or any packing but deflate. It
may have 200,000 members, listed in 64 MB. Unpacked, one may be 1 GB, and all of them 4 GB and 100 times the zip's size.
One artifact may decode to 1 GB in 100,000 chunks, with only the codecs that pfm writes; that is checked beforehand, in
a store too. Its text is escaped on the terminal.
"""

import io
import stat
import zipfile
import zlib
from bisect import bisect_left
from pathlib import Path
from typing import Any, NoReturn

from pfm_core.audit.shapes import DIGEST, INNER_PATH, RUN_ID, Each, check_shape
from pfm_core.errors import InputError, PfmError, shown
from pfm_core.store.base import FileFacts, Store
from pfm_core.store.records import Damaged

INDEX = "pfm-bundle.json"

MAX_MEMBERS = 200_000
MAX_MEMBER_BYTES = 1_000_000_000  # as for the largest input file
MAX_TOTAL_BYTES = 4_000_000_000
MAX_EXPANSION = 100  # of the whole zip
MAX_DIRECTORY_BYTES = 64_000_000

_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError, OverflowError)


class Bundle(Store):
    def __init__(self, path: Path) -> None:
        self.location = str(path.absolute())
        if not path.is_file():
            raise InputError(f"there is no file {path}")
        self._file = _ShortReads(path)
        try:
            self._zip = self._opened()
            self._members = _checked_members(self._zip.infolist(), path.stat().st_size, self.location)
            self.names = sorted(self._members)
            if INDEX not in self._members and not self.children("runs"):
                raise InputError(f"{path} is a zip file, but not one that `pfm export` wrote")
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._file.close()

    def index(self) -> dict[str, Any]:
        """The run that the bundle is of, and the digest of every other member."""
        index = self.read_sealed(INDEX)
        check_shape(index, {"run_id": RUN_ID, "files": Each(DIGEST, INNER_PATH)}, self.address(INDEX))
        return index

    def read(self, name: str) -> bytes | None:
        if name not in self._members:
            return None
        try:
            with self._zip.open(self._members[name]) as member:
                # In pieces, so that no more is ever unpacked than the size that was checked.
                return b"".join(iter(lambda: member.read(2**20), b""))
        except _ZIP_ERRORS:
            raise Damaged(f"{self.address(name)} has changed, and cannot be unpacked") from None

    def files(self, folder: str) -> dict[str, FileFacts]:
        top = f"{folder}/"
        inside = self.names[bisect_left(self.names, top) : bisect_left(self.names, f"{folder}0")]  # "0" follows "/"
        return {name.removeprefix(top): FileFacts(self._members[name].file_size, 0.0) for name in inside}

    def children(self, folder: str) -> list[str]:
        return sorted({name.partition("/")[0] for name in self.files(folder)})

    def has_artifact(self, folder: str) -> bool:
        return bool(self.files(folder))

    def write(self, *_: object, **__: object) -> NoReturn:
        raise PfmError(f"{self.location} is a bundle, which is never changed")

    commit = move = remove = write

    def _opened(self) -> zipfile.ZipFile:
        is_zip = self._file.read(2) == b"PK"
        try:
            return zipfile.ZipFile(self._file)
        except _ZIP_ERRORS:
            if is_zip:
                raise Damaged(f"{self.location} is cut short or damaged: its list of members cannot be read") from None
            raise InputError(f"{self.location} is not a zip file; expected a bundle from `pfm export`") from None


class _ShortReads(io.FileIO):
    """`zipfile` reads the whole list of members at once, before they can be counted."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and size > MAX_DIRECTORY_BYTES:
            raise InputError(f"{self.name} is refused: its list of members is over {MAX_DIRECTORY_BYTES:,} bytes")
        return super().read(size)


def _checked_members(members: list[zipfile.ZipInfo], zip_bytes: int, location: str) -> dict[str, zipfile.ZipInfo]:
    def refuse(cause: str) -> NoReturn:
        raise InputError(f"{location} is refused: {cause}")

    if len(members) > MAX_MEMBERS:
        refuse(f"it has {len(members):,} members; the limit is {MAX_MEMBERS:,}")
    seen: set[str] = set()
    for member in members:
        name = member.orig_filename.removesuffix("/")
        if cause := "appears twice" if name.casefold() in seen else _fault(member, name):
            refuse(f"its member {shown(name)} {cause}")
        seen.add(name.casefold())
    total = sum(member.file_size for member in members)
    if total > MAX_TOTAL_BYTES:
        refuse(f"it unpacks to {total:,} bytes; the limit is {MAX_TOTAL_BYTES:,}")
    if total > MAX_EXPANSION * zip_bytes:
        refuse(f"it unpacks to {total // zip_bytes:,} times its size; the limit is {MAX_EXPANSION}")
    return {member.filename: member for member in members if not member.is_dir()}


def _fault(member: zipfile.ZipInfo, name: str) -> str | None:
    if not INNER_PATH.fullmatch(name) or member.filename != member.orig_filename:
        return "is not a plain relative path"
    if stat.S_IFMT(member.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
        return "is a link or a device"
    if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return "is encrypted, or packed by a method other than deflate"
    if member.file_size > MAX_MEMBER_BYTES:
        return f"has {member.file_size:,} bytes; the limit is {MAX_MEMBER_BYTES:,}"
    return None
