"""Estimates inside a window, against exact areas and against their own draws."""

import json
import pickle
import warnings
from pathlib import Path

import dask.array as da
import healpy
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import shapely
from astropy import units
from astropy.coordinates import SkyCoord
from mocpy import MOC
from numpy.testing import assert_allclose
from sklearn.base import clone

import dirkde_nb as dk
from dirkde_nb.cli import main
from dirkde_nb.coords.systems import resolve
from dirkde_nb.files.writing import write_csv, write_fits

K = dk.DirectionalKDE
BOX = shapely.box(100, 10, 160, 50)
BOX_AREA = np.radians(60) * (np.sin(np.radians(50)) - np.sin(np.radians(10)))


def in_box(n, seed=0, west=100, south=10, east=160, north=50):
    rng = np.random.default_rng(seed)
    heights = rng.uniform(*np.sin(np.radians([south, north])), n)
    return np.c_[rng.uniform(west, east, n), np.degrees(np.arcsin(heights))]


def box_function(lon, lat):
    return (100 <= lon) & (lon <= 160) & (10 <= lat) & (lat <= 50)


@pytest.fixture(scope="module")
def peaked():
    """A flat ground, a peak in the middle, and one that the western edge cuts."""
    rng = np.random.default_rng(1)
    x = np.r_[in_box(2000), rng.normal([135, 30], 3, (700, 2)), rng.normal([98, 20], 4, (1500, 2))]
    return K(coords="lonlat", window=BOX).fit(x[box_function(*x.T)])


@pytest.fixture(scope="module")
def shop():
    rng = np.random.default_rng(2)
    x = np.r_[rng.uniform(8, 20, 800), rng.normal(16, 0.6, 400), rng.normal(7.5, 1, 900)]
    return K(coords="hours", window=[(8, 12), (14, 20)]).fit(x[(x > 8) & (abs(x - 13) > 1)])


def pixel_mask(nside=128):
    return box_function(*healpy.pix2ang(nside, np.arange(12 * nside**2), lonlat=True))


WINDOWS = {
    "shapely": lambda: BOX,
    "feature": lambda: {"type": "Feature", "geometry": BOX.__geo_interface__},
    "columns": lambda: box_function,
    "array": lambda: lambda x: box_function(*x.T),
    "scalars": lambda: np.vectorize(lambda lon, lat: 100 <= lon <= 160 and 10 <= lat <= 50),
    "mask": pixel_mask,
    "unseen": lambda: np.where(pixel_mask(), 3.0, healpy.UNSEEN).astype(np.float32),
    "nside 100": lambda: pixel_mask(100),
    "moc": lambda: MOC.from_zone(SkyCoord([[100, 10], [160, 50]] * units.deg), max_depth=10),
    "moc json": lambda: WINDOWS["moc"]().serialize("json"),
}


@pytest.mark.filterwarnings("ignore:.*just outside")
@pytest.mark.parametrize("kind", WINDOWS)
def test_a_flat_density_is_flat_up_to_the_corners(kind):
    kde = K("6deg", "radec", window=WINDOWS[kind]()).fit(in_box(60_000))
    places = [[130, 30], [100.5, 30], [130, 49.5], [100.5, 10.5], [159.5, 49.5]]
    assert_allclose(kde.pdf(places) * BOX_AREA, 1, atol=0.05)
    assert not kde.pdf([[99, 30], [130, 51], [300, -40]]).any()
    assert_allclose(kde.window_.share * 4 * np.pi, BOX_AREA, rtol=0.01)


@pytest.mark.parametrize("kernel", ["vmf", "epanechnikov"])
@pytest.mark.parametrize("side", [1e-3, 1, 60])
def test_a_window_of_any_size_has_mass_one(side, kernel):
    x = in_box(300, 0, 5, 5, 5 + side, 5 + side)
    kde = K(np.radians(side / 8), "lonlat", kernel, window=shapely.box(5, 5, 5 + side, 5 + side))
    middles = 5 + side * (np.arange(150) + 0.5) / 150
    lon, lat = (each.ravel() for each in np.meshgrid(middles, middles))
    mass = kde.fit(x).pdf(np.c_[lon, lat]) @ np.cos(np.radians(lat)) * np.radians(side / 150) ** 2
    assert_allclose(mass, 1, atol=0.005)
    assert np.isfinite(kde.score(np.r_[x, [[5, 5], [5 + side, 5 + side]]]))


def test_effort_is_divided_out():
    effort = 1.1 + healpy.pix2vec(16, np.arange(3072))[2]
    x = dk.Uniform(2).sample(200_000, random_state=0)
    x = x[2.1 * np.random.default_rng(1).random(len(x)) < effort[healpy.vec2pix(16, *x.T)]]
    assert_allclose(K(0.4, window=effort).fit(x).to_healpix(4) * 4 * np.pi, 1, atol=0.04)
    assert dk.uniformity_test(x, window=effort).p_value > 0.02 > dk.uniformity_test(x).p_value


