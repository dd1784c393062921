"""Stereonets against mplstereonet, and what all maps share: their frame, notes and labels."""

import matplotlib.pyplot as plt
import mplstereonet
import numpy as np
import pytest
from scipy.spatial import KDTree

import dirkde_nb as dk
from dirkde_nb.pictures.sphere import outline_of

RNG = np.random.default_rng(0)
BEDS = np.r_[RNG.normal([20, 50], [8, 6], (30, 2)), RNG.normal([170, 40], [8, 6], (30, 2))]
LAVAS = np.r_[RNG.normal([10, 50], 7, (40, 2)), RNG.normal([190, -50], 7, (25, 2))]
OCEAN = RNG.uniform([10, -95], [68, -5], (900, 2))


def drawn(ax, gid):
    points = np.vstack([line.get_xydata() for line in ax.lines if line.get_gid() == gid])
    return points[np.isfinite(points[:, 0])]


def note_of(ax):
    return next(text for text in ax.texts if text.get_gid() == "note")


def on_their_net(lon, lat):
    """Where mplstereonet draws its longitudes and latitudes, on a net of radius 1."""
    ax = plt.figure().add_subplot(projection="equal_area_stereonet")
    ax.apply_aspect()
    page = ax.transData.transform(np.column_stack([np.ravel(lon), np.ravel(lat)]))
    centre, north = ax.transData.transform([[0, 0], [0, np.pi / 2]])
    return (page - centre) / np.linalg.norm(north - centre)


def net_of_beds(**options):
    return dk.DirectionalKDE(coords="strikedip").fit(BEDS).plot(**options)


def test_poles_and_lines_fall_where_mplstereonet_puts_them():
    rng = np.random.default_rng(1)
    ax, lines = net_of_beds(), rng.uniform([0, 0], [360, 90], (30, 2))
    poles = on_their_net(*mplstereonet.pole(*BEDS.T))
    np.testing.assert_allclose(np.transpose(dk.project(ax, BEDS)), poles, atol=1e-6)
    theirs = on_their_net(*mplstereonet.line(*lines.T[::-1]))
    for written in lines, (lines + [180, 0]) * [1, -1]:  # the other end of each line
        ours = dk.project(ax, written, coords="trendplunge")
        np.testing.assert_allclose(np.transpose(ours), theirs, atol=1e-6)


@pytest.mark.parametrize("plane", [[30, 60], [200, 5], [90, 90], [0, 0], [315, 89]])
def test_a_plane_is_mplstereonets_great_circle_from_rim_to_rim(plane):
    ours = drawn(dk.DirectionalKDE(0.2, "strikedip").fit([plane]).plot(data="planes"), "planes")
    theirs = on_their_net(*mplstereonet.plane(*plane, segments=2000))
    assert KDTree(ours).query(theirs)[0].max() < 0.01
    assert KDTree(ours).query(theirs[[0, -1]])[0].max() < 1e-6
    assert plane[1] == 0 or KDTree(theirs).query(ours)[0].max() < 0.002


def test_the_girdle_and_its_axis_are_mplstereonets():
    ax, best = net_of_beds(girdle=True), mplstereonet.fit_girdle(*BEDS.T)
    axis = on_their_net(*mplstereonet.pole(*best))
    np.testing.assert_allclose(drawn(ax, "girdle axis"), axis, atol=1e-4)
    circle = on_their_net(*mplstereonet.plane(*best, segments=2000))
    assert KDTree(circle).query(drawn(ax, "girdle"))[0].max() < 0.002
    described = dk.project(ax, dk.describe(BEDS, "strikedip").axes[-1], coords="trendplunge")
    np.testing.assert_allclose(described, axis[0], atol=1e-4)


def test_the_girdles_cone_holds_the_true_axis_and_a_round_cluster_has_none():
    held = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        t = rng.uniform(-1, 1, 40)
        poles = np.column_stack([np.cos(t), np.sin(t), rng.normal(0, 0.15, 40)])
        kde = dk.DirectionalKDE(0.5, axial=True).fit(poles / np.linalg.norm(poles, axis=1)[:, None])
        cone = drawn(kde.plot(projection="net", girdle=True, fill=False, regions=[]), "girdle cone")
        held.append(plt.Polygon(cone).get_path().contains_point((0, 0)))
        plt.close()
    assert 0.87 < np.mean(held)
    cluster = dk.DirectionalKDE(axial=True).fit(dk.VonMisesFisher([0, 0, 1], 30).sample(60, 0))
    assert "not determined" in note_of(cluster.plot(projection="net", girdle=True)).get_text()


