"""What a file declares is believed: its gaps, units, frames, epochs and layout."""

import datetime
import io
import json
import warnings

import netCDF4
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xarray as xr
from advice import INPUTS, advice, fits_table, read, saved
from astropy.io import fits, votable
from astropy.table import Table

import dirkde_nb as dk

pytestmark = pytest.mark.filterwarnings("error::dirkde_nb.CoordinateWarning")


def parquet(**columns):
    return saved(lambda file: pq.write_table(pa.table(columns), file))


def sheet(rows, shown_as="General", hidden_rows=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
        book.active.cell(book.active.max_row, 1).number_format = shown_as
    if hidden_rows:
        old = book.create_sheet("old")
        old.sheet_state = "hidden"
        for row in hidden_rows:
            old.append(row)
    return saved(book.save)


def mode_of(found, coords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dk.DirectionalWarning)
        return dk.DirectionalKDE(coords=coords).fit(found.values).modes()[0]


def test_nulls_in_a_category_are_missing():
    winds = pa.array(["N", None, "E", None, "SW"]).dictionary_encode()
    found = read(parquet(dir=winds))
    assert (found.values.tolist(), found.dropped) == ([0, 90, 225], {"missing": 2})
    with pytest.raises(ValueError, match="index 1.*missing"):
        dk.DirectionalKDE(0.3, "compass").fit(winds)


def test_netcdf_drops_what_is_invalid_or_unwritten(netcdf):
    found = read(netcdf(dir=([270, -99], {"valid_min": 0.0})))
    assert (found.values.tolist(), found.dropped) == ([270], {"missing": 2})


@pytest.mark.parametrize("cards, expected", [({"TSCAL1": 0.1}, 9), ({"TZERO1": 180}, 270)])
def test_a_fits_null_is_the_stored_value(cards, expected):
    content = fits_table([fits.Column("dir", "I", null=-99, array=[90, -99])], TLMIN1=0)
    ((key, value),) = cards.items()
    card = content.index(b"TLMIN1")
    content = content[:card] + fits.Card(key, value).image.encode() + content[card + 80 :]
    found = read(content)
    assert (found.values.tolist(), found.dropped) == ([expected], {"missing": 1})


@pytest.mark.parametrize("form", ["I5", "F5.0"])
def test_a_fits_table_in_text_has_nulls_too(form):
    content = fits_table([fits.Column("dir", form, null="NULL", array=[90, 123])], fits.TableHDU)
    found = read(content.replace(b"  123", b"NULL ").replace(b" 123.", b"NULL "))
    assert (found.values.tolist(), found.dropped) == ([90], {"missing": 1})


def test_ecsv_declares_radians():
    with pytest.warns(dk.CoordinateWarning, match="in radians, so it was converted"):
        found = read(INPUTS / "radians.ecsv", "radec")
    assert mode_of(found, "radec") == pytest.approx([198.1, -23.3], abs=0.06)


@pytest.mark.parametrize(
    "unit, number",
    [("0.1deg", 900), ("mrad", 500 * np.pi), ("arc_minute", 5400), ("rad", np.pi / 2)],
)
def test_declared_units_are_converted(netcdf, unit, number):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The header gives column dir in radians")
        assert read(netcdf(dir=([number], {"units": unit}))).values == pytest.approx([90])


def test_an_unknown_unit_is_not_passed_over(netcdf):
    for unit in "m s-1", "degC", "deg/s", "degrees x 10", "degrees from east", "h":
        path = netcdf(dir=([5], {"units": unit}))
        assert advice(path) == [{"units": "degrees"}] and read(path, units="degrees").values == 5


def test_a_data_array_in_radians():
    angles = xr.DataArray([3.0, 3.1, 3.2], attrs={"units": "radian"})
    with pytest.warns(dk.CoordinateWarning, match="were converted"):
        assert dk.describe(angles, "degrees").mean == pytest.approx(np.degrees(3.1))
    stale = angles.copy(data=np.degrees(angles.values))
    with pytest.warns(dk.CoordinateWarning, match="were not converted"):
        assert dk.describe(stale, "degrees").mean == pytest.approx(np.degrees(3.1))


def test_components_in_different_units(netcdf):
    path = netcdf(u=([1], {"units": "m s-1"}), v=([100], {"units": "cm/s"}))
    assert read(path, components="u,v").values == pytest.approx([225])
    assert read("u (m/s),v (cm/s)\n1,100\n1,100", components="u,v").values[0] == pytest.approx(225)
    u, v = (xr.DataArray([x], attrs={"units": s}) for x, s in [(1.852, "km/h"), (1, "knots")])
    assert dk.from_components(u, v) == pytest.approx([225])
    with pytest.raises(ValueError, match="Convert them to one unit"):
        dk.from_components(u, v.assign_attrs(units="Beaufort"))


def test_a_declared_frame_is_not_taken_for_icrs():
    columns = [fits.Column(name, "D", array=[40.0]) for name in ("RA", "DEC")]
    stars = votable.from_table(Table({"RA": [40.0], "DEC": [40.0]}))

    def with_system(system, equinox):
        stars.resources[0].coordinate_systems[:] = []
        stars.resources[0].coordinate_systems.append(
            votable.tree.CooSys(ID="c", system=system, equinox=equinox)
        )
        return saved(stars.to_xml)

    old = [{"RADESYS": "FK4"}, {"EQUINOX": 1950.0}, {"RADESYS": "FK5", "EQUINOX": 1975.0}]
    for content in *(fits_table(columns, **cards) for cards in old), with_system("eq_FK4", "B1950"):
        assert advice(content, "radec") == [{"coords": "lonlat"}]
        assert read(content, "lonlat", "RA,DEC").values.tolist() == [[40, 40]]
    for content in fits_table(columns, EQUINOX=2000.0), with_system("eq_FK5", "J2000"):
        assert read(content, "radec").values.tolist() == [[40, 40]]


def test_fits_times_count_from_their_epoch():
    columns = [fits.Column("TIME", "D", "s", array=[6e8]), fits.Column("dir", "D", array=[5.0])]
    content = fits_table(columns, MJDREFI=51910, MJDREFF=7.428703703703703e-4, TIMESYS="TT")
    # From the start of 2001 in UTC, less five leap seconds.
    expected = np.datetime64("2001-01-01") + np.timedelta64(600_000_000 - 5, "s")
    assert abs(read(content, times="TIME").times[0] - expected) < np.timedelta64(1, "ms")
    assert read(content, dk.Period(1e9), "TIME").values.tolist() == [6e8]


@pytest.mark.parametrize(
    "units, calendar, expected",
    [
        ("seconds since 2019-04-02 22:00:02 0:00", "standard", "2019-04-02T22:00:03"),
        ("hours since 1992-10-8 15:15:42.5 -6:00", "gregorian", "1992-10-08T22:15:42.5"),
        ("minutes since 2020-01-01T00:00:00+01:00", "standard", "2019-12-31T23:01"),
        ("days since 2020-02-28", "noleap", "2020-03-01"),
        ("nanoseconds since 2020-01-01", "proleptic_gregorian", "2020-01-01"),
    ],
)
def test_cf_times(netcdf, units, calendar, expected):
    path = netcdf(time=([1, 2], {"units": units, "calendar": calendar}), dir=([1, 2, 3], {}))
    found = read(path, times="time")
    assert found.times[0] == np.datetime64(expected) and found.dropped == {"no time": 1}


def test_currents_go_towards(netcdf):
    u, v = ({"standard_name": f"{way}ward_sea_water_velocity"} for way in ("east", "north"))
    found = read(netcdf(u=([1], u), v=([1], v)), components="u,v")
    assert found.flow == "towards" and found.values == pytest.approx([45])


def test_a_small_patch_in_radians_is_doubted():
    with pytest.warns(dk.CoordinateWarning, match="units='radians'"):
        dk.DirectionalKDE(0.01, "radec").fit(read(INPUTS / "posterior.dat", "radec").values)
    found = read(INPUTS / "posterior.dat", "radec", units="radians")
    assert mode_of(found, "radec") == pytest.approx([198.1, -23.3], abs=0.06)


def test_gradians():
    found = read(INPUTS / "gon.csv", "dipdir")
    assert found.values == pytest.approx(0.9 * pd.read_csv(INPUTS / "gon.csv").to_numpy())
    assert read("a,b\n200,50\n200,50", "dipdir", "a,b", units="gon").values[0].tolist() == [180, 45]


def test_decimal_commas_in_typed_cells():
    found = read(INPUTS / "decimal_commas.xlsx", covariate="speed")
    typed = pd.read_excel(INPUTS / "decimal_commas.xlsx", decimal=",").speed
    assert found.covariate.tolist() == typed.tolist() and typed.max() < 10
    rows = [["dir", "speed"], ["302,6", "2,551"], [10, 1.234], ["1,5", "1.234"]]
    records = json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]])
    for content in sheet(rows), records:
        for decimal in None, ",":
            speeds = read(content, covariate="speed", decimal=decimal).covariate
            assert speeds.tolist() == [2.551, 1.234, 1234]
    unclear = sheet([["dir", "speed"], [10.5, "2,551"], [20.5, "3,001"]])
    assert advice(unclear, covariate="speed") == [{"decimal": ","}, {"decimal": "."}]


