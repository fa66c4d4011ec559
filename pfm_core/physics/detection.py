"""What an inspection misses."""

import numpy as np

from pfm_core.arrays import Array, Values


def chance_of_staying(size: Array, curve_sizes: Array, curve_detection: Array, repair_size: Values = 0) -> Array:
    """The chance that a crack of this `size` [m] is missed, or found but smaller than `repair_size`.

    The curve is linear between its rows. A crack smaller than the first row is never found, and one larger
    than the last has that row's chance.
    """
    return np.where(size >= repair_size, 1 - np.interp(size, curve_sizes, curve_detection, left=0.0), 1.0)
