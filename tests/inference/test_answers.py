"""Modes, probabilities, regions, overlap and bands, against brute force and at every scale."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dirkde_nb as dk
from dirkde_nb import DirectionalKDE

GRID = np.arange(36_000) / 100


def biweight(r):
    return np.maximum(1 - r, 0) ** 2


def bearings(seed, h=0.15, n=150, **settings):
    rng = np.random.default_rng(seed)
    x = np.degrees(rng.vonmises(rng.choice([0, 2, 3], n), 4)) % 360
    weights = {"sample_weight": rng.random(n), "counts": rng.integers(0, 4, n)}
    return DirectionalKDE(h, "compass", **settings).fit(x, **weights)


@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.parametrize("kernel", ["vmf", "epanechnikov", biweight])
@pytest.mark.slow
def test_the_circle_against_a_grid(kernel, axial):
    kde, other = bearings(0, kernel=kernel, axial=axial), bearings(1, h=0.4)
    f = kde.pdf(GRID)
    assert_allclose(kde.mode_heights()[0], f.max(), rtol=1e-6)
    arc = np.trapezoid(np.r_[f[30_000:], f[:5001]], dx=0.01)
    assert_allclose(kde.probability(300, 50), arc, rtol=1e-7)
    region = kde.region(0.6)
    inside = region.contains(GRID)
    assert_allclose([f[inside].sum() / 100, inside.sum() / 100], [0.6, region.area], rtol=5e-4)
    shared = np.minimum(f, other.pdf(GRID)).sum() / 100
    assert_allclose([kde.overlap(other), other.overlap(kde)], shared, rtol=1e-6)
    band = kde.confidence_band(GRID[::500], simultaneous=True)
    assert np.all((band.lower <= f[::500]) & (f[::500] < band.upper))


@pytest.mark.parametrize("seed", range(8))
def test_every_mode_of_the_circle_is_found(seed):
    kde = bearings(seed, h=0.03 * 1.5**seed, axial=seed % 3 == 0)
    logs = (
        kde.logpdf(GRID[::5]) if seed > 1 else np.hstack([*map(kde.logpdf, np.split(GRID[::5], 8))])
    )
    peaks = GRID[::5][(logs > np.roll(logs, 1)) & (logs > np.roll(logs, -1))]
    assert_allclose(np.sort(kde.modes()), peaks[peaks < 180] if kde.axial_ else peaks, atol=0.05)
    assert np.all(np.diff(kde.mode_heights()) <= 0)


@pytest.mark.parametrize(("kernel", "axial"), [("vmf", False), ("epanechnikov", True)])
def test_the_sphere_against_a_map(kernel, axial):
    x = dk.model(17, 2).sample(600, random_state=0)
    kde = DirectionalKDE(0.2, kernel=kernel, axial=axial).fit(x[:300], sample_weight=x[:300, 0] + 1)
    other = DirectionalKDE(0.3).fit(x[300:])
    f, g = kde.to_healpix(128), other.to_healpix(128)
    pixel, region = 4 * np.pi / len(f), kde.region(0.7)
    inside = f >= region.level
    assert_allclose([f[inside].sum() * pixel, inside.sum() * pixel], [0.7, region.area], rtol=2e-3)
    assert_allclose(kde.overlap(other), np.minimum(f, g).sum() * pixel, rtol=1e-4)
    assert f.max() <= kde.mode_heights()[0] < 1.002 * f.max()


def test_every_mode_of_the_sphere_is_found():
    import healpy

    kde = DirectionalKDE(0.12).fit(dk.model(17, 2).sample(500, random_state=0))
    f = kde.to_healpix(128)
    around = healpy.get_all_neighbours(128, np.arange(len(f)))
    peaks = np.flatnonzero((f > np.where(around < 0, 0, f[around]).max(axis=0)) & (f > 1e-6))
    cosines = np.column_stack(healpy.pix2vec(128, peaks)) @ kde.modes().T
    assert len(peaks) > 10
    assert cosines.max(axis=0).min() > np.cos(0.03)  # each of ours is on the map
    assert cosines.max(axis=1).min() > np.cos(0.06)  # pixels can make two peaks of one ridge


def test_two_towns():
    centres = np.array([[48.85, 2.35], [-33.87, 151.21]])
    x = np.repeat(centres, [700, 300], axis=0) + np.random.default_rng(0).normal(0, 5e-4, (1000, 2))
    kde = DirectionalKDE(1e-5, "latlon").fit(x)
    assert_allclose(kde.modes()[:2], centres, atol=3e-4)
    assert_allclose(kde.cap_probability(centres, 1), [0.7, 0.3], atol=1e-10)
    assert_allclose(kde.overlap(DirectionalKDE(1e-5, "latlon").fit(x[:700])), 0.7, atol=1e-8)
    assert_allclose(kde.region(0.9).contains(kde.sample(20_000, 0)).mean(), 0.9, atol=0.007)
    band = kde.confidence_band(centres)
    assert np.all((0.7 * band.upper < band.lower) & (band.lower < kde.pdf(centres)))


@pytest.mark.parametrize("q", [3, 40])
def test_more_dimensions(q):
    means = np.eye(q + 1)[:2]
    x = dk.Mixture([0.7, 0.3], means, [100 * q] * 2).sample(200, random_state=0)
    kde = DirectionalKDE(0.1).fit(x)
    assert_allclose(kde.modes(), means, atol=0.03)
    draws, region = kde.sample(20_000, random_state=1), kde.region(0.5)
    assert_allclose(region.contains(draws).mean(), 0.5, atol=0.012)
    assert 0 < region.standard_error < 0.005
    radius = 0.1 * np.sqrt(q)
    share = np.mean(draws[:, 0] > np.cos(radius))
    assert_allclose(kde.cap_probability(means[0], radius), share, atol=0.012)
    with pytest.raises(ValueError, match="Use cap_probability"):
        kde.probability(means[0], means[1])


def test_the_uniform_estimate():
    kde = DirectionalKDE(np.inf, "hours", kernel="epanechnikov").fit([1, 2])
    assert kde.modes().shape == kde.mode_heights().shape == (0,)
    assert_allclose(kde.probability(22, 4), 0.25)
    assert_allclose(kde.overlap(kde), 1)
    with pytest.warns(dk.DirectionalWarning, match="uniform"):
        region = kde.region(0.5)
    assert_allclose([region.area, region.level], [24, 1 / 24])
    assert region.contains(13)
    with pytest.warns(dk.DirectionalWarning, match="uniform"):
        assert_allclose(kde.confidence_band(3).upper, 1 / 24)


def test_arcs():
    kde = bearings(0)
    assert kde.probability([0, -180, 10, 0], [360, 180, 10, 720]).tolist() == [1, 1, 0, 1]
    edges = np.arange(0, 361, 90)
    assert_allclose(kde.probability(edges[:-1], edges[1:]).sum(), 1)
    assert_allclose(kde.probability(350, 10), kde.probability(-10, 10))
    assert DirectionalKDE(0.3, "hours").fit([3]).probability("00:00", "24:00") == 1
    north = DirectionalKDE(0.2).fit([[0, 1]])
    assert north.probability([1, 0], [-1, 0]) > 0.999 > 0.001 > north.probability([-1, 0], [1, 0])


def test_axes_are_reported_by_their_lower_end():
    kde = DirectionalKDE(0.1, "trendplunge", axial=True).fit([[30, -40]])
    assert kde.modes().tolist() == [[210, 40]]
    assert DirectionalKDE(0.1, "strikedip").fit([[120, 35]]).modes().tolist() == [[120, 35]]
    assert DirectionalKDE(0.1, "compass", axial=True).fit([300]).modes().tolist() == [120]


def test_bands_repeat_and_take_counts_as_rows():
    values, counts = np.arange(0, 360, 30), np.arange(1, 13)
    rows = np.random.default_rng(0).permutation(np.repeat(values, counts))
    counted = DirectionalKDE(0.3, "degrees").fit(values, counts=counts)
    band, same = (
        k.confidence_band(values) for k in (counted, DirectionalKDE(0.3, "degrees").fit(rows))
    )
    assert_allclose([band.lower, band.upper], [same.lower, same.upper])
    assert_array_equal(band.upper, counted.confidence_band(values).upper)
    assert np.all(counted.confidence_band(values, simultaneous=True).upper > band.upper)
    weighted = DirectionalKDE(0.3, "degrees").fit(values, sample_weight=counts)
    assert np.all(weighted.confidence_band(values).upper > band.upper)  # 12 observations, not 78


def test_a_region_outlives_a_new_fit():
    kde = DirectionalKDE(0.1, "degrees").fit([0])
    region = kde.region(0.9)
    kde.fit([180])
    assert region.contains(0) and not region.contains(180)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda kde: kde.region(90), "between 0 and 1"),
        (lambda kde: kde.region(np.nan), "between 0 and 1"),
        (lambda kde: kde.cap_probability(0, 200), "from 0 to 180"),
        (lambda kde: kde.cap_probability(0, np.nan), "from 0 to 180"),
        (lambda kde: kde.cap_probability([0, 1, 2], [1, 2]), "as many"),
        (lambda kde: kde.probability([0, 1, 2], [1, 2]), "as many"),
        (lambda kde: kde.probability(np.nan, 3), "missing"),
        (lambda kde: kde.overlap([1, 2]), "another fitted"),
        (lambda kde: kde.overlap(DirectionalKDE()), "Call fit first"),
        (lambda kde: kde.overlap(DirectionalKDE(1, "hours").fit([1])), "same coords"),
        (lambda kde: kde.confidence_band(0, 0.999), "n_resamples"),
        (lambda kde: DirectionalKDE().modes(), "Call fit first"),
    ],
)
def test_mistakes(ask, message):
    with pytest.raises(ValueError, match=message):
        ask(bearings(0))
