"""What is doubtful in a case's inputs."""

from dataclasses import replace

import numpy as np

from pfm_core.arrays import Array
from pfm_core.fracture import GEOMETRIES, Crack, Curves, Loading, state
from pfm_core.fracture.geometry.computed_factors import PIPE_DEPTHS
from pfm_core.fracture.geometry.elliptical_cracks import MOST_ASPECT
from pfm_core.fracture.loading.block import MAX_LEVELS, Block
from pfm_core.inputs.growth_curves import curve_warnings
from pfm_core.inputs.load_ratios import below_the_curves, ignored_ratios, remedy_for
from pfm_core.inputs.mechanisms import Mechanisms
from pfm_core.inputs.units import LENGTH, STRESS, STRESS_INTENSITY, TEMPERATURE, unusual
from pfm_core.inputs.usual_growth import TYPICAL_RANGE, TypicalRate, unusual_growth
from pfm_core.models.cracked_part.duty import stress_ratio
from pfm_core.models.cracked_part.loads import SUSTAINED
from pfm_core.models.cracked_part.material import Growth
from pfm_core.models.cracked_part.part import RATE_FACTOR, SIZE, Part, Scales, typical
from pfm_core.models.cracked_part.schema import PartInputs

# Assumed, and wide: they are there to catch a wrong unit.
USUAL_SIZES = (1e-6, 0.5)  # [m]
USUAL_PEAK_STRESSES = (5e6, 3e9)  # [Pa]
USUAL_PRESSURES = (5e4, 5e8)  # [Pa]
USUAL_TOUGHNESSES = (5e6, 5e8)  # [Pa m^0.5]
USUAL_FORMAN_DIVISOR = 30.0  # [MPa m^0.5]
LIKELY = np.array([0.01, 0.99])  # quantiles that stand for a random load ratio
COMPARED_INTENSITIES = np.geomspace(0.005, 0.95, 200)  # as shares of the critical one


def part_warnings(inputs: PartInputs) -> list[str]:
    values, crack, loads, material = typical(inputs), inputs.crack, inputs.loads, inputs.material
    name, usual = ("pressure", USUAL_PRESSURES) if loads.pressures else ("stress", USUAL_PEAK_STRESSES)
    found = unusual(SIZE, values[SIZE], LENGTH, USUAL_SIZES)
    if loads.extreme:
        found += unusual("loads.extreme", loads.extreme.median, STRESS, usual)
    if loads.has_cycles or loads.given(*SUSTAINED):
        found += unusual(f"The peak {name}", float(Scales.of(inputs).stress(values)), STRESS, usual)
    if toughness := values.get("material.toughness"):
        found += unusual("material.toughness", toughness, STRESS_INTENSITY, USUAL_TOUGHNESSES)
    by_a_law = material.growth if material.law != "master_curve" else None
    found += _law_warnings(inputs, by_a_law) if by_a_law else []
    found += material.warnings(material.law, retards=bool(loads.retardation))
    if loads.has_cycles and not material.growth:
        found.append("There is no material.growth, so the cycles grow nothing. They count only for the peak load.")
    if crack.geometry == "tabulated" and (material.is_ductile or material.creep or material.law == "cyclic_j"):
        found.append("A table of factors has no limit load, so the reference stress does not rise as the crack grows.")
    aspect = (
        values[SIZE] * crack.kind.lengths / values["crack.length"]
        if crack.length
        else values.get("crack.aspect_ratio", 0.0)
    )
    if crack.geometry != "embedded" and aspect > MOST_ASPECT:
        key = "a/c" if crack.length else "crack.aspect_ratio"
        found.append(f"{key} is {aspect:.3g}, and Newman and Raju published their equations up to 2.")
    if crack.ligament and 2 * (values["crack.ligament"] + values[SIZE]) > values["part.thickness"] * (1 + 1e-9):
        found.append(
            "crack.ligament puts the crack past the middle of the wall. It is taken from the other face, which is "
            "nearer, and any bending is taken to open that face."
        )
    if crack.side and not crack.final_size:
        found.append(
            f"K in a pipe is known to a depth of {PIPE_DEPTHS[-1]:.0%} of the wall, and is extrapolated beyond. To "
            "take the rest of the wall as torn, set crack.final_size to that depth, which is "
            f"{LENGTH.format(PIPE_DEPTHS[-1] * values['part.thickness'])}."
        )
    if inputs.correlations:
        found.append(
            f"{', '.join(inputs.copula.keys)} are correlated. In a sensitivity study and in stratified cells, each "
            "stands for the uncorrelated variable that is nearest to it."
        )
    return found + (_merged_cycles(inputs) if by_a_law and not loads.retardation else [])


