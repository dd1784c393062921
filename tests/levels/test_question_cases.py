"""Questions for which the bandwidth of a density is the wrong smoothing."""

import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from astropy import units
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import dirkde_nb as dk
from dirkde_nb.cli import main
from dirkde_nb.numerics import direct_sums
from dirkde_nb.observations.leaving_out import LeavingOut

K, R, g = dk.DirectionalKDE, dk.KernelRegressor, np.random.default_rng
TESTS = Path(__file__).parents[1]
NORTHERLY = TESTS / "inputs" / "northerly.csv"
QUICK = {"n_permutations": 99}


def run(capsys, *words):
    """What the command printed, with its warnings."""
    assert main(list(map(str, words))) == 0
    return capsys.readouterr()


def test_clumps_share_little_with_an_even_spread():
    clumps = dk.Mixture(np.full(300, 1 / 300), dk.Uniform(2).sample(300, 0), np.full(300, 1e4))
    truth = np.minimum(1 / (4 * np.pi * clumps.pdf(clumps.sample(50_000, 3))), 1).mean()
    found = dk.compare(clumps.sample(3000, 1), dk.Uniform(2).sample(3000, 2), **QUICK)
    low, high = found.overlap_interval
    assert abs(found.overlap - truth) < 0.03 and low < truth < found.overlap < high < 0.15


def test_a_sharp_sample_is_not_smeared_by_a_broad_one():
    samples = ([g(seed).vonmises(0, kappa, 100) for kappa in (200, 1)] for seed in range(10))
    overlaps = [dk.compare(*pair, coords="radians", **QUICK).overlap for pair in samples]
    assert abs(np.mean(overlaps) - 0.13) < 0.03


