"""What `pfm fit pod` gives: its JSON, its line for a case and its plots.

| JSON key | holds |
|---|---|
| `a50`, `a90`, `a90_95`, `unit`, `measure` | the sizes, and what they are |
| `method`, `link`, `size_scale` | `hit_miss` or `signal`; `logit` or `probit`; `linear` or `log` |
| `counts` | `hits` and `misses`, or `measured`, `below_floor` and `saturated` |
| `signal` | `scale`, `threshold`, and the line's `intercept`, `slope` and `sd`; `null` for hits and misses |
| `log_likelihood` | for signals, with densities per unit of the signal itself |
"""

import math
import re
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

import numpy as np

from pfm_core.arrays import Array
from pfm_core.conclusions import Chart, Series
from pfm_core.errors import BadValue, PfmError, as_input_error, shown
from pfm_core.fitting.field_file.choices import Choices
from pfm_core.fitting.field_file.opening import Source
from pfm_core.fitting.pod.curves import ONE_SIDED, Curve, HitMissCurve, SignalCurve, check_overlap
from pfm_core.fitting.pod.file import read_trials

ADVISED_HITS_AND_MISSES, ADVISED_SIGNALS = 60, 40  # the handbook's least numbers of cracks
CLEARLY_LIKELIER = 2.0  # in log likelihood
MOST_TIES = 2
LEAST_PILE, PILE_OVER_OTHER_TIES = 5, 3  # equal signals at one end that show a limit of the instrument
CLASSES = 10
SCALES = ("log", "linear")
ROWS_FROM_A50_TO_A90, TABLE_SPAN, ROWS_A_LINE = 6, (1e-3, 1 - 1e-5), 2

Scales = tuple[str, str | None]  # of the size, and of the signal if there is one


@dataclass(frozen=True)
class PodOptions:
    measure: str | None = None
    link: str | None = None
    threshold: float | None = None  # with it, the file holds signals
    floor: float | None = None
    saturation: float | None = None
    signal_scale: str | None = None
    size_scale: str | None = None


