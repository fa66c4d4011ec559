"""The [crack] and [part] tables."""

from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from pfm_core.arrays import Values
from pfm_core.errors import BadValue
from pfm_core.fracture import GEOMETRIES, SIDES, Geometry
from pfm_core.inputs.distributions import Distribution
from pfm_core.inputs.inspections import RandomTime
from pfm_core.inputs.random_input import Random
from pfm_core.inputs.schema import Choice, Count, Quantity, Section, Switch
from pfm_core.inputs.tables import Table, TableOf
from pfm_core.inputs.units import LENGTH, ROOT_LENGTH

MAX_FACTOR_ROWS = 200
OFFERED = tuple(name for name in GEOMETRIES if name not in ("polynomial_edge", "tabulated_intensity"))

_FAR_TAILS = np.array([-8.0, 8.0])  # standard deviations, within which a part's dimensions must be possible
_OTHER_NAMES = (("centre", "through"), ("center", "through"), ("buried", "embedded"))
_SIDE = Choice(tuple(SIDES), (("inside", "inner"), ("internal", "inner"), ("outside", "outer"), ("external", "outer")))
_LENGTH = Random(Quantity(LENGTH, above=0))
_FACTORS = TableOf(
    {
        "size": Quantity(LENGTH, at_least=0),
        "factor": Quantity(above=0, at_most=1e4),
        "k_over_stress": Quantity(ROOT_LENGTH, at_least=0, at_most=1e4),
    },
    rising="size",
    optional=("factor", "k_over_stress"),
    aliases={
        "a": "size",
        "Y": "factor",
        "beta": "factor",
        "K/S": "k_over_stress",
        "K/stress": "k_over_stress",
        "K/sigma": "k_over_stress",
    },
    fallbacks=dict.fromkeys(("crack size", "crack length", "c"), "size"),
)


class Crack(Section):
    geometry: Annotated[str, Choice(OFFERED, _OTHER_NAMES)]
    """The kind of crack and the part that it lies in. It decides which keys of `[part]` are needed, and what `size`
    measures. `buried` is another name for `embedded`."""
    size: Annotated[Distribution, _LENGTH]
    """The first size a. It is the depth of a surface or corner crack, half the depth of an embedded one, half the
    length of a through crack in a plate or a pipe, and the length of one at an edge or a hole."""
    aspect_ratio: Annotated[Distribution | None, Random(Quantity(above=0, at_most=100))] = None
    """The first a/c, up to 100, where c is half the length, or the whole length of a corner crack. A crack with a depth
    and a length needs this key or `length`."""
    length: Annotated[Distribution | None, _LENGTH] = None
    """The whole first length, in place of `aspect_ratio`."""
    shape: Annotated[str | None, Choice(("free", "fixed"))] = None
    """With `free`, the default, a and c each grow by their own K. With `fixed`, a/c stays and the K at the end of a
    drives growth, which is unsafe where the end of c has the higher K, as it does from an a/c of about 1."""
    factors: Annotated[Table | None, _FACTORS] = None
    """For the geometry `tabulated`: up to 200 rows of `size` and either `factor`, the Y of K = Y S √(πa), or
    `k_over_stress`. They are linear between rows. A crack that starts below the first row or is ended by the last is
    counted as out of range."""
    count: Annotated[int | None, Count(1, 2)] = None
    """At a hole: 1 crack, the default, or 2 equal ones on opposite sides."""
    side: Annotated[str | None, _SIDE] = None
    """In a pipe: whether a surface crack is on the `inner` or the `outer` face. It is required there."""
    ligament: Annotated[Distribution | None, _LENGTH] = None
    """For an embedded crack: the distance from its first edge to the nearer face. By default the crack is at
    mid-thickness. The median crack must fit in the wall."""
    transition: Annotated[bool | None, Switch()] = None
    """Whether a crack that reaches a face goes on as another, from buried to surface to through. By default it ends
    there. It needs `part.thickness`."""
    final_size: Annotated[Distribution | None, _LENGTH] = None
    """The largest allowed a, at which the part counts as failed. It applies to each geometry in turn after a
    transition. By default only the part bounds the crack, or 10 km if it has no bounds."""
    initiation: Annotated[Distribution | None, RandomTime()] = None
    """The time at which the crack appears, at `size`; the default is 0. No inspection finds it sooner. A repair's crack
    is there at once."""

    @property
    def kind(self) -> Geometry:
        return GEOMETRIES[self.geometry]

    @property
    def choices(self) -> dict[str, float]:
        """The geometry's constants that are no lengths."""
        given = {"count": self.count, "side": self.side and SIDES[self.side]}
        return {name: float(value) for name, value in given.items() if value is not None}

    @model_validator(mode="after")
    def _keys_fit_the_geometry(self) -> Self:
        kind, name = self.kind, f"the geometry {self.geometry}"
        if kind.is_elliptical and bool(self.aspect_ratio) == bool(self.length):
            cause = "give this key or `length`, and not both" if self.length else f"{name} needs this key, or `length`"
            raise BadValue(cause, "aspect_ratio")
        if self.transition and not kind.becomes:
            raise BadValue(f"{name} is through the wall already, so it becomes nothing else", "transition")
        needed = ["factors"] * (self.geometry == "tabulated") + ["side"] * ("side" in kind.defaults)
        allowed = ["geometry", "size", "final_size", "initiation", "transition", *kind.defaults]
        allowed += ["aspect_ratio", "length", "shape"] * kind.is_elliptical + ["ligament"] * (kind.depths > 1)
        self.check_keys(name, needed, allowed)
        if self.transition and self.final_size and kind.depths > 1:
            raise BadValue("a buried crack's size has three meanings as it opens, so it takes no limit", "final_size")
        if self.factors is not None and len(self.factors) > MAX_FACTOR_ROWS:
            raise BadValue(f"found {len(self.factors):,} rows; the limit is {MAX_FACTOR_ROWS}", "factors")
        if self.factors is not None and ("factor" in self.factors) == ("k_over_stress" in self.factors):
            raise BadValue("beside 'size', expected one column: 'factor', or 'k_over_stress' with its unit", "factors")
        return self


