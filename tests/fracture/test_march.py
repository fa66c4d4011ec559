"""The march against closed forms, and against scipy's integration of the plain functions."""

import math
from dataclasses import replace

import numpy as np
import pytest
from fracture_reference import example, integrated
from scipy.integrate import quad
from scipy.optimize import brentq

from pfm_core import PfmError
from pfm_core.fracture import (
    GEOMETRIES,
    Crack,
    Criterion,
    Geometry,
    Law,
    Loading,
    Profiles,
    Residual,
    Transition,
    Willenborg,
    grow,
    solution,
    state,
)
from pfm_core.fracture.geometry.weight_function import equivalent_stress
from pfm_core.fracture.growth import traced

pytestmark = pytest.mark.slow  # the first test of a fresh checkout compiles the march

STRESS, FIRST = 200e6, 1e-3
PARIS = example("paris", threshold=0.0)
PULSE = Loading.of_cycles(STRESS, 0.0)
BENT = Loading([[0.0, 400e6], [0.0, 0.0]], [[0, 1]], [1.0])
FRACTURE = {"fracture": example("toughness")}
WIDE = Crack(GEOMETRIES["through"], PULSE, [PARIS], FIRST, criteria=FRACTURE)
SURFACE = Crack(example("surface"), PULSE, [PARIS], FIRST, 2e-3, FRACTURE)
CRITICAL = (50e6 / STRESS) ** 2 / np.pi
DEPTHS = np.array([0.0, 1e-3, 4e-3, 0.02])
NOTCH = Profiles(DEPTHS, [[1.0, 0.6, 0.2, 0.0]], [[650.0, 600, 500, 350], [300.0, 320, 400, 600]])


def life(size, first=FIRST):
    """Of WIDE."""
    return 2 * (first**-0.5 - size**-0.5) / (1e-11 * (STRESS / 1e6) ** 3 * np.pi**1.5)


def size_at(time):
    return (FIRST**-0.5 * (1 - np.clip(time, 0, life(CRITICAL)) / life(np.inf))) ** -2


def names(growth):
    return [growth.ends[each] for each in growth.end]


def tabulated(sizes, factors, **changes):
    return replace(WIDE, geometry=example("tabulated", table=[sizes, factors]), **changes)


def test_a_wide_plate_has_the_closed_form():
    first = np.geomspace(1e-7, 0.999 * CRITICAL, 50)
    growth = grow(replace(WIDE, size=first))
    assert growth.time == pytest.approx(life(CRITICAL, first), rel=1e-6)
    assert growth.final_sizes[0] == pytest.approx(CRITICAL, rel=1e-6)
    assert growth.ended_by("fracture").all()


@pytest.mark.parametrize("exponent", [2, 3, 3.5, 4, 5])
def test_whole_and_other_exponents_have_the_closed_form(exponent):
    law = PARIS.given(exponent=exponent)
    expected = quad(lambda a: 1e11 / (STRESS / 1e6 * np.sqrt(np.pi * a)) ** exponent, FIRST, CRITICAL)[0]
    assert grow(replace(WIDE, laws=[law])).time == pytest.approx(expected, rel=1e-6)


def test_a_path_is_traced_at_shares_of_its_logarithmic_growth():
    shares = np.linspace(0, 1, 9)
    times, sizes = traced(WIDE, shares)
    assert sizes[0, :, 0] == pytest.approx(FIRST * (CRITICAL / FIRST) ** shares, rel=1e-6)
    assert times == pytest.approx(life(sizes[0]), rel=2e-6)


@pytest.mark.parametrize("horizon", [np.inf, 1e9])  # by quadrature, and by steps
def test_sizes_at_times_in_any_order(horizon):
    starts, times = np.array([0.0, 3e4]), np.array([9e4, 0, np.inf, 2e4, 1.05e5, -5, 2e4, 1e7])
    crack = replace(WIDE, start_time=starts, horizon=horizon)
    assert grow(crack, times).sizes[0] == pytest.approx(size_at(times[:, None] - starts), rel=2e-5)
    each_its_own = np.column_stack([times, times[::-1]])
    assert grow(crack, each_its_own).sizes[0] == pytest.approx(size_at(each_its_own - starts), rel=2e-5)


def test_sizes_at_fractions_of_the_life():
    fractions = np.array([0.99, 0, 0.5, 1])
    growth = grow(replace(WIDE, start_time=5e4), fractions=fractions)
    assert growth.sizes[0, :, 0] == pytest.approx(size_at(fractions * life(CRITICAL)), rel=2e-5)


