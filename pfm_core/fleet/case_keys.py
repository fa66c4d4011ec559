"""The keys of a case that a column can name, and which of them a header names."""

import re
from collections import defaultdict
from collections.abc import Iterator
from types import UnionType
from typing import Any, get_args

from pfm_core.errors import BadValue
from pfm_core.inputs.analysis import LIMIT_KEYS
from pfm_core.inputs.hints import suggestion
from pfm_core.inputs.random_input import TRUNCATION_KEYS
from pfm_core.inputs.reading.toml import KeyPath, leaves
from pfm_core.inputs.schema import Section
from pfm_core.inputs.tables.headers import MAX_HEADER_LENGTH, Names, folded, split_brackets
from pfm_core.inputs.units import CYCLES, LENGTH, NUMBER, NUMBER_PATTERN, STRESS, TEMPERATURE, TIME, Kind
from pfm_core.pipeline.case import BASE, Case

CRITERION, USAGE = "criterion", "usage"
UNIT, AGE = ("unit",), ("service", "age")
FOR_ONE_PART = ("hazard_period", *LIMIT_KEYS)  # keys of [analysis]
NOT_BY_UNIT = {("analysis", name) for name in ("times", "probabilities", "sensitivity", *FOR_ONE_PART)}
COUNT = Kind("a whole number", "", "")
_NAMED_KINDS = {kind.si_unit: kind for kind in (CYCLES, LENGTH, STRESS, TEMPERATURE, TIME)}
_IN_SI = re.compile(rf"{NUMBER_PATTERN} (\S+)")

Keys = dict[KeyPath, Kind | None]  # with the kind of each that is known to need a unit, or to be a count


def case_keys(case: Case) -> Keys:
    scenario = case.scenarios[BASE]
    found: Keys = dict.fromkeys(_schema_keys(case.model.schema, ()))
    found |= dict.fromkeys(_schema_keys(type(scenario.analysis), ("analysis",)))
    for path, value in (dict.fromkeys(scenario.given) | dict(leaves(scenario.resolved()))).items():
        found |= dict.fromkeys(path[:length] for length in range(1, len(path)))
        found[path] = _kind_of(value)
    for path in [path for path in found if path[-1] == "distribution"]:
        found = dict.fromkeys((*path[:-1], name) for name in TRUNCATION_KEYS) | found
    times = [(CRITERION, "time"), (CRITERION, "within"), *([AGE] if case.model.schedule(scenario.inputs) else [])]
    found |= dict.fromkeys(times, case.model.life_kind) | {(CRITERION, "limit"): None}
    return {path: kind for path, kind in found.items() if path not in (("model",), ("analysis",), UNIT)}


class KeyNames:
    """Finds a key in any letter case and spacing, with or without its dots."""

    def __init__(self, keys: Keys) -> None:
        self.keys = keys
        self._by_folded: dict[str, list[KeyPath]] = defaultdict(list)
        for key in keys:
            self._by_folded[folded(".".join(key))].append(key)
        self._with_units = Names({".".join(key): kind or NUMBER for key, kind in keys.items()})

    def in_header(self, header: str) -> tuple[KeyPath, str] | None:
        """The key and its unit, which may follow it without brackets, as in head.age_year."""
        if len(header) > MAX_HEADER_LENGTH:
            return None
        if key := self.named(stem_of(header)):
            return key, split_brackets(header)[1]
        found = self._with_units.heading(header)
        # "min" after a name is as likely a minimum as minutes.
        if found and found.unit.casefold() != "min" and (key := self.named(found.name)):
            return key, found.unit
        return None

    def named(self, name: str) -> KeyPath | None:
        matches = self._by_folded.get(folded(name), [])
        matches = [key for key in matches if ".".join(key) == name] or matches
        if len(matches) > 1:
            raise BadValue(f"this could be {' or '.join('.'.join(key) for key in matches)}; write it as one of those")
        return matches[0] if matches else None

    def hint(self, name: str) -> str | None:
        """A question. A key's last word alone is enough only if it says what the quantity is."""
        tables = {key[:-1] for key in self.keys if (*key[:-1], "distribution") not in self.keys}
        values = [key for key in self.keys if key not in tables and key not in NOT_BY_UNIT]
        if (near := suggestion(name, map(".".join, values))).endswith("?"):
            return near
        own = [key for key in values if key[0] != CRITERION and (*key[:-1], "distribution") not in self.keys]
        near = suggestion(name, (key[-1] for key in own))
        if not (last := re.fullmatch(r"did you mean '(\w+)'(.*\?)", near)):
            return None
        return f"did you mean {' or '.join(repr('.'.join(key)) for key in own if key[-1] == last[1])}{last[2]}"


def stem_of(header: str) -> str:
    return re.split(r"\s*[\[({]", header)[0]


def _schema_keys(schema: type[Section], within: KeyPath) -> Iterator[KeyPath]:
    for name, field in schema.model_fields.items():
        yield (*within, name)
        optional = get_args(field.annotation) if isinstance(field.annotation, UnionType) else ()
        for inner in (field.annotation, *optional):
            if isinstance(inner, type) and issubclass(inner, Section):
                yield from _schema_keys(inner, (*within, name))


def _kind_of(resolved: Any) -> Kind | None:
    if type(resolved) is int:
        return COUNT
    in_si = _IN_SI.fullmatch(resolved) if isinstance(resolved, str) else None
    return _NAMED_KINDS.get(in_si[1], Kind("a quantity", in_si[1], in_si[1])) if in_si else None
