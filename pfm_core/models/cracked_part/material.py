"""The [material] table."""

from dataclasses import fields
from functools import cache
from typing import Annotated, Any, Self

import numpy as np
import pydantic
from pydantic import model_validator

from pfm_core.errors import BadValue
from pfm_core.fracture import Curves, Sigmoids
from pfm_core.inputs import json_types
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.growth_curves import measured_curves
from pfm_core.inputs.growth_units import UNIT_KEYS, Coefficient, fixed_exponent
from pfm_core.inputs.material_tables import (
    CURVES,
    METAL_TEMPERATURE,
    POWER,
    SIGMOID,
    STRESS_STRAIN,
    WALKER,
    FatigueLaw,
    sigmoidal_law,
)
from pfm_core.inputs.metal import Metal
from pfm_core.inputs.random_input import NEGLIGIBLE_SHARE, Random
from pfm_core.inputs.schema import Choice, Field, Quantity, Reading, Section
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.units import CYCLES, LENGTH, STRESS_INTENSITY, TEMPERATURE, TIME, Kind

_POWER_LAW, _WALKER = ("coefficient", "exponent"), ("walker_positive", "walker_negative")
_NASGRO = ("threshold", "threshold_positive", "threshold_negative", "intrinsic_size", "flow_stress_ratio")
_KEYS = {  # those that each law needs, and those that it may have
    "paris": (_POWER_LAW, ("threshold", "highest_ratio")),
    "walker": ((*_POWER_LAW, "walker_positive"), ("threshold", "walker_negative")),
    "two_stage": ((*_POWER_LAW, "upper_coefficient", "upper_exponent"), ("threshold", "highest_ratio")),
    "asme_ferritic": (_POWER_LAW, ()),
    "cyclic_j": (_POWER_LAW, ("threshold",)),
    "forman": (_POWER_LAW, ("threshold",)),
    "nasgro": ((*_POWER_LAW, "p", "q", "constraint"), _NASGRO),
    "sigmoidal": (("coefficient", "threshold", "p", "q", "d"), _WALKER),
    "tabular": (("curves",), _WALKER),
    "master_curve": (("table",), ()),
}
_SIGMOID_BY_TEMPERATURE = ("table", "rate_unit"), ("stress_strain",)  # the last comes with catalog alloys, unused

Positive = Annotated[Distribution | None, Random(Quantity(above=0))]
Power = Annotated[Distribution | None, Random(POWER)]
Walker = Annotated[Distribution | None, Random(WALKER)]


class _InSeconds(Table):
    """A master curve whose times are not cycles."""


@cache
def _curve_in(kind: Kind) -> TableOf:
    return TableOf(
        {"time": Quantity(kind, at_least=0), "size": Quantity(LENGTH, at_least=0)},
        rising="time",
        aliases={"a": "size", "c": "size", "crack size": "size", "crack length": "size"},
        fallbacks=dict.fromkeys(("cycles", "flights", "hours", "N", "life"), "time"),
    )


class _TableOfTheLaw(Field):
    def _beside(self, earlier: dict[str, Any]) -> Field:
        return _MASTER_CURVE if earlier.get("law") == "master_curve" else SIGMOID._beside(earlier)

    def read(self, given: Any, reading: Reading) -> Table:
        table = _curve_in(reading.life_kind).read(given, reading)
        own = {each.name: getattr(table, each.name) for each in fields(table)}
        return table if reading.life_kind == CYCLES else _InSeconds(**own)

    def write(self, value: Table) -> Any:
        return (_curve_in(TIME if isinstance(value, _InSeconds) else CYCLES) if "time" in value else SIGMOID).write(
            value
        )

    def json_schema(self) -> json_types.JsonSchema:
        return {"title": "a file or a list of rows, with the columns of its law", "type": ["string", "array"]}


_MASTER_CURVE = _TableOfTheLaw()


def powers_in_divisor(law: object) -> int:
    """Forman's divisor is a K, so its coefficient multiplies K ** (exponent - 1)."""
    return int(law == "forman")