ASSEMBLIES = {
    **{name: replace(SURFACE, geometry=example(name)) for name in GEOMETRIES},
    "a fixed shape": replace(SURFACE, free_shape=False),
    "a deep and narrow crack": replace(SURFACE, size=3e-3, half_length=1e-3),
    "tension and bending out of phase": replace(
        SURFACE,
        loading=Loading([[150e6, 0], [-20e6, 250e6], [30e6, -60e6]], [[0, 1], [2, 1], [0, 2]], [3, 1, 2], period=7.0),
        laws=[example("walker")],
    ),
    "the worse of two pairings": replace(
        SURFACE, loading=Loading([[150e6, 0], [0, 200e6], [0, 0]], [[0, 2], [1, 2]], [[1, 0], [0, 1]])
    ),
    "cycles and holds that add": replace(
        SURFACE,
        loading=Loading([[STRESS], [120e6], [0]], [[0, 2]], [2], holds=[300, 4000, 1e6], period=5.0),
        laws=[PARIS, example("scott"), example("forman")],
        rate_factor=3.0,
    ),
    "levels that pass their threshold in turn": replace(
        SURFACE, loading=Loading.of_cycles([STRESS, 60e6, 40e6], [0, 10e6, 5e6], [1, 50, 400]), laws=[example("paris")]
    ),
    "a small cycle just under NASGRO's threshold": replace(
        SURFACE, loading=Loading.of_cycles([STRESS, 65e6], [0, 10e6], [1, 1000]), laws=[example("nasgro", p=0.25)]
    ),
    "temperatures by depth": replace(
        SURFACE,
        loading=replace(PULSE, profiles=replace(NOTCH, stresses=None)),
        laws=[example("curves")],
        criteria={"fracture": example("toughness_by_temperature")},
    ),
    "a toughness that falls in time": replace(
        SURFACE, criteria={"aged": example("irradiated_toughness", factor=0.2)}, horizon=1e6, start_time=1e4
    ),
}


@pytest.mark.parametrize("name", ASSEMBLIES)
def test_an_assembly_agrees_with_scipy(name):
    crack = ASSEMBLIES[name]
    is_smooth = all(law.is_smooth for law in crack.laws) and name != "corner_at_hole"  # it crosses a corner at a = c
    expected, tolerance = integrated(crack), 1e-5 if is_smooth else 1e-4
    times = crack.start_time + np.array([0.3, 0.9]) * (expected.time - crack.start_time)
    for growth in (grow(crack), timed := grow(crack, times)):
        assert names(growth) == [expected.end]
        assert growth.time == pytest.approx(expected.time, rel=tolerance)
        assert growth.final_sizes[:, 0] == pytest.approx(expected.final_sizes, rel=1e-4)
    assert pytest.approx(np.array([expected.sizes_at(each) for each in times]), rel=1e-4) == timed.sizes[..., 0].T


@pytest.mark.parametrize("free_shape", [False, True])
def test_a_profile_of_stress_agrees_with_scipy(free_shape):
    loading = Loading([[80e6, 0, 300e6], [0, 0, -50e6]], [[0, 1]], [1], profiles=NOTCH)
    crack = replace(SURFACE, loading=loading, laws=[example("sigmoidal_table")], size=3e-4, half_length=4e-4)
    crack = replace(crack, free_shape=free_shape, final_size=0.01)
    assert grow(crack).time == pytest.approx(integrated(crack, 1e-7).time, rel=2e-4)


@pytest.mark.parametrize("profile", [([0.0, 0.02], [1.0, -1]), ([0.0, 1e-4, 5e-4], [-1.0, -0.8, 0.1])])
def test_a_profile_with_few_depths_holds_before_between_and_beyond_them(profile):
    (depths, stresses), sizes = np.array(profile), np.geomspace(1e-6, 0.015, 40)
    crack = replace(SURFACE, size=sizes, half_length=2 * sizes)
    found = state(replace(crack, loading=Loading([[0, 0, STRESS]], profiles=Profiles(depths, [stresses])))).intensities
    expected = [equivalent_stress(depths, stresses, each, 0.5, each / 0.02) for each in sizes]
    assert pytest.approx(np.array(expected), abs=1e-3) == (found / state(crack).intensities).T


def test_a_linear_profile_that_is_deeper_than_the_wall_has_the_reference_stress_of_tension_and_bending():
    crack, profile = replace(SURFACE, criteria={"it": example("collapse")}), Profiles([0, 0.1], [[1.0, -4.0]])
    found = state(replace(crack, loading=Loading([[0, 0, STRESS]], profiles=profile))).ratios["it"]
    assert found == pytest.approx(state(replace(crack, loading=Loading([[STRESS / 2, STRESS / 2]]))).ratios["it"])


