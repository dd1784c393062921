"""The distributions and the twenty models: mass, samplers, spectra and exact errors."""

import csv
import pickle
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import dirkde_nb as dk
from dirkde_nb.basics.geometry import log_area

model = cache(dk.model)


@cache
def families(q):
    rng = np.random.default_rng(q)
    pole, other = dk.Uniform(q).sample(2, rng)
    root = np.eye(q + 1) + 0.15 * rng.standard_normal((q + 1, q + 1))
    found = {
        "uniform": dk.Uniform(q),
        "vmf": dk.VonMisesFisher(pole, 4),
        "watson": dk.Watson(pole, 3),
        "girdle": dk.Watson(pole, -5),
        "ring": dk.SmallCircle(pole, 8, 0.6),
        "antiring": dk.SmallCircle(pole, -2, 0.2),
        "cauchy": dk.DirectionalCauchy(pole, 5),
        "skew": dk.SkewNormalDirectional(pole, 0.2, 0.7, -2),
        "round": dk.ProjectedNormal(2 * pole, 3),
        "oval": dk.ProjectedNormal(other, root @ root.T),
        "centred": dk.ProjectedNormal(0 * pole, root @ root.T),
    }
    parts = [found[name] for name in ("oval", "centred", "ring", "round")]
    return found | {"blend": dk.mix([0.4, 0.2, 0.3, 0.1], parts)}


NAMES = [*families(1), *range(1, 21)]


def density(name, q):
    return model(name, q) if isinstance(name, int) else families(q)[name]


@cache
def product_rule(q):
    """Nodes and areas of a Gauss rule on S^q that shares no code with the package."""
    count = {1: 256, 2: 96, 3: 28, 5: 9}[q]
    angle = np.arange(2 * count) * np.pi / count
    x, areas = np.column_stack([np.cos(angle), np.sin(angle)]), np.full(2 * count, np.pi / count)
    for k in range(2, q + 1):
        t, w = special.roots_jacobi(count, k / 2 - 1, k / 2 - 1)
        x = np.column_stack([np.kron(np.sqrt(1 - t * t)[:, None], x), t.repeat(len(x))])
        areas = np.kron(w, areas)
    return x, areas


@pytest.mark.parametrize("q", [1, 2])
@pytest.mark.parametrize("name", NAMES)
def test_mass_and_roughness_by_quadrature(name, q):
    f, (x, areas) = density(name, q), product_rule(q)
    values = f.pdf(x)
    assert_allclose(areas @ values, 1, rtol=1e-7)
    assert_allclose(f.spectrum.power.sum(), areas @ values**2, rtol=1e-6)


@pytest.mark.parametrize("name", families(5))
def test_families_have_unit_mass_on_s5(name):
    x, areas = product_rule(5)
    assert_allclose(areas @ families(5)[name].pdf(x), 1, rtol=2e-3)


@pytest.mark.parametrize("q", [1, 2, 5])
@pytest.mark.parametrize("name", NAMES)
def test_sampler_fits_its_density(name, q):
    """Pool draws from f with uniform ones. Given where a point is, f predicts its source.

    The prediction is calibrated in every region only if the sampler's density is `pdf`, mass
    included. The regions split by the density's level and by a random hemisphere.
    """
    f, rng, m = density(name, q), np.random.default_rng(0), 20_000
    from_f = rng.random(m) < 0.5
    x = rng.standard_normal((m, q + 1))
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    x[from_f] = f.sample(from_f.sum(), rng)
    chance = special.expit(f.logpdf(x) + log_area(q))
    level = np.digitize(chance, [0.02, 0.1, 0.3, 0.45, 0.55, 0.7, 0.85, 0.95])
    region = 4 * level + (x @ rng.standard_normal((q + 1, 2)) > 0) @ [1, 2]
    surprise, variance = (np.bincount(region, w) for w in (from_f - chance, chance * (1 - chance)))
    used = variance > 5
    assert (
        stats.chi2.sf((surprise[used] ** 2 / variance[used]).sum(), used.sum()) > 1e-4
    )  # 96 tests


def test_that_the_fit_test_can_fail(monkeypatch):
    wrong = dk.Watson([0, 0, 0, 0, 0, 1], 3)
    wrong._sample = dk.Watson(wrong.pole, 3.4)._sample
    monkeypatch.setitem(families(5), "wrong", wrong)
    with pytest.raises(AssertionError):
        test_sampler_fits_its_density("wrong", 5)


