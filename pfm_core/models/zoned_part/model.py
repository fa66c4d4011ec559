"""The zoned part behind the model protocol.

The table and the trials are imported where they are used, so that checking a case stays quick.
"""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pfm_core.arrays import Array
from pfm_core.conclusions import Conclusions
from pfm_core.inputs.schedule import Schedule
from pfm_core.inputs.units import CYCLES
from pfm_core.inputs.usual_growth import TYPICAL_RANGE, TypicalRate, unusual_growth
from pfm_core.models.protocol import BatchFunction, Combination, Evidence, Model, Variable
from pfm_core.models.zoned_part.doubts import mesh_doubts
from pfm_core.models.zoned_part.schema import Material, ZonedInputs
from pfm_core.models.zoned_part.surface import surface_areas
from pfm_core.models.zoned_part.table_inputs import Regions, TableInputs
from pfm_core.models.zoned_part.variables import FAILURE, anomaly_variables
from pfm_core.pieces import Spread, here

if TYPE_CHECKING:
    import xarray as xr

    from pfm_core.models.crack_path import CrackPath


class ZonedPart(Model[ZonedInputs, TableInputs]):
    name = "zoned_part"
    description = (
        "Anomalies lie at random in a part whose stresses come from a finite-element mesh. The mesh is cut into zones, "
        "which are refined where the risk is. In each, an anomaly grows as a sharp crack across the largest principal "
        "stress: buried, then at a surface or a corner. Inspections weight each fracture by the chance that they "
        "missed the crack, and the risks of all the anomalies add (the method of FAA AC 33.14-1)."
    )
    assumptions = (
        "Every anomaly is a sharp, round crack from the first cycle. Anomalies do not interact.",
        "Around each zone the part is an elastic plate, whose stress is straight in depth and is not redistributed. "
        "Plastic collapse is not checked.",
        "Every face that one cell alone has is a free surface, unless it lies on a mirror or on the axis.",
        "Each zone grows its cracks at the hottest temperature of its mission, and only by fatigue.",
        "Unless the case says otherwise, inspections miss independently. A crack that is found is gone for good.",
    )
    life_kind = CYCLES
    schema = ZonedInputs
    inspections_key = "inspections"

    def table_inputs(self, inputs: ZonedInputs) -> TableInputs:
        stocks = inputs.stocks
        return TableInputs(
            inputs.mesh.file.mesh,
            inputs.mesh.from_rest,
            Regions(inputs.cell_regions),
            [each.material.fatigue() for each in stocks],
            [each.anomalies.on_the_surface for each in stocks],
            inputs.zones.tolerance,
        )

    def build_table(self, table_inputs: TableInputs) -> xr.Dataset:
        return self.spread_table(table_inputs, here)

    def spread_table(self, table_inputs: TableInputs, spread: Spread) -> xr.Dataset:
        from pfm_core.models.zoned_part.table import zone_table

        return zone_table(table_inputs, spread)

    def modes(self, inputs: ZonedInputs) -> tuple[str, ...]:
        return (FAILURE,)

    def combination(self, inputs: ZonedInputs) -> Combination:
        """The event is the failure of one anomaly, taken at random from those that the part may have."""
        return Combination((FAILURE,), partial(_any_of, expected_anomalies(inputs)))

    def variables(self, inputs: ZonedInputs) -> dict[str, Variable]:
        return anomaly_variables(inputs)

    def least_piece(self, inputs: ZonedInputs) -> int:
        return 2048

    def batch_function(self, inputs: ZonedInputs, table: xr.Dataset) -> BatchFunction:
        from pfm_core.models.zoned_part.trials import ZoneTrials

        return ZoneTrials(inputs, table)

    def schedule(self, inputs: ZonedInputs) -> Schedule:
        return inputs.schedule

    def horizon(self, inputs: ZonedInputs) -> tuple[str, float] | None:
        return inputs.schedule.horizon

    def summary(self, inputs: ZonedInputs) -> dict[str, Any]:
        from pfm_core.models.zoned_part.conclusions import mesh_summary

        return mesh_summary(inputs)

    def median_paths(self, inputs: ZonedInputs) -> dict[str, CrackPath]:
        from pfm_core.models.zoned_part.path import median_paths

        return median_paths(inputs)

    def typical_rates(self, inputs: ZonedInputs) -> list[TypicalRate]:
        laws = {key: each.fatigue() for key, each in _materials(inputs).items()}
        return [TypicalRate(key, *law.typical(law.temperatures[0])) for key, law in laws.items()]

    def warnings(self, inputs: ZonedInputs) -> list[str]:
        found = inputs.schedule.warnings()
        for key, material in _materials(inputs).items():
            law = material.fatigue()
            if isinstance(law.source, str) and law.constants.get("threshold", 0.0) < TYPICAL_RANGE / 2:
                found += unusual_growth(key, np.array([law.law().rate(TYPICAL_RANGE, 0.0, 0.0)]))
        return found + mesh_doubts(inputs.mesh)

    def details(self, inputs: ZonedInputs, evidence: Evidence) -> dict[str, Any]:
        from pfm_core.models.zoned_part.shares import zone_details

        return zone_details(inputs, evidence.table, float(evidence.estimate["time"][-1]))

    def conclusions(self, inputs: ZonedInputs, results: xr.Dataset) -> Conclusions:
        from pfm_core.models.zoned_part.conclusions import zone_conclusions

        return zone_conclusions(inputs, results)


def expected_anomalies(inputs: ZonedInputs) -> float:
    """Of all sizes, in the whole part."""
    mesh, stocks, regions = inputs.mesh.file.mesh, inputs.stocks, inputs.cell_regions
    on_the_surface = np.array([each.anomalies.on_the_surface for each in stocks])[regions]
    measures = np.where(on_the_surface, surface_areas(mesh), mesh.volumes) if on_the_surface.any() else mesh.volumes
    return float((measures * np.array([each.anomalies_per_measure for each in stocks])[regions]).sum())


def _materials(inputs: ZonedInputs) -> dict[str, Material]:
    """By the key of their law."""
    own = {f"regions.{name}.material.growth": each.material for name, each in inputs.regions.items() if each.material}
    return {"material.growth": inputs.material, **own}


def _any_of(expected: float, of_one: Array) -> Array:
    return 0.0 - np.expm1(-expected * of_one)


MODEL = ZonedPart()
