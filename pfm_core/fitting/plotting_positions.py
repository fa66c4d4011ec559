"""The share that has failed by each time, estimated with no law assumed."""

import numpy as np

from pfm_core.arrays import Array
from pfm_core.fitting.life_data import LifeData

MAX_SWEEPS = 5000
TOLERANCE = 1e-6  # of a share's relative change in one sweep; far finer than a plot shows


def failed_shares(data: LifeData) -> tuple[Array, Array]:
    """Times and shares. Median ranks need known failure times, so other data get Turnbull's estimate."""
    return _median_ranks(data) if (data.exact | data.survived).all() else _turnbull(data)


def _median_ranks(data: LifeData) -> tuple[Array, Array]:
    """Johnson's ranks, adjusted for survivors, in Benard's formula. Tied failures share the last of their ranks."""
    total = data.count.sum()
    at_risk = (total - np.cumsum(data.count) + data.count)[data.exact]  # grouped data are in order, failures first
    ranks = (total + 1) * (1 - np.cumprod(1 - data.count[data.exact] / (at_risk + 1)))
    return data.upper[data.exact], (ranks - 0.3) / (total + 0.4)


def _turnbull(data: LifeData) -> tuple[Array, Array]:
    """Turnbull, Journal of the Royal Statistical Society B 38 (1976): share out each group until nothing moves."""
    ends = np.unique(data.upper)
    first = np.where(data.exact, np.searchsorted(ends, data.lower), np.searchsorted(ends, data.lower, side="right"))
    after = np.searchsorted(ends, data.upper) + 1
    shares = np.linspace(0, 1, ends.size + 1)
    for _ in range(MAX_SWEEPS):
        claims = data.count / data.count.sum() / (shares[after] - shares[first])
        covering = np.cumsum(np.bincount(first, claims, shares.size) - np.bincount(after, claims, shares.size))
        before, shares = shares, np.append(0.0, np.cumsum(np.diff(shares) * covering[:-1]))
        if np.allclose(shares, before, rtol=TOLERANCE, atol=1e-15):
            break
    shown = np.isfinite(ends) & (shares[1:] < 1 - 1e-9)
    return ends[shown], shares[1:][shown]
