"""What `pfm plan` finds: inspections, or an operating time, that keep a probability or a hazard within a limit.

Every answer is that of an ordinary run in the store, and holds at the unfavourable end of its 95% interval.

In its JSON, times are on the part's clock from new, in `time_unit`.

- `model`, `title`, `time_unit`, `warnings`, `columns`: as for a run.
- `report`, `run_id`: the plan's own report, and the run that it belongs to.
- `age`: today, or `null` for a part that is planned from new.
- `criterion`: `mode`, `time`, `limit`. For a hazard, `limit` is `null`, and it has `hazard_limit` and `hazard_period`.
- `meets_limit`: whether some plan, perhaps of no inspection, does.
- `inspections`, `setting`: its times, and the `--set` text that puts them in the case after the records; else `null`.
- `tried`: the best plan of each count: `inspections`, `probability`, `lower`, `upper`, `meets_limit`, `run_id`,
  `report`. For a hazard, also its peak: `hazard`, `hazard_lower`, `hazard_upper`, `hazard_time`. One that only the
  search saw has only the limited figure, and the rest are `null`.
- `repeating`: if inspections are needed and meet the limit, the repeating plan with the fewest: `first`, `every`,
  `setting` and the keys of `tried`. Its own `meets_limit` is false if it needs more than `--max-inspections`.
- `closest`: if no plan meets the limit: the keys of `tried`, `setting`, and `reasons`, each a `cause` and a `text`.
- `life_limit`: with no inspection: `time` to use, the part of it `remaining` from today, its best `estimate` (`null`:
  not reached), `run_id`, `report`. A hazard is followed only to the end of the plan.
- `plans_searched`, `search_seconds`: how many plans the search tried, and its time.

These are the causes of `closest`:

- `today`: with no inspection, the hazard is over the limit in the first period.
- `sampling`: the estimate is within the limit, but its interval is not.
- `ceiling`: an inspection misses too large a share of even the easiest cracks for so few to be enough.
- `repairs`: most of the remaining risk comes from the cracks that repairs leave.
- `correlation`: misses are correlated, so each further inspection adds less.
- `detection`: by the search, even an inspection at every candidate time is not enough.
- `count`: by the search, more inspections are enough.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

from pfm_core.conclusions import Chart
from pfm_core.errors import InputError
from pfm_core.inputs.inspections import FOUND
from pfm_core.monte_carlo.cluster.waiting import announced_if_slow
from pfm_core.pipeline.case import BASE, Case
from pfm_core.pipeline.plugin_tasks import executor_for
from pfm_core.pipeline.runner import Run
from pfm_core.planning.limits import Assess, CumulativeLimit, HazardLimit, Row, Tried
from pfm_core.planning.options import given_inspections, goal_of, inspection_to_plan
from pfm_core.planning.reasons import reasons
from pfm_core.planning.report import Planned, opening, plan_chart
from pfm_core.planning.search import STEPS, Steps
from pfm_core.planning.trials import search_of
from pfm_core.planning.variants import Plan, Variants, schedule_of

MOST_INSPECTIONS = 20
CLOSE = 0.035  # of the planned span


@dataclass(frozen=True)
class Planner:
    variants: Variants
    most_inspections: int

    @classmethod
    def of(
        cls,
        case: Case,
        limit: str | None,
        mode: str | None,
        by: str | None,
        pod: str | None,
        most_inspections: int,
        hazard_limit: str | None = None,
        hazard_period: str | None = None,
    ) -> "Planner":
        """Checks the options, and computes nothing."""
        if not 0 <= most_inspections <= MOST_INSPECTIONS:
            raise InputError(f"--max-inspections: found {most_inspections}; expected 0 to {MOST_INSPECTIONS}")
        goal = goal_of(case, limit, mode, by, hazard_limit, hazard_period)
        variants = Variants(case, goal, inspection_to_plan(case, pod))
        variants.of(Plan((variants.candidates[STEPS // 2],) if variants.inspection else ()))
        return cls(variants, most_inspections)

    def plan(self, assess: Assess) -> dict[str, Any]:
        return self.solve(assess).document

    def solve(self, assess: Assess) -> Planned:
        variants, case, most = self.variants, self.variants.case, self.most_inspections
        limit = (HazardLimit if variants.goal.period else CumulativeLimit)(variants, assess)
        plain, proposals, repeating, closest = limit.confirmed(Plan()), None, None, None
        assert plain.run
        tried = [plain]
        if variants.inspection and most and not plain.meets_limit:
            proposals = _Proposals(limit, plain.run, most)
            tried += proposals.free()
            repeating = proposals.repeating(len(tried) - 1) if tried[-1].meets_limit else None
        chosen = tried[-1]
        if not chosen.meets_limit:
            chosen = _closest(limit, tried)
            tried = tried[: len(chosen.plan.times) + 1] if chosen.meets_limit else tried
        if not chosen.meets_limit:
            why = reasons(limit, plain, chosen, proposals.search if proposals else None, most)
            closest = self._offered(chosen) | {"reasons": why}
        document = {
            "model": case.model.name,
            "title": case.title,
            "time_unit": case.time_unit.name,
            "age": None if variants.goal.age is None else variants.today,
            "criterion": limit.criterion(),
            "meets_limit": chosen.meets_limit,
            "inspections": None if closest else list(chosen.plan.times),
            "setting": None if closest else variants.setting(chosen.plan),
            "repeating": repeating and self._offered(repeating),
            "closest": closest,
            "life_limit": limit.life_limit(plain.run),
            "tried": [each.row for each in tried],
            "plans_searched": proposals.search.plans_searched if proposals else 0,
            "search_seconds": proposals.seconds if proposals else 0.0,
            "columns": plain.run.manifest["columns"],
            "warnings": self._warnings(plain.run, [each for each in (chosen, repeating) if each]),
        }
        chart = plan_chart(document, plain, chosen, repeating)
        return Planned(document | _reported(document, chosen, chart), chart)

    def _offered(self, tried: Tried) -> Row:
        plan = tried.plan
        repeats = {"first": plan.times[0], "every": plan.every} if plan.every else {}
        return repeats | tried.row | {"setting": self.variants.setting(plan)}

    def _warnings(self, plain: Run, offered: list[Tried]) -> list[str]:
        runs = [plain, *(each.run for each in offered if each.run)]
        of_having_no_plan = schedule_of(plain.case).warnings()
        found = [warning for run in runs for warning in run.manifest["warnings"] if warning not in of_having_no_plan]
        return list(dict.fromkeys([*found, *self.variants.goal.notes, *self._notes(offered)]))

    def _notes(self, offered: list[Tried]) -> Iterator[str]:
        variants, case = self.variants, self.variants.case
        if not case.model.inspections_key:
            return
        schedule, close = schedule_of(case), CLOSE * (variants.end - variants.today)
        last = [case.time_unit.from_si(each.time or 0.0) for each in schedule.known[-1:]]
        gaps = [later - earlier for each in offered for earlier, later in pairwise([*last, *each.plan.times])]
        if gaps and min(gaps) < close and not (variants.inspection or {}).get("correlation"):
            yield "Some inspections are close together. The plan holds only if they miss independently."
        if gaps and last and schedule.known[-1].inspection.result == FOUND:
            yield "A crack that was found is still in the part. The plan holds only if the next find removes it."
        if schedule.unrecorded:
            yield "Inspections before service.age that have no `result` earn no credit, and are left out."
        if schedule.age is None and given_inspections(case, BASE):
            yield "The case's own inspections are left out."
        elif schedule.ahead:
            yield "The case's own inspections from today on are left out; its records are kept."
        if not variants.inspection:
            yield "No inspection was tried, as the case has none to copy; give --pod."


def _reported(document: dict[str, Any], chosen: Tried, chart: Chart) -> Row:
    """The offered plan's run is recorded once more, from the store, with the plan at the head of its report."""
    assert chosen.run
    run = Run(chosen.run.case, chosen.run.cache, chosen.run.executor)
    rows = [chosen.row, *filter(None, [document["closest"]])]
    for row in rows:
        row["run_id"] = run.run_id
    run.run(opening=partial(opening, document, chosen, chart))
    for row in rows:
        row["report"] = run.report_address
    return {"run_id": run.run_id, "report": run.report_address}


