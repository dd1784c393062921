"""Kinds of record on which a stated level is easily false."""

import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from scipy.stats import vonmises

import dirkde_nb as dk

K, R, g = dk.DirectionalKDE, dk.KernelRegressor, np.random.default_rng
INPUTS = Path(__file__).parents[1] / "inputs"
pytestmark = pytest.mark.filterwarnings("ignore::dirkde_nb.EdgeWarning")


def holds(band, truth):
    return (band.lower <= truth) & (truth <= band.upper)


def on_points(seed, points, kappa, n):
    step = 360 / points
    return step * np.round(np.degrees(g(seed).vonmises(0, kappa, n)) / step) % 360


@pytest.mark.filterwarnings("error:A peak of this density")
@pytest.mark.parametrize(("points", "kappa", "n"), [(16, 2, 8760), (36, 8, 8760), (16, 2, 100_000)])
def test_a_band_holds_the_density_behind_rounded_records(points, kappa, n):
    at = np.arange(-40.0, 41, 4)
    truth, held = vonmises.pdf(np.radians(at), kappa) * np.pi / 180, []
    for seed in range(10):
        kde = K(coords="compass").fit(on_points(seed, points, kappa, n))
        held.append(holds(band := kde.confidence_band(at % 360, calibrated=True), truth))
        assert np.mean((band.upper - band.lower) / truth) < 0.25
    assert np.mean(held) > 0.9 and np.mean(held, axis=0)[10] >= 0.9


def test_so_does_a_joint_band_and_one_on_the_globe():
    rows = np.c_[on_points(0, 16, 2, 200_000), g(1).normal(size=200_000)]
    band = dk.JointKDE(["compass", "linear"]).fit(rows).confidence_band([0, 0], calibrated=True)
    assert holds(band, vonmises.pdf(0, 2) * np.pi / 180 / np.sqrt(2 * np.pi))
    places = 5 * np.round(g(2).normal(0, 10, (100_000, 2)) / 5)
    band = K(coords="latlon").fit(places).confidence_band([0, 0], calibrated=True)
    assert holds(band, 1 / (2 * np.pi * np.radians(10) ** 2))


@pytest.mark.parametrize(("points", "kappa"), [(8, 2), (16, 8), (4, 1)])
def test_a_band_warns_if_a_peak_spans_few_steps(points, kappa):
    kde = K(coords="compass").fit(on_points(0, points, kappa, 8760))
    with pytest.warns(dk.DirectionalWarning, match="only a few steps of the rounding"):
        kde.confidence_band(100, calibrated=True)


def test_rounding_far_below_the_bandwidth_leaves_a_band_alone():
    x = np.degrees(g(0).vonmises(0, 2, 500)).round()
    rounded, exact = (
        K(0.25, "degrees", resolution=step).fit(x).confidence_band([0, 50], calibrated=True)
        for step in (1, 0.01)
    )
    assert_allclose([rounded.lower, rounded.upper], [exact.lower, exact.upper])


def test_four_sectors_keep_their_means():
    table = pd.read_csv(INPUTS / "sectors4.csv")
    fit, means = R("compass").fit(table.wd, table.pm), table.groupby("wd").pm.mean()
    assert_allclose(fit.predict(list(means.index)), means, atol=0.6)
    band = fit.confidence_band("SE")
    assert holds(band, 109.4) and band.upper - band.lower < 10


def test_a_regression_band_holds_the_curve_between_sectors():
    exact, at = g(0).uniform(0, 360, 20_000), np.arange(0, 360, 7.5)
    y = 20 * np.cos(np.radians(exact - 30)) + g(1).normal(0, 5, 20_000)
    band = R("compass").fit(45 * np.round(exact / 45) % 360, y).confidence_band(at)
    assert holds(band, 20 * np.cos(np.radians(at - 30))).mean() > 0.9
    assert np.mean(band.upper - band.lower) < 3


