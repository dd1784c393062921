"""Groups, times and bursts set the bandwidth, the effective size and the bands."""

import pickle
import warnings
from pathlib import Path

import dask.array as da
import dask.dataframe as dd
import dependence
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dirkde_nb as dk
from dirkde_nb import DirectionalKDE, select_bandwidth
from dirkde_nb.basics.vmf import log_product_integral
from dirkde_nb.selection.notices import DependenceWarning

TESTS = Path(__file__).parents[1]
HOURS_PER_RADIAN = 12 / np.pi
pytestmark = pytest.mark.filterwarnings("error::dirkde_nb.DirectionalWarning")


def timestamps():
    return pd.read_csv(TESTS / "inputs" / "bursts.csv")["timestamp"]


def plain_hours(stamps):
    stamps = pd.to_datetime(stamps)
    return (stamps - stamps.dt.normalize()) / pd.Timedelta(hours=1)


def visits(q, count=150, copies=6, seed=0):
    """Independent directions, the same with jittered copies, and the copies' labels."""
    rng, labels = np.random.default_rng(seed), np.repeat(np.arange(count), copies)
    once = dk.Mixture([0.6, 0.4], np.eye(q + 1)[:2], [5 * q, 12 * q]).sample(count, rng)
    x = once[labels] + rng.normal(0, 1e-4, (len(labels), q + 1))
    return once, x / np.linalg.norm(x, axis=1, keepdims=True), labels


def series(n=1500, rho=0.9, name="two peaks"):
    return dependence.series(name, n, rho, np.random.default_rng(0))


@pytest.mark.parametrize("form", [list, pd.to_datetime, lambda t: pd.to_datetime(t).to_numpy()])
def test_timestamps_show_their_bursts(form):
    with pytest.warns(DependenceWarning, match="120 observations are worth 40"):
        kde = DirectionalKDE(coords="hours").fit(form(timestamps()))
    assert_allclose(kde.bandwidth_ * HOURS_PER_RADIAN, 0.54, rtol=0.1)
    assert_allclose(kde.modes(), [6.2, 19.02], atol=0.1)


def test_bursts_without_dates_get_a_warning_with_the_remedy():
    with pytest.warns(DependenceWarning, match="comb of about 40 .* groups="):
        DirectionalKDE(coords="hours").fit(plain_hours(timestamps()))
    told = select_bandwidth(plain_hours(timestamps()), coords="hours", times=timestamps())
    assert_allclose(told.h * HOURS_PER_RADIAN, 0.54, rtol=0.1)


def test_lcv_allows_for_the_bursts_in_timestamps():
    with pytest.warns(DependenceWarning, match="which were allowed for"):
        found, auto = (select_bandwidth(timestamps(), name, "hours") for name in ("lcv", "auto"))
    assert found.n < 60 and 0.5 < found.h / auto.h < 2


def camera_trap(seed, count):
    """Dawn and dusk visits over a year, of one frame to hundreds, stamped to the second."""
    rng = np.random.default_rng(seed)
    hours = rng.normal(rng.choice([7, 20], count), 2.5) % 24
    starts = 86_400 * rng.integers(365, size=count) + 3600 * hours
    frames = np.minimum(rng.lognormal(1.5, 1, count), 200).astype(int) + 1
    seconds = np.concatenate(
        [s + np.cumsum(rng.integers(0, 4, m)) for s, m in zip(starts, frames, strict=True)]
    )
    return np.datetime64("2019-01-01") + seconds.astype("timedelta64[s]")


def test_two_species_with_the_same_habits_overlap():
    with pytest.warns(DependenceWarning, match="bursts"):
        deer, moose = (
            DirectionalKDE(coords="hours").fit(camera_trap(*c)) for c in [(0, 400), (1, 200)]
        )
    peaks = dependence.on_circle(np.array([7, 20]) / HOURS_PER_RADIAN)
    truth = dk.Mixture([0.5, 0.5], peaks, [2.8, 2.8])  # a spread of 2.5 hours
    for kde in deer, moose:
        assert_allclose(kde.bandwidth_, truth.best_bandwidth(round(kde.selection_.n)), rtol=0.25)
    assert len(deer.modes()) == 2 and deer.overlap(moose) > 0.85


