"""The update from field data, against sums over plain grids that share no code with the product."""

from functools import cache

import numpy as np
import pytest
import xarray as xr
from nozzle_reference import MONTH, arrhenius, unit_life, upper_half
from scipy import stats
from support import Page, built, edit, quick_run, refusal, stage_keys

from pfm_core import load_case
from pfm_core.inputs.reading.catalog import copy_example
from pfm_core.pipeline.describe import describe_case, input_warnings

CASE = "crdm_nozzle_findings"
# unit, years, degC, inspected, cracked so far
FLEET = [("A", 17, 310, 69, 7), ("B", 14, 316, 78, 2), ("A", 12, 320, 69, 3), ("C", 20, 295, 65, 0)]
NONE_CRACKED = [("A", 6, 316, 69, 0), ("B", 9, 312, 78, 0)]
ANGLES = [25, 40, 75, 130, 170, 210]


@pytest.fixture(scope="module")
def shared_store(tmp_path_factory):
    return tmp_path_factory.mktemp("findings-store")


def findings(rows):
    form = '{{unit="{}", age="{} year", temperature="{} degC", inspected={}, cracked={}}}'
    return f"findings.table=[{', '.join(form.format(*row) for row in rows)}]"


def measured(angles):
    return "measured_cracks.table=[" + ", ".join(f'{{angle="{angle} deg"}}' for angle in angles) + "]"


def ageing(celsius):
    return arrhenius(celsius, (600 - 32) / 1.8, 50 * 4184)


def initiation_posterior(rows, shape_log_sd=0.5, entries=None):
    scores = np.linspace(-5.5, 5.5, 331)
    shape_scores, scale_scores = (axis.ravel() for axis in np.meshgrid(scores if shape_log_sd else [0], scores))
    law = stats.weibull_min(1.5 * np.exp(shape_log_sd * shape_scores), scale=80 * np.exp(scale_scores))
    weights = stats.norm.pdf(shape_scores) * stats.norm.pdf(scale_scores)
    for unit in {row[0] for row in rows}:
        inspections = sorted(row for row in rows if row[0] == unit)
        years_before, cracked_before = (entries or {}).get(unit, 0), 0
        age = years_before * ageing(inspections[0][2])
        for _, years, celsius, nozzles, cracked in inspections:
            later = age + (years - years_before) * ageing(celsius)
            chance = -np.expm1(law.logsf(later) - law.logsf(age))
            weights *= stats.binom.pmf(cracked - cracked_before, nozzles - cracked_before, np.maximum(chance, 1e-200))
            years_before, age, cracked_before = years, later, cracked
    return law, weights / weights.sum()


@cache
def unit_lives():
    angles = np.arange(0.25, 300, 0.5)
    return angles, np.array([unit_life(angle) for angle in angles])


def size_posterior(angles, lower=0, upper=300):
    """Each exponent, its weight, and its share of cracks in each slice of angle."""
    scores = np.linspace(-5, 5, 41) if angles else np.zeros(1)
    exponents = 3 * np.exp(0.5 * scores)
    law = stats.beta(1, exponents[:, None], scale=300)
    kept = law.cdf(upper) - law.cdf(lower)
    weights = stats.norm.pdf(scores) * (law.pdf(np.array(angles)) / kept).prod(axis=1)
    return exponents, weights / weights.sum(), np.diff(law.cdf(np.arange(0, 300.1, 0.5).clip(lower, upper))) / kept


def probability(months, rows, angles, count, cohort_months=None, shape_log_sd=0.5, **cuts):
    starts = np.arange(0, months, cohort_months or months)
    ages = (9 + starts / 12) * ageing(318)
    if rows:
        law, weights = initiation_posterior(rows, shape_log_sd)
    else:
        law, weights = stats.weibull_min([1.5], scale=80), np.ones(1)
    shares = np.array([law.cdf(age) for age in ages]).T
    _, size_weights, slices = size_posterior(angles, **cuts)
    needed = unit_lives()[1][:, None] / ((months - starts) * MONTH) / arrhenius(318, 325, 135e3)
    one_crack = (slices @ upper_half(needed)).T  # by cohort and exponent
    if count == "binomial":
        survival = (1 - np.diff(shares, prepend=0) @ one_crack) ** 69
    else:
        survival = np.exp(np.diff(np.floor(69 * shares + 0.5), prepend=0) @ np.log1p(-one_crack))
    return 1 - weights @ survival @ size_weights


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "angles", "count", "settings", "options"),
    [
        (FLEET, ANGLES, "binomial", [], {}),
        (FLEET, ANGLES, "rounded", [], {}),
        (FLEET, ANGLES, "binomial", ["initiation.cohort_interval=1 year"], {"cohort_months": 12}),
        (FLEET, ANGLES, "rounded", ["initiation.cohort_interval=1 year"], {"cohort_months": 12}),
        (FLEET, ANGLES, "binomial", ["analysis.method=adaptive", "analysis.samples=30000"], {}),
        (FLEET, [], "binomial", ["findings.shape_log_sd=0"], {"shape_log_sd": 0}),
        (NONE_CRACKED, [], "binomial", [], {}),
        (NONE_CRACKED, [], "rounded", [], {}),
        ([], ANGLES, "rounded", [], {}),
        ([], ANGLES, "binomial", ["crack_size.lower=20 deg", "crack_size.upper=220 deg"], {"lower": 20, "upper": 220}),
    ],
)
def test_the_probability_is_the_mean_over_the_posterior(rows, angles, count, settings, options, shared_store):
    data = [findings(rows) if rows else "findings={}", measured(angles) if angles else "measured_cracks={}"]
    common = [f"initiation.count={count}", "analysis.samples=400000", "analysis.times=['6 month', '48 month']"]
    found = quick_run(*data, *common, *settings, case=CASE, store=shared_store)["base"]
    expected = [probability(months, rows, angles, count, **options) for months in (6, 48)]
    assert (abs(found.probability.values[0] - expected) < 4 * found.std_error.values[0]).all()


