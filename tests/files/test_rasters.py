"""GeoTIFFs, read back by rasterio: where their pixels are, and what they add up to."""

import math
import sys

import dask.array as da
import numpy as np
import pytest
import rasterio
import shapely

import dirkde_nb as dk
from dirkde_nb.files import geotiff

EARTH_KM = 6371.0088


def scatter(centre, spread, n=200):
    return np.random.default_rng(0).normal(centre, spread, (n, 2))


def even(low, high, n=300):
    return np.random.default_rng(0).uniform(low, high, (n, 2))


def read(path):
    """The values, the latitude and longitude of each pixel, and its area in km²."""
    with rasterio.open(path) as raster:
        assert raster.crs.to_epsg() == 4326 and math.isnan(raster.nodata)
        assert raster.transform.a > 0 > raster.transform.e and raster.transform.is_rectilinear
        assert raster.bounds.bottom > -90 - 1e-9 and raster.bounds.top < 90 + 1e-9
        assert raster.bounds.right - raster.bounds.left < 360 + 1e-9
        values, (across, down) = raster.read(1).astype(float), np.radians(raster.res)
        columns, rows = np.meshgrid(np.arange(raster.width), np.arange(raster.height))
        lon, lat = np.reshape(raster.xy(rows.ravel(), columns.ravel()), (2, *values.shape))
    top, bottom = np.radians(lat) + down / 2, np.radians(lat) - down / 2
    return values, lat, lon, EARTH_KM**2 * across * (np.sin(top) - np.sin(bottom))


def kde(x, bandwidth="auto", **settings):
    return dk.DirectionalKDE(bandwidth, "latlon", **settings).fit(x)


FIJI = shapely.MultiPolygon([shapely.box(176, -20, 180, -15), shapely.box(-180, -20, -178, -15)])
FITS = {
    "a home range": lambda: kde(scatter([52.1, 5.1], 0.002)),
    "the date line": lambda: kde(scatter([-17, 180], 2)),
    "just west of it": lambda: kde(scatter([20, -176], 1.5)),
    "a pole": lambda: kde(even([-90, -180], [-89, 180])),
    "the Arctic": lambda: kde(scatter([80, 20], 0.5)),
    "the world": lambda: kde(even([-70, -180], [70, 180]), 0.2),
    "flat": lambda: kde(scatter([0, 0], 5), math.inf),
    "one point": lambda: kde([[48.9, 2.4]], "1km"),
    "Epanechnikov": lambda: kde(scatter([10, 10], 3), kernel="epanechnikov"),
    "axes": lambda: kde(scatter([40, 10], 5), axial=True),
    "weights": lambda: dk.DirectionalKDE(coords="latlon").fit(
        scatter([5, 5], 1), sample_weight=np.arange(200) ** 2
    ),
    "Dask in a window": lambda: kde(
        da.from_array(even([50, 0], [54, 6]), (50, 2)), window=shapely.box(0, 50, 6, 54)
    ),
    "a window": lambda: kde(even([50, 0], [54, 6]), 0.01, window=shapely.box(0, 50, 6, 54)),
    "a flat window": lambda: kde(
        even([50, 0], [54, 6]), math.inf, window=shapely.box(0, 50, 6, 54)
    ),
    "a window on the date line": lambda: kde(even([-20, 176], [-15, 182]), 0.02, window=FIJI),
    "a thin window": lambda: kde(
        even([0, 0], [0.037, 10]), 0.02, window=shapely.box(0, 0, 10, 0.037)
    ),
}


@pytest.mark.parametrize("name", FITS)
def test_pixels_hold_the_rate_at_their_middles_and_add_up_to_the_total(name, tmp_path):
    fit = FITS[name]()
    dk.write_density(fit, tmp_path / "map.tif", total=14.4)
    values, lat, lon, areas = read(tmp_path / "map.tif")
    assert np.nansum(values * areas) == pytest.approx(14.4, rel=0.01)
    assert 100 <= max(values.shape) and values.size < 3e6
    some = np.random.default_rng(0).choice(values.size, 2000)
    places = np.column_stack([lat.flat[some], lon.flat[some]])
    expected, written = fit.pdf(places, per="km2", total=14.4), values.flat[some]
    inside = np.full(len(some), True)
    if fit.window is not None:
        inside = shapely.intersects_xy(fit.window, (places[:, 1] + 180) % 360 - 180, places[:, 0])
    assert np.mean(np.isfinite(written) != inside) < 0.005
    known = np.isfinite(written)
    np.testing.assert_allclose(written[known], expected[known], 1e-5, 1e-7 * expected.max())


