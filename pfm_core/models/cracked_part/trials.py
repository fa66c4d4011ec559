"""A batch of parts, each with one crack at a time."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import log_ndtr

from pfm_core.arrays import Array, Mask, Values
from pfm_core.fracture.extremes import Extremes, critical_stress
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.families import Constant
from pfm_core.life_tables.curve import LevelCurve, LifeCurve
from pfm_core.life_tables.layout import Family, log_axis
from pfm_core.life_tables.lookup import LifeTable
from pfm_core.life_tables.plane import LifePlane
from pfm_core.models.cracked_part.part import (
    EXTREME,
    INITIATION,
    SIZE,
    Inputs,
    MasterCurve,
    Scales,
    shapes_the_path,
    stress_keys,
)
from pfm_core.models.cracked_part.paths import AlongTheCurve, Integrated, LookedUp, Paths
from pfm_core.models.cracked_part.schema import PartInputs
from pfm_core.models.cracked_part.tabulation import TableInputs
from pfm_core.models.history import Fate, History, Question
from pfm_core.models.protocol import Draws, Failures, Outcome

if TYPE_CHECKING:
    import xarray as xr

OUT_OF_RANGE = "a crack that grows beyond the range of its solution for K"
OFF_THE_MASTER_CURVE = "a temperature more than 50 K from the master curve's reference"
MASTER_CURVE_REACH = 50.001  # [K]
REACH = 7.0  # standard deviations that a curve or a plane spans, in front of the table
PLANE_SPAN, PLANE_SPACING = 1e3, 0.04  # of an axis: as a factor, and in the logarithm
EXTREME_SCORES = np.linspace(-8, 14, 441)
CRACKS_AT_ONCE = 4096  # under extreme loads, so that their paths stay in the processor's cache


class PartTrials(History):
    def __init__(self, inputs: PartInputs, table: xr.Dataset) -> None:
        super().__init__(inputs.schedule)
        self._scales, loads = Scales.of(inputs), inputs.loads
        self._part = self._scales.part
        self._constants, self._random, self._copula = inputs.constants, inputs.random, inputs.copula
        self._paths = self._paths_of(inputs, table)
        self._extremes = _extremes(loads.extreme, loads.period or 1.0) if loads.extreme else None
        is_looked_up, is_plain = isinstance(self._paths, LookedUp), not (self.schedule.says_anything or loads.extreme)
        self._goes_by_level = (
            is_looked_up and is_plain and [*self._random] == [SIZE] and not inputs.material.master_curve
        )

    def __call__(self, draws: Draws) -> Outcome:
        """Where only the size is random, plain draws need not even work it out."""
        if not (self._goes_by_level and (levels := getattr(draws, "levels", None))):
            return super().__call__(draws)
        times, outside = self._level_curve.lives(levels(SIZE))
        return Outcome({"failure": Failures(times)}, draws.trials, {OUT_OF_RANGE: outside})

    @cached_property
    def _level_curve(self) -> LevelCurve:
        return LevelCurve(self._by_level)

    def _by_level(self, levels: Array) -> tuple[Array, Mask]:
        assert isinstance(self._paths, LookedUp)
        values = self._constants
        unit = self._paths.in_the_table(self._random[SIZE].quantile(levels), self._scales.stress(values), values)
        with np.errstate(over="ignore"):
            return values.get(INITIATION, 0.0) + unit.whole * self._scales.time_per_unit_life(values), unit.outside

    def values(self, draws: Draws) -> Inputs:
        """Every input by its key. The size is an array even if it is constant."""
        scores = self._copula.correlate([draws.scores(key) for key in self._copula.keys])
        drawn = {
            key: distribution.from_normal(scores[key]) if key in scores else draws.values(key)
            for key, distribution in self._random.items()
        }
        return self._constants | drawn | ({} if SIZE in drawn else {SIZE: np.full(draws.trials, self._constants[SIZE])})

    def follow(self, draws: Draws, values: Inputs, question: Question) -> Fate:
        size = np.asarray(values[SIZE]) if question.size is None else question.size
        stress, to_time = self._scales.stress(values), self._scales.time_per_unit_life(values)
        unit = self._paths.lives(size, stress, values)
        start = question.start + (0.0 if question.number else values.get(INITIATION, 0.0))
        with np.errstate(over="ignore"):
            lives = unit.whole * to_time
        if self._extremes:
            endurance = draws.values(EXTREME, question.number)
            lives = self._under_extremes(self._extremes, {**values, SIZE: size}, unit.whole, endurance)

        measured = []
        if question.measures:
            since = question.times - start
            wanted = (since > 0) & (since <= lives) & (question.every_crack | (lives < np.inf))
            sizes = self._paths.sizes(size, stress, values, unit.whole, since / to_time * wanted)
            seen = {each: sizes.measured(self._part.shaped(size, values), each) for each in set(question.measures)}
            measured = [seen[measure][at] * (since[at] >= 0) for at, measure in enumerate(question.measures)]
        times = {"failure": lives} if unit.leak is None else self._by_mode(unit.leak * to_time, lives)
        times = {mode: start + each for mode, each in times.items()} if np.any(start) else times
        return Fate(times, measured, {OUT_OF_RANGE: unit.outside} | _off_the_master_curve(values, size.size))

    def _by_mode(self, leak: Array, lives: Array) -> dict[str, Array]:
        """An extreme load may have ended a life before its leak."""
        leak = np.where(leak <= lives, leak, np.inf)
        rupture = lives if self._part.goes_on else np.where(leak < np.inf, np.inf, lives)
        return {"failure": np.minimum(leak, rupture), "leak": leak, "rupture": rupture}

    def _under_extremes(self, extremes: Extremes, values: Inputs, unit_lives: Array, endurance: Array) -> Array:
        lives = np.empty(unit_lives.size)
        for first in range(0, lives.size, CRACKS_AT_ONCE):
            rows = slice(first, first + CRACKS_AT_ONCE)
            some = {key: _of(value, rows) for key, value in values.items()}
            size, stress, to_time = (
                np.asarray(some[SIZE]),
                self._scales.stress(some),
                self._scales.time_per_unit_life(some),
            )
            times = extremes.times(whole := unit_lives[rows] * to_time)
            sizes = self._paths.sizes(size, stress, some, unit_lives[rows], times / to_time)
            crack = replace(self._part.cracks(size, stress, some), loading=self._part.steady_load(some))
            changes = [each.is_past for each in sizes.growth.changes] if sizes.growth else []
            critical = critical_stress(crack, sizes.both, changes)
            lives[rows] = extremes.lives(times, critical, endurance[rows], whole)
        return lives

    def _paths_of(self, inputs: PartInputs, table: xr.Dataset) -> Paths:
        if isinstance(law := self._part.law, MasterCurve):
            return AlongTheCurve(self._part, np.array(law.times), np.array(law.sizes), inputs.loads.has_cycles)
        if "life" not in table:
            return Integrated(self._part, inputs.leaks)
        of, reads_sizes = TableInputs.of(inputs), bool(inputs.inspections or inputs.loads.extreme)
        paths = LookedUp(LifeTable(Family(of.cracks), table, with_paths=reads_sizes), of)
        if SIZE not in self._random or any(map(shapes_the_path(inputs), self._random)):
            return paths
        likely = {key: each.from_normal(np.array([-REACH, REACH])) for key, each in self._random.items()}
        sizes, lives = likely[SIZE].clip(*paths.table.size_range), partial(_looked_up, paths, self._constants)
        if not self._random.keys() & stress_keys(inputs):
            return replace(paths, curve=LifeCurve(partial(lives, stress=self._scales.stress(self._constants)), sizes))
        if not of.scales:
            return paths
        axes = (_around(*ends) for ends in (self._scales.stress(self._constants | likely), sizes))
        return replace(paths, plane=LifePlane.before(lives, *axes))


def _looked_up(paths: LookedUp, values: Inputs, size: Array, stress: Values) -> tuple[Array, Mask]:
    return paths.in_the_table(size, stress, values)[:2]


def _around(least: float, most: float) -> Array:
    """An axis of a plane. It has enough nodes for a cubic, and not too many."""
    return log_axis(max(least, most / PLANE_SPAN) / 1.1, 1.1 * most, PLANE_SPACING)


def _off_the_master_curve(values: Inputs, count: int) -> dict[str, Mask]:
    if (reference := values.get("material.master_curve.reference_temperature")) is None:
        return {}
    return {
        OFF_THE_MASTER_CURVE: np.full(count, np.abs(values["material.temperature"] - reference) > MASTER_CURVE_REACH)
    }


def _extremes(load: Distribution, period: float) -> Extremes:
    if isinstance(load.family, Constant):  # it is sure to come in each period
        return Extremes(load.family.value * np.array([1 - 1e-9, 1.0]), np.full(2, np.log(40.0)), period)
    stresses, first = np.unique(load.from_normal(EXTREME_SCORES), return_index=True)
    return Extremes(stresses, np.log(-log_ndtr(EXTREME_SCORES[first])), period)


def _of(values: Values, rows: slice) -> Values:
    return values[rows] if isinstance(values, np.ndarray) and values.ndim else values
