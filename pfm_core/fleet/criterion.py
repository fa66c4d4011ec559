"""What a fleet asks of each unit: a limit on one mode's probability, by a time or within a time from today."""

from dataclasses import dataclass, replace
from typing import Any

from pfm_core.errors import BadValue, shown
from pfm_core.fleet.case_keys import CRITERION
from pfm_core.inputs.hints import suggestion
from pfm_core.inputs.schema import Quantity, refuse_unknown_keys
from pfm_core.inputs.units import Unit
from pfm_core.pipeline.case import BASE, Case

SPANS = ("time", "within")


@dataclass(frozen=True)
class FleetCriterion:
    """In SI. With `within`, only a unit's own has a time."""

    mode: str
    limit: float
    time: float | None = None
    within: float | None = None

    @classmethod
    def read(cls, given: dict[str, Any], case: Case) -> "FleetCriterion":
        modes, numbers, name = case.model.modes(case.scenarios[BASE].inputs), {}, ""
        try:
            refuse_unknown_keys(given, ["mode", *SPANS, "limit"])
            if all(span in given for span in SPANS):
                raise BadValue("give this or `time`, not both", "within")
            for name in ("within" if "within" in given else "time", "limit"):
                if name not in given:
                    raise BadValue("this key is required" + ", or `within` in its place" * (name == "time"))
                numbers[name] = criterion_fields(case)[name].read(given[name])
            mode, name = given.get("mode", modes[0]), "mode"
            if mode not in modes:
                raise BadValue(f"found {shown(mode)}; {suggestion(str(mode), modes)}")
        except BadValue as problem:
            raise BadValue(str(problem), CRITERION, *(problem.key or [name])) from None
        return cls(mode, **numbers)

    def of_unit(self, own: dict[str, float], age: float | None) -> "FleetCriterion":
        """With the values of the unit's row."""
        numbers: dict[str, Any] = (dict.fromkeys(SPANS) if own.keys() & SPANS else {}) | own
        found = replace(self, **numbers)
        return replace(found, time=(age or 0.0) + found.within) if found.within else found

    def spans_in(self, unit: Unit) -> dict[str, float | None]:
        return {name: (value := getattr(self, name)) and unit.from_si(value) for name in SPANS}


def criterion_fields(case: Case) -> dict[str, Quantity]:
    span = Quantity(case.model.life_kind, above=0, at_most=1e15)
    return dict.fromkeys(SPANS, span) | {"limit": Quantity(above=0, below=1)}


def why_no_age(case: Case) -> str | None:
    """None if its model takes service.age."""
    if (model := case.model).schedule(case.scenarios[BASE].inputs):
        return None
    return f"{model.name} cannot use this key, as {model.refused_keys.get('service', 'it follows a part from new')}"
