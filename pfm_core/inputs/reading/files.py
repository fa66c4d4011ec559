"""The one place where input files are read, so that every byte a case rests on is recorded."""

import codecs
import hashlib
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from pfm_core.errors import BadValue
from pfm_core.inputs.reading.column_uses import ColumnUse

MAX_FILE_BYTES = 10_000_000

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


@dataclass(frozen=True)
class InputFile:
    path: Path
    content: bytes = field(repr=False)

    def __str__(self) -> str:
        return str(self.path)

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


class InputFiles:
    """Reads a case's files, each once, relative to the case's folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.held: dict[Path, InputFile] = {}  # in memory, and read in place of any on disk
        self.read_so_far: dict[Path, InputFile] = {}
        self.warnings: dict[str, None] = {}  # each once, in order
        self.columns: dict[ColumnUse, None] = {}  # likewise

    def hold(self, file: InputFile) -> None:
        self.held[file.path] = file

    def again(self) -> "InputFiles":
        """For another reading, which finds each of these files as it was."""
        files = InputFiles(self.folder)
        files.held = dict(self.read_so_far)
        return files

    def read(self, name: str | Path, most_bytes: int = MAX_FILE_BYTES, *, is_text: bool = True) -> InputFile:
        path = self.folder / name
        if path not in self.read_so_far:
            if path in self.held and len(self.held[path].content) > most_bytes:
                raise BadValue(f"as text, {path.name} is larger than the limit of {most_bytes // 10**6:,} MB")
            self.read_so_far[path] = self.held.get(path) or read_file(path, most_bytes)
            if is_text and _has_doubtful_letters(self.read_so_far[path].content):
                self.warnings[f"{path.name} is not Unicode, and was read as Windows-1252. Check its names."] = None
        return self.read_so_far[path]


class NoFiles(InputFiles):
    def __init__(self) -> None:
        super().__init__(Path())

    def read(self, name: str | Path, most_bytes: int = MAX_FILE_BYTES, *, is_text: bool = True) -> InputFile:
        raise BadValue("recorded inputs hold their tables, and cannot name a file")


def read_file(path: Path, most_bytes: int = MAX_FILE_BYTES) -> InputFile:
    try:
        if not path.is_file():
            raise BadValue(f"there is no file {path}")
        if path.stat().st_size > most_bytes:
            raise BadValue(f"{path} is larger than the limit of {most_bytes // 10**6:,} MB")
        return InputFile(path, path.read_bytes())
    except OSError as error:
        raise BadValue(f"cannot read {path}: {error.strerror}") from None


def decode(content: bytes) -> str:
    text = "".join(decoded_lines(content))
    if "\0" in text:
        raise BadValue("this is not a text file; save it as UTF-8")
    return text.rstrip("\x1a")


def decoded_lines(content: bytes) -> Iterator[str]:
    """Lines with plain ends, from UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252."""
    encoding = "cp1252" if _is_windows_text(content) else _unicode_encoding(content)
    lines = io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace" if encoding == "cp1252" else "strict")
    try:
        yield next(lines, "").lstrip("\ufeff")
        yield from (line.rstrip("\x1a") for line in lines) if b"\x1a" in content[-4:] else lines
    except UnicodeError:
        raise BadValue(f"the text is not valid {encoding}; save the file as UTF-8") from None


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def _has_doubtful_letters(content: bytes) -> bool:
    """Another code page would give other names, though the same numbers. Degree signs and the like are safe."""
    return not is_workbook(content) and _is_windows_text(content) and bool(re.search(rb"[\x80-\x90\xc0-\xff]", content))


def _is_windows_text(content: bytes) -> bool:
    if content.isascii() or _unicode_encoding(content) != "utf-8":
        return False
    try:
        for _ in codecs.iterdecode((content[at : at + 2**20] for at in range(0, len(content), 2**20)), "utf-8"):
            pass
    except UnicodeDecodeError:
        return True
    return False


def _unicode_encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero byte beside each Latin letter.
    start = content[:MAX_FILE_BYTES]
    for first_zero, encoding in [(1, "utf-16-le"), (0, "utf-16-be")]:
        if start[first_zero::2].count(0) > len(start) / 4:
            return encoding
    return "utf-8"
