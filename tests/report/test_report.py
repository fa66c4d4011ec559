import re
from xml.etree import ElementTree

import pytest
from support import Page, quick_run

from pfm_core.report.tables import result_tables


def test_the_report_is_one_file_with_the_results_the_assumptions_and_the_bands():
    results = quick_run("scenarios.hot.head.temperature=325 degC")
    page = Page(results.report)
    assert f"{results['hot'].probability[0, -1]:.4f}" in page.text
    assert "Confirm or replace these" in page.text
    sections = [
        "Verdict",
        "What the answer rests on",
        "Scenarios compared",
        "All inputs",
        "What the numbers do not cover",
        f"pfm replay {results.run_id}",
    ]
    assert sorted(sections, key=page.text.index) == sections
    assert len(set(re.findall(r'id="FillBetweenPolyCollection_\d+"', page.plot()))) == 2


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
    probabilities, lives, _ = result_tables(quick_run("head.age=0 year", "analysis.samples=1000").to_dict())
    assert probabilities.rows[0][3:] == ["none seen", "below 0.00299"]
    assert lives.rows[0][3] == "not reached"
