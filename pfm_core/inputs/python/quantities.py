"""Quantities of a user's own pint registry, as text.

Units go by their full names, since pint's symbols differ from pfm's: its mPa is no megapascal, nor its C a degree.
"""

import re
import sys
from typing import Any

from pfm_core.errors import BadValue, shown

_SPELLINGS = {
    **{"meter": "m", "centimeter": "cm", "millimeter": "mm", "micrometer": "um", "micron": "um", "nanometer": "nm"},
    **{"inch": "in", "foot": "ft", "thou": "mil", "microinch": "uin"},
    **{"second": "s", "minute": "min", "hour": "h", "hertz": "Hz"},
    **{name: name for name in ("day", "week", "month", "year", "flight", "cycle", "percent", "bar", "kip")},
    **{"gram": "g", "kilogram": "kg", "pound": "lb", "mole": "mol", "kilomole": "kmol"},
    **{"radian": "rad", "degree": "deg"},
    **{"kelvin": "K", "degree_Celsius": "degC", "degree_Fahrenheit": "degF", "degree_Rankine": "degR"},
    **{"delta_degree_Celsius": "K", "delta_degree_Fahrenheit": "degR"},  # which have no offset
    **{"newton": "N", "kilonewton": "kN", "meganewton": "MN", "force_pound": "lbf", "force_kilogram": "kgf"},
    **{"pascal": "Pa", "kilopascal": "kPa", "megapascal": "MPa", "gigapascal": "GPa"},
    **{"pound_force_per_square_inch": "psi", "kip_per_square_inch": "ksi"},
    **{"joule": "J", "kilojoule": "kJ", "kilocalorie": "kcal", "watt": "W", "kilowatt": "kW"},
    **{"turn": "cycle", "mil": "mil"},  # pint takes both of these for angles
}


def is_pint(value: object, kind: str = "Quantity") -> bool:
    """Whoever has one has imported pint, which is slow."""
    return "pint" in sys.modules and isinstance(value, getattr(sys.modules["pint"], kind))


def magnitude_and_unit(quantity: Any) -> tuple[Any, float, str]:
    """With the factor on the magnitude, which is 1 unless pfm lacks one of its units."""
    factor, powers = 1.0, dict[str, float]()
    for name, power in quantity.unit_items():
        one = _in_known_units(type(quantity), name)
        factor *= float(one.magnitude) ** float(power)
        for known, inner in one.unit_items():
            spelling = _SPELLINGS.get(known, known)
            powers[spelling] = powers.get(spelling, 0) + float(power * inner)
    above = "*".join(_raised(name, power) for name, power in powers.items() if power > 0)
    below = "".join(f"/{_raised(name, -power)}" for name, power in powers.items() if power < 0)
    return quantity.magnitude, factor, f"{above or '1'}{below}" if below else above


def unit_text(unit: Any) -> str:
    _, factor, text = magnitude_and_unit(1 * unit)
    if factor != 1:
        raise BadValue(f"{shown(str(unit))} is not a known unit")
    return text


def respelt(unit: str) -> str:
    """A unit that pint has written out, as pint-pandas does in a header."""
    return re.sub(r"\w+", lambda name: _SPELLINGS.get(name[0], name[0]), unit)


def _in_known_units(quantity_type: Any, name: str) -> Any:
    one = quantity_type(1, name)
    if name in _SPELLINGS:
        return one
    if name.endswith("turn"):  # a kilocycle
        return one.to("turn")
    if quantity_type(0, name).to_root_units().magnitude:
        raise BadValue(f"{shown(name)} has an offset, and is not a known unit; convert it to K or degC")
    return one.to_root_units()


def _raised(name: str, power: float) -> str:
    return name if power == 1 else f"{name}^{power:g}"
