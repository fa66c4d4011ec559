"""The geometries. A new one is a function that returns a `solution`, a line here, and a sketch.

Tension is the nominal stress on the gross section. Bending is always through the thickness, and is the stress at the
cracked face; to bend a strip in its own plane, give a linear profile. A through crack is assessed at both faces, and
grows as the worse one does. There, bending counts in full, as in BS 7910, although finite elements give only 0.05 to
0.9 of that K in pipes, and 0.64 at a hole as wide as two thicknesses.

Each geometry's notes give its difference from a reference. That is ours over the reference, so a positive one is on the
safe side, and in bending it is a share of K in tension. An error of 5% in K is one of about 15% in life. Published
tables are as the package ffseval 1.4.1 holds them.

"Finite elements" are the models in `tests/finite_elements`. They use twenty-node bricks with quarter points, and take K
from the energy of a virtual advance. They match Isida's centre crack to 0.02%, Kaya and Erdogan's edge crack to 0.2%,
and the buried penny to 0.2%. K at a free surface is a mean over the last 13° of the ellipse, and is resolved for a/c
from 0.2. `cd tests && python -m finite_elements` prints the tables that the engine takes from them.

A profile of stress acts through a weight function, scaled so that a uniform stress gives the geometry's own K. A
geometry that is not listed here refuses one. The error is a share of K for a uniform stress.

- `surface` and the pipes' surface cracks take a profile by depth, fixed by G0 and G1 of ASME Section XI for a plate.
  For a/c from 0.2 to 1.2 and a/t up to 0.8, the error is 2% for a quadratic or cubic stress.
- `corner` takes one by depth, fixed by G0 and G1 from finite elements. In the same range, its error is 1.5%.
- `edge` takes one along the crack, as does `through`, where it is the same on both sides of the middle. They are fixed
  by G0, G1 and G2 from finite elements. Up to 0.9 of the width, the error is 0.4% for a cubic stress.

The reference stress is (b P_b + √((b P_b)² + 9 (m P_m)²)) / 3 for a primary tension P_m and bending P_b, where the
geometry gives m and b. A through crack in a plate collapses its net section, which is free to bend in its plane (R6).
An elliptical crack collapses its ligament, with one thickness beyond each tip, and at a hole under the net stress
(Willoughby and Davey). Each pipe's notes name its own.

The tests compare the net sections with a search for the plastic neutral axis. For a deep buried or edge crack under
tension and bending together, this form is up to 20% below Willoughby and Davey's, in which the two add more directly.
"""

from functools import partial
from importlib.resources import files

from pfm_core.fracture.geometry import holes, pipes
from pfm_core.fracture.geometry.elliptical_cracks import corner_crack, embedded_crack, surface_crack
from pfm_core.fracture.geometry.solution import Geometry
from pfm_core.fracture.geometry.through_cracks import (
    centre_crack,
    edge_crack,
    knots_of,
    polynomial_edge_crack,
    sizes_of,
    tabulated_crack,
    tabulated_intensity,
)
from pfm_core.fracture.geometry.weight_function import corner_terms, strip_terms, tabulated_terms

_bending = partial(Geometry, bends=True)
_at_a_face = partial(_bending, lengths=2, weights=tabulated_terms)

GEOMETRIES = {
    "through": _bending(centre_crack, lengths=2, weights=partial(strip_terms, centre=True)),
    "edge": _bending(edge_crack, weights=partial(strip_terms, centre=False)),
    "polynomial_edge": Geometry(polynomial_edge_crack),
    "surface": _at_a_face(surface_crack, becomes="through"),
    "corner": _bending(corner_crack, weights=corner_terms, becomes="edge"),
    "embedded": _bending(embedded_crack, lengths=2, depths=2, becomes="surface"),
    "through_at_hole": _bending(holes.through_crack_at_hole),
    "corner_at_hole": _bending(holes.corner_crack_at_hole, becomes="through_at_hole"),
    "pipe_axial": _at_a_face(pipes.axial_crack, becomes="pipe_axial_through"),
    "pipe_circumferential": _at_a_face(pipes.circumferential_crack, becomes="pipe_circumferential_through"),
    "pipe_axial_through": _bending(pipes.axial_through_crack, lengths=2),
    "pipe_circumferential_through": _bending(pipes.circumferential_through_crack, lengths=2),
    "tabulated": Geometry(tabulated_crack, rows=2, last_size_is="end_of_data", knots=knots_of),
    "tabulated_intensity": Geometry(tabulated_intensity, rows=2, last_size_is="end_of_data", knots=sizes_of),
}


def sketch(name: str) -> str:
    """A drawing of one of `GEOMETRIES`, in SVG, with its dimensions named as a case's keys are."""
    return (files(__name__) / "sketches" / f"{name}.svg").read_text(encoding="utf-8")
