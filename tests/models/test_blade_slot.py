import numpy as np
import pytest
from slot_reconstruction import EvenDraws
from support import Page, quick_run, refusal, stage_keys

from pfm_core import assess, load_case
from pfm_core.fracture import state
from pfm_core.inputs.reading.toml import as_toml
from pfm_core.models.blade_slot.credits import EDGES, SURFACES
from pfm_core.models.blade_slot.loading import SlotCracks, shaken_down
from pfm_core.models.blade_slot.table import lookups
from pfm_core.models.blade_slot.trials import SlotTrials
from pfm_core.pipeline.describe import input_warnings

PLACE = "locations.surface"
PARIS = "material.growth={law='paris', coefficient=1e-11, exponent=3, toughness='70 MPa*m^0.5'"


def inputs_of(*settings, case="blade_slot"):
    scenario = load_case(case, ["scenarios={}", *settings]).scenarios["base"]
    return scenario.model, scenario.inputs


def law_of(*settings):
    return inputs_of(*settings)[1].material.growth.fatigue().law()


def lookup_of(model, inputs, table=None):
    table_inputs = model.table_inputs(inputs)
    return lookups(table_inputs, model.build_table(table_inputs) if table is None else table)[0]


def table_key(*settings):
    return stage_keys(load_case("blade_slot", ["scenarios={}", *settings]))["base"]["life_table"]


def mission(tmp_path, *rows, header="time [s],depth [mm],temperature [degC],stress [MPa]"):
    path = tmp_path / f"mission{len(list(tmp_path.iterdir()))}.csv"
    path.write_text("\n".join([header, *rows]))
    return f"{PLACE}.mission={path}"


@pytest.fixture(scope="module")
def table():
    model, inputs = inputs_of()
    return model.build_table(model.table_inputs(inputs))


def test_the_sigmoid_by_hand_between_two_temperatures_and_on_both_sides_of_zero_ratio():
    law, ksi, kelvin = law_of(), 1.098843e6, (800 + 459.67) / 1.8
    for ratio, exponent in [(0.5, 0.6192), (0, 1), (-1, 0.1701)]:
        k = 30 * (1 - ratio) ** exponent
        by_hand = np.exp(-13.25) * (k / 8.41) ** 1.17 * np.log(k / 8.41) ** 0.87 * np.log(67 / k) ** -1.29
        assert law.rate(30 * ksi, ratio, kelvin) == pytest.approx(by_hand * 0.0254, rel=1e-5)
    assert [law.rate(k * ksi, ratio, kelvin) for k, ratio in [(8.4, 0), (-1, 50), (30, 1)]] == [0, 0, 0]


def test_a_tabular_law_is_straight_in_logarithms_and_blends_temperatures():
    rows = [
        f"{{temperature='{kelvin} K', intensity='{k} MPa*m^0.5', rate='{coefficient * k**3} m/cycle'}}"
        for kelvin, coefficient, intensities in [(250, 1e-12, (4, 9, 64)), (950, 1e-10, (9, 100))]
        for k in intensities
    ]
    law = law_of(f"material.growth={{law='tabular', curves=[{', '.join(rows)}], toughness='70 MPa*m^0.5'}}")
    rates = [law.rate(k, 0, kelvin) for k, kelvin in [(20e6, 250), (20e6, 950), (8e6, 950), (20e6, 600)]]
    assert rates == pytest.approx([8e-9, 8e-7, 0, 8e-8], rel=1e-9)


def test_paris_and_the_same_line_as_a_table_give_the_life_of_a_small_crack_in_closed_form(tmp_path):
    """A corner crack that is small beside its plate stays a quarter circle, with K = 1.08 * 1.05 (pi a / Q)^0.5."""
    line = "[{intensity='0.01 MPa*m^0.5', rate='1e-17 m/cycle'}, {intensity='100 MPa*m^0.5', rate='1e-5 m/cycle'}]"
    loads = mission(tmp_path, "0,0,20,0", "1,0,20,900")
    per_root_depth = 900 * 1.08 * 1.05 * np.sqrt(np.pi / 2.464)
    expected = 2 / (1e-11 * per_root_depth**3) * (1e-4**-0.5 - per_root_depth / 70)
    for law in (PARIS + "}", f"material.growth={{law='tabular', curves={line}, toughness='70 MPa*m^0.5'}}"):
        model, inputs = inputs_of(law, loads, f"{PLACE}.crack=edge", f"{PLACE}.thickness=1 m", f"{PLACE}.width=1 m")
        lookup = lookup_of(model, inputs)
        assert lookup.lives(np.array([1e-4]))[0] == pytest.approx(expected, rel=1e-3)


