"""The sensitivity stage, for the first mode and the last asked time.

In a run's JSON, `sensitivity.SCENARIO` holds these keys:

- `mode`, `time`: what was studied.
- `response`: what `indices` are of: `log_life`; `failure` if life was not studied; else `null`.
- `indices`: rows of `input`, `first`, `total`, each with `_lower` and `_upper`; the largest total first.
- `failure_indices`: the same for failure, with `elasticity`; may be empty.
- `r_squared`, `surrogate_used`: `r_squared` is `null` when there is no surface.
- `tolerances`: rows of `input`, `change`, `b1_change`, `b50_change`; `null` for a life that is never reached.
- `margins`: the same rows, with the half widths of the 95% intervals of those changes, from 8 replicates.
- `confirmed`: the surface's leading rows, on the full model.
- `life_is_conditional`, `failure_unresolved`: the life is given that cracks exist; `failure_indices` were sought but
  left out.
- `nominal_life`, `unbounded_share`: the share of lives that are zero or never.
"""

from typing import Any

import numpy as np
import xarray as xr

from pfm_core.arrays import Array
from pfm_core.inputs.analysis import Analysis
from pfm_core.inputs.schema import Section
from pfm_core.models.history import History
from pfm_core.models.protocol import Model
from pfm_core.monte_carlo.problem import MAX_BATCH_VALUES, Problem
from pfm_core.monte_carlo.stage import problem_of
from pfm_core.pieces import Spread, here
from pfm_core.sensitivity.failure import failure_indices
from pfm_core.sensitivity.indices import sobol_indices
from pfm_core.sensitivity.response import REPLICATES, FullModel, Response, Scores, of_trials, terms_of
from pfm_core.sensitivity.surface import fit_surface
from pfm_core.sensitivity.tolerances import CHANGES, b_lives, margins, stretches

PER_REPLICATE = (2039, 1021, 509, 251)  # primes; the smaller ones bound the memory of models with many parts
GOOD_R_SQUARED = 0.9
RARE, PLAIN_ENOUGH = 0.1, 0.02  # shares of trials that fail
LEAST_WITH_A_LIFE = 0.5  # of the trials, between zero and never
CLIPPED_SHARE = 0.001  # of the finite lives, at each end; zero and never are put at those ends
CONFIRMED_INPUTS = 2  # for each of B1 and B50
AGREEMENT = (0.01, 0.05)  # of the nominal life, and of the change: what a surrogate's leading result may be off by

_PLAIN = {"units": "1"}


def sensitivity(
    model: Model[Any, Any], inputs: Section, table: xr.Dataset, analysis: Analysis, spread: Spread = here
) -> xr.Dataset:
    problem = problem_of(model, inputs, table, analysis)
    return study_problem(problem, analysis, model.life_kind.si_unit, model.nominal_life(inputs, table), spread)


def study_problem(
    problem: Problem, analysis: Analysis, time_unit: str, nominal_life: float | None, spread: Spread = here
) -> xr.Dataset:
    model = FullModel.of_first_mode(problem, spread)
    study = xr.Dataset(
        {"time": ((), problem.times[-1], {"units": time_unit})},
        {"input": np.array(list(model.rows), dtype=object)},
        {"mode": problem.modes[0], "conditional": problem.combination is not None},
    )
    if not model.rows:
        return study
    room = MAX_BATCH_VALUES / REPLICATES / len(problem.axes)
    first, second = model.sample(next((size for size in PER_REPLICATE if size <= room), PER_REPLICATE[-1]))
    lives = model.lives(of_trials(second, slice(2 * PER_REPLICATE[0])))
    has_a_life = (lives > 0) & (lives < np.inf)
    # A life is that of a new part, and takes no notice of the evidence.
    in_service = isinstance(history := problem.batch_function, History) and history.schedule.age is not None
    varies = not in_service and has_a_life.mean() >= LEAST_WITH_A_LIFE and np.ptp(lives[has_a_life]) > 0
    if varies:
        study = study.assign(_life_study(model, first, second, lives, nominal_life, time_unit))
    failing = 0.0 if problem.combination or in_service else float(np.mean(lives <= problem.times[-1]))
    wanted = failing < RARE or not varies
    study.attrs["failure_wanted"] = wanted
    if wanted and (indices := failure_indices(model, analysis, plain=failing >= PLAIN_ENOUGH)) is not None:
        study["failure_indices"] = (("input", "order", "statistic"), indices[:, :2], _PLAIN)
        study["failure_elasticity"] = (("input", "statistic"), indices[:, 2], _PLAIN)
    labels = {"order": ["first", "total"], "statistic": ["estimate", "margin"], "life": ["b1", "b50"]}
    return study.assign_coords({name: np.array(values, dtype=object) for name, values in labels.items()})


