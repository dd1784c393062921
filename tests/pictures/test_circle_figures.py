"""Dots, means, nights, bands and dials are drawn where the numbers say."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dirkde_nb as dk

RNG = np.random.default_rng(0)
HEADINGS = np.array([80, 90, 90, 90, 100, 120, 60, 75, 110, 95, 45, 130.0])
HOURS = RNG.normal(23, 2, 80) % 24


def named(ax, gid):
    return [artist for artist in ax.get_children() if artist.get_gid() == gid]


@pytest.mark.parametrize("axial", [False, True])
def test_each_observation_has_its_own_dot_at_its_own_angle(axial):
    values, counts = np.unique(HEADINGS, return_counts=True)
    ax = dk.DirectionalKDE(0.3, "compass", axial=axial).fit(values, counts=counts).plot(data="dots")
    places = named(ax, "dots")[0].get_offsets()
    expected = np.r_[HEADINGS, HEADINGS + 180] if axial else HEADINGS
    assert_allclose(np.degrees(places[:, 0]), np.sort(expected))
    assert len(np.unique(places.round(6), axis=0)) == len(expected) and places[:, 1].max() < 1


def test_the_arrow_and_the_arc_are_those_of_describe():
    ax = dk.DirectionalKDE(0.3, "compass").fit(HEADINGS).plot(data="dots", mean=0.9)
    found = dk.describe(HEADINGS, "compass", level=0.9)
    ax.figure.canvas.draw()
    tip = np.array(named(ax, "mean")[0]._posA_posB[1])
    on_circle = ax.transAxes.inverted().transform(
        ax.transData.transform([np.radians(found.mean), 0])
    )
    assert_allclose(tip - 0.5, found.resultant_length * (on_circle - 0.5), atol=1e-3)
    east, north = named(ax, "confidence arc")[0].get_xydata()[[0, -1]].T - 0.5
    assert_allclose(
        np.degrees(np.arctan2(east, north)),
        found.mean + np.array([-1, 1]) * found.confidence_radius,
    )


def test_a_mean_that_is_not_determined_has_no_arc():
    ax = dk.DirectionalKDE(0.3, "compass").fit([0, 95, 170, 260, 40]).plot(data="dots", mean=True)
    assert not named(ax, "confidence arc") and "not determined" in ax.get_xlabel()


@pytest.mark.parametrize("data", ["rug", "rose", "dots"])
def test_a_curve_can_be_centred_on_midnight(data):
    kde = dk.DirectionalKDE(coords="hours").fit(HOURS)
    ax = kde.plot(centre="00:00", night="sun", data=data, projection="unrolled")
    x, y = ax.lines[0].get_data()
    assert ax.get_xlim() == (-12, 12) == (x[0], x[-1])
    assert_allclose(y, kde.pdf(x % 24))
    ax.figure.canvas.draw()
    assert [
        t.get_text() for t in ax.get_xticklabels()
    ] == "noon sunset midnight sunrise noon".split()
    dark = named(ax, "night")[0].get_paths()[0].vertices[:, 0]
    assert (dark.min(), dark.max()) == (-6, 6)
    if data == "rose":
        bars = [bar for bar in ax.patches if -12 <= bar.get_center()[0] < 12]
        assert_allclose(sum(bar.get_height() * bar.get_width() for bar in bars), 1)


@pytest.mark.parametrize(
    ("coords", "options", "message"),
    [
        ("compass", {"night": True}, "coords='hours'"),
        ("hours", {"night": "dark"}, "two times"),
        ("hours", {"centre": [1, 2]}, "one direction"),
    ],
)
def test_what_cannot_be_drawn_is_refused(coords, options, message):
    with pytest.raises(ValueError, match=message):
        dk.DirectionalKDE(0.3, coords).fit(HOURS).plot(**options)


def peaks(values):
    return np.sum((values > np.roll(values, 1)) & (values >= np.roll(values, -1)))


def test_the_drawn_band_holds_the_calibrated_one_without_its_spikes():
    kde = dk.DirectionalKDE(coords="hours").fit(
        np.random.default_rng(3).vonmises(0, 0.7, 400) * 3.82 % 24
    )
    ax = kde.plot(projection="unrolled", band=0.95, data=False)
    drawn = pd.DataFrame(ax.collections[-1].get_paths()[0].vertices).groupby(0)[1]
    band = kde.confidence_band(drawn.max().index, calibrated=True)
    assert np.all(drawn.min() <= band.lower + 1e-12) and np.all(drawn.max() >= band.upper - 1e-12)
    assert peaks(drawn.max().to_numpy()[1:]) <= len(kde.modes()) + 1 < peaks(band.upper[1:])
    assert np.mean(drawn.max() - drawn.min()) < 1.5 * np.mean(band.upper - band.lower)


WIND = pd.DataFrame({"wd": RNG.uniform(0, 360, 1500), "ws": RNG.gamma(3, 1, 1500)})
WIND["nox"] = 20 * np.cos(np.radians(WIND.wd - 220)) + RNG.normal(0, 10, 1500)


def test_one_factor_goes_on_a_dial_even_if_its_mean_is_negative():
    fit = dk.KernelRegressor("compass").fit(WIND.wd, WIND.nox)
    ax = fit.plot(projection="polar")
    angles, values = ax.lines[0].get_data()
    assert_allclose(values, fit.predict(np.degrees(angles)))
    assert (
        ax.get_rorigin() < ax.get_ylim()[0] < values.min() < 0
        and ax.get_xlabel() == "radius: mean nox"
    )


def test_a_dial_names_y_and_has_a_key_only_for_the_outlines_that_it_has():
    def drawn(y):
        return dk.KernelRegressor(["compass", "positive"]).fit(WIND[["wd", "ws"]], y).plot()

    assert drawn(WIND.nox).figure.axes[1].get_ylabel() == "mean nox"
    assert [text.get_text()[:5] for text in drawn(WIND.nox > 0).get_legend().texts] == [
        "above",
        "below",
    ]
    assert drawn(np.arange(1500) % 2).get_legend() is None


def test_a_comparison_of_like_samples_has_no_key_to_differences():
    figure = dk.compare(HOURS, coords="hours", by=np.arange(80) % 3).plot()
    assert figure.axes[1].get_legend() is None
    with pytest.raises(ValueError, match="Compare just the pair"):
        dk.compare(HOURS, coords="hours", by=np.arange(80) % 3).plot(kind="overlap")
