"""A whole component, from its finite-element results and a rate of anomalies.

A trial draws a zone, a size and the scatter, and integrates that crack. The adaptive estimator sends the trials to the
zones and sizes that fail. Rays in the crack's plane find the nearest free surface, the one opposite and the two sides.
Within that rectangle, the crack takes these geometries in turn, until K reaches the toughness:

- A buried crack starts as a circle, under the stress at its centre. It opens to the surface when its ligament is gone,
  or breaks while thinner than a.
- A surface crack has a stress that is straight in depth. It becomes a corner crack at the nearer side, or a through
  crack at the far wall.
- A corner crack has the same stress, and becomes an edge crack at the far wall.
- A through crack has the stress of the worse face, and becomes an edge crack.

An anomaly that a surface cuts keeps its area: it is a half circle if it is centred on a face, and a quarter circle on
an edge. The straight line of stress runs from the surface to about the depth at which a crack breaks. Beneath a notch
it lies above the true stress, and so shortens lives. Every load step has the gradient of the peak stress.

With a tensor, each load step loads a crack by its stress normal to the crack's plane. One stress in a section is taken
as the hoop stress. In a solid, it acts on the plane in which the free surfaces are nearest. Each zone has its own
rainflow count.

Zones. Each cell starts as one zone, for which its centre stands. Rounds then halve the zones with the most risk and the
most change in stress or in distance to a surface, across that change. They stop when a round changes the total by less
than `zones.tolerance` (0.02 by default), and 2,048 points anywhere within the zones confirm the total to that
tolerance. The limits are 40 rounds and about 400,000 added zones. Triangles, wedges and tetrahedra are turned so that
their halves make layers along a surface, but still need far more zones than bricks and quadrilaterals.

The rounds go by stand-in anomalies and times, so other anomalies, inspections, scatter, ages and times reuse the table.
It holds each zone's life at 16 sizes, and is built on the run's workers. The discretisation error of a run compares the
zones with those points again, for the case's own inputs. `table_error` is that of the integration, for 99% of cracks.

`summary` has these, for the last of `analysis.times`:

- `cells`, `volume_m3`, `mass_kg`, `peak_stress_mpa`: what was read, with its mirror images.
- `zones`: how many there are.
- `risk_per_cycle`: the risk over the cycles from new, or from the age.
- `sampling_error`, `discretisation_error`, `discretisation_std_error`, `last_refinement_change`: relative; a
  discretisation error below zero means that the risk is too low.
- `ranked_zones`, `region_shares`: the ten zones with the largest shares, and each region's share.

`risk_map` in the JSON is a VTU file in the mesh's units, and `outputs` lists one for each scenario. Its cells have
`risk`, `share`, `risk_per_volume`, `zones` and `region`. Shares come from a quadrature over the table, whose sum is
within 5% of the closed form of a uniformly stressed block, but 15% high where an inspection leaves only the smallest
anomalies that fail. The part's risk comes from the trials, and does not have that error.

`tests/verification/test_zoned_part.py` holds a uniformly stressed block to its closed form, within 1% and the sampling
error: plain, inspected, in service, with scatter, with a mission and regions, and for its hazard.

`python benchmarks/large_meshes.py` runs both scenarios of the ring to 1%, with sensitivity and the report, on two
workers. The solids are linear bricks with a tensor. Other work shared the machine's two cores, so the processor time is
the better guide.

| cells | zones | risk a cycle | seconds | processor seconds | memory [GB] |
|---|---|---|---|---|---|
| 500, axisymmetric | 996 | 1.59e-9 | 32 | 17 | 0.97 |
| 24,960 | 113,568 | 1.59e-9 | 42 | 40 | 1.33 |
| 200,000 | 398,400 | 1.59e-9 | 93 | 92 | 1.93 |
"""
