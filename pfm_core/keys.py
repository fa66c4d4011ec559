"""Each stage's key: a digest of what it reads, in SI, and of the code that computes it."""

from dataclasses import dataclass, fields, is_dataclass
from typing import TYPE_CHECKING, Any

from pfm_core.case import BASE, Case, Scenario
from pfm_core.inputs.schema import Section
from pfm_core.models.protocol import Model
from pfm_core.outside import OutsideModel
from pfm_core.store.code import code_digest
from pfm_core.store.digests import digest_of

if TYPE_CHECKING:
    import xarray as xr

TABLE_STAGES = ("field_fit", "life_table")
LATER_STAGES = ("monte_carlo", "aggregation", "sensitivity")


def stage_keys(case: Case) -> dict[str, dict[str, str]]:
    """By scenario and stage. They are known before anything is computed."""
    keys = {name: _own_keys(scenario) for name, scenario in case.scenarios.items()}
    design = None if case.design_life is None else [case.design_life, keys[BASE]["monte_carlo"]]
    for name, scenario in case.scenarios.items():
        keys[name]["aggregation"] = digest_of(
            {
                "code": code_digest("pfm_core.analysis.stage"),
                "monte_carlo": keys[name]["monte_carlo"],
                "probabilities": scenario.analysis.probabilities,
                "design": design,
            }
        )
    return keys


def table_keys(model: Model[Any, Any], inputs: Section) -> dict[str, str]:
    """The life table's, then the field fit's if there is one."""
    read = {"life_table": model.table_inputs(inputs), "field_fit": model.fit_inputs(inputs)}
    code = _model_code(model)
    return {
        stage: digest_of({"code": code, "stage": stage, "inputs": _plain(each)})
        for stage, each in read.items()
        if each is not None
    }


@dataclass(frozen=True)
class NeededTable:
    """A field fit or a life table."""

    stage: str
    model: Model[Any, Any]
    inputs: Section

    def build(self) -> "xr.Dataset":
        if self.stage == "field_fit":
            return self.model.fit(self.model.fit_inputs(self.inputs))
        return self.model.build_table(self.model.table_inputs(self.inputs))


def needed_tables(scenario: Scenario) -> dict[str, NeededTable]:
    """By key, the fits first: those of the scenario, and of the outer samples that need their own."""
    every = [(inputs, table_keys(scenario.model, inputs)) for inputs in (scenario.inputs, *scenario.outer_inputs)]
    return {
        keys[stage]: NeededTable(stage, scenario.model, inputs)
        for stage in TABLE_STAGES
        for inputs, keys in every
        if stage in keys
    }


def _model_code(model: Model[Any, Any]) -> str:
    if not isinstance(model, OutsideModel):
        return code_digest(type(model).__module__)
    used = code_digest("pfm_core.modelling", "pfm_core.models.guarded", *model.package.pfm_modules)
    return digest_of({"model": model.name, "package": model.package.record, "pfm": used})


def _plain(value: Any) -> Any:
    """With each dataclass's name, since two laws may have parameters of the same names."""
    if is_dataclass(value):
        return {type(value).__qualname__: {field.name: _plain(getattr(value, field.name)) for field in fields(value)}}
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    return [_plain(each) for each in value] if isinstance(value, tuple | list) else value


def _own_keys(scenario: Scenario) -> dict[str, str]:
    model, analysis = scenario.model, scenario.analysis
    keys = {"inputs": digest_of(scenario.resolved()), **table_keys(model, scenario.inputs)}
    read = {
        "model": _model_code(model),
        "table": keys["life_table"],
        "inputs": scenario.inputs.resolved(),
    }
    keys["monte_carlo"] = digest_of(
        {
            "code": code_digest("pfm_core.sampling.stage", "pfm_core.sampling.outer_loop"),
            "analysis": analysis.sampling_inputs(),
            "outer_samples": {each.key: each.drawn for each in scenario.epistemic},
            **read,
        }
    )
    if analysis.sensitivity:
        code = code_digest("pfm_core.analysis.sensitivity.stage")
        keys["sensitivity"] = digest_of(
            {"code": code, "time": analysis.times.values[-1], "seed": analysis.seed, **read}
        )
    return keys
