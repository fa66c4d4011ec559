"""What the report of a run says."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from support import Page, built, quick_run

from pfm_core.conclusions import Limit
from pfm_core.report.curves import hazard_chart
from pfm_core.report.first_page import NO_LIMIT, basis, leading, verdict_of
from pfm_core.report.html import render_report
from pfm_core.report.page import FirstPage
from pfm_core.report.page import Page as Contents
from pfm_core.report.tables import result_tables

SPECTRUM = "loads={{spectrum=[{{stress_range='{}', stress_mean='{}', cycles=3}}], period='3 cycle'}}"
POD = "inspections=[{{at='5e4 cycle', pod=[{{length='{}', pod=0.1}}, {{length='{}', pod=0.9}}]}}]"


def answer(page):
    return [float(each) for each in re.search(r" is (\S+) \(95% interval (\S+) to (\S+)\)", page.first).groups()]


def test_the_first_page_has_the_answer_and_the_rest_follows_in_order():
    results = quick_run("scenarios.hot.head.temperature=325 degC")
    page, base = Page(results.report), results["base"].isel(mode=0, time=-1)
    order = [
        "What is the failure probability by 24 months?",
        "The failure probability by 24 months is",
        "No limit was given.",
        "The failure probability against time",
        "Scenarios: the failure probability by 24 months",
        "What the answer rests on",
        "nozzle.critical_angle",
        "20,000 trials",
    ]
    assert sorted(order, key=page.first.index) == order
    assert answer(page) == pytest.approx([base[key].item() for key in ("probability", "lower", "upper")], abs=6e-4)
    assert float(page.rows[2][1]) == pytest.approx(results["hot"].probability[0, -1].item(), abs=6e-4)
    later = ["Sketch, not to scale", "Growth of the median crack", "All inputs", f"pfm replay {results.run_id}"]
    assert sorted(later, key=page.text.index) == later
    assert "and the critical size 324.0 deg" in page.text
    assert "critical angle, 324 deg" in page.chart("Growth of the median crack")
    assert len(set(re.findall(r'id="FillBetweenPolyCollection_\d+"', page.plot()))) == 2  # a band for each scenario


def test_every_chart_has_a_title_of_its_own_and_none_repeats():
    page = Page(quick_run("analysis.sensitivity=true", "scenarios.hot.head.temperature=325 degC").report)
    assert len(page.links) == len(set(page.links)) == len(set(page.titles)) == 7
    assert all(page.text.count(title) == 1 for title in page.titles)
    assert "B1 is the life by which 1% of parts have failed, and B50 the life by which half have" in page.text
    assert "The order can differ from that of the indices" in page.text
    assert page.chart("What halving one input's deviation does").count('id="LineCollection_') == 2  # the intervals


@pytest.mark.parametrize(
    ("estimate", "lower", "upper", "state", "words"),
    [
        (1e-5, 9e-6, 2e-5, "meets", "The whole 95% interval is within 2e-05."),
        (
            1.9e-5,
            1e-5,
            3e-5,
            "undecided",
            "straddles 2e-05, so the limit is not shown to be met. The estimate is within",
        ),
        (2.5e-5, 2e-5, 3e-5, "undecided", "The estimate is above it."),
        (0.0, 0.0, 3e-5, "undecided", "straddles"),
        (6e-5, 5e-5, 7e-5, "exceeds", "the estimate is 3.00 times it"),
    ],
)
def test_a_limit_is_met_only_by_the_whole_interval(estimate, lower, upper, state, words):
    limit = Limit("the risk", 2e-5, estimate, lower, upper, "failure")
    assert (verdict_of(limit).state, words in verdict_of(limit).text) == (state, True)
    assert leading([Limit("another", 0.5, 0.1, 0.1, 0.1, "failure"), limit]) is limit


@pytest.mark.slow
def test_a_part_in_service_is_held_against_its_hazard_limit():
    results = quick_run(case="cracked_part_in_service")
    page, peak = Page(results.report), results.to_dict()["summary"]["base"]["peak_hazard"]
    assert "The part has lasted to 30,000 flights, with 2 inspections on record." in page.first
    assert "The highest failure hazard in 1 flight, up to 54,000 flights, is" in page.first
    estimate, lower, upper = answer(page)
    assert 1e-7 < lower < estimate == pytest.approx(peak, rel=0.006, abs=0)
    assert estimate < upper
    assert "The limit is exceeded." in page.first
    assert results.to_dict()["verdicts"][0].startswith("The hazard exceeds the limit of 1e-07")
    assert page.titles[0] == "The failure hazard against time"
    assert {"limit, 1e-07", "inspection"} <= set(ElementTree.fromstring(page.plot()).itertext())
    band = next(each for each in hazard_chart(results).series if each.style == "band")
    assert np.nanmax(band.y, axis=1) == pytest.approx([lower, upper], rel=0.006, abs=0)  # it shows what is judged
    assert "length [mm]" in page.chart("Probability of detection")


@pytest.mark.slow
def test_values_are_in_the_units_typed_though_no_stage_is_computed_again():
    def run(size, toughness, stresses, lengths):
        settings = [f"crack.size.median={size}", f"material.toughness={toughness}"]
        return quick_run(*settings, SPECTRUM.format(*stresses), POD.format(*lengths), case="cracked_part")

    ksi = 6.894757293168361  # [MPa]
    metric = run("0.508 mm", "60 MPa*m^0.5", (f"{30 * ksi} MPa", f"{15 * ksi} MPa"), ("1.27 mm", "5.08 mm"))
    customary = run("0.02 in", f"{60 / ksi / 0.0254**0.5} ksi*in^0.5", ("30 ksi", "15 ksi"), ("0.05 in", "0.2 in"))
    assert built(customary) == []
    page = Page(customary.report)
    assert ["crack.size [in]", "0.00789", "0.0104", "0.0200", "0.0386", "0.0507"] in page.rows
    assert ["size", "0.02 in", "1.054 in"] in page.rows  # (K / stress)² / π
    assert ["cycles", "stress max [ksi]", "stress min [ksi]"] in page.rows
    assert ["3", "30", "0"] in page.rows
    assert ["0.05", "0.1"] in page.rows
    labels = {
        "Growth of": "size [in]",
        "Stress int": "K [ksi*in^0.5]",
        "Load sp": "load [ksi]",
        "Probability of": "[in]",
    }
    assert [title for title, label in labels.items() if label not in page.chart(title)] == []
    assert not re.search(r"\bmm\b|MPa(?!\*)", page.text)
    assert ["size", "0.508 mm", "26.78 mm"] in Page(metric.report).rows


def test_a_warning_of_many_scenarios_hides_no_other_and_none_is_lost(tmp_path):
    warnings = [*(f"case_{at}: Its error is {at}e-3, above the target." for at in range(80)), "The shape is unsafe."]
    first = FirstPage("Question?", "Answer.", NO_LIMIT, None, warnings=warnings)
    run = {"title": "Title", "model": "model", "run_id": "run", "started": "2026-01-01T00:00:00+00:00"}
    (tmp_path / "report.html").write_text(render_report(Contents(run, "", first, [])), encoding="utf-8")
    page = Page(tmp_path / "report.html")
    assert page.first.index("The shape is unsafe.") < page.first.index("case_0:")
    assert ("The next page has all 81 in full." in page.first, "case_79" in page.first) == (True, False)
    assert all(warning in page.text for warning in warnings)


def test_users_text_stays_text():
    name = "_<b>$\\frac$ 炉"
    page = Page(quick_run("title=<script>alert(1)</script>", f"scenarios.'{name}'.head.nozzles=70").report)
    assert not page.tags & {"script", "b"}
    assert "<script>alert(1)</script>" in page.text
    assert name in ElementTree.fromstring(page.plot()).itertext()


@pytest.mark.parametrize(
    "settings",
    [["head.age=0 year"], ["analysis.times=0 s", "analysis.probabilities=[]"], ["analysis.samples=1"]],
)
def test_a_report_is_drawn_when_there_is_little_to_draw(settings):
    assert "failure probability" in Page(quick_run(*settings).report).plot()


def test_no_failure_is_shown_as_a_bound_and_never_as_a_bare_zero():
    results = quick_run("head.age=0 year", "analysis.samples=1000")
    probabilities, lives, _ = result_tables(results.to_dict())
    assert probabilities.rows[0][3:] == ["none seen", "below 0.00299"]
    assert lives.rows[0][3] == "not reached"
    assert "is below 0.00299, with 95% confidence (no failure was sampled)." in Page(results.report).first


def test_a_limit_in_the_case_gives_a_verdict_and_recomputes_nothing():
    last = quick_run()["base"].isel(mode=0, time=-1)
    for limit, verdict, meets in [
        (1.01 * last.upper, "The limit is met.", True),
        (last.probability, "is not shown to meet it", False),
        (0.99 * last.lower, "exceeds it", False),
    ]:
        results = quick_run(f"analysis.probability_limit={limit.item()}")
        document = results.to_dict()
        assert built(results) == []
        assert document["summary"]["base"]["meets_limit"] is meets
        assert verdict in Page(results.report).first + " ".join(document["verdicts"])


def test_the_first_page_states_the_error_of_the_zones():
    run = {"method": {"description": "Zones."}, "summary": {"base": {"discretisation_error": -0.068}}}
    assert "about 6.8% too low, which its interval leaves out" in basis(run, [])["Method"]
