"""The combustor model's case keys."""

from functools import lru_cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from pfm_core.arrays import Array
from pfm_core.errors import BadValue
from pfm_core.fracture.geometry.through_cracks import MAX_POLYNOMIAL_SHARE
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.families import Constant
from pfm_core.inputs.growth_units import (
    COEFFICIENT,
    INTENSITY_UNIT,
    PER_CYCLE,
    UNIT_KEYS,
    in_own_units,
    refuse_half_a_pair,
)
from pfm_core.inputs.inspections import Service
from pfm_core.inputs.random_input import NEGLIGIBLE_SHARE, Random
from pfm_core.inputs.schema import Choice, Count, Label, Quantity, Reading, Section, Switch
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.units import ABSOLUTE_PRESSURE, LENGTH, STRESS, STRESS_INTENSITY, TEMPERATURE, Kind
from pfm_core.models.combustor_liner.growth_regression import Regression
from pfm_core.models.combustor_liner.mechanism import Mechanism, MechanismField

CONDUCTIVITY = Kind("a thermal conductivity", "W/(m*K)", "W/(m*K)")
EXPANSION = Kind("a thermal expansion", "K^-1", "K^-1")
MASS_FLOW = Kind("a mass flow", "kg/s", "kg/s")
SHORT_TIME = Kind("a time", "s", "ms")
TEMPERATURE_RISE = Kind("a temperature difference", "K", "K")

LINERS = ("outer", "inner")
CUP_FACTORS = ("dome_air", "fuel_flow", "mixedness")
MAX_CUPS, MAX_PANELS, MAX_MATERIAL_ROWS = 100, 20, 500
LEAST_DOME_AIR = 0.01

_SIZE = Quantity(LENGTH, at_least=1e-6, at_most=10)
_METAL_TEMPERATURE = Quantity(TEMPERATURE, at_least=200, at_most=2000)

Size = Annotated[float, _SIZE]
Layer = Annotated[float, Quantity(LENGTH, at_least=0, at_most=0.1)]
Conductivity = Annotated[float, Quantity(CONDUCTIVITY, at_least=0.01, at_most=1000)]
Flow = Annotated[float, Quantity(MASS_FLOW, at_least=1e-6, at_most=1e4)]
Factor = Annotated[Distribution, Random(Quantity(above=0))]
_ONE = Distribution(Constant(1.0), resolved=1.0)


class _Panels(TableOf):
    """Each liner's rows run from the dome to the outlet."""

    def read(self, given: Any, reading: Reading) -> Table:
        table = super().read(given, reading)
        outer, inner = (np.flatnonzero(np.array(table.text["liner"], dtype=str) == liner) for liner in LINERS)
        if not 1 <= outer.size == inner.size <= MAX_PANELS:
            raise BadValue(
                f"found {outer.size} outer and {inner.size} inner panels; expected as many of each, 1 to {MAX_PANELS}"
            )
        for number, rows in enumerate(zip(outer.tolist(), inner.tolist(), strict=True), 1):
            for row in rows:
                if table["panel"][row] != number:
                    raise table.problem(row, "panel", f"found {table['panel'][row]:g}; expected {number}, the next")
            if table["radius"][rows[1]] >= table["radius"][rows[0]]:
                raise table.problem(rows[1], "radius", "the inner liner's must be less than the outer liner's")
            if table["passage_height"][rows[1]] >= table["radius"][rows[1]]:
                raise table.problem(rows[1], "passage_height", "this must be less than the inner liner's radius")
        if (taken := table["film_air"].sum() + table["dilution_air"].sum()) > 1 - LEAST_DOME_AIR:
            raise BadValue(f"film_air and dilution_air add up to {taken:.1%} of the air, and leave none for the dome")
        if ("base_stress" in table) != ("base_temperature_rise" in table):
            raise BadValue("give both of the columns base_stress and base_temperature_rise, or neither")
        return table


class _MaterialTable(TableOf):
    def read(self, given: Any, reading: Reading) -> Table:
        table = super().read(given, reading)
        if len(table) > MAX_MATERIAL_ROWS:
            raise BadValue(f"found {len(table):,} rows; the limit is {MAX_MATERIAL_ROWS}")
        return table


