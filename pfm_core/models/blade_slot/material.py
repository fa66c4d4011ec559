"""The [material] table: a growth law, and the stress-strain curve for shakedown."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from pfm_core.errors import BadValue
from pfm_core.inputs.schema import Choice, Quantity, Section, Switch
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.units import LENGTH, STRESS, STRESS_INTENSITY, TEMPERATURE, Kind
from pfm_core.physics.growth_laws import GrowthLaw, Paris, Row, Sigmoidal, Tabular

GROWTH_PER_CYCLE = Kind("a length per cycle", "m/cycle", "mm/cycle")
MAX_TEMPERATURES = 50
NO_INSTABILITY = 1e12  # [Pa m^0.5]

METAL_TEMPERATURE = Quantity(TEMPERATURE, at_least=20, at_most=2000)
_INTENSITY = Quantity(STRESS_INTENSITY, above=0, at_most=1e10)
_WALKER = Quantity(at_least=0, at_most=1)
_POWER = Quantity(at_least=-20, at_most=20)
_SIGMOID = TableOf(
    {"temperature": METAL_TEMPERATURE, "threshold": _INTENSITY, "toughness": _INTENSITY}
    | {"B": Quantity(at_least=-100, at_most=10), "P": _POWER, "Q": _POWER, "D": _POWER}
    | {"walker_positive": _WALKER, "walker_negative": _WALKER},
    aliases={"Kth": "threshold", "Kcr": "toughness"},
)
_CURVES = TableOf(
    {"temperature": METAL_TEMPERATURE, "intensity": _INTENSITY, "rate": Quantity(GROWTH_PER_CYCLE, above=0, at_most=1)},
    optional=("temperature",),
    aliases={"dK": "intensity", "delta K": "intensity", "da/dN": "rate"},
)
_STRESS_STRAIN = TableOf(
    {
        "temperature": METAL_TEMPERATURE,
        "modulus": Quantity(STRESS, at_least=1e9, at_most=2e12),
        "strength_coefficient": Quantity(STRESS, at_least=1e7, at_most=2e10),
        "hardening_exponent": Quantity(at_least=0.02, at_most=0.5),
    },
    aliases={"E": "modulus", "K": "strength_coefficient", "n": "hardening_exponent"},
)
_OPTIONAL_WALKER = ("walker_positive", "walker_negative")
_KEYS = {  # those that each law needs, and those that it may have
    "sigmoidal": (("table", "rate_unit"), ()),
    "paris": (("coefficient", "exponent", "toughness"), ("threshold", *_OPTIONAL_WALKER)),
    "tabular": (("curves", "toughness"), _OPTIONAL_WALKER),
}


class Growth(Section):
    law: Annotated[str, Choice(tuple(_KEYS))]
    table: Annotated[Table | None, _SIGMOID] = None
    rate_unit: Annotated[str | None, Choice(("m", "mm", "in"))] = None
    curves: Annotated[Table | None, _CURVES] = None
    coefficient: Annotated[float | None, Quantity(above=0, at_most=1)] = None
    exponent: Annotated[float | None, Quantity(above=0, at_most=12)] = None
    threshold: Annotated[float | None, Quantity(STRESS_INTENSITY, at_least=0, at_most=1e10)] = None
    toughness: Annotated[float | None, _INTENSITY] = None
    walker_positive: Annotated[float | None, _WALKER] = None
    walker_negative: Annotated[float | None, _WALKER] = None
    stress_strain: Annotated[Table | None, _STRESS_STRAIN] = None  # lets a catalog alloy bring its own

    @model_validator(mode="after")
    def _keys_fit_the_law(self) -> Self:
        needed, allowed = _KEYS[self.law]
        for key, value in self:
            if value is None and key in needed:
                raise BadValue(f"the law {self.law} needs this key", key)
            if value is not None and key not in ("law", "stress_strain", *needed, *allowed):
                raise BadValue(f"the law {self.law} does not take this key", key)
        self.growth_law()
        return self

    def growth_law(self) -> GrowthLaw:
        if self.table is not None:
            return _sigmoidal(self.table, str(self.rate_unit))
        walker = 1.0 if self.walker_positive is None else self.walker_positive, self.walker_negative or 0.0
        assert self.toughness
        if self.curves is not None:
            return _tabular(self.curves, self.toughness, walker)
        assert self.coefficient
        assert self.exponent
        limits = (self.threshold or 0.0,), (NO_INSTABILITY,), (self.toughness,)
        return Paris((0.0,), *limits, walker[:1], walker[1:], self.coefficient, self.exponent)


class Material(Section):
    growth: Growth
    shakedown: Annotated[bool, Switch()] = False
    stress_strain: Annotated[Table | None, _STRESS_STRAIN] = None

    @model_validator(mode="after")
    def _has_a_curve(self) -> Self:
        self.shakedown_curve()
        return self

    def shakedown_curve(self) -> tuple[Row, ...] | None:
        """Rows of temperature and of Ramberg and Osgood's three constants."""
        table = self.growth.stress_strain if self.stress_strain is None else self.stress_strain
        if not self.shakedown:
            return None
        if table is None:
            raise BadValue(
                "shakedown needs this table, with the columns " + ", ".join(_STRESS_STRAIN.columns), "stress_strain"
            )
        _check_temperatures(table)
        return tuple(tuple(table[name].tolist()) for name in _STRESS_STRAIN.columns)


def _check_temperatures(table: Table) -> None:
    if not 1 <= len(table) <= MAX_TEMPERATURES:
        raise BadValue(f"found {len(table)} rows; expected 1 to {MAX_TEMPERATURES} temperatures")
    for row in np.flatnonzero(np.diff(table["temperature"]) <= 0):
        raise table.problem(int(row) + 1, "temperature", "values must rise")


def _sigmoidal(table: Table, rate_unit: str) -> Sigmoidal:
    _check_temperatures(table)
    for row in np.flatnonzero(table["toughness"] <= table["threshold"]):
        raise table.problem(int(row), "toughness", "it must be above the threshold")
    names = ("temperature", "threshold", "toughness", "toughness", *_OPTIONAL_WALKER, "B", "P", "Q", "D")
    in_metres = table.columns | {"B": table["B"] + math.log(LENGTH.unit(rate_unit).scale)}
    return Sigmoidal(*(tuple(in_metres[name].tolist()) for name in names))


def _tabular(table: Table, toughness: float, walker: tuple[float, float]) -> Tabular:
    of_row = table["temperature"] if "temperature" in table else np.zeros(len(table))
    temperatures = np.unique(of_row)
    if not 1 <= temperatures.size <= MAX_TEMPERATURES:
        raise BadValue(f"found {temperatures.size} curves; expected 1 to {MAX_TEMPERATURES}", "curves")
    curves = [np.flatnonzero(of_row == temperature) for temperature in temperatures]
    for rows in curves:
        if rows.size < 2:
            raise table.problem(int(rows[0]), "intensity", "each temperature needs at least two rows")
        for column in ("intensity", "rate"):
            for row in rows[1:][np.diff(table[column][rows]) <= 0]:
                raise table.problem(int(row), column, "values must rise within each temperature")
    intensities, rates = (tuple(tuple(table[name][rows].tolist()) for rows in curves) for name in ("intensity", "rate"))
    return Tabular(
        tuple(temperatures.tolist()),
        threshold=tuple(curve[0] for curve in intensities),
        instability=tuple(curve[-1] for curve in intensities),
        toughness=(toughness,) * len(curves),
        walker_positive=walker[:1] * len(curves),
        walker_negative=walker[1:] * len(curves),
        intensities=intensities,
        rates=rates,
    )
