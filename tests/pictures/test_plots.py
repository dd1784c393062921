"""Every kind of estimate draws, and what is drawn is the density, in the right place."""

import io

import numpy as np
import pytest
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import dirkde_nb as dk
from dirkde_nb.pictures.sphere import outline_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def axes(projection=None):
    return Figure(figsize=(4, 3), dpi=60).add_subplot(projection=projection)


def render(ax):
    ax.figure.savefig(io.BytesIO(), format="raw")
    return ax


def cloud(centre, spread, n=40):
    return np.random.default_rng(0).normal(centre, spread, (n, *np.shape(centre)))


def on_screen(ax, x, y):
    ax.apply_aspect()
    return ax.transData.transform([x, y])


def shown_at(ax, location):
    """The value of the pixel under a location."""
    image, (x, y) = ax.images[0], dk.project(ax, location)
    left, right, bottom, top = image.get_extent()
    rows, columns = image.get_array().shape
    row, column = (y - bottom) / (top - bottom) * rows, (x - left) / (right - left) * columns
    return image.get_array()[int(row), int(column)]


@pytest.mark.parametrize("projection", [None, "polar"])
@pytest.mark.parametrize(
    ("coords", "period"),
    [("radians", 2 * np.pi), ("degrees", 360), ("compass", 360), ("hours", 24), (dk.Period(7), 7)],
)
def test_the_curve_is_the_density_in_the_users_unit(coords, period, projection):
    kde = dk.DirectionalKDE(0.3, coords).fit(cloud(0.0, period / 12) % period)
    ax = render(kde.plot(axes(projection), modes=True, regions=[0.5, 0.9]))
    position, heights = ax.lines[0].get_data()
    values = position * period / (2 * np.pi) if projection else position
    assert_allclose(heights, kde.pdf(values), rtol=1e-6, atol=1e-12)
    assert_allclose(np.trapezoid(heights, values), 1, rtol=1e-6)
    assert_allclose(ax.lines[-1].get_ydata()[0], heights.max(), rtol=1e-3)


@pytest.mark.parametrize("h", [1e-7, 1e-3, 0.01, np.inf])
@pytest.mark.parametrize("kernel", ["vmf", "epanechnikov"])
def test_no_mass_falls_between_the_points_of_a_curve(h, kernel):
    kde = dk.DirectionalKDE(h, "degrees", kernel=kernel, axial=True).fit([0, 77.7, 123.456])
    values, heights = render(kde.plot(axes())).lines[0].get_data()
    assert_allclose(np.trapezoid(heights, values), 1, rtol=0.02)


def test_an_axis_has_a_mode_at_each_end():
    ax = dk.DirectionalKDE(0.2, "degrees", axial=True).fit([30]).plot(axes(), modes=True)
    assert_allclose(ax.lines[-1].get_xdata(), [30, 210])


def test_bearings_of_90_point_right_with_north_up():
    ax = dk.DirectionalKDE(0.2, "compass").fit([90] * 9).plot(axes("polar"))
    angles, heights = ax.lines[0].get_data()
    centre, north = on_screen(ax, 0, ax.get_rorigin()), on_screen(ax, 0, heights.max())
    tip = on_screen(ax, angles[heights.argmax()], heights.max())
    assert_allclose(tip - centre, (north - centre)[::-1], atol=1e-6)
    assert tip[0] > centre[0] and ax.get_xticklabels()[2].get_text() == "E"


@pytest.mark.parametrize("coords", ["compass", "vectors"])
def test_a_band_surrounds_the_curve_and_an_overlay_makes_room(coords):
    angles = cloud(1.0, 0.5, 100)
    x = np.degrees(angles) if coords == "compass" else np.c_[np.cos(angles), np.sin(angles)]
    ax = dk.DirectionalKDE(0.6, coords).fit(x).plot(axes(), band=0.95, data=False)
    peak = ax.lines[0].get_ydata().max()
    assert peak < ax.collections[0].get_paths()[0].vertices[:, 1].max() < ax.get_ylim()[1]
    dk.DirectionalKDE(0.05, coords).fit(x).plot(ax, data=False)
    assert ax.get_ylim()[1] > ax.lines[1].get_ydata().max() > peak


@pytest.mark.parametrize(
    "projection", ["mollweide", "aitoff", "orthographic", "local", "net", "nets"]
)
@pytest.mark.parametrize("coords", ["latlon", "radec", "trendplunge", "strikedip"])
def test_a_pixel_holds_the_density_at_its_place(coords, projection):
    kde = dk.DirectionalKDE(0.15, coords).fit(cloud([50, 40], 6))
    ax = kde.plot(axes(), projection=projection)
    for location in [50, 40], [55, 36]:
        assert_allclose(shown_at(ax, location), kde.pdf(location), rtol=0.06)


