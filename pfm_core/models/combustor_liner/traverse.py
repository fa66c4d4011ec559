"""What `pfm fit mixedness` gives: the calibration of Bradshaw (MIT, 2006), sections 2.3.2 and 3.2.2.

The file has one row for each reading: `angle`, `temperature`, and `radius` or the `probe`'s place along the rake.

As in the thesis's section 3.2.2, each cup's bulk temperature is the plain mean of its probes, and its near-wall
temperature is the mean of the two outermost. Their rises over the inlet give g = 1 − exp(−ζ) for each cup. A normal ζ
is chosen so that g has the measured mean and deviation, and is cut at four deviations. Thermocouple noise counts as
scatter. The command refuses fewer than three probes, a cup that lacks one, walls no cooler than the bulk, and a
deviation of a quarter of ζ or more.

`outlet_variation` is not fitted. Hold it against a run's range for 95% of combustors, as the thesis does to check its
scatter of air and fuel.
"""

import math
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from pfm_core.arrays import Array
from pfm_core.errors import BadValue, at_place
from pfm_core.inputs.reading.column_uses import column_rows
from pfm_core.inputs.reading.files import InputFiles
from pfm_core.inputs.schema import Quantity
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.units import ANGLE, LENGTH, TEMPERATURE

LEAST_PROBES = 3  # one beside each wall, and one between
CUT = 4  # deviations, at which the factor is truncated; too far out to move its moments
FEW_CUPS = 10
_ON_AN_EDGE = 1e-9  # of a sector: a reading there belongs to the sector that starts


class _Readings(TableOf):
    def lacking(self, present: Collection[str]) -> list[str]:
        return super().lacking(present) + ["probe"] * ("probe" not in present and "radius" not in present)


_READINGS = _Readings(
    {
        "angle": Quantity(ANGLE),
        "probe": Quantity(),
        "radius": Quantity(LENGTH),
        "temperature": Quantity(TEMPERATURE, above=0, at_most=3000),
    },
    optional=("probe", "radius"),
    aliases={"theta": "angle", "span": "probe", "thermocouple": "probe", "temp": "temperature", "t4": "temperature"},
)


def mixedness_moments(share_mean: float, share_sd: float) -> tuple[float, float]:
    """The mean and deviation of a normal mixedness z, for which g = 1 - exp(-z) has this mean and deviation.

    Parameters
    ----------
    share_mean, share_sd : of g, the near-wall gas's rise over the inlet air as a share of the bulk's, at the outlet

    Notes
    -----
    1 - g is lognormal, so the match is exact. The mean of g must be below one.

    References
    ----------
    Bradshaw (2006), Ph.D. thesis, MIT, equation 2.24 and section 3.2.2.
    """
    variance = math.log1p((share_sd / (1 - share_mean)) ** 2)
    return variance / 2 - math.log1p(-share_mean), math.sqrt(variance)


def calibration(source: str, cups: int, inlet_temperature: float, start: float = 0.0) -> dict[str, Any]:
    """`start` is the angle [rad] at which the first cup's sector begins."""
    files = InputFiles(Path())
    file = files.read(source)
    readings = _READINGS.read_grid(_READINGS.locate(file, source), files)
    for row in np.flatnonzero(readings["temperature"] <= inlet_temperature):
        found, inlet = (TEMPERATURE.format(each) for each in (readings["temperature"][row], inlet_temperature))
        raise readings.problem(int(row), "temperature", f"found {found}; expected more than the inlet's {inlet}")
    with at_place(source):
        rises = _by_cup_and_probe(readings, cups, start) - inlet_temperature
        bulk = rises.mean(axis=1)
        shares = rises[:, [0, -1]].mean(axis=1) / bulk
        mixedness, scatter = _normal_mixedness(shares)
    cut = f"lower = {1 - CUT * scatter:.5g}, upper = {1 + CUT * scatter:.5g}"
    factor = f'{{ distribution = "normal", mean = 1, sd = {scatter:.5g}, {cut} }}' if scatter > 1e-4 else "1"
    few = f"With {cups} cups, the deviation is known only to about {1 / math.sqrt(2 * (cups - 1)):.0%}."
    return {
        "source": source,
        "sha256": file.sha256,
        "columns": column_rows(readings.uses),
        "readings": len(readings),
        "wall_shares": shares.tolist(),
        "mixedness": mixedness,
        "mixedness_factor_sd": scatter,
        "outlet_variation": float(bulk.std(ddof=1) / bulk.mean()),
        "case_lines": [
            f"# pfm fit mixedness of {file.path.name!a}, SHA-256 {file.sha256[:16]}, with {cups} cups from "
            f"{ANGLE.format(start)} and an inlet of {inlet_temperature:g} K",
            "[combustor]",
            f"mixedness = {mixedness:.5g}",
            "[variability]",
            f"mixedness = {factor}",
        ],
        "warnings": [*files.warnings, *[few] * (cups < FEW_CUPS)],
    }


def _by_cup_and_probe(readings: Table, cups: int, start: float) -> Array:
    """Mean temperatures. The first and the last probe are beside the walls."""
    column = "radius" if "radius" in readings else "probe"
    probes, probe = np.unique(readings[column], return_inverse=True)
    if probes.size < LEAST_PROBES:
        raise BadValue(f"found {probes.size} values of {column!r}; a rake needs at least {LEAST_PROBES}")
    cup = np.floor((readings["angle"] - start) / math.tau * cups + _ON_AN_EDGE).astype(np.intp) % cups
    cell, cells = cup * probes.size + probe, cups * probes.size
    counts = np.bincount(cell, minlength=cells).reshape(cups, -1)
    for sector, at in np.argwhere(counts == 0):
        ends = " to ".join(ANGLE.format(start + math.tau * (sector + side) / cups) for side in (0, 1))
        which = LENGTH.format(probes[at]) if column == "radius" else f"{probes[at]:g}"
        raise BadValue(f"cup {sector + 1}, from {ends}, has no reading at {column} {which}; each cup needs every probe")
    means: Array = np.bincount(cell, readings["temperature"], cells).reshape(cups, -1) / counts
    return means


def _normal_mixedness(shares: Array) -> tuple[float, float]:
    """The nominal value, and the deviation of the factor on it."""
    if shares.mean() >= 1 - 1e-9:
        raise BadValue("the gas is no cooler beside the walls than on average, which no mixedness gives")
    mean, sd = mixedness_moments(float(shares.mean()), float(shares.std(ddof=1)))
    if CUT * sd >= mean:
        raise BadValue(
            f"the mixedness comes to {mean:.3g} with a deviation of {sd:.3g}, too wide for a normal law that stays "
            "positive; look for a faulty probe"
        )
    return mean, sd / mean
