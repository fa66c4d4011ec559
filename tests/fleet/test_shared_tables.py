"""A table that units share is read, sent and stored once."""

import hashlib
import json
import pickle
from collections import Counter
from contextlib import closing

import numpy as np
import pytest

from pfm_core import load_case
from pfm_core.audit.bundle import Bundle
from pfm_core.audit.clean import clean
from pfm_core.audit.export.archive import export
from pfm_core.audit.replay.recompute import replay
from pfm_core.audit.verify import verify
from pfm_core.fleet.definition import load_fleet
from pfm_core.inputs.reading.long_values import with_long_values
from pfm_core.monte_carlo.cluster.executors import Executor
from pfm_core.store.digests import digest_of
from pfm_core.store.folder import Folder
from pfm_core.store.opening import open_store

PART = """\
model = "cracked_part"
analysis = { times = ["1e5 cycle"] }
crack = { geometry = "through", size = { distribution = "lognormal", median = "0.5 mm", log_sd = 0.4 } }
loads = { history = "log.csv", period = "300 cycle", scale = 1 }
material = { toughness = "60 MPa*m^0.5", growth = { law = "paris", coefficient = 1e-11, exponent = 3 } }
"""
ROWS, UNITS = 5000, 4


@pytest.fixture
def logged_fleet(tmp_path):
    stresses = np.random.default_rng(1).uniform(0, 200, ROWS)
    (tmp_path / "log.csv").write_text("stress [MPa]\n" + "".join(f"{each:.4f}\n" for each in stresses))
    (tmp_path / "part.toml").write_text(PART)
    (tmp_path / "parts.csv").write_text("unit,loads.scale\n" + "".join(f"P{at},1.{at}\n" for at in range(UNITS)))
    fleet = tmp_path / "parts.toml"
    fleet.write_text('case = "part.toml"\nunits = "parts.csv"\ncriterion = { time = "1e5 cycle", limit = 0.1 }\n')
    return fleet


class Posting(Executor):
    """Pickles all that a cluster would, and notes the size of each task and result."""

    def __init__(self):
        self.sizes = []

    def map(self, function, shared, tasks):
        shared = pickle.loads(pickle.dumps(shared))
        return (self._posted(function(shared, self._posted(task))) for task in tasks)

    def spread(self, function, shared, tasks, send=None):
        """The pieces of a life table are no units."""
        return Executor().map(function, shared, tasks)

    def _posted(self, value):
        self.sizes.append(len(packed := pickle.dumps(value)))
        return pickle.loads(packed)


@pytest.mark.slow
def test_a_unit_adds_little_to_the_store_or_the_post_and_can_be_audited(
    assess_fleet, logged_fleet, store, tmp_path, monkeypatch
):
    reads, read, post = Counter(), Folder.read, Posting()
    monkeypatch.setattr(Folder, "read", lambda folder, name: reads.update([name]) or read(folder, name))
    fleet = assess_fleet(fleet=logged_fleet, executor=post)
    [table] = (store / "values").iterdir()
    assert table.stat().st_size > 100_000 > 2 * max(post.sizes)
    assert reads[f"values/{table.name}"] == 1
    records = (file for folder in ("runs", "units", "fleets") for file in (store / folder).rglob("*.json"))
    assert sum(file.stat().st_size for file in records) < 40_000 * UNITS

    clean(open_store(), keep=1)
    assert verify(open_store(), fleet["run_id"])["verified"]
    export(open_store(), fleet["run_id"], tmp_path / "fleet.zip")
    with closing(Bundle(tmp_path / "fleet.zip")) as bundle:
        assert replay(bundle, fleet["units"][-1]["run_id"], Executor())["identical"]

    log = tmp_path / "log.csv"
    log.write_text(log.read_text() + "199\n")
    [cause] = assess_fleet(fleet=logged_fleet)["changes"][0]["inputs"]
    assert (cause["key"], cause["after"][:20]) == ("loads.history", "log.csv (rows: 5001,")


def test_units_share_what_was_read_but_each_records_it(logged_fleet, tmp_path):
    (tmp_path / "log.csv").write_text("stress [MPa],gauge\n0,7\n200,7\n")
    (tmp_path / "other.csv").write_text("stress [MPa]\n0\n100\n")
    (tmp_path / "parts.csv").write_text("unit,loads.history\nA,log.csv\nB,other.csv\nC,log.csv\n")
    first, other, last = (unit.case for unit in load_fleet(logged_fleet).units)
    histories = [case.scenarios["base"].inputs.loads.history for case in (first, other, last)]
    assert histories[0] is histories[2] is not histories[1]
    alone = load_case(tmp_path / "part.toml")
    assert (last.files, last.file_warnings, last.columns) == (alone.files, alone.file_warnings, alone.columns)
    assert (len(alone.file_warnings), other.file_warnings) == (1, [])


def test_a_long_value_has_the_digest_of_a_plain_one():
    plain = {"z": [{"b": at / 3, "a": "é"} for at in range(60)], "a": {"text": '"' * 5000, "short": [1]}}
    expected = hashlib.sha256(json.dumps(plain, sort_keys=True, separators=(",", ":")).encode()).hexdigest()
    assert digest_of(with_long_values(plain)) == digest_of(plain) == expected
