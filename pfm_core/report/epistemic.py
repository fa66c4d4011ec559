"""The spread of a probability over the epistemic inputs, as rows, a table and a chart."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pfm_core.conclusions import Chart, Conclusions, Series, TextTable, number_text

if TYPE_CHECKING:
    import xarray as xr

RULING_SHARE = 0.1
_COLUMNS = ("mean", "p05", "p50", "p95")


def epistemic_rows(results: xr.Dataset) -> list[dict[str, Any]]:
    if "epistemic_probability" not in results:
        return []
    means, spreads = results["probability"].to_numpy(), results["epistemic_probability"].to_numpy()
    return [
        {"mode": mode, "time": time}
        | dict(zip(_COLUMNS, [float(means[row, column]), *spreads[:, row, column].tolist()], strict=True))
        for row, mode in enumerate(results["mode"].to_numpy().tolist())
        for column, time in enumerate(results["time"].to_numpy().tolist())
    ]


def _tail_warnings(results: xr.Dataset) -> list[str]:
    last = results["outer_probability"].isel(time=-1)
    worst, total = last.max("outer_sample"), last.sum("outer_sample")
    ruled = (worst > RULING_SHARE * total) & (worst > 2 * last.mean("outer_sample"))
    return [
        f"One outer sample gives {float((worst / total).sel(mode=mode)):.0%} of the mean {mode} probability, "
        "so the true mean may be well above it. Raise analysis.outer_samples."
        for mode in results["mode"].to_numpy()[ruled.to_numpy()]
    ]


def epistemic_conclusions(results: xr.Dataset) -> Conclusions:
    if "epistemic_probability" not in results:
        return Conclusions()
    time_label = f"time [{results['time'].attrs['units']}]"
    rows = [
        [
            row["mode"],
            f"{row['time']:.10g}",
            *(number_text(row[key], 3) if row[key] else "none seen" for key in _COLUMNS),
        ]
        for row in epistemic_rows(results)
    ]
    table = TextTable(
        "Spread of the probability over the epistemic inputs", ["mode", time_label, "mean", "5%", "50%", "95%"], rows, 1
    )

    last = float(results["time"][-1])
    shown = results.isel(mode=0).sel(curve_time=slice(last / 20, 1.05 * last))
    times, spread, mode = shown["curve_time"].to_numpy(), shown["epistemic_curve"].to_numpy(), shown["mode"].item()
    series = [
        Series("mean", times, shown["curve"].to_numpy()),
        Series("median, and 5% to 95%", times, spread[1]),
        Series("median, and 5% to 95%", times, spread[::2], "band"),
    ]
    chart = Chart(
        f"Spread of the {mode} probability over the epistemic inputs",
        time_label,
        f"{mode} probability, over those inputs",
        series,
        y_scale="log" if 0 < spread.max(initial=0) < 0.01 else "linear",
        caption="This band is doubt about those inputs, not sampling error. Where it is wide, dotted lines bound it.",
    )
    return Conclusions(
        tables=[table],
        charts=[chart],
        warnings=[
            "Probabilities, lives and verdicts are those of the mean over the epistemic inputs. "
            "The other figures, and the sensitivity, are at those inputs' medians.",
            *_tail_warnings(results),
        ],
    )
