"""Manufacturing anomalies in the axial blade slots of an engine rotor, by FAA AC 33.70-5.

A slot has an anomaly with the chance in the first row of the exceedance curve. Each rainflow pair grows the crack at
the hotter of its two temperatures, and between equal stresses the hotter point takes the larger cycle. Each tip grows
at its own depth's temperature. In a mission, `distance`, `temp`, `hoop stress` and `normal stress` are read as its
columns too; without `depth` its times must rise.

Under a gradient the point that drives a deep crack need not be a peak at the surface. So by default the mission is also
counted on each tip's K, at 50 crack depths, and at each size the most damaging count is used. That departs from the AC,
and never gives a lower rate. It changes nothing without a gradient, or in the reconstruction of the AC's test case. For
a uniform 900 MPa, followed by a skin of 910 MPa that fades to 480 MPa at 0.5 mm, in the catalog's alloy at 480 °C, the
lives from 0.3 and 1 mm are 5,085 and 1,481 cycles, against 12,829 and 5,946 by stress alone.

K is Newman and Raju's in tension (NASA TM-85793), times the uniform stress that is equivalent to the profile. That
comes from Shen and Glinka's weight functions, fixed by G0 and G1 of ASME Section XI, Appendix A. A corner crack takes
the surface crack's weights, as an approximation; its stress varies with depth only.

For a/c from 0.2 to 1.2, bending is within 3.5% of Newman and Raju's up to a/t = 0.2 and within 6% up to 0.5, as a share
of K in tension. G2 and G3, which the weights were not given, come out within 0.02 G0.

The range is a/c up to 2 and c up to half the distance to the plate's side; with a gradient, a/c from 0.2 to 1.2, a/t up
to 0.8, and the depths of the table. A crack that spends over 1% of its life outside it is counted and reported.

Shakedown applies Neuber's rule at each depth, at the mission point that yields most, and sheds the lost load so that
force and moment balance. The residual stress is added to every point. A uniform stress therefore leaves none. If
another point then yields, the run warns; cyclic plasticity is not modelled.

Above 90 slots, the effective number is N = 90 + (1 − a)(slots − 90), rounded up. Here a is at most 0.9, and is the
credit for `machine_condition`, `fluid_monitoring` and `process_monitoring` over 20, or at an edge that for its
finishing over 15.

`summary` has `credit` and `effective_slots` by location, `service_life_probability` and `meets_limit` for the
component, and `location_meets_limit`. With several slot sets, `meets_limit` says that every set meets the target, and
`set_meets_limit` says which do. `meets_target`, `location_meets_target` and `set_meets_target` are their earlier names,
and have the same values. `component` is still the chance that any set fractures, for which the AC has no target. The
mode `worst_set` is the largest of the sets' probabilities, and `pfm plan` aims at it.

Three misprints in the AC are corrected. Table A-8's 1.06E-06 for the inspected edge is 1.06e-5, as the band is
symmetric in logarithms. The minus in N_eff of F.5.1 b and c is a plus, as in F.2.1 and their results. "Percent POD" is
read as fractions.

`tests/verification/test_blade_slot.py` compares with an ODE solver and integration over the anomaly curve: lives and
sizes to 0.2%, and probabilities to four standard errors and 0.4%, for each kind of inspection. It also holds the five
worked examples of F.5 and F.6, and the catalog against the AC's equation and its other unit system.

`tests/slot_reconstruction.py` rebuilds the AC's test case. It takes the slot bottom as the rim of a flat disc under
table A-1's speeds and temperatures, with an assumed rim pull of 20 ksi. A round notch raises its stress to 174.55 ksi,
the middle of the published range, which gives table A-7's three pairs. The notch's radius, and a factor on the edge's
stress, are fitted anew in each row below to table A-8's uninspected means. The inspected probabilities are predictions.

| assumption | radius [in] | edge factor | surface, inspected | edge, inspected |
|---|---|---|---|---|
| the AC's band | | | 4.95e-5 to 7.52e-5 | 1.06e-5 to 2.86e-5 |
| as shipped | 0.1027 | 0.8429 | 3.55e-5 | 1.28e-5 |
| peak stress 172 ksi | 0.1102 | 0.842 | 3.65e-5 | 1.32e-5 |
| peak stress 177.1 ksi | 0.0961 | 0.844 | 3.46e-5 | 1.25e-5 |
| rim pull 10 ksi | 0.1057 | 0.8535 | 3.11e-5 | 1.06e-5 |
| rim pull 40 ksi | 0.0913 | 0.8222 | 4.29e-5 | 1.68e-5 |
| compression halved | 0.1438 | 0.8287 | 4.06e-5 | 1.42e-5 |
| no shakedown | 0.0678 | 0.8883 | 2.53e-5 | 1.12e-5 |
| plate width 0.75 in | 0.0981 | 0.8315 | 3.62e-5 | 1.51e-5 |
| shape held (`crack.shape = "fixed"`) | 0.2727 | 0.7994 | 4.82e-5 | 1.84e-5 |
| `crack.surface_closure = 0.9` | 0.1785 | 0.8618 | 4.73e-5 | 1.74e-5 |
| `crack.pairing = "stress"` | 0.1027 | 0.8429 | 3.55e-5 | 1.28e-5 |
| corner seen by its chord | 0.1027 | 0.8429 | 3.55e-5 | 9.18e-6 |
| corner seen on both faces | 0.1027 | 0.8429 | 3.55e-5 | 6.48e-6 |
"""
