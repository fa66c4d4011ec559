"""What would break on Windows, as far as any system can show it."""

import ast
import os
import pickle
import subprocess
import sys
from collections import Counter
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest
from support import quick_run

import pfm_core
import pfm_flows
from pfm_core import systems
from pfm_core.audit.export.archive import export
from pfm_core.errors import PfmError
from pfm_core.fleet.definition import load_fleet
from pfm_core.fleet.parcels import Parcel
from pfm_core.inputs.reading.toml import as_toml, parse_setting
from pfm_core.monte_carlo.cluster.packing import pack
from pfm_core.source.installed import FILES, File
from pfm_core.source.reach import Reach
from pfm_core.store import folder
from pfm_core.store.opening import open_store
from pfm_flows.cli import processes
from pfm_flows.server.children import start_child

SOURCES = [file for package in (pfm_core, pfm_flows) for file in Path(package.__file__).parent.rglob("*.py")]
# Each that the source uses, with the one file that knows when it may.
NOT_ON_WINDOWS = {
    "resource_tracker": {"local.py", "processes.py"},
    "pthread_sigmask": {"local.py"},
    "start_new_session": {"children.py"},
    **dict.fromkeys(("fcntl", "pwd", "grp", "pty", "termios", "resource", "fork", "getuid", "geteuid"), frozenset()),
    **dict.fromkeys(("killpg", "setsid", "wait4", "SIGKILL", "SIGHUP", "SIGALRM", "sched_getaffinity"), frozenset()),
}


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(systems, "WINDOWS", True)
    monkeypatch.setattr(systems, "PAUSES", (0, 0, 0))
    monkeypatch.setattr(folder, "without_length_limit", lambda path: path)


def unportable(source, file=""):
    for node in ast.walk(ast.parse(source)):
        names = [vars(node).get(key) for key in ("attr", "module")]
        names += [node.name] if isinstance(node, ast.alias) else [node.arg] if isinstance(node, ast.keyword) else []
        yield from (name for name in names if file not in NOT_ON_WINDOWS.get(name, {file}))
        if isinstance(node, ast.Call) and "encoding" not in {each.arg for each in node.keywords}:
            called = ast.unparse(node.func).rpartition(".")[2]
            texts = [each.value for each in node.args if isinstance(each, ast.Constant)]
            opens_text = called == "open" and len(texts) == len(node.args) and "b" not in "".join(texts)
            if opens_text or called == "write_text" or (called == "read_text" and not node.args):
                yield f"{called} in the system's encoding"


@pytest.mark.slow
def test_the_source_uses_nothing_that_windows_lacks_and_names_each_encoding():
    bad = "import fcntl\nos.getuid()\np.read_text()\np.open('w')\np.open('rb')\np.write_text('', encoding='ascii')"
    assert len(list(unportable(bad))) == 4
    assert [(file.name, each) for file in SOURCES for each in unportable(file.read_bytes(), file.name)] == []


def test_no_resource_tracker_is_waited_for_on_windows(windows, monkeypatch):
    import multiprocessing.resource_tracker

    monkeypatch.setattr(multiprocessing, "active_children", list)
    monkeypatch.setattr(processes, "_wait_for_resource_tracker", lambda: waits.append(systems.WINDOWS))
    monkeypatch.setattr(processes, "NEWEST_PYTHON_TRIED", sys.version_info[:2])
    waits = []
    processes.stop_children()
    monkeypatch.setattr(systems, "WINDOWS", False)
    processes.stop_children()
    assert waits == [False]


def test_a_child_ends_with_its_pipe_and_leaves_standard_input_free(tmp_path):
    (tmp_path / "child.py").write_text(
        "import os, sys, time\nfrom pfm_flows.server.children import when_told_to_end\n"
        "when_told_to_end(lambda: os._exit(7))\nprint(repr(sys.stdin.read()), flush=True)\ntime.sleep(60)"
    )
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    with start_child("child", stdout=subprocess.PIPE, env=os.environ | {"PYTHONPATH": path}) as child:
        assert (child.stdout.readline().strip(), child.poll()) == (b"''", None)
        child.stdin.close()
        assert child.wait(30) == 7


