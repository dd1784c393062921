"""Units, hemispheres and layouts that once misled. Where a message advises, we follow it."""

import warnings

import numpy as np
import pytest
from advice import INPUTS, advice, mean_bearing, options_in, read
from numpy.testing import assert_allclose

import dirkde_nb as dk

pytestmark = pytest.mark.filterwarnings("error::dirkde_nb.basics.geometry.DirectionalWarning")


def doubt(content, coords, *arguments, **options):
    """The first warning from reading a file and fitting it."""
    with pytest.warns(dk.DirectionalWarning) as caught:
        dk.DirectionalKDE(0.2, coords).fit(read(content, coords, *arguments, **options).values)
    return str(caught[0].message)


def modes(values, coords, h=0.25):
    return dk.DirectionalKDE(h, coords).fit(values).modes()


def test_tens_of_degrees():
    assert modes(read(INPUTS / "tens.csv").values, "compass")[0] == pytest.approx(249, abs=5)
    for title in "dir (tens of degrees)", "Dir. du vent (10s deg)", "wd_10s_deg", "wd [10°]":
        assert read(f"{title},v\n32,1\n", columns=1).values == 320
    for title in "wd_10m_deg", "wd10 (deg)", "wd 10 deg", "wd_10_deg":  # the height of the mast
        assert read(f"{title},v\n32,1\n", columns=1).values == 32
    bare = "dir\n" + "".join(f"{k % 37}\n" for k in range(50))
    assert read(bare, **options_in(doubt(bare, "compass"))[0]).values.max() == 360


def test_a_legend_above_and_flags_beside():
    text = (
        '"Province","NOVA SCOTIA"\n"Latitude","44.88"\n"Identifier","YHZ"\n\n"E","Estimated"\n\n'
        '"Year","Temp","Wind Dir (10s deg)","Wind Dir Flag","Wind Spd","Weather"\n'
    ) + '"2003","12.1","29","","7","Clear"\n' * 12
    assert read(text).values.tolist() == [290] * 12
    with pytest.raises(ValueError, match="^There is no column 'gust'.*Wind Spd"):
        read(text, columns="gust")


def test_a_missing_code_is_quoted_as_the_file_has_it():
    for text, coords in ("dir (10s deg)\n32\n99\n", "compass"), ("RA (h),Dec\n1,2\n99,3", "radec"):
        assert read(text, coords, **advice(text, coords)[0]).dropped == {"missing": 1}


def test_sector_codes():
    path = INPUTS / "sector16.csv"
    found = read(path, **options_in(doubt(path, "compass"))[0])
    assert modes(found.values, "compass")[0] == pytest.approx(245, abs=6)


@pytest.mark.parametrize("name", ["radian_times.csv", "dayfrac.csv"])
def test_times_in_radians_or_days(name):
    found = read(INPUTS / name, "hours", **options_in(doubt(INPUTS / name, "hours"))[0])
    assert_allclose(np.sort(modes(found.values, "hours", 0.15)), [6 + 11 / 60, 19], atol=0.15)


@pytest.mark.parametrize("header", ["", "when\n", "Fecha y hora local\n"])
@pytest.mark.parametrize(
    "time",
    [
        "2024-03-01 오후 3:05:00",
        "2024. 3. 1. 오후 3:05",
        "2024-03-01 PM 3:05",
        "2024年3月1日 午後3:05",
        "2024/3/1 下午 03:05:00",
        "01/03/2024 3:05:00 p. m.",
        "01/03/2024 3:05:00\xa0p.\xa0m.",
        "March 1, 2024 3:05 PM",
        "3:05 p. m.",
    ],
)
def test_afternoon_markers(header, time):
    assert_allclose(read(f"{header}{time}\n", "hours").values, [15 + 5 / 60])


