"""The JSON of `pfm fleet`.

Times are in `time_unit`, the unit of the first of the case's `analysis.times`.

- `run_id`, `kind`, `model`, `title`, `status`, `error`, `as_of`, `time_unit`: text; `status` is `complete` even if some
  units failed.
- `report`, `csv`, `xlsx`, `manifest`: paths.
- `model_package`: as for a run.
- `criterion`: `mode`, `limit`, and `time` or `within`; the other is `null`.
- `units`: a row for each, in the table's order.
- `any_failure`: `probability`, `lower`, `upper`; `at_least`, `at_most`; `expected_failures`, `shared_uncertainty`,
  `left_out`. `null` if no unit was assessed.
- `previous`: the last assessment's `run_id` and `as_of`, or `null`.
- `changes`: rows of `unit`; `kind` (`added`, `changed`, `removed`); for one that is added, `was_unassessed`, if it was
  in the table but had never had a result; `before` (`run_id`, `probability`, `verdict`); `inputs`, rows of `key`,
  `before`, `after` and, for code, `records` and planned `inspections`, `text`, or `null` if the earlier run has gone.
- `removed`: rows of `unit`; its last `run_id`, `mode`, `probability`, `verdict` and `assessed_as_of`, `null` if it was
  never assessed; `removed_in`, the fleet run that first missed it, and `removed_as_of`.
- `columns`: rows of `file`, `header`, `read_as` (`null` if it is not read) and `unit`, for the tables of units and
  records, and the files of the case.
- `warnings`, `assumptions`, `stages`: as for a run; the stages are the shared tables and fits, and the report.

Each row of `units` has these keys:

- `unit`, `status`, `error`, `warnings`: `status` is `assessed`, `reused` or `failed`; a failed unit's results are
  `null`.
- `run_id`: its own run; a reused unit keeps its earlier one.
- `why`: rows of `cause`, `names` and `text`; empty unless it was computed.
- `time`, `within`, `limit`: its criterion; `time` is on its own clock.
- `probability`, `std_error`, `lower`, `upper`, `samples`: at that time.
- `meets_limit`, `verdict`, `verdict_since`: the last is the fleet run that first gave this verdict.
- `time_to_limit`, `time_to_limit_lower`, `time_to_limit_upper`: `null` is not reached.
- `age`, `next_inspection`: its `service.age`, and the first inspection planned from then on; or `null`.
- `last_inspection`: `time`, `date`, `result` and `measured`, in m; or `null`.
- `inspect_by`: when it is due; `null` is not reached.
- `inspect_within`, `inspect_by_date`: the use that is left until then, and the day; `null` where they are not known.

A `cause` in `why` is `inputs`, with their keys as `names`; `code`, with the modules or files, unless the unit's last
run has format 1; `removed`, if its stored result or its last run has gone or is damaged; or `never_built`.
"""

from typing import Any

from pfm_core.pipeline.results import addressed_stages
from pfm_core.source.packages import model_package
from pfm_core.store.base import Store
from pfm_core.store.runs import Manifest, manifest_name

_OUTPUTS = {"report": ".html", "csv": ".csv", "xlsx": ".xlsx"}


def fleet_document(manifest: Manifest, store: Store) -> dict[str, Any]:
    paths = [store.address(output["path"]) for output in manifest["outputs"]]
    return {
        **{key: manifest[key] for key in ("run_id", "kind", "model", "title", "status", "error", "as_of", "time_unit")},
        **{key: next((path for path in paths if path.endswith(end)), None) for key, end in _OUTPUTS.items()},
        "model_package": model_package(manifest),
        "manifest": store.address(manifest_name(manifest["run_id"])),
        **{key: manifest[key] for key in ("criterion", "any_failure", "warnings")},
        "assumptions": manifest["method"]["assumptions"],
        "stages": addressed_stages(manifest, store),
        "units": [row | {"why": row.get("why", [])} for row in manifest["units"]],
        **{key: manifest[key] for key in ("previous", "changes")},
        **{key: manifest.get(key, []) for key in ("removed", "columns")},
    }
