"""Mixtures of normal densities in standard normal space: drawing from them, and fitting one to points.

Products use einsum rather than BLAS, whose last bits can depend on its thread count.
"""

from dataclasses import astuple, dataclass

import numpy as np

from pfm_core.arrays import Array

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
        others = zip(*(astuple(part)[1:] for _, part in parts), strict=True)
        return cls(share / share.sum(), *map(np.concatenate, others))

    def draw(self, picks: Array, normals: Array) -> Array:
        """Points by (axis, trial), from a uniform number and a standard normal point for each trial."""
        chosen = np.searchsorted(np.cumsum(self.share)[:-1], picks)
        direction, across = self.direction[chosen].T, self.across[chosen]
        stretch = (self.along[chosen] - across) * np.einsum("an,an->n", direction, normals)
        points: Array = across * normals + direction * (self.shift[chosen] + stretch)
        return points

    def log_weights(self, points: Array) -> Array:
        """The logarithm of the standard normal density over this one."""
        radial = np.einsum("ca,an->cn", self.direction, points)
        squared = np.einsum("an,an->n", points, points)
        along, across = self.along[:, None], self.across[:, None]
        log_density = (
            np.log(self.share[:, None] / along)
            - (points.shape[0] - 1) * np.log(across)
            - ((radial - self.shift[:, None]) / along) ** 2 / 2
            - (squared - radial**2) / across**2 / 2
        )
        largest = log_density.max(axis=0)
        log_weights: Array = -squared / 2 - (largest + np.log(np.exp(log_density - largest).sum(axis=0)))
        return log_weights


def fit_mixture(points: Array, independent_points: float, random: np.random.Generator) -> Mixture:
    """The mixture with the best Bayesian information criterion, so that separate regions each get a component."""
    fits = []
    for count in COMPONENT_COUNTS:
        fits.append(_fit(points, _spread_out(points, count, random), independent_points))
        best = int(np.argmin([criterion for criterion, _ in fits]))
        if len(fits) - best > 2:
            break
    return fits[best][1]


def _spread_out(points: Array, count: int, random: np.random.Generator) -> Array:
    """First centres, each likely to be far from those before it (as in k-means++)."""
    centres, distance = [], np.full(points.shape[1], 1e9)
    for _ in range(count):
        chance = distance**2 + 1e-12
        centres.append(points[:, random.choice(chance.size, p=chance / chance.sum())])
        distance = np.minimum(distance, ((points - centres[-1][:, None]) ** 2).sum(axis=0))
    return np.array(centres)


def _fit(points: Array, centres: Array, independent_points: float) -> tuple[float, Mixture]:
    """Expectation-maximisation of the centres of unit normals; the deviations are measured afterwards."""
    axes = points.shape[0]
    share = np.full(len(centres), 1 / len(centres))
    for _ in range(FIT_ITERATIONS):
        scores = np.einsum("ca,an->cn", centres, points) + (np.log(share) - (centres**2).sum(axis=1) / 2)[:, None]
        best_score = scores.max(axis=0)
        membership = np.exp(scores - best_score)
        log_likelihood = (best_score + np.log(membership.sum(axis=0))).mean()
        membership /= membership.sum(axis=0)
        membership = membership[membership.sum(axis=1) > 0.5]
        members = membership.sum(axis=1)
        share, centres = (
            members / members.sum(),
            np.einsum("cn,an->ca", membership, points) / members[:, None],
        )
        # With many axes, noise in those that do not matter would ruin the weights.
        centres[np.abs(centres) < np.minimum(3 / np.sqrt(independent_points * share), 1)[:, None]] = 0

    shift = np.sqrt((centres**2).sum(axis=1))
    direction = np.where(shift[:, None] > 0, centres / np.maximum(shift, 1e-300)[:, None], np.eye(1, axes))
    radial = np.einsum("ca,an->cn", direction, points)
    along = np.sqrt((membership * (radial - shift[:, None]) ** 2).sum(axis=1) / members)
    beside = np.maximum((points**2).sum(axis=0) - radial**2, 0)
    across = np.sqrt((membership * beside).sum(axis=1) / members / max(axes - 1, 1))
    parameters = np.count_nonzero(centres) + share.size
    criterion = parameters * np.log(independent_points + 1) - 2 * independent_points * log_likelihood
    # Too wide across is costly on every axis at once, so the room for it shrinks with their number.
    widest = 1 + 1 / np.sqrt(axes)
    return criterion, Mixture(share, direction, shift, np.maximum(1.1 * along, NARROWEST), np.clip(across, 1, widest))
