"""Which cracks a life table is of, and where its nodes are."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from pfm_core.arrays import Array, Mask, Values
from pfm_core.fracture import CRITERIA, Crack, Growth, grow

NOTABLE_SHARE_OUTSIDE = 0.01  # of a life
INTERPOLATED, INTEGRATED, AT_ONCE, NEVER = range(4)  # what a cell does with a crack
TOUGHNESS, FINAL_SIZE = "toughness", "final_size"  # the limits that can be left to the look-up
SURELY = 0.005  # in ln(K) or ln(a): more than the error of a first value, or than a crest between two points of a path

Limits = Mapping[str, Values]


@dataclass(frozen=True)
class Family:
    """Cracks that start at time zero, and differ only in their size and in one `other` value, such as the stress."""

    cracks: Callable[[Array, Values], Crack]  # of those two; it is sent to workers
    refinement: float = 1.0  # of the march

    def limited(self, size: Array, other: Array, limits: Limits) -> Crack:
        crack = self.cracks(size, other)
        if TOUGHNESS in limits:
            limit = CRITERIA["toughness"].given(toughness=limits[TOUGHNESS])
            crack = replace(crack, criteria={**crack.criteria, "limit": limit})
        return replace(crack, final_size=limits[FINAL_SIZE]) if FINAL_SIZE in limits else crack

    def grown(self, size: Array, other: Array, times: Array | None = None, limits: Limits | None = None) -> Growth:
        return grow(self.limited(size, other, limits or {}), times, refinement=self.refinement)


@dataclass(frozen=True)
class Grid:
    """Each axis is rising. The look-up is cubic in the logarithms, so each has at least four nodes, or else one."""

    sizes: Array  # [m]
    fractions: Array  # of the life
    others: Array = field(default_factory=lambda: np.ones(1))
    other_name: str = "stress_factor"
    other_unit: str = "1"
    tolerance: float = 5e-5  # of a cell that is used, in ln(life); at a corner, the error is a few times this
    splits: int = 0  # how often a stretch of sizes along which the life is rough is divided
    peak_of: Callable[[Crack], Array] | None = None  # the toughness that cracks need, if its highest so far is wanted
    limits: tuple[str, ...] = ()  # those that the cracks lack, and that the look-up is given
    checked_cracks: int = 1000
    pieces: int | None = None  # into which the work is cut, if not by its size


def log_axis(first: float, last: float, spacing: float) -> Array:
    """With a `spacing` in the logarithm of no more than this."""
    return np.geomspace(first, last, int(np.ceil(np.log(last / first) / spacing)) + 1)


def life_fractions(last: float, count: int) -> Array:
    """They crowd towards the start, where a free shape settles, and towards fracture, where growth is fast."""
    start, end = stretched(np.array([0, last]))
    fractions: Array = 0.0 - np.expm1(start**2 - np.linspace(start, end, count) ** 2)
    return fractions


def stretched(life_fraction: Array) -> Array:
    return np.sqrt(0.1 - np.log1p(-life_fraction))


def out_of_range(growth: Growth) -> Mask:
    """The cracks that spend a notable share of their life beyond a formula's range, or end where its data do."""
    was_through = (growth.time == 0) & growth.ended_by("final_size", "largest_size", "largest_half_length")
    found: Mask = ((growth.share_out_of_range > NOTABLE_SHARE_OUTSIDE) & ~was_through) | growth.ended_by("end_of_data")
    return found