@pytest.mark.parametrize("wrap", [list, np.array, pd.Series, pd.Categorical])
def test_names_imply_their_step(wrap):
    names = wrap(["N"] * 176 + ["NE"] * 24)
    found = dk.describe(names, "compass")
    assert_allclose([found.confidence_radius, found.alpha95], 24.5, atol=0.5)
    with warnings.catch_warnings(action="error", category=dk.TiesWarning):
        kde = K(coords="compass").fit(names)
    band, again = (it.confidence_band(0) for it in (kde, pickle.loads(pickle.dumps(kde))))
    assert kde.resolution_ == 45 and band.upper == again.upper


def test_a_stated_step_overrules_the_names_and_numbers_as_text_imply_none():
    names = ["N"] * 176 + ["NE"] * 24
    assert dk.describe(names, "compass", resolution=None).confidence_radius < 3
    assert dk.describe(["0", "45", "11.3"], "compass").alpha95 == (
        dk.describe([0, 45, 11.3], "compass").alpha95
    )


@pytest.mark.filterwarnings("ignore::dirkde_nb.TiesWarning")
@pytest.mark.parametrize("make", [K, dk.AdaptiveKDE, lambda: dk.JointKDE(["vectors", "vectors"])])
def test_copies_of_a_row_are_left_out_with_it(make):
    halves = [dk.VonMisesFisher(np.eye(12)[0], 30).sample(2600, seed) for seed in (0, 1)]
    rows = np.hstack(halves) if isinstance(make(), dk.JointKDE) else halves[0]
    x, new = rows[:600], rows[600:]
    once = make().fit(x)
    for fit in make().fit(np.r_[x, x]), make().fit(x, counts=np.full(600, 2)):
        assert_allclose(fit.typicality(new), once.typicality(new), atol=0.02)
        assert np.mean(fit.typicality(new) < 0.01) < 0.025
        assert 0.86 < fit.region(0.9, calibrated=True).contains(new).mean() < 0.94


@pytest.mark.filterwarnings("ignore::dirkde_nb.TiesWarning")
def test_copies_do_not_narrow_a_cone_or_a_band():
    x, at = np.degrees(g(0).vonmises(0, 2, 300)), np.arange(-60, 61, 20)
    y = np.sin(np.radians(x)) + g(1).normal(size=300)

    def widths(x, y):
        bands = [
            K(0.3, "degrees").fit(x).confidence_band(at),
            R("degrees").fit(x, y).confidence_band(at),
        ]
        found = dk.describe(x, "degrees")
        return [found.n, found.confidence_radius, *(np.mean(b.upper - b.lower) for b in bands)]

    assert_allclose(widths(np.tile(x, 3), np.tile(y, 3)), widths(x, y), rtol=0.2)
    with pytest.warns(dk.TiesWarning, match="Only 300 of the 900"):
        R("degrees").fit(np.tile(x, 3), np.tile(y, 3))


@pytest.mark.filterwarnings("error::dirkde_nb.TiesWarning")
def test_ties_that_are_not_copies_all_count():
    assert dk.describe(on_points(0, 36, 2, 500), "compass").n == 500
    assert dk.describe([10, 37, 200], "compass", counts=[30, 20, 5]).n == 55
    stations = np.repeat(g(0).uniform(0, 360, 60), 10)
    assert R("compass").fit(stations, g(1).random(600) < 0.3).effective_size_ == 600


def test_the_tests_count_copies_once():
    x, y = (g(seed).uniform(0, 360, 100) for seed in (0, 1))
    with pytest.warns(dk.TiesWarning, match="counts equal rows as one observation"):
        twice = dk.compare(np.tile(x, 2), np.tile(y, 3), coords="compass")
        even = dk.uniformity_test(x, "compass", counts=np.full(100, 2))
    assert twice.n_independent == (100, 100) and even.n_independent == 100
    assert twice.p_value == pytest.approx(dk.compare(x, y, coords="compass").p_value, abs=0.05)
    with warnings.catch_warnings(action="error"):  # the way out, and places that recur
        binned = dk.uniformity_test(x, "compass", counts=np.full(100, 2), resolution=3)
        shared = dk.compare(x, x, coords="compass", counts=(np.full(100, 2), np.full(100, 5)))
    assert binned.n_independent == 200 and shared.n_independent == (200, 500)


