"""The units in which a case was written, and in which it is shown to people. No stage's key reads them."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from pfm_core.inputs.layers import Given
from pfm_core.inputs.reading.column_uses import ColumnUse
from pfm_core.inputs.reading.toml import KeyPath
from pfm_core.inputs.tables.headers import unit_of
from pfm_core.inputs.units import AREA, LENGTH, NUMBER_PATTERN, STRESS, STRESS_INTENSITY, TEMPERATURE, Kind, Unit

ROWS_READ = 20  # of a list
_CUSTOMARY = {LENGTH: "in", AREA: "in^2", STRESS: "ksi", STRESS_INTENSITY: "ksi*in^0.5"}
_CUSTOMARY_SCALES = (0.0254, 0.0254e-3, 6894.757, 6894757.0)  # the inch, the mil, the psi and the ksi
_UNLIKE_A_STRESS = ("pressure", "modulus")
_QUANTITY = re.compile(rf"({NUMBER_PATTERN})\s*(.*)")


class Typed(NamedTuple):
    key: str
    unit: str
    number: float  # zero if the unit stood alone
    is_own: bool  # and not a catalog's


@dataclass(frozen=True)
class TypedUnits:
    found: tuple[Typed, ...] = ()

    @classmethod
    def of(cls, given: Mapping[KeyPath, Given], columns: Iterable[ColumnUse] = ()) -> "TypedUnits":
        found = [
            Typed(key, unit, number, not each.entries)
            for path, each in given.items()
            for key, unit, number in _quantities(".".join(path), each.value)
        ]
        found += [Typed(use.read_as, use.unit.partition(", ")[0], 0.0, True) for use in columns if use.read_as]
        return cls(tuple(each for each in found if each.unit))

    def unit(self, kind: Kind, *keys: str) -> Unit:
        """That of the first key that has one, or else the commonest. Cracks go by the case's smallest length."""
        of_keys = (each for key in keys for each in self.found if f"{each.key}.".startswith((f"{key}.", f"{key}[")))
        if at_key := next(filter(None, (unit_of(each.unit, kind) for each in of_keys)), None):
            return at_key
        if not kind.si_unit:
            return Unit("")
        if not (own := self._own(kind)):
            return kind.unit(_CUSTOMARY[kind] if kind in _CUSTOMARY and self._is_customary else kind.usual_unit)
        if kind == LENGTH and (sizes := [(number * unit.scale, unit) for number, unit in own if number > 0]):
            return min(sizes, key=lambda each: each[0])[1]
        own = [each for each in own if each[0]] or own  # a value tells more than a law's or a column's unit
        return Counter(unit for _, unit in own).most_common(1)[0][0]

    def text(self, kind: Kind, si_value: float, digits: int = 4, *, named: str = "") -> str:
        """`named` is the last part of the key that gives the value, if one does."""
        unit = self.unit(kind, *(each.key for each in self.found if named and each.key.endswith(f".{named}")))
        return f"{float(f'{unit.from_si(si_value):.{digits}g}'):,.10g} {unit.name}".strip()

    def _own(self, kind: Kind) -> list[tuple[float, Unit]]:
        unlike = _UNLIKE_A_STRESS if kind == STRESS else ("rise", "coefficient") if kind == TEMPERATURE else ()
        own = (each for each in self.found if each.is_own and not any(word in each.key for word in unlike))
        return [(each.number, unit) for each in own if (unit := unit_of(each.unit, kind))]

    @property
    def _is_customary(self) -> bool:
        telling = next((kind for kind in (STRESS, LENGTH) if self._own(kind)), None)
        return bool(telling and is_customary(self.unit(telling)))


def is_customary(unit: Unit) -> bool:
    return any(abs(unit.scale / each - 1) < 1e-6 for each in _CUSTOMARY_SCALES)


def units_of(results: Any) -> TypedUnits:
    """Those in which a model's conclusions show these results."""
    units: TypedUnits = results.attrs.get("typed_units", TypedUnits())
    return units


def _quantities(key: str, value: Any) -> Iterator[tuple[str, str, float]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _quantities(f"{key}.{name}", inner)
    elif isinstance(value, list):
        for at, inner in enumerate(value[:ROWS_READ], 1):
            yield from _quantities(f"{key}[{at}]", inner)
    elif isinstance(value, str) and key.endswith(("_unit", ".unit")):
        yield key, value.strip(), 0.0
    elif isinstance(value, str) and (quantity := _QUANTITY.fullmatch(value.strip())):
        yield key, quantity[2], float(quantity[1])
