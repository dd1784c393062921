"""Mixed steps, piles and copies do not mislead a selector, and clean records are left alone."""

from pathlib import Path

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose

import dirkde_nb as dk
from dirkde_nb.basics.weighted_sample import Sample
from dirkde_nb.coords.systems import resolve
from dirkde_nb.observations.diagnosis import prepare

pytestmark = pytest.mark.filterwarnings(
    "error::dirkde_nb.TiesWarning", "ignore::dirkde_nb.EdgeWarning"
)
K, DEGREES = dk.DirectionalKDE, resolve("degrees")
TRUTH = dk.Mixture([0.65, 0.35], DEGREES.to_vectors([240, 60]), [4, 3])
METHODS = "auto", "emi", "ami", "rot", "lcv", "lscv", "tay", "oli"


def record(name):
    return np.loadtxt(Path(__file__).parents[1] / "inputs" / name, skiprows=1)


def angles(n, seed=0):
    return DEGREES.from_vectors(TRUTH.sample(n, seed))


def places(n, spread=3.0):
    return np.random.default_rng(0).normal([48.85, 2.35], spread, (n, 2))


def rounded(x, step):
    return step * np.round(x / step)


def mixed(x, step, share, fine=1):
    coarse, rest = np.split(x, [round(share * len(x))])
    return rounded(np.concatenate([rounded(coarse, step), rest]), fine)


def chosen(x, method="auto", coords="degrees", **options):
    return dk.select_bandwidth(x, method, coords, **options).h


def error(x):
    grid = DEGREES.to_vectors(np.arange(0, 360, 0.5))
    return np.mean((K(coords="degrees").fit(x).estimate_.pdf(grid) - TRUTH.pdf(grid)) ** 2)


def test_the_record_in_tens_and_whole_degrees():
    kde = K(coords="compass").fit(record("mixed_rounding.csv"))
    assert_allclose(np.degrees(kde.bandwidth_), 8.3, rtol=0.05)
    assert kde.resolution_ == 10


def test_an_airport_year_keeps_its_narrow_lobe():
    rng = np.random.default_rng(0)
    airport = rng.normal(
        np.repeat([298, 184, 150], [2000, 1000, 3000]), np.repeat([15, 14, 90], [2000, 1000, 3000])
    )
    filled_in = rng.normal(210, 70, 1700)
    x = np.r_[rounded(airport, 10), filled_in.round()] % 360
    assert_allclose(K(coords="compass").fit(x).modes()[:2], [298, 184], atol=3)


@pytest.mark.parametrize(
    ("step", "share", "fine"),
    [
        (10, 0.99, 1),
        (10, 0.3, 1),
        (10, 0.5, 1e-9),
        (22.5, 0.5, 1),
        (22.5, 0.1, 0.5),
        (15, 0.4, 0.25),
    ],
)
def test_mixed_steps_cost_little_and_more_data_help(step, share, fine):
    small, large = angles(1000), angles(50_000)
    errors = [error(mixed(x, step, share, fine)) for x in (small, large)]
    assert errors[0] < 1.5 * error(rounded(small, step))
    assert errors[1] < min(1.5 * error(rounded(large, step)), errors[0])


@pytest.mark.parametrize("method", METHODS)
def test_every_selector_sees_through_the_ties(method):
    x = angles(1500)
    clean = chosen(x.round(), method)
    assert_allclose(chosen(mixed(x, 10, 0.9), method), chosen(rounded(x, 10), method), rtol=0.1)
    assert_allclose(chosen(mixed(x, 10, 0.3), method), clean, rtol=0.3)
    with pytest.warns(dk.TiesWarning, match="value 0 occurs"):
        assert_allclose(chosen(np.r_[x.round(), np.zeros(80)], method), clean, rtol=0.05)
    with pytest.warns(dk.TiesWarning, match="repeated more than rounding explains"):
        assert_allclose(chosen(np.repeat(x.round(), 4), method), clean, rtol=0.3)


def test_fives_and_tens_are_both_levelled():
    x = angles(30_000)
    x = np.r_[rounded(x[:9000], 10), mixed(x[9000:], 5, 0.4)]
    treatment = prepare(Sample(DEGREES.to_vectors(x))).treatment
    assert_allclose(np.sort(DEGREES.from_vectors(treatment.values).round() % 360), range(0, 360, 5))


@pytest.mark.parametrize("share", [0.3, 0.9])
def test_mixed_steps_with_counts_weights_axes_and_an_offset(share):
    x = mixed(angles(3000), 10, share)
    values, counts = np.unique(x, return_counts=True)
    assert_allclose(chosen(values, counts=counts), chosen(x), rtol=1e-4)
    assert_allclose(chosen((x + 3) % 360, "lscv"), chosen(x, "lscv"), rtol=1e-3)
    for options in {"axial": True}, {"sample_weight": np.random.default_rng(0).uniform(1, 3, 3000)}:
        assert_allclose(chosen(x, **options), chosen(angles(3000), **options), rtol=0.25)


@pytest.mark.parametrize("share", [0.3, 0.9])
def test_mixed_steps_on_the_globe(share):
    x = places(3000, spread=4)
    h = chosen(mixed(x, 1, share, 0.01), "lscv", "latlon")
    assert_allclose(h, chosen(x.round(), "lscv", "latlon"), rtol=0.3)


def test_a_given_step_is_trusted_on_a_mixed_record():
    x = mixed(angles(2000), 10, 0.9)
    assert_allclose(chosen(x, resolution=10), chosen(x), rtol=0.1)


