"""Users' values, in every container and notation, become the right unit vectors."""

import copy
import datetime as dt
import pickle
import subprocess
import sys
from decimal import Decimal
from zoneinfo import ZoneInfo

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from astropy.coordinates import Angle, SkyCoord
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time
from astropy.utils.masked import Masked
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

import dirkde_nb as dk
from dirkde_nb.basics.geometry import DirectionalWarning
from dirkde_nb.coords import angle_text
from dirkde_nb.coords.on_the_sphere import COORDINATES
from dirkde_nb.coords.systems import Period, resolve

pytestmark = pytest.mark.filterwarnings("error::dirkde_nb.basics.geometry.DirectionalWarning")


def numbers(coords, x, **options):
    return resolve(coords).to_numbers(x, **options)


@pytest.mark.parametrize(
    "x",
    [
        [90, 180],
        (90.0, 180.0),
        [[90], [180]],
        range(90, 181, 90),
        np.array([90, 180], dtype=np.uint8),
        np.array([90, 180], dtype=np.float32),
        np.array([b"E", b"S"]),
        np.ma.array([90, 180], mask=False),
        [Decimal(90), "S"],
        ["090°", "south"],
        pd.Series([90, 180], index=[7, 3]),
        pd.Series([90, 180], dtype="Int64"),
        pd.Series(["E", "S"], dtype="category"),
        pd.Series(["E", "S"], dtype="string"),
        pd.Index([90, 180]),
        pd.DataFrame({"wd": [90, 180]}),
        xr.DataArray([90, 180], dims="time"),
        xr.Dataset({"wd": ("time", [90, 180])}),
        [0.5 * np.pi, np.pi] * u.rad,
        [90 * u.deg, 12 * u.hourangle],
        Angle(["90d", "180d"]),
        Table({"wd": [90, 180] * u.deg})["wd"],
    ],
    ids=lambda x: type(x).__name__,
)
def test_containers_on_the_circle(x):
    compass = resolve("compass")
    assert_allclose(compass.to_vectors(x), [[1, 0], [0, -1]], atol=1e-15)
    assert not compass.is_single(x)


@pytest.mark.parametrize(
    "x",
    [
        [[-30, 90], [0.5, -10]],
        [("30°S", "90°E"), ("0°30'N", "10 W")],
        [["30 S", 90], [0.5, "W10"]],
        pd.DataFrame({"Lat": ["30S", "0.5N"], "Lon": [90, -10]}),
        {"a": [-30, 0.5], "b": [90, -10]},
        xr.Dataset({"lat": ("k", [-30, 0.5]), "lon": ("k", [90, -10])}),
        xr.DataArray([[-30, 90], [0.5, -10]]),
        np.array([(-30, 90), (0.5, -10)], dtype=[("lat", float), ("lon", float)]),
        np.radians([[-30, 90], [0.5, -10]]) * u.rad,
        [(-30 * u.deg, 6 * u.hourangle), (30 * u.arcmin, -10 * u.deg)],
        QTable({"b": [-30, 0.5] * u.deg, "l": np.radians([90, -10]) * u.rad}),
        SkyCoord([90, 350], [-30, 0.5], unit="deg", frame="galactic"),
    ],
    ids=lambda x: type(x).__name__,
)
def test_containers_on_the_sphere(x):
    latlon = resolve("latlon")
    assert_allclose(latlon.from_vectors(latlon.to_vectors(x)), [[-30, 90], [0.5, -10]])
    assert not latlon.is_single(x)


LATE = dt.datetime(2024, 3, 31, 23, 30)


