"""Growth in one cycle over the law's coefficient. K is in Pa m^0.5, and coefficients take it in MPa m^0.5.

Paris and Erdogan (1963); Forman, Kearney and Engle (1967); and the NASGRO equation of Forman and Mettu (1992) with
Newman's opening function (1984).
"""

import numpy as np

from pfm_core.arrays import Array, Values
from pfm_core.physics.fatigue import UNIT_RANGE
from pfm_core.physics.growth_laws import NEARLY_UNSTABLE

LOWEST_CLOSURE_RATIO = -2.0


def paris_rate(intensity_range: Array, exponent: Values, threshold: Values) -> Array:
    rate = (intensity_range / UNIT_RANGE) ** exponent
    return rate * (intensity_range > threshold) if np.any(threshold) else rate


def forman_rate(peak: Array, ratio: Values, exponent: Values, threshold: Values, toughness: Values) -> Array:
    """range ** m / ((1 - R) K_c - range)."""
    reserve = (1 - ratio) * toughness / UNIT_RANGE * _reserve(peak, toughness)
    return paris_rate(peak * (1 - ratio), exponent, threshold) / reserve


def nasgro_rate(
    peak: Array,
    ratio: Values,
    opening: Values,
    threshold: Values,
    exponent: Values,
    p: Values,
    q: Values,
    toughness: Values,
) -> Array:
    """((1 - f) K_max) ** n (1 - threshold / range) ** p / (1 - K_max / K_c) ** q, where f is `opening`."""
    above = 1 - threshold / (peak * (1 - ratio))
    tails = np.maximum(above, 1e-300) ** p / _reserve(peak, toughness) ** q
    return np.where(above > 0, (peak * ((1 - opening) / UNIT_RANGE)) ** exponent * tails, 0.0)


def newman_opening(ratio: Values, constraint: Values, flow_stress_ratio: Values) -> Array:
    """K at opening over K_max. `constraint` is 1 in plane stress and 3 in plane strain."""
    in_plane = 0.825 - 0.34 * constraint + 0.05 * constraint**2
    a0 = in_plane * np.cos(np.pi / 2 * flow_stress_ratio) ** (1 / constraint)
    a1 = (0.415 - 0.071 * constraint) * flow_stress_ratio
    a3 = 2 * a0 + a1 - 1
    a2 = 1 - a0 - a1 - a3
    in_tension = np.maximum(ratio, a0 + ratio * (a1 + ratio * (a2 + ratio * a3)))
    return np.where(np.less(ratio, 0), a0 + a1 * np.maximum(ratio, LOWEST_CLOSURE_RATIO), in_tension)


def nasgro_threshold_factor(
    ratio: Values, constraint: Values, flow_stress_ratio: Values, positive: Values, negative: Values
) -> Array:
    """A long crack's threshold range over that at R = 0, by NASGRO 3. C_th goes by the sign of R."""
    ratio = np.maximum(ratio, LOWEST_CLOSURE_RATIO)
    here, at_zero = (1 - newman_opening(each, constraint, flow_stress_ratio) for each in (ratio, 0.0))
    factor: Array = (at_zero * (1 - ratio) / here) ** (1 + np.where(ratio < 0, negative, positive) * ratio)
    return factor


def _reserve(peak: Array, toughness: Values) -> Array:
    return 1 - np.minimum(peak / toughness, NEARLY_UNSTABLE)
