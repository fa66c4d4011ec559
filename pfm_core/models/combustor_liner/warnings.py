"""Inputs that are allowed, but are more likely slips than facts."""

import numpy as np

from pfm_core.inputs.growth_units import INTENSITY_UNIT, PER_CYCLE, UNIT_KEYS, unstated_units
from pfm_core.inputs.units import ABSOLUTE_PRESSURE, LENGTH, NUMBER, STRESS, TEMPERATURE, unusual
from pfm_core.inputs.usual_growth import TYPICAL_RANGE, unusual_growth
from pfm_core.models.combustor_liner.growth_regression import PEAK_RANGE
from pfm_core.models.combustor_liner.liner_cooling import BLOWING_RATIOS, WALL_JET_BLOWING_RATIO
from pfm_core.models.combustor_liner.network import Network, nominal_factors
from pfm_core.models.combustor_liner.schema import CONDUCTIVITY, LINERS, SHORT_TIME, CombustorInputs

# Assumed, and wide: they are there to catch a wrong unit.
USUAL_VALUES = {
    "operation.inlet_temperature": (TEMPERATURE, (500.0, 1000.0)),
    "operation.inlet_pressure": (ABSOLUTE_PRESSURE, (3e5, 7e6)),
    "flame.residence_time": (SHORT_TIME, (5e-4, 0.05)),
    "wall.coating_thickness": (LENGTH, (2e-5, 2e-3)),
    "wall.coating_conductivity": (CONDUCTIVITY, (0.4, 4.0)),
    "wall.bond_thickness": (LENGTH, (2e-5, 1e-3)),
    "wall.bond_conductivity": (CONDUCTIVITY, (4.0, 60.0)),
    "wall.metal_thickness": (LENGTH, (3e-4, 1e-2)),
    "wall.metal_conductivity": (CONDUCTIVITY, (8.0, 60.0)),
    "wall.lip_thickness": (LENGTH, (2e-4, 1e-2)),
    "crack.initial_length": (LENGTH, (1e-5, 2e-3)),
}
USUAL_FUEL_AIR_RATIOS = (0.008, 0.06)
USUAL_BASE_STRESSES = (3e7, 1.5e9)  # [Pa]
NEAR_THE_STEP = 0.1  # of the blowing ratio at which the film correlations change
NOTABLE_BIAS = 0.03


def input_warnings(inputs: CombustorInputs) -> list[str]:
    return _unit_slips(inputs) + _films(inputs) + _biased_factors(inputs) + _falling_rate(inputs)


def _unit_slips(inputs: CombustorInputs) -> list[str]:
    found = []
    for key, (kind, usual) in USUAL_VALUES.items():
        section, name = key.split(".")
        if value := getattr(getattr(inputs, section), name, None):
            found += unusual(key, value, kind, usual)
    fuel_air_ratio = inputs.operation.fuel_flow / inputs.operation.air_flow
    found += unusual("operation.fuel_flow over air_flow", fuel_air_ratio, NUMBER, USUAL_FUEL_AIR_RATIOS)
    if "base_stress" in (panels := inputs.combustor.panels):
        found += unusual("The highest base_stress", panels["base_stress"].max(), STRESS, USUAL_BASE_STRESSES)
    if (crack := inputs.crack) and crack.regression:
        found += unusual_growth("crack.regression", crack.rates(TYPICAL_RANGE))
    elif crack:
        found += unusual_growth("crack.growth", crack.rates(TYPICAL_RANGE))
        defaults = zip(UNIT_KEYS, (PER_CYCLE.default, INTENSITY_UNIT.default), strict=True)
        found += unstated_units("crack.growth", {key: name for key, name in defaults if None in crack.units(key)})
    return found


def _falling_rate(inputs: CombustorInputs) -> list[str]:
    if not (regression := inputs.crack and inputs.crack.regression) or regression.hold_peak:
        return []
    return [
        f"crack.regression.hold_peak is false, so the rate falls once the range of K passes {PEAK_RANGE:g} "
        f"{regression.intensity_unit}. A crack that gets there all but stops, and its life is far too long."
    ]


def _films(inputs: CombustorInputs) -> list[str]:
    ratios = Network(inputs).flows(nominal_factors(1)).blowing_ratio[..., 0, 0]
    least, most = BLOWING_RATIOS
    remarks = {
        f"outside the film correlations' range, {least:g} to {most:g}": (ratios < least) | (ratios > most),
        f"near {WALL_JET_BLOWING_RATIO:g}, where the film correlations jump: a small change can move life a long way": (
            np.abs(ratios / WALL_JET_BLOWING_RATIO - 1) < NEAR_THE_STEP
        ),
    }
    return [
        "The nominal blowing ratio at "
        + ", ".join(f"{LINERS[liner]} {panel + 1} ({ratios[liner, panel]:.3g})" for liner, panel in np.argwhere(where))
        + f" is {remark}."
        for remark, where in remarks.items()
        if where.any()
    ]


def _biased_factors(inputs: CombustorInputs) -> list[str]:
    return [
        f"variability.{name} has a median of {median:.3g}. It is a factor on the nominal value, "
        "and the nominal life takes it as 1."
        for name, factor in inputs.variability
        if abs((median := factor.median) - 1) > NOTABLE_BIAS
    ]
