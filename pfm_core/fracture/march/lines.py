"""Linear interpolation of many values, compiled. It gives what `numpy.interp` does, several times as fast."""

import numpy as np

from pfm_core.arrays import Array
from pfm_core.fracture.march.compiling import kernel

_FEW = 512


@kernel
def along_lines(values: Array, nodes: Array, heights: Array, left: float, right: float) -> Array:
    """The searches of a few values go on side by side, without branches. There are at least two nodes."""
    found, slopes, last = np.empty(values.size), np.diff(heights) / np.diff(nodes), nodes.size - 1
    firsts = np.empty(_FEW, dtype=np.uintp)
    for offset in range(0, values.size, _FEW):
        some, out, width = values[offset : offset + _FEW], found[offset : offset + _FEW], last
        firsts[:] = 0
        while width > 1:
            half, width = np.uintp(width // 2), width - width // 2
            for i in range(some.size):
                firsts[i] += half * np.uintp(nodes[firsts[i] + half] <= some[i])
        for i in range(some.size):
            value, first = some[i], firsts[i]
            within = heights[last] if value == nodes[last] else slopes[first] * (value - nodes[first]) + heights[first]
            out[i] = left if value < nodes[0] else right if value > nodes[last] else within
    return found
