"""The two-parameter Weibull law by maximum likelihood, with likelihood-ratio bounds.

The methods are those of Meeker and Escobar, Statistical Methods for Reliability Data (Wiley, 1998).

Bounds are two-sided, and lopsided when failures are few. They are approximate, and below ten failures the command
warns. In simulation, with a shape of 2 and 500 samples a row (±1%), the 95% bounds held the truth this often:

| sample | shape | scale |
|---|---|---|
| 30 lives, none censored | 94% | 96% |
| 1,000 parts, 10 expected to fail | 92% | 93% |
| 1,000 parts, 3 expected to fail (the 473 samples with a fit) | 96% | 96% |

With late entry, each part's likelihood is divided by its chance of reaching its entry, in the fit and in all bounds.
The likelihood can then have several peaks, so shapes from 1e-6 to 1e6 are scanned for the highest. The fitted law is
that of new parts, and the command warns if it has over 0.1% of them failing before any part was watched.

There is no finite fit with no failure, or if every part had failed when first seen. Three more kinds of data have a fit
only with `--shape`: those in which no part is known to have outlived the first failure; one inspection a part, with
failed parts that are no older than the sound ones by mean log age; and, with late entry, a failure rate that falls as
fast as one over the age.

With known failure times or none, the message gives the one-sided bound scale ≥ (2 Σ t^shape / χ²(2r + 2))^(1/shape) for
r failures (Nelson, *Journal of Quality Technology* 17, 1985), less entry^shape in each term with late entry. It does so
for `--shape`, or else for shapes of 1, 2 and 4. A peak at a shape outside 1e-6 to 1e6, or at a scale beyond about
1e260, counts as no convergence.

The plot shows the fit and its pointwise bounds on Weibull paper. Points are median ranks, adjusted for survivors; with
left or interval censoring they are Turnbull's estimate. With late entry they are a product-limit estimate among the
parts at risk, which takes the fitted law for ages at which no part was watched. They play no part in the fit.

`tests/fitting/` holds fits to 1e-6 of scipy's, with mixed censoring and late entry, and bounds to 1e-4 in their
logarithm against a profile of its likelihood.
"""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtri

from pfm_core.arrays import Array
from pfm_core.errors import PfmError
from pfm_core.fitting.censored_lives import LifeData, WeibullLikelihood

Bounds = tuple[float, float]  # 0 or infinity on a side that the data leave open

_LOG_SHAPES = (math.log(1e-6), math.log(1e6))
_LOG_TIMES = (-600.0, 600.0)
_HEIGHTS = (-1e9, 1e9)

# Late entry can give the likelihood several peaks, so they are sought between these shapes and not from one start.
_SCANNED_LOG_SHAPES = np.log([1e-6, 1e-4, 1e-3, *np.geomspace(0.01, 100, 41), 300, 1e3, 1e4, 1e6])
_SCANS_OF_A_LINE = 9


class NoFiniteFit(PfmError):
    """The likelihood has no peak."""