@pytest.mark.parametrize(
    "time",
    [
        23.5,
        LATE,
        LATE.time(),
        LATE.replace(tzinfo=ZoneInfo("Europe/Madrid")),
        dt.timedelta(hours=23.5),
        np.datetime64("1960-01-01T23:30"),
        np.timedelta64(1410, "m"),
        pd.Timestamp(LATE, tz="America/Lima"),
        1410 * u.min,
        23.5 * u.hourangle,
        "23:30:00.000",
        "11.30pm",
        "23h30m",
        "2024-03-31 23:30:00+02:00",
        "2024-03-31T23:30:00-0500",
        "2024-03-31 23:30:00 UTC",
        "2024-03-31T23:30+02:00[Europe/Paris]",
        "2024:03:31 23:30:00",
        "31.03.2024 23:30",
        "3/31/24, 11:30\u202fPM",
        "31-Mar-2024 23:30",
        "31/Mar/2024:23:30:00 +0100",
        "March 31, 2024 at 11:30 PM",
        "Sun, 31 Mar 2024 23:30:00 GMT",
        "Sun Mar 31 23:30:00 CEST 2024",
        "20240331 23:30",
    ],
    ids=str,
)
def test_times_of_day(time):
    hours = resolve("hours")
    assert hours.is_single(time) and not hours.is_single([time])
    assert_allclose(hours.to_numbers(time), [23.5])
    assert_allclose(hours.to_numbers([time, time]), [23.5, 23.5])


def test_columns_of_timestamps_keep_their_own_clock():
    # The clocks in Madrid went forward between these two evenings.
    index = pd.DatetimeIndex(["2024-03-30 23:30", "2024-03-31 23:30"], tz="Europe/Madrid")
    naive = index.tz_localize(None)
    series = pd.Series(index)
    axis = xr.Dataset(coords={"time": index}).time
    for x in index, series, series.to_frame(), axis, naive.values, Time(naive):
        assert_allclose(numbers("hours", x), [23.5, 23.5])


def test_dates_in_a_year():
    days = pd.to_datetime(["2023-01-01", "2024-03-01", "1960-12-31"])
    for x in days, days.date, days.tz_localize("Asia/Tokyo"), days.astype(str), list(days):
        assert_array_equal(numbers(Period(365.25), x), days.day_of_year)


def test_a_skycoord_is_converted_for_radec():
    centre = SkyCoord(0, 0, unit="deg", frame="galactic")
    assert resolve("radec").is_single(centre)
    assert_allclose(numbers("radec", centre), [[266.405, -28.936]], atol=1e-3)
    assert_allclose(numbers("lonlat", centre), [[0, 0]])


