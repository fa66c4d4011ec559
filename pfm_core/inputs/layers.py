"""A case built up in layers (its file, each --set, a scenario), with the origin of every value."""

from dataclasses import dataclass, field, replace
from typing import Any

from pfm_core.errors import BadValue, at_key, shown
from pfm_core.inputs.hints import suggestion
from pfm_core.inputs.reading.catalog import Entry, referenced_entry
from pfm_core.inputs.reading.toml import KeyPath, leaves
from pfm_core.inputs.schema import Choice

STATUS = Choice(("published", "derived", "measured", "fitted", "assumed"))


@dataclass(frozen=True)
class Given:
    """One value as it was written. An empty `status` means that nobody has stated one."""

    value: Any
    set_by: str
    status: str = ""
    source: str = ""
    entries: tuple[Entry, ...] = ()


@dataclass
class Layers:
    given: dict[KeyPath, Given] = field(default_factory=dict)
    unchanged: dict[KeyPath, Entry] = field(default_factory=dict)  # entries of values, by where they stand whole

    def copy(self) -> "Layers":
        return Layers(dict(self.given), dict(self.unchanged))

    def merge(self, table: dict[str, Any], set_by: str) -> None:
        """Override key by key. A table that names its distribution or its law replaces the old one whole."""
        for path, value in leaves(table, whole_if=("distribution", "law")):
            if path[0] != "sources" and not (value == {} and self._under(path)):
                self.put(path, value, set_by)
        self._state_sources(table.get("sources", {}), ())

    def put(self, path: KeyPath, value: Any, set_by: str) -> None:
        """Replace whatever stands at `path`, and with it the old value's status."""
        if path[0] == "sources":
            self._state_sources(nested({path: value})["sources"], ())
            return
        for length in range(1, len(path)):
            parent = self.given.pop(path[:length], None)
            if parent and parent.value != {}:
                raise BadValue(f"{'.'.join(path[:length])} is {shown(parent.value)}, which has no keys", *path)
        self._clear(path)
        for leaf_path, leaf in leaves(value, path):
            with at_key(*leaf_path):
                entry, entries = referenced_entry(leaf), _entries_within(leaf)
            for inner_path, inner in leaves(entry.values if entry and not entry.table else leaf, leaf_path):
                self.given[inner_path] = Given(inner, set_by, entries=entries)
            if entry and not entry.table:
                self.unchanged[leaf_path] = entry
            if entry:
                self._state_sources(entry.sources, leaf_path)
            elif assumed := [each.name for each in entries if "assumed" in each.describe()["status"]]:
                self._state_sources({"*": {"status": "assumed", "source": f"{assumed[0]} is assumed"}}, leaf_path)

    def remove(self, path: KeyPath) -> None:
        if path[0] == "sources":
            raise BadValue("a status goes only when its value is replaced; state another in its place", *path)
        if not self._under(path):
            known = sorted({".".join(each[: len(path)]) for each in self.given})
            raise BadValue(f"the case has no such key to take out; {suggestion('.'.join(path), known)}", *path)
        self._clear(path)

    def values(self) -> dict[str, Any]:
        return nested({path: given.value for path, given in self.given.items()})

    def set_by(self, path: KeyPath) -> str:
        """The last layer that touched anything at or around `path`."""
        touching = [given.set_by for at, given in self.given.items() if at[: len(path)] == path[: len(at)]]
        return touching[-1] if touching else ""

    def entry_to_blame(self, path: KeyPath) -> Entry | None:
        """The one that gave everything at `path`. Once a user has changed a key of it, that may be the cause."""
        return next((entry for at, entry in self.unchanged.items() if path[: len(at)] == at), None)

    def _clear(self, path: KeyPath) -> None:
        for old in self._under(path):
            del self.given[old]
        self.unchanged = {at: entry for at, entry in self.unchanged.items() if at[: len(path)] != path[: len(at)]}

    def _under(self, path: KeyPath) -> list[KeyPath]:
        return [known for known in self.given if known[: len(path)] == path]

    def _state_sources(self, sources: Any, within: KeyPath) -> None:
        if not isinstance(sources, dict):
            raise BadValue(f"found {shown(sources)}; expected a table", "sources")
        statements = [
            (() if key == ("*",) else tuple(".".join(key).split(".")), statement)
            for key, statement in (leaves(sources, whole_if=("status",)) if sources else ())
        ]
        for key, statement in sorted(statements, key=lambda pair: len(pair[0])):  # the narrower one wins
            with at_key("sources", *key):
                status, source = _status_and_source(statement)
                if not self._under(within + key):
                    known = {".".join(path[: len(key)]) for path in self.given}
                    raise BadValue(f"the case has no such key; {suggestion('.'.join(key), sorted(known))}")
            for path in self._under(within + key):
                self.given[path] = replace(self.given[path], status=status, source=source)


def nested(flat: dict[KeyPath, Any]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for path, value in flat.items():
        node = tree
        for name in path[:-1]:
            node = node.setdefault(name, {})
        node[path[-1]] = value
    return tree


def _entries_within(value: Any) -> tuple[Entry, ...]:
    if isinstance(value, list | dict):
        inner = value.values() if isinstance(value, dict) else value
        return tuple(entry for each in inner for entry in _entries_within(each))
    return (entry, *_entries_within(entry.values)) if (entry := referenced_entry(value)) else ()


def _status_and_source(statement: Any) -> tuple[str, str]:
    if not (
        isinstance(statement, dict)
        and {"status"} <= statement.keys() <= {"status", "source"}
        and isinstance(statement.get("source", ""), str)
    ):
        raise BadValue(f'found {shown(statement)}; expected {{ status = "...", source = "..." }}')
    status, source = STATUS.read(statement["status"]), statement.get("source", "")
    if not source and status != "assumed":
        raise BadValue(f"a {status} value needs its `source`")
    return status, source
