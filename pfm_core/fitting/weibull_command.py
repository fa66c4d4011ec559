"""What `pfm fit weibull` gives: its JSON, its lines for a case and its plot.

- `shape`, `scale`: with `shape_lower`, `shape_upper`, `scale_lower`, `scale_upper`; an open bound is 0 below, `null`
  above.
- `time_unit`: the file's unit, which all times have.
- `shape_fixed`, `confidence`: as asked.
- `lives`: rows of `probability` (0.001, 0.01, 0.1, 0.5), `time`, `lower`, `upper`.
- `counts`, `entered_late`: parts by status; parts with an entry above zero.
- `count_column`: the header that gave the counts, or `null` if each row is one part.
- `status_codes`: the status that each code was taken for.
- `log_likelihood`: with densities per `time_unit`.
"""

import math
from typing import Any

import numpy as np

from pfm_core.arrays import Array
from pfm_core.conclusions import Chart, Series, finite_or_none
from pfm_core.errors import PfmError, as_input_error
from pfm_core.fitting.field_file.choices import Choices
from pfm_core.fitting.field_file.opening import Source
from pfm_core.fitting.life_data.file import read_life_file
from pfm_core.fitting.plotting_positions import failed_shares, failed_shares_with_late_entry
from pfm_core.fitting.weibull import Bounds, NoFiniteFit, WeibullFit, least_scale

LIFE_PROBABILITIES = (0.001, 0.01, 0.1, 0.5)
FEW_FAILURES = 10
EXAMPLE_SHAPES = (1.0, 2.0, 4.0)
BAND_POINTS = 25
PAPER_EDGE = 1e-11


