"""Whether one scenario's recorded results are within sampling and table error of its replayed ones.

A replay compares thousands of numbers, so each 95% margin is taken three times: about six standard errors.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from pfm_core.audit.compare import ROUNDING, changed_values, is_close
from pfm_core.audit.manifests import Row, rows_of
from pfm_core.errors import shown
from pfm_core.store.runs import Manifest

WIDENING = 3
FLIPPED_TRIALS = 2  # that the smallest error may tip over
BIN_WIDTH = 0.01  # of the widest bins in which lives are usually counted
SURROGATE_ERROR = 0.1  # of a Sobol' index, beyond its interval

# Each of these has drawn the same numbers in every release. One whose numbers change must leave this list.
STEADY_METHODS = ("monte_carlo", "latin_hypercube", "sobol", "stratified")


@dataclass(frozen=True)
class SampledResults:
    recorded: Manifest
    fresh: Manifest
    scenario: str
    curves: xr.Dataset  # the replay's results
    table_error: float  # in life, of both runs together
    same_variables: bool

    def both(self, key: str) -> tuple[Row, Row]:
        """The scenario's recorded and replayed part of a result that is kept by scenario, such as `summary`."""
        return self.recorded[key].get(self.scenario, {}), self.fresh[key].get(self.scenario, {})

    @cached_property
    def same_trials(self) -> bool:
        """With the same trials, most of the sampling error is common to both runs, and excuses nothing."""
        old, new = self.both("convergence")
        same_count = all(old.get(key) == new.get(key) for key in ("method", "samples"))
        return self.same_variables and same_count and new["method"] in STEADY_METHODS

    @cached_property
    def same_probabilities(self) -> bool:
        pairs = self._pairs("probabilities", "time")
        return all(new and is_close(old["probability"], new["probability"], ROUNDING) for old, new in pairs)

    def disagreements(self) -> Iterator[str]:
        for old, new in self._pairs("probabilities", "time"):
            if not (new and self._probability_agrees(old, new)):
                what = f"the {old['mode']} probability at {old['time']:g} {self.recorded['time_unit']}"
                yield _moved(what, old["probability"], new and new["probability"])
        for old, new in self._pairs("lives", "probability"):
            if not (new and self._life_agrees(old, new)):
                what = f"the {old.get('mode')} life at a probability of {old.get('probability')}"
                yield _moved(what, old.get("time"), new and new["time"])
        for key, name, words in [("hazards", "hazard", "hazard"), ("finds", "probability", "chance of a find")]:
            for old, new in zip(
                *(rows_of(each, key, self.scenario) for each in (self.recorded, self.fresh)), strict=False
            ):
                if not self._row_agrees(old, new, name):
                    yield _moved(f"the {words} at {old['time']:g} {self.recorded['time_unit']}", old[name], new[name])
        yield from self._summary_disagreements()
        yield from self._index_disagreements()

    @cached_property
    def same_failures(self) -> bool:
        """The same trials failed in both runs, so what is estimated from them can hardly move."""
        some = any(0 < old["probability"] < 1 for old, _ in self._pairs("probabilities", "time"))
        return self.same_trials and self.same_probabilities and some

    def _pairs(self, key: str, label: str) -> Iterator[tuple[Row, Row | None]]:
        old, new = (rows_of(each, key, self.scenario) for each in (self.recorded, self.fresh))
        for row in old:
            alike = (each for each in new if each["mode"] == row.get("mode"))
            yield row, next((each for each in alike if is_close(each[label], row.get(label), 1e-9)), None)

    def _probability_agrees(self, old: Row, new: Row) -> bool:
        low, high = sorted((_bounded(row, "probability") for row in (old, new)), key=lambda row: row[1])
        if high[1] <= low[1]:
            return True
        # Deep in a tail, a probability moves many times as much as the life or the size that decides it.
        times = new["time"] * (1 + self.table_error * np.array([-1, 1]))
        along_curve = float(np.ptp(self._curve("curve", new["mode"], times))) / 2
        of_table = max(along_curve, self.table_error * high[1] * (1 + WIDENING * abs(math.log(high[1]))))
        of_sampling = _margin(low, high)
        if self.same_trials:
            one_trial = max(1 / new["samples"], new["std_error"] ** 2 / high[1])
            if outer_samples := self.fresh["convergence"][self.scenario].get("outer_samples"):
                one_trial = (outer_samples + 1) / new["samples"]
            of_sampling = min(of_sampling, 2 * WIDENING * math.sqrt(of_table * one_trial) + FLIPPED_TRIALS * one_trial)
        return high[1] - low[1] <= of_table + of_sampling

    def _row_agrees(self, old: Row, new: Row, name: str) -> bool:
        low, high = sorted((_bounded(row, name) for row in (old, new)), key=lambda row: row[1])
        of_table = self.table_error * high[1] * (1 + WIDENING * abs(math.log(high[1] or 1)))
        return high[1] - low[1] <= _margin(low, high) + of_table

    def _life_agrees(self, old: Row, new: Row) -> bool:
        if self.same_failures and is_close(old.get("time"), new["time"], BIN_WIDTH + self.table_error):
            return True
        if not all(isinstance(row.get(key), float) for row in (old, new) for key in ("time", "lower", "upper")):
            return True  # a life that may never be reached has no margin
        if self.same_failures and old["lower"] > 0 and old["upper"] < 2 * old["lower"]:
            return False
        low, high = sorted((_bounded(row, "time") for row in (old, new)), key=lambda row: row[1])
        if high[1] - low[1] <= _margin(low, high) + WIDENING * self.table_error * high[1]:
            return True
        # Where the curve is flat, a life jumps with the least change in it. So it is judged by its probability too.
        nearest = min(max(new["time"], old["lower"]), old["upper"])
        there = [float(self._curve(name, new["mode"], nearest)) for name in ("curve_lower", "curve", "curve_upper")]
        lowest, highest = _widened(*there)
        return bool(lowest <= new["probability"] <= highest)

    def _curve(self, name: str, mode: str, times: Any) -> Any:
        return np.interp(times, self.curves["curve_time"], self.curves[name].sel(mode=mode))

    def _summary_disagreements(self) -> Iterator[str]:
        """A figure with an interval is judged by it. One without is known to be steady only if the failures are."""
        old, new = self.both("summary")
        for change in changed_values(old, new):
            key, pair = change["key"], (change["before"], change["after"])
            if (
                key.endswith(("_lower", "_upper"))
                or key.startswith("peak_hazard")
                or not all(isinstance(each, float) for each in pair)
            ):
                continue
            if f"{key}_lower" in old:
                agrees = _within_intervals(old, new, key, WIDENING * self.table_error * max(map(abs, pair)))
            else:
                sampled = replace(self, scenario="base") if key == "limit_probability" else self
                agrees = not sampled.same_failures or is_close(*pair, WIDENING * (BIN_WIDTH + self.table_error))
            if not agrees:
                yield _moved(f"summary.{key}", *pair)

    def _index_disagreements(self) -> Iterator[str]:
        old, new = self.both("sensitivity")
        if not old.get("response") == new.get("response") == "log_life" or not isinstance(old.get("indices"), list):
            return
        for row in new["indices"]:
            for before in (each for each in old["indices"] if isinstance(each, dict)):
                for key in ("first", "total") if before.get("input") == row["input"] else ():
                    if not _within_intervals(before, row, key, SURROGATE_ERROR):
                        yield _moved(f"the {key} Sobol' index of {row['input']}", before[key], row[key])


