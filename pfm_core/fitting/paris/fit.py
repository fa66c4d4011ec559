"""A law and its scatter between specimens, by repeated linearisation (Lindstrom and Bates, Biometrics 46, 1990).

Each specimen has its own ln(coefficient), and perhaps its own exponent, from a normal law that is fitted by restricted
maximum likelihood. Only this scatter between specimens goes into the case's lines. Within a specimen, points have an
independent error in ln(da/dN). Paths have an error in each size, and a random walk in life (after Whitmore, Lifetime
Data Analysis 1, 1995). The cycles between readings are compared with the law's integral, so a reading may lie below the
one before.

Points that name no specimens, or have no repeated test, cannot separate the two. The lines then take all their scatter,
and a single path gives none. Both get a warning. So does a scatter that rests on under ten degrees of freedom, and a
law whose lives differ from the specimens' by 5%, or have under 80% of their scatter.

Walker's exponent is one number, or two if three ratios or more lie on both sides of zero. One that would leave 0 to 1
is held at that end, with a warning. The lines mark the exponent for a side of zero with no test as assumed.

The command offers `--law tabular` when a trend in the residuals leaves the straight line by a factor of 1.25. A table
has one curve for each of up to 20 ratios, with up to ten straight pieces in logarithms, as Schwarz's criterion chooses.
Its scatter is a `material.rate_factor`. In a case nothing grows below a table and a crack fails above it. So the first
piece runs on down to 1e-10 m/cycle, in a row marked `extrapolated`, and the last row is where the data end.

`tests/fitting/` compares the scatter with an analysis of variance and a direct search of the restricted likelihood.
Lives from the pasted lines are within 1e-4 of the law that made exact data, or 1% for a table or with noise.

By default the law is Walker's if R spans 0.03 or more, and the exponent is random if five specimens or more differ in
it at 99%. A random exponent widens the scatter beyond the range of the data.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pfm_core.arrays import Array
from pfm_core.errors import BadValue, PfmError
from pfm_core.fitting.paris.laws import (
    EXPONENT,
    LEVEL,
    WALKER_NEGATIVE,
    WALKER_POSITIVE,
    BrokenLines,
    Law,
    PowerLaw,
    hats,
    nearest,
)
from pfm_core.fitting.paris.mixed import Estimate, Mixed
from pfm_core.fitting.paris.observations import Paths, Points
from pfm_core.inputs.growth_curves import ONE_RATIO

EXPONENTS = 0.1, 20.0  # those that a case takes
CLEARLY_RANDOM = 8.27  # the 99% point of an even mix of chi-squared with 1 and 2 degrees (Stram and Lee, 1994)
LEAST_FREEDOM_FOR_AN_EXPONENT = 4
TUNED_AT = 2, 5, 8  # the rounds in which the kind of noise is estimated
PLACES = 100  # along a curve; points at one of them count once in placing the knots
MOST_PIECES, POINTS_A_PIECE, MOST_RATIOS = 10, 3, 20


@dataclass(frozen=True)
class Fit:
    data: Points | Paths
    law: Law
    estimate: Estimate
    varying: int  # how many of a specimen's effects are random: none, the level, or the exponent too
    freedom: int  # between specimens

    @cached_property
    def points(self) -> Points:
        data = self.data
        return data if isinstance(data, Points) else data.rates(self.law, self.estimate.effects, self.estimate.noise)

    def residuals(self, points: Points, *, own: bool) -> Array:
        """Of ln(rate), about each specimen's own law or about the median one."""
        return points.log_rates - self.law.terms(points.cycles, own * self.estimate.effects[points.specimens]).values


def power_fit(data: Points | Paths, walker: bool, exponent: float | str | None) -> Fit:
    """`exponent` is a value to hold, "shared" or "random". With None it is random if the specimens clearly differ."""
    points = data if isinstance(data, Points) else data.secants()
    free: list[tuple[int, ...]] = [(LEVEL,), *[(EXPONENT,)] * (not isinstance(exponent, float))]
    if walker:
        ratios = ratios_of(points)
        has_both = ratios.size > 2 and ratios[0] < -ONE_RATIO and ratios[-1] > ONE_RATIO
        free += [(WALKER_POSITIVE,), (WALKER_NEGATIVE,)] if has_both else [(WALKER_POSITIVE, WALKER_NEGATIVE)]
    start = np.array([points.log_rates.mean(), exponent if isinstance(exponent, float) else 3.0, 1.0, 1.0])
    fit = _within_limits(data, PowerLaw(float(points.cycles.log_range.mean()), start, ()), 1, free)
    if exponent not in (None, "random"):
        return fit
    both = Mixed(fit.data.rows(fit.law, fit.estimate.effects), 2)
    least = 2 if exponent else LEAST_FREEDOM_FOR_AN_EXPONENT
    if not fit.varying or both.within_freedom < 1 or min(fit.freedom, both.between_freedom - fit.freedom) < least:
        if exponent:
            raise PfmError("a random exponent needs three specimens or more, each over a range of K; leave it out")
        return fit
    random = _within_limits(fit.data, fit.law, 2, free, fit.estimate.effects)
    gain = Mixed(random.data.rows(random.law, random.estimate.effects), 1).best().deviance - random.estimate.deviance
    return replace(random, freedom=fit.freedom) if exponent or gain > CLEARLY_RANDOM else fit