def _closest(limit: CumulativeLimit, tried: list[Tried]) -> Tried:
    """It gets a run, in its place in the list. A further inspection must lower the risk by more than a hundredth."""
    least = min(each.risk for each in tried)
    count = next(count for count, each in enumerate(tried) if each.risk <= 1.01 * least)
    if not tried[count].run:
        tried[count] = limit.confirmed(tried[count].plan)
    return tried[count]


class _Proposals:
    """The search's best plan of each count, up to the first that a run confirms."""

    def __init__(self, limit: CumulativeLimit, plain: Run, most: int) -> None:
        self._limit, self._variants, self._most, self.seconds = limit, limit.variants, most, 0.0
        with self._timed(), announced_if_slow("Trying each time of inspection"):
            table, executor = plain.table(plain.case.scenarios[BASE]), executor_for(plain.case.model, plain.executor)
            self.search = search_of(limit.variants, table, executor)

    def free(self) -> Iterator[Tried]:
        for count in range(1, self._most + 1):
            with self._timed():
                steps = self.search.best(count)
            yield (tried := self._tried(Plan(tuple(self._variants.candidates[step] for step in steps)), steps))
            if tried.meets_limit:
                return

    def repeating(self, fewest: int) -> Tried | None:
        tried = None
        for count in range(fewest, self._most + 1):
            with self._timed():
                pair = self.search.best_repeating(count)
            if pair:
                tried = self._tried(self._variants.repeating(*pair), tuple(range(pair[0], STEPS, pair[1])))
                if tried.meets_limit:
                    break
        return tried

    def _tried(self, plan: Plan, steps: Steps) -> Tried:
        limit, risk = self._limit, self.search.risk(steps)
        is_near = risk <= limit.search_margin * self._variants.goal.limit
        return limit.confirmed(plan) if is_near else limit.unconfirmed(plan, risk)

    @contextmanager
    def _timed(self) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.seconds += time.perf_counter() - began
