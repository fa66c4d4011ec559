"""Quantities as users write them, to and from SI.

| kind | units |
|---|---|
| cycles | `cycle` (`cyc`, `flight`); a case that uses both words gets a warning |
| time | `ms`, `s`, `min`, `h`, `day`, `week`, `month`, `year` (`yr`, `EFPY`) |
| length | `m`, `cm`, `mm`, `um`, `nm`, `in`, `ft`, `mil`, `uin` |
| temperature | `K`, `degC`, `degF`, `degR` (`°C`, `°F`) |
| angle | `deg`, `rad` |
| stress | `Pa`, `kPa`, `MPa`, `GPa`, `bar`, `atm`, `psi`, `ksi`, `Msi` |
| mass | `g`, `kg`, `lb` |
| force | `N`, `daN`, `kN`, `MN`, `kgf`, `lbf`, `kip` |
| energy, power, amount | `J`, `kJ`, `MJ`, `cal`, `kcal`, `Btu`; `W`, `kW`; `mol`, `kmol` |
| plain numbers | none, or `%` |

Units combine as in `MPa*m^0.5`, `ksi√in`, `kcal/mol` or `n/cm²`. Letter case and plurals do not matter. A year is
365.25 days, a month a twelfth of that, and a mil 0.001 in. Values are converted to SI and rounded to 12 significant
digits, so the same case in other units has the same keys in the store.
"""

import math
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pfm_core.arrays import Array
from pfm_core.errors import BadValue, shown
from pfm_core.source.conversions import known_conversion

UNIT_DEFINITIONS = Path(__file__).with_name("units.txt")

# Conversions differ in their last bits. Rounding makes one value in two units the same number, and so
# gives it the same key in the store.
SIGNIFICANT_DIGITS = 12
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])
YEAR = 365.25 * 86400  # [s]

NUMBER_PATTERN = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_QUANTITY = re.compile(rf"({NUMBER_PATTERN})\s*(.*)", re.DOTALL)
_POWER = re.compile(r"\^(?:-?[0-9.]{1,5}|\(-?[0-9.]{1,5}(?:/[1-9])?\))(?!\s*\^)")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻ᐟ⁄∕˙−–‑{}", "0123456789-///.---()") | {ord("½"): "1/2"}
_EXPONENT = r"-?(?:[0-9]/[1-9]|[0-9]*\.?[0-9]+)"
_GAUGE_OR_ABSOLUTE = re.compile(r"(psi|bar|[km]pa)[ _-]?\(?(?:(g|gauge|gage)|a|abs)\)?", re.IGNORECASE)
_SPELLINGS = [
    (r"[°º˚]\s*([CFKR])\b|\bdeg(?:rees?)?[\s_]*([CFKR])\b", r"deg\1\2"),
    ("℃", "degC"),
    ("℉", "degF"),
    ("[°º˚]", "deg"),
    ("[µμ]", "u"),
    (r"(?-i:(?<=[A-Z]{2})S\b)", "s"),  # pint knows a plural only in lower case
    ("%", "percent"),
    (r"[\s_]+per[\s_]+", "/"),
    (r"^(?-i:n|neutrons?)?\s*/(?!.*(?:\.5|/2))", "1/"),  # a fluence's n/cm^2 counts neutrons, not newtons
    (r"/\s*(?-i:a)$", "/year"),
    (r"^([mnu]?m|in)/(?-i:c)$", r"\1/cycle"),
    (r"\s*(?:\*\*|\^)\s*", "^"),
    (r"(?<=[0-9])[·,](?=[0-9])", "."),
    (r"\b(in|cyc|hr|sec|yr)\.(?![a-z]|[0-9]+$)", r"\1"),
    (r"(?:√|sqrt|root|\brt\b)[\s_-]*(?:([a-z]+)|\(\s*([a-z]+)\s*\))", r" \1\2^0.5"),
    (rf"(?<=[a-z)])\^?({_EXPONENT})", r"^(\1)"),  # m^1/2, and m1/2 or mm-3/2 as copied from print
    (r"(?<=[a-z)])(?<!delta)(?:\s*[-.·⋅∙•×*_]\s*(?=[a-z(])|(?=\())", "*"),
    (r"\b([kmg]?pa|[kp]si|[km]?n|kgf)(?=(?:[cm]?m|in)\^\(-?[0-9]*[./])", r"\1*"),  # MNm^-3/2
]


