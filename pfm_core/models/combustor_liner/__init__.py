"""Low-cycle fatigue of a film-cooled gas turbine combustor liner under manufacturing variability.

Equation numbers are those of Bradshaw's thesis (MIT, 2006). Dilution air mixes in its own panel, and film air in the
next. The near-wall gas's rise over the inlet air is 1 − exp(−mixedness · x / L) of the flame's. The film's rise is 1 −
η of that, with the effectiveness η from the slot and the blowing ratio. Newton's method solves the wall's heat balance,
and a point that does not converge stops the run.

The thesis cites its correlations without giving them. These are assumed, in the forms usually credited to Lefebvre,
with m the blowing ratio, s the slot, t its lip, and air properties by Sutherland's law:

| | |
|---|---|
| film, m up to 1.3 | η = 1.10 m^0.65 (μ_air / μ_gas)^0.15 (x/s)^−0.2 (t/s)^−0.2; Nu_x = 0.069 Re_x^0.7 |
| film, m above 1.3 | η = 1.28 (μ_air / μ_gas)^0.15 (x/s)^−0.2 (t/s)^−0.2; Nu_x = 0.10 Re_x^0.8 (x/s)^−0.36 |
| back side | Nu = 0.020 Re^0.8, on twice the passage's height and the air still in it |
| radiation | luminosity 336 / H² (H in percent; at least 1) at panel 1, and 1 beyond; beam length 3.4 volume / area |

The film's Nusselt number jumps, about twofold, at m = 1.3. A nominal ratio within 10% of that gives a warning.

With `[casing]`, the back of each panel also loses σ (T⁴ − T_air⁴) / (1/ε_liner − 1 + max(r, 1) + r (1/ε_casing − 1)).
Liner and casing are grey concentric cylinders, a passage's height apart, and r is the liner's radius over the casing's.
The casing is taken to be as hot as the inlet air; a hotter one takes less. The hot face of the uncooled can in
Lefebvre's Gas Turbine Combustion comes out at 1704 K without it and 1638 K with it. The book has 1640 K; that figure
and the can's inputs are from memory, and have not been confirmed.

The thesis is read as follows:

- 2.2: The sums include the last panel, so that mass balances. Its film mixes in at the outlet.
- 2.24, 2.25: Each panel is judged at its downstream end. L is that liner's length.
- 2.35: Pressure is in atmospheres.
- 2.36, A.2, A.3: Stress / modulus is the *alternating* strain, so the range is twice it, as in appendix A. For a cycle
  from no stress to the peak that is conservative; `strain_range_factor = 1` takes it as the range.
- 2.37: The baseline is given as a rise, so that a change of inlet temperature does not rescale it.
- A.4, A.8, A.10: Times 29.8e3 ksi; without the repeated −0.0096, times 1e-6 per °F; times 113.5 ksi.
- A.15: Gives no plausible ductility. A.13 is used, with the maker's elongations.
- B.2, B.3: As printed, with the stress as the range. B.3 is from 5% above (short cracks) to 9% below (0.6 of the width)
  the usual trigonometric formula.
- B.5 to B.8: They have no units, and depend on ΔK and temperature far less than metals do. Paris constants by
  temperature are the default, and the equations an option.
- Table C.1: Steps 3 and 11 do not balance. The n-dodecane mechanism of Wang, Ra, Jia and Reitz, as Cantera ships it,
  takes its place.

Equations B.5 to B.8 give ln(da/dN) = ln A + β / T, where ln A and β are cubics in ΔK. The thesis states no units, so
you must; T is taken in kelvin, and has next to no effect. The rate falls until ΔK = 11, and rises only threefold from
there to 36.4. Beyond that the cubic takes it down by many decades, so the rate is held at its peak. `hold_peak = false`
follows the print throughout, with a warning.

Followed as printed, the example's crack all but stops: its life is 1e10 cycles, with a table error of 12%.

`summary` has these:

| in `summary` | meaning |
|---|---|
| `nominal_life`, `b1_life`, `b50_life` | for intervals of the last two, put 0.01 and 0.5 in `analysis.probabilities` |
| `probability_before_nominal` | with `_lower` and `_upper` |
| `weibull_shape`, `weibull_scale` | by maximum likelihood; `null` with no scatter |
| `life_variation` | the coefficient of variation of life |
| `limiting_liner`, `limiting_panel` | the panel that most often sets a combustor's life |
| `outlet_variation` | the median coefficient of variation, between cups, of the outlet's temperature rise |
| `dome_air_share`, `fuel_air_ratio` | as the inputs imply |

Lives and the probability rest on all trials. The Weibull fit and plot, the spread of life and of the outlet, and the
metal temperatures by panel rest on 10,000 plain trials, whatever `analysis.samples` is. A run says when the fit misses
the sampled probability by more than 0.03. The results' dataset also holds the nominal combustor by `liner` and `panel`,
from its gas temperatures to its `nominal_initiation_share` of life.

The table depends on the flame, the pressure in the liner, the material and the crack. Tolerances, geometry, flows and
walls reuse it, as do inlet temperatures within one span of 150 K (700 to 850 K, and those on each side).

Flame temperatures are cubic splines over inlet temperatures 25 K apart and 24 values of φ from 0.3 to 2. In the example
their worst error is 0.042%, at 46 further reactors. Log life is bilinear over temperatures 2.5 K or less apart and
1,500 stresses from 20 to 3000 MPa, with a worst error of 0.014% at 20,000 points. The stated table error is the larger
of the two. The thesis's fourth-order surface is stored for comparison and sets no life; fitted for φ from 0.4 to 1.8,
it misses by 1.4%, where the thesis has under 1%.

The flame table ends where a reactor does not settle, or keeps less than 80% of its equilibrium temperature rise. A
nominal combustor outside it is refused. These trials are counted and reported as out of range:

- One whose φ is off the flame table gets a rise in proportion to φ if lean, or the last one if rich.
- One whose blowing ratio is outside 0.5 to 4, or whose η is above 1, gets the nearest correlation, with η at most 1.
- One with a point hotter or more stressed than the material's data gets an extrapolated life.
- One whose limiting point is cooler or less stressed than the data gets the life at the table's edge. Life curves are
  extrapolated down to 20 MPa.
- One with a pressure drop above 25%, or a factor below 1e-6, gets the same formulas, with no negative pressure and that
  least factor.

The example's base is the thesis's case II, and `no_material_scatter` its case I. Its tolerances are fitted to the
thesis's findings, so this table validates nothing. The figures are from `pfm run combustor_liner`, and changes are in
percent of the nominal life.

| | example | thesis, A | thesis, B |
|---|---|---|---|
| case I: B50 below the nominal life | 18% | 22% | 17% |
| case I: fail before the nominal life | 99% | 99% | 99% |
| case II: B50 below the nominal life | 18% | 20% | 20% |
| case II: fail before the nominal life | 82% | 80% | 80% |
| fall of B1 from case I to case II | 42% | 48% | 51% |
| coefficient of variation of life, case I over case II (table 3.1) | 0.37 (0.087 over 0.237) | | 0.20 |
| R² of the quadratic surface | 0.999, held out | 0.97 | 0.93 |
| multiplier's deviation −90%: B1, B50 | +28, +0.4 | +33, under 1 | +25, +1 |
| multiplier's deviation −10%: B1 | +4.1 | +5 | |
| multiplier's deviation +10%: B1 | −3.9 | −4 | −3 |
| mixedness's deviation −90%: B1, B50 | +3.7, +7.0 | under 3, +6 | +7, +17 |
| fuel flow's deviation −90%: B1, B50 | +1.9, +2.5 | under 3, not stated | |
| any other deviation −90%: B1, B50 | at most 0.8 | under 3, not stated | |

As in the thesis, case II is near a Weibull law (shape 4.6) and case I is not. The medians are from its section 3.3.4;
its section 3.4 gives 19% and 17% for case I, and 22% and 17% for case II.

`tests/verification/test_combustor_liner.py` holds the reactor to chemical equilibrium within 0.5 K, the wall to a
general root finder within 1e-3 K, and whole combustors to a solution that uses no table within 0.1 K and 0.2% in life.
"""
