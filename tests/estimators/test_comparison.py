"""`compare` and `uniformity_test`: what they must not depend on, what they find, and bad input."""

import itertools
import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord
from hypothesis_tests import (
    bursts,
    compared,
    counted,
    independent,
    modes,
    on_sphere,
    series,
    two_vanes,
    weighted,
)
from hypothesis_tests import tested as uniformity_of
from scipy.stats import vonmises

import dirkde_nb as dk
from dirkde_nb.coords.systems import resolve
from dirkde_nb.hypothesis_tests.common_bins import MOST_RUNGS, in_cubes
from dirkde_nb.hypothesis_tests.equal_densities import combined_p_value

QUICK = {"n_permutations": 199}
KINDS = {
    "rows": lambda r: [independent(r, 60), independent(r, 90)],
    "weights": lambda r: [weighted(r, 60), independent(r, 60)],
    "counts": lambda r: [counted(r, 900, 22.5), counted(r, 2000, 10)],
    "groups": lambda r: [bursts(r, 20, 4), bursts(r, 30, 2, first=100)],
    "shared groups": lambda r: [bursts(r, 20, 4), bursts(r, 30, 2, first=10)],
    "series": lambda r: [series(r, 400, 0.7), series(r, 600, 0.7, start=2000)],
    "paired series": lambda r: two_vanes(r, 500, 0.7),
    "globe": lambda r: [on_sphere(r, 50), on_sphere(r, 80)],
    "20 dimensions": lambda r: [on_sphere(r, 40, 19), on_sphere(r, 50, 19)],
}


def shuffled(sample, rng):
    order = rng.permutation(len(sample["x"]))
    return {name: values[order] for name, values in sample.items()}


def on_grid(rng, n, step, kappa=3.0):
    x, y, z = on_sphere(rng, n, kappa=kappa)["x"].T
    angles = np.degrees([np.arcsin(z), np.arctan2(y, x)]).T
    return {"x": np.round(angles / step) * step}


def shifted_overlap(shift, kappa=2.0):
    """Of two von Mises densities, which cross halfway between their means."""
    half = np.radians(shift) / 2
    return 2 * (vonmises.cdf(half + np.pi, kappa) - vonmises.cdf(half, kappa))


@pytest.mark.parametrize("kind", KINDS)
def test_the_same_data_give_the_same_p_value_in_any_order(kind):
    rng = np.random.default_rng(5)
    samples = KINDS[kind](rng)
    p_value = compared(samples, **QUICK).p_value
    assert 0.01 < p_value < 1  # at either end, any two runs would agree
    others = [shuffled(sample, rng) for sample in samples[::-1]]
    for sample in others:
        if "groups" in sample:
            sample["groups"] = [f"site {1000 - label}" for label in sample["groups"]]
    assert compared(others, **QUICK).p_value == p_value


@pytest.mark.parametrize("draw", [independent, weighted, bursts, series], ids=lambda f: f.__name__)
def test_uniformity_does_not_depend_on_the_order(draw):
    rng = np.random.default_rng(2)
    arguments = {bursts: (30, 3, 0), series: (500, 0.6, 0)}.get(draw, (80, 1e-9))
    sample = draw(rng, *arguments)
    assert 0.01 < uniformity_of(sample).p_value == uniformity_of(shuffled(sample, rng)).p_value < 1


def test_counts_are_repeated_rows_and_weights_have_no_scale():
    rng = np.random.default_rng(0)
    samples = [counted(rng, 300, 10, 0.1), counted(rng, 200, 10, 0.1)]
    repeated = [{"x": np.repeat(each["x"], each["counts"])} for each in samples]
    assert compared(samples).p_value == compared(repeated).p_value
    assert uniformity_of(samples[0]).p_value == uniformity_of(repeated[0]).p_value
    first, second = KINDS["weights"](rng)
    scaled = first | {"sample_weight": 1e6 * first["sample_weight"]}
    assert compared([first, second]).p_value == compared([scaled, second]).p_value


