"""Whatever could change an outside model's numbers changes its keys, and nothing else does."""

import importlib
import os
import shutil
import sys
from dataclasses import make_dataclass, replace
from pathlib import Path

import pytest
from packages import describe, restart
from support import edit, quick_run, stage_keys

from pfm_core import PfmError, assess, load_case
from pfm_core.fleet.unit_index import unit_key
from pfm_core.pipeline import stage_code
from pfm_core.pipeline.keys import Steps
from pfm_core.source.installed import FILES


def keys():
    """Of each computed stage and of a fleet's unit, as a new process would find them."""
    restart()
    case = load_case("strap")
    return {key for stage, key in stage_keys(case)["base"].items() if stage != "inputs"} | {unit_key("a", Steps(case))}


def append(path, text="\nchanged = 1\n"):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as file:
        file.write(text)


@pytest.mark.parametrize("name", ["model.py", "table.py", "__init__.py", "shapes.toml", "data/new.bin", "late.py"])
def test_every_file_of_the_package_counts(strap, name):
    before = keys()
    append(strap / name)
    assert not keys() & before


def test_comments_docstrings_and_the_words_of_errors_do_not_count(strap):
    append(strap / "table.py", "def check():\n    'Old.'\n    raise ValueError('old')\n")
    before = keys()
    edit(strap / "table.py", "'Old.'\n    raise ValueError('old')", "'New.'\n    raise ValueError('new')  # why")
    assert keys() == before


def test_docstrings_count_where_the_package_reads_them(strap):
    append(strap / "table.py", "def factor():\n    '1.1'\n    return float(factor.__doc__)\n")
    before = keys()
    edit(strap / "table.py", "'1.1'", "'1.2'")
    assert not keys() & before


def test_the_version_counts(strap, site):
    before = keys()
    edit(site / "pfm_strap-1.0.dist-info/METADATA", "Version: 1.0", "Version: 1.1")
    assert not keys() & before


def test_litter_line_ends_and_a_store_do_not_count(strap):
    before = keys()
    for name in ("__pycache__/table.nbi", ".model.py.swp", "model.py~", "out/pfm-store.json", "out/runs/a"):
        append(strap / name)
    (strap / "model.py").write_bytes((strap / "model.py").read_bytes().replace(b"\n", b"\r\n"))
    assert keys() == before


def test_an_editable_install_has_the_same_keys_and_is_followed(strap, site, tmp_path, monkeypatch):
    before = keys()
    source = Path(shutil.copytree(strap, tmp_path / "source/pfm_strap"))
    shutil.rmtree(site)
    describe(site, "pfm-strap", {"strap": "pfm_strap.model:MODEL"}, record={"__editable__.pfm_strap.pth": "x"})
    monkeypatch.syspath_prepend(source.parent)
    assert keys() == before
    append(source / "table.py")
    assert not keys() & before


def test_another_top_level_package_that_it_ships_counts_though_nothing_imports_it(strap, site):
    append(site / "acme_data/steel.csv")
    append(site / "pfm_strap-1.0.dist-info/RECORD", "acme_data/steel.csv,sha256=x,1\n")
    before = keys()
    append(site / "acme_data/steel.csv")
    assert not keys() & before


def test_loose_code_is_followed_through_its_own_imports(strap, site):
    append(strap / "table.py", "\n\ndef later():\n    import os, acme_laws\n")
    append(site / "acme_laws.py", "from acme.steels import grades\n")
    append(site / "acme/steels/grades.py")
    before = keys()
    append(site / "acme/steels/grades.py")
    assert not keys() & before


def test_an_installed_library_counts_by_its_version_and_its_record(strap, site):
    append(strap / "table.py", "import acme_laws\n")
    append(site / "acme_laws/__init__.py")
    info = describe(site, "acme-laws", version="2.0", record={"acme_laws/__init__.py": "first"})
    first = keys()
    edit(info / "RECORD", "first", "second")
    second = keys()
    edit(info / "METADATA", "Version: 2.0", "Version: 2.5")
    assert not first & second
    assert not second & keys()
    assert '"acme-laws": "2.5"' in Path(quick_run(case="strap").to_dict()["manifest"]).read_text()


@pytest.mark.parametrize(("name", "counts"), [("laws/corrosion.py", True), ("initiation.py", False)])
def test_the_code_of_pfm_that_it_uses_counts(strap, monkeypatch, name, counts):
    edit(strap / "model.py", "MODEL = ", "from pfm_core.fracture.laws import corrosion\n\nMODEL = corrosion and ")
    before, file = keys(), FILES[path := f"pfm_core/fracture/{name}"]
    monkeypatch.setitem(FILES, path, replace(file, content=file.content.replace(b" * ", b" / ")))
    monkeypatch.setattr(stage_code, "installed_code_digest", lambda: name)
    after = keys()
    assert after & before == (set() if counts else before)


def test_equal_numbers_in_another_dataclass_or_stage_have_another_key(strap, monkeypatch):
    case = load_case("strap")
    paris, walker = (make_dataclass(name, ["exponent"])(3.0) for name in ("Paris", "Walker"))
    monkeypatch.setattr(case.model, "fit_inputs", lambda _: paris)
    found = set()
    for law in (paris, walker):
        monkeypatch.setattr(case.model, "table_inputs", lambda _, law=law: law)
        found |= {stage_keys(case)["base"][stage] for stage in ("field_fit", "life_table")}
    assert len(found) == 3


def test_a_process_that_has_loaded_the_package_refuses_to_go_on_after_an_edit(strap):
    case = load_case("strap")
    append(strap / "table.py")
    for attempt in (lambda: assess(case), lambda: load_case("strap")):
        with pytest.raises(PfmError, match=r"pfm_strap/table.py has changed since this process .* start it again"):
            attempt()


def test_an_edit_between_a_scripts_import_and_the_first_case_is_refused(strap):
    importlib.import_module("pfm_strap.model")
    for file in strap.rglob("*.py"):
        os.utime(file, (0, 0))
    append(strap / "table.py")
    with pytest.raises(PfmError, match=r"table.py may have changed since this process"):
        load_case("strap")
    os.utime(strap / "table.py", (0, 0))
    assert load_case("strap").model.schema is sys.modules["pfm_strap.schema"].StrapInputs


@pytest.mark.parametrize(("line", "stage"), [("return build_table(", "life_table"), ("return Outcome(", "monte_carlo")])
def test_nothing_is_stored_from_a_stage_during_which_the_package_changed(strap, store, line, stage):
    edit(strap / "model.py", line, f"__import__('pathlib').Path(__file__).with_name('new.csv').touch(); {line}")
    with pytest.raises(PfmError, match=r"pfm_strap/new\.csv has changed"):
        quick_run(case="strap")
    assert not (store / "artifacts" / stage).exists()
