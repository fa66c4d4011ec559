"""The nozzle model's case keys."""

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import field_validator, model_validator

from pfm_core.errors import BadValue
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.families import PowerLaw
from pfm_core.inputs.growth_units import PER_TIME, Coefficient, Law, intensity_factor
from pfm_core.inputs.random_input import NEGLIGIBLE_SHARE, Parameters, Random
from pfm_core.inputs.reading.read_once import derived
from pfm_core.inputs.schema import Choice, Count, Label, Quantity, Reading, Section
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.units import ANGLE, LENGTH, MOLAR_ENERGY, STRESS_INTENSITY, TEMPERATURE, TIME, Unit
from pfm_core.models.crdm_nozzle.findings import OTHER_NAMES, check_findings

MAX_NOZZLES = 1000
MAX_FINDINGS = 2000
SHAPE_LIMITS = (0.05, 50.0)
LEAST_PRIOR_SPREAD = 0.01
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
    """The number of nozzles in the head, up to 1,000."""
    temperature: Temperature
    """The head's present temperature, at which cracks grow."""
    age: Annotated[float, _DURATION]
    """The effective full-power time at the present temperature, after any `earlier_periods`. The case's times run from
    this age."""
    earlier_periods: Annotated[Table | None, TableOf({"duration": _DURATION, "temperature": _TEMPERATURE})] = None
    """A table of the `duration` and `temperature` of earlier operation. It acts on initiation only."""


class Initiation(Section):
    shape: Annotated[float, Quantity(at_least=SHAPE_LIMITS[0], at_most=SHAPE_LIMITS[1])]
    """The shape of the Weibull law of one nozzle's time to cracking, from 0.05 to 50."""
    scale: Annotated[float, Quantity(TIME, above=0)]
    """The scale of that Weibull law, as a time at `reference_temperature`."""
    reference_temperature: Temperature
    """The temperature at which the Weibull law holds."""
    activation_energy: ActivationEnergy
    """The activation energy of the Arrhenius factor that turns time at another temperature into effective age."""
    count: Annotated[str, Choice(("rounded", "binomial"))] = "rounded"
    """With `rounded`, the default, the number of cracked nozzles is the expected number rounded, halves up. `binomial`
    draws it, which is the better choice when few cracks are expected."""
    cohort_interval: Annotated[float | None, Quantity(TIME, above=0)] = None
    """The nozzles that crack during each such interval join the others at its end. Without it, only today's cracks
    count, which understates the risk over long times."""


class Nozzle(Section):
    outer_diameter: Diameter
    """The nozzle's outer diameter. Cracks grow along the mean radius."""
    inner_diameter: Diameter
    """The nozzle's inner diameter."""
    critical_angle: Annotated[float, _POSITIVE_ANGLE]
    """The total angle of a crack at which the nozzle fails."""
    stress_intensity: Annotated[
        Table,
        TableOf(
            {"angle": _ANGLE, "stress_intensity": Quantity(STRESS_INTENSITY, at_least=-1e12, at_most=1e12)},
            rising="angle",
        ),
    ]
    """A table of `angle` and `stress_intensity`, linear between rows. It must span the smallest crack to the critical
    angle."""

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


class Growth(Law):
    rates = PER_TIME

    coefficient: Annotated[Distribution, Coefficient(Quantity(at_least=0), random=True)]
    """The distribution of A at `reference_temperature`, as plain numbers in the units that `rate_unit` and
    `intensity_unit` state."""
    threshold: Annotated[float, Quantity(STRESS_INTENSITY, at_least=0)]
    """The K at or below which a crack does not grow."""
    exponent: Annotated[float, Quantity(at_least=0, at_most=10)]
    """The exponent n, from 0 to 10."""
    reference_temperature: Temperature
    """The temperature at which `coefficient` holds."""
    activation_energy: ActivationEnergy
    """The activation energy of the Arrhenius factor that shifts the whole distribution of A, its truncation too, to the
    head's temperature."""

    @property
    def conversion(self) -> float:
        """A factor on the coefficient, which is 1 unless an epistemic exponent has kept K in another unit."""
        return float(intensity_factor(self.intensity_size, self.exponent))


class _Spread(Quantity):
    def read(self, given: Any, reading: Reading | None = None) -> float:
        if 0 < (spread := super().read(given)) < LEAST_PRIOR_SPREAD:
            raise BadValue(f"found {spread:g}; expected at least {LEAST_PRIOR_SPREAD}, or 0 to hold the parameter")
        return spread


