"""What is doubtful in a case's inputs."""

from dataclasses import replace

import numpy as np

from pfm_core.inputs.material_tables import missing_threshold
from pfm_core.inputs.units import LENGTH, STRESS, STRESS_INTENSITY, unusual
from pfm_core.models.cracked_part.loads import MAX_LEVELS
from pfm_core.models.cracked_part.part import SIZE, Part, Scales, typical
from pfm_core.models.cracked_part.schema import PartInputs

# Assumed, and wide: they are there to catch a wrong unit.
USUAL_SIZES = (1e-6, 0.5)  # [m]
USUAL_PEAK_STRESSES = (5e6, 3e9)  # [Pa]
USUAL_TOUGHNESSES = (5e6, 5e8)  # [Pa m^0.5]
USUAL_COEFFICIENT_RATES = (1e-10, 1e-4)  # [m/cycle], at TYPICAL_RANGE
TYPICAL_RANGE = 20.0  # [MPa m^0.5]


def part_warnings(inputs: PartInputs) -> list[str]:
    values, growth = typical(inputs), inputs.material.growth
    found = unusual(SIZE, values[SIZE], LENGTH, USUAL_SIZES)
    found += unusual("The peak stress", float(Scales.of(inputs).stress(values)), STRESS, USUAL_PEAK_STRESSES)
    if toughness := values.get("material.toughness"):
        found += unusual("material.toughness", toughness, STRESS_INTENSITY, USUAL_TOUGHNESSES)
    if growth.exponent:
        rate = values["material.growth.coefficient"] * TYPICAL_RANGE ** values["material.growth.exponent"]
        if (
            not USUAL_COEFFICIENT_RATES[0]
            <= rate
            <= USUAL_COEFFICIENT_RATES[1] * (100 if growth.law == "forman" else 1)
        ):
            found.append(
                f"material.growth.coefficient gives {rate:.2g} m a cycle at {TYPICAL_RANGE:g} MPa*m^0.5. "
                "Check its unit: coefficients are in m/cycle, with K in MPa m^0.5."
            )
    found += missing_threshold(growth.by_temperature())
    if inputs.correlations:
        found.append(
            f"{', '.join(inputs.copula.keys)} are correlated. In a sensitivity study and in stratified cells, each "
            "stands for the uncorrelated variable that is nearest to it."
        )
    return found + _merged_cycles(inputs)


def _merged_cycles(inputs: PartInputs) -> list[str]:
    loads = inputs.loads.peak_and_block
    if not loads or len(loads[1].counts) <= MAX_LEVELS:
        return []
    part = Part.of(inputs)
    merged, whole = part.block_law(part.values), replace(part, block=loads[1]).block_law(part.values)
    intensities, size = whole.critical * np.geomspace(0.02, 0.95, 40)[None], np.array([[1e-3]])
    with np.errstate(all="ignore"):
        changes = np.nan_to_num(merged.rate(intensities, size) / whole.rate(intensities, size) - 1)
    return [
        f"The block's {len(loads[1].counts):,} different cycles are merged into at most {MAX_LEVELS} levels. "
        f"That changes the growth rate by {changes.min():+.2%} to {changes.max():+.2%}."
    ]
