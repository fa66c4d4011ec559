"""Spectra, histories and detection curves as they come from the field."""

from pathlib import Path

import numpy as np
import pytest
from support import Page, pfm_here, refusal

from pfm_core import InputError, assess, load_case
from pfm_core.inputs.reading.toml import as_toml
from pfm_core.pipeline.case import recorded_case

FILES = Path(__file__).with_name("field_files")
PART = FILES / "part.toml"


def loads(kind, content, **keys):
    """The setting for a table with this text, or from this file."""
    if isinstance(content, str):
        (path := Path("loads.csv").absolute()).write_text(content, encoding="utf-8")
        content = path
    table = str(content) if isinstance(content, Path) else content
    return "loads=" + as_toml({kind: table, "period": "1 cycle"} | keys)


def levels(case):
    table = case.scenarios["base"].inputs.loads.spectrum
    return np.column_stack([table["stress_max"] / 1e6, table["stress_min"] / 1e6, table["cycles"]]).tolist()


def stresses(case):
    return (case.scenarios["base"].inputs.loads.history.stress / 1e6).tolist()


@pytest.mark.parametrize(
    ("kind", "name", "keys", "life"),
    [
        ("spectrum", "loads_numbered_rows.csv", {"period": "8 cycle"}, 787_839),
        ("history", "loads_no_header.txt", {"unit": "MPa", "scale": 200}, 143_305),
        ("spectrum", "loads_range_mean.csv", {}, 143_305),
    ],
)
def test_a_run_gives_the_life_of_the_closed_form(kind, name, keys, life):
    results = assess(load_case(PART, [loads(kind, FILES / name, **keys), "analysis.samples=1000"]))
    run = results.to_dict()
    assert run["summary"]["base"]["nominal_life"] == pytest.approx(life, abs=1)
    assert {row["file"] for row in run["columns"]} == {name}
    assert "Columns of the input files" in Page(results.report).text


def test_row_numbers_are_named_and_not_counted():
    case = load_case(PART, [loads("spectrum", FILES / "loads_numbered_rows.csv")])
    assert [(use.header, use.read_as) for use in case.columns] == [
        ("Cycle", None),
        ("Min [MPa]", "stress_min"),
        ("Max [MPa]", "stress_max"),
    ]
    assert "each row is taken as one cycle" in "".join(case.file_warnings)


def test_check_says_what_each_column_was_taken_for():
    printed = pfm_here("check", PART, "--set", loads("spectrum", FILES / "loads_numbered_rows.csv")).stdout
    assert "'Max [MPa]' as stress_max [MPa]; not read: 'Cycle'" in printed


def test_other_cells_prove_a_mark_between_thousands():
    assert [row[2] for row in levels(load_case(PART, [loads("spectrum", FILES / "loads_thousands.csv")]))] == [
        1,
        25,
        1200,
    ]


