"""The keys that every model shares for a part in service: its age, its inspections and its repairs."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

from pydantic import ValidationInfo, model_validator

from pfm_core.errors import BadValue
from pfm_core.inputs import json_types
from pfm_core.inputs.detection import DetectionCurve, Pod, measure_of
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.families import Constant
from pfm_core.inputs.random_input import Random
from pfm_core.inputs.schema import Choice, Field, Quantity, Reading, Section
from pfm_core.inputs.units import LENGTH, ON_THE_CLOCK, Kind

CLEAR, FOUND, REPAIRED = RESULTS = ("clear", "found", "repaired")
RESULT = Choice(RESULTS, (("no_indication", CLEAR), ("not_found", CLEAR), ("cracked", FOUND), ("replaced", REPAIRED)))


class Moment(float):
    """A time in SI that knows whether it counts cycles or seconds."""

    kind: Kind


@dataclass(frozen=True)
class OnTheClock(Field):
    """A time of the kind in which the case's lives are."""

    may_be_zero: bool = True

    def read(self, given: Any, reading: Reading) -> Moment:
        limit = {"at_least" if self.may_be_zero else "above": 0.0}
        moment = Moment(Quantity(reading.life_kind, at_most=1e15, **limit).read(given))  # type: ignore[arg-type]
        moment.kind = reading.life_kind
        return moment

    def write(self, value: Moment) -> float | str:
        return Quantity(value.kind).write(float(value))

    def json_schema(self) -> json_types.JsonSchema:
        return Quantity(ON_THE_CLOCK).json_schema()


class RandomTime(Field):
    def read(self, given: Any, reading: Reading) -> Distribution:
        return Random(Quantity(reading.life_kind, at_least=0)).read(given, reading)

    def write(self, value: Distribution) -> Any:
        return value.resolved

    def json_schema(self) -> json_types.JsonSchema:
        return Random(Quantity(ON_THE_CLOCK)).json_schema()


class Service(Section):
    age: Annotated[Moment, OnTheClock()]
    """The part's use so far. Results are conditional on its survival to this age, and on the results of its
    inspections. Times stay on the part's clock from new, so none of `analysis.times` may lie before it."""


class Repair(Section):
    size: Annotated[Distribution, Random(Quantity(LENGTH, above=0))]
    """The size of the new crack that a repair leaves, which may be random. That crack starts at the repair, keeps the
    part's other inputs, and can be found again."""


class Inspection(Section):
    """A model's own may narrow `pod`, and adds the size below which a crack is left, under `repair_key`."""

    repair_key: ClassVar[str] = "repair_size"

    at: Annotated[Distribution, RandomTime()]
    """The time of the inspection, from new; one at 0 comes before service. It may be random, unless the inspection has
    a `result` or `every`, or the case has `[repair]`."""
    pod: Annotated[Pod, DetectionCurve("length", "depth")]
    """The probability of detection: one chance, a table of `pod` by `length` or `depth`, or a formula such as
    `{ curve = "lognormal", length = "1.2 mm", log_sd = 0.5 }`. Sizes are whole dimensions, so a through crack's length
    is 2a. A table is linear between its rows, zero below the first and level beyond the last."""
    every: Annotated[Moment | None, OnTheClock(may_be_zero=False)] = None
    """The interval at which the inspection is repeated. A `clear` result then holds for each repeat up to
    `service.age`. Without it, the inspection is made once."""
    horizon: Annotated[Moment | None, OnTheClock()] = None
    """How far the repeats of `every`, and so all cracks, are followed; a later life is shown as not reached. The
    default is the last of `analysis.times`, or twice that if `analysis.probabilities` asks for lives."""
    correlation: Annotated[float | None, Quantity(at_least=0, at_most=1)] = None
    """The correlation ρ, from 0 to 1, between the misses of one crack. Each crack has a standard normal number Z, the
    input `inspections.hiding`, and is found if √ρ Z + √(1 − ρ) E is below Φ⁻¹(POD), where E is drawn anew each time.
    The default is 0, which flatters repeated inspections."""
    result: Annotated[str | None, RESULT] = None
    """What a past inspection found: `clear`; `found`, for a crack that stays in service; or `repaired`, for one that
    was replaced by a draw from `[repair]`. Without a result an inspection is a plan, and one that lies before
    `service.age` earns no credit."""
    measured: Annotated[float | None, Quantity(LENGTH, above=0)] = None
    """The measured size of a crack that was found, as the whole length or depth that its `pod` goes by. It needs
    `sizing_sd`."""
    sizing_sd: Annotated[float | None, Quantity(LENGTH, above=0)] = None
    """The standard deviation of the normal error in `measured`. Real cracks wander about their growth law, so many
    precise sizes give too narrow a life."""

    @property
    def measure(self) -> str:
        return measure_of(self.pod)

    @property
    def time(self) -> float | None:
        """Of the first, unless that is random."""
        return self.at.family.value if self.at and isinstance(self.at.family, Constant) else None

    @model_validator(mode="before")
    @classmethod
    def _repeats_as_far_as_asked(cls, given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, dict) and "every" in given and isinstance(reading := info.context, Reading):
            return {"horizon": Quantity(reading.life_kind).write(reading.reach)} | given
        return given

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        faults = {
            "horizon": self.horizon is not None and not self.every and "only an inspection with `every` takes this key",
            "at": self.time is None and (self.result or self.every) and "with `result` or `every`, give one time",
            "every": self.every and self.result in (FOUND, REPAIRED) and "give a find as an inspection of its own",
            "measured": self.measured and self.result not in (FOUND, REPAIRED) and 'this needs result = "found"',
            "sizing_sd": (self.measured is None) != (self.sizing_sd is None)
            and "give both `measured` and `sizing_sd`, the standard deviation of its error, or neither",
        }
        for key, cause in faults.items():
            if cause:
                raise BadValue(str(cause), key)
        return self
