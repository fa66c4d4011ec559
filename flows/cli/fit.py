"""`pfm fit`: models fitted to field and test data."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from pfm_flows.cli.fit_views import show_fit
from pfm_flows.cli.options import JsonOption, print_document

fit_app = typer.Typer(
    help="Fit field or test data, and print lines to paste into a case.", no_args_is_help=True, rich_markup_mode=None
)

FileArgument = Annotated[str, typer.Argument(metavar="FILE", help="A CSV or xlsx file, or catalog:NAME.")]
PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Write the plot to this .png or .svg file.")
]
IgnoreOption = Annotated[list[str] | None, typer.Option(metavar="COLUMN", help="Leave this column out; repeatable.")]
WhereOption = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Fit only the rows with this value; repeatable.")
]


def _column(holds: str) -> Any:
    return typer.Option(metavar="COLUMN", help=f"The column of {holds}.")


def _code(meaning: str) -> Any:
    return typer.Option(metavar="CODE", help=f"The status of a part that {meaning}; repeatable.")


def _level(meaning: str) -> Any:
    return typer.Option(metavar="NUMBER", help=meaning)


def _one_of(words: str, meaning: str) -> Any:
    return typer.Option(metavar=words, help=meaning)


def _unit(name: str, meaning: str) -> Any:
    return typer.Option(name, metavar="UNIT", show_default=False, help=meaning)


@fit_app.command()
def weibull(
    file: FileArgument,
    shape: Annotated[
        float | None, typer.Option(metavar="NUMBER", help="Hold the shape at this value, and fit only the scale.")
    ] = None,
    confidence: Annotated[float, typer.Option(metavar="LEVEL", help="The confidence of the bounds.")] = 0.95,
    unit: Annotated[str, _unit("--unit", "Of ages with none, such as h or cycle.")] = "",
    failed: Annotated[list[str] | None, _code("failed")] = None,
    survived: Annotated[list[str] | None, _code("had not failed")] = None,
    left: Annotated[list[str] | None, _code("failed at some time before its age")] = None,
    interval: Annotated[list[str] | None, _code("failed between two ages")] = None,
    time: Annotated[str | None, _column("ages at failure, or when last seen sound")] = None,
    status: Annotated[str | None, _column("statuses")] = None,
    count: Annotated[str | None, _column("numbers of parts")] = None,
    lower: Annotated[str | None, _column("the lower ends of intervals")] = None,
    upper: Annotated[str | None, _column("the upper ends of intervals")] = None,
    entry: Annotated[str | None, _column("ages from which parts were watched (late entry)")] = None,
    ignore: IgnoreOption = None,
    where: WhereOption = None,
    plot: PlotOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit a Weibull law to censored lives.

    The columns are `time [h]` (or any unit of time, or cycle), `status` (failed, survived, left or interval) and,
    for groups, `count`. An interval's ends are `lower [h]` and `upper [h]`; late entry is `entry [h]`. The names that
    other programs use are known too. Where a file can be read in two ways, the command stops and gives the options
    that settle it. A COLUMN is a header, or a position from 1.
    """
    from pfm_core.pipeline.fits import fit_weibull, given

    columns = given(time=time, status=status, count=count, lower=lower, upper=upper, entry=entry)
    lists = given(failed=failed, survived=survived, left=left, interval=interval, ignore=ignore, where=where)
    document = fit_weibull(file, shape=shape, confidence=confidence, unit=unit, plot=plot, **columns, **lists)
    print_document(document, partial(show_fit, "weibull"), as_json)


