"""What a plan aims at and what it may use, from the options of `pfm plan` and else from the case."""

from dataclasses import dataclass
from typing import Any

from pfm_core.errors import InputError, as_input_error
from pfm_core.inputs.hints import suggestion
from pfm_core.inputs.reading.toml import parse_setting
from pfm_core.inputs.schema import Quantity
from pfm_core.inputs.units import CYCLES
from pfm_core.pipeline.case import BASE, Case

WHEN = ("at", "every", "horizon")
_RECORD = ("result", "measured", "sizing_sd")
_PROBABILITY = Quantity(above=0, below=1)


@dataclass(frozen=True)
class Goal:
    """Times are in SI, on the part's clock."""

    mode: str
    age: float | None
    end: float
    limit: float
    period: float | None  # the limit is on the hazard in this, and otherwise on the probability by the end
    notes: tuple[str, ...]

    @property
    def today(self) -> float:
        return self.age or 0.0


def goal_of(
    case: Case, limit: str | None, mode: str | None, by: str | None, hazard_limit: str | None, period: str | None
) -> Goal:
    model, base, notes = case.model, case.scenarios[BASE], []
    analysis, modes, own = base.analysis, model.modes(base.inputs), model.criterion(base.inputs)
    kind, schedule = analysis.times.quantity.kind, model.schedule(base.inputs)
    duration, age = Quantity(kind, above=0, at_most=1e15), schedule.age if schedule else None

    mode = (own.mode if own else modes[0]) if mode is None else mode
    if mode not in modes:
        raise InputError(f"--mode: found {mode!r}; {suggestion(mode, modes)}")
    end = _option("--time", by, duration) or (own.time if own else analysis.times.values[-1])
    if end <= (age or 0):
        found = f"{kind.format(end)} is not after service.age, {kind.format(age)}" if age else ""
        raise InputError(f"--time: {found or 'the last time of the case is zero'}; give a later one, counted from new")

    cumulative, hazard = _option("--limit", limit, _PROBABILITY), _option("--hazard-limit", hazard_limit, _PROBABILITY)
    if cumulative and hazard:
        raise InputError("--hazard-limit: a plan meets one limit; give this or --limit")
    if not (cumulative or hazard) and analysis.hazard_limit and analysis.probability_limit:
        notes.append("The plan is for analysis.hazard_limit; give --limit to plan for analysis.probability_limit.")
    if cumulative or not (hazard := hazard or analysis.hazard_limit):
        if period is not None:
            raise InputError("--hazard-period: this needs --hazard-limit, in place of --limit")
        if not (cumulative := cumulative or analysis.probability_limit or (own.limit if own else None)):
            raise InputError(
                f"--limit: {model.name} has no limit of its own; give a probability, as in --limit 1e-3, "
                "or a hazard, as in --hazard-limit 1e-7"
            )
        notes += ["The plan is for --limit, and is not held to analysis.hazard_limit."] if analysis.hazard_limit else []
        return Goal(mode, age, end, cumulative, None, tuple(notes))

    length = _option("--hazard-period", period, duration)
    if not (length := length or (analysis.hazard_period.values[0] if analysis.hazard_period else None)):
        length = duration.read(usual := "1 cycle" if kind == CYCLES else "1 year")
        notes.append(f"The hazard's period is taken to be {usual}; --hazard-period sets another.")
    if length > end - (age or 0):
        raise InputError(f"--hazard-period: {kind.format(length)} is longer than the time that is planned")
    return Goal(mode, age, end, hazard, length, tuple(notes))


def _option(flag: str, text: str | None, quantity: Quantity) -> float | None:
    with as_input_error(flag):
        return None if text is None else quantity.read(text)


def inspection_to_plan(case: Case, pod: str | None) -> dict[str, Any] | None:
    """The case's first at a set time, in any scenario, where one with no result goes first; else the model's own."""
    if not case.model.inspections_key:
        if pod is not None:
            raise InputError(f"--pod: {case.model.name} has no inspections")
        return None
    given = [
        inspection
        for name in case.scenarios
        for inspection in sorted(given_inspections(case, name), key=lambda each: "result" in each)
    ]
    timed = [without(each, *WHEN, *_RECORD) for each in given if "at" in each]
    pods = [each["pod"] for each in given] + [case.model.default_pod]
    inspection = timed[0] if timed else {"pod": pods[0]}
    if pod is not None:
        inspection |= {"pod": parse_setting(f"pod={pod}")[1]}
    return None if inspection["pod"] is None else inspection


def given_inspections(case: Case, scenario: str) -> list[dict[str, Any]]:
    given = case.scenarios[scenario].given.get(tuple(str(case.model.inspections_key).split(".")))
    return list(given.value) if given else []


def without(table: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in keys}
