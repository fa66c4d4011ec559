"""A bounded cache, for values that `functools.lru_cache` cannot key by their function's arguments."""

from collections.abc import Callable
from typing import TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


def kept_or_made(kept: dict[Key, Value], key: Key, make: Callable[[], Value], most: int) -> Value:
    """`kept` holds the `most` values that were used last, the oldest first."""
    found = kept.pop(key, None)
    kept[key] = value = make() if found is None else found
    for stale in list(kept)[:-most]:
        kept.pop(stale, None)  # another thread may have been first
    return value
