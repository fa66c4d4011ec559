"""The two kinds of limit, each held against stored runs at the unfavourable end of their 95% intervals.

A plan gets a run if the search puts it below 1.1 times a probability's limit, or 1.35 times a hazard's.

A hazard peaks just before each inspection, so its run asks for those times and the end. The upper bound must hold there
and at every other point of the run's hazard curve. Where such a point leaves a doubt, a second run samples it more
closely. In a trough, where too few cracks fail to give an interval, the estimate plus 3.92 standard errors stands for
the bound. A narrow spike between two points shows only through the mean hazard, which must be within the limit too.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
import xarray as xr

from pfm_core.aggregation.hazard_curve import Hazards, hazard_curve
from pfm_core.conclusions import finite_or_none
from pfm_core.pipeline.case import BASE, Case
from pfm_core.pipeline.runner import Run
from pfm_core.planning.variants import Plan, Variants

# Shares of a first estimate of the life, counted from today.
NEAR_THE_LIFE = (0.8, 0.88, 0.93, 0.96, 0.975, 0.985, 0.993, 1.0, 1.01, 1.025, 1.05)
MOST_DOUBTFUL_TIMES = 12

Assess = Callable[[Case], Run]
Row = dict[str, Any]


class Tried(NamedTuple):
    plan: Plan
    risk: float  # the probability or the peak hazard, whichever is limited
    row: Row
    run: Run | None = None  # none if only the search saw it

    @property
    def meets_limit(self) -> bool:
        return bool(self.row["meets_limit"])


@dataclass(frozen=True)
class CumulativeLimit:
    variants: Variants
    assess: Assess

    risk_key: ClassVar = "probability"
    keys: ClassVar[tuple[str, ...]] = ("probability", "lower", "upper")
    search_margin: ClassVar = 1.1  # a plan this near the limit in the search still gets its own run

    def criterion(self) -> Row:
        return {"mode": self.variants.goal.mode, "time": self.variants.end, "limit": self.variants.goal.limit}

    def confirmed(self, plan: Plan) -> Tried:
        run = self.assess(self.variants.of(plan))
        found = self._probability(run)
        return self._tried(plan, run, found, found["upper"])

    def unconfirmed(self, plan: Plan, risk: float) -> Tried:
        row = dict.fromkeys((*self.keys, "run_id", "report")) | {self.risk_key: risk, "meets_limit": False}
        return Tried(plan, risk, {"inspections": list(plan.times), **row})

    def life_limit(self, plain: Run) -> Row:
        """With no inspection. A second run aims its samples at the time that the first one found."""
        variants, run = self.variants, plain
        if variants.today < (first := self._results(plain)["life"].item()) < math.inf:
            run = self.assess(variants.of(Plan(), [min(variants.rounded(first, 3), variants.followed)]))
        results = self._results(run)
        return self._life(run, min(results["life_lower"].item(), variants.followed), results["life"].item())

    def _life(self, run: Run, time: float, estimate: float) -> Row:
        today = self.variants.today
        times = {"time": max(time, today), "remaining": max(time - today, 0.0), "estimate": max(estimate, today)}
        return {name: finite_or_none(value) for name, value in times.items()} | _record(run)

    def _tried(self, plan: Plan, run: Run, found: Row, upper: float) -> Tried:
        row = {"inspections": list(plan.times), **found, "meets_limit": upper <= self.variants.goal.limit}
        return Tried(plan, found[self.risk_key], row | _record(run), run)

    def _probability(self, run: Run) -> Row:
        return {name: self._results(run)[name].values[-1].item() for name in CumulativeLimit.keys}

    def _results(self, run: Run) -> xr.Dataset:
        return run.results[BASE].sel(mode=self.variants.goal.mode)


class HazardLimit(CumulativeLimit):
    risk_key: ClassVar = "hazard"
    keys: ClassVar = (*CumulativeLimit.keys, "hazard", "hazard_lower", "hazard_upper", "hazard_time")
    search_margin: ClassVar = 1.35

    def criterion(self) -> Row:
        return super().criterion() | {
            "limit": None,
            "hazard_limit": self.variants.goal.limit,
            "hazard_period": self._period,
        }

    def confirmed(self, plan: Plan) -> Tried:
        """The hazard peaks at each inspection, so those times are asked for. Others are, if they leave a doubt."""
        asked, limit = [*plan.times, self.variants.end], self.variants.goal.limit
        curve = self.curve(run := self._run(plan, asked))
        doubtful = [time for time in curve.times[curve.upper > limit] if not np.isclose(time, asked, 1e-9, 0).any()]
        if doubtful and curve.lower.max() <= limit:
            curve = self.curve(run := self._run(plan, [*asked, *doubtful[-MOST_DOUBTFUL_TIMES:]]))
        peak = curve.hazard.argmax()
        found = (curve.hazard[peak], curve.lower.max(), curve.upper.max(), curve.times[peak])
        row = self._probability(run) | dict(zip(self.keys[-4:], map(float, found), strict=True))
        return self._tried(plan, run, row, row["hazard_upper"])

    def life_limit(self, plain: Run) -> Row:
        """The last time that a run shows to be within the limit, as are all before it."""
        variants, run, today, near = self.variants, plain, self.variants.today, []
        if today < (first := self._reached(self.curve(plain))) < math.inf:
            near = [min(variants.rounded(today + share * (first - today)), variants.end) for share in NEAR_THE_LIFE]
            run = self._run(Plan(), near)
        curve = self.curve(run)
        if near:  # between those times, the curve's own points are only rougher
            kept = (curve.times < near[0]) | np.isin(curve.times, run.results[BASE]["time"])
            curve = Hazards(*(each[kept] for each in curve))
        within = curve.times[np.maximum.accumulate(curve.upper) <= variants.goal.limit]
        return self._life(run, float(within.max(initial=today)), self._reached(curve, first))

    def curve(self, run: Run) -> Hazards:
        return hazard_curve(self._results(run), self.variants.today)

    @property
    def _period(self) -> float:
        return self.variants.case.time_unit.from_si(self.variants.goal.period or 0.0)

    def _run(self, plan: Plan, asked: Sequence[float]) -> Run:
        first = self.variants.today + self._period
        return self.assess(self.variants.of(plan, [time for time in asked if time >= first] or [first]))

    def _reached(self, curve: Hazards, otherwise: float = math.inf) -> float:
        over = np.flatnonzero(curve.hazard > self.variants.goal.limit)
        if not over.size or not over[0]:
            return self.variants.today if over.size else otherwise
        around = slice(over[0] - 1, over[0] + 1)
        logs = np.log(np.maximum(curve.hazard[around], 1e-300))
        return float(np.interp(math.log(self.variants.goal.limit), logs, curve.times[around]))


def _record(run: Run) -> dict[str, str]:
    return {"run_id": run.run_id, "report": run.report_address}