class PodAnalysis:
    def __init__(self, source: Source, choices: Choices, options: PodOptions) -> None:
        self._options, self._by_scales = options, dict[Scales, Curve]()
        with as_input_error():
            self._trials = trials = read_trials(source, choices, options.threshold is not None)
            self._unit, self._size_header = trials.unit.name, trials.origin.columns.taken["size"].header
            try:
                self._scales = self._likeliest()
            except PfmError as error:
                taken = ", ".join(f"{each.header!r} as {role}" for role, each in trials.origin.columns.taken.items())
                raise PfmError(f"{source}: {error}.\nThe columns were read so: {taken}.") from None
        self._curve = self._by_scales[self._scales]
        named = re.findall("length|depth", self._size_header.casefold())
        self._stated_measure = options.measure or (named[0] if len(named) == 1 else None)
        self._a50, self._a90, self._a90_95 = *map(self._curve.size_at, (0.5, 0.9)), self._curve.upper_size_at(0.9)

    def document(self) -> dict[str, Any]:
        trials, curve, regression = self._trials, self._curve, None
        counts = {"hits": int(trials.hits.sum()), "misses": int(trials.misses.sum())}
        if isinstance(curve, SignalCurve):
            kinds = {"measured": ~(self._below | self._above), "below_floor": self._below, "saturated": self._above}
            counts = {name: int(rows.sum()) for name, rows in kinds.items()}
            line = dict(zip(("intercept", "slope"), curve.line, strict=True)) | {"sd": curve.response_sd}
            regression = {"scale": self._scales[1], "threshold": self._options.threshold, **line}
        return {
            **trials.origin.describe(),
            "method": "signal" if regression else "hit_miss",
            "unit": self._unit,
            "measure": self._stated_measure or "length",
            "counts": counts,
            "a50": self._a50,
            "a90": self._a90,
            "a90_95": self._a90_95,
            "link": "logit" if curve.logistic else "probit",
            "size_scale": curve.size_scale,
            "signal": regression,
            "log_likelihood": curve.log_likelihood,
            "case_lines": [trials.origin.comment("pod"), *self._case_lines()],
            "warnings": trials.origin.warnings + self._warnings(),
        }

    def charts(self) -> list[Chart]:
        trials, curve, label = self._trials, self._curve, "fit, with 95% bounds"
        sizes, signals = trials.sizes, self._options.threshold is not None
        largest = max(sizes.max(), min(self._a90_95, 10 * sizes.max()))
        grid = np.geomspace(min(sizes.min(), max(curve.size_at(0.05), sizes.min() / 10)) / 1.1, 1.1 * largest, 300)
        hits = (self._signals > self._options.threshold) & ~self._below | self._above if signals else trials.hits
        tried = np.ones(sizes.size) if signals else trials.hits + trials.misses
        classes = np.array_split(np.argsort(sizes), min(CLASSES, sizes.size))
        shares = [(np.exp(np.log(sizes[rows]).mean()), hits[rows].sum() / tried[rows].sum()) for rows in classes]
        series = [
            Series(label, grid, curve.band(grid), "band"),
            Series(label, grid, curve(grid)),
            Series("data", sizes, hits / tried, "points"),
            Series("share found, by class", *np.transpose(shares), style="points"),  # type: ignore[misc]
            Series("a90/95", np.array([grid[0], *[min(self._a90_95, grid[-1])] * 2]), np.array([0.9, 0.9, 0])),
        ]
        axis = f"size [{self._unit}]"
        x_scale: Literal["linear", "log"] = "log" if curve.size_scale == "log" else "linear"
        figures = f"; a50 {self._a50:.4g}, a90 {self._a90:.4g}, a90/95 {self._a90_95:.4g}"
        charts = [Chart("Detection", axis + figures, "probability of detection", series, x_scale)]
        if isinstance(curve, SignalCurve):
            lines = curve.response(grid) + curve.response_sd * ONE_SIDED * np.array([[0], [-1], [1]])
            lines, censored = np.exp(lines) if self._scales[1] == "log" else lines, self._below | self._above
            series = [
                Series("line, and 90% of signals", grid, lines[1:], "band"),
                Series("line, and 90% of signals", grid, lines[0]),
                Series("data", sizes[~censored], self._signals[~censored], "points"),
                *[Series("censored", sizes[censored], self._signals[censored], "points")] * bool(censored.any()),
                Series("threshold", grid, np.full(grid.size, self._options.threshold)),
            ]
            charts.append(
                Chart("Signals", axis, "signal", series, x_scale, "log" if self._scales[1] == "log" else "linear")
            )
        return charts

    def _likeliest(self) -> Scales:
        """Of the scales that the options allow. The others are fitted too, to be compared."""
        trials, options, problems = self._trials, self._options, {}
        if options.threshold is None:
            check_overlap(trials.sizes, trials.hits, trials.misses, self._unit)
        for scales in product(SCALES, (None,) if options.threshold is None else self._censor(options.threshold)):
            try:
                self._by_scales[scales] = self._fitted(*scales)
            except PfmError as problem:
                problems[scales] = problem

        def is_allowed(scales: Scales) -> bool:
            return options.size_scale in (None, scales[0]) and options.signal_scale in (None, scales[1])

        if not (allowed := list(filter(is_allowed, self._by_scales))):
            raise problems[next(filter(is_allowed, problems))]
        # With two sizes the scales tie, and the logarithm is kept.
        return max(allowed, key=lambda scales: round(self._by_scales[scales].log_likelihood, 6))

    def _censor(self, threshold: float) -> tuple[str, ...]:
        """Gives the scales that the signals can have."""
        trials, options = self._trials, self._options
        given = {name: value for name in ("floor", "saturation") if (value := getattr(options, name)) is not None}
        piles = _limits_shown_by(trials.signals[~(trials.below | trials.above)])
        self._inferred = {name: value for name, value in piles.items() if name not in given}
        floor, saturation = ({"floor": -math.inf, "saturation": math.inf} | piles | given).values()
        self._below = trials.below | ((trials.signals <= floor) & ~trials.above)
        self._above = trials.above | ((trials.signals >= saturation) & ~trials.below)
        self._signals = np.where(trials.below | trials.above, trials.signals, trials.signals.clip(floor, saturation))
        has_logs = min(self._signals.min(), threshold) > 0
        if options.signal_scale == "log" and not has_logs:
            cause = "a logarithm needs a signal above zero; give --floor"
            if threshold > 0:
                raise trials.origin.columns.problem(int(self._signals.argmin()), "signal", cause)
            raise BadValue(f"--threshold: found {threshold:g}; with --signal-scale log, expected more than 0")
        return SCALES if has_logs else ("linear",)

    def _fitted(self, size_scale: str, signal_scale: str | None) -> Curve:
        """The likelihood is that of the signals themselves on both scales, so that they can be compared."""
        trials, threshold = self._trials, self._options.threshold
        if threshold is None:
            return HitMissCurve(trials.sizes, size_scale, trials.hits, trials.misses, self._options.link != "probit")
        if signal_scale == "linear":
            return SignalCurve(trials.sizes, size_scale, self._signals, self._below, self._above, threshold)
        logs = np.log(self._signals)
        curve = SignalCurve(trials.sizes, size_scale, logs, self._below, self._above, math.log(threshold))
        curve.log_likelihood -= float(logs[~(self._below | self._above)].sum())
        return curve

    @property
    def _is_half(self) -> bool:
        return bool(re.search("half|semi", self._size_header.casefold()))

    def _case_lines(self) -> list[str]:
        """A case has formulas in ln(size) only. A table gives no credit below the smallest crack that was tried."""
        curve, smallest = self._curve, float(self._trials.sizes.min())
        if curve.size_scale == "log":
            return [self._formula(self._a50, 1 / curve.slope)]
        step = curve.score_of(0.9) / ROWS_FROM_A50_TO_A90
        first, last = (round(curve.score_of(each) / step) for each in TABLE_SPAN)
        sizes = [curve.size_of_score(step * row) for row in range(first, last + 1)]
        if sizes[0] < smallest:
            sizes = [smallest, *([size for size in sizes if size > 1.0001 * smallest] or [2 * smallest])]
        rows = [f"{{ {self._size(size)}, pod = {curve(np.array(size)):.7g} }}," for size in sizes]
        lines = (" ".join(rows[at : at + ROWS_A_LINE]) for at in range(0, len(rows), ROWS_A_LINE))
        return ["pod = [", *(f"    {line}" for line in lines), "]"]

    def _formula(self, median: float, scale: float, more: str = "") -> str:
        name, spread = ("log_logistic", "log_scale") if self._curve.logistic else ("lognormal", "log_sd")
        return f'pod = {{ curve = "{name}", {self._size(median)}, {spread} = {scale:.7g}{more} }}'

    def _size(self, size: float) -> str:
        return f'{self._stated_measure or "length"} = "{size * (1 + self._is_half):.7g} {self._unit}"'

    def _warnings(self) -> list[str]:
        trials, curve, found = self._trials, self._curve, []
        if not self._stated_measure:
            found.append(
                "The case's curve takes the size as the crack's whole length. For a depth, add --measure=depth."
            )
        if self._is_half:
            found.append(f"A case's curve is of the whole crack, so it is by twice {shown(self._size_header)}.")
        count, advised = trials.sizes.size, ADVISED_SIGNALS
        if isinstance(curve, HitMissCurve):
            count, advised = int((trials.hits + trials.misses).sum()), ADVISED_HITS_AND_MISSES
            gain, ceiling, median, scale = curve.with_ceiling()
            if 2 * gain > ONE_SIDED**2:
                found.append(
                    f"Large cracks are missed more often than this curve allows: detection seems to level off at "
                    f"{ceiling:.1%}. The case's curve then overrates the inspection. This one has that ceiling: "
                    + self._formula(median, scale, f", ceiling = {ceiling:.4g}")
                )
        else:
            found += self._signal_warnings()
        found += self._rivals()
        if count < advised:
            found.append(f"With {count} cracks, a90/95 is rough. MIL-HDBK-1823A asks for {advised} or more.")
        if self._a90_95 > trials.sizes.max():
            found.append(f"a90/95 is extrapolated: the largest crack is {trials.sizes.max():.4g} {self._unit}.")
        if self._a50 < trials.sizes.min():
            found.append(f"a50 is extrapolated: the smallest crack is {trials.sizes.min():.4g} {self._unit}.")
        return found

    def _signal_warnings(self) -> list[str]:
        found = [
            f"Many signals share the {'lowest' if name == 'floor' else 'highest'} value, so they are taken as "
            f"censored, as with --{name}={value:g}. If they were measured, give a --{name} beyond them."
            for name, value in self._inferred.items()
        ]
        signals: Array = self._signals[~(self._below | self._above)]
        for end, word, option in [(signals.min(), "lowest", "floor"), (signals.max(), "highest", "saturation")]:
            is_open = getattr(self._options, option) is None and option not in self._inferred
            if (ties := int((signals == end).sum())) > MOST_TIES and is_open:
                found.append(
                    f"{ties} signals have the {word} value, {end:g}, and are taken as measured. If that is the "
                    f"instrument's limit, add --{option}={end:g}."
                )
        return found

    def _rivals(self) -> list[str]:
        found = []
        for scales, other in self._by_scales.items():
            gain, bound = other.log_likelihood - self._curve.log_likelihood, other.upper_size_at(0.9)
            if gain > CLEARLY_LIKELIER or (gain > -CLEARLY_LIKELIER and bound > 1.05 * self._a90_95):
                fits = "better" if gain > CLEARLY_LIKELIER else "about as well"
                found.append(
                    f"These results are for {_as_options(self._scales)}, but {_as_options(scales)} fits {fits}. "
                    f"It gives a50 {other.size_at(0.5):.4g}, a90 {other.size_at(0.9):.4g} and a90/95 {bound:.4g} "
                    f"{self._unit}."
                )
        return found


def _as_options(scales: Scales) -> str:
    return f"--size-scale={scales[0]}" + f" --signal-scale={scales[1]}" * bool(scales[1])


def _limits_shown_by(signals: Array) -> dict[str, float]:
    """A pile of zeros stands for signals that were not seen, so it lies below the least that was."""
    values, counts = np.unique(signals, return_counts=True)
    if values.size < LEAST_PILE:
        return {}
    least = max(LEAST_PILE, PILE_OVER_OTHER_TIES * counts[1:-1].max())
    ends = [("floor", values[0] or values[1], counts[0]), ("saturation", values[-1], counts[-1])]
    return {name: float(value) for name, value, count in ends if count >= least}
