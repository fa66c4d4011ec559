"""Where a run's numbers came from, and getting them again.

A *change* is a row of `key`, `before` and `after`, with `null` for what one side lacks. Keys are dotted, and rows count
from 1, as in `nozzle.stress_intensity[2].angle`. A *pair* is a row of `scenario`, `mode`, `time`, `time_unit`,
`before`, `after` and `beyond_sampling_error`, which is `null` if only one run has the row.

- `lineage RUN`: `run_id`, `title`, `status`, `kind` (`run`, `unit` or `fleet`), `unit`, `fleet_run`, `model_package`,
  `prov`; `files`, rows of `path`, `sha256`; `catalog_entries`, rows of `name`, `files`, `scenarios`; `stages`, rows of
  `stage`, `scenario`, `key`, `parents`, `reused`, `digest`, `made_by`.
- `lineage --uses`: `uses`, `store`; `runs`, rows of `run_id`, `title`, `status`, `kind`, `unit`, `fleet_run`, `match`,
  `path`, `sha256` and a fleet's `units`; `unreadable`, rows of `run_id`, `error`.
- `diff`: the run ids `before` and `after`; changes in `inputs` and `sources` (each with its `scenarios`), `files` and
  `software`; `scenarios.added`, `scenarios.removed`; `stages`, rows of `stage`, `scenario`, `reused`, `same_key`,
  `same_data`; `probabilities`, every pair; `notes`.
- `verify`: `run_id`, `source`, `verified`, `files_checked`; `problems`, rows of `path` (within the store or bundle) and
  `problem`; `notes`.
- `replay`: `run_id`, `verdict`, `identical`, `stages_compared`; `within`, for `agrees`: `rounding`, and any of
  `table_error`, `sampling_error`; what differs, with the record as `before`: `stages` (rows of `stage`, `scenario`,
  `before`, `after`), `probabilities` (pairs), `values` and `software` (changes); `fixed_lives`, rows of `scenario`
  (`null` for the reference case), `what`, `change`, `allowed`, `agrees`; `corrections`, rows of `name`, `scenarios`,
  `text`; `disagreements`, `causes`, `warnings`, `notes`.
- `export`: `run_id`, `bundle`, `sha256`, `bytes`, `files`.
- `clean`: `store`, `dry_run`, `runs_kept`, `bytes`; `removed`, rows of `kind`, `path`, `bytes`.

For a fleet, `lineage`, `diff` and `replay` give the keys about a single case under `units`, one row for each `unit`. A
fleet's `verdict` is the worst of its units'. The fleet's own `inputs` in `diff` gather every unit's changes, each with
its `unit`.

A run or a bundle that cannot be opened at all gives a message on standard error and no JSON.

In `lineage --uses`, `match` is `content` for the same bytes under any name, `name` for the same name with other or
unknown content, and `entry` for any version of a catalog entry. It exits with 1 if a manifest could not be read, as the
answer is then partial.

In `clean`, `kind` is `artifact`, `input`, `index`, `source`, `value`, `scratch`, `checkpoint`, `lease`, `run` or
`quarantine`.
"""
