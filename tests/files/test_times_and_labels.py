"""The columns that go beside the directions: times, groups, labels and a second variable."""

import re

import numpy as np
import pandas as pd
import pytest
from advice import INPUTS, advice, options_in, read
from numpy.testing import assert_allclose, assert_array_equal

import dirkde_nb as dk
from dirkde_nb.coords import timestamps
from dirkde_nb.files.field_values import local_clock

pytestmark = pytest.mark.filterwarnings("error::dirkde_nb.basics.geometry.DirectionalWarning")

WHEN = pd.DatetimeIndex(["1998-12-31 23:50", "2024-03-01 09:05", "2024-03-02 00:00"])
SPELLINGS = [
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M:%S.%fZ",
    "%Y/%m/%d %H:%M",
    "%Y:%m:%d %H:%M:%S",
    "%Y%m%dT%H%M%S",
    "%Y%m%d%H%M",
    "%d.%m.%Y %H:%M",
    "%m/%d/%Y %I:%M:%S %p",
    "%m/%d/%y %H:%M",
    "%d-%b-%y %H:%M",
    "%B %d, %Y at %I:%M %p",
    "%a, %d %b %Y %H:%M:%S GMT",
    "%a %b %d %H:%M:%S CET %Y",
    "%d/%b/%Y:%H:%M:%S +0000",
    "%Y年%m月%d日 %H:%M",
]


def with_times(titles, spelling):
    rows = (f"{10 * k};{time.strftime(spelling)}\n" for k, time in enumerate(WHEN, 1))
    return f"dir;{titles}\n" + "".join(rows)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_timestamps(spelling):
    found = read(with_times("t", spelling), times="t")
    assert_array_equal(found.times, WHEN.values)
    assert not found.times_from_values and found.values.tolist() == [10, 20, 30]


@pytest.mark.parametrize(
    ("titles", "spelling"),
    [
        ("YY;MM;DD;hh;mm", "%y;%m;%d;%H;%M"),
        ("day;month;year;hour;minute;second", "%d;%m;%Y;%H;%M;%S"),
        ("a;b;c;d;e", "%Y;%m;%d;%H;%M"),
        ("year;doy;hhmm", "%Y;%j;%H%M"),
        ("date;time", "%d/%m/%Y;%H:%M"),
        ("date;time", "%Y%m%d;%H%M"),
        ("date;hour;minute", "%Y-%m-%d;%H;%M"),
        ("year;month;day;time", "%Y;%b;%d;%I:%M %p"),
    ],
)
def test_joined_columns(titles, spelling):
    text, joined = with_times(titles, spelling), titles.replace(";", "+")
    assert_array_equal(read(text, columns="dir", times=joined).times, WHEN.values)
    clock = read(text, "hours", joined)
    assert_array_equal(clock.times, WHEN.values)
    assert_allclose(clock.values, WHEN.hour + WHEN.minute / 60)


@pytest.mark.parametrize("per_second", [1, 10**3, 10**9])
def test_unix_times(per_second):
    text = f"dir,t\n10,{1700071200 * per_second}\n20,{1700071260 * per_second}\n"
    assert read(text, times="t").times[1] == np.datetime64("2023-11-15T18:01")


def test_numbers_dates_and_offsets():
    assert read("dir;t\n1;0,5\n2;-3\n", times="t").times.tolist() == [0.5, -3]
    for first, second in ("2024-02-28", "2024-03-01"), ("20240228", "20240301"):
        days = np.diff(read(f"dir,t\n1,{first}\n2,{second}\n", times="t").times)
        assert days == np.timedelta64(2, "D")
    autumn = "dir,t\n1,2024-10-27T02:30+02:00\n2,2024-10-27T02:30+01:00\n"
    assert np.diff(read(autumn, times="t").times) == np.timedelta64(1, "h")


def test_day_and_month_in_doubt():
    text = "dir,t\n1,01/02/2024\n2,01/03/2024\n"
    steps = [np.diff(read(text, times="t", **way).times) for way in advice(text, times="t")]
    assert steps == [np.timedelta64(29, "D"), np.timedelta64(1, "D")]
    assert read(text, dk.Period(365), "t", dates="dmy").values.tolist() == [32, 61]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ("13/01/2024,01/14/2024", "Line 3, column t: '01/14/2024' is not a date in the order dmy"),
        ("2024-01-01,2024-02-30", "Line 3, column t: '2024-02-30' is not a date"),
        ("2024-01-01 10:00,2024-02-30 10:00", "Line 3, column t: '2024-02-30' is not a date"),
        ("10:00,11:00", r"no date.*times='DATE\+t'"),
        ("2024-01-01T10:00Z,2024-01-01T11:00", "Line 3.*no UTC offset"),
    ],
)
def test_bad_times(times, message):
    with pytest.raises(ValueError, match=message):
        read("dir,t\n1,{}\n2,{}\n".format(*times.split(",")), times="t")


