"""A table written out in SI, which every scenario and unit that has it shares instead of copying."""

import hashlib
import json
import secrets
from collections.abc import Callable
from functools import cached_property
from typing import Any

FEWEST_ROWS, FEWEST_CHARACTERS = 50, 4000
MARK = secrets.token_hex(16)  # starts the text that stands in for a long value, and no user's text
_NUMBERS = frozenset[type]({float, int, bool, type(None)})
_PLAIN = _NUMBERS | {str}


def compact_json(value: Any, *, sort_keys: bool = False) -> bytes:
    """The JSON of which digests are taken. A NaN is a `ValueError`."""
    return json.dumps(value, sort_keys=sort_keys, separators=(",", ":"), allow_nan=False).encode()


class Long:
    """A long value. It must not be changed, since its JSON is worked out once."""

    @cached_property
    def json(self) -> bytes:
        return compact_json(self)

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.json).hexdigest()

    @cached_property
    def sorted_json(self) -> bytes:
        return compact_json(self, sort_keys=True)


class LongList(Long, list[Any]):
    pass


class LongText(Long, str):
    pass


def with_long_values(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: with_long_values(each) for key, each in value.items()}
    if isinstance(value, str) and len(value) >= FEWEST_CHARACTERS:
        return LongText(value)
    return LongList(value) if isinstance(value, list) and len(value) >= FEWEST_ROWS else value


def with_digests(value: Any) -> Any:
    """For printing: each long text, and a packed mesh of any length, gives way to its SHA-256."""

    def short(each: Any, key: str = "") -> Any:
        if type(each) is dict:
            return {name: short(member, name) for name, member in each.items()}
        if type(each) is list:
            return [short(member) for member in each]
        is_long = isinstance(each, str) and (len(each) >= FEWEST_CHARACTERS or key == "packed")
        return f"sha256:{hashlib.sha256(each.encode()).hexdigest()}" if is_long else each

    return short(value)


def taken_out(value: Any, taken: dict[str, Long]) -> Any:
    """The value with a text in the place of each long value in it. `taken` gains those, under their texts."""

    def stand_in(leaf: Any) -> Any:
        if not isinstance(leaf, Long):
            return leaf
        taken[text := f"{MARK}{len(taken)}"] = leaf
        return text

    return _mapped(value, stand_in, _PLAIN)


def put_in(value: Any, taken: dict[str, Long]) -> Any:
    return _mapped(value, lambda leaf: taken.get(leaf, leaf) if isinstance(leaf, str) else leaf) if taken else value


def copied(value: Any) -> Any:
    """With tables and lists of its own, but the same long values."""
    return _mapped(value, lambda leaf: leaf, _PLAIN)


def _mapped(value: Any, function: Callable[[Any], Any], left: frozenset[type] = _NUMBERS) -> Any:
    """Members of the types that are `left` are passed over, which saves most of the time."""
    if type(value) is dict:
        return {key: each if type(each) in left else _mapped(each, function, left) for key, each in value.items()}
    if type(value) is list:
        return [each if type(each) in left else _mapped(each, function, left) for each in value]
    return function(value)