@pytest.mark.parametrize("projection", ["mollweide", "aitoff", "orthographic", "local"])
@pytest.mark.parametrize(("coords", "sign"), [("lonlat", 1), ("radec", -1)])
def test_east_is_right_on_the_earth_and_left_in_the_sky(coords, sign, projection):
    kde = dk.DirectionalKDE(0.1, coords).fit(cloud([30, 10], 3))
    ax = kde.plot(axes(), projection=projection)
    here, north_east = (on_screen(ax, *dk.project(ax, x)) for x in ([30, 10], [33, 13]))
    assert np.sign(north_east - here).tolist() == [sign, 1]


@pytest.mark.parametrize("centre", [[51.5, -0.12], [-16.8, 180], [89.99, 20], [-89.9, 0]])
def test_a_town_is_zoomed_to_and_holds_all_the_mass(centre):
    kde = dk.DirectionalKDE(1e-5, "latlon").fit(cloud(centre, 0.002))
    ax = render(kde.plot(axes(), modes=True))
    view, image = outline_of(ax).view, ax.images[0]
    assert view.radius < 1e-3
    area = (2 * view.radius) ** 2 * getattr(view, "shape", 1)
    assert_allclose(image.get_array().mean() * area, 1, rtol=0.02)


def test_peaks_too_fine_to_see_are_blurred_openly():
    kde = dk.DirectionalKDE(1e-5, "latlon").fit([[51.5, -0.1], [-33.9, 151.2]])
    ax = kde.plot(axes())
    assert any("blurred" in text.get_text() for text in ax.texts)
    assert shown_at(ax, [51.5, -0.1]) > 100
    outlined = kde.plot(axes(), regions=0.5)
    assert any("outlined: 50%" in text.get_text().splitlines() for text in outlined.texts)
    (contours,) = (c for c in outlined.collections if isinstance(c, ContourSet))
    for town in [51.5, -0.1], [-33.9, 151.2]:
        assert contours.get_paths()[0].contains_point(dk.project(ax, town))
        assert not contours.get_paths()[0].contains_point(dk.project(ax, np.add(town, 0.01)))
    close = kde.plot(axes(), centre=[51.5, -0.1], radius=0.005)
    assert_allclose(shown_at(close, [51.5, -0.1]), kde.pdf([51.5, -0.1]), rtol=0.02)


@pytest.mark.parametrize("projection", [None, "orthographic", "local", "net"])
def test_a_uniform_density_draws(projection):
    kde = dk.DirectionalKDE(np.inf).fit(np.r_[np.eye(3), -np.eye(3)])
    with pytest.warns(dk.DirectionalWarning, match="no region is smallest"):
        ax = render(kde.plot(axes(), projection=projection, modes=True, regions=0.5))
    assert_allclose(ax.images[0].get_array(), 1 / (4 * np.pi))


@pytest.mark.parametrize("kind", [None, "aitoff"])
def test_an_overlaid_contour_follows_its_region(kind):
    ax = dk.DirectionalKDE(0.5, "lonlat").fit([[-40, 0]]).plot(axes(kind), sky=True)
    other = dk.DirectionalKDE(0.1, "lonlat").fit([[60, 30]])
    render(other.plot(ax, fill=False, regions=0.9, color="red", label="other"))
    (contours,) = (c for c in ax.collections if isinstance(c, ContourSet))
    on_line = outline_of(ax).view.inverse(*contours.allsegs[0][0].T)
    radii = np.degrees(np.arccos(on_line @ other.coords_.to_vectors([60, 30])[0]))
    assert_allclose(radii, 12.319, rtol=0.02)
    assert ax.get_legend_handles_labels()[1] == ["other"]
    if kind:
        assert ax.xaxis.get_major_formatter()(dk.project(ax, [60, 0])[0]) == "60°"


@pytest.mark.parametrize(
    ("coords", "options", "advice"),
    [
        ("compass", {"projection": "aitoff"}, "'polar' or 'unrolled'"),
        ("compass", {"sky": True}, "for maps"),
        ("compass", {"coastlines": True}, "for maps"),
        ("compass", {"per": "km2"}, "radian, degree"),
        ("compass", {"data": "points"}, "'rug', 'rose'"),
        ("compass", {"data": np.arange(3)}, "True or False"),
        ("compass", {"regions": 90}, "90"),
        ("latlon", {"projection": "polar"}, "'mollweide'"),
        ("latlon", {"band": 0.95}, "only on the circle"),
        ("latlon", {"radius": -1}, "0 to 90"),
        ("latlon", {"centre": [[0, 0], [1, 1]]}, "one location"),
    ],
)
def test_a_wrong_option_is_named(coords, options, advice):
    kde = dk.DirectionalKDE(0.3, coords).fit([10, 20] if coords == "compass" else [[10, 20]])
    with pytest.raises(ValueError, match=advice):
        kde.plot(axes(), **options)
