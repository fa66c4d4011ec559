"""Bounds what an artifact's Zarr files decode to, before any of them reaches Zarr."""

import json
import math
from typing import Any

from numcodecs import Zstd  # type: ignore[import-untyped]

from pfm_core.store.records import Damaged

MAX_DECODED_BYTES = 1_000_000_000
MAX_CHUNKS = 100_000
TEXT_BYTES = 100  # what Python spends on one string, besides its letters

_NUMBERS = {"bool", *(f"{kind}{bits}" for kind in ("int", "uint", "float") for bits in (8, 16, 32, 64))}
_ZSTD_MAGIC = bytes.fromhex("28b52ffd")


def check_array_sizes(files: dict[str, bytes], address: str) -> None:
    """Only the types and codecs that pfm writes are let through, as only their sizes can be told beforehand."""
    try:
        arrays = _arrays(files)
        chunks = {name: content for name, content in files.items() if not name.endswith("zarr.json")}
        declared = {name: _declared_size(array) for name, array in arrays.items()}
        sizes = [sum(size for size, _ in declared.values()), sum(map(_frame_size, chunks.values()))]
        if max(sizes) > MAX_DECODED_BYTES or sum(count for _, count in declared.values()) > MAX_CHUNKS:
            raise Damaged(f"{address} would decode to more than {MAX_DECODED_BYTES:,} bytes or {MAX_CHUNKS:,} chunks")
        for name, content in chunks.items():
            array = arrays[name.partition("/")[0]]
            if array["data_type"] == "string":
                count = int.from_bytes(bytes(Zstd().decode(content))[:4], "little")
                _require(count == math.prod(array["chunk_grid"]["configuration"]["chunk_shape"]))
    except (ValueError, LookupError, TypeError, AttributeError, RuntimeError):
        raise Damaged(f"{address} is not laid out as pfm writes arrays, so it was not decoded") from None


def _arrays(files: dict[str, bytes]) -> dict[str, Any]:
    """Each is described in its own file and again in the group's. Zarr may believe either."""
    arrays: dict[str, Any] = json.loads(files["zarr.json"])["consolidated_metadata"]["metadata"]
    own = {name: json.loads(content) for name, content in files.items() if name.endswith("/zarr.json")}
    _require(own == {f"{name}/zarr.json": array for name, array in arrays.items()})
    _require(not any("/" in name for name in arrays))
    return arrays


def _declared_size(array: dict[str, Any]) -> tuple[int, int]:
    """The bytes and the chunks. A chunk that is absent still takes its room."""
    is_text, chunk = array["data_type"] == "string", array["chunk_grid"]["configuration"]["chunk_shape"]
    _require(array["node_type"] == "array" and array["chunk_grid"]["name"] == "regular")
    _require(array["fill_value"] == "" if is_text else array["data_type"] in _NUMBERS)
    _require([codec["name"] for codec in array["codecs"]] == ["vlen-utf8" if is_text else "bytes", "zstd"])
    _require(not array.get("storage_transformers") and len(chunk) <= 32)
    _require(all(type(length) is int and length >= 0 for length in [*array["shape"], *chunk]))
    # An empty array counts as one chunk deep, since its other dimensions still get an index.
    count = math.prod(max(-(-whole // max(part, 1)), 1) for whole, part in zip(array["shape"], chunk, strict=True))
    return count * math.prod(max(part, 1) for part in chunk) * (TEXT_BYTES if is_text else 8), count


def _frame_size(chunk: bytes) -> int:
    """The decoded size that a chunk states, which Zstandard enforces. It must be one frame (RFC 8878, 3.1.1)."""
    flags = chunk[4]
    single_segment = flags >> 5 & 1
    start, length = 6 - single_segment, (single_segment, 2, 4, 8)[flags >> 6]
    _require(chunk.startswith(_ZSTD_MAGIC) and length > 0 and not flags & 3)
    position, is_last = start + length, 0
    while not is_last:
        _require(position + 3 <= len(chunk))
        header = int.from_bytes(chunk[position : position + 3], "little")
        is_last, is_one_byte_repeated = header & 1, header >> 1 & 3 == 1
        position += 3 + (1 if is_one_byte_repeated else header >> 3)
    _require(position + (flags & 4) == len(chunk))
    return int.from_bytes(chunk[start : start + length], "little") + (256 if length == 2 else 0)


def _require(holds: bool) -> None:
    if not holds:
        raise ValueError
