"""Each fit in words and tables, for the terminal and for a notebook."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pfm_core.conclusions import TextTable, number_text

Document = dict[str, Any]
Blocks = list[str | TextTable]


class Words(NamedTuple):
    title: str
    answer: str
    blocks: Blocks
    lines_are_for: str
    notes: Sequence[str] = ()  # on how the file was read


def _weibull(fit: Document) -> Words:
    def bounds(row: Document, prefix: str = "") -> str:
        lower, upper = row[f"{prefix}lower"], row[f"{prefix}upper"]
        return f"{_figure(lower)} or more" if upper is None else f"{_figure(lower)} to {_figure(upper)}"

    words = {"left": "failed before first seen", "interval": "failed in an interval"}
    counts = ", ".join(f"{count:,} {words.get(kind, kind)}" for kind, count in fit["counts"].items() if count)
    late = f"; {fit['entered_late']:,} entered late" if fit["entered_late"] else ""
    blocks: Blocks = [f"{counts}{late}; log likelihood {fit['log_likelihood']:.7g}"]
    unit, heading = fit["time_unit"], f"{100 * fit['confidence']:g}% likelihood-ratio bounds"
    rows = [
        ["shape", _figure(fit["shape"], 6), "given" if fit["shape_fixed"] else bounds(fit, "shape_")],
        [f"scale [{unit}]", _figure(fit["scale"], 6), bounds(fit, "scale_")],
    ]
    blocks.append(TextTable("Parameters", ["", "estimate", heading], rows, 1))
    rows = [[f"{100 * life['probability']:g}%", _figure(life["time"]), bounds(life)] for life in fit["lives"]]
    blocks.append(TextTable("Lives", ["share failed", f"life [{unit}]", heading], rows, 1))
    codes = [f"{code!r} is {status}" for code, status in fit["status_codes"].items() if code != status]
    notes, column = [f"Statuses: {', '.join(codes)}."] if codes else [], fit["count_column"]
    notes.append(f"The counts are from {column!r}." if column else "No column gives counts: each row is one part.")
    answer = f"The shape is {_figure(fit['shape'])}, and the scale {_figure(fit['scale'])} {unit}."
    use = 'For [initiation], or a table with distribution = "weibull"'
    return Words(f"Weibull fit of {fit['source']}", answer, blocks, use, notes)


def _growth(fit: Document) -> Words:
    blocks: Blocks = [
        "ln(rate in in/h) = intercept - temperature_coefficient / T + strength_coefficient * yield strength"
    ]
    rows = [
        [name, str(of_type["cracks"]), _figure(of_type["mean_log_rate"]), _figure(of_type["sd_log_rate"], 3)]
        for name, of_type in fit["types"].items()
    ]
    blocks.append(TextTable("Data", ["type", "cracks", "mean ln(rate)", "deviation"], rows, 1))
    terms = {f"intercept, {name}": term for name, term in fit["intercept"].items()} | {
        f"{key} [{fit[key]['unit']}]": fit[key]
        for key in ("temperature_coefficient", "strength_coefficient")
        if fit[key]
    }
    rows = [
        [
            name,
            _figure(term["value"]),
            _figure(term["std_error"], 3),
            f"{_figure(term['lower'])} to {_figure(term['upper'])}",
        ]
        for name, term in terms.items()
    ]
    blocks.append(TextTable("Coefficients", ["", "estimate", "standard error", "95% interval"], rows, 1))
    blocks.append(
        f"\nResidual deviation {_figure(fit['log_sd'], 3)} on {fit['degrees_of_freedom']} degrees of freedom; "
        f"R² {_figure(fit['r_squared'], 3)}"
    )
    answer = f"The residual deviation is {_figure(fit['log_sd'], 3)}."
    return Words(f"Growth law from {fit['source']}", answer, blocks, "For a turbine_disc case")


def _pod(fit: Document) -> Words:
    counts = ", ".join(f"{count:,} {kind.replace('_', ' ')}" for kind, count in fit["counts"].items() if count)
    size = "ln(size)" if fit["size_scale"] == "log" else "size"
    blocks: Blocks = [f"{counts}; {fit['link']} in {size}; log likelihood {fit['log_likelihood']:.7g}"]
    if not any(each.startswith("--size-scale") for each in fit["options"]):
        blocks.append(
            f"The size's scale is {fit['size_scale']}, as the likelier of log and linear; --size-scale sets it"
        )
    if line := fit["signal"]:
        blocks.append(
            f"{'ln(signal)' if line['scale'] == 'log' else 'signal'} = {_figure(line['intercept'])} + "
            f"{_figure(line['slope'])} {size}, for sizes in {fit['unit']}, with a deviation of {_figure(line['sd'])}"
        )
    bound = f"95% {'Wald' if line else 'likelihood-ratio'} bound on a90"
    meanings = {"a50": "half are found", "a90": "90% are found", "a90_95": bound}
    rows = [[key.replace("_", "/"), meaning, _figure(fit[key], 5)] for key, meaning in meanings.items()]
    blocks.append(TextTable("Sizes", ["", "", f"size [{fit['unit']}]"], rows, 2))
    answer = ", ".join(f"{name} is {size} {fit['unit']}" for name, _, size in rows)
    return Words(f"Detection curve from {fit['source']}", f"{answer}.", blocks, "For an inspection")


def _paris(fit: Document) -> Words:
    specimens = f" of {fit['specimens']:,} specimen{'s' * (fit['specimens'] > 1)}" if fit["specimens"] else ""
    blocks: Blocks = [f"{fit['rows']:,} {'readings' if fit['paths'] else 'points'}{specimens}; the law {fit['law']}"]
    rows = [
        [key, _figure(term["value"]), _figure(term["std_error"], 2) if term["std_error"] else "held"]
        for key in ("exponent", "walker_positive", "walker_negative")
        if (term := fit[key])
    ]
    if fit["coefficient"]:
        name = f"coefficient [{fit['rate_unit']}, K in {fit['intensity_unit']}]"
        rows.insert(0, [name, _figure(fit["coefficient"]["median"]), ""])
    blocks.append(TextTable("Median law", ["", "estimate", "standard error"], rows, 1))
    paths, is_apart = fit["paths"] or {}, fit["scatter_is"] == "between_specimens"
    deviations = {
        "between specimens: ln(rate), in the middle of the data": fit["log_sd"] if is_apart else None,
        "between specimens: the exponent": (fit["exponent"] or {}).get("sd") or None,
        "all scatter together: ln(rate)": fit["log_sd"] if fit["scatter_is"] == "total" else None,
        "within a specimen: ln(rate) of a point": fit["within_log_sd"],
        f"within a specimen: a reading [{paths.get('size_unit')}]": paths.get("reading_sd"),
        "within a specimen: its random walk, as a share of its life": paths.get("walk_sd"),
        "ln(life) of the specimens": paths.get("life_log_sd"),
        "ln(life) by the law, over the same sizes": paths.get("law_life_log_sd"),
    }
    rows = [[name, _figure(value, 3)] for name, value in deviations.items() if value is not None]
    blocks.append(TextTable("Scatter", ["", "standard deviation"], rows, 1))
    exponent = f", with an exponent of {_figure(fit['exponent']['value'])}" if fit["exponent"] else ""
    use = "For a cracked_part case, in place of its [material.growth]"
    return Words(f"Growth law from {fit['source']}", f"The law is {fit['law']}{exponent}.", blocks, use)


def _figure(value: float | None, digits: int = 4) -> str:
    if value is None:
        return "undefined"
    return f"{value:.{digits - 1}e}" if abs(value) >= 1e9 else number_text(value, digits)


WORDING = {"weibull": _weibull, "growth": _growth, "pod": _pod, "paris": _paris}