class Growth(FatigueLaw):
    law: Annotated[str, Choice(tuple(_KEYS))]
    """The law of fatigue growth. `paris` is C ΔK^m, where ΔK is the whole range with its compressive part. `two_stage`
    is the lower of two such laws. `walker`, `forman`, `nasgro`, `asme_ferritic` and `sigmoidal` also read the load
    ratio, and `cyclic_j` is C ΔJ^m. `tabular` reads measured `curves`, and `master_curve` a `table` of size against
    time."""
    coefficient: Annotated[Distribution | None, Coefficient(Quantity(above=0), random=True)] = None
    """C, as a plain number or a distribution of them, in the units that `rate_unit` and `intensity_unit` state. Every
    law needs it that is not read from a table."""
    exponent: Annotated[Distribution | None, Random(Quantity(at_least=0.1, at_most=20))] = None
    """m, from 0.1 to 20. Every law with a `coefficient` needs it, except `sigmoidal`."""
    upper_coefficient: Annotated[Distribution | None, Coefficient(Quantity(above=0), random=True)] = None
    """For `two_stage`: C of the stage at high K."""
    upper_exponent: Annotated[Distribution | None, Random(Quantity(at_least=0.1, at_most=20))] = None
    """For `two_stage`: m of the stage at high K, which must be below `exponent`."""
    threshold: Annotated[Distribution | None, Random(Quantity(STRESS_INTENSITY, at_least=0))] = None
    """Nothing grows up to this value of ΔK, or of Walker's K. For `nasgro` it is a long crack's at R = 0. The default
    is 0, but `sigmoidal` needs one above 0."""
    highest_ratio: Annotated[float | None, Quantity(at_least=0, at_most=1)] = None
    """For `paris` and `two_stage`: the load ratio, from 0 to 1, up to which the constants hold. It changes no rate,
    only the warning that the law ignores a high load ratio."""
    walker_positive: Walker = None
    """Walker's exponent γ in K_max (1 − R)^γ, from 0 to 1. `walker` needs it. For `sigmoidal` and `tabular` the default
    is 1, with which only the range of K counts."""
    walker_negative: Walker = None
    """Walker's exponent for R below 0, from 0 to 1. The default is `walker_positive`."""
    p: Power = None
    """For `nasgro`: the power of the threshold's term. For `sigmoidal`: the power of K/K_th. Both need it."""
    q: Power = None
    """For `nasgro`: the power of the toughness's term. For `sigmoidal`: the power of ln(K/K_th). Both need it."""
    d: Power = None
    """For `sigmoidal`, which needs it: the power of ln(K_c/K), where K_c is `material.toughness`."""
    constraint: Annotated[Distribution | None, Random(Quantity(at_least=1, at_most=3))] = None
    """For `nasgro`, which needs it: α of Newman's closure function, from 1 in plane stress to 3 in plane strain."""
    flow_stress_ratio: Annotated[Distribution | None, Random(Quantity(at_least=0, below=1))] = None
    """For `nasgro`: the peak stress over the flow stress in Newman's closure function, from 0 to below 1. The default
    is 0.3."""
    threshold_positive: Power = None
    """For `nasgro`: C_th for R from 0 up, which sets how the threshold changes with R. The default is 0."""
    threshold_negative: Power = None
    """For `nasgro`: C_th for R below 0. The default is 0.1."""
    intrinsic_size: Annotated[Distribution | None, Random(Quantity(LENGTH, at_least=0))] = None
    """For `nasgro`: a₀, which lowers a small crack's threshold by √(a / (a + a₀)). The default is 0.0381 mm."""
    table: Annotated[Table | None, _TableOfTheLaw()] = None
    """For `master_curve`: a table of `time` and `size`, as another program gives it, which is linear between rows and
    which each crack joins at its own size. For `sigmoidal`: its constants by temperature, as for a blade slot; the
    lower of its toughness and `material.toughness` then governs."""
    curves: Annotated[Table | None, CURVES] = None
    """For `tabular`: a table of `intensity` (ΔK) and `rate` (da/dN), optionally by `stress_ratio` and `temperature`.
    Nothing grows below a curve's first row, and a crack fails beyond its last."""
    stress_strain: Annotated[Table | None, STRESS_STRAIN] = None
    """The catalog's alloys bring these curves for blade slots. A cracked part does not use them."""

    @classmethod
    def intensity_powers(cls, given: dict[str, Any]) -> dict[str, float | None]:
        law, exponent = Choice.spelling(given.get("law")), fixed_exponent(given.get("exponent"))
        if law == "sigmoidal":
            return {"coefficient": 0.0}
        power = None if exponent is None else exponent - powers_in_divisor(law)
        return {"coefficient": power, "upper_coefficient": fixed_exponent(given.get("upper_exponent"))}

    def tabulated(self) -> Sigmoids | Curves | None:
        """The law, if a table gives it."""
        if self.table is not None and self.law == "sigmoidal":
            return sigmoidal_law(self.table, str(self.rate_unit))
        return None if self.curves is None else measured_curves(self.curves)

    @model_validator(mode="after")
    def _keys_fit_the_law(self) -> Self:
        tabulated = self.law == "sigmoidal" and self.table is not None
        needed, allowed = _SIGMOID_BY_TEMPERATURE if tabulated else _KEYS[self.law]
        self.check_keys(
            f"the law {self.law}{' with a table' if tabulated else ''}", needed, ("law", *UNIT_KEYS, *allowed)
        )
        self.tabulated()
        if self.law == "master_curve" and (table := self.table) is not None:
            rises = np.diff(table["size"])
            for row in np.flatnonzero(rises < 0) if rises.any() else [0]:
                raise BadValue(str(table.problem(int(row) + 1, "size", "a crack's size must rise with time")), "table")
        if self.exponent and self.upper_exponent and self.upper_exponent.median >= self.exponent.median:
            raise BadValue("the stage at high K must have the lower exponent", "upper_exponent")
        if self.law == "sigmoidal" and self.threshold and self.threshold.share_over(0) < 1 - NEGLIGIBLE_SHARE:
            raise BadValue("the law sigmoidal needs a threshold above zero", "threshold")
        for key, power in [("p", self.p), ("q", self.q)] if self.law == "nasgro" else ():
            if power and power.share_under(0) > NEGLIGIBLE_SHARE:
                raise BadValue("the law nasgro needs a value of at least 0", key)
        return self


