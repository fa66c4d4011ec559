"""Content-addressed artifacts and the record of each run.

This is format 2:

```
pfm-store.json                     the format version
artifacts/STAGE/KEY/data.zarr      an xarray dataset, Zarr 3, with named dimensions and units
artifacts/STAGE/KEY/record.json    digests, parents, the run and software that made it
runs/RUN/manifest.json             see below
runs/RUN/report.html               and beside it any risk map
files/SHA256                       a copy of each input file and catalog file
values/SHA256                      each long value of a manifest, such as a table in SI, as JSON
source/SHA256/NAME.whl             the source of pfm (0.7 MB) and of a model's package, once for each version
checkpoints/KEY/                   how far an unfinished Monte Carlo stage has got
repeats/                           an index of earlier runs, whose findings and charts a repeated run takes over
leases/                            the runs and clean-ups that are under way
units/, fleets/                    what fleets remember between assessments
quarantine/                        damaged artifacts, kept for inspection
tmp/                               writes in progress
```

- In a folder, an artifact is written under `tmp/` and committed by one rename. On S3, its data goes under a prefix of
  its own, and a create-only `record.json` commits it and names that prefix. When two runs race, the first commit
  stands.
- Every read checks the SHA-256 of each file, then of the decoded arrays, because Zarr reads a missing chunk as fill
  values. A damaged artifact goes to `quarantine/` and is rebuilt, with a warning.
- Each JSON file has a `format_version` and a `digest`: the SHA-256 of its other keys as compact, sorted JSON. Digests
  show damage and careless edits. They are not signatures.
- A run and a clean-up each leave a lease before they look for the other's, so neither removes nor misses what the other
  needs. A lease that has not been renewed for ten minutes counts for nothing.
- Paths in a store are relative, so it can be moved. Nothing in it is unpickled or executed.

A manifest holds each scenario's inputs as given and resolved to SI (a complete case in itself), the seed, the input
files and catalog entries with their digests, the environment, the `source` files, the digests of each stage's `code` by
module, each stage's key, parents, digest and reuse, the warnings and the results. A run that fails or is interrupted
writes one too, with that status.

A list or text of over 4,000 characters among the inputs, the settings or the model's tables is stored once in
`values/`, however many scenarios, units and runs have it. The manifest holds `{"$value": DIGEST}` in its place, and
lists the digests under `values`. A long list of sections, such as inspections, has references to the tables inside it.
Every command reads a manifest with its values put back. A run that has the same value mends a damaged copy.

A fleet adds these:

```
runs/RUN/manifest.json           kind "fleet": files, units, changes, shared stages, and `outputs` with digests
runs/RUN/manifest.json           kind "unit": an ordinary manifest, with `unit` and `fleet_run`
units/KEY.json                   the run that has assessed these inputs, and its results' warnings
fleets/DIGEST/latest.json        each unit's last result and those that have left, under the digest of the fleet's name
fleets/DIGEST/alerts-*.json      the verdicts and removals that each Prefect server has been told
```

Life tables and fits are ordinary artifacts. A unit has no arrays or report of its own. Its manifest holds its complete
case, which gives bit-identical results as an ordinary run. A unit whose run is lost or damaged is computed again.

Format 1 has no `values/` or `source/`, and records no commit, processor, workers, fixed trials, columns or digests of
results. `tests/store/format_1/` holds bundles that prove that it still opens.
"""
