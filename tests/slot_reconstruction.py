"""Reconstructs the stresses of the blade slot test case of FAA AC 33.70-5, whose geometry is not available.

The slot bottom is the rim of a flat rotating disc with a linear radial temperature, and a round notch raises its
hoop stress. Run this file to fit the two free numbers, rewrite the example's mission and print the study in
the model's docstring, or the rows that its arguments name. Units are ksi, inches and degrees Fahrenheit.
"""

import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.optimize import newton
from slot_reference import catalog_table

from pfm_core import load_case
from pfm_core.inputs.reading.catalog import examples

BORE, RIM = 2.0, 8.38
DENSITY = 0.29 / 386.09 / 1000  # [kip s^2 / in^4]
DEPTHS = np.append(0, np.geomspace(0.002, 1, 19)).round(4)
UNINSPECTED_MEANS = {"surface": 9.15e-5, "edge": 4.74e-5}  # table A-8


FLIGHT, ELASTIC = catalog_table("ac33_70_5_flight"), catalog_table("ac33_70_5_elastic")


@dataclass(frozen=True)
class Reconstruction:
    notch_radius: float = 0.1027  # fitted, for the surface
    edge_factor: float = 0.8429  # fitted: the edge's stress over the surface's
    peak_stress: float = 174.55  # the middle of the published 172 to 177.1
    rim_pull: float = 20.0  # assumed: the radial stress from blades and posts, at the highest speed
    compression: float = 1.0  # a factor on compressive stresses
    settings: tuple[str, ...] = ()

    def nominal_stress(self, radius):
        """Hoop stress of the plain disc by (time, radius): its own mass, the rim's pull, and temperature."""
        _, bore_temperature, rim_temperature, speed = FLIGHT.T[:, :, None]
        radii = np.linspace(BORE, RIM, 400)
        temperature = bore_temperature + (rim_temperature - bore_temperature) * (radii - BORE) / (RIM - BORE)
        modulus, expansion, poisson = (np.interp(temperature, ELASTIC[:, 0], column) for column in ELASTIC.T[1:])
        free_strain, poisson = 1e-6 * expansion * (temperature - 68), poisson[:, -1:]
        moment = np.cumsum((free_strain * radii)[:, 1:] + (free_strain * radii)[:, :-1], axis=1) * np.diff(radii) / 2
        moment = np.hstack([0 * moment[:, :1], moment])
        hole = (BORE / radii) ** 2
        thermal = modulus * ((1 + hole) / (RIM**2 - BORE**2) * moment[:, -1:] + moment / radii**2 - free_strain)
        spin = DENSITY * (speed * np.pi / 30) ** 2 / 8
        mass = spin * ((3 + poisson) * (BORE**2 + RIM**2 * (1 + hole)) - (1 + 3 * poisson) * radii**2)
        pull = self.rim_pull * (speed / speed.max()) ** 2 * RIM**2 / (RIM**2 - BORE**2) * (1 + hole)
        return np.array([np.interp(radius, radii, row) for row in thermal + mass + pull])

    def stresses(self):
        """By (time, depth) under the surface. The notch's excess fades as that of a round hole does."""
        nominal = self.nominal_stress(RIM - DEPTHS)
        nominal *= np.where(nominal < 0, self.compression, 1)
        nearness = self.notch_radius / (self.notch_radius + DEPTHS)
        return nominal * (1 + (self.peak_stress / nominal[:, 0].max() - 1) * (nearness**2 + 3 * nearness**4) / 4)

    def mission_text(self):
        lines = ["location,time [s],depth [in],temperature [degF],stress [ksi]"]
        for location, factor in [("surface", 1), ("edge", self.edge_factor)]:
            for (time, bore, rim, _), stresses in zip(FLIGHT, factor * self.stresses(), strict=True):
                for depth, stress in zip(DEPTHS, stresses, strict=True):
                    temperature = rim + (bore - rim) * depth / (RIM - BORE)
                    lines.append(f"{location},{time:g},{depth:g},{temperature:.1f},{round(stress, 2) + 0.0:.2f}")
        return "\n".join(lines) + "\n"

    def probabilities(self, location):
        """Without and with the inspection, by summing the product's life table over 20,000 quantiles of depth."""
        with tempfile.TemporaryDirectory() as folder:
            mission = Path(folder) / "mission.csv"
            mission.write_text(self.mission_text())
            files = [f"locations.{name}.mission={mission}" for name in UNINSPECTED_MEANS]
            scenarios = load_case("blade_slot_reconstruction", [*files, *self.settings]).scenarios.values()
        found, table = [], None
        for scenario in scenarios:
            model, whole = scenario.model, scenario.inputs
            inputs = whole.model_copy(update={"locations": {location: whole.locations[location]}})
            table = table or model.build_table(model.table_inputs(inputs))
            failures = model.batch_function(inputs, table)(EvenDraws(model.variables(inputs))).failures[location]
            found.append(model.combination(inputs).formula((failures.weights * (failures.times <= 3000)).mean())[0, 0])
        return found

    def fitted(self):
        def miss(location, **trial):
            return np.log(replace(self, **trial).probabilities(location)[0] / UNINSPECTED_MEANS[location] + 1e-9)

        radius = np.exp(newton(lambda log: miss("surface", notch_radius=np.exp(log)), -2.3, x1=-2.2, tol=3e-3))
        factor = newton(lambda factor: miss("edge", notch_radius=radius, edge_factor=factor), 0.85, x1=0.8, tol=1e-3)
        return replace(self, notch_radius=round(radius, 4), edge_factor=round(factor, 4))


@dataclass
class EvenDraws:
    variables: dict
    trials: int = 20_000

    def values(self, variable, copy=0, rows=None):
        return self.variables[variable].distribution.quantile((np.arange(self.trials) + 0.5) / self.trials)


SHIPPED = Reconstruction()
VARIATIONS = {
    "as shipped": {},
    "peak stress 172 ksi": {"peak_stress": 172.0},
    "peak stress 177.1 ksi": {"peak_stress": 177.1},
    "rim pull 10 ksi": {"rim_pull": 10.0},
    "rim pull 40 ksi": {"rim_pull": 40.0},
    "compression halved": {"compression": 0.5},
    "no shakedown": {"settings": ("material.shakedown=false",)},
    "plate width 0.75 in": {"settings": ("locations.surface.width=0.75 in", "locations.edge.width=0.75 in")},
    "shape held": {"settings": ("crack.shape=fixed",)},
    "closure of 0.9 at the surface": {"settings": ("crack.surface_closure=0.9",)},
    "pairs by stress alone": {"settings": ("crack.pairing=stress",)},
    "corner seen by its chord": {"settings": ("locations.edge.inspected_length=chord",)},
    "corner seen on both faces": {"settings": ("locations.edge.inspected_length=both_faces",)},
}

if __name__ == "__main__":
    for label in sys.argv[1:] or VARIATIONS:
        changes = VARIATIONS[label]
        fit = replace(SHIPPED, **changes).fitted()
        inspected = " | ".join(f"{fit.probabilities(location)[1]:.3g}" for location in UNINSPECTED_MEANS)
        print(f"| {label} | {fit.notch_radius} | {fit.edge_factor} | {inspected} |", flush=True)
        if not changes:
            examples()["blade_slot_reconstruction"].with_name("slot_stresses.csv").write_text(fit.mission_text())