def _law_warnings(inputs: PartInputs, growth: Growth) -> list[str]:
    values, part, found = typical(inputs), Part.of(inputs), []
    if growth.exponent:
        rate = part.coefficient(values) * (TYPICAL_RANGE / 1e6) ** values["material.growth.exponent"]
        rate /= USUAL_FORMAN_DIVISOR if growth.law == "forman" else 1
        if growth.law in ("two_stage", "cyclic_j"):
            rate = replace(part, leading=None).fatigue(values).law().rate(TYPICAL_RANGE)
        found += unusual_growth("material.growth.coefficient", np.array(rate))
    found += growth.unit_warnings("material.growth.coefficient")
    if (end := early_end_of_law(inputs)) is not None:
        found.append(
            f"material.growth ends where K at the peak stress is {STRESS_INTENSITY.format(end)}, which is below "
            "material.toughness. The part is taken to fail there."
        )
    found += curve_warnings(curves) if isinstance(curves := growth.tabulated(), Curves) else []
    if (
        inputs.loads.residual is not None
        and growth.highest_ratio != 1
        and part.fatigue(values).ignores_ratio
        and len(part.fatigue(values).ratios) < 2
    ):
        found.append("material.growth ignores the load ratio, so loads.residual does not speed the growth by fatigue.")
    return found + ([] if growth.law == "cyclic_j" or growth.highest_ratio == 1 else _ratio_warnings(inputs, growth))


def typical_rates(inputs: PartInputs) -> list[TypicalRate]:
    found = [] if inputs.material.law in (None, "master_curve") else [_typical_fatigue(inputs)]
    values = typical(inputs)
    return found + Mechanisms.of(inputs.material).typical_rates(values, values.get(RATE_FACTOR, 1.0))


def _typical_fatigue(inputs: PartInputs) -> TypicalRate:
    """Of one cycle from zero, on a long crack."""
    values = typical(inputs)
    temperature = values.get("material.temperature", 0.0)
    intensity, rate = replace(Part.of(inputs), leading=None).fatigue(values).typical(temperature)
    rate *= values.get(RATE_FACTOR, 1.0)
    conditions = "R = 0" + (f", {TEMPERATURE.format(temperature)}" if temperature else "")
    return TypicalRate("material.growth", intensity, rate, conditions)


def early_end_of_law(inputs: PartInputs) -> float | None:
    """K at the peak stress where the law's curve ends, if that comes before the toughness."""
    if inputs.material.law not in ("sigmoidal", "tabular") or not inputs.material.toughness:
        return None
    part = Part.of(inputs)
    end = _critical(part)
    return end if end < 0.99 * part.values["material.toughness"] else None


def _critical(part: Part) -> float:
    block = part.duty.block or Block((1.0,), (float(stress_ratio(part.values)),), (1.0,))
    cycles = zip(
        *((high, low) for high, low in zip(block.highs, block.lows, strict=True) if high > max(low, 0)), strict=True
    )
    return part.fatigue(part.values).critical(part.values.get("material.temperature", 0.0), *cycles)


def _ratio_warnings(inputs: PartInputs, growth: Growth) -> list[str]:
    part, given = Part.of(inputs), inputs.loads.stress_ratio
    if part.duty.block:
        highs, lows, counts = np.array([part.duty.block.highs, part.duty.block.lows, part.duty.block.counts])
    else:
        lows = np.array([given.one_quantile(level) for level in LIKELY]) if given else np.zeros(2)
        highs, counts = np.ones(2), np.array([0.0, 1.0])
    fatigue, law = part.fatigue(part.values), growth.law
    remedy = 'Use law = "walker", or curves by R.' if law in ("paris", "two_stage") else remedy_for(law)
    measured = (growth.highest_ratio,) if growth.highest_ratio else fatigue.ratios
    found = ignored_ratios(highs, lows, counts, remedy, measured) if fatigue.ignores_ratio else []
    return found + below_the_curves(highs, lows, fatigue.ratios)


def _merged_cycles(inputs: PartInputs) -> list[str]:
    loads = inputs.loads.peak_and_block
    if not loads or len(loads[1].counts) <= MAX_LEVELS:
        return []
    part = Part.of(inputs)
    assert part.duty.block
    with np.errstate(all="ignore"):
        changes = np.nan_to_num(_rates(part, part.duty.block) / _rates(part, loads[1]) - 1)
    return [
        f"The block's {sum(loads[1].counts):,.0f} cycles are merged into at most {MAX_LEVELS} levels. "
        f"That changes the growth rate by {changes.min():+.2%} to {changes.max():+.2%}."
    ]


def _rates(part: Part, block: Block) -> Array:
    """Growth in one block, at each of the compared values of K. Each level is a crack of a batch."""
    size, law, temperature = 1e-3, part.laws(part.values)[0], part.values.get("material.temperature", 0.0)
    levels, counts = Loading.of_cycles([block.highs], [block.lows], temperature=temperature), np.array(block.counts)
    stresses = min(_critical(part), USUAL_TOUGHNESSES[1]) * COMPARED_INTENSITIES / np.sqrt(np.pi * size)
    cracks = (Crack(GEOMETRIES["through"], replace(levels, scale=stress), [law], size) for stress in stresses)
    return np.array([(state(crack).rates[0] * counts).sum() for crack in cracks])
