"""The compiled loops of a mixture of normal densities. Points are by (axis, trial).

Inner loops run over trials and have no branches, so that they are vectorised. None uses BLAS, whose last bits can
depend on its thread count.
"""

import math

import numba
import numpy as np

from pfm_core.arrays import Array

_TILE = 512  # trials at a time, so that a row for each component stays in the processor's cache
_TAYLOR = tuple(1 / math.factorial(power) for power in range(12, -1, -1))
_LOG_2 = math.log(2)

_compiled = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})


@_compiled
def move_to_components(
    points: Array, picks: Array, bounds: Array, direction: Array, shift: Array, along: Array, across: Array
) -> None:
    """Turns standard normal points into those of the component between whose `bounds` each pick lies."""
    for first in range(0, picks.size, _TILE):
        size, axes = min(_TILE, picks.size - first), len(points)
        chosen, radial, scale = np.zeros(size, dtype=np.uint64), np.zeros(size), np.empty(size)
        heading = np.empty((axes, size))
        for bound in bounds:
            for i in range(size):
                chosen[i] += picks[np.uint64(first + i)] > bound
        for axis in range(axes):
            for i in range(size):
                heading[axis, i] = direction[chosen[i], axis]
            for i in range(size):
                radial[i] += heading[axis, i] * points[axis, np.uint64(first + i)]
        for i in range(size):
            scale[i] = across[chosen[i]]
            radial[i] = shift[chosen[i]] + (along[chosen[i]] - scale[i]) * radial[i]
        for axis in range(axes):
            for i in range(size):
                trial = np.uint64(first + i)
                points[axis, trial] = scale[i] * points[axis, trial] + heading[axis, i] * radial[i]


@_compiled
def density_ratios(
    points: Array, log_height: Array, direction: Array, shift: Array, along: Array, across: Array
) -> tuple[Array, Array]:
    """The mixture's density over the standard normal one, as the exponential of the first times the second."""
    axes, trials = points.shape
    exponents, factors = np.empty(trials), np.empty(trials)
    for first in range(0, trials, _TILE):
        size = min(_TILE, trials - first)
        tile, squared, terms = np.empty((axes, size)), np.zeros(size), np.empty((shift.size, size))
        for axis in range(axes):
            for i in range(size):
                tile[axis, i] = points[axis, np.uint64(first + i)]
                squared[i] += tile[axis, i] ** 2
        _project(tile, direction, terms)
        for component in range(shift.size):
            height, centre = log_height[component], shift[component]
            lengthwise, crosswise = 0.5 / along[component] ** 2, 0.5 / across[component] ** 2
            for i in range(size):
                radial = terms[component, i]
                fall = lengthwise * (radial - centre) ** 2 + crosswise * (squared[i] - radial**2)
                terms[component, i] = height + 0.5 * squared[i] - fall
        _exponentiate(terms, exponents[first:], factors[first:])
    return exponents, factors


@_compiled
def spread_out(points: Array, picks: Array) -> Array:
    """A first centre for each uniform pick, each likely to be far from those before it (as in k-means++)."""
    axes, trials = points.shape
    centres, nearest, cumulative = np.empty((picks.size, axes)), np.full(trials, 1e9), np.empty(trials)
    for component in range(picks.size):
        total, chosen, distance = 0.0, 0, np.zeros(trials)
        for i in range(trials):
            cumulative[i] = total = total + nearest[i] ** 2 + 1e-12
        for i in range(trials - 1):
            chosen += cumulative[i] <= picks[component] * total
        for axis in range(axes):
            centres[component, axis] = centre = points[axis, chosen]
            for i in range(trials):
                distance[i] += (points[axis, i] - centre) ** 2
        for i in range(trials):
            nearest[i] = min(nearest[i], distance[i])
    return centres


@_compiled
def improve_centres(points: Array, centres: Array, independent_points: float, steps: int) -> tuple[Array, Array, float]:
    """Expectation-maximisation of the centres of unit normals, in place. Those that lose their points are dropped.

    Returns the centres, each one's share in each point, and the mean log likelihood less a constant.
    """
    (axes, trials), count = points.shape, len(centres)
    members, membership = np.ones(count), np.empty((count, trials))
    exponents, factors, everyone = np.empty(trials), np.empty(trials), float(count)
    for _ in range(steps):
        _project(points, centres[:count], membership)
        for component in range(count):
            offset = math.log(members[component] / everyone) - _dot(centres[component], centres[component]) / 2
            for i in range(trials):
                membership[component, i] += offset
        _exponentiate(membership[:count], exponents, factors)
        for i in range(trials):
            factors[i] = 1 / factors[i]
        kept, everyone = 0, 0.0
        for component in range(count):
            members[kept] = _dot(membership[component], factors)
            for i in range(trials):
                membership[component, i] *= factors[i]
            for i in range(trials if kept < component else 0):
                membership[kept, i] = membership[component, i]
            if members[kept] > 0.5:
                kept, everyone = kept + 1, everyone + members[kept]
        count = kept
        for component in range(count):
            # With many axes, noise in those that do not matter would ruin the weights.
            noise = min(3 / math.sqrt(independent_points * members[component] / everyone), 1.0)
            for axis in range(axes):
                mean = _dot(membership[component], points[axis]) / members[component]
                centres[component, axis] = mean if abs(mean) >= noise else 0.0
    log_likelihood = 0.0
    for i in range(trials):
        log_likelihood += exponents[i] - math.log(factors[i])
    return centres[:count], membership[:count], log_likelihood / trials


@_compiled
def _project(points: Array, vectors: Array, out: Array) -> None:
    for row in range(len(vectors)):
        for i in range(points.shape[1]):
            out[row, i] = 0.0
        for axis in range(len(points)):
            factor = vectors[row, axis]
            if factor != 0:
                for i in range(points.shape[1]):
                    out[row, i] += factor * points[axis, i]


@_compiled
def _exponentiate(terms: Array, largest: Array, total: Array) -> None:
    """Replaces each term by exp(term - the largest of its column), and sums the columns."""
    rows, size = terms.shape
    for i in range(size):
        largest[i], total[i] = -np.inf, 0.0
    for row in range(rows):
        for i in range(size):
            largest[i] = max(largest[i], terms[row, i])
    for row in range(rows):
        for i in range(size):
            terms[row, i] = term = _exp(max(terms[row, i] - largest[i], -200.0))  # less would not show in the sum
            total[i] += term


@numba.njit(inline="always")
def _exp(x: float) -> float:
    """For x from -200 to 0, to within 1e-16 (2 + |x|). A loop that calls the library's is not vectorised."""
    doublings = np.rint(x * (1 / _LOG_2))
    r, c = x - doublings * _LOG_2, _TAYLOR
    high = (((((c[0] * r + c[1]) * r + c[2]) * r + c[3]) * r + c[4]) * r + c[5]) * r + c[6]
    series = (((((high * r + c[7]) * r + c[8]) * r + c[9]) * r + c[10]) * r + c[11]) * r + c[12]
    value: float = series * np.int64((np.int32(doublings) + 1023) << 52).view(np.float64)
    return value


@numba.njit(cache=True, nogil=True, fastmath={"contract", "reassoc"})
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for i in range(first.size):
        total += first[i] * second[i]
    return total
