"""Each stage's key: a digest of what it reads, in SI, and of the code that computes it."""

from dataclasses import asdict

from pfm_core.case import BASE, Case, Scenario
from pfm_core.store.code import code_digest
from pfm_core.store.digests import digest_of

STORED_STAGES = ("field_fit", "life_table", "monte_carlo", "aggregation")


def stage_keys(case: Case) -> dict[str, dict[str, str]]:
    """By scenario and stage. They are known before anything is computed."""
    keys = {name: _sampling_keys(scenario) for name, scenario in case.scenarios.items()}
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


def _sampling_keys(scenario: Scenario) -> dict[str, str]:
    model, model_module = scenario.model, type(scenario.model).__module__
    life_table = digest_of({"code": code_digest(model_module), "inputs": asdict(model.table_inputs(scenario.inputs))})
    keys = {"inputs": digest_of(scenario.resolved()), "life_table": life_table}
    if fit_inputs := model.fit_inputs(scenario.inputs):
        keys["field_fit"] = digest_of({"code": code_digest(model_module), "inputs": asdict(fit_inputs)})
    keys["monte_carlo"] = digest_of(
        {
            "code": code_digest(model_module, "pfm_core.sampling.stage"),
            "life_table": life_table,
            "inputs": scenario.inputs.resolved(),
            "analysis": scenario.analysis.sampling_inputs(),
        }
    )
    return keys
