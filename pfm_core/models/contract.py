"""What the protocol asks of a model, as checks. Each raises `Breach` with words that follow the member's name."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from pfm_core.errors import BadValue, shown
from pfm_core.inputs.analysis import METHODS
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.hints import suggestion
from pfm_core.inputs.random_input import Random
from pfm_core.inputs.schema import Choice, Count, Field, Quantity, Section
from pfm_core.inputs.tables import TableOf
from pfm_core.inputs.units import CYCLES, TIME
from pfm_core.models.crack_path import CrackPath
from pfm_core.models.protocol import Failures, Model, Outcome, Variable

if TYPE_CHECKING:
    import xarray as xr

_SHARED_KEYS = ("model", "title", "scenarios", "analysis", "sources", "criterion", "usage", "unit")


class Breach(Exception):
    """A model does not keep to the protocol."""


def check_members(model: Model[Any, Any], name: str) -> None:
    needed = ("name", "description", "assumptions", "life_kind", "schema")
    if missing := [member for member in needed if not hasattr(model, member)]:
        raise Breach(f"lacks {', '.join(missing)}")
    if model.name != name:
        raise Breach(f"has the name {shown(model.name)}, but its entry point is {name!r}; they must be the same")
    for member, holds, expected in [
        ("description", isinstance(model.description, str), "text"),
        ("assumptions", _are_texts(model.assumptions), 'a tuple of sentences, as in ("One.",)'),
        ("life_kind", model.life_kind in (TIME, CYCLES), "TIME or CYCLES"),
        ("schema", _is_section(model.schema), "a subclass of Section"),
        ("default_method", model.default_method in METHODS, f"one of {', '.join(METHODS)}"),
    ]:
        if not holds:
            raise Breach(f"has {member} = {shown(getattr(model, member))}; expected {expected}")
    if taken := [key for key in _SHARED_KEYS if key in model.schema.model_fields]:
        raise Breach(f"has the key {taken[0]!r} in its schema, which cases and fleets keep for themselves")
    _check_section(model.schema)


def _check_section(section: type[Section]) -> None:
    """Only our fields read units, and write back all that a key and a replay need."""
    for key, field in section.model_fields.items():
        place, parts = f"{section.__name__}.{key}", [*field.metadata, *_parts(field.annotation)]
        reader = next((part for part in parts if isinstance(part, Field)), None)
        inner = [] if reader else [part for part in parts if _is_section(part)]
        if not (reader or inner):
            raise Breach(f"has the key {place} with no field; write it as Annotated[float, Quantity(...)] or the like")
        if field.exclude or field.alias or getattr(field, "exclude_if", None):
            raise Breach(f"hides or renames the key {place}, so a run could not record it")
        if reader:
            _check_field(reader, place, None if field.is_required() else field.get_default(call_default_factory=True))
        for each in inner:
            _check_section(each)


def _check_field(reader: Field, place: str, default: Any) -> None:
    if default is not None and isinstance(reader, Random | TableOf):
        raise Breach(f"gives {place} a default; a distribution or a table can have only None")
    if default is not None and isinstance(reader, Quantity | Count) and type(default) not in (int, float):
        raise Breach(f"gives {place} the default {shown(default)}; expected a plain number, in SI")
    if isinstance(reader, Choice) and not (_are_texts(reader.words) and all(map(_is_a_word, reader.words))):
        raise Breach(f"gives {place} the choices {shown(reader.words)}; expected a tuple of lower_case_words")
    if isinstance(reader, Random) and not isinstance(reader.values, Quantity):
        raise Breach(f"gives {place} a Random without a Quantity; write it as Random(Quantity(...))")
    values = reader.values if isinstance(reader, Random) else reader
    for quantity in reader.columns.values() if isinstance(reader, TableOf) else [values]:
        if isinstance(quantity, Quantity):
            try:
                quantity.kind.unit(quantity.kind.usual_unit)
            except BadValue as problem:
                raise Breach(f"gives {place} a Kind whose units do not agree: {problem}") from None
    if default is not None and isinstance(reader, Quantity | Count | Choice):
        try:
            recorded = reader.read(reader.write(default), None)  # type: ignore[arg-type]
        except BadValue as problem:
            raise Breach(f"gives {place} a default that it would refuse: {problem}") from None
        if repr(recorded) != repr(default):
            raise Breach(f"gives {place} the default {default!r}; write it as {recorded!r}, which a replay would read")


def check_stage_inputs(value: Any) -> None:
    if not is_dataclass(value) or isinstance(value, type):
        raise Breach(f"gave {_a(value)}; expected an instance of a dataclass, from which the key is made")
    _check_plain(value, type(value).__name__)


def _check_plain(value: Any, place: str) -> None:
    if is_dataclass(value) and not isinstance(value, Distribution):
        inner = {f"{place}.{field.name}": getattr(value, field.name) for field in fields(value)}
    elif isinstance(value, tuple | list):
        inner = {f"{place}[{index}]": each for index, each in enumerate(value)}
    elif isinstance(value, dict) and _are_texts(list(value)):
        inner = {f"{place}[{key!r}]": each for key, each in value.items()}
    elif value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return
    else:
        raise Breach(
            f"gave {place} as {value if isinstance(value, float) else _a(value)}; expected finite numbers, text, "
            "None, or tuples and dataclasses of them. Give an array as tuple(array.tolist())"
        )
    for name, each in inner.items():
        _check_plain(each, name)


def checked_dataset(value: Any) -> xr.Dataset:
    import xarray as xr

    if not isinstance(value, xr.Dataset):
        raise Breach(f"gave {_a(value)}; expected an xarray.Dataset")
    check_json(value.attrs, "attributes")
    for name, variable in value.variables.items():
        if not isinstance(name, str):
            raise Breach(f"gave a variable called {shown(name)}; expected text")
        check_json(variable.attrs, f"attributes of {name}")
        if variable.dtype.kind not in "biufTU" and not _are_texts(variable.to_numpy().ravel().tolist()):
            raise Breach(f"gave the variable {name} of type {variable.dtype}; expected numbers or text")
    return value


def checked_table(value: Any) -> xr.Dataset:
    table = checked_dataset(value)
    error = table.attrs.get("max_relative_error")
    if not (isinstance(error, int | float) and error >= 0):
        raise Breach(
            'gave a table without a number of 0 or more in attrs["max_relative_error"]. Measure the error of its '
            "look-up between the grid's points; give 0.0 only if nothing is interpolated"
        )
    return table


def checked_modes(value: Any) -> tuple[str, ...]:
    if not (_are_texts(value) and 0 < len(value) == len(set(value))):
        raise Breach(f'gave {shown(value)}; expected a tuple of different names, as in ("failure",)')
    return tuple(value)


def check_variables(value: Any) -> None:
    if not (isinstance(value, dict) and _are_texts(list(value))):
        raise Breach(f"gave {_a(value)}; expected a dict of Variable by case key")
    for name, variable in value.items():
        if not (isinstance(variable, Variable) and isinstance(variable.distribution, Distribution)):
            raise Breach(f"gave {name!r} as {shown(variable)}; expected Variable(the value of a Random key)")
        if not (isinstance(variable.copies, Integral) and variable.copies >= 0):
            raise Breach(f"gave {name!r} {shown(variable.copies)} copies; expected a whole number")


def check_draw(variables: dict[str, Variable], name: str, copy: int) -> None:
    if name not in variables:
        raise Breach(f"asked for {shown(name)}, which `variables` does not give; {suggestion(str(name), variables)}")
    if not 0 <= copy < variables[name].copies:
        raise Breach(f"asked for copy {copy} of {name!r}, which has {variables[name].copies}, counted from 0")


def checked_outcome(value: Any, events: tuple[str, ...], trials: int) -> Outcome:
    if not (isinstance(value, Outcome) and isinstance(value.failures, dict) and isinstance(value.out_of_range, dict)):
        raise Breach(f"gave {_a(value)}; expected Outcome({{mode: Failures(times)}}, lives)")
    if value.failures.keys() != set(events):
        raise Breach(f"gave failures for {shown(list(value.failures))}, but the modes are {list(events)}")
    if not (isinstance(value.lives, Integral) and value.lives >= 0):
        raise Breach(f"gave lives as {_a(value.lives)}; expected the number of lives that it worked out")
    for event, failures in value.failures.items():
        if not isinstance(failures, Failures):
            raise Breach(f"gave {event!r} as {_a(failures)}; expected Failures(times)")
        _check_array(failures.times, f"the times of {event!r}", trials, "fiu")
        if not failures.times.min(initial=0) >= 0:
            raise Breach(f"gave a negative or NaN time for {event!r}; a trial that never fails takes infinity")
        if failures.weights is not None:
            _check_array(failures.weights, f"the weights of {event!r}", trials, "f")
    for cause, outside in value.out_of_range.items():
        _check_array(outside, f"out_of_range[{cause!r}]", trials, "b")
    return Outcome(value.failures, int(value.lives), value.out_of_range)


def _check_array(value: Any, what: str, trials: int, kinds: str, each: str = "trial") -> None:
    if not (type(value) is np.ndarray and value.shape == (trials,) and value.dtype.kind in kinds):
        found = f"{_a(value)} of {value.dtype} with shape {value.shape}" if hasattr(value, "dtype") else _a(value)
        expected = "true or false" if kinds == "b" else "float"
        raise Breach(f"gave {what} as {found}; expected a numpy array with one {expected} a {each}, shape ({trials},)")


def checked_summary(value: Any) -> dict[str, Any]:
    if not (isinstance(value, dict) and _are_texts(list(value))):
        raise Breach(f"gave {_a(value)}; expected a dict of numbers by name")
    for name, figure in value.items():
        if not (isinstance(figure, Real) and math.isfinite(figure)):
            raise Breach(f"gave {name!r} as {shown(figure)}; expected a finite number")
    return {name: int(figure) if isinstance(figure, Integral) else float(figure) for name, figure in value.items()}


def checked_warnings(value: Any) -> list[str]:
    if not _are_texts(value):
        raise Breach(f"gave {shown(value)}; expected a list of sentences")
    return list(value)


def check_paths(value: Any) -> None:
    if not (isinstance(value, dict) and _are_texts(list(value))):
        raise Breach(f"gave {_a(value)}; expected a dict of CrackPath by location")
    for name, path in value.items():
        if not isinstance(path, CrackPath):
            raise Breach(f"gave {name!r} as {_a(path)}; expected a CrackPath")
        if not all(map(_are_texts, ([path.ends_by, path.size_is, path.sketch], path.notes, path.warnings))):
            raise Breach(f"gave {name!r} without text in ends_by and size_is, or tuples of it in notes and warnings")
        arrays: dict[str, tuple[Any, str]] = {column: (values, "fiu") for column, values in path.columns.items()}
        arrays |= {} if path.in_range is None else {"in_range": (path.in_range, "b")}
        for column, (values, kinds) in arrays.items():
            _check_array(values, f"the {column} of {name!r}", len(path.time), kinds, "row")
        numbers = np.array([path.time, path.size])
        if not (numbers.size and ((numbers >= 0) & (numbers < np.inf)).all() and (np.diff(path.time) >= 0).all()):
            raise Breach(f"gave {name!r} no rows, a time that falls, or a time or size that is negative or not finite")


def check_json(value: Any, what: str) -> None:
    try:
        json.dumps(value, allow_nan=False, sort_keys=True)
    except (TypeError, ValueError) as error:
        raise Breach(f"gave {what} that JSON cannot hold ({error}); use text and finite Python numbers") from None


def _parts(annotation: Any) -> Iterator[Any]:
    """Through unions, tuples and `Annotated`."""
    yield annotation
    for inner in get_args(annotation):
        yield from _parts(inner)


def _is_section(value: Any) -> bool:
    return isinstance(value, type) and issubclass(value, Section)


def _is_a_word(word: str) -> bool:
    return Choice.spelling(word) == word


def _are_texts(value: Any) -> bool:
    return isinstance(value, tuple | list) and all(isinstance(each, str) for each in value)


def _a(value: Any) -> str:
    return "None" if value is None else f"a value of type {type(value).__name__}"