def test_a_crack_arrests_where_the_stress_fades_and_one_beyond_the_stress_table_is_reported(tmp_path):
    quick = ["scenarios={}", "analysis={times='1e6 cycle', samples=2000, method='sobol', sensitivity=false}"]
    fading = mission(tmp_path, "0,0,20,0", "0,50,20,0", "1,0,20,600", "1,0.1,20,0", "1,50,20,0")
    results = assess(load_case("blade_slot", [*quick, fading, PARIS + ", threshold='9 MPa*m^0.5'}"]))
    found = results["base"].sel(mode="component")
    assert (found.probability, results.to_dict()["summary"]["base"]["meets_target"]) == (0, True)
    assert found.upper == pytest.approx(3 / 2000 * 72 * 1.97e-6, rel=0.01)
    assert "is below 2.12e-07" in Page(results.report).text
    shallow = mission(tmp_path, "0,0,20,0", "0,0.5,20,0", "1,0,20,900", "1,0.5,20,800")
    assert "grows beyond the stress table" in assess(load_case("blade_slot", [*quick, shallow])).warnings[0]


def test_the_deepest_point_takes_the_temperature_at_its_depth(tmp_path):
    def rates(surface, deep):
        model, inputs = inputs_of(mission(tmp_path, "0,0,20,0", "0,10,20,0", f"1,0,{surface},900", f"1,10,{deep},900"))
        table_inputs = model.table_inputs(inputs)
        return state(SlotCracks(table_inputs.sites[0], table_inputs.fatigue, 0.0)(0.002)).rates[:, 0]

    assert rates(600, 100) == pytest.approx([rates(500, 500)[0], rates(600, 600)[1]], rel=1e-9)
    assert rates(600, 600)[0] > 1.1 * rates(500, 500)[0]


def test_shakedown_lowers_both_ends_of_a_cycle_alike_and_notices_reversed_yielding(tmp_path):
    def loading(valley):
        rows = [f"0,0,20,{valley}", "0,1,20,0", "1,0,20,1400", "1,1,20,500", "1,50,20,500"]
        model, inputs = inputs_of(mission(tmp_path, *rows), "material.shakedown=true")
        table_inputs = model.table_inputs(inputs)
        return shaken_down(table_inputs.sites[0], table_inputs.stress_strain)

    shaken = loading(0)
    stresses = shaken.elastic + shaken.residual
    assert 1040e6 < stresses[1, 0] < 1100e6  # the curve gives 1036 MPa at 0.2% and 1123 MPa at 1%
    assert stresses[1, 0] - stresses[0, 0] == pytest.approx(1400e6)
    assert (shaken.yields_again, loading(-1000).yields_again) == (False, True)


def test_a_finite_element_export_reads_like_a_clean_table(tmp_path):
    clean = mission(tmp_path, "0,0,20,0", "0,2.5,20,0", "9,0,500,900", "9,2.5,480,700")
    export = mission(
        tmp_path,
        "Node;Location;Distance (mm);TEMP (°C);Hoop Stress (MPa);Time (s)",
        *["7;Surface;2,5;480;700;9", "7;Surface;2,5;20;0;0", "5;edge;0;20;1;0", "3;SURFACE;0;500;900;9"],
        "3;surface;0;20;0;0",
        header="Path results",
    )
    assert table_key(export) == table_key(clean)
    misnamed = mission(tmp_path, "0,1,20,0", "1,1,20,900", header="time [s],x [mm],temperature [degC],stress [MPa]")
    assert (
        "not read: 'x [mm]'. Other columns it could have: location, depth"
        in input_warnings(load_case("blade_slot", [misnamed]))[0]
    )


@pytest.mark.parametrize(
    ("setting", "same_table"),
    [
        ("disk.slots=120", True),
        ("disk.service_life=9000 cycle", True),
        ("disk.anomalies=[{depth='1 mil', exceedance=1e-5}, {depth='9 mil', exceedance=1e-6}]", True),
        ("disk.inspections=[{at='9 cycle', pod=0.5}]", True),
        (f"{PLACE}.controls=['process_validation']", True),
        (f"{PLACE}.thickness=50.8 mm", True),
        (f"{PLACE}.width=3 in", False),
        (f"{PLACE}.crack=corner", False),
        ("material.shakedown=true", False),
        ("material.growth.rate_unit=mm", False),
    ],
)
def test_only_growth_inputs_enter_the_table(setting, same_table):
    assert (table_key(setting) == table_key()) == same_table


