"""Tables of what varies through a wall: a factor on the applied stress, and a residual stress."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from pfm_core.arrays import Values
from pfm_core.errors import BadValue
from pfm_core.fracture import Profiles, Residual
from pfm_core.inputs import json_types
from pfm_core.inputs.loads.unit_key import LOAD
from pfm_core.inputs.schema import Quantity, Reading
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.units import LENGTH, STRESS, parse_quantity

MAX_PROFILE_ROWS = 1000
_DEPTHS = np.geomspace(1e-7, 10, 900)  # [m]; the weight function's integrals are linear between these


@dataclass(frozen=True, eq=False)
class _ByDepth(TableOf):
    def read(self, given: Any, reading: Reading) -> Table:
        table = super().read(given, reading)
        if not 0 < len(table) <= MAX_PROFILE_ROWS:
            raise BadValue(f"found {len(table):,} rows; expected 1 to {MAX_PROFILE_ROWS:,}")
        if len(table) > 1:
            self.check_curve(table, "depth")
        if table["depth"][0]:
            raise table.problem(0, "depth", "the first row must be at 0, the cracked face")
        return table


@dataclass(frozen=True, eq=False)
class _ResidualStress(_ByDepth):
    def read(self, given: Any, reading: Reading) -> Table:
        if isinstance(given, dict):
            raise BadValue("expected one stress, or a table of `depth` and `stress`; `residual_scale` can be random")
        return super().read([{"depth": "0 m", "stress": given}] if _is_one_stress(given) else given, reading)

    def json_schema(self) -> json_types.JsonSchema:
        table = super().json_schema()
        return table | {"title": f"a stress; or {table['title']}", "type": ["number", "string", "array"]}


def _is_one_stress(given: Any) -> bool:
    try:
        return bool(parse_quantity(given, STRESS))
    except BadValue:
        return not isinstance(given, str | list)


_DEPTH, _NAMES = {"depth": Quantity(LENGTH, at_least=0, at_most=10)}, {"x": "depth", "distance": "depth"}
PROFILE = _ByDepth(_DEPTH | {"factor": Quantity(at_least=-1e3, at_most=1e3)}, fallbacks=_NAMES)
RESIDUAL = _ResidualStress(_DEPTH | {"stress": LOAD}, fallbacks=_NAMES | {"residual stress": "stress"})


@dataclass(frozen=True)
class Profile:
    """One of those tables as plain data. It is linear between rows, and the last row holds beyond them."""

    depths: tuple[float, ...]
    values: tuple[float, ...]

    @classmethod
    def of(cls, table: Table | None) -> "Profile | None":
        if table is None:
            return None
        return cls(*(tuple(table[name].tolist()) for name in ("depth", "stress" if "stress" in table else "factor")))

    @property
    def varies(self) -> bool:
        return len(set(self.values)) > 1

    @property
    def profiles(self) -> Profiles:
        return _profiles(self)

    def as_residual(self, factor: Values = 1.0) -> Residual:
        return Residual(factor, self.profiles) if self.varies else Residual(factor * self.values[0])


@lru_cache(maxsize=16)
def _profiles(profile: Profile) -> Profiles:
    depths = np.union1d(profile.depths, _DEPTHS)
    stresses = np.interp(depths, profile.depths, profile.values)
    return Profiles(depths, stresses[None], reach=profile.depths[-1] * (1 + 1e-3))
