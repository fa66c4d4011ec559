"""Many units, each a case that its row changes.

The criterion replaces the case's `analysis.times` and `analysis.probabilities`. Units have none of its scenarios, no
hazards and no sensitivity study. A row's `criterion.time` or `criterion.within` replaces either one in the fleet file.
An age from `[usage]` is rounded to seven digits.

A unit with no sampled failure is judged by its upper bound, with a warning. The time to the limit runs from the same
origin as the criterion's time, and is "not reached" if the samples do not reach the limit in the time that the model
follows. Inspections that repeat are followed to twice the criterion's time, or as far as their `horizon` says. Repairs
make each repeat costly, so a cracked part or a vessel with an age is followed for at most ten repeats beyond that time.

The records are a unit's whole past. The case's inspections are the plan: those at or after a unit's age count, and
earlier ones earn no credit and get no warning. Results that the case itself gives are not used, with one warning for
the fleet. A unit that was inspected just ahead of a planned time is still taken to be inspected at that time.

`inspect_by` is never before the age. A unit that has inspections ahead of it is sampled a second time without them, as
the scenario `not inspected again` of its run; for a unit with no age, all the case's inspections lie ahead. The date is
`--as-of` plus the use that is left over `usage.rate`, rounded down to a day, so a unit whose rate is 0 has none.

- For a unit with a `service.age`, `inspect_by` runs from new, and has a date if that is `usage.key`.
- For a head of nozzles it runs from today, and has a date if `usage.key` is `head.age`.
- For a turbine it runs from the last inspection, and for any other model from new. It has a date if `usage.key` is
  `criterion.time`, with no column for it, and `usage.since` is that first day. To look ahead of today with such a
  model, let the column `criterion.time` hold the time on the date plus the time to look ahead.

Units share their random numbers, so the interval of the chance of any failure takes all at their lower bounds, and then
all at their upper. Units that could not be assessed are left out of it, and named.

The warnings of units that differ only in their figures are given once, for the unit likeliest to fail, with the names
of the others. The report's "Warnings by unit", the CSV and the JSON have each unit's own.

Each unit is also compared with its last result in the same fleet, and the inputs that differ are listed with their old
and new values. So are `time_unit`; `code` and `model_package`, if code that the unit uses has changed; and `libraries`,
which never cause a unit to be computed. A new, changed or removed record computes only its own unit again, but a new
row in a nozzle case's findings changes the fit, and so every unit.

A table that units share is read once, sent to a cluster once and stored once. With 100 cracked parts and a history of
100,000 rows, each unit adds 23 kB of records and the table 3.8 MB in all (`make benchmark GROUPS=fleet`). Keep a long
table in a file, since one written in the case is still looked through for each unit. An interrupted assessment keeps
its finished units, but no part of the others.

The report shows at most 500 changes and 500 warnings by unit; the CSV, xlsx and JSON hold all. In the CSV, text that
starts with `=`, `+`, `-` or `@` has `'` put before it, so that a spreadsheet does not run it.
"""
