"""The blade slot model behind the model protocol."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from pfm_core.arrays import Array, Mask
from pfm_core.conclusions import Conclusions
from pfm_core.inputs.schedule import Schedule
from pfm_core.inputs.units import CYCLES
from pfm_core.inputs.usual_growth import TypicalRate
from pfm_core.models.blade_slot.conclusions import slot_conclusions, slot_details
from pfm_core.models.blade_slot.loading import SlotCracks, shaken_down
from pfm_core.models.blade_slot.schema import COMPONENT, WORST_SET, SlotInputs
from pfm_core.models.blade_slot.site import Site, TableInputs
from pfm_core.models.blade_slot.trials import ANOMALY_DEPTH, SlotTrials, horizon, slot_variables
from pfm_core.models.blade_slot.warnings import slot_warnings, typical_rate
from pfm_core.models.crack_path import CrackPath, path_of
from pfm_core.models.protocol import BatchFunction, Combination, Criterion, Evidence, Model, Variable
from pfm_core.pieces import Spread, here

if TYPE_CHECKING:
    import xarray as xr

    from pfm_core.life_tables.lookup import LifeTable


class BladeSlot(Model[SlotInputs, TableInputs]):
    name = "blade_slot"
    description = (
        "A slot may have one manufacturing anomaly, which grows as a sharp crack from the first flight, in depth and "
        "in length, under the rainflow pairs of the mission. Inspections weight each fracture by the chance that "
        "they missed the crack. Credits and the effective number of slots turn one slot's probability into that of "
        "the slot set, which is held against the design target risk (FAA AC 33.70-5)."
    )
    assumptions = (
        "Each location is a flat plate whose stress varies with depth only; there is no time-dependent growth.",
        "Each rainflow pair grows the crack at the hotter of its two temperatures. Under a gradient, and unless "
        "crack.pairing is stress, the mission is also paired by each tip's K, and the more damaging pairs count.",
        "Each inspection takes its share of the fleet afresh and misses independently. "
        "A disk with a detected crack leaves service.",
        "A corner crack is detected by its length on one face, unless inspected_length says otherwise.",
        "Locations are independent, and each has the whole anomaly curve.",
    )
    life_kind = CYCLES
    schema = SlotInputs
    inspections_key = "disk.inspections"
    refused_keys: ClassVar = {"repair": "a disk with a detected crack leaves service"}
    default_pod = "catalog:fpi_directed"

    def table_inputs(self, inputs: SlotInputs) -> TableInputs:
        crack = inputs.crack_options
        options = crack.shape == "free", crack.surface_closure, crack.pairing == "stress_and_k"
        sites = tuple(
            Site(each.crack == "corner", each.thickness, each.width, tuple(inputs.mission(name).values()), *options)
            for name, each in sorted(inputs.locations.items())
        )
        return TableInputs(sites, inputs.material.growth.fatigue(), inputs.material.shakedown_curve())

    def build_table(self, table_inputs: TableInputs) -> xr.Dataset:
        return self.spread_table(table_inputs, here)

    def spread_table(self, table_inputs: TableInputs, spread: Spread) -> xr.Dataset:
        from pfm_core.models.blade_slot.table import slot_table  # loads numba, which a check does not need

        return slot_table(table_inputs, spread)

    def modes(self, inputs: SlotInputs) -> tuple[str, ...]:
        return (COMPONENT, *inputs.names, *inputs.set_locations, *[WORST_SET] * bool(inputs.sets))

    def combination(self, inputs: SlotInputs) -> Combination:
        """The events are the fracture of one slot at each location, given that it has an anomaly."""
        summary, occurrence = self.summary(inputs), inputs.disk.anomalies["exceedance"][0]
        credits, slots = (np.array(list(summary[key].values()))[:, None] for key in ("credit", "effective_slots"))
        members = [np.isin(inputs.names, each) for each in inputs.set_locations.values()]
        return Combination(inputs.names, partial(_slot_sets, occurrence / credits, slots, members))

    def variables(self, inputs: SlotInputs) -> dict[str, Variable]:
        return slot_variables(inputs.disk)

    def batch_function(self, inputs: SlotInputs, table: xr.Dataset) -> BatchFunction:
        return SlotTrials(
            inputs.disk,
            inputs.schedule,
            {name: (inputs.locations[name], each) for name, each in self._lookups(inputs, table)},
        )

    def horizon(self, inputs: SlotInputs) -> tuple[str, float] | None:
        return horizon(inputs) if inputs.disk.visits or inputs.schedule.horizon else None

    def schedule(self, inputs: SlotInputs) -> Schedule:
        return inputs.schedule

    def criterion(self, inputs: SlotInputs) -> Criterion:
        return Criterion(inputs.judged_mode, inputs.disk.service_life, inputs.disk.target_risk)

    def summary(self, inputs: SlotInputs) -> dict[str, Any]:
        locations = sorted(inputs.locations.items())
        return {
            "effective_slots": {name: inputs.effective_slots(name) for name in inputs.names},
            "credit": {name: at.credit_table.credit(at.controls) for name, at in locations},
        }

    def rehearse(self, inputs: SlotInputs) -> None:
        if (table := self.table_inputs(inputs)).stress_strain:
            for site in table.sites:
                shaken_down(site, table.stress_strain)

    def median_paths(self, inputs: SlotInputs) -> dict[str, CrackPath]:
        table, depth = self.table_inputs(inputs), self.variables(inputs)[ANOMALY_DEPTH].distribution.median
        note = "The crack starts as the median of the anomalies on the curve. The risk comes from rarer, larger ones."
        return {
            name: path_of(SlotCracks(site, table.fatigue, shaken_down(site, table.stress_strain).residual)(depth), note)
            for name, site in zip(inputs.names, table.sites, strict=True)
        }

    def typical_rates(self, inputs: SlotInputs) -> list[TypicalRate]:
        return [typical_rate(inputs)]

    def warnings(self, inputs: SlotInputs) -> list[str]:
        return slot_warnings(inputs) + inputs.schedule.warnings()

    def details(self, inputs: SlotInputs, evidence: Evidence) -> dict[str, Any]:
        return slot_details(inputs, evidence, [each for _, each in self._lookups(inputs, evidence.table)])

    def conclusions(self, inputs: SlotInputs, results: xr.Dataset) -> Conclusions:
        return slot_conclusions(inputs, results)

    def _lookups(self, inputs: SlotInputs, table: xr.Dataset) -> list[tuple[str, LifeTable]]:
        from pfm_core.models.blade_slot.table import lookups

        return list(zip(inputs.names, lookups(self.table_inputs(inputs), table), strict=True))


def _slot_sets(
    credited_occurrence: Array, effective_slots: Array, members: list[Mask], given_an_anomaly: Array
) -> Array:
    """Equation A-4 for each location, after a first row for any of them. Then each named set, and the worst."""
    with np.errstate(divide="ignore"):
        log_survival = effective_slots * np.log1p(-credited_occurrence * given_an_anomaly)
    sets = [log_survival[each].sum(axis=0) for each in members]
    worst = [np.min(sets, axis=0)] if sets else []
    return 0.0 - np.expm1(np.vstack([log_survival.sum(axis=0), log_survival, *sets, *worst]))


MODEL = BladeSlot()
