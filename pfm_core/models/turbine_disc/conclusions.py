"""The verdict on the inspection interval, the headline figures, and what the numbers warn of."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pfm_core.conclusions import Chart, Conclusions, Limit, finite_or_none, number_text, rounded_down, time_text
from pfm_core.models.turbine_disc.exhibits import charts, rate_chart, tables
from pfm_core.models.turbine_disc.ranking import RankedDisc, ranked_discs
from pfm_core.models.turbine_disc.risk import MODES
from pfm_core.models.turbine_disc.schema import Turbine, TurbineInputs

if TYPE_CHECKING:
    import xarray as xr

NOTABLE_GAP = 0.1  # by which an interval's bound falls short of its estimate, or a probability of another reading


def conclusions(inputs: TurbineInputs, results: xr.Dataset) -> Conclusions:
    ranking, limits = ranked_discs(results), _limits(inputs.unit, results)
    return Conclusions(
        summary=_summary(results, ranking),
        verdicts=[_interval_verdict(inputs.unit, results), *_ranking_verdict(results, ranking)],
        tables=tables(inputs, results, ranking),
        charts=[*(each.shown_by for each in limits if isinstance(each.shown_by, Chart)), *charts(results, ranking)],
        limits=limits,
        warnings=[*_time_zero_warnings(results), *_bore_crack_warnings(results), *_interval_warnings(results)],
    )


def _limits(unit: Turbine, results: xr.Dataset) -> list[Limit]:
    """At the longest interval that was asked for."""
    if not unit.uncontained(at_overspeed=True).any():
        return []
    most, last = unit.missiles_allowed_a_year, results.isel(time=-1)
    rate, lower, upper = (float(last[f"missile_rate{side}"]) for side in ("", "_lower", "_upper"))
    interval = time_text(float(last["time"]), results["time"].attrs["units"])
    subject = f"the yearly missile rate, averaged over an inspection interval of {interval},"
    limit = Limit(subject, most, rate, lower, upper, "missile")
    return [replace(limit, shown_by=rate_chart(results, most) if rate > 0 else None)]


def _summary(results: xr.Dataset, ranking: list[RankedDisc]) -> dict[str, Any]:
    rates = zip(results["time"].to_numpy().tolist(), results["annual_rate"].to_numpy().T.tolist(), strict=True)
    return {
        "inspection_interval": finite_or_none(float(results["inspection_interval"])),
        "inspection_interval_lower": float(results["inspection_interval_lower"]),
        "annual_rates": [{"time": time, **dict(zip(MODES, row, strict=True))} for time, row in rates if time],
        "disc_ranking": [
            {"disc": disc.name, "rupture_share": disc.rupture_share, "missile_share": disc.missile_share}
            for disc in ranking
        ],
    }


def _interval_verdict(unit: Turbine, results: xr.Dataset) -> str:
    if not unit.uncontained(at_overspeed=True).any():
        return "Every disc is contained, so the limit on missiles sets no inspection interval."
    limit = f"{unit.missiles_allowed_a_year:.3g} a year"
    if isinstance(unit.missile_rate_limit, str):
        limit += f" (the assumed limit for {unit.missile_rate_limit} orientation)"
    estimate, bound = float(results["inspection_interval"]), float(results["inspection_interval_lower"])
    if estimate == 0:
        return f"No inspection interval keeps the missile rate under {limit}."
    if bound == 0:
        return f"This run cannot show that any inspection interval keeps the missile rate under {limit}."
    time_unit = results["time"].attrs["units"]
    interval = f"{rounded_down(bound, 3)} {time_unit}"
    verdict = f"An inspection interval of {interval} keeps the average missile rate under {limit}"
    if np.isinf(estimate):
        return f"{verdict}, allowing for sampling error. No interval past the last of analysis.times was assessed."
    return f"{verdict}, allowing for sampling error. The best estimate is {number_text(estimate, 3)} {time_unit}."


def _ranking_verdict(results: xr.Dataset, ranking: list[RankedDisc]) -> list[str]:
    if len(ranking) == 1 or not ranking[0].rupture_share:
        return []
    by_rupture, by_missile = ranking[0], max(ranking, key=lambda disc: disc.missile_share or 0)
    verdict = (
        f"At {float(results['time'][-1]):.10g} {results['time'].attrs['units']}, disc {by_rupture.name} has the "
        f"largest share of the rupture risk, {by_rupture.rupture_share:.0%}"
    )
    if by_missile.missile_share:
        other = "" if by_missile is by_rupture else f"disc {by_missile.name} "
        verdict += f", and {other}of the missile risk, {by_missile.missile_share:.0%}"
    return [f"{verdict}."]


def _time_zero_warnings(results: xr.Dataset) -> list[str]:
    at_once = float(results["curve"].sel(mode="rupture")[0])
    if at_once <= NOTABLE_GAP * float(results["probability"].sel(mode="rupture")[0]):
        return []
    return [
        f"Rupture has a probability of {at_once:.2g} at time zero: a disc can have no critical depth left after the "
        "sizing allowance, its keyway and any known crack. Inspecting sooner does not lower that."
    ]


def _bore_crack_warnings(results: xr.Dataset) -> list[str]:
    if "assessment" not in results.coords:
        return []
    # From the parts, which are at the medians of any epistemic inputs, as the other assessment is.
    larger = results["site_probability"].sum("site").to_numpy().clip(max=1)
    together = results["assessment_probability"].sel(assessment="crack and keyway").to_numpy()
    excess = np.max(together[larger > 0] / larger[larger > 0], initial=1) - 1
    if excess <= NOTABLE_GAP:
        return []
    return [
        "A disc with a known bore crack counts that crack or a possible keyway crack, whichever gives more. "
        f"Counting both would raise a probability by up to {excess:.0%}."
    ]


def _interval_warnings(results: xr.Dataset) -> list[str]:
    sought = min(float(results["inspection_interval"]), float(results["time"][-1]))
    if float(results["inspection_interval_lower"]) >= (1 - NOTABLE_GAP) * sought:
        return []
    return [
        f"The inspection interval may be {number_text(sought, 2)} {results['time'].attrs['units']}, but sampling "
        "error supports only a shorter one. Add an earlier time to analysis.times, which the adaptive method then "
        "aims at, or use more samples."
    ]