def test_the_resolved_inputs_are_a_case_in_themselves():
    for scenario in load_case("blade_slot_reconstruction").scenarios.values():
        settings = [f"{key}={as_toml(value)}" for key, value in scenario.resolved().items()]
        assert load_case("blade_slot", ["scenarios={}", *settings]).scenarios["base"].resolved() == scenario.resolved()


@pytest.mark.parametrize(
    ("inspections", "at"),
    [
        ("{visit_interval='400 cycle', pod=0.5}", [400, 800, 1200, 1600, 2000, 2400, 2800]),
        ("{visit_interval='400 cycle', soft_time='800 cycle', pod=0.5}", [1200, 2400]),  # 800 does not exceed it
        ("{visit_interval='400 cycle', soft_time='800 cycle', pod=0.5}, {at='900 cycle', pod=0.5}", [900, 2000]),
        ("{visit_interval='1400 cycle', soft_time='1e4 cycle', share=1, pod=0.5}", [1400, 2800]),
    ],
)
def test_visits_inspect_when_the_rule_says(inspections, at, table):
    model, inputs = inputs_of(f"disk.inspections=[{inspections}]")
    failures = model.batch_function(inputs, table)(EvenDraws(model.variables(inputs), 500)).failures["surface"]
    early = failures.times < 3000
    assert failures.weights[early] == pytest.approx(0.5 ** np.searchsorted(at, failures.times[early]))


def test_an_inspection_can_cover_one_location(table):
    other = "{crack='surface', thickness='2 in', width='4 in', mission='blade_slot_mission.csv'}"
    model, inputs = inputs_of(f"locations.rear={other}", "disk.inspections=[{at='1 cycle', pod=1, locations='rear'}]")
    trials = SlotTrials(
        inputs.disk,
        inputs.schedule,
        {name: (at, lookup_of(*inputs_of(), table)) for name, at in inputs.locations.items()},
    )
    failures = trials(EvenDraws(model.variables(inputs), 100)).failures
    assert (failures["rear"].weights[50], failures["surface"].weights[50]) == (0, 1)


@pytest.mark.parametrize(
    ("table", "controls", "slots", "credit", "effective"),
    [
        (SURFACES, "", 200, 1, 200),
        (SURFACES, "machine_condition geometry_inspection etch", 101, 14, 99),
        (SURFACES, "machine_condition fluid_monitoring process_monitoring cutup", 90, 27, 90),
        (SURFACES, "machine_condition fluid_monitoring process_monitoring", 120, 25, 93),
        (EDGES, "manual_deburr geometry_inspection", 99, 15, 96),  # 96.00000000000001 in floating point
        (EDGES, "automated_edge nondestructive_inspection", 72, 25, 72),
        (EDGES, "automated_edge", 190, 20, 100),
    ],
)
def test_credits_and_effective_slots(table, controls, slots, credit, effective):
    claimed = ("process_validation", *controls.split()) if controls else ()
    table.check(claimed)
    assert (table.credit(claimed), table.effective_slots(claimed, slots)) == (credit, effective)