def test_a_rate_factor_of_zero_arrests_a_retarded_crack():
    growth = grow(replace(WIDE, loading=replace(PULSE, retardation=Willenborg(400e6)), rate_factor=[0.0, 1.0]))
    assert growth.time == pytest.approx([np.inf, life(CRITICAL)], rel=1e-4)


@pytest.mark.parametrize("above", [0.5, 1e-3, 1e-8])
def test_scotts_law_from_just_above_its_threshold(above):
    first, last = (STRESS / 1e6 * np.sqrt(np.pi * each) for each in (FIRST, CRITICAL))
    threshold = first * (1 - above)

    def integral(excess):
        return 2 * (excess**0.84 / 0.84 - threshold * excess**-0.16 / 0.16) / (np.pi * (STRESS / 1e6) ** 2 * 2.7e-12)

    crack = replace(WIDE, loading=Loading.sustained(STRESS), laws=[example("scott", threshold=1e6 * threshold)])
    assert grow(crack).time == pytest.approx(integral(last - threshold) - integral(first * above), rel=1e-5)


def test_each_crack_stops_at_its_own_first_end():
    brittle, tough = example("toughness", toughness=[1e9, 20e6, 1e9, 1e9, 1e6, -1e6]), example("toughness")
    crack = replace(
        WIDE,
        criteria={"brittle": brittle, "tough": tough},
        final_size=[1, 1, 5e-3, 1, 1, 1],
        start_time=[0, 0, 0, 9.5e5, 7, 7],
        horizon=1e6,
    )
    growth, sizes = grow(crack), np.array([CRITICAL, CRITICAL * 0.4**2, 5e-3, size_at(5e4), FIRST, FIRST])
    assert names(growth) == ["tough", "brittle", "final_size", "horizon", "brittle", "brittle"]
    assert growth.final_sizes[0] == pytest.approx(sizes, rel=1e-5)
    assert growth.time == pytest.approx(crack.start_time + life(sizes), rel=1e-5)


def test_a_law_ends_a_life_at_its_instability():
    law, last = example("sigmoidal"), (90e6 / STRESS) ** 2 / np.pi
    growth = grow(replace(WIDE, laws=[law], criteria={}))
    assert names(growth) == ["instability"]
    assert growth.final_sizes[0] == pytest.approx(last, rel=1e-5)
    assert growth.time == pytest.approx(quad(lambda a: 1 / law.rate(STRESS * np.sqrt(np.pi * a)), FIRST, last)[0], 1e-5)


@pytest.mark.parametrize(("horizon", "end"), [(np.inf, "arrest"), (1e12, "horizon")])
@pytest.mark.parametrize("times", [(), (1e11,)])
def test_a_crack_stops_where_k_falls_to_the_threshold(horizon, end, times):
    crack = tabulated([1e-4, 0.01], [1.0, 0.0], laws=[example("paris")], size=[1e-5, FIRST], horizon=horizon)
    stop = brentq(lambda a: STRESS * crack.geometry.at(a).deep - 3e6, 5e-3, 0.01)
    growth = grow(crack, times)
    assert (names(growth), growth.time.tolist()) == ([end] * 2, [horizon] * 2)
    for sizes in (growth.final_sizes[0], *growth.sizes[0]):
        assert sizes == pytest.approx([1e-5, stop], rel=1e-4)


@pytest.mark.parametrize("exponent", [2.0, 3.0, 8.0])
def test_a_crack_never_passes_a_depth_at_which_k_changes_sign(exponent):
    first = np.geomspace(1e-4, 0.01, 20)
    growth = grow(Crack(SURFACE.geometry, BENT, [PARIS.given(exponent=exponent)], first, free_shape=False))
    assert growth.ended_by("arrest").all()
    assert growth.final_sizes[0] == pytest.approx(brentq(lambda a: SURFACE.geometry.at(a).deep_bending, 1e-3, 0.02))


def test_a_rate_that_drops_steeply_is_no_arrest():
    def dropping(size):
        return 1e-6 if size < 5e-3 else 1e-15

    assert grow(replace(WIDE, laws=[Law(dropping)])).time == pytest.approx((CRITICAL - 5e-3) / 1e-15, rel=1e-4)


def test_a_path_goes_on_from_where_it_ended():
    first = grow(replace(SURFACE, horizon=1.5e5))
    rest = grow(replace(SURFACE, size=first.final_sizes[0], half_length=first.final_sizes[1], start_time=first.time))
    whole = integrated(SURFACE)
    assert rest.time == pytest.approx(whole.time, rel=1e-5)
    assert rest.final_sizes[:, 0] == pytest.approx(whole.final_sizes, rel=1e-5)


