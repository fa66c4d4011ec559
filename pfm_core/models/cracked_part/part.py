"""From a case's inputs to cracks: what is the same in every trial, and what a trial's values make of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pfm_core.arrays import Array, Values
from pfm_core.fracture import (
    CRITERIA,
    GEOMETRIES,
    Crack,
    Criterion,
    Curves,
    Geometry,
    Law,
    Loading,
    Sigmoids,
    Transition,
    transition_of,
)
from pfm_core.fracture.laws import MASTER_CURVE
from pfm_core.fracture.loading.block import USUAL_EXPONENT
from pfm_core.inputs.fatigue import Fatigue
from pfm_core.inputs.growth_units import intensity_factor
from pfm_core.inputs.mechanisms import ByKey, Mechanisms, positive, within, yielding
from pfm_core.inputs.tables import Table
from pfm_core.models.cracked_part.duty import BLOCK_PEAK, Duty, magnitudes_of, nominal_load
from pfm_core.models.cracked_part.loads import SUSTAINED
from pfm_core.models.cracked_part.material import Growth, powers_in_divisor
from pfm_core.models.cracked_part.schema import PartInputs

SIZE, INITIATION, RATE_FACTOR = "crack.size", "crack.initiation", "material.rate_factor"
EXTREME = "loads.extreme"  # as a variable, how much exposure to it a crack survives

_COLUMNS = ("size", "factor", "k_over_stress")
_ARRHENIUS = ("material.corrosion.activation_energy", "material.corrosion.reference_temperature")

Inputs = ByKey


@dataclass(frozen=True)
class MasterCurve:
    times: tuple[float, ...]
    sizes: tuple[float, ...]  # [m]

    @classmethod
    def of(cls, table: Table) -> "MasterCurve":
        """Of rows with one size, the last is kept, so that no crack waits."""
        rows = np.append(np.diff(table["size"]) > 0, True)
        return cls(tuple(table["time"][rows].tolist()), tuple(table["size"][rows].tolist()))


@dataclass(frozen=True)
class Part:
    """All that a crack's path depends on, other than its size, the stress, and a factor on the rate.

    `values` are the other inputs. One that is random stands at its median, until a trial gives its own.
    """

    geometry: str
    choices: dict[str, float]  # the geometry's constants that are no lengths
    free_shape: bool
    factors: tuple[tuple[float, ...], ...] | None  # sizes [m], and what the geometry takes beside them
    goes_on: bool  # as another crack, when its ligament is gone
    opens_at: tuple[str, ...]  # the ends at which that is so, besides the far side of the wall
    law: str | Sigmoids | Curves | MasterCurve | None  # of fatigue
    intensity_size: float  # of that law's unit of K, where a random exponent has kept it from being converted
    mechanisms: Mechanisms
    leading: str | None  # the key of [material] whose coefficient only scales the time, if there is one
    duty: Duty
    values: dict[str, float]

    @classmethod
    def of(cls, inputs: PartInputs) -> "Part":
        crack, growth, factors = inputs.crack, inputs.material.growth, inputs.crack.factors
        values = typical(inputs, shapes_the_path(inputs))
        if (block := inputs.loads.peak_and_block) and BLOCK_PEAK not in stress_keys(inputs):
            values[BLOCK_PEAK] = block[0]
        return cls(
            "tabulated_intensity" if factors is not None and "k_over_stress" in factors else crack.geometry,
            crack.choices,
            crack.shape != "fixed",
            None if factors is None else tuple(tuple(factors[name].tolist()) for name in _COLUMNS if name in factors),
            bool(crack.transition),
            _opening_ends(inputs),
            _law(growth) if growth else None,
            growth.intensity_size if growth else 1.0,
            Mechanisms.of(inputs.material),
            _leading(inputs),
            Duty.of(inputs.loads, values.get("material.growth.exponent", USUAL_EXPONENT)),
            values,
        )

    def cracks(self, size: Values, stress: Values, drawn: Inputs | None = None) -> Crack:
        """Under this nominal load, and with a leading coefficient of one. Their time, in periods, is a *unit life*."""
        values, size = {**self.values, **(drawn or {})}, positive(size)
        geometry, final_size = self.shaped(size, values), positive(values.get("crack.final_size", np.inf))
        if isinstance(curve := self.law, MasterCurve):
            loading = replace(self.duty.steady(values, stress), holds=np.ones(1))
            final_size = np.minimum(final_size, curve.sizes[-1])
        else:
            loading = self.duty.loading(values, stress)
        length = values.get("crack.length")
        return Crack(
            geometry,
            loading,
            self.laws(values),
            size,
            size / positive(values.get("crack.aspect_ratio", 1.0))
            if length is None
            else positive(length) / geometry.lengths,
            self.criteria(values),
            self.free_shape,
            final_size,
            values.get(RATE_FACTOR, 1.0) if loading.retardation else 1.0,
            transition=self.opening(geometry) if self.goes_on else None,
        )

    def steady_load(self, values: Inputs) -> Loading:
        """A nominal load of 1 Pa, times `loads.scale`."""
        return self.duty.steady({**self.values, **values}, values.get("loads.scale", 1.0))

    def opening(self, geometry: Geometry) -> Transition | None:
        return transition_of(geometry, *self.opens_at)

    def shaped(self, size: Values, values: Inputs) -> Geometry:
        kind, given = (
            GEOMETRIES[self.geometry],
            {name: positive(each) for name, each in within("part.", values).items()},
        )
        if "crack.ligament" in values:  # a crack that is past the middle is nearer to the other face
            centre = values["crack.ligament"] + size
            given["centre_depth"] = positive(np.minimum(centre, given["thickness"] - centre))
        constants = {name: value for name, value in (given | self.choices).items() if name in kind.defaults}
        return kind.given(table=np.array(self.factors) if self.factors else None, **constants)

    def laws(self, values: Inputs) -> list[Law]:
        if isinstance(self.law, MasterCurve):
            return [MASTER_CURVE.given(table=np.array([self.law.times, self.law.sizes]))]
        by_cycle = [replace(self.fatigue(values).law(), needs_tension=True)] if self.law else []
        return by_cycle + self.mechanisms.laws(values, at_unit_rate=self.leading in self.mechanisms.in_time)

    def criteria(self, values: Inputs) -> dict[str, Criterion]:
        return self.mechanisms.criteria(values, self.elastic_criteria(values))

    def elastic_criteria(self, values: Inputs) -> dict[str, Criterion]:
        found = self.fatigue(values).criteria()
        if cleavage := within("material.master_curve.", values):
            cleavage |= {"thickness": positive(values["part.thickness"])} if "part.thickness" in values else {}
            found["master_curve"] = CRITERIA["master_curve"].given(table=None, **cleavage)
        return found

    def fatigue(self, values: Inputs) -> Fatigue:
        constants = within("material.growth.", values) | yielding(values)
        for branch in ("", "upper_") if "upper_coefficient" in constants else ("",):
            constants[f"{branch}coefficient"] = 1.0 if self.leading == "growth" else self.coefficient(values, branch)
        if "material.toughness" in values:
            constants["toughness"] = positive(values["material.toughness"])
        return Fatigue(self.law if isinstance(self.law, str | Sigmoids | Curves) else "paris", constants)

    def coefficient(self, values: Inputs, branch: str = "") -> Values:
        """The fatigue law's, for metres and MPa m^0.5."""
        power = values.get(f"material.growth.{branch}exponent", 0.0) - powers_in_divisor(self.law)
        return values.get(f"material.growth.{branch}coefficient", 1.0) * intensity_factor(self.intensity_size, power)