class _LifeCurves(_MaterialTable):
    """One curve for each temperature, with its rows in any order."""

    def read(self, given: Any, reading: Reading) -> Table:
        table = super().read(given, reading)
        temperatures = np.unique(table["temperature"])
        if temperatures.size < 2:
            raise BadValue("expected curves at two temperatures or more; to use one curve throughout, give it twice")
        for temperature in temperatures:
            rows = np.flatnonzero(table["temperature"] == temperature)
            rows = rows[np.argsort(table["strain_range"][rows], kind="stable")]
            if rows.size < 2:
                raise table.problem(rows[0], "temperature", "no other row has it; a curve needs at least two")
            wrong = (np.diff(table["strain_range"][rows]) <= 0) | (np.diff(table["cycles"][rows]) >= 0)
            for row in rows[1:][wrong]:
                raise table.problem(row, "cycles", "at one temperature, cycles must fall as the strain range rises")
        return table


_PANELS = _Panels(
    {
        "liner": Choice(LINERS),
        "panel": Quantity(at_least=1),
        "length": _SIZE,
        "radius": _SIZE,
        "slot_height": _SIZE,
        "passage_height": _SIZE,
        "film_air": Quantity(at_least=1e-5, below=1),
        "dilution_air": Quantity(at_least=0, below=1),
        "velocity_factor": Quantity(at_least=0.01, at_most=10),
        "base_stress": Quantity(STRESS, at_least=1e6, at_most=1e10),
        "base_temperature_rise": Quantity(TEMPERATURE_RISE, at_least=1, at_most=1500, difference=True),
    },
    optional=("base_stress", "base_temperature_rise"),
)
_PROPERTIES = _MaterialTable(
    {
        "temperature": _METAL_TEMPERATURE,
        "modulus": Quantity(STRESS, at_least=1e10, at_most=1e12),
        "strength": Quantity(STRESS, at_least=1e6, at_most=5e9),
        "elongation": Quantity(at_least=1e-3, at_most=3),
        "expansion": Quantity(EXPANSION, at_least=1e-7, at_most=1e-4),
    },
    rising="temperature",
    optional=("strength", "elongation", "expansion"),
)
_LIFE_CURVES = _LifeCurves(
    {
        "temperature": _METAL_TEMPERATURE,
        "strain_range": Quantity(at_least=1e-5, at_most=0.2),
        "cycles": Quantity(at_least=0.1, at_most=1e15),
    }
)
_PARIS_COLUMNS = ("coefficient", "exponent")
_GROWTH = _MaterialTable(
    {
        "temperature": _METAL_TEMPERATURE,
        "coefficient": Quantity(COEFFICIENT, at_least=1e-60, at_most=1),
        "exponent": Quantity(above=0, at_most=12),
        "toughness": Quantity(STRESS_INTENSITY, at_least=1e6),
        "rate_unit": PER_CYCLE,
        "intensity_unit": INTENSITY_UNIT,
    },
    rising="temperature",
    optional=(*_PARIS_COLUMNS, *UNIT_KEYS),
)


class Combustor(Section):
    cups: Annotated[int, Count(1, MAX_CUPS)]
    """The number of cups around the annulus, up to 100."""
    panels: Annotated[Table, _PANELS]
    """A table with a row for each of up to 20 panels of each liner: `liner` (`outer` or `inner`), `panel` (1, 2, … from
    the dome), `length`, `radius`, the film's `slot_height`, the `passage_height` behind it, `film_air` and
    `dilution_air` as shares of all the air, and `velocity_factor`, the gas velocity near the wall over its mean. The
    dome takes the air that the rows leave. A stress analysis may add `base_stress` and `base_temperature_rise`, the
    metal's temperature above the inlet air at that stress. Without those, the wall is fully restrained (equation
    A.3)."""
    mixedness: Annotated[float, Quantity(above=0, at_most=100)]
    """ζ of equation 2.24, above 0 and up to 100, which sets how fast the gas near the wall approaches the flame's
    temperature. `pfm fit mixedness` calibrates it."""


