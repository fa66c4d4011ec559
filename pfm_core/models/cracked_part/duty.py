"""The loads as plain data, and the engine's loading that a trial's values make of them."""

from dataclasses import dataclass, replace

import numpy as np

from pfm_core.arrays import Array, Values
from pfm_core.fracture import Loading, Willenborg
from pfm_core.fracture.loading.block import Block
from pfm_core.inputs.loads.profiles import Profile
from pfm_core.inputs.mechanisms import ByKey, positive
from pfm_core.inputs.reading.read_once import derived
from pfm_core.models.cracked_part.loads import RANGES, SUSTAINED, Loads

BLOCK_PEAK = "loads.peak"  # no key of a case, but a value beside them
_HIGHEST_RATIO = 1 - 1e-9


@dataclass(frozen=True)
class Duty:
    """One period. Its stresses are shares of a nominal load: the cycles' peak, or else the sustained load."""

    magnitudes: tuple[str, ...]  # the keys that say how large a load is. If there is one, it only scales the duty
    block: Block | None
    cycles: float  # of a constant amplitude
    hold: float  # [s]
    is_pressure: bool
    profile: Profile | None
    residual: Profile | None

    @classmethod
    def of(cls, loads: Loads, exponent: float) -> "Duty":
        """Cycles are merged so as to keep the damage under a law of this `exponent`."""
        block = loads.peak_and_block and loads.peak_and_block[1]
        return cls(
            magnitudes_of(loads),
            block if loads.retardation else block and derived(block, Block.merged, exponent),
            (loads.cycles or 1.0) if loads.given(*RANGES) else 0.0,
            float(loads.hold or loads.period or 1.0) if loads.given(*SUSTAINED) else 0.0,
            bool(loads.pressures),
            Profile.of(loads.profile),
            Profile.of(loads.residual),
        )

    def loading(self, values: ByKey, nominal: Values) -> Loading:
        tension, bending, sustained = self._shares(values)
        if self.block:
            loading = self.block.loading()
        elif self.cycles:
            loading = Loading.of_cycles([[1.0]], np.atleast_2d(stress_ratio(values)), self.cycles)
        else:
            loading = Loading(np.empty((0, 1)))
        levels = loading.stresses.reshape(len(loading.stresses), loading.stresses[:1].size or 1)
        parts = [levels * tension, levels * bending]
        if self.hold:
            parts = [_with_row(part, row) for part, row in zip(parts, (sustained, 0.0), strict=True)]
            loading = replace(loading, holds=np.append(np.zeros(len(levels)), self.hold))
        return self._completed(loading, values, nominal, *parts)

    def steady(self, values: ByKey, nominal: Values) -> Loading:
        """The nominal load alone."""
        bending = np.atleast_2d(self._shares(values)[1])
        return replace(
            self._completed(Loading(np.ones((1, 1))), values, nominal, 1 - bending, bending), retardation=None
        )

    def _completed(self, loading: Loading, values: ByKey, nominal: Values, tension: Array, bending: Array) -> Loading:
        """`tension` and `bending` are by (state, crack)."""
        profiles, components = None, [tension, bending + values.get("loads.bending_ratio", 0.0) * tension]
        if self.profile and self.profile.varies:
            profiles, components = self.profile.profiles, [np.zeros(1), np.zeros(1), tension]
        elif self.profile:
            components = [tension * self.profile.values[0]]
        stresses = np.stack(np.broadcast_arrays(*components), axis=1)
        return replace(
            loading,
            stresses=stresses[..., 0] if stresses.shape[2] == 1 else stresses,
            scale=nominal,
            temperature=values.get("material.temperature", 0.0),
            profiles=profiles,
            residual=self.residual.as_residual(values.get("loads.residual_scale", 1.0)) if self.residual else None,
            retardation=_retardation(values),
            is_pressure=self.is_pressure,
        )

    def _shares(self, values: ByKey) -> tuple[Values, Values, Values]:
        """Of the nominal load: tension and bending at the cycles' peak, and the sustained load."""
        if len(self.magnitudes) < 2:
            bends = float(self.magnitudes == ("loads.bending_range",))
            return 1 - bends, bends, 1.0
        tension, bending, sustained = _peaks(values)
        return (
            tension / positive(tension + bending),
            bending / positive(tension + bending),
            sustained / positive(tension + bending),
        )


def magnitudes_of(loads: Loads) -> tuple[str, ...]:
    return (*(f"loads.{key}" for key in loads.given(*RANGES, *SUSTAINED)), *[BLOCK_PEAK] * bool(loads.peak_and_block))


def nominal_load(values: ByKey) -> Array:
    """With `loads.scale` [Pa]."""
    tension, bending, sustained = _peaks(values)
    has_cycles = BLOCK_PEAK in values or any(f"loads.{key}" in values for key in RANGES)
    return np.asarray(positive((tension + bending if has_cycles else sustained) * values.get("loads.scale", 1.0)))


def stress_ratio(values: ByKey) -> Array:
    return np.asarray(np.minimum(values.get("loads.stress_ratio", 0.0), _HIGHEST_RATIO))


def _peaks(values: ByKey) -> tuple[Values, Values, Values]:
    tension, pressure, bending = (values.get(f"loads.{key}", 0.0) / (1 - stress_ratio(values)) for key in RANGES)
    sustained = values.get("loads.sustained", values.get("loads.sustained_pressure", 0.0))
    return values.get(BLOCK_PEAK, pressure if "loads.pressure_range" in values else tension), bending, sustained


def _with_row(rows: Array, row: Values) -> Array:
    width = max(rows.shape[1], np.size(row))
    return np.vstack([np.broadcast_to(rows, (len(rows), width)), np.broadcast_to(row, (1, width))])


def _retardation(values: ByKey) -> Willenborg | None:
    if (shut_off := values.get("loads.retardation.shut_off")) is None:
        return None
    threshold = values.get("loads.retardation.threshold", values.get("material.growth.threshold", 0.0))
    return Willenborg(positive(values["material.yield_strength"]), shut_off, threshold)
