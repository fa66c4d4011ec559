"""Plans for a panel in service, against quadrature."""

from itertools import pairwise

import numpy as np
import pytest
from panel_reference import NEW_CRACK, POD, between, inspection, missed, panel, pod, renewed
from plan_support import plan, planner
from scipy.special import ndtr, ndtri

from pfm_core import InputError
from pfm_core.monte_carlo.cluster.executors import Executor
from pfm_core.planning.trials import search_of
from pfm_core.planning.variants import Plan, schedule_of
from pfm_flows.cli.plan_terminal import show_plan

AGE = {"age": "80000 flight"}
CLEAR = [inspection(40000, result="clear"), inspection(75000, result="clear")]
KNOWN = [missed(4e4), missed(75e3)]
ROUGH = "analysis.target_relative_error=0.03"


def in_service(*settings, inspections=CLEAR):
    return panel([120000], ROUGH, *settings, service=AGE, inspections=inspections)


def probability(times, end=12e4):
    spans = enumerate(pairwise([8e4, *times, end]))
    failed = sum(between(*span, [*KNOWN, *map(missed, times[:count])]) for count, span in spans)
    return failed / between(8e4, np.inf, KNOWN)


def hazard(time, times=()):
    earlier = [at for at in times if at < time]
    surviving = between(8e4, np.inf, KNOWN) * (1 - probability(earlier, time))
    return between(time - 1, time, [*KNOWN, *map(missed, earlier)]) / surviving


def search(case, **options):
    base = case.scenarios["base"]
    table = base.model.build_table(base.model.table_inputs(base.inputs))
    return search_of(planner(case, **options).variants, table, Executor())


def causes(found):
    return [reason["cause"] for reason in found["closest"]["reasons"]]


def test_the_past_is_kept_and_a_planned_inspection_copies_no_record():
    repeated = inspection(20000, every="20000 flight", result="clear", correlation=0.5)
    variants = planner(in_service(inspections=[repeated]), limit="1e-5").variants
    assert variants.inspection == {"pod": POD, "correlation": 0.5}
    assert not variants.may_inspect_today  # which has a record
    schedule = schedule_of(variants.of(variants.repeating(10, 40)))
    assert [each.time for each in schedule.known] == [2e4, 4e4, 6e4, 8e4]
    assert [(each.time, each.inspection.result) for each in schedule.ahead] == [
        (84e3, None),
        (1e5, None),
        (116e3, None),
    ]

    sized = inspection(75000, result="found", measured="8 mm", sizing_sd="1 mm")
    variants = planner(in_service(inspections=[inspection(1000), sized]), limit="1e-5").variants
    assert variants.may_inspect_today
    assert [each.inspection.measured for each in schedule_of(variants.of(Plan((9e4,)))).known] == [8e-3]


@pytest.mark.parametrize("end", [80007, 81234.5, 3e7])
def test_candidates_stay_apart_and_rounding_adds_no_repeat(end):
    variants = planner(in_service(), limit="1e-5", by=f"{end} flight").variants
    assert np.diff([*variants.candidates, end]) == pytest.approx((end - 8e4) / 100, rel=0.1)
    for first, interval in [(1, 33), (10, 30), (37, 63), (4, 6)]:
        repeating = variants.repeating(first, interval)
        ahead = [each.time for each in schedule_of(variants.of(repeating)).ahead if each.time < end * (1 - 1e-12)]
        assert ahead == pytest.approx(repeating.times, rel=1e-11)


def test_the_limit_and_the_period_come_from_the_options_then_the_case():
    own = in_service("analysis.hazard_period=10 flight", "analysis.hazard_limit=1e-8")
    goals = [
        planner(own).variants.goal,
        planner(own, hazard="1e-7", period="5 flight").variants.goal,
        planner(own, limit="1e-3").variants.goal,
        planner(in_service(), hazard="1e-7").variants.goal,
        planner("vessel_beltline", hazard="1e-7").variants.goal,
    ]
    expected = [(1e-8, 10), (1e-7, 5), (1e-3, None), (1e-7, 1), (1e-7, 365.25 * 86400)]
    assert [(goal.limit, goal.period) for goal in goals] == expected
    assert "taken to be 1 cycle" in goals[3].notes[0]
    with pytest.raises(InputError, match=r"--time: .* is not after service\.age"):
        planner(own, by="10000 flight")