def test_the_p_value_is_that_of_all_the_deals():
    """Six against six can be dealt in 924 ways, and the plain statistic computed for each."""
    angles = (
        np.radians([3, 22, 41, 67, 98, 171, 55, 83, 120, 139, 204, 251])
        + 0.001 * np.arange(12) ** 1.5
    )
    result = dk.compare(angles[:6], angles[6:], coords="radians", n_permutations=19_999)
    hands = itertools.combinations(range(12), 6)
    signs = np.array([np.where(np.isin(range(12), hand), 1, -1) for hand in hands])
    x, table = np.column_stack([np.cos(angles), np.sin(angles)]), []
    for h in result.bandwidths_tested:
        points, cube = in_cubes(x, np.ones(12), h / 4)  # as each rung merges them
        kernel = np.exp((points[cube] @ points[cube].T - 1) / h**2)
        table.append(np.sum(signs @ kernel * signs, axis=1))
    assert result.p_value == pytest.approx(combined_p_value(np.array(table).T), abs=0.015)


@pytest.mark.filterwarnings("ignore::dirkde_nb.TiesWarning")
def test_rounding_error_does_not_end_the_ladder():
    """Three copies of a row have exactly two neighbours each, the fewest that are of use."""
    rng = np.random.default_rng(0)
    for size in range(20, 40):
        first, second = (np.repeat(on_sphere(rng, size, 3)["x"], 3, axis=0) for _ in range(2))
        assert len(dk.compare(first, second, n_permutations=39).bandwidths_tested) == MOST_RUNGS


def test_bursts_raise_false_alarms_unless_they_are_declared():
    rng, honest, naive = np.random.default_rng(1), [], []
    for _ in range(25):
        samples = [bursts(rng, 15, 15), bursts(rng, 40, 3, first=100)]
        honest.append(compared(samples, n_permutations=39).p_value)
        naive.append(compared([{"x": each["x"]} for each in samples], n_permutations=39).p_value)
    assert np.mean(honest) > 0.35 and np.mean(naive) < 0.1


def test_pairing_finds_a_small_offset_between_two_vanes():
    first, second = two_vanes(np.random.default_rng(0), 1500, 0.9)
    second["x"] = second["x"] + 4
    assert compared([first, second], **QUICK).p_value < 0.02
    assert compared([first, second | {"times": second["times"] + 10_000}], **QUICK).p_value > 0.2


@pytest.mark.filterwarnings("ignore::dirkde_nb.TiesWarning")
def test_rounding_is_no_difference_and_no_preference():
    rng = np.random.default_rng(0)
    samples = [counted(rng, 20_000, 45), counted(rng, 20_000, 1)]
    result = compared(samples, **QUICK)
    assert result.p_value > 0.05 and result.resolution == 45
    assert compared(samples, resolution=None, **QUICK).p_value < 0.02
    maps = [on_grid(rng, 3000, step)["x"] for step in (15, 1)]
    assert dk.compare(*maps, coords="latlon", **QUICK).p_value > 0.05
    even = on_grid(rng, 20_000, 15, kappa=0)["x"]
    assert dk.uniformity_test(even, "latlon", n_resamples=199).p_value > 0.05
    with pytest.warns(
        dk.TiesWarning, match="counts equal rows as one"
    ):  # if exact, they are copies
        exact = dk.uniformity_test(even, "latlon", n_resamples=199, resolution=None)
    assert exact.n_independent == len(
        np.unique(resolve("latlon").to_vectors(even).round(9), axis=0)
    )


def test_axes_have_no_sign():
    rng = np.random.default_rng(0)
    x, y = independent(rng, 80, 8, 20)["x"], independent(rng, 80, 8, 200)["x"]
    assert dk.compare(x, y, coords="degrees", **QUICK).p_value < 0.02
    as_axes = dk.compare(x, y, coords="degrees", axial=True, **QUICK).p_value
    assert 0.05 < as_axes == dk.compare(x, y - 180, coords="degrees", axial=True, **QUICK).p_value
    half = rng.uniform(0, 180, 200)
    assert dk.uniformity_test(half, "degrees", axial=True).p_value > 0.05
    assert dk.uniformity_test(half, "degrees").p_value < 0.01


