"""Laws fitted to field data. The numerics read no file and print nothing, so that models can use them.

The JSON of every fit has `source`, `sha256`, `options` (those that say how to read the file), `unused_columns`,
`case_lines`, `case_keys` (those lines as a mapping), `warnings` and `plot`. Its `columns` has rows of `file`, `header`,
`read_as` and `unit`. A key that does not apply is `null`.

`pfm fit mixedness` has `mixedness`, `mixedness_factor_sd`, `wall_shares` (by cup), `readings`, `outlet_variation`,
`source`, `sha256`, `columns`, `case_lines` and `warnings`.
"""
