"""Records as people keep them: schedules, clocks, converted units, zones and calms."""

import inspect
import io
import os
import pickle
import signal
import threading
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dirkde_nb as dk
from dirkde_nb.basics.weighted_sample import Sample
from dirkde_nb.cli import main
from dirkde_nb.selection import lcv
from dirkde_nb.selection.selectors import Problem
from dirkde_nb.support.runtime import compiled

pytestmark = pytest.mark.filterwarnings(
    "error::dirkde_nb.DirectionalWarning", "ignore::dirkde_nb.EdgeWarning"
)
K, INPUTS = dk.DirectionalKDE, Path(__file__).parents[1] / "inputs"


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize(("hertz", "steps"), [(8, 125), (40, 25), (7, 1000)])
def test_phases_on_a_clock(rng, hertz, steps):
    ticks = np.arange(200_000) / 1000
    rates = np.exp(0.5 * np.cos(2 * np.pi * hertz * ticks - 1))
    spikes = rng.choice(ticks, 625, replace=False, p=rates / rates.sum())
    phases = 2 * np.pi * hertz * spikes % (2 * np.pi)
    kde = K(coords="radians").fit(phases)
    assert_allclose(kde.resolution_, 2 * np.pi / steps)
    assert_allclose([kde.bandwidth_, kde.pdf(1)], [0.37, 0.25], rtol=0.15)
    joint = dk.JointKDE(["radians", "linear"]).fit(np.c_[phases, rng.normal(size=625)])
    assert_allclose(joint.resolutions_[0], kde.resolution_, rtol=1e-4)


def test_a_collar_on_a_schedule():
    kde = K(coords="hours").fit(pd.read_csv(INPUTS / "collar_schedule.csv").fix_time)
    assert kde.resolution_ == 0.25
    assert_allclose(kde.bandwidth_in("min"), 72, rtol=0.1)
    assert_allclose(kde.modes()[0], 23 + 22 / 60, atol=0.1)


@pytest.mark.parametrize("hours", [1 / 6, 1, 3, 4, 6])
def test_any_schedule_with_late_fixes(rng, hours):
    due = hours * np.round(rng.vonmises(0, 0.5, 500) * 12 / np.pi / hours)
    late = rng.exponential(20 / 3600, 500)
    assert_allclose(K(coords="hours").fit((due + late) % 24).resolution_, hours)


def test_components_of_rounded_bearings():
    table = pd.read_csv(INPUTS / "uv_tens.csv")
    kde, plain = (
        K(coords="compass").fit(x) for x in (dk.from_components(table.u, table.v), table.dir)
    )
    assert kde.resolution_ == plain.resolution_ == 10
    assert_allclose([kde.bandwidth_in("deg"), kde.modes()[0]], [7, 240], rtol=0.005)


def test_a_grid_of_the_globe_with_noise(rng):
    places = rng.normal([45, 10], 4, (2000, 2)).round() + rng.normal(0, 1e-6, (2000, 2))
    assert K(coords="latlon").fit(places).resolution_ == 1


def test_the_first_of_each_month():
    dates, year = pd.date_range("2015-01-01", periods=72, freq="MS"), dk.Period(365)
    assert dk.uniformity_test(dates, year, counts=[10] * 72).p_value > 0.05
    assert len(K(coords=year).fit(dates, counts=[10] * 72).modes(level=0.95)) == 0


def test_knots_as_miles_an_hour_get_advice_that_works(rng):
    bearings, knots = rng.uniform(0, 360, 3000), np.ceil(9 * rng.weibull(2, 3000))
    miles, joint = np.round(knots * 1.15078), dk.JointKDE(["compass", "positive"])
    with pytest.warns(dk.TiesWarning, match="4 and 11 never occur.*convert them back"):
        joint.fit(np.c_[bearings, miles])
    joint.fit(np.c_[bearings, np.round(miles / 1.15078)])
    slopes = np.sign(np.diff(joint.marginal([1]).pdf(np.arange(1, 14, 0.1))))
    assert np.count_nonzero(np.diff(slopes)) == 1


