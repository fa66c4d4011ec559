"""Finding one value among a table's nodes, in code that can be compiled."""

from pfm_core.arrays import Array


def locate(nodes: Array, value: float) -> tuple[int, float]:
    """The interval that holds the value, and how far through it the value lies. Beyond an end, that end stands in."""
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