@fit_app.command()
def growth(
    file: FileArgument,
    depth: Annotated[str | None, _column("crack depths")] = None,
    time: Annotated[str | None, _column("times in service")] = None,
    temperature: Annotated[str | None, _column("temperatures")] = None,
    yield_strength: Annotated[str | None, _column("yield strengths")] = None,
    crack_type: Annotated[
        str | None, typer.Option("--type", metavar="COLUMN", help="The column of crack types.")
    ] = None,
    ignore: IgnoreOption = None,
    where: WhereOption = None,
    plot: PlotOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit the growth law of turbine disc cracks.

    The columns are `depth [in]` and `time [h]` and, where known, `temperature [degF]`, `yield_strength [ksi]` and
    `type` (keyway or bore), in any units. A COLUMN is a header, or a position from 1.
    Try: pfm fit growth catalog:turbine_disc_cracks
    """
    from pfm_core.pipeline.fits import fit_growth, given

    columns = given(depth=depth, time=time, temperature=temperature, yield_strength=yield_strength, type=crack_type)
    document = fit_growth(file, columns, ignore or (), where or (), plot)
    print_document(document, partial(show_fit, "growth"), as_json)


@fit_app.command()
def pod(
    file: FileArgument,
    size: Annotated[str | None, _column("the cracks' true sizes")] = None,
    hit: Annotated[str | None, _column("hits and misses")] = None,
    trials: Annotated[str | None, _column("numbers of trials, where a row has several")] = None,
    signal: Annotated[str | None, _column("signals")] = None,
    threshold: Annotated[float | None, _level("A crack is found above this signal.")] = None,
    floor: Annotated[float | None, _level("Signals up to this are lost in the noise (left-censored).")] = None,
    saturation: Annotated[float | None, _level("Signals from this up are off the scale (right-censored).")] = None,
    signal_scale: Annotated[str | None, _one_of("linear|log", "Of the signal; by default the likelier.")] = None,
    size_scale: Annotated[str | None, _one_of("linear|log", "Of the size; by default the likelier.")] = None,
    link: Annotated[str | None, _one_of("logit|probit", "For hits and misses; by default logit.")] = None,
    measure: Annotated[str | None, _one_of("length|depth", "What the size is, if its header does not say.")] = None,
    unit: Annotated[str, _unit("--unit", "Of the results, and of sizes with none.")] = "",
    ignore: IgnoreOption = None,
    where: WhereOption = None,
    plot: PlotOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit a detection curve, after MIL-HDBK-1823A.

    The columns are `length [mm]` (or `depth`, or `size`, in any unit) and `hit` (1 or 0), or else `signal`, which
    needs --threshold. A COLUMN is a header, or a position from 1.
    """
    from pfm_core.pipeline.fits import fit_pod

    document = fit_pod(
        file,
        size=size,
        hit=hit,
        trials=trials,
        signal=signal,
        threshold=threshold,
        floor=floor,
        saturation=saturation,
        signal_scale=signal_scale,
        size_scale=size_scale,
        link=link,
        measure=measure,
        unit=unit,
        ignore=ignore or (),
        where=where or (),
        plot=plot,
    )
    print_document(document, partial(show_fit, "pod"), as_json)


@fit_app.command()
def paris(
    file: FileArgument,
    case: Annotated[
        str | None, typer.Option("--case", metavar="CASE", help="For crack paths: the tests' geometry and loads.")
    ] = None,
    law: Annotated[str | None, _one_of("paris|walker|tabular", "By default walker if R varies, else paris.")] = None,
    exponent: Annotated[
        str | None, _one_of("shared|random|NUMBER", "By default random only if the specimens clearly differ in it.")
    ] = None,
    specimen: Annotated[str | None, _column("the specimens' names")] = None,
    cycles: Annotated[str | None, _column("cycles so far")] = None,
    size: Annotated[str | None, _column("crack sizes, as the case's crack.size")] = None,
    stress_range: Annotated[str | None, _column("each path's range of stress")] = None,
    stress_ratio: Annotated[str | None, _column("load ratios")] = None,
    intensity: Annotated[str | None, _column("ranges of K")] = None,
    rate: Annotated[str | None, _column("da/dN")] = None,
    unit: Annotated[str, _unit("--unit", "Of sizes with none.")] = "",
    rate_unit: Annotated[str, _unit("--rate-unit", "Of the law, and of rates with none.")] = "",
    intensity_unit: Annotated[str, _unit("--intensity-unit", "Of the law, and of K with none.")] = "",
    ignore: IgnoreOption = None,
    where: WhereOption = None,
    plot: PlotOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit a fatigue growth law and its scatter.

    Crack paths have the columns `specimen`, `cycles` and `size [mm]`, and need --case. Points have `dK [MPa*m^0.5]`
    and `da/dN [m/cycle]` and, where known, `specimen` and `R`. Any units do.
    A COLUMN is a header, or a position from 1.
    """
    from pfm_core.pipeline.fits import fit_paris

    document = fit_paris(
        file,
        case=case,
        law=law,
        exponent=exponent,
        specimen=specimen,
        cycles=cycles,
        size=size,
        stress_range=stress_range,
        stress_ratio=stress_ratio,
        intensity=intensity,
        rate=rate,
        unit=unit,
        rate_unit=rate_unit,
        intensity_unit=intensity_unit,
        ignore=ignore or (),
        where=where or (),
        plot=plot,
    )
    print_document(document, partial(show_fit, "paris"), as_json)
