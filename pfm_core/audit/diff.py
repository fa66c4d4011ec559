"""What differs between two runs, from their manifests alone.

Inputs are compared in SI, so a change of unit alone is no change. Nor is a `rate_unit` or `intensity_unit` that a run
of format 1 took for granted. A table is compared cell by cell if its length is the same. Scenarios are matched by name,
and probabilities by scenario, mode and time in any unit. A row that only one run has is listed, but not compared.
Changed statuses and sources, files, code and libraries are listed too.

A probability has moved beyond sampling error when the 95% interval of the difference leaves out zero. That interval is
built from the two runs' own: its margin is the root sum of squares of their two facing margins. So a row with no
failures counts with its upper bound.
"""

import json
from collections.abc import Callable
from typing import Any

from pfm_core.audit.compare import changed_software, changed_values, paired_probabilities, stages_by_place
from pfm_core.audit.manifests import Row, input_files, input_name, kind_of, unit_manifest, unit_runs
from pfm_core.errors import InputError
from pfm_core.inputs.reading.long_values import with_digests
from pfm_core.store.base import Store
from pfm_core.store.format_1 import means_the_same
from pfm_core.store.runs import Manifest


def diff(before: Manifest, after: Manifest, stores: tuple[Store, Store]) -> dict[str, Any]:
    fleets = [each for each in (before, after) if kind_of(each) == "fleet"]
    if len(fleets) == 1:
        raise InputError(
            f"{fleets[0]['run_id']} is a fleet's run and the other is not. Compare two fleets, or name a unit's run; "
            f"`pfm lineage {fleets[0]['run_id']}` lists them"
        )
    return {
        "before": before["run_id"],
        "after": after["run_id"],
        "files": _changed_files(before, after),
        "software": changed_software(before["environment"], after["environment"]),
        **(_fleet_diff(before, after, stores) if fleets else _case_diff(before, after)),
        "notes": [f"{run['run_id']} did not finish." for run in (before, after) if run["status"] != "complete"],
    }


def _case_diff(before: Manifest, after: Manifest) -> Row:
    old, new, model = before["scenarios"], after["scenarios"], after["model"]
    inputs = _changed_by_scenario(before, after, lambda scenario: with_digests(scenario["resolved"]))
    sources = _changed_by_scenario(before, after, _sources)
    return {
        "inputs": [row for row in inputs if not means_the_same(model, row["key"], row["before"], row["after"])],
        "sources": [row for row in sources if row["before"] is not None and row["after"] is not None],
        "scenarios": {
            "removed": [name for name in old if name not in new],
            "added": [name for name in new if name not in old],
        },
        "stages": _stages(before, after),
        "probabilities": paired_probabilities(before, after),
    }


def _fleet_diff(before: Manifest, after: Manifest, stores: tuple[Store, Store]) -> Row:
    old, new = unit_runs(before), unit_runs(after)
    units = []
    for unit in dict.fromkeys(line["unit"] for line in [*after["units"], *before["units"]]):
        row: Row = {"unit": unit, "before": old.get(unit), "after": new.get(unit)}
        if row["before"] and row["after"]:
            row |= _case_diff(unit_manifest(stores[0], old[unit]), unit_manifest(stores[1], new[unit]))
        units.append(row)
    inputs = [{**change, "unit": row["unit"]} for row in units for change in row.get("inputs", [])]
    return {"inputs": inputs, "units": units}


def _changed_by_scenario(before: Manifest, after: Manifest, part: Callable[[Row], Row]) -> list[Row]:
    """Each change once, with the scenarios that have it."""
    changes: dict[str, Row] = {}
    for name, scenario in after["scenarios"].items():
        if name in before["scenarios"]:
            for change in changed_values(part(before["scenarios"][name]), part(scenario)):
                changes.setdefault(json.dumps(change), {**change, "scenarios": []})["scenarios"].append(name)
    return list(changes.values())


def _sources(scenario: Row) -> Row:
    stated = {row["key"]: ": ".join(filter(None, [row["status"], row["source"]])) for row in scenario["given"]}
    return {key: text or "not stated" for key, text in stated.items()}


def _changed_files(before: Manifest, after: Manifest) -> list[Row]:
    """Files are matched by name, so that the folder does not count. A file that was only renamed is no change."""
    old, new = _digests_by_name(before), _digests_by_name(after)
    return [
        change
        for change in changed_values(old, new)
        if not (change["before"] is None and change["after"] in old.values())
        and not (change["after"] is None and change["before"] in new.values())
    ]


def _digests_by_name(manifest: Manifest) -> dict[str, str]:
    digests: dict[str, str] = {}
    for path, digest in input_files(manifest):
        digests[path if input_name(path) in digests else input_name(path)] = digest
    return digests


def _stages(before: Manifest, after: Manifest) -> list[Row]:
    old = stages_by_place(before)
    return [
        {
            **{key: stage[key] for key in ("stage", "scenario", "reused")},
            "same_key": place in old and old[place]["key"] == stage["key"],
            "same_data": place in old and old[place]["digest"] == stage["digest"],
        }
        for place, stage in stages_by_place(after).items()
        if stage["stage"] != "inputs"
    ]
