"""One package a component, each behind the same protocol.

To add a model to pfm itself, subclass `Model` in a new subpackage, and list it in `registry.py`, `pyproject.toml` and
`.importlinter`. It may use all the members in `protocol.py`, not only the public ones. A growth law's section
subclasses `Law` (`inputs/growth_units.py`), which reads its two unit keys and converts each `Coefficient`. Keep a
model's numba kernel and all that it calls in one file, as numba's disk cache does not notice changes elsewhere.

`models/plugins.py` loads a model from another package, and wraps it in `models/guarded.py`, which checks all that it
gives. A new member of the protocol needs a method there.
"""