@pytest.mark.parametrize(
    "content",
    [
        "Peak (MPa),Valley (MPa),Occurrences\n200,50,3\n100,-100,40",
        "Sa [MPa],Sm [MPa],n\n75,125,3\n100,0,40",
        "Stress amplitude,Mean stress,No. of cycles\nMPa,MPa,-\n75,125,3\n100,0,40",
        "σmax (N/mm²);R;Cycles\n200;0,25;3\n100;-1;40",
        "Δσ [MPa],Stress ratio,Repeats\n150,0.25,3\n200,-1,40",
        "Smin_MPa,range_MPa,counts\n50,150,3\n-100,200,40",
        "from [MPa],to [MPa],count\n50,200,3\n100,-100,40",
        "Level,Max stress,Min stress,N\n1,200 MPa,50 MPa,3\n2,0.1 GPa,-100 MPa,40\nTotal,,,43",
        "max [MPa],min [MPa],range [MPa],mean [MPa],R,cycles\n200,50,150,125,0.25,3\n100,-100,200,0,-1,40",
        "max [MPa],min [MPa],mean [degC],peak,n,cycles\n200,50,20,yes,1,3\n100,-100,30,no,2,40",
        '"","range..MPa.","mean..MPa.","count"\n"1",150,125,3\n"2",200,0,40',
        "Stress range Δσ [MPa],Mean stress σm [MPa],N [cycles]\n150,125,3\n200,0,40",
        "Max stress,Load ratio R,Count\n200 MPa,0.25,3 cycles\n100 MPa,-1,40 cycles",
        "Peak load [kN],Sa [MPa],Sm [MPa],n\n20,75,125,3\n10,100,0,40",
        "R,0.1\nCount,2\n\nmax [MPa],min [MPa],cycles\n200,50,3\n100,-100,40",
        [
            {"stress_range": "150 MPa", "stress_mean": "125 MPa", "cycles": 3},
            {"stress_range": "200 MPa", "stress_mean": "0 MPa", "cycles": 40},
        ],
    ],
)
def test_any_two_measures_give_the_same_cycles(content):
    case = load_case(PART, [loads("spectrum", content)])
    assert levels(case) == [[200, 50, 3], [100, -100, 40]]
    assert "agree" not in "".join(case.file_warnings)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("cycles,min [MPa],max [MPa]\n0,20,200\n1,20,120\n2,20,130\n3,20,110", "it may number the rows"),
        ("N,min [MPa],max [MPa]\n1,20,200\n2,20,120", "it may number the rows"),
        ("Cycle,min [MPa],max [MPa]\n10,20,200\n500,20,120", "row 3: is '500', under 'Cycle', a count?"),
        ("min [MPa],max [MPa],cycels\n20,200,1\n20,120,2", "under 'cycels', a count?"),
        ("min [MPa],max [MPa],exceedances\n20,200,1\n20,120,30", "and no running total"),
        ("min [MPa],max [MPa],half cycles\n20,200,2\n20,120,30", "whole cycles"),
        ("min [MPa],max [MPa],occurrences [1/h]\n20,200,5", "a count?"),
        ("min [MPa],max [MPa],n [flights]\n20,200,5", "a count?"),
        ("min [MPa],max [MPa],Anzahl\n20,200,5 cycles", "a count?"),
        ("Block,min [MPa],max [MPa]\n1000,20,200\n50,20,120", "under 'Block', a count?"),
        ("range [MPa],count\n200,1", "no column 'stress_mean'"),
        ("amplitude [MPa],range [MPa],count\n100,200,1", "no column 'stress_mean'"),
        (
            "range [MPa],mean [MPa],amplitude [MPa],count\n200,100,200,1",
            "row 2: '200' under 'amplitude [MPa]' does not",
        ),
        ("range [MPa],R,count\n200,0,1\n200,1,1", "row 3, column 'stress_range': no one cycle has"),
        ("range [MPa],mean [MPa],count\n-200,100,1", "no one cycle has a range of -200 MPa"),
        ("max [kN],min [kN],count\n20,2,1", "wrong kind of unit"),
        ("peak [kN],valley [kN],count\n20,2,1", "wrong kind of unit"),
        ("max,min,count\n200,0,1", "or give loads.unit"),
        ("200,0,1\n120,40,5", "the numbers have no header"),
        ('max [MPa],min [MPa],count\n200,0,"1,200"', "could be 1200 or a decimal fraction"),
        ([{"stress_max": "200 MPa", "stress_min": "0 MPa"}], "row 1, column 'cycles': missing"),
        ([], "no cycle reaches into tension"),
    ],
)
def test_a_spectrum_that_could_be_read_in_two_ways_is_refused(content, words):
    assert words in refusal(loads("spectrum", content), case=PART)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("max [MPa],min [MPa],range [MPa],count\n200,0,100,1", "row 2: '100' under 'range [MPa]' does not agree"),
        ("max [MPa],min [MPa],count,blocks\n200,0,1,30", "not read: 'blocks'"),
        ("max [MPa],min [MPa],count,Location\n200,0,1,web\n90,0,5,flange", "not read: 'Location'"),
        ("max [MPa];min [MPa];count\n200;0;1\n90,5;0;1,200", "row 3: the count '1,200' is read as 1.2"),
        ("Flight,Cycle,min [MPa],max [MPa]\n1,101,0,200\n1,102,0,90", "not read: 'Flight', 'Cycle'"),
        ("min [MPa],max [MPa],hold [s]\n0,200,30", "not read: 'hold [s]'"),
        ("max [MPa],min [MPa],count\n200,0,1\n9,0,2\n8,0,3\n7,0,4", "though it runs like row numbers"),
    ],
)
def test_a_column_that_could_change_the_answer_is_named(content, words):
    case = load_case(PART, [loads("spectrum", content)])
    assert levels(case)[0] == [200, 0, 1]
    assert words in "".join(case.file_warnings)


def test_the_unit_in_the_case_is_for_bare_numbers_and_stays_out_of_the_key():
    def resolved(content, **keys):
        return load_case(PART, [loads("spectrum", content, **keys)]).scenarios["base"].resolved()

    expected = resolved("max [MPa],min [MPa],count\n200,0,1")
    assert resolved("max,R,count\n0.2,0,1", unit="GPa") == expected
    assert resolved([{"stress_max": 200, "stress_min": 0, "cycles": 1}], unit="MPa") == expected
    assert "but 'ksi' is given" in refusal(loads("history", "stress [MPa]\n0\n9", unit="ksi"), case=PART)
    assert refusal(loads("history", "0\n9", unit="mm"), case=PART).endswith("in a unit such as MPa")
    assert "does not take this key" in refusal("loads.unit=MPa", case=PART)


