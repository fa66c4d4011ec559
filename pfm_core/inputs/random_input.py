"""Reads a case's distribution, or the constant that stands in its place."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pfm_core.errors import BadValue, at_key
from pfm_core.inputs import json_types
from pfm_core.inputs.distributions import NO_LOWER_CUT, NO_UPPER_CUT, Cut, Distribution
from pfm_core.inputs.families import Constant, Family, Gumbel, Lognormal, Normal, Tabulated, Triangular, Weibull
from pfm_core.inputs.schema import Choice, Field, Quantity, Reading, refuse_unknown_keys
from pfm_core.inputs.tables import Table, TableOf

# A tail this small may lie outside an input's limits; it is cut off there.
NEGLIGIBLE_SHARE = 1e-12
MAX_LOG_SD = 10.0
TRUNCATION_KEYS = ("lower", "upper", "lower_quantile", "upper_quantile")

_UNCERTAINTY = Choice(("aleatory", "epistemic"))
_PROBABILITY = Quantity(at_least=0, at_most=1)


@dataclass(frozen=True)
class Random(Field):
    """A distribution whose values must lie within the limits of `values`."""

    values: Quantity
    own_family: tuple[str, "FamilyReader"] | None = None  # a model's own law, taken when the case names none

    def read(self, given: Any, reading: Reading) -> Distribution:
        kind = self.values.kind
        if not isinstance(given, dict):
            value = self.values.read(given)
            return Distribution(Constant(value), kind=kind, resolved=self.values.write(value))
        families = dict(_FAMILIES)
        if self.own_family:
            families.update([self.own_family])
            given = {"distribution": self.own_family[0]} | given
        parameters = Parameters(given, self.values, reading)
        build, own_keys = families[parameters.take("distribution", Choice(tuple(families)))]
        refuse_unknown_keys(given, [*own_keys, "distribution", *TRUNCATION_KEYS, "uncertainty"])
        if parameters.optional("uncertainty", _UNCERTAINTY) == "epistemic":
            raise BadValue("the parameters of an epistemic distribution cannot be epistemic too", "uncertainty")
        parameters.resolved.pop("uncertainty", None)
        family = build(parameters)
        lower, upper = _cuts(family, parameters)
        distribution = Distribution(family, lower, upper, kind, parameters.resolved)
        if not distribution.kept > 1e-250:
            raise BadValue("no probability is left between the lower and the upper bound")
        return self._within_limits(distribution)

    def write(self, value: Distribution) -> Any:
        return value.resolved

    def _within_limits(self, distribution: Distribution) -> Distribution:
        least = max(self.values.above, self.values.at_least)
        most = min(self.values.below, self.values.at_most)
        for share, side, limit, key in [
            (distribution.share_under(least), "below", least, "lower"),
            (distribution.share_over(most), "above", most, "upper"),
        ]:
            if share > NEGLIGIBLE_SHARE:
                raise BadValue(
                    f"{share:.2g} of this distribution lies {side} {self.values.kind.format(limit)}, "
                    f"which is not possible here; truncate it with `{key}`"
                )
        return replace(
            distribution,
            lower=replace(distribution.lower, value=max(distribution.lower.value, least)),
            upper=replace(distribution.upper, value=min(distribution.upper.value, most)),
        )

    def json_schema(self) -> json_types.JsonSchema:
        one = self.values.json_schema()
        del one["required"]
        own = {"allOf": [distribution_keys(self.own_family)]} if self.own_family else {}
        return one | own | {"title": f"{one['title']}, or its distribution"}


class Parameters:
    """A distribution's keys, noted in SI as they are read."""

    def __init__(self, given: dict[str, Any], values: Quantity, reading: Reading) -> None:
        self.given, self.reading = given, reading
        self.value = Quantity(values.kind, difference=values.difference)
        self.positive = replace(self.value, above=0)
        self.spread = Quantity(values.kind, at_least=0, difference=True)
        self.resolved: dict[str, Any] = {}

    def optional(self, key: str, field: Field) -> Any:
        return self.take(key, field) if key in self.given else None

    def take(self, key: str, field: Field) -> Any:
        if key not in self.given:
            raise BadValue("this key is required", key)
        with at_key(key):
            value = field.read(self.given[key], self.reading)
        self.resolved[key] = field.write(value)
        return value


FamilyReader = tuple[Callable[[Parameters], Family], list[str]]  # with the keys that it reads


def distribution_keys(own_family: tuple[str, FamilyReader] | None = None) -> json_types.JsonSchema:
    families = _FAMILIES | dict([own_family] if own_family else [])
    users: dict[str, list[str]] = {}
    for family, (_, parameters) in families.items():
        for parameter in parameters:
            users.setdefault(parameter, []).append(family)
    said = {parameter: f"A parameter of: {', '.join(names)}." for parameter, names in users.items()}
    said |= {side: f"The {side} end of a uniform law; any other is truncated here." for side in ("lower", "upper")}
    said |= {f"{side}_quantile": f"Truncates at this {side} quantile, from 0 to 1." for side in ("lower", "upper")}
    number = {"type": ["number", "string", "object"], "pattern": json_types.NUMERAL, "allOf": [json_types.DISTRIBUTION]}
    points = {"type": ["string", "array"], "description": "Of tabulated: `value` and `cumulative_probability`."}
    return json_types.keys(
        {"distribution": json_types.words(families) | {"description": "The family."}}
        | {key: number | {"description": description} for key, description in said.items()}
        | {"table": points}
        | {"uncertainty": _UNCERTAINTY.json_schema() | {"description": "An outer loop draws an epistemic input."}}
    )


