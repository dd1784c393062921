"""Maps and dials keep their meaning when overlaid, restyled, recentred or given other units."""

from pathlib import Path

import cartopy.crs as ccrs
import matplotlib.pyplot
import matplotlib.style
import numpy as np
import pytest
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.testing import assert_allclose
from test_plots import axes, cloud, on_screen, render, shown_at

import dirkde_nb as dk
from dirkde_nb.pictures.sphere import outline_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def marked(ax, gid):
    return [line for line in ax.lines if line.get_gid() == gid]


def peak_of(line):
    return line.get_xdata()[line.get_ydata().argmax()], line.get_ydata().max()


@pytest.mark.parametrize("projection", [None, "polar"])
@pytest.mark.parametrize(
    ("coords", "east"), [("degrees", [0]), ("radians", [0]), ("vectors", [[1, 0]]), ("hours", [6])]
)
def test_an_overlay_keeps_the_dial(coords, east, projection):
    ax = dk.DirectionalKDE(0.2, "compass").fit([90]).plot(axes(projection), data=False)
    north = on_screen(ax, 0.1, 0.01)
    dk.DirectionalKDE(0.2, coords).fit(east).plot(ax, data=False)
    assert_allclose(on_screen(ax, 0.1, 0.01), north)
    assert ax.get_xticklabels()[2].get_text() == "E"
    assert_allclose(peak_of(ax.lines[1]), peak_of(ax.lines[0]))


def test_an_overlays_rose_band_and_region_are_in_the_dials_unit():
    ax = dk.DirectionalKDE(0.3, "compass").fit([90]).plot(axes(), data=False, fill=False)
    other = dk.DirectionalKDE(0.3, "radians").fit(cloud(1.0, 0.4, 300))
    other.plot(ax, data="rose", band=0.95, regions=0.5)
    assert_allclose(sum(bar.get_height() * bar.get_width() for bar in ax.patches[:36]), 1)
    (place, top), (region, band) = peak_of(ax.lines[1]), ax.collections
    assert abs(place - (90 - np.degrees(1))) < 5
    upper = other.confidence_band(np.linspace(0, 2, 2000), calibrated=True).upper.max()
    drawn = band.get_paths()[0].vertices[:, 1].max()  # a smooth envelope, which holds the band
    assert top < np.radians(upper) <= drawn < 1.02 * np.radians(upper)
    length = np.ptp(region.get_paths()[0].vertices[:, 0])
    assert_allclose(length, other.region(0.5).area_in("degree"), atol=1)


def test_cleared_axes_forget_their_dial():
    ax = dk.DirectionalKDE(0.2, "compass").fit([90]).plot(axes())
    ax.clear()
    assert dk.DirectionalKDE(0.2, "hours").fit([6]).plot(ax).get_xlim() == (0, 24)


def test_an_overlay_widens_a_zoomed_dial():
    ax = dk.DirectionalKDE(1e-3, "compass").fit([359.9, 0.2]).plot(projection="unrolled")
    dk.DirectionalKDE(1e-3, "compass").fit([2.0]).plot(ax, data=False)
    low, high = ax.get_xlim()
    assert high - low < 4 and low < peak_of(ax.lines[-1])[0] < high
    matplotlib.pyplot.close(ax.figure)


@pytest.mark.parametrize(("length", "march"), [(365, 60), (365.25, 60), (366, 61)])
def test_a_year_is_marked_in_months(length, march):
    ax = dk.DirectionalKDE(0.2, dk.Period(length)).fit([100]).plot(axes())
    assert (ax.get_xticks()[2], ax.get_xticklabels()[2].get_text()) == (march, "Mar")
    assert len(ax.get_xticks()) == 12 and ax.get_ylabel() == "density per day"


