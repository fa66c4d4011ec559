"""A case's probability of detection.

A table gives `pod`, the chance of finding a crack, by `length` or `depth` (or `crack length`, `flaw depth`). Three
kinds of table are refused, since they are not such a curve:

- One of only 0 and 1, with a 0 after a 1 or in more than five rows, holds the misses and hits of single cracks. Fit a
  curve to them with `pfm fit pod`.
- One that dips by more than 0.02 between two higher rows holds the shares that were found in small samples.
- One that starts at its highest and falls is the chance of missing a crack.

Any other fall gets a warning. A run that an earlier release made with such a table still replays.
"""

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import ValidationError, model_validator

from pfm_core.errors import BadValue
from pfm_core.fracture import DetectionFormula, DetectionTable
from pfm_core.inputs import json_types
from pfm_core.inputs.schema import Choice, Field, Quantity, Reading, Section
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.tables.grid import Grid
from pfm_core.inputs.tables.headers import Heading
from pfm_core.inputs.units import AREA, LENGTH

_PROBABILITY = Quantity(at_least=0, at_most=1)
_OTHER_NAMES = ("probability of detection", "detection probability", "POD(a)")
LARGEST_DIP = 0.02  # as a curve traced from a chart may have
MOST_ROWS_OF_A_STEP = 5


class PodFormula(Section):
    curve: Annotated[
        str,
        Choice(
            ("lognormal", "log_logistic"),
            (("loglogistic", "log_logistic"), ("log_normal", "lognormal"), ("log_odds", "log_logistic")),
        ),
    ]
    """With `lognormal`, the probability of detection is `ceiling` × Φ(ln(a / a₅₀) / `log_sd`). `log_logistic` is the
    logistic curve with the same standard deviation."""
    length: Annotated[float | None, Quantity(LENGTH, above=0)] = None
    """The whole length a₅₀ at which the curve is at half its ceiling. Give this or `depth`."""
    depth: Annotated[float | None, Quantity(LENGTH, above=0)] = None
    """The whole depth a₅₀ at which the curve is at half its ceiling. Give this or `length`."""
    log_sd: Annotated[float | None, Quantity(at_least=1e-6, at_most=100)] = None
    """The standard deviation of the natural logarithm of the size at which a crack is found. It is required unless
    `log_scale` is given."""
    log_scale: Annotated[float | None, Quantity(at_least=1e-6, at_most=100)] = None
    """The scale of a log-logistic curve, in place of `log_sd`."""
    ceiling: Annotated[float, Quantity(above=0, at_most=1)] = 1.0
    """The chance of finding a very large crack, above 0 and up to 1. The default is 1."""

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if (self.length is None) == (self.depth is None):
            raise BadValue("give either `length` or `depth`: that of the whole crack, at which half are found")
        if self.log_scale and (self.log_sd or self.curve == "lognormal"):
            raise BadValue("a log-logistic curve takes this key in place of `log_sd`", "log_scale")
        if not (self.log_sd or self.log_scale):
            raise BadValue("this key is required", "log_sd")
        return self


Pod = Table | PodFormula


def measure_of(pod: Pod) -> str:
    if isinstance(pod, Table) and "area" in pod:
        return "area"
    return "depth" if (pod.depth if isinstance(pod, PodFormula) else "depth" in pod) else "length"


def curve_of(pod: Pod) -> DetectionTable | DetectionFormula:
    if not isinstance(pod, PodFormula):
        return DetectionTable(pod[measure_of(pod)], pod["pod"])
    logistic = pod.curve == "log_logistic"
    scale = pod.log_scale or (pod.log_sd or 0.0) * (math.sqrt(3) / math.pi if logistic else 1.0)
    return DetectionFormula(getattr(pod, measure_of(pod)), scale, logistic, pod.ceiling)


class _Curve(TableOf):
    def headings(self, grid: Grid) -> dict[int, Heading]:
        """Beside "length", a column "crack depth" is one more fact about the same cracks."""
        found = super().headings(grid)
        firm = {
            at: each for at, each in found.items() if each.name == "pod" or self._firm_names.heading(grid.header[at])
        }
        return firm if len(firm) > 1 else found