class Operation(Section):
    inlet_temperature: Annotated[float, Quantity(TEMPERATURE, at_least=400, at_most=1150)]
    """The temperature of the compressor's discharge, from 400 to 1150 K."""
    inlet_pressure: Annotated[float, Quantity(ABSOLUTE_PRESSURE, at_least=5e4, at_most=2e7)]
    """The pressure of the compressor's discharge, from 0.5 to 200 bar."""
    pressure_drop: Annotated[float, Quantity(above=0, at_most=0.15)]
    """The nominal drop across the liner, as a share of the inlet pressure, up to 15%."""
    air_flow: Flow
    """The air that enters the liner, for all cups together, in a unit such as `kg/s` or `lb/s`."""
    bypass_flow: Flow
    """Further air that passes behind the liners, half behind each, and never enters."""
    fuel_flow: Flow
    """The fuel, for all cups together."""


class Flame(Section):
    residence_time: Annotated[float, Quantity(SHORT_TIME, at_least=1e-5, at_most=1)]
    """The residence time of the stirred reactor, from 0.01 ms to 1 s."""
    hydrogen_content: Annotated[float, Quantity(at_least=0.05, at_most=1)]
    """The share of hydrogen in the fuel by mass, from 5% up, which sets the soot's luminosity."""
    mechanism: Annotated[Mechanism, MechanismField()] = Mechanism("nDodecane_Reitz.yaml")
    """The reaction mechanism: one of Cantera's files, such as the default `"cantera:nDodecane_Reitz.yaml"`, or a YAML
    file of your own of up to 1 MB. Yours must be plain data in one file, with no `extensions`, sections of other files
    or anchors."""
    phase: Annotated[str, Label()] = "nDodecane_IG"
    """The mechanism's phase, which must be an ideal gas. The default is `nDodecane_IG`."""
    fuel: Annotated[str, Label()] = "c12h26"
    """A species of the mechanism, or moles as in `"CH4:0.9, C2H6:0.1"`. The default is `c12h26`."""

    @model_validator(mode="after")
    def _can_burn(self) -> Self:
        if self.model_fields_set & {"mechanism", "phase", "fuel"}:  # the defaults do, and Cantera is slow to load
            _check_fuel(self.mechanism, self.phase, self.fuel)
        return self


@lru_cache(maxsize=8)
def _check_fuel(mechanism: Mechanism, phase: str, fuel: str) -> None:
    from pfm_core.models.combustor_liner.reactor import burning_gas

    burning_gas(mechanism.text, phase, fuel)


class Wall(Section):
    coating_emissivity: Annotated[float, Quantity(above=0, at_most=1)]
    """The emissivity of the hot face, above 0 and up to 1."""
    coating_thickness: Layer
    """The thickness of the thermal barrier coating, which may be zero."""
    coating_conductivity: Conductivity
    """The coating's thermal conductivity, in a unit such as `W/(m K)`."""
    bond_thickness: Layer
    """The thickness of the bond coat, which may be zero."""
    bond_conductivity: Conductivity
    """The bond coat's thermal conductivity."""
    metal_thickness: Size
    """The thickness of the liner's metal."""
    metal_conductivity: Conductivity
    """The metal's thermal conductivity."""
    lip_thickness: Size
    """The thickness of the film slots' lips."""


class Casing(Section):
    """With it, the back of the liner radiates."""

    emissivity: Annotated[float, Quantity(at_least=0.01, at_most=1)]
    """The emissivity of the casing, from 0.01 to 1."""
    liner_emissivity: Annotated[float, Quantity(at_least=0.01, at_most=1)]
    """The emissivity of the liner's back, from 0.01 to 1."""


class Material(Section):
    properties: Annotated[Table, _PROPERTIES]
    """A table of up to 500 rows by `temperature`, linear between them. It has `modulus`; `strength` and `elongation`
    for the universal slopes; and `expansion` if the panels have no `base_stress`. The catalog has
    `hastelloy_x_bradshaw` and `hastelloy_x_sheet`."""
    life_curves: Annotated[Table | None, _LIFE_CURVES] = None
    """A table of `temperature`, `strain_range` and `cycles`, at two temperatures or more, in place of the universal
    slopes. Each curve is straight on log scales, and log life is linear in temperature between them."""
    strain_range_factor: Annotated[float, Quantity(at_least=0.1, at_most=10)] = 2.0
    """The strain range over stress / modulus, from 0.1 to 10. The default, 2, follows the thesis and is conservative
    for a cycle from no stress to the peak, for which 1 is right."""

    @model_validator(mode="after")
    def _has_a_life_law(self) -> Self:
        for column in ("strength", "elongation"):
            if self.life_curves is None and column not in self.properties:
                raise BadValue(f"universal slopes need the column {column!r}; or give life_curves", "properties")
        return self


