import io
import json
import math
import pickle
import subprocess
import sys
import tomllib
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pint
import pytest
from matplotlib.figure import Figure
from support import QUICK, json_here, pfm_here, set_options

import pfm_core as pfm
from pfm_core.fleet.unit_run import UNIT_CODE
from pfm_core.inputs.reading.catalog import fleet_examples
from pfm_core.pipeline.stage_code import stage_code

HOSTILE = "<script>$x$ & <b>"
LIVES = pd.DataFrame(
    {
        "time [h]": [410, 620, 790, 905, 1000, 1000, 77],
        "state": ["X", "X", "X", "X", "ok", "ok", "X"],
        "batch": [1, 1, 1, 1, 1, 1, 2],
    }
)


class Shown(HTMLParser):
    def __init__(self, shown):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(shown._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name == "href"]

    def handle_data(self, data):
        self.text += data


def drawn(figure):
    return [line.get_xydata() for axes in figure.axes for line in axes.lines]


def without(document, *keys):
    return {key: value for key, value in document.items() if key not in keys}


def check_as_a_result(result):
    """It is plain JSON, survives a pickle, and draws the same lines on its own figure or on the user's."""
    assert json.loads(json.dumps(result, allow_nan=False)) == result.to_dict() == result
    assert len(repr(result)) < 300
    again, own = pickle.loads(pickle.dumps(result)), Figure()
    pd.testing.assert_frame_equal(again.table(), result.table())
    figure = again.plot()
    assert result.plot(ax=own.subplots(len(figure.axes))) is own
    assert len(drawn(own)) == len(drawn(figure)) > 0
    assert "table" in Shown(result).tags
    assert "script" not in Shown(result).tags


@pytest.mark.slow
def test_importing_is_light_and_shows_the_public_names():
    code = "import sys, pfm_core; print(dir(pfm_core), {'numpy', 'pandas', 'matplotlib', 'pint'} & set(sys.modules))"
    names, loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split("] ")
    assert [name for name in json.loads(names.replace("'", '"') + "]") if name[0] != "_"] == sorted(pfm.__all__)
    assert loaded.strip() == "set()"
    assert all(getattr(pfm, name).__doc__ for name in pfm.__all__)


def test_no_key_of_a_fleets_unit_rests_on_the_python_interface():
    parts = stage_code(pfm.load_case("cracked_part").model, UNIT_CODE).parts
    assert "pfm_core.pipeline.case" in parts
    assert not {"pfm_core.api", "pfm_core.report.notebook", "pfm_core.inputs.python.documents"} & parts.keys()


@pytest.mark.slow
def test_a_runs_tables_plots_and_display():
    analysis = {"times": ["1e5 flight", "2e5 flight"], "probabilities": 0.01, "samples": 20000, "sensitivity": False}
    changes = {"title": HOSTILE, "analysis": analysis | {"hazard_period": "1000 flight", "hazard_limit": 1e-3}}
    changes |= {"inspections": [{"at": "5e4 flight", "pod": 0.5}]}
    case = pfm.load_case("cracked_part", changes | {"scenarios": {HOSTILE: {"loads": {"stress_range": "0.001 MPa"}}}})
    results = pickle.loads(pickle.dumps(pfm.assess(case)))
    document = json_here("show", results.run_id)
    for name in ("probabilities", "hazards", "finds"):
        assert results.table(name).to_dict("records") == document[name] != []
    lives = results.table("lives")
    assert [row["time"] for row in document["lives"]] == [lives["time"][0], None]
    assert lives["time"][1] == math.inf
    assert lives.attrs["units"] == dict.fromkeys(("time", "lower", "upper"), "flight")
    with pytest.raises(pfm.InputError, match="expected one of: probabilities, lives"):
        results.table("life")

    asked = results.table().query("scenario == 'base'")[["time", "probability"]].to_numpy()
    own = Figure()
    assert results.plot(ax=own.subplots()) is own
    for figure in (results.plot(), results.plot(mode="failure"), own):
        assert any(np.array_equal(points, asked) for points in drawn(figure))
    figure = results.plot("hazards")
    assert "hazard" in figure.axes[0].get_ylabel()
    assert figure.canvas.manager is None
    figure.savefig(io.BytesIO())

    for shown in map(Shown, (case, results)):
        assert HOSTILE in shown.text
        assert not shown.tags & {"script", "img"}
    assert [Path(link).resolve() for link in shown.links] == [results.report]
    assert all(warning in shown.text for warning in results.warnings)


