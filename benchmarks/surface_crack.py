"""The Newman-Raju surface crack of the races with no table. Each trial has its own size, stress and toughness.

As a script, it prints the speed and the first lives of whichever checkout it imports.
"""

import json
import time

import numpy as np
import xarray as xr

import pfm_core
from pfm_core.monte_carlo.streams import BLOCK_TRIALS, RandomDraws

THICKNESS, WIDTH, ASPECT_RATIO = 0.025, 0.2, 0.5
PART = [
    *("crack.geometry=surface", f"crack.aspect_ratio={ASPECT_RATIO}", "crack.shape=fixed"),
    *(f"part.thickness={THICKNESS} m", f"part.width={WIDTH} m"),
    'loads.stress_range={distribution="lognormal", median="250 MPa", log_sd=0.1}',
]
RANDOM_TOUGHNESS = 'material.toughness={distribution="lognormal", median="35 MPa*m^0.5", log_sd=0.08}'
RACES = {"fixed shape": ("fixed", 3), "free shape": ("free", 3), "free shape, exponent 3.2": ("free", 3.2)}
PRINTED_CRACKS = 50


class Ours:
    def __init__(self, *settings, table=False):
        scenario = pfm_core.load_case("cracked_part", [*PART, *settings]).scenarios["base"]
        model, inputs = scenario.model, scenario.inputs
        built = model.build_table(model.table_inputs(inputs)) if table else xr.Dataset()
        self.draws = RandomDraws(model.variables(inputs), 1, 0, BLOCK_TRIALS)
        self._trials = model.batch_function(inputs, built)
        self.first_lives = self.lives()

    def cracks(self):
        """Rows of the size [m], the stress [MPa] and the toughness [MPa m^0.5]."""
        keys = ("crack.size", "loads.stress_range", "material.toughness")
        return np.array([self.draws.values(key) for key in keys]) / [[1], [1e6], [1e6]]

    def lives(self):
        return self._trials(self.draws).failures["failure"].times

    def speed(self):
        """Lives in a second of processor time."""
        began, lives = time.process_time(), 0
        while (seconds := time.process_time() - began) < 0.5:
            lives += self.lives().size
        return lives / seconds


if __name__ == "__main__":
    found = {"source": pfm_core.__file__}
    for race, (shape, exponent) in RACES.items():
        ours = Ours(RANDOM_TOUGHNESS, f"crack.shape={shape}", f"material.growth.exponent={exponent}")
        cracks, lives = ours.cracks().T[:PRINTED_CRACKS], ours.first_lives[:PRINTED_CRACKS]
        found[race] = {"speed": ours.speed(), "cracks": cracks.tolist(), "lives": lives.tolist()}
    print(json.dumps(found))