def test_a_merged_cell_holds_for_all_its_rows():
    found = read(INPUTS / "merged_sites.xlsx", "strikedip", where="Site=A")
    planes = pd.read_excel(INPUTS / "merged_sites.xlsx")[["Strike", "Dip"]]
    assert np.array_equal(found.values, planes[:20])


def test_durations_and_midnight_in_a_sheet():
    below = sheet([["angle"], [datetime.timedelta(hours=-33.5)]], "[h]:mm")
    assert read(below, "degrees").values.tolist() == [-33.5]
    assert (read(sheet([["time"], [0.5], [1]], "h:mm"), "hours").values % 24).tolist() == [12, 0]


def test_a_hidden_sheet_is_read_only_by_name():
    content = sheet([["dir"], [10], [20]], hidden_rows=[["dir"], [30], [40]])
    assert read(content).values.tolist() == [10, 20]
    assert read(content, table="old").values.tolist() == [30, 40]


def test_sun_time_of_a_frame_and_of_a_bare_date():
    times = pd.Series(pd.date_range("2024-06-01", periods=3, freq="5h", tz="Europe/Paris"))
    assert np.array_equal(dk.sun_time(times.to_frame(), 48, 2), dk.sun_time(times, 48, 2))
    for date in "2024-06-01", datetime.date(2024, 6, 1), np.datetime64("2024-06-01"):
        with pytest.raises(ValueError, match="no time of day"):
            dk.sun_time([date], 48, 2, timezone="UTC")
    assert dk.sun_time(["2024-06-01 00:00"], 48, 30, timezone="UTC")[0] < 6


