"""A case's probability of detection."""

from typing import Any

from pfm_core.errors import BadValue
from pfm_core.inputs.schema import Field, Quantity, Reading
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.units import LENGTH

_PROBABILITY = Quantity(at_least=0, at_most=1)


class DetectionCurve(Field):
    """A table of `pod` by one of the named sizes of a crack, or one chance for every size."""

    def __init__(self, *sizes: str) -> None:
        self._sizes = sizes
        columns = dict.fromkeys(sizes, Quantity(LENGTH, at_least=0)) | {"pod": _PROBABILITY}
        self._curve = TableOf(columns, optional=sizes if len(sizes) > 1 else ())

    def read(self, given: Any, reading: Reading) -> Table:
        if not isinstance(given, list | str):
            chance = _PROBABILITY.read(given)
            given = [{self._sizes[0]: f"{size} m", "pod": chance} for size in (0, 1)]
        table = self._curve.read(given, reading)
        present = [size for size in self._sizes if size in table]
        if len(present) != 1:
            raise BadValue(f"beside 'pod', expected one column: {' or '.join(map(repr, self._sizes))}")
        self._curve.check_curve(table, present[0])
        return table

    def write(self, value: Table) -> Any:
        return self._curve.write(value)
