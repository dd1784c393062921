"""KernelRegressor against known means, plain least squares, and scikit-learn's tools."""

import json
import pickle
from pathlib import Path

import dask.array as da
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone, is_regressor
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, cross_val_score

import dirkde_nb as dk
from dirkde_nb.cli import main
from dirkde_nb.coords.systems import resolve

R, WIND = dk.KernelRegressor, ["compass", "positive"]
TESTS = Path(__file__).parents[1]


def source(wind):
    return 20 + 60 * np.exp(4 * (np.cos(np.radians(wind[:, 0] - 225)) - 1)) / (1 + wind[:, 1] / 5)


def record(n, seed=0):
    rng = np.random.default_rng(seed)
    wind = np.c_[rng.uniform(0, 360, n), rng.gamma(3, 1.2, n)]
    return wind, source(wind) + rng.normal(0, 8, n)


def quakes(seed=0):
    """Tight clusters: a shallow one at 38°N 37°E, and others that are deep."""
    rng = np.random.default_rng(seed)
    centres = np.r_[[[38, 37]], np.c_[rng.uniform(-50, 20, 24), rng.uniform(-170, 170, 24)]]
    which = rng.integers(25, size=500)
    depths = np.where(which == 0, rng.uniform(5, 12, 500), rng.uniform(10, 600, 500))
    return centres[which] + rng.normal(0, 0.7, (500, 2)), depths, 4.5 + rng.exponential(0.4, 500)


def test_it_is_weighted_least_squares_in_the_tangent_plane():
    rng = np.random.default_rng(0)
    x, at = dk.VonMisesFisher([0, 0, 1], 6).sample(20_000, 0), np.array([0.6, 0, 0.8])
    y, weights = np.sin(3 * x[:, 0]) + rng.normal(0, 0.2, len(x)), rng.uniform(1, 2, len(x))
    roots = np.sqrt(weights * np.exp((x @ at - 1) / 0.2**2))
    design = np.c_[np.ones(len(x)), x @ [0.8, 0, -0.6], x[:, 1]]
    plain = np.linalg.lstsq(design * roots[:, None], y * roots)[0][0]
    assert_allclose(R("vectors", 0.2).fit(x, y, weights).predict(at), plain, atol=0.002)


def test_a_line_is_followed_to_its_end():
    speeds = np.random.default_rng(0).uniform(0.01, 10, 2000)
    assert_allclose(
        R("positive", 2.0).fit(speeds, 3 * speeds).predict([0.1, 9.9]), [0.3, 29.7], atol=0.1
    )


def test_reflection_puts_no_floor_under_a_conditional_mean():
    places, depths, _ = quakes()
    joint = dk.JointKDE(["latlon", "positive"], [0.02, 50]).fit(np.c_[places, depths])
    assert 7 < joint.conditional_mean([38, 37]) < 10


def test_no_signal_predicts_no_worse_than_a_constant():
    places, _, magnitudes = quakes()
    assert cross_val_score(R("latlon"), places, magnitudes).mean() > -0.03


def test_one_distant_row_paints_no_source():
    rows = pd.read_csv(TESTS / "inputs" / "lone_point.csv")
    fit = R(WIND).fit(rows[["wd", "ws"]], rows.nox)
    assert fit.supported([[60, 12], [110, 9], [230, 2]]).tolist() == [False, False, True]
    ax = fit.plot()
    assert ax.get_ylim()[1] < 9 and ax.collections[0].zmax < 100
    plt.close("all")


@pytest.mark.parametrize("n", [800, 6000])
def test_counts_weights_and_order(n):
    (wind, y), at = record(n), record(20, 1)[0]
    fit, counts = R(WIND).fit(wind, y), np.random.default_rng(0).integers(0, 3, n)
    for same in R(WIND).fit(wind[::-1], y[::-1]), R(WIND).fit(wind, y, np.full(n, 7.0)):
        assert_allclose(same.predict(at), fit.predict(at), rtol=1e-6)
    fixed = R(WIND, fit.bandwidths_)
    repeated = clone(fixed).fit(np.repeat(wind, counts, axis=0), np.repeat(y, counts))
    fixed.fit(wind, np.where(counts, y, np.nan), counts=counts)
    assert_allclose(fixed.predict(at), repeated.predict(at), rtol=0.003)
    assert_allclose(fixed.confidence_band(at).upper, repeated.confidence_band(at).upper, rtol=0.02)


@pytest.mark.parametrize("label", ["groups", "times"])
def test_bursts_are_left_out_whole(label):
    (wind, y), rng = record(300), np.random.default_rng(1)
    visit = np.repeat(np.arange(300), 10)
    x = (wind[visit, 0] + rng.normal(0, 0.05, 3000)) % 360
    labels = {"groups": visit, "times": 1000 * visit + np.arange(3000) % 10}[label]
    once, fit = R("compass").fit(wind[:, 0], y), R("compass").fit(x, y[visit], **{label: labels})
    assert R("compass").fit(x, y[visit]).bandwidths_ < 0.02
    assert_allclose(fit.bandwidths_, once.bandwidths_, rtol=0.5)
    bands = [each.confidence_band(np.arange(0, 360, 10)) for each in (fit, once)]
    assert_allclose(*(np.mean(band.upper - band.lower) for band in bands), rtol=0.35)


