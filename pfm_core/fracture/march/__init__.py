"""The compiled march, which integrates any assembly of parts. Importing its modules loads numba.

An assembly becomes a `program`: a list of calls to the parts, each of which works on a block of cracks at once, so
that the processor can vectorise it. There is one march for all assemblies, and it runs that list at each point.

The march steps in ln a + ln c and controls its error, by Dormand and Prince's pair or, for a fixed shape with no
horizon, by quadrature. `refinement` divides its tolerances. A result does not depend on the crack's place in its batch.
`tests/fracture/test_march.py` holds it to these errors in life, against closed forms and scipy's integrators:

| assembly | relative error |
|---|---|
| power laws with no threshold | 1e-5 |
| thresholds, corners or poles in the rate; a corner in K, as where a crack at a hole passes a = c | 1e-4 |
| a profile of stress, whose K is interpolated between sizes 2.5% apart | 2e-4 |
| a tip that rides a threshold, stopping and starting | 1e-3 |

These are the test's cases and not bounds. The march looks at a finite number of points, so it can miss a narrow spike
in a criterion, or a narrow gap in a rate. A geometry's `knots` make it stop at given sizes, as `tabulated` does at its
rows. It also stops at the depths where a profile of stress turns.
"""
