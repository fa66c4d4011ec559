"""Writes a file that appears whole or not at all, and never takes the place of another."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pfm_core.errors import InputError
from pfm_core.systems import patiently


@contextmanager
def new_file(path: Path) -> Iterator[Path]:
    """Yields a draft beside `path`, which gets that name if the block ends well."""
    exists = InputError(f"{path} already exists, and was left as it is; choose another name")
    if os.path.lexists(path):
        raise exists
    draft = path.with_name(f".pfm-{uuid.uuid4().hex}.part")
    try:
        draft.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    try:
        yield draft
        with patiently(lambda: draft.open("rb+")) as written:
            os.fsync(written.fileno())
        try:
            os.link(draft, path)  # unlike a rename, this fails if the name has been taken meanwhile
        except OSError:
            if os.path.lexists(path):
                raise exists from None
            patiently(lambda: draft.rename(path))  # some file systems have no links
    finally:
        patiently(lambda: draft.unlink(missing_ok=True))
