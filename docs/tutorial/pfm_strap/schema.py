import tomllib
from importlib.resources import files
from typing import Annotated

from pfm_core.modelling import LENGTH, STRESS, Choice, Distribution, Kind, Quantity, Random, Section

SHAPES = tomllib.loads(files("pfm_strap").joinpath("shapes.toml").read_text())
GROWTH = Kind("a growth per cycle", si_unit="m/cycle", usual_unit="mm/cycle")


class Crack(Section):
    shape: Annotated[str, Choice(tuple(SHAPES))] = "edge"
    size: Annotated[Distribution, Random(Quantity(LENGTH, above=0))]
    critical_size: Annotated[float, Quantity(LENGTH, at_least=1e-4)]


class Growth(Section):
    rate: Annotated[Distribution, Random(Quantity(GROWTH, above=0))]  # at a range of 1 MPa m^0.5
    exponent: Annotated[float, Quantity(at_least=1, at_most=6)]


class StrapInputs(Section):
    stress_range: Annotated[float, Quantity(STRESS, above=0)]
    crack: Crack
    growth: Growth
