"""Finding values on a grid."""

import numpy as np

from pfm_core.arrays import Array, Indices


def locate(nodes: Array, values: Array) -> tuple[Indices, Array]:
    """Each value's interval, and how far through it the value lies: below 0 or above 1 if off the grid."""
    interval = np.searchsorted(nodes[1:-1], values, side="right")
    return interval, (values - nodes[interval]) / (nodes[interval + 1] - nodes[interval])
