"""The geometries behind one interface. A crack's size is a; an elliptical one also has c, and the aspect a/c."""

from dataclasses import dataclass

import numpy as np

from pfm_core.arrays import Array, Indices, Mask, Values, of_rows
from pfm_core.physics.corner_crack import LEAST_ASPECT, corner_tension
from pfm_core.physics.embedded_crack import embedded_tension
from pfm_core.physics.surface_crack import outside_newman_raju, surface_tension
from pfm_core.physics.through_crack import MAX_CRACKED_SHARE, centre_tension, edge_tension

LARGEST = 1e4  # [m]; ends growth in a body with no bounds

ELLIPSES = {"surface": surface_tension, "corner": corner_tension, "embedded": embedded_tension}
_STRIPS = {"through": centre_tension, "edge": edge_tension}
GEOMETRIES = (*_STRIPS, *ELLIPSES, "tabulated")
_TWO_ENDS = ("through", "surface", "embedded")  # these are twice as long as their own dimension

Factors = tuple[tuple[float, ...], tuple[float, ...]]  # sizes [m], and K / (stress sqrt(pi size))


@dataclass(frozen=True)
class Geometry:
    name: str
    factors: Factors | None
    thickness: Values
    width: Values
    final_size: Values

    def take(self, rows: Indices) -> "Geometry":
        bounds = (of_rows(each, rows) for each in (self.thickness, self.width, self.final_size))
        return Geometry(self.name, self.factors, *bounds)

    def intensities(self, size: Array, aspect: Values) -> Array:
        """K over the stress [m^0.5], with a first axis for the ends of a and, if there is one, of c."""
        if self.factors:
            return (np.interp(size, *self.factors) * np.sqrt(np.pi * size))[None]
        if self.name in _STRIPS:
            return _STRIPS[self.name](size, self.width)[None]
        return ELLIPSES[self.name](size, aspect, self._depth_room, self._length_room)

    @property
    def largest_size(self) -> Array:
        """The part has failed when a reaches this, whatever K is."""
        room = MAX_CRACKED_SHARE * self._length_room if self.name in _STRIPS else self._depth_room
        largest: Array = np.minimum(np.minimum(room, self.final_size), self.factors[0][-1] if self.factors else LARGEST)
        return largest

    @property
    def largest_length(self) -> Values:
        """And when c reaches this."""
        return self._length_room if self.name in ELLIPSES else np.inf

    @property
    def knots(self) -> Array:
        """Sizes between which K is smooth, and only rises or only falls."""
        if not self.factors:
            return np.empty(0)
        sizes, factors = np.array(self.factors)
        slopes = np.diff(factors) / np.diff(sizes)
        with np.errstate(divide="ignore"):
            crests = (sizes[:-1] - factors[:-1] / slopes) / 3
        return np.union1d(sizes[sizes > 0], crests[(crests > sizes[:-1]) & (crests < sizes[1:])])

    def outside(self, size: Array, aspect: Values) -> Mask:
        """Where the formula for K is not known to hold, or the table has not begun."""
        if self.name not in ELLIPSES:
            return size < (self.factors[0][0] * (1 - 1e-9) if self.factors else 0)
        too_long = np.less(aspect, LEAST_ASPECT * (1 - 1e-9) if self.name == "corner" else 0)
        return too_long | outside_newman_raju(size, size / aspect, self._depth_room, self._length_room)

    def past_the_table(self, size: Array) -> Mask:
        """Where the table of factors, and not the case's final size, has ended growth."""
        last = self.factors[0][-1] if self.factors else np.inf
        return (size >= last * (1 - 1e-9)) & np.less(last, self.final_size)

    def measured(self, measure: str, size: Array, aspect: Values) -> Array:
        """The whole "depth" or "length" [m] that an inspection sees."""
        if measure == "depth":
            return 2 * size if self.name == "embedded" else size
        return (2 if self.name in _TWO_ENDS else 1) * size / aspect

    @property
    def _depth_room(self) -> Values:
        return self.thickness / 2 if self.name == "embedded" else self.thickness

    @property
    def _length_room(self) -> Values:
        return self.width / 2 if self.name in _TWO_ENDS else self.width
