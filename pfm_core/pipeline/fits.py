"""The fits of field and test data, for Python and for `pfm fit`."""

from __future__ import annotations

import math
import numbers
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pfm_core.conclusions import Chart
from pfm_core.errors import BadValue, InputError, as_input_error, at_place, shown
from pfm_core.fitting.field_file.choices import Choices
from pfm_core.fitting.field_file.opening import Source
from pfm_core.fitting.wording import WORDING
from pfm_core.inputs.growth_units import INTENSITY_UNIT, PER_CYCLE, UnitName
from pfm_core.inputs.python.documents import MAPPING
from pfm_core.inputs.python.frames import frame_file, is_pandas, naming_index
from pfm_core.inputs.python.values import plain_value
from pfm_core.inputs.schema import Choice, Quantity
from pfm_core.inputs.units import LENGTH
from pfm_core.pipeline.fit_tables import fit_tables
from pfm_core.report.result import Result, View, options_as_arguments
from pfm_core.report.tables import column_lines

if TYPE_CHECKING:
    import pandas as pd

    from pfm_core.pipeline.case import CaseLike

File = str | Path
Several = str | float | Iterable[str | float]
Where = str | Iterable[str] | Mapping[str, Any]


def fit_weibull(
    file: File | pd.DataFrame,
    *,
    shape: float | None = None,
    confidence: float = 0.95,
    unit: str = "",
    failed: Several = (),
    survived: Several = (),
    left: Several = (),
    interval: Several = (),
    time: str | None = None,
    status: str | None = None,
    count: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    entry: str | None = None,
    ignore: Several = (),
    where: Where = (),
    plot: File | None = None,
) -> Result:
    """Fit a Weibull law to censored lives, as `pfm fit weibull` does.

    Parameters
    ----------
    file : a CSV or xlsx file, `catalog:NAME`, or a DataFrame, with columns such as `time [h]` and `status`.
    shape : holds the shape at this value, so that only the scale is fitted.
    confidence : that of the likelihood-ratio bounds.
    unit : that of ages with none.
    failed, survived, left, interval : the codes that the data use for each status, if they are not the usual words.
    time, status, count, lower, upper, entry : the column that holds each, by its header or its position from 1.
    ignore : columns to leave out.
    where : fits only the rows with these values, as in `{"alloy": "600"}`.
    plot : a .png or .svg file to write.

    Returns
    -------
    A `Result` with `shape`, `scale`, `time_unit` and `case_lines`, and the tables `parameters` and `lives`.
    Its `case_keys` are those lines as a dict.

    Raises
    ------
    InputError : for bad input.
    PfmError : if the data have no fit.
    """
    from pfm_core.fitting.weibull_command import WeibullAnalysis

    with _reading(file, plot) as source:
        if (shape := _number("shape", shape)) is not None and not 0.05 <= shape <= 1000:
            raise BadValue(f"--shape: found {shape:g}; expected a number from 0.05 to 1000")
        if not 0.5 <= (level := _number("confidence", confidence) or 0.0) <= 0.9999:
            raise BadValue(f"--confidence: found {level:g}; expected a fraction from 0.5 to 0.9999")
        columns = given(time=time, status=status, count=count, lower=lower, upper=upper, entry=entry)
        statuses = given(failed=failed, survived=survived, left=left, interval=interval)
        codes = {name: texts for name, each in statuses.items() if (texts := _texts(each))}
        choices = replace(_choices(columns, ignore, where), unit=_unit_text(unit), codes=codes)
        analysis = WeibullAnalysis(source, shape, level, choices)
        return _result("weibull", analysis.document(), lambda: [analysis.chart()], plot)


def fit_growth(
    file: File | pd.DataFrame,
    columns: Mapping[str, str],
    ignore: Several = (),
    where: Where = (),
    plot: File | None = None,
) -> Result:
    """The growth law of turbine disc cracks, for `pfm fit growth`."""
    from pfm_core.fitting.growth_command import GrowthAnalysis

    with _reading(file, plot) as source:
        analysis = GrowthAnalysis(source, _choices(columns, ignore, where))
        return _result("growth", analysis.document(), lambda: [analysis.chart()], plot)


