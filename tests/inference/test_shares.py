"""Shares of an arc, activity levels and the table of a wind rose, against plain counting."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import i0
from scipy.stats import binomtest, vonmises

import dirkde_nb as dk

RNG = np.random.default_rng(0)
X = np.degrees(RNG.vonmises(0.5, 1, 400)) % 360


def fitted(x=X, coords="compass", axial=None, window=None, **labels):
    return dk.DirectionalKDE(0.3, coords, axial=axial, window=window).fit(x, **labels)


@pytest.mark.parametrize("coords", ["compass", "degrees"])
@pytest.mark.parametrize(("start", "stop"), [(20, 110), (300, 45), (X[0], X[1]), (7, 7), (0, 360)])
def test_a_share_is_the_count_with_wilsons_interval(coords, start, stop):
    count = np.sum((X - start) % 360 < ((stop - start) % 360 if stop != 360 else 360))
    limits = binomtest(count, 400).proportion_ci(0.9, "wilson")
    assert_allclose(
        list(fitted(coords=coords).share(start, stop, 0.9)), [count / 400, *limits], 1e-9, 1e-11
    )


def test_weights_axes_and_effort_are_honoured():
    rng = np.random.default_rng(1)
    weights, inside = rng.uniform(0, 2, 400), (X > 20) & (X < 110)
    assert_allclose(
        fitted(sample_weight=weights).share(20, 110).value, np.average(inside, 0, weights)
    )
    assert_allclose(fitted(axial=True).share(20, 110).value, np.mean((X - 20) % 180 < 90))
    watched = fitted(window=lambda x: np.where(x < 180, 1, 0.5)).share(20, 110)
    assert_allclose(watched.value, np.average(inside, 0, np.where(X < 180, 1, 2)))


def test_a_visit_counts_once_however_many_rows_it_has():
    rng = np.random.default_rng(1)
    visits = fitted(X[:40].repeat(10) + rng.normal(0, 0.01, 400), groups=np.arange(400) // 10)
    for arc in (20, 110), (199.9, 200):
        assert_allclose(list(visits.share(*arc)), list(fitted(X[:40]).share(*arc)), atol=0.025)


def test_an_end_that_cuts_a_coarse_step_is_allowed_for():
    rng = np.random.default_rng(1)
    x = 45 * np.round(np.degrees(rng.vonmises(0, 2, 50_000)) / 45) % 360
    found, truth = fitted(x).share(45, 180), vonmises.cdf(np.pi, 2) - vonmises.cdf(np.pi / 4, 2)
    assert found.low < truth < found.high and found.high - found.low < 2 * abs(found.value - truth)


def test_several_arcs_at_once_and_a_clear_refusal():
    found = fitted().share([0, 90, 180, 270], [90, 180, 270, 0])
    assert np.isclose(found.value.sum(), 1) and len(str(found).splitlines()) == 4
    with pytest.raises(ValueError, match="not q = 2"):
        dk.DirectionalKDE(0.3).fit(np.eye(3)).activity_level()


def test_the_activity_level_is_that_of_the_true_density():
    rng = np.random.default_rng(1)
    hours = rng.vonmises(0, 2, 20_000) * 12 / np.pi % 24
    found = dk.DirectionalKDE(coords="hours").fit(hours).activity_level()
    assert found.low < i0(2) / np.exp(2) < found.high and found.high - found.low < 0.05
    even = dk.DirectionalKDE(np.inf, "hours", window=(8, 18)).fit(rng.uniform(8, 18, 500))
    assert_allclose([even.activity_level().value, even.activity_level().high], 1, rtol=1e-3)


def rose(bearings, speeds, /, **options):
    joint = dk.JointKDE(["compass", "positive"], [0.3, 1], calm=0).fit(np.c_[bearings, speeds])
    return joint, joint.rose_table(**options)


def test_a_rose_is_the_histogram_of_all_the_rows():
    rng = np.random.default_rng(1)
    speeds = rng.integers(0, 9, 400)
    joint, table = rose(X, speeds, sectors=8, speeds=[2, 4, 6])
    edges = np.arange(0, 361, 45), [0.5, 2, 4, 6, np.inf]
    assert_allclose(table, np.histogram2d((X + 22.5) % 360, speeds, edges)[0] / 400)
    assert list(table.index[:3]) == ["N", "NE", "E"] and table.columns[-1] == "6 or more"
    assert np.isclose(table.sum().sum() + joint.calm_share_, 1)
    assert_allclose(joint.marginal([1, 0]).rose_table(8, [0, 2, 4, 6, np.inf]), table)
    ax = joint.plot(sectors=8, speeds=[2, 4, 6])
    assert_allclose([bar.get_height() for bar in ax.patches], 100 * table.T.to_numpy().ravel())
    stated = float(ax.get_xlabel().removesuffix("% calm"))
    assert stated == pytest.approx(100 * np.mean(speeds == 0), abs=0.0501)


@pytest.mark.parametrize("rounded", [1, 0.7])
def test_rounded_bearings_make_no_ribs(rounded):
    rng = np.random.default_rng(1)
    exact = rng.uniform(0, 360, 100_000)
    bearings = np.where(rng.random(100_000) < rounded, exact.round(-1), exact.round())
    assert_allclose(rose(bearings, rng.gamma(3, 1, 100_000))[1].sum(axis=1), 1 / 16, rtol=0.05)


@pytest.mark.parametrize("options", [{"sectors": 1}, {"speeds": [4, 2]}, {"speeds": "fast"}])
def test_a_rose_refuses_what_makes_no_classes(options):
    with pytest.raises(ValueError, match="sectors|rising edges"):
        rose(X, X / 50, **options)
