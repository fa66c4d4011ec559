"""Finding values among a table's nodes."""

import numpy as np

from pfm_core.arrays import Array, Values

_MANY = 4096  # fewer values are not worth loading the compiler for


def locate(nodes: Array, value: float) -> tuple[int, float]:
    """For compiled code. The interval that holds the value, and how far through it the value lies.

    Beyond an end, that end stands in.
    """
    first, last = 0, len(nodes) - 1
    if not last:
        return 0, 0.0
    while last - first > 1:
        middle = (first + last) // 2
        first, last = (middle, last) if nodes[middle] <= value else (first, middle)
    return first, min(max((value - nodes[first]) / (nodes[last] - nodes[first]), 0.0), 1.0)


def blend(values: Array, first: int, onward: float) -> float:
    """Linear between two neighbouring values, at a place that `locate` gave."""
    found: float = values[first] + onward * (values[first + 1] - values[first]) if onward else values[first]
    return found


def interpolated(
    values: Values, nodes: Array, heights: Array, left: float | None = None, right: float | None = None
) -> Array:
    """As `numpy.interp`, for finite heights."""
    if np.size(values) < _MANY or len(nodes) < 2:
        return np.asarray(np.interp(values, nodes, heights, left, right))
    from pfm_core.fracture.march.lines import along_lines  # loads numba

    arrays = (np.require(each, float, "CW").ravel() for each in (values, nodes, heights))
    ends = float(heights[0] if left is None else left), float(heights[-1] if right is None else right)
    return along_lines(*arrays, *ends).reshape(np.shape(values))
