"""Mixtures of normal densities in standard normal space: drawing from them, and fitting one to points.

Products use einsum rather than BLAS, whose last bits can depend on its thread count.
"""

import math
from dataclasses import dataclass

import numpy as np

from pfm_core.arrays import Array
from pfm_core.sampling.estimators.mixture_kernels import density_ratios, improve_centres, move_to_components, spread_out

COMPONENT_COUNTS = (1, 2, 4, 8, 16, 32, 64)
FIT_ITERATIONS = 10
NARROWEST = 0.7  # a narrower density would give the far side of a failure region heavy weights


@dataclass(frozen=True)
class Mixture:
    """Each component lies `shift` along its `direction`, with one deviation along that and another across it."""

    share: Array
    direction: Array  # (component, axis)
    shift: Array
    along: Array
    across: Array

    @classmethod
    def centred(cls, axes: int, shares_by_deviation: dict[float, float]) -> "Mixture":
        deviation, share = np.array(list(shares_by_deviation.items()), dtype=float).T
        return cls(share, np.tile(np.eye(1, axes), (share.size, 1)), np.zeros(share.size), deviation, deviation)

    @classmethod
    def blend(cls, parts: list[tuple[float, "Mixture"]]) -> "Mixture":
        """The parts' shares are rescaled to add up to one."""
        share = np.concatenate([weight * part.share / part.share.sum() for weight, part in parts])
        others = zip(*(part._shapes for _, part in parts), strict=True)
        return cls(share / share.sum(), *map(np.concatenate, others))

    def draw(self, picks: Array, normals: Array) -> Array:
        """Points by (axis, trial), from a uniform number and a standard normal point for each trial."""
        points = np.array(normals, order="C")
        move_to_components(points, picks, np.cumsum(self.share)[:-1], *self._shapes)
        return points

    def log_weights(self, points: Array) -> Array:
        """The logarithm of the standard normal density over this one."""
        log_height = np.log(self.share / self.along) - (len(points) - 1) * np.log(self.across)
        exponents, factors = density_ratios(np.ascontiguousarray(points), log_height, *self._shapes)
        log_weights: Array = -exponents - np.log(factors)
        return log_weights

    @property
    def _shapes(self) -> tuple[Array, Array, Array, Array]:
        return self.direction, self.shift, self.along, self.across


def fit_mixture(points: Array, independent_points: float, random: np.random.Generator) -> Mixture:
    """The mixture with the best Bayesian information criterion, so that separate regions each get a component."""
    points, fits, criteria = np.ascontiguousarray(points), [], []
    for count in COMPONENT_COUNTS:
        first_centres = spread_out(points, random.random(count))
        centres, membership, log_likelihood = improve_centres(points, first_centres, independent_points, FIT_ITERATIONS)
        parameters = np.count_nonzero(centres) + len(centres)
        fits.append((centres, membership))
        criteria.append(parameters * math.log(independent_points + 1) - 2 * independent_points * log_likelihood)
        best = criteria.index(min(criteria))
        if len(fits) - best > 2:
            break
    return _with_deviations(points, *fits[best])


def _with_deviations(points: Array, centres: Array, membership: Array) -> Mixture:
    axes, members = len(points), membership.sum(axis=1)
    share = members / members.sum()
    shift = np.sqrt((centres**2).sum(axis=1))
    direction = np.where(shift[:, None] > 0, centres / np.maximum(shift, 1e-300)[:, None], np.eye(1, axes))
    radial = np.einsum("ca,an->cn", direction, points)
    along = np.sqrt((membership * (radial - shift[:, None]) ** 2).sum(axis=1) / members)
    beside = np.maximum((points**2).sum(axis=0) - radial**2, 0)
    across = np.sqrt((membership * beside).sum(axis=1) / members / max(axes - 1, 1))
    # Too wide across is costly on every axis at once, so the room for it shrinks with their number.
    widest = 1 + 1 / np.sqrt(axes)
    return Mixture(share, direction, shift, np.maximum(1.1 * along, NARROWEST), np.clip(across, 1, widest))