@pytest.mark.parametrize(
    "text",
    [
        "half,id,time\nPM,1,3:05\nAM,2,3:05\n",
        "time,id,half\n3:05,1,오후\n3:05,2,오전\n",
        "id time\n1 3:05:00 p. m.\n2 3:05:00 a. m.\n",
        "7 3:05:00 p. m.\n8 3:05:00 a. m.\n",
        "time,shift\n15:05,AM\n3:05,AM\n",
    ],
)
def test_afternoon_in_another_column(text):
    assert_allclose(read(text, "hours").values, [15 + 5 / 60, 3 + 5 / 60])


@pytest.mark.parametrize(
    "time", ["2024-03-01 晚上 7:05", "2024-03-01 3:05 CH", "3:05 night", "2024-03-01 3:05 (PM)"]
)
def test_a_word_beside_the_clock_is_never_passed_over(time):
    with pytest.raises(ValueError, match="not understood"):
        read(f"id,t\n1,{time}\n", "hours", "t")


@pytest.mark.parametrize(
    "text",
    [
        "GPSLatitudeRef,GPSLongitudeRef,File,GPSLatitude,GPSLongitude\nS,W,a,33.5,70.25\n",
        "GPSLatitude,GPSLongitude,GPSLatitudeRef,GPSLongitudeRef\n33.5,70.25,South,West\n",
        "GPSLatitude,GPSLatitudeRef,GPSLongitude,GPSLongitudeRef\n-33.5,S,-70.25,W\n",
        "lat,lon,NS,EW\n33.5,70.25,S,W\n",
        "S,33.5,W,70.25\n",
        "Lat (S),Lon (W)\n33.5,70.25\n",
        "Latitude [°S],Longitude °W\n33.5,70.25\n",
        "Lat (S),Lon (W)\n-33.5,-70.25\n",
        "lat,lon\ndegrees_south,degrees_west\n33.5,70.25\n",
    ],
)
def test_hemispheres_apart(text):
    assert read(text, "latlon").values.tolist() == [[-33.5, -70.25]]


def test_a_hemisphere_that_is_only_likely():
    assert "rename it 'latitude (S)'" in doubt("Lat S,lon\n33.5,7\n", "latlon")
    assert read("latitude (S),lon\n33.5,7\n", "latlon").values.tolist() == [[-33.5, 7]]


def test_names_that_disagree():
    path = INPUTS / "dip_first.csv"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read("Dip,Dip Direction\n26,80\n", "strikedip")
    assert read(path, **options_in(caught[0].message)[0]).values[0].tolist() == [80, 26]
    message = doubt(INPUTS / "not_sky.csv", "radec")
    assert "'z' was taken as the right ascension" in message
    assert len(read(INPUTS / "not_sky.csv", "radec", **options_in(message)[0]).values) > 2
    for names, coords in ("l,b", "lonlat"), ("ra,dec", "lonlat"), ("V1,V2", "latlon"):
        read(f"{names}\n1,2\n", coords)


def test_components():
    found = read(INPUTS / "uv.csv", components="u10,v10")
    assert mean_bearing(found.values) == pytest.approx(243, abs=1)
    current = read(INPUTS / "uv.csv", components=["u10", "v10"], towards=True)
    assert_allclose(current.values, (found.values + 180) % 360)
    assert (found.flow, current.flow) == ("from", "towards") and '"from"' in repr(found)
    text = "u,v\n3,4\n0,0\n0.1,0\n-9999,2\n,1\n"
    found = read(text, components="u,v", calm=0.5, **advice(text, components="u,v")[0])
    assert (found.speeds, found.dropped) == (5, {"calm": 2, "missing": 2})


def test_one_of_several_tables():
    found = read(INPUTS / "magic2.txt", "decinc", "dir_dec,dir_inc")
    assert len(found.values) == 12 and found.dropped == {}
    assert_allclose(modes(found.values, "decinc")[0], [10, 50], atol=3)
    assert_allclose(read(INPUTS / "magic2.txt", "decinc").values, found.values)
    assert len(read(INPUTS / "magic2.txt", "decinc", "azimuth,dip").values) == 20


