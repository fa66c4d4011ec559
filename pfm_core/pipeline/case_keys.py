"""The keys that a case has besides those of its model's schema, and what each means."""

CASE_KEYS = {
    "analysis": "What to compute, and how precisely.",
    "sources": 'The status of your own values, by dotted key or by table, as in `crack = { status = "assumed" }`. '
    "The statuses `published`, `derived`, `measured` and `fitted` also need a `source`.",
    "model": "The name of the model, which decides the case's other keys.",
    "title": "A title for the results, of up to 300 characters. The default is the file's name.",
    "scenarios": "Up to 200 variants, each as `[scenarios.NAME]` with the keys that it changes. The case itself is "
    "the scenario `base`.",
}
