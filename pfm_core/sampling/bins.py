"""The fixed bins in which failure times are counted.

A bin is picked by the leading bits of the time's floating-point form. That needs no logarithm and gives the
same edges on every machine: 1024 bins for each doubling, so a bin is 0.05% to 0.1% wide.
"""

import numpy as np

from pfm_core.arrays import Array

SHIFT = 52 - 10
FIRST_CODE = int(np.float64(2.0**-10).view(np.int64)) >> SHIFT
LAST_CODE = int(np.float64(2.0**54).view(np.int64)) >> SHIFT  # later than this, 570 million years, is never

# Bin i holds the times in (UPPER_EDGES[i - 1], UPPER_EDGES[i]]. Bin 0 holds failures at time zero.
UPPER_EDGES: Array = np.append(0.0, (np.arange(FIRST_CODE, LAST_CODE + 1, dtype=np.int64) << SHIFT).view(np.float64))
