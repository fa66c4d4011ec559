"""A fleet's units beside those of its last assessment: which have left, which are back, and whether a row was cut.

A unit of the last complete assessment that is not in the table gets a warning once, and an event. Every later result
lists it under `removed`, until it is back. The exit status stays 0, since units do retire.

- If a unit is renamed, one is removed and another added, and the warning names both.
- A unit that is back is `added`, with its last result as `before`. A verdict past the limit raises its event again.
- If the table is the start of the last one and ends within a row, that row fails until it is restored or given a line
  break, as `69` cut to `6` is still a number.
- If the fleet's record of its units is damaged or missing, they are compared with the last manifest of that name, with
  a warning.
- If the fleet file has moved or has a new `name`, a new history starts. A warning gives the old name, and units that
  have left are still reported.

The last two look at the store's latest 500 runs.
"""

from pathlib import Path

from pfm_core.fleet.definition import Fleet
from pfm_core.fleet.history import Assessment, History, finished_fleets
from pfm_core.fleet.risk import Row
from pfm_core.fleet.wording import departure_warning
from pfm_core.inputs.reading.toml import as_toml
from pfm_core.store.records import Damaged
from pfm_core.store.runs import Manifest

CUT_SHORT = (
    "the table is the start of an earlier one, and ends in the middle of this row, so it seems to be cut short. "
    "Restore it or, if the row is whole, end it with a line break"
)
_LAST_RESULT = ("run_id", "mode", "probability", "verdict")


class Roll:
    """Empty until it is called."""

    def __init__(self, fleet: Fleet, history: History, run_id: str) -> None:
        self._fleet, self._history, self._run_id = fleet, history, run_id
        self._listed = dict.fromkeys(unit.name for unit in fleet.units if unit.is_named)
        self.previous: Assessment | None = None
        self.left: list[Row] = []  # since the last assessment
        self.removed: list[Row] = []  # those, and all that left earlier and are not back
        self.returned: dict[str, Row] = {}
        self.cut_short = False
        self.warnings: list[str] = []

    def call(self) -> None:
        earlier = self._earlier()
        if earlier is None:
            return
        known: dict[str, Row] = {name: {} for name in earlier.unassessed} | earlier.units
        gone = [self._departure(name, last, earlier) for name, last in known.items() if name not in self._listed]
        self.left = sorted(gone, key=lambda row: -(row["probability"] or 0))
        self.removed = self.left + [row for row in earlier.removed if row["unit"] not in self._listed]
        self.returned = {row["unit"]: row for row in earlier.removed if row["unit"] in self._listed}
        self.cut_short = self._ends_within_a_row(earlier)
        if self.left:
            joined = [name for name in self._listed if name not in known and name not in self.returned]
            self.warnings.insert(0, departure_warning(self.left, joined))

    def last_result(self, name: str) -> Row | None:
        return self.previous.units.get(name) if self.previous else None

    def assessment(self, results: dict[str, Row]) -> Assessment:
        """A unit that failed keeps its last sound result, to be compared with once its row is mended."""
        units = {name: last for name in self._listed if (last := results.get(name) or self.last_result(name))}
        unassessed = [name for name in self._listed if name not in units]
        table, as_of = self._fleet.table.sha256, self._fleet.as_of.isoformat()
        return Assessment(self._run_id, as_of, units, unassessed, self.removed, table, self.cut_short)

    def _earlier(self) -> Assessment | None:
        damage = None
        try:
            self.previous = self._history.latest()
        except Damaged as found:
            damage = found
        if self.previous:
            return self.previous
        namesake = None
        for run in finished_fleets(self._history.store):
            if run["name"] == self._fleet.name:
                self.previous = Assessment.of(run)
                self.warnings.append(
                    f"The fleet's record of its units is {'damaged' if damage else 'missing'}, "
                    f"so they are compared with the manifest of the run {run['run_id']}."
                )
                return self.previous
            namesake = namesake or (run if self._is_under_another_name(run) else None)
        if damage:
            self.warnings.append(f"Changes cannot be shown, as the record of the last assessment is lost: {damage}.")
        if namesake:
            self.warnings.append(
                f"The run {namesake['run_id']} seems to be of this fleet under another name, so only units that have "
                f"left are shown. To carry on its history, give the fleet file name = {as_toml(namesake['name'])}."
            )
        return Assessment.of(namesake) if namesake else None

    def _is_under_another_name(self, run: Manifest) -> bool:
        """It shares a unit, and its file is this one or has gone."""
        shares_a_unit = any(row["unit"] in self._listed for row in run["units"])
        if not shares_a_unit or run["model"] != self._fleet.case.model.name:
            return False
        try:
            return Path(run["fleet_file"]).samefile(self._fleet.path)
        except OSError as error:
            return isinstance(error, FileNotFoundError)

    def _departure(self, name: str, last: Row, earlier: Assessment) -> Row:
        return {
            "unit": name,
            **{key: last.get(key) for key in _LAST_RESULT},
            "assessed_as_of": last.get("as_of", earlier.as_of) if last else None,
            "removed_in": self._run_id,
            "removed_as_of": self._fleet.as_of.isoformat(),
        }

    def _ends_within_a_row(self, earlier: Assessment) -> bool:
        """A number that has lost its last digits is still a number, so only the earlier table can show the cut."""
        table = self._fleet.table
        if earlier.table in (table.sha256, None):
            return earlier.cut_short
        whole = self._history.store.read(f"files/{earlier.table}") or b""
        if not whole.startswith(table.content):
            return earlier.cut_short and table.content.startswith(whole) and not _ends_a_line(table.content)
        lost = whole[len(table.content) :].replace(b"\0", b"").splitlines(keepends=True)
        lost_a_line_end = bool(lost) and (earlier.cut_short or _ends_a_line(lost[0]))
        return lost_a_line_end and bool(lost[0].strip()) and not _ends_a_line(table.content)


def _ends_a_line(text: bytes) -> bool:
    return text.rstrip(b"\0").endswith((b"\n", b"\r"))
