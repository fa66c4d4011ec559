"""A case's probability of detection."""

from typing import Any

from pfm_core.inputs.schema import Field, Quantity, Reading
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.units import LENGTH

_PROBABILITY = Quantity(at_least=0, at_most=1)


class DetectionCurve(Field):
    """A table of `pod` by the named size of a crack, or one chance for every size."""

    def __init__(self, size: str) -> None:
        self._size = size
        self._curve = TableOf({size: Quantity(LENGTH, at_least=0), "pod": _PROBABILITY}, rising=size)

    def read(self, given: Any, reading: Reading) -> Table:
        if isinstance(given, list | str):
            return self._curve.read(given, reading)
        chance = _PROBABILITY.read(given)
        return self._curve.read([{self._size: f"{size} m", "pod": chance} for size in (0, 1)], reading)

    def write(self, value: Table) -> Any:
        return self._curve.write(value)
