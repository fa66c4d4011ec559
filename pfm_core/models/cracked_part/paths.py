"""Where a batch's unit lives and sizes come from: the table, the march, or another program's curve."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from pfm_core.arrays import Array, Mask, Values, of_rows
from pfm_core.fracture import LAWS, Crack, Geometry, Growth, grow, state
from pfm_core.fracture.polyline import interpolated
from pfm_core.inputs.distributions import clipped
from pfm_core.inputs.mechanisms import positive
from pfm_core.inputs.vector_math import exp_in_place, log
from pfm_core.life_tables.curve import LifeCurve
from pfm_core.life_tables.layout import TOUGHNESS, out_of_range
from pfm_core.life_tables.lookup import LifeTable
from pfm_core.life_tables.plane import LifePlane
from pfm_core.models.cracked_part.part import Inputs, Part
from pfm_core.models.cracked_part.tabulation import ANY_STRESS, LIMIT_KEYS, TableInputs

_FAR = 300.0  # in the logarithm of a factor on a life, so that none is zero or infinite


class Lives(NamedTuple):
    whole: Array  # to the end of the path
    outside: Mask  # of a formula's range
    leak: Array | None = None  # to a through crack that holds; infinite for none


class Sizes(NamedTuple):
    both: Array  # a and c, by (which, occasion, crack)
    growth: Growth | None = None  # which knows their geometry, if that changes

    def measured(self, first: Geometry, measure: str) -> Array:
        return self.growth.measured(measure) if self.growth else first.measured(measure, *self.both)


class Paths(Protocol):
    def lives(self, size: Array, stress: Values, values: Inputs) -> Lives: ...

    def sizes(self, size: Array, stress: Values, values: Inputs, lives: Array, times: Array) -> Sizes: ...


@dataclass(frozen=True)
class LookedUp:
    table: LifeTable
    of: TableInputs
    curve: LifeCurve | None = None  # if the cracks differ only in their size
    plane: LifePlane | None = None  # if they differ in their stress too, and the table is at one stress

    def lives(self, size: Array, stress: Values, values: Inputs) -> Lives:
        if self.curve:
            return Lives(*self.curve.lives(size))
        if not self.plane:
            return self.in_the_table(size, stress, values)
        lives, outside = self.plane.lives(self.plane.place(size, stress))
        if np.isnan(lives.min()):
            rows = np.flatnonzero(np.isnan(lives))
            lives[rows], outside[rows], _ = self.in_the_table(size[rows], of_rows(stress, rows), values)
        return Lives(lives, outside)

    def in_the_table(self, size: Array, stress: Values, values: Inputs) -> Lives:
        limits = {name: positive(values[LIMIT_KEYS[name]]) for name in self.of.limits}
        if not self.of.scales:
            return Lives(*self.table.lives(size, self.of.other(stress, values), limits))
        limits[TOUGHNESS] = ANY_STRESS * limits[TOUGHNESS] / stress
        lives, outside = self.table.lives(size, self.of.other(stress, values), limits)
        return Lives(lives * self._slower(stress, values), outside)

    def sizes(self, size: Array, stress: Values, values: Inputs, lives: Array, times: Array) -> Sizes:
        slower = self._slower(stress, values) if self.of.scales else 1.0
        return Sizes(self.table.sizes(size, self.of.other(stress, values), lives / slower, times / slower))

    def _slower(self, stress: Values, values: Inputs) -> Array:
        """Than the table's cracks, under a power law."""
        logs = (math.log(ANY_STRESS) - log(np.atleast_1d(stress))) * values["material.growth.exponent"]
        return exp_in_place(clipped(logs, -_FAR, _FAR))


@dataclass(frozen=True)
class Integrated:
    part: Part
    leaks: bool

    def lives(self, size: Array, stress: Values, values: Inputs) -> Lives:
        growth = grow(crack := self.part.cracks(size, stress, values))
        return Lives(growth.time, out_of_range(growth), leak_times(self.part, crack, growth) if self.leaks else None)

    def sizes(self, size: Array, stress: Values, values: Inputs, lives: Array, times: Array) -> Sizes:
        growth = grow(self.part.cracks(size, stress, values), times)
        return Sizes(growth.sizes, growth)


def leak_times(part: Part, crack: Crack, growth: Growth) -> Array:
    """When the wall opens and the through crack holds. If that crack is not followed, it is only looked at."""
    if crack.transition:
        return np.where(growth.time > growth.breakthrough, growth.breakthrough, np.inf)
    opening = part.opening(crack.geometry)
    assert opening
    through = opening.becomes(replace(crack, size=growth.final_sizes[0], half_length=growth.final_sizes[1]))
    holds = np.max(list(state(through).ratios.values()), axis=0) < 1
    return np.where(growth.ended_by(*opening.ends) & holds, growth.time, np.inf)


@dataclass(frozen=True)
class AlongTheCurve:
    """Each crack joins the master curve at its own size. The march would give the same, row by row and slowly."""

    part: Part
    times: Array
    curve_sizes: Array
    has_peak: bool  # a load of its own, which may break the part

    def lives(self, size: Array, stress: Values, values: Inputs) -> Lives:
        crack = replace(self.part.cracks(size, stress, values), final_size=values.get("crack.final_size", np.inf))
        if self.has_peak or crack.geometry.table is None:  # where growth ends does not depend on the law
            growth = grow(replace(crack, laws=[LAWS["scott"].given(coefficient=1.0, exponent=0.0)]))
            final, outside = growth.final_sizes[0], out_of_range(growth)
        else:
            first, last = crack.geometry.table[0, [0, -1]]
            final, outside = np.minimum(crack.final_size, last), (size < first) | (last < crack.final_size * (1 - 1e-9))
        outside = outside | (size < self.curve_sizes[0]) | (final > self.curve_sizes[-1] * (1 + 1e-9))
        return Lives(np.maximum(self._time_at(final) - self._time_at(size), 0), outside)

    def sizes(self, size: Array, stress: Values, values: Inputs, lives: Array, times: Array) -> Sizes:
        grown = interpolated(self._time_at(size) + np.minimum(times, lives), self.times, self.curve_sizes)
        grown = np.maximum(grown, np.maximum(size, 1e-30))
        return Sizes(np.array([grown, grown / values.get("crack.aspect_ratio", 1.0)]))

    def _time_at(self, size: Values) -> Array:
        return interpolated(size, self.curve_sizes, self.times)