def test_a_surface_crack_becomes_a_through_crack_at_the_wall():
    def through(cracks):
        criteria = {"break": example("toughness", toughness=90e6)}
        return replace(cracks, geometry=GEOMETRIES["through"], size=cracks.half_length, criteria=criteria)

    leak, broken = integrated(replace(SURFACE, criteria={})), integrated(SURFACE)
    rest = life((90e6 / STRESS) ** 2 / np.pi, leak.final_sizes[1])
    crack = replace(SURFACE, criteria={"fracture": example("toughness", toughness=[50e6, 1e9])})
    growth = grow(replace(crack, transition=Transition("largest_size", through)), [1e5, leak.time + rest / 2])
    assert names(growth) == ["fracture", "break"]
    assert growth.time == pytest.approx([broken.time, leak.time + rest], rel=1e-5)
    assert growth.sizes[:, 0, 1] == pytest.approx(leak.sizes_at(1e5), rel=1e-4)
    assert life(growth.sizes[0, 1, 1], leak.final_sizes[1]) == pytest.approx(rest / 2, rel=1e-3)


def hump(size):
    return solution(math.sqrt(math.pi * size) * math.exp(-size / 4e-3))


@pytest.mark.parametrize("horizon", [np.inf, 1e12])
@pytest.mark.parametrize(
    ("geometry", "crest"),
    [
        (example("tabulated", table=[[1e-5, 9e-3, 0.01], [1.0, 0.1, 0.1]]), (1e-5 + 8.99e-3 / 0.9) / 3),
        (example("tabulated", table=[[1e-5, 3e-3, 3.01e-3, 3.02e-3, 0.01], [1.0, 1, 3, 1, 1]]), 3.01e-3),
        (Geometry(hump), 2e-3),
    ],
)
def test_a_crest_of_k_that_barely_reaches_the_toughness_is_not_missed(geometry, crest, horizon):
    first, peak = np.geomspace(2e-5, 0.9 * crest, 30), STRESS * geometry.at(crest).deep
    for share, end in ((1 - 1e-5, "fracture"), (1 + 1e-3, "final_size")):
        criteria = {"fracture": example("toughness", toughness=share * peak)}
        growth = grow(Crack(geometry, PULSE, [PARIS], first, None, criteria, final_size=8e-3, horizon=horizon))
        assert set(names(growth)) == {end}


def test_a_tip_that_rides_its_threshold():
    """In bending, the deepest point grows only as fast as the crack's lengthening keeps its K at the threshold."""
    threshold, plate = 40e6, example("surface", width=np.inf)
    crack = Crack(plate, BENT, [PARIS.given(threshold=threshold)], FIRST, final_size=0.015)

    def depth(c):
        return brentq(lambda a: 400e6 * plate.at(a, c).deep_bending - threshold, 0.01, 0.02)

    def slowness(c):
        return 1 / PARIS.rate(400e6 * plate.at(depth(c), c).surface_bending)

    last = brentq(lambda c: depth(c) - 0.015, 0.05, 0.12)
    growth = grow(replace(crack, size=depth(0.05), half_length=0.05))
    assert growth.final_sizes[1] == pytest.approx(last, rel=2e-3)
    assert growth.time == pytest.approx(quad(slowness, 0.05, last)[0], rel=1e-3)


def test_a_refinement_brings_a_rough_life_nearer():
    crack = Crack(example("edge"), PULSE, [example("forman")], np.geomspace(1e-4, 0.01, 8))  # it runs past its pole
    coarse, fine, finest = (grow(crack, fractions=[0.5], refinement=each).time for each in (1, 1000, 10_000))
    assert coarse == pytest.approx(finest, rel=1e-5)
    assert fine == pytest.approx(finest, rel=1e-7)


def step(size, low, high):
    return high if size >= 5e-3 else low


@pytest.mark.parametrize("horizon", [np.inf, 1e9])
@pytest.mark.parametrize(("low", "high"), [(0.0, 1.0), (-5.0, np.inf), (0.5, 2.0), (1 - 1e-9, 1.5)])
def test_a_criterion_that_jumps(low, high, horizon):
    growth = grow(replace(WIDE, criteria={"step": Criterion(step).given(low=low, high=high)}, horizon=horizon))
    assert names(growth) == ["step"]
    assert growth.time == pytest.approx(life(5e-3), rel=2e-5)


def test_the_share_of_the_life_out_of_range():
    growth = grow(tabulated([2e-3, 0.1], [1.0, 1.0], size=[FIRST, 3e-3]))
    assert growth.share_out_of_range == pytest.approx([life(2e-3) / life(CRITICAL), 0], abs=0.1)


