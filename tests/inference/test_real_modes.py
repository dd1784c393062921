"""Modes that the data support, their masses, and the SiZer map."""

import pickle

import dask.array as da
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import dirkde_nb as dk
from dirkde_nb.coords.systems import resolve
from dirkde_nb.inference.sizer import slope_map

K = dk.DirectionalKDE


def clusters(q, n=600):
    means = np.eye(q + 1)[:3] if q > 1 else resolve("degrees").to_vectors([0, 60, 120])
    sizes = n // 2, 3 * n // 10, n // 5
    return np.vstack([dk.Mixture([1], means[[k]], [60]).sample(sizes[k], k) for k in range(3)])


def wandering(n, seed):
    """A series whose long-run density is uniform."""
    shocks = np.random.default_rng(seed).normal(size=(2, n + 300))
    return np.arctan2(*lfilter([1], [1, -0.98], shocks)[:, 300:])


def count(kde):
    return len(kde.modes(level=0.95))


@pytest.mark.parametrize("q", [1, 2])
def test_one_vmf_has_one_mode(q):
    fits = [K().fit(dk.model(2, q).sample(1000, seed)) for seed in range(10)]
    assert sum(count(kde) == 1 for kde in fits) >= 9
    assert max(len(kde.modes()) for kde in fits) > 1


@pytest.mark.parametrize("q", [1, 2])
def test_the_trimodal_model_has_three(q):
    assert sum(count(K().fit(dk.model(14, q).sample(300, seed))) == 3 for seed in range(10)) >= 9


def test_stray_points_beside_two_polarities_are_not_modes():
    coords = resolve("decinc")
    poles = coords.to_vectors([[25, 48], [205, -50]])
    x = coords.from_vectors(dk.Mixture([0.5, 0.5], poles, [35, 35]).sample(88, 1))
    kde = K(0.1, "decinc").fit(np.vstack([x, [[100, 10], [300, -5], [150, -20]]]))
    assert len(kde.modes()) >= 5 and count(kde) == 2
    assert_allclose(sorted(kde.modes(level=0.95).tolist()), [[25, 48], [205, -50]], atol=10)


@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.parametrize("q", [1, 2, 4])
def test_masses_are_the_shares_of_the_clusters(q, axial):
    x = clusters(q)
    x *= np.random.default_rng(0).choice([1, -1 if axial else 1], (len(x), 1))
    kde = K(0.02 if q == 1 else 0.05, axial=axial).fit(x)
    assert len(kde.mode_masses()) == len(kde.modes()) > 3
    assert_allclose(kde.mode_masses().sum(), 1)
    assert_allclose(np.sort(kde.mode_masses(level=0.95)), [0.2, 0.3, 0.5], atol=0.01)


def test_a_mass_on_the_circle_is_the_probability_between_valleys():
    kde = K(0.3, "degrees").fit([10, 20, 30, 150, 160, 280])
    grid = np.arange(0, 360, 0.01)
    pdf = kde.pdf(grid)
    cuts = grid[(pdf < np.roll(pdf, 1)) & (pdf < np.roll(pdf, -1))]
    assert_allclose(kde.mode_masses(), kde.probability(np.roll(cuts, 1), cuts), atol=1e-4)


@pytest.mark.parametrize("q", [1, 2])
def test_distant_tiny_clusters_are_all_found(q):
    means = np.vstack([np.eye(q + 1)[:2], -np.eye(q + 1)[0]])
    kde = K(2e-6).fit(dk.Mixture([0.5, 0.3, 0.2], means, [1e10] * 3).sample(900, 0))
    assert_allclose(np.sort(kde.mode_masses(level=0.95)), [0.2, 0.3, 0.5], atol=0.04)


@pytest.mark.parametrize("q", [1, 2])
def test_other_kernels_and_the_adaptive_estimate(q):
    for kde in K(0.15, kernel="epanechnikov"), dk.AdaptiveKDE():
        assert_allclose(kde.fit(clusters(q)).mode_masses(level=0.95), [0.5, 0.3, 0.2], atol=0.01)


def test_counts_are_evidence_and_weights_are_not():
    values = np.arange(0, 360, 10)
    counts = np.round(200 + 150 * np.cos(np.radians(2 * values - 20)))
    assert count(K(0.2, "degrees").fit(values, counts=counts)) == 2
    assert count(K(0.2, "degrees").fit(values, sample_weight=counts)) == 0