@pytest.mark.parametrize(
    ("crack", "controls", "words"),
    [
        ("surface", "fluid_monitoring", "F.3.1: it cannot be claimed without machine_condition"),
        ("surface", "machine_condition process_monitoring", "F.3.1: it cannot be claimed without fluid_monitoring"),
        ("surface", "cutup etch", "table F-1: only one of"),
        ("surface", "automated_edge", "F.3.2: surface credits cannot be used for edges, nor edge credits"),
        ("corner", "machine_condition", "F.3.2: surface credits cannot be used for edges"),
        ("corner", "manual_deburr manual_finishing", "table F-2: only one of"),
        ("corner", "etch nondestructive_inspection", "table F-2: only one of"),
        ("corner", "Process-Validation", "listed twice"),
        ("surface", "fluid_monitor", "did you mean 'fluid_monitoring'"),
    ],
)
def test_a_breach_of_appendix_f_is_refused_with_its_rule(crack, controls, words):
    claimed = ["process_validation", *controls.split()]
    message = refusal(f"{PLACE}.crack={crack}", f"{PLACE}.controls={claimed}", case="blade_slot")
    assert f"{PLACE}.controls" in message
    assert words in message


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        (f"{PLACE}.controls=['etch']", "F.3.2: any surface credit requires process_validation"),
        ("disk.inspections=[{at='0 cycle', pod=0.9}]", "disk.inspections[1].at: AC 33.70-5, 4.1.12"),
        ("disk.inspections=[{at='5 year', pod=0.9}]", "expected a number of cycles"),
        ("disk.inspections=[{pod=0.9}]", "give either `at` or `visit_interval`"),
        ("disk.inspections=[{at='5 cycle', soft_time='5 cycle', pod=0.9}]", "acts at shop visits"),
        ("disk.inspections=[{visit_interval='5 cycle', pod=0.9}]", "the limit of 200 visits"),
        ("disk.inspections=[{at='5 cycle', pod=0.9, locations=['surfase']}]", "did you mean 'surface'"),
        ("disk.inspections=[{at='5 cycle', pod='catalog:ultrasonic_depth_pod'}]", "no column 'length'"),
        ("disk.anomalies=[{depth='1 mil', exceedance=1e-6}, {depth='2 mil', exceedance=1e-5}]", "row 2"),
        (f"{PLACE}.inspected_length=chord", "only a corner crack"),
        ("locations={}", "expected 1 to 15"),
        ("material.growth.law=paris", "does not take this key"),
        ("material.shakedown=maybe", "expected true or false"),
        ("material={shakedown=true, growth=" + PARIS.partition("=")[2] + "}}", "shakedown needs this table"),
    ],
)
def test_refusals(setting, words):
    assert words in refusal(setting, case="blade_slot")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["0,0,20,0", "1,0,20,"], "row 3, column 'stress': the cell is empty"),
        (["0,0,20,0", "1,0,NaN,900"], "row 3, column 'temperature'"),
        (["0,0,20,0"], "found 1 times"),
        (["0,0,20,0", "1,0,20,900", "1,0,20,800"], "row 4, column 'depth': another row has the same"),
        (["0,0,20,0", "0,1,20,0", "1,1,20,900", "1,2,20,800"], "row 4, column 'depth': this time has no row at the"),
        (["0,0,20,0", "1,0,20,900", "1,2,20,800"], "row 2, column 'time': this time has one depth only"),
        (["0,0,20,0", "1,0,700,900"], "grows at 700 degC, but material.growth covers 0 degC to 621.111 degC"),
    ],
)
def test_a_bad_mission_is_refused_by_row_and_column(rows, words, tmp_path):
    assert words in refusal(mission(tmp_path, *rows), case="blade_slot")


def test_a_slip_in_an_optional_columns_name_is_not_ignored(tmp_path):
    setting = mission(tmp_path, "0,a,20,0", "1,b,20,900", header="time [s],locaton,temperature [degC],stress [MPa]")
    assert "did you mean 'location'" in refusal(setting, case="blade_slot")


@pytest.mark.parametrize(
    ("rows", "setting", "words"),
    [
        (["0,0,20,500", "1,0,20,900"], "disk.slots=72", "never unloads"),
        (["0,0,20,0", "1,0,20,0.9"], "disk.slots=72", "The peak stress at surface is 0.9 MPa"),
        (["0,0,20,0", "1,0,20,900"], "material.shakedown=true", "Shakedown changes nothing"),
        (["0,0,20,0", "1,0,-40,500", "2,0,20,900"], "disk.slots=72", "-40 degC is beyond the growth table"),
        (["0,0,20,0", "1,0,20,900"], "material.growth.rate_unit=mm", "Check its unit"),
        (["0,0,20,0", "1,0,20,900"], "disk.target_risk=1e-4", "looser than"),
    ],
)
def test_doubtful_inputs_are_warned_of(rows, setting, words, tmp_path):
    assert words in input_warnings(load_case("blade_slot", ["scenarios={}", mission(tmp_path, *rows), setting]))[0]


def test_a_higher_skin_stress_never_hides_the_point_that_drives_a_deep_crack(tmp_path):
    """With 890 MPa at the surface the last point is no peak; with 910 it takes the place of the uniform one."""
    lives = []
    for skin in (890, 910):
        rows = [
            "0,0,20,0",
            "0,50,20,0",
            "1,0,480,900",
            "1,50,480,900",
            f"2,0,480,{skin}",
            "2,0.5,480,480",
            "2,50,480,480",
        ]
        model, inputs = inputs_of(mission(tmp_path, *rows))
        lives.append(lookup_of(model, inputs).lives(np.array([3e-4, 1e-3]))[0])
    assert lives[1] == pytest.approx(lives[0], rel=1e-3)
    by_stress = lookup_of(*inputs_of(mission(tmp_path, *rows), "crack.pairing=stress")).lives(np.array([3e-4, 1e-3]))[0]
    assert (by_stress > 2 * lives[1]).all()


