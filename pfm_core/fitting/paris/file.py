"""Fatigue tests as people tabulate them: crack paths, or rates against the range of K.

- `specimen` (`panel`, `coupon`, `test`) names each of up to 2,000 specimens, and is optional.
- A path has `cycles` so far (`N`, or a multiple such as `kcycles`) and `size` (`a`, `half length`, `crack length`),
  which is what the case's `crack.size` is. An optional `stress_range` gives each specimen's own in place of the case's.
- A point has `intensity` (`dK`, `ΔK`), the whole range of K, and `rate` (`da/dN`).
- `stress_ratio` (`R`, `load ratio`) is optional. For a path it is one value, in place of the case's.

Paths may also stand side by side, as `cycles_01`, `cycles_02` beside one column of sizes, or `a_1 [mm]`, `a_2 [mm]`
beside one of cycles. An empty cell is then no reading. Each path needs three readings. K comes from the crack engine,
with the case's random inputs at their medians. The loads must have one constant amplitude, and an elliptical crack a
fixed shape.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from pfm_core.arrays import Indices
from pfm_core.errors import BadValue, shown
from pfm_core.fitting.field_file.choices import Choices
from pfm_core.fitting.field_file.columns import Columns, Vocabulary
from pfm_core.fitting.field_file.opening import FieldFile, Source
from pfm_core.fitting.field_file.roles import Roles
from pfm_core.fitting.field_file.unread_columns import unread_warnings
from pfm_core.fitting.life_data.cells import MULTIPLES_OF_CYCLES
from pfm_core.inputs.growth_units import GROWTH_PER_CYCLE
from pfm_core.inputs.material_tables import INTENSITY
from pfm_core.inputs.schema import Label, Quantity
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.tables.curve_files import ALIASES, RATIO, RATIOS
from pfm_core.inputs.tables.grid import Grid
from pfm_core.inputs.tables.headers import split_brackets
from pfm_core.inputs.tables.sheets import MAX_ROWS
from pfm_core.inputs.units import LENGTH, STRESS

LOADS = {"stress_range": Quantity(STRESS, above=0), RATIO: RATIOS}  # as keys of a case's [loads]
POINTS, PATHS = ("intensity", "rate"), ("cycles", "size")
MAX_SPECIMENS = 2000
FEW_CYCLES = 2000

_FIELDS: dict[str, Quantity | Label] = {
    "specimen": Label(),
    "cycles": Quantity(MULTIPLES_OF_CYCLES, at_least=0),
    "size": Quantity(LENGTH, above=0),
    "intensity": INTENSITY,
    "rate": Quantity(GROWTH_PER_CYCLE, above=0, at_most=1),
    **LOADS,
}
_NAMES = Vocabulary(
    TableOf(_FIELDS).kinds,
    {
        "specimen": "specimen, specimen id, specimen no, specimen number, specimen name, panel, coupon, test id",
        "cycles": "cycles, cycle, n, cycle count, number of cycles, kcycles, kilocycles, megacycles",
        "size": "size, crack size, a, half length, half crack, half crack length, crack half length",
        "stress_range": "stress_range, delta sigma, delta s, dS",
        **{role: ", ".join([role, *(k for k, v in ALIASES.items() if v == role)]) for role in (*POINTS, RATIO)},
    },
    {"specimen": "sample, test, path, series", "size": "length, crack length, depth, crack depth, inches"},
)
_WORDS = {
    "specimen": "the specimen's name",
    "cycles": "the cycles so far",
    "size": "the crack's size",
    "stress_range": "the range of stress",
    "intensity": "the whole range of K",
    "rate": "da/dN",
    RATIO: "the load ratio",
}
_ROLES = Roles(_NAMES, _FIELDS, _WORDS, [POINTS, PATHS, ("size",), ("cycles",), ("rate",), ("intensity",)])
_LABELLED = re.compile(r"(.+?)[\s_.#-]*([0-9]+|(?<=[\s_.#-])[A-Z][0-9]*)")


@dataclass(frozen=True)
class Tests:
    origin: FieldFile
    table: Table
    names: list[str]  # of the specimens, in the file's order
    rows: Indices  # in order of specimen, and for paths then of time
    specimens: Indices  # of each of those

    @property
    def are_paths(self) -> bool:
        return "size" in self.table


def read_tests(source: Source, choices: Choices, has_case: bool) -> Tests:
    origin = FieldFile(source, _NAMES, _ROLES.find_header, choices, _one_specimen_a_row)
    columns = origin.columns
    has = {role for role in (*POINTS, *PATHS) if role in columns.taken or columns.named(role)}
    are_paths = not has & {*POINTS} or (has_case and has >= {*PATHS} and not columns.taken.keys() & {*POINTS})
    roles = ("specimen", *PATHS, *LOADS) if are_paths else ("specimen", *POINTS, RATIO)
    for role in columns.taken.keys() - {*roles}:
        raise BadValue(f"--{role.replace('_', '-')} is not for {'crack paths' if are_paths else 'da/dN points'}")
    if not are_paths:
        _take_one_of_twins(origin)
    _ROLES.take(columns, *roles)
    _ROLES.require(columns, *roles[1:3])
    units = {role: (f"{role}-unit", choices.others.get(f"{role}_unit", "")) for role in POINTS}
    table = _ROLES.read(origin, roles, units | {"size": ("unit", choices.unit), "cycles": ("", "cycle")})
    labels = table.text.get("specimen", [""] * len(table))
    numbers = {name: number for number, name in enumerate(dict.fromkeys(labels))}
    if len(numbers) > MAX_SPECIMENS:
        raise BadValue(f"{source}: found {len(numbers):,} specimens; the limit is {MAX_SPECIMENS:,}")
    specimens = np.array([numbers[label] for label in labels])
    rows = np.lexsort((table["cycles"], specimens)) if are_paths else np.argsort(specimens, kind="stable")
    tests = Tests(origin, table, list(numbers), rows, specimens[rows])
    if are_paths:
        _check_paths(tests, columns)
    absent = [role for role in roles if role not in columns.taken]
    advice = " ".join(f"If a column has {_WORDS[role]}, name it with --{role.replace('_', '-')}." for role in absent)
    origin.warnings += unread_warnings(columns, advice)
    return tests


def _check_paths(tests: Tests, columns: Columns) -> None:
    table = tests.table
    if table["cycles"].max() < FEW_CYCLES and (table["cycles"] % 1).any():
        cause = "cycles are whole. If these are thousands or millions, say so, as in 'cycles [1e6 cycle]'"
        raise columns.problem(int((table["cycles"] % 1).argmax()), "cycles", cause)
    if "specimen" not in table:
        for row in np.flatnonzero(np.diff(table["cycles"]) <= 0):
            cause = "the cycles do not rise. For several specimens, name their column with --specimen"
            raise columns.problem(int(row) + 1, "cycles", cause)
    for name, rows in zip(tests.names, np.split(tests.rows, np.flatnonzero(np.diff(tests.specimens)) + 1), strict=True):
        whose = f"specimen {shown(name)}" if name else "the path"
        for row in rows[1:][np.diff(table["cycles"][rows]) == 0]:
            raise columns.problem(int(row), "cycles", f"{whose} has two readings at these cycles; keep one")
        if rows.size < 3:
            raise columns.problem(int(rows[0]), "size", f"{whose} needs at least three readings")
        if table["size"][rows[-1]] <= table["size"][rows[0]]:
            raise columns.problem(int(rows[-1]), "size", f"{whose} ends no larger than it began, so it has no rate")
        for role in (role for role in LOADS if role in table):
            for row in rows[table[role][rows] != table[role][rows[0]]]:
                raise columns.problem(int(row), role, f"the load of {whose} changes. Name each stretch as a specimen")


def _take_one_of_twins(origin: FieldFile) -> None:
    """Two columns may hold one quantity in two systems of units. The metric one is then read."""
    columns = origin.columns
    for role in POINTS:
        twins = sorted(columns.named(role), key=lambda column: "in" in column.unit)
        if role not in columns.taken and len(twins) == 2 and twins[0].unit != twins[1].unit:
            values = []
            for twin in reversed(twins):
                columns.take(role, twin)
                values.append(_ROLES.read(origin, [role], {})[role])
            if not np.allclose(values[0], values[1], rtol=0.02, atol=0):
                raise columns.which(role, _WORDS[role], twins)


def _one_specimen_a_row(grid: Grid) -> Grid:
    """Unfolds a table with a column for each specimen, such as cycles_01 and cycles_02 beside one column of sizes."""
    found: dict[tuple[str, str], dict[int, str]] = {}
    for at, header in enumerate(map(str, grid.header)):
        stem, unit = split_brackets(header)
        if parts := _LABELLED.fullmatch(stem):
            general = parts[1] + f" [{unit}]" * bool(unit)
            found.setdefault((_NAMES.roles.get(_NAMES.name_and_unit(general)[0], ""), general), {})[at] = stem
    groups = [(general, labels) for (role, general), labels in found.items() if role in PATHS and len(labels) > 1]
    roles = {_NAMES.roles.get(_NAMES.name_and_unit(str(header))[0]) for header in grid.header}
    if len(groups) != 1 or roles & {"specimen", *POINTS} or roles >= {*PATHS}:
        return grid
    grid.check_widths()
    [(general, labels)] = groups
    others = [at for at in range(len(grid.header)) if at not in labels and at not in grid.row_labels]
    body = {
        f"{place}, under {shown(label)}": [*(cells[other] for other in others), cells[at], label]
        for at, label in labels.items()
        for place, cells in grid.body.items()
        if cells[at] != ""
    }
    if not 0 < len(body) <= MAX_ROWS:
        raise BadValue(f"{grid.name}: found {len(body):,} readings; expected 1 to {MAX_ROWS:,}")
    headers = [*(grid.header[at] for at in others), general, "specimen"]
    written = [*(grid.written[at] for at in others), general, "specimen"]
    return replace(grid, header=headers, written=written, body=body)
