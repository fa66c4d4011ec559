"""The stored details as a summary, verdicts, tables and charts."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pfm_core.conclusions import Chart, Conclusions, Series, TextTable, finite_or_none, number_text
from pfm_core.inputs.typed_units import units_of
from pfm_core.inputs.units import STRESS, TEMPERATURE, Unit
from pfm_core.models.combustor_liner.schema import LINERS, CombustorInputs

if TYPE_CHECKING:
    import xarray as xr

POOR_WEIBULL_GAP = 0.03  # sampling alone gives about 0.01
NOISY_LEVEL = 0.3  # standard error over the probability; about ten plain failures
FAR_FROM_BASELINE = 1.5


def findings(inputs: CombustorInputs, results: xr.Dataset) -> Conclusions:
    summary = _summary(results)
    return Conclusions(
        summary=summary,
        verdicts=_verdicts(results, summary),
        tables=[_lives(results, summary), _nominal(results), _panels(results), _spread(results), _errors(results)],
        charts=[*_weibull_chart(results), _temperature_chart(results)],
        warnings=_warnings(inputs, results),
    )


def _summary(results: xr.Dataset) -> dict[str, Any]:
    names = [
        *("nominal_life", "b1_life", "b50_life"),
        *(f"probability_before_nominal{side}" for side in ("", "_lower", "_upper")),
        *("weibull_shape", "weibull_scale", "life_variation"),
    ]
    shares = results["limiting_share"].to_numpy()
    liner, panel = np.unravel_index(shares.argmax(), shares.shape)
    return {name: finite_or_none(float(results[name])) if name in results else None for name in names} | {
        "limiting_liner": LINERS[liner],
        "limiting_panel": int(panel) + 1,
        "outlet_variation": float(results["outlet_variation"].sel(sample_percentile=50)),
    }


def _verdicts(results: xr.Dataset, summary: dict[str, Any]) -> list[str]:
    lower, upper = (summary[f"probability_before_nominal_{side}"] for side in ("lower", "upper"))
    found = [
        f"{lower:.1%} to {upper:.1%} of combustors fail before the nominal life of "
        f"{number_text(summary['nominal_life'])} {_unit(results)}s. Panel {summary['limiting_panel']} of the "
        f"{summary['limiting_liner']} liner limits life in {float(results['limiting_share'].max()):.0%} of combustors."
    ]
    if "weibull_gap" in results and results["weibull_gap"] > POOR_WEIBULL_GAP:
        found.append(
            f"A Weibull law misses the sampled probability by up to {float(results['weibull_gap']):.2f}: "
            "take lives from the sample, not from the fit."
        )
    return found


def _warnings(inputs: CombustorInputs, results: xr.Dataset) -> list[str]:
    found = [
        f"The {name} life rests on too few failures; use more samples."
        for name in ("B1", "B50")
        if results[f"{name.lower()}_life_probability_error"] > NOISY_LEVEL
    ]
    panels = inputs.combustor.panels
    if "base_stress" in panels:
        rises = results["nominal_metal_temperature"] - inputs.operation.inlet_temperature
        rows = zip(panels.text["liner"], panels["panel"].astype(int), panels["base_temperature_rise"], strict=True)
        far = [
            f"{liner} {panel} ({rise:.0f} K against {base:.0f} K)"
            for liner, panel, base in rows
            if abs(np.log((rise := float(rises.sel(liner=liner, panel=panel))) / base)) > np.log(FAR_FROM_BASELINE)
        ]
        if far:
            found.append(
                f"The metal's nominal rise over the inlet air is far from base_temperature_rise at {', '.join(far)}. "
                "Stress is scaled by their ratio: check that the column holds rises, not temperatures."
            )
    return found


def _lives(results: xr.Dataset, summary: dict[str, Any]) -> TextTable:
    nominal = summary["nominal_life"]
    lives = [
        "not reached" if life is None else f"{number_text(life)} ({life / nominal:.0%})"
        for life in (summary["b1_life"], summary["b50_life"])
    ]
    chance, lower, upper = (summary[f"probability_before_nominal{side}"] for side in ("", "_lower", "_upper"))
    row = [number_text(nominal), *lives, f"{chance:.4f}", f"{lower:.4f} to {upper:.4f}"]
    headers = ["nominal", "B1", "B50", "fail before nominal", "95% interval"]
    return TextTable(
        f"Life [{_unit(results)}], and as a share of the nominal; 1% have failed by B1, half by B50", headers, [row], 0
    )


def _nominal(results: xr.Dataset) -> TextTable:
    hot, stress = _degrees(results), units_of(results).unit(STRESS)
    columns = {
        "φ": (results["nominal_equivalence_ratio"], ".2f"),
        "blowing": (results["nominal_blowing_ratio"], ".2f"),
        f"bulk [{hot.name}]": (_in(hot, results["nominal_bulk_temperature"]), ".0f"),
        f"film [{hot.name}]": (_in(hot, results["nominal_film_temperature"]), ".0f"),
        f"metal [{hot.name}]": (_in(hot, results["nominal_metal_temperature"]), ".0f"),
        f"stress [{stress.name}]": (results["nominal_stress"] / stress.scale, ".0f"),
        f"life [{_unit(results)}]": (results["nominal_panel_life"], ",.0f"),
    }
    return _by_panel("The nominal combustor", columns)


def _panels(results: xr.Dataset) -> TextTable:
    hot = _degrees(results)
    hottest = _in(hot, results["hottest_cup_temperature"])
    columns = {
        f"mean [{hot.name}]": (_in(hot, results["metal_temperature_mean"]), ".1f"),
        f"deviation [{hot.name}]": (results["metal_temperature_sd"] / hot.scale, ".1f"),
        f"hottest cup, median [{hot.name}]": (hottest.sel(sample_percentile=50), ".1f"),
        f"97.5% [{hot.name}]": (hottest.sel(sample_percentile=97.5), ".1f"),
        "limits life": (results["limiting_share"], ".1%"),
    }
    return _by_panel("Metal temperature over cups and combustors", columns)


def _by_panel(title: str, columns: dict[str, tuple[xr.DataArray, str]]) -> TextTable:
    arrays = [(values.to_numpy(), style) for values, style in columns.values()]
    rows = [
        [f"{LINERS[liner]} {panel + 1}", *(format(values[liner, panel], style) for values, style in arrays)]
        for liner, panel in np.ndindex(arrays[0][0].shape)
    ]
    return TextTable(title, ["panel", *columns], rows, 1)


def _spread(results: xr.Dataset) -> TextTable:
    low, median, high = results["outlet_variation"].to_numpy()
    hot = _degrees(results)
    row = [
        f"{hot.from_si(float(results['nominal_outlet_temperature'])):.0f}",
        f"{median:.2%}",
        f"{low:.2%} to {high:.2%}",
    ]
    headers = [f"nominal [{hot.name}]", "median variation", "95% of combustors"]
    return TextTable("Outlet temperature, and its rise's coefficient of variation between cups", headers, [row], 0)


def _errors(results: xr.Dataset) -> TextTable:
    names = {"flame": "flame temperature", "life": "life", "surface": "fourth-order flame surface (not used)"}
    row = [f"{100 * float(results[f'{name}_error']):.2g}%" for name in names]
    return TextTable("Worst error off the table's grid", list(names.values()), [row], 0)


def _weibull_chart(results: xr.Dataset) -> list[Chart]:
    if "weibull_shape" not in results:
        return []
    shape, scale = float(results["weibull_shape"]), float(results["weibull_scale"])
    shares = results["plotted_share"].to_numpy()
    series = [
        Series("sampled combustors", results["plotted_life"].to_numpy(), shares, "points"),
        Series("Weibull fit", scale * (-np.log1p(-shares)) ** (1 / shape), shares),
    ]
    marks = {"nominal life": [float(results["nominal_life"])]}
    caption = f"The fit has a shape of {shape:.3g} and a scale of {number_text(scale)} {_unit(results)}s."
    life = f"life [{_unit(results)}]"
    return [Chart("Weibull plot", life, "share failed", series, "log", "weibull", caption=caption, marks=marks)]


def _temperature_chart(results: xr.Dataset) -> Chart:
    """Each panel's value is drawn as a step one panel wide."""
    steps, series = np.repeat(results["panel"].to_numpy(), 2) + np.tile([-0.4, 0.4], results.sizes["panel"]), []
    hot = _degrees(results)
    for liner in LINERS:
        own = _in(hot, results[["hottest_cup_temperature", "nominal_metal_temperature"]].sel(liner=liner))
        label = f"{liner} liner"
        band = np.repeat(own["hottest_cup_temperature"].to_numpy()[[0, -1]], 2, axis=1)
        series += [
            Series(label, steps, band, "band"),
            Series(label, steps, np.repeat(own["nominal_metal_temperature"].to_numpy(), 2)),
        ]
    caption = "Lines are nominal. Bands hold the hottest cup's temperature in 95% of combustors."
    return Chart("Metal temperature by panel", "panel", f"temperature [{hot.name}]", series, caption=caption)


def _degrees(results: xr.Dataset) -> Unit:
    return units_of(results).unit(TEMPERATURE, "operation.inlet_temperature")


def _in(unit: Unit, kelvins: Any) -> Any:
    return (kelvins - unit.offset) / unit.scale


def _unit(results: xr.Dataset) -> str:
    """In the singular, however the case spells it."""
    return str(results["nominal_life"].attrs["units"]).lower().removesuffix("s")