@pytest.mark.parametrize(
    "name, coords, options, rows, mode",
    [
        ("torsions.xvg", "degrees", {"columns": 1}, 80, 360 - 63),
        ("points_geo.parquet", "latlon", {}, 40, [47.00, 7.91]),
        ("pair_column.parquet", "latlon", {"columns": "location"}, 40, [47.00, 7.91]),
        ("adcp_stacked.nc", "compass", {"components": "vel.E,vel.N", "towards": True}, 120, 36),
    ],
)
def test_good_data_are_read(name, coords, options, rows, mode):
    found = read(INPUTS / name, coords, **options)
    assert len(found.values) == rows and not found.dropped
    assert mode_of(found, coords) == pytest.approx(mode, abs=0.6)


def test_a_cluster_may_run_on_past_a_full_turn():
    with pytest.warns(dk.CoordinateWarning, match="runs on past 360"):
        found = read(INPUTS / "dec_past_360.xlsx", "decinc")
    assert found.values == pytest.approx(pd.read_excel(INPUTS / "dec_past_360.xlsx").values % 360)


def test_the_time_may_come_before_the_date():
    found = read(INPUTS / "time_then_date.csv", times="Date", dates="dmy")
    table = pd.read_csv(INPUTS / "time_then_date.csv")
    assert np.array_equal(found.values, table.dir)
    assert np.array_equal(found.times, pd.to_datetime(table.Date, format="%H:%M:%S %d/%m/%Y"))


