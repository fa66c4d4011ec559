"""The model's own tables and charts."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pfm_core.arrays import Array
from pfm_core.conclusions import AnyChart, BarChart, Chart, Series, TextTable, number_text
from pfm_core.inputs.tables import Table
from pfm_core.models.turbine_disc.ranking import RankedDisc
from pfm_core.models.turbine_disc.risk import ASSESSMENTS, UnitRisk
from pfm_core.models.turbine_disc.schema import SITES, TurbineInputs

if TYPE_CHECKING:
    import xarray as xr

MAX_BARS = 12
RUNNING_MODES = ("rupture", "missile")
_NOTES = {"keyway_depth": "overbored", "known_keyway_crack": "keyway crack", "known_bore_crack": "bore crack"}


def tables(inputs: TurbineInputs, results: xr.Dataset, ranking: list[RankedDisc]) -> list[TextTable]:
    parts = [_site_table(results), _ranking_table(inputs, results, ranking)]
    parts += [_assessment_table(results)] if "assessment" in results.coords else []
    return [_rate_table(results), *(replace(table, title=table.title + _at_medians(results)) for table in parts)]


def _at_medians(results: xr.Dataset) -> str:
    return " (at the epistemic inputs' medians, not their mean)" * ("epistemic_probability" in results)


def charts(results: xr.Dataset, ranking: list[RankedDisc]) -> list[AnyChart]:
    if not ranking[0].rupture_share:
        return []
    mode = "missile" if any(disc.missile_share for disc in ranking) else "rupture"
    return [_site_chart(results, mode), _ranking_chart(results, ranking)]


def _rate_table(results: xr.Dataset) -> TextTable:
    probability, rate = results["probability"], results["annual_rate"]
    columns = {
        "rupture probability": probability.sel(mode="rupture"),
        "rupture rate": rate.sel(mode="rupture"),
        "missile probability": probability.sel(mode="missile"),
        "missile rate": rate.sel(mode="missile"),
        "with overspeed": results["missile_rate"],
        "its upper bound": results["missile_rate_upper"],
        "in the last year": results["last_year_missile_rate"],
    }
    rows = [row for row in _rows(results, *columns.values()) if row[0] != "0"]
    return TextTable(
        "Annual rates, averaged over an inspection interval", [_interval_label(results), *columns], rows, 0
    )


def _site_table(results: xr.Dataset) -> TextTable:
    columns = {
        f"{mode}, {site}": results["site_probability"].sel(mode=mode, site=site)
        for mode in RUNNING_MODES
        for site in SITES
    }
    rows = _rows(results, *columns.values())
    return TextTable("Probability at running speed, by the crack's site", [_interval_label(results), *columns], rows, 0)


def _assessment_table(results: xr.Dataset) -> TextTable:
    rows = [
        [mode, *row]
        for mode in RUNNING_MODES
        for row in _rows(results, *results["assessment_probability"].sel(mode=mode))
    ]
    title = "Known bore cracks: the unit's probability by each assessment (the last is for comparison only)"
    return TextTable(title, ["mode", _interval_label(results), *ASSESSMENTS], rows, 1)


def _ranking_table(inputs: TurbineInputs, results: xr.Dataset, ranking: list[RankedDisc]) -> TextTable:
    crack_chance = UnitRisk.of(inputs).crack_chance[:, [0, -1]]
    rows = [
        [
            disc.name,
            _notes(inputs.unit.discs, disc.row),
            *(f"{chance:.3g}" for chance in crack_chance[disc.row]),
            _sampled(disc.probability),
            *("" if share is None else f"{share:.1%}" for share in (disc.rupture_share, disc.missile_share)),
        ]
        for disc in ranking
    ]
    numbers = ["keyway crack", "bore crack", "rupture", "rupture share", "missile share"]
    title = f"Discs by their share of the risk {_at_last_time(results)}, with their chances of a crack and of rupture"
    return TextTable(title, ["disc", "notes", *numbers], rows, 2)


def _notes(discs: Table, row: int) -> str:
    notes = [note for column, note in _NOTES.items() if discs[column][row] > 0]
    contained = "contained at running speed" if discs.text["overspeed_missile"][row] == "yes" else "contained"
    return ", ".join(notes + [contained] * (discs.text["missile"][row] == "no"))


def rate_chart(results: xr.Dataset, limit: float) -> Chart:
    shown = _charted_span(results)
    times, label = shown["curve_time"].to_numpy(), "missile rate"
    band = np.stack([shown[f"missile_rate_curve_{side}"].to_numpy() for side in ("lower", "upper")])
    series = [
        Series(label, times, shown["missile_rate_curve"].to_numpy()),
        Series(label, times, band, "band"),
    ]
    allowed = float(results["inspection_interval_lower"])
    return Chart(
        "The missile rate against the inspection interval",
        _interval_label(results),
        "missiles a year",
        series,
        y_scale="log",
        caption="At both speeds, averaged over the interval. Shading is the 95% interval; if wide, it is dotted.",
        levels={f"limit, {limit:.3g}": limit},
        marks={"longest interval within it": [allowed]} if 0 < allowed < float(results["time"][-1]) else {},
    )


def _site_chart(results: xr.Dataset, mode: str) -> Chart:
    shown = _charted_span(results).sel(mode=mode)
    times: Array = shown["curve_time"].to_numpy()
    series = [Series("keyway and bore", times, shown["site_curve"].sum("site").to_numpy().clip(max=1))]
    series += [Series(site, times, shown["site_curve"].sel(site=site).to_numpy()) for site in SITES]
    title = f"Probability of {mode} at running speed, by the crack's site{_at_medians(results)}"
    return Chart(title, _interval_label(results), f"probability of {mode}", series, y_scale="log")


def _ranking_chart(results: xr.Dataset, ranking: list[RankedDisc]) -> BarChart:
    leading = sorted(ranking, key=lambda disc: -max(disc.rupture_share or 0, disc.missile_share or 0))[:MAX_BARS]
    shown = [disc for disc in ranking if disc in leading]
    shares = {
        "rupture": [100 * (disc.rupture_share or 0) for disc in shown],
        "missile": [100 * (disc.missile_share or 0) for disc in shown],
    }
    which = "The discs" if len(shown) == len(ranking) else f"The leading {len(shown)} of {len(ranking)} discs"
    title = f"{which}, by their share of the risk at running speed {_at_last_time(results)}"
    return BarChart(title, "share of the risk [%]", [f"disc {disc.name}" for disc in shown], shares)


def _charted_span(results: xr.Dataset) -> xr.Dataset:
    """Still earlier times would add decades of tiny probabilities that decide nothing."""
    last = float(results["time"][-1])
    start = min(last / 12, float(results["inspection_interval_lower"]) / 2 or last)
    return results.sel(curve_time=slice(start, last))


def _rows(results: xr.Dataset, *columns: xr.DataArray) -> list[list[str]]:
    by_time = zip(results["time"].to_numpy(), *(column.to_numpy() for column in columns), strict=True)
    return [[f"{time:.10g}", *map(_sampled, values)] for time, *values in by_time]


def _sampled(value: float) -> str:
    return number_text(value, 3) if value else "none seen"


def _interval_label(results: xr.Dataset) -> str:
    return f"interval [{results['time'].attrs['units']}]"


def _at_last_time(results: xr.Dataset) -> str:
    return f"at {float(results['time'][-1]):.10g} {results['time'].attrs['units']}"
