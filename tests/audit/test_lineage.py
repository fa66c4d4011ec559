from itertools import pairwise

from prov.model import ProvAgent, ProvDerivation, ProvDocument, ProvEntity, ProvGeneration
from support import edit, quick_run

ENTRY = "crdm_crack_size_quartic"


def test_the_graph_leads_from_the_report_to_the_files_and_names_who_made_each_stage(run, command):
    later = run.another(quick_run(f"crack_size=catalog:{ENTRY}").run_id)
    graph = command("lineage", "latest", "--prov", "lineage.json", "--json").json
    makers = {stage["stage"]: stage["made_by"] for stage in graph["stages"]}
    assert (makers["life_table"], makers["monte_carlo"]) == (run.run_id, later.run_id)
    assert [(entry["name"], entry["scenarios"]) for entry in graph["catalog_entries"]] == [(ENTRY, ["base"])]
    assert f"{run.run_id}, reused" in command("lineage", "latest").text

    document = ProvDocument.deserialize("lineage.json")
    labels = {entity.identifier: str(entity.label) for entity in document.get_records(ProvEntity)}
    made = {labels[each.args[0]]: each.args[1].localpart for each in document.get_records(ProvGeneration)}
    assert made == {stage: f"run-{maker}" for stage, maker in makers.items()}
    edges = [(labels[each.args[0]], labels[each.args[1]]) for each in document.get_records(ProvDerivation)]
    chain = ["report", "aggregation", "monte_carlo", "life_table", "inputs", "crdm_stress_intensity.csv"]
    assert {*pairwise(chain), ("inputs", f"catalog:{ENTRY}/{ENTRY}.toml")} <= set(edges)
    [agent] = document.get_records(ProvAgent)
    assert [kind.localpart for kind in agent.get_asserted_types()] == ["SoftwareAgent"]
    assert command("lineage", "latest", "--prov", "lineage.json").status == 2


def test_the_runs_that_used_a_file_or_an_entry_are_found(run, command, case_file, curve_file):
    def users(name):
        return {row["run_id"]: row["match"] for row in command("lineage", "--uses", name, "--json").json["runs"]}

    renamed = curve_file.with_name("renamed.csv")
    renamed.write_bytes(curve_file.read_bytes())
    edit(curve_file, "\n10,29", "\n10,30")
    later = quick_run(f"crack_size=catalog:{ENTRY}", case=case_file).run_id
    assert users(curve_file) == {run.run_id: "name", later: "content"}
    assert users(renamed) == users(run.manifest["files"][1]["sha256"]) == {run.run_id: "content"}
    assert users(f"catalog:{ENTRY}") == {later: "entry"}
    assert users("catalog:crdm_crack_size") == {}

    run.manifest_file.write_text("{")
    partial = command("lineage", "--uses", curve_file)
    assert partial.status == 1
    assert later in partial.text
    assert "Not searched" in partial.text


def test_a_question_that_cannot_be_answered_is_refused(run, command):
    for arguments in [(), ("latest", "--uses", "x"), ("--uses", "."), ("--uses", "x", "--store", "mistyped"), ("",)]:
        assert command("lineage", *arguments).status == 2
