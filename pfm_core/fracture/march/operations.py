"""The arithmetic between the parts. Like them, each is a plain function for one crack."""

import math

from pfm_core.arrays import Array
from pfm_core.fracture.interpolation import blend, locate
from pfm_core.fracture.march.elementary import log_of_normal

LARGEST = 1e4  # [m]; ends growth in a body with no bounds
NO_GROWTH = 1e-290  # a relative rate that stands for none
_BEYOND = 1.03  # a step may pass a bound, but a formula is asked no further beyond it than this
_AFTER_TOUGHNESS = 1 - 1e-9  # where a law ends at the toughness, the criterion is named as the end


def product(first: float, second: float) -> float:
    return first * second


def quotient(first: float, second: float) -> float:
    return first / second


def before_factor(value: float, factor: float) -> float:
    return value / factor if factor != 0 else 0.0


def add_product(total: float, factor: float, value: float) -> float:
    """What comes no times adds nothing, even if it has no value."""
    return total + factor * value if factor != 0 else total


def larger(first: float, second: float) -> float:
    """It keeps a NaN, which `max` may lose."""
    return second if (second > first) | math.isnan(second) else first


def in_proportion(other: float, factor: float, largest: float) -> tuple[float, float, float]:
    """A size, what a formula is told of it, and its ratio to the `largest`."""
    size = other * factor
    return size, min(size, _BEYOND * largest), size / min(largest, LARGEST)


def grown(first_size: float, growth: float, largest: float) -> tuple[float, float, float]:
    return in_proportion(first_size, math.exp(growth), largest)


def swing(first: float, second: float, is_hold: float, needs_tension: float) -> tuple[float, float, float, float]:
    """Between two loads: the higher, the ratio, the range, and whether the crack can grow by it."""
    high, low = larger(first, second), min(first, second)
    is_idle = ((high == low) & (is_hold == 0)) | ((high <= 0) & (needs_tension != 0))
    return high, 0.0 if is_idle else low / high, high - low, 0.0 if is_idle else 1.0


def range_of_two(tension: float, bending: float, tension_k: float, bending_k: float) -> float:
    """The range of K, from the swing of each stress and its K for 1 Pa."""
    return abs(tension * tension_k + bending * bending_k)


def nearer_instability(ratio: float, intensity_range: float, instability: float, is_active: float) -> float:
    return larger(ratio, _AFTER_TOUGHNESS * intensity_range / instability) if is_active else ratio


def by_power(rate: float, intensity: float, per_reference: float, exponent: float) -> float:
    return rate * math.pow(intensity * per_reference, exponent)


def by_whole_power(rate: float, intensity: float, per_reference: float, exponent: float) -> float:
    """For an exponent of 2, 3 or 4, which needs no logarithm."""
    ratio = math.nan if intensity < 0 else intensity * per_reference
    return rate * ratio * ratio * (ratio if exponent > 2 else 1.0) * (ratio if exponent > 3 else 1.0)


def at_depth(table: Array, depth: float) -> float:
    """From two rows, of depths and of values."""
    return blend(table[1], *locate(table[0], depth))


def within_reach(in_range: float, size: float, reach: float) -> float:
    return in_range if size <= reach else 0.0


def front_length(size: float, half_length: float, quarters: float) -> float:
    """Of so many quarters of an ellipse, by Ramanujan's second formula."""
    total = size + half_length
    unlike = 3 * ((size - half_length) / total) ** 2
    return quarters * math.pi / 4 * total * (1 + unlike / (10 + math.sqrt(4 - unlike)))


def slopes(
    deep: float, size: float, surface: float, half_length: float, factor: float, per_horizon: float, in_range: float
) -> tuple[float, float, float, float]:
    """For each unit of progress: ln(a), ln(c), the time, and the time out of range. From the growth in a period."""
    deepening, lengthening = _relative(deep * factor / size), _relative(surface * factor / half_length)
    time = 1 / (deepening + lengthening + per_horizon)
    return deepening * time, lengthening * time, time, 0.0 if in_range else time


def margin(ratio: float, share_of_horizon: float, deep: float, surface: float) -> float:
    """To the nearest end, where it is zero. It is finite, unless K at a tip is no number."""
    found = log_of_normal(min(max(ratio, 1e-300), 1e30))
    found = larger(found, share_of_horizon - 1 if share_of_horizon > 0 else -70.0)
    return math.nan if math.isnan(ratio + deep + surface) else found


def _relative(rate: float) -> float:
    return math.nan if rate < 0 else NO_GROWTH if rate < NO_GROWTH else 1 / NO_GROWTH if rate > 1 / NO_GROWTH else rate
