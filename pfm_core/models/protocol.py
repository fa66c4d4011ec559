"""What a model supplies. It knows nothing of Dask, Zarr, Prefect or printing."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, TypeVar

from pfm_core.arrays import Array, Indices, Mask
from pfm_core.conclusions import Conclusions
from pfm_core.fracture import Crack
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.schedule import Schedule
from pfm_core.inputs.schema import Section
from pfm_core.inputs.units import Kind
from pfm_core.inputs.usual_growth import TypicalRate
from pfm_core.models.crack_path import CrackPath
from pfm_core.pieces import Spread

if TYPE_CHECKING:
    import xarray as xr

Inputs = TypeVar("Inputs", bound=Section)
TableInputs = TypeVar("TableInputs")


@dataclass(frozen=True)
class Variable:
    """A random input. A trial has up to `copies` independent values of it, one for each repeated part."""

    distribution: Distribution
    copies: int = 1
    by_crack: bool = False  # each repair adds a copy
    jumps: bool = False  # lives jump with it, as with a choice among places, so no hazard is solved for along it


class Draws(Protocol):
    """The random inputs of a batch of trials. Values are worked out only when a model asks for them."""

    @property
    def trials(self) -> int: ...

    def values(self, variable: str, copy: int = 0, rows: Indices | None = None) -> Array:
        """One value for each trial, or for those in `rows`. A trial's value never depends on `rows`."""

    def scores(self, variable: str) -> Array:
        """The standard normal values that are as rare as those of the first copy. The variable must vary."""


@dataclass(frozen=True)
class Failures:
    """When each trial meets one event (infinity for never), and the chance from 0 to 1 that this counts.

    In pfm's own models, both may have a first axis for a trial's several cracks, whose weights then add.
    """

    times: Array
    weights: Array | None = None


@dataclass(frozen=True)
class Outcome:
    """A batch's failures by event. `out_of_range` marks, by description, the trials that left a valid range."""

    failures: dict[str, Failures]
    lives: int
    out_of_range: dict[str, Mask] = field(default_factory=dict)
    evidence: Array | None = None  # in pfm's own models: the likelihood of what is known, which the weights hold too


BatchFunction = Callable[[Draws], Outcome]


@dataclass(frozen=True)
class Combination:
    """For modes that are formulas of other probabilities, as 1 - (1 - p) ** n is. Trials then give the events.

    `formula` maps rows of the events' probabilities to rows of the modes', column by column. It must not fall
    when an event's probability rises, must keep its digits near zero, and is sent to workers.
    """

    events: tuple[str, ...]
    formula: Callable[[Array], Array]


@dataclass(frozen=True)
class Criterion:
    """The probability that a mode may have by a time."""

    mode: str
    time: float
    limit: float


@dataclass(frozen=True)
class Evidence:
    """What the stages found for one scenario, in SI."""

    table: xr.Dataset
    estimate: xr.Dataset  # with a combination, it has `event_probability` and `event_edge_probability`
    results: xr.Dataset
    draws: Callable[[int], Draws]  # this many plain trials, from the case's seed
    probability_at: Callable[[float], xr.Dataset]  # `probability`, `variance`, `lower` and `upper` by mode, at any time


