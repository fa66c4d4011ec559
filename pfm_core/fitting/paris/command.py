"""What `pfm fit paris` gives: its JSON, its warnings and its plots.

- `data`, `rows`, `specimens`: `paths` or `points`, and how many; `specimens` is `null` if points name none.
- `law`, `rate_unit`, `intensity_unit`: as in the lines.
- `intensity_range`, `stress_ratios`: the span of the data; the ratios are `null` if the file gives none.
- `coefficient`; `exponent`; `correlation`: `median`, `log_sd`; `value`, `std_error`, `sd`; a number if both are random.
- `walker_positive`, `walker_negative`: `value` and `std_error`, which is `null` for one that is held.
- `curves`: of a table: rows of `stress_ratio`, `intensity`, `rate`, `extrapolated`.
- `log_sd`, `log_sd_interval`: the scatter of ln(rate) in the middle of the data, and its approximate 95% interval.
- `scatter_is`: `between_specimens`, `total` or `unknown`.
- `within_log_sd`: the noise of points.
- `paths`: `reading_sd` in `size_unit`; `walk_sd`, as a share of a path's life; `life_ratio`, the specimens' over the
  law's; `life_log_sd` and `law_life_log_sd`.
- `misfit`: the largest factor by which the residuals' trend leaves the law.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtri, ndtri

from pfm_core.conclusions import Chart, Series
from pfm_core.errors import BadValue, PfmError, as_input_error, at_place, shown
from pfm_core.fitting.field_file.choices import Choices
from pfm_core.fitting.field_file.opening import Source
from pfm_core.fitting.paris.case_lines import NO_SCATTER, WALKER_KEYS, Units, case_lines, constants_of, scatter_of
from pfm_core.fitting.paris.file import LOADS, read_tests
from pfm_core.fitting.paris.fit import misfit, power_fit, ratios_of, table_fit
from pfm_core.fitting.paris.intensity import Intensities
from pfm_core.fitting.paris.laws import Cycles, nearest
from pfm_core.fitting.paris.observations import Paths, Points
from pfm_core.fracture import Crack
from pfm_core.inputs.growth_curves import ONE_RATIO
from pfm_core.inputs.growth_units import INTENSITY_UNIT, PER_CYCLE
from pfm_core.inputs.units import LENGTH

BAD_FIT = math.log(1.25)
FEW_DEGREES_OF_FREEDOM = 10
MOST_CURVES_NAMED = 21
LAW = "law, with 80% of parts"

Document = dict[str, Any]
CrackUnder = Callable[[dict[str, str]], Crack]  # the case's crack, with these keys of its loads changed


@dataclass(frozen=True)
class ParisOptions:
    law: str | None = None
    exponent: float | str | None = None
    rate_unit: str | None = None
    intensity_unit: str | None = None


class ParisAnalysis:
    def __init__(self, source: Source, choices: Choices, options: ParisOptions, crack_under: CrackUnder | None) -> None:
        self._warnings: list[str] = []
        with as_input_error():
            self._tests = tests = read_tests(source, choices, crack_under is not None)
            data = self._paths(crack_under) if tests.are_paths else self._points(crack_under is not None)
            ratios = tests.table["stress_ratio"] if "stress_ratio" in tests.table else np.zeros(1)
            self._ratio_varies = bool(np.ptp(ratios) >= ONE_RATIO)
            self._law = options.law or ("walker" if self._ratio_varies else "paris")
            if self._law == "walker" and not self._ratio_varies:
                raise BadValue(f"--law walker: {source} needs a column 'stress_ratio' with two ratios or more")
            tabular = self._law == "tabular"
            try:
                fit = power_fit(
                    data,
                    self._ratio_varies and self._law != "paris",
                    options.exponent or (tabular and "shared") or None,
                )
                self._fit = table_fit(fit) if tabular else fit
            except PfmError as error:
                taken = ", ".join(f"{each.header!r} as {role}" for role, each in tests.origin.columns.taken.items())
                raise PfmError(f"{source}: {error}.\nThe columns were read so: {taken}.") from None
        self._size_unit = choices.unit or (tests.table.units["size"].name if tests.are_paths else "m")
        inches = math.isclose(LENGTH.unit(self._size_unit).scale, 0.0254)
        usual = (
            {"rate": "in/cycle", "intensity": "ksi*in^0.5"} if inches else {"rate": "m/cycle", "intensity": "MPa*m^0.5"}
        )
        usual |= {role: unit.name for role, unit in tests.table.units.items() if role in usual}
        rate, intensity = options.rate_unit or usual["rate"], options.intensity_unit or usual["intensity"]
        self._units = Units(PER_CYCLE.read(rate), INTENSITY_UNIT.read(intensity))

    def document(self) -> Document:
        tests, fit, units = self._tests, self._fit, self._units
        points, scatter = fit.points, scatter_of(fit)
        middle = fit.law.terms(points.cycles, np.zeros(2)).random.mean(axis=0)
        log_sd, freedom = math.sqrt(max(middle @ scatter @ middle, 0)), fit.freedom
        interval = (
            [log_sd * math.sqrt(freedom / chdtri(freedom, tail)) for tail in (0.025, 0.975)] if fit.varying else None
        )
        found = {
            **tests.origin.describe(),
            "data": "paths" if tests.are_paths else "points",
            "specimens": len(tests.names) if "specimen" in tests.table or tests.are_paths else None,
            "rows": len(tests.table),
            "law": self._law,
            "rate_unit": units.rate,
            "intensity_unit": units.intensity,
            "intensity_range": units.intensities(np.quantile(fit.data.cycles.log_range, [0, 1])).tolist(),
            "stress_ratios": ratios_of(points).tolist() if tests.are_paths or "stress_ratio" in tests.table else None,
            **constants_of(fit, units, self._law == "walker"),
            "scatter_is": "between_specimens" if fit.varying else "unknown" if tests.are_paths else "total",
            "log_sd": log_sd,
            "log_sd_interval": interval,
            "within_log_sd": None if tests.are_paths or not fit.varying else fit.estimate.noise,
            "paths": self._of_paths(fit.data) if isinstance(fit.data, Paths) else None,
            "misfit": math.exp(misfit(fit)),
        }
        return found | {
            "case_lines": case_lines(found, tests.origin.comment("paris")),
            "warnings": tests.origin.warnings + self._warnings + self._doubts(found),
        }

    def charts(self) -> list[Chart]:
        fit, units, points = self._fit, self._units, self._fit.points
        ratios, x = ratios_of(points), units.intensities(points.cycles.log_range)
        curves, scatter = nearest(ratios, points.cycles.ratio), scatter_of(fit)
        named = self._ratio_varies and ratios.size <= MOST_CURVES_NAMED
        labels = [f"R = {ratio:g}" if named else "data" for ratio in ratios]

        def dots(values: Any) -> list[Series]:
            return [Series(label, x[curves == at], values[curves == at], "points") for at, label in enumerate(labels)]

        lines = []
        for at, ratio in enumerate(ratios):
            seen = points.cycles.log_range[curves == at]
            grid = np.linspace(seen.min(), seen.max(), 200)
            values, _, random = fit.law.terms(Cycles(grid, np.full(grid.size, ratio)), np.zeros(2))
            spread = ndtri(0.9) * np.sqrt(np.einsum("ni,ij,nj->n", random, scatter, random).clip(0))
            label, k = labels[at] if named else LAW, units.intensities(grid)
            lines += [
                Series(label, k, units.rates(values + spread * [[-1], [1]]), "band"),
                Series(label, k, units.rates(values)),
            ]
        axis = f"range of K [{units.intensity}]"
        charts = [
            Chart("Rates", axis, f"da/dN [{units.rate}]", dots(units.rates(points.log_rates)) + lines, "log", "log")
        ]
        for own, words in [(False, "ln(rate / median law)"), (True, "ln(rate / specimen's law)")][
            : 1 + bool(fit.varying)
        ]:
            zero = Series(LAW, np.quantile(x, [0, 1]), np.zeros(2))
            charts.append(
                Chart("Residuals", axis, words, dots(fit.residuals(points, own=own)) + [zero] * (not named), "log")
            )
        return charts

    def _points(self, has_case: bool) -> Points:
        table, rows = self._tests.table, self._tests.rows
        if has_case:
            self._warnings.append("The case is not used, as the file gives K itself.")
        ratios = table["stress_ratio"][rows] if "stress_ratio" in table else np.zeros(rows.size)
        cycles = Cycles(np.log(table["intensity"][rows] / 1e6), ratios)
        return Points(self._tests.specimens, cycles, np.log(table["rate"][rows]))

    def _paths(self, crack_under: CrackUnder | None) -> Paths:
        tests, table = self._tests, self._tests.table
        if crack_under is None:
            raise BadValue(f"{tests.origin.source} holds crack paths; give --case, with the tests' geometry and loads")
        sizes, firsts = table["size"][tests.rows], tests.rows[np.flatnonzero(np.diff(tests.specimens, prepend=-1))]
        loads = [
            tuple((key, str(each.write(float(table[key][row])))) for key, each in LOADS.items() if key in table)
            for row in firsts
        ]
        cracks = {each: crack_under(dict(each)) for each in dict.fromkeys(loads)}
        with at_place("--case"):
            intensities = {each: Intensities.of(crack, sizes.min(), sizes.max()) for each, crack in cracks.items()}
        if (outside := intensities[loads[0]].out_of_range).size:
            span = f"{LENGTH.format(outside[0])} to {LENGTH.format(outside[-1])}"
            self._warnings.append(f"The case's formula for K is beyond its range at sizes from {span}.")
        crack, header = cracks[loads[0]], tests.origin.columns.taken["size"].header
        is_double = np.isclose(np.median(table["size"][firsts]) / crack.size, 2, rtol=0.1)
        if crack.geometry.lengths > 1 and (is_double or re.search(r"2\s?[ac]\b|2[ac]_|total|whole", header, re.I)):
            self._warnings.append(
                f"{shown(header)} is taken as the case's crack.size, but looks like twice that. A centre crack's size "
                "is its half length."
            )
        return Paths.of(tests.specimens, table["cycles"][tests.rows], sizes, [intensities[each] for each in loads])

    def _of_paths(self, paths: Paths) -> Document:
        (reading, walk), (lives, derivatives) = paths.noises(self._fit.estimate.noise), paths.lives(self._fit.law)
        variances = np.einsum("si,ij,sj->s", derivatives, self._fit.estimate.scatter, derivatives)
        return {
            "reading_sd": reading / LENGTH.unit(self._size_unit).scale,
            "size_unit": self._size_unit,
            "walk_sd": walk,
            "life_ratio": math.exp(lives.mean()),
            "life_log_sd": float(lives.std(ddof=1)) if lives.size > 1 else None,
            "law_life_log_sd": math.sqrt(max(variances.mean(), 0)),
        }

    def _doubts(self, fit: Document) -> list[str]:
        found, paths = [], fit["paths"]
        if fit["scatter_is"] == "total":
            found.append(
                "The scatter between specimens cannot be told from the noise within one: that needs a column "
                "'specimen', with several points of each and repeated tests. The lines take all the scatter of these "
                "points as that between parts. That is too much if it is noise, and may be too little for one test."
            )
        elif fit["scatter_is"] == "unknown":
            found.append("No test is repeated, so the lines have no scatter between specimens. Add it from elsewhere.")
        elif fit["log_sd"] <= NO_SCATTER:
            found.append("The specimens differ by no more than the noise within one, so the lines have no scatter.")
        elif self._fit.freedom < FEW_DEGREES_OF_FREEDOM:
            low, high = fit["log_sd_interval"]
            found.append(f"With so few specimens, their scatter is poorly known: about {low:.2g} to {high:.2g} at 95%.")
        if fit["misfit"] > math.exp(BAD_FIT):
            advice = "Plot the residuals." if self._law == "tabular" else "--law=tabular follows the bend."
            what = "The table" if self._law == "tabular" else "A straight line"
            found.append(
                f"{what} fits badly: the rates' trend leaves it by a factor of up to {fit['misfit']:.3g}. {advice}"
            )
        if self._law == "paris" and self._ratio_varies:
            found.append("R varies, and Paris's law takes its effect as scatter. --law=walker fits it.")
        found += [
            f"{key} is held at {fit[key]['value']:g}, as a case takes 0 to 1 and the data ask for more."
            for key in WALKER_KEYS
            if fit[key] and fit[key]["std_error"] is None
        ]
        if fit["curves"]:
            found.append("In a case, a crack fails at the table's last row. Below the data, its first piece runs on.")
        if paths and abs(math.log(paths["life_ratio"])) > 0.05:
            found.append(f"The specimens' lives are {paths['life_ratio']:.3g} times those by this law.")
        if paths and self._fit.varying and paths["law_life_log_sd"] < 0.8 * paths["life_log_sd"] - NO_SCATTER:
            found.append(
                f"The specimens' lives scatter by {paths['life_log_sd']:.2g} in ln, and those by the lines by only "
                f"{paths['law_life_log_sd']:.2g}. The rest is noise within a path, which a case leaves out."
            )
        return found
