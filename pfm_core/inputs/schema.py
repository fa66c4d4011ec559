"""Building blocks of a model's input schema.

Each field reads a case's value into SI, and writes it back in the one spelling that keys and manifests use.
"""

import math
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, GetCoreSchemaHandler, model_validator
from pydantic_core import core_schema

from pfm_core.errors import BadValue, shown
from pfm_core.inputs import json_types
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.hints import suggestion
from pfm_core.inputs.reading.files import InputFiles
from pfm_core.inputs.reading.long_values import Long, put_in, taken_out
from pfm_core.inputs.reading.read_once import ReadOnce, written
from pfm_core.inputs.units import NUMBER, Kind, parse_quantity

MAX_MAGNITUDE = 1e60  # in SI; leaves room for powers and products before a float overflows
MAX_LABEL_LENGTH = 300


class Section(BaseModel):
    """A table of a case file."""

    model_config = ConfigDict(frozen=True, extra="forbid")
    judged_at: ClassVar[tuple[str, ...]] = ()  # the key of a time that matters whatever the analysis asks for

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise BadValue(f"found {shown(given)}; expected a table with the keys {', '.join(cls.model_fields)}")
        refuse_unknown_keys(given, list(cls.model_fields))
        return given

    def resolved(self) -> dict[str, Any]:
        """The section in SI, with defaults and tables written out. It is itself valid case input."""
        taken: dict[str, Long] = {}  # pydantic would copy them
        resolved: dict[str, Any] = put_in(self.model_dump(mode="json", exclude_none=True, context={Long: taken}), taken)
        return resolved

    def check_keys(self, variant: str, needed: Collection[str], allowed: Collection[str]) -> None:
        """Checks a table whose keys depend on a choice in it, such as a law. `variant` names the choice in messages."""
        for key, value in self:
            if value is None and key in needed:
                raise BadValue(f"{variant} needs this key", key)
            if value is not None and key not in (*needed, *allowed):
                raise BadValue(f"{variant} does not take this key", key)


def distributions_in(section: Section, prefix: str = "") -> dict[str, Distribution]:
    """By dotted key, the inputs that can be random, in a table and in the tables within."""
    found = {}
    for name, value in section:
        if isinstance(value, Distribution):
            found[prefix + name] = value
        numbered = {f"{name}[{at}]": each for at, each in enumerate(value, 1)} if isinstance(value, tuple) else {}
        for place, each in ({name: value} | numbered).items():
            found |= distributions_in(each, f"{prefix}{place}.") if isinstance(each, Section) else {}
    return found


def refuse_unknown_keys(given: dict[str, Any], known: list[str]) -> None:
    for key in given:
        if key not in known and key.partition(".")[0] in known:
            raise BadValue(
                "here a name with a dot is one key, which is unknown; write it as a table within a table", key
            )
        if key not in known:
            raise BadValue(f"unknown key; {suggestion(key, known)}", key)


@dataclass(frozen=True)
class Reading:
    """What a field may need besides its value."""

    files: InputFiles
    life_kind: Kind
    random_inputs: dict[str, Distribution] = field(default_factory=dict)  # known once the model's keys are read
    horizon: tuple[str, float] | None = None  # as is this
    age: float = 0.0  # and this
    reach: float = 0.0  # how far in time the analysis looks
    recorded: bool = False  # a release accepted these inputs, so limits that have since become stricter do not apply
    once: ReadOnce = field(default_factory=ReadOnce, compare=False)


class Field(ABC):
    """Use as `Annotated[type, field]` in a `Section`."""

    @abstractmethod
    def read(self, given: Any, reading: Reading) -> Any: ...

    @abstractmethod
    def write(self, value: Any) -> Any: ...

    def json_schema(self) -> json_types.JsonSchema:
        """What an editor may accept here, with a `title` that says it in words."""
        return {"title": "a value"}

    def __get_pydantic_core_schema__(self, _: type, __: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda given, info: self._beside(info.data)._read_once(given, info.context),
            serialization=core_schema.plain_serializer_function_ser_schema(
                self._write_once, info_arg=True, when_used="unless-none"
            ),
        )

    def _beside(self, earlier: dict[str, Any]) -> "Field":
        """The field to read with, given the sound values of the keys before it in its section."""
        return self

    def _read_once(self, given: Any, reading: Reading | None) -> Any:
        if (
            reading is None
            or reading.files is None
            or reading.random_inputs
            or not isinstance(given, str | list | dict)
        ):
            return self.read(given, reading)  # type: ignore[arg-type]
        return reading.once.read(self, given, reading.files, lambda: self.read(given, reading))

    def _write_once(self, value: Any, info: core_schema.SerializationInfo[Any]) -> Any:
        taken = (info.context or {}).get(Long)
        return self.write(value) if taken is None else taken_out(written(value, self.write), taken)


class PlainField(Field):
    """A field whose value is a word, a whole number or a truth value, and is written as it is."""

    def write(self, value: Any) -> Any:
        return value


class Uncertain(ABC):
    """Stands in a case for a number that is not known."""

    @abstractmethod
    def value(self, quantity: "Quantity") -> float:
        """The value in SI units."""