class GrowthRegression(Section):
    """Equations B.5 to B.8. The thesis gives no units, so neither has a default."""

    rate_unit: Annotated[str, PER_CYCLE]
    """The unit in which the equations are taken to give the rate, such as `mm/cycle`."""
    intensity_unit: Annotated[str, INTENSITY_UNIT]
    """The unit in which the equations are taken to read ΔK, such as `MPa*m^0.5`."""
    hold_peak: Annotated[bool, Switch()] = True
    """Whether the rate is held at its peak beyond ΔK = 36.4, which is the default. With false, it falls by many decades
    there, as printed, with a warning."""

    @property
    def in_si(self) -> Regression:
        return Regression(
            PER_CYCLE.size(self.rate_unit), 1e6 * INTENSITY_UNIT.size(self.intensity_unit), self.hold_peak
        )


class Crack(Section):
    growth: Annotated[Table, _GROWTH]
    """A table by `temperature` of Paris's `coefficient` and `exponent`, and the `toughness`. The logarithm of the rate
    is linear in 1 / temperature between rows. The catalog's `hastelloy_x_growth` is assumed."""
    regression: GrowthRegression | None = None
    """The thesis's equations B.5 to B.8, in place of Paris's law. `growth` then needs only `temperature` and
    `toughness`."""
    initial_length: Size
    """The length of the edge crack when initiation ends."""
    allowed_length: Size
    """The length at which the liner counts as failed, up to 0.6 of `width`."""
    width: Size
    """The width of the strip in which the edge crack grows."""
    rate_unit: Annotated[str | None, PER_CYCLE] = None
    """The unit of the rate that the coefficients of `growth` give. It may be a column of that table instead, and the
    two may not disagree. Without either, m/cycle is taken, with a warning."""
    intensity_unit: Annotated[str | None, INTENSITY_UNIT] = None
    """The unit of K that the coefficients of `growth` are for. It may be a column of that table instead. Without
    either, MPa√m is taken, with a warning."""

    def units(self, key: str) -> list[str | None]:
        """By row of `growth`: from its column of that name, or else from the key."""
        return list(self.growth.text.get(key, [getattr(self, key)] * len(self.growth)))

    @property
    def coefficients(self) -> list[float]:
        """[m/cycle], with K in MPa m^0.5."""
        rows = zip(
            self.growth["coefficient"].tolist(),
            self.growth["exponent"].tolist(),
            *map(self.units, UNIT_KEYS),
            strict=True,
        )
        return [
            in_own_units(coefficient, exponent, INTENSITY_UNIT.size(intensity), PER_CYCLE.size(rate))
            for coefficient, exponent, rate, intensity in rows
        ]

    def rates(self, intensity_range: float) -> Array:
        """[m/cycle], at each temperature of `growth`."""
        if self.regression:
            law = self.regression.in_si.law()
            return np.array([law.rate(intensity_range, temperature=each) for each in self.growth["temperature"]])
        return np.array(self.coefficients * (intensity_range / 1e6) ** self.growth["exponent"])

    @model_validator(mode="after")
    def _has_paris_constants(self) -> Self:
        if self.regression:
            return self
        for column in (column for column in _PARIS_COLUMNS if column not in self.growth):
            raise BadValue(f"Paris's law needs the column {column!r}; or give crack.regression", "growth")
        for key in UNIT_KEYS:
            if (stated := getattr(self, key)) and (others := set(self.units(key)) - {stated}):
                raise BadValue(f"found {stated}, but crack.growth states {others.pop()} in its own column", key)
        for pair in zip(*map(self.units, UNIT_KEYS), strict=True):
            refuse_half_a_pair(*pair)
        for row, coefficient in enumerate(self.coefficients):
            if not 1e-30 <= coefficient <= 1:
                cause = f"this is {coefficient:.3g} in m/cycle with K in MPa m^0.5; expected 1e-30 to 1"
                raise BadValue(str(self.growth.problem(row, "coefficient", cause)), "growth")
        return self

    @model_validator(mode="after")
    def _lengths_fit(self) -> Self:
        longest = MAX_POLYNOMIAL_SHARE * self.width
        if not self.initial_length < self.allowed_length <= longest:
            raise BadValue(
                f"found {LENGTH.format(self.allowed_length)}; expected more than initial_length, and at most "
                f"{MAX_POLYNOMIAL_SHARE:g} of the width, {LENGTH.format(longest)}",
                "allowed_length",
            )
        return self


