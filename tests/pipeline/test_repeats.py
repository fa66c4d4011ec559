"""A repeated run gives what an ordinary one would, and never rests on anything that has changed."""

import json
import shutil

import pytest
from support import QUICK, edit

from pfm_core import load_case
from pfm_core.audit.clean import clean
from pfm_core.audit.verify import verify
from pfm_core.monte_carlo.cluster.executors import Executor
from pfm_core.pipeline import repeats
from pfm_core.pipeline.cache import Cache
from pfm_core.pipeline.runner import Run
from pfm_core.store.opening import open_store
from pfm_core.store.records import sealed, unsealed

pytestmark = pytest.mark.slow


@pytest.fixture
def run(case_file, monkeypatch):
    """Gives the manifest, and whether the run was a repeat."""
    decoded, find = [], Cache.find
    monkeypatch.setattr(Cache, "find", lambda *arguments: decoded.append(1) or find(*arguments))

    def run(*settings, case=case_file):
        decoded.clear()
        (store := open_store()).create()
        return repeats.run_or_repeat(load_case(case, [*QUICK, *settings]), store, Executor()), not decoded

    return run


def without_its_own(manifest, store):
    """The manifest and its files, but for the run's id and times."""
    paths = [manifest["stages"][-1]["path"], *(each["path"] for each in manifest["outputs"])]
    stored = unsealed((store / "runs" / manifest["run_id"] / "manifest.json").read_bytes(), "")
    stages = [each | {"seconds": 0} for each in stored["stages"]]
    stages[-1] |= {"key": "", "digest": ""}
    texts = [json.dumps(stored | {"stages": stages, "started": "", "finished": ""}, sort_keys=True)]
    texts += [(store / path).read_text(encoding="utf-8") for path in paths]
    started = manifest["started"].replace("T", " ").removesuffix("+00:00")
    return [text.replace(manifest["run_id"], "RUN").replace(started, "THEN") for text in texts]


def test_a_repeat_leaves_what_an_ordinary_run_would(run, case_file, store, monkeypatch):
    settings = ["analysis.sensitivity=true", "scenarios.hot.head.temperature=325 degC", "title=<section>"]
    conclusions = type(model := load_case(case_file).model).conclusions
    with_a_file = lambda *given: (found := conclusions(*given)) + type(found)(files={"map.txt": lambda: b"a map"})  # noqa: E731
    monkeypatch.setattr(type(model), "conclusions", with_a_file)
    (first, was_first_repeated), (second, was_repeated) = run(*settings), run(*settings)
    ordinary = Run(load_case(case_file, [*QUICK, *settings]), Cache(open_store()), Executor()).run().manifest
    assert (was_first_repeated, was_repeated, len(second["outputs"])) == (False, True, 2)
    assert without_its_own(second, store) == without_its_own(ordinary, store) != without_its_own(first, store)
    assert verify(open_store(), second["run_id"])["problems"] == []


def test_whatever_changes_the_findings_or_their_words_makes_an_ordinary_run(run, case_file, curve_file, monkeypatch):
    assert [run()[1], run()[1], run("title=Another")[1]] == [False, True, False]
    edit(case_file, 'title = "', 'title = "The ')
    assert [run()[1], run()[1]] == [False, True]
    curve_file.write_text(curve_file.read_text() + "\n")
    assert not run()[1]
    environment = repeats.environment_with(None)
    monkeypatch.setattr(repeats, "environment_with", lambda _: environment | {"code_digest": "other"})
    assert not run()[1]


def test_a_repeat_checks_every_digest(run, store):
    first, _ = run()
    shutil.copytree(store, sound := store.with_name("sound"))
    [chunk, *_] = (path for path in store.glob("artifacts/monte_carlo/*/data.zarr/*/c/**/*") if path.is_file())
    manifest, [index] = store / "runs" / first["run_id"] / "manifest.json", store.glob("repeats/*")
    forged = sealed(unsealed(manifest.read_bytes(), "") | {"probabilities": []})
    for file, content in [(chunk, b"x"), (manifest, forged), (manifest.with_name("report.html"), b"x"), (index, b"x")]:
        shutil.copytree(sound, store, dirs_exist_ok=True)
        assert run()[1]
        file.write_bytes(content)
        again, was_repeated = run()
        assert (was_repeated, again["probabilities"]) == (False, first["probabilities"])
        assert ("has been rebuilt" in again["warnings"][0]) == (file == chunk)
        assert "has been rebuilt" not in run()[0]["warnings"][0]


def test_a_clean_up_takes_the_index_with_its_run(run, store):
    run()
    run()
    clean(open_store(), keep=1)
    assert (list(store.glob("repeats/*")), run()[1], run()[1]) == ([], False, True)