@dataclass(frozen=True)
class Kind:
    """A kind of quantity: its name in messages, its SI unit, and a unit that users would write."""

    name: str
    si_unit: str
    usual_unit: str

    def format(self, si_value: float) -> str:
        """The value in the usual unit, for a message."""
        return f"{self.unit(self.usual_unit).from_si(si_value):.6g} {self.usual_unit}".strip()

    def unit(self, text: str) -> "Unit":
        return _unit(text.strip(), self)


NUMBER = Kind("a plain number", "", "")
ABSOLUTE_PRESSURE = Kind("a pressure", "Pa", "bar")
ANGLE = Kind("an angle", "rad", "deg")
AREA = Kind("an area", "m^2", "mm^2")
CYCLES = Kind("a number of cycles", "cycle", "cycle")
FLUENCE = Kind("a fluence", "m^-2", "cm^-2")
LENGTH = Kind("a length", "m", "mm")
MOLAR_ENERGY = Kind("an energy per mole", "J/mol", "kJ/mol")
PER_LENGTH = Kind("one over a length", "m^-1", "mm^-1")
ROOT_LENGTH = Kind("K over a stress", "m^0.5", "m^0.5")
STRAIN_RATE = Kind("a strain rate", "1/s", "1/h")
STRESS = Kind("a stress", "Pa", "MPa")
STRESS_INTENSITY = Kind("a stress intensity", "Pa*m^0.5", "MPa*m^0.5")
TEMPERATURE = Kind("a temperature", "K", "degC")
TIME = Kind("a time", "s", "year")
ON_THE_CLOCK = Kind("a time or a number of cycles", "s", "year")  # for describing a key; a case has one or the other


@dataclass(frozen=True)
class Unit:
    name: str
    scale: float = 1.0
    offset: float = 0.0

    def to_si(self, value: float, *, difference: bool = False) -> float:
        """A `difference`, such as a standard deviation in degF, takes the scale but not the offset."""
        return _rounded(value * self.scale + (0.0 if difference else self.offset), SIGNIFICANT_DIGITS)

    def from_si(self, si_value: float) -> float:
        """One digit fewer than `to_si` keeps, so that a round value comes back round."""
        return _rounded((si_value - self.offset) / self.scale, SIGNIFICANT_DIGITS - 1)

    def all_from_si(self, si_values: Array) -> Array:
        """`from_si` of each, to the last bit."""
        if si_values.size < 16:  # which is quicker one by one
            return np.reshape([self.from_si(each) for each in si_values.ravel().tolist()], si_values.shape)
        return all_rounded((si_values - self.offset) / self.scale, SIGNIFICANT_DIGITS - 1)


def parse_quantity(value: object, kind: Kind) -> tuple[float, Unit]:
    """Split a case's value, such as "318 degC" or 1.5, into its number and its checked unit."""
    expected = kind.name + (f" with its unit, such as {kind.usual_unit}" if kind.si_unit else "")
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise BadValue(f"found {shown(value)}; expected {expected}")
    match = _QUANTITY.fullmatch(str(value).strip().replace("−", "-"))
    if not match or not math.isfinite(float(match[1])):
        raise BadValue(f"found {shown(value)}; expected {expected}")
    if re.match(r",[0-9]", match[2]):
        raise BadValue(f"found {shown(value)}; write numbers with a decimal point and no commas")
    if kind.si_unit and not match[2]:
        raise BadValue(f"found the bare number {match[1]}; expected {expected}")
    try:
        return float(match[1]), kind.unit(match[2])
    except BadValue as problem:
        raise BadValue(f"found {shown(value)}: {problem}") from None