def test_per_sets_the_unit_of_a_curve_and_a_map():
    kde = dk.DirectionalKDE(0.2, "hours").fit([6])
    ax = kde.plot(axes(), per="uniform")
    assert_allclose(peak_of(ax.lines[0])[1], 24 * kde.pdf(6))
    with pytest.raises(ValueError, match="first plot"):
        kde.plot(ax, per="minute")
    kde = dk.DirectionalKDE(0.1, "latlon").fit([[10, 20]])
    ax = kde.plot(axes(), per="km2")
    assert_allclose(shown_at(ax, [10, 20]), kde.pdf([10, 20]) / 6371**2, rtol=0.02)
    assert ax.images[0].colorbar.long_axis.get_label_text() == "density per km²"


def test_the_pacific_is_not_cut_in_two():
    places = np.loadtxt(
        Path(__file__).parents[1] / "inputs/dateline.csv", delimiter=",", skiprows=1
    )
    kde = dk.DirectionalKDE(0.1, "latlon").fit(places)
    x, _ = dk.project(kde.plot(axes()), places)
    assert abs(x.mean()) < 0.15 and np.abs(x).max() < 1.2  # the edge is at 2
    assert abs(dk.project(kde.plot(axes(), centre=[0, 30]), [0, 30])[0]) < 1e-9
    assert outline_of(kde.plot(axes(), sky=True)).view.lon == pytest.approx(np.pi)
    assert outline_of(kde.plot(axes("mollweide"))).view.lon == 0


def test_data_from_everywhere_keep_greenwich_in_the_middle():
    places = dk.DirectionalKDE(np.inf, "latlon").fit([[0, 0]]).sample(2000, random_state=0)
    assert outline_of(dk.DirectionalKDE(0.5, "latlon").fit(places).plot(axes())).view.lon == 0


@pytest.mark.parametrize(
    ("coords", "h", "options", "count"),
    [
        ("latlon", 0.3, {}, 1),
        ("lonlat", 0.05, {}, 1),
        ("latlon", 0.3, {"coastlines": False}, 0),
        ("lonlat", 0.3, {"sky": True}, 0),
        ("radec", 0.3, {}, 0),
        ("decinc", 0.3, {}, 0),
        ("latlon", 1e-4, {}, 0),
        ("latlon", 1e-4, {"coastlines": True}, 1),
    ],
)
def test_only_the_earth_has_coasts_and_has_them_once(coords, h, options, count):
    kde, ax = dk.DirectionalKDE(h, coords).fit([[36, 15]]), axes()
    kde.plot(kde.plot(ax, **options), **options)
    assert len(marked(ax, "coastlines")) == count


def test_the_coast_passes_cape_town():
    ax = dk.DirectionalKDE(0.05, "latlon").fit([[-30, 22]]).plot(axes())
    offsets = marked(ax, "coastlines")[0].get_xydata() - dk.project(ax, [-33.9, 18.4])
    assert np.nanmin(np.hypot(*offsets.T)) < 0.4


@pytest.mark.parametrize(
    ("crs", "extent"),
    [
        (ccrs.Robinson(150), None),
        (ccrs.Orthographic(170, 30), None),
        (ccrs.PlateCarree(180), [150, 210, 0, 60]),
    ],
)
def test_cartopy_axes_hold_the_density_at_its_place(crs, extent):
    kde, ax = dk.DirectionalKDE(0.15, "latlon").fit(cloud([30, 178], 5)), axes(crs)
    if extent:
        ax.set_extent(extent, ccrs.PlateCarree())
    limits = ax.get_xlim(), ax.get_ylim()
    render(kde.plot(ax, regions=0.9, coastlines=True))
    assert (ax.get_xlim(), ax.get_ylim()) == limits
    for lat, lon in (30, 178), (35, -175):
        theirs = crs.transform_point(lon, lat, crs.as_geodetic())
        assert_allclose(dk.project(ax, [lat, lon]), theirs, rtol=1e-5)
        assert_allclose(shown_at(ax, [lat, lon]), kde.pdf([lat, lon]), rtol=0.08)
    with pytest.raises(ValueError, match="set_extent"):
        kde.plot(ax, radius=5)


def brightness(colour, behind):
    *rgb, alpha = to_rgba(colour)
    return alpha * np.mean(rgb) + (1 - alpha) * behind


