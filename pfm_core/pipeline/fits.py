"""The fits of test data, for Python and for `pfm fit`: their options checked, and their plots written."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pfm_core.conclusions import Chart
from pfm_core.errors import BadValue, InputError, at_place, shown
from pfm_core.fitting.field_file.choices import Choices
from pfm_core.fitting.field_file.opening import as_input_error
from pfm_core.inputs.growth_units import INTENSITY_UNIT, PER_CYCLE, UnitName
from pfm_core.inputs.schema import Choice, Quantity
from pfm_core.inputs.units import LENGTH

if TYPE_CHECKING:
    from pfm_core.pipeline.case import Case

File = str | Path


def fit_pod(
    file: File,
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
    ignore: Iterable[str] = (),
    where: Iterable[str] = (),
    plot: File | None = None,
) -> dict[str, Any]:
    """Fit a detection curve, and give what `pfm fit pod --json` prints. The arguments are that command's options.

    Raises `InputError` for bad input, and `PfmError` if the data have no curve.
    """
    from pfm_core.fitting.pod.command import PodAnalysis, PodOptions

    check_plot(plot, file)
    with as_input_error():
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
    analysis = PodAnalysis(str(file), _choices(columns, ignore, where, unit, asdict(options)), options)
    return analysis.document() | {"plot": plot and write_plot(analysis.charts(), plot)}


def fit_paris(
    file: File,
    *,
    case: Case | File | None = None,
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
    ignore: Iterable[str] = (),
    where: Iterable[str] = (),
    plot: File | None = None,
) -> dict[str, Any]:
    """Fit a fatigue growth law, and give what `pfm fit paris --json` prints. The arguments are that command's options.

    Raises `InputError` for bad input, and `PfmError` if the data have no law.
    """
    from pfm_core.fitting.paris.command import ParisAnalysis, ParisOptions
    from pfm_core.pipeline.specimen import specimen_of

    check_plot(plot, file)
    with as_input_error():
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
    others = asdict(options) | {"case": case and Path(getattr(case, "path", str(case))).name}
    choices = _choices(columns, ignore, where, unit, others)
    analysis = ParisAnalysis(str(file), choices, options, partial(specimen_of, case) if case else None)
    return analysis.document() | {"plot": plot and write_plot(analysis.charts(), plot)}


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def check_plot(plot: File | None, source: File) -> None:
    if plot is None:
        return
    if (plot := Path(plot)).suffix.lower() not in (".png", ".svg"):
        raise InputError(f"--plot: found {plot}; expected a name that ends in .png or .svg")
    if plot.exists() and Path(source).exists() and plot.samefile(source):
        raise InputError(f"--plot: {plot} is the input file; name another")


def write_plot(charts: Sequence[Chart], plot: File) -> str:
    from pfm_core.report.charts import chart_image

    try:
        (plot := Path(plot)).write_bytes(chart_image(charts, plot.suffix.lower()[1:]))
    except OSError as error:
        raise InputError(f"--plot: cannot write {plot}: {error.strerror}") from None
    return str(plot.absolute())


def _choices(
    columns: Mapping[str, Any], ignore: Iterable[str], where: Iterable[str], unit: str, others: Mapping[str, Any]
) -> Choices:
    with as_input_error(), at_place("--unit"):
        unit = unit and LENGTH.unit(unit).name
    ignored, kept = ([each] if isinstance(each, str) else [*map(str, each)] for each in (ignore, where))
    texts = {name: str(value).removesuffix(".0") for name, value in given(**others).items()}
    return Choices({role: str(handle) for role, handle in columns.items()}, ignored, kept, unit, others=texts)


def _word(name: str, word: str | None, *words: str) -> str | None:
    with at_place(f"--{name}"):
        return None if word is None else Choice(words).read(word)


def _number(name: str, value: float | None) -> float | None:
    if value is not None and (isinstance(value, str) or not math.isfinite(value)):
        raise BadValue(f"--{name}: found {shown(value)}; expected a number")
    return None if value is None else float(value)


def _unit(name: str, text: str, names: UnitName) -> str | None:
    with at_place(f"--{name}"):
        return names.read(text) if text else None


def _exponent(exponent: float | str | None) -> float | str | None:
    if exponent is None or Choice.spelling(exponent) in ("shared", "random"):
        return exponent and Choice.spelling(exponent)
    try:
        return Quantity(at_least=0.1, at_most=20).read(exponent)
    except BadValue:
        raise BadValue(f"--exponent: found {shown(exponent)}; expected shared, random or 0.1 to 20") from None
