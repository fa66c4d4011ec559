import numpy as np
import pytest
from panel_reference import NEW_CRACK, POD, inspection, panel
from part_reference import part_case
from support import refusal, stage_keys

from pfm_core import InputError, assess
from pfm_core.inputs.detection import curve_of
from pfm_core.pipeline.case import recorded_case

AGE = {"age": "80000 flight"}
FOUND = {"result": "found", "measured": "8 mm", "sizing_sd": "0.5 mm"}


def schedule_of(case):
    return case.scenarios["base"].inputs.schedule


def test_repeats_reach_the_last_time_and_a_clear_result_holds_for_those_that_are_past():
    case = panel([150000], service=AGE, inspections=[inspection(30000, every="25000 flight", result="clear")])
    schedule = schedule_of(case)
    assert [each.time for each in schedule.known] == [30000, 55000, 80000]
    assert [each.time for each in schedule.ahead] == [105000, 130000]
    assert schedule.horizon == ("inspections[1].horizon", 150000)
    assert stage_keys(recorded_case("again", {"base": case.scenarios["base"].resolved()}, "run")) == stage_keys(case)


def test_a_record_stands_for_the_inspection_that_was_planned_at_its_time():
    visits = [inspection(40000, every="40000 flight"), inspection(80000, result="clear")]
    schedule = schedule_of(panel([120000], service=AGE, inspections=visits))
    assert [[each.time for each in part] for part in (schedule.known, schedule.ahead, schedule.unrecorded)] == [
        [80000],
        [120000],
        [40000],
    ]


def test_nothing_in_service_rebuilds_a_life_table_and_a_hazard_needs_no_new_samples():
    keys = {
        "service": AGE,
        "inspections": [inspection(75000, **FOUND), inspection(90000, every="9000 flight")],
        "repair": {"size": NEW_CRACK},
    }
    new, aged, hazard = (
        stage_keys(each)["base"]
        for each in (panel([12e4]), panel([12e4], **keys), panel([12e4], "analysis.hazard_period=1 flight", **keys))
    )
    assert new["life_table"] == aged["life_table"]
    assert (aged["monte_carlo"] == hazard["monte_carlo"], aged["aggregation"] == hazard["aggregation"]) == (True, False)


def test_the_formulas_for_detection_by_hand_and_far_into_the_misses():
    def curve(**keys):
        return curve_of(
            panel([1], inspections=[inspection(0, pod=POD | keys)]).scenarios["base"].inputs.inspections[0].pod
        )

    sizes = 3e-3 * np.exp([0, 0.5, 5])
    assert curve()(sizes).missed == pytest.approx([0.5, 0.158655254, 7.61985e-24], rel=1e-6, abs=0)
    assert curve(ceiling=0.9)(sizes).found == pytest.approx([0.45, 0.757210, 0.9], rel=1e-6)
    assert curve(curve="Log-Logistic")(sizes).found[1] == pytest.approx(1 / (1 + np.exp(-np.pi / np.sqrt(3))))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"inspections": [inspection(90000, result="clear")]}, "inspections[1].at: this has a result, but lies after"),
        (
            {"inspections": [inspection(1, **FOUND), inspection(9, result="clear")]},
            "[2].result: inspections[1] found a crack",
        ),
        ({"inspections": [inspection(1, result="clear"), inspection(1, **FOUND)]}, "at the same time"),
        ({"inspections": [inspection(1, result="clear")] * 2}, "count its result twice"),
        ({"inspections": [inspection(1, **FOUND), inspection(9, **FOUND | {"measured": "2 mm"})]}, "no crack shrinks"),
        ({"inspections": [inspection(1, result="found", measured="2 mm")]}, "sizing_sd: give both"),
        ({"inspections": [inspection(1, result="repaired")]}, "a repair needs [repair]"),
        ({"inspections": [inspection(1, every="1 flight")]}, "every: this gives 120,000 inspections"),
        (
            {"inspections": [inspection(1, pod={"curve": "lognormal", "log_sd": 1})]},
            "pod: give either `length` or `depth`",
        ),
        ({"inspections": [inspection(1, pod=POD | {"ceiling": 95})]}, "pod.ceiling: found 95"),
        ({"service": {"age": "130000 flight"}}, "analysis.times: found 120000 cycle, before service.age"),
        ({"service": {"age": "120000 flight"}}, "analysis.times: the only time is service.age"),
        ({"service": {"age": "8 year"}}, "service.age: "),
        ({"analysis__hazard_limit": 1e-7}, "analysis.hazard_period: a hazard needs a period"),
        ({"loads__extreme": "300 MPa"}, "loads.period: this key is required"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(InputError) as caught:
        panel([120000], **{"service": AGE} | keys)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("case", "setting", "words"),
    [
        ("crdm_nozzle", "service.age=3 year", "service: crdm_nozzle cannot use this key, as its times already run"),
        ("turbine_disc", "service.age=3 year", "run from the last inspection"),
        ("combustor_liner", "repair.size=1 mm", "repair: combustor_liner cannot use this key"),
        ("vessel_beltline", "loads.extreme=300 MPa", "loads.extreme: vessel_beltline cannot use this key"),
        ("cracked_part", "inspections=[{at='1 cycle', pod=0.5, result='clear'}]", "needs the part's age"),
    ],
)
def test_a_model_says_why_it_cannot_use_a_key(case, setting, words):
    assert words in refusal(setting, case=case)


def test_an_age_that_no_part_reaches_is_refused_and_not_given_a_probability():
    case = panel([2e6], "crack.size=1 mm", "analysis.samples=5000", service={"age": "1e6 flight"})
    case = case.variant([(("material", "growth", "coefficient"), 1e-11)], "the test")
    with pytest.raises(InputError, match="the part has failed already"):
        assess(case)


def test_a_master_curve_may_be_in_hours_and_is_recorded_so():
    rows = [{"time": f"{hours} h", "size": f"{size} mm"} for hours, size in [(0, 0.5), (1000, 1.5), (1500, 9)]]
    crack = {"geometry": "through", "size": "1 mm", "final_size": "6 mm"}
    material = {"growth": {"law": "master_curve", "table": rows}}
    case = part_case("analysis.times=700 h", crack=crack, loads={}, material=material)
    again = recorded_case("again", {"base": case.scenarios["base"].resolved()}, "run")
    assert stage_keys(again) == stage_keys(case)
    assert assess(case).to_dict()["summary"]["base"]["nominal_life"] == pytest.approx(500 + 300, rel=1e-4)
