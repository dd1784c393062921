"""Tables and maps of a density are right for both estimators, with healpy or without it."""

import sys

import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord
from astropy.io import fits
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import dirkde_nb as dk
from dirkde_nb.coords.declarations import frame_of_columns
from dirkde_nb.estimators.adaptive_kde import AdaptiveKDE
from dirkde_nb.files.writing import write_csv, write_fits
from dirkde_nb.pictures.sphere import healpix_density

STAR = dk.DirectionalKDE(0.1, "lonlat").fit([[83.8, -5.4]])


def two_scales(first, second):
    rng = np.random.default_rng(0)
    shape = (30, *np.shape(first))
    return np.r_[rng.normal(first, 0.002, shape), rng.normal(second, 10, shape)]


@pytest.fixture(scope="module")
def adaptive():
    return AdaptiveKDE("latlon").fit(two_scales([50, 0], [-20, 100]))


def test_an_adaptive_table_on_the_circle_sums_to_one(tmp_path):
    write_csv(AdaptiveKDE("compass").fit(two_scales(100, 250)), tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.csv")
    assert_allclose(table.density_per_degree @ table.cell_degrees, 1, atol=0.003)
    assert_allclose(table.cell_degrees.sum(), 360)
    assert table.bearing.is_monotonic_increasing and len(table) < 2000


@pytest.mark.parametrize("nside", [None, 16])
def test_an_adaptive_table_on_the_sphere_sums_to_one(adaptive, nside, tmp_path):
    write_csv(adaptive, tmp_path / "a.csv", nside)
    table = pd.read_csv(tmp_path / "a.csv")
    assert_allclose(table.density_per_steradian @ table.cell_steradians, 1, atol=0.01)
    assert_allclose(table.cell_steradians.sum(), 4 * np.pi)


def test_an_adaptive_map_sums_to_one(adaptive, tmp_path):
    write_fits(adaptive, tmp_path / "a.fits", 32)
    table, header = fits.getdata(tmp_path / "a.fits", header=True)
    assert_allclose(table["DENSITY"].mean() * 4 * np.pi, 1, atol=0.02)
    assert header["SELECTOR"] == "adaptive" and "COORDSYS" not in header


@pytest.mark.parametrize(
    ("frame", "letter"),
    [(frame_of_columns(["glon", "glat"]), "G"), ("Ecliptic", "E"), ("icrs", "C"), ("g", "G")],
)
def test_a_map_names_its_frame(frame, letter, tmp_path):
    write_fits(STAR, tmp_path / "a.fits", frame=frame)
    assert fits.getval(tmp_path / "a.fits", "COORDSYS", 1) == letter
    with pytest.raises(ValueError, match="'galactic'"):
        write_fits(STAR, tmp_path / "b.fits", frame="fk4")


def test_maps_and_files_need_no_healpy(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "healpy", None)  # importing it now fails
    image = STAR.plot(Figure().add_subplot(), projection="mollweide").images[0]
    assert_allclose(image.get_array().max(), STAR.pdf([83.8, -5.4]), rtol=0.02)
    write_csv(dk.DirectionalKDE(1e-5, "latlon").fit([[48.86, 2.35]]), tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.csv")
    assert_allclose(table.density_per_steradian @ table.cell_steradians, 1, atol=1e-3)
    write_fits(STAR, tmp_path / "a.fits")
    assert_array_equal(fits.getdata(tmp_path / "a.fits")["DENSITY"], STAR.to_healpix(32))


@pytest.mark.parametrize("nside", [1, 3, 16])
def test_what_stands_in_for_healpy_agrees_with_it(nside, monkeypatch):
    pytest.importorskip("healpy")
    values = np.random.default_rng(0).random(12 * nside**2)
    v = np.r_[dk.Uniform(2).sample(5000, random_state=0), np.eye(3), -np.eye(3)]
    theirs = healpix_density(values)(v)
    monkeypatch.setitem(sys.modules, "healpy", None)
    assert_allclose(healpix_density(values)(v), theirs, atol=1e-9)


def test_a_map_has_the_pixels_and_the_header_that_healpy_would_write(tmp_path):
    healpy = pytest.importorskip("healpy")
    write_fits(STAR, tmp_path / "ours.fits", 16, "G")
    named = {"column_names": ["DENSITY"], "column_units": "sr-1", "dtype": np.float64}
    healpy.write_map(tmp_path / "theirs.fits", STAR.to_healpix(16), coord="G", **named)
    (ours, our_cards), (theirs, their_cards) = (
        healpy.read_map(tmp_path / name, h=True) for name in ("ours.fits", "theirs.fits")
    )
    assert_array_equal(ours, theirs)
    layout = {"NAXIS1", "NAXIS2", "TFORM1", "EXTNAME"}  # healpy puts 1,024 pixels in a row
    assert {card for card in their_cards if card[0] not in layout} <= set(our_cards)


def test_a_sky_coord_brings_its_frame_and_gets_no_coasts(tmp_path):
    kde = dk.DirectionalKDE(0.2, "lonlat").fit(SkyCoord([10], [5], unit="deg", frame="galactic"))
    write_fits(kde, tmp_path / "a.fits")
    assert fits.getval(tmp_path / "a.fits", "COORDSYS", 1) == "G"
    assert "coastlines" not in [line.get_gid() for line in kde.plot(Figure().add_subplot()).lines]
