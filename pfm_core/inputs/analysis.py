"""The [analysis] table, which every model shares."""

from dataclasses import dataclass
from typing import Annotated, Any

from pfm_core.errors import BadValue, shown
from pfm_core.inputs.schema import Choice, Count, Field, Quantity, Reading, Section
from pfm_core.inputs.units import Unit, parse_quantity

MAX_LIST_LENGTH = 1000
MAX_SAMPLES = 10**13
DEFAULT_SAMPLES = 10**6
DEFAULT_SAMPLE_CAP = 10**9


@dataclass(frozen=True)
class Times:
    """Times or cycles in SI, in rising order, and the unit of the one that the case gives first."""

    values: tuple[float, ...]
    unit: Unit
    quantity: Quantity


class _TimesField(Field):
    def read(self, given: Any, reading: Reading) -> Times:
        quantity = Quantity(reading.life_kind, at_least=0, at_most=1e15)
        given = _as_list(given)
        if not given:
            raise BadValue("the list is empty; expected at least one time")
        values = tuple(sorted({quantity.read(time) for time in given}))
        return Times(values, parse_quantity(given[0], reading.life_kind)[1], quantity)

    def write(self, value: Times) -> list[float | str]:
        return [value.quantity.write(time) for time in value.values]


class _ProbabilitiesField(Field):
    def read(self, given: Any, reading: Reading) -> tuple[float, ...]:
        return tuple(sorted({Quantity(above=0, below=1).read(value) for value in _as_list(given)}))

    def write(self, value: tuple[float, ...]) -> list[float]:
        return list(value)


class Analysis(Section):
    times: Annotated[Times, _TimesField()]
    probabilities: Annotated[tuple[float, ...], _ProbabilitiesField()] = ()
    samples: Annotated[int | None, Count(1, MAX_SAMPLES)] = None
    target_relative_error: Annotated[float | None, Quantity(above=0, below=1)] = None
    seed: Annotated[int, Count(0, 2**63 - 1)] = 1
    method: Annotated[str, Choice(("monte_carlo",))] = "monte_carlo"

    @property
    def sample_limit(self) -> int:
        """The sample count, or its cap when there is a target."""
        return self.samples or (DEFAULT_SAMPLE_CAP if self.target_relative_error else DEFAULT_SAMPLES)


def _as_list(given: Any) -> list[Any]:
    values = given if isinstance(given, list) else [given]
    if len(values) > MAX_LIST_LENGTH:
        raise BadValue(f"found {len(values)} values in {shown(given)}; the limit is {MAX_LIST_LENGTH}")
    return values