def test_the_means_cone_is_that_of_describe():
    found, kde = dk.describe(LAVAS[:40], "decinc"), dk.DirectionalKDE(coords="decinc")
    ax = kde.fit(LAVAS[:40]).plot(mean=True)
    cone = mplstereonet.stereonet_math.cone(
        *found.mean[::-1], found.confidence_radius, segments=999
    )
    assert KDTree(on_their_net(*cone)).query(drawn(ax, "cone"))[0].max() < 0.001
    np.testing.assert_allclose(drawn(ax, "mean")[0], dk.project(ax, found.mean))


def test_both_polarities_share_a_white_net_with_filled_and_open_symbols():
    together = dk.DirectionalKDE(coords="decinc").fit(LAVAS).plot()
    in_turn = dk.DirectionalKDE(coords="decinc").fit(LAVAS[:40]).plot(data=False)
    dk.DirectionalKDE(coords="decinc").fit(LAVAS).plot(in_turn, fill=False)
    for ax in together, in_turn:
        dots = {line.get_mfc() == "white": line for line in ax.lines if line.get_marker() == "o"}
        for is_open, rows in (False, LAVAS[:40]), (True, LAVAS[40:]):
            ours = dots[is_open].get_xydata()
            theirs = on_their_net(*mplstereonet.line(np.abs(rows[:, 1]), rows[:, 0]))
            np.testing.assert_allclose(ours[np.isfinite(ours[:, 0])], theirs, atol=1e-6)
        assert ax.images[0].get_cmap()(0.0) == (1, 1, 1, 1)
        assert note_of(ax).get_text().count("hemisphere") == 1 and "open" in note_of(ax).get_text()
    image = together.images[0].get_array()
    inside = np.hypot(*np.meshgrid(*[np.linspace(-1, 1, len(image))] * 2)) < 1
    assert image[inside].mean() * 2 * np.pi == pytest.approx(1, abs=0.03)  # no mass is hidden


def test_marks_that_do_not_suit_the_data_are_refused():
    with pytest.raises(ValueError, match="'strikedip' or 'dipdir'"):
        dk.DirectionalKDE(coords="decinc").fit(LAVAS).plot(data="planes")
    with pytest.raises(ValueError, match="girdle is a great circle"):
        dk.DirectionalKDE(coords="compass").fit(LAVAS[:, 0]).plot(girdle=True)
    with pytest.raises(ValueError, match="no place on a map of 'strikedip'"):
        dk.project(net_of_beds(), [10, 20], coords="latlon")


def test_every_map_of_one_ocean_has_the_same_frame():
    rng = np.random.default_rng(1)
    late = OCEAN[:, 0] > rng.normal(40, 20, 900)
    maps = [
        dk.DirectionalKDE(0.02, "latlon").fit(OCEAN).plot(),
        dk.DirectionalKDE(0.3, "latlon").fit(OCEAN).plot(),
        dk.compare(OCEAN, by=late, coords="latlon").plot().axes[2],
        dk.KernelRegressor("latlon").fit(OCEAN, late).plot(),
    ]
    limits = np.array([[*ax.get_xlim(), *ax.get_ylim()] for ax in maps])
    assert np.ptp(limits, axis=0).max() < 5 and np.abs(limits[0] - [-95, -5, 10, 68]).max() < 5


def test_only_significant_differences_have_their_full_colour():
    rng = np.random.default_rng(1)
    spot = rng.normal([30, -60], 3, (150, 2))
    result = dk.compare(np.r_[OCEAN[:450], spot], OCEAN[450:], coords="latlon")
    image = result.plot().axes[2].images[0]
    (west, east, south, north), strengths = image.get_extent(), image.get_alpha()
    grid = np.meshgrid(*map(np.linspace, (west, south), (east, north), strengths.shape[::-1]))
    marked = result.differs(np.column_stack([grid[1].ravel(), grid[0].ravel()])) != 0
    assert np.mean(marked != (strengths.ravel() == 1)) < 0.002 < marked.mean()


