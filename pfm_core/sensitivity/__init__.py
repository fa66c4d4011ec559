"""Which inputs drive the life, and which drive the failure. Everything here works on standard normal scores.

The life is the time to the first failure, whatever its weight: with no inspection, and for slots and discs given that
the cracks exist. It is studied if at least half of the trials have one between zero and never. Those that do not count
as the shortest or the longest life seen (the 0.1% quantiles), and their share is stated.

The surface is that of Bradshaw (MIT, 2006, chapter 4): log life is quadratic in each input, with no cross terms. An
input that is never negative enters by its logarithm if that fits better. Repeated parts share one set of coefficients,
and the unit's life is the least of theirs. The thesis gets that set by averaging fits over the cups; here it is fitted
to each trial's limiting part, which needs no more from a model than the unit's life. About 2,000 trials fit it, and R²
is of the unit's log life in 2,000 others.

The full model takes its place when R² is below 0.9, or when, for the two leading inputs to B1 or to B50, the surface's
change at −90% misses the full model's by more than 1% of the nominal life plus 5% of the change. The output says which
was used.

Indices use the estimators of Saltelli et al. (2010) on 8 shifted lattices of 2,039 points, or fewer with over 250
random values in a trial. Their intervals come from the spread of the 8, and leave out the surface's misfit. On
Ishigami's function each index is within 0.01 for each of ten seeds.

Tolerances use the same 16,312 trials throughout. An input's normal score is stretched until its deviation (for a
lognormal, its logarithm's) has changed by the stated share; the median and the bounds stay. Changes are over the
nominal life: the model's own, else that with every input at its median. B1 rests on about 160 trials, so a change of
less than about 3% of B1 itself is noise.

The study of failure is added when fewer than 10% of trials fail, when life cannot be studied, or when the mode is a
formula of other probabilities. It runs on the full model, with 4,096 trials (by importance sampling below 2%). It is
left out if their failures are worth fewer than 50 plain ones, as can happen with many repeated parts.
"""
