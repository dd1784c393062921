"""The places that tests mark: their counts, their areas and their outlines."""

import json
import math
import pickle

import numpy as np
import pytest
import shapely
from pyproj import Geod

import dirkde_nb as dk

SPHERE = Geod(a=6371008.8, f=0)


def places(seed, *clusters, lon=0, n=800):
    """Latitudes and longitudes: an even background, and clusters of (lat, lon, spread, count)."""
    rng = np.random.default_rng(seed)
    parts = [rng.normal(centre, spread, (count, 2)) for *centre, spread, count in clusters]
    return np.vstack([rng.uniform([0, 0], [20, 30], (n, 2)), *parts]) + [0, lon]


def written(result, tmp_path):
    dk.write_density(result, tmp_path / "found.geojson")
    features = json.loads((tmp_path / "found.geojson").read_text())["features"]
    outlines = [shapely.geometry.shape(feature) for feature in features]
    assert all(outline.is_valid and not outline.is_empty for outline in outlines)
    return outlines, [feature["properties"] for feature in features]


def holds(outline, x):
    return shapely.contains_xy(outline, (x[:, 1] + 180) % 360 - 180, x[:, 0])


HOT = (5, 8, 1, 120), (15, 22, 1, 80), (3, 25, 0.01, 20)


@pytest.mark.parametrize("lon", [0, 172])
def test_a_comparisons_outlines_are_its_marks_with_their_counts_and_areas(lon, tmp_path):
    a, b = places(0, *HOT, lon=lon), places(1, (15, 5, 1, 150), lon=lon)
    result = dk.compare(a, b, coords="latlon", names=["a", "b"])
    outlines, properties = written(result, tmp_path)
    assert {found.sample for found in result.differences} == {"a", "b"}
    for outline, row, found in zip(outlines, properties, result.differences, strict=True):
        own = a if found.sample == "a" else b
        assert (row["sample"], row["observed"]) == (found.sample, found.observed)
        assert abs(holds(outline, own).sum() - found.observed) <= 1
        pooled = holds(outline, np.r_[a, b]).mean()
        assert found.expected == pytest.approx(len(own) * pooled, abs=1)
        area = SPHERE.geometry_area_perimeter(outline)[0] / 1e6
        assert row["area_km2"] == found.area_in("km2") == pytest.approx(area, rel=0.02)
        assert holds(outline, np.array([found.peak])).all()
    x = places(2, lon=lon, n=5000)
    signs = np.zeros(len(x))
    for outline, row in zip(outlines, properties, strict=True):
        signs[holds(outline, x)] = 1 if row["sample"] == "a" else -1
    assert np.mean(signs != result.differs(x)) < 0.002 < np.mean(signs != 0)


def test_an_excess_stops_at_the_window_and_expects_its_share_of_it(tmp_path):
    window, x = shapely.box(0, 0, 30, 20), places(0, (0.5, 8, 1, 200), (15, 22, 1, 80))
    test = dk.uniformity_test(x := x[holds(window, x)], "latlon", window=window)
    outlines, properties = written(test, tmp_path)
    assert window.buffer(0.02).contains(shapely.union_all(outlines))
    assert holds(shapely.union_all(outlines), np.array([[0.3, 8], [15, 22]])).all()
    whole = SPHERE.geometry_area_perimeter(window.segmentize(0.1))[0] / 1e6
    for row in properties:
        assert row["expected"] == pytest.approx(len(x) * row["area_km2"] / whole, rel=0.02)
        assert row["observed"] > 2 * row["expected"]


def test_with_nothing_marked_the_file_is_an_empty_collection(tmp_path):
    assert written(dk.compare(places(0), places(1), coords="latlon"), tmp_path) == ([], [])


def test_a_risk_maps_outlines_are_where_it_differs(tmp_path):
    x = places(0, n=4000)
    cases = np.random.default_rng(1).random(4000) < 0.1 + 0.6 * (np.hypot(*(x - [10, 9]).T) < 5)
    fit = dk.KernelRegressor("latlon").fit(x, cases)
    (higher, lower), properties = written(fit, tmp_path)
    assert [row["higher"] for row in properties] == [True, False]
    assert np.mean(1 * holds(higher, x) - holds(lower, x) != fit.differs(x)) < 0.01


def test_counts_are_repeated_rows_and_weights_keep_the_number_of_rows():
    rng = np.random.default_rng(0)
    hours = np.r_[rng.uniform(0, 24, 600), rng.normal(23.5, 1, 200)].round() % 24
    values, counts = np.unique(hours, return_counts=True)
    (by_rows,) = dk.uniformity_test(hours, "hours").differences
    (by_counts,) = dk.uniformity_test(values, "hours", counts=counts).differences
    held = (values >= by_rows.start) | (values <= by_rows.stop)
    for found in by_rows, by_counts:  # each whole hour expects a 24th, however the arc cuts it
        assert found.observed == counts[held].sum()
        assert found.expected == pytest.approx(800 * held.sum() / 24)
    weights = rng.uniform(1, 2, 800)
    found = dk.uniformity_test(hours, "hours", sample_weight=1e6 * weights).differences[0]
    inside = (hours >= found.start) | (hours <= found.stop)
    assert found.observed == pytest.approx(800 * weights[inside].sum() / weights.sum())


def test_axes_count_once_and_have_the_area_of_both_ends():
    rng = np.random.default_rng(0)
    lines = np.r_[rng.uniform(0, 360, 400), rng.normal(0, 5, 60), rng.normal(180, 5, 60)] % 360
    test = dk.uniformity_test(lines, "compass", axial=True)
    found = test.differences[0]
    assert found.observed == np.sum((lines % 180 >= found.start) | (lines % 180 <= found.stop))
    assert found.area == pytest.approx(2 * ((found.stop - found.start) % 180))
    assert found.expected == pytest.approx(520 * found.area / 360)


def test_beyond_the_globe_a_difference_has_counts_and_no_area():
    a, b = (dk.VonMisesFisher(mean, 8).sample(150, 0) for mean in np.eye(5)[:2])
    found = dk.compare(a, b).differences[0]
    assert math.isnan(found.area) and found.observed > found.expected > 0


def test_a_difference_is_still_five_values_and_keeps_its_numbers_in_a_pickle():
    found = dk.compare(places(0, *HOT), places(1), coords="latlon").differences[0]
    sample, higher, _, start, stop = found
    assert (sample, higher, start, stop) == ("sample 1", True, None, None)
    again = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(found))))
    assert (again.observed, again.expected) == (found.observed, found.expected)
    assert again.area_in("km2") == found.area_in("km2") and len(pickle.dumps(found)) < 2000


def test_findings_that_have_no_file_are_refused(tmp_path):
    result = dk.compare(places(0), places(1), coords="latlon")
    with pytest.raises(ValueError, match="written as .geojson"):
        dk.write_density(result, tmp_path / "found.tif")
    with pytest.raises(ValueError, match="per and total are for a density"):
        dk.write_density(result, tmp_path / "found.geojson", total=3)
    with pytest.raises(ValueError, match="data on the Earth"):
        dk.write_density(dk.uniformity_test(range(24), "hours"), tmp_path / "found.geojson")
    assert "not the numbers of observations" in str(result)
