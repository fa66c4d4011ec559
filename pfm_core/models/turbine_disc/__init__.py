"""Rupture of a steam turbine's shrunk-on discs by stress corrosion, and the missiles that follow.

If no disc of a kind was found cracked, its q is the upper 50% bound, 1 − 0.5^(1 / inspected). Where the remaining depth
Y is zero or less, the disc ruptures at time zero. An overbored keyway's own depth replaces the usual one. A known
keyway crack makes the keyway's q 1, and its depth comes off Y.

A known bore crack. The first assessment, *crack ignored*, treats the disc as any other, with the fleet's q for keyway
and bore. The second, *crack alone*, gives the bore q = 1, takes the crack's depth off Y, and drops that disc's possible
keyway crack; a known keyway crack stays. The unit's larger probability is taken, for each mode and time. With several
such discs it is the largest over every combination.

The report states this rule for its earlier method, and does not say how it carries over to separate keyway and bore
cracks. Counting both cracks is the other reading, and can give up to twice as much. It is shown for comparison as
*crack and keyway*, and a run warns when it is more than 10% higher.

The annual rate at running speed is P(t) / t. That at overspeed is the mode's probability itself, as the chance of
overspeed is a year's and cracks are taken as at t. The limit applies to the sum of the two missile rates. The rate in
the last year is P(t) − P(t − 1 year), plus the overspeed rate.

The inspection interval is the time at which the missile rate first passes the limit after one year. If the rate is over
the limit at one year, it is the longest shorter time that meets the limit, or zero. With a known crack it holds for the
next interval only.

`inspection_interval_lower` applies the same rule to the upper sides of the 95% intervals, and rounds down to a point of
the curve (about 3% apart). It never passes the last of `analysis.times`. Where few failures or none were sampled it
takes a later time's bound, so it can be zero; the run then asks for a time that is shorter than the interval. `summary`
has these:

- `inspection_interval_lower`: the interval to use, in the case's time unit.
- `inspection_interval`: its best estimate; `null` if the sampled rate stays under the limit up to the last time, which
  proves nothing by itself.
- `missile_rate_limit`, `overspeed_probability`: as used, a year.
- `annual_rates`: for each time after zero: `time`, and each mode's rate a year.
- `disc_ranking`: `disc`, `rupture_share` and `missile_share`, by falling rupture share; a share is `null` if no failure
  was seen.

A disc's share is its probability at running speed by the last time, over the sum for all discs. The shares and the
split by site have no intervals of their own. The dataset also holds `site_probability` and `disc_probability` for all
four modes, and `assessment_probability` if a bore crack is known.

The report's first formula for the critical depth lacks the square that its second has, and it is squared here. That
depth is sampled from its factors, where the report fits a withheld family to its mean and variance.

The report's first assessments had keyway cracks alone, with one growth law from 28 keyway and 4 bore cracks. Their data
are withheld, so `keyway_only` is rebuilt from the case's own inputs:

- q counts the discs with either crack, taken as the sum of the two counts and at most 1.
- The intercept is the mean over those 32 cracks, and the spread between the two intercepts adds to `log_sd`, as it
  would in one fit. The examples' −4.968, −4.3 and 0.587 become −4.885 and 0.627. A single intercept is used as it is.
- A known bore crack keeps its two assessments, with that law and the keyway's G.

| missiles at running speed, over those by the earlier method | 1 year | 2 | 3 | 4 | 5 | 10 |
|---|---|---|---|---|---|---|
| `turbine_disc` | 1.0 | 1.1 | 1.1 | 1.1 | 1.1 | 1.1 |
| `turbine_unit` | 1.5 | 2.1 | 2.2 | 2.3 | 2.4 | 2.2 |

The comparison is weak, as these probabilities lie in the tail of the rate: with `log_sd` left at 0.587, the first row
runs from 3.0 down to 1.2.

Of tables A1 and A2 only the rates are legible. The catalog has them as `turbine_disc_early_rates` and
`turbine_disc_british_rates`, with each repair of the scan. The law is taken over the 41 cracks that the fleet counts of
`turbine_disc` record, at those discs' assumed temperatures and strengths.

| | cracks | geometric mean [1e-6 in/h] | deviation of ln r |
|---|---|---|---|
| the assumed law | 41 | 15.4 | 0.73 |
| table A1, Westinghouse | 32 | 13.1 (9.8 to 17.6 at two standard errors) | 0.82 |
| table A2, British | 29 | 0.93 | 0.77 |

`pfm fit growth catalog:turbine_disc_cracks` fits table A3, whose temperatures and strengths are withheld. The mean of
ln(in/h) is −11.44 for 59 keyway cracks, with a deviation of 0.87, and −10.58 for 9 bore cracks, with 1.25. The pooled
`log_sd` is 0.92.

The table holds log life by growth rate (1e-32 to 1e4 m/s) and remaining depth (1e-14 to 1e6 m). It depends on no input,
so every case reuses it. Log life is linear in both logarithms: the error, measured at 4,096 random points, is below
1e-12. A value outside the table is extrapolated, counted and reported.

Sampling estimates Pr(r t > Y) for each disc, site and speed, and the unit's formulas do the rest. Only these separate
probabilities are needed, so all discs share the five random inputs of a trial. A mode's standard error adds up its
parts' errors, which overstates it by about half.

`tests/verification/test_turbine_disc.py` compares with a quadrature that shares no code with the product, with closed
forms, and with a simulation of whole units whose discs are independent, to four standard errors. Over seeds 1 to 150 of
the example, the 95% intervals hold the quadrature in 99.4% of cases, and the bound of the inspection interval is never
above the true interval.
"""