class Variability(Section):
    """Each is a factor on a nominal value."""

    hole_diameter: Factor = _ONE
    """A factor on the diameter of the film and dilution holes, drawn for each combustor."""
    slot_height: Factor = _ONE
    """A factor on the height of the film slots, drawn for each combustor."""
    coating_emissivity: Factor = _ONE
    """A factor on the hot face's emissivity, drawn for each combustor."""
    coating_thickness: Factor = _ONE
    """A factor on the coating's thickness, drawn for each combustor."""
    coating_conductivity: Factor = _ONE
    """A factor on the coating's conductivity, drawn for each combustor."""
    bond_thickness: Factor = _ONE
    """A factor on the bond coat's thickness, drawn for each combustor."""
    bond_conductivity: Factor = _ONE
    """A factor on the bond coat's conductivity, drawn for each combustor."""
    metal_thickness: Factor = _ONE
    """A factor on the metal's thickness, drawn for each combustor."""
    metal_conductivity: Factor = _ONE
    """A factor on the metal's conductivity, drawn for each combustor."""
    dome_air: Factor = _ONE
    """A factor on the dome's conductance for air, drawn for each cup."""
    fuel_flow: Factor = _ONE
    """A factor on the fuel flow, drawn for each cup."""
    mixedness: Factor = _ONE
    """A factor on the mixedness, drawn for each cup."""
    life_multiplier: Factor = _ONE
    """A factor on the life, the thesis's 1 + Ψ, drawn for each combustor."""


class CombustorInputs(Section):
    combustor: Combustor
    """The combustor's cups and panels."""
    operation: Operation
    """The one operating point, which every cycle reaches."""
    flame: Flame
    """The stirred reactor that gives the flame's temperature."""
    wall: Wall
    """The three layers of the liner's wall."""
    casing: Casing | None = None
    """Makes the back of the liner radiate to the casing. Without it, as in the thesis, the metal comes out too hot and
    the life too short."""
    material: Material
    """The liner's alloy, and its life to the start of a crack."""
    crack: Crack | None = None
    """The growth of an edge crack after initiation. Without it, the life is initiation alone."""
    variability: Variability = Variability()
    """Factors on nominal values, each a constant or a distribution, and 1 if absent. A factor must stay positive, so
    truncate a normal one whose deviation is above 0.14. One whose median is over 3% from 1 gets a warning."""
    service: Service | None = None
    """The age that the combustor is known to have survived. Without it, the combustor is assessed from new."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if "base_stress" not in self.combustor.panels and "expansion" not in self.material.properties:
            raise BadValue("panels without a base_stress need the column 'expansion'", "material", "properties")
        tables = [self.material.properties, self.material.life_curves, self.crack and self.crack.growth]
        spans = [(table["temperature"].min(), table["temperature"].max()) for table in tables if table]
        if min(last for _, last in spans) - max(first for first, _ in spans) < 1:
            found = "; ".join(" to ".join(map(TEMPERATURE.format, span)) for span in spans)
            raise BadValue(f"the tables of properties, life and growth share no temperatures: {found}", "material")
        black = 1 / self.wall.coating_emissivity
        if (share := self.variability.coating_emissivity.share_over(black)) > NEGLIGIBLE_SHARE:
            raise BadValue(
                f"{share:.2g} of this distribution takes the emissivity above 1; truncate it with `upper`",
                "variability",
                "coating_emissivity",
            )
        return self