def fit_pod(
    file: File | pd.DataFrame,
    *,
    size: str | None = None,
    hit: str | None = None,
    trials: str | None = None,
    signal: str | None = None,
    threshold: float | None = None,
    floor: float | None = None,
    saturation: float | None = None,
    signal_scale: str | None = None,
    size_scale: str | None = None,
    link: str | None = None,
    measure: str | None = None,
    unit: str = "",
    ignore: Several = (),
    where: Where = (),
    plot: File | None = None,
) -> Result:
    """Fit a detection curve after MIL-HDBK-1823A, as `pfm fit pod` does.

    Parameters
    ----------
    file : a CSV or xlsx file, or a DataFrame, with a size such as `length [mm]`, and `hit` or `signal`.
    size, hit, trials, signal : the column that holds each, by its header or its position from 1.
    threshold : the signal above which a crack is found. Signals need it.
    floor, saturation : signals up to the first are lost in the noise, and those from the second are off the scale.
    signal_scale, size_scale : `linear` or `log`; by default the likelier.
    link : `logit`, the default, or `probit`, for hits and misses.
    measure : `length` or `depth`, if the size's header does not say.
    unit : that of the results, and of sizes with none.
    ignore, where, plot : as for `fit_weibull`.

    Returns
    -------
    A `Result` with `a50`, `a90`, `a90_95`, `unit` and `case_lines`, and the table `sizes`. Its
    `case_keys["pod"]` is the curve, for an inspection or for `plan`.

    Raises
    ------
    InputError : for bad input.
    PfmError : if the data have no curve.
    """
    from pfm_core.fitting.pod.command import PodAnalysis, PodOptions

    with _reading(file, plot) as source:
        options = PodOptions(
            _word("measure", measure, "length", "depth"),
            _word("link", link, "logit", "probit"),
            _number("threshold", threshold),
            _number("floor", floor),
            _number("saturation", saturation),
            _word("signal-scale", signal_scale, "linear", "log"),
            _word("size-scale", size_scale, "linear", "log"),
        )
        if threshold is None:
            for name in given(signal=signal, floor=floor, saturation=saturation, signal_scale=signal_scale):
                cause = "give --threshold too: the signal above which the inspector calls a crack"
                raise BadValue(f"--{name.replace('_', '-')}: {cause}")
        for name in given(hit=hit, trials=trials, link=link) if threshold is not None else ():
            raise BadValue(f"--{name} is for hits and misses, and --threshold for signals; give one of them")
        if floor is not None and saturation is not None and floor >= saturation:
            raise BadValue(f"--floor: found {floor:g}; expected less than --saturation, {saturation:g}")
        columns = given(size=size, hit=hit, trials=trials, signal=signal)
        analysis = PodAnalysis(source, _of_sizes(_choices(columns, ignore, where), unit, asdict(options)), options)
        return _result("pod", analysis.document(), analysis.charts, plot)


def fit_paris(
    file: File | pd.DataFrame,
    *,
    case: CaseLike | None = None,
    law: str | None = None,
    exponent: float | str | None = None,
    specimen: str | None = None,
    cycles: str | None = None,
    size: str | None = None,
    stress_range: str | None = None,
    stress_ratio: str | None = None,
    intensity: str | None = None,
    rate: str | None = None,
    unit: str = "",
    rate_unit: str = "",
    intensity_unit: str = "",
    ignore: Several = (),
    where: Where = (),
    plot: File | None = None,
) -> Result:
    """Fit a fatigue growth law and its scatter, as `pfm fit paris` does.

    Parameters
    ----------
    file : a CSV or xlsx file, or a DataFrame. Crack paths have `specimen`, `cycles` and `size [mm]`; points have
        `dK [MPa*m^0.5]` and `da/dN [m/cycle]`. Any units do.
    case : for crack paths, the tests' geometry and loads, as a `Case` or as anything that `load_case` takes. A file
        or a mapping needs no material.
    law : `paris`, `walker` or `tabular`; by default `walker` if the load ratio varies, else `paris`.
    exponent : `shared`, `random` or a number to hold; by default random only if the specimens clearly differ in it.
    specimen, cycles, size, stress_range, stress_ratio, intensity, rate : the column that holds each, by its header
        or its position from 1.
    unit : that of sizes with none.
    rate_unit, intensity_unit : those of the law, and of points with none.
    ignore, where, plot : as for `fit_weibull`.

    Returns
    -------
    A `Result` with `coefficient`, `exponent` and `case_lines`, and the table `parameters`, or `curves` if tabular.
    `case.replace(fit.case_keys)` puts the law and its scatter into a case. A fit with a `correlation` replaces
    all of the case's.

    Raises
    ------
    InputError : for bad input.
    PfmError : if the data have no law.
    """
    from pfm_core.fitting.paris.command import ParisAnalysis, ParisOptions
    from pfm_core.pipeline.specimen import specimen_of

    with _reading(file, plot) as source:
        options = ParisOptions(
            _word("law", law, "paris", "walker", "tabular"),
            _exponent(exponent),
            _unit("rate-unit", rate_unit, PER_CYCLE),
            _unit("intensity-unit", intensity_unit, INTENSITY_UNIT),
        )
        if options.law == "tabular" and exponent is not None:
            raise BadValue("--exponent: a tabular law has none")
        columns = given(specimen=specimen, cycles=cycles, size=size, intensity=intensity, rate=rate)
        columns |= given(stress_range=stress_range, stress_ratio=stress_ratio)
        name = MAPPING if isinstance(case, Mapping) else getattr(case, "path", case)
        others = asdict(options) | {"case": name and Path(str(name)).name}
        choices = _of_sizes(_choices(columns, ignore, where), unit, others)
        analysis = ParisAnalysis(source, choices, options, partial(specimen_of, case) if case else None)
        return _result("paris", analysis.document(), analysis.charts, plot)


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