class Cleavage(Section):
    """The master curve of toughness. By default, a trial draws its place in the curve's scatter."""

    reference_temperature: Annotated[Distribution, Random(METAL_TEMPERATURE)]
    """T₀, at which the median toughness of a front of 25.4 mm is 100 MPa√m. A trial more than 50 K from it is counted
    as out of range."""
    probability: Annotated[Distribution, Random(Quantity(at_least=0, at_most=1))] = pydantic.Field(
        default={"distribution": "uniform", "lower": 0, "upper": 1}, validate_default=True
    )
    """The part's place in the curve's scatter, from 0 to 1, such as 0.05 for a lower bound. By default each trial draws
    its own."""


class Material(Metal):
    growth: Growth | None = None
    """The law of fatigue growth, or a catalog entry such as `"catalog:bs7910_air"`. It is required unless the crack
    grows by `creep` or `corrosion`."""
    toughness: Annotated[Distribution | None, Random(Quantity(STRESS_INTENSITY, above=0))] = None
    """The K at which the crack breaks under the peak load. It is required, except with a sigmoidal table or
    `master_curve`."""
    master_curve: Cleavage | None = None
    """The master curve of cleavage toughness in ferritic steel, which needs `temperature`. It has no upper shelf, so
    give `toughness` too, and the lower one governs. It is unrelated to the growth law of the same name."""
    rate_factor: Positive = None
    """A factor above 0 on the rate of every growth law. The default is 1."""

    @property
    def law(self) -> str | None:
        """The name of the fatigue law."""
        return self.growth.law if self.growth else None

    @model_validator(mode="after")
    def _fits_the_law(self) -> Self:
        if not (self.growth or self.laws_in_time):
            raise BadValue("this key is required, unless the crack grows by `creep` or `corrosion`", "growth")
        if self.master_curve and not self.temperature:
            raise BadValue("the master curve needs this key", "temperature")
        law = self.growth and self.growth.tabulated()
        if not law or len(law.temperatures) == 1:
            if self.temperature and not (self.master_curve or self.is_activated):
                which = "growth" if self.growth else next(reversed(self.laws_in_time))
                raise BadValue(f"material.{which} does not vary with temperature; leave this key out", "temperature")
            return self
        coldest, hottest = law.temperatures[0], law.temperatures[-1]
        covers = f"material.growth covers {TEMPERATURE.format(coldest)} to {TEMPERATURE.format(hottest)}"
        if not self.temperature:
            raise BadValue(f"this key is required, as {covers}", "temperature")
        if (
            self.temperature.share_under(coldest - 1e-6) + self.temperature.share_over(hottest + 1e-6)
            > NEGLIGIBLE_SHARE
        ):
            raise BadValue(f"{covers}, and is not extrapolated", "temperature")
        return self
