"""`rate_unit` and `intensity_unit`: the units that a growth law's coefficient is for.

Inside, a coefficient gives metres, with K in MPa m^0.5. It is converted as it is read, so that one law in two systems
of units has the same resolved inputs. Where the exponent varies, so does the conversion for K: `intensity_unit` then
stays in the resolved inputs, and `intensity_factor` converts with each exponent that is drawn.

Both keys are spelled as handbooks print them: `in/cyc`, `nm/cycle` or just `in`; `N/mm^3/2`, `MPa√m` or `ksi sqrt(in)`.

| law | with no keys, the rate and K are in | the coefficient multiplies |
|---|---|---|
| Paris, Walker, NASGRO | m/cycle, MPa√m | K^m; each branch of a bilinear law has its own m |
| Forman | m/cycle, MPa√m | K^(m − 1), as its divisor is a K |
| sigmoidal | m/cycle; a `table` requires `rate_unit` | ratios of K only, so `intensity_unit` changes nothing |
| `cyclic_j`, creep | both keys are required | ΔJ^m or C*^q, so `intensity_unit` is that of J or C* |
| nozzle, corrosion | m/s, MPa√m | (K − threshold)^m |
| turbine disc | in/h | no K, so `intensity_unit` changes nothing |

- A key that is left out takes that default, with a warning that names it. A rate in inches with no `intensity_unit` is
  refused, as is a K in other than MPa√m with no `rate_unit`: no source pairs those with the default.
- With a random exponent, each draw is converted with its own exponent. The same scatter of m therefore gives another
  scatter of life in other units, so state the units in which C and m were fitted.
- A `--set`, a scenario or a fleet's column that changes only the coefficient keeps the case's units. You are warned if
  it inherits them from a catalog entry, if a scenario changes the units and keeps the numbers, or if changing one key
  leaves inches beside metres.

The JSON of `pfm check` has each law's rate at a typical K under `growth_rates.SCENARIO`, as rows of `input`,
`conditions`, `si` and `us`. Each of the last two holds `intensity`, `intensity_unit`, `rate` and `rate_unit`.
"""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, Self

from pydantic import ModelWrapValidatorHandler, PrivateAttr, ValidationInfo, model_validator

from pfm_core.arrays import Values
from pfm_core.errors import BadValue, at_key, shown
from pfm_core.inputs import json_types
from pfm_core.inputs.random_input import Random
from pfm_core.inputs.schema import Choice, Field, Label, Quantity, Reading, Section, refuse_unknown_keys
from pfm_core.inputs.units import LENGTH, NUMBER, STRESS_INTENSITY, Kind, Unit

UNIT_KEYS = ("rate_unit", "intensity_unit")
GROWTH_PER_CYCLE = Kind("a length per cycle", "m/cycle", "mm/cycle")
GROWTH_PER_TIME = Kind("a growth rate", "m/s", "in/h")


@dataclass(frozen=True)
class UnitName(Label):
    """A unit of one kind, under its name in `usual` however it is spelled. The first of those is the default."""

    kind: Kind
    usual: tuple[str, ...]

    @property
    def default(self) -> str:
        return self.usual[0]

    def read(self, given: Any, reading: Reading | None = None) -> str:
        if not (isinstance(given, str) and given.strip()):
            raise BadValue(f"found {shown(given)}; expected a unit, such as {', '.join(self.usual[:3])}")
        text = " ".join(given.split())
        if self.kind == GROWTH_PER_CYCLE and _is_length(text):
            text += "/cycle"
        size = self.size(text)
        return next((name for name in self.usual if math.isclose(self.size(name), size, rel_tol=1e-9)), text)

    def size(self, name: str | None) -> float:
        """Over that of the default."""
        return self.kind.unit(name).scale / self.kind.unit(self.default).scale if name else 1.0

    def json_schema(self) -> json_types.JsonSchema:
        return json_types.text(f"a unit, such as {self.default}") | {"examples": list(self.usual)}


