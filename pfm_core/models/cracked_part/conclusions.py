"""How the lives were found, and the path of the crack that has every input at its median."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pfm_core.conclusions import Conclusions, TextTable, finite_or_none, number_text
from pfm_core.fracture import grow
from pfm_core.inputs.typed_units import TypedUnits, units_of
from pfm_core.inputs.units import LENGTH, STRESS
from pfm_core.models.crack_path import CrackPath, path_of
from pfm_core.models.cracked_part.diagram import PLOTTED_TRIALS, diagram_chart, diagram_details
from pfm_core.models.cracked_part.part import MasterCurve, Part, median_crack
from pfm_core.models.cracked_part.schema import PartInputs
from pfm_core.models.cracked_part.tabulation import keys_against_a_table
from pfm_core.models.cracked_part.warnings import early_end_of_law
from pfm_core.models.history import Question
from pfm_core.models.protocol import Evidence

if TYPE_CHECKING:
    import xarray as xr

LIFE_FRACTIONS = 1 - np.linspace(1, 0, 61) ** 2
COUNTED_TRIALS = 2000
NOTABLE_SHARE = 0.01
NOTABLY_SHORTER = 0.9
FEW_BLOCKS = 10
MOST_LEVELS_SHOWN = 8


def part_details(inputs: PartInputs, evidence: Evidence) -> dict[str, Any]:
    from pfm_core.models.cracked_part.trials import PartTrials  # loads numba

    crack = median_crack(inputs)
    whole = grow(crack, fractions=LIFE_FRACTIONS)
    start, time = float(crack.start_time), evidence.results["time"]
    trials, draws = PartTrials(inputs, evidence.table), evidence.draws(COUNTED_TRIALS)
    lives = trials.follow(draws, trials.values(draws), Question(0, None, 0.0, np.empty((0, 0)), [], False)).first
    clock, metres, plain = {"units": time.attrs["units"]}, {"units": "m"}, {"units": "1"}
    found = {
        "nominal_life": ((), whole.time.item(), clock),
        "nominal_free_life": ((), grow(replace(crack, free_shape=True)).time.item(), clock),
        "nominal_time": ("nominal_step", start + LIFE_FRACTIONS * np.nan_to_num(whole.time - start, posinf=0), clock),
        "nominal_size": ("nominal_step", whole.sizes[0, :, 0], metres),
        "nominal_length": ("nominal_step", whole.measured("length")[:, 0], metres),
        "nominal_fractures": ((), int(whole.ended_by("instability", *crack.criteria).item()), plain),
        "nominal_collapses": ((), int(whole.ended_by("collapse").item()), plain),
        "never_failing_share": ((), np.mean(lives == np.inf), plain),
        "failed_at_once_share": ((), np.mean(lives == 0), plain),
    }
    if inputs.leaks:
        found["nominal_leak"] = ((), _median_leak(inputs), clock)
    if inputs.material.criterion == "fad":
        found |= diagram_details(inputs, trials.values(evidence.draws(PLOTTED_TRIALS)), float(time[-1]))
    return found


def median_path(inputs: PartInputs) -> CrackPath:
    path, law = path_of(median_crack(inputs)), Part.of(inputs).law
    if isinstance(law, MasterCurve):
        path = replace(path, warnings=_off_the_curve(inputs, path, law))
    elif inputs.loads.extreme:
        path = replace(path, notes=(*path.notes, "K and the life leave out loads.extreme, which a run counts."))
    if not inputs.leaks or path.life == np.inf:
        return path
    note = "It leaks before it breaks." if _median_leak(inputs) < np.inf else "It ruptures with no leak first."
    return replace(path, notes=(*path.notes, note))


def _off_the_curve(inputs: PartInputs, path: CrackPath, curve: MasterCurve) -> tuple[str, ...]:
    found = []
    if path.size[0] < curve.sizes[0]:
        found.append("The crack starts below the master curve. Here its first slope holds; a run starts on the curve.")
    allowed = inputs.crack.final_size.median if inputs.crack.final_size else np.inf
    if path.ends_by == "final_size" and curve.sizes[-1] < allowed * (1 - 1e-9):
        found.append("The path ends where the master curve does. The part may last longer.")
    return tuple(found)


def _median_leak(inputs: PartInputs) -> float:
    from pfm_core.models.cracked_part.paths import leak_times  # loads numba

    crack = median_crack(inputs)
    return float(leak_times(Part.of(inputs), crack, grow(crack)).item())


def part_conclusions(inputs: PartInputs, results: xr.Dataset) -> Conclusions:
    life, sizes = float(results["nominal_life"]), results["nominal_size"].to_numpy()
    against = keys_against_a_table(inputs)
    method = f"integrated for each trial, because of {', '.join(against)}" if against else "looked up in the life table"
    method = "read from the master curve" if inputs.material.law == "master_curve" else method
    fracture = "fracture" if early_end_of_law(inputs) is None else "the end of the growth law"
    ending = fracture if results["nominal_fractures"] else "the size limit"
    ending = "plastic collapse" if results.get("nominal_collapses", 0) else ending
    summary = {"nominal_life": finite_or_none(life)}
    if inputs.leaks:
        summary["nominal_leak"] = leak = finite_or_none(float(results["nominal_leak"]))
        ending += ", with no leak first" if leak is None else f", with a leak at {number_text(leak, 6)}"
    units = units_of(results)
    length = units.unit(LENGTH, "crack.size")
    first, last = (number_text(length.from_si(size), 3) for size in sizes[[0, -1]])
    row = [method, ending if life < np.inf else "nothing", first, last, number_text(life, 6)]
    headers = [
        "lives are",
        "ends by",
        f"from [{length.name}]",
        f"to [{length.name}]",
        f"in [{results['time'].attrs['units']}]",
    ]
    return Conclusions(
        summary=summary,
        tables=[
            TextTable("The crack with every input at its median", headers, [row], 2),
            *_largest_cycles(inputs, units),
        ],
        charts=[diagram_chart(inputs, results)] if "diagram_ended" in results else [],
        warnings=_warnings(inputs, results),
    )


def _warnings(inputs: PartInputs, results: xr.Dataset) -> list[str]:
    never, at_once = float(results["never_failing_share"]), float(results["failed_at_once_share"])
    life, free_life = float(results["nominal_life"]), float(results["nominal_free_life"])
    found = []
    if never > NOTABLE_SHARE:
        found.append(f"About {never:.0%} of the cracks never fail, as K stays at or falls to the law's threshold.")
    if at_once > NOTABLE_SHARE:
        found.append(f"About {at_once:.0%} of the parts fail on the first cycle. Check the units.")
    if free_life < NOTABLY_SHORTER * life:
        free = f"lasts only {free_life / life:.0%} as long" if life < np.inf else "does fail"
        found.append(f"The fixed shape is on the unsafe side: with a free one, the median crack {free}.")
    if (period := inputs.loads.period) and (inputs.loads.peak_and_block or inputs.loads.hold):
        unit = period.kind.unit(results["time"].attrs["units"])
        if 0 < (blocks := unit.to_si(life - float(results["nominal_time"][0])) / period) < FEW_BLOCKS:
            order = (
                "its size is held through each"
                if inputs.loads.retardation
                else "the order of a block's cycles is not followed"
            )
            found.append(f"The median crack lasts {blocks:.2g} blocks. So short a life is rough, as {order}.")
    return found


def _largest_cycles(inputs: PartInputs, units: TypedUnits) -> list[TextTable]:
    if not inputs.loads.peak_and_block:
        return []
    columns = ("stress", "stress_max", "pressure_max")  # of a history's or a spectrum's file
    (peak, block), unit = inputs.loads.peak_and_block, units.unit(STRESS, "loads", *columns)
    levels = list(zip(block.highs, block.lows, block.counts, strict=True))[:MOST_LEVELS_SHOWN]
    rows = [[*(f"{unit.from_si(peak * end):,.5g}" for end in ends), f"{count:,.6g}"] for *ends, count in levels]
    if rest := block.counts[MOST_LEVELS_SHOWN:]:
        rows.append([f"{len(rest):,} smaller levels", "", f"{sum(rest):,.6g}"])
    headers = [f"max [{unit.name}]", f"min [{unit.name}]", "cycles"]
    return [TextTable("Cycles in one block, before loads.scale", headers, rows, 0)]