def test_json_from_pandas_with_notes_beside_it():
    found = read(INPUTS / "pandas_meta.json", times="index")
    bearings = json.loads((INPUTS / "pandas_meta.json").read_text())["dir"]
    assert found.values.tolist() == list(bearings.values())
    assert np.array_equal(found.times, np.array(list(map(int, bearings)), "datetime64[ms]"))


def test_a_timestamp_may_leave_out_midnight():
    found = read(INPUTS / "midnight_dropped.csv", "hours")
    assert len(found.values) == 60 and found.values[0] == 0
    assert mode_of(found, "hours") == pytest.approx(23 + 39 / 60, abs=1 / 60)


@pytest.mark.parametrize("entry", ["999", "-9999", "ERR", "412.5", "2021-03-01", "12x45"])
def test_only_a_code_is_to_be_declared_missing(entry):
    offered = advice(f"dir,n\n10,1\n200,1\n30,1\n{entry},1\n40,1", columns="dir")
    assert offered == ([{"missing": entry}] if entry in ("999", "-9999", "ERR") else [])


def test_embeddings_saved_by_pandas():
    vectors = dk.Uniform(7).sample(5, 0)
    frame = pd.DataFrame({"id": range(6), "embedding": [*vectors, None]})
    found = read(saved(frame.to_parquet), "vectors", "embedding")
    assert np.array_equal(found.values, vectors) and found.dropped == {"missing": 1}


def test_a_column_that_nobody_asked_for_is_in_nobodys_way(netcdf):
    clock, lists = pa.array([1, 2], pa.time64("ns")), pa.array([[1, None], [3]])
    assert read(parquet(at=clock, tags=lists, dir=[10, 20])).values.tolist() == [10, 20]
    with pytest.raises(ValueError, match="explode"):
        read(parquet(tags=lists, dir=[10, 20]), covariate="tags.1")
    months = {"units": "months since 2000-01-01", "bounds": "time_bnds"}
    path = netcdf(time=([0, 1, 2], months), dir=([10, 20, 30], {}))
    with netCDF4.Dataset(path, "a") as file:
        file.createDimension("ends", 2)
        file.createVariable("time_bnds", "f8", ("time", "ends"))[:] = 0
    assert read(path).values.tolist() == [10, 20, 30]
    with pytest.raises(ValueError, match="months since"):
        read(path, times="time")


def test_json_with_a_table_for_each_station():
    offered = advice(INPUTS / "meteo_two.json")
    rows = {one["table"]: len(read(INPUTS / "meteo_two.json", **one).values) for one in offered}
    assert rows == {"1.hourly": 96, "1.daily": 2, "2.hourly": 96, "2.daily": 2}


@pytest.mark.parametrize("code", [7844, 4674])
def test_geojson_in_a_national_frame(code):
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
    point = {"type": "Point", "coordinates": [140, -30], "crs": crs}
    assert read(json.dumps(point), "latlon").values.tolist() == [[-30, 140]]


def test_ecsv_with_a_long_header():
    table = Table({"dir": [np.pi]}, units={"dir": "rad"}, meta={"notes": ["word " * 20] * 2000})
    table.write(text := io.StringIO(), format="ascii.ecsv")
    with pytest.warns(dk.CoordinateWarning, match="converted"):
        assert read(text.getvalue()).values.tolist() == [180]


def test_json_records_under_their_numbers_keep_them():
    content = json.dumps({"version": 2, "stations": {"101": {"dir": 10}, "102": {"dir": 20}}})
    assert read(content, labels="index").labels.tolist() == ["101", "102"]


def test_a_name_that_starts_with_an_at_sign_is_no_comment():
    found = read("user,dir\nann,5\n@bob,10\n@Cy,20\ndee,30\n")
    assert found.values.tolist() == [5, 10, 20, 30] and not found.dropped
