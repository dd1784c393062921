"""Bands for the true density, regions for new observations, typicality, modes and the mean."""

import json
import pickle
import warnings

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.signal import lfilter
from sklearn.datasets import load_digits

import dirkde_nb as dk
from dirkde_nb.cli import main
from dirkde_nb.coords.systems import resolve

pytestmark = pytest.mark.filterwarnings("ignore::dirkde_nb.DirectionalWarning")
K = dk.DirectionalKDE
ALL = [K, dk.AdaptiveKDE, lambda: dk.JointKDE(["vectors"])]
IDS = ["plain", "adaptive", "joint"]
CLUMPS = dk.Mixture([0.5, 0.3, 0.2], [[1, 0, 0], [0, 1, 0], [0, 0, 1]], [50_000, 300, 2])


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def width(band):
    return np.mean(band.upper - band.lower)


def test_less_data_give_a_wider_band(rng):
    hours = np.arange(0, 24, 0.5)
    few, many = (K(coords="hours").fit(rng.vonmises(0, 0.3, n) * 3.82 % 24) for n in (52, 562))
    bands = [kde.confidence_band(hours, calibrated=True) for kde in (few, many)]
    assert width(bands[0]) > 1.5 * width(bands[1]) and bands[0].calibrated


@pytest.mark.parametrize("h", [3.0, np.inf])
def test_a_flat_estimate_has_a_real_band_and_the_older_one_warns(h):
    kde, x = K(h).fit(dk.Uniform(1).sample(50, 0)), dk.Uniform(1).sample(20, 1)
    assert width(kde.confidence_band(x, calibrated=True)) > 1 / (2 * np.pi)
    with pytest.warns(dk.DirectionalWarning, match="calibrated=True"):
        kde.confidence_band(x)


@pytest.mark.parametrize("make", ALL, ids=IDS)
@pytest.mark.parametrize("q", [1, 2])
def test_a_calibrated_band_holds_the_true_density(make, q):
    truth, held = dk.model(14, q), []
    x = truth.sample(60, 0)
    for seed in range(1, 13):
        band = make().fit(truth.sample(300, seed)).confidence_band(x, calibrated=True)
        held.append((band.lower <= truth.pdf(x)) & (truth.pdf(x) <= band.upper))
    assert 0.92 < np.mean(held) < 0.999


def test_a_joint_band_holds_at_the_edge_of_a_positive_factor(rng):
    points, held = np.c_[np.arange(0, 360, 30), np.linspace(0, 1.5, 12)], []
    for _ in range(20):
        rows = np.c_[rng.uniform(0, 360, 500), np.abs(rng.normal(size=500))]
        band = (
            dk.JointKDE(["compass", "positive"]).fit(rows).confidence_band(points, calibrated=True)
        )
        true = stats.halfnorm.pdf(points[:, 1]) / 360
        held.append((band.lower <= true) & (true <= band.upper))
    assert np.mean(held) > 0.92


