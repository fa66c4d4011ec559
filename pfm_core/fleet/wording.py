"""A fleet's results as sentences and tables of text, shared by the terminal, the report and Prefect."""

import re
from collections import Counter, defaultdict
from typing import Any

from pfm_core.conclusions import EXCEEDS, MEETS, MOST_NAMES, UNDECIDED, TextTable, names_text, number_text, rounded_down
from pfm_core.fleet.due_wording import due_text, soonest_first
from pfm_core.fleet.risk import Row, ranked

Document = dict[str, Any]  # a fleet's manifest, or the JSON of `pfm fleet`

MOST_DEPARTURES = 25
_FIGURE = re.compile(r"(?<![\w\[])[0-9][0-9.,]*(e[+-]?[0-9]+)?")


def headlines(fleet: Document) -> list[str]:
    rows = fleet["units"]
    verdicts = Counter(row["verdict"] for row in rows)
    counts = {
        "exceeding": verdicts[EXCEEDS],
        "undecided": verdicts[UNDECIDED],
        "meeting it": verdicts[MEETS],
        "not assessed": verdicts[None],
    }
    lines = [
        f"{limit_sentence(fleet)} Units "
        + "; ".join(f"{words}: {count:,}" for words, count in counts.items() if count or words == "exceeding")
        + "."
    ]
    if fleet["previous"]:
        for verdict, words in {EXCEEDS: "Newly exceeding", UNDECIDED: "Newly undecided"}.items():
            if new := [row for row in rows if (row["verdict"], row["verdict_since"]) == (verdict, fleet["run_id"])]:
                lines.append(f"{words}: {names_text([row['unit'] for row in ranked(new)])}.")
    if left := left_in_this_run(fleet):
        lines.append(f"No longer in the table, and so in none of these figures: {names_text(left)}.")
    return lines + _due_lines(fleet) + _any_failure_lines(fleet)


def limit_sentence(fleet: Document) -> str:
    criterion = fleet["criterion"]
    return f"The limit on the {criterion['mode']} probability is {limit_text(fleet)}."


def limit_text(fleet: Document) -> str:
    return "each unit's own" if _has_own_criteria(fleet) else f"{fleet['criterion']['limit']:g} {_by(fleet)}"


def _due_lines(fleet: Document) -> list[str]:
    rows = [row for row in soonest_first(fleet) if row["inspect_by"] is not None]
    lines = [f"First due for inspection: {row['unit']}, {due_text(row, fleet['time_unit'])}." for row in rows[:1]]
    if late := [row["unit"] for row in rows if row["inspect_by"] < (row["next_inspection"] or 0)]:
        lines.append(f"Due before their next planned inspection: {names_text(late)}.")
    return lines


def left_in_this_run(fleet: Document) -> list[str]:
    return [row["unit"] for row in fleet["removed"] if row["removed_in"] == fleet["run_id"]]


def departure_warning(left: list[Row], joined: list[str]) -> str:
    risks = [f"{row['unit']} ({_last_risk(row)})" for row in left]
    count = "A unit has" if len(left) == 1 else f"{len(left):,} units have"
    renamed = f" New in it: {names_text(joined)}. A renamed unit starts a new history." if joined else ""
    return (
        f"{count} been removed from the fleet since its last assessment: {names_text(risks, MOST_DEPARTURES)}. "
        f"Check that the table is whole.{renamed}"
    )


def _last_risk(row: Row) -> str:
    return f"last {row['mode']} probability {_state(row)}" if row["run_id"] else "never assessed"


def removed_table(fleet: Document) -> TextTable:
    rows = [
        [row["unit"], row["removed_as_of"], _state(row) if row["run_id"] else "never assessed", row["run_id"] or ""]
        for row in fleet["removed"]
    ]
    return TextTable("Units that have left the table", ["unit", "missing since", "last result", "its run"], rows, 4)


def _any_failure_lines(fleet: Document) -> list[str]:
    if not (whole := fleet["any_failure"]):
        return []
    text = {key: _chance(whole[key]) for key in ("probability", "lower", "upper", "at_least", "at_most")}
    chance = f"{text['probability']} (95%: {text['lower']} to {text['upper']})"
    if not whole["probability"]:
        chance = f"at most {text['upper']} (none was sampled)"
    lines = [
        f"The chance of any {fleet['criterion']['mode']} in the fleet is {chance} if units fail independently, and "
        f"{text['at_least']} to {text['at_most']} however they depend on each other. "
        f"Expected number: {number_text(whole['expected_failures'], 3)}."
    ]
    if whole["shared_uncertainty"]:
        lines.append("These units are not independent: they share a fitted law or an epistemic input. Use the range.")
    if whole["left_out"]:
        lines.append(f"That leaves out {names_text(whole['left_out'])}, so the fleet's own chance may be higher.")
    return lines


def fleet_warnings(fleet: Document) -> list[str]:
    """Each kind of message once, so that one which many units have, each with its own figures, hides no other."""
    everyone = sum(row["status"] != "failed" for row in fleet["units"])
    of_all, of_some = [], []
    for units_of in _warnings_by_kind(fleet):
        (warning, names), *others = units_of.items()
        if len(names) == everyone and not others:
            of_all.append(warning)
        else:
            alike = list(dict.fromkeys(name for _, each in others for name in each))
            likewise = f" Likewise, with other figures: {names_text(alike)}." if alike else ""
            of_some.append(f"{names_text(names)}: {warning}{likewise}")
    return [*fleet["warnings"], *of_some, *of_all]


