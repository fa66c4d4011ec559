"""Fracture under the highest load of a period, which is drawn afresh in each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pfm_core.arrays import Array, Mask, Values
from pfm_core.fracture.crack import Crack
from pfm_core.fracture.growth import state
from pfm_core.fracture.polyline import interpolated

NODES = 49
_LAST_GAP = 0.003  # of the life; the nodes crowd towards its end, where K rises fastest
_MOST_PERIODS = 1e12  # for which a crack that grows to no end is followed
_NO_RATE = -700.0  # a logarithm that stands for none
_FIRST_LOAD, _LOADS = math.log(1e8), (0.0, math.log(1e13))  # logarithms: a guess, and the bounds of the search
_TOLERANCE, _MOST_TRIES = 1e-5, 120  # every fifth try halves the bracket, so these are enough


def _life_fractions() -> Array:
    fine = np.linspace(0, 1, 4001)
    spread = fine + np.log1p(-fine * (1 - _LAST_GAP)) / math.log(_LAST_GAP) / 2
    return np.interp(np.linspace(0, spread[-1], NODES), spread, fine)


_FRACTIONS = _life_fractions()


@dataclass(frozen=True, eq=False)
class Extremes:
    """The part survives to a time with the probability exp(-L), where L is the integral of -ln F(s) / period.

    F is the distribution of the highest stress in a period, and s the stress that would break the crack as it is then.

    Parameters
    ----------
    stresses : rising [Pa]
    log_rates : ln(-ln F) at those. Before the first stress its value holds, and no load exceeds the last
    period : in the unit of the times

    References
    ----------
    Lincoln (1985), J. Aircraft 22; MIL-STD-1530D.
    """

    stresses: Array
    log_rates: Array
    period: float

    def times(self, lives: Array) -> Array:
        """When the sizes are needed, by (node, crack), for cracks that last so long without an extreme load."""
        endless = self.period * np.append(0, np.geomspace(1, _MOST_PERIODS, NODES - 1))
        return np.where(lives < np.inf, _FRACTIONS[:, None] * np.nan_to_num(lives, posinf=0), endless[:, None])

    def lives(self, times: Array, critical: Array, endurance: Array, lives: Array) -> Array:
        """When L reaches each crack's `endurance`, a standard exponential number, if that is before its life ends."""
        from pfm_core.fracture.march.exposure import time_to_reach  # loads numba

        log_rates = interpolated(critical, self.stresses, self.log_rates, right=_NO_RATE) - math.log(self.period)
        found: Array = np.minimum(time_to_reach(times, log_rates, np.array(endurance)), lives)
        return found


def critical_stress(crack: Crack, sizes: Array, changes: Sequence[Mask] = ()) -> Array:
    """The factor on the cracks' applied loads that breaks them, at `sizes` by (a or c, node, crack).

    `changes` mark by (node, crack) the sizes that lie past each change of geometry. If a criterion brings on such a
    change, the load must also break what the crack then becomes.
    """
    nodes, count = sizes.shape[1:]
    stages = np.sum([np.zeros(nodes * count, dtype=np.intp), *(each.ravel() for each in changes)], axis=0)
    critical, crack = np.empty(nodes * count), replace(crack, laws=[])
    for stage in range(len(changes) + 1):
        rows = np.flatnonzero(stages == stage)
        if rows.size:
            size, half_length = sizes.reshape(2, -1)[:, rows]
            critical[rows] = _breaking(replace(crack.take(rows % count), size=size, half_length=half_length))
        crack = crack.transition.becomes(crack) if crack.transition else crack
    return critical.reshape(nodes, count)


def _breaking(crack: Crack) -> Array:
    opens = [name for name in crack.criteria if crack.transition and name in crack.transition.ends]
    found = np.full(crack.count, np.inf)
    if opens and crack.transition:
        found = np.maximum(_meeting(crack, opens), _breaking(crack.transition.becomes(crack)))
    others = [name for name in crack.criteria if name not in opens]
    return np.minimum(found, _meeting(crack, others)) if others else found


def _meeting(crack: Crack, names: list[str]) -> Array:
    """By secants in the logarithms, within a bracket. With no residual stress and no diagram, the first is exact."""
    crack = replace(crack, criteria={name: crack.criteria[name] for name in names}, transition=None)

    def excess(some: Crack, log_load: Values) -> Array:
        ratios = state(replace(some, loading=replace(some.loading, scale=some.loading.scale * np.exp(log_load)))).ratios
        worst: Array = np.max([ratios[name] for name in names], axis=0)
        return np.asarray(np.log(worst.clip(1e-30, 1e30)))

    last = excess(crack, _FIRST_LOAD)
    if not (crack.loading.residual or any(each.diagram for each in crack.criteria.values())):
        return np.exp(_FIRST_LOAD - last)
    rows, found = np.arange(last.size), np.full(last.size, _FIRST_LOAD)
    below, above, step = np.full(last.size, _LOADS[0]), np.full(last.size, _LOADS[1]), -last
    for tried in range(_MOST_TRIES):
        load = found[rows]
        below, above = np.where(last < 0, load, below), np.where(last < 0, above, load)
        trusted = (load + step >= below) & (load + step <= above) & (tried % 5 < 4)
        found[rows] = np.where(trusted, load + step, (below + above) / 2)
        step = found[rows] - load
        if not (open_ := (np.abs(last) > _TOLERANCE) & (above - below > _TOLERANCE)).all():
            found[rows[~open_ & ~trusted]] = load[~open_ & ~trusted]
            rows, last, step, below, above = (each[open_] for each in (rows, last, step, below, above))
        if not rows.size:
            break
        now = excess(crack.take(rows), found[rows])
        with np.errstate(divide="ignore", invalid="ignore"):
            step, last = step * now / (last - now), now
    return np.asarray(np.exp(found))