@pytest.mark.slow
def test_the_summary_holds_the_posteriors_figures_and_never_the_priors(shared_store):
    settings = [findings(FLEET), measured(ANGLES), "initiation.count=rounded"]
    results = quick_run(*settings, case=CASE, store=shared_store)
    summary, (law, weights) = results.to_dict()["summary"]["base"], initiation_posterior(FLEET)
    counts = 69 * law.cdf(9 * ageing(318))
    assert summary["expected_cracked_nozzles"] == pytest.approx(weights @ counts, rel=1e-3)
    assert summary["cracked_nozzles"] == pytest.approx(weights @ np.floor(counts + 0.5), rel=3e-3)

    def assert_quantiles(name, values, weights, sides=("_lower", "", "_upper")):
        nodes, node = np.unique(values, return_inverse=True)
        masses = np.bincount(node, weights)
        scores = stats.norm.ppf((np.cumsum(masses) - masses / 2).clip(1e-9, 1 - 1e-9))
        for side in sides:
            expected = np.exp(np.interp({"_lower": -1.96, "": 0, "_upper": 1.96}[side], scores, np.log(nodes)))
            assert summary[name + side] == pytest.approx(expected, rel=0.01)  # the reference's grids are coarse

    assert_quantiles("initiation_shape", law.args[0], weights)
    assert_quantiles("initiation_scale", 12 * law.kwds["scale"], weights)
    assert_quantiles("expected_cracked_nozzles", counts, weights, ("_lower", "_upper"))
    assert_quantiles("size_exponent", *size_posterior(ANGLES)[:2])
    assert "cracked_nozzles" not in describe_case(load_case(CASE, settings))["summary"]["base"]
    assert "Parameters updated from field data" in Page(results.report).text


def late_findings(folder, entries):
    rows = [",".join(map(str, (*row, entries.get(row[0], 0)))) for row in FLEET]
    header = "Plant,Operating time (EFPY),Head temp [degC],Nozzles inspected,Nozzles cracked,Age at entry [year]"
    (folder / "late.csv").write_text("\n".join([header, *rows]))
    return f"findings.table='{folder / 'late.csv'}'"


@pytest.mark.slow
def test_nozzles_earn_no_credit_for_the_time_before_their_records_began(tmp_path, shared_store):
    entries = {"A": 10, "B": 11}
    results = quick_run(late_findings(tmp_path, entries), "measured_cracks={}", case=CASE, store=shared_store)
    law, weights = initiation_posterior(FLEET, entries=entries)
    expected, from_new = (69 * each @ law.cdf(9 * ageing(318)) for each in (weights, initiation_posterior(FLEET)[1]))
    assert expected > 1.5 * from_new
    assert results.to_dict()["summary"]["base"]["expected_cracked_nozzles"] == pytest.approx(expected, rel=1e-3)
    of_b = -np.expm1(law.logsf(14 * ageing(316)) - law.logsf(11 * ageing(316)))
    (table,) = (table for table in results.to_dict()["tables"] if table["title"].startswith("Findings"))
    assert float(table["rows"][1][-1]) == pytest.approx(78 * weights @ of_b, rel=5e-3)


def test_an_entry_after_an_inspection_is_refused(tmp_path):
    assert "row 4, column 'entry': found 13 year" in refusal(late_findings(tmp_path, {"A": 13}), case=CASE)


@pytest.mark.slow
@pytest.mark.parametrize("count", ["rounded", "binomial"])
def test_holding_every_parameter_gives_the_result_without_field_data(count, shared_store):
    held = ["findings.shape_log_sd=0", "findings.scale_log_sd=0", "measured_cracks.exponent_log_sd=0"]
    with_data, without = (
        quick_run(f"initiation.count={count}", *settings, case=CASE, store=shared_store)
        for settings in (held, ["findings={}", "measured_cracks={}"])
    )
    assert with_data["base"].probability.equals(without["base"].probability)
    assert "field_fit" not in [stage["stage"] for stage in without.to_dict()["stages"]]


