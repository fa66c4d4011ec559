"""Why a unit was computed again, and why its result differs from that of its last assessment."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pfm_core.fleet.case_keys import AGE, CRITERION
from pfm_core.fleet.inspection_changes import measured_unit, plan_changes, record_changes
from pfm_core.fleet.risk import Row
from pfm_core.fleet.unit_index import surviving_manifest
from pfm_core.fleet.unit_run import UNIT
from pfm_core.fleet.units import SET_BY_CRITERION
from pfm_core.inputs.reading.long_values import Long
from pfm_core.inputs.reading.toml import KeyPath, as_written, leaves
from pfm_core.pipeline.case import BASE
from pfm_core.pipeline.rebuilds import Reason, code_reason, reason
from pfm_core.source.packages import model_package, package_text
from pfm_core.store.base import Store
from pfm_core.store.digests import digest_of
from pfm_core.store.format_1 import means_the_same
from pfm_core.store.runs import Manifest

LONGEST_TEXT = 200
_TIMES = ("analysis", "times")
_CRITERION_KEYS = {".".join(path): name for path, name in SET_BY_CRITERION.items()}


@dataclass(frozen=True)
class Comparison:
    """A unit's run beside its last one."""

    before: Row  # as the fleet's history remembers them
    now: Row
    run: Manifest
    store: Store

    def change(self) -> Row | None:
        """None if there is none. `inputs` is None if the earlier run is no longer there to compare with."""
        before, now = self.before, self.now
        if self._same_key and all(before[name] == now[name] for name in ("mode", "probability")):
            return None
        inputs = self._earlier and self._inputs + self._software(self._earlier)
        if before["mode"] != now["mode"]:
            inputs = [*(inputs or []), {"key": f"{CRITERION}.mode", "before": before["mode"], "after": now["mode"]}]
        return {"kind": "changed", "before": _result(before), "inputs": inputs}

    def why_computed(self) -> list[Reason]:
        if self._same_key:
            return [reason("removed", "its stored result was removed or damaged")]
        if not self._earlier:
            return [reason("removed", "its last run, which would show what has changed, was removed or damaged")]
        names = [each["key"] for each in self._inputs]
        found = filter(None, [reason("inputs", "inputs changed", names) if names else None, self._code])
        return list(found) or [reason("removed", "the store has no record of a run with these inputs and this code")]

    @property
    def _same_key(self) -> bool:
        return any(self.before.get(name) == self.now[name] for name in ("key", "run_id"))

    @cached_property
    def _earlier(self) -> Manifest | None:
        return surviving_manifest(self.store, self.before["run_id"])

    @cached_property
    def _code(self) -> Reason | None:
        return code_reason(self._earlier, self.run, UNIT) if self._earlier else None

    @cached_property
    def _inputs(self) -> list[Row]:
        runs = self._earlier or self.run, self.run
        old, new = (_values(run) for run in runs)
        pairs = {path: (old.get(path), new.get(path)) for path in old | new if old.get(path) is not new.get(path)}
        changed = [path for path, pair in pairs.items() if not means_the_same(self.run["model"], path[-1], *pair)]
        if self._code:  # a later release may write out new defaults
            given = {row["key"] for row in self.run["scenarios"][BASE]["given"]}
            stated = {path for path in new if given.intersection(_dotted(path))}
            changed = [path for path in changed if path in old or path in stated]
        rows, unit = [], self.run["time_unit"]
        for path in changed:
            if path[-1] == "inspections" and AGE in new:
                sides = old.get(path, []), new.get(path, [])
                length = measured_unit([row for run in runs[::-1] for row in run["scenarios"][BASE]["given"]])
                rows += record_changes(*sides, unit, length) + plan_changes(*sides, unit, time_moved=_TIMES in changed)
            elif path == _TIMES and self.before.get("within") and self.now["within"]:
                before, after = f"{self.before['within']:g} {runs[0]['time_unit']}", f"{self.now['within']:g} {unit}"
                rows += [{"key": f"{CRITERION}.within", "before": before, "after": after}] * (before != after)
            else:
                rows.append(_input_row(path, runs, pairs[path]))
        return list({row["key"]: row for row in rows}.values())

    def _software(self, earlier: Manifest) -> list[Row]:
        """Other code counts only if the unit uses it. Other libraries compute nothing again, but may move a result."""
        described = {"code": _code, "model_package": _package} if self._code else {}
        found = [
            {"key": key, "before": before, "after": after}
            for key, describe in (described | {"libraries": _libraries}).items()
            if (before := describe(earlier)) != (after := describe(self.run))
        ]
        return [row | {"text": self._code["text"]} if self._code and row["key"] in described else row for row in found]


def addition(before_it_left: Row | None, *, was_unassessed: bool) -> Row:
    """Of a unit that had no result in the last assessment."""
    return {"kind": "added", "before": _result(before_it_left), "inputs": [], "was_unassessed": was_unassessed}


def removal(before: Row) -> Row:
    return {"kind": "removed", "before": _result(before), "inputs": []}


def _result(before: Row | None) -> Row | None:
    if not (before and before["run_id"]):
        return None
    return {name: before[name] for name in ("run_id", "probability", "verdict")}


def _values(run: Manifest) -> dict[KeyPath, Any]:
    return dict(leaves(run["scenarios"][BASE]["resolved"])) | {("time_unit",): run["time_unit"]}


def _dotted(path: KeyPath) -> list[str]:
    """The key, then each that holds it."""
    return [".".join(path[:length]) for length in range(len(path), 0, -1)]


def _input_row(path: KeyPath, runs: tuple[Manifest, Manifest], values: tuple[Any, Any]) -> Row:
    """Under the key that the case gave it by, which is a wider one if a file holds several values."""
    given = [{row["key"]: row["value"] for row in run["scenarios"][BASE]["given"]} for run in runs]
    key = next((each for each in _dotted(path) if all(each in rows for rows in given)), ".".join(path))
    before, after = (_text(value, rows.get(key)) for value, rows in zip(values, given, strict=True))
    if key in _CRITERION_KEYS:
        key, before, after = _CRITERION_KEYS[key], *(text and text.strip("[]") for text in (before, after))
    elif before == after:  # the same words, in other units or from another catalog
        before, after = (f"{before} ({_text(value, None)})" for value in values)
    return {"key": key, "before": before, "after": after}


def _text(value: Any, written: str | None) -> str | None:
    """As a reader would know it."""
    if value is None:
        return None
    is_table = isinstance(value, list) and any(isinstance(row, dict) for row in value)
    if not (is_table or isinstance(value, Long)) and len(text := written or as_written(value)) <= LONGEST_TEXT:
        return text
    name = written if written and written[0] not in "[{" and len(written) <= LONGEST_TEXT else "table"
    rows = f"rows: {len(value)}, " if isinstance(value, list) else ""
    return f"{name} ({rows}digest {digest_of(value)[:8]})"


def _code(run: Manifest) -> str:
    return f"pfm {run['environment']['pfm']} ({run['environment']['code_digest'][:8]})"


def _package(run: Manifest) -> str | None:
    package = model_package(run)
    return package_text(package) if package else None


def _libraries(run: Manifest) -> str:
    return f"digest {digest_of(run['environment']['libraries'])[:8]}"
