"""Computes a recorded run again, and judges whether the two agree.

The results are the probabilities, lives, epistemic spread, summary, sensitivity, convergence and fixed trials. Under
the same code, `identical` needs the run's verdicts to be the same too. Otherwise their new text is noted, as is a limit
that is met on one side only: results can agree and still lie on both sides of one. Warnings that the run did not have
are shown, but not judged, and the display tables and the report are not compared. Inputs that a release accepted
replay, even if a new case could not have them.

A probability's interval can hide a change of 1% in a growth constant. So lives that no random number touches are
compared first, by their own error. That is the sum of the two runs' table errors, and at least 0.05% if the code
differs.

- Fixed trials: from format 2, a run records as `witnesses` the lives of up to 16 trials for each mode. They depend on
  the distributions alone. Their median change must be within the error, and three quarters of them within five times
  that.
- The nominal life: that of the summary, or of the sensitivity study.
- Stored lives: the median change over a life table's nodes, if the run's copy is sound and has today's layout.
- The model's reference case: `pfm` ships a small case for each of its models, with the fixed trials that the first
  release gave. They must be within 0.3%. It serves runs of format 1, and any whose results moved.

Then come the sampled results. A replay may compare thousands of them, so each 95% margin is taken three times. That is
about six standard errors, and wider than the test of `diff`.

- A probability may move by both runs' margins in quadrature, and by what the table error does to it.
- Runs that drew the same trials share their sampling error. There, only the trials that table error can tip over may
  move it. That holds for every method but `adaptive`, whose search a new release or even rounding can steer elsewhere.
- A life disagrees if both its time and the probability at that time are beyond their margins. One that may never be
  reached is not judged.
- The Sobol' indices of life, and summary figures that have an interval, are judged by it. Figures that follow from the
  inputs alone are judged by table error. Other figures in the summary are judged only if the same trials failed in both
  runs.
- The intervals themselves, the tolerance study, the indices of failure and the epistemic percentiles are listed in
  `values`, but not judged.

A change that is smaller than the table error can pass. So can a larger one in a model from another package, if its run
has format 1 and none of these lives. The replay says so when the error reaches 1%, or when it had no such life to
compare.

Old runs must keep replaying. So the fixed trials of `aggregation/witnesses.py` and the lives in
`audit/reference_cases/`, which commit b6416c2 computed, stay as they are. An estimator whose random numbers change
leaves `STEADY_METHODS` in `audit/replay/sampled_results.py`, and a corrected result gets an entry in
`audit/replay/corrections.py`. `store/format_1.py` has the units that the growth laws of format 1 took for granted.
"""