def sqrt(value):
    """Named as the function of `math` that it calls."""
    return math.sqrt(value)


def test_a_users_own_functions_are_parts():
    def with_a_factor(size, factor=2.0):
        return solution(factor * sqrt(np.pi * size))

    def ageing(time, acceleration):
        return acceleration * time

    assert grow(replace(WIDE, geometry=Geometry(with_a_factor))).time == pytest.approx(life(CRITICAL / 4) / 8, rel=1e-6)
    law = Law(ageing, in_time=True).given(acceleration=1e-9)
    crack = replace(WIDE, loading=Loading.sustained(STRESS), laws=[law], horizon=1e4)
    assert grow(crack).time == pytest.approx(np.sqrt(2 * (CRITICAL - FIRST) / 1e-9), rel=1e-5)
    with pytest.raises(ValueError, match="ageing depends on the time"):
        grow(replace(crack, horizon=np.inf))


def broken_law(size, rate):
    return 1e-8 if size < 5e-3 else rate / abs(rate)


def broken_geometry(size):
    return solution(math.sqrt(size), deep_bending=math.sqrt(5e-3 - size) + math.sqrt(size))


@pytest.mark.parametrize("horizon", [np.inf, 1e12])
@pytest.mark.parametrize(
    "changes",
    [
        {"laws": [Law(broken_law).given(rate=[1.0, 0.0])]},
        {"laws": [Law(broken_law).given(rate=[1.0, -1.0])]},
        {"rate_factor": [1.0, -1.0]},
        {"criteria": {"broken": Criterion(lambda size: math.sqrt(5e-3 - size))}},
        {"geometry": Geometry(broken_geometry, bends=True), "loading": BENT, "criteria": {}},
    ],
)
def test_a_negative_rate_or_no_number_is_an_error_and_never_a_survival(changes, horizon):
    with pytest.raises(PfmError, match="negative or not a number"):
        grow(replace(WIDE, horizon=horizon, **changes))


@pytest.mark.parametrize("free_shape", [False, True])
@pytest.mark.parametrize("count", [0, 1, 17, 144, 145, 200])
def test_a_result_does_not_depend_on_the_place_in_the_batch(count, free_shape):
    random = np.random.default_rng(0)
    size, shape, scale, rate, toughness = np.exp(random.normal(size=(5, 200)) / 2)
    batch = Crack(
        example("surface"),
        Loading([[60e6, 80e6], [0, 0], [20e6, 0]], [[0, 1], [0, 2]], [1, 9], scale=scale),
        [example("nasgro", coefficient=1e-11 * rate)],
        FIRST * size,
        FIRST * size * shape,
        {"fracture": example("toughness", toughness=20e6 * toughness)},
        free_shape,
    )
    rows, whole = random.permutation(200)[:count], grow(batch, fractions=[0.5, 0.9])
    some = grow(batch.take(rows), fractions=[0.5, 0.9])
    assert {"arrest", "fracture"} <= set(names(whole))
    for name in ("time", "end", "final_sizes", "share_out_of_range", "sizes"):
        np.testing.assert_array_equal(getattr(some, name), getattr(whole, name)[..., rows], strict=True)


@pytest.mark.parametrize(
    ("depths", "stresses"),
    [
        ([0, 3, 3.1, 3.3, 3.4], [0, 0, 400, 400, -50]),
        ([0, 3, 4, 5, 6], [0, 0, 300, 0, -200]),
        ([0, 3, 3.2], [90, 90, 0]),
    ],
)
def test_a_crest_of_k_in_a_band_of_residual_stress_is_not_stepped_over(depths, stresses):
    fine = np.union1d(np.multiply(depths, 1e-3), np.geomspace(1e-7, 1, 700))
    band = Profiles(fine, [np.interp(fine * 1e3, depths, stresses) * 1e6])
    crack = Crack(GEOMETRIES["edge"], replace(PULSE, scale=0.5, residual=Residual(1.0, band)), [PARIS], FIRST)
    sizes = np.geomspace(1e-3, depths[-1] * 1e-3, 20_000)
    highest = np.maximum.accumulate(state(replace(crack, size=sizes)).intensities[0])
    toughness = highest[-1] * np.linspace(0.8, 0.998, 200)
    criteria = {"fracture": example("toughness", toughness=toughness)}
    found = grow(replace(crack, size=np.geomspace(2e-5, 1e-3, 200)[::-1], criteria=criteria)).final_sizes[0]
    np.testing.assert_allclose(found, sizes[np.searchsorted(highest, toughness)], rtol=1e-3)
