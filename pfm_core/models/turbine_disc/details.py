"""What is stored beside the probabilities: annual rates, the split by site and by disc, the inspection interval."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pfm_core.arrays import Array
from pfm_core.inputs.units import YEAR
from pfm_core.models.protocol import Evidence
from pfm_core.models.turbine_disc.rates import annual_rates, longest_interval, missile_rate
from pfm_core.models.turbine_disc.risk import ASSESSMENTS, MODES, UnitRisk
from pfm_core.models.turbine_disc.schema import SITES, TurbineInputs

if TYPE_CHECKING:
    import xarray as xr

_PLAIN, _A_YEAR, _SECONDS = {"units": "1"}, {"units": "1/year"}, {"units": "s"}


def details(inputs: TurbineInputs, evidence: Evidence) -> dict[str, Any]:
    return _parts(inputs, evidence) | _rates(evidence) | _interval(inputs.unit.missiles_allowed_a_year, evidence)


def _parts(inputs: TurbineInputs, evidence: Evidence) -> dict[str, Any]:
    risk, estimate = UnitRisk.of(inputs), evidence.estimate
    on_curve = np.searchsorted(estimate["edge"].to_numpy(), evidence.results["curve_time"].to_numpy(), "right") - 1
    at_times = estimate["event_probability"].to_numpy()
    along_curve = estimate["event_edge_probability"].to_numpy()[:, on_curve]

    def by_site(events: Array) -> Array:
        return np.stack([risk.by_site(risk.by_disc(events, mode), mode) for mode in MODES])

    by_disc = np.array([[risk.of_unit(disc[None], mode) for disc in risk.by_disc(at_times, mode)] for mode in MODES])
    parts: dict[str, Any] = {
        "site": ("site", np.array(SITES, dtype=object)),
        "disc": ("disc", np.array(inputs.unit.discs.text["disc"], dtype=object)),
        "site_probability": (("mode", "site", "time"), by_site(at_times), _PLAIN),
        "site_curve": (("mode", "site", "curve_time"), by_site(along_curve), _PLAIN),
        "disc_probability": (("mode", "disc", "time"), by_disc, _PLAIN),
    }
    if risk.known_bore_crack.any():
        each = np.array([[risk.of_unit(terms, mode) for terms in risk.assessments(at_times, mode)] for mode in MODES])
        parts["assessment"] = ("assessment", np.array(ASSESSMENTS, dtype=object))
        parts["assessment_probability"] = (("mode", "assessment", "time"), each, _PLAIN)
    return parts


def _rates(evidence: Evidence) -> dict[str, Any]:
    results = evidence.results
    years, curve_years = results["time"].to_numpy() / YEAR, results["curve_time"].to_numpy() / YEAR
    probability = results["probability"].to_numpy()
    rates = {
        "annual_rate": (("mode", "time"), annual_rates(years, probability), _A_YEAR),
        "last_year_missile_rate": ("time", _last_year_rate(evidence.estimate, years, probability), _A_YEAR),
    }
    for name, side in [
        ("missile_rate", "probability"),
        ("missile_rate_lower", "lower"),
        ("missile_rate_upper", "upper"),
    ]:
        rates[name] = ("time", missile_rate(years, results[side].to_numpy()), _A_YEAR)
    for side in ("curve", "curve_lower", "curve_upper"):
        rates[f"missile_rate_{side}"] = ("curve_time", missile_rate(curve_years, results[side].to_numpy()), _A_YEAR)
    return rates


def _interval(limit: float, evidence: Evidence) -> dict[str, Any]:
    """Sought up to the last asked time, as the sampling aims at nothing later."""
    results, estimate = evidence.results, evidence.estimate
    asked = results["time"].to_numpy() / YEAR

    years = np.union1d(estimate["edge"].to_numpy() / YEAR, [1.0, asked[-1]])
    years = years[years <= asked[-1]]
    _, interval = longest_interval(years, missile_rate(years, _between_edges(estimate, years)), limit)

    years, upper = _upper_bounds(results)
    sought = years <= asked[-1]
    shown_to_meet, _ = longest_interval(years[sought], missile_rate(years, upper)[sought], limit)
    return {
        "inspection_interval": ((), interval * YEAR if asked[-1] else np.inf, _SECONDS),
        "inspection_interval_lower": ((), min(shown_to_meet, interval) * YEAR, _SECONDS),
    }


def _upper_bounds(results: xr.Dataset) -> tuple[Array, Array]:
    """Rising years, and each mode's upper bound at them."""
    times, order = np.unique(np.append(results["time"], results["curve_time"]), return_index=True)
    return times / YEAR, np.hstack([results["upper"], results["curve_upper"]])[:, order]


def _last_year_rate(estimate: xr.Dataset, years: Array, probability: Array) -> Array:
    """Missiles at both speeds in the last year of an interval, or the average over one that is no longer."""
    earlier = np.where(years > 1, _between_edges(estimate, years - 1), 0.0)
    running, in_last_year = MODES.index("missile"), probability.copy()
    in_last_year[running] = np.maximum(probability[running] - earlier[running], 0)
    return missile_rate(np.minimum(years, 1), in_last_year)


def _between_edges(estimate: xr.Dataset, years: Array) -> Array:
    edges = estimate["edge"].to_numpy() / YEAR
    return np.array([np.interp(years, edges, curve) for curve in estimate["edge_probability"].to_numpy()])
