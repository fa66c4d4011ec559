"""A sensitivity study as JSON, and that JSON as tables and ranked charts."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pfm_core.conclusions import BarChart, Conclusions, TextTable, finite_or_none, time_text
from pfm_core.report.tables import joined_tables

if TYPE_CHECKING:
    import xarray as xr

    from pfm_core.report.page import Block

Study = dict[str, Any]

MOST_ROWS, MOST_BARS = 5, 13
_ORDERS = {"first-order": "first", "total": "total"}
_B_LIVES = {"B1": "b1_change", "B50": "b50_change"}
HALVED = -0.5
_INDICES = (
    "An input's first-order Sobol' index is the share of the variance that it causes alone. Its total index adds what "
    "it causes together with other inputs, so total indices can sum to more than 1."
)
_B_LIVES_ARE = (
    "B1 is the life by which 1% of parts have failed, and B50 the life by which half have. "
    "The nominal life is that with every input at its median, unless the model sets another."
)
_WHY_TWO_SETS = (
    "The two sets answer different questions, so they can differ. The scatter of life is set by typical parts. An "
    "early failure needs several inputs far out in their tails at once, so each can score near 1. "
    "For risk, go by the second set."
)
_WHY_B_LIVES_DIFFER = (
    "Black lines are 95% intervals. Less scatter usually moves the short lives (B1) more than the middle (B50). "
    "The order can differ from that of the indices, which share out all the variance, while B1 "
    "depends on the harmful tail alone."
)


def study_document(study: xr.Dataset) -> Study:
    """`indices` are of the life's logarithm. Where most trials never fail, they are those of failure."""
    of_life, of_failure = (_index_rows(study, name) for name in ("life_indices", "failure_indices"))
    for row in of_failure:
        row |= _with_interval("elasticity", study["failure_elasticity"].sel(input=row["input"]).to_numpy().tolist())
    return {
        "mode": study.attrs["mode"],
        "time": float(study["time"]),
        "response": "log_life" if of_life else "failure" if of_failure else None,
        "r_squared": finite_or_none(float(study.get("r_squared", "nan"))),
        "surrogate_used": bool(study.get("uses_surrogate", 0)),
        "nominal_life": float(study["nominal_life"]) if of_life else None,
        "unbounded_share": float(study["unbounded_share"]) if of_life else None,
        "life_is_conditional": study.attrs["conditional"],
        "failure_unresolved": study.attrs.get("failure_wanted", False) and not of_failure,
        "indices": of_life or of_failure,
        "failure_indices": of_failure,
        "tolerances": _tolerance_rows(study, "life_change"),
        "margins": _tolerance_rows(study, "life_change_margin"),
        "confirmed": [
            row
            for row in _tolerance_rows(study, "confirmed_life_change")
            if (row["b1_change"], row["b50_change"]) != (None, None)
        ],
    }


def study_tables(run: dict[str, Any], most_scenarios: int | None = None) -> list[TextTable]:
    studies = list(run["sensitivity"].items())[:most_scenarios]
    tables: dict[str, list[TextTable]] = {name: [] for name in run["summary"]}
    return joined_tables(tables | {name: study_conclusions(study, run["time_unit"]).tables for name, study in studies})


def sensitivity_blocks(run: dict[str, Any]) -> list[Block]:
    """A report's section. Its charts are of the first scenario that has a study."""
    if not run["sensitivity"]:
        return []
    name, study = next(iter(run["sensitivity"].items()))
    charts = study_conclusions(study, run["time_unit"]).charts
    charts = [replace(each, title=each.title + f", in {name}" * (len(run["summary"]) > 1)) for each in charts]
    has_b_lives = any(each["tolerances"] for each in run["sensitivity"].values())
    return [_INDICES, *[_B_LIVES_ARE] * has_b_lives, *charts, *study_tables(run)]


def study_conclusions(study: Study, time_unit: str) -> Conclusions:
    tables, indices = [TextTable("Sensitivity study", ["method"], [[_method(study) + _cautions(study)]], 1)], {}
    if study["response"] == "log_life":
        title = "Leading inputs to the logarithm of life: Sobol' indices"
        tables += [_index_table(title, study["indices"], _ORDERS), _tolerance_table(study)]
        indices["the scatter of life"] = study["indices"]
    if study["failure_indices"]:
        what = f"the {study['mode']} probability by {study['time']:g} {time_unit}"
        columns = _ORDERS | {"% more probability for 1% more deviation": "elasticity"}
        tables.append(_index_table(f"Leading inputs to {what}", study["failure_indices"], columns))
        indices[f"failing by {time_text(study['time'], time_unit)}"] = study["failure_indices"]
    charts = [*_index_charts(indices), *_tolerance_charts(study)]
    return Conclusions(tables=tables, charts=[chart for chart in charts if len(chart.labels) > 1])


def _method(study: Study) -> str:
    if study["response"] != "log_life":
        unstudied = "" if study["response"] else "; nor do enough trials differ in whether they fail"
        return f"Life is not studied, as it hardly varies, is mostly zero or never, or has begun already{unstudied}."
    share = study["unbounded_share"]
    clipped = f" Lives of zero or never ({share:.1%}) count as the shortest or the longest seen." if share else ""
    if study["r_squared"] is None:
        return f"On the full model, as the inputs fit no one surface.{clipped}"
    fit = f"R² {study['r_squared']:.3f} on held-out trials"
    if study["surrogate_used"]:
        return f"On a quadratic surface ({fit}), whose leading results the full model confirmed.{clipped}"
    why = "missed the full model's leading result" if study["confirmed"] else "is poor"
    return f"On the full model, as the quadratic surface {why} ({fit}).{clipped}"


