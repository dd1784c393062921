"""A region's outline encloses that region, as shapely and mocpy read it, at any scale."""

import json

import astropy.units as u
import numpy as np
import pytest
import shapely
from astropy.coordinates import SkyCoord
from mocpy import MOC
from numpy.testing import assert_allclose

import dirkde_nb as dk
from dirkde_nb.estimators.adaptive_kde import AdaptiveKDE
from dirkde_nb.files.region_files import write_regions

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def cloud(centre, spread, n):
    return np.random.default_rng(0).normal(centre, spread, (n, *np.shape(centre)))


def fixed(h, places, coords="lonlat", **options):
    return dk.DirectionalKDE(h, coords, **options).fit(places)


def steradians(shape):
    """The area of polygons with straight sides in longitude and latitude, by Green's theorem."""
    total = 0
    for ring in shapely.get_rings(shapely.get_parts(shape)):
        lon, lat = np.radians(shapely.get_coordinates(ring)).T
        mean_sines = np.sin((lat[1:] + lat[:-1]) / 2) * np.sinc(np.diff(lat) / 2 / np.pi)
        total -= np.diff(lon) @ (mean_sines - np.sin(lat[0]))
    return total


CASES = {
    "a town": lambda: fixed(2e-5, cloud([2.35, 48.85], 0.005, 60)),
    "two towns": lambda: fixed(1e-6, [[2.35, 48.85], [151.2, -33.9]]),
    "a town on the date line": lambda: fixed(3e-5, cloud([180, -16.8], 0.003, 30)),
    "on the pole": lambda: fixed(0.2, [[0, 90]]),
    "a hut beside the pole": lambda: fixed(1e-5, [[40, -89.9995]]),
    "a belt": lambda: fixed(0.2, np.c_[np.arange(0, 360, 15), np.full(24, 10)]),
    "nearly everything": lambda: fixed(1.5, [[10, 20]]),
    "the globe": lambda: fixed(0.1, cloud([0, 0], [100, 25], 80)),
    "axes": lambda: fixed(0.1, [[175, 5]], axial=True),
    "a compact kernel": lambda: fixed(0.1, cloud([170, 60], 8, 10), kernel="epanechnikov"),
    "adaptive": lambda: AdaptiveKDE("lonlat").fit(
        np.r_[cloud([180, 50], 1e-3, 30), cloud([100, -20], 10, 30)]
    ),
}


@pytest.fixture(scope="module", params=CASES)
def case(request):
    kde = CASES[request.param]()
    return kde.region(0.8), kde.sample(2000, random_state=0)


def test_geojson_is_valid_and_is_the_region(case):
    region, places = case
    shape = shapely.geometry.shape(json.loads(json.dumps(region.to_geojson(), allow_nan=False)))
    assert shape.is_valid, shapely.is_valid_reason(shape)
    assert shapely.box(-180, -90, 180, 90).covers(shape)
    assert all(part.exterior.is_ccw for part in shape.geoms)
    assert_allclose(steradians(shape), region.area, rtol=0.01)
    assert np.mean(shapely.contains_xy(shape, *places.T) != region.contains(places)) < 0.005


def test_a_moc_is_the_region(case):
    region, places = case
    moc = MOC.from_json(region.to_moc("equatorial"))
    assert_allclose(moc.sky_fraction, region.area_in("uniform"), rtol=0.01)
    inside = moc.contains_lonlat(*places.T * u.deg)
    assert np.mean(inside != region.contains(places)) < 0.02


@pytest.mark.parametrize("probability", [0.001, 0.9999])
def test_extreme_regions_are_found(probability):
    region = fixed(0.01, [[12.3, 45.6]], "latlon").region(probability)
    shape = shapely.geometry.shape(region.to_geojson())
    assert shape.contains(shapely.Point(45.6, 12.3))  # longitude first
    assert_allclose(steradians(shape), region.area, rtol=0.002)