class WeibullFit:
    """Times are in the data's unit. Raises `NoFiniteFit`, or `PfmError` if the search fails."""

    def __init__(self, data: LifeData, shape: float | None = None, confidence: float = 0.95) -> None:
        if reason := _why_no_peak(data, shape is not None):
            raise NoFiniteFit(f"no finite fit exists: {reason}")
        self._likelihood, self._fixed = WeibullLikelihood(data), shape is not None
        self._pivot = float(np.average(np.log(data.upper[~data.survived]), weights=data.count[~data.survived]))
        self._late = bool(data.entered_late.any())
        self.shape = shape or self._best_shape()
        if not 0 < self.shape < math.inf:
            raise PfmError("the fit did not converge: the likelihood has no peak at a shape from 1e-6 to 1e6")
        self._height = self._best_height(self.shape)
        if not _LOG_TIMES[0] < self._log_life(0.0) < _LOG_TIMES[1]:
            raise PfmError("the fit did not converge: the scale runs out of the range of numbers")
        self.scale = math.exp(self._log_life(0.0))
        self.log_likelihood = float(self._likelihood.log(self.shape, self._pivot, self._height))
        self._least_likelihood = self.log_likelihood - chdtri(1, 1 - confidence) / 2

    def life(self, probability: float) -> float:
        """The time by which this share has failed."""
        return math.exp(min(self._log_life(_height_of(probability)), _LOG_TIMES[1]))

    def shape_bounds(self) -> Bounds:
        peaks = [math.log(self.shape)]
        if self._late:
            peaks = [peak for peak in self._shape_peaks if self._shape_profile(peak) > self._least_likelihood]
        lowers, uppers = zip(*(self._bounds(self._shape_profile, peak, _LOG_SHAPES) for peak in peaks), strict=True)
        return math.exp(min(lowers)), math.exp(max(uppers))

    def scale_bounds(self) -> Bounds:
        return self.life_bounds(-math.expm1(-1))

    def life_bounds(self, probability: float) -> Bounds:
        height = _height_of(probability)
        lower, upper = self._bounds(lambda at: self._best_through(at, height), self._log_life(height), _LOG_TIMES)
        return math.exp(lower), math.exp(upper)

    def probability_bounds(self, time: float) -> Bounds:
        at = math.log(time)
        fitted = self._height + self.shape * (at - self._pivot)
        heights = self._bounds(lambda height: self._best_through(at, height), fitted, _HEIGHTS)
        lower, upper = (-math.expm1(-math.exp(min(height, 10))) for height in heights)
        return lower, upper

    def cumulative_hazard(self, times: Array) -> Array:
        with np.errstate(over="ignore"):
            hazards: Array = np.power(times / self.scale, self.shape)
        return hazards

    def _best_shape(self) -> float:
        if not self._late:
            return math.exp(_falling_root(self._slope_by_log_shape, 0.0, _LOG_SHAPES))
        best = max(self._shape_peaks, key=self._shape_profile)
        if self._shape_profile(best) <= self._shape_profile(_LOG_SHAPES[0]) + 1e-9:
            raise NoFiniteFit(
                "no finite fit exists: over the ages that were watched, the failure rate falls as fast as one over "
                "the age, or the data cannot tell, so the best shape is zero"
            )
        return math.exp(best) if best < _LOG_SHAPES[1] else math.inf

    @cached_property
    def _shape_peaks(self) -> list[float]:
        return _peaks(self._slope_by_log_shape, _SCANNED_LOG_SHAPES)

    @cached_property
    def _likely_log_shapes(self) -> Array:
        """Spread over the shape's bounds, outside which no line is likely enough to set another bound."""
        least, most = np.exp(np.clip(np.log(np.maximum(self.shape_bounds(), 1e-300)), *_LOG_SHAPES))
        shapes: Array = np.union1d(*(spread(least, most, _SCANS_OF_A_LINE) for spread in (np.linspace, np.geomspace)))
        return np.log(shapes)

    def _shape_profile(self, log_shape: float) -> float:
        shape = math.exp(log_shape)
        return float(self._likelihood.log(shape, self._pivot, self._best_height(shape)))

    def _log_life(self, height: float) -> float:
        return self._pivot + (height - self._height) / self.shape

    def _best_height(self, shape: float) -> float:
        return _falling_root(lambda height: self._likelihood.slopes(shape, self._pivot, height)[0], 0.0, _HEIGHTS)

    def _slope_by_log_shape(self, log_shape: float) -> float:
        shape = math.exp(log_shape)
        return shape * self._likelihood.slopes(shape, self._pivot, self._best_height(shape))[1]

    def _best_through(self, at: float, height: float) -> float:
        """The greatest log likelihood of a line through one point of the Weibull paper."""

        def slope(log_shape: float) -> float:
            return self._likelihood.slopes(math.exp(log_shape), at, height)[1]

        if self._fixed:
            peaks = [math.log(self.shape)]
        elif self._late:
            peaks = [math.log(self.shape), *_peaks(slope, self._likely_log_shapes)]
        else:
            peaks = [_clipped(_falling_root(slope, math.log(self.shape), _LOG_SHAPES), _LOG_SHAPES)]
        return max(float(self._likelihood.log(math.exp(peak), at, height)) for peak in peaks)

    def _bounds(self, profile: Callable[[float], float], fitted: float, limits: tuple[float, float]) -> Bounds:
        fitted = _clipped(fitted, limits)
        return (
            _falling_root(lambda value: self._least_likelihood - profile(value), fitted, (limits[0], fitted)),
            _falling_root(lambda value: profile(value) - self._least_likelihood, fitted, (fitted, limits[1])),
        )