def test_a_table_that_was_not_asked_for_has_its_columns():
    hazards = pfm.assess(pfm.load_case("crdm_nozzle", QUICK)).table("hazards")
    assert (len(hazards), [*hazards][:4]) == (0, ["scenario", "mode", "time", "hazard"])


def test_growth_is_that_of_the_command():
    growth = pfm.grow("cracked_part")
    assert without(growth, "plot", "csv") == without(json_here("grow", "cracked_part"), "plot", "csv")
    path = growth.table()
    assert path["size"].tolist() == [row["size"] for row in growth.path]
    assert (path["time"].iloc[-1], path.attrs["units"]["size"]) == (growth.life, "m")
    assert growth.table("locations")["life"].tolist() == [growth.life]
    with pytest.raises(AttributeError, match="did you mean 'life'"):
        growth.lfie  # noqa: B018
    check_as_a_result(growth)


def test_a_weibull_fit_of_a_data_frame_is_that_of_its_file():
    LIVES.to_csv("lives.csv", index=False, lineterminator="\n")
    options = ["--status=state", "--failed=X", "--survived=ok", "--where=batch=1", "--confidence=0.9"]
    printed = json_here("fit", "weibull", "lives.csv", *options)
    fit = pfm.fit_weibull(LIVES, status="state", failed="X", survived=["ok"], where={"batch": 1}, confidence=0.9)
    assert without(fit, "source", "columns", "case_lines") == without(printed, "source", "columns", "case_lines")
    assert fit.counts == {"failed": 4, "survived": 2, "left": 0, "interval": 0}
    assert fit.table().set_index("parameter").loc["scale"].tolist() == [
        fit.scale,
        fit.scale_lower,
        fit.scale_upper,
        "h",
    ]
    assert fit.table("lives").to_dict("records") == printed["lives"]
    assert fit.case_keys["shape"] == pytest.approx(fit.shape)
    check_as_a_result(fit)

    hours = pint.UnitRegistry().hour
    quantities = pd.DataFrame({"time": pd.Series([each * hours for each in LIVES["time [h]"]])})
    assert pfm.fit_weibull(quantities).scale == pfm.fit_weibull(LIVES["time [h]"]).scale
    in_two_levels = pd.DataFrame({("time", str(pint.UnitRegistry().cycle)): LIVES["time [h]"]})
    assert pfm.fit_weibull(in_two_levels).time_unit == "cycle"
    assert pfm.fit_weibull(LIVES["time [h]"].rename("time"), unit=hours).time_unit == "h"


def test_a_fits_errors_name_the_index_and_the_argument():
    lives = LIVES.set_axis([*"abcdefg"]).replace(790, -790)[["time [h]"]]
    with pytest.raises(pfm.InputError, match=r"row 4 \(index 'c'\)"):
        pfm.fit_weibull(lives)
    with pytest.raises(pfm.InputError, match="expected a file or a pandas DataFrame"):
        pfm.fit_weibull([410, 620])
    with pytest.raises(pfm.InputError) as caught:
        pfm.fit_pod(lives, size_scale="logarithm")
    assert "--size-scale is size_scale=" in caught.value._render_traceback_()[-1]
    assert "Python" not in pfm_here("fit", "pod", "any.csv", "--size-scale=logarithm").stderr


def trials():
    lengths = np.geomspace(1, 16, 60).round(2)
    return pd.DataFrame({"length [mm]": lengths, "hit": lengths > np.random.default_rng(1).lognormal(1.4, 0.4, 60)})


def test_a_detection_fit_of_a_data_frame_is_that_of_its_file():
    trials().astype({"hit": int}).to_csv("trials.csv", index=False)
    fit, printed = pfm.fit_pod(trials()), json_here("fit", "pod", "trials.csv")
    assert fit.table()["size"].tolist() == [printed[key] for key in ("a50", "a90", "a90_95")]
    pfm.load_case("cracked_part", {"inspections": [{"at": "1000 cycle", **fit.case_keys}]})
    check_as_a_result(fit)


