"""Correlated inputs, by a normal copula: each keeps its own distribution, and their normal scores are correlated."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from pfm_core.arrays import Array
from pfm_core.errors import BadValue, shown
from pfm_core.inputs import json_types
from pfm_core.inputs.hints import suggestion
from pfm_core.inputs.schema import Field, Label, Quantity, Reading, Section

_ROUNDING = 1e-10


class _Pair(Field):
    def read(self, given: Any, reading: Reading) -> tuple[str, ...]:
        keys = {Label().read(key) for key in given} if isinstance(given, list) and len(given) == 2 else set()
        if len(keys) != 2:
            raise BadValue(f"found {shown(given)}; expected a list of the keys of two different random inputs")
        return tuple(sorted(keys))

    def write(self, value: tuple[str, ...]) -> list[str]:
        return list(value)

    def json_schema(self) -> json_types.JsonSchema:
        return {"title": "a list of two dotted keys", "type": "array", "minItems": 2, "maxItems": 2}


class Correlation(Section):
    between: Annotated[tuple[str, ...], _Pair()]
    """The dotted keys of two random inputs, as in `["crack.size", "material.toughness"]`. Epistemic inputs cannot be
    correlated."""
    coefficient: Annotated[float, Quantity(at_least=-1, at_most=1)]
    """The correlation of the two inputs' normal scores, from −1 to 1. For two normals that is their own correlation,
    and for two lognormals that of their logarithms. A pair that is not listed has zero."""


@dataclass(frozen=True)
class Copula:
    """`root` is the correlation matrix's symmetric square root, which favours no input by its place in a list."""

    keys: tuple[str, ...]
    root: Array

    @classmethod
    def of(cls, correlations: tuple[Correlation, ...], random_keys: Collection[str]) -> "Copula":
        keys = sorted({key for each in correlations for key in each.between})
        matrix, seen = np.eye(len(keys)), set()
        for number, each in enumerate(correlations, start=1):
            place = "correlations", f"[{number}]", "between"
            for key in each.between:
                if key not in random_keys:
                    hint = suggestion(key, random_keys) if random_keys else "this case has none"
                    raise BadValue(f"{shown(key)} is not an input that varies from trial to trial; {hint}", *place)
            if each.between in seen:
                raise BadValue("this pair already has a coefficient", *place)
            seen.add(each.between)
            first, second = map(keys.index, each.between)
            matrix[first, second] = matrix[second, first] = each.coefficient
        values, vectors = np.linalg.eigh(matrix)
        if values.min(initial=0) < -_ROUNDING:
            cause = "no inputs can have all these coefficients at once; a pair that is not listed has zero"
            raise BadValue(cause, "correlations")
        return cls(tuple(keys), np.einsum("ik,k,jk->ij", vectors, np.sqrt(values.clip(min=0)), vectors))

    def correlate(self, independent: list[Array]) -> dict[str, Array]:
        """Standard normal scores by key, from independent ones in the order of `keys`."""
        return dict(zip(self.keys, np.einsum("ij,jn->in", self.root, independent), strict=True)) if self.keys else {}