@pytest.mark.parametrize(
    "text",
    [
        "tab\tsites\ndec\tinc\n1\t2\n3\t4\n>>>>>>>>>>\ntab\tsamples\nn\tdec\tinc\n7\t5\t6\n",
        "#Table\tA_one:\n#Name: A\ndec|inc\ndeg|deg\n1|2\n3|4\n\n#Table\tA_two:\ninc|dec\n6|5\n",
        "dec,inc\n1,2\n3,4\n\ninc,dec\n6,5\n",
        "dec,inc\n1,2\n3,4\ninc,dec\n6,5\n",
        "dec inc\n1 2\n3 4\n\nSecond survey\nn dec inc\n7 5 6\n",
        "dec,inc\n1,2\n3,4\n\nsite,dec,inc\n" + "A,5,6\n" * 30,
    ],
)
def test_two_tables_that_have_the_columns(text):
    first, second = (
        read(text, "decinc", "dec,inc", **way) for way in advice(text, "decinc", "dec,inc")
    )
    assert first.values.tolist() == [[1, 2], [3, 4]]
    assert np.unique(second.values, axis=0).tolist() == [[5, 6]]


def test_lines_keep_their_numbers_in_a_later_table():
    text = "tab\ta\nx\n1\n>>>>>>>>>>\ntab\tb\ndir\n10\n999\n"
    with pytest.raises(ValueError, match="Line 8: the bearing 999"):
        read(text, columns="dir")
    with pytest.raises(ValueError, match="no table 'c'.*a, b"):
        read(text, table="c")


def test_a_long_preamble():
    found = read(INPUTS / "mini.epw", columns=21, times="1+2+3+4")
    assert len(found.values) == 200 and found.dropped == {} and found.columns == ("21",)


def test_a_row_of_units_with_numbers_in_it():
    found = read(INPUTS / "vizier_unit.tsv", "radec")
    assert len(found.values) == 4 and found.dropped == {}


def test_one_column_with_spaces():
    found = read(INPUTS / "exif.csv", "hours")
    assert len(found.values) == 40 and found.times[0] == np.datetime64("2024-05-01T06:20:44")
    assert read("date time\n2024-05-01 06:30\n", "hours", "time").values == 6.5


BULLETIN = """\
id,author,date,lat,lon,by,mag
1,ISC,2024-01-05,35.5,140.25,ISC,5.1
2,ISC,2024-01-06,-20.5,-175.0,ISC,4.9,NEIC,5.0
3,NEIC,2024-01-07,38.0,22.5,ISC,4.2,NEIC,4.4,ATH,4.1
"""


@pytest.mark.parametrize("separator", ",;\t ")
def test_ragged_rows(separator):
    found = read(BULLETIN.replace(",", separator), "latlon")
    assert found.values.tolist() == [[35.5, 140.25], [-20.5, -175], [38, 22.5]]


def test_a_bulletin_whose_usual_row_is_twice_as_long_as_its_header():
    rows = (f"{k},{k}.5,-{k}.25,ISC" + ",NEIC,5.0" * 3 * (k % 3 > 0) for k in range(30))
    found = read("id,lat,lon,by\n" + "\n".join(rows), "latlon")
    assert found.values.tolist() == [[k + 0.5, -k - 0.25] for k in range(30)]


@pytest.mark.parametrize(
    "text",
    [
        "site,lat,lon\nA,1.5,2.5\nPier, 2,3.5,4.5\nB,5.5,6.5\n",
        "n,lat,lon\n900,1.5,2.5\n1,020,3.5,4.5\n800,5.5,6.5\n",
        "lat,lon\n1,2\n3,5,4\n5,6\n",
        "lat,lon\n7.5,1.5,2.5\n8.5,3.5,4.5\n",
    ],
)
def test_long_rows_that_may_have_slipped(text):
    with pytest.raises(ValueError, match="are expected"):
        read(text, "latlon")


@pytest.mark.parametrize("text", ["t\n45352.75", "t\n1700071200", "t\n1800.0"])
def test_a_time_of_day_in_another_unit(text):
    assert read(text, "hours", **advice(text, "hours")[0]).values == 18
