"""A run's lineage as W3C PROV-JSON. Names are digests and run ids, so the documents of several runs join up.

Files and stages are entities, runs are activities, and the software is an agent, all in the namespace `urn:pfm:`.
"""

from collections import defaultdict
from collections.abc import Iterator

from pfm_core.audit.lineage import catalog_scenarios
from pfm_core.audit.manifests import Row, file_name, input_files, input_name, kind_of, output_files, unit_runs
from pfm_core.source.packages import model_package
from pfm_core.store.digests import digest_of
from pfm_core.store.runs import Manifest


def prov_document(manifests: list[Manifest]) -> Row:
    """The provenance of a run, or of a fleet and its units."""
    graph = _Graph()
    for manifest in manifests:
        graph.add_run(manifest)
    return {"prefix": {"pfm": "urn:pfm:"}, **graph.records}


class _Graph:
    def __init__(self) -> None:
        self.records: dict[str, Row] = defaultdict(dict)

    def add_run(self, manifest: Manifest) -> None:
        run = f"pfm:run-{manifest['run_id']}"
        activity = self._node("activity", run, manifest["title"], status=manifest["status"])
        activity["prov:startTime"] = manifest["started"]
        for agent in self._agents(manifest):
            self._relate("wasAssociatedWith", activity=run, agent=agent)
        for path, digest in input_files(manifest):
            self._node("entity", _file(digest), input_name(path), sha256=digest)
            self._relate("used", activity=run, entity=_file(digest))
        names = {stage["key"]: f"pfm:{stage['stage']}-{stage['key']}" for stage in manifest["stages"]}
        for stage in manifest["stages"]:
            self._add_stage(manifest, stage, names)
        if kind_of(manifest) == "fleet":
            for path, digest in output_files(manifest).items():
                self._node("entity", _file(digest), file_name(path), sha256=digest)
                self._relate("wasGeneratedBy", entity=_file(digest), activity=run)
            for unit_run in unit_runs(manifest).values():
                self._relate("wasInformedBy", informed=run, informant=f"pfm:run-{unit_run}")

    def _add_stage(self, manifest: Manifest, stage: Row, names: dict[str, str]) -> None:
        name, maker = names[stage["key"]], f"pfm:run-{stage['made_by']}"
        self._node("entity", name, stage["stage"], key=stage["key"], digest=stage["digest"])
        self.records["activity"].setdefault(maker, {})
        self._relate("wasGeneratedBy", entity=name, activity=maker)
        if stage["made_by"] != manifest["run_id"]:
            self._relate("used", activity=f"pfm:run-{manifest['run_id']}", entity=name)
        parents = [names[key] for key in stage["parents"] if key in names]
        if stage["stage"] == "inputs":
            entries = manifest["catalog_entries"]
            used = [entry for entry in entries if stage["scenario"] in catalog_scenarios(manifest, entry["name"])]
            parents += [_file(file["sha256"]) for holder in [manifest, *used] for file in holder["files"]]
        for parent in parents:
            self._relate("wasDerivedFrom", generatedEntity=name, usedEntity=parent)

    def _agents(self, manifest: Manifest) -> Iterator[str]:
        yield self._software("software", manifest["environment"])
        for worker in manifest.get("execution", {}).get("worker_environments", []):
            yield self._software("worker", manifest["environment"] | worker, " on a worker")
        if package := model_package(manifest):
            label = f"{package['name']} {package['version']}"
            yield self._agent(f"pfm:package-{digest_of(package)}", label, code_digest=package["code_digest"])

    def _software(self, kind: str, environment: Row, where: str = "") -> str:
        keys = ("commit", "code_digest", "python", "platform", "processor")
        facts = {key: str(environment[key]) for key in keys if environment.get(key)}
        pins = (f"{library}=={version}" for library, version in environment["libraries"].items() if version)
        name, label = f"pfm:{kind}-{digest_of(environment)}", f"pfm {environment['pfm']}{where}"
        return self._agent(name, label, **facts, libraries=" ".join(pins))

    def _agent(self, name: str, label: str, **facts: str) -> str:
        agent = self._node("agent", name, label, **facts)
        agent["prov:type"] = {"$": "prov:SoftwareAgent", "type": "prov:QUALIFIED_NAME"}
        return name

    def _node(self, kind: str, name: str, label: str, **facts: str) -> Row:
        node: Row = {"prov:label": label, **{f"pfm:{key}": value for key, value in facts.items()}}
        self.records[kind][name] = node
        return node

    def _relate(self, relation: str, **ends: str) -> None:
        self.records[relation][f"_:{digest_of([relation, ends])[:20]}"] = {f"prov:{k}": v for k, v in ends.items()}


def _file(digest: str) -> str:
    return f"pfm:file-{digest}"
