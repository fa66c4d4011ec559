"""Stands between the machinery and a model that pfm's own tests have never seen.

A mistake is told in the model's terms, where it is made, and never as a traceback through a later stage.
"""

from __future__ import annotations

import pickle
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import cloudpickle  # type: ignore[import-untyped,unused-ignore]
import numpy as np

from pfm_core.arrays import Array, Indices
from pfm_core.conclusions import Conclusions
from pfm_core.errors import PfmError
from pfm_core.inputs.schema import Section
from pfm_core.inputs.usual_growth import TypicalRate
from pfm_core.models import contract
from pfm_core.models.contract import Breach
from pfm_core.models.crack_path import CrackPath
from pfm_core.models.protocol import (
    BatchFunction,
    Combination,
    Criterion,
    Draws,
    Evidence,
    Model,
    Outcome,
    Variable,
)
from pfm_core.pieces import Spread

if TYPE_CHECKING:
    import xarray as xr

PROBE_TRIALS = 7


@dataclass(frozen=True)
class Author:
    """Whose fault an error is."""

    label: str
    top_levels: tuple[str, ...]  # of its modules

    @contextmanager
    def answers_for(self, member: str) -> Iterator[None]:
        try:
            yield
        except Breach as breach:
            raise PfmError(f"{self.label}: {member} {breach}") from None
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {error}".removesuffix(": ")
            raise PfmError(f"{self.label}: {member} failed{self._place(error)} with {cause}") from error

    def _place(self, error: BaseException) -> str:
        own = [
            f" at {Path(frame.f_code.co_filename)}, line {line},"
            for frame, line in traceback.walk_tb(error.__traceback__)
            if str(frame.f_globals.get("__name__")).partition(".")[0] in self.top_levels
        ]
        return own[-1] if own else ""


class GuardedModel(Model[Any, Any]):
    times_run_from = None  # none of these is a public member
    other_life_kinds = ()
    refused_keys: ClassVar = {}
    stand_ins: ClassVar = {}

    def __init__(self, model: Model[Any, Any], author: Author) -> None:
        self._model, self.author = model, author
        self.name, self.description, self.assumptions = model.name, model.description, tuple(model.assumptions)
        self.life_kind, self.schema = model.life_kind, model.schema
        self.default_method, self.default_method_for_a_target = model.default_method, model.default_method_for_a_target
        self.inspections_key, self.default_pod = model.inspections_key, model.default_pod

    def table_inputs(self, inputs: Section) -> Any:
        with self.author.answers_for("table_inputs"):
            contract.check_stage_inputs(found := self._model.table_inputs(inputs))
            return found

    def build_table(self, table_inputs: Any) -> xr.Dataset:
        with self.author.answers_for("build_table"):
            return contract.checked_table(self._model.build_table(table_inputs))

    def modes(self, inputs: Section) -> tuple[str, ...]:
        with self.author.answers_for("modes"):
            return contract.checked_modes(self._model.modes(inputs))

    def variables(self, inputs: Section) -> dict[str, Variable]:
        with self.author.answers_for("variables"):
            contract.check_variables(found := self._model.variables(inputs))
            return found

    def batch_function(self, inputs: Section, table: xr.Dataset) -> BatchFunction:
        variables, combination = self.variables(inputs), self.combination(inputs)
        events = combination.events if combination else self.modes(inputs)
        with self.author.answers_for("batch_function"):
            function = self._model.batch_function(inputs, table)
            if not callable(function):
                raise Breach("gave no function; expected one that takes Draws and gives an Outcome")
            try:  # here, so that the first run at a desk finds it and not the first on a cluster
                cloudpickle.dumps(function)
            except (TypeError, ValueError, AttributeError, NotImplementedError, pickle.PicklingError) as error:
                raise Breach(f"gave a function that cannot be sent to a worker ({error})") from None
        guarded = _GuardedBatch(function, variables, events, self.author)
        guarded.require_repeatable()
        return guarded

    def summary(self, inputs: Section) -> dict[str, Any]:
        with self.author.answers_for("summary"):
            return contract.checked_summary(self._model.summary(inputs))

    def spread_table(self, table_inputs: Any, spread: Spread) -> xr.Dataset:
        """Not a public member: a package builds its table in one process."""
        return self.build_table(table_inputs)

    def least_piece(self, inputs: Section) -> int:
        """Not a public member: a package's trials may take any time."""
        return 1024

    def rehearse(self, inputs: Section) -> None:
        """Not a public member: a package refuses bad input in its schema. These are the answers that need no table."""
        self.modes(inputs)
        self.combination(inputs)

    def schedule(self, inputs: Section) -> None:
        """Not a public member: a package's model follows a part from new."""

    def specimen(self, inputs: Section) -> None:
        """Not a public member: a fit takes its geometry and loads from a case of pfm's own."""

    def preempting_modes(self, inputs: Section) -> dict[str, tuple[str, ...]]:
        """Not a public member: each of a package's modes has a hazard of its own."""
        return {}

    def typical_rates(self, inputs: Section) -> list[TypicalRate]:
        """Not a public member: a package shows its rates through `summary`."""
        return []

    def warnings(self, inputs: Section) -> list[str]:
        with self.author.answers_for("warnings"):
            return contract.checked_warnings(self._model.warnings(inputs))

    def median_paths(self, inputs: Section) -> dict[str, CrackPath]:
        with self.author.answers_for("median_paths"):
            contract.check_paths(found := self._model.median_paths(inputs))
            return found

    def median_paths_by(self, inputs: Section, table: xr.Dataset | None) -> dict[str, CrackPath]:
        """Not a public member."""
        return self.median_paths(inputs)

    def fit_inputs(self, inputs: Section) -> Any:
        with self.author.answers_for("fit_inputs"):
            if (found := self._model.fit_inputs(inputs)) is not None:
                contract.check_stage_inputs(found)
            return found

    def fit(self, fit_inputs: Any) -> xr.Dataset:
        with self.author.answers_for("fit"):
            return contract.checked_dataset(self._model.fit(fit_inputs))

    def combination(self, inputs: Section) -> Combination | None:
        with self.author.answers_for("combination"):
            return self._model.combination(inputs)

    def is_monotone(self, inputs: Section) -> bool:
        with self.author.answers_for("is_monotone"):
            return bool(self._model.is_monotone(inputs))

    def horizon(self, inputs: Section) -> tuple[str, float] | None:
        with self.author.answers_for("horizon"):
            return self._model.horizon(inputs)

    def design_life(self, inputs: Section) -> float | None:
        with self.author.answers_for("design_life"):
            return self._model.design_life(inputs)

    def nominal_life(self, inputs: Section, table: xr.Dataset) -> float | None:
        with self.author.answers_for("nominal_life"):
            return self._model.nominal_life(inputs, table)

    def criterion(self, inputs: Section) -> Criterion | None:
        with self.author.answers_for("criterion"):
            return self._model.criterion(inputs)

    def details(self, inputs: Section, evidence: Evidence) -> dict[str, Any]:
        with self.author.answers_for("details"):
            return self._model.details(inputs, evidence)

    def conclusions(self, inputs: Section, results: xr.Dataset) -> Conclusions:
        with self.author.answers_for("conclusions"):
            found = self._model.conclusions(inputs, results)
            contract.check_json([found.summary, found.verdicts, found.warnings, *map(asdict, found.tables)], "values")
            return found


