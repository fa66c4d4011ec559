"""What the store remembers of a fleet: each unit's last result, and the alerts that have been raised."""

from dataclasses import dataclass
from typing import Any

from pfm_core.fleet.risk import MEETS, Row
from pfm_core.store.base import Store
from pfm_core.store.digests import digest_of
from pfm_core.store.records import Damaged, sealed


@dataclass(frozen=True)
class History:
    store: Store
    fleet: str  # its name

    def latest(self) -> dict[str, Any] | None:
        """The last assessment's `run_id`, `as_of` and `units` by name. Raises `Damaged`."""
        name = self._file("latest")
        return None if self.store.read(name) is None else self.store.read_sealed(name)

    def keep_latest(self, run_id: str, as_of: str, units: dict[str, dict[str, Any]]) -> None:
        self.store.write(self._file("latest"), sealed({"run_id": run_id, "as_of": as_of, "units": units}))

    def unannounced(self, rows: list[Row], listener: str) -> list[Row]:
        """The units past their limit of whose present verdict this listener has not been told."""
        told = self._told(listener)
        past = (row for row in rows if row["verdict"] not in (None, MEETS))
        return [row for row in past if told.get(row["unit"]) != row["verdict_since"]]

    def announced(self, rows: list[Row], listener: str) -> None:
        told = self._told(listener) | {row["unit"]: row["verdict_since"] for row in rows}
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