class Dimensions(Section):
    thickness: Annotated[Distribution | None, _LENGTH] = None
    """The whole thickness of the plate or of the pipe's wall. A plate without it is infinitely thick. Pipes and a
    corner crack at a hole require it."""
    width: Annotated[Distribution | None, _LENGTH] = None
    """The whole width of the plate, along the crack's length. Without it, the plate is infinitely wide. A through or
    edge crack ends at 95% of it."""
    hole_diameter: Annotated[Distribution | None, _LENGTH] = None
    """The diameter of an open, central hole that no pin loads. The geometries at a hole require it."""
    outer_diameter: Annotated[Distribution | None, _LENGTH] = None
    """The outer diameter of a pipe. The geometries in a pipe require it."""

    def check(self, crack: Crack, *, has_master_curve: bool) -> None:
        kind, name = crack.kind, f"the geometry {crack.geometry}"
        needed = [key for key, default in kind.defaults.items() if default is None]
        takes_thickness = has_master_curve or self.hole_diameter
        self.check_keys(name, needed, [*kind.defaults, *["thickness"] * bool(takes_thickness)])
        thickness_is_for = {
            "the correction for the width needs this key too": kind.is_elliptical and self.width,
            "crack.transition needs this key": crack.transition,
            "crack.ligament needs this key": crack.ligament,
            "the master curve needs this key, as the length of the front": has_master_curve and not kind.is_elliptical,
        }
        for cause in (cause for cause, is_needed in thickness_is_for.items() if is_needed and not self.thickness):
            raise BadValue(cause, "thickness")
        tails = {key: each.from_normal(_FAR_TAILS) for key, each in self if each and key in kind.defaults}
        for largest in sorted(tails, key=lambda key: key != "hole_diameter"):  # the first is named for a fault
            worst: dict[str, Values] = {key: ends[int(key == largest)] for key, ends in tails.items()}
            for fault in kind.given(table=None, **crack.choices, **worst).faults:
                raise BadValue(
                    fault + ", in the tails of the distributions too" * bool(np.ptp([*tails.values()], 1).any()),
                    largest,
                )
