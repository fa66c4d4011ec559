"""A case as plain data, for the manifest and for `pfm check`."""

import re
from typing import Any

from pfm_core.conclusions import ASSUMED
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.growth_units import UNIT_KEYS
from pfm_core.inputs.inherited_units import parted_units
from pfm_core.inputs.random_input import TRUNCATION_KEYS
from pfm_core.inputs.reading.column_uses import column_rows
from pfm_core.inputs.reading.files import InputFile
from pfm_core.inputs.reading.long_values import with_digests
from pfm_core.inputs.reading.read_once import derived
from pfm_core.inputs.reading.toml import KeyPath, as_toml, as_written
from pfm_core.inputs.units import Unit
from pfm_core.models.plugins import name_clashes
from pfm_core.pipeline.case import BASE, Case, Scenario

QUANTILES = (0.01, 0.05, 0.5, 0.95, 0.99)
SHORT_DESIGN_LIFE = 4  # a default this many times shorter than the last time is likely not meant
_COUNT = re.compile(r'[0-9.]\s*(flight|cycle)s?\s*"', re.IGNORECASE)


def describe_case(case: Case) -> dict[str, Any]:
    model = case.model
    return {
        "model": model.name,
        "title": case.title,
        "time_unit": case.time_unit.name,
        "method": {"description": model.description, "assumptions": list(model.assumptions)},
        "case_file": str(case.path.absolute()),
        "settings": [setting.text for setting in case.settings],
        "files": [file_row(file) for file in case.files],
        "columns": column_rows(case.columns),
        "catalog_entries": [
            {
                "name": entry.name,
                "sources": entry.sources,
                "files": [{"name": file.path.name, **_fingerprint(file)} for file in entry.files],
            }
            for entry in case.catalog_entries
        ],
        "scenarios": {
            name: {
                "seed": scenario.analysis.seed,
                "resolved": scenario.resolved(),
                "given": _given_rows(scenario),
            }
            for name, scenario in case.scenarios.items()
        },
        "summary": {name: model.summary(scenario.inputs) for name, scenario in case.scenarios.items()},
    }


def file_row(file: InputFile) -> dict[str, Any]:
    return {"path": str(file.path.absolute()), **_fingerprint(file)}


def input_warnings(case: Case) -> list[str]:
    scenarios = case.scenarios
    found = name_clashes(case.model.name) + case.file_warnings
    found += labelled({name: scenario_warnings(case, scenario) for name, scenario in scenarios.items()})
    analysis, life = scenarios[BASE].analysis, case.design_life
    if (
        life
        and not analysis.design_life
        and len(scenarios) > 1
        and life < analysis.times.values[-1] / SHORT_DESIGN_LIFE
    ):
        found.append(f"The design life is taken as {case.model.life_kind.format(life)}. analysis.design_life sets it.")
    return found + assumed_warnings(list(scenarios.values()))


def scenario_warnings(case: Case, scenario: Scenario) -> list[str]:
    base = case.scenarios[BASE]
    found = derived(scenario, _model_warnings) + _lost_truncations(base, scenario)
    return found + _mixed_counts(case, scenario) + parted_units(base.given, scenario.given)


def assumed_warnings(scenarios: list[Scenario]) -> list[str]:
    assumed = list(dict.fromkeys(key for scenario in scenarios for key in _assumed_keys(scenario)))
    assumed = [key for key in assumed if not any(key.startswith(f"{wider}.") for wider in assumed)]
    return [f"{ASSUMED}{', '.join(assumed)}."] if assumed else []


def labelled(by_scenario: dict[str, list[str]]) -> list[str]:
    """Each message once, with the scenarios that it is about, unless it is about them all."""
    scenarios_of: dict[str, list[str]] = {}
    for name, messages in by_scenario.items():
        for message in messages:
            scenarios_of.setdefault(message, []).append(name)
    return [
        message if len(names) == len(by_scenario) else f"{', '.join(names)}: {message}"
        for message, names in scenarios_of.items()
    ]


def distribution_rows(case: Case, scenario: Scenario) -> list[dict[str, Any]]:
    """Quantiles of each random input that the case gives, in the usual unit and in the one that was typed."""
    typed = case.units(scenario)
    return [
        {
            "input": name,
            **_quantiles(each, each.kind.unit(each.kind.usual_unit)),
            "as_typed": _quantiles(each, typed.unit(each.kind, name)),
        }
        for name, each in random_inputs(scenario).items()
    ]