def test_a_collapse_names_the_remedy(rng):
    three_points = 120 * rng.integers(3, size=300) + rng.normal(0, 1e-4, 300)
    with pytest.warns(dk.DirectionalWarning, match="smaller than the spread.*resolution="):
        K(coords="degrees").fit(three_points)
    assert K(coords="degrees", resolution=120).fit(three_points).bandwidth_ > 1


def test_a_series_has_one_effective_size():
    wind = dk.load_wind(table=True)
    times, rows = np.arange(len(wind)), wind[["direction", "speed"]]
    alone = K(0.129, "compass").fit(wind["direction"], times=times).selection_.n
    assert_allclose(alone, 792, rtol=0.01)
    one = dk.JointKDE(["compass"], [0.129]).fit(wind["direction"], times=times)
    both = dk.JointKDE(["compass", "positive"], [0.129, 0.5]).fit(rows, times=times)
    sizes = one.effective_size_, both.marginal(0).selection_.n, both.marginal([0]).effective_size_
    assert_allclose(sizes, alone)
    assert alone < both.effective_size_ < len(wind) / 2


@pytest.mark.parametrize("factors", [["compass", "linear"], ["compass", "linear", "linear"]])
@pytest.mark.parametrize("n", [300, 4000])
def test_the_order_of_joint_rows_does_not_matter(rng, factors, n):
    rows = np.c_[np.degrees(rng.vonmises(1, 2, n)), rng.normal(size=(n, len(factors) - 1))]
    weights, order = rng.gamma(1, size=n), rng.permutation(n)
    first = dk.JointKDE(factors).fit(rows, sample_weight=weights)
    shuffled = dk.JointKDE(factors).fit(rows[order], sample_weight=weights[order])
    assert_allclose(shuffled.bandwidths_, first.bandwidths_, rtol=1e-4)


def test_lcv_leaves_out_whole_groups(rng, monkeypatch):
    visits = np.repeat(np.arange(300), 5)
    centres = rng.vonmises(0, 2, 300)
    frames = centres[visits] + rng.normal(0, 1e-3, 1500)
    plain = dk.select_bandwidth(centres, "lcv", "radians").h
    assert_allclose(
        dk.select_bandwidth(centres, "lcv", "radians", groups=range(300)).h, plain, 1e-3
    )
    assert_allclose(dk.select_bandwidth(frames, "lcv", "radians", groups=visits).h, plain, 0.02)
    monkeypatch.setattr(lcv, "MANY_ROWS", 100)  # by folds
    assert_allclose(dk.select_bandwidth(frames, "lcv", "radians", groups=visits).h, plain, 0.2)


def test_a_mixture_does_not_fit_the_bursts(rng):
    visits = np.repeat(np.arange(40), 25)
    frames = rng.vonmises(0, 2, 40)[visits] + rng.normal(0, 0.01, 1000)
    with warnings.catch_warnings(action="ignore"):
        assert len(dk.fit_mixture(frames, coords="radians").weights) > 10
    for labels in {"groups": visits}, {"times": 1000 * visits + np.arange(1000) % 25}:
        assert len(dk.fit_mixture(frames, coords="radians", **labels).weights) <= 2


def table(*lines):
    return io.BytesIO("\n".join(lines).encode())


@pytest.mark.parametrize("zone", ["UTC-07:00", "-0700", "America/Phoenix"])
def test_zones_are_spelled_one_way(zone):
    read = dk.read_directions(table("time", "2024-06-01T19:00:00Z"), "hours", timezone=zone)
    assert read.values.tolist() == [12]
    local, utc = ["2024-06-01 12:00"], ["2024-06-01 19:00Z"]
    assert dk.sun_time(local, 33, -112, timezone=zone) == dk.sun_time(utc, 33, -112)


def test_an_unclear_date_is_never_guessed():
    stamps = [f"0{day}/02/2024 0{day}:1{minute}" for day in range(1, 9) for minute in (0, 1)]
    said = "has more than one reading"
    with pytest.warns(dk.DirectionalWarning, match=said):
        assert K(0.3, "hours").fit(stamps).selection_.dependence is None
    with pytest.warns(dk.DirectionalWarning, match=said):
        assert dk.read_directions(table("time", *stamps), "hours").times is None
    with pytest.raises(ValueError, match=said):
        K(0.3, "compass").fit(range(16), times=stamps)
    with pytest.raises(ValueError, match=said):
        lines = (f"{stamp},{10 * k}" for k, stamp in enumerate(stamps))
        dk.read_directions(table("time,wd", *lines), "compass", columns="wd", times="time")
    clear = pd.to_datetime(stamps, format="%d/%m/%Y %H:%M")
    assert "8 days" in K(0.3, "hours").fit(clear).selection_.dependence


