"""Times on the clock that options give, as opposed to times in a part's life."""

import re

from pfm_core.errors import InputError, as_input_error, shown
from pfm_core.inputs.schema import Quantity
from pfm_core.inputs.units import NUMBER_PATTERN, TIME

LONGEST_YEARS = 10


def read_duration(option: str, given: float | str) -> float:
    """A duration in seconds. A bare number is taken as seconds."""
    text = str(given).strip()
    with as_input_error(option):
        seconds = Quantity(TIME).read(f"{text} s" if re.fullmatch(NUMBER_PATTERN, text) else text)
    if not 1 <= seconds <= TIME.unit("year").to_si(LONGEST_YEARS):
        raise InputError(f"{option}: found {shown(given)}; expected 1 s to {LONGEST_YEARS} years")
    return float(seconds)
