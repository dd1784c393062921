"""A file is read as it was written, and whatever is inferred is said. So is what must not be."""

import json

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from advice import INPUTS, advice, fits_table, read
from astropy import units
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.table import MaskedColumn, Table
from astropy.time import Time, TimeDelta
from numpy.testing import assert_allclose

import dirkde_nb as dk
from dirkde_nb.cli import main
from dirkde_nb.coords.systems import resolve

pytestmark = pytest.mark.filterwarnings("error::dirkde_nb.CoordinateWarning")


def only_note(found):
    (sentence,) = found.notes
    return sentence


@pytest.mark.parametrize(
    "content, first",
    [
        (INPUTS / "degrees.csv", [48.85, 2.35]),
        (INPUTS / "degrees.nc", [48, 1]),
        (INPUTS / "degrees.fits", [10, 1]),
        ("lat,lon\ndegrees,degrees\n48.85,2.35\n", [48.85, 2.35]),
        ("LAT_DEGS,LON_DEGS\n48.85,2.35\n", [48.85, 2.35]),
        ("latitude(s),longitude(s)\n48.85,2.35\n", [48.85, 2.35]),
        ("Lat °N/°S,Lon °E/°W\n48.85,2.35\n", [48.85, 2.35]),
        ("lat,lon\n48.85 degrees,2.35 degs\n", [48.85, 2.35]),
    ],
)
def test_an_s_at_the_end_is_not_south(content, first):
    found = read(content, "latlon")
    assert found.values[0].tolist() == first and found.notes == ()


def test_the_same_holds_for_a_frame_a_dip_and_a_column_of_seconds():
    paris = pd.DataFrame({"latitude_degrees": [48.85], "longitude_degrees": [2.35]})
    assert resolve("latlon").to_numbers(paris).tolist() == [[48.85, 2.35]]
    assert read("strike,dip\n280,45 degs\n", "strikedip").values.tolist() == [[280, 45]]
    text = "lat (d),lat (m),lat (s),lon\n48,51,0,2\n"
    assert read(text, "latlon", "1+2+3,4").values.tolist() == [[48.85, 2]]


def test_a_change_of_sign_is_noted_or_for_a_frame_warned_of():
    assert "'Lat (S)' counts degrees south" in only_note(read("Lat (S),lon\n33.5,7\n", "latlon"))
    assert "signs were kept" in only_note(read("Lat (S),lon\n-33.5,7\n", "latlon"))
    assert "S and W negative" in only_note(read("lat,NS,lon\n33.5,S,7\n", "latlon"))
    assert "read as negative" in only_note(read("lat,lon\n(33.5),7\n1,2\n", "latlon"))
    assert "turned by 180°" in only_note(read("strike,dip\n90,80N\n", "strikedip"))
    south = xr.Dataset({"lat": ("k", [33.5], {"units": "degrees_south"}), "lon": ("k", [7.0])})
    with pytest.warns(dk.CoordinateWarning, match="made negative"):
        assert resolve("latlon").to_numbers(south).tolist() == [[-33.5, 7]]


def test_an_entry_s_own_hemisphere_outranks_the_name():
    with pytest.warns(dk.CoordinateWarning, match="north and east positive"):
        assert read("Lat (S),lon\n33 S,7\n2 N,8\n", "latlon").values[:, 0].tolist() == [-33, 2]


def test_letters_beside_a_longitude_need_not_be_its_side():
    text = "lat,lon,season\n48,2,W\n49,3,W\n"
    with pytest.warns(dk.CoordinateWarning, match=r"join them to it as lon\+season"):
        assert read(text, "latlon").values[:, 1].tolist() == [2, 3]
    assert read(text, "latlon", "lat,lon+season").values[:, 1].tolist() == [-2, -3]
    assert read("lat,a,lon,b\n48,S,2,W\n", "latlon").values.tolist() == [[-48, -2]]


@pytest.mark.parametrize(
    "text, options, words",
    [
        ("dir\n10\n(270)\n30\n", {}, "may be negative"),
        ("dir\nN\nNest\nS\n", {}, "'Nest' is neither"),
        ("dir,ws\n10,5 m/s\n20,9 kt\n", {"speed": "ws"}, "mixes knots and m/s"),
    ],
)
def test_an_entry_with_two_meanings_is_refused(text, options, words):
    with pytest.raises(ValueError, match=words):
        read(text, **options)


def test_a_bird_named_max():
    found = read(INPUTS / "bird_named_max.csv", labels="bird")
    assert len(found.values) == 30 and sum(found.labels == "Max") == 10 and found.notes == ()