@pytest.mark.parametrize("style", ["default", "dark_background"])
@pytest.mark.parametrize("coords", ["latlon", "decinc", "compass"])
def test_all_text_is_legible(coords, style):
    kde = dk.DirectionalKDE(1e-3, coords).fit(
        [9, 99] if coords == "compass" else [[9, 9], [39, 80]]
    )
    with matplotlib.style.context(style):
        ax = render(kde.plot(axes("polar" if coords == "compass" else None)))
    paper = brightness(ax.figure.get_facecolor(), 1)
    texts = [t for t in ax.figure.findobj(Text) if t.get_text() and not t.get_path_effects()]
    assert len(texts) > 5
    for text in texts:
        box = text.get_bbox_patch()
        behind = brightness(box.get_facecolor(), paper) if box else paper
        assert abs(brightness(text.get_color(), behind) - behind) > 0.55, text


def test_supported_modes_lead_and_the_others_are_faint():
    kde = dk.DirectionalKDE(0.15, "degrees").fit(np.r_[cloud(90.0, 8, 200), 250])
    ax = kde.plot(axes(), modes=True)
    (bold,), (faint,) = marked(ax, "modes"), marked(ax, "other modes")
    assert_allclose([*bold.get_xdata(), *faint.get_xdata()], [90, 250], atol=3)
    assert not marked(kde.plot(axes(), modes=0.95), "other modes")
    kde = dk.DirectionalKDE(0.1, "latlon").fit(np.r_[cloud([10, 20], 4, 200), [[-40, 80]]])
    ax = kde.plot(axes(), modes=True, projection="mollweide")
    assert_allclose(marked(ax, "modes")[0].get_xydata(), [dk.project(ax, [10, 20])], atol=0.02)
    assert len(marked(ax, "other modes")[0].get_xdata()) == 1


@pytest.fixture(scope="module")
def spike_and_hill():
    return dk.AdaptiveKDE("degrees").fit(np.r_[cloud(100.0, 0.002, 60), cloud(250.0, 20, 60)])


def test_an_adaptive_curve_misses_no_mass(spike_and_hill):
    ax = spike_and_hill.plot(axes(), regions=0.5, modes=True, band=0.95)
    values, heights = ax.lines[0].get_data()
    assert_allclose(np.trapezoid(heights, values), 1, rtol=0.005)
    assert_allclose(heights.max(), spike_and_hill.pdf(100), rtol=0.2)


def test_an_adaptive_map_keeps_its_mass_and_blurs_only_what_a_pixel_cannot_hold():
    kde = dk.AdaptiveKDE("latlon").fit(np.r_[cloud([50, 0], 1e-3, 40), cloud([-20, 100], 10, 30)])
    ax = render(kde.plot(axes(), regions=0.5, norm="linear", projection="mollweide"))
    values = ax.images[0].get_array()
    x, y = np.meshgrid(*(np.linspace(-1, 1, count) for count in values.shape[::-1]))
    assert_allclose(values[np.hypot(x, y) < 1].mean() * 4 * np.pi, 1, rtol=0.03)
    assert_allclose(shown_at(ax, [-20, 100]), kde.pdf([-20, 100]), rtol=0.1)
    assert ax.collections and not any("blurred" in text.get_text() for text in ax.texts)


@pytest.mark.parametrize("plot", [dk.plot_risk, dk.plot_bic, dk.plot_spectrum])
def test_the_checks_on_one_bandwidth_refuse_an_adaptive_estimate(plot, spike_and_hill):
    with pytest.raises(ValueError, match="local_bandwidth"):
        plot(spike_and_hill, Figure().add_subplot())


def test_the_explorer_stretches_an_adaptive_estimate():
    explorer = dk.explore(cloud(100.0, 10, 60), "degrees", adaptive=True)
    before = explorer.kde
    explorer.inputs["bandwidth"].label = "× 2"
    assert explorer.kde.bandwidth_ == 2 * before.bandwidth_
    assert explorer.kde.pdf(100) < 0.8 * before.pdf(100)
    with pytest.raises(ValueError, match="takes the data"):
        dk.explore(before)
