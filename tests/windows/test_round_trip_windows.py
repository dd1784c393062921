"""Windows of known shape, written in many ways, have their true area and a mass of 1."""

import tempfile
import warnings
from pathlib import Path

import healpy
import numpy as np
import pytest
import shapely
from astropy.coordinates import SkyCoord
from astropy.io import fits
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import dirkde_nb as dk

SEEDED = {"derandomize": True, "database": None, "deadline": None}
WAYS = {
    "as drawn": lambda lon: lon,
    "signed": lambda lon: (lon + 180) % 360 - 180,
    "from 0 to 360": lambda lon: lon % 360,
}


def true_area(shape):
    """In steradians, by Green's theorem, for edges that are straight in longitude and latitude."""

    def within(ring):
        lon, lat = np.radians(ring.coords).T
        mean_sines = np.sin(lat[:-1] + np.diff(lat) / 2) * np.sinc(np.diff(lat) / 2 / np.pi)
        return abs(np.diff(lon) @ (mean_sines - np.sin(lat[0])))

    return within(shape.exterior) - sum(map(within, shape.interiors))


def even_points(shape, count, rng):
    """Longitudes and latitudes, with weights that make them even on the sphere and sum to 1."""
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(shape))
    chosen = rng.choice(triangles, count, p=shapely.area(triangles) / shapely.area(triangles).sum())
    corners = shapely.get_coordinates(chosen).reshape(count, 4, 2)[:, :3]
    points = np.einsum("ij,ijk->ik", rng.dirichlet([1, 1, 1], count), corners)
    weights = np.cos(np.radians(points[:, 1]))
    return points, weights / weights.sum()


@st.composite
def parts(draw, rng, size):
    """A polygon on the plane, and its rings as a person would write them."""
    kind = draw(st.sampled_from(["blob", "blob with a hole", "box", "corridor", "cap"]))
    turns = np.linspace(0, 2 * np.pi, draw(st.integers(5, 24)), endpoint=False)
    if kind == "cap":
        pole = draw(st.sampled_from([90, -90]))
        lat = pole * (1 - size / 90 * (1 + 0.4 * np.sin(turns + rng.uniform(0, 6))))
        ring = np.c_[np.degrees(turns) - rng.uniform(100, 180), lat]
        end = ring[0] + [360, 0]
        return shapely.Polygon([*ring, end, [end[0], pole], [ring[0, 0], pole]]), [ring]
    centre = np.array([draw(st.sampled_from([180, 0, 77, -130])), rng.uniform(-40, 40)])
    outline = np.c_[np.cos(turns), np.sin(turns)] * rng.uniform(0.7, 1, (len(turns), 1))
    if kind == "box":
        outline = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    elif kind == "corridor":
        road = shapely.LineString([(-1, 0), (0, rng.uniform(-0.3, 0.3)), (1, 0.2)])
        outline = np.array(road.buffer(max(0.01, 1e-4 / size)).exterior.coords)
    rings = [centre + size * outline, *[centre + 0.3 * size * outline] * kind.endswith("hole")]
    return shapely.Polygon(rings[0], rings[1:]), rings


@st.composite
def polygons(draw):
    """Some polygons that do not overlap, and the same as GeoJSON."""
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    size = draw(st.sampled_from([15, 3, 0.1, 1e-3, 1e-4]))  # degrees: down to 20 m across
    found = [draw(parts(rng, size)), draw(parts(rng, size))]
    moved = [shapely.affinity.translate(found[1][0], turn) for turn in (-360, 0, 360)]
    found = found[:1] if shapely.intersects(found[0][0], moved).any() else found
    way, order = WAYS[draw(st.sampled_from(list(WAYS)))], draw(st.sampled_from([1, -1]))
    written = [
        [np.c_[way(ring[:, 0]), ring[:, 1]][::order].tolist() for ring in rings]
        for _, rings in found
    ]
    return [shape for shape, _ in found], {"type": "MultiPolygon", "coordinates": written}


def check_polygons(shapes, geojson, bandwidth):
    rng, areas = np.random.default_rng(0), list(map(true_area, shapes))
    data = np.vstack([even_points(shape, 40, rng)[0] for shape in shapes])
    h = np.sqrt(sum(areas)) * bandwidth
    with warnings.catch_warnings(action="ignore"):
        kde = dk.DirectionalKDE(h, "lonlat", window=geojson, resolution=None)
        kde.fit(np.c_[WAYS["signed"](data[:, 0]), data[:, 1]])
    assert_allclose(kde.window_.area, sum(areas), rtol=0.02)
    spread = [even_points(shape, 20_000, rng) for shape in shapes]
    means = [kde.pdf(points) @ weights for points, weights in spread]
    assert_allclose(np.dot(means, areas), 1, atol=0.02)


@pytest.mark.slow
@settings(max_examples=80, **SEEDED)
@given(polygons(), st.sampled_from([0.2, 2, 1e4, np.inf]))
def test_polygons_have_their_area_and_a_mass_of_one(drawn, bandwidth):
    check_polygons(*drawn, bandwidth)


FRAMES = {
    "galactic": ["G", "GAL", "GALACTIC", "galactic"],
    "icrs": ["C", "CEL", "EQU", "Q", "ICRS", "EQUATORIAL"],
    "barycentricmeanecliptic": ["E", "ECL", "ECLIPTIC"],
}


@st.composite
def maps(draw):
    frame = draw(st.sampled_from(list(FRAMES)))
    blank = draw(st.sampled_from([0, np.nan, healpy.UNSEEN, 32767]))
    nested, partial = draw(st.booleans()), draw(st.booleans()) and blank == healpy.UNSEEN
    return frame, draw(st.sampled_from(FRAMES[frame])), blank, nested, partial


def check_map(frame, spelling, blank, nested, partial):
    lon, lat = healpy.pix2ang(8, np.arange(768), nest=nested, lonlat=True)
    inside = (lat > 20) & (lon < 200)
    sky = SkyCoord(lon, lat, unit="deg", frame=frame).icrs
    with tempfile.TemporaryDirectory() as folder:
        path, kind = Path(folder) / "map.fits", np.int16 if blank == 32767 else float
        healpy.write_map(path, np.where(inside, 5, blank), nested, dtype=kind, partial=partial)
        fits.setval(path, "COORDSYS", value=spelling, ext=1)
        if blank == 32767:
            fits.setval(path, "TNULL1", value=blank, ext=1)
        kde = dk.DirectionalKDE(np.inf, "radec", window=path).fit(sky[inside])
    assert_allclose(kde.pdf(sky) * 4 * np.pi, inside / inside.mean(), rtol=0.01)


@settings(max_examples=25, **SEEDED)
@given(maps())
def test_a_map_covers_the_sky_that_it_was_drawn_on(drawn):
    check_map(*drawn)