@dataclass(frozen=True)
class Quantity(Field):
    """A number of one kind, within limits given in SI."""

    kind: Kind = NUMBER
    above: float = -math.inf
    at_least: float = -math.inf
    below: float = math.inf
    at_most: float = math.inf
    difference: bool = False

    def read(self, given: Any, reading: Reading | None = None) -> float:
        if isinstance(given, Uncertain):
            return self.checked(given.value(self), given)
        if isinstance(given, dict) and "distribution" in given:
            raise BadValue('this is one number for all trials; a distribution here needs uncertainty = "epistemic"')
        number, unit = parse_quantity(given, self.kind)
        return self.checked(unit.to_si(number, difference=self.difference), given)

    def write(self, value: float) -> float | str:
        return f"{value!r} {self.kind.si_unit}" if self.kind.si_unit else value

    def checked(self, value: float, given: Any) -> float:
        if value and not 1 / MAX_MAGNITUDE <= abs(value) <= MAX_MAGNITUDE:
            raise BadValue(f"found {shown(given)}; expected a finite value of an ordinary size")
        for words, limit, holds in [
            ("more than", self.above, value > self.above),
            ("at least", self.at_least, value >= self.at_least),
            ("less than", self.below, value < self.below),
            ("at most", self.at_most, value <= self.at_most),
        ]:
            if not holds:
                raise BadValue(f"found {shown(given)}; expected {words} {self.kind.format(limit) if limit else 0}")
        return value

    def json_schema(self) -> json_types.JsonSchema:
        bounds = {"exclusiveMinimum": self.above, "minimum": self.at_least}
        bounds |= {"exclusiveMaximum": self.below, "maximum": self.at_most}
        plain = {"type": ["number", "string", "object"], "pattern": json_types.NUMERAL}
        plain |= {keyword: bound for keyword, bound in bounds.items() if math.isfinite(bound)}  # type: ignore[misc]
        form = {"type": ["string", "object"], "pattern": json_types.WITH_A_UNIT} if self.kind.si_unit else plain
        epistemic = {"allOf": [json_types.DISTRIBUTION], "required": ["uncertainty"]}
        return {"title": self.kind.name, **form, **epistemic}


@dataclass(frozen=True)
class Count(PlainField):
    """A whole number, which may be written as 1e6."""

    at_least: int
    at_most: int

    def read(self, given: Any, reading: Reading) -> int:
        if isinstance(given, Uncertain):
            return round(given.value(Quantity(at_least=self.at_least, at_most=self.at_most)))
        whole = type(given) is int or (type(given) is float and given.is_integer())
        if not (whole and self.at_least <= given <= self.at_most):
            raise BadValue(f"found {shown(given)}; expected a whole number from {self.at_least} to {self.at_most:,}")
        return int(given)

    def json_schema(self) -> json_types.JsonSchema:
        return Quantity(at_least=self.at_least, at_most=self.at_most).json_schema() | {"title": "a whole number"}


@dataclass(frozen=True)
class Choice(PlainField):
    """One of a few words, in any letter case. `synonyms` are (other word, our word)."""

    words: tuple[str, ...]
    synonyms: tuple[tuple[str, str], ...] = ()

    def read(self, given: Any, reading: Reading | None = None) -> str:
        word = self.spelling(given)
        word = dict(self.synonyms).get(word, word)
        if word not in self.words:
            raise BadValue(f"found {shown(given)}; {suggestion(word, self.words)}")
        return word

    @staticmethod
    def spelling(given: Any) -> str:
        return _as_text(given).casefold().replace(" ", "_").replace("-", "_")

    def json_schema(self) -> json_types.JsonSchema:
        return json_types.words(self.words, dict(self.synonyms))


YES_OR_NO = Choice(
    ("yes", "no"), (("y", "yes"), ("true", "yes"), ("1", "yes"), ("n", "no"), ("false", "no"), ("0", "no"))
)


class Switch(PlainField):
    def read(self, given: Any, reading: Reading | None = None) -> bool:
        try:
            return YES_OR_NO.read(given) == "yes"
        except BadValue:
            raise BadValue(f"found {shown(given)}; expected true or false") from None

    def json_schema(self) -> json_types.JsonSchema:
        return {"title": "true or false", "type": ["boolean", "string", "integer"]}


class Label(PlainField):
    """A name that the user chooses, as one line of plain text."""

    def read(self, given: Any, reading: Reading | None = None) -> str:
        text = _as_text(given) if isinstance(given, str | int | float) else ""
        words = " ".join(unicodedata.normalize("NFC", text).split())
        if not words or len(words) > MAX_LABEL_LENGTH or any(ord(c) < 32 or 127 <= ord(c) < 160 for c in words):
            raise BadValue(f"found {shown(given)}; expected plain text of 1 to {MAX_LABEL_LENGTH} characters")
        return words

    def json_schema(self) -> json_types.JsonSchema:
        return {"title": "text", "type": ["string", "number"]}


def _as_text(given: Any) -> str:
    """A spreadsheet holds the name 3 as the number 3.0."""
    return str(int(given) if isinstance(given, float) and given.is_integer() else given).strip()
