"""Windows as people save them have the right frame, shape and mass, or name what is wrong."""

import json
import pickle
from pathlib import Path

import healpy
import numpy as np
import pandas as pd
import pytest
import shapely
from astropy.coordinates import SkyCoord
from astropy.io import fits
from numpy.testing import assert_allclose
from test_round_trip_windows import even_points, true_area

import dirkde_nb as dk
from dirkde_nb.cli import main

K, INPUTS = dk.DirectionalKDE, Path(__file__).parents[1] / "inputs"
pytestmark = pytest.mark.filterwarnings("error::dirkde_nb.CoordinateWarning")


def points(name):
    return pd.read_csv(INPUTS / name).to_numpy()


def share(window, x, coords="lonlat"):
    return K(np.inf, coords, window=window).fit(x).window_.share


def polygon(*rings):
    return {"type": "Polygon", "coordinates": rings}


def relabelled(name, tmp_path, frame):
    (path := tmp_path / f"{frame}.fits").write_bytes((INPUTS / name).read_bytes())
    fits.setval(path, "COORDSYS", value=frame, ext=1)
    return path


def test_a_map_s_frame_in_any_spelling(tmp_path):
    stars = points("isotropic.csv")
    for window in INPUTS / "effort_GAL.fits", relabelled("effort_GAL.fits", tmp_path, "G"):
        p = dk.uniformity_test(stars, "radec", window=window).p_value
        assert p == pytest.approx(0.46, abs=0.02)
    with pytest.raises(ValueError, match="frame, 'SUPERGAL', is not known"):
        share(relabelled("effort_GAL.fits", tmp_path, "SUPERGAL"), stars, "radec")
    with pytest.raises(ValueError, match="cannot be turned to the frame of the data, fk4"):
        share(INPUTS / "effort_GAL.fits", SkyCoord(stars, unit="deg", frame="fk4"))


def test_a_moc_may_be_galactic(tmp_path):
    centre = healpy.pix2ang(4, 73 - 64, nest=True, lonlat=True)
    star = SkyCoord([centre], unit="deg", frame="galactic").icrs
    assert share(INPUTS / "moc_galactic.fits", star, "radec") > 0
    with pytest.raises(ValueError, match="outside the window"):
        share(relabelled("moc_galactic.fits", tmp_path, "C"), star, "radec")


def test_blank_pixels_are_outside():
    hits = fits.getdata(INPUTS / "effort_tnull.fits")["HITS"]
    x = [healpy.pix2ang(16, np.argmax(hits < 32767), lonlat=True)]
    for window in INPUTS / "effort_tnull.fits", np.where(hits < 32767, hits, np.nan):
        assert share(window, x) == pytest.approx(0.323, abs=5e-4)


@pytest.mark.parametrize(
    "name, words",
    [
        ("ntf_paris.geojson", r"EPSG:4807.*to_crs\(4326\)"),
        ("trailing_comma.geojson", r"not valid JSON: .* line \d+"),
        ("box.topojson", "it is TopoJSON"),
    ],
)
def test_a_refusal_names_its_cause(name, words):
    with pytest.raises(ValueError, match=words):
        share(INPUTS / name, [[5, 52]])


def test_a_moc_in_text():
    assert share(INPUTS / "footprint_ascii.txt", [[45, 30]], "radec") == 4 / 48 + 2 / 192


@pytest.mark.parametrize("outside", ["error", "drop"])
def test_an_array_in_nested_order_is_recognised(outside):
    x = np.random.default_rng(0).uniform([0, 35], [360, 80], (200, 2))
    mask = healpy.pix2ang(16, np.arange(3072), nest=True, lonlat=True)[1] > 30
    with pytest.raises(ValueError, match=r"NESTED order.*reorder\(window, n2r=True\)"):
        K(0.3, "lonlat", window=mask, outside=outside).fit(x)
    assert share(healpy.reorder(mask, n2r=True), x) == mask.mean()


@pytest.mark.parametrize(
    "rows, name, expected",
    [
        ("basins_both.csv", "two_basins.geojson", 0.00654),
        ("arctic_all.csv", "arctic_ring.geojson", 0.0194),
    ],
)
def test_each_ring_is_settled_by_itself(rows, name, expected):
    x = points(rows)
    for some in x, x[:1], x[-1:], x[np.argsort(x[:, 1])[:5]]:
        with pytest.warns(dk.CoordinateWarning, match="date line"):
            assert share(INPUTS / name, some) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    "shape",
    [
        shapely.box(-170, -10, 170, 10),
        shapely.box(-180, 60, 180, 90),
        shapely.Polygon([(-100, 60), (0, 20), (100, 60)]),
        shapely.Polygon([*((lon, 10) for lon in range(-180, 181, 30)), (180, 20), (-180, 20)]),
        shapely.Polygon([*((lon, 10) for lon in range(-170, 171, 20)), (170, 20), (-170, 20)]),
    ],
)
def test_a_long_edge_that_was_meant_is_left_alone(shape):
    x = even_points(shape, 30, np.random.default_rng(0))[0]
    assert share(shape, x) * 4 * np.pi == pytest.approx(true_area(shape), rel=0.005)


def test_strays_do_not_settle_a_ring():
    everywhere = even_points(shapely.box(-180, -60, 180, 60), 3000, np.random.default_rng(0))[0]
    kde = K(np.inf, "lonlat", window=shapely.box(170, -10, -170, 10), outside="drop")
    with pytest.raises(ValueError, match="data lie on both sides"):
        kde.fit(everywhere)
    for window, width in (shapely.box(170, -10, 190, 10), 20), (kde.window.segmentize(90), 340):
        found = kde.set_params(window=window).fit(everywhere).window_.share
        assert found == pytest.approx(np.sin(np.radians(10)) * width / 360, rel=0.005)


