"""What `plan` returns."""

from pfm_core.planning import wording
from pfm_core.planning.report import Planned
from pfm_core.report.result import Blocks, Result, Rows, View


def plan_result(planned: Planned) -> Result:
    plan = planned.document
    answers = wording.answers(plan)
    blocks: Blocks = [wording.limit_text(plan), *answers, *wording.reasons(plan), wording.plans_table(plan)]
    tables = {"tried": Rows(plan["tried"], {"inspections": plan["time_unit"]})}
    return Result(plan, View(plan["title"], answers[0], blocks, tables, lambda: [planned.chart], plan["warnings"]))
