"""Turns a batch of cracks into a program, which gives their slopes and their margin at any point of their paths."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from pfm_core.fracture.criteria import Criterion
from pfm_core.fracture.march import operations as do
from pfm_core.fracture.march.layout import FOUND, MARGIN
from pfm_core.fracture.march.rates import Rates
from pfm_core.fracture.march.stress_field import StressField
from pfm_core.fracture.march.writing import Slots, Writer
from pfm_core.fracture.parts import arguments

if TYPE_CHECKING:
    from pfm_core.fracture.crack import Crack


class Assembly:
    """Beside the program and the length of the calls that lead to its margin, the public attributes are slots."""

    def __init__(self, crack: Crack) -> None:
        self.program = program = Writer()
        self._crack, self._loading, zero = crack, crack.loading, program.zero
        self._field = field = StressField(crack, program)
        self.first_sizes, self.in_range = field.first_sizes, field.in_range

        # The ends come first, so that they can be sought without the rates, unless a law has an end of its own.
        self.peaks = [*(field.peak(tip) for tip in field.tips), zero][:2]
        criteria = [self._criterion(each) for each in crack.criteria.values()]
        per_horizon = program.value(1 / crack.horizon)
        elapsed = program.times(field.time, per_horizon) if crack.horizon < np.inf else zero
        nearest = program.largest(each for each in (*field.bounds, *criteria) if each != zero)
        rates, is_unstable = Rates(crack, field), any(law.can_end for law in crack.laws)
        if is_unstable:
            self._write_slopes(rates, per_horizon)
            nearest = program.largest([nearest, rates.instability])
        program.into([FOUND + MARGIN], do.margin, nearest, elapsed, *self.peaks)
        self.margin_calls = program.moving_length
        if not is_unstable:
            self._write_slopes(rates, per_horizon)
        self.ratios = [*field.bounds, elapsed, rates.instability, *criteria]  # in the order of the crack's ends

    def _write_slopes(self, rates: Rates, per_horizon: int) -> None:
        crack, field, program, free = self._crack, self._field, self.program, self._crack.changes_shape
        growth = [rates.growth(tip, grows=free or crack.has_two_faces or not tip) for tip in field.tips]
        growth = [program.largest(growth)] if crack.has_two_faces else growth
        factor = program.one(do.quotient, program.value(crack.rate_factor), program.value(crack.loading.period))
        deep, surface = ((growth[tip], field.sizes[tip]) for tip in (0, int(free)))
        program.into(list(range(FOUND, FOUND + MARGIN)), do.slopes, *deep, *surface, factor, per_horizon, self.in_range)
        self.growth, self.rate_factor = [*growth, program.zero][:2], factor

    def _criterion(self, criterion: Criterion) -> int:
        """At the worse tip, under the peak load or, if the states differ in temperature, under each."""
        profiles, states = self._loading.profiles, range(len(self._loading.stresses))
        by_state = profiles and profiles.temperatures is not None and "temperature" in arguments(criterion.function)
        ratios, shared = [], {"reference_stress": self._field.peak_reference, **self._front()}
        for tip in self._field.tips:
            for state in states if by_state else [0]:
                k_max = self._field.intensity(tip, state) if by_state else self.peaks[tip]
                known = {
                    **shared,
                    **self._field.at_tip(tip),
                    "k_max": k_max,
                    "temperature": self._field.temperature(tip, state),
                }
                ratios += self.program.apply(criterion, criterion.function, known)
        worst, diagram = self.program.largest(ratios), criterion.diagram
        return self.program.apply(diagram, diagram.function, {**shared, "k_ratio": worst})[0] if diagram else worst

    def _front(self) -> Slots:
        geometry = self._crack.geometry
        fronts = self.program.value(geometry.lengths * geometry.depths * geometry.values.get("count", 1.0))
        if not geometry.is_elliptical:
            return {"curved_front": self.program.zero, "straight_fronts": fronts}
        return {
            "curved_front": partial(self.program.one, do.front_length, *self._field.sizes, fronts),
            "straight_fronts": self.program.zero,
        }
