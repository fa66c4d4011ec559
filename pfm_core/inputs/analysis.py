"""The [analysis] table, which every model shares."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import model_validator

from pfm_core.errors import BadValue, shown
from pfm_core.inputs import json_types
from pfm_core.inputs.schema import Choice, Count, Field, Quantity, Reading, Section, Switch
from pfm_core.inputs.strata import Cells, CellsField
from pfm_core.inputs.units import ON_THE_CLOCK, Unit, parse_quantity

MAX_LIST_LENGTH = 1000
MAX_SAMPLES = 10**13
DEFAULT_SAMPLES = 10**6
DEFAULT_SAMPLE_CAP = 10**9
FOR_LIVES = 2
LIMIT_KEYS = ("probability_limit", "hazard_limit")  # they judge results, and change none
METHODS = ("adaptive", "monte_carlo", "latin_hypercube", "sobol", "stratified")


@dataclass(frozen=True)
class Times:
    """Times or cycles in SI, in rising order, and the unit of the one that the case gives first."""

    values: tuple[float, ...]
    unit: Unit
    quantity: Quantity


class _TimesField(Field):
    lies_ahead = True

    def read(self, given: Any, reading: Reading) -> Times:
        quantity = Quantity(reading.life_kind, at_least=0, at_most=1e15)
        given = _as_list(given)
        if not given:
            raise BadValue("the list is empty; expected at least one time")
        values = tuple(sorted({quantity.read(time) for time in given}))
        if reading.horizon and values[-1] > reading.horizon[1]:
            last, horizon = map(reading.life_kind.format, (values[-1], reading.horizon[1]))
            raise BadValue(f"found {last}, but cracks are followed for {horizon}; raise {reading.horizon[0]}")
        if self.lies_ahead and values[0] < reading.age:
            first, age = map(reading.life_kind.format, (values[0], reading.age))
            raise BadValue(f"found {first}, before service.age, {age}; times are on the part's clock from new")
        if self.lies_ahead and values[-1] == reading.age > 0:
            raise BadValue("the only time is service.age, by which nothing has failed; give a later one")
        return Times(values, parse_quantity(given[0], reading.life_kind)[1], quantity)

    def write(self, value: Times) -> list[float | str]:
        return [value.quantity.write(time) for time in value.values]

    def json_schema(self) -> json_types.JsonSchema:
        return json_types.one_or_more(Quantity(ON_THE_CLOCK).json_schema())


class _LifeField(_TimesField):
    lies_ahead = False

    def read(self, given: Any, reading: Reading) -> Times:
        return super().read([given], reading)

    def write(self, value: Times) -> Any:
        return super().write(value)[0]

    def json_schema(self) -> json_types.JsonSchema:
        return Quantity(ON_THE_CLOCK).json_schema()


class _ProbabilitiesField(Field):
    def read(self, given: Any, reading: Reading) -> tuple[float, ...]:
        return tuple(sorted({Quantity(above=0, below=1).read(value) for value in _as_list(given)}))

    def write(self, value: tuple[float, ...]) -> list[float]:
        return list(value)

    def json_schema(self) -> json_types.JsonSchema:
        return json_types.one_or_more(Quantity(above=0, below=1).json_schema())


class Analysis(Section):
    times: Annotated[Times, _TimesField()]
    """The times at which to give the probability of failure, up to 1,000 of them, as in `["10 year", "20 year"]`. All
    results are given in the unit of the first."""
    probabilities: Annotated[tuple[float, ...], _ProbabilitiesField()] = ()
    """Probabilities between 0 and 1, for each of which the run gives the time at which it is reached. By default there
    are none."""
    samples: Annotated[int | None, Count(1, MAX_SAMPLES)] = None
    """The number of trials, up to 1e13; the default is 1e6. With `target_relative_error` it is their cap, and the
    default is 1e9."""
    target_relative_error: Annotated[float | None, Quantity(above=0, below=1)] = None
    """Sampling goes on until the standard error over the estimate is this small, such as 0.02. It applies to the
    likeliest mode at the last time, so earlier times and rarer modes are less precise. Without it, `samples` fixes the
    count."""
    seed: Annotated[int, Count(0, 2**63 - 1)] = 1
    """A whole number that picks the random numbers. The default is 1."""
    method: Annotated[str, Choice(METHODS)]
    """The estimator. Each model has its own default."""
    cells: Annotated[Cells | None, CellsField()] = None
    """The grid of the method `stratified`. For each input's dotted key, give a number of cells or a list of the values
    at which to cut, as in `{ "crack.depth" = 12 }`. The limit is 100,000 cells."""
    samples_per_cell: Annotated[int | None, Count(2, 10**8)] = None
    """The trials in each cell of the method `stratified`, at least 2. Without it, `samples` is shared among the
    cells."""
    design_life: Annotated[Times | None, _LifeField()] = None
    """The base scenario's probability at this time becomes a limit, and each scenario gets the time at which it reaches
    that limit, its `extended_life`. Only the base's value counts. A vessel's default is `loads.period`; other models
    have none."""
    probability_limit: Annotated[float | None, Quantity(above=0, below=1)] = None
    """The most that the likeliest mode's probability may be by the last of `times`. It adds the verdict `meets_limit`,
    which goes by the upper end of the 95% interval, and is the default of `pfm plan --limit`."""
    hazard_period: Annotated[Times | None, _LifeField()] = None
    """Asks for the hazard: the probability of failing in one such period, given no failure before. `"1 flight"` gives
    the single-flight probability of failure, and `"1 year"` an annual rate. It cannot be combined with epistemic
    inputs."""
    hazard_limit: Annotated[float | None, Quantity(above=0, below=1)] = None
    """A limit on the hazard, between 0 and 1, which adds the verdict `meets_hazard_limit`. It needs `hazard_period`."""
    sensitivity: Annotated[bool, Switch()] = True
    """Whether the run studies which inputs matter. The default is true."""
    outer_samples: Annotated[int, Count(16, 4096)] = 128
    """How many sets of the epistemic inputs are drawn, from 16 to 4,096; powers of two are best. The default is 128,
    and the run takes that many times as long."""

    @property
    def sample_limit(self) -> int:
        """The sample count, or its cap when there is a target."""
        if self.target_relative_error:
            return self.samples or DEFAULT_SAMPLE_CAP
        return self.samples or self._grid_samples or DEFAULT_SAMPLES

    @property
    def _grid_samples(self) -> int | None:
        stratified = self.method == "stratified"
        return self.cells.count * self.samples_per_cell if stratified and self.cells and self.samples_per_cell else None

    def sampling_inputs(self) -> dict[str, Any]:
        """All that the Monte Carlo stage reads from here."""
        unread = {"probabilities", "design_life", "hazard_period", "sensitivity", "outer_samples", *LIMIT_KEYS}
        unread |= set() if self.method == "stratified" else {"cells", "samples_per_cell"}
        read = {key: value for key, value in self.resolved().items() if key not in unread}
        return read | {"samples": self.sample_limit}

    @model_validator(mode="after")
    def _hazard_has_a_period(self) -> Self:
        if (self.hazard_period or self.hazard_limit) and not (self.hazard_period and self.hazard_period.values[0]):
            raise BadValue('a hazard needs a period above zero, such as "1 flight" or "1 year"', "hazard_period")
        return self

    @model_validator(mode="after")
    def _grid_fits_the_count(self) -> Self:
        if self.method != "stratified":
            return self
        if not self.cells:
            raise BadValue('the stratified method needs this key, as in cells = { "crack.depth" = 12 }', "cells")
        if self.sample_limit < 2 * self.cells.count:
            raise BadValue(f"{self.cells.count:,} cells need at least two samples each", "samples")
        if not self.target_relative_error and self._grid_samples not in (None, self.sample_limit):
            cause = f"the cells and samples_per_cell make {self._grid_samples:,}; give one or the other"
            raise BadValue(cause, "samples")
        return self


def reach_of(given: Any, reading: Reading) -> float:
    """How far an [analysis] table looks: to its last time or, if it asks for lives, further. Faults are found later."""
    try:
        return _TimesField().read(given["times"], reading).values[-1] * (FOR_LIVES if given.get("probabilities") else 1)
    except (BadValue, KeyError, TypeError):
        return 0.0


def _as_list(given: Any) -> list[Any]:
    values = given if isinstance(given, list) else [given]
    if len(values) > MAX_LIST_LENGTH:
        raise BadValue(f"found {len(values)} values in {shown(given)}; the limit is {MAX_LIST_LENGTH}")
    return values
