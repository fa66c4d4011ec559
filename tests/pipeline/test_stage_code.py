"""A stage's key covers all the code that the stage runs. Real runs are traced to find out what that is."""

import ast
import dis
import sys
from collections import defaultdict
from dataclasses import replace
from inspect import CO_OPTIMIZED
from pathlib import Path
from types import CodeType

import pytest
from support import quick_run

from pfm_core import PfmError, load_case
from pfm_core.fleet.unit_run import UNIT, UNIT_CODE
from pfm_core.pipeline.keys import classes_in
from pfm_core.pipeline.runner import Run
from pfm_core.pipeline.stage_code import LEFT_OUT, entries
from pfm_core.pipeline.stages import STAGES, TableStage
from pfm_core.source.installed import CORE, FILES, module_name
from pfm_core.source.outline import ON_IMPORT
from pfm_core.source.reach import Reach
from pfm_core.source.syntax import bare_tree, tree_digest

STUDIED = ["analysis.sensitivity=true", "analysis.method=adaptive"]
CASES = {
    "crdm_nozzle": STUDIED,
    "blade_slot": [],
    "combustor_liner": [],
    "cracked_part_inspected": [],
    "turbine_disc": [],
    "vessel_beltline": [],
}
ROOTS = {stage.name: stage.code_root() for stage in STAGES} | {UNIT: UNIT_CODE}
TABLES = {stage.name: stage for stage in STAGES if isinstance(stage, TableStage)}
NOZZLE_STAGES = [name for name in ROOTS if name != "field_fit"]


def reach(case, stage, files=FILES):
    base = case.scenarios["base"]
    handed = classes_in(TABLES[stage].key_inputs(case, base, base.inputs)) if stage in TABLES else ()
    return Reach(files, *entries(case.model, ROOTS[stage], handed), LEFT_OUT, ROOTS[stage].wordless)


def with_text(name, old, new):
    content = FILES[name].content
    assert old.encode() in content
    return FILES | {name: replace(FILES[name], content=content.replace(old.encode(), new.encode()))}


def traced(example, monkeypatch):
    """By stage, the code objects that ran while it was built."""
    ran, reuse_or_build = defaultdict(set), Run.reuse_or_build

    def watching(run, step, inputs_key, build):
        stage = step.stage.name

        def watched():
            def note(frame, *_):
                # A table's key holds the values of its inputs, and so not the code that works them out.
                builds = frame.f_code.co_name in ("build_table", "spread_table", "fit")
                if ran[stage] or stage not in TABLES or (builds and frame.f_code.co_qualname != "Model.spread_table"):
                    ran[stage].add(frame.f_code)

            sys.settrace(note)
            try:
                return build()
            finally:
                sys.settrace(None)

        return reuse_or_build(run, step, inputs_key, watched)

    monkeypatch.setattr(Run, "reuse_or_build", watching)
    monkeypatch.setattr("pfm_core.report.html.render_report", lambda *_: "")
    quick_run(*CASES[example], case=example)
    return {stage: {code for code in codes if code.co_filename.startswith(str(CORE))} for stage, codes in ran.items()}


def import_path(code):
    return Path(code.co_filename).relative_to(CORE.parent).as_posix()


def named_by(code):
    """The globals of its module that a function names, as Python itself finds them."""
    known = vars(sys.modules[module_name(import_path(code))])
    names = (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    found = {name: known[name] for name in names if name in known}
    return found | {n: v for inner in code.co_consts if isinstance(inner, CodeType) for n, v in named_by(inner).items()}


def with_kernels(codes):
    """Compiled functions leave no trace, so those that are named are taken to have run."""
    found = list(codes)
    for code in found:
        kernels = {each.py_func.__code__ for each in named_by(code).values() if hasattr(each, "py_func")}
        found += kernels - set(found)
    return found


def is_covered(code, definitions):
    module, parts = module_name(import_path(code)), code.co_qualname.partition(".<")[0].split(".")
    if f"{module}.".startswith(tuple(f"{name}." for name in LEFT_OUT)) or parts[0].startswith("<"):
        return True
    if definitions.get((module, ON_IMPORT), {}).get("digest"):  # which is of the whole module
        return True
    return (module, ".".join(parts[: 1 if parts[-1].startswith("__") else 2])) in definitions


@pytest.mark.slow
@pytest.mark.parametrize("example", CASES)
def test_all_that_a_stage_runs_is_in_its_key(example, monkeypatch):
    ran, case = traced(example, monkeypatch), load_case(example)
    assert {"life_table", "monte_carlo", "aggregation"} <= ran.keys()
    for stage, codes in ran.items():
        definitions = reach(case, stage).definitions
        functions = with_kernels(code for code in codes if code.co_flags & CO_OPTIMIZED)
        assert len(functions) > 3
        missed = [code.co_qualname for code in functions if not is_covered(code, definitions)]
        missed = [name for name in missed if name != "Run.<lambda>"]  # the default display of progress
        assert not missed, stage


def mutants(name):
    """The module with one number or one operator changed, and the line. After a colon, `name` may give one function."""
    name, _, function = name.partition(":")
    tree = ast.parse(FILES[name].content)
    for statement in tree.body:
        if function and getattr(statement, "name", "") != function:
            continue
        for node in ast.walk(statement):
            if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult | ast.Div | ast.Add | ast.Sub):
                field, other = "op", ast.Mod()
            elif isinstance(node, ast.Constant) and type(node.value) in (int, float):
                field, other = "value", node.value * 1.0000001 + 1e-300
            else:
                continue
            original = getattr(node, field)
            setattr(node, field, other)
            yield node.lineno, FILES | {name: replace(FILES[name], content=ast.unparse(tree).encode())}
            setattr(node, field, original)