def test_the_record_with_a_pile_of_zeros():
    with pytest.warns(dk.TiesWarning, match="The value 0 occurs 52 times"):
        kde = K(coords="compass").fit(record("zeros2pc.csv"))
    assert_allclose(np.degrees(kde.bandwidth_), 7.7, rtol=0.05)
    assert_allclose(kde.modes(level=0.95), [240, 60], atol=6)


@pytest.mark.parametrize("share", [0, 0.4, 0.9, 1])
def test_a_pile_is_named_by_its_value_and_count_whatever_the_steps(share):
    x = np.r_[mixed(angles(3000), 10, share), np.full(300, 140)]
    weights = np.random.default_rng(0).uniform(1, 3, len(x))
    with pytest.warns(dk.TiesWarning, match=f"The value 140 occurs {np.sum(x == 140)} times:"):
        chosen(x, "rot", sample_weight=weights)


def test_two_piles_on_the_globe_are_named():
    x = places(2000).round(1)
    piled = np.vstack([x, np.zeros((90, 2)), np.tile([47.33, 5.04], (40, 1))])
    with pytest.warns(dk.TiesWarning, match=r"\(0, 0\) occurs 90 times, \(47.33, 5.04\) occurs 40"):
        assert_allclose(chosen(piled, "lscv", "latlon"), chosen(x, "lscv", "latlon"), rtol=0.1)


def test_one_burst_is_no_pile_but_a_recurring_value_is():
    x, visits = np.r_[angles(500), np.zeros(40)], np.arange(540)
    chosen(x, "rot", groups=np.minimum(visits, 500))
    chosen(x, "rot", times=visits)
    with pytest.warns(dk.TiesWarning, match="value 0 occurs 40 times"):
        chosen(x, "rot", groups=visits // 2)


@pytest.mark.parametrize("step", [1e-9, 0.1, 1])
def test_copies_are_worth_their_originals(step):
    x = np.repeat(rounded(angles(1000), step), 6)
    with pytest.warns(dk.TiesWarning, match="6,000 observations"):
        assert_allclose(dk.select_bandwidth(x, "rot", "degrees").n, 1000, rtol=0.3)


@pytest.mark.parametrize(("step", "rtol"), [(0.01, 1e-6), (1 / 120, 1e-3)])  # read as 0.00833
def test_counts_on_a_fine_grid_are_repeated_rows(step, rtol):
    rows = rounded(places(3000, spread=0.02), step)
    distinct, counts = np.unique(rows, axis=0, return_counts=True)
    one, other = K(coords="latlon").fit(rows), K(coords="latlon").fit(distinct, counts=counts)
    assert_allclose([one.resolution_, other.resolution_], step, rtol=rtol)
    assert_allclose(other.bandwidth_, one.bandwidth_, rtol=rtol)


@pytest.mark.parametrize("step", [0.1, 1, 5, 10])
@pytest.mark.parametrize("k", [1, 5, 13, 17, 18, 20])
def test_an_evenly_rounded_record_is_left_alone(k, step):
    x = rounded(DEGREES.from_vectors(dk.model(k, 1).sample(5000, k)), step)
    prepared = prepare(Sample(DEGREES.to_vectors(x)))
    assert prepared.treatment is None and prepared.n == 5000
    assert_allclose(np.degrees(prepared.resolution), step)


def test_a_street_grid_is_not_taken_for_rounding():
    rng = np.random.default_rng(0)
    streets = rng.normal(90 * rng.integers(4, size=8000), 1)
    x = np.r_[streets, rng.uniform(0, 360, 2000)].round() % 360
    assert prepare(Sample(DEGREES.to_vectors(x))).treatment is None


@pytest.mark.parametrize("share", [0.2, 0.7])
def test_heaps_in_dask_chunks(share):
    x = np.random.default_rng(0).permutation(mixed(angles(300_000), 10, share, 1e-9))
    there, here = (K("lscv", "degrees").fit(rows) for rows in (da.from_array(x, 80_000), x))
    assert not there.estimate_.data.in_memory and there.resolution_ == here.resolution_
    assert_allclose(there.bandwidth_, here.bandwidth_, rtol=0.03)


@pytest.mark.parametrize("kind", ["pile", "copies"])
def test_piles_and_copies_in_dask_chunks(kind):
    x = places(70_000, spread=8)
    tied = np.vstack([x, np.zeros((500, 2)) if kind == "pile" else x])
    said = r"\(0, 0\) occurs 500 times" if kind == "pile" else "repeated more"
    with pytest.warns(dk.TiesWarning, match=said):
        found = dk.select_bandwidth(da.from_array(tied, (30_000, 2)), "lscv", "latlon")
    assert_allclose([found.h, found.n], [chosen(x, "lscv", "latlon"), len(x)], rtol=0.02)


@pytest.mark.parametrize(("step", "spread"), [(5, 15), (0.5, 1), (10, 6)])
def test_sharp_peaks_in_a_large_rounded_record_are_not_faults(step, spread):
    x = rounded(np.random.default_rng(0).normal([10, 57, 100], spread, (20_000, 3)).ravel(), step)
    prepared = prepare(Sample(DEGREES.to_vectors(x % 360)))
    assert prepared.treatment is None and prepared.n == 60_000


def test_a_few_compass_points_written_as_whole_degrees():
    x = rounded(np.random.default_rng(0).normal(200, 20, 500), 22.5).round()
    assert K("rot", "compass").fit(x).resolution_ == 22.5
