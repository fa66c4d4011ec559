"""One unit's run: an ordinary one, but with its tables for a cache, so that any worker can do it without the store."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from pfm_core.fleet.parcels import Parcel
from pfm_core.monte_carlo.cluster.executors import Executor
from pfm_core.monte_carlo.shared_draws import Drawn, sharing
from pfm_core.pipeline.cache import Cache
from pfm_core.pipeline.case import BASE, Case
from pfm_core.pipeline.runner import Run
from pfm_core.pipeline.stage_code import SCENARIO_READER, CodeRoot, stage_code
from pfm_core.store.artifacts import Artifact
from pfm_core.store.digests import digest_of
from pfm_core.store.runs import Manifest

UNIT = "unit"
# What turns a unit's stages into its manifest. That only shows its text, so no wording counts.
UNIT_CODE = CodeRoot(
    (SCENARIO_READER, "pfm_core.pipeline.case:Case", "pfm_core.inputs.layers:Layers", __name__), wordless=("*",)
)


@dataclass(frozen=True)
class Shared:
    """What a worker is sent once."""

    tables: dict[str, Artifact]  # life tables and field fits, by key
    common: list[Any]  # the input files and tables that more than one unit has
    drawn: Drawn = field(default_factory=dict)  # each worker fills its own


@dataclass(frozen=True)
class Assessed:
    manifest: Manifest
    result_warnings: list[str]  # those of the manifest that the inputs alone do not give


def assess_batch(shared: Shared, batch: Parcel[list[Case]]) -> Parcel[list[Assessed | str]]:
    """For each case its run, or why there is none."""
    found: list[Assessed | str] = []
    for case in batch.open(shared.common):
        try:
            with sharing(shared.drawn):
                found.append(_assessed(case, Cache(None, shared.tables)))
        except Exception as error:  # whatever one unit's inputs do to a model, the other units go on
            found.append(str(error) or type(error).__name__)
    return Parcel(found, shared.common)


def _assessed(case: Case, tables: Cache) -> Assessed:
    run = Run(case, tables, Executor()).run()
    manifest, of_inputs = run.manifest, run.findings.input_warnings
    code = [*manifest["code"].values(), stage_code(case.model, UNIT_CODE).parts]
    manifest["code"] = {UNIT: dict(_as_one(tuple(tuple(parts.items()) for parts in code)))}
    own = [warning.removeprefix(f"{BASE}: ") for warning in manifest["warnings"] if warning not in of_inputs]
    return Assessed(manifest, own)


@lru_cache(maxsize=8)
def _as_one(stages: tuple[tuple[tuple[str, str], ...], ...]) -> dict[str, str]:
    """A unit is reused whole, so one digest of each module serves for all its stages."""
    code = [dict(parts) for parts in stages]
    names = sorted({name for parts in code for name in parts})
    return {name: digest_of([parts.get(name) for parts in code])[:8] for name in names}
