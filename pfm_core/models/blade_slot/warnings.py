"""Inputs that are possible, but more likely a slip."""

import numpy as np

from pfm_core.inputs.units import LENGTH, STRESS, STRESS_INTENSITY, TEMPERATURE, unusual
from pfm_core.models.blade_slot.schema import DESIGN_TARGET_RISK, SlotInputs

# Assumed, and wide: they are there to catch a wrong unit.
USUAL_PEAK_STRESSES = (5e7, 3e9)  # [Pa]
USUAL_TOUGHNESSES = (1.5e7, 3e8)  # [Pa m^0.5]
USUAL_MEDIAN_ANOMALIES = (1e-5, 3e-3)  # [m]
USUAL_GROWTH_RATES = (5e-8, 2e-5)  # [m/cycle], at half the toughness
UNLOADED = 0.1  # of the peak stress


def slot_warnings(inputs: SlotInputs) -> list[str]:
    law, anomalies = inputs.material.growth.growth_law(), inputs.disk.anomalies
    found = unusual("The toughness", max(law.toughness), STRESS_INTENSITY, USUAL_TOUGHNESSES)
    median = np.interp(-anomalies["exceedance"][0] / 2, -anomalies["exceedance"], anomalies["depth"])
    found += unusual("The median anomaly depth", float(median), LENGTH, USUAL_MEDIAN_ANOMALIES)
    intensity = min(law.toughness[-1], law.instability[-1]) / 2
    rate = law.rate(np.array([intensity]), np.array(law.temperatures[-1:]))[0]
    if not USUAL_GROWTH_RATES[0] <= rate <= USUAL_GROWTH_RATES[1]:
        found.append(
            f"material.growth gives {rate:.2g} m a cycle at {STRESS_INTENSITY.format(intensity)}. Check its unit."
        )
    if inputs.disk.target_risk > DESIGN_TARGET_RISK:
        found.append(f"disk.target_risk is looser than the {DESIGN_TARGET_RISK:g} of AC 33.70-5.")
    for name in inputs.names:
        found += _mission_warnings(inputs, name)
    return found


def _mission_warnings(inputs: SlotInputs, name: str) -> list[str]:
    points = inputs.mission(name).values()
    stress, temperature = np.array([(point.stresses[0], point.temperatures[0]) for point in points]).T
    found = unusual(f"The peak stress at {name}", stress.max(), STRESS, USUAL_PEAK_STRESSES)
    if stress.min() > UNLOADED * stress.max():
        found.append(f"The mission at {name} never unloads. Without a point at rest, its largest cycle is missing.")
    curve = inputs.material.shakedown_curve()
    if curve and not any(np.ptp(point.stresses) for point in points):
        found.append(f"Shakedown changes nothing at {name}, as a uniform stress has nowhere to shed its load.")
    tables = {"toughness": inputs.material.growth.growth_law().temperatures, "stress-strain": curve[0] if curve else ()}
    loaded = temperature[np.abs(stress) > UNLOADED * np.abs(stress).max()]
    for what, known in tables.items():
        if len(known) > 1 and (beyond := loaded[(loaded < known[0] - 1e-6) | (loaded > known[-1] + 1e-6)]).size:
            found.append(
                f"At {name}, {TEMPERATURE.format(beyond[0])} is beyond the {what} table, whose nearest row is used."
            )
    return found
