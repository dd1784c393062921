"""Units, frames, masks and data frames mean to the estimator what they mean to their owners."""

import datetime as dt
import pickle
import re
import warnings
from pathlib import Path

import astropy.units as u
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from astropy.coordinates import FK5, SkyCoord
from astropy.time import Time
from astropy.utils.masked import Masked
from numpy.testing import assert_allclose, assert_array_equal

import dirkde_nb as dk
from dirkde_nb.coords.systems import resolve
from dirkde_nb.coords.timestamps import as_times, instants_of

pytestmark = pytest.mark.filterwarnings("error::dirkde_nb.basics.geometry.DirectionalWarning")

K = dk.DirectionalKDE
LIBRARIES = {
    "pandas": lambda frame: frame,
    "pandas on arrow": lambda frame: pa.table(frame).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": pl.from_pandas,
    "arrow": pa.table,
    "arrow batch": pa.record_batch,
}
every_library = pytest.mark.parametrize("convert", LIBRARIES.values(), ids=LIBRARIES)


@every_library
def test_times_keep_their_own_clock(convert):
    times = pd.date_range("2024-03-09 15:00", periods=2, freq="D", tz="America/New_York")
    frame = convert(pd.DataFrame({"t": times}))
    for x in frame, frame["t"]:
        assert resolve("hours").to_numbers(x).tolist() == [15, 15]
        assert np.diff(as_times(x)) == np.diff(instants_of(x)) == np.timedelta64(23, "h")
        assert K(0.2, "hours").fit([15]).pdf(x).shape == (2,)


@every_library
def test_names_text_and_gaps(convert):
    with pytest.raises(ValueError, match="coords='lonlat'"):
        K(0.1, "latlon").fit(convert(pd.DataFrame({"lon": [2.35], "lat": [48.86]})))
    south = convert(pd.DataFrame({"Lat (S)": [33.5], "lon": ["70 W"]}))
    with pytest.warns(dk.CoordinateWarning, match="counts degrees south"):
        assert resolve("latlon").to_numbers(south).tolist() == [[-33.5, -70]]
    points = convert(pd.DataFrame({"wd": pd.Categorical(["N", "E"]), "w": [1, 3]}))
    kde = K(0.1, "compass").fit(points["wd"], sample_weight=points["w"])
    assert kde.pdf("E") == pytest.approx(3 * kde.pdf("N"))
    with pytest.raises(ValueError, match="index 1, the value is missing"):
        K(0.1, "compass").fit(convert(pd.DataFrame({"wd": pd.array([1, None])}))["wd"])
    vectors = convert(pd.DataFrame({"x": [0.6, 1], "y": [0.8, 0]}))
    assert K(0.1).fit(vectors).pdf(vectors).shape == (2,)


def test_one_row_of_a_frame_and_a_lazy_frame():
    kde = K(0.1, "latlon").fit([[48.86, 2.35]])
    assert kde.pdf(pd.Series({"lat": 48.86, "lon": 2.35})) == kde.pdf([48.86, 2.35])
    with pytest.raises(ValueError, match="coords='lonlat'"):
        kde.pdf(pd.DataFrame({"lon": [2.35], "lat": [48.86]}).iloc[0])
    with pytest.raises(ValueError, match="collect"):
        kde.fit(pl.LazyFrame({"lat": [1], "lon": [2]}))


STARS = SkyCoord([10, 11, 12], [40, 41, 39], unit="deg")


def test_an_estimate_remembers_its_frame():
    kde = K(0.05, "lonlat").fit(STARS.galactic)
    equatorial = K(0.05, "radec").fit(STARS.galactic)
    for estimate in kde, pickle.loads(pickle.dumps(kde)):
        assert_allclose(estimate.pdf(STARS), equatorial.pdf(STARS))
        with pytest.raises(ValueError, match="Fit both with coords='radec'"):
            estimate.overlap(equatorial)
    assert equatorial.overlap(K(0.05, "lonlat").fit(STARS)) == pytest.approx(1, abs=1e-3)
    assert kde.fit([[1, 2]]).coords_.frame is None


def test_a_frame_with_its_own_equinox():
    old = STARS.transform_to(FK5(equinox="J1900"))
    assert_allclose(K(0.05, "latlon").fit(STARS.fk5).pdf(old), K(0.05, "radec").fit(old).pdf(old))
    with pytest.raises(ValueError, match="J1900.*transform_to"):
        K(0.05, "lonlat").fit(old).pdf(STARS)
    offsets = STARS.transform_to(STARS[0].skyoffset_frame())
    assert_allclose(K(0.05, "lonlat").fit(offsets).pdf(offsets), K(0.05, "radec").fit(old).pdf(old))


