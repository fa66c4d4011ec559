"""The part of a program that gives the growth in one period, from the laws and the cycles."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pfm_core.arrays import Array
from pfm_core.fracture.laws.law import Law
from pfm_core.fracture.loading import retardation
from pfm_core.fracture.loading.loads import BENDING, TENSION
from pfm_core.fracture.march import operations as do
from pfm_core.fracture.march.stress_field import StressField
from pfm_core.fracture.march.writing import Slots, slot_of
from pfm_core.fracture.parts import arguments

if TYPE_CHECKING:
    from pfm_core.fracture.crack import Crack


_USUAL_UNIT_K = 0.01  # [m^0.5]; any would do


class Cycle(NamedTuple):
    first: int  # state
    second: int  # a hold has one state twice
    counts: Array  # by pairing


class Rates:
    """It gives slots. `instability` is how near a law is to its own end."""

    def __init__(self, crack: Crack, field: StressField) -> None:
        self.program, self._field, self._crack, self._loading = field.program, field, crack, crack.loading
        self.instability, closes = self.program.zero, np.not_equal(crack.surface_closure, 1).any()
        self._closures = {tip: self.program.value(crack.surface_closure) for tip in crack.surface_tips if closes}

    def growth(self, tip: int, *, grows: bool) -> int:
        """In one period, by the most damaging pairing. It also finds how near a law is to its instability."""
        totals = [self.program.zero] * len(np.atleast_2d(self._loading.counts))
        for law in self._crack.laws:
            if self._loading.retardation and grows:
                totals = [self._retarded(law, tip)]
                if law.can_end:
                    self._summed(law, tip, self._field.unit[0][tip], [])
            elif law.is_smooth and self._loading.is_proportional and not self._loading.profiles:  # summed only once
                usual, exponent = self.program.value(_USUAL_UNIT_K), self.program.constants(law)["exponent"]
                is_whole = np.ndim(given := law.values["exponent"]) == 0 and given in (2, 3, 4)
                power, per_usual = do.by_whole_power if is_whole else do.by_power, self.program.value(1 / _USUAL_UNIT_K)
                for at, total in enumerate(
                    self._summed(law, tip, usual, [self.program.zero] * len(totals)) if grows else []
                ):
                    rate = self.program.one(power, total, self._field.unit[0][tip], per_usual, exponent)
                    totals[at] = self.program.add(totals[at], self.program.unity, rate)
            elif grows or law.can_end:
                totals = self._summed(law, tip, self._field.unit[0][tip], totals if grows else [])
        return self.program.largest(totals) if grows else self.program.zero

    def _summed(self, law: Law, tip: int, unit: int, totals: list[int]) -> list[int]:
        """Adds one law's growth to the totals of each pairing. With no totals, it only minds the instability."""
        program, totals, moves = self.program, list(totals), self.program.is_moving(unit)
        if moves:  # slots of their own, which are then changed in place
            totals = [self.program.one(do.add_product, total, self.program.zero, unit) for total in totals]
            if law.can_end:
                self.instability = self.program.one(do.add_product, self.instability, self.program.zero, unit)
        by_range_alone = self._field.has_two_components and law.reads_only_the_range  # no state's own K is then needed
        for cycle in self._cycles(law):
            states = cycle.first, cycle.second
            if by_range_alone:
                with program.briefly():
                    swing = (self.program.value(each) for each in np.subtract(*self._loading.stresses[list(states)]))
                    span = self.program.one(
                        do.range_of_two, *swing, self._field.unit[TENSION][tip], self._field.unit[BENDING][tip]
                    )
                    rate = self._rate(law, tip, {"intensity_range": span})
                    for total, count in zip(totals, cycle.counts, strict=False):
                        program.into([total], do.add_product, total, self.program.value(count), rate)
                continue
            loads = [
                self._field.stress(at) if self._loading.is_proportional else self._field.intensity(tip, at)
                for at in states
            ]
            temperatures = [self._field.temperature(tip, at) for at in states]
            with program.briefly():
                known, is_active = self._cycle(law, tip, unit, loads, self.program.largest(temperatures), cycle)
                if "instability" in known:
                    near = self.instability, slot_of(known["intensity_range"]), slot_of(known["instability"]), is_active
                    program.into([self.instability], do.nearer_instability, *near)
                rate = self._rate(law, tip, known) if totals else 0
                for at in np.flatnonzero(cycle.counts[: len(totals)]):
                    count = self.program.one(do.product, self.program.value(cycle.counts[at]), is_active)
                    if moves:
                        program.into([totals[at]], do.add_product, totals[at], count, rate)
                    else:
                        totals[at] = self.program.one(do.add_product, totals[at], count, rate)
        return totals

    def _retarded(self, law: Law, tip: int) -> int:
        """One pass through the cycles in order. It starts at the highest, which leaves no trace of those before."""
        program, model, cycles = self.program, self._loading.retardation, self._cycles(law)
        assert model
        constants = [self.program.value(each) for each in (model.yield_strength, model.shut_off, model.threshold)]
        factor, unit, size = (
            self.program.value(self._crack.rate_factor),
            self._field.unit[0][tip],
            self._field.sizes[tip],
        )
        total, zone = (
            self.program.one(do.add_product, self.program.zero, self.program.zero, unit) for _ in range(2)
        )  # changed in place
        peaks = self._loading.at_the_face[self._loading.cycles].max(axis=1)
        first = int(np.argmax(np.where(self._loading.counts > 0, peaks, -np.inf))) if cycles else 0
        for cycle in (each for each in cycles[first:] + cycles[:first] if each.counts[0]):
            states, count = (cycle.first, cycle.second), float(cycle.counts[0])
            loads, temperatures = (
                [of(tip, at) for at in states] for of in (self._field.intensity, self._field.temperature)
            )
            with program.briefly():
                own, stretch = program.several(2, retardation.shielded_stretch, zone, *loads, constants[0], size)
                shares, rates = _shares_of_stretch(count), []
                for share in shares:
                    ends = program.several(
                        2, retardation.lowered, *loads, own, zone, self.program.value(1 - share), *constants
                    )
                    known, is_active = self._cycle(law, tip, unit, ends, self.program.largest(temperatures), cycle)
                    rates.append(self.program.one(retardation.acting, self._rate(law, tip, known), is_active, factor))
                so_far = [self.program.zero, self.program.value(count)]
                for share, at_ends in zip(np.diff(shares), pairwise(rates), strict=True):
                    so_far = program.several(
                        2, retardation.crossed, *so_far, stretch, self.program.value(share), *at_ends
                    )
                program.into([total, zone], retardation.after_cycles, total, zone, own, *so_far, rates[-1], size)
        return self.program.one(do.before_factor, total, factor)

    def _cycle(
        self, law: Law, tip: int, unit: int, loads: list[int], temperature: int, cycle: Cycle
    ) -> tuple[Slots, int]:
        """What a law can read of a cycle, and whether it acts. Proportional `loads` are stresses, and others K."""
        flags = (
            self.program.value(cycle.first == cycle.second),
            self.program.value(bool(law.correction) or law.needs_tension),
        )
        high, ratio, span, is_active = self.program.several(4, do.swing, *loads, *flags)
        known: dict[str, int | Callable[[], int]] = {**self.program.constants(law), **self._field.at_tip(tip)}
        known |= {"temperature": temperature, "ratio": ratio}
        known["reference_stress"] = lambda: self.program.largest(
            self._field.reference(at) for at in {cycle.first, cycle.second}
        )
        known["reference_range"] = partial(self._field.reference, cycle.first, cycle.second)
        if law.correction:
            known |= zip(law.corrected, self.program.apply(law, law.correction, known, len(law.corrected)), strict=True)
        if "range_share" in known:
            span = self.program.one(do.product, high, slot_of(known["range_share"]))
        if not self._loading.is_proportional:
            return {**known, "k_max": high, "intensity_range": span}, is_active
        k_max, k_range = (cache(partial(self.program.times, each, unit)) for each in (high, span))
        return {**known, "k_max": k_max, "intensity_range": k_range}, is_active

    def _rate(self, law: Law, tip: int, known: Slots) -> int:
        if tip in self._closures and not law.in_time:
            read = (name for name in ("k_max", "intensity_range") if name in arguments(law.function))
            known = {
                **known,
                **{name: self.program.one(do.product, slot_of(known[name]), self._closures[tip]) for name in read},
            }
        return self.program.apply(law, law.function, known)[0]

    def _cycles(self, law: Law) -> list[Cycle]:
        loading, counts = self._loading, np.atleast_2d(self._loading.counts)
        if not law.in_time:
            return [Cycle(high, low, each) for (high, low), each in zip(loading.cycles.tolist(), counts.T, strict=True)]
        holds = np.empty(0) if loading.holds is None else loading.holds
        return [Cycle(state, state, np.full(len(counts), hold)) for state, hold in enumerate(holds) if hold]


def _shares_of_stretch(count: float) -> list[float]:
    """Where the rate is found along the stretch that an overload shields. Few cycles get no further than its start."""
    pieces = 0 if count <= 1 else 3 if count <= 100 else 8
    return [(piece / (pieces or 1)) ** 2 for piece in range(pieces + 1)]