def _normal(parameters: Parameters) -> Family:
    mean, sd = parameters.take("mean", parameters.value), parameters.take("sd", parameters.spread)
    return Normal(mean, sd) if sd else Constant(mean)


def _lognormal(parameters: Parameters) -> Family:
    by_moments = parameters.given.keys() & {"mean", "sd"}
    if by_moments and parameters.given.keys() & {"median", "log_sd"}:
        raise BadValue("give either `median` and `log_sd`, or the variable's own `mean` and `sd`; not a mixture")
    if by_moments:
        mean, sd = parameters.take("mean", parameters.positive), parameters.take("sd", parameters.spread)
        variation = sd / mean
        median, log_sd = mean / math.hypot(1, variation), math.sqrt(math.log1p(variation * variation))
        if not log_sd <= MAX_LOG_SD:
            raise BadValue("this is too large beside the mean; are both in the same unit?", "sd")
    else:
        median = parameters.take("median", parameters.positive)
        log_sd = parameters.take("log_sd", Quantity(at_least=0, at_most=MAX_LOG_SD))
    return Lognormal(Normal(math.log(median), log_sd)) if log_sd else Constant(median)


def _uniform(parameters: Parameters) -> Family:
    lower, upper = parameters.take("lower", parameters.value), parameters.take("upper", parameters.value)
    return Tabulated(np.array([lower, upper]), np.array([0.0, 1.0])) if lower < upper else Constant(lower)


def _triangular(parameters: Parameters) -> Family:
    """Without `minimum` and `maximum`, the bounds are the triangle's own ends."""
    minimum, mode, maximum = (
        parameters.take(key if key in parameters.given else fallback, parameters.value)
        for key, fallback in [("minimum", "lower"), ("mode", "mode"), ("maximum", "upper")]
    )
    if not minimum <= mode <= maximum:
        ends = " and ".join(map(parameters.value.kind.format, (minimum, maximum)))
        raise BadValue(f"the mode must lie between the lower and the upper end, here {ends}", "mode")
    return Triangular(minimum, mode, maximum) if minimum < maximum else Constant(mode)


def _exponential(parameters: Parameters) -> Family:
    return Weibull(1.0, parameters.take("mean", parameters.positive))


def _weibull(parameters: Parameters) -> Family:
    return Weibull(parameters.take("shape", Quantity(at_least=0.05)), parameters.take("scale", parameters.positive))


def _gumbel(parameters: Parameters) -> Family:
    location, scale = parameters.take("location", parameters.value), parameters.take("scale", parameters.spread)
    return Gumbel(location, scale) if scale else Constant(location)


def _tabulated(parameters: Parameters) -> Family:
    column = "cumulative_probability"
    curve = TableOf({"value": parameters.value, column: _PROBABILITY}, rising="value", fallbacks={"CDF": column})
    table: Table = parameters.take("table", curve)
    cumulative = table[column]
    for row in np.flatnonzero(np.diff(cumulative) < 0):
        raise table.problem(int(row) + 1, column, f"found {cumulative[row + 1]:g}, less than in the row above")
    for end, expected in [(0, 0.0), (-1, 1.0)]:
        if cumulative[end] != expected:
            raise table.problem(end, column, f"found {cumulative[end]:g}; the column must run from 0 to 1")
    return Tabulated(table["value"], cumulative)


def _cuts(family: Family, parameters: Parameters) -> tuple[Cut, Cut]:
    lower, upper = (parameters.optional(side, parameters.value) for side in ("lower", "upper"))
    if lower is not None and upper is not None and lower > upper:
        bounds = parameters.given
        raise BadValue(f"the lower bound {bounds['lower']} is above the upper bound {bounds['upper']}", "lower")
    first = Cut.at_value(family, lower) if lower is not None else NO_LOWER_CUT
    last = Cut.at_value(family, upper) if upper is not None else NO_UPPER_CUT

    low, high = (parameters.optional(key, _PROBABILITY) for key in ("lower_quantile", "upper_quantile"))
    if (low or 0.0) >= (1.0 if high is None else high):
        raise BadValue("`lower_quantile` must be less than `upper_quantile`")
    if isinstance(family, Constant):
        if not first.value <= family.value <= last.value:
            raise BadValue("with no deviation this is a constant, and it lies outside its own bounds")
        return NO_LOWER_CUT, NO_UPPER_CUT
    # Where a side has both a value and a quantile, the tighter one holds.
    if low is not None and low > first.below:
        first = Cut(first.value, low, 1 - low)
    if high is not None and high < last.below:
        last = Cut(last.value, high, 1 - high)
    return first, last


_FAMILIES: dict[str, FamilyReader] = {
    "normal": (_normal, ["mean", "sd"]),
    "lognormal": (_lognormal, ["median", "log_sd", "mean", "sd"]),
    "uniform": (_uniform, []),
    "triangular": (_triangular, ["minimum", "mode", "maximum"]),
    "exponential": (_exponential, ["mean"]),
    "weibull": (_weibull, ["shape", "scale"]),
    "gumbel": (_gumbel, ["location", "scale"]),
    "tabulated": (_tabulated, ["table"]),
}