@contextmanager
def _reading(file: File | pd.DataFrame, plot: File | None) -> Iterator[Source]:
    """Checks what every fit is given, and words the errors of the block."""
    with options_as_arguments(), as_input_error():
        source = _source(file)
        if plot is not None:
            _check_plot(Path(plot), Path(str(source)))
        with naming_index([] if isinstance(source, str) else [source]), as_input_error():
            yield source


def _check_plot(plot: Path, source: Path) -> None:
    if plot.suffix.lower() not in (".png", ".svg"):
        raise BadValue(f"--plot: found {plot}; expected a name that ends in .png or .svg")
    if plot.exists() and source.exists() and plot.samefile(source):
        raise BadValue(f"--plot: {plot} is the input file; name another")


def _source(file: Any) -> Source:
    if isinstance(file, str | PathLike):
        return str(file)
    if not (is_pandas(file) or is_pandas(file, "Series")):
        raise BadValue(f"found a value of the type {type(file).__name__}; expected a file or a pandas DataFrame")
    return frame_file(file if is_pandas(file) else file.to_frame(), Path())


def _result(kind: str, document: dict[str, Any], charts: Callable[[], Sequence[Chart]], plot: File | None) -> Result:
    keys = tomllib.loads("\n".join(document["case_lines"]))
    document["case_keys"] = {f"material.{name}": table for name, table in keys.pop("material", {}).items()} | keys
    document["plot"] = plot and _write_plot(charts(), plot)
    words = WORDING[kind](document)
    read = [*column_lines(document["columns"]), *words.notes, f"{words.lines_are_for}:"]
    tables = fit_tables(kind, document)
    return Result(
        document, View(words.title, words.answer, [*words.blocks, *read], tables, charts, document["warnings"])
    )


def _write_plot(charts: Sequence[Chart], plot: File) -> str:
    from pfm_core.report.charts import chart_image

    try:
        (plot := Path(plot)).write_bytes(chart_image(charts, plot.suffix.lower()[1:]))
    except OSError as error:
        raise InputError(f"--plot: cannot write {plot}: {error.strerror}") from None
    return str(plot.absolute())


def _choices(columns: Mapping[str, Any], ignore: Several, where: Where) -> Choices:
    kept = [f"{name}={value}" for name, value in where.items()] if isinstance(where, Mapping) else _texts(where)
    return Choices({role: str(handle) for role, handle in columns.items()}, _texts(ignore), kept)


def _of_sizes(choices: Choices, unit: str, others: Mapping[str, Any]) -> Choices:
    with at_place("--unit"):
        unit = (text := _unit_text(unit)) and LENGTH.unit(text).name
    texts = {name: str(value).removesuffix(".0") for name, value in given(**others).items()}
    return replace(choices, unit=unit, others=texts)


def _texts(several: Several | None) -> list[str]:
    listed = several if isinstance(several, Iterable) and not isinstance(several, str) else [several]
    return [str(each) for each in listed if each is not None]


def _unit_text(unit: Any) -> str:
    return "" if unit is None else str(plain_value(unit))


def _word(name: str, word: str | None, *words: str) -> str | None:
    with at_place(f"--{name}"):
        return None if word is None else Choice(words).read(word)


def _number(name: str, value: float | None) -> float | None:
    if value is not None and not (isinstance(value, numbers.Real) and math.isfinite(value)):
        raise BadValue(f"--{name}: found {shown(value)}; expected a number")
    return None if value is None else float(value)


def _unit(name: str, text: str, names: UnitName) -> str | None:
    with at_place(f"--{name}"):
        return names.read(text) if (text := _unit_text(text)) else None


def _exponent(exponent: float | str | None) -> float | str | None:
    if exponent is None or Choice.spelling(exponent) in ("shared", "random"):
        return exponent and Choice.spelling(exponent)
    try:
        return Quantity(at_least=0.1, at_most=20).read(plain_value(exponent))
    except BadValue:
        raise BadValue(f"--exponent: found {shown(exponent)}; expected shared, random or 0.1 to 20") from None