_LENGTHS = ("m", "mm", "in", "um", "nm", "cm", "mil", "uin")
PER_CYCLE = UnitName(GROWTH_PER_CYCLE, tuple(f"{length}/cycle" for length in _LENGTHS))
PER_TIME = UnitName(GROWTH_PER_TIME, tuple(f"{length}/{time}" for time in ("s", "h", "year") for length in _LENGTHS))
INTENSITY_UNIT = UnitName(
    STRESS_INTENSITY, ("MPa*m^0.5", "N/mm^1.5", "ksi*in^0.5", "psi*in^0.5", "kgf/mm^1.5", "Pa*m^0.5")
)
J_UNIT = UnitName(Kind("an energy per area", "Pa*m", "kJ/m^2"), ("MPa*m", "kJ/m^2", "J/m^2", "ksi*in", "lbf/in"))
C_STAR_UNIT = UnitName(Kind("a power per area", "Pa*m/s", "MPa*m/h"), ("MPa*m/s", "MPa*m/h", "N/mm/h", "ksi*in/h"))


@dataclass(frozen=True)
class CoefficientKind(Kind):
    """Plain numbers in the units that the law's keys state."""

    stated: Unit = Unit("")  # noqa: RUF009

    def unit(self, text: str) -> Unit:
        if not text.strip():
            return self.stated
        try:
            plain = NUMBER.unit(text)
        except BadValue:
            raise BadValue(
                "a coefficient has two units, that of the rate and that of K. Give it as a plain number, and both "
                f"units beside it, as in {_example(text)}"
            ) from None
        return replace(self.stated, scale=self.stated.scale * plain.scale)


COEFFICIENT = CoefficientKind(NUMBER.name, "", "")


@dataclass(frozen=True)
class _InUnits:
    given: Any
    unit: Unit


@dataclass(frozen=True)
class Coefficient(Field):
    """A coefficient of a `Law`. The limits hold after conversion."""

    limits: Quantity
    random: bool = False

    def read(self, given: _InUnits, reading: Reading) -> Any:
        return self._field(given.unit).read(given.given, reading)

    def write(self, value: Any) -> Any:
        return self._field(Unit("")).write(value)

    def _field(self, unit: Unit) -> Field:
        quantity = replace(self.limits, kind=replace(COEFFICIENT, stated=unit))
        return Random(quantity) if self.random else quantity

    def json_schema(self) -> json_types.JsonSchema:
        number = Quantity(COEFFICIENT)  # the limits hold only after conversion
        return (Random(number) if self.random else number).json_schema()


class Law(Section):
    """A table of a case that holds a growth law."""

    rates: ClassVar[UnitName] = PER_CYCLE

    rate_unit: Annotated[str | None, Label()] = None
    """The unit of the rate that the law's constants give, such as `mm/cycle` or `in/h`. Without it, a coefficient is
    taken in m/cycle or m/s (for a turbine disc, in/h), with a warning. Laws in J or C*, and sigmoidal tables, require
    it."""
    intensity_unit: Annotated[str | None, Label()] = None
    """The unit of K that the law's coefficient is for, such as `MPa*m^0.5`, `N/mm^1.5` or `ksi*in^0.5`. Without it,
    MPa√m is taken, with a warning. Laws in J or C* require it, as in `kJ/m^2` or `MPa*m/h`. A threshold or a toughness
    carries its own unit."""
    _taken: dict[str, str] = PrivateAttr(default_factory=dict)

    @classmethod
    def intensities(cls, given: dict[str, Any]) -> UnitName:
        """Those of what drives growth, which for some laws is J or C*."""
        return J_UNIT if Choice.spelling(given.get("law")) == "cyclic_j" else INTENSITY_UNIT

    @classmethod
    def intensity_powers(cls, given: dict[str, Any]) -> dict[str, float | None]:
        """For each coefficient's key, the power of K that the coefficient multiplies; None if that varies."""
        return {"coefficient": fixed_exponent(given.get("exponent"))}

    @classmethod
    def converted(cls, given: dict[str, Any], powers: dict[str, float | None]) -> dict[str, Any]:
        """`given`, ready for its fields to read."""
        rate, intensity = (given.get(key) for key in UNIT_KEYS)
        names, varies, coefficients = cls.intensities(given), None in powers.values(), {}
        label = "" if cls.rates.size(rate) == 1 == names.size(intensity) else f"{rate}"
        label += f", {'K in' if names is INTENSITY_UNIT else 'for'} {intensity}" if label and intensity else ""
        for key, power in powers.items():
            factor = cls.rates.size(rate) * (1.0 if varies else intensity_factor(names.size(intensity), power or 0))
            coefficients[key] = _InUnits(given[key], Unit(label, float(factor)))
        resolved = {"rate_unit": cls.rates.default, "intensity_unit": intensity if varies else names.default}
        return given | coefficients | {key: name for key, name in resolved.items() if powers and key in given}

    @model_validator(mode="wrap")
    @classmethod
    def _in_own_units(cls, given: Any, handler: ModelWrapValidatorHandler[Self], info: ValidationInfo) -> Self:
        if not isinstance(given, dict):
            return handler(given)
        refuse_unknown_keys(given, list(cls.model_fields))
        powers = {key: power for key, power in cls.intensity_powers(given).items() if key in given}
        given, defaults = dict(given), dict[str, str]()
        for key, names in zip(UNIT_KEYS, (cls.rates, cls.intensities(given)), strict=True):
            if powers and key not in given and cls.intensities(given) is not INTENSITY_UNIT:
                raise BadValue(
                    f"no one unit is usual for this law, so give its source's, such as {names.usual[1]}", key
                )
            with at_key(key):
                given |= {key: names.read(given[key])} if key in given else {}
            defaults |= {key: names.default} if powers else {}
        if powers and all(power == 0 for power in powers.values()):  # K comes only in ratios, or not at all
            given.pop("intensity_unit", None)
            del defaults["intensity_unit"]
        elif powers:
            refuse_half_a_pair(given.get("rate_unit"), given.get("intensity_unit"))
        taken = {key: name for key, name in defaults.items() if key not in given}
        reading: Reading | None = info.context
        # Recorded inputs stay as they were, so that a replay finds the same digest.
        law = handler(cls.converted(given if reading and reading.recorded else taken | given, powers))
        law._taken = taken
        return law

    @property
    def intensity_size(self) -> float:
        """Of the unit of K that is still to be converted, over MPa m^0.5."""
        return self.intensities(dict(self)).size(self.intensity_unit)

    def unit_warnings(self, key: str) -> list[str]:
        return unstated_units(key, self._taken)


