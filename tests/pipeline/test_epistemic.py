import numpy as np
import pytest
from scipy import stats
from support import Page, built, quick_run, refusal, stage_keys

from pfm_core import load_case
from pfm_core.inputs.reading.toml import as_toml
from pfm_core.pipeline.check import check_case
from pfm_core.pipeline.keys import Steps
from pfm_core.store.opening import open_store

FEW = "analysis.outer_samples=16"


def epistemic(key, parameters, family="uniform"):
    return f"{key}={{distribution='{family}', {parameters}, uncertainty='epistemic'}}"


WARM = epistemic("head.temperature", "mean='604 degF', sd='9 degF'", "normal")
IN_A_ROW = epistemic("temperature", "lower='300 degC', upper='320 degC'")


@pytest.mark.slow
def test_the_band_and_the_mean_match_a_closed_form():
    """One crack of one size has a life of c / coefficient, so both the curve and its spread are normal tails."""
    one_crack = ["head.nozzles=1", "head.age=500 year", "crack_size=100 deg", "analysis.probabilities=0.5"]
    median_life = quick_run(*one_crack, "growth.coefficient=1e-11")["base"].life.item()
    results = quick_run(
        *one_crack,
        "growth.coefficient={distribution='lognormal', median=1, log_sd=0.6}",
        epistemic("growth.coefficient.median", "median=1e-11, log_sd=0.4", "lognormal"),
        "analysis.samples=30000",
    )
    found = results["base"].squeeze("mode")
    for times, mean, spread in [
        (found.time, found.probability, found.epistemic_probability),
        (found.curve_time[-60:], found.curve[-60:], found.epistemic_curve[:, -60:]),
    ]:
        lateness = np.log(times.values / median_life)
        # Four standard errors of 30,000 trials, and the outer sample's half step of 1/256.
        assert mean.values == pytest.approx(stats.norm.cdf(lateness / np.hypot(0.6, 0.4)), abs=0.012)
        shifts = 0.4 * stats.norm.ppf([[0.05], [0.5], [0.95]])
        assert spread.values == pytest.approx(stats.norm.cdf((lateness + shifts) / 0.6), abs=0.012 + 0.01)
    truth = stats.norm.cdf(np.log(found.time / median_life) / np.hypot(0.6, 0.4))
    assert (abs(found.probability - truth) < 4 * found.std_error).all()
    assert found.std_error.max() < 0.015 < np.ptp(found.epistemic_probability[:, -1].values) / 20

    document = results.to_dict()
    assert built(results) == ["monte_carlo", "aggregation"]
    assert document["probabilities"][0]["samples"] == 129 * 30000
    assert document["epistemic"][-1]["p95"] == found.epistemic_probability.sel(percentile=95, time=24)
    assert "5% to 95%" in Page(results.report).chart("Spread of the")


def test_each_outer_sample_is_the_run_with_its_value():
    found = quick_run(WARM, FEW)["base"]
    kelvin = found.outer_value.sel(epistemic_input="head.temperature").values
    assert (kelvin.mean(), kelvin.std()) == pytest.approx((590.93, 5), abs=0.8)  # a deviation takes no offset
    alone = quick_run(f"head.temperature={kelvin[5]} K")["base"]
    assert (alone.probability == found.outer_probability[5]).all()


@pytest.mark.slow
def test_an_input_of_the_table_gets_a_table_for_each_value_and_all_are_reused(store):
    settings = [epistemic("nozzle.critical_angle", "lower='250 deg', upper='300 deg'"), FEW]
    first = quick_run(*settings)
    assert built(first).count("life_table") == 17
    assert len(next(stage for stage in first.to_dict()["stages"] if stage["stage"] == "monte_carlo")["parents"]) == 18
    assert built(quick_run(*settings, "head.age=12 year")) == ["monte_carlo", "aggregation"]
    planned = check_case(
        load_case("crdm_nozzle", ["scenarios={}", *settings, "analysis.outer_samples=20"]), open_store(store)
    )
    assert sum(not stage["reused"] for stage in planned["stages"] if stage["stage"] == "life_table") == 4
    assert planned["distributions"]["base"][-1]["quantiles"]["0.5"] == pytest.approx(275)