def test_rounding_piles_and_copies_make_no_modes():
    x = np.degrees(np.random.default_rng(0).vonmises(3, 1, 20_000)) % 360
    heaped = np.r_[x[:8000].round(-1), x[8000:].round()]
    for record in x.round(-1), heaped, np.r_[x, np.zeros(500)], np.repeat(x[:300], 30):
        kde = K(0.04, "degrees").fit(record)
        assert len(kde.modes()) > 3 and count(kde) == 1


def test_a_series_is_not_taken_at_its_length():
    times = np.arange(1500)
    series = [wandering(1500, seed) for seed in range(10)]
    assert sum(count(K(0.15, "radians").fit(x)) > 1 for x in series) >= 7
    assert sum(count(K(0.15, "radians").fit(x, times=times)) > 1 for x in series) <= 1


def test_one_long_burst_is_not_the_mode():
    rng = np.random.default_rng(0)
    x = np.r_[rng.normal(6, 0.7, 150), rng.normal(19, 0.7, 150), rng.normal(13, 0.002, 200)]
    kde = K(0.15, "hours").fit(x, groups=np.minimum(np.arange(500), 300))
    assert_allclose(kde.modes()[0], 13, atol=0.01)
    for fitted in kde, pickle.loads(pickle.dumps(kde)):
        assert_allclose(np.sort(fitted.modes(level=0.95)), [6, 19], atol=0.4)


@pytest.mark.parametrize("q", [1, 2])
def test_dask_gives_the_same_answer(q):
    x = clusters(q, 70_000)
    there, here = K(0.06).fit(da.from_array(x, (30_000, q + 1))), K(0.06).fit(x)
    assert not there.estimate_.data.in_memory and count(there) == 3
    assert_allclose(there.mode_masses(level=0.95), here.mode_masses(level=0.95), atol=0.005)


def test_the_answer_is_the_same_each_time_and_stricter_at_a_higher_level():
    x = dk.model(18, 2).sample(400, 0)
    first, second = K(0.08).fit(x), K(0.08).fit(x)
    assert np.array_equal(first.mode_masses(level=0.95), second.mode_masses(level=0.95))
    assert len(first.modes(level=1 - 1e-12)) < len(first.modes(level=0.5))


def test_few_points_and_the_uniform_estimate():
    assert K(0.1, "degrees").fit([10, 200]).mode_masses(level=0.95).size == 0
    assert K(0.1, "degrees").fit([10, 12, 15, 17]).mode_masses(level=0.95) == pytest.approx([1])
    assert K(0.1).fit([[0, 0, 1], [0, 0, -1]]).mode_masses().tolist() == pytest.approx([0.5, 0.5])
    uniform = K(np.inf).fit(clusters(2))
    assert count(uniform) == len(uniform.mode_masses()) == 0


def test_refusals():
    with pytest.raises(ValueError, match="level must be between 0 and 1"):
        K(0.2).fit(clusters(1)).modes(level=95)
    with pytest.raises(ValueError, match="none can be tested.*fit_mixture"):
        K(0.05).fit(clusters(40, 100)).modes(level=0.95)
    with pytest.raises(ValueError, match="on the circle, not q = 2"):
        dk.plot_sizer(K(0.2).fit(clusters(2)))
    with pytest.raises(ValueError, match="polar axes"):
        dk.plot_sizer(K(0.2).fit(clusters(1)), Figure().add_subplot(projection="polar"))


def drawn_sign(ax, value, width):
    corners = ax.collections[0].get_coordinates()
    row, column = np.searchsorted(corners[:, 0, 1], width), np.searchsorted(corners[0, :, 0], value)
    return ax.collections[0].get_array()[row - 1, column - 1]


@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.parametrize(
    ("coords", "peak", "spread"),
    [("compass", 100, 15), ("degrees", 100, 15), ("hours", 7, 1), ("compass", 100, 0.01)],
)
def test_sizer_rises_before_a_peak_and_falls_after(coords, peak, spread, axial):
    x = np.random.default_rng(0).normal(peak, spread, 500)
    ax = dk.plot_sizer(K("rot", coords, axial=axial).fit(x), Figure().subplots())
    low, high = ax.get_xlim()
    if high - low < 1:  # either end of an axis may be the one shown
        peak += 180 * round((low - peak) / 180)
    assert [drawn_sign(ax, peak + side * spread, spread / 2) for side in (-1, 1)] == [1, -1]


def test_sizer_allows_for_a_series():
    x = wandering(1500, 0)
    shares = [
        np.mean(
            np.abs(slope_map(K(0.2, "radians").fit(x, times=t).estimate_.data, 0.2, 0.95).signs)
            == 1
        )
        for t in (None, np.arange(1500))
    ]
    assert shares[0] > 0.1 and shares[1] < 0.01
