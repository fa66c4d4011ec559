"""What the field data changed, and how far to trust it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import chdtrc, ndtri, rel_entr

from pfm_core.arrays import Array
from pfm_core.conclusions import Chart, Conclusions, Series, TextTable, number_text
from pfm_core.fitting.posterior import Prior
from pfm_core.inputs.units import ANGLE, TIME, YEAR
from pfm_core.models.crdm_nozzle.findings import UnitHistory
from pfm_core.models.crdm_nozzle.initiation import Cracking
from pfm_core.models.crdm_nozzle.schema import NozzleInputs
from pfm_core.models.crdm_nozzle.update import EXPONENT, SCALE, SHAPE, FitInputs, SizeEvidence, histories_of
from pfm_core.models.crdm_nozzle.update_details import LEVELS
from pfm_core.models.crdm_nozzle.warnings import arrest_warnings, rounding_warnings

if TYPE_CHECKING:
    import xarray as xr

UPDATED = "updated, with its 95% band"
SIGNIFICANCE = 0.01
FAR_FROM_PRIOR = 2.0  # of its standard deviations
FAR_BEYOND_FINDINGS = 1.5  # times the greatest effective age inspected


def update_conclusions(
    inputs: NozzleInputs, fit: FitInputs, results: xr.Dataset, summary: dict[str, float], arrest_angle: float
) -> Conclusions:
    """`summary` has the figures that need no fit."""
    found = Conclusions(dict(summary))
    parameters: list[list[str]] = []
    seconds = TIME.unit(results["time"].attrs["units"]).scale

    def add(key: str, name: str, prior: Prior, is_time: bool = False) -> None:
        values = results[name].to_numpy()
        found.summary.update(zip([name, f"{name}_lower", f"{name}_upper"], values.tolist(), strict=True))
        si_values = values * seconds if is_time else values
        parameters.append(_parameter_row(key, prior, si_values, is_time))
        found.warnings.extend(_conflict_warnings(key, prior, si_values[0]))

    if fit.initiation:
        add(SHAPE, "initiation_shape", fit.initiation.shape)
        add(SCALE, "initiation_scale", fit.initiation.scale, is_time=True)
        _add_findings(found, inputs, results, seconds)
    if fit.sizes:
        add(EXPONENT, "size_exponent", fit.sizes.exponent)
        _add_sizes(found, fit.sizes, results["size_exponent"].to_numpy(), arrest_angle)
    headers = ["parameter", "prior median", "prior 95% interval", "updated median", "updated 95% interval"]
    tables = [TextTable("Parameters updated from field data", headers, parameters, 1), _head_table(found.summary)]
    return Conclusions(found.summary, [], tables + found.tables, found.charts, found.warnings)


def _parameter_row(key: str, prior: Prior, updated: Array, is_time: bool) -> list[str]:
    unit = YEAR if is_time else 1.0
    before = np.clip(prior.median * np.exp(prior.log_sd * ndtri(LEVELS)), prior.least, prior.most)
    cells = [
        text
        for median, lower, upper in (before / unit, updated / unit)
        for text in (number_text(median, 3), _interval(lower, upper) if prior.log_sd else "held")
    ]
    return [f"{key} [year]" if is_time else key, *cells]


def _head_table(summary: dict[str, float]) -> TextTable:
    lower, upper = (summary.get(f"expected_cracked_nozzles_{side}") for side in ("lower", "upper"))
    row = [
        number_text(summary["effective_degradation_years"]),
        number_text(summary["expected_cracked_nozzles"], 3),
        "" if lower is None or upper is None else _interval(lower, upper),
        number_text(summary["cracked_nozzles"], 3),
        number_text(summary["growth_rate_factor"]),
    ]
    headers = ["effective age [year]", "expected cracked", "95% interval", "mean count used", "growth rate factor"]
    return TextTable("The assessed head", headers, [row], 0)


def _add_findings(found: Conclusions, inputs: NozzleInputs, results: xr.Dataset, seconds: float) -> None:
    cracking, units = Cracking.of(inputs.head, inputs.initiation), histories_of(inputs)
    expected, rounded = float(results["mean_expected_cracked"]), float(results["mean_rounded_cracked"])
    _, lower, upper = results["expected_cracked"].to_numpy().tolist()
    binomial = inputs.initiation.count == "binomial"
    found.summary.update(
        cracked_nozzles=expected if binomial else rounded,
        expected_cracked_nozzles=expected,
        expected_cracked_nozzles_lower=lower,
        expected_cracked_nozzles_upper=upper,
    )
    shares = results["unit_cracked_share"].to_numpy()
    found.tables.append(_units_table(units, shares))
    ages, curves = results["effective_age"].to_numpy() * seconds, results["cracked_share"].to_numpy().T
    found.charts.append(_initiation_chart(cracking, units, ages, curves, expected))
    found.warnings.extend([] if binomial else rounding_warnings(rounded, expected))
    found.warnings.extend(_findings_warnings(units, shares, cracking.effective_age))


def _units_table(units: list[UnitHistory], shares: Array) -> TextTable:
    rows = [
        [
            unit.name,
            str(len(unit.cracked)),
            number_text(unit.effective_ages[-1] / YEAR, 3),
            str(unit.nozzles),
            str(unit.cracked[-1]),
            number_text(unit.nozzles * share, 3),
        ]
        for unit, share in zip(units, shares, strict=True)
    ]
    headers = ["unit", "inspections", "effective age [year]", "inspected", "cracked", "updated law expects"]
    return TextTable("Findings at each unit's last inspection", headers, rows, 1)


def _initiation_chart(
    cracking: Cracking, units: list[UnitHistory], ages: Array, curves: Array, expected: float
) -> Chart:
    inspected_at = np.concatenate([unit.effective_ages for unit in units])
    unseen = np.interp([unit.effective_entry for unit in units], ages, curves[0])  # cracked before the records began
    shares = np.concatenate(
        [lost + (1 - lost) * np.divide(unit.cracked, unit.nozzles) for unit, lost in zip(units, unseen, strict=True)]
    )
    head = np.array([[cracking.effective_age / YEAR], [expected / cracking.nozzles]])
    series = [
        Series(UPDATED, ages / YEAR, curves[1:], "band"),
        Series(UPDATED, ages / YEAR, curves[0]),
        Series("before the update", ages / YEAR, np.array([cracking.weibull.below(age) for age in ages])),
        Series("findings", inspected_at / YEAR, shares, "points"),
        Series("the assessed head, mean", head[0], head[1], "points"),
    ]
    return Chart("The initiation law and the findings", "effective age [year]", "share of nozzles cracked", series)


def _findings_warnings(units: list[UnitHistory], shares: Array, effective_age: float) -> list[str]:
    nozzles, cracked = np.array([(unit.nozzles, unit.cracked[-1]) for unit in units], dtype=float).T
    found = []
    if not cracked.any():
        found.append(
            "No nozzle in the findings is cracked. They can only rule out early cracking, so the result depends on "
            "the prior: try other values of initiation.scale and findings.scale_log_sd."
        )
    deviance = 2 * (rel_entr(cracked, nozzles * shares) + rel_entr(nozzles - cracked, nozzles * (1 - shares))).sum()
    if (chance := chdtrc(max(len(units) - 1, 1), deviance)) < SIGNIFICANCE:
        found.append(
            f"The units' findings differ from the updated law by more than chance allows (p = {chance:.1g}). "
            "Its intervals are then too narrow for one head, and a susceptible head has more risk than shown."
        )
    if effective_age > FAR_BEYOND_FINDINGS * (oldest := max(unit.effective_ages[-1] for unit in units)):
        found.append(
            f"The head's effective age is {effective_age / YEAR:.3g} years, and the findings end at "
            f"{oldest / YEAR:.3g}: the initiation law is extrapolated."
        )
    return found


def _add_sizes(found: Conclusions, sizes: SizeEvidence, exponents: Array, arrest_angle: float) -> None:
    law, measured, degree = sizes.law, np.array(sizes.angles), ANGLE.unit("deg").scale
    angles = np.linspace(law.least, law.most, 100)
    median, *sides = (law.share_over(angles, exponent) for exponent in exponents)
    series = [
        Series(UPDATED, angles / degree, np.array(sides), "band"),
        Series(UPDATED, angles / degree, median),
        Series("before the update", angles / degree, law.share_over(angles, sizes.exponent.median)),
        Series("measured", measured / degree, 1 - (np.arange(measured.size) + 0.5) / measured.size, "points"),
    ]
    found.charts.append(Chart("The size law and the measured cracks", "angle [deg]", "share that is larger", series))
    found.warnings.extend(arrest_warnings(float(law.share_over(np.array(arrest_angle), exponents[0])), arrest_angle))
    # The largest crack is the one that a wrong tail would hide, and the tail drives the risk.
    chance = 1 - (1 - float(law.share_over(measured[-1], exponents[0]))) ** measured.size
    if chance < SIGNIFICANCE:
        found.warnings.append(
            f"The updated size law gives a crack as large as the measured {ANGLE.format(measured[-1])} a chance of "
            f"only {chance:.1g} among {measured.size}. It may understate large cracks, and so the risk."
        )


def _conflict_warnings(key: str, prior: Prior, updated: float) -> list[str]:
    if not prior.log_sd or abs(math.log(updated / prior.median)) <= FAR_FROM_PRIOR * prior.log_sd:
        return []
    return [
        f"The field data move {key} by a factor of {updated / prior.median:.2g}, out of its prior's 95% interval. "
        "Check their units; if they are right, widen the prior, which is holding the update back."
    ]


def _interval(lower: float, upper: float) -> str:
    return f"{number_text(lower, 3)} to {number_text(upper, 3)}"
