"""The grid of cells for stratified sampling."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pfm_core.errors import BadValue, at_key, shown
from pfm_core.inputs import json_types
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.hints import suggestion
from pfm_core.inputs.reading.toml import leaves
from pfm_core.inputs.schema import Count, Field, Quantity, Reading

MAX_CELLS = 100_000
REACH = 6.0  # a number of cells divides this many standard deviations on each side; 1e-9 lies beyond


@dataclass(frozen=True)
class Cells:
    normal_edges: dict[str, tuple[float, ...]]  # by variable, as standard normal values from -inf to inf
    resolved: dict[str, Any]

    @property
    def count(self) -> int:
        return math.prod(len(edges) - 1 for edges in self.normal_edges.values())


class CellsField(Field):
    """For each random input, a number of cells or the values at which to cut."""

    def read(self, given: Any, reading: Reading) -> Cells:
        if not (isinstance(given, dict) and given):
            raise BadValue(f"found {shown(given)}; expected a number of cells for each of some random inputs")
        edges, resolved = {}, {}
        for name, division in sorted({".".join(path): value for path, value in leaves(given)}.items()):
            with at_key(name):
                if name not in reading.random_inputs:
                    raise BadValue(f"this is not a random input; {suggestion(name, reading.random_inputs)}")
                inner, resolved[name] = _inner_edges(division, reading.random_inputs[name], reading)
            edges[name] = tuple(sorted({-math.inf, *inner, math.inf}))
        cells = Cells(edges, resolved)
        if cells.count > MAX_CELLS:
            raise BadValue(f"the grid has {cells.count:,} cells; the limit is {MAX_CELLS:,}")
        return cells

    def write(self, value: Cells) -> dict[str, Any]:
        return value.resolved

    def json_schema(self) -> json_types.JsonSchema:
        return {"title": "for each of some random inputs, a number of cells or a list of cuts", "type": "object"}


def _inner_edges(division: Any, distribution: Distribution, reading: Reading) -> tuple[list[float], Any]:
    if not isinstance(division, list):
        count = Count(1, MAX_CELLS).read(division, reading)
        return np.linspace(-REACH, REACH, count + 1)[1:-1].tolist(), count
    quantity = Quantity(distribution.kind)
    values = sorted(quantity.read(value) for value in division)
    return [distribution.to_normal(value) for value in values], [quantity.write(value) for value in values]