Bounded = tuple[float, float, float]  # lower, estimate, upper


def _bounded(row: Row, key: str) -> Bounded:
    """An interval that does not hold its estimate is taken to reach as far on its other side."""
    lower, value, upper = row["lower"], max(row[key], 0.0), row["upper"]
    reach = max(abs(value - lower), abs(upper - value))
    return (lower, value, upper) if lower <= value <= upper else (value - reach, value, value + reach)


def _widened(lower: float, value: float, upper: float) -> tuple[float, float]:
    """The lower side is widened as a ratio, which keeps it above zero."""
    return value * min(lower / value, 1) ** WIDENING if value > 0 < lower else 0.0, value + WIDENING * (upper - value)


def _margin(low: Bounded, high: Bounded) -> float:
    return math.hypot(_widened(*low)[1] - low[1], high[1] - _widened(*high)[0])


def _within_intervals(old: Row, new: Row, key: str, more: float) -> bool:
    sides = [[row.get(key + side) for side in ("_lower", "", "_upper")] for row in (old, new)]
    if not all(isinstance(each, float) for side in sides for each in side):
        return True
    (_, low, low_upper), (high_lower, high, _) = np.array(sorted(sides, key=lambda side: side[1] or 0.0))
    return bool(high - low <= WIDENING * math.hypot(low_upper - low, high - high_lower) + more)


def _moved(what: str, before: Any, after: Any) -> str:
    texts = (f"{each:.6g}" if isinstance(each, float) else shown(each) for each in (before, after))
    return f"{what} was {next(texts)}, and " + ("has no counterpart now" if after is None else f"is now {next(texts)}")
