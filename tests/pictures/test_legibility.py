"""Pictures that are asked for in the user's own terms, or squeezed into small panels."""

import itertools

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.contour import ContourSet

import dirkde_nb as dk
from dirkde_nb.pictures.sphere import outline_of


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def contour_levels(ax):
    return [
        level for each in ax.collections if isinstance(each, ContourSet) for level in each.levels
    ]


@pytest.mark.parametrize("fill", [True, False])
def test_chosen_contours(fill):
    planes = np.random.default_rng(0).normal([120, 45], [25, 12], (200, 2)).clip(0, [360, 90])
    kde = dk.DirectionalKDE(0.15, "dipdir").fit(planes)
    ax = kde.plot(per="uniform", levels=[1, 2, 4], fill=fill)
    assert contour_levels(ax) == [1, 2, 4] and len(ax.images) == fill
    (lines,) = (each for each in ax.collections if isinstance(each, ContourSet))
    on_line = outline_of(ax).view.inverse(*lines.allsegs[2][0].T)
    assert kde.pdf(kde.coords_.from_vectors(on_line), per="uniform") == pytest.approx(4, rel=0.03)
    with pytest.raises(ValueError, match="levels are densities above 0"):
        kde.plot(levels="many")


@pytest.mark.parametrize("cmap, text, rim", [("Oranges", 0, "white"), ("magma", 1, "black")])
def test_a_contours_label_has_a_rim_of_the_opposite_shade(cmap, text, rim):
    kde = dk.DirectionalKDE(0.3, "dipdir").fit([[120, 30]])
    ax = kde.plot(per="uniform", levels=[6], cmap=cmap)
    label = next(each for each in ax.texts if each.get_text() == "6")
    assert to_rgb(label.get_color()) == (text,) * 3
    assert label.get_path_effects()[0]._gc["foreground"] == rim


def test_shared_axes_hold_every_peak():
    _, axes = plt.subplots(1, 3, sharey=True)
    estimates = [dk.DirectionalKDE(h, "hours").fit([12]) for h in (0.1, 0.3, 1)]
    for kde, ax in zip(estimates, axes, strict=True):
        kde.plot(ax, data=False)
    assert axes[0].get_ylim()[1] > estimates[0].pdf(12)


@pytest.mark.parametrize("declinations", [(-5, 60), (-80, 80)])
def test_a_survey_is_not_split_by_the_edge(declinations):
    rng = np.random.default_rng(0)
    stars = np.c_[rng.uniform(120, 240, 2000), rng.uniform(*declinations, 2000)]
    ax = dk.DirectionalKDE(0.05, "radec").fit(stars).plot()
    assert np.degrees(outline_of(ax).view.lon) % 360 == pytest.approx(180, abs=3)
    assert np.isfinite(dk.project(ax, stars)).all()


def test_places_in_one_ocean_are_zoomed_to():
    rng = np.random.default_rng(0)
    storms = np.c_[rng.uniform(8, 60, 2000), rng.uniform(-105, 0, 2000)]
    left, right = dk.DirectionalKDE(0.03, "latlon").fit(storms).plot().get_xlim()
    assert -120 < left < -105 and 0 < right < 15


@pytest.mark.parametrize("inches, count", [(2, 3), (8, 9)])
def test_hours_do_not_collide(inches, count):
    figure, ax = plt.subplots(figsize=(inches, 2), layout="constrained")
    dk.DirectionalKDE(0.3, "hours").fit([12]).plot(ax)
    figure.canvas.draw()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels() if label.get_text()]
    assert len(boxes) == count and all(a.x1 < b.x0 for a, b in itertools.pairwise(boxes))


def test_a_label_does_not_cover_a_thin_region():
    along = np.c_[np.linspace(-10, 10, 400), np.zeros(400)]
    ax = dk.DirectionalKDE(0.001, "lonlat").fit(along).plot(regions=0.9)
    texts = [line for text in ax.texts for line in text.get_text().splitlines()]
    assert "90%" not in texts and any(text.startswith("outlined: 90%") for text in texts)


@pytest.mark.parametrize(
    "coords, per, middle", [("latlon", "km2", [40, 9]), ("hours", "uniform", 12)]
)
def test_a_comparison_takes_a_unit_and_a_figure(coords, per, middle):
    a, b = np.random.default_rng(0).normal(middle, 2, (2, 100, *np.shape(middle)))
    result, part = dk.compare(a, b, coords=coords), plt.figure().subfigures(1, 2)[1]
    assert result.plot(part, per=per) is part and len(plt.get_fignums()) == 1
    first = part.axes[0]
    top = first.images[0].get_array().max() if first.images else first.lines[0].get_ydata().max()
    assert top == pytest.approx(result.estimates[0].pdf(a, per=per).max(), rel=0.1)
