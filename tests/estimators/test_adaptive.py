"""The adaptive estimate is a true density, and answers every question, on clumpy data too."""

import pickle
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import special_ortho_group

import dirkde_nb as dk
from dirkde_nb.basics.samplers import step_from

pytestmark = pytest.mark.filterwarnings("ignore:The estimate is a comb")


def clumps(q, n, seed=0, finest=0.003):
    """Draws from 60 clumps of many widths: more than a fitted mixture can follow."""
    centres, rng = dk.Uniform(q).sample(60, random_state=99), np.random.default_rng(seed)
    widths, clump = np.geomspace(finest, 0.1, 60), rng.integers(60, size=n)
    return step_from(centres[clump], widths[clump] * np.sqrt(rng.chisquare(q, n)), rng)


@cache
def fitted(q, axial=False):
    x = clumps(1, 400, finest=0.0005) if q == 1 else clumps(2, 900, finest=0.01)
    kde = dk.AdaptiveKDE(axial=axial).fit(x, sample_weight=2 + x[:, 0])
    assert kde.shares_["ladder"] > 0.1
    return kde


def circle(count):
    angles = np.arange(count) * 2 * np.pi / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.slow
def test_the_circle_against_a_grid(axial):
    kde, grid = fitted(1, axial), circle(400_000)
    f, step = kde.pdf(grid), 2 * np.pi / len(grid)
    assert_allclose(f.sum() * step, 1, rtol=1e-6)
    arc = np.trapezoid(f[50_000:200_001], dx=step)
    assert_allclose(kde.probability(grid[50_000], grid[200_000]), arc, rtol=1e-6)
    region = kde.region(0.6)
    assert_allclose(f[f >= region.level].sum() * step, 0.6, atol=5e-4)
    other = dk.DirectionalKDE(0.05).fit(clumps(1, 100, seed=1))
    shared = np.minimum(f, other.pdf(grid)).sum() * step
    assert_allclose(other.overlap(kde), shared, rtol=1e-4)

    peaks = grid[(f > np.roll(f, 1)) & (f > np.roll(f, -1))]
    modes = np.vstack([kde.modes(), -kde.modes()]) if axial else kde.modes()
    apart = np.linalg.norm(peaks[:, None] - modes, axis=2)
    assert apart.min(axis=0).max() < step  # every mode is a peak
    assert np.mean(apart.min(axis=1) < step) > 0.98  # and at most a shoulder is missed


@pytest.mark.slow
def test_the_sphere_against_a_map():
    kde, pixel = fitted(2), 4 * np.pi / (12 * 256**2)
    f, region = kde.to_healpix(256), kde.region(0.8)
    assert_allclose(f.sum() * pixel, 1, rtol=1e-4)
    assert_allclose(kde.to_healpix(4).mean() * 4 * np.pi, 1, rtol=0.02)
    assert abs(f[f >= region.level].sum() * pixel - 0.8) < 0.001 + 3 * region.standard_error
    assert kde.mode_heights()[0] >= f.max()
    draws = kde.sample(20_000, random_state=0)
    assert abs(np.mean(draws[:, 2] > np.cos(1)) - kde.cap_probability([0, 0, 1], 1)) < 0.01


@pytest.mark.parametrize("q", [2, 4, 12])
@pytest.mark.slow
def test_it_predicts_clumpy_data_better_than_any_one_bandwidth(q):
    x, new = clumps(q, 900), clumps(q, 2000, seed=1)
    kde = dk.AdaptiveKDE().fit(x)
    best = max(dk.DirectionalKDE(h).fit(x).score(new) for h in np.geomspace(0.005, 0.2, 12))
    assert kde.score(new) > best + 0.2 * len(new)
    assert np.isfinite(kde.logpdf(dk.Uniform(q).sample(100, random_state=0))).all()


def test_it_beats_the_best_bandwidth_on_a_smooth_density():
    truth, grid, errors = dk.model(14, 1), circle(1000), np.zeros(2)
    for seed in range(10):
        x = truth.sample(300, random_state=seed)
        rivals = dk.AdaptiveKDE().fit(x), dk.DirectionalKDE(truth.best_bandwidth(300)).fit(x)
        errors += [np.sum((kde.pdf(grid) - truth.pdf(grid)) ** 2) for kde in rivals]
        assert rivals[0].shares_["ladder"] == 0
    assert errors[0] < 0.95 * errors[1]


@pytest.mark.parametrize(("q", "n", "axial"), [(1, 300, False), (2, 1500, False), (3, 300, True)])
def test_rotation_and_row_order_change_nothing(q, n, axial):
    x, new = clumps(q, n), clumps(q, 200, seed=1)
    turn = special_ortho_group.rvs(q + 1, random_state=0)
    shuffled = np.random.default_rng(0).permutation(x)
    first, second = (dk.AdaptiveKDE(axial=axial).fit(rows) for rows in (x, shuffled @ turn))
    assert_allclose(second.logpdf(new @ turn), first.logpdf(new), atol=1e-4)