def test_a_moc_is_turned_to_the_frame_of_the_data():
    stars = SkyCoord(in_box(2000) * units.deg).galactic
    kde = K("8deg", "lonlat", window=WINDOWS["moc"]()).fit(stars)
    inner, outer = kde.pdf(SkyCoord([[130, 30], [130, 52]] * units.deg))
    assert abs(inner * BOX_AREA - 1) < 0.15 and outer == 0
    with pytest.raises(ValueError, match="frame of coords='lonlat' is not known"):
        kde.fit(np.c_[stars.l.deg, stars.b.deg])


def test_an_axis_is_inside_if_either_end_is():
    x = np.random.default_rng(0).uniform(20, 80, 4000) + np.tile([0, 180], 2000)
    kde = K(0.2, "compass", axial=True, window=(20, 80)).fit(x)
    assert_allclose(kde.pdf([20, 80, 230, 100]), [1 / 120] * 3 + [0], rtol=0.08)
    assert len(kde.modes()) <= 3
    assert not dk.uniformity_test(x, "compass", axial=True, window=(20, 80)).significant


@pytest.mark.parametrize("name", ["peaked", "shop"])
def test_the_answers_agree_with_the_draws(name, request):
    kde = request.getfixturevalue(name)
    draws = kde.sample(60_000, random_state=0)
    assert kde.pdf(draws).all()
    assert_allclose(kde.region(0.7).contains(draws).mean(), 0.7, atol=0.01)
    assert_allclose(
        np.bincount(kde.mode_labels(draws, 0.95)) / 60_000, kde.mode_masses(0.95), atol=0.01
    )
    assert_allclose(kde.overlap(kde), 1)
    assert_allclose(np.mean(kde.typicality(draws) < 0.3), 0.3, atol=0.07)
    assert_allclose(kde.region(0.8, calibrated=True).coverage, 0.8, atol=0.005)
    band = kde.confidence_band(draws[:50], calibrated=True)
    assert np.all((band.lower < kde.pdf(draws[:50])) & (kde.pdf(draws[:50]) < band.upper))


def test_a_mode_may_lie_on_the_edge(peaked, shop):
    assert_allclose(sorted(peaked.modes(0.95).tolist()), [[100, 20], [135, 30]], atol=1.2)
    assert_allclose(np.sort(shop.modes(0.95)), [8, 16], atol=0.25)
    assert_allclose(peaked.pdf(peaked.modes()), peaked.mode_heights(), rtol=1e-5)
    assert peaked.mode_labels([0, 0]) == shop.mode_labels(13) == -1


def test_a_flat_window_has_no_real_mode():
    assert not len(K("3deg", "lonlat", window=BOX).fit(in_box(3000)).modes(0.95))


def test_arcs_stop_at_the_window(shop):
    assert_allclose([shop.probability(12, 14), shop.probability(8, 20)], [0, 1], atol=1e-6)
    grid = 8 + (np.arange(4000) + 0.5) / 1000
    assert_allclose([shop.cdf(13), shop.probability(6, 13)], shop.pdf(grid).sum() / 1000, atol=1e-4)
    assert shop.pdf(shop.ppf(np.linspace(0.01, 0.99, 99))).all()
    arcs = shop.region(0.9).arcs()
    assert_allclose([arcs[0, 0], shop.probability(*arcs.T).sum()], [8, 0.9], atol=1e-3)
    limits = shop.confidence_band([13, 16])
    assert limits.upper[0] == 0 and limits.lower[1] < shop.pdf(16) < limits.upper[1]


def test_outlines_stop_at_the_window(peaked):
    region, probes = peaked.region(0.8), in_box(20_000, 3, 90, 0, 170, 60)
    shape = shapely.geometry.shape(region.to_geojson()["geometry"])
    assert shape.is_valid and BOX.buffer(0.2).contains(shape)
    assert np.mean(shapely.contains_xy(shape, *probes.T) != region.contains(probes)) < 0.005
    moc = MOC.from_json(region.to_moc("equatorial"))
    assert_allclose(moc.sky_fraction, region.area_in("uniform"), rtol=0.02)


def test_a_flat_estimate_has_the_whole_window_for_its_region():
    kde = K(np.inf, "lonlat", window=BOX).fit(in_box(50))
    with pytest.warns(dk.DirectionalWarning, match="uniform"):
        region = kde.region(0.5)
    assert_allclose([region.area, 1 / kde.pdf([120, 20])], BOX_AREA, rtol=0.005)
    assert_allclose(shapely.geometry.shape(region.to_geojson()["geometry"]).area, 2400, rtol=0.01)
    assert not region.contains([0, 0]) and not len(kde.modes(0.95))


