"""Random inputs that are drawn once for all the units of a fleet that have the same seed and distribution."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pfm_core.arrays import Array
from pfm_core.inputs.distributions import Distribution
from pfm_core.recent import kept_or_made

MOST_ARRAYS = 128  # of 256 kB at most

Drawn = dict[Hashable, Array]  # the least recently used first

_drawn: ContextVar[Drawn | None] = ContextVar("drawn", default=None)


@contextmanager
def sharing(drawn: Drawn) -> Iterator[None]:
    token = _drawn.set(drawn)
    try:
        yield
    finally:
        _drawn.reset(token)


def shared_values(distribution: Distribution, place: Hashable, draw: Callable[[], Array]) -> Array:
    """What `draw` gives. `place` names its random numbers, which with the distribution must be all that it rests on."""
    if (drawn := _drawn.get()) is None:
        return draw()
    key = place, distribution.family, distribution.lower, distribution.upper
    try:
        hash(key)
    except TypeError:  # a family that holds arrays
        return draw()
    return kept_or_made(drawn, key, draw, MOST_ARRAYS).copy()  # a model may work in place
