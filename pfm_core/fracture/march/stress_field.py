"""The part of a program that gives K, the reference stress and the temperature at a crack's tips."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from pfm_core.arrays import Array
from pfm_core.fracture.geometry.elliptical_cracks import SurfaceShape, surface_crack, surface_of_shape, surface_shape
from pfm_core.fracture.geometry.limit_loads import reference_stress
from pfm_core.fracture.geometry.pipes import pressure_stresses
from pfm_core.fracture.geometry.solution import Solution
from pfm_core.fracture.geometry.weight_function import equivalent_tension, weights_along, weights_at
from pfm_core.fracture.loading.loads import BENDING, FIRST_PROFILE, TENSION, Profiles
from pfm_core.fracture.march import operations as do
from pfm_core.fracture.march.layout import POINT, TIME
from pfm_core.fracture.march.writing import Writer
from pfm_core.fracture.parts import Function, arguments

if TYPE_CHECKING:
    from pfm_core.fracture.crack import Crack

_IN_TENSION = ("deep", "surface", "in_range", "largest_size", "largest_half_length")


class StressField:
    """It gives slots. A tip is 0 at the end of a, and 1 at the end of c or at the other face."""

    def __init__(self, crack: Crack, program: Writer) -> None:
        self.program, self._crack, self._loading = program, crack, crack.loading
        self.stress, self.intensity = cache(self._stress_of), cache(self._intensity_of)
        self.temperature, self.peak_reference = cache(self._temperature_of), cache(self._peak_reference_of)
        self._primary = cache(self._primary_of)
        self.tips = range(1 + (crack.geometry.is_elliptical or crack.has_two_faces))
        self.has_two_components = self._loading.stresses.shape[1:] == (2,) and not self._loading.is_proportional
        self.first_sizes = [program.value(crack.size), program.value(crack.first_half_length)]
        self.time = program.zero  # nothing reads it without a horizon
        if crack.horizon < np.inf:
            self.time = program.one(do.add_product, program.value(crack.start_time), program.unity, POINT + TIME)
        self.bounds = self._place_crack()

    def _place_crack(self) -> list[int]:
        """Finds the sizes, and K for each component of stress. Gives the ratios to the bounds."""
        geometry, program, profiles = self._crack.geometry, self.program, self._loading.profiles

        names = _IN_TENSION if self._is_plain_tension else Solution._fields

        function, terms = geometry.function, dict[str, int]()
        if function is surface_crack and not self._crack.changes_shape:  # half of its work is then done only once
            aspect, fields = program.one(do.quotient, *self.first_sizes), SurfaceShape._fields
            function = surface_of_shape
            terms = dict(zip(fields, program.several(len(fields), surface_shape, aspect), strict=True))

        def solved(size: int, half_length: int) -> dict[str, int]:
            known, wanted = (
                {"size": size, "half_length": half_length} | terms,
                tuple(map(Solution._fields.index, names)),
            )
            return dict(zip(names, self.program.apply(geometry, function, known, wanted), strict=True))

        first = solved(self.program.unity, self.program.unity)
        bounds = first["largest_size"], first["largest_half_length"]
        grown = [program.several(3, do.grown, self.first_sizes[0], POINT, bounds[0])]
        if self._crack.changes_shape:
            grown.append(program.several(3, do.grown, self.first_sizes[1], POINT + 1, bounds[1]))
        elif geometry.is_elliptical:
            shape = program.one(do.quotient, self.first_sizes[1], self.first_sizes[0])
            grown.append(program.several(3, do.in_proportion, grown[0][0], shape, bounds[1]))
        self.sizes, held = [grown[0][0], grown[-1][0]], (grown[0][1], grown[-1][1])
        found, scale = solved(*held), self.program.value(self._loading.scale)
        self._known, self.in_range = {"size": held[0], "half_length": held[1], "time": self.time}, found["in_range"]
        self._solution, self._residual = found, [self.program.zero] * 2
        bent = [] if self._loading.is_proportional else self._of_stress("_bending", scale)
        self.unit = [self._of_stress("", scale), bent]  # by component
        self._primary_scale = scale
        if self._loading.is_pressure:
            tension, bending, self._primary_scale = (
                self.program.one(do.product, self.program.value(each), scale) for each in pressure_stresses(geometry)
            )
            self.unit[0] = self._of_both(tension, bending)
        wall = self._crack.wall
        self._wall = bounds[0] if wall is None else self.program.value(wall)
        along = [self.sizes[0], self.program.zero if geometry.is_elliptical else self.sizes[0]]
        self._depths = along if wall is None else [self.program.zero, self._wall]  # of the tips, in a profile
        for each in self._loading.every_profile:
            deepest = self._depths[wall is not None]
            self.in_range = self.program.one(do.within_reach, self.in_range, deepest, self.program.value(each.reach))
        self._relative_size, self._weights = grown[0][2], cache(self._weights_of)
        if profiles:
            self.unit += [self._of_profile(profiles, at, scale) for at in range(len(profiles.moments))]
        if residual := self._loading.residual:
            stress, profile = self.program.value(residual.stress), residual.profile
            self._residual = self._of_profile(profile, 0, stress) if profile else self._of_stress("", stress)
        final_size, unlimited = program.value(self._crack.final_size), program.value(np.inf)
        allowed = program.zero if final_size == unlimited else program.one(do.quotient, self.sizes[0], final_size)
        return [allowed, grown[0][2], grown[-1][2] if geometry.is_elliptical else self.program.zero]

    @property
    def _is_plain_tension(self) -> bool:
        """Whether nothing reads K in bending or the reference stress, which are a third of a geometry's work."""
        crack, loading = self._crack, self._loading
        diagrams = (each.diagram for each in crack.criteria.values() if each.diagram)
        functions = [each.function for each in (*crack.laws, *crack.criteria.values(), *diagrams)]
        read = {
            name for each in (*functions, *(law.correction for law in crack.laws)) if each for name in arguments(each)
        }
        is_tension = loading.is_proportional and not loading.is_pressure and crack.wall is None
        return is_tension and not read & {"reference_stress", "reference_range"}

    def _of_stress(self, kind: str, stress: int) -> list[int]:
        """K at each tip for a tension, or with the `kind` "_bending" for a bending stress."""
        return [self.program.times(self._solution[tip + kind], stress) for tip in ("deep", "surface")]

    def _of_both(self, tension: int, bending: int) -> list[int]:
        pairs = zip(self._of_stress("", tension), ("deep_bending", "surface_bending"), strict=True)
        return [self.program.one(do.add_product, own, bending, self._solution[name]) for own, name in pairs]

    def _of_profile(self, profiles: Profiles, at: int, factor: int) -> list[int]:
        """K at each tip. A crack that has gone through a wall feels a profile's force and moment."""
        if self._crack.wall is not None:
            shares = (self.program.one(do.at_depth, self._wall, table=table) for table in profiles.across_a_wall[at])
            return self._of_both(*(self.program.one(do.product, share, factor) for share in shares))
        size, uniform, found = self._known["size"], self._of_stress("", factor), []
        for tip in self.tips:
            end = tip * self._crack.geometry.is_elliptical
            weights, table = self._weights(end), profiles.moments[at][end]
            found.append(self.program.one(equivalent_tension, size, uniform[tip], *weights, table=table))
        return found

    def _weights_of(self, end: int) -> list[int]:
        geometry = self._crack.geometry
        assert geometry.weights
        aspect = [self.program.one(do.quotient, *self.sizes)] if geometry.is_elliptical else []
        function: Function = weights_at if geometry.is_elliptical else weights_along
        *found, in_range = self.program.several(
            5, function, *aspect, self._relative_size, table=geometry.weights()[end]
        )
        self.in_range = self.in_range if end else self.program.one(do.product, self.in_range, in_range)
        return found

    def reference(self, state: int, less: int | None = None) -> int:
        """The reference stress of a state, or of its difference from another."""
        stresses = self._primary(state)
        if less is not None:
            pairs = zip(stresses, self._primary(less), strict=True)
            stresses = [self.program.one(do.add_product, own, self.program.value(-1.0), other) for own, other in pairs]
        elif not self._loading.stresses[state, BENDING:].any():  # compression closes the crack
            stresses = [self.program.one(do.larger, stresses[0], self.program.zero), stresses[1]]
        factors = (self._solution[name] for name in ("tension_reference", "bending_reference"))
        return self.program.one(reference_stress, *stresses, *factors)

    def _peak_reference_of(self) -> int:
        return self.program.largest(self.reference(state) for state in self._loading.outermost_states)

    def _primary_of(self, state: int) -> list[int]:
        """Tension and bending, with the profiles linearised. None of it moves."""
        stresses, profiles = self._loading.stresses[state], self._loading.profiles
        found = [self.stress(state, at) if at < len(stresses) else self.program.zero for at in (TENSION, BENDING)]
        for at, tables in zip(
            range(FIRST_PROFILE, len(stresses)), profiles.linearised if profiles else (), strict=False
        ):
            shares = (self.program.one(do.at_depth, self._wall, table=table) for table in tables)
            found = [
                self.program.add(own, self.stress(state, at), share) for own, share in zip(found, shares, strict=True)
            ]
        return [self.program.one(do.product, each, self._primary_scale) for each in found]

    def peak(self, tip: int) -> int:
        stresses = self._loading.stresses
        if self._loading.is_proportional:
            return self.program.times(self.program.value(stresses[:, 0].max(axis=0)), self.unit[0][tip])
        states = _upper_hull(stresses) if self.has_two_components else range(len(stresses))
        return self.program.largest(self.intensity(tip, state) for state in states)

    def at_tip(self, tip: int) -> dict[str, int]:
        return self._known | {"tip_size": self.sizes[tip], "tip_depth": self._depths[tip]}

    def _stress_of(self, state: int, component: int = 0) -> int:
        return self.program.value(self._loading.stresses[state, component])

    def _intensity_of(self, tip: int, state: int) -> int:
        stresses, total = self._loading.stresses[state], self._residual[tip]
        for component in np.flatnonzero(stresses.reshape(len(stresses), -1).any(axis=1)).tolist():
            total = self.program.add(total, self.stress(state, component), self.unit[component][tip])
        return total

    def _temperature_of(self, tip: int, state: int) -> int:
        profiles = self._loading.profiles
        if not profiles or profiles.temperatures is None:
            return self.temperature(0, 0) if tip or state else self.program.value(self._loading.temperature)
        own = profiles.temperatures[state]
        if self._depths[tip] == self.program.zero or not np.ptp(own):
            return self.program.value(own[0])
        return self.program.one(do.at_depth, self._depths[tip], table=np.array([profiles.depths, own]))


def _upper_hull(stresses: Array) -> list[int]:
    """The states of tension and bending that can give the highest K, as that of a tension is above zero."""
    points, hull = stresses.tolist(), list[int]()
    for state in sorted(range(len(points)), key=lambda at: points[at][::-1]):
        while len(hull) > 1:
            (t0, b0), (t1, b1), (t2, b2) = (points[at] for at in (*hull[-2:], state))
            if (t1 - t0) * (b2 - b0) > (t2 - t0) * (b1 - b0):
                break
            hull.pop()
        hull.append(state)
    return hull
