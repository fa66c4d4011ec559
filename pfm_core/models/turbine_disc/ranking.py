"""The discs in order of their share of the risk at running speed, by the last asked time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class RankedDisc:
    """A share is the disc's probability over the sum for all discs, and None when no failure was seen."""

    name: str
    row: int
    probability: float
    rupture_share: float | None
    missile_share: float | None


def ranked_discs(results: xr.Dataset) -> list[RankedDisc]:
    rupture, missile = results["disc_probability"].sel(mode=["rupture", "missile"]).isel(time=-1).to_numpy()
    return [
        RankedDisc(
            str(results["disc"].to_numpy()[row]),
            int(row),
            float(rupture[row]),
            *(float(each[row] / each.sum()) if each.any() else None for each in (rupture, missile)),
        )
        for row in np.argsort(-rupture, kind="stable")
    ]
