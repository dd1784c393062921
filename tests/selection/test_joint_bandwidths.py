"""The bandwidths of JointKDE: accuracy, and what weights, ties and dependence do to them."""

import numpy as np
import pandas as pd
import pytest
from joint import mise_ratio, wind_rows
from numpy.testing import assert_allclose

import dirkde_nb as dk
from dirkde_nb.selection import joint_bandwidths

WIND = ["compass", "positive"]


def chosen(rows, factors=WIND, **labels):
    return dk.JointKDE(factors, calm=0).fit(rows, **labels).bandwidths_


@pytest.mark.parametrize("model", ["wind", "torus, a ridge"])
def test_the_error_is_near_that_of_the_best_fixed_bandwidths(model):
    assert mise_ratio(model, n=500, samples=12)["ratio"] < 1.25


@pytest.mark.parametrize("factors", [WIND, ["compass", "linear"]], ids=str)
def test_bins_and_pairs_choose_alike(factors, monkeypatch):
    rows = wind_rows(600)
    binned = chosen(rows, factors)
    monkeypatch.setattr(joint_bandwidths, "bins_for", lambda *_: None)
    assert_allclose(chosen(rows, factors), binned, rtol=0.06)


def test_bandwidths_follow_the_units_and_not_the_order_of_the_rows():
    rows = wind_rows(800)
    assert_allclose(chosen(rows[::-1] * [1, 1e6]), chosen(rows) * [1, 1e6], rtol=0.06)


def test_one_bandwidth_can_be_given():
    found = dk.JointKDE(WIND, ["20deg", "auto"]).fit(wind_rows(800)).bandwidths_
    assert found[0] == np.radians(20) and 0.4 < found[1] < 1.3


def test_counts_are_repeated_rows():
    rows = wind_rows(5000) // [10, 1] * [10, 1] + [0, 0.5]
    distinct, counts = np.unique(rows, axis=0, return_counts=True)
    assert_allclose(chosen(distinct, counts=counts), chosen(rows), rtol=0.01)


def test_rows_of_little_weight_count_for_little():
    rows, weights = wind_rows(20_000), np.where(np.arange(20_000) % 50, 1e-6, 1)
    assert_allclose(chosen(rows, sample_weight=weights), chosen(rows[::50]), rtol=0.1)


def test_each_factor_has_its_own_rounding():
    rows = wind_rows(30_000)
    rows[:, 1] = np.round(rows[:, 1] / 2) * 2 + 1
    joint = dk.JointKDE(WIND).fit(rows)
    assert joint.resolutions_ == [None, 2] and joint.bandwidths_[1] == pytest.approx(1.4)
    given = dk.JointKDE(WIND, resolution=[45, None]).fit(wind_rows(3000))
    assert given.bandwidths_[0] == pytest.approx(0.7 * np.pi / 4)


def test_fine_rounding_does_not_beat_against_the_bins():
    rows = wind_rows(200_000)
    assert_allclose(chosen(np.c_[rows[:, 0].round(), rows[:, 1]]), chosen(rows), rtol=0.1)


def test_speeds_that_were_knots_for_some_years_leave_no_rings():
    rows = wind_rows(200_000).round(2)
    rows[::3, 1] = (np.round(rows[::3, 1] / 0.514) * 0.514).round(1)
    found, printed = (
        dk.JointKDE(WIND, resolution=r, calm=0).fit(rows) for r in ("auto", [0.01, 0.01])
    )
    assert found.resolutions_[1] == 0.01
    assert printed.bandwidths_[1] < 0.1 and found.bandwidths_[1] > 0.34


def test_a_pile_is_named_and_does_not_shrink_the_bandwidth():
    rows = wind_rows(2000)
    piled = rows.copy()
    piled[::7, 1] = 3.3
    with pytest.warns(dk.TiesWarning, match="3.3 occurs 286 times"):
        assert_allclose(chosen(piled), chosen(rows), rtol=0.25)


@pytest.mark.parametrize("step", [1e-12, 10])
def test_copied_rows_are_noticed(step):
    rows = wind_rows(1500)
    rows[:, 0] = np.round(rows[:, 0] / step) * step
    with pytest.warns(dk.TiesWarning, match="copies"):
        assert_allclose(chosen(np.tile(rows, (3, 1))), chosen(rows), rtol=0.25)


def test_a_stray_does_not_widen_the_kernel_or_break_the_grid():
    rows = wind_rows(2000)
    joint = dk.JointKDE(WIND).fit(np.r_[rows, [[10, 1e9]]])
    assert_allclose(joint.bandwidths_, chosen(rows), rtol=0.06)
    assert joint.region(0.5).contains(rows).mean() == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize("label", ["groups", "times"])
@pytest.mark.parametrize("factors", [WIND, ["latlon", "positive"]], ids=str)
def test_bursts_are_worth_one_observation_each(label, factors):
    rng, centres = (
        np.random.default_rng(0),
        wind_rows(150)[np.random.default_rng(1).permutation(150)],
    )
    if factors != WIND:
        centres = np.c_[rng.normal(0, 25, 150), centres]
    rows = np.abs(np.repeat(centres, 5, axis=0) + rng.normal(0, 0.03, (750, centres.shape[1])))
    burst = np.arange(750) // 5
    joint = dk.JointKDE(factors).fit(
        rows, **{label: 1000 * burst + (label == "times") * rng.random(750)}
    )
    assert 110 < joint.effective_size_ < 200
    assert_allclose(joint.bandwidths_, chosen(np.abs(centres), factors), rtol=0.35)
    assert np.all(chosen(rows, factors) < joint.bandwidths_ / 5)


def test_timestamps_as_a_factor_bring_their_own_times():
    rng = np.random.default_rng(0)
    seconds = np.repeat(86_400 * np.arange(90) + rng.normal(43_200, 9000, 90), 10) + rng.random(900)
    sizes = np.repeat(rng.normal(size=90), 10) + rng.normal(0, 0.01, 900)
    frame = pd.DataFrame({"seen": pd.to_datetime(seconds, unit="s"), "size": sizes})
    with pytest.warns(dk.DirectionalWarning, match="bursts"):
        assert dk.JointKDE(["hours", "linear"]).fit(frame).bandwidths_[0] > 0.1


def test_one_group_cannot_be_cross_validated():
    with pytest.raises(ValueError, match="finer groups or times"):
        chosen(wind_rows(50), groups=np.zeros(50))


def test_an_irrelevant_uniform_direction_is_smoothed_away():
    rows = np.c_[np.tile(np.arange(0, 360, 30), 40), np.repeat(np.linspace(1, 9, 40), 12)]
    joint = dk.JointKDE(WIND).fit(rows)
    assert joint.bandwidths_[0] == np.inf and joint.modes().shape == (0, 2)
    assert joint.pdf([0, 5]) == pytest.approx(joint.marginal(1).pdf(5) / 360)


def test_a_sample_over_the_limit_on_pairs_is_rescaled(monkeypatch):
    monkeypatch.setattr("dirkde_nb.selection.joint_scores.MOST_ROWS", 600)
    rows = np.random.default_rng(0).normal(size=(60_000, 3))
    best = (4 / 5 / 60_000) ** (1 / 7)  # the normal reference rule in three dimensions
    assert np.prod(chosen(rows, ["linear"] * 3)) ** (1 / 3) == pytest.approx(best, rel=0.2)
