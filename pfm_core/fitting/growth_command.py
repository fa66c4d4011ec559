"""What `pfm fit growth` gives: the regression of Westinghouse report WSTG-1-NP (1981), section III.

ln(rate in in/h) = intercept - temperature_coefficient / T + strength_coefficient * yield strength

Keyway and bore cracks have their own intercepts, and share the slopes and the scatter. Without `type`, or with one type
only, there is one intercept. A regressor that is absent, or constant within each type, is not fitted and is 0 in the
lines. Both get a warning, as do a temperature and a strength that are nearly collinear (variance inflation over 10).
There is no fit if they are exactly collinear, or with no more rows than coefficients.

| JSON key | holds |
|---|---|
| `intercept` | by type (`all` without types): `value`, `std_error`, and `lower` and `upper` at 95% |
| `temperature_coefficient`, `strength_coefficient` | the same and `unit`, or `null` if not fitted |
| `log_sd`, `degrees_of_freedom` | of the residuals |
| `r_squared` | about the overall mean; `null` if all rates are equal |
| `cracks`, `rate_unit` | the number of rows; `in/h` |
| `types` | by type: `cracks`, `mean_log_rate`, `sd_log_rate` |
"""

from dataclasses import asdict
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from pfm_core.conclusions import Chart, Series
from pfm_core.errors import PfmError, as_input_error
from pfm_core.fitting.field_file.choices import Choices
from pfm_core.fitting.field_file.opening import Source
from pfm_core.fitting.growth_file import CRACK_TYPES, read_growth_file
from pfm_core.fitting.regression import regress
from pfm_core.inputs.units import LENGTH, STRESS, TEMPERATURE, TIME, unusual

UNTYPED = "all"
RATE_UNIT = "in/h"
SLOPES = {"temperature": ("temperature_coefficient", "degR"), "yield_strength": ("strength_coefficient", "ksi^-1")}
FEW_DEGREES_OF_FREEDOM = 10
HIGH_INFLATION = 10.0

# Assumed, and wide around what steam turbines see: they are there to catch a wrong unit.
USUAL_RANGES = {"temperature": (TEMPERATURE, (293.15, 573.15)), "yield_strength": (STRESS, (300e6, 2000e6))}


class GrowthAnalysis:
    """The fit is in the units of the law, whatever those of the file."""

    def __init__(self, source: Source, choices: Choices | None = None) -> None:
        with as_input_error():
            self.origin, table = read_growth_file(source, choices or Choices())
        self._table = table
        self._log_rates = np.log(table["depth"] / LENGTH.unit("in").scale / (table["time"] / TIME.unit("h").scale))
        types = table.text.get("type", [UNTYPED] * len(table))
        self._rows_of = {name: np.array(types) == name for name in (*CRACK_TYPES, UNTYPED) if name in types}
        regressors = {}
        if "temperature" in table:
            regressors["temperature"] = -TEMPERATURE.unit("degR").scale / table["temperature"]
        if "yield_strength" in table:
            regressors["yield_strength"] = table["yield_strength"] / STRESS.unit("ksi").scale
        try:
            self._fit = regress(self._log_rates, types, regressors)
        except PfmError as error:
            raise PfmError(f"{source}: {error}.") from None

    def document(self) -> dict[str, Any]:
        fit = self._fit
        return {
            **self.origin.describe(),
            "cracks": len(self._table),
            "rate_unit": RATE_UNIT,
            "intercept": {name: asdict(fit.intercepts[name]) for name in self._rows_of},
            **{
                key: asdict(fit.slopes[column]) | {"unit": unit} if column in fit.slopes else None
                for column, (key, unit) in SLOPES.items()
            },
            "log_sd": fit.residual_sd,
            "degrees_of_freedom": fit.degrees_of_freedom,
            "r_squared": fit.r_squared,
            "types": {
                name: {
                    "cracks": int(rows.sum()),
                    "mean_log_rate": float(self._log_rates[rows].mean()),
                    "sd_log_rate": float(self._log_rates[rows].std(ddof=1)) if rows.sum() > 1 else None,
                }
                for name, rows in self._rows_of.items()
            },
            "case_lines": self._case_lines(),
            "warnings": self.origin.warnings + self._warnings(),
        }

    def chart(self) -> Chart:
        """Residuals on normal paper, at Blom's plotting positions."""
        residuals, sd = self._fit.residuals, self._fit.residual_sd
        shares = (residuals.argsort().argsort() + 0.625) / (residuals.size + 0.25)
        series = [Series(name, residuals[rows], shares[rows], "points") for name, rows in self._rows_of.items()]
        scores = np.array([-1.05, 1.05]) * ndtri(shares.max())
        series.append(Series(f"normal, deviation {sd:.3g}", sd * scores, ndtr(scores)))
        return Chart("Residuals", "residual of ln(rate)", "cumulative probability", series, y_scale="normal")

    def _case_lines(self) -> list[str]:
        fit = self._fit
        intercepts = {name: f"{fit.intercepts[name].value:.7g}" for name in self._rows_of}
        by_type = ", ".join(f"{name} = {value}" for name, value in intercepts.items())
        return [
            f"[growth]  {self.origin.comment('growth')}",
            "intercept = " + (f"{{ {by_type} }}" if len(intercepts) > 1 else "".join(intercepts.values())),
            f'rate_unit = "{RATE_UNIT}"',
            *(
                f'{key} = "{fit.slopes[column].value:.7g} {unit}"'
                if column in fit.slopes
                else f'{key} = "0 {unit}"  # not fitted'
                for column, (key, unit) in SLOPES.items()
            ),
            f"log_sd = {fit.residual_sd:.7g}",
        ]

    def _warnings(self) -> list[str]:
        fit, table, found = self._fit, self._table, []
        for column, (key, _) in SLOPES.items():
            if column not in fit.slopes:
                cause = "does not vary within a crack type" if column in table else "is absent"
                found.append(
                    f"The column {column!r} {cause}, so {key} is not fitted, and is 0 in the lines for a case. "
                    f"The law then holds only for discs of the same {column.replace('_', ' ')} as these."
                )
            elif fit.slopes[column].lower <= 0:
                verdict = "is negative" if fit.slopes[column].upper < 0 else "cannot be told from zero"
                found.append(f"{key} {verdict}, although rates are expected to rise with {column.replace('_', ' ')}.")
            if column in table:
                slips = (
                    unusual(f"{place}, column {column!r},", value, *USUAL_RANGES[column])
                    for place, value in zip(table.row_places, table[column], strict=True)
                )
                found += next(filter(None, slips), [])
        if UNTYPED in self._rows_of:
            found.append("The column 'type' is absent, so keyway and bore cracks share one intercept.")
        elif len(self._rows_of) == 1:
            found.append(
                f"There are only {''.join(self._rows_of)} cracks. A case applies their intercept to both types."
            )
        if fit.variance_inflation > HIGH_INFLATION:
            found.append(
                "Temperature and yield strength move together, so their effects are hard to tell apart. "
                "Use the law only for combinations like those in the data."
            )
        if not fit.residual_sd:
            found.append("The law passes through every row, which measured rates never do: log_sd is zero.")
        elif fit.degrees_of_freedom < FEW_DEGREES_OF_FREEDOM:
            found.append(f"log_sd is poorly known: its degrees of freedom are only {fit.degrees_of_freedom}.")
        return found
