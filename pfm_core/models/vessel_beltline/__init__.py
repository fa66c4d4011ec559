"""Fatigue growth of a surface crack in the irradiated beltline of a reactor vessel.

K is that of Newman and Raju (NASA TM-85793) in tension and bending. The toughness falls with the fluence at each
point's own depth. Each failure is weighted by the chance that every earlier inspection left its crack. The law ignores
the load ratio, and the run warns if that may matter by a factor of 1.5; by the same rough measure, the paper's
transients come to 1.4. Meeting the criterion `fad` or `j_integral` is a break, also where only the ligament tears.

In two rows of the paper's table 1 the "max" tension is below the "min", so the range is the absolute difference of the
two states' K. The paper outlines inspections and gives no curve, so their treatment here is assumed.

`extended_life` is 0 if a scenario starts above the limit, and `null` if it stays below up to the horizon. `summary`
also has `extended_life_lower` and `_upper`, which include the limit's own sampling error, `design_life` and
`limit_probability`.

The life table holds the time to a leak, and the sizes and the highest K on the way. Fluence, toughness, the horizon,
crack distributions and inspections reuse it. A crack whose K, with any allowance for yielding, stays 2% below its
lowest toughness up to the horizon cannot fail. Every other crack is integrated, to about 1e-4 in its life.

A failure that spends over 1% of its life outside Newman and Raju's range (a/c beyond 2, c beyond half the half width,
or a/t beyond 1.25 (a/c + 0.6)), is counted and reported.

`tests/verification/test_vessel_beltline.py` compares with a quadrature that marches in time and has no table, for other
thicknesses, cracks, fluences, scatter and inspections. It allows four standard errors and 0.7% for the quadrature.
`test_surface_crack.py` checks K. This verifies the arithmetic; the physics is not validated.
"""
