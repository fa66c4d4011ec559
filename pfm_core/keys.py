"""Each stage's key: a digest of what it reads, in SI, and of the code that computes it."""

from dataclasses import asdict

from pfm_core.case import BASE, Case, Scenario
from pfm_core.store.code import code_digest
from pfm_core.store.digests import digest_of


def stage_keys(case: Case) -> dict[str, dict[str, str]]:
    """By scenario and stage. They are known before anything is computed."""
    keys = {name: _sampling_keys(scenario) for name, scenario in case.scenarios.items()}
    design = None if case.design_life is None else [case.design_life, keys[BASE]["monte_carlo"]]
    for name, scenario in case.scenarios.items():
        keys[name]["aggregation"] = digest_of(
            {
                "code": code_digest("pfm_core.analysis.aggregation"),
                "monte_carlo": keys[name]["monte_carlo"],
                "probabilities": scenario.analysis.probabilities,
                "design": design,
            }
        )
    return keys


def _sampling_keys(scenario: Scenario) -> dict[str, str]:
    model, model_module = scenario.model, type(scenario.model).__module__
    life_table = digest_of({"code": code_digest(model_module), "inputs": asdict(model.table_inputs(scenario.inputs))})
    monte_carlo = digest_of(
        {
            "code": code_digest(model_module, "pfm_core.sampling.stage"),
            "life_table": life_table,
            "inputs": scenario.inputs.resolved(),
            "analysis": scenario.analysis.sampling_inputs(),
        }
    )
    return {"inputs": digest_of(scenario.resolved()), "life_table": life_table, "monte_carlo": monte_carlo}