def random_inputs(scenario: Scenario) -> dict[str, Distribution]:
    variables = scenario.model.variables(scenario.inputs)
    distributions = {name: variable.distribution for name, variable in variables.items()}
    distributions |= {each.key: each.distribution for each in scenario.epistemic if each.distribution}
    return {name: each for name, each in distributions.items() if each.resolved is not None}


def _model_warnings(scenario: Scenario) -> list[str]:
    """No member of `Scenario`, as the code of those is in the stages' keys."""
    return scenario.model.warnings(scenario.inputs)


def _lost_truncations(base: Scenario, scenario: Scenario) -> list[str]:
    """Naming the same family again replaces the distribution whole, which is easy to do by accident."""
    found = []
    for path in base.given:
        family = (*path[:-1], "distribution")
        if path[-1] in TRUNCATION_KEYS and path not in scenario.given:
            before, after = base.given.get(family), scenario.given.get(family)
            if before and after and before.value == after.value:
                found.append(f"This scenario names the distribution again, and so drops {'.'.join(path)}.")
    return found


def _mixed_counts(case: Case, scenario: Scenario) -> list[str]:
    """A flight is another name for a cycle, though a user may mean many cycles by it."""
    times = [use for use in case.columns if use.read_as == "time"]
    keys = {word.casefold(): use.file for use in times for word in _COUNT.findall(f'1 {use.unit}"')}
    keys |= {
        word.casefold(): ".".join(path)
        for path, given in scenario.given.items()
        if isinstance(given.value, str | list | dict)
        for word in _COUNT.findall(f'{given.value}"' if isinstance(given.value, str) else as_toml(given.value))
    }
    if len(keys) < 2:
        return []
    return [f"{keys['flight']} is in flights and {keys['cycle']} in cycles. One flight is taken as one cycle."]


def _quantiles(distribution: Distribution, unit: Unit) -> dict[str, Any]:
    values = map(distribution.one_quantile, QUANTILES)
    return {
        "unit": unit.name,
        "quantiles": {str(p): unit.from_si(v) for p, v in zip(QUANTILES, values, strict=True)},
    }


def _fingerprint(file: InputFile) -> dict[str, Any]:
    return {"sha256": file.sha256, "bytes": len(file.content)}


def _given_rows(scenario: Scenario) -> list[dict[str, Any]]:
    resolved = scenario.resolved()
    in_schema_order = sorted(scenario.given.items(), key=lambda item: _position(resolved, item[0]))
    return [
        {
            "key": ".".join(path),
            "value": as_written(with_digests(given.value)),
            "si": _si_text(resolved, path),
            "status": given.status,
            "source": given.source,
            "catalog_entries": list(dict.fromkeys(entry.name for entry in given.entries)),
            "set_by": given.set_by,
        }
        for path, given in in_schema_order
    ]


def _position(tree: Any, path: KeyPath) -> list[int]:
    if not (path and isinstance(tree, dict)):
        return []
    return [list(tree).index(path[0]), *_position(tree[path[0]], path[1:])] if path[0] in tree else [len(tree)]


def _si_text(value: Any, path: KeyPath) -> str:
    for name in path:
        value = value.get(name, "") if isinstance(value, dict) else ""
    if isinstance(value, dict) and "rows" in value:  # a long table, packed
        return f"table, rows: {value['rows']}"
    if isinstance(value, dict) and "packed" in value:
        return "mesh"
    is_table = isinstance(value, list) and any(isinstance(row, dict) for row in value)
    return f"table, rows: {len(value)}" if is_table else as_written(with_digests(value))


def _assumed_keys(scenario: Scenario) -> list[str]:
    """Each named by the widest table of the case in which every value is assumed. A unit is not a value."""
    values = {path: given for path, given in scenario.given.items() if path[-1] not in UNIT_KEYS}
    stated = {path[:end] for path, given in values.items() if given.status != "assumed" for end in range(len(path) + 1)}
    return [
        ".".join(next(path[:length] for length in range(1, len(path) + 1) if path[:length] not in stated))
        for path, given in values.items()
        if given.status == "assumed"
    ]
