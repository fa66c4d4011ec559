"""What a crack becomes when its ligament is gone.

A buried crack becomes a surface crack, a surface crack a through crack, and a corner crack an edge crack or a through
crack at its hole. A change comes when a reaches the face, or at any other end that is named as the ligament's failure.
The ligament p that is left then joins the crack: c grows by p, and a buried crack becomes 2a + p deep. These are the
rules of API 579, as recalled; BS 7910 adds more to the length. A crack that reaches the plate's side first ends there.

The loads, laws and criteria stay. A through crack feels a profile by depth as the tension and bending that have its
force and moment. `final_size` applies to the a of each geometry in turn, unless it was named as a ligament's failure.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from pfm_core.arrays import Values
from pfm_core.fracture.crack import Crack, Transition
from pfm_core.fracture.geometry import GEOMETRIES
from pfm_core.fracture.geometry.solution import Geometry


def transition_of(geometry: Geometry, *also_at: str) -> Transition | None:
    """The changes that lie ahead of a crack: a buried one opens to the nearer face, and one at a face goes through.

    The ligament p that is left joins the crack, and lengthens c by as much. So a buried crack becomes 2a + p deep,
    and a through crack's size is c + p. The loads, the laws and the criteria stay.

    Parameters
    ----------
    geometry : given its dimensions. If it becomes nothing else, or has no face to reach, there is no transition
    also_at : ends that count as the failure of a ligament, such as a criterion or "final_size"

    References
    ----------
    API 579-1/ASME FFS-1, part 9, on the recategorisation of flaws, as recalled.
    """
    if geometry.becomes is None or np.isinf(_far_side(geometry)).any():
        return None
    return Transition((geometry.last_size_is, *also_at), partial(_recharacterised, also_at))


def _recharacterised(also_at: tuple[str, ...], crack: Crack) -> Crack:
    old = crack.geometry
    assert old.becomes
    new, values = GEOMETRIES[old.becomes], old.values
    new = new.given(table=None, **{name: values[name] for name in new.defaults})
    ligament = np.maximum(np.subtract(_far_side(old), crack.size), 0.0)
    final_size = np.inf if "final_size" in also_at else crack.final_size
    changed = replace(crack, geometry=new, final_size=final_size, transition=transition_of(new, *also_at))
    if new.is_elliptical:
        return replace(changed, size=old.depths * crack.size + ligament, half_length=crack.first_half_length + ligament)
    return replace(changed, size=crack.first_half_length + ligament, half_length=None, wall=values["thickness"])


def _far_side(geometry: Geometry) -> Values:
    """The a [m] at which no ligament is left."""
    values = geometry.values
    return np.minimum(values.get("centre_depth", np.inf), values["thickness"] / geometry.depths)
