"""The keys of a fleet file, and what each means."""

FLEET_KEYS = {
    "title": "A title for the results. The default is the file's name.",
    "name": "Assessments of one name in one store are compared with each other. The default is the file's absolute "
    "path, so give a name if the file may move or is reached by more than one path.",
    "case": "The case file, which is required. Its base scenario, changed by one row of `units`, is a unit.",
    "units": "A CSV or xlsx file with a row for each of up to 20,000 units, which is required. The column `unit` "
    "names them, and each other column is a dotted key of the case, of `criterion` or of `usage`.",
    "records": "A CSV or xlsx file of up to 200,000 past inspections, which may be another sheet of the units' "
    "workbook. A row has `unit`, `result`, and `at` (the unit's use) or a `date`. It may have `measured`, "
    "`sizing_sd` and `pod`. Each unit then needs a `service.age`, and one with no record was never inspected.",
    "curves": "Detection curves by name, for the column `pod` of the records. A record that names none has the "
    "curve of the case's first inspection.",
    "notes": "The headers of the columns, in either table, that are not to be read. Any other unknown one is refused.",
    "criterion": "What each unit must meet, which is required. It replaces the case's times and probabilities.",
    "usage": "Moves each unit's age on with the calendar, to `--as-of` or else to today in UTC.",
}
CRITERION_KEYS = {
    "mode": "The mode whose probability is limited. The default is the model's first.",
    "time": "The time, on the model's own clock, by which the probability is limited. Give this or `within`.",
    "within": "How far to look ahead from each unit's `service.age`, given that it has lasted so far. For a head "
    "of nozzles it is the same as `time`, and a turbine refuses it.",
    "limit": "The highest probability that a unit may have, between 0 and 1. It is required.",
}
USAGE_KEYS = {
    "key": "The time or the number of cycles in the case that moves on; the default is `service.age`. It becomes "
    "its value in the unit's row, or zero with no such column, plus `rate` times the time from `since`.",
    "since": "The date on which the value in the row held. It stands for all units if no column `usage.since` does.",
    "rate": "The rate of use: a share from 0 to 1, as in `0.9` or `7900 h/year`, or cycles in a time, as in "
    "`2 cycle/day`. It stands for all units if no column `usage.rate` does.",
}
