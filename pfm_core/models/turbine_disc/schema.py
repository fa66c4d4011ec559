"""The turbine disc model's case keys."""

import math
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from pfm_core.arrays import Array, Mask
from pfm_core.errors import BadValue, at_key, shown
from pfm_core.inputs import json_types
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.growth_units import PER_TIME, Law
from pfm_core.inputs.random_input import Random
from pfm_core.inputs.schema import YES_OR_NO, Choice, Field, Label, Quantity, Reading, Section, refuse_unknown_keys
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.units import LENGTH, STRESS, STRESS_INTENSITY, TEMPERATURE, TIME, YEAR, Kind
from pfm_core.models.turbine_disc.cracking import log_median_growth_rate

MAX_DISCS = 100
MAX_KNOWN_BORE_CRACKS = 8  # each doubles the number of assessments
POSSIBLE_GROWTH_RATES = (1e-22, 1e-3)  # [m/s], of the median
SITES = ("keyway", "bore")
EARLY_CRACKS = {"keyway": 28, "bore": 4}  # to which the report's earlier method fitted one growth law
ASSUMED_RATE_LIMITS = {"favourable": 1e-4, "unfavourable": 1e-5}  # a year, by the turbine's orientation

FREQUENCY = Kind("a rate", "s^-1", "year^-1")
PER_STRESS = Kind("one over a stress", "Pa^-1", "ksi^-1")
TEMPERATURE_COEFFICIENT = Kind("a temperature coefficient", "K", "degR")

_DEPTH = Quantity(LENGTH, at_least=0, at_most=1)
_STRESS = Quantity(STRESS, at_least=1e5, at_most=1e10)
_COUNT = Quantity(at_least=0, at_most=1e9)
_OWN_DEPTHS = ("keyway_depth", "known_keyway_crack", "known_bore_crack")
_DISCS = TableOf(
    {
        "disc": Label(),
        "temperature": Quantity(TEMPERATURE, at_least=273.15, at_most=973.15),
        "yield_strength": _STRESS,
        "toughness": Quantity(STRESS_INTENSITY, at_least=1e5, at_most=1e10),
        "stress": _STRESS,
        "overspeed_stress": _STRESS,
        "inspected": _COUNT,
        "keyway_cracked": _COUNT,
        "bore_cracked": _COUNT,
        "missile": YES_OR_NO,
        "overspeed_missile": YES_OR_NO,
        **dict.fromkeys(_OWN_DEPTHS, _DEPTH),
    },
    sparse=("overspeed_missile", *_OWN_DEPTHS),
    # An unknown column is ignored, and losing one of these would lower the risk.
    aliases={
        "missile_overspeed": "overspeed_missile",
        "missile_at_overspeed": "overspeed_missile",
        "overbored_keyway_depth": "keyway_depth",
        "keyway_crack_depth": "known_keyway_crack",
        "bore_crack_depth": "known_bore_crack",
    },
)

Factor = Annotated[Distribution, Random(Quantity(at_least=0))]


class _Discs(Field):
    def read(self, given: Any, reading: Reading) -> Table:
        discs = _DISCS.read(given, reading)
        if not 1 <= len(discs) <= MAX_DISCS:
            raise BadValue(f"found {len(discs)} discs; expected 1 to {MAX_DISCS}")
        for row in range(len(discs)):
            _check_disc(discs, row)
        for row in np.flatnonzero(discs["known_bore_crack"] > 0)[MAX_KNOWN_BORE_CRACKS:]:
            raise discs.problem(int(row), "known_bore_crack", f"at most {MAX_KNOWN_BORE_CRACKS} discs can have one")
        return discs

    def write(self, value: Table) -> Any:
        return _DISCS.write(value)

    def json_schema(self) -> json_types.JsonSchema:
        return _DISCS.json_schema()


def _check_disc(discs: Table, row: int) -> None:
    names, inspected = discs.text["disc"], discs["inspected"][row]
    if names[row] in names[:row]:
        raise discs.problem(row, "disc", f"found {shown(names[row])} a second time; each disc needs its own name")
    if inspected == 0:
        raise discs.problem(row, "inspected", "found 0; the chance of a crack needs at least one inspected disc")
    for column in ("inspected", "keyway_cracked", "bore_cracked"):
        count = float(discs[column][row])
        if not count.is_integer():
            raise discs.problem(row, column, f"found {count:g}; expected a whole number of discs")
        if count > inspected:
            raise discs.problem(row, column, f"found {count:g}, more than the {inspected:g} inspected")
    running, overspeed = discs["stress"][row], discs["overspeed_stress"][row]
    if overspeed < running:
        cause = f"found {STRESS.format(overspeed)}; expected at least the running stress, {STRESS.format(running)}"
        raise discs.problem(row, "overspeed_stress", cause)
    if (discs.text["missile"][row], discs.text["overspeed_missile"][row]) == ("yes", "no"):
        cause = (
            "found no, but missile is yes; a fragment that leaves the casing at running speed also does at overspeed"
        )
        raise discs.problem(row, "overspeed_missile", cause)
    for column in _OWN_DEPTHS:
        if discs[column][row] == 0:
            raise discs.problem(row, column, "found 0; leave it empty where it does not apply")


