"""What `assess_fleet` returns."""

import logging
from typing import Any

from pfm_core.fleet import wording
from pfm_core.fleet.due_wording import due_table
from pfm_core.fleet.report import fleet_chart
from pfm_core.report.result import Blocks, Result, Rows, View

_LIVES = ("time_to_limit", "time_to_limit_lower", "time_to_limit_upper")
_TIMES = (*_LIVES, "time", "within", "age", "next_inspection", "inspect_by", "inspect_within")

log = logging.getLogger("pfm")


def fleet_result(fleet: dict[str, Any]) -> Result:
    if problem := wording.unassessed(fleet):
        log.warning("warning: %s", problem)
    headlines = wording.headlines(fleet)
    blocks: Blocks = [*headlines, wording.ranking_table(fleet), due_table(fleet), wording.changes_table(fleet)]
    tables = {
        "units": Rows(fleet["units"], dict.fromkeys(_TIMES, fleet["time_unit"])),
        "changes": Rows(fleet["changes"]),
    }
    warnings = [*(f"Not assessed: {line}" for line in wording.failures(fleet)), *wording.fleet_warnings(fleet)]
    return Result(
        fleet,
        View(
            f"{fleet['title']}, as of {fleet['as_of']}",
            headlines[0],
            blocks,
            tables,
            lambda: [fleet_chart(fleet)],
            warnings,
        ),
    )