@pytest.mark.slow
def test_a_verdict_and_a_combination_hold_for_the_mean():
    slots = epistemic("disk.slots", "lower=20, upper=80")
    results = quick_run(slots, FEW, "analysis.method=sobol", "analysis.samples=4096", case="blade_slot")
    assert results.to_dict()["summary"]["base"]["service_life_probability"] == pytest.approx(
        8.28e-5 * 50 / 72, rel=0.02
    )


@pytest.mark.parametrize(
    ("case", "setting", "tables"),
    [
        ("crdm_nozzle", f"head.earlier_periods=[{{duration='5 year', {IN_A_ROW}}}]", 1),
        ("vessel_beltline", epistemic("irradiation.fluence", "lower='1e19 cm^-2', upper='3e19 cm^-2'"), 1),
        ("vessel_beltline", f"inspections=[{{at='0 year', {epistemic('pod', 'lower=0.5, upper=0.9')}}}]", 1),
        ("vessel_beltline", epistemic("plate.thickness", "lower='0.2 m', upper='0.21 m'"), 17),
        ("turbine_disc", epistemic("unit.overspeed_probability", "median=1e-3, log_sd=0.3", "lognormal"), 1),
        ("turbine_disc", epistemic("unit.missile_rate_limit", "lower='1e-5 / year', upper='1e-4 / year'"), 1),
        ("turbine_disc", epistemic("growth.intercept", "mean=-4.9, sd=0.1", "normal"), 1),
        ("combustor_liner", epistemic("variability.mixedness.sd", "lower=0.05, upper=0.1"), 1),
    ],
)
def test_any_number_can_be_epistemic_and_the_resolved_case_keeps_it(case, setting, tables):
    loaded = load_case(case, ["scenarios={}", setting, FEW])
    scenario = loaded.scenarios["base"]
    assert len({repr(inputs.resolved()) for inputs in scenario.outer_inputs}) == 16
    assert [step.stage.name for step in Steps(loaded)].count("life_table") == tables
    again = load_case(
        case, ["scenarios={}", *(f"{key}={as_toml(value)}" for key, value in scenario.resolved().items())]
    )
    assert stage_keys(again) == stage_keys(loaded)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("head.age={distribution='uniform', lower='5 year', upper='9 year'}", 'needs uncertainty = "epistemic"'),
        (epistemic("head.age", "lower='5 mm', upper='9 mm'"), "head.age.lower: found '5 mm'"),
        (epistemic("head.age", "mean='5 year', sd='2 year'", "normal"), "truncate it with `lower`"),
        (epistemic("analysis.seed", "lower=1, upper=9"), "only a model's inputs can be epistemic"),
        (epistemic("initiation.count", "lower=1, upper=9"), "initiation.count: found an epistemic distribution"),
        (epistemic("nozzle.inner_diameter", "lower='1 in', upper='5 in'"), "mm in the outer loop)"),
    ],
)
def test_refusals(setting, words):
    assert words in refusal(setting)


@pytest.mark.slow
def test_a_mode_that_the_input_does_not_touch_keeps_its_interval():
    chance = epistemic("unit.overspeed_probability", "median=2e-3, log_sd=0.5", "lognormal")
    found = quick_run(chance, FEW, "analysis.method=monte_carlo", "analysis.samples=4000", case="turbine_disc")["base"]
    assert np.isfinite(found.curve_upper).all()
    assert np.ptp(found.epistemic_probability.sel(mode="rupture").values, axis=0).max() == 0


@pytest.mark.slow
def test_a_mean_that_one_outer_sample_rules_is_warned_of_and_a_models_own_warning_survives():
    disc = (
        "{disc='a', temperature='330 degF', yield_strength='120 ksi', toughness='210 ksi*in^0.5', stress='62 ksi',"
        " overspeed_stress='78 ksi', inspected=10, keyway_cracked=9, bore_cracked=1, missile='yes',"
        " known_bore_crack='0.3 in'}"
    )
    settings = [epistemic("growth.intercept", "mean=-4.968, sd=0.5", "normal"), f"unit.discs=[{disc}]", FEW]
    results = quick_run(*settings, "analysis.method=sobol", "analysis.times=4 year", case="turbine_disc")
    assert any("One outer sample gives" in warning for warning in results.warnings)
    assert any("Counting both would raise" in warning for warning in results.warnings)
    assert sum("medians, not their mean" in table["title"] for table in results.to_dict()["tables"]) == 3
