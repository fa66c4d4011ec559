"""The errors that users are meant to see, and the wording they share."""

from collections.abc import Iterator
from contextlib import contextmanager


class PfmError(Exception):
    """A failure whose message says all that a user needs; shown without a traceback."""

    def _render_traceback_(self) -> list[str]:
        """What a notebook shows."""
        return [f"{type(self).__name__}: {self}", *getattr(self, "__notes__", ())]


class InputError(PfmError):
    """Bad input. Each line of the message names a place and a cause."""


class BadValue(ValueError):
    """A problem with one value, raised where its file is not known. `key` leads from there to the value."""

    def __init__(self, message: str, *key: str) -> None:
        super().__init__(message)
        self.key = key


@contextmanager
def at_place(place: object) -> Iterator[None]:
    """Puts a place, such as a file or a row, before the message of a `BadValue` from the block."""
    try:
        yield
    except BadValue as problem:
        raise BadValue(f"{place}: {problem}") from None


@contextmanager
def at_key(*key: str) -> Iterator[None]:
    """Gives a `BadValue` from the block this key, in place of its own."""
    try:
        yield
    except BadValue as problem:
        raise BadValue(str(problem), *key) from None


@contextmanager
def as_input_error(place: str = "") -> Iterator[None]:
    """Makes a `BadValue` from the block an `InputError`. With no `place`, its message must name its own."""
    try:
        yield
    except BadValue as problem:
        raise InputError(f"{place}: {problem}" if place else str(problem)) from None


def shown(value: object) -> str:
    """A user's value, escaped and cut short enough for a message."""
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 70 else text[:67] + "..."