@pytest.mark.slow
def test_the_fit_is_a_stage_with_its_own_lineage(tmp_path):
    case = copy_example(CASE, tmp_path / "case")[0]
    first = quick_run(case=case)
    stages = {stage["stage"]: stage for stage in first.to_dict()["stages"]}
    assert built(first) == ["field_fit", "life_table", "monte_carlo", "aggregation"]
    assert stages["field_fit"]["parents"] == [stages["inputs"]["key"]]
    assert stages["field_fit"]["key"] in stages["monte_carlo"]["parents"]
    assert set(xr.open_zarr(stages["field_fit"]["path"])) == {"log_shape", "log_scale", "log_exponent"}
    assert built(quick_run("head.temperature=325 degC", "head.age=5 year", case=case)) == ["monte_carlo", "aggregation"]
    edit(case.with_name("findings.csv"), "586,65,0", "586,65,4")
    changed = quick_run(case=case)
    assert built(changed) == ["field_fit", "monte_carlo", "aggregation"]
    assert (changed["base"].probability > first["base"].probability).all()


def test_the_fits_key_follows_the_evidence_and_the_prior_alone():
    def key(*settings):
        return stage_keys(load_case(CASE, ["scenarios={}", findings(FLEET), *settings]))["base"]["field_fit"]

    respelled = [(f" {unit.lower()}" if years == 12 else unit, years, *rest) for unit, years, *rest in FLEET[::-1]]
    same = [findings(respelled), "head.nozzles=40", "initiation.count=rounded", "initiation.cohort_interval=1 year"]
    assert key(*same, "growth.exponent=1.2") == key()
    others = [
        "initiation.scale=70 year",
        "initiation.activation_energy=45 kcal/mol",
        "findings.shape_log_sd=0.4",
        "crack_size.max_angle=320 deg",
        measured(ANGLES),
    ]
    assert len({key(), *map(key, others)}) == 6


def test_an_earlier_inspection_that_found_nothing_counts_no_nozzle_twice():
    def lives(rows):
        base = load_case(CASE, [findings(rows)]).scenarios["base"]
        return base.model.fit_inputs(base.inputs).initiation

    once, twice = lives([("A", 8, 316, 69, 0)]), lives([("A", 4, 316, 69, 0), ("A", 8, 316, 69, 0)])
    assert once == twice
    assert once.count == [69]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ([findings(NONE_CRACKED), "initiation.count=rounded", "head.age=3 year"], ["depends on the prior", "Rounding"]),
        ([findings([("A", 5, 316, 69, 20), ("B", 5, 316, 69, 0)])], ["more than chance allows", "is extrapolated"]),
        (["findings.shape_log_sd=0", "initiation.scale=3000 year"], ["move initiation.scale by a factor"]),
        (["findings={}", measured([5] * 30 + [200])], ["understate large cracks", "move crack_size.exponent"]),
        (["findings={}", "growth.threshold=40 MPa*m^0.5"], ["never fail"]),
    ],
)
def test_a_doubtful_update_is_warned_of(settings, words, shared_store):
    warnings = " ".join(quick_run(*settings, case=CASE, store=shared_store).warnings)
    assert [each for each in words if each not in warnings] == []


def test_a_findings_temperature_in_the_wrong_unit_is_warned_of():
    assert "findings.table, row 1" in input_warnings(load_case(CASE, [findings([("A", 9, 600, 69, 1)])]))[0]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        (findings([("A", 9, 316, 69, 70)]), "findings.table: row 1, column 'cracked': found 70, more than the 69"),
        (findings([("A", 9, 316, 69, 1.5)]), "expected a whole number"),
        (findings([("A", 0, 316, 69, 1)]), "cracks at age zero"),
        (findings([("A", 9, 316, 69, 3), ("A", 9, 316, 69, 3)]), "row 2, column 'age': 'A' has two rows"),
        (findings([("A", 12, 316, 69, 1), ("A", 9, 316, 69, 3)]), "row 1, column 'cracked': found 1, but 'A' had 3"),
        (findings([("A", 9, 316, 69, 3), ("A", 12, 316, 66, 4)]), "must follow the same nozzles"),
        (findings([]), "found 0 rows"),
        ("findings.scale_log_sd=1e-9", "or 0 to hold the parameter"),
        (measured([40, 300]), "measured_cracks.table: row 2, column 'angle': found 300 deg, which crack_size rules"),
        (measured([]), "at least one row"),
        ("crack_size=90 deg", "must be the power law"),
        ("crack_size.lower_quantile=0.1", "truncated only by angles"),
    ],
)
def test_inconsistent_field_data_are_refused(setting, words):
    assert words in refusal(setting, case=CASE)
