"""Work on a batch, cut into pieces that may run anywhere. The cuts follow from its size alone, and so do the bits."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

MOST_PIECES = 64

# Takes a function of what all tasks share and of one task, that shared value, and the tasks. Gives results in order.
# The shared value must never change, as a worker keeps its copy for later calls.
Spread = Callable[[Callable[[Any, Any], Any], Any, Iterable[Any]], Iterator[Any]]


def here(function: Callable[[Any, Any], Any], shared: Any, tasks: Iterable[Any]) -> Iterator[Any]:
    """The `Spread` of one process."""
    return (function(shared, task) for task in tasks)


def piece_count(size: int, least: int = 64) -> int:
    """A power of two, of pieces of at least so many. Their size grows with the batch as their number does."""
    return min(1 << max(min(size // least, math.isqrt(4 * size // least)), 1).bit_length() - 1, MOST_PIECES)


def in_pieces(
    spread: Spread, function: Callable[..., Any], shared: Any, *arrays: NDArray[Any], count: int | None = None
) -> tuple[NDArray[Any], ...]:
    """`function(shared, *arrays)`, which gives several arrays. In all of them the batch lies along the last axis."""
    cut = (np.array_split(each, count or piece_count(each.shape[-1]), axis=-1) for each in arrays)
    tasks = [tuple(map(np.ascontiguousarray, piece)) for piece in zip(*cut, strict=True)]
    first, *others = spread(_Unpacking(function), shared, tasks)
    return tuple(np.concatenate(each, axis=-1) for each in zip(first, *others, strict=True)) if others else tuple(first)


@dataclass(frozen=True)
class _Unpacking:
    function: Callable[..., Any]

    def __call__(self, shared: Any, arrays: tuple[NDArray[Any], ...]) -> Any:
        return self.function(shared, *arrays)
