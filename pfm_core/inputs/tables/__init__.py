"""Tables from CSV and xlsx files, the catalog or the case: from bytes to sheets, to a grid, to columns in SI.

These are read, and give the same result as a clean file:

- UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. Anything else is taken as Windows-1252, in case files too,
  and its letters beyond ASCII get a warning.
- Commas, semicolons, tabs, bars or runs of spaces between the columns, which may be in any order.
- Title rows, blank rows, `# comment` lines, R's row names and quotes, and the index of pandas, all of which are passed
  over.
- A header in other letter case or spacing, or with its two words swapped, as in `Max Stress` or `stress.max`.
- A unit as `stress [MPa]`, `Stress (MPa)`, `stress_MPa`, `Stress, MPa` or R's `stress..MPa.`, in a second row, or in
  the cells. `kg` or `lb` in a unit of stress or of K is a force.
- Decimal points or commas; `1,200`, `1.200`, `1 200` or `1'200` for twelve hundred; and `10^7`, `2.5x10^6` or `3×10⁻⁹`.

These get a warning:

- A row labelled `Total` or `Sum`, or one labelled `Mean`, `Max` or the like that ends a column of numbers or sums up
  the rows above. It is set aside.
- A title with another unit than the case gives for bare numbers, or with the `R = 0.7` of a curve, and words just above
  a header, such as `Cumulative` over `cycles`. They are not read.
- A column that is not read, if it holds numbers other than row numbers, if it may hold several tables apart (`gauge`,
  `location`), or if the table lacks a column that it could have.
- A blank row above the values of a single column.

These are refused:

- An empty cell, `NA`, NaN, text, an uncomputed formula or an unclosed quote; and a blank row between the values of a
  single column.
- `1,150`, or `1.150` between semicolons, when no other cell proves the decimal mark.
- A unit in a second row, in a cell or in a column `unit` that differs from the header's.
- Two columns with one meaning, two worksheets that both hold the table, and a slip in the name of a column that the
  table lacks.
"""

from pfm_core.inputs.tables.table import Table, TableOf

__all__ = ["Table", "TableOf"]