@pytest.mark.parametrize("method", ["auto", "lscv", "lcv"])
def test_the_selectors_take_every_kind_of_sample(method):
    rng = np.random.default_rng(4)
    x = np.r_[rng.uniform(8, 18, 400), rng.normal(12, 0.7, 300)]

    def h(x, **labels):
        return dk.select_bandwidth(x, method, "hours", window=(8, 18), **labels).h

    plain, bursts = h(x), np.repeat(x, 8) + rng.normal(0, 1e-3, 5600)
    assert 0.03 < plain < 0.15
    assert_allclose([h(x[::-1]), h(x, sample_weight=np.full(700, 3))], plain, rtol=1e-6)
    assert_allclose(h(np.round(x * 6) / 6), plain, rtol=0.25)
    labels = np.repeat(np.arange(700), 8)
    times = 100 * rng.permutation(700)[labels] + np.tile(np.arange(8), 700)
    assert_allclose([h(bursts, groups=labels), h(bursts, times=times)], plain, rtol=0.25)


@pytest.mark.parametrize("method", ["emi", "ami", "rot", "tay", "oli"])
def test_the_other_selectors_name_one_that_works(method):
    with pytest.raises(ValueError, match="With a window, use bandwidth='auto'"):
        K(method, "hours", window=(8, 18)).fit([9.1, 10.3, 12.7])


def test_points_outside_are_counted_and_can_be_removed():
    x = in_box(100)
    x[[7, 40]] = [[99.5, 30], [10, 10]]
    with pytest.raises(ValueError, match=r"2 of the 100 .* \[99.5, 30.0\], in row 7") as caught:
        K(coords="lonlat", window=BOX).fit(x)
    assert K(coords="lonlat", window=BOX).fit(np.delete(x, caught.value.rows, 0)).n_samples_ == 98


def test_a_coarse_edge_is_allowed_for():
    with pytest.warns(dk.CoordinateWarning, match="just outside the window"):
        kde = K(coords="lonlat", window=pixel_mask(16)).fit(in_box(2000))
    assert kde.n_samples_ == 2000
    assert K(coords="hours", window=(8.2, 17.8)).fit(np.repeat(np.arange(8, 19), 9)).n_samples_


@pytest.mark.parametrize(
    "coords, window, words",
    [
        ("hours", [], "empty"),
        ("hours", (9, 9), "empty"),
        ("hours", (1, 2, 3), "an arc"),
        ("hours", BOX, "an arc"),
        ("hours", lambda h: 0 * h, "empty"),
        ("hours", lambda h: h - 12, "effort is -"),
        ("hours", lambda h: 1 if h > 3 else 0, "np.vectorize"),
        ("lonlat", np.zeros(48), "empty"),
        ("lonlat", np.full(48, np.nan), "empty"),
        ("lonlat", np.full(48, np.inf), "effort is inf in pixel 0"),
        ("lonlat", (8, 18), "HEALPix map"),
        ("lonlat", shapely.Polygon(), "empty"),
        ("lonlat", shapely.LineString([(0, 0), (1, 1)]), "no area"),
        ("lonlat", shapely.box(0, 0, 5e5, 4e6), "projected"),
        ("lonlat", {"type": "Polygon"}, "no 'coordinates'"),
        ("decinc", BOX, "function of the coordinates"),
    ],
)
def test_a_bad_window_is_refused(coords, window, words):
    with pytest.raises(ValueError, match=words):
        K(0.2, coords, window=window).fit([9.3, 10.1] if coords == "hours" else in_box(5))


def test_what_cannot_respect_a_window_refuses(shop):
    for call in dk.plot_spectrum, dk.plot_sizer:
        with pytest.raises(ValueError, match="not a window"):
            call(shop)
    with pytest.raises(ValueError, match="not a window"):
        dk.integrated_squared_error(shop, dk.Uniform(1))
    with pytest.raises(ValueError, match=r"x.compute\(\)"):
        K(coords="lonlat", window=BOX).fit(da.from_array(in_box(300_000), chunks=(150_000, 2)))
    with pytest.raises(ValueError, match="q = 3"):
        K(window=BOX).fit(dk.Uniform(3).sample(9, 0))


def test_a_pickle_keeps_the_window_even_of_a_lambda():
    kde = K(0.3, "hours", window=lambda h: (h > 8) * h).fit([9.3, 10.1, 17.6])
    restored, grid = pickle.loads(pickle.dumps(kde)), np.arange(24)
    assert kde.__getstate__()["format"] == 1.2 and K().__getstate__()["format"] == 1
    for other in restored, clone(restored).fit([9.3, 10.1, 17.6]):
        assert_allclose(other.pdf(grid), kde.pdf(grid))