def unusual(label: str, value: float, kind: Kind, usual: tuple[float, float]) -> list[str]:
    """A warning, if the value is more likely a slip of its unit than a fact."""
    if usual[0] <= value <= usual[1]:
        return []
    return [f"{label} is {kind.format(value)}, outside {' to '.join(map(kind.format, usual))}. Check its unit."]


def all_rounded(values: Array, digits: int = SIGNIFICANT_DIGITS) -> Array:
    """Rounds every value, to the last bit as `Unit.to_si` rounds one."""
    with np.errstate(all="ignore"):
        places = digits - 1 - np.floor(np.log10(np.abs(np.where(values == 0, 1, values))))
        exact = (places >= 0) & (places < _EXACT_POWERS.size)
        power = _EXACT_POWERS[np.where(exact, places, 0).astype(int)]
        whole = np.rint(values * power)
        rounded: Array = whole / power + 0.0
        doubtful = ~exact | (np.abs(values * power - whole) > 0.499)
    rounded[doubtful] = [_rounded(value, digits) for value in values[doubtful].tolist()]
    return rounded


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}") + 0.0  # adding zero turns -0.0 into 0.0


@cache
def _registry() -> Any:
    import pint  # slow to import, and workers only meet values in SI

    return pint.UnitRegistry(str(UNIT_DEFINITIONS), case_sensitive=False)


@cache
def _unit(text: str, kind: Kind) -> Unit:
    if text in ("", "-", "1") and not kind.si_unit:
        return Unit("")
    expected = kind.name + (f", in a unit such as {kind.usual_unit}" if kind.si_unit else "")
    bare = _without_its_zero(text, kind)
    try:
        spelling = _plain_spelling(bare)
        if kind in (STRESS, STRESS_INTENSITY):  # older sources write a force as its mass, as in kg/mm^2
            spelling = re.sub(r"^(kg|lb)\b", r"\1f", spelling, flags=re.IGNORECASE)
        conversion = known_conversion(spelling, kind.si_unit, lambda: _conversion(spelling, kind.si_unit))
    except Exception:  # pint's parser raises many types, down to AssertionError, for malformed text
        raise BadValue(f"{shown(text)} is not a known unit; expected {expected}") from None
    if not conversion:
        raise BadValue(f"{shown(text)} is the wrong kind of unit; expected {expected}")
    return Unit(text, **conversion)


def _conversion(spelling: str, si_unit: str) -> dict[str, float]:
    """Empty if the unit is of another kind."""
    from pint import DimensionalityError

    registry = _registry()
    unit = registry.parse_units(spelling)
    try:
        offset = registry.Quantity(0.0, unit).to(si_unit).magnitude
    except DimensionalityError:
        return {}
    scale = registry.get_root_units(unit)[0] / registry.get_root_units(si_unit or "1")[0]
    return {"scale": float(scale), "offset": float(offset)}


def _without_its_zero(text: str, kind: Kind) -> str:
    """A pipe is loaded by its gauge pressure, and a gas burns at its absolute one. No atmosphere is assumed."""
    if kind not in (STRESS, ABSOLUTE_PRESSURE) or not (match := _GAUGE_OR_ABSOLUTE.fullmatch(text)):
        return text
    if match[2] and kind == ABSOLUTE_PRESSURE:
        raise BadValue(f"{shown(text)} is a gauge pressure; expected an absolute one, so add the atmosphere's")
    if not match[2] and kind == STRESS:
        raise BadValue(f"{shown(text)} is an absolute pressure; expected a stress or a gauge one, as in {match[1]}g")
    return match[1]


def _plain_spelling(text: str) -> str:
    """Reduce a unit to names, products and small powers, as pint would evaluate any arithmetic in it."""
    if len(text) > 60:
        raise ValueError(text)
    text = " ".join(text.translate(_RAISED).split())
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text, flags=re.IGNORECASE)
    if not re.fullmatch(r"(1\s*/)?[A-Za-z_ */()]*", _POWER.sub("", text)):
        raise ValueError(text)
    return text
