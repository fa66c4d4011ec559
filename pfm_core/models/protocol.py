"""What a model supplies. It knows nothing of Dask, Zarr, Prefect or printing."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

from pfm_core.arrays import Array, Indices, Mask
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.schema import Section
from pfm_core.inputs.units import Kind

if TYPE_CHECKING:
    import xarray as xr

Inputs = TypeVar("Inputs", bound=Section)
TableInputs = TypeVar("TableInputs")


@dataclass(frozen=True)
class Variable:
    """A random input. A trial has up to `copies` independent values of it, one for each repeated part."""

    distribution: Distribution
    copies: int = 1


class Draws(Protocol):
    """The random inputs of a batch of trials. Values are worked out only when a model asks for them."""

    @property
    def trials(self) -> int: ...

    def values(self, variable: str, copy: int = 0, rows: Indices | None = None) -> Array:
        """One value for each trial, or for those in `rows`. A trial's value never depends on `rows`."""


@dataclass(frozen=True)
class Failures:
    """When each trial fails in one mode (infinity for never), and the chance from 0 to 1 that this counts."""

    times: Array
    weights: Array | None = None


@dataclass(frozen=True)
class Outcome:
    """A batch's failures by mode. `out_of_range` marks, by description, the trials that left a valid range."""

    failures: dict[str, Failures]
    lives: int
    out_of_range: dict[str, Mask] = field(default_factory=dict)


BatchFunction = Callable[[Draws], Outcome]


class Model(ABC, Generic[Inputs, TableInputs]):
    name: str
    description: str
    assumptions: tuple[str, ...]  # those built into the method, which no input removes
    life_kind: Kind
    schema: type[Inputs]
    default_method = "adaptive"

    @abstractmethod
    def table_inputs(self, inputs: Inputs) -> TableInputs:
        """A dataclass of all that the life table depends on. The table's key is made from it."""

    @abstractmethod
    def build_table(self, table_inputs: TableInputs) -> xr.Dataset:
        """The life table, with its measured error in the attribute `max_relative_error`."""

    @abstractmethod
    def modes(self, inputs: Inputs) -> tuple[str, ...]: ...

    @abstractmethod
    def variables(self, inputs: Inputs) -> dict[str, Variable]:
        """By case key. The name also picks the variable's random stream."""

    @abstractmethod
    def batch_function(self, inputs: Inputs, table: xr.Dataset) -> BatchFunction:
        """A function that can be sent to a worker."""

    def horizon(self, inputs: Inputs) -> tuple[str, float] | None:
        """If failures are sought only up to some time: the key that sets it, and that time."""
        return None

    def design_life(self, inputs: Inputs) -> float | None:
        """The default of `analysis.design_life`. Life extension goes by the first mode."""
        return None

    def summary(self, inputs: Inputs) -> dict[str, float]:
        return {}

    def warnings(self, inputs: Inputs) -> list[str]:
        return []