def test_times_of_day_keep_their_instants():
    found = read(INPUTS / "bursts.csv", "hours")
    assert found.times_from_values and len(found.times) == 120
    assert_allclose(
        (found.times - found.times.astype("M8[D]")) / np.timedelta64(1, "h"), found.values
    )
    assert not read(
        INPUTS / "bursts.csv", "hours", "timestamp", times="timestamp"
    ).times_from_values
    assert read("t\n10:00\n", "hours").times is None
    assert read("t\n45352.75\n", "hours", units="days").times == np.datetime64("2024-03-01T18:00")
    apart = read("Date,Time\n2024-03-01,18:00\n2024-03-02,06:00\n", "hours")
    assert apart.times_from_values and np.diff(apart.times) == np.timedelta64(12, "h")


def test_bursts_with_dates_in_doubt():
    text = "t\n1/2/2024 10:00:00\n1/2/2024 10:00:05\n"
    with pytest.warns(dk.DirectionalWarning, match="Bursts") as caught:
        assert read(text, "hours").times is None
    assert read(text, "hours", **options_in(caught[0].message)[0]).times_from_values


def test_other_columns_follow_the_rows_that_are_kept():
    text = (
        "dir,name,year,sex,nox,t\n10,Amy,1975,M,-2.5,0\nNA,Amy,1975,F,1,1\n20,Amy,1980,F,999,2\n"
        "30,NA,1980,F,3,3\n40,Bob,1980,,4,4\n50,Bob,1980,?,5,5\n60,Bob,1980,M,6,\n"
    )
    roles = {"groups": "name+year", "labels": "sex", "covariate": "nox", "times": "t"}
    with pytest.warns(dk.DirectionalWarning, match="missing='nox=999'"):
        read(text, **roles)
    found = read(text, missing=["nox=999", "sex=?", 0], **roles)
    assert (found.values.tolist(), found.times.tolist()) == ([10, 30], [0, 3])
    assert (found.groups.tolist(), found.labels.tolist()) == (["Amy 1975", "NA 1980"], ["M", "F"])
    assert found.covariate.tolist() == [-2.5, 3]
    assert found.dropped == {"missing": 2, "no label": 2, "no time": 1}


def random_times(n):
    seconds = np.random.default_rng(0).uniform(0, 1.8e9, n)
    return pd.to_datetime(seconds, unit="s").round("ms")


@pytest.mark.parametrize("spelling", [*SPELLINGS[:5], *SPELLINGS[6:], "%H:%M:%S,%f -0330"])
@pytest.mark.parametrize("padded", [True, False])
def test_many_timestamps_are_read_as_each_one_is(spelling, padded, monkeypatch):
    monkeypatch.setattr(timestamps, "FEW", 0)
    start = pd.Timestamp("2023-02-20")
    times = (start + (random_times(200) - pd.Timestamp(0)) / 1000).round("ms")  # in three weeks
    texts = [time.strftime(spelling) for time in times]
    texts = texts if padded else [re.sub(r"(^| )0(?=\d)", r"\1", text) for text in texts]
    stamps = timestamps.Stamps()
    assert_array_equal(stamps.many(np.array(texts, object)), list(map(stamps.one, texts)))


@pytest.mark.parametrize("spelling", [*SPELLINGS[:5], *SPELLINGS[6:], "%H:%M:%S,%f -0330"])
def test_timestamps_over_many_years_are_read_as_each_one_is(spelling, monkeypatch):
    monkeypatch.setattr(timestamps, "FEW", 0)
    texts = [t.strftime(spelling).replace(" 0", " ").lstrip("0") for t in random_times(40)]
    texts = np.array([text for text in texts if text[0] != ":"], dtype=object)
    stamps = timestamps.Stamps()
    rows = stamps.many(texts)
    read = ~np.isnan(rows[:, timestamps.HOUR])
    # A year after the clock is part of the ending, and only the commonest endings are tried.
    assert read.sum() >= 8 if spelling.endswith("%Y") else read.all()
    assert_array_equal(rows[read], [stamps.one(text) for text in texts[read]])


@pytest.mark.parametrize("odd", ["now", "2024-03-01 23:59:60", "2024-03-02 24:00:00", "2024-03-02"])
def test_an_odd_timestamp_does_not_mislead_the_rest_of_its_day(odd, monkeypatch):
    monkeypatch.setattr(timestamps, "FEW", 0)
    texts = [odd, "2024-03-02 10:00:00", "2024-03-02 11:00:00", "2024-03-03 11:00:00"]
    stamps = timestamps.Stamps()
    rows = stamps.many(np.array(texts, object))
    assert np.isnan(rows[0, timestamps.HOUR]) and rows[-1, timestamps.HOUR] == 11
    for text, row in zip(texts, rows, strict=True):
        if not np.isnan(row[timestamps.HOUR]):
            assert_array_equal(row, stamps.one(text))


@pytest.mark.parametrize("zone", ["Europe/Paris", "Australia/Lord_Howe", "America/St_Johns"])
def test_a_column_moves_to_a_zone_as_each_timestamp_does(zone):
    texts = [time.isoformat() for time in random_times(300).tz_localize("UTC").tz_convert("EST")]
    found = read("\n".join(texts), "hours", timezone=zone)
    assert_allclose(found.values, list(map(local_clock(zone), texts)), atol=1e-9)
