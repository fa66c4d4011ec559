"""A part that the user puts together from a geometry, a growth law and loads.

Every number can be a distribution, other than `loads.period`, `loads.cycles`, `loads.hold`, `loads.residual`,
`crack.count`, `highest_ratio`, `pod`, a correlation's coefficient and the cells of a table. The estimator is
`monte_carlo`, or `adaptive` if the case sets `target_relative_error` or `service.age`.

A trial is counted as out of range if over 1% of its life passes below the first row, deeper than a profile's last row,
or outside its geometry's range; if it starts there and never fails; or if the last row ends it.

The modes are `failure`, `leak` and `rupture` for `pipe_axial` and `pipe_circumferential`; for `surface` and `embedded`
with `transition`; and for `surface` with a thickness and a criterion that counts yielding. The ligament is gone when a
reaches the far face, or a `final_size` within the wall, or when the crack meets the criterion `fad` or `j_integral`.
Brittle fracture, by the criterion `toughness` or by the master curve, is a rupture. At a hole or a corner nothing
leaks, and with `transition` a torn ligament is no failure if the through crack holds. An extreme load that tears only
the ligament at a hole leaves the crack as it was.

Each mode's hazard is given no `failure` before, so without `transition` those of `leak` and `rupture` add up to that of
`failure`. With it, the hazard of `rupture` is given no rupture before, and so counts parts that leak. A part that has
reached `service.age` has not leaked.

An inspection's curve is by `length` or by `depth`. A through crack's length is 2a, and an embedded crack's depth is 2a;
for `edge` and `tabulated` either is a. After a transition, an inspection sees the through crack's length, and the
wall's thickness as its depth. Finding a leak prevents its rupture, but is not counted in `finds` and starts no crack of
`[repair]`.

A cycle that keeps the crack shut grows nothing. More than 200 different cycles are merged into 200 levels: the 20
largest stay, and each class of the others keeps its count and its sum of range^exponent (3 for a law with none). A
warning gives the change in the growth rate. More than 100,000 are first merged in the same way into 20,000, with the
exponent 3. The warning leaves that step out; on white noise it changes the sum by under 1e-4 for exponents of 2 to 6.

With retardation, cycles are not merged, so the time to run grows with their number. The rows of a spectrum come in
their order, and a history's cycles in the order of their peaks. The block is followed from its highest peak, so a life
can be out by about one block. Against a loop over every cycle, a life of 1,045 blocks is within 0.1%.

The time of a master curve of growth may be headed `Flights`, `Cycles` or `Hours`. It must count what `analysis.times`
counts, as one flight is taken as one cycle; a mix gets a warning. A crack that starts below the curve, or outgrows it
before its `final_size`, is out of range.

`summary` has `uses_table`, and `nominal_life`, the time to the end of the path with every input at its median. With
three modes, `nominal_leak` is when that crack leaks, or `null`.

The tests hold lives and sizes to 5e-4 against SciPy's integrator, for each geometry, shape and law, with the laws
written out separately. Lives by ΔJ, creep and corrosion are within 2e-5 of quadrature, critical sizes on the diagram
within 2e-4 of a separate root, and the probability under extreme loads within 2% of a sum flight by flight. NASGRO's
rate is within 1e-6 of the package damocles 0.2.0. They are `tests/verification/test_cracked_part.py`,
`test_crack_solutions.py`, `tests/models/test_part_mechanisms.py` and `tests/fracture/test_mechanisms.py`.
"""
