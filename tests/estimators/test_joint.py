"""JointKDE against plain sums and integrals written with SciPy's distributions."""

import copy
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import dirkde_nb as dk
from dirkde_nb.coords.systems import resolve

WIND = ["compass", "positive"]
FACTORS = ["compass", "radians", "hours", dk.Period(7), "latlon", "dipdir", "vectors"]
FACTORS += ["linear", "positive"]


def values_of(factor, n, rng):
    if factor in ("linear", "positive"):
        return rng.exponential(size=(n, 1)) - (factor == "linear")
    q = resolve(factor).q or 3
    vectors = dk.VonMisesFisher(np.ones(q + 1) / np.sqrt(q + 1), 3).sample(n, rng)
    return resolve(factor).from_vectors(vectors).reshape(n, -1)


def log_kernel(factor, points, rows, h):
    if factor in ("linear", "positive"):
        plain, image = (stats.norm.logpdf(sign * points, rows.T, h) for sign in (1, -1))
        return np.logaddexp(plain, image) if factor == "positive" else plain
    system = resolve(factor)
    x, y = (system.to_vectors(v, data=False) for v in (points, rows))
    peak = stats.vonmises_fisher.logpdf(y[0], y[0], h**-2) + system.log_jacobian
    plain, image = (peak + (sign * x @ y.T - 1) / h**2 for sign in (1, -1))
    return np.logaddexp(plain, image) - np.log(2) if system.axial else plain


def quadrature(factor):
    """Nodes in the user's units, and their weights."""
    if factor in ("linear", "positive"):
        nodes = np.arange(-6 * (factor == "linear"), 14, 0.2)[:, None] + 0.1
        return nodes, np.full(len(nodes), 0.2)
    system = resolve(factor)
    turn = np.arange(24) / 24
    if system.period:
        return system.period * turn[:, None], np.full(24, system.period / 24)
    z, weights = np.polynomial.legendre.leggauss(14)
    places = [(np.degrees(np.arcsin(each)), 360 * t) for each in z for t in turn]
    return system.from_vectors(resolve("latlon").to_vectors(places)), np.repeat(
        weights, 24
    ) * np.pi / 12


def wind(n, seed=0):
    rng = np.random.default_rng(seed)
    angles = rng.vonmises(0, 1, n)
    return np.c_[np.degrees(angles) % 360, (6 + 2 * np.cos(angles)) * rng.weibull(2, n)]


@pytest.mark.parametrize("first", FACTORS, ids=str)
@pytest.mark.parametrize("second", ["positive", "linear", "compass", "dipdir"])
def test_the_density_is_the_plain_double_sum_and_has_mass_one(first, second):
    rng, factors, h = np.random.default_rng(0), [first, second], [0.5, 0.45]
    rows, points = ([values_of(f, n, rng) for f in factors] for n in (70, 9))
    weights, counts = rng.random(70), rng.integers(1, 4, 70)
    joint = dk.JointKDE(factors, h).fit(np.hstack(rows), sample_weight=weights, counts=counts)
    logs = sum(map(log_kernel, factors, points, rows, h))
    plain = special.logsumexp(logs, 1, weights * counts / (weights @ counts))
    assert_allclose(joint.logpdf(np.hstack(points)), plain, atol=1e-9)
    if first != "vectors":  # on S³, SciPy's own constant vouches for the mass
        (a, da), (b, db) = map(quadrature, factors)
        grid = np.hstack([np.repeat(a, len(b), axis=0), np.tile(b, (len(a), 1))])
        assert da @ joint.pdf(grid).reshape(len(a), -1) @ db == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("factors", [WIND, ["linear", "positive"], ["hours", "radians"]], ids=str)