def _read_table(given: dict[str, Any], keys: tuple[str, ...], quantity: Quantity) -> dict[str, float]:
    refuse_unknown_keys(given, list(keys))
    values = {}
    for key in keys:
        if key not in given:
            raise BadValue("this key is required", key)
        with at_key(key):
            values[key] = quantity.read(given[key])
    return values


class _OverspeedProbability(Field):
    """A probability, or the service from which to bound it."""

    service = Quantity(TIME, at_least=YEAR)

    def read(self, given: Any, reading: Reading) -> float | dict[str, float]:
        if isinstance(given, dict):
            return _read_table(given, ("failure_free_service",), self.service)
        return Quantity(at_least=0, at_most=1).read(given)

    def write(self, value: float | dict[str, float]) -> Any:
        return {key: self.service.write(time) for key, time in value.items()} if isinstance(value, dict) else value

    def json_schema(self) -> json_types.JsonSchema:
        bound = {"title": "a table with failure_free_service", "type": "object"}
        bound |= json_types.keys({"failure_free_service": self.service.json_schema()})
        return json_types.either(Quantity(at_least=0, at_most=1).json_schema(), bound)


class _RateLimit(Field):
    """A rate, or the orientation whose assumed limit applies."""

    rate = Quantity(FREQUENCY, above=0, at_most=1 / YEAR)
    orientation = Choice(tuple(ASSUMED_RATE_LIMITS), (("favorable", "favourable"), ("unfavorable", "unfavourable")))

    def read(self, given: Any, reading: Reading) -> float | str:
        is_word = isinstance(given, str) and given.strip()[:1].isalpha()
        return self.orientation.read(given) if is_word else self.rate.read(given)

    def write(self, value: float | str) -> float | str:
        return value if isinstance(value, str) else self.rate.write(value)

    def json_schema(self) -> json_types.JsonSchema:
        return json_types.either(self.rate.json_schema(), self.orientation.json_schema())


class _Intercepts(Field):
    """One number for both sites, or one for each."""

    number = Quantity(at_least=-1000, at_most=1000)

    def read(self, given: Any, reading: Reading) -> dict[str, float]:
        if isinstance(given, dict):
            return _read_table(given, SITES, self.number)
        return dict.fromkeys(SITES, self.number.read(given))

    def write(self, value: dict[str, float]) -> dict[str, float]:
        return value

    def json_schema(self) -> json_types.JsonSchema:
        by_site = {"title": f"one for each of {', '.join(SITES)}", "type": "object"}
        by_site |= json_types.keys(dict.fromkeys(SITES, self.number.json_schema()))
        return json_types.either(self.number.json_schema(), by_site)


class Turbine(Section):
    discs: Annotated[Table, _Discs()]
    """A table of up to 100 discs. Each has a name as `disc`; its bore's `temperature`, `yield_strength`, `toughness`,
    tangential `stress` and `overspeed_stress`; the fleet's counts of such discs as `inspected`, `keyway_cracked` and
    `bore_cracked`; and `missile`, yes if a fragment can leave the casing. Optional columns are `overspeed_missile`, an
    overbored keyway's whole `keyway_depth`, and the depths `known_keyway_crack` and `known_bore_crack` (up to 8 of the
    last). Leave their cells empty where they do not apply."""
    overspeed_probability: Annotated[float | dict[str, float], _OverspeedProbability()]
    """The chance of design overspeed in a year. `{ failure_free_service = "350 year" }`, the controllers' service over
    the fleet, gives the 50% bound 1 − 0.5^(1 / years) in its place."""
    missile_rate_limit: Annotated[float | str, _RateLimit()] = "unfavourable"
    """The limit on the rate of missiles, such as `"1e-5 /year"`, or the turbine's orientation: `favourable` (1e-4 a
    year) or `unfavourable` (1e-5, the default). Both of those limits are assumed."""
    method: Annotated[str | None, Choice(("keyway_and_bore", "keyway_only"))] = None
    """`keyway_and_bore`, the default, or the report's earlier `keyway_only`, which gives a lower risk and is for
    comparison only."""

    @property
    def is_keyway_only(self) -> bool:
        return self.method == "keyway_only"

    def uncontained(self, *, at_overspeed: bool) -> Mask:
        """By disc. What leaves the casing at running speed also does at overspeed."""
        columns = ("missile", "overspeed_missile") if at_overspeed else ("missile",)
        return np.array(["yes" in row for row in zip(*(self.discs.text[column] for column in columns), strict=True)])

    @property
    def missiles_allowed_a_year(self) -> float:
        limit = self.missile_rate_limit
        return ASSUMED_RATE_LIMITS[limit] if isinstance(limit, str) else FREQUENCY.unit("1/year").from_si(limit)


