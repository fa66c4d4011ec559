"""The combustor model behind the model protocol.

Cantera and xarray are imported where they are used, so that checking a case stays quick.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from pfm_core.conclusions import Conclusions
from pfm_core.errors import BadValue
from pfm_core.inputs.schedule import Schedule
from pfm_core.inputs.tables import Table
from pfm_core.inputs.units import CYCLES, TEMPERATURE
from pfm_core.inputs.usual_growth import SHOWN_INTENSITY, TypicalRate
from pfm_core.models.combustor_liner.findings import findings
from pfm_core.models.combustor_liner.flame import (
    FlameInputs,
    coldest_flame,
    first_inlet_temperature,
    flame_table,
    require_lit,
)
from pfm_core.models.combustor_liner.life import Columns, LifeInputs, Propagation, life_table
from pfm_core.models.combustor_liner.network import Network, nominal_factors
from pfm_core.models.combustor_liner.paths import panel_paths
from pfm_core.models.combustor_liner.schema import CUP_FACTORS, CombustorInputs, Crack
from pfm_core.models.combustor_liner.trials import CombustorTrials
from pfm_core.models.combustor_liner.warnings import input_warnings
from pfm_core.models.crack_path import CrackPath
from pfm_core.models.history import Survival
from pfm_core.models.protocol import BatchFunction, Evidence, Model, Variable
from pfm_core.pieces import Spread, here

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class TableInputs:
    flame: FlameInputs
    life: LifeInputs


class CombustorLiner(Model[CombustorInputs, TableInputs]):
    name = "combustor_liner"
    description = (
        "Manufacturing scatter changes the air and fuel of each cup, and the cooling and coating of each combustor. "
        "A flow network, a stirred reactor and a heat balance give the metal temperature of each panel of each cup, "
        "and from it the stress and the low-cycle fatigue life. A combustor fails at the least of those lives "
        "(Bradshaw, MIT, 2006)."
    )
    assumptions = (
        "Every cycle reaches the one operating point. There is no creep, oxidation or loss of coating.",
        "Heat flows only through the wall, cups do not mix, and each panel is judged at its downstream end.",
        "The correlations for the film, the back side and the soot are assumed forms; check them against a rig.",
        "Stress is elastic and in proportion to the metal's rise over the inlet air.",
    )
    refused_keys: ClassVar = dict.fromkeys(("inspections", "repair"), "it follows no crack's size through time")
    life_kind = CYCLES
    schema = CombustorInputs
    default_method = "monte_carlo"

    def table_inputs(self, inputs: CombustorInputs) -> TableInputs:
        flame, operation = inputs.flame, inputs.operation
        return TableInputs(
            FlameInputs(
                mechanism=flame.mechanism.text,
                phase=flame.phase,
                fuel=flame.fuel,
                pressure=operation.inlet_pressure * (1 - operation.pressure_drop),
                residence_time=flame.residence_time,
                first_inlet_temperature=first_inlet_temperature(operation.inlet_temperature),
            ),
            _life_inputs(inputs),
        )

    def build_table(self, table_inputs: TableInputs) -> xr.Dataset:
        return self.spread_table(table_inputs, here)

    def spread_table(self, table_inputs: TableInputs, spread: Spread) -> xr.Dataset:
        flame, life = flame_table(table_inputs.flame, spread), life_table(table_inputs.life)
        worst = max(flame.attrs["flame_error"], life.attrs["life_error"])
        return flame.assign(life.data_vars).assign_attrs(life.attrs, max_relative_error=worst)

    def modes(self, inputs: CombustorInputs) -> tuple[str, ...]:
        return ("failure",)

    def variables(self, inputs: CombustorInputs) -> dict[str, Variable]:
        return {
            f"variability.{name}": Variable(factor, inputs.combustor.cups if name in CUP_FACTORS else 1)
            for name, factor in inputs.variability
        }

    def least_piece(self, inputs: CombustorInputs) -> int:
        return 1024

    def batch_function(self, inputs: CombustorInputs, table: xr.Dataset) -> BatchFunction:
        from_new = CombustorTrials(inputs, table)
        return Survival(Schedule.of(inputs.service), from_new) if inputs.service else from_new

    def schedule(self, inputs: CombustorInputs) -> Schedule:
        return Schedule.of(inputs.service)

    def nominal_life(self, inputs: CombustorInputs, table: xr.Dataset) -> float:
        return float(CombustorTrials(inputs, table).nominal.life.item())

    def summary(self, inputs: CombustorInputs) -> dict[str, Any]:
        return {
            "dome_air_share": Network(inputs).dome_share,
            "fuel_air_ratio": inputs.operation.fuel_flow / inputs.operation.air_flow,
        }

    def rehearse(self, inputs: CombustorInputs) -> None:
        stoichiometric, leanest, richest = coldest_flame(self.table_inputs(inputs).flame)
        flows = Network(inputs).flows(nominal_factors(inputs.combustor.cups))
        require_lit(flows.fuel / flows.bulk / stoichiometric, leanest, richest)

    def median_paths(self, inputs: CombustorInputs) -> dict[str, CrackPath]:
        return self.median_paths_by(inputs, None)

    def median_paths_by(self, inputs: CombustorInputs, table: xr.Dataset | None) -> dict[str, CrackPath]:
        if not inputs.crack:
            raise BadValue("without this table, the life is that of initiation alone, and no crack grows", "crack")
        table = self.build_table(self.table_inputs(inputs)) if table is None else table
        return panel_paths(inputs, _life_inputs(inputs), table)

    def typical_rates(self, inputs: CombustorInputs) -> list[TypicalRate]:
        if not (crack := inputs.crack):
            return []
        key, rates = "crack.regression" if crack.regression else "crack.growth", crack.rates(SHOWN_INTENSITY)
        return [
            TypicalRate(key, SHOWN_INTENSITY, rate, TEMPERATURE.format(temperature))
            for rate, temperature in zip(rates.tolist(), crack.growth["temperature"], strict=True)
        ]

    def warnings(self, inputs: CombustorInputs) -> list[str]:
        return input_warnings(inputs)

    def details(self, inputs: CombustorInputs, evidence: Evidence) -> dict[str, Any]:
        from pfm_core.models.combustor_liner.details import details

        return details(inputs, _life_inputs(inputs), evidence)

    def conclusions(self, inputs: CombustorInputs, results: xr.Dataset) -> Conclusions:
        return findings(inputs, results)


def _life_inputs(inputs: CombustorInputs) -> LifeInputs:
    material, crack = inputs.material, inputs.crack
    return LifeInputs(
        _columns(material.properties),
        _columns(material.life_curves) if material.life_curves else None,
        material.strain_range_factor,
        _propagation(crack) if crack else None,
    )


def _propagation(crack: Crack) -> Propagation:
    growth, lengths = _columns(crack.growth), (crack.initial_length, crack.allowed_length, crack.width)
    if crack.regression:
        rows = {name: growth[name] for name in ("temperature", "toughness")}
        return Propagation(rows, *lengths, crack.regression.in_si)
    return Propagation(growth | {"coefficient": crack.coefficients}, *lengths)


def _columns(table: Table) -> Columns:
    return {name: column.tolist() for name, column in table.columns.items()}


MODEL = CombustorLiner()
