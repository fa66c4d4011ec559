import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from pfm_core.fracture import CRITERIA, GEOMETRIES, LAWS, Crack, Geometry, Loading, solution
from pfm_core.life_tables.building import build_table, joined, one_of
from pfm_core.life_tables.cubic import Axis, in_plane, rough_cells
from pfm_core.life_tables.layout import INTEGRATED, Family, Grid, life_fractions, log_axis
from pfm_core.life_tables.lookup import LifeTable

RANDOM = np.random.default_rng(5)
SIZES, FRACTIONS = log_axis(1e-5, 0.1, 0.1), life_fractions(0.99, 24)


def plate(size, stress):
    law = LAWS["paris"].given(coefficient=1e-11, exponent=3, threshold=4e6)
    criteria = {"toughness": CRITERIA["toughness"].given(toughness=60e6)}
    return Crack(GEOMETRIES["through"], Loading.of_cycles(1.0, 0.0, scale=stress), [law], size, criteria=criteria)


def closed_form(size, stress):
    per_root = stress / 1e6 * np.sqrt(np.pi)
    life = np.maximum(2 * (size**-0.5 - per_root / 60) / (1e-11 * per_root**3), 0)
    return np.where(per_root * np.sqrt(size) > 4, life, np.inf)


def test_a_cubic_is_exact_on_uneven_axes_and_gives_nothing_beyond_them():
    rows, columns = np.cumsum(RANDOM.uniform(0.01, 1, (2, 9)), axis=1)
    at = tuple(np.append(RANDOM.uniform(axis[0], axis[-1], 200), axis[-1] + 1) for axis in (rows, columns))
    values, cells = rows[:, None] ** 3 * (columns**3 - columns), np.zeros((8, 8))
    found, _ = in_plane(values, cells, cells > 0, (Axis.of(rows), Axis.of(columns)), at)
    assert found[:-1] == pytest.approx((at[0] ** 3 * (at[1] ** 3 - at[1]))[:-1], rel=1e-8, abs=1e-8)
    assert np.isnan(found[-1])


def test_only_the_cells_around_a_corner_are_rough():
    nodes = np.linspace(0, 2, 21)
    assert np.flatnonzero(rough_cells(np.abs(nodes - 1.05), [nodes], 1e-4)).tolist() == [8, 9, 10, 11, 12]


def test_every_crack_gets_its_closed_form_on_the_table_beside_its_steps_and_off_it():
    family = Family(plate)
    table = build_table(family, Grid(SIZES, FRACTIONS, log_axis(5e7, 5e8, 0.05), "stress", "Pa"))
    size, stress = 10 ** RANDOM.uniform(-6, -0.5, 3000), 10 ** RANDOM.uniform(7.5, 9, 3000)
    lookup, expected = LifeTable(family, table), closed_form(size, stress)
    lives = lookup.lives(size, stress)[0]
    assert lives == pytest.approx(expected, rel=2 * table.attrs["max_relative_error"])
    assert 0 < table.attrs["max_relative_error"] < 3e-4

    times = RANDOM.random((2, 3000)) * np.nan_to_num(expected, posinf=0)
    sizes = (size**-0.5 - times * 1e-11 * (stress / 1e6 * np.sqrt(np.pi)) ** 3 / 2) ** -2
    assert lookup.sizes(size, stress, lives, times)[0] == pytest.approx(sizes, rel=1e-3)


def test_added_sizes_leave_nothing_to_integrate_and_tables_can_be_joined():
    family = Family(lambda size, _: plate(size, 2e8))
    plain, split = (build_table(family, Grid(SIZES, FRACTIONS, splits=splits)) for splits in (0, 7))
    shares = [np.diff(np.log(each["size"]))[each["life_method"][0] == INTEGRATED].sum() for each in (plain, split)]
    assert shares[1] < 1e-3 * shares[0]
    size = 10 ** RANDOM.uniform(-5, -1.6, 2000)
    assert LifeTable(family, split).lives(size)[0] == pytest.approx(closed_form(size, 2e8), rel=3e-4)
    assert one_of(joined([plain, split]), 1).equals(split)


class Counting(Family):
    """It notes how many cracks the look-up leaves to be integrated."""

    def grown(self, size, *others, **limits):
        self.__dict__["integrated"] = size.size
        return super().grown(size, *others, **limits)


def test_a_toughness_and_a_final_size_are_looked_up_as_the_closed_form_has_them():
    family = Counting(lambda size, stress: replace(plate(size, stress), criteria={}))
    stresses, limits = log_axis(1.5e8, 3e8, 0.05), ("toughness", "final_size")
    table = build_table(family, Grid(SIZES, FRACTIONS, stresses, "stress", "Pa", limits=limits))
    size, stress, toughness, final = 10 ** RANDOM.uniform([-4.5, 8.16, 6.5, -3.5], [-1.5, 8.47, 8.5, 0], (3000, 4)).T
    lives = LifeTable(family, table).lives(size, stress, {"toughness": toughness, "final_size": final})[0]

    per_root = stress / 1e6 * np.sqrt(np.pi)
    last = np.minimum((toughness / 1e6 / per_root) ** 2, final)
    expected = np.maximum(2 * (size**-0.5 - last**-0.5) / (1e-11 * per_root**3), 0)
    expected[(per_root * np.sqrt(size) <= 4) & (last > size)] = np.inf
    assert lives == pytest.approx(expected, rel=2e-5)
    assert table.attrs["max_relative_error"] < 3e-4
    assert 0 < family.integrated < 600
    assert min((lives == 0).mean(), (lives == np.inf).mean(), (last == final).mean()) > 0.05


def humped(size):
    """K has a crest near 2 mm, and passes it again at 17 mm."""
    return solution(math.sqrt(math.pi * size) * (1 + 2 * math.exp(-((size / 3e-3) ** 2))), largest_size=0.1)


@pytest.mark.slow
def test_a_toughness_is_met_where_k_first_reaches_it_though_k_falls_on_the_way():
    law = LAWS["paris"].given(coefficient=1e-11, exponent=3)
    family = Counting(lambda size, _: Crack(Geometry(humped), Loading.of_cycles(1e8, 0.0), [law], size))
    table = build_table(family, Grid(log_axis(1e-5, 0.1, 0.05), FRACTIONS, limits=("toughness",)))

    def k(size):
        return 100 * humped(size).deep

    def life(first, toughness):
        sizes = np.geomspace(first, 0.1, 2000)
        past = next((at for at, each in enumerate(sizes) if k(each) >= toughness), None)
        last = first if past == 0 else brentq(lambda a: k(a) - toughness, *sizes[past - 1 : past + 1]) if past else 0.1
        return quad(lambda a: 1e11 / k(a) ** 3, first, last, limit=200)[0]

    size, toughness = 10 ** RANDOM.uniform(-4.5, -2, 300), 10 ** RANDOM.uniform(1, 1.8, 300)
    toughness[:40] = k(1.8e-3) * RANDOM.uniform(0.98, 1.02, 40)
    lives = LifeTable(family, table).lives(size, 1.0, {"toughness": 1e6 * toughness})[0]
    assert lives == pytest.approx(list(map(life, size, toughness)), rel=2e-4)
    assert 20 < family.integrated < 200
