"""Stress-corrosion crack growth in the form of Scott's law: da/dt = A (K - threshold) ** exponent."""

import numpy as np
from scipy.special import exprel

from pfm_core.arrays import Array

# Published coefficients take K in MPa m^0.5, so A [m/s] is the rate at this much K above the threshold.
UNIT_EXCESS = 1e6  # Pa m^0.5


def time_to_cross(distance: Array, excess_at_start: Array, excess_at_end: Array, exponent: float) -> Array:
    """Time [s] for a tip with A = 1 m/s to advance `distance` [m].

    The excess of K over the threshold [Pa m^0.5] is positive, and linear along the way. This form of the
    integral stays exact for a flat stretch and for an exponent of 1.
    """
    log_ratio = np.log(excess_at_end / excess_at_start)
    rate_at_start = (excess_at_start / UNIT_EXCESS) ** exponent
    time: Array = distance / rate_at_start * exprel((1 - exponent) * log_ratio) / exprel(log_ratio)
    return time