def own_warnings_table(fleet: Document) -> TextTable:
    """Those whose figures or units `fleet_warnings` cannot give in full."""
    everyone = sum(row["status"] != "failed" for row in fleet["units"])
    rows = [
        [name, warning]
        for units_of in _warnings_by_kind(fleet)
        for warning, names in units_of.items()
        if len(units_of) > 1 or MOST_NAMES < len(names) < everyone
        for name in names
    ]
    return TextTable("Warnings by unit", ["unit", "warning"], rows, 2)


def _warnings_by_kind(fleet: Document) -> list[dict[str, list[str]]]:
    """Each message with its units, the likeliest to fail first. Those of a kind differ only in their numbers."""
    kinds: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for row in ranked(fleet["units"]):
        for warning in row["warnings"]:
            kinds[_FIGURE.sub("", warning)][warning].append(row["unit"])
    return list(kinds.values())


def failures(fleet: Document) -> list[str]:
    return [f"{row['unit']}: {line}" for row in fleet["units"] for line in (row["error"] or "").splitlines()]


def unassessed(fleet: Document) -> str | None:
    errors = [row["error"] for row in fleet["units"] if row["status"] == "failed"]
    if not errors:
        return None
    return f"{len(errors):,} of {len(fleet['units']):,} units could not be assessed. The first: {errors[0]}"


def ranking_table(fleet: Document) -> TextTable:
    own, unit = _has_own_criteria(fleet), fleet["time_unit"]
    rows = [
        [
            row["unit"],
            row["verdict"],
            row["status"],
            *([f"{row['limit']:g}", f"{row['time']:g}"] if own else []),
            *_probability_cells(row),
            *_time_cells(row),
        ]
        for row in ranked(fleet["units"])
        if row["status"] != "failed"
    ]
    headers = ["unit", "verdict", "this run", *(["limit", f"by [{unit}]"] if own else [])]
    headers += ["probability", "95% interval", f"time to limit [{unit}]", "at least"]
    return TextTable("Units, the likeliest to fail first", headers, rows, 3)


def changes_table(fleet: Document) -> TextTable:
    """New verdicts first, then the largest rises, and last the results that an upgrade left as they were."""
    now = {row["unit"]: row for row in fleet["units"]}

    def importance(change: dict[str, Any]) -> tuple[bool, bool, float]:
        before, after = change["before"] or {}, now.get(change["unit"], {})
        fall = before.get("probability", 0) - after.get("probability", 0)
        return before.get("verdict") == after.get("verdict"), not fall, fall

    rows = [
        [change["unit"], _state(change["before"]), _state(now.get(change["unit"])), cause_text(change)]
        for change in sorted(fleet["changes"], key=importance)
    ]
    return TextTable(f"Changed since {_since(fleet)}" if rows else "", ["unit", "before", "now", "because of"], rows, 4)


def no_changes(fleet: Document) -> str:
    return (
        f"No result has changed since {_since(fleet)}."
        if fleet["previous"]
        else "This fleet has no earlier assessment."
    )


def cause_text(change: dict[str, Any]) -> str:
    if change.get("was_unassessed"):
        return "could not be assessed before"
    if change["kind"] == "added" and change["before"]:
        return "back in the table"
    if change["kind"] != "changed":
        return f"{change['kind']} {'to' if change['kind'] == 'added' else 'from'} the table"
    if change["inputs"] is None:
        return "not known: its earlier run is no longer in the store"
    causes = (
        each.get("text") or f"{each['key']}: {each['before'] or 'none'} to {each['after'] or 'none'}"
        for each in change["inputs"]
    )
    return "; ".join(dict.fromkeys(causes)) or "no input; it was computed again"


def why_text(row: Row) -> str:
    return "; ".join(each["text"] for each in row.get("why", []))


def why_computed(fleet: Document) -> list[str]:
    """Each reason once, with the units that it is about. A first assessment needs none."""
    units_of = defaultdict(list)
    for row in fleet["units"] if fleet["previous"] else ():
        if text := why_text(row):
            units_of[text].append(row["unit"])
    everyone = len(fleet["units"])
    return [
        f"{'Every unit' if len(names) == everyone > 1 else names_text(names)}: {text}."
        for text, names in units_of.items()
    ]


def first_lines(lines: list[str], most: int) -> list[str]:
    return lines if len(lines) <= most else [*lines[:most], f"And {len(lines) - most:,} more, in the CSV and the JSON."]


def _has_own_criteria(fleet: Document) -> bool:
    keys = _span(fleet["criterion"]), "limit"
    return any(row[key] != fleet["criterion"][key] for row in fleet["units"] for key in keys)


def _by(fleet: Document) -> str:
    span = _span(fleet["criterion"])
    return f"{'by' if span == 'time' else 'within the next'} {fleet['criterion'][span]:g} {fleet['time_unit']}"


def _span(criterion: Row) -> str:
    return "within" if criterion.get("within") else "time"


def _since(fleet: Document) -> str:
    if not fleet["previous"]:
        return "its assessment under another name"
    return f"the assessment as of {fleet['previous']['as_of']}, run {fleet['previous']['run_id']}"


def _chance(probability: float) -> str:
    return "over 0.9999" if probability > 0.9999 and probability < 1 else number_text(probability)


def _state(result: Row | None) -> str:
    if not result:
        return ""
    return f"{number_text(result['probability']) if result['probability'] else 'none seen'}, {result['verdict']}"


def _probability_cells(row: Row) -> list[str]:
    if row["probability"]:
        return [number_text(row["probability"]), f"{number_text(row['lower'])} to {number_text(row['upper'])}"]
    return ["none seen", f"below {row['upper']:.3g}"] if row["upper"] else ["impossible", ""]


def _time_cells(row: Row) -> list[str]:
    lower = row["time_to_limit_lower"]
    return [number_text(row["time_to_limit"], 3), "" if lower is None else rounded_down(lower, 3)]
