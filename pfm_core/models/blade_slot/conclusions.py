"""The verdict against the design target risk, and what a reader needs to follow it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pfm_core.conclusions import Chart, Conclusions, Limit, Series, TextTable, number_text
from pfm_core.inputs.typed_units import units_of
from pfm_core.inputs.units import LENGTH, STRESS, TEMPERATURE, Unit
from pfm_core.models.blade_slot.mission import mission_pairs
from pfm_core.models.blade_slot.schema import COMPONENT, Disk, SlotInputs
from pfm_core.models.protocol import Evidence

if TYPE_CHECKING:
    import xarray as xr

    from pfm_core.life_tables.lookup import LifeTable

CURVE_POINTS = 160
MOST_PAIRS = 8
SEARCHED_DEPTHS = 1000


def slot_details(inputs: SlotInputs, evidence: Evidence, lookups: list[LifeTable]) -> dict[str, Any]:
    table, anomalies = evidence.table, inputs.disk.anomalies["depth"]
    depths = np.geomspace(anomalies[0], 2 * anomalies[-1], CURVE_POINTS)
    at_service_life = evidence.probability_at(inputs.disk.service_life)
    return {
        "location": ("location", np.array(inputs.names, dtype=object)),
        "initial_depth": ("initial_depth", depths, {"units": "m"}),
        "growth_life": (("location", "initial_depth"), [each.lives(depths)[0] for each in lookups], {"units": "cycle"}),
        "smallest_failing_depth": (
            "location",
            [smallest_failing(lookup, inputs.disk.service_life) for lookup in lookups],
            {"units": "m"},
        ),
        **{name: table[name].variable for name in ("profile_depth", "residual_stress", "yields_again")},
        **{f"service_{name}": at_service_life[name].variable for name in ("probability", "lower", "upper")},
    }


def smallest_failing(lookup: LifeTable, cycles: float) -> float:
    """The smallest initial depth [m] within the table that fails in these cycles."""
    low, high = lookup.size_range
    for _ in range(2):
        depths = np.geomspace(low, high, SEARCHED_DEPTHS)
        first = int(np.argmax(np.append(lookup.lives(depths[:-1])[0] <= cycles, True)))
        low, high = depths[max(first - 1, 0)], depths[first]
    return float(high)


def slot_conclusions(inputs: SlotInputs, results: xr.Dataset) -> Conclusions:
    disk, target = inputs.disk, inputs.disk.target_risk
    risks = {
        mode: [float(results[f"service_{name}"].sel(mode=mode)) for name in ("probability", "lower", "upper")]
        for mode in (*inputs.names, *inputs.set_locations, COMPONENT)
    }
    judged = {name: f"The slot set {name}" for name in inputs.set_locations} or {COMPONENT: "The slot set"}
    warnings = [
        f"The verdict for {mode} is within sampling error of the target; lower analysis.target_relative_error."
        for mode, (_, lower, upper) in risks.items()
        if lower <= target < upper and _has_a_target(inputs, mode)
    ]
    warnings += [
        f"At {name}, another mission point yields after the shakedown. Plasticity in every cycle is not modelled."
        for name in inputs.names
        if results["yields_again"].sel(location=name)
    ]
    first_row = disk.anomalies["depth"][0]
    warnings += [
        f"At {name}, anomalies from {LENGTH.format(depth)} fail in service, but disk.anomalies starts at "
        f"{LENGTH.format(first_row)}. Smaller ones are left out."
        for name, depth in zip(inputs.names, results["smallest_failing_depth"].to_numpy(), strict=True)
        if depth < first_row
    ]
    meets: dict[str, object] = {
        "": all(risks[mode][0] <= target for mode in judged),
        "location_": {name: risks[name][0] <= target for name in inputs.names},
        **({"set_": {name: risks[name][0] <= target for name in judged}} if inputs.sets else {}),
    }
    return Conclusions(
        summary={f"{of}meets_{word}": met for word in ("limit", "target") for of, met in meets.items()}
        | {"service_life_probability": risks[COMPONENT][0]},
        verdicts=[_verdict(subject, disk, risks[mode]) for mode, subject in judged.items()],
        tables=[_verdict_table(inputs, risks), _growth_table(inputs, results), _pair_table(inputs, results)],
        charts=[_life_chart(inputs, results), *_stress_charts(inputs, results)],
        warnings=warnings,
        limits=[_limit(subject, disk, mode, risks[mode]) for mode, subject in judged.items()],
    )


def _has_a_target(inputs: SlotInputs, mode: str) -> bool:
    """The AC sets none for several sets together."""
    return not (inputs.sets and mode == COMPONENT)


def _verdict(subject: str, disk: Disk, risks: list[float]) -> str:
    (risk, _, upper), target = risks, disk.target_risk
    found = f"is {number_text(risk, 3)}" if risk else f"is below {number_text(upper, 3)}"
    return (
        f"{subject} {'meets' if risk <= target else 'does not meet'} the design target risk of {target:.2g}: "
        f"its probability of fracture in {disk.service_life:,.0f} cycles {found}."
    )


def _limit(name: str, disk: Disk, mode: str, risks: list[float]) -> Limit:
    risk, lower, upper = risks
    subject = f"the probability of fracture of {name.replace('The', 'the', 1)} by {disk.service_life:,.0f} cycles"
    return Limit(subject, disk.target_risk, risk, lower, upper, mode, sentence=_verdict(name, disk, risks))


def _verdict_table(inputs: SlotInputs, risks: dict[str, list[float]]) -> TextTable:
    rows = []
    for mode, (risk, lower, upper) in risks.items():
        credits = ["", ""]
        if location := inputs.locations.get(mode):
            credits = [str(location.credit_table.credit(location.controls)), str(inputs.effective_slots(mode))]
        interval = f"{number_text(lower, 3)} to {number_text(upper, 3)}"
        verdict = "meets" if risk <= inputs.disk.target_risk else "exceeds"
        verdict = verdict if _has_a_target(inputs, mode) else "by set"
        rows.append([mode, verdict, *credits, number_text(risk, 3) if risk else "none seen", interval])
    headers = ["location", "target", "credit", "effective slots", "probability", "95% interval"]
    return TextTable("At the service life", headers, rows, 2)


def _growth_table(inputs: SlotInputs, results: xr.Dataset) -> TextTable:
    stress, _, length = _units(results)
    rows = []
    for name in inputs.names:
        own, peak = results.sel(location=name), max(point.stresses[0] for point in inputs.mission(name).values())
        values = [
            stress.from_si(peak),
            stress.from_si(float(own["residual_stress"][0])),
            length.from_si(float(own["smallest_failing_depth"])),
        ]
        rows.append([name, inputs.locations[name].crack, _choices(inputs, name), *map(number_text, values)])
    headers = [f"elastic peak [{stress.name}]", f"residual [{stress.name}]", f"fails in service from [{length.name}]"]
    return TextTable("Surface stress and anomaly depth", ["location", "crack", "grown with", *headers], rows, 3)


def _choices(inputs: SlotInputs, name: str) -> str:
    """With no gradient, K has the pairs of the stress."""
    crack, has_gradient = inputs.crack_options, any(np.ptp(point.stresses) for point in inputs.mission(name).values())
    pairs = "pairs by stress" + " and by K" * (has_gradient and crack.pairing == "stress_and_k")
    return f"{crack.shape} shape, {pairs}" + f", closure {crack.surface_closure:g}" * (crack.surface_closure < 1)


def _pair_table(inputs: SlotInputs, results: xr.Dataset) -> TextTable:
    stress, temperature, _ = _units(results)
    rows = []
    for name in inputs.names:
        mission = inputs.mission(name)
        times, points = list(mission), tuple(mission.values())
        pairs = mission_pairs(points)
        for *ends, repeats in pairs[:MOST_PAIRS]:
            stresses = [f"{stress.from_si(points[end].stresses[0]):.4g} at {times[end]:g} s" for end in ends]
            hotter = max(points[end].temperatures[0] for end in ends)
            rows.append([name, *stresses, f"{temperature.from_si(hotter):.5g}", f"{repeats:g}"])
        if smaller := pairs[MOST_PAIRS:]:
            rows.append([name, "smaller pairs", "", "", f"{sum(pair.repeats for pair in smaller):g}"])
    headers = [f"peak [{stress.name}]", f"valley [{stress.name}]", f"temperature [{temperature.name}]", "a flight"]
    return TextTable("Rainflow pairs of elastic surface stress", ["location", *headers], rows, 1)


def _life_chart(inputs: SlotInputs, results: xr.Dataset) -> Chart:
    length = _units(results)[2]
    depths = results["initial_depth"].to_numpy() / length.scale
    lives = results["growth_life"].where(results["growth_life"] >= 1)
    series = [Series(name, depths, lives.sel(location=name).to_numpy()) for name in inputs.names]
    return Chart(
        "Cycles to fracture against the anomaly's depth",
        f"initial depth [{length.name}]",
        "life [cycle]",
        series,
        "log",
        "log",
        caption="A curve starts where its crack first exceeds the growth threshold.",
        levels={"service life": inputs.disk.service_life},
    )


def _stress_charts(inputs: SlotInputs, results: xr.Dataset) -> list[Chart]:
    stress, _, length = _units(results)
    series = []
    for name in inputs.names:
        peak = max(inputs.mission(name).values(), key=lambda point: point.stresses[0])
        depths, residual = (results[key].sel(location=name).to_numpy() for key in ("profile_depth", "residual_stress"))
        shown = (depths > 1e-3 * peak.depths[-1]) & (depths <= peak.depths[-1])
        elastic = np.interp(depths, peak.depths, peak.stresses)
        profiles = {"elastic": elastic} | ({"after shakedown": elastic + residual} if residual.any() else {})
        if shown.any():
            x = depths[shown] / length.scale
            series += [Series(f"{name}, {label}", x, y[shown] / stress.scale) for label, y in profiles.items()]
    title = "Stress against depth, at the mission point with the highest surface stress"
    return [Chart(title, f"depth [{length.name}]", f"stress [{stress.name}]", series, "log")] if series else []


def _units(results: xr.Dataset) -> tuple[Unit, Unit, Unit]:
    """Those of the user's own tables: stress, temperature and length."""
    units = units_of(results)
    return units.unit(STRESS, "stress"), units.unit(TEMPERATURE, "temperature"), units.unit(LENGTH, "depth")