class Model(ABC, Generic[Inputs, TableInputs]):
    name: str
    description: str
    assumptions: tuple[str, ...]  # those built into the method, which no input removes
    life_kind: Kind
    other_life_kinds: tuple[Kind, ...] = ()  # a case with its times in one of these gets a copy with that `life_kind`
    schema: type[Inputs]
    default_method = "adaptive"
    default_method_for_a_target: str | None = None  # if another suits a case with `target_relative_error`
    inspections_key: str | None = None  # of a list of tables with `at` and `pod`, which miss independently
    default_pod: str | None = None  # for planning, when the case has no inspection to copy
    times_run_from: str | None = None  # the key of the part's age, if the times are counted from that age on
    refused_keys: ClassVar[Mapping[str, str]] = {}  # those of other models, with why they mean nothing here
    stand_ins: ClassVar[Mapping[str, str]] = {}  # as TOML, for required keys on which `specimen`'s K does not depend

    @abstractmethod
    def table_inputs(self, inputs: Inputs) -> TableInputs:
        """A dataclass of all that the life table depends on. The table's key is made from it."""

    @abstractmethod
    def build_table(self, table_inputs: TableInputs) -> xr.Dataset:
        """The life table, with its measured error in the attribute `max_relative_error`."""

    def spread_table(self, table_inputs: TableInputs, spread: Spread) -> xr.Dataset:
        """The same table as `build_table`'s, which one of pfm's own models may build on the run's workers."""
        return self.build_table(table_inputs)

    @abstractmethod
    def modes(self, inputs: Inputs) -> tuple[str, ...]: ...

    @abstractmethod
    def variables(self, inputs: Inputs) -> dict[str, Variable]:
        """By case key. The name also picks the variable's random stream."""

    @abstractmethod
    def batch_function(self, inputs: Inputs, table: xr.Dataset) -> BatchFunction:
        """A function that can be sent to a worker."""

    def least_piece(self, inputs: Inputs) -> int | None:
        """If trials are slow, as when they integrate: how many outweigh the fixed cost of a call of the batch function.

        Pilots and short rounds are then cut into pieces of no fewer, which workers can share.
        """
        return None

    def combination(self, inputs: Inputs) -> Combination | None:
        """Without one, each mode is an event of its own."""
        return None

    def is_monotone(self, inputs: Inputs) -> bool:
        """Whether a trial that fails still fails when its inputs are made worse, so that no failures lie in a pocket.

        The adaptive method then tries a far shorter search, which checks this as it goes.
        """
        return False

    def fit_inputs(self, inputs: Inputs) -> Any:
        """If the case has field data to learn from: a dataclass of all that `fit` depends on."""
        return None

    def fit(self, fit_inputs: Any) -> xr.Dataset:
        """Stored as a stage of its own. Its variables join the life table wherever that is handed to the model."""
        raise NotImplementedError

    def schedule(self, inputs: Inputs) -> Schedule | None:
        """The age, inspections and repairs of one of pfm's own models."""
        return None

    def preempting_modes(self, inputs: Inputs) -> Mapping[str, tuple[str, ...]]:
        """For a mode that others forestall: the exclusive modes after which a part is no longer at risk of it."""
        return {}

    def horizon(self, inputs: Inputs) -> tuple[str, float] | None:
        """If failures are sought only up to some time: the key that sets it, and that time."""
        return None

    def design_life(self, inputs: Inputs) -> float | None:
        """The default of `analysis.design_life`. Life extension goes by the first mode."""
        return None

    def nominal_life(self, inputs: Inputs, table: xr.Dataset) -> float | None:
        """What the tolerance study measures changes by, if not the life with every input at its median."""
        return None

    def criterion(self, inputs: Inputs) -> Criterion | None:
        """What `pfm plan` aims at, unless it is told otherwise."""
        return None

    def summary(self, inputs: Inputs) -> dict[str, Any]:
        """Figures that follow from the inputs alone, quickly."""
        return {}

    def rehearse(self, inputs: Inputs) -> None:
        """For `pfm check`: raises, within a second or so, what the fit, the table or the batch function would."""

    def median_paths(self, inputs: Inputs) -> dict[str, CrackPath]:
        """For `pfm grow`: by location, the path of the crack that has every input at its median."""
        return {}

    def median_paths_by(self, inputs: Inputs, table: xr.Dataset | None) -> dict[str, CrackPath]:
        """The same paths, for a report. One of pfm's own models may take the life table, where it would build it."""
        return self.median_paths(inputs)

    def specimen(self, inputs: Inputs) -> Crack | None:
        """For `pfm fit paris`: the engine's crack with every input at its median, if the part has just one."""
        return None

    def typical_rates(self, inputs: Inputs) -> list[TypicalRate]:
        """What `pfm check` shows of the growth laws of one of pfm's own models."""
        return []

    def warnings(self, inputs: Inputs) -> list[str]:
        return []

    def details(self, inputs: Inputs, evidence: Evidence) -> dict[str, Any]:
        """Further variables to store with the results, in SI, each as (dimensions, values, {"units": ...})."""
        return {}

    def conclusions(self, inputs: Inputs, results: xr.Dataset) -> Conclusions:
        """Worked out on every run, so it must be quick. Times in `results`, details too, are in the case's unit."""
        return Conclusions()
