"""What every selector must cope with: weights, axes, rounding, ties, any scale and any kernel."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar
from scipy.spatial.distance import pdist
from scipy.special import logsumexp
from scipy.stats import ortho_group

import dirkde_nb as dk
from dirkde_nb.basics.geometry import gap_between
from dirkde_nb.basics.kernels import EPANECHNIKOV, VMF

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
ANYWHERE = ["auto", "emi", "ami", "rot", "lcv", "lscv"]
ON_CIRCLE = [*ANYWHERE, "tay", "oli"]


def methods(q):
    return ON_CIRCLE if q == 1 else ANYWHERE


def clusters(q, n, seed=0):
    means = np.eye(q + 1)[:2]
    return dk.Mixture([0.6, 0.4], means, [3 * q, 15 * q]).sample(n, seed)


def chosen(x, method, **options):
    return dk.select_bandwidth(x, method, **options).h


def biweight(r):
    return np.maximum(1 - r, 0) ** 2


# The sizes reach each code path: pairs and plain rows, then transforms and cells.
@pytest.mark.parametrize(
    ("q", "n"), [(1, 150), (1, 7000), (2, 150), (2, 7000), (4, 200), (30, 200)]
)
@pytest.mark.parametrize("axial", [False, True])
def test_rotating_shuffling_and_flipping_change_nothing(q, n, axial):
    x, rng = clusters(q, n), np.random.default_rng(1)
    turn = ortho_group.rvs(q + 1, random_state=rng)
    moved = rng.permutation(x) @ turn * rng.choice([1, -1 if axial else 1], (n, 1))
    for method in methods(q):
        first, second = (dk.DirectionalKDE(method, axial=axial).fit(v) for v in (x, moved))
        assert_allclose(second.bandwidth_, first.bandwidth_, rtol=1e-5, err_msg=method)
    assert_allclose(second.logpdf(x @ turn), first.logpdf(x), atol=1e-4)


@pytest.mark.filterwarnings("ignore::dirkde_nb.TiesWarning")
@pytest.mark.parametrize(("q", "n"), [(1, 200), (2, 200), (3, 200), (2, 8000)])
@pytest.mark.parametrize("repeated", [0.02, 1])
def test_counts_are_repeated_rows(q, n, repeated):
    x, rng = clusters(q, n), np.random.default_rng(2)
    counts = np.where(rng.random(n) < repeated, rng.integers(0, 4, n), 1)
    rows = np.repeat(x, counts, axis=0)
    for method in methods(q):
        assert_allclose(chosen(x, method, counts=counts), chosen(rows, method), rtol=1e-5)
    by_counts = dk.DirectionalKDE(0.2).fit(x, counts=counts)
    assert_allclose(by_counts.pdf(x[:20]), dk.DirectionalKDE(0.2).fit(rows).pdf(x[:20]))
    assert by_counts.n_samples_ == len(rows)


@pytest.mark.parametrize("q", [1, 2, 3])
def test_weights_are_scale_free_and_negligible_rows_do_not_count(q):
    x, weights = clusters(q, 200), np.random.default_rng(3).uniform(0.2, 1, 200)
    padded = np.vstack([x, clusters(q, 200, seed=9)[:, ::-1]])
    for method in methods(q):
        h = chosen(x, method, sample_weight=weights)
        assert_allclose(chosen(x, method, sample_weight=1e9 * weights), h, rtol=1e-6)
        assert_allclose(chosen(padded, method, sample_weight=np.r_[weights, 0 * weights]), h)
        faint = np.r_[weights, 1e-9 * weights]
        assert_allclose(chosen(padded, method, sample_weight=faint), h, rtol=0.02, err_msg=method)


def test_weights_reshape_the_fitted_mixture():
    x = dk.Mixture([1], [[0, 0, 1]], [0]).sample(20_000, 0)
    fitted = dk.fit_mixture(x, sample_weight=np.exp(4 * x[:, 0]))
    assert_allclose(fitted.kappas, [4], rtol=0.05)


@pytest.mark.parametrize("kernel", [VMF, EPANECHNIKOV], ids=str)
@pytest.mark.parametrize("axial", [False, True])
def test_cross_validation_finds_the_global_optimum_of_its_definition(kernel, axial):
    x, w = clusters(1, 60), np.random.default_rng(4).uniform(0.3, 1, 60)
    w, theta = w / w.sum(), np.linspace(0, 2 * np.pi, 3000, endpoint=False)
    points = np.vstack([x, np.column_stack([np.cos(theta), np.sin(theta)])])
    gaps = gap_between(points[:, None], x)

    def losses(h):
        sides = [gaps, 2 - gaps] if axial else [gaps]
        bumps = np.mean([np.exp(kernel.log_density(side, h, 1)) for side in sides], axis=0)
        others = (bumps[:60] * (1 - np.eye(60))) @ w
        square = 2 * np.pi * np.mean((bumps[60:] @ w) ** 2)
        with np.errstate(divide="ignore"):
            return square - 2 * w @ others / (1 - w @ w), -w @ np.log(others / (1 - w))

    on_grid = np.min([losses(h) for h in np.geomspace(0.02, 2, 120)], axis=0)
    for k, method in enumerate(["lscv", "lcv"]):
        h = chosen(x, method, kernel=kernel, axial=axial, sample_weight=w)
        assert losses(h)[k] < on_grid[k] + 1e-5


@pytest.mark.parametrize("q", [1, 2, 4])
@pytest.mark.parametrize("kernel", ["epanechnikov", biweight])
def test_other_kernels_choose_the_same_spread(q, kernel):
    x = clusters(q, 300)
    b = q / (q + 4) if kernel == "epanechnikov" else q / (q + 6)
    for method in ("auto", "emi", "ami", "rot"):
        spread = chosen(x, method, kernel=kernel) * np.sqrt(b / (q / 2))
        assert_allclose(spread, chosen(x, method), rtol=0.25, err_msg=method)
    for method in ("lcv", "lscv"):  # too noisy to compare across kernels
        assert 0.05 < chosen(x[:80], method, kernel=kernel) < 2


def test_axial_emi_minimises_the_error_of_the_symmetrised_estimate():
    truth = dk.Mixture([0.5, 0.5], [[1, 0], [-1, 0]], [6, 6])
    theta = np.linspace(0, 2 * np.pi, 128, endpoint=False)
    grid = np.column_stack([np.cos(theta), np.sin(theta)])
    cosines = truth.sample(1500 * 40, 0).reshape(1500, 40, 2) @ grid.T

    def simulated(h):
        bumps = np.cosh(cosines / h**2).mean(axis=1)
        density = bumps / bumps.mean(axis=1, keepdims=True) / (2 * np.pi)
        return np.mean((density - truth.pdf(grid)) ** 2)

    best = minimize_scalar(simulated, bounds=(0.15, 0.4), options={"xatol": 1e-3}).x
    h = chosen(truth.sample(40, 1), "emi", mixture=truth, axial=True)
    assert_allclose(h, best, rtol=0.02)
    assert h < 0.9 * truth.best_bandwidth(40)


@pytest.mark.parametrize(("step", "n", "kappa"), [(1, 3000, 4), (5, 1000, 2), (10, 300, 1.5)])
@pytest.mark.parametrize("seed", range(3))
def test_rounding_finer_than_the_bandwidth_hardly_moves_it(step, n, kappa, seed):
    exact = np.degrees(np.random.default_rng(seed).vonmises(1, kappa, n)) % 360
    for method in ON_CIRCLE:
        h = chosen(exact, method, coords="compass")
        if np.radians(step) < h:
            kde = dk.DirectionalKDE(method, "compass").fit(step * np.round(exact / step))
            assert kde.resolution_ == step
            assert_allclose(kde.bandwidth_, h, rtol=0.15, err_msg=method)


@pytest.mark.filterwarnings("ignore::dirkde_nb.EdgeWarning")
@pytest.mark.parametrize("step", [15, 22.5, 45])
@pytest.mark.parametrize("n", [2000, 200_000])
def test_coarse_rounding_leaves_no_comb(step, n):
    exact = np.degrees(np.random.default_rng(0).vonmises(1, 1.5, n)) % 360

    def modes(x):
        density = dk.DirectionalKDE(coords="compass").fit(x).pdf(np.arange(0, 360, 0.5))
        return np.sum((density > np.roll(density, 1)) & (density > np.roll(density, -1)))

    assert modes(step * np.round(exact / step)) <= min(modes(exact), 2)


@pytest.mark.parametrize("q", [1, 2, 3])
@pytest.mark.parametrize("kind", ["duplicates", "fill value"])
def test_ties_off_a_lattice_warn_and_do_not_collapse(q, kind):
    x = clusters(q, 300)
    tied = np.repeat(x, 4 if kind == "duplicates" else np.r_[200, np.ones(299, int)], axis=0)
    for method in methods(q):
        with pytest.warns(dk.TiesWarning, match=r"occurs \d+ times"):
            h = chosen(tied, method)
        assert_allclose(h, chosen(x, method), rtol=0.25, err_msg=method)


def towns(centres, n, width=1e-4):
    flat = np.random.default_rng(5).normal(0, width, (len(centres), n, 2))
    frames = [np.linalg.qr(np.c_[centre, np.eye(3)[:, :2] + 0.3])[0] for centre in centres]
    x = np.vstack([np.c_[np.ones(n), f] @ frame.T for f, frame in zip(flat, frames, strict=True)])
    return x / np.linalg.norm(x, axis=1, keepdims=True)


@pytest.mark.parametrize("count", [1, 2, 4])
@pytest.mark.parametrize("width", [1e-4, 1e-6])
@pytest.mark.slow
def test_towns_get_the_bandwidth_of_the_flat_limit(count, width):
    centres = [[1, 2, 3], [-3, 1, 0], [0, -1, 1], [1, 0, -2]][:count]
    x = towns(centres, 400, width)
    n, squares = len(x), pdist(x, "sqeuclidean") / width**2
    pairs = ((x[:, None] - x) ** 2).sum(axis=2) / width**2 + np.diag(np.full(n, np.inf))

    def normal_mise(h):  # for equal normal clusters far apart in the plane
        shared = (1 - 1 / n) / (2 + 2 * h * h) - 2 / (2 + h * h)
        return 1 / (2 * n * h * h) + shared / len(centres)

    def lscv(h):
        bumps = np.exp(-squares / (4 * h * h))
        return (1 / (2 * n) + (1 - 1 / n) * bumps.mean() / 2 - 2 * np.mean(bumps**2)) / h**2

    def lcv(h):
        return 2 * np.log(h) - logsumexp(-pairs / (2 * h * h), axis=1).mean()

    for method, loss, rtol in [
        ("emi", normal_mise, 0.05),
        ("auto", normal_mise, 0.07),
        ("lscv", lscv, 1e-3),
        ("lcv", lcv, 1e-3),
    ]:
        flat = minimize_scalar(loss, bounds=(0.15, 1)).x
        assert_allclose(chosen(x, method) / width, flat, rtol=rtol, err_msg=method)
    assert_allclose(chosen(x, "ami") / width, 400 ** (-1 / 6), rtol=0.05)


def test_a_large_sample_of_two_towns():
    h = chosen(towns([[1, 2, 3], [-3, 1, 0]], 150_000), "auto")
    assert_allclose(h / 1e-4, 150_000 ** (-1 / 6), rtol=0.03)


@pytest.mark.parametrize("dimension", [384, 768])
def test_embeddings_get_a_finite_bandwidth_and_log_density(dimension):
    truth = dk.Mixture([0.4, 0.3, 0.3], np.eye(dimension)[:3], [dimension] * 3)
    x, fresh = truth.sample(300, 0), truth.sample(10, 1)
    for method in ANYWHERE:
        kde = dk.DirectionalKDE(method).fit(x)
        assert 0.005 < kde.bandwidth_ < 1
        assert np.isfinite(kde.logpdf(fresh)).all()
    assert len(dk.fit_mixture(x).weights) == 3


@pytest.mark.parametrize("q", [1, 2, 5])
@pytest.mark.parametrize("n", [2, 3, 5])
def test_tiny_samples(q, n):
    for method in methods(q):
        assert chosen(clusters(q, n), method) > 1e-3


def test_em_survives_too_many_components_and_repeated_points():
    x = np.repeat(clusters(2, 12), 5, axis=0)
    with pytest.warns(dk.TiesWarning):
        mixture = dk.fit_mixture(x, 10)
    assert len(mixture.weights) == 10 and np.isfinite(mixture.logpdf(x)).all()
    assert mixture.kappas.max() < 1e4


@pytest.mark.parametrize("criterion", ["bic", "aic", "aicc"])
def test_each_criterion_finds_clear_clusters(criterion):
    truth = dk.Mixture([0.25] * 4, np.vstack([np.eye(3), -np.eye(3)[0]]), [40] * 4)
    x = truth.sample(800, 0)
    mixture = dk.fit_mixture(x, criterion=criterion)
    assert 4 <= len(mixture.weights) <= (4 if criterion == "bic" else 8)
    assert mixture.logpdf(x).sum() > truth.logpdf(x).sum()


def test_work_past_the_limits_is_refused_at_once():
    x = clusters(3, 500_000)
    for method in ("lscv", "lcv"):
        with pytest.raises(ValueError, match="over the limit.*subsample"):
            chosen(x, method)
    with pytest.raises(ValueError, match="over the limit.*fewer points"):
        dk.DirectionalKDE(0.5).fit(x).pdf(x)


@pytest.mark.parametrize("q", [1, 2])
@pytest.mark.parametrize("kernel", ["epanechnikov", biweight])
def test_auto_follows_a_clumpy_sample_with_other_kernels(q, kernel):
    means = np.random.default_rng(0).standard_normal((100, q + 1))
    means /= np.linalg.norm(means, axis=1, keepdims=True)
    truth = dk.Mixture(np.full(100, 0.01), means, np.full(100, 5e4 if q == 1 else 2e3))
    h = chosen(truth.sample(1000, 0), "auto", kernel=kernel)
    best = truth.best_bandwidth(1000, kernel)
    assert truth.mise(h, 1000, kernel) < 1.05 * truth.mise(best, 1000, kernel)
