"""Each stage's key: a digest of what it reads, in SI, and of the code that computes it."""

from dataclasses import asdict

from pfm_core.case import Scenario
from pfm_core.store.code import code_digest
from pfm_core.store.digests import digest_of


def stage_keys(scenario: Scenario) -> dict[str, str]:
    """Known before anything is computed."""
    model, analysis = scenario.model, scenario.analysis
    model_module = type(model).__module__
    life_table = digest_of(
        {"code": code_digest(model_module), "inputs": asdict(model.table_inputs(scenario.inputs))}
    )
    monte_carlo = digest_of(
        {
            "code": code_digest(model_module, "pfm_core.sampling.stage"),
            "life_table": life_table,
            "inputs": scenario.inputs.resolved(),
            "times": analysis.times.values,
            "sampling": [
                analysis.method,
                analysis.seed,
                analysis.sample_limit,
                analysis.target_relative_error,
            ],
        }
    )
    aggregation = digest_of(
        {
            "code": code_digest("pfm_core.analysis.aggregation"),
            "monte_carlo": monte_carlo,
            "probabilities": analysis.probabilities,
        }
    )
    return {
        "inputs": digest_of(scenario.resolved()),
        "life_table": life_table,
        "monte_carlo": monte_carlo,
        "aggregation": aggregation,
    }
