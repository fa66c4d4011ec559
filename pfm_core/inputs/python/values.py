"""Python's values as those of TOML."""

import numbers
import os
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from pfm_core.errors import BadValue
from pfm_core.inputs.python.quantities import is_pint, magnitude_and_unit, unit_text
from pfm_core.inputs.tables.sheets import MAX_ROWS

DAY = timedelta(days=1)


def plain_value(value: Any) -> Any:
    """A number, a text or a truth value; an array with a unit gives a list of texts."""
    if is_pint(value := _out_of_its_array(value)):
        magnitude, factor, unit = magnitude_and_unit(value)
        return with_unit(magnitude, unit, factor)
    if is_pint(value, "Unit"):
        return unit_text(value)
    if isinstance(value, np.datetime64 | np.timedelta64):
        raise BadValue(f"found a numpy {type(value).__name__}; give it as text, or as a datetime or timedelta")
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, np.floating):
        return float(str(value))  # so that a float32 of 0.1 stays 0.1
    if isinstance(value, numbers.Real | Decimal):
        return float(value)
    if isinstance(value, os.PathLike):
        return str(Path(value).absolute())
    if isinstance(value, timedelta):
        return f"{value / DAY!r} day"
    if isinstance(value, date):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, str):
        return str.__str__(value)
    expected = "a number, text, a pint quantity, a list, a mapping or a DataFrame"
    if hasattr(value, "ppf"):
        expected = 'a mapping, such as {"distribution": "normal", "mean": ..., "sd": ...}'
    raise BadValue(f"found a value of the type {type(value).__name__}; expected {expected}")


def with_unit(magnitude: Any, unit: str, factor: float = 1.0) -> Any:
    if (several := items_of(magnitude)) is not None:
        return [with_unit(each, unit, factor) for each in several]
    number = plain_value(magnitude)
    number = number if factor == 1 else number * factor
    return f"{number} {unit}" if unit and not isinstance(number, str) else number


def items_of(value: Any) -> Sequence[Any] | None:
    """Those of a list or of any array, and None for a single value or a quantity."""
    if isinstance(value := _out_of_its_array(value), str | bytes | bytearray) or is_pint(value):
        return None
    if np.ma.is_masked(value):
        raise BadValue("the array has masked values; leave them out")
    if not (isinstance(value, Sequence) or getattr(value, "ndim", 0) > 0):
        return None
    if len(value) > MAX_ROWS:
        raise BadValue(f"found {len(value):,} values; past {MAX_ROWS:,}, only a load history is read, from a DataFrame")
    return list(value)


def _out_of_its_array(value: Any) -> Any:
    value = value.data if hasattr(type(value), "dims") else value  # of xarray
    return value[()] if isinstance(value, np.ndarray) and not value.ndim else value