@dataclass(frozen=True)
class Scales:
    """What a life table is looked up by, from a trial's inputs."""

    part: Part
    block_peak: dict[str, float]  # empty if there is no block [Pa]
    period: float  # on the case's clock

    @classmethod
    def of(cls, inputs: PartInputs) -> "Scales":
        loads, block = inputs.loads, inputs.loads.peak_and_block
        counts_periods = (block or loads.given("cycles", *SUSTAINED)) and inputs.material.law != "master_curve"
        period = float(loads.period) if counts_periods and loads.period else 1.0
        return cls(Part.of(inputs), {BLOCK_PEAK: block[0]} if block else {}, period)

    def stress(self, values: Inputs) -> Array:
        """The nominal load [Pa]."""
        return nominal_load({**values, **self.block_peak})

    def time_per_unit_life(self, values: Inputs) -> Array:
        return self.period / np.maximum(self.rate_scale(values), 1e-100)

    def rate_scale(self, values: Inputs) -> Values:
        """The leading coefficient times the factor on the rate, so far as a unit life leaves them out."""
        part, factor = self.part, 1.0 if "loads.retardation.shut_off" in values else values.get(RATE_FACTOR, 1.0)
        if part.leading is None:
            return factor
        in_time = part.leading in part.mechanisms.in_time
        return factor * (part.mechanisms.coefficient(part.leading, values) if in_time else part.coefficient(values))