def _life_study(
    model: FullModel, first: Scores, second: Scores, lives: Array, nominal_life: float | None, time_unit: str
) -> dict[str, Any]:
    """`lives` are those of the first trials of `second`. Half of them fit the surface, and half judge it."""
    limits = np.quantile(lives[(lives > 0) & (lives < np.inf)], [CLIPPED_SHARE, 1 - CLIPPED_SHARE])

    def logarithm(lives: Array) -> Array:
        return np.log(np.where(lives == 0, limits[0], np.where(lives < np.inf, lives, limits[1])))

    distributions = {name: model.problem.variables[name].distribution for name in first}
    fitted, held_out = slice(lives.size // 2), slice(lives.size // 2, lives.size)
    surface, r_squared = None, np.nan
    if len({len(scores) for scores in first.values()} - {1}) <= 1:  # else there are no parts to share one surface
        surface = fit_surface(distributions, of_trials(second, fitted), logarithm(lives[fitted]))
        actual, predicted = logarithm(lives[held_out]), surface.lives(terms_of(surface, of_trials(second, held_out)))
        r_squared = 1 - np.mean((logarithm(predicted) - actual) ** 2) / np.var(actual)

    at_medians = model.lives({name: np.zeros((len(scores), 1)) for name, scores in first.items()})[0]
    candidates = nominal_life or 0, at_medians, np.median(np.exp(logarithm(lives)))
    nominal = next(float(life) for life in candidates if 0 < life < np.inf)
    factors = {name: stretches(distribution, CHANGES) for name, distribution in distributions.items()}

    def changes(response: Response, terms: dict[str, Array], which: list[tuple[str, float]]) -> Array:
        changed = np.array([b_lives(response, terms, {name: factor * first[name]}) for name, factor in which])
        with np.errstate(invalid="ignore"):
            return (changed - b_lives(response, terms)) / nominal

    every_change = [(name, factor) for name in first for factor in factors[name]]
    confirmed = np.full((len(every_change), 2), np.nan)
    response: Response = surface if surface and r_squared >= GOOD_R_SQUARED else model
    terms = terms_of(response, first)
    tolerances = changes(response, terms, every_change)
    if response is surface:
        tightest = np.arange(0, len(every_change), len(CHANGES))
        leading = np.unique(tightest[np.argsort(-np.abs(tolerances[tightest, 0]), axis=0)[:CONFIRMED_INPUTS]])
        confirmed[leading] = changes(model, first, [every_change[index] for index in leading])[:, 0]
        if not np.allclose(tolerances[leading, 0], confirmed[leading], atol=AGREEMENT[0], rtol=AGREEMENT[1]):
            response, terms, tolerances = model, first, changes(model, first, every_change)
    indices = sobol_indices(lambda terms: logarithm(response.lives(terms)), terms, terms_of(response, second))

    by_change = ("input", "change", "life")
    return {
        "change": ("change", np.array(CHANGES), _PLAIN),
        "r_squared": ((), r_squared, _PLAIN),
        "uses_surrogate": ((), int(response is surface), _PLAIN),
        "unbounded_share": ((), np.mean((lives == 0) | (lives == np.inf)), _PLAIN),
        "nominal_life": ((), nominal, {"units": time_unit}),
        "life_indices": (("input", "order", "statistic"), indices, _PLAIN),
        "life_change": (by_change, tolerances[:, 0].reshape(len(first), len(CHANGES), 2), _PLAIN),
        "life_change_margin": (by_change, margins(tolerances).reshape(len(first), len(CHANGES), 2), _PLAIN),
        "confirmed_life_change": (by_change, confirmed.reshape(len(first), len(CHANGES), 2), _PLAIN),
    }