class WeibullAnalysis:
    """Times are in the file's own unit throughout, so that the log likelihood is the one other programs give."""

    def __init__(self, source: Source, shape: float | None, confidence: float, choices: Choices | None = None) -> None:
        with as_input_error():
            file = read_life_file(source, choices)
        self.origin, self._unit, self._file_warnings = file.origin, file.unit.name, file.warnings
        self._data, self._status_codes = file.data.in_units_of(file.unit.scale), file.status_codes
        self._entered_late = int(self._data.count[self._data.entered_late].sum())
        self._fixed_shape, self._confidence = shape, confidence
        try:
            self._fit = WeibullFit(self._data, shape, confidence)
        except PfmError as error:
            advice = self._advice() if isinstance(error, NoFiniteFit) else []
            raise PfmError("\n".join([f"{source}: {error}.", *advice, *self._how_it_was_read()])) from None

    def document(self) -> dict[str, Any]:
        fit, data = self._fit, self._data
        shape_bounds = (fit.shape, fit.shape) if self._fixed_shape else fit.shape_bounds()
        scale_bounds = fit.scale_bounds()
        kinds = {
            "failed": data.exact,
            "survived": data.survived,
            "left": data.left_censored,
            "interval": data.interval_censored,
        }
        return {
            **self.origin.describe(),
            "time_unit": self._unit,
            "counts": {kind: int(data.count[rows].sum()) for kind, rows in kinds.items()},
            "count_column": counts.header if (counts := self.origin.columns.taken.get("count")) else None,
            "status_codes": self._status_codes,
            "entered_late": self._entered_late,
            "confidence": self._confidence,
            "shape_fixed": self._fixed_shape is not None,
            "shape": fit.shape,
            **_sides(shape_bounds, "shape_"),
            "scale": fit.scale,
            **_sides(scale_bounds, "scale_"),
            "log_likelihood": fit.log_likelihood,
            "lives": [
                {"probability": share, "time": fit.life(share), **_sides(fit.life_bounds(share))}
                for share in LIFE_PROBABILITIES
            ],
            "case_lines": [
                self.origin.comment("weibull")
                + (", with late entry" if self._entered_late else "")
                + (", with the shape given" if self._fixed_shape else ""),
                f"shape = {fit.shape:.7g}",
                f'scale = "{fit.scale:.7g} {self._unit}"',
            ],
            "warnings": self._file_warnings + self._warnings(shape_bounds, scale_bounds),
        }

    def chart(self) -> Chart:
        fit, data, late = self._fit, self._data, self._entered_late
        times, shares = failed_shares_with_late_entry(data, fit.cumulative_hazard) if late else failed_shares(data)
        margin = 1.3 ** min(1, 1 / fit.shape)
        grid = np.geomspace(self._data.upper.min() / margin, self._times_seen().max() * margin, BAND_POINTS)
        line = -np.expm1(-np.exp(np.minimum(fit.shape * np.log(grid / fit.scale), 10)))
        band = np.clip(np.transpose([fit.probability_bounds(time) for time in grid]), PAPER_EDGE, 1 - PAPER_EDGE)
        label = f"fit, with {100 * self._confidence:g}% bounds"
        series = [
            Series(label, grid, band, "band"),
            Series(label, grid, np.where((line >= PAPER_EDGE) & (line <= 1 - PAPER_EDGE), line, np.nan)),
            Series("data, with late entry" if late else "data", times, shares, "points"),
        ]
        time_label = f"life [{self._unit}]; shape {fit.shape:.4g}, scale {fit.scale:.4g}"
        return Chart("Weibull plot", time_label, "share failed", series, "log", "weibull")

    def _times_seen(self) -> Array:
        ends = np.append(self._data.lower[self._data.seen_to_last], self._data.upper)
        return ends[(ends > 0) & np.isfinite(ends)]

    def _how_it_was_read(self) -> list[str]:
        """A misread column is one cause of there being no fit."""
        taken = ", ".join(f"{column.header!r} as {role}" for role, column in self.origin.columns.taken.items())
        codes = "".join(f"; {code!r} as {status}" for code, status in self._status_codes.items() if code != status)
        return [f"The columns were read so: {taken}{codes}.", *self._file_warnings]

    def _advice(self) -> list[str]:
        data = self._data
        if not data.seen_to_last.any():
            return []
        gain = "fit" if data.failures else "bound"
        advice = f"If you know the shape from elsewhere, give it with --shape to {gain} the scale."
        if not (data.exact | data.survived).all():
            return [advice]
        bounds = [
            f"With a shape of {shape:g}, the scale is at least {least_scale(data, shape, self._confidence):.6g} "
            f"{self._unit} ({100 * self._confidence:g}% confidence, one-sided)."
            for shape in ((self._fixed_shape,) if self._fixed_shape else EXAMPLE_SHAPES)
        ]
        return bounds if self._fixed_shape else [*bounds, advice]

    def _warnings(self, shape_bounds: Bounds, scale_bounds: Bounds) -> list[str]:
        found, failures, longest = [], self._data.failures, self._times_seen().max()
        if failures < FEW_FAILURES:
            bias = "" if self._fixed_shape else ", and the fitted shape tends to be too high"
            found.append(f"With only {failures} failed, the bounds are approximate and can be too narrow{bias}.")
        if shape_bounds[0] == 0 or not all(0 < bound < math.inf for bound in scale_bounds):
            found.append("The data leave a bound open: they hardly determine this law.")
        if self._fit.scale > 2 * longest:
            found.append(
                f"The data end at {longest:.6g} {self._unit}. The scale, and any life beyond that, is extrapolated."
            )
        first = float(np.min(self._data.entry))
        if (unseen := -math.expm1(-self._fit.cumulative_hazard(np.array(first)))) > LIFE_PROBABILITIES[0]:
            found.append(
                f"No part was watched before {first:.6g} {self._unit}, by when the fit has {100 * unseen:.2g}% failed. "
                "Shorter lives are extrapolated, and failures of another kind at those ages would not show."
            )
        return found


def _sides(bounds: Bounds, prefix: str = "") -> dict[str, float | None]:
    return {f"{prefix}lower": finite_or_none(bounds[0]), f"{prefix}upper": finite_or_none(bounds[1])}
