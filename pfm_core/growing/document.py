"""The answer of `pfm grow`, as its JSON.

The keys from `location` to `path` are those of the shortest life.

- `location`, `size_is`: its name; what its size measures.
- `life`, `time_unit`: `null` if the crack does not fail.
- `ends_by`: one of the ends below.
- `critical_size`: the size at the end of the life in m, or `null`.
- `path`: rows of `time`, `size`, `half_length`, `k_deep` and `k_surface`, in m and Pa√m at the peak load; for a nozzle,
  also `angle` in rad.
- `locations`: the same keys, but for `time_unit`, for every location, the shortest life first.
- `model`, `title`, `scenario`, `notes`, `warnings`, `columns`: what was grown, and what to know about it. A warning
  says from which size K is beyond the range of its solution.
- `plot`, `csv`, `display_units`: the files' paths; their units of `length` and `stress_intensity`.

The first row is the first crack, and the last is the critical one. A crack with one tip has its K as `k_deep`, and
`null` as `k_surface`. An edge crack has no `half_length`, and a through crack's equals its size.

A crack that never grows, or fails at once, has one row. A change of geometry has two rows of one time, each with the
size and K of its own geometry.

`ends_by` says why the path ends:

- `toughness`, `toughness_of_law`: K reaches the toughness; the second is that of a table of laws, where the case has
  both.
- `fad`, `j_integral`, `master_curve`, `collapse`: the crack meets that criterion.
- `instability`: the growth law ends, with a rate that has no bound or with the last point of its data.
- `final_size`, `leak`, `critical_angle`: the crack reaches the size that the case allows.
- `largest_size`, `largest_half_length`: it reaches a bound of the part.
- `end_of_data`: the table for K ends.
- `horizon`: the time reaches the horizon, with no failure.
- `arrest`: it stops, with no failure. That can take for ever, so the last row is where it has done 99.9% of its growth.

Each model grows these cracks:

- `cracked_part` grows its one crack, from `crack.initiation`. Along a master curve of growth, the peak load is the
  median of `loads.extreme` if that is the highest; with any other law the path leaves the extreme out.
- `vessel_beltline` grows the depth from new, under a toughness that falls with the fluence, up to `loads.horizon`.
- `blade_slot` grows the depth at each location, from the median anomaly of the exceedance curve.
- `zoned_part` grows the depth, or half of it while buried, from the first anomaly of the curve, in the most stressed
  cell of each region.
- `crdm_nozzle` grows half the length along the mean circumference, from the head's present age and without initiation.
  `angle` is the whole crack's, and measured cracks update the first.
- `turbine_disc` grows the depth from the bore, with the keyway, any known crack and the sizing allowance, for each
  disc, origin and speed, from the last inspection. Its K is the toughness times the root of the depth over the critical
  depth.
- `combustor_liner` grows an edge crack in each panel from the end of initiation, with all cups alike. Without `[crack]`
  it is refused.
"""

from functools import partial
from pathlib import Path
from typing import Any

from pfm_core.errors import BadValue, InputError, shown
from pfm_core.inputs.hints import suggestion
from pfm_core.inputs.reading.column_uses import column_rows
from pfm_core.inputs.units import LENGTH, STRESS_INTENSITY
from pfm_core.models.crack_path import CrackPath
from pfm_core.pipeline.case import BASE, Case, CaseLike, Scenario, as_case
from pfm_core.pipeline.describe import assumed_warnings, labelled, scenario_warnings
from pfm_core.report.growth import growth_charts, growth_of, growth_sentence, path_tables, path_warnings, shortest_first
from pfm_core.report.result import Blocks, Result, Rows, View


def grow(case: CaseLike, *, scenario: str = BASE, out: str | Path | None = None) -> Result:
    """Grow the crack that has every input at its median, with no inspection, as `pfm grow` does.

    Parameters
    ----------
    case : a `Case`, or anything that `load_case` takes.
    scenario : the scenario to grow.
    out : a folder in which to write a plot and a CSV file. No file that is there is replaced.

    Returns
    -------
    A `Result` with `life`, `time_unit`, `ends_by` and `critical_size`, and the tables `path` and `locations`. Sizes
    are in m, and K is in Pa√m at the peak load.
    """
    case = as_case(case)
    if scenario not in case.scenarios:
        raise InputError(
            f"{case.path} has no scenario {shown(scenario)}; {suggestion(str(scenario), list(case.scenarios))}"
        )
    chosen = case.scenarios[scenario]
    paths, units = shortest_first(_paths(case, chosen)), case.units(chosen)
    document = {
        "model": case.model.name,
        "title": case.title,
        "scenario": scenario,
        **growth_of(paths, case.time_unit, units),
        "notes": labelled({name: list(path.notes) for name, path in paths.items()}),
        "warnings": [
            *labelled({name: path_warnings(path, units.unit(LENGTH)) for name, path in paths.items()}),
            *case.file_warnings,
            *scenario_warnings(case, chosen),
            *assumed_warnings([chosen]),
        ],
        "columns": column_rows(case.columns),
        "plot": None,
        "csv": None,
    }
    if out is not None:
        from pfm_core.growing.files import write_files  # loads matplotlib

        document |= write_files(
            document, Path(out), case.path.stem.strip("<>") + ("" if scenario == BASE else f"-{scenario}")
        )
    return Result(document, _view(document))


def _view(growth: dict[str, Any]) -> View:
    cracks, unit, answer = growth["locations"], growth["time_unit"], growth_sentence(growth)
    steps = [{"location": crack["location"], **row} for crack in cracks for row in crack["path"]]
    ends = [{key: value for key, value in crack.items() if key != "path"} for crack in cracks]
    units = {"time": unit, "size": "m", "half_length": "m", "angle": "rad"}
    tables = {
        "path": Rows(steps, units | dict.fromkeys(("k_deep", "k_surface"), STRESS_INTENSITY.si_unit)),
        "locations": Rows(ends, {"life": unit, "critical_size": "m"}, endless=("life",)),
    }
    blocks: Blocks = [answer, *path_tables(growth), f"The crack's size is {growth['size_is']}.", *growth["notes"]]
    return View(growth["title"], answer, blocks, tables, partial(growth_charts, growth), growth["warnings"])


def _paths(case: Case, scenario: Scenario) -> dict[str, CrackPath]:
    try:
        paths = case.model.median_paths(scenario.inputs)
    except BadValue as problem:
        raise InputError(": ".join(filter(None, (str(case.path), ".".join(problem.key), str(problem))))) from None
    if not paths:
        cause = "gives lives but no crack's path, as it has no `median_paths`; `pfm run` assesses it"
        raise InputError(f"{case.path}: the model {case.model.name} {cause}")
    return paths
