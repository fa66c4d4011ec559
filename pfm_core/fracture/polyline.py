"""Reading many values off a curve of straight lines."""

import numpy as np

from pfm_core.arrays import Array, Values

_MANY = 4096  # fewer values are not worth loading the compiler for


def interpolated(
    values: Values, nodes: Array, heights: Array, left: float | None = None, right: float | None = None
) -> Array:
    """As `numpy.interp`, for finite heights."""
    if np.size(values) < _MANY or len(nodes) < 2:
        return np.asarray(np.interp(values, nodes, heights, left, right))
    from pfm_core.fracture.march.lines import along_lines  # loads numba

    flat, nodes, heights = (np.require(each, float, ["C", "W"]).ravel() for each in (values, nodes, heights))
    left, right = float(heights[0] if left is None else left), float(heights[-1] if right is None else right)
    return along_lines(flat, nodes, heights, left, right).reshape(np.shape(values))
