"""Maximum-likelihood detection curves, and their bounds (MIL-HDBK-1823A, appendix G).

For hits and misses, the link of POD is a line in the size or in its logarithm. a90/95 is the likelihood-ratio bound at
χ² = 3.84, which is the upper end of a two-sided 95% interval. For signals, the signal or its logarithm is normal about
such a line, with one deviation. a90/95 is then Wald's bound, one-sided at 95%, by the delta method.

The two bounds differ in level because these are the ones with which the handbook's examples come out. Neither allows
for the choice of scales, so the command warns if other scales fit within 2 in log likelihood and give an a90/95 over 5%
larger. Give `--size-scale` if you know it: of 150 simulated sets of 60, 150 and 500 hits and misses from a logit in
ln(size), 35%, 24% and 3% were taken as linear, and a90/95 then lay above the true a90 in 91%, 94% and 95% of all sets
(each ±4% or better). Trials are taken as independent, which repeats on one crack are not. False calls are not assessed.

A curve in ln(size) becomes a formula in the case's lines. One in the size itself becomes a table, within 0.002 of the
fit, that gives no credit below the smallest crack tried and stops at a POD of 0.99999. The plot's lower bound passes
through a90/95.

There is no fit if no miss is larger than a hit, with only hits or only misses, with one size, or with signals that have
no scatter. Nor is there one if detection falls with size, or its rise cannot be told from none at 95%. The command
warns of under 60 hits and misses or 40 signals, and of an a50 or a90/95 outside the sizes tried. If a curve that levels
off below 1 fits the hits better at 95%, it warns and gives a line with that `ceiling`.

`benchmarks/predictions.py` repeats the handbook's examples 1 (92 signals, threshold 200, against ln(size)) and 3 (134
hits and misses, logit against length). Their a50, a90 and a90/95 are 8.7264, 12.443 and 13.370, and 0.11561, 0.17087
and 0.19735, all within 0.01% of the published values.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.optimize import brentq, minimize, minimize_scalar
from scipy.special import expit, log_expit, log_ndtr, logit, ndtr, ndtri

from pfm_core.arrays import Array, Mask, Values, summed
from pfm_core.errors import PfmError

ONE_SIDED = float(ndtri(0.95))
TWO_SIDED = float(ndtri(0.975))  # the likelihood ratio's bound, with which the handbook's example comes out
DIRECTIONS = 120  # in which the edge of the likelihood's region is found, for the band
_NO_RISE = (
    "detection does not rise with size, as far as these data show, so there is no curve. Check the columns, or test "
    "a wider range of sizes"
)

Terms = tuple[Array, Array, Array]  # by row: a log likelihood, and its first two derivatives by the row's score


class Curve(ABC):
    """POD = F(intercept + slope x), where x is linear in the size or in its logarithm, and 0 at a typical size."""

    logistic = False
    intercept: float
    slope: float
    log_likelihood: float

    def __init__(self, sizes: Array, size_scale: str) -> None:
        self.size_scale, self._typical = size_scale, float(np.exp(np.log(sizes).mean()))

    def size_at(self, probability: float) -> float:
        return self.size_of_score(self.score_of(probability))

    def size_of_score(self, score: float) -> float:
        return self._size((score - self.intercept) / self.slope)

    def upper_size_at(self, probability: float) -> float:
        return self._size(self._upper(self.score_of(probability)))

    def score_of(self, probability: float) -> float:
        return float((logit if self.logistic else ndtri)(probability))

    def probability_of(self, scores: Array) -> Array:
        return np.asarray((expit if self.logistic else ndtr)(scores))

    def __call__(self, sizes: Array) -> Array:
        return self.probability_of(self.intercept + self.slope * self._along(sizes))

    @abstractmethod
    def band(self, sizes: Array) -> Array:
        """The lower and the upper bound on POD. The lower is 0.9 at a90/95."""

    @abstractmethod
    def _upper(self, score: float) -> float:
        """The bound on the x that has this score."""

    def _along(self, sizes: Array) -> Array:
        return np.log(sizes / self._typical) if self.size_scale == "log" else sizes / self._typical - 1

    def _size(self, along: float) -> float:
        return self._typical * (math.exp(min(max(along, -300), 300)) if self.size_scale == "log" else 1 + along)

    def _check_rise(self, is_clear: bool) -> None:
        if self.slope <= 0 or not is_clear:
            raise PfmError(_NO_RISE + ". It falls, so the column's sense may be reversed" * is_clear)
        if self.size_at(0.5) <= 0:
            raise PfmError("a line in the size itself finds over half of the cracks of no size; use --size-scale=log")


class HitMissCurve(Curve):
    """Binomial regression, with likelihood-ratio bounds."""

    def __init__(self, sizes: Array, size_scale: str, hits: Array, misses: Array, logistic: bool) -> None:
        super().__init__(sizes, size_scale)
        self._sizes, groups = np.unique(sizes, return_inverse=True)
        self._counts = np.concatenate([summed(groups, each, self._sizes.size) for each in (hits, misses)])
        self.logistic, design = logistic, np.column_stack([np.ones(self._sizes.size), self._along(self._sizes)])
        self._design = np.vstack([design, -design])  # F is symmetric, so a miss is a hit with the opposite score
        self._peak, self.log_likelihood, covariance = _maximum(self._design, self._terms, np.zeros(2))
        self.intercept, self.slope = self._peak.tolist()
        level = sum(count * math.log(count / self._counts.sum()) for count in (hits.sum(), misses.sum()))
        self._check_rise(bool(2 * (self.log_likelihood - level) > TWO_SIDED**2))
        self._root = np.linalg.cholesky(covariance)

    def band(self, sizes: Array) -> Array:
        scores = self._edge[:, :1] + self._edge[:, 1:] * self._along(sizes)
        return self.probability_of(np.array([scores.min(axis=0), scores.max(axis=0)]))

    def with_ceiling(self) -> tuple[float, float, float, float]:
        """The best curve in ln(size) that levels off: its gain in log likelihood, its ceiling, median and scale."""
        logs, median = np.log(self._sizes), self.size_at(0.5)

        def loss(given: Array) -> float:
            found = given[2] * self.probability_of(given[1] * (logs - given[0]))
            return float(-self._counts @ np.log(np.concatenate([found, 1 - found]) + 1e-300))

        limits = [(logs[0] - 5, logs[-1] + 5), (0.01, 100), (0.01, 1)]
        starts = ([np.clip(math.log(median), logs[0], logs[-1]), slope, 0.9] for slope in (2, 10))
        best = min((minimize(loss, each, method="Nelder-Mead", bounds=limits) for each in starts), key=lambda r: r.fun)
        return -best.fun - self.log_likelihood, best.x[2], math.exp(best.x[0]), 1 / best.x[1]

    def _upper(self, score: float) -> float:
        def below(angle: float) -> float:
            intercept, slope = self._on_edge(angle)
            return float((intercept - score) / slope)

        step = 2 * math.pi / DIRECTIONS
        near = step * np.argmin((self._edge[:, 0] - score) / self._edge[:, 1])
        return -float(minimize_scalar(below, bounds=(near - step, near + step), method="bounded").fun)

    @cached_property
    def _edge(self) -> Array:
        return np.array([self._on_edge(2 * math.pi * step / DIRECTIONS) for step in range(DIRECTIONS)])

    def _on_edge(self, angle: float) -> Array:
        """The likelihood is log-concave, so each ray from its peak crosses the bound once."""
        ray, far = self._root @ [math.cos(angle), math.sin(angle)], 2.0

        def excess(distance: float) -> float:
            there = self._terms(self._design @ (self._peak + distance * ray))[0].sum()
            return float(2 * (self.log_likelihood - there) - TWO_SIDED**2)

        while excess(far) < 0:
            far *= 2
        return np.asarray(self._peak + brentq(excess, 0, far, xtol=1e-9) * ray)

    def _terms(self, scores: Array) -> Terms:
        value, first, second = _logistic_terms(scores) if self.logistic else _normal_terms(scores)
        return self._counts * value, self._counts * first, self._counts * second


class SignalCurve(Curve):
    """Censored regression of a response on size, with Wald's one-sided bounds. A crack is found above the threshold.

    The parameters are the line's over its deviation, and one over that, in which the likelihood is log-concave
    (Olsen, Econometrica 46, 1978).
    """

    def __init__(
        self, sizes: Array, size_scale: str, response: Array, below: Mask, above: Mask, threshold: float
    ) -> None:
        super().__init__(sizes, size_scale)
        exact, level, spread = ~(below | above), response.mean(), response.std()
        if exact.sum() < 3 or not np.ptp(sizes[exact]):
            raise PfmError("no fit exists: it needs three signals that are not censored, at two sizes or more")
        if not spread > 1e-12 * abs(level):
            raise PfmError(_NO_RISE)
        design = np.column_stack([np.ones(sizes.size), self._along(sizes), (level - response) / spread])
        if np.linalg.matrix_rank(design[exact], 1e-9) < 3:
            raise PfmError("no finite fit exists: the signals lie on a line with no scatter, so the curve is a step")
        design[below] *= -1

        def terms(scores: Array) -> Terms:
            """The last row is one over the deviation itself."""
            scores, precision = scores[:-1], scores[-1]
            densities = -(scores**2 + math.log(2 * math.pi)) / 2, -scores, -np.ones_like(scores)
            own = np.array(
                [math.log(precision / spread) if precision > 0 else -math.inf, 1 / precision, -(precision**-2)]
            )
            value, first, second = np.column_stack(
                [np.where(exact, densities, _normal_terms(scores)), exact.sum() * own]
            )
            return value, first, second

        peak, self.log_likelihood, covariance = _maximum(np.vstack([design, [0, 0, 1]]), terms, np.array([0, 0, 1.0]))
        to_curve = np.array([[1, 0, (level - threshold) / spread], [0, 1, 0]])
        (self.intercept, self.slope), self._covariance = (to_curve @ peak).tolist(), to_curve @ covariance @ to_curve.T
        self._check_rise(abs(self.slope) > TWO_SIDED * math.sqrt(self._covariance[1, 1]))
        self._threshold, self.response_sd = threshold, float(spread / peak[2])

    def response(self, sizes: Array) -> Array:
        return self._threshold + self.response_sd * (self.intercept + self.slope * self._along(sizes))

    @property
    def line(self) -> tuple[float, float]:
        """The response's intercept and slope, against the size or its logarithm."""
        at_zero, at_one = self.response(np.exp([0, 1]) if self.size_scale == "log" else np.array([0.0, 1.0])).tolist()
        return at_zero, at_one - at_zero

    def band(self, sizes: Array) -> Array:
        scores, along = np.linspace(-6, 6, 2401), self._along(sizes)
        sides = (self._bound(scores, side) for side in (ONE_SIDED, -ONE_SIDED))
        return np.array([np.interp(along, side, ndtr(scores)) for side in sides])

    def _upper(self, score: float) -> float:
        return float(self._bound(score, ONE_SIDED))

    def _bound(self, scores: Values, errors: float) -> Array:
        """By the delta method."""
        along, ((of_intercept, shared), (_, of_slope)) = (scores - self.intercept) / self.slope, self._covariance
        return np.asarray(
            along + errors * np.sqrt(of_intercept + 2 * along * shared + along**2 * of_slope) / self.slope
        )


