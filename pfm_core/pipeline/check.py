"""What `pfm check` shows. It computes no result and writes nothing."""

import os
from typing import Any

from pfm_core.errors import InputError, PfmError
from pfm_core.inputs.reading.long_values import with_digests
from pfm_core.monte_carlo.cluster.waiting import announced_if_slow
from pfm_core.pipeline.cache import Cache
from pfm_core.pipeline.case import BASE, Case
from pfm_core.pipeline.describe import describe_case, distribution_rows, input_warnings
from pfm_core.pipeline.keys import Steps
from pfm_core.pipeline.rebuilds import Rebuilds
from pfm_core.pipeline.stages import MONTE_CARLO
from pfm_core.store.artifacts import checked_files
from pfm_core.store.base import Store
from pfm_core.store.records import Damaged


def check_case(case: Case, store: Store) -> dict[str, Any]:
    steps = Steps(case)
    _rehearse(steps, store)
    stages, built, rebuilds = [], set(), Rebuilds(steps, store)
    for step in steps:
        reused = step.key in built or _is_stored(store, step.stage.name, step.key)
        place = {"stage": step.stage.name, "scenario": step.scenario.name, "key": step.key}
        stages.append({**place, "reused": reused, "why": [] if reused else rebuilds.of(step)})
        built.add(step.key)
    return {
        **with_digests(describe_case(case)),
        "model_package": case.package.record if case.package else None,
        "distributions": {name: distribution_rows(case, scenario) for name, scenario in case.scenarios.items()},
        "growth_rates": {
            name: [rate.row() for rate in case.model.typical_rates(scenario.inputs)]
            for name, scenario in case.scenarios.items()
        },
        "stages": stages,
        "warnings": input_warnings(case),
    }


def _rehearse(steps: Steps, store: Store) -> None:
    """Refuses, with the scenario's name, what a run would find only once it had started."""
    if "PFM_CHECKPOINT_SECONDS" in os.environ:
        from pfm_core.monte_carlo.checkpoint import checkpoint_seconds  # loads numba

        checkpoint_seconds()
    case = steps.case
    for name, scenario in case.scenarios.items():
        if Cache(store).has(MONTE_CARLO.name, steps.of(MONTE_CARLO, scenario)[0].key):
            continue
        extremes = {each.drawn.index(end(each.drawn)) for each in scenario.epistemic for end in (min, max)}
        with announced_if_slow(f"Checking {name}"):
            for inputs in (scenario.inputs, *(scenario.outer_inputs[draw] for draw in sorted(extremes))):
                try:
                    case.model.rehearse(inputs)
                except PfmError as error:
                    place = f"{case.path}" if name == BASE else f"{case.path} (scenario {name})"
                    draw = "" if inputs is scenario.inputs else " (in a draw of the outer loop)"
                    kind = InputError if isinstance(error, InputError) else PfmError
                    raise kind(f"{place}: {error}{draw}") from error


def _is_stored(store: Store, stage: str, key: str) -> bool:
    try:
        checked_files(store, stage, key)
    except Damaged:
        return False
    return True