@dataclass(frozen=True)
class _GuardedBatch:
    function: BatchFunction
    variables: dict[str, Variable]
    events: tuple[str, ...]
    author: Author

    def __call__(self, draws: Draws) -> Outcome:
        with self.author.answers_for("the batch function"):
            outcome = self.function(_GuardedDraws(draws, self.variables))
            return contract.checked_outcome(outcome, self.events, draws.trials)

    def require_repeatable(self) -> None:
        """Random numbers of its own would give plausible results that no replay could repeat."""

        def numbers() -> list[Array]:
            failures = self(_ProbeDraws(self.variables)).failures.values()
            return [array.copy() for each in failures for array in (each.times, each.weights) if array is not None]

        first, second = numbers(), numbers()
        with self.author.answers_for("the batch function"):
            if not np.array_equal(first, second, equal_nan=True):
                raise Breach("gave two outcomes for the same draws; take every random number from the draws")


@dataclass(frozen=True)
class _GuardedDraws:
    draws: Draws
    variables: dict[str, Variable]

    @property
    def trials(self) -> int:
        return self.draws.trials

    def values(self, variable: str, copy: int = 0, rows: Indices | None = None) -> Array:
        contract.check_draw(self.variables, variable, copy)
        if rows is not None and not (isinstance(rows, np.ndarray) and rows.dtype.kind == "i" and rows.ndim == 1):
            raise Breach("asked for rows that are not an array of positions; np.flatnonzero gives those of a mask")
        return self.draws.values(variable, copy, rows)

    def scores(self, variable: str) -> Array:
        contract.check_draw(self.variables, variable, 0)
        return self.draws.scores(variable)


@dataclass(frozen=True)
class _ProbeDraws:
    """A few trials, in which every variable rises from low to high."""

    variables: dict[str, Variable]
    trials: int = PROBE_TRIALS

    def values(self, variable: str, copy: int = 0, rows: Indices | None = None) -> Array:
        values = self.variables[variable].distribution.quantile((np.arange(self.trials) + 0.5) / self.trials)
        return values if rows is None else values[rows]

    def scores(self, variable: str) -> Array:
        return np.linspace(-1.5, 1.5, self.trials)
