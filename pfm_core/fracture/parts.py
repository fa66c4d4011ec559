"""What every part of a crack has in common: a plain function of numbers, and the constants that it is given.

The march passes arguments by name. Those in `STATE` come from the crack as it grows, a first one called `table` is the
part's table, and any other is a constant.

Any part can ask for `size` and `half_length`; a geometry that asks for the second is elliptical. A law or a criterion
can also ask for `k_max`, `reference_stress`, `temperature`, `time`, `tip_size` and `tip_depth`. Only a law can ask for
`intensity_range`, `ratio` and `reference_range`, and only a criterion for `curved_front` and `straight_fronts`.

To add one to `pfm` itself, put the function in `pfm_core/fracture/geometry/` or `laws/`, and a line in that folder's
list. `tests/fracture/test_parts.py` then tests it like the others, once `tests/fracture_reference.py` has example
constants for it. A geometry also needs a sketch.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pfm_core.arrays import Array, Indices, Values, of_rows

STATE = (
    "size",  # a [m]
    "half_length",  # c [m]
    "time",  # on the part's clock
    "tip_size",  # a at the deepest point and c at the surface [m]
    "tip_depth",  # a at the deepest point and zero at the surface [m]
    "temperature",  # at the tip [K]
    "k_max",  # [Pa m^0.5]
    "ratio",  # R = K_min / K_max
    "intensity_range",  # K_max - K_min, or what the law's correction makes of it [Pa m^0.5]
    "reference_stress",  # of the primary stresses at the peak, or in a hold [Pa]
    "reference_range",  # the same of their range in a cycle [Pa]
    "curved_front",  # the length of an elliptical crack's front, and else zero [m]
    "straight_fronts",  # how many fronts cross the thickness
    "k_ratio",  # for a diagram: what its criterion gives
)

Function = Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Part:
    function: Function
    constants: Mapping[str, Values] = field(default_factory=dict, kw_only=True)
    table: Array | None = field(default=None, kw_only=True)
    rows: int | None = field(default=None, kw_only=True)  # if it is set, the table has so many, and the first rises

    def __post_init__(self) -> None:
        keep_as_arrays(self, "table")
        object.__setattr__(self, "constants", {name: _as_array(value) for name, value in self.constants.items()})
        if (table := self.table) is None:
            return
        name = self.function.__name__
        if table.ndim != 2 or not table.size or len(table) != (self.rows or max(len(table), 2)):
            raise ValueError(f"{name} takes a table of {self.rows or 'at least 2'} rows; found the shape {table.shape}")
        if np.isnan(table).any() or (self.rows and not rises(table[0])):
            raise ValueError(f"{name} takes a table of numbers" + ", whose first row rises" * bool(self.rows))

    def given(self, *, table: Array | None = None, **constants: Values) -> Self:
        """This part with these constants, each a number or an array with one for each crack of a batch."""
        if unknown := sorted(constants.keys() - self.defaults.keys()):
            raise ValueError(f"{self.function.__name__} takes {', '.join(self.defaults)}; found {', '.join(unknown)}")
        return replace(self, constants={**self.constants, **constants}, table=self.table if table is None else table)

    @property
    def defaults(self) -> dict[str, float | None]:
        """The names of the constants. One that has no default must be given."""
        return {name: default for name, default in arguments(self.function).items() if name not in STATE}

    @property
    def values(self) -> dict[str, Values]:
        """Every constant, as it was given or by default."""
        found = {**self.defaults, **self.constants}
        missing = [name for name, value in found.items() if value is None]
        if missing := missing + ["table"] * (takes_table(self.function) and self.table is None):
            raise ValueError(f"{self.function.__name__} needs {', '.join(missing)}")
        return {name: value for name, value in found.items() if value is not None}

    def take(self, rows: Indices) -> Self:
        """For some cracks of the batch."""
        return replace(self, constants={name: of_rows(value, rows) for name, value in self.constants.items()})

    def call(self, function: Function, known: Mapping[str, Any]) -> Any:
        """For one crack, without compiling anything."""
        return function(*[self.table] * takes_table(function), *(float(known[name]) for name in arguments(function)))


def keep_as_arrays(frozen: object, *names: str) -> None:
    """Turns the lists and the like that these fields of a dataclass were given into arrays."""
    for name in names:
        object.__setattr__(frozen, name, _as_array(getattr(frozen, name)))


def rises(values: ArrayLike) -> bool:
    return bool((np.diff(values) > 0).all())


def _as_array(value: Any) -> Any:
    return value if value is None or isinstance(value, float | int | np.ndarray) else np.asarray(value)


@cache
def arguments(function: Function) -> dict[str, float | None]:
    """Those that are numbers, in order, with their defaults."""
    listed = inspect.signature(function).parameters.values()
    return {each.name: None if each.default is each.empty else each.default for each in listed if each.name != "table"}


@cache
def takes_table(function: Function) -> bool:
    return "table" in inspect.signature(function).parameters