@pytest.mark.slow
def test_data_beyond_memory_give_the_same_raster(tmp_path):
    x = scatter([5, 5], 1, 70_000)
    for name, rows in ("whole", x), ("chunked", da.from_array(x, (20_000, 2))):
        fit = kde(rows, "20km")
        assert fit.estimate_.data.in_memory == (name == "whole")
        dk.write_density(fit, tmp_path / f"{name}.tif")
    whole, chunked = (read(tmp_path / f"{name}.tif")[0] for name in ("whole", "chunked"))
    np.testing.assert_allclose(chunked, whole, atol=0.002 * whole.max())


def test_the_frame_is_that_of_the_data(tmp_path):
    for name, low, high in ("the date line", 168, 192), ("just west of it", -186, -166):
        dk.write_density(FITS[name](), tmp_path / "map.tiff")
        lon = read(tmp_path / "map.tiff")[2]
        lon = lon % 360 if low > 0 else lon
        assert low < lon.min() and lon.max() < high
    dk.write_density(kde(even([-40, 10], [40, 340]), "300km"), tmp_path / "map.tif")
    assert np.abs(read(tmp_path / "map.tif")[2]).max() < 180


@pytest.mark.slow
def test_an_adaptive_raster_keeps_the_mass_of_bumps_narrower_than_its_pixels(tmp_path):
    x = np.r_[scatter([40, 10], 5), scatter([41, 12], 1e-4)]
    dk.write_density(dk.AdaptiveKDE("latlon").fit(x), tmp_path / "map.tif", per="deg2")
    values, _, _, areas = read(tmp_path / "map.tif")
    assert np.sum(values * areas) / math.radians(EARTH_KM) ** 2 == pytest.approx(1, rel=0.01)


def test_a_raster_past_the_limit_is_refused_before_any_work(tmp_path, monkeypatch):
    far_apart, path = [[51.5, -0.1], [-33.9, 151.2]], tmp_path / "map.tif"
    path.write_text("earlier")
    monkeypatch.setattr(geotiff.Grid, "tabulate", None)
    with pytest.raises(ValueError, match=r"50,000,000 pixels.*\([\d.]+ km\) or more") as refusal:
        dk.write_density(kde(far_apart, "100m"), path)
    assert path.read_text() == "earlier"
    advised = str(refusal.value).split("(")[1].split(")")[0]
    assert geotiff._grid_for_data(kde(far_apart, advised).estimate_).size <= geotiff.MOST_PIXELS


def test_a_regression_has_no_data_where_its_map_is_blank(tmp_path):
    x = even([50, 0], [54, 6], 1000)
    fit = dk.KernelRegressor("latlon").fit(x, x[:, 0] + np.random.default_rng(1).normal(size=1000))
    dk.write_density(fit, tmp_path / "mean.tif")
    values, lat, lon, _ = read(tmp_path / "mean.tif")
    assert np.isnan(values[lat > 54.5]).all() and (lat > 54.5).any()
    assert np.isfinite(values[(abs(lat - 52) < 1.8) & (abs(lon - 3) < 2.7)]).all()
    assert np.nanmax(np.abs(values - lat)) < 0.7


def test_what_is_not_the_earth_or_lacks_rasterio_is_refused(tmp_path, monkeypatch):
    for coords, x in ("radec", scatter([50, 20], 3)), ("compass", [10, 20, 40]):
        with pytest.raises(ValueError, match="for places on the Earth"):
            dk.write_density(dk.DirectionalKDE(0.1, coords).fit(x), tmp_path / "map.tif")
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(ValueError, match=r"dirkde_nb\[files\]"):
        dk.write_density(FITS["one point"](), tmp_path / "map.tif")