def test_repairs():
    shell, hole = (shapely.box(*sides).exterior.coords for sides in [(0, 0, 10, 10), (8, 4, 14, 6)])
    area = true_area(shapely.Polygon(shell) - shapely.Polygon(hole))
    assert share(polygon(shell, hole), [[1, 1]]) * 4 * np.pi == pytest.approx(area, rel=0.005)
    spiked = [[-180, -10], [180, -10], [180, 15], [180, 10], [-180, 10], [-180, -10]]
    assert share(polygon(spiked), [[1, 1]]) == pytest.approx(np.sin(np.radians(10)), rel=0.005)


def test_a_small_window():
    x = np.random.default_rng(1).uniform([5, 52], [5.001, 52.001], (100, 2))
    kde = K(coords="lonlat", window=shapely.box(5, 52, 5.001, 52.001)).fit(x)
    assert kde.pdf(x, per="km2").mean() == pytest.approx(131, rel=0.02)


@pytest.mark.parametrize(
    "shape", [shapely.box(0, 0, 40, 0.01), shapely.box(5, 52, 5.00001, 52.00001)]
)
def test_a_window_past_the_limits_is_refused(shape):
    with pytest.raises(ValueError, match="5 m across, and a strip about 2,000 times as long"):
        share(shape, [shape.centroid.coords[0]])


@pytest.mark.slow
@pytest.mark.parametrize("beside", [shapely.Polygon(), shapely.box(5.3, 11.8, 5.7, 12.2)])
def test_a_road_corridor_has_a_mass_of_one(beside):
    road, rng = shapely.LineString([(5, 12), (5.6, 12.8)]).buffer(2.5e-4), np.random.default_rng(0)
    kde = K("1km", "lonlat", window=[road, beside]).fit(even_points(road, 500, rng)[0])
    places, weights = even_points(road, 20_000, rng)
    assert kde.pdf(places) @ weights * true_area(road) == pytest.approx(1, abs=0.02)


def test_a_flat_fit_is_written_as_a_multi_order_map(tmp_path):
    kde = K(np.inf, "radec", window=shapely.box(10, 10, 13, 13)).fit([[11, 11]])
    dk.write_density(kde, path := tmp_path / "flat.multiorder.fits")
    density = fits.getdata(path)["PROBDENSITY"]
    assert_allclose(density[density > 0], kde.pdf([11, 11]), rtol=0.01)


@pytest.mark.parametrize("labels", ["none", "sample_weight", "counts", "groups", "times"])
def test_dropping_strays_is_as_if_they_had_never_been_there(labels):
    x, settings = points("park_strays.csv"), {"coords": "lonlat", "window": INPUTS / "park.geojson"}
    with pytest.raises(ValueError, match="2 of the 82 .* outside='drop'") as caught:
        K(**settings).fit(x)
    inside = ~np.isin(np.arange(82), caught.value.rows)
    column = np.arange(82) // 2 if labels in ("groups", "times") else (np.arange(82) + 2) % 3
    given = {} if labels == "none" else {labels: column}
    kept = {name: values[inside] for name, values in given.items()}
    kde = K(**settings, outside="drop").fit(x, **given)
    plain = K(**settings).fit(x[inside], **kept)
    assert_allclose(kde.pdf(x), plain.pdf(x), rtol=1e-6)
    assert_allclose(kde.typicality()[inside], plain.typicality())
    assert np.isnan(kde.typicality()[~inside]).all()
    h = dk.select_bandwidth(x, **settings, outside="drop", **given).h
    test = dk.uniformity_test(x, **settings, outside="drop", **given)
    assert (
        h == kde.bandwidth_
        and test.p_value == dk.uniformity_test(x[inside], **settings, **kept).p_value
    )
    weights = {"counts": column, "sample_weight": column > 0}.get(labels, np.ones(82))
    restored = pickle.loads(pickle.dumps((kde, test)))
    assert restored[0].n_outside_ == restored[1].n_outside == weights[~inside].sum() > 0


def test_outside_is_checked_and_never_drops_everything():
    with pytest.raises(ValueError, match="'error' or 'drop', not 'keep'"):
        K(0.3, "hours", outside="keep").fit([9, 10])
    with pytest.raises(ValueError, match="2 of the 2 points .* order of the columns"):
        K(0.3, "hours", window=(1, 2), outside="drop").fit([9.3, 10.1])


def test_the_command_drops_strays_and_says_so(capsys):
    rows, park = (str(INPUTS / name) for name in ("park_strays.csv", "park.geojson"))
    words = [rows, "--coords", "lonlat", "--window", park]
    assert main(words) == 1 and "with --outside drop" in capsys.readouterr().err
    assert main([*words, "--outside", "drop", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["n"] == 80 and report["dropped_by_reason"] == {"outside the window": 2}
    assert report["notes"] == ["2 of the 82 rows were left out (outside the window)."]
    assert main([*words[:3], "--outside", "drop"]) == 2


def test_dropping_takes_a_hand_drawn_polygon_as_exact():
    area = shapely.Polygon([(-97, 26), (-94, 18.5), (-81, 24), (-84, 30)])
    x = np.random.default_rng(0).uniform([15, -100], [33, -78], (3000, 2))
    kde = dk.DirectionalKDE(0.02, "latlon", window=area, outside="drop").fit(x)
    assert abs(kde.n_samples_ - shapely.contains_xy(area, x[:, 1], x[:, 0]).sum()) <= 3
