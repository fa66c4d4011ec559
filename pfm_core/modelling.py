"""All that a model in a package of its own needs from pfm. These names are public; docs/extending.md shows them.

Later releases keep these names, with the members and arguments below. Anything else that you import from a submodule of
`pfm_core`, and `Model`'s other members, may change.

A `Section` has these kinds of key, and a docstring under one describes it to editors:

- `Annotated[float, Quantity(kind, above=, at_least=, below=, at_most=, difference=)]`: a number with its unit; with no
  kind, a plain number. A `difference` of temperatures takes no offset.
- `Annotated[Distribution, Random(Quantity(...))]`: a distribution or a constant; hand it to `Variable`.
- `Annotated[int, Count(at_least, at_most)]`: a whole number.
- `Annotated[str, Choice(words)]`: one of some lower-case words.
- `Annotated[Table, TableOf({column: Quantity(...)}, rising=column)]`: a table; `table[column]` is an array in SI.
- Another `Section`: a table of keys.

A key is optional if it has a default, which may be `None`. The kinds are `TIME`, `CYCLES`, `LENGTH`, `STRESS`,
`STRESS_INTENSITY` and `TEMPERATURE`; `Kind(name, si_unit, usual_unit)` makes another. For a rule across keys, raise
`BadValue(message, key)` in a pydantic `model_validator(mode="after")`, and change no value there.

`TableOf` reads files in any usual layout, and records what each column was taken for. These arguments describe the
files that it is to read:

| argument | gives |
|---|---|
| `optional=("note",)` | columns that may be absent, but have no gaps |
| `sparse=("lower",)` | columns that may be absent or have empty cells, which are read as NaN or as empty text |
| `missing=("na", "*")` | lower-case words that stand for an empty cell in those |
| `aliases={"temp": "temperature"}` | other names for columns |
| `fallbacks={"t": "temperature"}` | names that count only if no column has the name itself or an alias |
| `unnamed=("stress",)` | the column that a bare list is read as |
| `default_units={"stress": "MPa"}` | the unit of bare numbers; a header with another is refused |

A `Model` has these members:

- `name`: the entry point's name: lower-case letters, digits and underscores.
- `description`, `assumptions`: text, and a tuple of sentences, for the report.
- `life_kind`, `schema`: `TIME` or `CYCLES`; a `Section`.
- `table_inputs(inputs)`: a dataclass of finite numbers, text, `None`, and tuples and dataclasses of them.
- `build_table(table_inputs)`: an `xarray.Dataset` with the attribute `max_relative_error`; it may hold nothing else.
- `modes(inputs)`: a tuple of names; the sensitivity study takes the first.
- `variables(inputs)`: `Variable(distribution, copies=1)` by case key; copies are independent, as for repeated parts.
- `batch_function(inputs, table)`: a `BatchFunction`, from `Draws` to an `Outcome`; cloudpickle must be able to send it.
- `summary(inputs)`, `warnings(inputs)`: optional: numbers by name; a list of sentences.
- `median_paths(inputs)`: optional: for `pfm grow`, a `CrackPath` by location, as from `path_of(crack)`.
- `default_method`: optional: an estimator, else `adaptive`.
- `is_monotone(inputs)`: optional: true if a part only fails sooner as its inputs get worse, so that no failures lie in
  a pocket. With a target error, `adaptive` then tries lines, which take far fewer samples.

A batch function works with these:

- `draws.trials`, `draws.values(variable, copy=0, rows=None)`: the count; a value for each trial, or for the positions
  in `rows`.
- `Failures(times, weights=None)`: for each trial a time in SI, infinite for never; and the chance from 0 to 1 that it
  counts.
- `Outcome(failures, lives, out_of_range={})`: `Failures` by mode; how many lives were worked out; by cause, a mask of
  the trials that left a valid range.

For `pfm grow`, `median_paths` may give `{"crack": path_of(crack, *notes)}` for one `Crack` of `pfm_core.fracture`,
whose time is in seconds or cycles. A model with its own integral gives `CrackPath(ends_by, size_is, time, size)`
instead, with numpy arrays in SI. Its optional fields are the arrays `half_length`, `k_deep`, `k_surface`, `angle` and
`in_range`, and the tuples of sentences `notes` and `warnings`. A `Distribution` has its `median`.
"""

from pfm_core.errors import BadValue
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.random_input import Random
from pfm_core.inputs.schema import Choice, Count, Quantity, Section
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.units import CYCLES, LENGTH, STRESS, STRESS_INTENSITY, TEMPERATURE, TIME, Kind
from pfm_core.models.crack_path import CrackPath, path_of
from pfm_core.models.protocol import BatchFunction, Draws, Failures, Model, Outcome, Variable

__all__ = [
    "CYCLES",
    "LENGTH",
    "STRESS",
    "STRESS_INTENSITY",
    "TEMPERATURE",
    "TIME",
    "BadValue",
    "BatchFunction",
    "Choice",
    "Count",
    "CrackPath",
    "Distribution",
    "Draws",
    "Failures",
    "Kind",
    "Model",
    "Outcome",
    "Quantity",
    "Random",
    "Section",
    "Table",
    "TableOf",
    "Variable",
    "path_of",
]