def fixed_exponent(given: Any) -> float | None:
    """None for a distribution, and for a value that its own field will refuse."""
    try:
        return Quantity(at_least=0, at_most=20).read(given) if isinstance(given, int | float | str) else None
    except BadValue:
        return None


def intensity_factor(intensity_size: float, power: Values) -> Values:
    """On a coefficient of K ** power, from a unit of K of that size to MPa m^0.5."""
    return 1.0 if intensity_size == 1 else intensity_size**-power


def in_own_units(coefficient: float, exponent: float, intensity_size: float, rate_size: float = 1.0) -> float:
    """Rounded as any value of a case is, so that a life table's key does not depend on the units."""
    return Unit("", float(rate_size * intensity_factor(intensity_size, exponent))).to_si(coefficient)


def refuse_half_a_pair(rate: str | None, intensity: str | None) -> None:
    """One key may stand alone only if handbooks pair it with the other's default."""
    if rate and not intensity and rate.startswith(("in", "mil", "uin", "ft")):
        raise BadValue(f'a rate in {rate} needs the unit of K too, as in "ksi*in^0.5"', "intensity_unit")
    if intensity not in (None, INTENSITY_UNIT.default) and not rate:
        raise BadValue(f"with K in {intensity}, give the unit of the rate too", "rate_unit")


def unstated_units(key: str, taken: dict[str, str]) -> list[str]:
    """A warning that names the default that was taken for each of the `UNIT_KEYS` that a coefficient lacks."""
    if not taken:
        return []
    meanings = {"rate_unit": "a rate in {}", "intensity_unit": "K in {}"}
    return [
        f"{key} has no {' or '.join(taken)}, so it is taken to be for "
        f"{' and '.join(meanings[unit_key].format(name) for unit_key, name in taken.items())}. "
        f"State the unit{'s' * (len(taken) > 1)} that its source uses."
    ]


def _is_length(text: str) -> bool:
    try:
        return bool(LENGTH.unit(text))
    except BadValue:
        return False


def _example(text: str) -> str:
    """The keys, with the rate's unit if `text` is one."""
    for names in (PER_CYCLE, PER_TIME):
        try:
            rate = names.read(text)
        except BadValue:
            continue
        intensity = "ksi*in^0.5" if "in" in rate.partition("/")[0] else INTENSITY_UNIT.default
        return f'rate_unit = "{rate}" and, if that is the unit of K in its source, intensity_unit = "{intensity}"'
    return 'rate_unit = "mm/cycle" and intensity_unit = "N/mm^1.5", with the units of its source'