def test_the_fast_path_keeps_its_stated_error_into_the_tails(factors):
    rng, h = np.random.default_rng(1), [0.1, 0.15]
    rows = [values_of(f, 1500, rng) for f in factors]
    points = [rng.uniform(0, 24, (900, 1)) for _ in factors]
    joint = dk.JointKDE(factors, h).fit(np.hstack(rows))
    assert joint.estimate_._series_is_quicker(900)
    plain = special.logsumexp(sum(map(log_kernel, factors, points, rows, h)), 1) - np.log(1500)
    assert_allclose(joint.logpdf(np.hstack(points)), plain, atol=1e-4, rtol=0)


def test_a_positive_factor_has_no_mass_below_zero_and_no_dip_at_it():
    rng = np.random.default_rng(0)
    joint = dk.JointKDE(WIND).fit(np.c_[rng.uniform(0, 360, 5000), np.abs(rng.normal(size=5000))])
    assert joint.pdf([10, -1e-9]) == 0 and joint.sample(5000, 0)[:, 1].min() >= 0
    assert joint.marginal(1).pdf(0) == pytest.approx(2 * stats.norm.pdf(0), rel=0.06)


def test_draws_follow_the_density():
    joint = dk.JointKDE(WIND, ["25deg", 2]).fit(wind(30), sample_weight=np.arange(30))
    draws = joint.sample(20_000, 0)
    assert joint.region(0.6).contains(draws).mean() == pytest.approx(0.6, abs=0.012)
    assert stats.kstest(draws[:, 0], joint.marginal(0).cdf).pvalue > 0.01
    assert joint.sample(0).shape == (0, 2)


