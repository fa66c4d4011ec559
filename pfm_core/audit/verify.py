"""Checks every digest of a run, and its recorded numbers against its stored arrays. It only ever reads.

It looks numbers up and estimates none again, so a later release with better methods finds the same run sound. It
checks:

- the manifest's own digest, and that its names and paths are well formed;
- each artifact's record, each of its files and its decoded arrays, and that the manifest has the same digest;
- the copy of each input and catalog file, the source, and the report;
- that each scenario's resolved inputs have the digest that its stages name, and the records of the artifacts that it
  built;
- that the probabilities, lives, epistemic spread, sensitivity and the summary's stored figures are those of the arrays;
- from format 2, the digest of each part of the results, which the manifest lists under `result_digests`;
- in a bundle, every other member, and that none was added.

Any edit breaks the manifest's digest. If that was then computed again, format 2 still catches an edit of the inputs or
of any result. Format 1 catches less:

- It catches edits of the inputs, probabilities, intervals, lives, epistemic spread and sensitivity, but not of a
  study's `confirmed` rows and elasticities.
- Of the summary, it catches life extension and the single figures that a model of pfm stores, such as `nominal_life`.
- It does not catch edits of verdicts, warnings or convergence.
- It catches an edit of a fleet's line for a unit, or of its total. One of a unit's results together with both is caught
  only by a replay, and only beyond its margins.

`verify` and `replay` also check the fleet's line for each unit against that unit's run, and the chance that any unit
fails against those lines. A unit stores no result arrays, so only `replay` checks its own numbers.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from pfm_core.audit.array_sizes import MAX_DECODED_BYTES, check_array_sizes
from pfm_core.audit.bundle import INDEX, Bundle
from pfm_core.audit.manifests import (
    Row,
    assessed_lines,
    check_manifest,
    checked_manifest,
    checked_record,
    file_name,
    input_files,
    kind_of,
    output_files,
    stored_stages,
    unit_manifest,
    value_files,
)
from pfm_core.audit.recorded_numbers import (
    RESULT_STAGES,
    contradictions,
    edited_results,
    line_contradictions,
    total_contradictions,
)
from pfm_core.store.artifacts import artifact_folder, read_artifact
from pfm_core.store.base import RECORD, Store
from pfm_core.store.records import Damaged
from pfm_core.store.runs import Manifest, manifest_name
from pfm_core.store.sources import source_files
from pfm_core.store.values import put_back


def verify(store: Store, run_id: str) -> dict[str, Any]:
    check = examine(store, run_id)
    return {
        "run_id": run_id,
        "source": store.location,
        "verified": not check.problems,
        "files_checked": len(check.seen),
        "problems": check.problems,
        "notes": check.notes,
    }


def examine(store: Store, run_id: str) -> "Check":
    check = Check(store)
    if manifest := check.manifest(run_id):
        check.notes += _notes(manifest)
        check.run(manifest)
        for line in assessed_lines(manifest):
            check.unit(run_id, line)
    if isinstance(store, Bundle):
        check.bundle(store)
    return check


def _notes(manifest: Manifest) -> list[str]:
    notes = [] if manifest["status"] == "complete" else [f"This run did not finish ({manifest['status']})."]
    if kind_of(manifest) != "run":
        notes.append("A unit's results are kept in its manifest alone, so only `pfm replay` checks those numbers.")
    return notes


@dataclass
class Check:
    store: Store
    problems: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    contradictions: dict[str, list[str]] = field(default_factory=dict)  # the problems that show an edit, by run
    seen: set[str] = field(default_factory=set)
    data_digests: dict[str, str | None] = field(default_factory=dict)  # by folder; None if it is damaged
    results: dict[str, xr.Dataset] = field(default_factory=dict)  # by folder
    made_from: dict[str, tuple[str, list[str]]] = field(default_factory=dict)  # by folder: a run, and its inputs' key

    def manifest(self, run_id: str) -> Manifest | None:
        name = manifest_name(run_id)
        with self._about(name):
            return checked_manifest(self.store, run_id, whole=False)
        # What is left of an edited manifest can still show which value was edited.
        with suppress(Damaged, ValueError, RecursionError):
            unsealed = json.loads(self.store.read(name) or b"")
            json.dumps(unsealed, allow_nan=False)
            if isinstance(unsealed, dict) and unsealed.get("run_id") == run_id:
                return check_manifest(unsealed, name)
        return None

    def run(self, manifest: Manifest) -> None:
        name = manifest_name(manifest["run_id"])
        for path, digest in input_files(manifest):
            self._file(f"files/{digest}", digest, f" (the copy of {file_name(path)})")
        for path, digest in output_files(manifest).items():
            self._file(path, digest)
        for path, digest in source_files(manifest).items():
            self._file(path, digest, " (the source code that made the run)")
        for path, digest in value_files(manifest).items():
            self._file(path, digest, " (a long value of the manifest, such as a table of inputs)")
        results = {}
        for stage in stored_stages(manifest):
            folder = artifact_folder(stage["stage"], stage["key"])
            if folder not in self.data_digests:
                self.data_digests[folder] = None
                with self._about(f"{folder}/{RECORD}"):
                    self._artifact(stage, folder)
            if self.data_digests[folder] not in (None, stage["digest"]):
                self._report(folder, f"holds other data than {name} records")
                if self.made_from[folder][0] == stage["made_by"]:  # so no later run has built it again
                    edit = f"gives another digest for the {stage['stage']} of {stage['scenario']} than its data have"
                    self.contradictions.setdefault(manifest["run_id"], []).append(edit)
            elif folder in self.results:
                results[stage["stage"], stage["scenario"]] = self.results[folder]
        if any(problem["path"] in value_files(manifest) for problem in self.problems):
            return
        with self._about(name):
            manifest = check_manifest(put_back(self.store, manifest, name), name)
            is_fleet = kind_of(manifest) == "fleet"
            found = list(total_contradictions(manifest) if is_fleet else contradictions(manifest, results))
            self._contradict(manifest["run_id"], found or [*edited_results(manifest), *self._other_inputs(manifest)])

    def unit(self, fleet_run: str, line: Row) -> None:
        with self._about(manifest_name(line["run_id"]), f" (the run of unit {line['unit']})"):
            manifest = unit_manifest(self.store, line["run_id"], whole=False)
            self.run(manifest)
            self._contradict(fleet_run, list(line_contradictions(line, manifest)))

    def bundle(self, bundle: Bundle) -> None:
        with self._about(INDEX):
            listed = bundle.index()["files"]
            named = {problem["path"] for problem in self.problems}
            for name in sorted({*listed, *bundle.names} - named - {INDEX}):
                if name in listed:
                    self._compare(name, listed[name])
                else:
                    self._report(name, "was added")

    def _other_inputs(self, manifest: Manifest) -> Iterator[str]:
        """The record of what a run built names that run's inputs, and lies outside its manifest."""
        keys = [[stage["key"]] for stage in manifest["stages"] if stage["stage"] == "inputs"]
        for stage in stored_stages(manifest) if kind_of(manifest) == "run" else []:
            maker, inputs = self.made_from.get(artifact_folder(stage["stage"], stage["key"]), ("", []))
            if maker == manifest["run_id"] and inputs not in keys:
                yield f"has other inputs than those from which the run made the {stage['stage']} of {stage['scenario']}"

    def _contradict(self, run_id: str, problems: list[str]) -> None:
        self.contradictions.setdefault(run_id, []).extend(problems)
        for problem in problems:
            self._report(manifest_name(run_id), problem)

    def _artifact(self, stage: Row, folder: str) -> None:
        if not self.store.has_artifact(folder):
            self._report(folder, "is missing")
            return
        record = checked_record(self.store, stage)
        self.made_from[folder] = record["made_by"], record["parents"][:1]
        data = f"{folder}/{record['data']}"
        with self._about(data, is_file=False):
            if sum(facts.size for facts in self.store.files(data).values()) > MAX_DECODED_BYTES:
                raise Damaged(f"is larger than the limit of {MAX_DECODED_BYTES:,} bytes")
            contents = {name: self._compare(f"{data}/{name}", digest) for name, digest in record["files"].items()}
            sound = {name: content for name, content in contents.items() if content is not None}
            if len(sound) < len(contents):
                return
            check_array_sizes(sound, self.store.address(data))
            artifact = read_artifact(self.store, stage["stage"], stage["key"])
            if artifact is None:
                raise Damaged("is missing")
            self.data_digests[folder] = artifact.digest
            if artifact.made_by != stage["made_by"]:
                self.notes.append(
                    f"The manifest says that the run {stage['made_by']} made {folder}, but its record names "
                    f"{artifact.made_by}. That is so when a later run has built it again."
                )
            if stage["stage"] in RESULT_STAGES:
                self.results[folder] = artifact.dataset

    def _file(self, name: str, digest: str, what: str = "") -> None:
        if name not in self.seen:
            self._compare(name, digest, what)

    def _compare(self, name: str, digest: str, what: str = "") -> bytes | None:
        """The file's content, if it is sound."""
        with self._about(name, what):
            content = self.store.read(name)
            if content is None or hashlib.sha256(content).hexdigest() != digest:
                raise Damaged("is missing" if content is None else "has changed")
            return content
        return None

    @contextmanager
    def _about(self, name: str, what: str = "", *, is_file: bool = True) -> Iterator[None]:
        """Notes any damage, and lets the check go on."""
        if is_file:
            self.seen.add(name)
        try:
            yield
        except Damaged as damage:
            problem = str(damage).removeprefix(f"{self.store.address(name)} ").replace(self.store.address(""), "")
            self._report(name, problem + what)
        except OSError as error:
            self._report(name, f"cannot be read: {error.strerror}{what}")

    def _report(self, name: str, problem: str) -> None:
        row = {"path": name, "problem": problem}
        if row not in self.problems[-100:]:
            self.problems.append(row)
