"""What the reviewer's commands print for a person."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import groupby
from typing import Any

from pfm_core.conclusions import TextTable
from pfm_core.inputs.reading.toml import as_written
from pfm_core.systems import shell_word
from pfm_flows.cli.terminal import print_line, print_notes, print_table

Document = dict[str, Any]
View = Callable[[Document], None]

MOST_ROWS = 40
LONGEST_VALUE = 100
SHORT_DIGEST = 12

_MATCHES = {"content": "same content", "name": "same name only", "entry": "catalog entry"}
_NO_SHIFT = "Lives that have no sampling error did not move."
_MOVED = {True: "beyond sampling error", False: "within sampling error", None: "in one run only"}


def printable(value: Any) -> Any:
    """With control characters written out, so that recorded text cannot move the cursor or forge a line."""
    if isinstance(value, dict):
        return {printable(key): printable(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [printable(inner) for inner in value]
    if isinstance(value, str) and not value.isprintable():
        return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in value)
    return value


def show_lineage(run: Document) -> None:
    print_line(run["title"], "bold")
    of_unit = f", unit {run['unit']} of the fleet run {run['fleet_run']}" if run["unit"] else ""
    print_line(f"Run {run['run_id']}{of_unit}, {run['status']}")
    if package := run["model_package"]:
        print_line(f"The model is from {package['name']} {package['version']}, code {_text(package['code_digest'])}")
    _table("Input files", ["SHA-256", "file"], [[_text(file["sha256"]), file["path"]] for file in run["files"]], None)
    rows = [
        [_text(file["sha256"]), f"catalog:{entry['name']}", file["name"], ", ".join(entry["scenarios"])]
        for entry in run["catalog_entries"]
        for file in entry["files"]
    ]
    _table("Catalog entries", ["SHA-256", "entry", "file", "scenarios"], rows, None)
    _table("Stages", ["scenario", "stage", "key", "made from", "made by"], _stage_rows(run), None)
    rows = [
        [unit["unit"], unit["run_id"] or "not assessed", _maker(unit.get("fleet_run") or "", run)]
        for unit in run.get("units", [])
    ]
    _table("Units", ["unit", "run", "assessed by"], rows, None)
    if rows:
        print_line("\n`pfm lineage` with a unit's run shows its stages.")
    if run["prov"]:
        print_line(f"\nPROV-JSON: {run['prov']}")


def show_uses(found: Document) -> None:
    rows = [
        [
            run["run_id"],
            run["unit"] or ", ".join(run["units"]),
            run["title"],
            _MATCHES[run["match"]],
            _text(run["sha256"]),
        ]
        for run in found["runs"]
    ]
    _table(f"Runs that used {found['uses']}", ["run", "units", "title", "match", "SHA-256"], rows, None)
    if not rows:
        print_line(f"No run in {found['store']} used {found['uses']}.")
    print_notes("Not searched", [run["error"] for run in found["unreadable"]], "red")


def show_diff(diff: Document) -> None:
    print_line(f"From {diff['before']} to {diff['after']}", "bold")
    owner = "unit" if "units" in diff else "scenarios"
    _changes("Inputs, in SI", diff["inputs"], owner)
    _changes("Statuses and sources", diff.get("sources", []), owner)
    _changes("Files, by SHA-256", diff["files"])
    _changes("Software", diff["software"])
    parts = {"inputs": "inputs", "files": "files", "software": "code and libraries"}
    notes = [f"The {words} are the same." for key, words in parts.items() if not diff[key]]
    if "units" in diff:
        pairs = [{**row, "scenario": unit["unit"]} for unit in diff["units"] for row in unit.get("probabilities", [])]
        for side in ("before", "after"):
            if absent := [unit["unit"] for unit in diff["units"] if not unit[side]]:
                notes.append(f"Not assessed in {diff[side]}, so not compared: {', '.join(absent)}.")
    else:
        pairs = diff["probabilities"]
        notes += [f"Scenarios {how}, so not compared: {', '.join(x)}." for how, x in diff["scenarios"].items() if x]
        _changed_stages(diff)
    moved = [row for row in pairs if row["before"] != row["after"]]
    _probabilities(moved, ["before", "after"], "unit" if "units" in diff else "scenario")
    counts = Counter(_MOVED[row["beyond_sampling_error"]] for row in moved)
    tally = [f"{len(pairs) - len(moved)} the same", *(f"{count} {words}" for words, count in counts.items())]
    notes.append(f"Probabilities: {', '.join(tally)}.")
    if counts[_MOVED[False]]:
        notes.append(
            "The test takes the runs as independent. Runs with one seed share their random numbers, which makes it "
            "cautious: a change within sampling error may still be real."
        )
    print_notes("Summary", notes + diff["notes"])


def show_verify(check: Document) -> None:
    print_line(f"Run {check['run_id']} in {check['source']}")
    for problem in check["problems"]:
        print_line(f"- {problem['path']} {problem['problem']}", "red")
    if check["verified"]:
        print_line(f"Verified: {check['files_checked']:,} files match their digests.", "green")
        print_line("Digests show damage and careless edits; they are not signatures. `pfm replay` checks the numbers.")
    else:
        print_line(f"FAILED. Problems found: {len(check['problems'])}. Nothing was changed.", "red")
    print_notes("Notes", check["notes"], "yellow")


def show_replay(replay: Document, *, strict: bool = False) -> None:
    runs = replay.get("units", [replay])
    for run in (run for run in runs if run["verdict"] == "different" or (strict and not run["identical"])):
        if "unit" in run:
            print_line(f"\nUnit {run['unit']}, run {run['run_id']}", "bold")
        _differences(run)
    if "units" in replay:
        print_notes("The fleet's own record", replay["causes"])
    if replay["identical"]:
        what = f"{len(runs)} units" if "units" in replay else f"{replay['stages_compared']} stages"
        print_line(f"Run {replay['run_id']}: identical. {what} and their results agree to the last bit.", "green")
        if replay["software"]:
            print_line(f"That is so although these differ: {', '.join(row['key'] for row in replay['software'])}.")
    elif replay["verdict"] == "agrees":
        _agreement(replay, runs, strict)
    else:
        print_line(f"\nRun {replay['run_id']}: DIFFERENT.", "red")
    corrected: dict[str, list[str]] = {}
    for run in runs:
        for row in run["corrections"]:
            corrected.setdefault(row["text"], []).extend([run["unit"]] if "unit" in run else row["scenarios"])
    print_notes(
        "Corrected since this run", [f"{_text(', '.join(x))}: {text}" for text, x in corrected.items()], "yellow"
    )
    warnings = dict.fromkeys(warning for run in runs for warning in run["warnings"])
    print_notes("Warnings that the run did not have in these words", _first(list(warnings)), "yellow")
    print_notes("Notes", list(dict.fromkeys(note for run in [replay, *runs] for note in run["notes"])), "yellow")


def show_export(bundle: Document) -> None:
    print_line(f"Wrote {bundle['bundle']}: run {bundle['run_id']}, {bundle['files']:,} files, {_size(bundle['bytes'])}")
    print_line(f"SHA-256: {bundle['sha256']}")
    print_line("The bundle is not signed. Quote this digest in a document that is.")
    path = shell_word(bundle["bundle"])
    print_line(f"Check it with `pfm verify {path}` and `pfm replay {path}`.")


def show_clean(cleaned: Document) -> None:
    verb, removed = "Would remove" if cleaned["dry_run"] else "Removed", cleaned["removed"]
    _table(verb, ["kind", "size", "path"], [[row["kind"], _size(row["bytes"]), row["path"]] for row in removed], None)
    what = f"\n{verb} {_size(cleaned['bytes'])} from" if removed else "There is nothing to remove from"
    print_line(f"{what} {cleaned['store']}. Runs kept: {cleaned['runs_kept']}.")


def _differences(run: Document) -> None:
    rows = [[row["scenario"] or "", row["stage"], _text(row["before"]), _text(row["after"])] for row in run["stages"]]
    _table("Stages whose data differ", ["scenario", "stage", "recorded", "replayed"], rows)
    _probabilities(run["probabilities"], ["recorded", "replayed"], "scenario")
    values = [row for row in run["values"] if not re.fullmatch(r"probabilities\[\d+]\.probability", row["key"])]
    rows = [[row["key"], _text(row["before"]), _text(row["after"])] for row in values]
    _table("Other values that differ", ["key", "recorded", "replayed"], rows, MOST_ROWS // 4)
    if run["verdict"] == "different":
        print_notes("What does not agree", _first(run["disagreements"]), "red")
        print_notes("Likely cause", run["causes"])


def _agreement(replay: Document, runs: list[Document], strict: bool) -> None:
    errors = [each.replace("_", " ") for each in replay["within"] if each != "rounding"]
    pairs = [row | {"scenario": run.get("unit", row["scenario"])} for run in runs for row in run["probabilities"]]
    if errors and not strict:
        _probabilities(pairs, ["recorded", "replayed"], "unit" if "units" in replay else "scenario", judged=False)
    print_notes("Why it is not identical", _first(list(dict.fromkeys(each for run in runs for each in run["causes"]))))
    how = f"within {' and '.join(errors)}" if errors else "but for rounding"
    print_line(f"\nRun {replay['run_id']}: agrees, {how}.", "green")
    if shifts := [row for run in runs for row in run["fixed_lives"]]:
        worst = max(shifts, key=lambda row: abs(row["change"]))
        change = f"at most {abs(worst['change']):.1e} of their value; {worst['allowed']:.1e} is allowed"
        print_line(f"Lives that have no sampling error moved by {change}." if worst["change"] else _NO_SHIFT)
    if strict:
        print_line("It is not identical, which --strict asks for.", "red")


def _first(lines: list[str]) -> list[str]:
    more = len(lines) - MOST_ROWS // 4
    return lines if more < 2 else [*lines[:-more], f"... and {more:,} more; --json lists them all."]


def _stage_rows(run: Document) -> list[list[str]]:
    """An outer loop's many tables share a line."""
    stages = run["stages"]
    owners: dict[str, list[Document]] = {}
    for stage in stages:
        owners.setdefault(stage["key"], []).append(stage)

    def parent_name(key: str, scenario: str | None) -> str:
        same = owners.get(key, [{"stage": "a unit's inputs", "scenario": None}])
        is_own = scenario is None or any(each["scenario"] in (scenario, None) for each in same)
        return str(same[0]["stage"] if is_own else f"{same[0]['stage']} of {same[0]['scenario']}")

    order = {name: index for index, name in enumerate(dict.fromkeys(stage["scenario"] for stage in stages))}
    rows = []
    in_order = sorted(stages, key=lambda stage: order[stage["scenario"]])
    for (scenario, name), group in groupby(in_order, lambda stage: (stage["scenario"], stage["stage"])):
        alike = list(group)
        parents = dict.fromkeys(parent_name(key, scenario) for stage in alike for key in stage["parents"])
        makers = dict.fromkeys(_maker(stage["made_by"], run) + ", reused" * stage["reused"] for stage in alike)
        key = _text(alike[0]["key"]) if len(alike) == 1 else f"({len(alike)} keys)"
        made_from = ", ".join(parents) or "the files and entries above"
        rows.append([scenario or "", name, key, made_from, "; ".join(makers)])
    return rows


