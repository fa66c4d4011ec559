"""`pfm fit`: models fitted to field data."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pfm_core.errors import InputError
from pfm_core.models.conclusions import Chart, TextTable, number_text
from pfm_flows.options import JsonOption, print_document
from pfm_flows.terminal import print_line, print_notes, print_table

fit_app = typer.Typer(
    help="Fit field data, and print lines to paste into a case.", no_args_is_help=True, rich_markup_mode=None
)

Document = dict[str, Any]
FileArgument = Annotated[str, typer.Argument(metavar="FILE", help="A CSV or xlsx file, or catalog:NAME.")]
PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Write the probability plot to this .png or .svg file.")
]


@fit_app.command()
def weibull(
    file: FileArgument,
    shape: Annotated[
        float | None, typer.Option(metavar="NUMBER", help="Hold the shape at this value, and fit only the scale.")
    ] = None,
    confidence: Annotated[float, typer.Option(metavar="LEVEL", help="The confidence of the bounds.")] = 0.95,
    plot: PlotOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit a Weibull law to censored lives.

    The columns are `time [h]` (or any unit of time, or cycle), `status` (failed, survived, left or interval) and,
    for groups, `count`. An interval's ends are `lower [h]` and `upper [h]`.
    """
    if shape is not None and not 0.05 <= shape <= 1000:
        raise InputError(f"--shape: found {shape:g}; expected a number from 0.05 to 1000")
    if not 0.5 <= confidence <= 0.9999:
        raise InputError(f"--confidence: found {confidence:g}; expected a fraction from 0.5 to 0.9999")
    _check_plot(plot, file)
    from pfm_core.fitting.weibull_command import WeibullAnalysis

    analysis = WeibullAnalysis(file, shape, confidence)
    document = analysis.document() | {"plot": plot and _write_plot(analysis.chart(), plot)}
    print_document(document, _show_weibull, as_json)


@fit_app.command()
def growth(file: FileArgument, plot: PlotOption = None, as_json: JsonOption = False) -> None:
    """Fit the growth law of turbine disc cracks.

    The columns are `depth [in]` and `time [h]` and, where known, `temperature [degF]`, `yield_strength [ksi]` and
    `type` (keyway or bore), in any units. Try: pfm fit growth catalog:turbine_disc_cracks
    """
    _check_plot(plot, file)
    from pfm_core.fitting.growth_command import GrowthAnalysis

    analysis = GrowthAnalysis(file)
    document = analysis.document() | {"plot": plot and _write_plot(analysis.chart(), plot)}
    print_document(document, _show_growth, as_json)


def _check_plot(plot: Path | None, source: str) -> None:
    if plot is None:
        return
    if plot.suffix.lower() not in (".png", ".svg"):
        raise InputError(f"--plot: found {plot}; expected a name that ends in .png or .svg")
    if plot.exists() and Path(source).exists() and plot.samefile(source):
        raise InputError(f"--plot: {plot} is the input file; name another")


def _write_plot(chart: Chart, plot: Path) -> str:
    from pfm_core.report.charts import chart_image

    try:
        plot.write_bytes(chart_image(chart, plot.suffix.lower()[1:]))
    except OSError as error:
        raise InputError(f"--plot: cannot write {plot}: {error.strerror}") from None
    return str(plot.absolute())


def _show_weibull(fit: Document) -> None:
    def bounds(row: Document, prefix: str = "") -> str:
        lower, upper = row[f"{prefix}lower"], row[f"{prefix}upper"]
        return f"{_figure(lower)} or more" if upper is None else f"{_figure(lower)} to {_figure(upper)}"

    words = {"left": "failed before first seen", "interval": "failed in an interval"}
    counts = ", ".join(f"{count:,} {words.get(kind, kind)}" for kind, count in fit["counts"].items() if count)
    print_line(f"Weibull fit of {fit['source']}", "bold")
    print_line(f"{counts}; log likelihood {fit['log_likelihood']:.7g}")
    unit, heading = fit["time_unit"], f"{100 * fit['confidence']:g}% likelihood-ratio bounds"
    rows = [
        ["shape", _figure(fit["shape"], 6), "given" if fit["shape_fixed"] else bounds(fit, "shape_")],
        [f"scale [{unit}]", _figure(fit["scale"], 6), bounds(fit, "scale_")],
    ]
    print_table(TextTable("Parameters", ["", "estimate", heading], rows, 1))
    rows = [[f"{100 * life['probability']:g}%", _figure(life["time"]), bounds(life)] for life in fit["lives"]]
    print_table(TextTable("Lives", ["share failed", f"life [{unit}]", heading], rows, 1))
    _show_ending(fit, 'For [initiation], or a table with distribution = "weibull"')


def _show_growth(fit: Document) -> None:
    print_line(f"Growth law from {fit['source']}", "bold")
    print_line("ln(rate in in/h) = intercept - temperature_coefficient / T + strength_coefficient * yield strength")
    rows = [
        [name, str(of_type["cracks"]), _figure(of_type["mean_log_rate"]), _figure(of_type["sd_log_rate"], 3)]
        for name, of_type in fit["types"].items()
    ]
    print_table(TextTable("Data", ["type", "cracks", "mean ln(rate)", "deviation"], rows, 1))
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
    print_table(TextTable("Coefficients", ["", "estimate", "standard error", "95% interval"], rows, 1))
    print_line(
        f"\nResidual deviation {_figure(fit['log_sd'], 3)} on {fit['degrees_of_freedom']} degrees of freedom; "
        f"R² {_figure(fit['r_squared'], 3)}"
    )
    _show_ending(fit, "For a turbine_disc case")


def _show_ending(fit: Document, lines_title: str) -> None:
    unused = ", ".join(map(repr, fit["unused_columns"]))
    if unused:
        print_line(f"\nColumns that were not used: {unused}")
    print_notes("Warnings", fit["warnings"], "yellow")
    print_line(f"\n{lines_title}", "bold")
    print_line("\n".join(fit["case_lines"]))
    if fit["plot"]:
        print_line(f"\nPlot: {fit['plot']}")


def _figure(value: float | None, digits: int = 4) -> str:
    if value is None:
        return "undefined"
    return f"{value:.{digits - 1}e}" if abs(value) >= 1e9 else number_text(value, digits)
