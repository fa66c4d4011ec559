"""Circumferential cracking of the control-rod drive nozzles in a reactor head.

The effective age sums each period's duration times its Arrhenius factor. A crack never fails if K is at or below the
threshold anywhere between it and the critical angle, even where the curve only touches it. A crack at or past the
critical angle fails at time zero. A nozzle cracks once, and with the rounded count a cohort is the rise of the rounded
total. A run warns when rounding drops more than a fifth of the expected cracks, and when most cracks arrest.

`summary` holds `cracked_nozzles` (the count at time zero, or its mean when that is random), `expected_cracked_nozzles`,
`effective_degradation_years` and `growth_rate_factor`. With field data it also has the posterior medians
`initiation_shape`, `initiation_scale` (in `time_unit`) and `size_exponent`. Those and the expected count then have
`_lower` and `_upper` at 95%.

In the findings, each nozzle counts once: it cracked between two inspections, or was sound at the last. Findings with no
crack count too, by ruling out early cracking. List nozzles with another history of inspections as a unit of their own.
Other names such as `plant`, `operating time` and `nozzles cracked` are read too. The prior of the shape is cut to 0.05
to 50, and a truncation of the sizes by `lower` or `upper` applies to their likelihood too. Cohorts follow their trial's
law. `pfm check` computes no fit, so with findings it shows no counts. A run with field data warns when:

- no nozzle in the findings is cracked, so the result leans on the prior;
- an updated median lies over two prior deviations from the case's value;
- the units' last counts disagree with the updated law (a deviance test at 1%);
- the head's effective age is over 1.5 times the greatest inspected;
- the largest measured crack has a chance under 1% by the updated law.

The stage `field_fit` reads the data, the priors, the initiation law's Arrhenius constants and the size law's limits.
Scenarios and heads that differ in anything else share one fit, and a new finding leaves the life table alone. It
integrates the posterior on grids that adapt to its width. It stores `log_shape`, `log_scale` (given the shape) and
`log_exponent` against standard normal scores from −6 to 6, which leave out 1e-9 on each side.

The table holds log life by θ and log A. It depends on the diameters, the critical angle, the K curve, the threshold and
the exponent. Temperatures, ages, counts and distributions reuse it.

Lives come from the exact integral over each straight piece of the K curve. Angle nodes are added until linear
interpolation is within 5e-5. Log life is linear in log A, so that axis (1e-26 to 1e-2) adds no error; a value outside
it is extrapolated, counted and reported. The stored error is the worst of eight random look-ups in each angle interval:
0.005% for the example.

The note's 10,000 months for an uncracked head is taken as infinity, and its median ranks as plain fractions with exact
intervals. The logarithm of A that it prints as 26.80 is read as −26.80.

`tests/verification/test_crdm_nozzle.py` compares with a quadrature that shares no code with the product, for other
temperatures, ages, distributions and K curves, both counts, earlier periods and cohorts. It allows four standard errors
plus the table's error. `tests/models/test_crdm_nozzle_findings.py` holds updated probabilities to sums over the
posterior.
"""