@pytest.mark.parametrize("count", [2, 3, 5])
def test_modes_that_cancel_are_seen(count):
    assert uniformity_of(modes(np.random.default_rng(0), 100, count, 40)).p_value < 0.01


def test_weights_can_make_a_sample_uniform():
    sample = weighted(np.random.default_rng(0), 400, 1e-9)
    assert uniformity_of(sample).p_value > 0.05 > uniformity_of({"x": sample["x"]}).p_value


def test_the_marks_and_the_overlap_of_a_shift_across_north():
    rng = np.random.default_rng(0)
    x, y = independent(rng, 600, mean=10)["x"], independent(rng, 600, mean=70)["x"]
    result = dk.compare(x, y, coords="compass", names=["x", "y"], **QUICK)
    assert result.differs([340, 40, 100, 220]).tolist() == [1, 0, -1, 0]
    arcs = {found.sample: found for found in result.differences[:2]}
    assert 240 < arcs["x"].start < 330 and 10 < arcs["x"].stop < 40
    assert 40 < arcs["y"].start < arcs["y"].peak < arcs["y"].stop < 200
    low, high = result.overlap_interval
    assert low < shifted_overlap(60) < high < low + 0.15
    own = [dk.DirectionalKDE(coords="compass").fit(each) for each in (x, y)]
    assert result.overlap == pytest.approx(own[0].overlap(own[1]))
    given = dk.compare(x, y, coords="compass", bandwidth=0.3, **QUICK)
    assert given.overlap == given.estimates[0].overlap(given.estimates[1])


def test_a_spot_is_found_within_one_town():
    rng = np.random.default_rng(0)
    x, y = np.array([48.85, 2.35]) + rng.normal(0, 0.02, (2, 400, 2))
    y[:60] = np.array([48.87, 2.32]) + rng.normal(0, 0.003, (60, 2))
    found = dk.compare(x, y, coords="latlon", **QUICK).differences[0]
    assert found.sample == "sample 2" and np.abs(found.peak - [48.87, 2.32]).max() < 0.006


def test_one_table_with_three_labels_and_bursts_of_timestamps():
    rng = np.random.default_rng(0)
    hours = np.concatenate([rng.normal(peak, 2, 80) % 24 for peak in (6, 6, 22)])
    starts = pd.Timestamp("2024-01-01") + pd.to_timedelta(
        24 * rng.integers(200, size=240) + hours, "h"
    )
    stamps = pd.Series(starts.repeat(10) + pd.to_timedelta(np.tile(range(10), 240), "s"))
    result = dk.compare(
        stamps, by=np.repeat(["lark", "wren", "$owl$"], 800), coords="hours", **QUICK
    )
    assert result.names == ("$owl$", "lark", "wren") and max(result.n_independent) <= 80
    assert result.differs("22:00").tolist() == [1, -1, -1]
    assert result.overlaps["lark", "wren"].high > 0.95 and result.overlap_interval[1] < 0.4
    for projection in None, "polar":
        figure = result.plot(projection=projection)
        assert not any(text.get_parse_math() for text in figure.legends[0].get_texts())
        plt.close(figure)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_nothing_is_marked_without_a_small_p_value():
    result = compared(KINDS["rows"](np.random.default_rng(5)), **QUICK)
    assert not result.differences and not result.differs(np.arange(360)).any()
    assert result.overlap < 0.95 and result.overlap_interval[1] == 1


