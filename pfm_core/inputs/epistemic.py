"""Inputs that have one true value which is not known. An outer loop draws them, and each draw is a case of its own.

The sets are scrambled Sobol' points, independent between inputs, and a count is rounded. Each set, and the medians, is
sampled in full. A set gets its own life table only if an epistemic input enters the table. Every set is checked before
anything runs.

`epistemic` in a run's JSON has rows of `scenario`, `mode`, `time`, `mean`, `p05`, `p50` and `p95`. A dataset has the
same by `percentile` as `epistemic_probability` and `epistemic_curve`, and each set as `outer_value` (in SI) and
`outer_probability`.

All sets share their random numbers, so sampling error shifts the band but hardly widens it. The percentiles have no
interval of their own: with 128 sets and one input each lies within about 0.4 percentile, and with many inputs within
about 2.

A rare probability's mean can be ruled by a tail beyond the worst set, and is then usually underestimated. Its interval
allows for that. For P = Φ(0.85 z − 4.5), with z from four inputs, the upper bound was too low in 0.3% of 300 seeds with
128 sets and in 8% with 16. A run warns when one set gives over a tenth of the mean, as all of those did.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pfm_core.errors import BadValue
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.random_input import Random
from pfm_core.inputs.schema import Choice, Quantity, Reading, Uncertain
from pfm_core.inputs.units import Unit

MAX_EPISTEMIC_INPUTS = 100

Place = tuple[str | int, ...]


@dataclass
class EpistemicInput(Uncertain):
    """Stands in a case for a number: its median, until it is drawn. The field that reads it says of what kind."""

    place: Place
    given: dict[str, Any]
    reading: Reading
    distribution: Distribution | None = None
    drawn: list[float] = field(default_factory=list)  # in SI, for each outer sample

    @property
    def key(self) -> str:
        return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in self.place)[1:]

    def value(self, quantity: Quantity) -> float:
        if self.distribution is None:
            self.distribution = Random(quantity).read(self.given | {"uncertainty": "aleatory"}, self.reading)
        return self.drawn[-1] if self.drawn else self._at(0.5)

    def draw(self, level: float) -> str:
        assert self.distribution
        self.drawn.append(self._at(level))
        return f"{self.key} = {self.distribution.kind.format(self.drawn[-1])}"

    def _at(self, level: float) -> float:
        """Rounded as any value of a case is, so that a run with this value written out has the same keys."""
        assert self.distribution
        return Unit("").to_si(self.distribution.one_quantile(level))

    def resolved(self) -> dict[str, Any]:
        assert self.distribution
        return {**self.distribution.resolved, "uncertainty": "epistemic"}

    def __repr__(self) -> str:
        return "an epistemic distribution"


def mark_epistemic(values: dict[str, Any], reading: Reading) -> tuple[dict[str, Any], list[EpistemicInput]]:
    """A copy of a case's values with a stand-in for each epistemic distribution, and those stand-ins by key."""
    found: list[EpistemicInput] = []

    def stand_in(place: Place, given: dict[str, Any]) -> EpistemicInput:
        found.append(EpistemicInput(place, given, reading))
        if place[0] == "analysis" or len(found) > MAX_EPISTEMIC_INPUTS:
            cause = f"only a model's inputs can be epistemic, and at most {MAX_EPISTEMIC_INPUTS} of them"
            raise BadValue(cause, found[-1].key)
        return found[-1]

    return _replaced(values, (), stand_in), sorted(found, key=lambda each: each.key)


def draw_epistemic(inputs: list[EpistemicInput], samples: int, seed: int) -> Iterator[str]:
    """Moves every input to its next value, and says which. Scrambled Sobol' points: a longer loop extends a shorter."""
    if inputs:
        from scipy.stats import qmc  # slow to import

        points = qmc.Sobol(len(inputs), rng=np.random.default_rng(seed)).random_base2((samples - 1).bit_length())
        for levels in points[:samples] + 2.0**-31:
            yield ", ".join(each.draw(level) for each, level in zip(inputs, levels, strict=True))


def put_back(resolved: Any, epistemic: EpistemicInput) -> None:
    """The distribution in place of its median."""
    *parents, last = epistemic.place
    for part in parents:
        inner = resolved[part]  # copied, since a long table is shared
        resolved[part] = dict(inner) if isinstance(inner, dict) else list(inner)
        resolved = resolved[part]
    resolved[last] = epistemic.resolved()


def _replaced(value: Any, place: Place, stand_in: Callable[[Place, dict[str, Any]], Any]) -> Any:
    if isinstance(value, list):
        return [_replaced(inner, (*place, index), stand_in) for index, inner in enumerate(value)]
    if not isinstance(value, dict):
        return value
    if place and Choice.spelling(value.get("uncertainty")) == "epistemic":
        return stand_in(place, value)
    return {name: _replaced(inner, (*place, name), stand_in) for name, inner in value.items()}
