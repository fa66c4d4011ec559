"""The cracked part behind the model protocol.

The table and the trials are imported where they are used, so that checking a case stays quick.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

from pfm_core.conclusions import Conclusions
from pfm_core.fracture import Crack
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.families import Weibull
from pfm_core.inputs.schedule import Schedule
from pfm_core.inputs.units import CYCLES, TIME
from pfm_core.inputs.usual_growth import TypicalRate
from pfm_core.models.crack_path import CrackPath
from pfm_core.models.cracked_part.conclusions import median_path, part_conclusions, part_details
from pfm_core.models.cracked_part.part import EXTREME, median_crack
from pfm_core.models.cracked_part.schema import PartInputs
from pfm_core.models.cracked_part.tabulation import TableInputs, keys_against_a_table
from pfm_core.models.cracked_part.warnings import part_warnings, typical_rates
from pfm_core.models.history import schedule_variables
from pfm_core.models.protocol import BatchFunction, Evidence, Model, Variable
from pfm_core.pieces import Spread, here

if TYPE_CHECKING:
    import xarray as xr

_STANDARD_EXPONENTIAL = Distribution(Weibull(1.0, 1.0), resolved={"distribution": "exponential", "mean": 1.0})


class CrackedPart(Model[PartInputs, TableInputs]):
    name = "cracked_part"
    description = (
        "One crack of the chosen geometry grows by fatigue, creep or corrosion, whose rates add. The part fails when "
        "the crack meets the chosen criterion under the peak load, or reaches a bound of the part or its allowed "
        "size. Inspections weight each failure by the chance that they left the crack."
    )
    assumptions = (
        "The part has one sharp crack. It is linear elastic, and plastic collapse is not checked, unless "
        "material.criterion says otherwise.",
        "Without loads.retardation, cycles do not interact and a block's cycles are evenly mixed. The peak load can "
        "come at any moment.",
        "Without crack.transition, a crack that breaks through the thickness has failed.",
        "Unless the case says otherwise, inspections miss independently and a repaired crack is gone for good.",
    )
    life_kind = CYCLES
    other_life_kinds = (TIME,)
    schema = PartInputs
    default_method = "monte_carlo"
    default_method_for_a_target = "adaptive"
    inspections_key = "inspections"
    stand_ins: ClassVar = {
        "analysis.times": '["1 cycle"]',
        "material.toughness": '"1000 MPa*m^0.5"',
        "material.growth": '{ law = "paris", coefficient = 1e-11, exponent = 3 }',
    }

    def table_inputs(self, inputs: PartInputs) -> TableInputs:
        return TableInputs.of(inputs)

    def build_table(self, table_inputs: TableInputs) -> xr.Dataset:
        return self.spread_table(table_inputs, here)

    def spread_table(self, table_inputs: TableInputs, spread: Spread) -> xr.Dataset:
        from pfm_core.models.cracked_part.table import part_table

        return part_table(table_inputs, spread)

    def modes(self, inputs: PartInputs) -> tuple[str, ...]:
        return ("failure", "leak", "rupture") if inputs.leaks else ("failure",)

    def preempting_modes(self, inputs: PartInputs) -> dict[str, tuple[str, ...]]:
        """A leak that is followed can still rupture."""
        return dict.fromkeys(("leak",) if inputs.crack.transition else ("leak", "rupture"), ("failure",))

    def variables(self, inputs: PartInputs) -> dict[str, Variable]:
        own = {key: Variable(distribution) for key, distribution in inputs.random.items()}
        if inputs.loads.extreme:
            own[EXTREME] = Variable(_STANDARD_EXPONENTIAL, inputs.schedule.cracks, by_crack=True)
        return own | schedule_variables(inputs.schedule)

    def is_monotone(self, inputs: PartInputs) -> bool:
        return inputs.schedule.is_one_new_crack

    def schedule(self, inputs: PartInputs) -> Schedule:
        return inputs.schedule

    def horizon(self, inputs: PartInputs) -> tuple[str, float] | None:
        return inputs.schedule.horizon

    def least_piece(self, inputs: PartInputs) -> int | None:
        if not keys_against_a_table(inputs):
            return None
        loading, laws = (crack := median_crack(inputs)).loading, crack.laws
        summed_once = all(law.is_smooth for law in laws) and loading.is_proportional and not loading.retardation
        if loading.profiles or (len(loading.stresses) > 16 and not summed_once):
            return 512
        return 4096 if crack.changes_shape else 8192

    def batch_function(self, inputs: PartInputs, table: xr.Dataset) -> BatchFunction:
        from pfm_core.models.cracked_part.trials import PartTrials

        return PartTrials(inputs, table)

    def summary(self, inputs: PartInputs) -> dict[str, Any]:
        return {"uses_table": not keys_against_a_table(inputs)}

    def median_paths(self, inputs: PartInputs) -> dict[str, CrackPath]:
        return {"crack": median_path(inputs)}

    def specimen(self, inputs: PartInputs) -> Crack:
        return median_crack(inputs)

    def typical_rates(self, inputs: PartInputs) -> list[TypicalRate]:
        return typical_rates(inputs)

    def warnings(self, inputs: PartInputs) -> list[str]:
        return part_warnings(inputs) + inputs.schedule.warnings()

    def details(self, inputs: PartInputs, evidence: Evidence) -> dict[str, Any]:
        return part_details(inputs, evidence)

    def conclusions(self, inputs: PartInputs, results: xr.Dataset) -> Conclusions:
        return part_conclusions(inputs, results)


MODEL = CrackedPart()