def test_rows_of_a_mistyped_or_unused_location_are_not_lost_in_silence(tmp_path):
    header, rows = "location,time [s],temperature [degC],stress [MPa]", ["surface,0,20,0", "surface,2,20,500"]
    mistyped = mission(tmp_path, *rows, "surfce,1,20,900", header=header)
    assert "row 4, column 'location': found 'surfce' at one time only" in refusal(mistyped, case="blade_slot")
    unused = mission(tmp_path, *rows, "rim,0,20,0", "rim,1,20,900", header=header)
    assert "rows for 'rim' are not assessed" in input_warnings(load_case("blade_slot", [unused]))[0]


def curve(first, temperature=""):
    rows = [f"{{{temperature}intensity='{k} MPa*m^0.5', rate='{1e-11 * k**3} m/cycle'}}" for k in (first, 70)]
    return f"material.growth={{law='tabular', toughness='70 MPa*m^0.5', curves=[{', '.join(rows)}]}}"


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        (curve(20), "starts at 8e-08 m a cycle"),
        (curve(3, "temperature='70 degF', "), "is beyond the growth table"),
        ("disk.inspections=[{at='1 cycle', pod=0.9}]", "in the first 5% of the service life"),
        ("disk.inspections=[{at='900 cycle', pod=1, share=0.5}, {at='1800 cycle', pod=1, share=0.5}]", "afresh"),
    ],
)
def test_inputs_that_flatter_the_result_are_warned_of(setting, words):
    assert words in input_warnings(load_case("blade_slot", ["scenarios={}", setting]))[0]


def test_an_anomaly_curve_that_starts_too_deep_is_warned_of():
    deep = "disk.anomalies=[{depth='0.03 in', exceedance=3.3e-7}, {depth='0.04 in', exceedance=1.8e-7}]"
    assert "Smaller ones are left out" in quick_run(deep, case="blade_slot").warnings[0]


@pytest.mark.parametrize(
    ("sets", "message"),
    [
        ("{front={locations='surfce'}}", "sets.front.locations: there is no location 'surfce'; did you mean"),
        ("{front={locations='surface'}}", "the location 'edge' is listed 0 times"),
        ("{a={locations=['surface', 'edge']}, b={locations='edge'}}", "the location 'edge' is listed 2 times"),
        ("{edge={locations=['surface', 'edge']}}", "a set cannot be called 'edge'"),
        ("{a={locations=[]}}", "needs at least one location"),
    ],
)
def test_each_location_is_in_one_set(sets, message):
    assert message in refusal(f"sets={sets}", case="blade_slot_reconstruction")


def test_a_plan_for_several_sets_aims_at_the_worst():
    model, inputs = inputs_of("sets={a={locations='surface'}, b={locations='edge'}}", case="blade_slot_reconstruction")
    assert model.criterion(inputs).mode == model.modes(inputs)[-1] == "worst_set"


@pytest.mark.parametrize(
    ("where", "warns"), [("", True), (", locations='surface'", True), (", locations='edge'", False)]
)
def test_credit_for_inspecting_a_surface_is_warned_of(where, warns):
    inspections = f"disk.inspections=[{{at='1500 cycle', pod=0.9{where}}}]"
    model, inputs = inputs_of(inspections, case="blade_slot_reconstruction")
    assert any("has not passed the calibration" in each for each in model.warnings(inputs)) == warns


def test_repeats_reach_the_service_life_of_each_outer_draw():
    life = {"distribution": "uniform", "lower": "1e4 cycle", "upper": "3e4 cycle", "uncertainty": "epistemic"}
    visits = [{"at": "1000 cycle", "every": "5000 cycle", "pod": 0.5}]
    keys = {"disk.service_life": life, "disk.inspections": visits, "analysis.times": "2000 cycle"}
    base = load_case("blade_slot", {"scenarios": {}, "analysis.outer_samples": 16} | keys).scenarios["base"]
    disks = [inputs.disk for inputs in (base.inputs, *base.outer_inputs)]
    assert [disk.inspections[0].horizon for disk in disks] == [disk.service_life for disk in disks]
    assert len({disk.service_life for disk in disks}) == 17
