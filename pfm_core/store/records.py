"""JSON documents that carry their own digest and a format version."""

import json
from typing import Any

from pfm_core.errors import PfmError
from pfm_core.store.digests import digest_of

FORMAT_VERSION = 2


class Damaged(PfmError):
    """Something in the store is missing, or is not what was written."""


class NewerFormat(PfmError):
    """Sound, but written by a later release. It must be left alone."""


def sealed(content: dict[str, Any], *, indented: bool = True) -> bytes:
    """Indenting takes four times as long as writing."""
    record = {"format_version": FORMAT_VERSION, **content}
    return json.dumps({**record, "digest": digest_of(record)}, indent=1 if indented else None).encode()


def unsealed(content: bytes, path: str) -> dict[str, Any]:
    """`path` is for messages."""
    try:
        record: dict[str, Any] = json.loads(content)
        intact = record.pop("digest") == digest_of(record)
        version = int(record["format_version"])
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise Damaged(f"{path} is not a readable record") from None
    if version > FORMAT_VERSION and intact:
        raise NewerFormat(f"{path} has format {version}, and this pfm reads up to {FORMAT_VERSION}; upgrade pfm")
    if not intact:
        raise Damaged(f"{path} does not match its digest")
    return record