@pytest.mark.parametrize(
    ("name", "stage", "every"),
    [
        ("pfm_core/fracture/laws/corrosion.py:time_to_cross", "life_table", 1),
        ("pfm_core/fracture/laws/corrosion.py:arrhenius_factor", "monte_carlo", 1),
        ("pfm_core/inputs/vector_math.py", "monte_carlo", 15),
        ("pfm_core/sensitivity/indices.py", "sensitivity", 3),
    ],
)
def test_any_change_of_arithmetic_changes_the_key(name, stage, every):
    case = load_case("crdm_nozzle")
    before, tried = reach(case, stage).digests(), list(mutants(name))[::every]
    assert tried
    assert [line for line, files in tried if reach(case, stage, files).digests() == before] == []


def test_a_unit_s_size_counts_and_a_comment_beside_it_does_not():
    case, name = load_case("crdm_nozzle"), "pfm_core/inputs/units.txt"
    before = reach(case, "monte_carlo").digests()
    assert reach(case, "monte_carlo", with_text(name, "365.25", "365")).digests() != before
    assert reach(case, "monte_carlo", with_text(name, "# Every unit", "\n# Each unit")).digests() == before


@pytest.mark.slow
def test_no_key_moves_when_every_file_is_written_afresh_with_other_docstrings_and_errors():
    class Reworded(ast.NodeTransformer):
        def visit_Expr(self, node):
            return ast.Expr(ast.Constant("Other words.")) if isinstance(node.value, ast.Constant) else node

        def visit_Raise(self, node):
            if isinstance(node.exc, ast.Call) and getattr(node.exc.func, "id", "") in ("BadValue", "PfmError"):
                node.exc.args[:1] = [ast.Constant("other words")]
            return node

    case = load_case("crdm_nozzle")
    stages = {stage: reach(case, stage) for stage in NOZZLE_STAGES}
    used = {module for found in stages.values() for module, _ in found.definitions}
    files = FILES | {
        name: replace(file, content=b"# A comment\n" + ast.unparse(Reworded().visit(ast.parse(file.content))).encode())
        for name, file in FILES.items()
        if module_name(name) in used
    }
    for stage, found in stages.items():
        assert reach(case, stage, files).digests() == found.digests(), stage


def test_the_words_of_a_warning_are_in_no_key():
    case, name = load_case("crdm_nozzle"), "pfm_core/models/crdm_nozzle/warnings.py"
    for stage in NOZZLE_STAGES:
        assert reach(case, stage, with_text(name, " the ", " this ")).digests() == reach(case, stage).digests()
    assert reach(case, UNIT, with_text(name, " > ", " < ")).digests() != reach(case, UNIT).digests()


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("inputs/reading/files.py", "is not Unicode, and was read as", "is no Unicode, so it was taken as"),
        ("inputs/tables/table.py", "the header has no unit", "this header lacks a unit"),
        ("inputs/units.py", "a plain number", "a bare number"),
        ("monte_carlo/tally.py", "the model gave a missing", "the model returned a missing"),
    ],
)
def test_the_words_of_a_message_that_is_built_before_it_is_given_are_in_no_key(name, old, new):
    case, files = load_case("crdm_nozzle"), with_text(f"pfm_core/{name}", old, new)
    for stage in NOZZLE_STAGES:
        assert reach(case, stage, files).digests() == reach(case, stage).digests()


@pytest.mark.parametrize("code", ['to_si(k, "MPa m^0.5")', 'k in ("MPa or so", "other")'])
def test_a_unit_or_a_text_that_is_compared_is_not_taken_for_prose(code):
    before, after = (bare_tree(text.encode(), prose=False) for text in (code, code.replace("MPa", "kPa")))
    assert tree_digest(before) != tree_digest(after)


@pytest.mark.parametrize(
    "root", ["pfm_core.monte_carlo.stages", "pfm_core.pipeline.stages:MonteCarlo.biuld", "pfm_core.pipeline.case:Cases"]
)
def test_a_name_that_does_not_exist_is_an_error(root):
    with pytest.raises(PfmError, match="so a key cannot cover its code"):
        Reach(FILES, [root])


def test_an_import_of_a_module_that_does_not_exist_is_an_error():
    files = {name: file for name, file in FILES.items() if name != "pfm_core/fracture/laws/corrosion.py"}
    with pytest.raises(PfmError, match=r"imports pfm_core\.fracture\.laws\.corrosion.*, which does not exist"):
        reach(load_case("crdm_nozzle"), "life_table", files)


def test_a_kernel_that_numba_keeps_on_disk_uses_nothing_from_another_file():
    """numba looks only at the kernel's own file, so it would run old arithmetic under a new key."""
    for name, file in FILES.items():
        by_engine = b"@kernel" in file.content  # its name on disk follows the engine's files too
        if name.endswith(".py") and (by_engine or (b"cache=True" in file.content and b"numba" in file.content)):
            module = __import__(module_name(name), fromlist=["_"])
            imports = (node for node in ast.parse(file.content).body if isinstance(node, ast.ImportFrom))
            imports = (node for node in imports if not (by_engine and node.module.startswith("pfm_core.fracture")))
            foreign = {each.asname or each.name for node in imports if "pfm_" in node.module for each in node.names}
            kernels = {each.py_func.__code__ for each in vars(module).values() if hasattr(each, "py_func")}
            for code in with_kernels(code for code in kernels if import_path(code) == name):
                assert not foreign & named_by(code).keys(), f"{name}: {code.co_name}"