def test_a_scenario_reads_the_same_file_in_its_own_unit():
    case = load_case(PART, [loads("history", "0\n2", unit="MPa"), "scenarios.other.loads.unit=GPa"])
    assert [each.inputs.loads.history.stress[1] for each in case.scenarios.values()] == [2e6, 2e9]


def test_a_vessels_transients_are_read_as_a_spectrum_is():
    Path("a.csv").write_text("Membrane range,Membrane mean,Bending max,Bending min,Occurrences\n150,125,30,0,7")
    case = load_case(
        "vessel_beltline", ["scenarios={}", f"loads.transients={Path('a.csv').absolute()}", "loads.unit=MPa"]
    )
    [row] = case.scenarios["base"].resolved()["loads"]["transients"]
    assert [float(str(cell).removesuffix(" Pa")) for cell in row.values()] == [200e6, 50e6, 30e6, 0, 7]


@pytest.mark.parametrize(
    "content",
    [
        "0\n200\n40.5",
        "# exported\n0\n200\n40,5",
        "MPa\n0\n200\n40.5",
        ",0\n0,0\n1,200\n2,40.5",
        '"x"\n"1" 0\n"2" 200\n"3" 40.5',
        "Time,Load\n0,0\n0.5,200\n1,40.5",
        "t [ms]\tσ [MPa]\tT [degC]\n0\t0\t20\n5\t200\t21\n10\t40.5\t20",
        "Timestamp,Stress\n2025-01-31 23:59:59,0\n2025-02-01 00:00:00,200\n2025-02-01 00:00:01,40.5",
        "time stress\n31/01/2025 23:59 0\n01/02/2025 00:00 200\n01/02/2025 00:01 40.5",
        [0, 200, 40.5],
    ],
)
def test_a_history_may_be_a_bare_list_or_a_log(content):
    assert stresses(load_case(PART, [loads("history", content, unit="MPa")])) == [0, 200, 40.5]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("0,100\n1,200\n2,50", "row 1: '0,100' could be one number or two"),
        ("1 100\n2 200\n3 150", "could be one number or two"),
        ("0.0,100\n0.5,200", "the numbers have no header"),
        ("0\n\n200\n40", "row 2: in a single column, a blank row is a missing value"),
        ("0\nNA\n200", "row 2, column 'stress': found 'NA'"),
        ("strain\n0\n200", "row 1 has 'strain'"),
        ("range\n10\n200", "row 1 has 'range'"),
        ("load [kN]\n0\n200", "wrong kind of unit"),
        ("stress,unit\n0,MPa\n30,ksi", "row 3: found 'ksi' under 'unit'"),
        ("stress,stress\n0,0\n200,100", "appears twice"),
        ("time,stress\n0,0\n2,200\n1,40", "row 4, column 'time': times must rise"),
        ("time,stress\n2025-01-02,0\n2025-01-01,200", "row 3, column 'time': times must rise"),
    ],
)
def test_a_history_that_could_be_read_in_two_ways_is_refused(content, words):
    assert words in refusal(loads("history", content, unit="MPa"), case=PART)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("t [s],elapsed [h],stress\n0,0,0\n5,1,200\n0,2,40", "row 4: the time does not rise"),
        ("time,stress\n1,0\n1,200\n2,40", "row 3: the time does not rise"),
        ("gauge,stress\nA,0\nB,200\nA,40", "not read: 'gauge'"),
        ("t [s],stress\n0,0\n,200\n2,40", "not read: 't [s]'"),
        ("0\n200.0\n40.0", "the header that pandas writes"),
    ],
)
def test_a_doubtful_history_is_read_with_a_warning(content, words):
    case = load_case(PART, [loads("history", content, unit="MPa")])
    assert stresses(case) == [0, 200, 40]
    assert words in "".join(case.file_warnings)


@pytest.mark.parametrize(
    "header", ["Crack length (mm),POD(a),x", "length [mm],Probability of detection,crack depth [mm]"]
)
def test_a_detection_curve_may_have_other_names(header):
    (path := Path("pod.csv").absolute()).write_text(f"{header}\n1,0.2,0.5\n4,0.9,2")
    case = load_case(PART, [f'inspections=[{{at="5e4 cycle", pod="{path}"}}]'])
    [read] = case.scenarios["base"].resolved()["inspections"]
    assert read["pod"] == [{"length": "0.001 m", "pod": 0.2}, {"length": "0.004 m", "pod": 0.9}]