@pytest.mark.parametrize(
    ("coords", "x", "message"),
    [
        ("compass", [10, 999, 20], "index 1, the bearing 999"),
        ("compass", [10, 361], "361"),
        ("compass", [10, -9999], "-9999"),
        ("degrees", [10, 999], "999"),
        ("degrees", [10, 999.9], "999.9"),
        ("degrees", np.array([10, 9.96921e36], dtype=np.float32), "code"),
        ("radians", [1, 99], "99"),
        (Period(365), [10, 9999], "9999"),
        ("hours", [930], "09:30"),
        ("hours", ["9999"], "not a time"),
        ("hours", ["25:10"], "beyond"),
        ("hours", ["13:00 pm"], "12-hour"),
        ("hours", ["2024-03-31"], "no time of day"),
        ("hours", [dt.date(2024, 3, 31)], "no time of day"),
        ("hours", pd.to_datetime(["2024-03-31 10:00", None]), "missing"),
        ("degrees", pd.to_datetime(["2024-03-31 10:00"]), "coords='hours'"),
        (Period(7), pd.to_datetime(["2024-03-31"]), "numbers in its unit"),
        ("degrees", ["NNE"], "NNE"),
        ("degrees", [], "empty"),
        ("degrees", [1, np.inf], "infinite"),
        ("degrees", [1, None], "missing"),
        ("degrees", pd.Series([1, None], dtype="Float64"), "missing"),
        ("degrees", np.ma.masked_equal([1, 5], 5), "masked"),
        ("degrees", [1, np.ma.masked], "masked"),
        ("degrees", MaskedColumn([1, 5], mask=[0, 1], unit="deg"), "masked"),
        ("degrees", Masked([1, 5] * u.deg, mask=[0, 1]), "masked"),
        ("degrees", [True, False], "bool"),
        ("degrees", [1j], "np.angle"),
        ("degrees", np.zeros((4, 2)), r"\(4, 2\)"),
        ("degrees", pd.DataFrame({"a": [1], "b": [2]}), "Choose one of: a, b"),
        ("degrees", [3] * u.km, "km"),
        ("latlon", [[120, 30]], "lonlat"),
        ("lonlat", [[30, 120]], "latlon"),
        ("latlon", [["3 E", "50 N"]], "swapped"),
        ("latlon", pd.DataFrame({"longitude": [3], "latitude": [50]}), "lonlat"),
        ("latlon", [[0, 999]], "longitude 999"),
        ("latlon", [[-999, 0]], "missing"),
        ("latlon", np.zeros((2, 5)), "column_stack"),
        ("latlon", [[1, 2], [3]], "differ in length"),
        ("latlon", [], "empty"),
        ("strikedip", [[10, -5]], "dip -5"),
        ("strikedip", [["999", "30W"]], "999"),
        ("dipdir", [["090", "30W"]], "does not fit"),
        ("decinc", SkyCoord(1, 2, unit="deg"), "radec"),
        ("vectors", SkyCoord(1, 2, unit="deg"), "radec"),
        ("vectors", [10, 90, 350], "coords"),
        ("vectors", [[1.0], [3.0], [5.0]], "coords"),
        ("vectors", pd.to_datetime(["2024-03-31 10:00"]), "hours"),
        ("vectors", np.ma.masked_equal([[1, 0], [0, 1]], 1), "NaN"),
    ],
)
def test_bad_values_are_named(coords, x, message):
    with pytest.raises(ValueError, match=message) as caught:
        resolve(coords).to_vectors(x)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


SPREAD = np.linspace(0.1, 0.9, 20)


@pytest.mark.parametrize(
    ("coords", "x", "message"),
    [
        ("radians", [10, 90, 350], "look like degrees"),
        ("degrees", 6.28 * SPREAD, "like radians"),
        ("degrees", [10, 1234.5], "wrapped"),
        ("compass", [10, -99.9, 350], "-99.9"),
        ("compass", [-1, -1, 350], "-1"),
        ("latlon", np.column_stack([SPREAD, 6 * SPREAD]), "like radians"),
        ("radec", np.column_stack([24 * SPREAD, 90 * SPREAD]), "like hours"),
    ],
)
def test_doubtful_values_warn_as_data_only(coords, x, message):
    with pytest.warns(DirectionalWarning, match=message):
        resolve(coords).to_vectors(x)
    resolve(coords).to_vectors(x, data=False)


@pytest.mark.parametrize(
    ("coords", "values"),
    [
        ("compass", [-10, 350]),
        ("compass", [0, 360, -360]),
        ("degrees", [-180, 180, 540]),
        ("radians", [0, 2 * np.pi]),
        ("hours", ["00:00", "24:00", "12 am"]),
        (Period(7), [1, 8, 701]),
        ("latlon", [[90, 0], [90, 123]]),
        ("latlon", [[10, -180], [10, 180]]),
    ],
)
def test_one_direction_has_one_vector(coords, values):
    vectors = resolve(coords).to_vectors(values)
    assert (vectors == vectors[0]).all()


def test_input_is_not_changed_and_blocks_join_up():
    x = np.random.default_rng(0).uniform([0, 0], [360, 90], (150_000, 2))
    before = x.copy()
    for name in "lonlat", "strikedip":
        system = resolve(name)
        assert_allclose(system.from_vectors(system.to_vectors(x)) % 360, x, atol=1e-7)
    assert_array_equal(x, before)


