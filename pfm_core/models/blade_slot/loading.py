"""A location's stresses after shakedown, and the K that they give a crack at each mission point."""

import numpy as np

from pfm_core.arrays import Array, Mask
from pfm_core.models.blade_slot.mission import mission_pairs
from pfm_core.models.blade_slot.site import Site
from pfm_core.physics.corner_crack import newman_raju_corner
from pfm_core.physics.cycle_counting import Cycle, count_cycles
from pfm_core.physics.growth_laws import Row
from pfm_core.physics.interpolation import locate
from pfm_core.physics.plasticity import RambergOsgood, neuber_stress, residual_stress
from pfm_core.physics.surface_crack import newman_raju, outside_newman_raju
from pfm_core.physics.weight_function import equivalent_stress, outside_weight_function, stress_moments

SMALLEST_DEPTH = 1e-6  # [m]
DEPTH_NODES, PAIRED_DEPTHS = 700, 50
YIELD_STRAIN = 0.002


class Loading:
    def __init__(self, site: Site, stress_strain: tuple[Row, ...] | None) -> None:
        self.site = site
        self.depths = np.append(0.0, np.geomspace(SMALLEST_DEPTH, site.thickness, DEPTH_NODES))
        self.elastic = np.array([np.interp(self.depths, point.depths, point.stresses) for point in site.mission])
        self._temperatures = np.array([np.interp(self.depths, p.depths, p.temperatures) for p in site.mission])
        self.residual, self.yields_again = np.zeros(self.depths.size), False
        self._has_gradient = bool(np.ptp(self.elastic, axis=1).any())
        self._one_temperature = not np.ptp(self._temperatures, axis=1).any()
        if stress_strain:
            self._shake_down(stress_strain)
        self.stresses = self.elastic + self.residual
        if self._has_gradient:
            moments = [stress_moments(self.depths, stress, self.depths[1:]) for stress in self.stresses]
            self._moments = np.stack(moments, axis=1)

    def intensities(self, depth: Array, length: Array) -> Array:
        """K [Pa m^0.5] by (mission point, deepest or surface, crack), for the a and c [m] of each crack."""
        site = self.site
        solution = newman_raju_corner if site.corner else newman_raju
        per_stress = solution(depth, length, site.thickness, site.longest).per_stress
        if not self._has_gradient:
            return np.asarray(self.stresses[:, :1, None] * per_stress)
        stress = equivalent_stress(self.depths[1:], self._moments, depth, depth / length, depth / site.thickness)
        return np.asarray(stress * per_stress)

    def temperatures(self, depth: Array) -> Array:
        """[K], to broadcast against `intensities`."""
        at_surface = self._temperatures[:, :1]
        if self._one_temperature:
            return at_surface[:, :, None]
        node, onward = locate(self.depths, depth)
        at_depth = self._temperatures[:, node] * (1 - onward) + self._temperatures[:, node + 1] * onward
        return np.stack(np.broadcast_arrays(at_depth, at_surface), axis=1)

    def pairings(self) -> list[list[Cycle]]:
        """The rainflow pairs of the surface stress, then those of each tip's K for cracks of many depths.

        Under a skin stress, the point that drives a deep crack need not be a peak at the surface.
        """
        pairings = [mission_pairs(self.site.mission)]
        if self._has_gradient:
            depths = self.depths[1 :: DEPTH_NODES // PAIRED_DEPTHS]
            intensities, points = self.intensities(depths, depths), len(self.site.mission)
            temperatures = np.broadcast_to(self.temperatures(depths), intensities.shape)
            histories = zip(intensities.reshape(points, -1).T, temperatures.reshape(points, -1).T, strict=True)
            pairings += [count_cycles(history, repeating=True, rank=rank) for history, rank in histories]
        return pairings

    def out_of_range(self, depth: Array, length: Array) -> Mask:
        """Of the formulas for K, or of the depths that the mission gives."""
        site = self.site
        outside = outside_newman_raju(depth, length, site.thickness, site.longest)
        if site.corner:
            outside |= depth < 0.2 * length
        if self._has_gradient:
            outside |= outside_weight_function(depth / length, depth / site.thickness)
            outside |= depth > min(point.depths[-1] for point in site.mission)
        return outside

    def _shake_down(self, stress_strain: tuple[Row, ...]) -> None:
        """The mission point that yields most sets the residual stress. All later loading is taken as elastic."""
        temperatures, *constants = stress_strain
        curves = RambergOsgood(*(np.interp(self._temperatures, temperatures, row) for row in constants))
        worst = int(np.abs(neuber_stress(self.elastic, curves) - self.elastic).max(axis=1).argmax())
        if self._has_gradient:  # a uniform stress has nowhere to shed its load
            curve = RambergOsgood(*(constant[worst] for constant in curves))
            self.residual = residual_stress(self.depths, self.elastic[worst], curve)
        strains = curves.plastic_strain(self.elastic + self.residual)
        self.yields_again = bool((strains > np.maximum(1.05 * strains[worst], YIELD_STRAIN)).any())
