"""The tidy tables of each fit, from its JSON."""

from typing import Any

from pfm_core.report.result import Rows

Document = dict[str, Any]


def fit_tables(kind: str, fit: Document) -> dict[str, Rows]:
    tables = {"weibull": _weibull, "pod": _pod, "paris": _paris}.get(kind)
    return tables(fit) if tables else {}


def _weibull(fit: Document) -> dict[str, Rows]:
    unit: str = fit["time_unit"]
    parameters = [
        {"parameter": name, "estimate": fit[name], "lower": fit[f"{name}_lower"], "upper": fit[f"{name}_upper"]}
        | {"unit": unit if name == "scale" else ""}
        for name in ("shape", "scale")
    ]
    lives = Rows(fit["lives"], dict.fromkeys(("time", "lower", "upper"), unit), endless=("upper",))
    return {"parameters": Rows(parameters, endless=("upper",)), "lives": lives}


def _pod(fit: Document) -> dict[str, Rows]:
    rows = [{"parameter": name, "size": fit[name]} for name in ("a50", "a90", "a90_95")]
    return {"sizes": Rows(rows, {"size": fit["unit"]})}


def _paris(fit: Document) -> dict[str, Rows]:
    if fit["curves"]:
        return {"curves": Rows(fit["curves"], {"intensity": fit["intensity_unit"], "rate": fit["rate_unit"]})}
    unit = f"{fit['rate_unit']}, K in {fit['intensity_unit']}"
    terms = {f"coefficient.{name}": {"value": value} for name, value in fit["coefficient"].items()}
    terms |= {"exponent": fit["exponent"], "exponent.sd": {"value": fit["exponent"]["sd"]}}
    terms |= {name: fit[name] for name in ("walker_positive", "walker_negative") if fit[name]}
    terms |= {name: {"value": fit[name]} for name in ("correlation", "log_sd") if fit[name] is not None}
    rows = [
        {"parameter": name, "estimate": term["value"], "std_error": term.get("std_error")}
        | {"unit": unit if name == "coefficient.median" else ""}
        for name, term in terms.items()
    ]
    return {"parameters": Rows(rows)}