def inspection(*chances):
    rows = [{"length": f"{size} mm", "pod": chance} for size, chance in enumerate(chances, start=1)]
    return "inspections=" + as_toml([{"at": "5e4 cycle", "pod": rows}])


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ('inspections=[{at="5e4 cycle", pod="pod_hits_and_misses.csv"}]', "row 6, column 'pod': every value is 0 or 1"),
        (inspection(0, 0, 0, 1, 1, 1), "misses and hits"),
        (inspection(0, 1, 0), "misses and hits"),
        (inspection(0.1, 0.6, 0.4, 0.9), "row 3, column 'pod': found 0.4 between 0.6 and 0.9"),
        (inspection(0.9, 0.5, 0.1), "not of missing it"),
    ],
)
def test_findings_are_not_a_detection_curve(setting, words):
    assert words in refusal(setting, case=PART)


@pytest.mark.parametrize(
    ("chances", "warns"), [((0, 0, 1, 1), False), ((0.2, 0.91, 0.9, 0.95), True), ((0.2, 0.9, 0.7), True)]
)
def test_a_step_or_a_curve_that_falls_off_is_read(chances, warns):
    assert bool(load_case(PART, [inspection(*chances)]).file_warnings) == warns


def test_an_earlier_run_with_a_zigzag_still_opens():
    resolved = load_case(PART, [inspection(0, 1, 1, 1)]).scenarios["base"].resolved()
    resolved["inspections"][0]["pod"][2]["pod"] = 0.0
    [kept] = recorded_case("old", {"base": resolved}, "manifest").scenarios["base"].inputs.inspections
    assert kept.pod["pod"].tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize(
    "content",
    [
        "Half range [MPa],Mean [MPa],n\n90,110,1000",
        "Double amplitude [MPa],Mean [MPa],n\n180,110,10^3",
        "End Level 1 (MPa);End Level 2 (MPa);Count\n2x10^2;20;0,1×10⁴",
    ],
)
def test_the_words_of_rigs_and_powers_of_ten(content):
    assert levels(load_case(PART, [loads("spectrum", content)])) == [[200, 20, 1000]]


def test_a_rig_s_stress_is_taken_before_its_force():
    content = "Time,Load,Tensile stress\n(s),(kN),(MPa)\n0,0,0\n1,4,200"
    assert stresses(load_case(PART, [loads("history", content)])) == [0, 200]


@pytest.mark.parametrize(
    ("kind", "content", "words"),
    [
        ("spectrum", "Cycles,max,min\n" + "".join(f"{n},200,0\n" for n in range(101, 105)), "runs 101, 102"),
        ("spectrum", "t,Cycle Count,max,min\n" + "".join(f"{n},{n}00,200,0\n" for n in range(1, 11)), "runs 100, 200"),
        ("spectrum", "max,min,cycles/year\n200,0,30", "under 'cycles/year', a count?"),
        ("spectrum", "max,min,events per day\n200,0,30", "under 'events per day', a count?"),
        ("spectrum", "swing,mean,cycles\n200,0,30", "an amplitude (half of that)"),
        ("history", "range [MPa]\n200\n100", "give counted ranges as a spectrum"),
    ],
)
def test_a_counter_a_rate_or_an_unknown_measure_is_refused(kind, content, words):
    assert words in refusal(loads(kind, content, unit="MPa"), case=PART)


@pytest.mark.parametrize(
    ("kind", "content", "words"),
    [
        ("spectrum", "Stresses in ksi\nmax,min,n\n20,0,1", "a title has the unit 'ksi'"),
        ("spectrum", "Stress [ksi],,\nmax,min,n\n20,0,1", "a title has the unit 'ksi'"),
        ("history", "# gauge 4, units: ksi\n0\n20", "a title has the unit 'ksi'"),
        ("spectrum", ",,Cumulative\nmax,min,cycles\n20,0,1", "'Cumulative', above the header 'cycles'"),
        ("spectrum", "n,max,min\n10,20,0\n20,20,0\n30,20,0\n40,20,0", "runs like row numbers"),
        ("spectrum", "Stresses in N/mm2 (yield 50 ksi)\nmax,min,n\n20,0,1", ""),
    ],
)
def test_what_is_at_odds_with_the_reading_gets_a_warning(kind, content, words):
    found = load_case(PART, [loads(kind, content, unit="MPa")]).file_warnings
    assert [words in each for each in found] == [True] * bool(words)


def test_a_recorders_pressures_are_read_or_asked_for_as_pressures():
    def read(header):
        log = f"{header}\n2026-01-01 00:00;20;3\n2026-01-01 01:00;65,5;4\n"
        return load_case("pipe_flaw", [loads("pressure_history", log, period="1 day")])

    history = read("Timestamp;Discharge pressure (barg);Flow").scenarios["base"].inputs.loads.pressure_history
    assert history.stress.tolist() == pytest.approx([2e6, 6.55e6])
    with pytest.raises(InputError, match=r"the columns pressure \[MPa\]. These are gauge pressures"):
        read("Timestamp;PT-101 (barg);Flow")
    with pytest.raises(InputError, match="Line pressure"):
        read("Timestamp;Discharge pressure (barg);Line pressure (barg)")
