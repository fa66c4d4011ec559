"""The flow network. Arrays have the axes (liner, panel, cup, combustor), or their last few."""

from dataclasses import dataclass

import numpy as np

from pfm_core.arrays import Array
from pfm_core.models.combustor_liner.schema import CUP_FACTORS, LINERS, CombustorInputs, Variability

Factors = dict[str, Array]  # by (cup, combustor); one row stands for every cup


def nominal_factors(cups: int) -> Factors:
    return {name: np.ones((cups if name in CUP_FACTORS else 1, 1)) for name in Variability.model_fields}


@dataclass(frozen=True)
class Flows:
    """Mass flows [kg/s] are those of one cup's sector, but for the passage's."""

    dome: Array
    film: Array
    dilution: Array
    bulk: Array  # the air that has mixed with the fuel, by (panel, cup, combustor); a last row is the outlet
    fuel: Array
    passage: Array  # behind a panel's downstream end, all round
    pressure: Array  # [Pa], inside the liner
    slot_flux: Array  # [kg/(m^2 s)]
    blowing_ratio: Array


class Network:
    def __init__(self, inputs: CombustorInputs) -> None:
        table = inputs.combustor.panels
        rows = np.array([np.flatnonzero(np.array(table.text["liner"]) == liner) for liner in LINERS])
        self.panels = {name: column[rows][..., None, None] for name, column in table.columns.items()}
        self.cups, self._operation = inputs.combustor.cups, inputs.operation
        self._hole_share = float(table["film_air"].sum() + table["dilution_air"].sum())
        self.dome_share = 1 - self._hole_share

    def flows(self, factors: Factors) -> Flows:
        """Every port sees one pressure drop, and the total is fixed, so each takes its share of the conductance."""
        panels, operation = self.panels, self._operation
        hole_area = factors["hole_diameter"] ** 2
        conductance = self.dome_share * factors["dome_air"].mean(axis=0) + self._hole_share * hole_area
        per_share = operation.air_flow / self.cups / conductance
        dome = per_share * self.dome_share * factors["dome_air"]
        film, dilution = (panels[name] * per_share * hole_area for name in ("film_air", "dilution_air"))

        # Dilution air mixes in its own panel, and film air in the next.
        none = np.zeros_like(film[0, :1])
        joining = np.concatenate([dilution.sum(axis=0), none]) + np.concatenate([none, film.sum(axis=0)])
        bulk = dome + joining.cumsum(axis=0)
        entered = self.cups * (film + dilution).cumsum(axis=1)

        outer, inner = panels["radius"]
        gas_flux = self.cups * bulk[:-1] / (np.pi * (outer**2 - inner**2))
        slot_flux = self.cups * film / (2 * np.pi * panels["radius"] * panels["slot_height"] * factors["slot_height"])
        return Flows(
            dome=dome,
            film=film,
            dilution=dilution,
            bulk=bulk,
            fuel=operation.fuel_flow / self.cups * factors["fuel_flow"],
            passage=operation.bypass_flow / 2 + entered[:, -1:] - entered,
            pressure=operation.inlet_pressure * np.maximum(1 - operation.pressure_drop / conductance**2, 0),
            slot_flux=slot_flux,
            blowing_ratio=slot_flux / panels["velocity_factor"] / gas_flux,
        )