@pytest.mark.parametrize("system", [*COORDINATES.values(), resolve(Period(365))], ids=repr)
def test_systems_pickle_and_take_no_points(system):
    assert pickle.loads(pickle.dumps(system)) == system == copy.deepcopy(system)
    one = np.eye((system.q or 3) + 1)[0]
    assert system.is_single(system.from_vectors(one))
    assert_allclose(np.abs(system.to_vectors(system.from_vectors(one))), [one], atol=1e-15)
    none = system.from_vectors(np.empty((0, len(one))))
    assert system.to_vectors(none, data=False).shape == (0, len(one))


def test_period():
    assert Period(365) == Period(365.0) == copy.deepcopy(Period(np.int64(365))) != Period(7)
    assert (repr(Period(365)), repr(Period(365.25))) == ("Period(365)", "Period(365.25)")
    for length in -1, np.nan, np.inf, "365", True, np.timedelta64(1, "D"):
        with pytest.raises(ValueError, match="positive number"):
            Period(length)


@pytest.mark.parametrize("step", [0.1, 0.25, 0.5, 1, 2, 2.5, 5, 10, 1 / 6])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_rounding_step(step, dtype):
    x = np.random.default_rng(0).normal([20, 200], 15, (500, 2))
    for rounded in np.round(x / step) * step, (np.floor(x / step) + 0.5) * step:
        found = resolve("latlon").rounding_step(rounded.astype(dtype))
        assert_allclose(np.degrees(found), step)


def test_no_rounding_step():
    x = np.random.default_rng(0).normal([20, 200], 15, (500, 2))
    half = np.column_stack([x[:, 0].round(), x[:, 1]])
    three_sites = np.repeat([[0, 0], [10, 10], [20, 30]], 50, axis=0)
    for values in x, x.round(3), half, three_sites, [[0, 0], [10, 20]]:
        assert resolve("latlon").rounding_step(values) is None


def test_every_compass_point_in_full():
    words = {"N": "north", "E": "east", "S": "south", "W": "west", "b": "by"}
    for k, point in enumerate(angle_text._POINTS):
        assert angle_text.parse_bearing(" ".join(words[c] for c in point)) == 11.25 * k
        mean = sum(np.exp(1j * np.radians(90 * "NESW".index(c))) for c in point if c != "b")
        assert abs(np.angle(mean / np.exp(1j * np.radians(11.25 * k)), deg=True)) < 34


def test_plain_input_imports_no_other_library():
    code = (
        "import sys; from dirkde_nb.coords.on_the_sphere import resolve;"
        "resolve('hours').to_vectors(['23:30']); resolve('radec').to_vectors([[1, 2]]);"
        "assert not {'pandas', 'astropy', 'xarray'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("coords", "x", "at", "density"),
    [
        ("compass", [350, 10], [0, 360, -360, 720, "N"], 0.01866698946),
        ("degrees", [-10, 10], [0, 360], 0.01866698946),
        ("radians", np.radians([350, 10]), [0, 2 * np.pi], 1.069539712),
        ("hours", ["23:30", "00:30"], ["00:00", 24, dt.time(0)], 0.299219668),
        (Period(36), [35, 1], [0, 36], 0.1866698946),
    ],
)
def test_densities_are_per_unit_across_the_seam(coords, x, at, density):
    kde = clone(dk.DirectionalKDE(10**-0.5, coords=coords)).fit(x)
    assert_allclose(kde.pdf(at), density, rtol=1e-8)
    assert np.ndim(kde.pdf(at[0])) == 0


def test_the_date_line():
    kde = dk.DirectionalKDE(0.1, coords="latlon").fit([[0, 179]])
    assert_allclose(kde.pdf([[0, 180], [0, -180]]), 15.67493023, rtol=1e-8)


def test_a_sample_comes_back_in_the_users_units():
    for name, system in COORDINATES.items():
        centre = system.from_vectors(np.array([0.6, -0.8] if system.q == 1 else [0.48, -0.64, 0.6]))
        draws = dk.DirectionalKDE(1e-4, coords=name).fit([centre]).sample(20, random_state=0)
        assert_allclose(draws, np.broadcast_to(centre, draws.shape), atol=0.05)
