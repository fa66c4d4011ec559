"""Direct integration with no table, beside `damocles.fracture.grow`, on a Newman-Raju surface crack.

The crack keeps a/c = 0.5 in a plate 25 mm thick and 200 mm wide. Each trial has its own size, stress and toughness.
Both sides get the same values; pfm's time also covers drawing them. Errors are against SciPy's quadrature of
damocles's own K. damocles gets the coarsest grid that meets the allowed error, the quickest of several batch sizes,
and pfm's setting of the allocator. Runs alternate, on one core. Times are processor time.
"""

import math
import time
from itertools import product

import numpy as np
from damocles.fracture import ParisLaw, grow
from damocles.newman_raju import NewmanRajuSurfaceCrack
from measuring import REPEATS, one_core, with_range
from scipy.integrate import quad
from scipy.optimize import brentq
from surface_crack import ASPECT_RATIO, RANDOM_TOUGHNESS, THICKNESS, WIDTH, Ours

from pfm_core.monte_carlo.cluster.allocator import keep_freed_memory

ALLOWED_ERROR, CHECKED_CRACKS = 1e-4, 200
GEOMETRY, LAW = NewmanRajuSurfaceCrack(THICKNESS, WIDTH / 2, ASPECT_RATIO), ParisLaw(1e-11, 3.0)
GRIDS, SIZES_A_CALL, CHUNKS = range(20, 1001, 20), (2_000, 8_000), (25, 100, 250)


def their_lives(cracks, sizes_a_call, **settings):
    calls = np.array_split(cracks, math.ceil(cracks.shape[1] / sizes_a_call), axis=1)
    return np.hstack([grow(a, stress, GEOMETRY, LAW, k, **settings).cycles_to_failure for a, stress, k in calls])


def their_speed(cracks, **settings):
    began = time.process_time()
    return their_lives(cracks, **settings).size / (time.process_time() - began)


def true_life(size, stress, toughness):
    def intensity(depth):
        return float(GEOMETRY.y(depth)) * stress * math.sqrt(math.pi * depth)

    critical = brentq(lambda depth: intensity(depth) - toughness, size, GEOMETRY.a_max, xtol=1e-14)
    return quad(lambda depth: 1 / (LAW.c * intensity(depth) ** LAW.m), size, critical, epsrel=1e-10)[0]


def rows():
    keep_freed_memory()
    ours = Ours(RANDOM_TOUGHNESS)
    cracks = ours.cracks()
    checked = cracks[:, :CHECKED_CRACKS]
    truth = np.array([true_life(*crack) for crack in checked.T])

    def error(lives):
        return np.abs(lives[:CHECKED_CRACKS] / truth - 1).max()

    with one_core():
        grid = next(grid for grid in GRIDS if error(their_lives(checked, 1000, n_grid=grid)) < ALLOWED_ERROR)
        choices = [{"sizes_a_call": n, "chunk_size": size, "n_grid": grid} for n, size in product(SIZES_A_CALL, CHUNKS)]
        best = max(choices, key=lambda settings: their_speed(cracks[:, :16_000], **settings))
        theirs, direct = np.array([(their_speed(cracks, **best), ours.speed()) for _ in range(REPEATS)]).T
        tabled, free = Ours(RANDOM_TOUGHNESS, table=True).speed(), Ours(RANDOM_TOUGHNESS, "crack.shape=free").speed()
        other = Ours(RANDOM_TOUGHNESS, "material.growth.exponent=3.2").speed()

    chosen = "`n_grid={n_grid}`, `chunk_size={chunk_size}`, {sizes_a_call:,} sizes a call".format(**best)
    yield f"damocles, lives a second; {chosen}", with_range(theirs, ",.0f")
    yield "pfm with no table, lives a second", with_range(direct, ",.0f")
    yield "pfm over damocles", with_range(direct / theirs, ".0f")
    errors = f"{error(their_lives(checked, **best)):.1e}; {error(ours.lives()):.1e}"
    yield "worst error of a life: damocles; pfm", errors
    yield "pfm with an exponent of 3.2, which takes a logarithm, over 3", f"{other / np.median(direct):.2f}"
    yield "pfm's table over its own integration", f"{tabled / np.median(direct):.0f}"
    yield "pfm with no table and a free shape, which damocles lacks, lives a second", f"{free:,.0f}"
