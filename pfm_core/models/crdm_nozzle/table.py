"""The life table: log time to failure by crack angle and growth coefficient."""

import numpy as np
import xarray as xr

from pfm_core.arrays import Array
from pfm_core.models.crdm_nozzle.growth import GrowthInputs, GrowthPath
from pfm_core.models.crdm_nozzle.lookup import LifeLookup

COEFFICIENTS = 10.0 ** np.arange(-26, 0, 2)  # [m/s]; log life is linear in log A, so few are needed
TOLERANCE = 5e-5  # of log life, between neighbouring angles
MAX_REFINEMENTS = 60

# Log life is infinite at the arrest angle and at the critical angle, so the table stops this short of them.
END_GAP = 1e-13  # [rad]


def build_table(inputs: GrowthInputs) -> xr.Dataset:
    path = GrowthPath(inputs)
    angles = _refined_angles(path)
    log_life = np.log(path.life(angles))[:, None] - np.log(COEFFICIENTS)
    table = xr.Dataset(
        {
            "log_life": (
                ("angle", "coefficient"),
                log_life,
                {"units": "ln(s)", "long_name": "natural logarithm of the time to the critical angle"},
            ),
            "arrest_angle": (
                (),
                path.arrest_angle,
                {"units": "rad", "long_name": "largest crack that never fails"},
            ),
            "critical_angle": ((), inputs.critical_angle, {"units": "rad"}),
        },
        coords={
            "angle": ("angle", angles, {"units": "rad", "long_name": "total initial crack angle"}),
            "coefficient": (
                "coefficient",
                COEFFICIENTS,
                {"units": "m/s", "long_name": "growth rate at 1 MPa m^0.5 above the threshold"},
            ),
        },
    )
    table.attrs["max_relative_error"] = _measured_error(table, path)
    return table


def _refined_angles(path: GrowthPath) -> Array:
    """Halve each interval until a straight line in log life fits it. Empty when every crack arrests."""
    first = max(path.knots[0], path.arrest_angle + END_GAP)
    last = path.knots[-1] - END_GAP
    if first >= last:
        return np.empty(0)
    angles = np.unique(np.clip(path.knots, first, last))
    for _ in range(MAX_REFINEMENTS):
        probes = angles[:-1] + np.diff(angles) * np.array([[0.25], [0.5], [0.75]])
        misfit = np.interp(probes, angles, np.log(path.life(angles))) - np.log(path.life(probes))
        coarse = np.abs(misfit).max(axis=0) > TOLERANCE
        if not coarse.any():
            break
        angles = np.union1d(angles, probes[1, coarse])
    return angles


def _measured_error(table: xr.Dataset, path: GrowthPath) -> float:
    """The worst error of the look-up that sampling uses, at eight random points in every angle interval."""
    nodes = table["angle"].to_numpy()
    if not nodes.size:
        return 0.0
    random = np.random.default_rng(0)
    angles = (nodes[:-1] + np.diff(nodes) * random.random((8, nodes.size - 1))).ravel()
    coefficients = np.exp(random.uniform(np.log(COEFFICIENTS[0]), np.log(COEFFICIENTS[-1]), angles.size))
    looked_up, _ = LifeLookup(table).lives(angles, coefficients)
    return float(np.abs(looked_up * coefficients / path.life(angles) - 1).max())