def test_what_goes_to_a_worker_holds_no_path_of_one_system():
    case = load_fleet("cracked_part_fleet").units[0].case
    assert type(Path()).__name__.encode() in pickle.dumps(case.path)
    for value in (case, Parcel([case], [])):
        assert type(Path()).__name__.encode() not in pack(value)
    assert pickle.loads(pack(case)).path == case.path
    foreign = pickle.loads(pack([PureWindowsPath(r"C:\cases\head.toml"), PurePosixPath("/cases/head.toml")]))
    assert [(isinstance(path, Path), path.name) for path in foreign] == [(True, "head.toml")] * 2


def held_by_a_scanner(monkeypatch, times, *methods):
    """Each file is refused so many times before each use. Gives the count of the refusals."""
    refused, left, real = Counter(), {}, {name: getattr(Path, name) for name in methods}
    for name in methods:

        def refusing(path, *arguments, name=name, **options):
            if path.is_relative_to(Path.cwd()) and left.setdefault((name, path), times):
                left[name, path] -= 1
                refused[name] += 1
                raise PermissionError(13, "The process cannot access the file")
            left.pop((name, path), None)
            return real[name](path, *arguments, **options)

        monkeypatch.setattr(Path, name, refusing)
    return refused


@pytest.mark.slow
def test_a_run_and_its_export_outlast_a_scanner(windows, monkeypatch, store):
    refused = held_by_a_scanner(monkeypatch, 2, "rename", "replace", "read_bytes")
    run = quick_run()
    next(store.glob("artifacts/monte_carlo/*/record.json")).write_text("damaged")
    assert "has been rebuilt" in quick_run().warnings[0]
    assert refused.keys() == {"rename", "replace", "read_bytes"}
    assert not list(store.glob("leases/*/*"))
    held_by_a_scanner(monkeypatch, 2, "unlink")
    export(open_store(), quick_run().run_id, bundle := Path.cwd() / f"{run.run_id}.zip")
    assert sorted(Path.cwd().iterdir()) == [bundle, store]


def test_a_file_that_stays_held_is_an_error(windows, monkeypatch):
    refused = held_by_a_scanner(monkeypatch, 100, "replace")
    with pytest.raises(PfmError, match=r"cannot write to the store .* cannot access the file"):
        open_store().write("name", b"")
    assert refused["replace"] == len(systems.PAUSES) + 1


@pytest.mark.parametrize(
    ("path", "extended"),
    [(r"C:\a b\store", r"\\?\C:\a b\store"), (r"\\host\share\a", r"\\?\UNC\host\share\a"), (r"\\?\C:\a", r"\\?\C:\a")],
)
def test_the_extended_form_of_a_path(path, extended):
    assert systems.extended_form(path) == extended


def test_a_store_uses_only_its_unlimited_path_and_shows_only_the_given_one(monkeypatch, store):
    unlimited = store.with_name("unlimited")
    monkeypatch.setattr(folder, "without_length_limit", lambda _: unlimited)
    document = quick_run().to_dict()
    assert (store.exists(), Path(document["report"]).is_relative_to(store)) == (False, True)
    names = [path.relative_to(unlimited).as_posix() for path in unlimited.rglob("*")]
    assert len({name.casefold() for name in names}) == len(names) > 50
    assert not [name for name in names if set(name) & set('<>:"\\|?*') or PureWindowsPath(name).is_reserved()]


def test_line_ends_move_no_key():
    def digests(ends):
        files = {name: File(file.path, file.content.replace(b"\n", ends)) for name, file in FILES.items()}
        return Reach(files, ["pfm_core.inputs.units", "pfm_core.report.html"]).digests()

    assert digests(b"\r\n") == (found := digests(b"\n"))
    assert any(name.endswith(".j2") for name in found)


def test_what_is_printed_to_be_typed_suits_the_shells_of_windows(windows):
    assert [systems.shell_word(each) for each in (r"my\case.toml", "my case", "a&b")] == [
        r"my\case.toml",
        '"my case"',
        '"a&b"',
    ]
    value = [{"at": "100 flight", "pod": "catalog:eci_threshold"}]
    typed = systems.shell_setting(f"inspections={as_toml(value)}")
    assert (typed.count('"'), parse_setting(typed.strip('"'))[1]) == (2, value)