@pytest.mark.filterwarnings("ignore::dirkde_nb.TiesWarning")
def test_repeated_rows_buy_no_spike():
    x = clumps(2, 400)
    plain, counts = dk.AdaptiveKDE().fit(x), np.random.default_rng(0).integers(1, 4, 400)
    repeated = dk.AdaptiveKDE().fit(np.repeat(x, counts, axis=0))
    assert_allclose(dk.AdaptiveKDE().fit(x, counts=counts).pdf(x), repeated.pdf(x), rtol=1e-6)
    piled = dk.AdaptiveKDE().fit(np.vstack([x, np.tile([0, 0, 1], (100, 1))]))
    for kde in repeated, piled:
        assert 0.8 < np.median(kde.local_bandwidth(x) / plain.local_bandwidth(x)) < 1.25
    assert piled.local_bandwidth([0, 0, 1]) > 0.5 * plain.selection_.h


@pytest.mark.filterwarnings("ignore::dirkde_nb.EdgeWarning")
def test_no_bump_is_narrower_than_the_rounding():
    bearings = np.degrees(np.random.default_rng(0).vonmises(1, 3, 20_000)).round(-1) % 360
    kde = dk.AdaptiveKDE("compass").fit(bearings)
    assert kde.resolution_ == 10 and kde.shares_["ladder"] == 0
    assert kde.estimate_.finest >= np.radians(6.99)
    assert_allclose(kde.modes()[0], np.degrees(1), atol=4)


@pytest.mark.parametrize("labels", ["groups", "times"])
def test_bursts_buy_no_spike_once_they_are_named(labels):
    rng, visit = np.random.default_rng(0), np.repeat(np.arange(150), 4)
    x = np.degrees(rng.vonmises(0, 2, 150)[visit] + rng.normal(0, 1e-4, 600))
    named = {"groups": visit, "times": 1000.0 * visit + np.arange(600) % 4}[labels]
    kde = dk.AdaptiveKDE("degrees").fit(x, **{labels: named})
    assert kde.local_bandwidth(x).min() > 0.05
    assert dk.AdaptiveKDE("degrees").fit(x).bandwidth_ < 0.01


@pytest.mark.parametrize("n", [2, 4, 5, 8])
def test_a_handful_of_points_gives_a_density(n):
    kde = dk.AdaptiveKDE("degrees").fit(np.arange(n) ** 1.5 + 0.1 * np.sqrt(np.arange(n)))
    assert_allclose(kde.pdf(np.arange(0, 360, 0.01)).sum() * 0.01, 1, rtol=1e-6)
    assert_allclose(sum(kde.shares_.values()), 1)


def test_evenly_spread_points_give_the_uniform_density():
    kde = dk.AdaptiveKDE().fit(circle(50))
    assert_allclose(kde.pdf(circle(7)), 1 / (2 * np.pi))
    assert len(kde.modes()) == 0 and kde.local_bandwidth([1, 0]) == np.pi


def test_a_band_surrounds_the_estimate():
    kde, x = fitted(1), clumps(1, 30, seed=2)
    band = kde.confidence_band(x)
    assert np.all((band.lower <= kde.pdf(x)) & (kde.pdf(x) < band.upper))


def test_a_pickle_gives_the_same_answers():
    kde, x = fitted(2), clumps(2, 50, seed=1)
    restored = pickle.loads(pickle.dumps(kde))
    assert_allclose(restored.logpdf(x), kde.logpdf(x), atol=1e-10)
    assert (restored.shares_, restored.bandwidth_) == (kde.shares_, kde.bandwidth_)
    assert pickle.loads(pickle.dumps(dk.AdaptiveKDE("hours"))).coords == "hours"


def test_a_stored_pickle_gives_the_answers_that_it_gave():
    """Never remake this file: it stands for those that users have kept."""
    stored = Path(__file__).parents[1] / "stored" / "adaptive_format_1.pickle"
    kde = pickle.loads(stored.read_bytes())
    places = [[54.56, -1.9], [51.01, -4.05], [57.09, -8.29], [0, 0]]
    assert_allclose(kde.logpdf(places), [11.828833545, 9.399203532, 3.857423703, -12.987579493])
    assert (kde.n_samples_, kde.selection_.method) == (360, "adaptive")


def test_scikit_learn_can_cross_validate_it():
    from sklearn.model_selection import cross_val_score

    x = clumps(2, 300)
    adaptive, fixed = (
        cross_val_score(kde, x, cv=3) for kde in (dk.AdaptiveKDE(), dk.DirectionalKDE("lcv"))
    )
    assert adaptive.mean() > fixed.mean()


def test_dask_data_are_refused():
    import dask.array

    with pytest.raises(ValueError, match=r"X\.compute\(\)"):
        dk.AdaptiveKDE().fit(dask.array.from_array(clumps(2, 100)))


def test_the_ordinary_estimator_suggests_it_only_for_many_scales():
    with pytest.warns(dk.DirectionalWarning, match="AdaptiveKDE"):
        dk.DirectionalKDE().fit(clumps(2, 600))
    with warnings.catch_warnings(action="error"):
        for k in range(1, 21):
            dk.DirectionalKDE().fit(dk.model(k, 2).sample(200, random_state=k))
        dk.DirectionalKDE(0.003).fit(clumps(2, 600))
