"""Conditional sampling along lines, for models whose failures are monotone.

One direction is integrated and only the rest is drawn. On each line, bisection finds where failure starts, and the
normal probability beyond that place is shared among strata. Lines come in shifted lattices. It is line sampling
(Koutsourelakis, Pradlwarter and Schuëller, Probab. Eng. Mech. 19, 2004) with strata in place of an exact root, which
keeps it unbiased and lets it carry inspections' weights, several modes and every time at once.
"""
