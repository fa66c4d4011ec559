"""The life tables and field fits of a fleet: ordinary artifacts, each read or built once for all its units."""

from functools import partial

import xarray as xr

from pfm_core.case import BASE, Case
from pfm_core.errors import PfmError
from pfm_core.fleet.unit_run import SharedTable
from pfm_core.inputs.schema import Section
from pfm_core.keys import TABLE_STAGES, distinct_inputs
from pfm_core.ledger import Ledger
from pfm_core.store.digests import digest_of


class Unbuildable(PfmError):
    """A table that the model could not make. Unlike a fault of the store, it stops only the units that need it."""


def tables_needed(case: Case) -> dict[str, tuple[str, Section]]:
    """By key, each one's stage and inputs."""
    scenario = case.scenarios[BASE]
    return {key: (stage, inputs) for stage in TABLE_STAGES for key, inputs in distinct_inputs(scenario, stage).items()}


class SharedTables:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._held: dict[str, SharedTable] = {}

    def of(self, case: Case) -> dict[str, SharedTable]:
        needed = tables_needed(case)
        for key, (stage, inputs) in needed.items():
            if key not in self._held:
                self._held[key] = self._fetch(case, stage, key, inputs)
        return {key: self._held[key] for key in needed}

    def keep_only(self, keys: set[str]) -> None:
        self._held = {key: table for key, table in self._held.items() if key in keys}

    def _fetch(self, case: Case, stage: str, key: str, inputs: Section) -> SharedTable:
        ledger = self._ledger
        if record := next((record for record in ledger.records if record.key == key), None):
            return SharedTable(ledger.read_again(stage, key), record)
        parents = [digest_of(case.scenarios[BASE].resolved())]
        dataset = ledger.reuse_or_build(stage, BASE, key, parents, partial(_build, case, stage, inputs))
        return SharedTable(dataset, ledger.records[-1])


def _build(case: Case, stage: str, inputs: Section) -> xr.Dataset:
    model = case.model
    try:
        if stage == "field_fit":
            return model.fit(model.fit_inputs(inputs))
        return model.build_table(model.table_inputs(inputs))
    except Exception as error:
        raise Unbuildable(f"its {stage} could not be built: {str(error) or type(error).__name__}") from None
