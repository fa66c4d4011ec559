"""Each guide is followed in an empty folder. What it prints in bold must be what came out, in the same order.

A probability is sampled to 2% or 3% and quoted to two digits, so it may differ by 12%. Times differ by far less.
"""

import re
from contextlib import closing
from itertools import islice

import pytest
from guide_reader import claims_of, commands_of
from pytest import approx  # noqa: PT013
from serving import Serving, prefect_server
from support import json_here

pytestmark = pytest.mark.slow


def followed(commands):
    return [json_here(*arguments) for arguments in commands]


def sampled(value):
    return approx(value, rel=0.12, abs=0)


def chance(run, scenario="base", mode="failure"):
    [row] = [row for row in run["probabilities"] if (row["scenario"], row["mode"]) == (scenario, mode)]
    return row


def hazard_claims(run, scenario):
    summary = run["summary"][scenario]
    return sampled(summary["peak_hazard"]), "meets" if summary["meets_hazard_limit"] else "exceeds"


def test_a_fastener_hole():
    _, grown, run, plan, inspected = followed(commands_of("fastener_hole"))
    assert claims_of("fastener_hole") == [
        approx(grown["life"], rel=0.002),
        sampled(chance(run)["probability"]),
        *hazard_claims(run, "base"),
        approx(plan["life_limit"]["time"], rel=0.02),
        len(plan["inspections"]),
        approx(plan["repeating"]["every"], rel=0.12),
        *hazard_claims(inspected, "hangar"),
    ]


def test_a_pipeline_flaw():
    grown, run, plan, derated, handed_over = followed(commands_of("pipeline_flaw"))
    assert claims_of("pipeline_flaw") == [
        round(grown["life"]),
        *(sampled(chance(run, mode=mode)["probability"]) for mode in ("leak", "rupture", "failure")),
        "meets" if run["summary"]["base"]["meets_limit"] else "exceeds",
        approx(plan["life_limit"]["estimate"], rel=0.03),
        sampled(chance(derated, "derated")["probability"]),
        "meets" if handed_over["meets_limit"] and not handed_over["inspections"] else "exceeds",
    ]
    assert run["summary"]["base"]["nominal_leak"] == approx(grown["life"], rel=1e-3)
    assert chance(derated, "derated")["upper"] < plan["criterion"]["limit"] < chance(run)["lower"]
    assert [each for each in derated["warnings"] if "assumed values" not in each] == []


def test_a_fleet_and_its_schedule(tmp_path):
    commands = commands_of("fleet")
    _, before, after = followed(islice(commands, 3))
    ranked = sorted(before["units"], key=lambda unit: -unit["probability"])
    [yard] = [unit for unit in after["units"] if unit["unit"] == "Yard"]
    assert [unit["unit"] for unit in ranked] == ["Yard", "Quay", "Foundry", "Store"]
    rows = [
        (sampled(unit["probability"]), unit["verdict"], approx(unit["inspect_within"], rel=0.03, abs=900))
        for unit in ranked
    ]
    assert claims_of("fleet") == [*sum(rows, ()), sampled(yard["probability"]), yard["verdict"]]

    [[command, *arguments]] = commands
    assert command == "serve"
    with (
        prefect_server(tmp_path / "server") as server,
        closing(Serving(str(server.base_url).rstrip("/"), *arguments)) as serving,
    ):
        name = serving.wait_for(lambda: re.search(r"Serving (\S+) ", serving.said()))[1]
        deployment = server.get(f"/deployments/name/{name}").json()
        assert [each["schedule"]["cron"] for each in deployment["schedules"]] == ["0 6 * * 1"]
        server.post(f"/deployments/{deployment['id']}/create_flow_run", json={"state": {"type": "SCHEDULED"}})
        serving.wait_for(lambda: "Report:" in serving.said())
        serving.stop()


def test_a_component_from_a_mesh():
    checked, run, inspected = followed(commands_of("mesh"))
    read, [life] = checked["summary"]["base"], run["lives"]
    [outside] = [each for cause, each in inspected["convergence"]["inspected"]["out_of_range"].items() if "K" in cause]
    assert claims_of("mesh") == [
        approx(read["mass_kg"], abs=0.1),
        approx(read["peak_stress_mpa"], abs=1),
        sampled(chance(run)["probability"]),
        approx(life["time"], rel=0.05),
        approx(100 * run["summary"]["base"]["region_shares"]["bore"], abs=2),
        sampled(chance(inspected, "inspected")["probability"]),
        approx(100 * outside["failure_share"], abs=5),
    ]
    assert chance(inspected, "inspected")["upper"] * (1 + 2 * outside["failure_share"]) < life["probability"]
    assert life["lower"] > 15_000