@pytest.mark.parametrize("coords", ["radec", "lonlat"])
@pytest.mark.parametrize("frame", ["icrs", "galactic"])
def test_masked_positions(coords, frame):
    hidden = SkyCoord(Masked([10, 0] * u.deg, mask=[0, 1]), [40, 0] * u.deg, frame=frame)
    with pytest.raises(ValueError, match="index 1, the value is missing"):
        K(0.1, coords).fit(hidden)


def test_masked_times():
    times = Time(["2024-03-01 15:00", "2024-03-02 15:00"])
    times[1] = np.ma.masked
    with pytest.raises(ValueError, match="index 1, the value is missing"):
        K(0.1, "hours").fit(times)


def test_lines_have_no_sign():
    lines = pd.read_csv(Path(__file__).parents[1] / "inputs" / "lineations.csv")
    with pytest.warns(dk.DirectionalWarning, match="axial=True"):
        K(0.2, "trendplunge").fit(lines)
    (mode,) = K(0.2, "trendplunge", axial=True).fit(lines).modes()
    assert mode[0] % 180 == pytest.approx(110, abs=3) and abs(mode[1]) < 3
    K(0.2, "trendplunge", axial=False).fit(lines)
    K(0.2, "trendplunge").fit(lines.assign(plunge=lines.plunge + 40))


@pytest.mark.parametrize(
    ("coords", "x", "width", "degrees"),
    [
        ("compass", [10], "2deg", 2),
        ("compass", [10], "2°30'", 2.5),
        ("compass", [10], 2 * u.deg, 2),
        ("radec", [[1, 2]], "30 arcmin", 0.5),
        ("latlon", [[1, 2]], "50km", 0.44966),
        ("latlon", [[1, 2]], 50_000 * u.m, 0.44966),
        ("hours", [10], "30min", 7.5),
        ("hours", [10], 0.5 * u.h, 7.5),
        ("hours", [10], dt.timedelta(minutes=30), 7.5),
        (dk.Period(365), [10], "7.3 days", 7.2),
    ],
    ids=str,
)
def test_bandwidths_with_units(coords, x, width, degrees):
    kde = pickle.loads(pickle.dumps(K(width, coords).fit(x)))
    assert np.degrees(kde.bandwidth_) == pytest.approx(degrees, rel=1e-4)


@pytest.mark.parametrize(
    ("coords", "width"),
    [("compass", "50km"), ("compass", "30min"), ("compass", 2 * u.kg), ("hours", "2 furlongs")],
    ids=str,
)
def test_units_that_do_not_suit(coords, width):
    with pytest.raises(ValueError, match="does not suit"):
        K(width, coords).fit([10])


@pytest.mark.parametrize(("coords", "turn"), [("compass", 360), ("hours", 24), (dk.Period(50), 50)])
def test_a_bandwidth_in_the_wrong_unit(coords, turn):
    with pytest.warns(dk.DirectionalWarning, match="radians") as caught:
        K(10, coords).fit([10])
    meant = re.search(r"bandwidth=(?:'(\w+)'|([\d.]+\d))", str(caught[0].message))
    kde = K(meant[1] or float(meant[2]), coords).fit([10])
    assert kde.bandwidth_ == pytest.approx(2 * np.pi * 10 / turn, rel=1e-3)


def test_quantities_as_weights_and_radii():
    places = [[0, 0], [0, 1]]
    kde = K("50km", "latlon").fit(places, sample_weight=[1, 3] * u.m / u.s)
    assert_allclose(kde.pdf(places), K("50km", "latlon").fit(places, None, [1, 3]).pdf(places))
    masses = [kde.cap_probability([0, 0], r) for r in (1, "1deg", 60 * u.arcmin, 111.195 * u.km)]
    assert_allclose(masses, masses[0], rtol=1e-5)


def test_real_data_are_not_taken_for_codes():
    rng = np.random.default_rng(0)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        resolve("compass").to_numbers(rng.uniform(0, 30, 50))
        resolve("compass").to_numbers(10 * rng.integers(4, size=50))
        resolve("hours").to_numbers(rng.integers(3 * 3600, 6 * 3600, 50) / 3600)


def test_components_undo_a_bearing():
    bearings = np.arange(0, 360, 7.5)
    east, north = -3 * np.sin(np.radians(bearings)), -3 * np.cos(np.radians(bearings))
    assert_allclose(dk.from_components(pd.Series(east), pl.Series(north)), bearings, atol=1e-12)
    assert_array_equal(dk.from_components(np.ma.masked_equal([5, 7], 7), [0, 0]), [270, np.nan])