TEN = np.arange(10.0) ** 1.5


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        ([TEN], {}, "two or more samples"),
        ([TEN, TEN], {"by": TEN}, "got 2 and by="),
        ([TEN], {"by": ["a"] * 10}, "Every row has the label 'a'"),
        ([TEN], {"by": ["a"] * 9 + [None]}, r"by\[9\] is missing"),
        ([TEN, TEN[:4]], {}, "'sample 2' has too few .*: 4, and a test needs 5"),
        ([TEN, TEN], {"groups": ([1, 2] * 5, None)}, "'sample 1' has too few .*: 2"),
        ([TEN, TEN], {"groups": ([*range(5)] * 2,) * 2}, ": 5, and this test needs 8"),
        ([TEN, TEN], {"sample_weight": (None, [99] + [1] * 9)}, "worth 1.2"),
        ([TEN, TEN], {"groups": TEN}, "groups takes a tuple"),
        ([TEN, TEN], {"times": (TEN, TEN[:3])}, r"In sample 2: times needs shape \(10,\)"),
        ([TEN, TEN], {"times": (TEN, pd.date_range("2024", periods=10))}, "dates for every"),
        ([TEN, [*TEN, np.nan]], {}, "In sample 2: At index 10"),
        ([TEN, TEN], {"counts": ([2e8] * 10, None)}, "counts add up to"),
        ([TEN, TEN], {"names": ["a", "a"]}, "one distinct name each"),
        ([TEN, TEN], {"level": 95}, "level must be between"),
        ([TEN, TEN], {"n_permutations": 5}, "at least 19"),
        ([TEN, TEN], {"bandwidth": np.inf}, "one finite number"),
        ([[7] * 6, [7] * 6], {}, "one direction"),
        ([np.eye(5), np.eye(6)], {"coords": "vectors"}, "differ in length"),
        (dk.Uniform(3).sample(5002, 0).reshape(2, -1, 4), {"coords": "vectors"}, "at most 5,000"),
    ],
)
@pytest.mark.filterwarnings("ignore::dirkde_nb.TiesWarning")
def test_bad_input_is_explained(samples, options, message):
    with pytest.raises(ValueError, match=message):
        dk.compare(*samples, **{"coords": "compass"} | options)


@pytest.mark.filterwarnings("ignore::dirkde_nb.TiesWarning")
def test_doubtful_input_is_pointed_out():
    x = np.random.default_rng(0).uniform(0, 360, 200)
    with pytest.warns(dk.TiesWarning, match="p-value is too small"):
        dk.compare(x[:20].repeat(10), x[100:], coords="degrees", **QUICK)
    with pytest.warns(dk.TiesWarning, match="counts equal rows as one"):
        dk.compare(x[:100].repeat(5), x[100:], coords="compass", **QUICK)
    with pytest.warns(dk.DirectionalWarning, match="resolution=None"):
        assert dk.uniformity_test([0, 90, 180, 270] * 20, "compass").p_value == 1
    assert dk.uniformity_test([0, 90, 180, 270] * 20, "compass", resolution=None).p_value < 0.01
    with pytest.raises(ValueError, match="this test needs 8"):
        dk.uniformity_test(x, "compass", groups=np.arange(200) % 6)


def test_one_burst_of_timestamps_is_not_silently_taken_for_many_visits():
    burst = pd.date_range("2024-05-01 06:00", periods=8, freq="3s")
    with pytest.warns(dk.DirectionalWarning, match="too few days"):
        dk.uniformity_test(burst, "hours", n_resamples=19)
    year = pd.date_range("2024-01-01", periods=50, freq="173h")
    with pytest.raises(ValueError, match="'sample 1' has too few .*: 1, .* So have 'sample 3'"):
        dk.compare(burst, year, burst, coords="hours")


def test_samples_in_different_frames_of_the_sky_meet_in_the_first():
    rng = np.random.default_rng(0)
    first, second = (
        SkyCoord(*rng.normal([30, 10], 5, (40, 2)).T, unit="deg", frame="galactic") for _ in "ab"
    )
    alike, mixed = (dk.compare(first, x, coords="lonlat", **QUICK) for x in (second, second.icrs))
    assert mixed.p_value == alike.p_value > 0.05
    assert pickle.loads(pickle.dumps(mixed)).coords.frame == "galactic"


def test_stored_comparisons_open_whole():
    path = Path(__file__).parents[1] / "stored/comparison_format_1.pickle"
    for result, then in pickle.loads(path.read_bytes()):
        assert {name: getattr(result, name) for name in then["attributes"]} == then["attributes"]
        assert result.coords.frame == then["frame"]
        as_then = min(a.overlap(b) for a, b in itertools.combinations(result.estimates, 2))
        assert as_then == pytest.approx(then["overlap"], abs=1e-6)  # at the bandwidth they shared
        assert result.overlap_interval[0] < then["overlap"] < result.overlap_interval[1]
        assert result.differs(then["points"]).tolist() == then["differs"]
