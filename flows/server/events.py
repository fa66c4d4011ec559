"""The Prefect events of a fleet, on which an automation can act.

A unit raises `pfm.unit.limit-exceeded` when it has the new verdict `exceeds`, `pfm.unit.limit-undecided` when it has
the new verdict `undecided`, and `pfm.unit.removed` when it has left the table.

Each Prefect server is told once of each, the verdicts of a first assessment included. `--direct` raises no event, and
leaves it for the next run through Prefect. A run that is cut off can cause an event to be raised twice.

The resource has the unit's name and the label `pfm.fleet`, the title. The payload has `unit`, `run_id`, `mode`,
`probability`, `lower`, `upper`, `limit`, `time`, `time_to_limit`, `inspect_by`, `inspect_by_date`, `time_unit`,
`as_of`, `fleet_run` and `report`. That of a removal has the unit's row of `removed`, and `time_unit`, `as_of`,
`fleet_run` and `report`. A unit that cannot be assessed fails the flow run, so alert on failed runs of `pfm-fleet` too.
"""

import time
from typing import Any

from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.events import Event
from prefect.runtime import flow_run

from pfm_core.conclusions import EXCEEDS, UNDECIDED
from pfm_core.errors import PfmError
from pfm_core.fleet.history import History
from pfm_core.fleet.risk import Row
from pfm_core.store.digests import digest_of
from pfm_flows.server.connection import server_name

EVENTS = {EXCEEDS: "pfm.unit.limit-exceeded", UNDECIDED: "pfm.unit.limit-undecided"}
REMOVED = "pfm.unit.removed"
EVENTS_IN_A_REQUEST = 100
EVENT_WAIT_SECONDS = 60
_PAYLOAD = (
    *("unit", "run_id", "probability", "lower", "upper", "limit"),
    *("time", "time_to_limit", "inspect_by", "inspect_by_date"),
)


def raise_events(fleet: dict[str, Any], history: History) -> None:
    """Not by `emit_event`, which cannot say whether they arrived. Any that did not are raised by the next run."""
    rows = history.unannounced(fleet["units"] + fleet["removed"], server_name())
    if not rows:
        return
    events = [_event(row, fleet, history.fleet).model_dump(mode="json") for row in rows]
    with get_client(sync_client=True) as client:
        for at in range(0, len(events), EVENTS_IN_A_REQUEST):
            client.request("POST", "/events", json=events[at : at + EVENTS_IN_A_REQUEST])
        _wait_until_recorded(client, events[-1]["id"])
    history.announced(rows, server_name())


def _event(row: Row, fleet: dict[str, Any], fleet_name: str) -> Event:
    resource = {
        "prefect.resource.id": f"pfm.unit.{digest_of([fleet_name, row['unit']])[:16]}",
        "prefect.resource.name": row["unit"],
        "pfm.fleet": fleet["title"],
    }
    cause = {"prefect.resource.id": f"prefect.flow-run.{flow_run.get_id()}", "prefect.resource.role": "flow-run"}
    if "removed_in" in row:
        name, payload = REMOVED, dict(row)
    else:
        name, payload = (
            EVENTS[row["verdict"]],
            {key: row[key] for key in _PAYLOAD} | {"mode": fleet["criterion"]["mode"]},
        )
    payload |= {key: fleet[key] for key in ("time_unit", "as_of", "report")} | {"fleet_run": fleet["run_id"]}
    return Event.model_validate({"event": name, "resource": resource, "related": [cause], "payload": payload})


def _wait_until_recorded(client: SyncPrefectClient, event_id: str) -> None:
    deadline = time.monotonic() + EVENT_WAIT_SECONDS
    while not client.request("POST", "/events/filter", json={"filter": {"id": {"id": [event_id]}}}).json()["events"]:
        if time.monotonic() > deadline:
            raise PfmError(
                f"the fleet is assessed, but Prefect has not recorded its events after {EVENT_WAIT_SECONDS} s; "
                "the next run raises them again"
            )
        time.sleep(0.25)