@pytest.mark.parametrize("make", ALL, ids=IDS)
def test_a_band_allows_for_groups_and_weights(make, rng):
    x, at = dk.model(2, 1).sample(150, 0), dk.model(2, 1).sample(30, 1)
    plain = width(make().fit(x).confidence_band(at, calibrated=True))
    frames = make().fit(np.repeat(x, 6, axis=0), groups=np.arange(900) // 6)
    assert_allclose(width(frames.confidence_band(at, calibrated=True)), plain, rtol=0.25)
    weighted = make().fit(x, sample_weight=rng.lognormal(0, 1, 150))
    assert width(weighted.confidence_band(at, calibrated=True)) > 1.15 * plain


def test_a_band_shows_no_ripple_of_rounding(rng):
    kde = K(coords="compass").fit(rng.uniform(0, 360, 200_000).round(-1))
    kde.set_params(bandwidth="7deg").fit(kde.sample(200_000, 0).round(-1))
    band = kde.confidence_band([0, 5, 100, 105], calibrated=True)
    assert np.ptp(band.upper) < 0.05 / 360


@pytest.mark.parametrize("make", ALL, ids=IDS)
@pytest.mark.slow
def test_a_calibrated_region_holds_its_share(make):
    kde, new = make().fit(CLUMPS.sample(1500, 0)), CLUMPS.sample(5000, 1)
    for calibrated in False, True:
        region = kde.region(0.9, calibrated=calibrated)
        error = np.sqrt(region.coverage * (1 - region.coverage) * (1 / 1500 + 1 / 5000))
        assert_allclose(region.contains(new).mean(), region.coverage, atol=3 * error)
    assert_allclose(region.coverage, 0.9, atol=0.001)
    everywhere = dk.Uniform(2).sample(100_000, 2)
    assert_allclose(region.area, 4 * np.pi * region.contains(everywhere).mean(), rtol=0.06)
    assert pickle.loads(pickle.dumps(region)).coverage == pytest.approx(region.coverage)


def test_outlines_of_a_region_far_in_the_tails():
    places = resolve("latlon").from_vectors(CLUMPS.sample(200, 0))
    region = K(0.002, "latlon").fit(places).region(0.9, calibrated=True)
    assert region.level == 0 and region.log_level > -np.inf
    points = resolve("latlon").from_vectors(dk.Uniform(2).sample(3000, 0))
    shape = shapely.geometry.shape(region.to_geojson()["geometry"])
    assert np.mean(shapely.contains_xy(shape, *points.T[::-1]) != region.contains(points)) < 0.005
    on_circle = K(0.002, "compass").fit(places[:, 1] % 360).region(0.97, calibrated=True)
    assert_allclose(on_circle.area, 360 * on_circle.contains(np.arange(0, 360, 0.01)).mean(), 0.003)


def test_regions_in_many_dimensions(rng):
    digits = rng.permutation(load_digits().data)
    seen, new = np.split(digits / np.linalg.norm(digits, axis=1, keepdims=True), [900])
    kde = K().fit(seen)
    plain, calibrated = kde.region(0.95), kde.region(0.95, calibrated=True)
    assert plain.coverage < 0.93 and calibrated.log_area > plain.log_area
    held = [region.contains(new).mean() for region in (plain, calibrated)]
    assert_allclose(held, [plain.coverage, 0.95], atol=0.04)


def test_too_few_rows_for_the_share():
    kde = K().fit(dk.model(2, 1).sample(30, 0))
    with pytest.raises(ValueError, match="needs 99 independent rows.*at most 0.967"):
        kde.region(0.99, calibrated=True)
    assert kde.region(0.967, calibrated=True).coverage >= 0.967


def test_outliers_do_not_hide_under_their_own_bumps(rng):
    rows = np.r_[rng.vonmises([1, -2], 30, (3990, 2)), rng.uniform(-3, 3, (10, 2))]
    joint = dk.JointKDE(["radians", "radians"]).fit(rows)
    odd = np.flatnonzero(joint.typicality() < 8.5 / 4000)
    assert len(odd) in (7, 8) and odd.min() >= 3990  # two lone neighbours have one rank


@pytest.mark.parametrize("make", ALL, ids=IDS)
@pytest.mark.parametrize("grouped", [False, True])
def test_typicality_is_uniform_for_new_inliers(make, grouped, rng):
    x, labels = dk.model(9, 2).sample(600, 0), {}
    if grouped:
        x = np.repeat(x, 4, axis=0) + rng.normal(0, 1e-3, (2400, 3))
        x, labels = x / np.linalg.norm(x, axis=1, keepdims=True), {"groups": np.arange(2400) // 4}
    shares = make().fit(x, **labels).typicality(dk.model(9, 2).sample(3000, 1))
    assert stats.kstest(shares, "uniform").statistic < 0.06


@pytest.mark.parametrize("axial", [False, True])
def test_counts_give_the_typicality_of_repeated_rows(axial, rng):
    x, counts = dk.model(2, 2).sample(80, 0), rng.integers(1, 4, 80)
    counted = K(0.3, axial=axial).fit(x, counts=counts)
    repeated = K(0.3, axial=axial).fit(np.repeat(x, counts, axis=0))
    assert_allclose(np.repeat(counted.typicality(), counts), repeated.typicality())


def test_typicality_keeps_the_order_of_the_rows_that_were_given(rng):
    rows, weights = np.c_[rng.uniform(0, 360, 50), rng.gamma(3, size=50)], np.ones(50)
    rows[3, 1], weights[7], rows[20, 1] = 0, 0, 40
    joint = dk.JointKDE(["compass", "positive"], calm=0).fit(rows, sample_weight=weights)
    shares = pickle.loads(pickle.dumps(joint)).typicality()
    assert np.flatnonzero(np.isnan(shares)).tolist() == [3, 7] and np.nanargmin(shares) == 20


def test_dask_data():
    x, new = dk.model(2, 1).sample(80_000, 0), dk.model(2, 1).sample(200, 1)
    there, here = (K(0.1).fit(rows) for rows in (da.from_array(x, (30_000, 2)), x))
    assert_allclose(there.typicality(new), here.typicality(new), atol=0.02)
    regions = [kde.region(0.9, calibrated=True) for kde in (there, here)]
    assert_allclose(regions[0].area, regions[1].area, rtol=0.03)
    bands = [kde.confidence_band(new, calibrated=True).upper for kde in (there, here)]
    assert_allclose(*bands, rtol=1e-5)
    with pytest.raises(ValueError, match="Pass them as x"):
        there.typicality()


@pytest.mark.slow
def test_noise_has_no_supported_mode(tmp_path, capsys):
    fits = [K(0.4).fit(dk.Uniform(1).sample(20, seed)) for seed in range(100)]
    assert np.mean([len(kde.modes(level=0.95)) > 0 for kde in fits]) < 0.11
    bearings = np.arange(20) * 137.5 % 360
    kde = K(0.4, "compass").fit(bearings)
    assert kde.mode_masses(0.95).size == 0 and kde.mode_labels(10, 0.95) == -1
    kde.plot(modes=True)
    np.savetxt(path := tmp_path / "noise.txt", bearings)
    assert main([str(path), "--coords", "compass", "--bandwidth", "0.4"]) == 0
    said = capsys.readouterr().out
    assert "none at the 95% level" in said and "not determined" in said


@pytest.mark.slow
def test_a_flat_top_has_one_mode():
    counts = []
    for rng in map(np.random.default_rng, range(14)):
        latitudes = np.degrees(np.arcsin(rng.uniform(0.7071, 1, 10_000)))
        kde = K(0.04, "latlon").fit(np.c_[latitudes, rng.uniform(-180, 180, 10_000)])
        counts.append(len(kde.modes(level=0.95)))
    assert min(counts) == 1 and sum(counts) <= 15


@pytest.mark.parametrize("make", ALL[:2], ids=IDS[:2])
@pytest.mark.parametrize(("q", "n"), [(1, 500), (1, 5000), (2, 500), (2, 5000), (4, 500)])
def test_each_point_gets_its_mode(make, q, n):
    x = dk.Mixture([0.7, 0.3], np.eye(q + 1)[:2], [25, 25]).sample(n, 0)
    kde = make().fit(x)
    assert np.mean(kde.mode_labels(x, level=0.95) == (x[:, 1] > x[:, 0])) > 0.99
    assert_array_equal(kde.mode_labels(kde.modes()), np.arange(len(kde.modes())))


@pytest.mark.slow
def test_weights_on_one_side_raise_no_false_alarms():
    alarms = []
    for rng in map(np.random.default_rng, range(150)):
        x, y = np.split(dk.model(2, 2).sample(200, rng), 2)
        weights = rng.lognormal(0, 1.5, 100)
        if weights.sum() ** 2 > 3 * weights @ weights:
            found = dk.compare(x, y, sample_weight=(weights, None), n_permutations=99)
            alarms.append(found.p_value <= 0.05)
    assert np.mean(alarms) < 0.08


def test_a_short_series_is_warned_of():
    unwarned = []
    for rng in map(np.random.default_rng, range(150)):
        z = lfilter([np.sqrt(1 - 0.95**2)], [1, -0.95], rng.normal(size=500))[200:]
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = dk.uniformity_test(360 * stats.norm.cdf(z), "compass", times=np.arange(300))
        unwarned.append(found.p_value <= 0.05 and not caught)
    assert np.mean(unwarned) < 0.08


def test_advice_on_corrected_counts_keeps_their_size():
    cases = np.array([40, 34, 30, 44, 39, 58, 51, 55, 36, 48, 33, 38])
    correction = 30 / np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    with pytest.raises(
        ValueError, match="raw counts as counts and the correction as sample_weight"
    ):
        dk.describe(range(12), dk.Period(12), counts=cases * correction)
    given = {"counts": cases, "sample_weight": correction}
    assert_allclose(dk.describe(range(12), dk.Period(12), **given).n, 506, atol=1)
    assert dk.uniformity_test(range(12), dk.Period(12), **given).n_independent == 506


def test_a_mixture_gives_its_means_in_the_user_s_coordinates(rng):
    fitted = dk.fit_mixture(rng.normal(317, 5, 200), 1, "compass")
    assert_allclose(fitted.locations, [317], atol=1)
    assert "locations=[317" in repr(fitted)


def test_the_mean_agrees_with_scipy(rng):
    angles = rng.vonmises(2, 3, 50)
    found = dk.describe(angles, "radians")
    assert_allclose([found.mean, found.sd], [stats.circmean(angles), stats.circstd(angles)])
    assert_allclose(found.kappa, stats.vonmises.fit(angles, fscale=1)[0], rtol=1e-6)
    x = dk.model(2, 2).sample(40, 0)
    theirs, ours = stats.directional_stats(x), dk.describe(x)
    assert_allclose(ours.mean, theirs.mean_direction)
    assert_allclose(ours.resultant_length, theirs.mean_resultant_length)
    assert_allclose(ours.eigenvalues, np.linalg.eigvalsh(x.T @ x / 40)[::-1])


def test_fisher_statistics_agree_with_pmagpy():
    # The example in the documentation of PmagPy's ipmag.fisher_mean, and the values it prints.
    found = dk.describe([[140, 21], [127, 23], [142, 19], [136, 22]], "decinc")
    assert_allclose(found.mean, [136.30838974272072, 21.347784026899987])
    assert_allclose([found.kappa, found.alpha95], [159.69251473636305, 7.292891411309177])
    assert_allclose(4 * found.resultant_length, 3.9812138971889026)


@pytest.mark.parametrize(("q", "axial"), [(1, False), (2, False), (2, True), (9, False)])
def test_the_cone_holds_the_true_mean(q, axial):
    truth, pole = dk.VonMisesFisher(np.eye(q + 1)[0], 8 * q), np.eye(q + 1)[0]
    found = [dk.describe(truth.sample(10, seed), axial=axial) for seed in range(200)]
    held = [abs(each.mean @ pole) >= np.cos(each.confidence_radius) for each in found]
    assert np.mean(held) >= 0.9 and np.median([each.confidence_radius for each in found]) < 0.4


def test_a_description_allows_for_counts_groups_and_rounding(rng):
    x, counts = rng.normal(100, 20, 40), rng.integers(1, 4, 40)
    counted = dk.describe(x, "compass", counts=counts)
    repeated = dk.describe(rng.permutation(np.repeat(x, counts)), "compass")
    assert repr(counted) == repr(repeated)
    grouped = dk.describe(np.repeat(x, 5), "compass", groups=np.arange(200) // 5)
    assert_allclose(grouped.confidence_radius, dk.describe(x, "compass").confidence_radius)
    assert_allclose(grouped.n, 40, rtol=0.05)
    assert dk.describe([5] * 3, "compass").kappa == np.inf
    assert dk.describe([90] * 30, "compass", resolution=45).confidence_radius == pytest.approx(22.5)


@pytest.mark.parametrize("x", [[0, 180], [10], [0, 90, 180, 270, 45]])
def test_a_mean_that_is_not_determined_says_so(x):
    found = dk.describe(x, "compass")
    assert not found.determined and found.confidence_radius == 180
    assert "not determined" in repr(found) and "not determined" in found._repr_html_()


@pytest.mark.slow
def test_the_command_gives_the_mean_and_the_coverage(tmp_path, capsys):
    places = resolve("latlon").from_vectors(CLUMPS.sample(500, 0))
    pd.DataFrame(places, columns=["lat", "lon"]).to_csv(path := tmp_path / "p.csv", index=False)
    line = [str(path), "--coords", "latlon", "--region", "0.9"]
    assert main(line) == 0 and "--calibrated corrects this" in capsys.readouterr().out
    assert main([*line, "--calibrated", "--json", "--plot", str(tmp_path / "map.png")]) == 0
    report, found = json.loads(capsys.readouterr().out), dk.describe(places, "latlon")
    assert_allclose(report["mean"]["location"], found.mean)
    assert_allclose(report["mean"]["confidence_radius"], found.confidence_radius)
    assert_allclose(report["regions"][0]["coverage"], 0.9, atol=0.002)