def test_timestamps_without_bursts_pass_quietly():
    stamps = pd.Series(camera_trap(2, 300)).groupby(lambda row: row // 40).first()
    dated, plain = (select_bandwidth(x, coords="hours") for x in (stamps, plain_hours(stamps)))
    assert_allclose(dated.h, plain.h, rtol=0.15)


@pytest.mark.parametrize("method", ["auto", "emi", "ami", "rot", "lscv", "tay", "oli"])
def test_each_selector_counts_a_burst_once(method):
    once, x, labels = visits(1)
    grouped = select_bandwidth(x, method, groups=labels)
    assert_allclose(grouped.n, 150, rtol=0.03)
    assert_allclose(grouped.h, select_bandwidth(once, method).h, rtol=0.15)


@pytest.mark.parametrize(
    ("q", "options"),
    [(2, {}), (2, {"axial": True}), (1, {"kernel": "epanechnikov"}), (4, {}), (40, {})],
)
def test_any_sphere_with_weights_axes_and_kernels(q, options):
    once, x, labels = visits(q)
    weights = np.random.default_rng(1).uniform(0, 2, 150) * (np.arange(150) > 5)
    grouped = select_bandwidth(x, groups=labels, sample_weight=weights[labels], **options)
    single = select_bandwidth(once, sample_weight=weights, **options)
    assert_allclose([grouped.h, grouped.n], [single.h, single.n], rtol=0.15)


def test_counts_are_copies_within_their_group():
    once = visits(1)[0]
    selection = select_bandwidth(once, counts=np.full(150, 9), groups=np.arange(150))
    assert_allclose([selection.h, selection.n], [select_bandwidth(once).h, 150], rtol=0.1)


def test_a_rounded_series():
    bearings = np.degrees(np.arctan2(*series().T)) % 360
    exact, rounded = (
        DirectionalKDE(coords="compass").fit(x, times=np.arange(1500))
        for x in (bearings, bearings.round(-1))
    )
    assert rounded.resolution_ == 10
    assert_allclose(rounded.bandwidth_, exact.bandwidth_, rtol=0.1)


def test_the_form_and_order_of_the_times_do_not_matter():
    rng = np.random.default_rng(0)
    hours = np.flatnonzero((rng.random(1500) < 0.7) & (np.arange(1500) // 200 != 3))  # with gaps
    x, dates = (
        series()[hours],
        pd.Timestamp("2024-10-01", tz="Europe/Paris") + pd.to_timedelta(hours, "h"),
    )
    expected, order = select_bandwidth(x, times=hours), rng.permutation(len(x))
    assert expected.n < len(x) / 3
    for times in hours / 24, dates, dates.astype(str), dates.tz_convert(None).to_numpy():
        found = select_bandwidth(x[order], times=times[order])
        assert_allclose([found.h, found.n], [expected.h, expected.n], rtol=1e-4)
    assert found.dependence.endswith(("hours.", "days."))


def test_turning_the_data_or_respelling_the_groups_changes_nothing():
    x, labels = series(name="globe"), np.arange(1500) // 25
    turned = x @ np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    expected = select_bandwidth(x, groups=labels).h
    assert_allclose(select_bandwidth(turned, groups=labels.astype(str)).h, expected, rtol=1e-3)


def test_row_order_alone_is_never_used():
    x = series()
    assert select_bandwidth(x).n == 1500
    assert_allclose(
        select_bandwidth(np.random.default_rng(0).permutation(x)).h, select_bandwidth(x).h
    )


def test_groups_numbered_by_position_are_worth_no_more():
    once, x, labels = visits(1, count=2000, copies=3)
    from_north = np.argsort(np.argsort(np.arctan2(*once.T)))
    assert_allclose(
        DirectionalKDE(0.2).fit(x, groups=from_north[labels]).selection_.n, 2000, rtol=0.2
    )


def test_tracks_are_independent_of_each_other_even_at_the_same_times():
    x, steps = series(6000, name="globe"), np.arange(6000)
    tracks = select_bandwidth(x, groups=steps // 2000, times=steps % 2000)
    assert_allclose(tracks.n, select_bandwidth(x, times=steps).n, rtol=0.3)


def test_a_series_gets_a_good_bandwidth_and_an_honest_band():
    def draw(rng):
        return dependence.series("globe", 1000, 0.95, rng), {"times": np.arange(1000)}

    with warnings.catch_warnings(action="ignore"):
        found = dependence.trial(dependence.DENSITIES["globe"], draw, samples=12)
    assert found["mise"] < 1.3 < found["plain_mise"]
    truth, held = dependence.DENSITIES["globe"], []
    points = truth.sample(30, random_state=0)
    for x, labels in (draw(np.random.default_rng([13, seed])) for seed in range(12)):
        for given in labels, {}:
            with warnings.catch_warnings(action="ignore"):
                kde = dk.DirectionalKDE().fit(x, **given)
                band = kde.confidence_band(points, n_resamples=200)
            logs = log_product_integral(kde.kappa_, truth.kappas, 1 - points @ truth.means.T, 2)
            smoothed = np.exp(logs) @ truth.weights
            held.append(np.mean((band.lower <= smoothed) & (smoothed <= band.upper)))
    assert np.mean(held[::2]) > 0.88 > np.mean(held[1::2])


def test_an_adaptive_band_widens_for_bursts():
    once, x, labels = visits(1)
    single, grouped = dk.AdaptiveKDE().fit(once), dk.AdaptiveKDE().fit(x, groups=labels)
    bands = [kde.confidence_band(np.eye(2)) for kde in (single, grouped)]
    assert_allclose(*(band.upper - band.lower for band in bands), rtol=0.3)
    assert np.all(
        (bands[1].lower < grouped.pdf(np.eye(2))) & (grouped.pdf(np.eye(2)) < bands[1].upper)
    )


def test_a_record_shorter_than_its_memory_says_so():
    with pytest.warns(DependenceWarning, match="too short"):
        select_bandwidth(np.linspace(0, 100, 400) ** 1.1, coords="degrees", times=np.arange(400))


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ({"groups": [1, 2]}, r"groups needs shape \(4,\)"),
        ({"groups": ["a", None, "b", "b"]}, r"groups\[1\] is missing"),
        ({"groups": pd.Series([1, 1, pd.NA, 2], dtype="Int64")}, r"groups\[2\] is missing"),
        ({"groups": "site"}, "Pass the column itself"),
        ({"groups": [7, 7, 7, 7]}, "in one group"),
        ({"times": [0, 1, np.nan, 3]}, "index 2, the time is missing"),
        ({"times": ["2024-01-01", "soon", "2024-01-03", "2024-01-04"]}, "'soon' is not a date"),
        ({"times": [5, 5, 5, 5]}, "at one time"),
        ({"groups": [1, 1, 1, 1], "method": "lcv"}, "No other observation is independent"),
    ],
)
def test_bad_labels_are_refused(labels, message):
    with pytest.raises(ValueError, match=message):
        select_bandwidth([10.3, 21.9, 40.1, 77.7], coords="degrees", **labels)


@pytest.mark.parametrize("n", [2, 3, 5, 9, 17])
@pytest.mark.parametrize("q", [1, 2])
def test_tiny_records(n, q):
    x = visits(q, n)[0]
    for labels in {"times": np.arange(n)}, {"groups": np.arange(n) % 2}:
        with warnings.catch_warnings(action="ignore"):
            selection = select_bandwidth(x, **labels)
        assert selection.h > 1e-3 and 2 <= selection.n <= n


@pytest.mark.parametrize(("name", "kind"), [("two peaks", "times"), ("globe", "groups")])
def test_dask_agrees_with_memory(name, kind):
    x, steps = series(80_000, 0.95, name), np.arange(80_000)
    labels = steps if kind == "times" else steps // 400
    here = DirectionalKDE().fit(x, **{kind: labels})
    there = DirectionalKDE().fit(da.from_array(x, 30_000), **{kind: da.from_array(labels, 50_000)})
    assert not there.estimate_.data.in_memory
    assert_allclose(there.bandwidth_, here.bandwidth_, rtol=0.1)
    widths = [np.ptp([(b := k.confidence_band(x[0])).lower, b.upper]) for k in (here, there)]
    assert_allclose(*widths, rtol=0.2)


def test_a_dask_frame_of_rounded_wind_with_dates_and_names():
    bearings = (np.degrees(np.arctan2(*series().T)) % 360).round(-1)
    dates = pd.date_range("2020-01-01", periods=1500, freq="4h", tz="UTC")
    table = pd.DataFrame({"wd": bearings, "date": dates, "week": dates.strftime("week %U")})
    lazy = dd.from_pandas(table, npartitions=3)
    for kind, column in ("times", "date"), ("groups", "week"):
        here, there = (
            select_bandwidth(t.wd, coords="compass", **{kind: t[column]}) for t in (table, lazy)
        )
        assert_allclose(
            [there.h, there.n, there.resolution], [here.h, here.n, here.resolution], rtol=0.15
        )


def test_a_pickle_keeps_the_labels():
    kde = DirectionalKDE().fit(series(), times=np.arange(1500), groups=np.arange(1500) // 500)
    restored = pickle.loads(pickle.dumps(kde))
    assert restored.selection_.dependence == kde.selection_.dependence
    assert_array_equal(restored.confidence_band([1, 0]).upper, kde.confidence_band([1, 0]).upper)
    assert DirectionalKDE().fit(series()).__getstate__()["format"] == 1


def test_a_stored_pickle_of_format_1_1_opens_with_its_labels():
    kde, points, densities = pickle.loads((TESTS / "stored" / "format_1.1.pickle").read_bytes())
    assert_allclose(kde.pdf(points), densities, rtol=1e-9)
    assert len(set(kde.estimate_.data.groups)) == 20 and np.ptp(kde.estimate_.data.times) == 59
    assert round(kde.selection_.n) == 20


def test_the_twenty_models_draw_no_warning():
    for number in range(1, 21):
        select_bandwidth(dk.model(number, 1).sample(100, 0), times=np.arange(100))