def least_scale(data: LifeData, shape: float, confidence: float) -> float:
    """A one-sided lower bound on the scale at a given shape, which holds with no failure too.

    It is the chi-squared bound of Nelson, "Weibull analysis of reliability data with few or no failures" (Journal of
    Quality Technology 17, 1985). A failure in an interval counts from the interval's start, which lowers the bound.
    """
    log_exposure = WeibullLikelihood(data).log_exposure(shape)
    log_bound = (log_exposure - math.log(chdtri(2 * data.failures + 2, 1 - confidence) / 2)) / shape
    return math.exp(min(log_bound, _LOG_TIMES[1]))


def _why_no_peak(data: LifeData, shape_is_fixed: bool) -> str | None:
    """A concave likelihood lacks a peak only if it never falls along some ray. Without late entry, these are all."""
    if not data.failures:
        return "there is no failure, so the likelihood rises with the scale for ever"
    if not data.seen_to_last.any():
        return "every part had failed when it was first seen, so the likelihood rises as the scale falls to zero"
    if shape_is_fixed:
        return None
    if data.lower[data.seen_to_last].max() <= data.upper.min():
        return (
            "no part is known to have outlived the first failure. All lives could be the same, "
            "so the data set no upper limit to the shape"
        )
    if not (data.exact | data.interval_censored | data.entered_late).any():
        left, sound = data.left_censored, data.lower > 0
        failed_age = np.average(np.log(data.upper[left]), weights=data.count[left])
        if failed_age <= np.average(np.log(data.lower[sound]), weights=data.count[sound]) + 1e-12:
            return "the parts found failed are no older than those found sound, so the best shape is zero"
    return None


def _height_of(probability: float) -> float:
    return math.log(-math.log1p(-probability))


def _clipped(value: float, limits: tuple[float, float]) -> float:
    return min(max(value, limits[0]), limits[1])


def _falling_root(function: Callable[[float], float], start: float, limits: tuple[float, float]) -> float:
    """Where a function passes from positive to negative; minus or plus infinity if that is beyond the limits."""
    direction = 1.0 if function(start) > 0 else -1.0
    near, step = start, 0.25
    while (far := _clipped(near + direction * step, limits)) != near:
        if not direction * function(far) > 0:
            return _root(function, near, far)
        near, step = far, 3 * step
    return direction * math.inf


def _peaks(slope: Callable[[float], float], nodes: Array) -> list[float]:
    """Where a slope falls through zero between two nodes, and each end towards which the function rises."""
    rising = {node: slope(node) > 0 for node in nodes.tolist()}
    first, last = min(rising), max(rising)
    inner = [_root(slope, near, far) for near, far in pairwise(rising) if rising[near] and not rising[far]]
    return [first] * (not rising[first]) + inner + [last] * rising[last]


def _root(function: Callable[[float], float], near: float, far: float) -> float:
    try:
        return float(brentq(function, near, far, xtol=1e-13, maxiter=1000))
    except (RuntimeError, ValueError):
        raise PfmError("the fit did not converge: a search along the likelihood failed") from None
