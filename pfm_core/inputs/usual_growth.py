"""Catches a fatigue law whose coefficient is in the wrong unit."""

import numpy as np

from pfm_core.arrays import Array

TYPICAL_RANGE = 30e6  # [Pa m^0.5]
USUAL_RATES = (1e-9, 1e-4)  # [m/cycle] at that range; assumed, and wide


def unusual_growth(key: str, rates: Array) -> list[str]:
    """One warning at most, from a law's rates at `TYPICAL_RANGE`."""
    odd = (rate for rate in np.ravel(rates) if not USUAL_RATES[0] <= rate <= USUAL_RATES[1])
    if (rate := next(odd, None)) is None:
        return []
    return [
        f"{key} gives {rate:.2g} m a cycle at {TYPICAL_RANGE / 1e6:g} MPa m^0.5. "
        "Check its unit: coefficients are in m/cycle, with K in MPa m^0.5."
    ]