@pytest.mark.slow
def test_a_growth_law_from_paths_goes_into_a_case():
    """With no edge, a through crack under Paris's law with an exponent of 2 grows exponentially."""
    cycles, coefficients = np.linspace(0, 1e5, 12), {"A": 4e-10, "B": 5e-10, "C": 6.25e-10}
    paths = pd.concat(
        pd.DataFrame({"specimen": name, "cycles": cycles, "size [mm]": 5 * np.exp(each * 100**2 * np.pi * cycles)})
        for name, each in coefficients.items()
    )
    specimen = {"model": "cracked_part", "crack": {"geometry": "through", "size": "5 mm"}}
    fit = pfm.fit_paris(paths, case=specimen | {"loads.stress_range": "100 MPa"}, exponent=np.float64(2))
    estimates = fit.table().set_index("parameter")["estimate"]
    assert estimates[["coefficient.median", "exponent"]].tolist() == pytest.approx([5e-10, 2], rel=1e-3)
    resolved = pfm.load_case("cracked_part", "scenarios={}").replace(fit.case_keys).scenarios["base"].resolved()
    assert resolved["material"]["growth"]["coefficient"]["log_sd"] == pytest.approx(math.log(1.25), rel=0.01)
    assert resolved["material"]["toughness"]
    check_as_a_result(fit)


@pytest.mark.slow
def test_a_plan_is_that_of_the_command_and_goes_into_its_case():
    settings = ["scenarios={}", "analysis.sensitivity=false", "analysis.target_relative_error=0.05"]
    curve = pd.DataFrame({"length [mm]": [1.0, 4.0, 10.0], "pod": [0.1, 0.8, 0.99]})
    curve.to_csv("pod.csv", index=False)
    options = ["--limit=1e-3", "--time=2e5 cycle", f"--pod={Path('pod.csv').absolute()}", *set_options(*settings)]
    printed = json_here("plan", "cracked_part", *options)
    case = pfm.load_case("cracked_part", settings)
    plan = pfm.plan(case, limit=np.float32(1e-3), time=2e5 * pint.UnitRegistry().cycle, pod=curve)
    assert plan.inspections == printed["inspections"] != []
    assert plan.table()["probability"].tolist()[: len(plan.tried)] == [each["probability"] for each in printed["tried"]]
    assert plan.report.is_file()
    planned = case.replace(plan.setting).replace({"analysis.times": "2e5 cycle", "analysis.probabilities": []})
    assert pfm.assess(planned).table()["probability"].item() == plan.tried[-1]["probability"]
    check_as_a_result(plan)


@pytest.mark.slow
def test_a_fleet_of_data_frames_is_that_of_its_files(caplog):
    file = fleet_examples()["cracked_part_fleet"]
    settings = {"analysis.target_relative_error": 0.1, "criterion.limit": 2e-4}
    options = ["--as-of=2025-01-01", "--direct", *set_options(*(f"{key}={value}" for key, value in settings.items()))]
    printed = json_here("fleet", file, *options)

    given = tomllib.loads(file.read_text(encoding="utf-8"))
    given["case"] = tomllib.loads((file.parent / given["case"]).read_text(encoding="utf-8"))
    given["units"] = pd.read_csv(file.parent / given["units"], index_col="unit", parse_dates=["usage.since"])
    given["records"] = pd.read_csv(file.parent / given["records"], parse_dates=["date"])
    fleet = pfm.assess_fleet(given, settings, as_of=pd.Timestamp("2025-01-01"))
    assert set(fleet.table()["status"]) == {"reused"}
    assert fleet.table()["probability"].tolist() == [row["probability"] for row in printed["units"]]
    check_as_a_result(fleet)

    given["case"], given["title"] = pfm.load_case(given["case"]), HOSTILE
    given["units"].loc["Store", "loads.stress_range [MPa]"] = -1
    given["curves"] = {"visual": pd.DataFrame({"length [mm]": [5, 30], "pod": [0.1, 0.9]})}
    changed = pfm.assess_fleet(given, settings, as_of="2025-01-01")
    statuses = changed.table().set_index("unit")["status"]
    assert statuses[["Quay 1", "Yard", "Store"]].tolist() == ["reused", "assessed", "failed"]
    assert "row 6 (index 'Store'), column 'loads.stress_range'" in caplog.text
    assert "Not assessed: " in Shown(changed).text
    assert HOSTILE in Shown(changed).text
    json_here("export", changed.run_id, "fleet.zip")
    json_here("verify", "fleet.zip")
