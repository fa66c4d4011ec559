"""Reads life data as people tabulate them: ages, statuses and counts.

The names that Minitab, Weibull++, JMP, R, lifelines and test rigs use are known, in any letter case.

- `time`: the age at failure, or when last seen sound, in time or in cycles. Other names include `life`, `age`,
  `duration`, `T`, `State End Time`, `cycles`, `Nf`.
- `status`: one of the four below. Other names include `state`, `State F or S`, `censor`, `result`, `event`, `censored`,
  `runout`.
- `count`: parts in the row; 1 if absent. Other names include `n`, `quantity`, `frequency`, `Number in State`.
- `lower`, `upper`: an interval's ends; `time` can stand for one of them. Other names include `start`, `end`; `left`,
  `right`; `lower_bound`, `upper_bound`; `Last Inspected`.
- `entry`: the age from which the part was watched, for records that begin late. Other names include `age at entry`,
  `truncation`, `tstart`.

A unit may stand in the header (`time [h]`, `time_h`, `hours`), in a second row, in the cells or in a column `unit`, and
may be a multiple (`kcycles`, `1000 h`). A column of ages with no unit takes that of `--unit`, or else that of the other
ages. If no header is known, as in a bare list, the only column that could hold lives is taken for them. Dates are not
ages. A title with another unit gets a warning, and so does another worksheet that holds numbers.

- `failed` (`F`, `failure`, `cracked`, `broken`) means that the life is `time`.
- `survived` (`S`, `C`, `suspended`, `censored`, `right`, `runout`) means that it is longer. The cell may say so itself,
  as in `>500`, `500+` or `500 (runout)`.
- `left` (`L`, `left censored`, or the cell `<500`) means that it is at most `time`.
- `interval` (`I`, `interval censored`, or the cell `100-200`) means that it is above `lower` and at most `upper`.

A failure with two ages lies between them. A table of `lower` and `upper` needs no status: an open `upper` survived, an
open `lower` is left-censored, and equal ends are a known life. An open end is a blank, `*`, `.`, `NA`, `NaN` or `inf`.
A table of times alone is a list of failures, with a warning.

1 and 0, yes and no, or true and false are read only under a name that says what 1 means, such as `event`, `failed`,
`censored` or `runout`, or with a key in the header, as in `Status (1 = failed, 0 = running)`.

The command stops and asks in these cases:

- Programs disagree on 0 and 1 under `status` or `censor`, on R's 1 and 2, and on any unknown code. A key in a title,
  such as `0 = failed`, may also be at odds with the header. Answer with `--failed` or `--survived`.
- `frequency` may be in Hz if it stands beside cycles, specimens or loads, or has a few repeated values and no 1. It is
  taken as counts otherwise, and where each failure has a 1 and no part is named. `weight`, `number`, `pieces`,
  `replicates`, or an `n` that numbers the rows or may be cycles, may or may not be a count. Answer with `--count` or
  `--ignore`.
- A `start` may be an entry or open an interval, if it stands beside `time`, or beside `end` with a survivor that has
  both. Answer with `--entry` or `--lower`. R's `start`, `stop` and status are taken as entry, with a warning.
- Failures at an `inspection time` may have come earlier. Answer with `--left` or `--failed`.
- Another column may be named like an entry or hold a status, two columns may have one role, or ages may have no unit.
  Answer with that role's option, `--ignore` or `--unit`.

The ages of failures and of survivors may stand in two columns, if the table has no others: as the lists `failures` and
`suspensions` (or `right censored`), or with one age a row, as under `Time Failed` and `Time Suspended`. Numbers of
failures and survivors side by side are refused, since such a row may be an inspection, a withdrawal or a running sum.
Give each group a row with a `status` and a `count`.
"""
