import numpy as np
import xarray as xr

from pfm_core.modelling import CYCLES, BatchFunction, Draws, Failures, Model, Outcome, Variable

from .schema import SHAPES, StrapInputs
from .table import SMALLEST, Geometry, build_table


class Strap(Model[StrapInputs, Geometry]):
    name = "strap"
    description = "One crack grows by Paris's law, under a constant stress range, until it reaches a critical size."
    assumptions = ("The shape factor does not change as the crack grows.", "There is no threshold.")
    life_kind = CYCLES
    schema = StrapInputs

    def table_inputs(self, inputs: StrapInputs) -> Geometry:
        return Geometry(SHAPES[inputs.crack.shape], inputs.crack.critical_size, inputs.growth.exponent)

    def build_table(self, table_inputs: Geometry) -> xr.Dataset:
        return build_table(table_inputs)

    def modes(self, inputs: StrapInputs) -> tuple[str, ...]:
        return ("failure",)

    def variables(self, inputs: StrapInputs) -> dict[str, Variable]:
        return {"crack.size": Variable(inputs.crack.size), "growth.rate": Variable(inputs.growth.rate)}

    def batch_function(self, inputs: StrapInputs, table: xr.Dataset) -> BatchFunction:
        sizes, unit_lives = table["size"].to_numpy(), table["unit_life"].to_numpy()
        load = (inputs.stress_range / 1e6) ** inputs.growth.exponent

        def batch(draws: Draws) -> Outcome:
            size = draws.values("crack.size")
            lives = np.interp(size, sizes, unit_lives) / (draws.values("growth.rate") * load)
            outside = {"a crack under 1 um, taken as 1 um": size < SMALLEST}
            return Outcome({"failure": Failures(lives)}, lives=draws.trials, out_of_range=outside)

        return batch


MODEL = Strap()
