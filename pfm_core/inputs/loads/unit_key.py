"""The key `unit`, which gives the unit of the bare stresses in the table beside it."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Annotated, Any

import pydantic

from pfm_core.errors import BadValue, shown
from pfm_core.inputs import json_types
from pfm_core.inputs.schema import PlainField, Quantity, Reading
from pfm_core.inputs.tables import TableOf
from pfm_core.inputs.tables.headers import Heading
from pfm_core.inputs.tables.numerals import Cell
from pfm_core.inputs.units import STRESS

LOAD = Quantity(STRESS, at_least=-1e10, at_most=1e10)


class _StressUnit(PlainField):
    def read(self, given: Any, reading: Reading) -> str:
        if not isinstance(given, str):
            raise BadValue(f'found {shown(given)}; expected a unit of stress, such as "MPa"')
        return STRESS.unit(given).name

    def json_schema(self) -> json_types.JsonSchema:
        return json_types.text("a unit of stress")


# It must come before the tables in its section. Resolved inputs are in SI, and leave it out.
LoadUnit = Annotated[str | None, _StressUnit(), pydantic.Field(exclude=True)]


@dataclass(frozen=True, eq=False)
class LoadTable(TableOf):
    def _beside(self, earlier: dict[str, Any]) -> "LoadTable":
        return _in_unit(self, earlier.get("unit", "Pa"))  # if the unit was refused, any other will do

    def _no_unit(self, name: str, header: Cell) -> str:
        return super()._no_unit(name, header) + (", or give loads.unit" if self.columns[name] == LOAD else "")

    def _absent(self, headings: dict[int, Heading]) -> list[str]:
        """No warning should invite a user to rename a column to one of these."""
        return []

    def json_schema(self) -> json_types.JsonSchema:
        """`loads.unit` lets its stresses be bare numbers."""
        return TableOf.json_schema(_in_unit(self, "Pa"))


@cache
def _in_unit(table: LoadTable, unit: str | None) -> LoadTable:
    stresses = [name for name, column in table.columns.items() if column == LOAD]
    return replace(table, default_units=dict.fromkeys(stresses, unit)) if unit else table