def test_a_regression_map_ends_with_its_data_and_keeps_its_colours_for_them():
    rng = np.random.default_rng(1)
    x = rng.uniform([40, 0], [50, 15], (3000, 2))
    image = dk.KernelRegressor("latlon", 0.03).fit(x, x[:, 0]).plot().images[0]
    assert np.allclose(image.get_clim(), [40, 50], atol=0.1)
    assert 39.4 < image.get_array().min() and image.get_array().max() < 50.6


@pytest.mark.parametrize("spread", [0.01, 1, 12, 60])
def test_right_ascension_in_hours_stands_at_its_place(spread):
    rng = np.random.default_rng(1)
    stars = rng.normal([83.8, 0], [spread, min(spread, 20)], (200, 2))
    ax = dk.DirectionalKDE(coords="radec").fit(stars).plot(sky="hours")
    ax.figure.canvas.draw()
    labels = [(text.get_text(), text.xy) for text in ax.texts if text.get_text().endswith("h")]
    labels = labels or [(t.get_text(), t.get_position()) for t in ax.get_xticklabels()]
    assert len(labels) >= 2
    for text, place in labels:
        v = outline_of(ax).view.inverse(*np.array(place, dtype=float))
        clock = [*map(float, text.rstrip("hms").replace("m", "h").split("h")), 0, 0][:3]
        assert (
            abs(
                np.angle(
                    (v[0] + 1j * v[1])
                    / np.exp(1j * np.radians(np.dot(clock, [15, 1 / 4, 1 / 240])))
                )
            )
            < 1e-6
        )


@pytest.mark.parametrize("projection", [None, "orthographic", "local", "net"])
def test_notes_stand_outside_the_frame_in_the_maps_units(projection):
    towns = dk.DirectionalKDE("10m", "latlon").fit([[51.5, -0.1], [43.9, 31.2], [60, 5]])
    ax = towns.plot(projection=projection, regions=0.5)
    ax.figure.canvas.draw()
    box = note_of(ax).get_window_extent()
    assert "km)" in note_of(ax).get_text() and 0 <= box.y0 < box.y1 < ax.bbox.y0
    assert not any(box.overlaps(bar.get_tightbbox()) for bar in ax.figure.axes[1:])


def test_panels_of_nets_share_their_key_and_keep_their_own_axes():
    each = dk.DirectionalKDE(coords="strikedip").fit_by(BEDS, by=np.arange(60) % 3)
    figure = each.plot(girdle=True, mean=True)
    figure.canvas.draw()
    notes = [note_of(ax) for ax in figure.axes[:3]]
    assert all(note.get_text().startswith("axis: ") for note in notes)
    assert "square" in figure.get_supxlabel() and "star" in figure.get_supxlabel()
    assert not notes[0].get_window_extent().overlaps(notes[1].get_window_extent())


@pytest.mark.parametrize("projection", [None, "aitoff", "mollweide", "hammer", "lambert"])
def test_a_label_stands_on_its_own_contour_and_clear_of_the_others(projection):
    ax = plt.figure().add_subplot(projection=projection)
    kde = dk.DirectionalKDE(0.4, "lonlat").fit([[20, 10], [50, 20]])
    kde.plot(ax, regions=[0.3, 0.6, 0.9], data=False)
    ax.figure.canvas.draw()
    (contours,) = (each for each in ax.collections if hasattr(each, "levels"))
    labels = [text for text in ax.texts if text.get_gid() == "level"]
    assert len(labels) >= 2
    for label in labels:
        box = label.get_window_extent()
        lines = (ax.transData.transform(path.vertices) for path in contours.get_paths())
        crossing = [box.count_contains(points) > 0 for points in lines]
        assert crossing == [text == label.get_text() for text in ("90%", "60%", "30%")]


def test_asking_for_a_net_hides_no_upward_data_in_a_comparison_or_a_mean():
    upward = LAVAS[40:]
    figure = dk.compare(upward, upward + [40, 0], coords="decinc").plot(projection="net")
    ax = dk.KernelRegressor("decinc").fit(upward, upward[:, 0]).plot(projection="net")
    for each in figure.axes[0], ax:
        assert any("lower and upper" in text.get_text() for text in each.texts)
    downward = dk.compare(LAVAS[:20], LAVAS[20:40], coords="decinc").plot(projection="net")
    assert not any("upper" in text.get_text() for text in downward.axes[0].texts)