@pytest.mark.slow
def test_a_cumulative_limit_is_met_from_today_by_the_fewest_inspections(capsys):
    found = plan(in_service(), limit="5e-6")
    assert len(found["inspections"]) == 2
    assert min(probability([at]) for at in range(90000, 102000, 1000)) > 5e-6
    for each in (found["tried"][-1], found["repeating"]):
        assert each["probability"] == pytest.approx(probability(each["inspections"]), rel=0.1)
    life = found["life_limit"]
    assert life["remaining"] == life["time"] - 8e4
    assert 0.8 * 5e-6 < probability([], life["time"]) < 1.03 * 5e-6
    show_plan(found)
    assert "from today" in capsys.readouterr().out


@pytest.mark.slow
def test_a_hazard_limit_holds_at_all_times():
    found = plan(in_service(), hazard="1e-9")
    assert len(found["inspections"]) == 2
    for each in (found["tried"][-1], found["repeating"]):
        times = each["inspections"]
        peak = max(hazard(time, times) for time in [*times, *range(84000, 120001, 4000)])
        assert each["hazard"] == pytest.approx(peak, rel=0.1)
        assert peak < 1e-9
    assert 0.8e-9 < hazard(found["life_limit"]["time"]) < 1.03e-9


@pytest.mark.slow
def test_a_limit_that_cannot_be_met_gets_the_closest_plan_and_the_causes():
    late = panel([120000], ROUGH, service=AGE, inspections=[inspection(90000, pod=POD | {"ceiling": 0.8})])
    found = plan(late, hazard="1e-8", most=2)
    assert (found["meets_limit"], found["inspections"], found["life_limit"]["remaining"]) == (False, None, 0)
    assert causes(found)[:2] == ["today", "ceiling"]
    assert found["closest"]["hazard_lower"] > 1e-8
    assert found["closest"]["hazard"] < 0.2 * found["tried"][0]["hazard"]


@pytest.mark.slow
def test_the_search_follows_the_cracks_of_repairs():
    case = panel([300000], inspections=[inspection(60000)], repair={"size": NEW_CRACK})
    found, steps = search(case, limit="1e-3"), (20, 40, 60, 80)
    assert found.risk(steps) == pytest.approx(renewed(3e5, 6e4)[0], rel=0.05)
    assert found.failures(steps, repaired=False).sum() < 0.5 * found.risk(steps)
    peaks = [renewed(time, 6e4, 1)[0] / (1 - renewed(time, 6e4)[0]) for time in range(120000, 300001, 60000)]
    assert search(case, hazard="1e-7").risk(steps) == pytest.approx(max(peaks), rel=0.2)


@pytest.mark.slow
def test_the_search_knows_that_a_crack_that_hid_once_hides_again():
    def all_miss(*times):
        def chance(size_at):
            scores, weights = np.polynomial.hermite_e.hermegauss(24)
            limits = np.array([ndtri(pod(size_at(at))) for at in times])[..., None]
            return ndtr((np.sqrt(0.7) * scores - limits) / np.sqrt(0.3)).prod(axis=0) @ weights / weights.sum()

        return [chance]

    times = [75e3, 86e3, 102e3, 12e4]
    failed = sum(between(max(times[at], 8e4), times[at + 1], all_miss(*times[: at + 1])) for at in range(3))
    found = search(in_service(inspections=[inspection(75000, result="clear", correlation=0.7)]), limit="1e-6")
    assert found.risk((15, 55)) == pytest.approx(failed / between(8e4, np.inf, all_miss(75e3)), rel=0.1)