def test_files_hold_the_window_alone(peaked, shop, tmp_path):
    for kde in peaked, shop:
        write_csv(kde, tmp_path / "density.csv")
        *_, density, size = pd.read_csv(tmp_path / "density.csv").to_numpy().T
        assert density.all() and abs(density @ size - 1) < 0.005
    write_fits(peaked, tmp_path / "map.fits")
    values = healpy.read_map(tmp_path / "map.fits")
    assert_allclose([values.mean(), np.mean(values > 0)], np.r_[1, BOX_AREA] / 4 / np.pi, rtol=0.01)


def test_a_map_frames_the_window_and_is_blank_outside(peaked, shop):
    ax = peaked.plot(regions=0.5, modes=True)
    assert_allclose([ax.get_xlim(), ax.get_ylim()], [[100, 160], [10, 50]], atol=4)
    blank = np.ma.getmaskarray(ax.images[0].get_array())
    assert blank[0].all() and 0.05 < blank.mean() < 0.3
    hours, heights = shop.plot(projection="unrolled", band=0.95).lines[0].get_data()
    assert np.isnan(heights[abs(hours - 13) < 0.99]).all() and heights[abs(hours - 10) < 2].all()
    plt.close("all")


def test_the_command_takes_arcs_and_files(tmp_path, capsys):
    np.savetxt(tmp_path / "x.csv", in_box(500), delimiter=",", header="ra,dec", comments="")
    (tmp_path / "box.geojson").write_text(shapely.to_geojson(BOX))
    WINDOWS["moc"]().save(tmp_path / "moc.fits")
    healpy.write_map(tmp_path / "map.fits", np.where(pixel_mask(), 1, healpy.UNSEEN), partial=True)
    for name in "box.geojson", "moc.fits", "map.fits":
        words = [str(tmp_path / "x.csv"), "--coords", "radec", "--window", str(tmp_path / name)]
        assert main([*words, "--json"]) == 0
        share = json.loads(capsys.readouterr().out)["window_share"]
        assert_allclose(share * 4 * np.pi, BOX_AREA, rtol=0.01)

    words = [str(tmp_path / "x.csv"), "--coords", "degrees", "--columns", "dec", "--window"]
    assert main([*words, "10-30,30..50", "--plot", str(tmp_path / "a.png")]) == 0
    assert "window     11.1% of the whole" in capsys.readouterr().out
    assert main([*words, "-10..40"]) == 1 and "--outside drop" in capsys.readouterr().err
    assert main([*words, "-10..40", "--where", "dec<40"]) == 0
    assert main([*words, "10-50", "--adaptive"]) == 2


def with_cluster(n, seed):
    centre = resolve("radec").to_vectors([[141, 23]])[0]
    stars = dk.VonMisesFisher(centre, np.radians(0.05) ** -2).sample(20, random_state=seed)
    return np.r_[in_box(n - 20, seed), resolve("radec").from_vectors(stars)]


@pytest.mark.slow
def test_both_tests_mark_twenty_stars_in_a_tenth_of_a_degree():
    stars = with_cluster(10_000, 5)
    results = dk.compare(stars, in_box(50_000, 6), coords="radec")
    for result in results, dk.uniformity_test(stars, "radec", window=BOX):
        for each in result, pickle.loads(pickle.dumps(result)):
            assert each.p_value < 0.01 and each.differs([[141, 23], [120, 40]]).tolist() == [1, 0]
            assert_allclose([found.peak for found in each.differences], [[141, 23]], atol=0.1)
        figure = result.plot().figure
        assert [line for ax in figure.axes for line in ax.lines if line.get_gid() == "spots"]
    plt.close("all")


@pytest.mark.parametrize("step", [0, 2])
@pytest.mark.slow
def test_the_test_holds_its_level_in_a_window(step):
    rng, p_values = np.random.default_rng(7), []
    for _ in range(100 if step else 300):
        x = rng.uniform(101, 200, 150)
        with warnings.catch_warnings(action="ignore"):
            x = step * np.round(x / step) if step else x
            p_values.append(
                dk.uniformity_test(x, "compass", window=(101, 200), n_resamples=99).p_value
            )
    assert 0.04 < np.mean(np.array(p_values) <= 0.1) < 0.17


def test_what_was_stored_in_a_window_still_opens():
    path = Path(__file__).parents[1] / "stored" / "format_1.2.pickle"
    kde, densities, test, signs = pickle.loads(path.read_bytes())
    assert_allclose(kde.pdf(np.arange(24)), densities)
    assert test.differs(np.arange(24)).tolist() == signs and 1 in signs