@pytest.mark.parametrize(
    "ending, kept",
    [
        ("Max,25", 4),
        ("Min,25\nSum,35", 5),
        ("Max,30\nMax,30", 5),
        ("Mean,25\nMean,27", 5),
        ("Max,30", 3),
        ("Min,10\nMax,30\nSum,60", 3),
        ("Mean,20\nMax,99", 3),
        ("Max:,25", 3),
        ("Total,60\nSource: us", 3),
    ],
)
def test_a_last_row_is_a_footer_only_if_it_can_be_nothing_else(ending, kept):
    found, rows = read(f"bird,dir\nAda,10\nBen,30\nCy,20\n{ending}\n"), 4 + ending.count("\n")
    assert len(found.values) == kept == rows - found.dropped.get("total or footer", 0)
    assert bool(found.notes) == (kept < rows)


def test_a_word_in_a_column_of_numbers_is_a_footer():
    found = read("day,dir\n1,10\n2,30\n3,20\n4,20\nMax,25\n", columns="dir")
    assert only_note(found) == "1 row was left out (total or footer): line 6."


def test_each_reason_for_leaving_rows_out_has_a_note():
    found = read("dir,ws\n" + "NA,1\n" * 7 + "0,0\n10,2\n#20,3\n", speed="ws")
    assert found.notes == (
        "7 rows were left out (missing): lines 2, 3, 4, 5, 6 and others.",
        "1 row was left out (calm): line 9.",
        "1 row was left out (commented out): line 11.",
    )


def test_no_byte_is_replaced():
    path = INPUTS / "shift_jis.csv"
    assert advice(path, labels="site") == [{"encoding": "shift_jis"}]
    found = read(path, labels="site", encoding="shift_jis")
    assert found.labels.tolist() == ["松", "松", "西", "西"] and found.notes == ()
    assert "taken to be cp1252" in only_note(read(path))  # the directions need no letters
    late = ("site,dir\n" + "A,10\n" * 300_000 + "Zürich,20\n").encode("cp1252")
    found = read(late, labels="site")
    assert found.labels[-1] == "Zürich" and "cp1252" in only_note(found)


@pytest.mark.parametrize(
    "saved_as, given",
    [("shift_jis", "utf-8"), ("shift_jis", "cp1252"), ("utf-8", "ascii"), ("utf-8", "latin-1")],
)
def test_a_wrong_encoding_is_an_error(saved_as, given):
    with pytest.raises(ValueError, match=f"not in the encoding '{given}'"):
        read("site,dir\n松,10\n西,20\n".encode(saved_as), labels="site", encoding=given)


def test_units_that_astropy_stored(tmp_path):
    with pytest.warns(dk.CoordinateWarning, match="converted"):
        found = read(INPUTS / "radians.parquet", "radec")
    assert_allclose(found.values, np.degrees(pd.read_parquet(INPUTS / "radians.parquet")))
    assert len(found.notes) == 2 and "from radians to degrees" in found.notes[0]
    table = Table({"ra": [1.0] * units.hourangle, "dec": [1.0] * units.deg})
    table.write(content := tmp_path / "a.parquet")
    for coords in "radec", "lonlat":
        assert read(content, coords).values.tolist() == [[15, 1]]


def test_a_right_ascension_is_in_hours_whatever_the_coords():
    assert read("RA,Dec\n01:30:00,-00:30:00\n", "lonlat").values.tolist() == [[22.5, -0.5]]
    assert read("lon,lat\n01:30:00,-00:30:00\n", "lonlat").values.tolist() == [[1.5, -0.5]]


@pytest.mark.parametrize("name", ["dir_Arad", "dir (360°)", "wd_10_deg", "dir (h)", "dir_grad"])
def test_the_end_of_a_name_need_not_be_a_unit(name):
    found = read(f"{name},n\n20,1\n", columns=1)
    assert found.values == 20 and found.notes == ()


def test_times_of_day_in_a_declared_unit(netcdf):
    for unit, number in ("minutes", 930), ("s", 55_800):
        found = read(netcdf(time=([number] * 3, {"units": unit})), "hours", "time")
        assert_allclose(found.values, 15.5)
        assert f"from {unit} to hours" in only_note(found)
    assert "from hhmm" in only_note(read("t\n2330\n930\n", "hours"))


@pytest.mark.parametrize("name", ["fk4.ecsv", "epoch_1950.fits"])
def test_an_old_frame_is_refused_and_can_be_kept(name):
    (way,) = advice(INPUTS / name, "radec")
    found = read(INPUTS / name, **way)
    assert found.values[0, 0] == 10 and found.frame in only_note(found)