@pytest.mark.filterwarnings("ignore:The estimate is uniform")
def test_the_region_of_a_uniform_estimate_is_everything():
    region = fixed(np.inf, [[0, 0]]).region(0.5)
    assert shapely.geometry.shape(region.to_geojson()).area == 360 * 180
    assert region.to_moc("C") == {"0": list(range(12))}
    assert fixed(np.inf, [0], "compass").region(0.5).arcs().tolist() == [[0, 360]]


@pytest.mark.parametrize("frame", ["galactic", "barycentricmeanecliptic"])
def test_a_moc_file_is_equatorial_whatever_the_data(frame, tmp_path):
    region = fixed(0.02, [[30, 10]]).region(0.9)
    write_regions([region], tmp_path / "a.moc.fits", frame[-8:])
    moc = MOC.from_fits(str(tmp_path / "a.moc.fits"))
    assert moc.barycenter().separation(SkyCoord(30, 10, unit="deg", frame=frame).icrs).deg < 0.02
    assert_allclose(moc.sky_fraction, region.area_in("uniform"), rtol=0.005)


@pytest.mark.parametrize(("coords", "period"), [("compass", 360), ("degrees", 360), ("hours", 24)])
@pytest.mark.parametrize("h", [1e-6, 0.1, "adaptive"])
def test_arcs_hold_the_probability_and_end_at_the_level(h, coords, period):
    x = np.r_[cloud(0.0, 0.01, 20), cloud(0.4, 0.02, 20)] % 1 * period
    kde = AdaptiveKDE(coords).fit(x) if h == "adaptive" else fixed(h, x, coords)
    region = kde.region(0.9)
    starts, stops = region.arcs().T
    assert_allclose(kde.probability(starts, stops).sum(), 0.9, atol=1e-5)
    assert_allclose(kde.pdf(np.r_[starts, stops]), region.level, rtol=1e-5)
    assert np.all(np.diff(starts) > 0) and (h == 1e-6 or starts[-1] > stops[-1])


def test_files_of_arcs_and_geojson(tmp_path):
    kde = fixed(0.1, [[1, 0], [0, 1]], "vectors")
    write_regions([kde.region(0.5), kde.region(0.9)], tmp_path / "a.arcs.csv")
    table = np.genfromtxt(tmp_path / "a.arcs.csv", delimiter=",", names=True)
    assert_allclose(table["probability"], table["region"] / 2, atol=1e-5)
    kde = fixed(0.001, [[2.35, 48.85]])
    write_regions([kde.region(0.5), kde.region(0.9)], tmp_path / "a.GeoJSON")
    inner, outer = json.loads((tmp_path / "a.GeoJSON").read_text())["features"]
    assert shapely.geometry.shape(outer).contains(shapely.geometry.shape(inner))
    assert round(inner["properties"]["area_km2"]) == 177
    assert_allclose(inner["properties"]["density_per_km2"], 0.5 / (2 * np.pi * 6.371**2), rtol=1e-3)


@pytest.mark.parametrize(
    ("coords", "name", "count", "advice"),
    [
        ("radec", "a.geojson", 1, "a MOC for the sky"),
        ("decinc", "a.moc", 1, "not a MOC"),
        ("lonlat", "a.moc", 1, "frame='galactic'"),
        ("radec", "a.moc", 2, "one region"),
        ("latlon", "a.arcs.csv", 1, "GeoJSON for latlon"),
        ("latlon", "a.shp", 1, ".geojson"),
    ],
)
def test_an_outline_of_the_wrong_kind_is_refused(coords, name, count, advice, tmp_path):
    with pytest.raises(ValueError, match=advice):
        write_regions([fixed(0.3, [[10, 20]], coords).region()] * count, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_arcs_include_a_peak_that_only_just_reaches_the_level():
    kde = dk.DirectionalKDE(coords="compass").fit(dk.load_wind(month=1))
    arcs = kde.region(0.5).arcs()
    assert np.ptp(arcs, axis=1).min() < 1
    assert kde.probability(*arcs.T).sum() == pytest.approx(0.5, abs=1e-5)