class Growth(Law):
    rates = replace(PER_TIME, usual=("in/h", *PER_TIME.usual))

    intercept: Annotated[dict[str, float], _Intercepts()]
    """The constant in the mean of ln(rate), with the rate in `rate_unit`. It is one number, or
    `{ keyway = …, bore = … }`."""
    temperature_coefficient: Annotated[float, Quantity(TEMPERATURE_COEFFICIENT, difference=True)]
    """The mean of ln(rate) falls by this over the absolute temperature, as with `"7302 degR"`."""
    strength_coefficient: Annotated[float, Quantity(PER_STRESS)]
    """The mean of ln(rate) rises by this times the yield strength, as with `"0.0278 ksi^-1"`."""
    log_sd: Annotated[float, Quantity(at_least=0, at_most=3)]
    """The deviation of ln(rate), from 0 to 3. Among the random inputs, this name stands for the rate over its
    median."""

    @classmethod
    def intensity_powers(cls, given: dict[str, Any]) -> dict[str, float | None]:
        return {"intercept": 0.0}

    @classmethod
    def converted(cls, given: dict[str, Any], powers: dict[str, float | None]) -> dict[str, Any]:
        """A logarithm has no factor to take, so `rate_unit` stays until the rates are worked out."""
        return given

    def pooled(self) -> Self:
        """The one law that a fit to both kinds of crack together would give, in the mix of the report's early data."""
        intercepts, counts = [self.intercept[site] for site in SITES], [EARLY_CRACKS[site] for site in SITES]
        mean = float(np.average(intercepts, weights=counts))
        between = float(np.average(np.square(np.subtract(intercepts, mean)), weights=counts))
        log_sd = math.sqrt(self.log_sd**2 + between)
        return self.model_copy(update={"intercept": dict.fromkeys(SITES, mean), "log_sd": log_sd})

    def log_median_rates(self, discs: Table, site: str) -> Array:
        return log_median_growth_rate(
            discs["temperature"],
            discs["yield_strength"],
            self.intercept[site] + math.log(self.rates.size(self.rate_unit)),
            self.temperature_coefficient,
            self.strength_coefficient,
        )


class GeometryFactors(Section):
    keyway: Factor
    """The distribution of G for a crack at a keyway."""
    bore: Factor
    """The distribution of G for a crack at the bore."""


class CriticalSize(Section):
    geometry_factor: GeometryFactors
    """The geometry factor G in the critical depth, for each site."""
    toughness_factor: Factor
    """The distribution of a factor on each disc's toughness."""
    stress_factor: Annotated[Distribution, Random(Quantity(at_least=0.01))]
    """The distribution of a factor on each disc's stress, which is at least 0.01."""
    sizing_allowance: Annotated[float, _DEPTH]
    """A depth that comes off every critical depth, for the error of an inspection."""
    keyway_depth: Annotated[float, _DEPTH]
    """The usual depth of a keyway, which comes off a keyway crack's critical depth."""

    @property
    def factors(self) -> dict[str, Distribution]:
        """By case key."""
        return {
            "critical_size.geometry_factor.keyway": self.geometry_factor.keyway,
            "critical_size.geometry_factor.bore": self.geometry_factor.bore,
            "critical_size.toughness_factor": self.toughness_factor,
            "critical_size.stress_factor": self.stress_factor,
        }


class TurbineInputs(Section):
    unit: Turbine
    """The turbine: its discs, its chance of overspeed and its limit."""
    growth: Growth
    """The steady, lognormal rate of stress corrosion. `pfm fit growth` prints this table from field data, and
    `"catalog:turbine_disc_growth"` has the examples' assumed values."""
    critical_size: CriticalSize
    """The critical depth, a = G (K / σ)² / (1.21 π), and what comes off it. `"catalog:turbine_disc_critical_size"` has
    the examples' assumed values."""

    @property
    def growth_law(self) -> Growth:
        """As the method uses it."""
        return self.growth.pooled() if self.unit.is_keyway_only else self.growth

    @model_validator(mode="after")
    def _rates_are_possible(self) -> Self:
        slowest, fastest = map(math.log, POSSIBLE_GROWTH_RATES)
        for site in SITES:
            log_rates = self.growth.log_median_rates(self.unit.discs, site)
            for row in np.flatnonzero((log_rates < slowest) | (log_rates > fastest)):
                raise BadValue(
                    f"this gives disc {self.unit.discs.text['disc'][row]} a median {site} growth rate of about "
                    f"1e{log_rates[row] / math.log(10):.0f} m/s; check the units here and in the disc's row",
                    "growth",
                )
        return self