def check_overlap(sizes: Array, hits: Array, misses: Array, unit: str) -> None:
    """Hits and misses have a finite fit only where their sizes overlap."""
    found, missed = sizes[hits > 0], sizes[misses > 0]
    if not (found.size and missed.size):
        outcome, advice = ("found", "smaller") if found.size else ("missed", "larger")
        raise PfmError(f"no finite fit exists: every crack was {outcome}. Test {advice} cracks too")
    if not np.ptp(sizes):
        raise PfmError("no curve exists: every crack has the same size")
    if missed.max() <= found.min():
        raise PfmError(
            f"no finite fit exists: the data separate perfectly. No crack over {missed.max():.6g} {unit} was missed, "
            f"and none under {found.min():.6g} {unit} was found. Test more cracks near those sizes"
        )
    if found.max() <= missed.min():
        raise PfmError(f"{_NO_RISE}. Every hit is smaller than every miss, so they may be swapped")


def _logistic_terms(scores: Array) -> Terms:
    return log_expit(scores), expit(-scores), -expit(scores) * expit(-scores)


def _normal_terms(scores: Array) -> Terms:
    value = log_ndtr(scores)
    first = np.exp(-(scores**2) / 2 - value) / math.sqrt(2 * math.pi)
    return value, first, -first * (scores + first)


def _maximum(design: Array, terms: Callable[[Array], Terms], start: Array) -> tuple[Array, float, Array]:
    """By Newton's method: the parameters at the peak, the log likelihood there, and their covariance."""
    at = start
    for _ in range(200):
        values, first, second = terms(design @ at)
        covariance = np.linalg.inv(-(design.T * second) @ design)
        step = covariance @ (gradient := first @ design)
        if gradient @ step < 1e-14:
            return at, float(values.sum()), covariance.astype(float)
        while gradient @ step > 1e-6 and not terms(design @ (at + step))[0].sum() > values.sum():
            step /= 2
        at = at + step
    raise PfmError("the fit does not converge")