@pytest.mark.filterwarnings("ignore::dirkde_nb.DirectionalWarning")
@pytest.mark.parametrize("q", [1, 2, 5])
@pytest.mark.parametrize("grouped", [False, True])
def test_an_overlap_does_not_depend_on_bystanders(q, grouped):
    poles, kappas = np.eye(q + 1)[[0, 1, 0]], [30, 8, 0.3]
    samples = [dk.VonMisesFisher(*each).sample(120, 0) for each in zip(poles, kappas, strict=True)]
    groups = [1000 * k + np.arange(120) // 3 if grouped else None for k in range(3)]
    alone, among = (dk.compare(*samples[:k], groups=groups[:k], **QUICK).overlaps for k in (2, 3))
    value, low, high = among["sample 1", "sample 2"]
    assert_allclose([value, low, high], alone["sample 1", "sample 2"], atol=1e-9)
    assert low <= value < high


def test_rounding_does_not_raise_an_overlap():
    x, y = np.degrees([g(0).vonmises(0, 2, 20_000), g(1).vonmises(0.8, 8, 20_000)])
    exact = dk.compare(x, y, coords="degrees", **QUICK).overlap
    rounded = dk.compare(*(22.5 * np.round([x, y] / np.array(22.5))), coords="degrees", **QUICK)
    assert abs(rounded.overlap - exact) < 0.02 and rounded.overlap_interval[0] < exact


def test_the_mean_of_northerly_winds_is_north(capsys, tmp_path):
    words = NORTHERLY, "--coords", "latlon", "--mean-of", "wind_direction"
    assert run(capsys, *words).err.count("--mean-of-coords compass") == 1
    files = "--plot", tmp_path / "a.png", "--output", tmp_path / "a.csv"
    printed = run(capsys, *words, "--mean-of-coords", "compass", "--json", *files)
    report = json.loads(printed.out)
    assert round(report["overall"], 1) == 359.7 and report["response_coords"] == "compass"
    assert printed.err == "" and pd.read_csv(tmp_path / "a.csv")["mean"].between(355, 360).all()


def test_the_reader_takes_names_and_codes_in_an_angle_to_smooth(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text("hour,wd\n1,N\n2,NNE\n3,VRB\n4,350\n5,999\n", "utf-8")
    options = {"response": "wd", "response_coords": "compass"}
    found = dk.read_directions(path, "hours", "hour", missing=999, **options)
    assert found.response.tolist() == [0, 22.5, 350] and sum(found.dropped.values()) == 2
    with pytest.raises(ValueError, match="999"):
        dk.read_directions(path, "hours", "hour", **options)
    assert main([str(path), "--coords", "hours", "--mean-of-coords", "compass"]) == 1
    assert "needs --mean-of COLUMN" in capsys.readouterr().err


def test_an_angle_without_its_coords_gets_a_warning_and_other_numbers_do_not():
    x, table = g(0).uniform(0, 24, 300), pd.read_csv(NORTHERLY)
    westerly = pd.Series(g(1).normal(200, 60, 300) % 360, name="wd")
    for y in table.wind_direction.to_numpy(), westerly:
        with pytest.warns(dk.CoordinateWarning, match="y_coords='compass'"):
            R("hours").fit(x, y)
    dips = pd.Series(g(2).uniform(0, 90, 300), name="dip angle")
    with warnings.catch_warnings(action="error"):
        for y in dips, g(3).gamma(3, 40, 300).clip(0, 355), westerly.rename("nox"):
            R("hours").fit(x, y)


def veering(hours):
    return 40 * np.sin(hours * np.pi / 12)


@pytest.fixture(scope="module")
def breeze():
    hours = g(0).uniform(0, 24, 800)
    return hours, (veering(hours) + g(1).normal(0, 25, 800)) % 360


def test_an_angle_is_smoothed_across_north_in_any_coords(breeze):
    (hours, bearings), at = breeze, np.arange(24.0)
    fit = R("hours", y_coords="compass").fit(hours, bearings)
    errors, band = (fit.predict(at) - veering(at) + 180) % 360 - 180, fit.confidence_band(at)
    truth = fit.predict(at) - errors
    assert np.abs(errors).max() < 8 and np.mean((band.lower < truth) & (truth < band.upper)) > 0.8
    assert fit.differs([6, 18]).tolist() == [1, -1] and 0.45 < fit.score(hours, bearings) < 0.65
    for coords, y, scale in [
        ("hours", bearings / 15, 15),
        ("radians", bearings * units.deg, 180 / np.pi),
        (dk.Period(720), 2 * bearings, 0.5),
    ]:
        other = pickle.loads(pickle.dumps(R("hours", y_coords=coords).fit(hours, y)))
        assert_allclose(scale * other.predict(at), fit.predict(at), rtol=1e-6)
        assert_allclose(scale * other.confidence_band(at).upper, band.upper, rtol=1e-6)


def test_an_angle_with_no_mean_direction_has_a_band_of_a_full_turn():
    fit = R("hours", y_coords="compass").fit(g(0).uniform(0, 24, 400), g(1).uniform(0, 360, 400))
    band = fit.confidence_band(np.arange(24.0))
    assert np.mean(np.isclose(band.upper - band.lower, 360)) > 0.7


def test_bad_angles_are_named(breeze):
    hours, bearings = breeze
    with pytest.raises(ValueError, match="those of a circle"):
        R("hours", y_coords="latlon").fit(hours, bearings)
    for bad in 999, np.nan:
        with pytest.raises(ValueError, match="In y: At index 5"):
            R("hours", y_coords="compass").fit(hours, np.where(np.arange(800) == 5, bad, bearings))
    unused = np.where(np.arange(800) == 5, np.nan, bearings)
    R("hours", y_coords="compass").fit(hours, unused, sample_weight=np.arange(800) != 5)


def test_a_stored_regression_of_an_angle_opens():
    fit, at, expected = pickle.loads((TESTS / "stored/regressor_format_1.1.pickle").read_bytes())
    assert fit.__getstate__()["format"] == 1.1
    assert_allclose(fit.predict(at), expected, rtol=1e-6)


def test_the_curve_of_an_angle_does_not_jump_at_north(breeze):
    fit = R("hours", y_coords="compass").fit(*breeze)
    ax = fit.plot(Figure().add_subplot())
    assert np.abs(np.diff(ax.lines[0].get_ydata())).max() < 2 and np.ptp(ax.get_ylim()) < 130
    ax = fit.plot(Figure().add_subplot(), data=True)
    assert np.ptp(ax.get_ylim()) == pytest.approx(360)
    assert {"N", "E", "W"} <= {label.get_text() for label in ax.get_yticklabels()}


def test_a_small_daily_veer_survives_the_weather():
    steps, spans = np.arange(144 * 300), []
    for rng in map(g, range(5)):
        weather = lfilter([0.1], [1, -0.995], rng.normal(0, 50, len(steps)))
        bearings = (220 + weather + veering(hours := steps / 6 % 24) / 7) % 360  # a span of 11.4°
        fit = R("hours", y_coords="compass").fit(hours, bearings, times=steps)
        spans.append(np.ptp(fit.predict(np.arange(24.0))))
    assert np.mean(spans) > 7


@pytest.mark.parametrize("make", [lambda: K(0.12, "compass"), lambda: dk.AdaptiveKDE("compass")])
def test_an_unproven_cluster_is_kept_out_of_a_distant_mode(make):
    x = np.r_[g(0).normal(200, 8, 24), g(1).normal(20, 2, 3), g(2).normal(90, 2, 3)]
    kde = make().fit(x)
    assert_allclose(kde.mode_masses(0.95), [1])
    assert_allclose(kde.mode_masses(0.95, unassigned=True), [0.8], atol=0.04)
    assert kde.mode_labels([200, 20, 90], 0.95, unassigned=True).tolist() == [0, -1, -1]
    assert kde.mode_labels([200, 20, 90], 0.95).tolist() == [0, 0, 0]
    assert_allclose(kde.mode_masses(unassigned=True), kde.mode_masses())


def test_wiggles_on_a_hill_stay_with_it():
    kde = K(0.08).fit(dk.VonMisesFisher([0, 0, 1], 10).sample(3000, 0))
    assert len(kde.modes()) > 3 and kde.mode_masses(0.95, unassigned=True).sum() > 0.97


def test_the_command_reports_a_mode_s_own_mass(tmp_path, capsys):
    x = np.r_[g(0).normal(200, 8, 24), g(1).normal(20, 2, 3), g(2).normal(90, 2, 3)]
    np.savetxt(path := tmp_path / "a.csv", x)
    words = path, "--coords", "compass", "--bandwidth", "0.12"
    summary, (mode,) = (
        run(capsys, *words).out,
        json.loads(run(capsys, *words, "--json").out)["supported_modes"],
    )
    assert "(80% of the mass" in summary and "unassigned 20% of the mass" in summary
    assert_allclose([mode["mass"], mode["own_mass"]], [1, 0.8], atol=0.005)


def test_the_command_takes_the_step_from_names(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text("wd\n" + "N\n" * 176 + "calm\n" + "NE\n" * 24, "utf-8")
    report = json.loads(run(capsys, path, "--coords", "compass", "--json").out)
    assert report["resolution"] == 45 and round(report["mean"]["confidence_radius"]) in (24, 25)


@pytest.mark.parametrize("analysis", ["", "--with ws", "--mean-of ws", "--by site"])
def test_every_summary_says_if_the_rows_were_taken_as_independent(analysis, tmp_path, capsys):
    columns = {"wd": g(0).normal(180, 40, 200) % 360, "ws": g(1).gamma(3, 1, 200)}
    labels = {"site": np.arange(200) % 2, "day": np.arange(200) // 5}
    pd.DataFrame(columns | labels).to_csv(path := tmp_path / "a.csv", index=False)
    words = path, "--coords", "compass", "--columns", "wd", *analysis.split()
    assert "rows were taken as independent" in run(capsys, *words).out
    assert "rows were taken as independent" not in run(capsys, *words, "--groups", "day").out


@pytest.mark.slow
@pytest.mark.parametrize("calibrated", [False, True])
def test_an_outline_encloses_the_region_that_is_reported(calibrated):
    along = g(0).normal(0, 25, 3000)
    arc = np.c_[(120 + along) % 360, 20 * np.sin(np.radians(2 * along)) + g(1).normal(0, 0.4, 3000)]
    kde = K(coords="radec").fit(arc)
    reported = kde.region(0.9, calibrated=calibrated).area_in("deg2")
    ax = kde.plot(
        Figure().add_subplot(), regions=0.9, calibrated=calibrated, projection="mollweide"
    )
    (lines,) = (each for each in ax.collections if isinstance(each, ContourSet))
    rings = [shapely.LinearRing(ring) for ring in lines.allsegs[0] if len(ring) > 3]
    enclosed = sum(shapely.Polygon(ring).area * (1 if ring.is_ccw else -1) for ring in rings)
    (edge,) = dk.pictures.sphere.outline_of(ax).view.outline()  # the map is equal-area
    assert abs(enclosed) / shapely.Polygon(edge).area * 41_253 == pytest.approx(reported, rel=0.03)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::dirkde_nb.CoordinateWarning")
def test_leaving_out_in_a_small_window_does_not_visit_every_pair(monkeypatch):
    kde = K(0.001, "lonlat", window=shapely.box(20, 0, 21, 1))
    kde.fit([20, 0] + g(0).beta(2, 2, (40_000, 2)))
    pairs, sums = [], direct_sums.kernel_sums

    def counting(targets, data, *arguments, **options):
        pairs.append(len(targets) * data.rows)
        return sums(targets, data, *arguments, **options)

    monkeypatch.setattr("dirkde_nb.numerics.kernel_estimate.kernel_sums", counting)
    level = kde.region(0.9, calibrated=True).log_level
    assert 0 < max(pairs) < 40_000**2 / 5
    plain = kde.estimate_.plain
    exact = LeavingOut(plain.data).exactly(plain) + kde.estimate_.log_factor(plain.data.x)
    assert level == pytest.approx(np.quantile(exact, 0.1), abs=0.01)


@pytest.mark.parametrize("scale", [1e160, 1e-200])
def test_the_scale_of_y_does_not_matter(scale):
    x = g(0).uniform(0, 360, 500)
    y = np.sin(np.radians(x)) + g(1).normal(0, 0.3, 500)

    def answers(scale):
        fit = R("compass").fit(x, scale * y)
        means = np.array([fit.mean_, fit.predict(90), fit.confidence_band(90).upper]) / scale
        return [*fit.bandwidths_, fit.score(x, scale * y), *means, fit.differs(90)]

    with warnings.catch_warnings(action="error"):
        assert_allclose(answers(scale), answers(1), rtol=1e-9)
