"""Conditional sampling along lines, for models whose failures are monotone.

One direction through standard normal space is integrated and only the rest is drawn. On each line, bisection finds
where failure starts, and the line is cut into strata whose probabilities are known exactly, with one fresh trial in
each. It is line sampling (Koutsourelakis, Pradlwarter and Schuëller, Probab. Eng. Mech. 19, 2004) with strata in place
of an exact root. That keeps it unbiased even where lives are not monotone, and lets it carry inspections' weights,
several modes and every time at once. Lines come in 20 or more randomly shifted lattices, whose spread gives the error,
widened as in Student's interval. There are so many that no line which the pilots saw could move the estimate by more
than the target error, or 1%.

The pilots begin with a wide scan of 1,024 trials, and give way to the full search if:

- the scan finds fewer than eight failures, or none in some mode;
- one of the scan's nearer failures survives when it is moved further along its line;
- a quarter of the first lines never cross from survival to failure;
- a line, or the middle of another region that a chain has found, would count for more than eight times the mean (12
  times for an earlier time, and 64 for a less likely mode);
- the cap on the samples leaves too few for 20 lattices.

Far earlier than any time that the pilots checked, another mechanism may lead, which the lines pass by. So below a
thousandth of a mode's least checked probability, an estimate gets the interval of one that rests on too few failures.
"""