@pytest.mark.parametrize("estimator", [K(), dk.AdaptiveKDE(), dk.JointKDE(["vectors"])], ids=repr)
def test_columns_in_another_order_are_refused(estimator):
    frame = pd.DataFrame(dk.model(2, 2).sample(100, 0), columns=list("xyz"))
    fitted = pickle.loads(pickle.dumps(estimator.fit(frame)))
    assert fitted.score(frame) == fitted.score(frame.to_numpy())
    for call in fitted.score, fitted.pdf, lambda other: dk.compare(frame, other):
        with pytest.raises(ValueError, match="in the order"):
            call(frame[list("zxy")])


@pytest.mark.parametrize("coords", ["latlon", "hours"])
def test_a_place_or_a_time_has_no_calms(rng, coords):
    where = rng.uniform(0, 24, (200, 2 if coords == "latlon" else 1))
    rows = np.c_[where, np.r_[0, 0, 0, rng.gamma(2, 5, 197)]]
    joint = dk.JointKDE([coords, "positive"]).fit(rows)
    assert (joint.n_samples_, joint.n_calms_) == (200, 0)
    assert joint.score(rows) == pytest.approx(joint.logpdf(rows).sum())
    assert dk.JointKDE([coords, "positive"], calm=0).fit(rows).n_calms_ == 3


def test_advice_on_equal_rows_can_be_followed(tmp_path, capsys):
    with pytest.raises(ValueError, match="bandwidth=0.1, to DirectionalKDE"):
        dk.AdaptiveKDE("compass").fit([30] * 10)
    assert K(bandwidth=0.1, coords="compass").fit([30] * 10).modes() == [30]
    (path := tmp_path / "equal.csv").write_text("wd\n" + "30\n" * 10)
    assert main([str(path), "--coords", "compass", "--adaptive"]) == 1
    assert "--bandwidth 0.1, and leave out any --adaptive" in capsys.readouterr().err
    assert main([str(path), "--coords", "compass", "--bandwidth", "0.1"]) == 0


@pytest.mark.slow
def test_a_comparison_does_not_suggest_what_it_refuses(tmp_path, capsys):
    x = dk.Mixture([0.7, 0.3], [[0, 1, 0], [1, 0, 0]], [20_000, 2]).sample(600, 0)
    frame = pd.DataFrame(x, columns=list("xyz")).assign(site=list("ab") * 300)
    frame.to_csv(path := tmp_path / "clumps.csv", index=False)
    for more, suggested in ([], True), (["--by", "site"], False):
        assert main([str(path), "--columns", "x,y,z", *more]) == 0
        assert ("--adaptive" in capsys.readouterr().err) == suggested


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_ctrl_c_in_a_compiled_loop_is_a_keyboard_interrupt():
    @compiled
    def slow(turns):
        x = np.ones(2)
        for _ in range(turns):
            x[0] = np.cos(x[0])
        return x, x.copy()  # as a step of EM does

    slow(1)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
        with pytest.raises(KeyboardInterrupt):
            slow(40_000_000)
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("name", dk.__all__)
def test_help_shows_a_signature_as_it_was_written(name):
    thing = getattr(dk, name)
    members = inspect.getmembers(thing, inspect.isfunction) if inspect.isclass(thing) else []
    for function in [f for _, f in members] or [thing] * inspect.isfunction(thing):
        assert "numpy._typing" not in str(inspect.signature(function)), function


def test_a_sample_is_diagnosed_once(monkeypatch):
    from dirkde_nb.observations import diagnosis

    calls, original = [], diagnosis._diagnosis
    monkeypatch.setattr(diagnosis, "_diagnosis", lambda *a: calls.append(a) or original(*a))
    kde = K(coords="compass").fit(dk.load_wind(month=6))
    kde.modes(level=0.95), kde.plot(), Problem(kde.estimate_.data).select("lscv")
    assert len(calls) == 1 and isinstance(calls[0][0], Sample)