PriorSpread = Annotated[float, _Spread(at_least=0, at_most=3)]


class Findings(Section):
    table: Annotated[
        Table,
        TableOf(
            {
                "unit": Label(),
                "age": _DURATION,
                "temperature": _TEMPERATURE,
                "inspected": Quantity(at_least=1, at_most=1e6),
                "cracked": Quantity(at_least=0),
                "entry": _DURATION,
            },
            optional=("entry",),
            fallbacks=OTHER_NAMES,
        ),
    ]
    """Up to 2,000 inspections, as rows of `unit`, `age` (its whole operating time), `temperature` (since its last
    inspection), `inspected` and `cracked` (all found so far). A unit's rows follow the same nozzles, so `inspected`
    must not change. An optional `entry` is the age from which cracks were recorded; the counts then cover only nozzles
    that were sound at that age."""
    shape_log_sd: PriorSpread = 0.5
    """The deviation of ln(shape) in the lognormal prior, whose median is `initiation.shape`. It is from 0.01 to 3, or 0
    to hold the shape. The default, 0.5, is assumed."""
    scale_log_sd: PriorSpread = 1.0
    """The deviation of ln(scale) in the lognormal prior, whose median is `initiation.scale`. It is from 0.01 to 3, or 0
    to hold the scale. The default, 1, is assumed."""

    @field_validator("table")
    @classmethod
    def _consistent(cls, table: Table) -> Table:
        if not 1 <= len(table) <= MAX_FINDINGS:
            raise BadValue(f"found {len(table):,} rows; expected 1 to {MAX_FINDINGS:,}")
        derived(table, check_findings)
        return table


class MeasuredCracks(Section):
    table: Annotated[Table, TableOf({"angle": _POSITIVE_ANGLE})]
    """A table with the total `angle` of each measured crack. One at or beyond `crack_size.max_angle` is refused."""
    exponent_log_sd: PriorSpread = 0.5
    """The deviation of ln(exponent) in the lognormal prior, whose median is `crack_size.exponent`. It is from 0.01 to
    3, or 0 to hold the exponent. The default, 0.5, is assumed."""


class NozzleInputs(Section):
    head: Head
    """The reactor head, and its operation so far."""
    initiation: Initiation
    """When nozzles crack."""
    nozzle: Nozzle
    """A nozzle's size, and the K of a crack in it."""
    crack_size: Annotated[Distribution, Random(_ANGLE, ("power_law", (_power_law, ["exponent", "max_angle"])))]
    """The total angle θ of each crack. Give `exponent` and `max_angle` for the law P(θ > x) = (1 − x /
    max_angle)^exponent, which is named `power_law` and can be truncated, or give any distribution of angle."""
    growth: Growth
    """The law by which each tip grows, da/dt = A (K − threshold)^n."""
    findings: Findings | None = None
    """Inspection findings of this head or of others, which update the initiation law. `--set findings={}` gives the
    result without them."""
    measured_cracks: MeasuredCracks | None = None
    """Measured crack angles, which update the exponent of the sizes' power law. That law may be truncated by value, but
    not by quantiles."""

    @field_validator("findings", "measured_cracks", mode="before")
    @classmethod
    def _empty_is_absent(cls, given: Any) -> Any:
        """So that `--set findings={}` gives the result before the update."""
        return None if given == {} else given

    @model_validator(mode="after")
    def _size_law_allows_the_measured_cracks(self) -> Self:
        if not self.measured_cracks:
            return self
        sizes, table = self.crack_size, self.measured_cracks.table
        if not isinstance(sizes.family, PowerLaw) or sizes.resolved.keys() & {"lower_quantile", "upper_quantile"}:
            cause = "these update the exponent of crack_size, which must be the power law, truncated only by angles"
            raise BadValue(cause, "measured_cracks")
        if not len(table):
            raise BadValue("expected at least one row", "measured_cracks", "table")
        angles, least, most = table["angle"], sizes.lower.value, min(sizes.upper.value, sizes.family.maximum)
        for row in np.flatnonzero((angles < least) | (angles > most) | (angles == sizes.family.maximum)).tolist():
            cause = (
                f"found {ANGLE.format(angles[row])}, which crack_size rules out: its cracks lie between "
                f"{ANGLE.format(least)} and {ANGLE.format(most)}. Widen it"
            )
            raise BadValue(str(table.problem(row, "angle", cause)), "measured_cracks", "table")
        return self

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
