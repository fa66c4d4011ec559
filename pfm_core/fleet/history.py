"""What the store remembers of a fleet: each unit's last result, those that have left, and the alerts raised."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, fields

from pfm_core.conclusions import MEETS
from pfm_core.fleet.risk import Row
from pfm_core.store.base import Store
from pfm_core.store.digests import digest_of
from pfm_core.store.records import Damaged, sealed
from pfm_core.store.runs import Manifest, own_runs, read_manifest

MOST_RUNS_SEARCHED = 500


@dataclass(frozen=True)
class Assessment:
    """All that the next assessment needs of one."""

    run_id: str
    as_of: str
    units: dict[str, Row]  # each one's last result, by name
    unassessed: list[str] = field(default_factory=list)  # units that have never had a result
    removed: list[Row] = field(default_factory=list)
    table: str | None = None  # the SHA-256 of the table of units
    cut_short: bool = False  # that table ends in the middle of a row

    @classmethod
    def of(cls, fleet: Manifest) -> "Assessment":
        """As far as a manifest tells it."""
        mode, as_of = fleet["criterion"]["mode"], fleet["as_of"]
        units = {row["unit"]: remembered(row, None, mode, as_of) for row in fleet["units"] if row["run_id"]}
        unassessed = [row["unit"] for row in fleet["units"] if not row["run_id"]]
        return cls(fleet["run_id"], as_of, units, unassessed, fleet.get("removed", []))


def remembered(row: Row, key: str | None, mode: str, as_of: str) -> Row:
    result = {name: row[name] for name in ("run_id", "probability", "verdict", "verdict_since")}
    return {"key": key, "mode": mode, "as_of": as_of, "within": row.get("within"), **result}


def finished_fleets(store: Store) -> Iterator[Manifest]:
    """The newest first."""
    for run_id in reversed(own_runs(store)[-MOST_RUNS_SEARCHED:]):
        with suppress(Damaged):
            manifest = read_manifest(store, run_id, whole=False)
            if (manifest.get("kind"), manifest.get("status")) == ("fleet", "complete"):
                yield manifest


@dataclass(frozen=True)
class History:
    store: Store
    fleet: str  # its name

    def latest(self) -> Assessment | None:
        """Raises `Damaged`."""
        if self.store.read(name := self._file("latest")) is None:
            return None
        record = self.store.read_sealed(name)
        return Assessment(**{each.name: record[each.name] for each in fields(Assessment) if each.name in record})

    def keep_latest(self, assessment: Assessment) -> None:
        self.store.write(self._file("latest"), sealed(vars(assessment)))

    def unannounced(self, rows: list[Row], listener: str) -> list[Row]:
        """The units that are past their limit or have left, and of which this listener has not been told so."""
        told = self._told(listener)
        notable = (row for row in rows if "removed_in" in row or row["verdict"] not in (None, MEETS))
        return [row for row in notable if told.get(row["unit"]) != _since(row)]

    def announced(self, rows: list[Row], listener: str) -> None:
        told = self._told(listener) | {row["unit"]: _since(row) for row in rows}
        self.store.write(self._alerts(listener), sealed({"units": told}))

    def _told(self, listener: str) -> dict[str, str]:
        try:
            return dict(self.store.read_sealed(self._alerts(listener))["units"])
        except Damaged:  # better told twice than never
            return {}

    def _alerts(self, listener: str) -> str:
        return self._file(f"alerts-{digest_of(listener)[:16]}")

    def _file(self, name: str) -> str:
        return f"fleets/{digest_of(self.fleet)}/{name}.json"


def _since(row: Row) -> str:
    """The fleet run in which the unit came to be as it is."""
    return str(row.get("removed_in") or row["verdict_since"])
