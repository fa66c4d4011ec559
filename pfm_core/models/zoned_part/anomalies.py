"""The [anomalies] table: how many there are above each size."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from pfm_core.arrays import Array
from pfm_core.errors import BadValue, at_key, shown
from pfm_core.inputs import json_types
from pfm_core.inputs.families import Exceedance
from pfm_core.inputs.schema import Field, Quantity, Reading, Section
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.units import AREA, LENGTH, Kind

MASS, VOLUME = Kind("a mass", "kg", "kg"), Kind("a volume", "m^3", "mm^3")
SMALLEST_SHARE = 0.1  # of the first row's radius, down to which the curve is extended
LARGEST_RADIUS = 10.0  # [m]

_CURVE = TableOf(
    {"area": Quantity(AREA, above=0), "diameter": Quantity(LENGTH, above=0), "exceedance": Quantity(above=0)},
    optional=("area", "diameter"),
    fallbacks={"anomaly area": "area", "anomaly diameter": "diameter", "exceedances": "exceedance"},
)


@dataclass(frozen=True)
class Amount:
    kind: Kind
    value: float


class _Per(Field):
    def read(self, given: Any, reading: Reading) -> Amount:
        for kind in (MASS, VOLUME, AREA):
            try:
                return Amount(kind, Quantity(kind, above=0).read(given))
            except BadValue:
                continue
        raise BadValue(f'found {shown(given)}; expected a mass, a volume or an area above zero, such as "1e6 lb"')

    def write(self, value: Amount) -> float | str:
        return Quantity(value.kind).write(value.value)

    def json_schema(self) -> json_types.JsonSchema:
        return json_types.text("a mass, a volume or an area") | {"pattern": json_types.WITH_A_UNIT}


@dataclass(frozen=True)
class Curve:
    """Straight in logarithms between its rows and beyond them. A radius is that of a circle of the anomaly's area."""

    log_radii: Exceedance
    total: float  # of all sizes, in the amount that the curve is for
    known: tuple[float, float]  # the radii of the first row and the last [m]

    def radius(self, share_above: Array) -> Array:
        return np.exp(np.minimum(self.log_radii.upper_quantile(share_above), np.log(LARGEST_RADIUS)))

    def share_above(self, radius: Array) -> Array:
        sizes, hazards, logs = self.log_radii.values, self.log_radii.hazards, np.log(radius)
        beyond = np.maximum(logs - sizes[-1], 0) * (hazards[-1] - hazards[-2]) / (sizes[-1] - sizes[-2])
        return np.asarray(np.exp(-np.interp(logs, sizes, hazards) - beyond))


class Anomalies(Section):
    exceedance: Annotated[Table, _CURVE]
    """A table of `area` or `diameter`, and `exceedance`: how many larger anomalies there are in `per`. It is straight
    in logarithms between rows, and goes on beyond the last and down to a tenth of the first diameter; a warning gives
    the share of the risk that comes from there."""
    per: Annotated[Amount, _Per()]
    """The mass, volume or surface area that the counts are for, such as `"1e6 lb"`. Anomalies by area lie on the free
    surface, and those by mass need `material.density`."""

    @property
    def on_the_surface(self) -> bool:
        return self.per.kind == AREA

    @property
    def curve(self) -> Curve:
        table = self.exceedance
        radii = np.sqrt(table["area"] / np.pi) if "area" in table else table["diameter"] / 2
        sizes, counts, down = np.log(radii), np.log(table["exceedance"]), np.log(SMALLEST_SHARE)
        most = counts[0] + down * (counts[1] - counts[0]) / (sizes[1] - sizes[0])
        log_radii = Exceedance(np.append(sizes[0] + down, sizes), np.append(0.0, most - counts))
        return Curve(log_radii, float(np.exp(most)), (float(radii[0]), float(radii[-1])))

    @model_validator(mode="after")
    def _is_a_falling_curve(self) -> Self:
        table = self.exceedance
        with at_key("exceedance"):
            if ("area" in table) == ("diameter" in table):
                raise BadValue("beside 'exceedance', expected one column: 'area' or 'diameter'")
            _CURVE.check_curve(table, size := "area" if "area" in table else "diameter")
            steps = np.diff(np.log(table["exceedance"]))
            for row in np.flatnonzero(steps > 0) if steps[-1] else [steps.size - 1]:
                raise table.problem(int(row) + 1, "exceedance", "values must fall, the last strictly so")
            if steps[0] / np.log(table[size][1] / table[size][0]) < (-4 if size == "area" else -8):
                cause = "the curve starts too steeply to be extended to smaller sizes; add a row for the smallest"
                raise table.problem(1, "exceedance", cause)
        return self
