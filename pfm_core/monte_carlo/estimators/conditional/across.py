"""Where lines are drawn: a density for each axis across them, fitted to the probability that pilot lines held."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from pfm_core.arrays import Array
from pfm_core.inputs.vector_math import normal_quantile

REACH, CELLS_TO_A_NODE = 10, 8
NODES = np.linspace(-REACH, REACH, 4 * REACH + 1)
BANDWIDTH, PRIOR_LINES = 0.35, 0.3  # of the kernel regression; how many lines the mean counts for at each node
LEADING_SHARE = 0.7  # of the fitted part
# Over all the axes together. The first flattens the fit, which favours small regions, and the others ignore it.
FLATTENED_SHARE, PLAIN_SHARE, WIDE_SHARE = 0.15, 0.04, 0.04
WIDE = 3.0

_INNER_EDGES = np.linspace(-REACH, REACH, (NODES.size - 1) * CELLS_TO_A_NODE + 1)[1:-1]
_EDGES = np.concatenate([[-np.inf], _INNER_EDGES, [np.inf]])
_IS_HIGH = _EDGES[:-1] >= 0
_BEYOND = ndtr(-np.where(_IS_HIGH, _EDGES[1:], -_EDGES[:-1]))  # each cell's own tail, so that far cells keep digits
_TO_NEXT_NODE = (np.arange(CELLS_TO_A_NODE) + 0.5) / CELLS_TO_A_NODE


def _cell_masses(deviation: float) -> Array:
    low = np.diff(ndtr(_EDGES[: _EDGES.size // 2 + 1] / deviation))
    return np.concatenate([low, low[::-1]])


_PLAIN, _WIDE = _cell_masses(1.0), _cell_masses(WIDE)


@dataclass(frozen=True)
class Across:
    """Shares by (axis, cell). Within a cell, an axis keeps the shape of its standard normal density."""

    shares: Array

    @classmethod
    def wide(cls, axes: int) -> "Across":
        """For pilots: half of the lines or more lie far out on some axis."""
        far = min(1.5 / max(axes, 1), 0.6)
        return cls(np.tile((1 - far) * _PLAIN + far * _WIDE, (axes, 1)))

    @classmethod
    def fitted(cls, feet: Array, weights: Array, held: Array) -> "Across":
        """`feet` and `weights` are by (axis, line). What the lines `held` is by (aim, line), the leading aim first."""
        axes = max(len(feet), 1)
        densities = _as_shares(_PLAIN * _mean_held(feet, weights, held))
        others = densities[1:].mean(axis=0) if len(held) > 1 else densities[0]
        fit = LEADING_SHARE * densities[0] + (1 - LEADING_SHARE) * others
        spare = FLATTENED_SHARE * _as_shares(np.sqrt(densities[0])) + PLAIN_SHARE * _PLAIN + WIDE_SHARE * _WIDE
        spare /= max(axes / 2, 1)
        return cls(fit * (1 - spare.sum(axis=1, keepdims=True)) + spare)

    def blended(self, other: "Across") -> "Across":
        return Across((self.shares + other.shares) / 2)

    @property
    def heaviest(self) -> float:
        return float((_PLAIN / self.shares).max(axis=1).prod())

    def draw(self, levels: Array) -> tuple[Array, Array]:
        """Feet from uniform numbers, and each axis's factor in their weights. All are by (axis, line)."""
        ends = np.cumsum(self.shares, axis=1)
        cells = np.array([np.searchsorted(own[:-1], row) for own, row in zip(ends, levels, strict=True)], dtype=np.intp)
        cells, axes = cells.reshape(levels.shape), np.arange(len(levels))[:, None]
        shares, is_high = self.shares[axes, cells], _IS_HIGH[cells]
        left = ((ends[axes, cells] - levels) / shares).clip(1e-9, 1 - 1e-9)
        tails = _BEYOND[cells] + np.where(is_high, left, 1 - left) * _PLAIN[cells]
        feet = normal_quantile(tails.ravel(), 0.0, 1.0).reshape(levels.shape)
        return np.where(is_high, -feet, feet), _PLAIN[cells] / shares

    def weights(self, feet: Array) -> Array:
        cells = np.searchsorted(_INNER_EDGES, feet)
        weights: Array = (_PLAIN[cells] / np.take_along_axis(self.shares, cells, axis=1)).prod(axis=0)
        return weights


def _mean_held(feet: Array, weights: Array, held: Array) -> Array:
    """By (aim, axis, cell), over the other axes. It is a ratio, so what does not vary is found without noise."""
    whole = weights.prod(axis=0)
    distances = np.minimum(np.abs(NODES[:, None] - feet[:, None]) / BANDWIDTH, 30)
    near = np.exp(-(distances**2) / 2) * (whole / weights)[:, None]
    relative = held / ((held * whole).sum(axis=1, keepdims=True) / whole.sum())
    logs = np.log((np.einsum("anl,kl->kan", near, relative) + PRIOR_LINES) / (near.sum(axis=2) + PRIOR_LINES))
    in_cells = logs[..., :-1, None] + np.diff(logs)[..., None] * _TO_NEXT_NODE
    return np.asarray(np.exp(in_cells)).reshape(len(held), len(feet), _PLAIN.size)


def _as_shares(values: Array) -> Array:
    shares: Array = values / values.sum(axis=-1, keepdims=True)
    return shares