def _maker(run_id: str, run: Document) -> str:
    return "this run" if run_id == run["run_id"] else run_id


def _changed_stages(diff: Document) -> None:
    rows = [
        (
            row["scenario"] or "",
            row["stage"],
            "reused" if row["reused"] else "computed",
            *("same" if row[key] else "differs" for key in ("same_key", "same_data")),
        )
        for row in diff["stages"]
    ]
    _table("Stages", ["scenario", "stage", "the second run", "key", "data"], [list(row) for row in dict.fromkeys(rows)])


def _changes(title: str, changes: list[Document], owner: str | None = None) -> None:
    rows = [
        [row["key"], _text(row["before"]), _text(row["after"]), *([_text(row[owner]).strip("[]")] if owner else [])]
        for row in changes
    ]
    _table(title, ["what", "before", "after", *([owner] if owner else [])], rows)


def _probabilities(moved: list[Document], sides: list[str], owner: str, *, judged: bool = True) -> None:
    rows = [
        [
            row["scenario"],
            row["mode"],
            f"{row['time']:.10g} {row['time_unit']}",
            *_told_apart(row["before"], row["after"]),
            *[_MOVED[row["beyond_sampling_error"]]] * judged,
        ]
        for row in sorted(moved, key=lambda row: judged and not row["beyond_sampling_error"])
    ]
    _table("Probabilities that differ", [owner, "mode", "time", *sides, *["change"] * judged], rows)


def _told_apart(*pair: float | None) -> list[str]:
    for digits in range(4, 18):
        texts = ["" if value is None else f"{value:.{digits}g}" if value else "none seen" for value in pair]
        if texts[0] != texts[1]:
            break
    return texts


def _table(title: str, headers: list[str], rows: list[list[str]], most: int | None = MOST_ROWS) -> None:
    print_table(TextTable(title, headers, rows[:most], len(headers)))
    if most and len(rows) > most:
        print_line(f"... and {len(rows) - most:,} more; --json lists them all.")


def _text(value: Any) -> str:
    if isinstance(value, list) and any(isinstance(row, dict) for row in value):
        return f"table, rows: {len(value)}"
    text = "(none)" if value is None else as_written(value)
    if re.fullmatch("[0-9a-f]{64}", text):
        return text[:SHORT_DIGEST]
    return text if len(text) <= LONGEST_VALUE else text[: LONGEST_VALUE - 3] + "..."


def _size(count: int) -> str:
    return f"{count / 1e6:,.1f} MB" if count >= 1e6 else f"{count / 1e3:,.1f} kB"
