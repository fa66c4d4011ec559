"""Cracks found in turbine discs, as people tabulate them.

| column | | other names include |
|---|---|---|
| `depth`, `time` | required | `crack depth`, `a`; `service time`, `operating hours` |
| `temperature`, `yield_strength` | optional | `temp`, `T`; `strength`, `YS` |
| `type` | optional: `keyway` or `bore` (`k`, `b`) | `crack type`, `location` |

The options `--depth`, `--time`, `--temperature`, `--yield-strength` and `--type` name other columns. A length or a size
is never taken for the depth unasked, and each row is one crack.

Columns may be in any units; coefficients come in °R and 1/ksi. Depths are used as given, so add any sizing allowance
first. A rate counts the whole service time as growth, as the report does.
"""

from pfm_core.errors import shown
from pfm_core.fitting.field_file.choices import Choices
from pfm_core.fitting.field_file.columns import Column, Columns, Vocabulary
from pfm_core.fitting.field_file.opening import FieldFile, Source
from pfm_core.fitting.field_file.roles import Roles
from pfm_core.fitting.field_file.unread_columns import unread_warnings
from pfm_core.inputs.hints import misspelt
from pfm_core.inputs.schema import Choice, Quantity
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.tables.headers import restored_unit, split_brackets
from pfm_core.inputs.tables.numerals import split_unit
from pfm_core.inputs.units import LENGTH, STRESS, TEMPERATURE, TIME

CRACK_TYPES = ("keyway", "bore")

_FIELDS: dict[str, Quantity | Choice] = {
    "depth": Quantity(LENGTH, above=0),
    "time": Quantity(TIME, above=0),
    "temperature": Quantity(TEMPERATURE, above=0),
    "yield_strength": Quantity(STRESS, above=0),
    "type": Choice(CRACK_TYPES, (("k", "keyway"), ("key_way", "keyway"), ("b", "bore"))),
}
_REQUIRED = ("depth", "time")
_TABLE = TableOf(_FIELDS)
_NAMES = Vocabulary(
    _TABLE.kinds,
    {
        "depth": "depth, crack depth",
        "time": "time, service time, operating time, age, hours",
        "temperature": "temperature, temp, disc temperature, bore temperature",
        "yield_strength": "yield_strength, strength, yield, yield stress",
        "type": "type, crack type, location, site, kind",
    },
    {
        "depth": "a, measured depth, flaw depth, max depth, max crack depth",
        "time": "service hours, operating hours, running hours, hours in service, time in service, service life, "
        "years, service years, years in service, exposure, exposure time, duration",
        "temperature": "t, disk temperature, disc temp, disk temp, metal temperature, operating temperature",
        "yield_strength": "ys, sy, sigma y, sigma ys, rp0.2, proof stress, proof strength, 0.2% proof stress",
        "type": "crack location, crack site, position",
    },
)
_WORDS = {role: f"the {role.replace('_', ' ')}" for role in _FIELDS}
_WORDS |= {"depth": "the crack's depth", "time": "the time in service"}
_ROLES = Roles(_NAMES, _FIELDS, _WORDS, [_REQUIRED, ("depth",), ("time",)])


def read_growth_file(source: Source, choices: Choices) -> tuple[FieldFile, Table]:
    origin = FieldFile(source, _NAMES, _ROLES.find_header, choices)
    columns = origin.columns
    for role in _FIELDS:
        if role not in columns.taken:
            rivals = [each for each in columns.named(role) if columns.rank(each) == 0 or _fits(role, each)]
            if column := columns.best(role, _WORDS[role], rivals):
                columns.take(role, column)
    absent = [role for role in _FIELDS if role not in columns.taken]
    for role in absent:
        _ask_for(columns, role)
    table = _ROLES.read(origin, _FIELDS, {})
    advice = "Each row is taken as one crack that grew for the whole of its time."
    for role in absent:
        advice += f" If a column has {_WORDS[role]}, name it with --{role.replace('_', '-')}."
    origin.warnings += unread_warnings(columns, advice)
    return origin, table


def _fits(role: str, column: Column) -> bool:
    """Whether the column's unit, or its words, are of this role's kind."""
    if kind := _TABLE.kinds[role]:
        return column.numeric and bool(restored_unit(column.unit or split_unit(column.cells[0])[1], kind))
    return all(Choice.spelling(text) in (*CRACK_TYPES, "key_way") for text in column.texts)


def _ask_for(columns: Columns, role: str) -> None:
    """A length may be twice a depth, and a stress need not be a strength, so none is taken unasked."""
    what, fitting = _WORDS[role], [column for column in columns.free if _fits(role, column)]
    if role in _REQUIRED:
        cause = f"there is no column {role!r}" + ("" if fitting else "; name one so, with its unit")
        raise columns.which(role, what, fitting, cause)
    for column in columns.free:
        if misspelt(split_brackets(column.header)[0], [role]):
            cases = {f"it is {what}": column.option(role), "it is not": column.option("ignore")}
            raise columns.question(column, f"its name is close to {shown(role)}", cases)
