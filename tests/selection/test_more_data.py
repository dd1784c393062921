"""More rows never make the default bandwidth worse, and a limit that decides is named."""

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose

import dirkde_nb as dk
from dirkde_nb.selection import auto

SPREAD = np.radians(0.001)


def spots(n, count=1000, q=2, scatter=60 * SPREAD, spread=SPREAD):
    """Tight spots round one town, and the best bandwidth for spots that are well apart."""
    rng = np.random.default_rng(0)
    centres = dk.Mixture([1], np.eye(q + 1)[:1], [scatter**-2]).sample(count, rng)
    x = centres[rng.integers(count, size=n)] + rng.normal(0, spread, (n, q + 1))
    one_spot = dk.Mixture([1], np.eye(q + 1)[:1], [spread**-2])
    return x / np.linalg.norm(x, axis=1, keepdims=True), one_spot.best_bandwidth(n // count)


def test_the_bandwidth_keeps_falling_past_fifty_thousand_rows():
    found = []
    for n in 50_001, 200_000:
        x, best = spots(n)
        found.append(dk.select_bandwidth(x).h)
        assert_allclose(found[-1], best, rtol=0.08)
    assert found[1] < found[0]


def test_no_jump_where_the_route_changes(monkeypatch):
    monkeypatch.setattr("dirkde_nb.selection.least_squares.ALL_PAIRS_ROWS", 8000)
    x = spots(8001, count=200)[0]
    assert_allclose(dk.select_bandwidth(x).h, dk.select_bandwidth(x[:-1]).h, rtol=0.03)


def test_many_tight_spots_with_bursts():
    x, best = spots(20_000, count=300)
    grouped = dk.select_bandwidth(np.repeat(x, 3, axis=0), groups=np.repeat(np.arange(20_000), 3))
    assert_allclose(grouped.h, best, rtol=0.15)


def test_no_jump_beyond_the_globe(monkeypatch):
    monkeypatch.setattr(auto, "CHECKED_ROWS_BEYOND_GLOBE", 1500)
    for n in 1500, 1501, 4500:
        x, best = spots(n, count=100, q=3, scatter=1, spread=0.01)
        assert_allclose(dk.select_bandwidth(x).h, best, rtol=0.12)


def test_the_limit_on_dask_data_is_named():
    x = da.from_array(spots(70_000)[0], chunks=35_000)
    with pytest.warns(dk.EdgeWarning, match="Dask data can be cross-validated only down to"):
        dk.select_bandwidth(x)