def _cautions(study: Study) -> str:
    if study["response"] != "log_life":
        return ""
    conditional = (
        " The life is that of the weakest crack, given that it exists; for risk, go by the probability's table."
    )
    unresolved = " Too few trials fail to say what drives the probability."
    return conditional * bool(study["life_is_conditional"]) + unresolved * bool(study["failure_unresolved"])


def _index_rows(study: xr.Dataset, name: str) -> list[dict[str, Any]]:
    if name not in study:
        return []
    rows = [
        {"input": str(key), **_with_interval("first", first), **_with_interval("total", total)}
        for key, (first, total) in zip(study["input"].to_numpy(), study[name].to_numpy().tolist(), strict=True)
    ]
    return sorted(rows, key=lambda row: -row["total"])


def _with_interval(name: str, estimate_and_margin: list[float]) -> dict[str, float]:
    estimate, margin = estimate_and_margin
    return {name: estimate, f"{name}_lower": estimate - margin, f"{name}_upper": estimate + margin}


def _tolerance_rows(study: xr.Dataset, name: str) -> list[dict[str, Any]]:
    if name not in study:
        return []
    return [
        {"input": str(key), "change": change, "b1_change": finite_or_none(b1), "b50_change": finite_or_none(b50)}
        for key, by_change in zip(study["input"].to_numpy(), study[name].to_numpy().tolist(), strict=True)
        for change, (b1, b50) in zip(study["change"].to_numpy().tolist(), by_change, strict=True)
    ]


def _index_table(title: str, indices: list[dict[str, Any]], keys_by_header: dict[str, str]) -> TextTable:
    rows = [[row["input"], *(_cell(row, key) for key in keys_by_header.values())] for row in indices[:MOST_ROWS]]
    return TextTable(title, ["input", *keys_by_header], rows, 1)


def _cell(row: dict[str, Any], name: str) -> str:
    """An estimate can fall below zero by chance. It is shown as it is, and said to be no different from zero."""
    text = f"{row[name]:.3f} ± {row[f'{name}_upper'] - row[name]:.3f}"
    return f"zero within error: {text}" if row[f"{name}_lower"] <= 0 <= row[f"{name}_upper"] else text


def _by_input(study: Study) -> dict[str, list[dict[str, Any]]]:
    """The input with the largest effect on either life comes first."""
    rows: dict[str, list[dict[str, Any]]] = {}
    for row in study["tolerances"]:
        rows.setdefault(row["input"], []).append(row)
    return dict(sorted(rows.items(), key=lambda item: -max(abs(item[1][0][key] or 0) for key in _B_LIVES.values())))


def _tolerance_table(study: Study) -> TextTable:
    def both(row: dict[str, Any]) -> str:
        return " / ".join("never" if row[key] is None else f"{100 * row[key]:+z.1f}" for key in _B_LIVES.values())

    by_input, confirmed = _by_input(study), {(row["input"], row["change"]): row for row in study["confirmed"]}

    def margin(name: str) -> str:
        """Runs of earlier releases have none."""
        own = [row for row in study.get("margins", []) if row["input"] == name]
        widest = (max(row[key] or 0 for row in own) for key in _B_LIVES.values())
        return " / ".join(f"{100 * each:.1f}" for each in widest) if own else ""

    rows = [[name, *map(both, changes), margin(name)] for name, changes in list(by_input.items())[:MOST_ROWS]]
    changes = [row["change"] for row in next(iter(by_input.values()))]
    for name in dict.fromkeys(name for name, _ in confirmed) if study["surrogate_used"] else ():
        cells = [both(confirmed[name, change]) if (name, change) in confirmed else "" for change in changes]
        rows.append([f"{name}, on the full model", *cells, ""])
    title = "Change of B1 / B50, in percent of the nominal life, when one input's deviation changes"
    return TextTable(title, ["input", *(f"{change:+.0%}" for change in changes), "± at most"], rows, 1)


def _index_charts(indices: dict[str, list[dict[str, Any]]]) -> list[BarChart]:
    """Total indices, in the order of the last set."""
    if not indices:
        return []
    by_name = {what: {row["input"]: row for row in rows} for what, rows in indices.items()}
    names = list([*by_name.values()][-1])[:MOST_BARS]
    caption = "Black lines are 95% intervals; a bar whose line reaches zero may be noise."
    chart = BarChart(
        f"Which inputs matter to {' and to '.join(indices)}",
        "total Sobol' index",
        names,
        {what: [rows[name]["total"] for name in names] for what, rows in by_name.items()},
        {what: [(rows[n]["total_lower"], rows[n]["total_upper"]) for n in names] for what, rows in by_name.items()},
        f"{caption} {_WHY_TWO_SETS}" if len(indices) > 1 else caption,
    )
    return [chart]


def _tolerance_charts(study: Study) -> list[BarChart]:
    rows = [row for changes in _by_input(study).values() for row in changes if row["change"] == HALVED]
    rows, margins = (
        rows[: MOST_BARS // 2 + 1],
        {row["input"]: row for row in study["margins"] if row["change"] == HALVED},
    )
    keys = {life: key for life, key in _B_LIVES.items() if rows and all(row[key] is not None for row in rows)}
    if not keys:
        return []
    values = {life: [100 * row[key] for row in rows] for life, key in keys.items()}
    spans = {life: [100 * (margins[row["input"]][key] or 0) for row in rows] for life, key in keys.items()}
    chart = BarChart(
        f"What halving one input's deviation does to {' and '.join(keys)}",
        "change [% of the nominal life]",
        [row["input"] for row in rows],
        values,
        {life: [(v - span, v + span) for v, span in zip(values[life], spans[life], strict=True)] for life in keys},
        _WHY_B_LIVES_DIFFER,
    )
    return [chart]
