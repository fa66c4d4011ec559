import math
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.integrate import quad

SMALLEST = 1e-6  # [m]


@dataclass(frozen=True)
class Geometry:
    shape_factor: float
    critical_size: float
    exponent: float

    def unit_life(self, size: float) -> float:
        """Cycles to the critical size, at a rate of 1 m/cycle and a stress range of 1 MPa."""

        def per_log_size(log_size: float) -> float:
            a = math.exp(log_size)
            return a / math.pow(self.shape_factor * math.sqrt(math.pi * a), self.exponent)

        return float(quad(per_log_size, math.log(size), math.log(self.critical_size))[0])


def build_table(geometry: Geometry) -> xr.Dataset:
    sizes = np.geomspace(SMALLEST, geometry.critical_size, 2000)
    lives = [geometry.unit_life(size) for size in sizes]
    between = (sizes[:-1] + sizes[1:]) / 2
    errors = np.interp(between, sizes, lives) / [geometry.unit_life(size) for size in between] - 1
    return xr.Dataset(
        {"unit_life": ("size", lives, {"units": "cycle"})},
        coords={"size": ("size", sizes, {"units": "m"})},
        attrs={"max_relative_error": float(np.abs(errors).max())},
    )