def table_fit(straight: Fit) -> Fit:
    """The knots are chosen on the rates, less each specimen's factor in the straight fit."""
    points, effects = straight.points, straight.estimate.effects * [1, 0]
    ratios, levelled = ratios_of(points), points.log_rates - effects[points.specimens, 0]
    curves = nearest(ratios, points.cycles.ratio)
    if ratios.size > MOST_RATIOS or np.abs(points.cycles.ratio - ratios[curves]).max() > ONE_RATIO:
        raise BadValue(
            f"--law tabular takes up to {MOST_RATIOS} ratios; give each test's nominal R, or use --law walker"
        )
    for most in range(MOST_PIECES, 0, -1):
        lines = [
            broken_line(points.cycles.log_range[curves == at], levelled[curves == at], most, least_slope=EXPONENTS[0])
            for at in range(ratios.size)
        ]
        for ratio in (ratio for ratio, line in zip(ratios, lines, strict=True) if line is None):
            raise PfmError(f"no curve exists at R = {ratio:g}: it needs three rates or more that rise with K")
        knots, levels = zip(*filter(None, lines), strict=True)
        fit = _fitted(straight.data, BrokenLines(ratios, knots, np.concatenate(levels)), 1, effects)
        assert isinstance(fit.law, BrokenLines)
        if all((np.diff(y) > EXPONENTS[0] * np.diff(x)).all() for x, y in zip(knots, fit.law.levels, strict=True)):
            return fit
    raise PfmError("no curve exists: the rate does not rise with K")


def misfit(fit: Fit) -> float:
    """The most, in ln(rate), by which a trend that stands out from the noise leaves the law."""
    points = fit.points
    residuals = fit.residuals(points, own=False) - fit.estimate.effects[points.specimens, 0]
    curves, worst = nearest(ratios_of(points), points.cycles.ratio), 0.0
    for rows in (curves == at for at in np.unique(curves)):
        line = broken_line(points.cycles.log_range[rows], residuals[rows], MOST_PIECES, or_zero=True)
        worst = max(worst, float(np.abs(line[1]).max()) if line else 0.0)
    return worst


def ratios_of(points: Points) -> Array:
    """The nominal ones. Those with no gap between them are one."""
    ratios = np.sort(points.cycles.ratio)
    return np.array(
        [np.median(each).round(6) for each in np.split(ratios, np.flatnonzero(np.diff(ratios) >= ONE_RATIO) + 1)]
    )


def broken_line(
    x: Array, y: Array, most: int, *, least_slope: float = -math.inf, or_zero: bool = False
) -> tuple[Array, Array] | None:
    """The knots and levels that are best by Schwarz's criterion. The knots are at even quantiles of x."""

    def criterion(residuals: Array, unknowns: int) -> float:
        return x.size * math.log(residuals @ residuals / x.size + 1e-8) + unknowns * math.log(x.size)

    places = np.round((x - x.min()) / (np.ptp(x) + 1e-6) * PLACES)
    distinct = np.append(x[np.unique(places, return_index=True)[1]][:-1], x.max())
    best, found = criterion(y, 0) if or_zero else math.inf, None
    for pieces in range(1, min(most, max(distinct.size // POINTS_A_PIECE, distinct.size > 1 and x.size > 2)) + 1):
        weights = hats(knots := np.quantile(distinct, np.linspace(0, 1, pieces + 1)), x)
        levels = np.linalg.lstsq(weights, y)[0].astype(float)
        score = criterion(y - weights @ levels, knots.size)
        if score < best and (np.diff(levels) / np.diff(knots) > least_slope).all():
            best, found = score, (knots, levels)
    return found


def _within_limits(
    data: Points | Paths, law: Law, varying: int, free: list[tuple[int, ...]], effects: Array | None = None
) -> Fit:
    """A Walker's exponent that leaves 0 to 1 is held at that end."""
    assert isinstance(law, PowerLaw)
    fit = _fitted(data, replace(law, free=tuple(free)), varying, effects)
    parameters = fit.law.parameters
    if not EXPONENTS[0] <= parameters[EXPONENT] <= EXPONENTS[1]:
        cause = (
            "the rate does not rise with K" if parameters[EXPONENT] < 1 else "the data may all be near the threshold"
        )
        raise PfmError(f"no law exists: the exponent would be {parameters[EXPONENT]:.3g}; {cause}")
    inside = np.append(parameters[:WALKER_POSITIVE], parameters[WALKER_POSITIVE:].clip(0, 1))
    if (inside == parameters).all():
        return fit
    free = [each for each in free if inside[each[0]] == parameters[each[0]]]
    return _within_limits(fit.data, replace(law, parameters=inside), varying, free, fit.estimate.effects)


def _fitted(data: Points | Paths, law: Law, varying: int, effects: Array | None = None) -> Fit:
    effects = np.zeros((data.specimens[-1] + 1, 2)) if effects is None else effects
    level = Mixed(data.rows(law, effects), 1)
    if not level.is_determined:
        raise PfmError("no fit exists: it needs more rates than the law has constants, over a range of K at one R")
    varying *= min(level.between_freedom, level.within_freedom) > 0
    root, change = None, math.inf
    for iteration in range(200):
        data = data.tuned(law, effects, varying) if iteration in TUNED_AT else data
        model = Mixed(data.rows(law, effects), varying)
        is_settled = (
            iteration > TUNED_AT[-1] + 1 and change < 1e-3
        )  # the search for the scatter has a jitter of its own
        estimate = model.at(root) if is_settled and root is not None else model.best(root)
        change, root = max(np.abs(estimate.step).max(), np.abs(estimate.effects - effects).max()), estimate.root
        share = min(1, 1 / (change + 1e-300)) / (1 + (iteration > 20))
        law, effects = law.moved(share * estimate.step), effects + share * (estimate.effects - effects)
        data = data.smoothed(law, effects) if change < 0.3 else data
        if change < 1e-5 and (iteration > TUNED_AT[-1] or isinstance(data, Points)):
            return Fit(data, law, estimate, varying, level.between_freedom)
    raise PfmError("the fit does not converge. The data may be too few for this law")