def test_exact_mise_matches_the_reference():
    with (Path(__file__).parents[1] / "reference" / "exact_mise.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 200
    for row in rows:
        f, n = model(int(row["model"]), int(row["q"])), int(row["n"])
        h = f.best_bandwidth(n)
        expected = float(row["h_mise"]), float(row["mise_x100"])
        assert_allclose((h, 100 * f.mise(h, n)), expected, rtol=1e-3, err_msg=str(row))


@pytest.mark.slow
def test_great_circles_against_quadrature_on_s3():
    """P_1 and P_2 follow from the first two moments, and their total from ∫ f²."""
    f, (x, areas) = families(3)["blend"], product_rule(3)
    values, area = f.pdf(x), areas.sum()
    mean, second = (areas * values) @ x, (x.T * areas * values) @ x
    expected = [1, 4 * mean @ mean, 3 * (4 * (second**2).sum() - 1)]
    assert_allclose(f.spectrum.power[:3] * area, expected, atol=1e-3)
    assert_allclose(f.spectrum.power.sum(), areas @ values**2, rtol=1e-4)


@pytest.mark.parametrize("q", [1, 2])
def test_projected_normal_turns_with_its_parameters(q):
    f, turn = families(q)["oval"], stats.special_ortho_group.rvs(q + 1, random_state=0)
    turned = dk.ProjectedNormal(7 * turn @ f.mean, 49 * turn @ f.covariance @ turn.T)
    x = f.sample(20, 0)
    assert_allclose(turned.logpdf(x @ turn.T), f.logpdf(x), atol=1e-11)
    assert_allclose(turned.mise(0.2, 100), f.mise(0.2, 100), rtol=1e-9)


@pytest.mark.parametrize("q", [1, 2, 5])
def test_extreme_concentration(q):
    pole = np.eye(q + 1)[0]
    x = dk.VonMisesFisher(pole, 2e8).sample(50, 0)
    limit = dk.VonMisesFisher(pole, 2e8).logpdf(x)
    assert_allclose(dk.Watson(pole, 1e8).logpdf(x) + np.log(2), limit, atol=1e-5)
    assert_allclose(dk.ProjectedNormal(pole, 1 / 2e8).logpdf(x), limit, atol=1e-5)
    heights = dk.SmallCircle(pole, 5e7, 0.3).sample(2000, 0)[:, 0]
    assert stats.kstest(heights, stats.norm(0.3, 1e-4).cdf).pvalue > 0.01


def test_many_dimensions():
    pole = np.eye(768)[0]
    for f in dk.Watson(pole, 500), dk.DirectionalCauchy(pole, 9), dk.ProjectedNormal(30 * pole):
        assert np.isfinite(f.logpdf(np.vstack([f.sample(5, 0), -pole]))).all()
    with pytest.raises(ValueError, match="q <= 10"):
        dk.model(4, 11).mise(0.3, 100)


@pytest.mark.parametrize("name", families(2))
def test_interface(name):
    f = families(2)[name]
    copy = pickle.loads(pickle.dumps(f))
    assert_array_equal(copy.sample(3, 5), f.sample(3, 5))
    assert f.sample(0).shape == (0, 3) and np.ndim(f.pdf([0, 0, 1])) == 0
    assert "object at" not in repr(f)
    assert f.mise([0.3, np.inf], 50, kernel="epanechnikov").shape == (2,)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dk.Uniform(0), "q must be"),
        (lambda: dk.VonMisesFisher([1, 1], 2), "not a unit vector"),
        (lambda: dk.VonMisesFisher([1, 0], -2), "kappa must be"),
        (lambda: dk.Watson([[1, 0], [0, 1]], 2), "one unit vector"),
        (lambda: dk.DirectionalCauchy([1, 0], "2"), "finite number"),
        (lambda: dk.DirectionalCauchy([1, 0], 1e9).mise(0.1, 9), "too concentrated"),
        (lambda: dk.ProjectedNormal([1, np.nan]), "finite vector"),
        (lambda: dk.ProjectedNormal([1, 0], 0), "positive definite"),
        (lambda: dk.ProjectedNormal([1, 0], [[1, 0.5], [0, 1]]), "symmetric"),
        (lambda: dk.ProjectedNormal([1, 0], [1e-9, 2e-9]).curvature(), "out of reach"),
        (lambda: dk.mix([], []), "sum to 1"),
        (lambda: dk.mix([1.5, -0.5], [dk.Uniform(1)] * 2), "not be negative"),
        (lambda: dk.mix([1], [dk.Uniform(1)] * 2), "as many weights"),
        (lambda: dk.model(0, 1), "at least 1"),
        (lambda: dk.model(2.5, 1), "whole number"),
        (lambda: dk.model(2, 1).pdf([0, 0, 1]), "2 coordinates"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ValueError, match=message):
        make()
