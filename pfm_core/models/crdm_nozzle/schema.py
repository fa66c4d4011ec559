"""The nozzle model's case keys."""

import math
from typing import Annotated, Self

from pydantic import model_validator

from pfm_core.errors import BadValue
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.families import PowerLaw
from pfm_core.inputs.random_field import NEGLIGIBLE_SHARE, Parameters, Random
from pfm_core.inputs.schema import Choice, Count, Quantity, Section
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.units import ANGLE, LENGTH, MOLAR_ENERGY, STRESS_INTENSITY, TEMPERATURE, TIME, Unit

MAX_NOZZLES = 1000
_FULL_CIRCLE = Unit("rad").to_si(math.tau)

_TEMPERATURE = Quantity(TEMPERATURE, at_least=273.15, at_most=973.15)
_DURATION = Quantity(TIME, at_least=0)
_ANGLE = Quantity(ANGLE, at_least=0, at_most=_FULL_CIRCLE)
_POSITIVE_ANGLE = Quantity(ANGLE, above=0, at_most=_FULL_CIRCLE)

Temperature = Annotated[float, _TEMPERATURE]
ActivationEnergy = Annotated[float, Quantity(MOLAR_ENERGY, at_least=0, at_most=1e6)]
Diameter = Annotated[float, Quantity(LENGTH, above=0, at_most=10)]


class Head(Section):
    nozzles: Annotated[int, Count(1, MAX_NOZZLES)]
    temperature: Temperature
    age: Annotated[float, _DURATION]
    earlier_periods: Annotated[Table | None, TableOf({"duration": _DURATION, "temperature": _TEMPERATURE})] = None


class Initiation(Section):
    shape: Annotated[float, Quantity(at_least=0.05, at_most=50)]
    scale: Annotated[float, Quantity(TIME, above=0)]
    reference_temperature: Temperature
    activation_energy: ActivationEnergy
    count: Annotated[str, Choice(("rounded", "binomial"))] = "rounded"
    cohort_interval: Annotated[float | None, Quantity(TIME, above=0)] = None


class Nozzle(Section):
    outer_diameter: Diameter
    inner_diameter: Diameter
    critical_angle: Annotated[float, _POSITIVE_ANGLE]
    stress_intensity: Annotated[
        Table,
        TableOf(
            {"angle": _ANGLE, "stress_intensity": Quantity(STRESS_INTENSITY, at_least=-1e12, at_most=1e12)},
            rising="angle",
        ),
    ]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.inner_diameter >= self.outer_diameter:
            inner, outer = LENGTH.format(self.inner_diameter), LENGTH.format(self.outer_diameter)
            raise BadValue(f"found {inner}; expected less than the outer diameter, {outer}", "inner_diameter")
        last = self.stress_intensity["angle"][-1]
        if last < self.critical_angle:
            raise BadValue(
                f"{self.stress_intensity.row_places[-1]}: the curve ends at {ANGLE.format(last)}; "
                f"it must reach the critical angle, {ANGLE.format(self.critical_angle)}",
                "stress_intensity",
            )
        return self


def _power_law(parameters: Parameters) -> PowerLaw:
    return PowerLaw(parameters.take("exponent", Quantity(above=0)), parameters.take("max_angle", _POSITIVE_ANGLE))


class Growth(Section):
    coefficient: Annotated[Distribution, Random(Quantity(at_least=0))]
    threshold: Annotated[float, Quantity(STRESS_INTENSITY, at_least=0)]
    exponent: Annotated[float, Quantity(at_least=0, at_most=10)]
    reference_temperature: Temperature
    activation_energy: ActivationEnergy


class NozzleInputs(Section):
    head: Head
    initiation: Initiation
    nozzle: Nozzle
    crack_size: Annotated[Distribution, Random(_ANGLE, ("power_law", (_power_law, ["exponent", "max_angle"])))]
    growth: Growth

    @model_validator(mode="after")
    def _curve_covers_every_crack(self) -> Self:
        curve = self.nozzle.stress_intensity
        share = self.crack_size.share_under(curve["angle"][0])
        if share > NEGLIGIBLE_SHARE:
            raise BadValue(
                f"{curve.row_places[0]}: the curve starts at {ANGLE.format(curve['angle'][0])}, but "
                f"{share:.2g} of the cracks are smaller; add a row for the smallest crack",
                "nozzle",
                "stress_intensity",
            )
        return self
