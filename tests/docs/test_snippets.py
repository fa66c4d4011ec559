"""The cases and tables that the manual's pages show are ones that pfm accepts."""

import re
import shutil
import tomllib
from pathlib import Path

import pytest

from pfm_core import load_case
from pfm_core.fleet.definition import load_fleet
from pfm_core.inputs.reading.toml import as_toml

CHECKOUT = Path(__file__).parents[2]
OTHER_PROGRAM = {
    "k.csv": "size [in],k_over_stress [in^0.5]\n0,0\n1,1.8\n",
    "growth.csv": "time [flight],size [in]\n0,0\n1e4,1\n",
}


def shown(page, language="toml"):
    text = (CHECKOUT / f"docs/{page}.md").read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def lines(page, words):
    [found] = [each for each in shown(page) if words in each]
    return tomllib.loads(found)


def written(path, document):
    path.write_text("".join(f"{key} = {as_toml(value)}\n" for key, value in document.items()), encoding="utf-8")
    return path


def copied(example, folder):
    shutil.copytree(CHECKOUT / "catalogs/examples" / example, folder, dirs_exist_ok=True)
    [case] = [each for each in folder.glob("*.toml") if each.name != "fleet.toml"]
    return tomllib.loads(case.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("page", "example"),
    [("cases", "cracked_part"), ("cracked_part", "cracked_part"), ("zoned_part", "zoned_part_ring")],
)
def test_a_page_opens_with_a_whole_case(page, example, tmp_path):
    copied(example, tmp_path)
    assert load_case(written(tmp_path / "page.toml", lines(page, "model = "))).model.name == example.removesuffix(
        "_ring"
    )


@pytest.mark.parametrize(
    ("page", "words", "example"),
    [
        ("cases", "[material.growth]", "cracked_part"),
        ("cases", "[sources]", "cracked_part"),
        ("service", "[service]", "cracked_part_in_service"),
        ("sensitivity", "epistemic", "crdm_nozzle"),
        ("zoned_part", "[regions.bore]", "zoned_part_ring"),
        ("crdm_nozzle", "[findings]", "crdm_nozzle_findings"),
        ("blade_slot", "soft_time", "blade_slot"),
        ("combustor_liner", "[casing]", "combustor_liner"),
    ],
)
def test_lines_fit_an_example(page, words, example, tmp_path):
    case = copied(example, tmp_path) | {"scenarios": {"page": lines(page, words)}}
    case["analysis"]["outer_samples"] = 16
    scenarios = load_case(written(tmp_path / "page.toml", case)).scenarios
    assert scenarios["page"].given != scenarios["base"].given


@pytest.mark.parametrize(
    ("page", "words", "time"),
    [
        ("cases", "[scenarios.flat]", "1e5 cycle"),
        ("cracked_part", "k.csv", "10 flight"),
        ("cracked_part", "fad", "9 year"),
    ],
)
def test_whole_tables_fit_the_first_case(page, words, time, tmp_path):
    for name, text in OTHER_PROGRAM.items():
        (tmp_path / name).write_text(text)
    case = lines("cases", "model = ") | {"analysis": {"times": [time]}, "scenarios": {}} | lines(page, words)
    assert list(load_case(written(tmp_path / "page.toml", case)).scenarios) == ["base", *case["scenarios"]]


def test_the_two_forms_of_a_table_are_the_same(tmp_path):
    (tmp_path / "spectrum.csv").write_text(shown("tables", "csv")[0])
    found = []
    for spectrum in (lines("tables", "spectrum"), {"spectrum": "spectrum.csv"}):
        case = lines("cracked_part", "model = ")
        case["loads"] |= spectrum
        found.append(load_case(written(tmp_path / "page.toml", case)).scenarios["base"].resolved())
    assert found[0] == found[1]


def test_the_fleets_are_read(tmp_path):
    heads, parts, records = shown("fleets", "csv")
    copied("crdm_fleet", tmp_path / "heads")
    (tmp_path / "heads/heads.csv").write_text(heads)
    fleet = load_fleet(written(tmp_path / "heads/fleet.toml", lines("fleets", "heads.csv")))
    assert [unit.error for unit in fleet.units] == [None, None]

    copied("cracked_part_fleet", tmp_path / "parts")
    (tmp_path / "parts/cranes.csv").write_text(parts)
    (tmp_path / "parts/records.csv").write_text(records)
    files = {"case": "plate.toml", "units": "cranes.csv", "records": "records.csv"}
    fleet = load_fleet(written(tmp_path / "parts/fleet.toml", files | lines("fleets", "within")), as_of="2026-01-01")
    assert ([unit.error for unit in fleet.units], fleet.warnings) == ([None], [])
