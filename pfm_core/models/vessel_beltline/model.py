"""The vessel model behind the model protocol.

The table and the trials are imported where they are used, so that checking a case stays quick.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from pfm_core.fracture import CRITERIA, Criterion
from pfm_core.fracture.criteria import irradiated_toughness
from pfm_core.fracture.geometry.elliptical_cracks import MOST_ASPECT
from pfm_core.inputs.distributions import Cut, Distribution
from pfm_core.inputs.families import Constant, Normal
from pfm_core.inputs.fatigue import Fatigue
from pfm_core.inputs.growth_units import in_own_units
from pfm_core.inputs.load_ratios import ignored_ratios
from pfm_core.inputs.loads.profiles import Profile
from pfm_core.inputs.mechanisms import Mechanisms, yielding
from pfm_core.inputs.schedule import Schedule
from pfm_core.inputs.schema import distributions_in
from pfm_core.inputs.units import FLUENCE, STRESS, STRESS_INTENSITY, TIME, unusual
from pfm_core.inputs.usual_growth import SHOWN_INTENSITY, TYPICAL_RANGE, TypicalRate, unusual_growth
from pfm_core.models.crack_path import CrackPath, path_of
from pfm_core.models.history import schedule_variables
from pfm_core.models.protocol import BatchFunction, Model, Variable
from pfm_core.models.vessel_beltline.schema import Material, VesselInputs
from pfm_core.models.vessel_beltline.wall import Wall
from pfm_core.pieces import Spread, here

if TYPE_CHECKING:
    import xarray as xr

# Assumed, and wide: they are there to catch a wrong unit.
USUAL_FLUENCES = (1e20, 2e24)  # [1/m^2], unless zero
USUAL_PEAK_STRESSES = (2e7, 1e9)  # [Pa]
USUAL_TOUGHNESSES = (2e7, 5e8)  # [Pa m^0.5]
NOTABLE_STEP = 0.05  # where the two branches of a law meet
NOTABLE_NO_TOUGHNESS = 1e-9
NOTABLE_SHARE_DEEP = 0.01


class VesselBeltline(Model[VesselInputs, Wall]):
    name = "vessel_beltline"
    description = (
        "One semi-elliptical surface crack of random depth and shape grows in depth and length under the "
        "transients, while irradiation lowers the toughness. It breaks when K reaches the toughness at its deepest "
        "or its surface point, or when it spans the plate; it leaks if it reaches the leak depth first. "
        "Probabilities are for one existing crack (Yoshimura, Zhang and Yagawa)."
    )
    assumptions = (
        "The wall is a flat plate (Newman and Raju). Where a case has yielding or creep, J and C* are estimated from "
        "K and the reference stress.",
        "Transients are evenly mixed in time, and the highest load can come at any moment.",
        "Fatigue goes by the range of the loads alone, whatever the load ratio.",
        "Unless the case says otherwise, inspections miss independently and a repaired crack is gone for good.",
        "Cracks are followed up to loads.horizon; a life beyond it is shown as not reached.",
    )
    life_kind = TIME
    schema = VesselInputs
    inspections_key = "inspections"
    refused_keys: ClassVar = {"loads.extreme": "the highest of its transients can already come at any moment"}

    def table_inputs(self, inputs: VesselInputs) -> Wall:
        plate, loads = inputs.plate, inputs.loads
        columns = ("tension_max", "bending_max", "tension_min", "bending_min", "cycles")
        rows = [row for row in zip(*(loads.transients[name].tolist() for name in columns), strict=True) if row[4]]
        return Wall(
            thickness=plate.thickness,
            half_width=plate.half_width,
            leak_depth=plate.leak_depth_ratio * plate.thickness,
            transients=tuple((row[:2], row[2:4]) for row in rows),
            frequencies=tuple(row[4] / loads.period for row in rows),
            fatigue=_fatigue(inputs.material),
            mechanisms=Mechanisms.of(inputs.material),
            constants=_constants(inputs.material),
            sustained=(loads.sustained, (loads.hold or loads.period) / loads.period) if loads.sustained else None,
            residual=Profile.of(loads.residual),
        )

    def build_table(self, table_inputs: Wall) -> xr.Dataset:
        return self.spread_table(table_inputs, here)

    def spread_table(self, table_inputs: Wall, spread: Spread) -> xr.Dataset:
        from pfm_core.models.vessel_beltline.table import wall_table

        return wall_table(table_inputs, spread)

    def modes(self, inputs: VesselInputs) -> tuple[str, ...]:
        return ("break", "leak")

    def preempting_modes(self, inputs: VesselInputs) -> dict[str, tuple[str, ...]]:
        return dict.fromkeys(self.modes(inputs), self.modes(inputs))

    def variables(self, inputs: VesselInputs) -> dict[str, Variable]:
        return {
            "crack.depth": Variable(inputs.crack.depth),
            "crack.half_length_ratio": Variable(inputs.crack.half_length_ratio),
            "material.toughness_scatter": Variable(_toughness_factor(inputs.material)),
            **schedule_variables(inputs.schedule),
        }

    def batch_function(self, inputs: VesselInputs, table: xr.Dataset) -> BatchFunction:
        from pfm_core.life_tables.peaks import PeakBound
        from pfm_core.models.vessel_beltline.trials import CrackTrials

        horizon, irradiation = self.horizon(inputs)[1], inputs.irradiation
        return CrackTrials(
            inputs.schedule,
            self.table_inputs(inputs),
            PeakBound(table, horizon),
            horizon,
            _criterion(inputs),
            min(_toughness(inputs, fluence) for fluence in (0.0, irradiation.fluence / irradiation.period * horizon)),
        )

    def horizon(self, inputs: VesselInputs) -> tuple[str, float]:
        own = "loads.horizon", inputs.loads.horizon
        return min(own, inputs.schedule.horizon or own, key=lambda each: each[1])

    def is_monotone(self, inputs: VesselInputs) -> bool:
        return inputs.schedule.is_one_new_crack

    def schedule(self, inputs: VesselInputs) -> Schedule:
        return inputs.schedule

    def design_life(self, inputs: VesselInputs) -> float | None:
        """A vessel that has outlived it has no risk left within it to take as a limit."""
        life = min(inputs.loads.period, self.horizon(inputs)[1])
        return None if inputs.service and inputs.service.age >= life else life

    def median_paths(self, inputs: VesselInputs) -> dict[str, CrackPath]:
        depth = max(inputs.crack.depth.median, np.finfo(np.float32).tiny.item())  # a case may give zero
        crack = (wall := self.table_inputs(inputs)).cracks(depth, inputs.crack.half_length_ratio.median)
        path = path_of(replace(crack, criteria=wall.criteria(_criterion(inputs)), horizon=inputs.loads.horizon))
        return {"crack": replace(path, ends_by="leak") if path.ends_by in ("final_size", "largest_size") else path}

    def typical_rates(self, inputs: VesselInputs) -> list[TypicalRate]:
        rate = _fatigue(inputs.material).law().rate(SHOWN_INTENSITY)
        in_time = Mechanisms.of(inputs.material).typical_rates(_constants(inputs.material))
        return [TypicalRate("material.growth", SHOWN_INTENSITY, rate), *in_time]

    def warnings(self, inputs: VesselInputs) -> list[str]:
        wall, toughness, fluence = self.table_inputs(inputs), inputs.material.toughness, inputs.irradiation.fluence
        growth, rate = inputs.material.growth, wall.fatigue.law().rate
        found = unusual("irradiation.fluence", fluence, FLUENCE, USUAL_FLUENCES) if fluence else []
        found += unusual("The peak stress", wall.stresses.sum(axis=2).max(), STRESS, USUAL_PEAK_STRESSES)
        found += unusual("The unirradiated toughness", toughness.unirradiated, STRESS_INTENSITY, USUAL_TOUGHNESSES)
        found += unusual_growth("material.growth", np.array(rate(TYPICAL_RANGE)))
        found += growth.unit_warnings("material.growth.coefficient") + _ratio_warnings(wall)
        if (share := inputs.crack.half_length_ratio.share_under(1 / MOST_ASPECT)) > NOTABLE_SHARE_DEEP:
            found.append(f"{share:.0%} of the cracks have a/c above 2, up to which Newman and Raju published K.")
        laws: list[tuple[str, Callable[[float], float], float]] = [
            ("growth", rate, growth.transition or TYPICAL_RANGE),
            ("toughness", partial(_toughness, inputs), toughness.threshold_fluence),
        ]
        for key, law, joint in laws:
            below, above = law(joint * (1 - 1e-9)), law(joint * (1 + 1e-9))
            if abs(above - below) > NOTABLE_STEP * below:
                found.append(
                    f"The two branches of material.{key} are {abs(above / below - 1):.0%} apart where they meet."
                )
        share = _toughness_factor(inputs.material).share_under(0)
        if share > NOTABLE_NO_TOUGHNESS:
            found.append(
                f"The normal scatter leaves {share:.2g} of the cracks with no toughness at all, and its far tail "
                "drives the result. material.toughness_truncation cuts it off."
            )
        return found + inputs.material.warnings(growth.law) + inputs.schedule.warnings()


def _constants(material: Material) -> dict[str, float]:
    return {key: each.median for key, each in distributions_in(material, "material.").items()}


def _fatigue(material: Material) -> Fatigue:
    growth = material.growth
    constants: dict[str, float] = {name: value for name, value in growth if isinstance(value, float)}
    for branch in ("", "upper_") if growth.transition else ("",):
        coefficient, exponent = constants[f"{branch}coefficient"], constants[f"{branch}exponent"]
        constants[f"{branch}coefficient"] = in_own_units(coefficient, exponent, growth.intensity_size)
    return Fatigue(growth.law, constants | yielding(_constants(material)))


def _ratio_warnings(wall: Wall) -> list[str]:
    """By the stress at the surface, for a crack whose highest K is a typical one."""
    lows, highs = np.sort(wall.stresses.sum(axis=2)).T
    scale, rate = TYPICAL_RANGE / highs.max(initial=1.0), np.vectorize(wall.fatigue.law().rate, otypes=[float])
    remedy = "Give constants that were measured at a high R."
    return ignored_ratios(scale * highs, scale * lows, np.array(wall.frequencies), remedy, rate=rate)


def _toughness(inputs: VesselInputs, fluence: float) -> float:
    return irradiated_toughness(fluence, **dict(inputs.material.toughness))


def _criterion(inputs: VesselInputs) -> Criterion:
    flux, attenuation = inputs.irradiation.fluence / inputs.irradiation.period, inputs.irradiation.attenuation
    return CRITERIA["irradiated_toughness"].given(flux=flux, attenuation=attenuation, **dict(inputs.material.toughness))


def _toughness_factor(material: Material) -> Distribution:
    if not material.toughness_scatter:
        return Distribution(Constant(1.0))
    normal = Normal(1.0, material.toughness_scatter)
    factor = Distribution(normal, resolved={"distribution": "normal", "mean": 1.0, "sd": normal.sd})
    if material.toughness_truncation is None:
        return factor
    reach = material.toughness_truncation * normal.sd
    return replace(factor, lower=Cut.at_value(normal, 1 - reach), upper=Cut.at_value(normal, 1 + reach))


MODEL = VesselBeltline()