def test_icrs_has_no_equinox_and_galactic_names_are_not_equatorial():
    columns = [fits.Column(name, "D", array=[40.0]) for name in ("RA", "DEC")]
    assert read(fits_table(columns, RADESYS="ICRS", EQUINOX=1950.0), "radec").notes == ()
    assert read(fits_table(columns, EPOCH=2016.0), "radec").notes == ()
    with pytest.warns(dk.CoordinateWarning, match="coords='lonlat'"):
        read(INPUTS / "degrees.fits", "radec")


@pytest.mark.parametrize(
    "since, calendar, first",
    [
        ("2000-01-01 06", "standard", "2000-01-01T06"),
        ("2000-01-01T06Z", "standard", "2000-01-01T06"),
        ("2000-01-01  06:00 -6", "standard", "2000-01-01T12"),
        ("2000-01-01 +02:00", "standard", "1999-12-31T22"),
        ("2000-01-01 06:00", "utc", "2000-01-01T06"),
        ("2000-01-01 06:00", "julian", "2000-01-14T06"),
    ],
)
def test_origins_of_time(netcdf, since, calendar, first):
    time = [0, 1, 2], {"units": f"hours since {since}", "calendar": calendar}
    assert read(netcdf(time=time, dir=([1, 2, 3], {})), times="time").times[0] == np.datetime64(
        first
    )


def test_an_origin_with_only_an_hour_and_one_that_is_not_understood(netcdf):
    with pytest.warns(dk.CoordinateWarning, match="UTC"):
        assert read(INPUTS / "hour_only.nc", "hours").values.tolist() == [6, 7, 8]
    path = netcdf(time=([0, 1, 2], {"units": "hours since 2000-01-01 06:00 EST"}))
    with pytest.raises(ValueError, match="origin of time .* not understood"):
        read(path, "hours", "time")


def test_the_way_out_of_a_calendar_of_360_days(netcdf, tmp_path):
    time = [58, 59, 60], {"units": "days since 2001-01-01", "calendar": "360_day"}
    path = netcdf(time=time, dir=([1, 2, 3], {}))
    with pytest.raises(ValueError, match=r"convert_calendar\('standard', align_on='year'\)"):
        read(path, times="time")
    with xr.open_dataset(path) as data:
        data.convert_calendar("standard", align_on="year").to_netcdf(tmp_path / "b.nc")
    assert len(np.unique(read(tmp_path / "b.nc", times="time").times)) == 3


@pytest.mark.parametrize(
    "cards, seconds",
    [
        ({"MJDREF": 58849.0, "TIMEOFFS": 3600.0}, 3600),
        ({"MJDREF": 58849.0, "TIMEZERI": 3600, "TIMEZERF": 0.5}, 3600.5),
        ({"MJDREF": 58849.0, "TIMEZERO": 1.0, "TIMEUNIT": "d"}, 86_400),
        ({"MJDREF": 58849.0, "TIMESYS": "GPS"}, -18),
        ({"JDREF": 2458849.5}, 0),
        ({"DATEREF": "2020-01-01T00:00:00"}, 0),
    ],
)
def test_fits_origins_of_time(cards, seconds):
    columns = [fits.Column("TIME", "D", "s", array=[10.0]), fits.Column("dir", "D", array=[5.0])]
    since = read(fits_table(columns, **cards), times="TIME").times[0] - np.datetime64("2020-01-01")
    assert since / np.timedelta64(1, "s") == pytest.approx(10 + seconds, abs=1e-3)


@pytest.mark.filterwarnings("ignore:Time column")
@pytest.mark.parametrize("form", ["fits", "parquet", "ascii.ecsv"])
def test_astropy_s_times(form, tmp_path):
    seen = Time(["2020-01-01 06:00", "2020-01-02 18:30"]).tt
    Table({"seen": seen, "dir": [10.0, 20.0]}).write(path := tmp_path / "a", format=form)
    found = read(path, times="seen")
    errors = found.times - np.array(["2020-01-01T06:00", "2020-01-02T18:30"], "M8[us]")
    assert found.values.tolist() == [10, 20] and abs(errors).max() < np.timedelta64(1, "ms")


@pytest.mark.parametrize("form", ["fits", "parquet", "ascii.ecsv"])
def test_astropy_s_masks_and_durations(form, tmp_path):
    table = Table({"dir": MaskedColumn([10.0, 0, 200], mask=[0, 1, 0])})
    table["t"] = TimeDelta([1, 2, 3] * units.h)
    options = {} if form == "parquet" else {"serialize_method": {"dir": "data_mask"}}
    table.write(path := tmp_path / "a", format=form, **options)
    assert read(path, columns="dir").dropped == {"missing": 1}
    assert_allclose(read(path, "hours", "t").values, [1, 2, 3])


