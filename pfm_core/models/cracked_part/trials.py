"""A batch of parts, each with one crack: looked up where the table serves, and integrated where it does not."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pfm_core.arrays import Array, Indices, Mask, of_rows
from pfm_core.models.cracked_part.cracks import Cracks
from pfm_core.models.cracked_part.integration import integrate
from pfm_core.models.cracked_part.lookup import LifeCurve, LifeTable
from pfm_core.models.cracked_part.part import SIZE, STRESS_KEYS, Inputs, Part, Scales
from pfm_core.models.cracked_part.schema import PartInputs
from pfm_core.models.protocol import Draws, Failures, Outcome
from pfm_core.physics.detection import chance_of_staying

if TYPE_CHECKING:
    import xarray as xr

OUT_OF_RANGE = "a crack that grows beyond the range of its solution for K"
MAX_SIZES_AT_ONCE = 2**19
CURVE_REACH = 7.0  # standard deviations of the size


class PartTrials:
    def __init__(self, inputs: PartInputs, table: xr.Dataset) -> None:
        self._part, self._scales = Part.of(inputs), Scales.of(inputs)
        self._constants, self._random, self._copula = inputs.constants, inputs.random, inputs.copula
        self._inspections = {f"inspections[{n}]": each for n, each in enumerate(inputs.inspections, start=1)}
        self._table = LifeTable(table, with_growth=bool(inputs.inspections)) if "unit_life" in table else None
        self._curve = None
        if self._table and SIZE in self._random and not self._random.keys() & STRESS_KEYS:
            likely = self._random[SIZE].from_normal(np.array([-CURVE_REACH, CURVE_REACH]))
            self._curve = LifeCurve(self._lives_by_size, likely.clip(*self._table.size_range))

    def __call__(self, draws: Draws) -> Outcome:
        values = self.values(draws)
        lives, outside = self._unit_lives(values)
        to_cycles = self._scales.cycles_per_unit_life(values)
        weights = self._chance_of_no_repair(values, lives, to_cycles) if self._inspections else None
        with np.errstate(over="ignore"):
            lives *= to_cycles
        return Outcome({"failure": Failures(lives, weights)}, draws.trials, {OUT_OF_RANGE: outside})

    def values(self, draws: Draws) -> Inputs:
        """Every input by its key. The size is an array even if it is constant."""
        scores = self._copula.correlate([draws.scores(key) for key in self._copula.keys])
        drawn = {
            key: distribution.from_normal(scores[key]) if key in scores else draws.values(key)
            for key, distribution in self._random.items()
        }
        return self._constants | drawn | ({} if SIZE in drawn else {SIZE: np.full(draws.trials, self._constants[SIZE])})

    def _unit_lives(self, values: Inputs) -> tuple[Array, Mask]:
        """Each way leaves to the next the cracks that it cannot serve."""
        size = np.asarray(values[SIZE])
        if not self._curve:
            return self._table_lives(values)
        lives, outside = self._curve.unit_lives(size)
        if np.isnan(lives.min()):
            rows = np.flatnonzero(np.isnan(lives))
            lives[rows], outside[rows] = self._lives_by_size(size[rows])
        return lives, outside

    def _lives_by_size(self, size: Array) -> tuple[Array, Mask]:
        return self._table_lives(self._constants | {SIZE: size})

    def _table_lives(self, values: Inputs) -> tuple[Array, Mask]:
        size = np.asarray(values[SIZE])
        if self._table:
            lives, outside = self._table.unit_lives(size, self._scales.stress(values))
        else:
            lives, outside = np.full(size.size, np.nan), np.zeros(size.size, dtype=bool)
        for rows in self._part.portions(np.flatnonzero(np.isnan(lives))):
            found = integrate(self._cracks(values, rows))
            lives[rows], outside[rows] = found.unit_lives, found.out_of_range
        return lives, outside

    def _chance_of_no_repair(self, values: Inputs, lives: Array, to_cycles: Array) -> Array:
        """A repaired part never fails, so a failure counts by the chance that every inspection left its crack."""
        weights = np.ones(lives.size)
        geometry = self._part.shaped(values)
        for rows in np.array_split(np.arange(lives.size), -(-len(self._inspections) * lives.size // MAX_SIZES_AT_ONCE)):
            some = {key: of_rows(value, rows) for key, value in values.items()}
            times = np.array([np.broadcast_to(some[f"{key}.at"], rows.size) for key in self._inspections])
            times = times / of_rows(to_cycles, rows)
            due = (times <= lives[rows]) & (lives[rows] < np.inf)
            growth = self._growth(some, lives[rows], np.where(due, times, 0))
            size, aspect = some[SIZE] * np.exp(growth[0]), some.get("crack.aspect_ratio", 1.0)
            aspect = np.maximum(aspect, 1e-30) * np.exp(growth[0] - growth[-1])
            for index, (key, inspection) in enumerate(self._inspections.items()):
                curve, measure = inspection.pod, inspection.measure
                seen = geometry.measured(measure, size[index], aspect[index])
                staying = chance_of_staying(seen, curve[measure], curve["pod"], some.get(f"{key}.repair_size", 0.0))
                weights[rows] *= np.where(due[index], staying, 1.0)
        return weights

    def _growth(self, values: Inputs, lives: Array, times: Array) -> Array:
        """ln(size / its first value), by (a or c, inspection, trial)."""
        growth = np.where(times > 0, np.nan, np.zeros((1 + self._part.free_shape, 1, 1)))
        if self._table:
            occasion, rows = np.nonzero(times > 0)
            size, stress = (np.asarray(of_rows(each, rows)) for each in (values[SIZE], self._scales.stress(values)))
            fractions = times[occasion, rows] / lives[rows]
            growth[:, occasion, rows] = self._table.growth(np.broadcast_to(size, rows.size), stress, fractions)
        for rows in self._part.portions(np.flatnonzero(np.isnan(growth).any(axis=(0, 1)))):
            growth[..., rows] = integrate(self._cracks(values, rows), times[:, rows]).growth
        return growth

    def _cracks(self, values: Inputs, rows: Indices) -> Cracks:
        some = {key: of_rows(value, rows) for key, value in values.items()}
        return self._part.cracks(np.asarray(some[SIZE]), self._scales.stress(some), some)
