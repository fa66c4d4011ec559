"""A column's name and unit, from its header as people and programs write it."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

from pfm_core.errors import BadValue
from pfm_core.inputs import units
from pfm_core.inputs.units import Kind, Unit

MAX_HEADER_LENGTH = 200

_KINDS = (
    *(units.NUMBER, units.STRESS, units.TIME, units.LENGTH, units.TEMPERATURE, units.CYCLES, units.ANGLE),
    *(units.STRESS_INTENSITY, units.FLUENCE, Kind("a length per cycle", "m/cycle", ""), Kind("a force", "N", "kN")),
    Kind("a frequency", "Hz", "Hz"),
)
_SAME_WORDS = {"δ": "delta", "∆": "delta", "σ": "sigma", "maximum": "max", "minimum": "min"}
_CLOSERS = {"]": "[", ")": "(", "}": "{"}
_BEFORE_A_UNIT = re.compile(r"[\s_.,/:]+(?:(?i:in)[\s_.]+(?=\w))?|[\s_.]+|(?=%)")
_LOST_SIGNS = ("/", "*", "^", ".", "√")  # what a dot or an underscore may stand for in a unit
_MOST_LOST_SIGNS = 3


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str
    exact: bool = True  # the unit, if there is one, stood in brackets


class Names:
    """The columns of one kind of table, with the kind of each that holds quantities, and their other names."""

    def __init__(self, kinds: Mapping[str, Kind | None], aliases: Mapping[str, str] | None = None) -> None:
        self._kinds = kinds
        every = {**(aliases or {}), **{name: name for name in kinds}}
        swapped = {"".join(words[::-1]): name for each, name in every.items() if len(words := _words(each)) == 2}
        self._by_folded = {folded(each): name for each, name in [*swapped.items(), *every.items()]}

    def heading(self, cell: object) -> Heading | None:
        """None for a column that is not one of these."""
        text = str(cell)
        if len(text) > MAX_HEADER_LENGTH:
            return None
        stem, unit = split_brackets(text)
        name = self._named(stem)
        has_unit = name and (kind := self._kinds[name]) and unit_of(unit, kind)
        if unit and not has_unit and (whole := self._named(text)):  # as in "Stress (max)"
            return Heading(whole, "")
        if name:
            return Heading(name, unit)
        for gap in reversed(list(_BEFORE_A_UNIT.finditer(stem))):
            name = self._named(stem[: gap.start()])
            if name and (kind := self._kinds[name]) and (tail := restored_unit(stem[gap.end() :], kind)):
                # With both, as in "stress_MPa [ksi]", the header is left unread unless they agree.
                return Heading(name, tail, exact=False) if not unit or unit_of(unit, kind, like=tail) else None
        return None

    def headings(self, header: Iterable[object]) -> dict[int, Heading]:
        """The known columns of a header, by position."""
        return {at: heading for at, cell in enumerate(header) if (heading := self.heading(cell))}

    def _named(self, text: str) -> str | None:
        if name := self._by_folded.get(folded(text)):
            return name
        # A description and its symbol, such as "Stress range, Δσ", must both name the column.
        for parts in (re.split(r",|\(", text), text.rsplit(maxsplit=1)):
            names = {self._by_folded.get(folded(part)) for part in parts}
            if len(names) == 1 and None not in names:
                return names.pop()
        return None


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    text = unicodedata.normalize("NFKC", name).casefold()
    for word, same in _SAME_WORDS.items():
        text = text.replace(word, same)
    return re.sub(r"""[\s_#.:()"'`-]+""", "", text)


def split_header(cell: object) -> tuple[str, str]:
    """The folded name, and what stands in brackets after it."""
    name, unit = split_brackets(str(cell)) if len(str(cell)) <= MAX_HEADER_LENGTH else ("", "")
    return folded(name), unit


def split_brackets(text: str) -> tuple[str, str]:
    """What stands before the last pair of brackets, and in them, if the text ends with one."""
    if opener := _CLOSERS.get(text[-1:]):
        depth = 0
        for at in reversed(range(len(text))):
            depth += (text[at] == text[-1]) - (text[at] == opener)
            if not depth:
                return text[:at].strip(), text[at + 1 : -1].strip()
    return text, ""


@lru_cache(maxsize=4096)
def unit_of(text: str, kind: Kind, like: str | None = None) -> Unit | None:
    """None unless the text is a unit of this kind, and the same unit as `like`, if that is given."""
    try:
        unit, other = kind.unit(text), kind.unit(text if like is None else like)
    except BadValue:
        return None
    return unit if (unit.to_si(1.0), unit.offset) == (other.to_si(1.0), other.offset) else None


def kind_of_unit(text: str) -> Kind | None:
    """Among the kinds that tables commonly hold."""
    return next((kind for kind in _KINDS if unit_of(text, kind)), None)


@lru_cache(maxsize=4096)
def restored_unit(text: str, kind: Kind) -> str | None:
    """The unit in a name that could hold no signs, such as m.cycle or MPa_sqrt_m. Its kind says which they were."""
    text = text.strip("._ ")
    if text in ("", "-", "1") or re.search(r"[;|]|,.*,", text):  # a whole row, split by the wrong separator
        return None
    if unit_of(text, kind):
        return text
    for pattern, sign in [(r"[\s._]per[\s._]", "/"), (r"[._]*sqrt[._]*", "√"), (r"^(pct|perc)$", "%")]:
        text = re.sub(pattern, sign, text, flags=re.IGNORECASE)
    first, *rest = re.split(r"[._]+|(?<=[a-z])(?=[0-9])", text)
    if len(rest) > _MOST_LOST_SIGNS:
        return None
    spellings = (first + "".join(map(str.__add__, signs, rest)) for signs in product(_LOST_SIGNS, repeat=len(rest)))
    fitting = [spelling for spelling in spellings if unit_of(spelling, kind)]
    return fitting[0] if fitting and all(unit_of(each, kind, like=fitting[0]) for each in fitting) else None


def unit_tails(text: str) -> Iterator[str]:
    """What may be the unit of a column whose name is not known, the likeliest first."""
    stem, unit = split_brackets(text)
    yield from [unit] if unit else (stem[gap.end() :] for gap in _BEFORE_A_UNIT.finditer(stem[:MAX_HEADER_LENGTH]))


def _words(name: str) -> list[str]:
    return re.split(r"[\s_]+", name)
