"""Finite-element results: their files, their cells, and the keys of a case that name them.

Cells may be triangles, quadrilaterals, tetrahedra, wedges and bricks, linear or quadratic, or linear pyramids. meshio
cannot read quadratic wedges, so those must come in a `.frd`, where a section needs `*EL FILE, OUTPUT=2D`. Nodes at one
place are joined.

Values may be at the nodes or at the cells. Those at cells are carried to the nodes along their gradients, so that a
peak at a surface is not cut off. That smooths a jump between cells, and a warning says if it lowers a cell's stress by
over 5% of the largest. The XDMF standard gives six components by rows, but meshio writes them in whatever order it was
given, so a warning says which order was read.

A mesh is refused, with the cause, for a missing field, a NaN, an inverted, repeated or unknown cell, a negative radius
or a file that is cut short. Messages count nodes and cells from 0. A run's record holds the nodes, the cells and the
fields that were used, so a bundle replays by itself.
"""