def test_rounding_limits_the_bandwidth():
    bearings = np.repeat(np.arange(0, 360, 10), 50)
    fit = R("compass").fit(bearings, bearings % 20 + np.random.default_rng(0).normal(size=1800))
    assert fit.resolutions_ == [10] and fit.bandwidths_[0] == pytest.approx(np.radians(3))


def test_axes_have_one_mean_at_both_ends():
    rng = np.random.default_rng(0)
    planes = np.c_[rng.uniform(0, 360, 1500), rng.uniform(60, 90, 1500)]
    y = np.cos(2 * np.radians(planes[:, 0])) + rng.normal(0, 0.3, 1500)
    assert_allclose(
        R("dipdir").fit(planes, y).predict([[0, 90], [180, 90], [90, 80]]), [1, 1, -1], atol=0.2
    )


def test_bands_hold_the_true_mean():
    at = record(200, 99)[0]
    bands = [R(WIND).fit(*record(1000, seed)).confidence_band(at) for seed in range(8)]
    assert 0.9 < np.mean([(b.lower < source(at)) & (source(at) < b.upper) for b in bands]) < 0.995


def test_a_probability_and_its_relative_risk():
    rng = np.random.default_rng(0)
    places = resolve("latlon").from_vectors(dk.Uniform(2).sample(6000, 1))
    case = rng.random(6000) < np.where(places[:, 0] > 50, 0.6, 0.1)
    fit, at = R("latlon").fit(places, case), [[80, 0], [-20, 0]]
    band = fit.confidence_band(places)
    assert fit.is_probability_ and 0 <= band.lower.min() and band.upper.max() <= 1
    assert_allclose(fit.relative_risk(at), np.array([0.6, 0.1]) / case.mean(), rtol=0.35)
    assert fit.relative_risk(at[0], case_control=True) > 1.5 * fit.relative_risk(at[0])
    assert fit.differs(at[0]) == 1 and len(fit.plot().collections) >= 1
    assert not R("latlon", 0.2).fit(places, rng.permutation(case)).differs(places).any()
    plt.close("all")


def test_scikit_learn_takes_it_for_a_regressor():
    wind, y = record(600)
    search = GridSearchCV(R(WIND), {"bandwidths": [[0.02, 0.1], [0.25, 2]]}, cv=3).fit(wind, y)
    assert is_regressor(R(WIND)) and search.best_params_ == {"bandwidths": [0.25, 2]}
    weights = np.arange(600.0)
    expected = r2_score(y, search.predict(wind), sample_weight=weights)
    assert_allclose(search.best_estimator_.score(wind, y, weights), expected)


@pytest.mark.parametrize(
    "change, words",
    [
        ({"y": None}, "Give y"),
        (
            {"y": np.r_[1, np.nan, np.arange(48)]},
            "missing or infinite in 1 of the 50 rows, first in row 1",
        ),
        ({"y": pd.array([True, None] * 25, dtype="boolean")}, "missing"),
        ({"y": np.ones(50)}, "nothing to smooth"),
        ({"y": np.arange(49)}, "one value for each of the 50 rows"),
        ({"y": ["case", "control"] * 25}, "y == 'case'"),
        ({"groups": np.arange(50) % 3}, "only 3 independent"),
        ({"X": da.ones((50, 2))}, r"x.compute\(\)"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(ValueError, match=words):
        R(WIND).fit(**dict(zip("Xy", record(50), strict=True)) | change)


def test_calms_take_their_y_with_them():
    wind, y = record(500)
    calm = np.arange(500) % 7 == 0
    fit = R(WIND, calm=0).fit(np.where(calm[:, None], 0, wind), np.where(calm, 1e6, y))
    assert fit.n_calms_ == 72
    assert_allclose(fit.predict(wind), R(WIND).fit(wind[~calm], y[~calm]).predict(wind))


def test_pickles_open():
    fit, at, expected = pickle.loads((TESTS / "stored" / "regressor_format_1.pickle").read_bytes())
    for each in fit, pickle.loads(pickle.dumps(fit)):
        assert_allclose(each.predict(at), expected, rtol=1e-6)
    with pytest.raises(ValueError, match="Upgrade dirkde_nb"):
        R(WIND).__setstate__(fit.__getstate__() | {"format": 2})


def test_the_command_draws_a_dial_a_curve_and_a_map(tmp_path, capsys):
    (wind, y), (places, depths, _) = record(500), quakes()
    columns = {"wd": wind[:, 0], "ws": wind[:, 1], "$nox$": y, "high": y > 40}
    table = pd.DataFrame(columns | {"lat": places[:, 0], "lon": places[:, 1], "depth": depths})
    table.to_csv(path := tmp_path / "air.csv", index=False)

    def run(words):
        files = ["--plot", str(tmp_path / "a.png"), "--output", str(tmp_path / "a.csv")]
        assert main([str(path), *words.split(), *files, "--json"]) == 0
        written = pd.read_csv(tmp_path / "a.csv")
        assert len(written) > 10 and written["mean"].between(written.lower, written.upper).all()
        return json.loads(capsys.readouterr().out)

    dial = run("--coords compass --columns wd --with ws --mean-of $nox$")
    assert abs(dial["highest"]["location"][0] - 225) < 25 and dial["kind"] == "regression"
    assert run("--coords compass --columns wd --mean-of high")["probability"]
    assert_allclose(run("--coords latlon --mean-of depth")["lowest"]["location"], [38, 37], atol=3)
    assert main([str(path), "--coords", "latlon", "--mean-of", "depth", "--adaptive"]) == 2