def median_crack(inputs: PartInputs) -> Crack:
    """With every input at its median, and its time on the case's clock."""
    values, scales = typical(inputs), Scales.of(inputs)
    stress = scales.stress(values)
    if inputs.loads.extreme and inputs.material.law == "master_curve":  # whose growth takes no notice of the load
        stress = np.maximum(stress, inputs.loads.extreme.median)
    crack = scales.part.cracks(values[SIZE], stress)
    loading = replace(crack.loading, period=float(scales.time_per_unit_life(values)))
    return replace(crack, loading=loading, start_time=values.get(INITIATION, 0.0))


def typical(inputs: PartInputs, wanted: Callable[[str], bool] = bool) -> dict[str, float]:
    """By key, each wanted input's constant or its median."""
    medians = {key: each.median for key, each in inputs.random.items() if wanted(key)}
    return {key: value for key, value in inputs.constants.items() if wanted(key)} | medians


def stress_keys(inputs: PartInputs) -> set[str]:
    """Those that only scale the loads. Where there are two loads, either changes their mix."""
    magnitudes = magnitudes_of(inputs.loads)
    return {"loads.scale", *(magnitudes if len(magnitudes) == 1 else ())}


def shapes_the_path(inputs: PartInputs) -> Callable[[str], bool]:
    """Whether an input does more than set the first size, the start, the stress or a factor on the rate."""
    leading, free = _leading(inputs), {SIZE, INITIATION, *stress_keys(inputs)}
    free |= set() if inputs.loads.retardation else {RATE_FACTOR, f"material.{leading}.coefficient"}
    if leading == "corrosion":
        free |= {*_ARRHENIUS, *([] if inputs.material.master_curve else ["material.temperature"])}
    return lambda key: key not in free and not key.startswith("inspections")


def _law(growth: Growth) -> str | Sigmoids | Curves | MasterCurve:
    by_curve = growth.law == "master_curve"
    return MasterCurve.of(growth.table) if by_curve and growth.table else growth.tabulated() or growth.law


def _leading(inputs: PartInputs) -> str | None:
    """Under retardation, how far the tip moves in a cycle matters in itself."""
    material = inputs.material
    laws = [*["growth"] * bool(material.growth), *material.laws_in_time]
    return laws[0] if len(laws) == 1 and material.law != "two_stage" and not inputs.loads.retardation else None


def _opening_ends(inputs: PartInputs) -> tuple[str, ...]:
    """A ligament that tears leaves a crack that may hold. One that cleaves is taken to break the part."""
    crack, material, thickness = inputs.crack, inputs.material, inputs.part.thickness
    torn = ["collapse"] * bool(material.tensile_strength) + [str(material.criterion)] * bool(material.toughness)
    is_a_depth = not crack.transition or (crack.final_size and thickness and crack.final_size.median < thickness.median)
    return (*(torn if material.is_ductile else ()), *["final_size"] * bool(inputs.leaks and is_a_depth))
