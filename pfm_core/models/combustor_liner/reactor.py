"""The adiabatic well-stirred reactor, marched to its steady state by Cantera."""

from dataclasses import dataclass
from typing import Any

import cantera as ct

from pfm_core.errors import BadValue, InputError, shown

AIR = "O2:1, N2:3.76"
LIT_SHARE = 0.8  # of the temperature rise at equilibrium
SETTLING = (20, 25)  # residence times, between which the temperature must stand still
STEADY = 0.02  # [K]
CANTERA_VERSION = str(ct.__version__)


@dataclass(frozen=True)
class Burnt:
    temperature: float  # [K]
    lit: bool  # false if it has blown out, or does not settle
    enthalpy_gain: float  # [J/kg], outlet over inlet; zero but for the integrator's error


class StirredReactor:
    def __init__(self, mechanism: str, phase: str, fuel: str, pressure: float, residence_time: float) -> None:
        self._fuel, self._pressure, self._residence_time = fuel, pressure, residence_time
        self._gas, air_per_fuel = burning_gas(mechanism, phase, fuel)
        self.stoichiometric_ratio = 1 / air_per_fuel  # fuel over air, by mass

    def burn(self, inlet_temperature: float, equivalence_ratio: float) -> Burnt:
        """Starts from equilibrium, so that it finds the burning state if there is one."""
        gas = self._gas
        try:
            gas.set_equivalence_ratio(equivalence_ratio, self._fuel, AIR)
            gas.TP = inlet_temperature, self._pressure  # last, so that no bit of the flame before remains
            inlet, inlet_enthalpy = ct.Reservoir(gas, clone=False), gas.enthalpy_mass
            gas.equilibrate("HP")
            full_rise = gas.T - inlet_temperature
            reactor, outlet = ct.IdealGasConstPressureReactor(gas, clone=False), ct.Reservoir(gas, clone=False)
            for ends in [(inlet, reactor), (reactor, outlet)]:
                ct.MassFlowController(*ends, mdot=reactor.mass / self._residence_time)
            network = ct.ReactorNet([reactor])
            network.rtol, network.atol = 1e-6, 1e-12
            network.advance(SETTLING[0] * self._residence_time)
            earlier = reactor.T
            network.advance(SETTLING[1] * self._residence_time)
        except ct.CanteraError as error:
            raise InputError(
                f"flame.mechanism: the reactor failed at {inlet_temperature:.0f} K and an equivalence ratio of "
                f"{equivalence_ratio:.2f}: {_gist(error)}"
            ) from None
        lit = abs(reactor.T - earlier) <= STEADY and reactor.T - inlet_temperature >= LIT_SHARE * full_rise
        return Burnt(reactor.T, bool(lit), reactor.phase.enthalpy_mass - inlet_enthalpy)


def burning_gas(mechanism: str, phase: str, fuel: str) -> tuple[Any, float]:
    """The gas, and the mass of air that burns a unit of its fuel. A `BadValue` names a key of [flame]."""
    try:
        gas = ct.Solution(yaml=mechanism, name=phase, transport_model=None)
    except (ct.CanteraError, ValueError, TypeError) as error:
        raise BadValue(f"cannot load flame.phase {shown(phase)}: {_gist(error)}", "mechanism") from None
    if gas.thermo_model != "ideal-gas" or not gas.n_reactions:
        raise BadValue(f"{shown(phase)} is not an ideal gas with reactions", "phase")
    try:
        air_per_fuel = float(gas.stoich_air_fuel_ratio(fuel, AIR))
    except ct.CanteraError:
        raise BadValue(f"cannot burn {shown(fuel)}; expected species of a phase that has O2 and N2", "fuel") from None
    if not air_per_fuel > 0:
        raise BadValue(f"{shown(fuel)} does not burn", "fuel")
    return gas, air_per_fuel


def _gist(error: Exception) -> str:
    """Cantera's message without its frame and its excerpt of the file."""
    lines = [line.strip() for line in str(error).splitlines()]
    return " ".join(line for line in lines if line and line[0] not in "*|>^" and "thrown by" not in line)[:300]