def test_a_marginal_is_the_integral_over_the_other_factors():
    rows = np.c_[wind(50), values_of("linear", 50, np.random.default_rng(0))]
    joint = dk.JointKDE([*WIND, "linear"], [0.4, 1.5, 0.5]).fit(rows, groups=np.arange(50) // 5)
    nodes, weights = quadrature("linear")
    integral = weights @ joint.pdf(np.c_[np.tile([30, 4], (len(nodes), 1)), nodes])
    assert joint.marginal([1, 0]).pdf([4, 30]) == pytest.approx(integral)
    alone = dk.DirectionalKDE(0.4, "compass").fit(rows[:, 0])
    direction = pickle.loads(pickle.dumps(joint.marginal(0)))
    assert type(direction) is dk.DirectionalKDE and direction.estimate_.data.dependent
    assert_allclose(direction.pdf([0, 100]), alone.pdf([0, 100]))


@pytest.mark.parametrize("given", ["compass", "latlon"])
@pytest.mark.parametrize("last", ["linear", "positive"])
def test_conditionals_match_quadrature(given, last):
    rng = np.random.default_rng(2)
    x, places = values_of(given, 60, rng), values_of(given, 3, rng)
    rows = np.c_[x, values_of(last, 60, rng)]
    joint, unreflected = (dk.JointKDE([given, k], [0.3, 0.4]).fit(rows) for k in (last, "linear"))
    both_sides = np.arange(-5, 12, 0.005)
    y, p = np.arange(-5 * (last == "linear"), 12, 0.005) + 0.0025, [0.05, 0.5, 0.9]
    means, quantiles = joint.conditional_mean(places), joint.conditional_quantile(places, p)
    for place, mean, found in zip(places, means, quantiles, strict=True):
        f = joint.pdf(np.c_[np.tile(place, (len(y), 1)), y])
        g = unreflected.pdf(np.c_[np.tile(place, (len(both_sides), 1)), both_sides])
        assert mean == pytest.approx(g @ both_sides / g.sum(), abs=1e-5)
        assert_allclose(found, np.interp(p, np.cumsum(f) / f.sum(), y + 0.0025), atol=0.004)


@pytest.mark.parametrize("coords", ["compass", "degrees"])
def test_an_angle_regressed_on_an_angle_crosses_zero(coords):
    joint = dk.JointKDE(["hours", coords], [0.2, "10deg"]).fit([[3, 355], [15, 120]])
    assert_allclose(joint.conditional_mean([3, 15]), [355, 120])
    expected = 355 + np.degrees(stats.vonmises.ppf([0.1, 0.9], np.radians(10) ** -2))
    assert_allclose(joint.conditional_quantile(3, [0.1, 0.9]), expected % 360, atol=0.1)


def test_the_mean_of_planes_ignores_their_sign():
    joint = dk.JointKDE(["linear", "dipdir"], [1, 0.1]).fit([[0, 90, 80], [0, 270, 86]])
    assert_allclose(joint.conditional_mean(0), [90, 87])


def test_modes_cross_the_seam_and_stop_at_zero():
    rows = [[358, 9], [4, 9], [180, 0.1]]
    joint = dk.JointKDE(WIND, ["15deg", 1]).fit(rows, counts=[2, 2, 1])
    assert_allclose(joint.modes(), [[1, 9], [180, 0]], atol=0.01)
    assert_allclose(joint.mode_heights(), joint.pdf(joint.modes()))


def test_a_region_has_its_level_and_area_in_the_users_units():
    region = dk.JointKDE(["hours", "linear"], ["1min", 3]).fit([[0, 1e6]]).region(0.9)
    scale = 2 * np.pi * 3 / 60  # so narrow a bump is normal
    assert_allclose([region.level, region.area], [0.1 / scale, -scale * np.log(0.1)], rtol=5e-3)
    assert region.contains([[23.99, 1e6], [12, 1e6]]).tolist() == [True, False]
    for question in region.arcs, region.to_geojson, region.to_moc, lambda: region.area_in("km2"):
        with pytest.raises(ValueError, match="A joint region has no"):
            question()


def test_calms_are_counted_and_their_directions_never_read():
    rows, weights = wind(200), np.r_[np.full(10, 19.0), np.ones(190)]
    rows[:10] = [[np.nan, 0]] * 5 + [[999, 0]] * 5
    with pytest.warns(dk.DirectionalWarning, match="10 of the observations .50.0%."):
        joint = dk.JointKDE(WIND).fit(rows, sample_weight=weights)
    assert (joint.n_samples_, joint.n_calms_) == (190, 10)
    rest = dk.JointKDE(WIND).fit(rows[10:])
    assert_allclose(joint.bandwidths_, rest.bandwidths_, rtol=1e-4)
    assert joint.score(rows) == pytest.approx(joint.score_samples(rows[10:]).sum())
    assert dk.JointKDE(WIND, calm=2).fit(rows).n_calms_ == np.sum(rows[:, 1] <= 2)
    assert dk.JointKDE(WIND, [1, 1], calm=None).fit([[0, 0], [5, 1]]).n_samples_ == 2


@pytest.mark.parametrize(
    ("factors", "settings", "rows", "message"),
    [
        (WIND, {}, np.ones((5, 3)), "1 for compass, 1 for positive. But the data have 3"),
        (["latlon", "linear"], {}, np.ones((5, 2)), "2 for latlon"),
        (WIND, {}, [[10, 1], [20, 0], [30, -2]], "At index 2, -2 is negative"),
        (WIND, {}, [[10, 0], [20, 1], [999, 2]], "At index 2, the bearing 999"),
        (WIND, {}, [[10, 1], [20, np.nan]], "At index 1, the value is missing"),
        (WIND, {}, [[10, 0], [20, 0]], "Every row is calm"),
        (WIND, {}, np.empty((0, 2)), "no data"),
        (WIND, {}, [[10, 1]], "two observations or more"),
        (WIND, {}, [[10, 1], [20, 1], [33, 1]], "Every value of one factor is 1"),
        (["compass", "speed"], {}, [[10, 1]], "Unknown factor 'speed'"),
        ("compass", {}, [10, 1], "must be a list"),
        (["linear"] * 7, {}, np.ones((5, 7)), "1 to 6"),
        (["vectors", "linear"], {}, np.c_[np.eye(60), np.arange(60)], "at most 50"),
        (WIND, {"bandwidths": 0.3}, [[10, 1]], "a list of 2"),
        (WIND, {"bandwidths": [0.3, -1]}, [[10, 1]], "'positive' must be"),
        (WIND, {"bandwidths": ["emi", 1]}, [[10, 1]], "'compass' must be"),
        (WIND, {"resolution": [10, -1]}, [[10, 1]], "resolution must be"),
        (WIND, {"calm": -1}, [[10, 1]], "calm must be"),
    ],
)
def test_bad_input_is_named(factors, settings, rows, message):
    with pytest.raises(ValueError, match=message):
        dk.JointKDE(factors, **{"calm": 0} | settings).fit(rows)


def test_questions_that_do_not_apply_are_refused():
    with pytest.raises(ValueError, match="Call fit first"):
        dk.JointKDE(WIND).pdf([0, 1])
    joint = dk.JointKDE(["positive", "latlon"], [1, 0.2]).fit([[1, 20, 30]])
    for question, message in [
        (joint.modes, "Take a marginal"),
        (joint.plot, "needs two factors"),
        (lambda: joint.pdf([[1, 2]]), "Expected 3 columns"),
        (lambda: joint.conditional_quantile(1, 0.5), "a circle or a line"),
        (lambda: joint.conditional_mean(-1), "never negative"),
        (lambda: joint.marginal([0, 0]), "each once"),
        (lambda: joint.marginal(2), "from 0 to 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            question()


def test_a_frame_may_mix_text_and_numbers_and_its_order_is_checked():
    frame = pd.DataFrame({"wd": ["N", "SW", None, "E"], "ws": [1, 2.5, 0, 4]}, index=[9, 8, 7, 6])
    joint = dk.JointKDE(WIND, [0.3, 1], calm=0).fit(frame)
    plain = dk.JointKDE(WIND, [0.3, 1]).fit([[0, 1], [225, 2.5], [90, 4]])
    assert joint.pdf(["NE", 2]) == pytest.approx(plain.pdf([45, 2]))
    with pytest.raises(ValueError, match="in the order"):
        joint.pdf(frame[["ws", "wd"]])
    with pytest.warns(dk.DirectionalWarning, match="look exchanged"):
        dk.JointKDE(WIND, [0.3, 1]).fit(wind(100)[:, ::-1])


def test_it_works_in_scikit_learn():
    from sklearn.model_selection import GridSearchCV

    candidates = [[0.02, 0.05], [0.45, 1.0], [1.9, 20]]
    search = GridSearchCV(dk.JointKDE(WIND), {"bandwidths": candidates}, cv=3).fit(wind(300))
    assert search.best_params_ == {"bandwidths": candidates[1]}
    assert search.best_estimator_.n_features_in_ == 2


def test_a_pickle_holds_only_plain_values_and_its_format():
    factors, rows = (dk.Period(360), "positive"), wind(100)
    joint = dk.JointKDE(factors).fit(rows, counts=np.arange(100) % 2, groups=np.arange(100) // 4)
    stored = pickle.dumps(joint)
    assert stored.count(b"dirkde_nb") == 1
    for other in pickle.loads(stored), copy.copy(joint):
        assert other.get_params() == joint.get_params() and other.n_samples_ == 50
        assert_allclose(other.pdf(rows), joint.pdf(rows), rtol=1e-13)
    assert pickle.loads(pickle.dumps(dk.JointKDE(factors))).factors == factors
    with pytest.raises(ValueError, match="stored in format 2"):
        dk.JointKDE(WIND).__setstate__(joint.__getstate__() | {"format": 2})


def test_estimators_stored_in_format_1_still_open_whole():
    path = Path(__file__).parents[1] / "stored/joint_format_1.pickle"
    for joint, then in pickle.loads(path.read_bytes()):
        assert repr(joint) == then["repr"]
        assert_allclose(joint.logpdf(then["points"]), then["logpdf"], rtol=1e-9)
        for name, value in then["attributes"].items():
            assert np.array_equal(getattr(joint, name), value), name
        assert joint.marginal(0).estimate_.data.dependent == then["dependent"]