class DetectionCurve(Field):
    """A table of `pod` by one of the named sizes of a crack, a formula, or one chance for every size."""

    def __init__(self, *sizes: str) -> None:
        self._sizes = sizes
        columns = {size: Quantity(AREA, above=0) if size == "area" else Quantity(LENGTH, at_least=0) for size in sizes}
        columns["pod"] = _PROBABILITY
        names = {f"{flaw} {size}": size for size in sizes for flaw in ("crack", "flaw", "defect")}
        names |= dict.fromkeys(_OTHER_NAMES, "pod")
        self._curve = _Curve(columns, optional=sizes if len(sizes) > 1 else (), fallbacks=names)

    def read(self, given: Any, reading: Reading) -> Pod:
        if isinstance(given, dict) and "distribution" not in given:
            return self._formula(given, reading)
        if not isinstance(given, list | str):
            chance = _PROBABILITY.read(given)
            ends = ("1e-30 m^2", "1 m^2") if self._sizes[0] == "area" else ("0 m", "1 m")
            given = [{self._sizes[0]: size, "pod": chance} for size in ends]
        table = self._curve.read(given, reading)
        present = [size for size in self._sizes if size in table]
        if len(present) != 1:
            sizes, file = " or ".join(map(repr, self._sizes)), f"{given}: " if isinstance(given, str) else ""
            raise BadValue(f"{file}beside 'pod', expected one column: {sizes}, of the whole crack and not of its half")
        if not reading.recorded:
            _refuse_hits_and_misses(table, present[0])
        self._curve.check_curve(table, present[0])
        if not reading.recorded:
            reading.files.warnings |= dict.fromkeys(_falls(table))
        return table

    def write(self, value: Pod) -> Any:
        return value.resolved() if isinstance(value, PodFormula) else self._curve.write(value)

    def _formula(self, given: dict[str, Any], reading: Reading) -> PodFormula:
        try:
            formula = PodFormula.model_validate(given, context=reading)
        except ValidationError as errors:
            first = errors.errors()[0]
            problem = first.get("ctx", {}).get("error")
            place = (*map(str, first["loc"]), *getattr(problem, "key", ()))
            raise BadValue(str(problem or "this key is required"), *place) from None
        if measure_of(formula) not in self._sizes:
            raise BadValue(f"this model finds a crack by its {self._sizes[0]}", measure_of(formula))
        return formula

    def json_schema(self) -> json_types.JsonSchema:
        formula = {name: info.metadata[0].json_schema() for name, info in PodFormula.model_fields.items()}
        as_table = {"title": f"a formula, with the keys {', '.join(formula)}", "type": "object"}
        chance = _PROBABILITY.json_schema() | {"title": "one probability"}
        return json_types.either(self._curve.json_schema(), as_table | json_types.keys(formula, ["curve"]), chance)


def _refuse_hits_and_misses(table: Table, size: str) -> None:
    chances = table["pod"][np.argsort(table[size], kind="stable")]
    if set(chances.tolist()) != {0, 1}:
        return
    cause = "every value is 0 or 1, so these look like the misses and hits of single cracks, not a curve. Fit a curve "
    cause += "to them, and give its probability at each size"
    for row in np.flatnonzero(np.diff(chances) < 0):
        raise table.problem(int(np.argsort(table[size], kind="stable")[row + 1]), "pod", cause)
    if chances.size > MOST_ROWS_OF_A_STEP:
        raise table.problem(int(table["pod"].argmax()), "pod", f"{cause}. For a true step, keep only its two rows")


def _falls(table: Table) -> list[str]:
    """A curve may fall off at large sizes, which gets a warning. One that zigzags or only falls is refused."""
    chances = table["pod"]
    before, after = np.maximum.accumulate(chances), np.maximum.accumulate(chances[::-1])[::-1]
    for row in np.flatnonzero(np.minimum(before, after) - chances > LARGEST_DIP + 1e-12):
        found = f"found {chances[row]:g} between {before[row]:g} and {after[row]:g}"
        raise table.problem(int(row), "pod", f"{found}; a curve does not zigzag. Fit one to the shares that were found")
    if chances[0] == before[-1] > chances[-1] + LARGEST_DIP:
        cause = f"the curve only falls, from {chances[0]:g} to {chances[-1]:g}; expected the chance of finding a crack"
        raise table.problem(-1, "pod", f"{cause}, not of missing it")
    return [
        f"{table.row_places[row]}: the probability of detection falls to {chances[row]:g} as the crack gets larger."
        for row in np.flatnonzero(chances < before)[:1]
    ]