@pytest.mark.parametrize(
    "text, coords, words",
    [
        ("Azimuth (mils)\n100\n", "compass", "says 'mils'"),
        ("Dir (deg CCW from E)\n90\n", "compass", "says 'CCW'"),
        ("lat,lon (positive west)\n10,70\n", "latlon", "north and east positive"),
        ("RA (B1950),Dec (B1950)\n10,70\n", "radec", "old frame"),
    ],
)
def test_a_convention_that_is_not_followed_draws_a_warning(text, coords, words):
    with pytest.warns(dk.CoordinateWarning, match=words):
        read(text, coords)
    read("Dir (deg CCW from E)\n90\n", "degrees")
    read("lat,lon (positive east)\n10,70\n", "latlon")


def test_numbers_from_an_origin_are_not_times_of_day(netcdf):
    with pytest.raises(ValueError, match="count from an origin"):
        read("t (hours since 2020-01-01 06:00)\n1\n2\n", "hours", 1)
    time = [1, 2, 3], {"units": "hours after 2020-01-01 06:00:00 (UTC)"}
    assert read(netcdf(time=time), "hours", timezone="UTC").values.tolist() == [7, 8, 9]


def test_netcdf_groups_share_the_times_above_them(tmp_path):
    with netCDF4.Dataset(path := tmp_path / "a.nc", "w") as file:
        file.createDimension("time", 2)
        file.createVariable("time", "f8", "time")[:] = [0, 1]
        file["time"].units = "days since 2020-01-01"
        for k, name in enumerate(["low", "high"]):
            file.createGroup(name).createVariable("dir", "f8", "time")[:] = [k, 10]
    ways = advice(path, times="time")
    assert [read(path, times="time", **way).values[0] for way in ways] == [0, 1]


def test_a_declared_meaning_outranks_the_request(netcdf):
    (way,) = advice(INPUTS / "swapped.nc", "latlon", "x,y")
    assert read(INPUTS / "swapped.nc", "latlon", **way).values[0].tolist() == [1, 70]
    a, b = ({"standard_name": f"{way}ward_wind"} for way in ("north", "east"))
    assert advice(netcdf(a=([1], a), b=([0], b)), components="a,b") == [{"components": "b,a"}]
    assert advice("u10,v10\n1,2\n", components="v10,u10") == [{"components": "u10,v10"}]


def test_a_known_frame_is_not_overruled(tmp_path):
    kde = dk.DirectionalKDE(0.2, "radec").fit([[10, 20], [12, 21]])
    with pytest.raises(ValueError, match="in the frame icrs, and frame='galactic' would only"):
        kde.region(0.5).to_moc("galactic")
    for name in "a.fits", "a.multiorder.fits", "a.moc", "a.csv":
        with pytest.raises(ValueError, match="only relabel"):
            dk.write_density(kde, tmp_path / name, frame="galactic")
    assert not list(tmp_path.iterdir()) and kde.region(0.5).to_moc("equatorial")


def test_the_command_gives_the_notes(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text(
        "Lat (S),lon,g,y\n" + "33,7,a,1\n34,8,b,2\n35,7,a,4\n" * 6
    )
    words = [str(path), "--coords", "latlon", "--bandwidth", "0.1"]
    for more in [], ["--by", "g"], ["--with", "y"], ["--mean-of", "y"]:
        assert main([*words, *more]) == 0
        assert "note       The column 'Lat (S)' counts degrees south" in capsys.readouterr().out
        assert main([*words, *more, "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["notes"] == list(read(path, "latlon").notes)


def test_the_command_keeps_a_file_s_frame(tmp_path, capsys):
    stars = SkyCoord([10, 12, 15], [20, 21, 19], unit="deg", frame="galactic")
    Table({"c": stars}).write(path := tmp_path / "a.ecsv")
    words = [str(path), "--coords", "lonlat", "--bandwidth", "0.3"]
    assert main([*words, "--output", str(tmp_path / "a.fits")]) == 0
    assert fits.getval(tmp_path / "a.fits", "COORDSYS", 1) == "G"
    assert main([*words, "--frame", "ecliptic"]) == 1
    assert main([str(INPUTS / "degrees.fits"), *words[1:]]) == 0
    assert "taken to be galactic, from the names GLON and GLAT" in capsys.readouterr().out