def test_typicality_warns_of_the_fitted_rows_alone():
    x = on_points(0, 36, 2, 300)
    kde = K(0.3, "compass").fit(x, sample_weight=np.arange(300) % 7)
    for fit, rows in (kde, x), (K(0.3, "compass").fit(x), x[::-1]):
        with pytest.warns(dk.DirectionalWarning, match=r"typicality\(\) with no argument"):
            fit.typicality(rows)
    with warnings.catch_warnings(action="error"):
        kde.typicality(), kde.typicality(x[:5]), kde.typicality(on_points(1, 36, 2, 300))


@pytest.mark.parametrize("axial", [False, True])
def test_three_animals_cannot_prove_a_shared_heading(axial):
    animals, p_values = np.repeat(np.arange(3), 40), []
    for rng in map(g, range(300)):
        x = (rng.uniform(0, 360, 3)[animals] + rng.normal(0, 15, 120)) % 360
        p_values.append(dk.describe(x, "compass", axial=axial, groups=animals).rayleigh_p)
    assert min(p_values) > 0.01 and np.mean(np.array(p_values) <= 0.05) < 0.08


def test_many_animals_can():
    animals = np.repeat(np.arange(20), 10)
    x = (g(0).normal(0, 30, 20)[animals] + g(1).normal(0, 15, 200)) % 360
    assert dk.describe(x, "compass", groups=animals).rayleigh_p < 1e-5


@pytest.mark.parametrize("kappa", [1, 3, 6, 30])
def test_alpha95_of_axes_is_true_or_is_not_given(kappa):
    truth = dk.Watson([0, 0, 1], kappa)
    found = [dk.describe(truth.sample(100, seed), axial=True) for seed in range(300)]
    missed = [abs(each.mean[2]) < np.cos(each.alpha95) for each in found]
    assert np.mean(missed) < 0.09
    assert kappa < 6 or np.isfinite([each.alpha95 for each in found]).all()


def test_uniform_axes_have_no_alpha95():
    assert np.isnan(dk.describe(dk.Uniform(2).sample(200, 0), axial=True).alpha95)


NOISES = {
    "rain": lambda rng: {"y": (rng.random(1000) < 0.05) * rng.exponential(20, 1000)},
    "lognormal": lambda rng: {"y": rng.lognormal(-(1.5**2) / 2, 1.5, 1000)},
    "30 groups": lambda rng: {
        "y": 1 + rng.normal(size=30)[np.arange(1000) % 30] + rng.normal(size=1000),
        "groups": np.arange(1000) % 30,
    },
}


@pytest.mark.parametrize("name", NOISES)
def test_a_band_holds_the_mean_of_an_awkward_response(name):
    at, held = np.arange(0, 360, 15), []
    for rng in map(g, range(40)):
        x, columns = rng.uniform(0, 360, 1000), NOISES[name](rng)
        columns["y"] = columns["y"] * (2 + np.sin(np.radians(x)))
        band = R("compass").fit(x, **columns).confidence_band(at)
        held.append(holds(band, 2 + np.sin(np.radians(at))))
    assert np.mean(held) > 0.9


def test_a_slow_trend_leaves_a_band_as_narrow_as_separate_years_would():
    hours = np.arange(24_000)
    x = np.degrees(np.angle(lfilter([1], [1, -0.8], g(0).normal(size=(24_000, 2)) @ [1, 1j])))
    y = 200 + 50 * np.cos(np.radians(x)) - 80 * hours / 24_000 + g(1).normal(0, 60, 24_000)
    band = R("degrees").fit(x, y, times=hours).confidence_band(0)
    yearly = [R("degrees", [0.3]).fit(x[k], y[k]).predict(0) for k in np.split(hours, 8)]
    by_years = 2 * 2.365 * np.std(yearly, ddof=1) / np.sqrt(8)
    assert holds(band, 210) and band.upper - band.lower < 1.4 * by_years
