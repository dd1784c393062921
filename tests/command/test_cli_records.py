"""The command on dependent, clumpy and unusually written records."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from astropy.io import fits
from numpy.testing import assert_allclose
from shapely.geometry import Point, shape

import dirkde_nb as dk

RNG = np.random.default_rng(0)
VISITS = np.r_[RNG.normal(6, 0.7, 40), RNG.normal(19, 0.7, 20)] + 24 * np.arange(60)
SCATTER = np.random.default_rng(1).normal([10, 20], 5, (40, 2))
STAMPS = pd.Timestamp("2024-03-01") + pd.to_timedelta(
    (VISITS[:, None] * 3600 + [0, 1, 3]).ravel().round(), unit="s"
)


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def test_bursts_in_timestamps_are_allowed_for_and_named(dirkde):
    report = dirkde("in.csv --coords hours --json", csv(time=STAMPS))
    assert 45 < report["effective_n"] < 75 and "bursts" in report["warnings"][0]
    modes = report["supported_modes"]
    assert_allclose([mode["location"] for mode in modes], [6, 19], atol=0.5)
    assert_allclose([mode["mass"] for mode in modes], [2 / 3, 1 / 3], atol=0.01)
    assert "67% of the mass" in dirkde("in.csv --coords hours")


@pytest.mark.parametrize("name", ["groups", "times"])
def test_groups_and_times_give_what_python_gives(dirkde, name):
    bearings = (np.repeat(VISITS, 3) * 15 + np.tile([0, 0.013, 0.029], 60)) % 360
    labels = np.repeat(np.arange(60), 3) if name == "groups" else np.arange(180)
    line = f"in.csv --coords compass --columns wd --{name} k --json"
    report = dirkde(line, csv(wd=bearings, k=labels))
    kde = dk.DirectionalKDE(coords="compass").fit(bearings, **{name: labels})
    assert_allclose(
        [report["bandwidth"], report["effective_n"]], [kde.bandwidth_, kde.selection_.n]
    )
    assert report["effective_n"] < 90 and report["dependence"] == kde.selection_.dependence
    assert "--times or --groups" in dirkde("in.csv --coords compass --columns wd")
    assert "--times or --groups" not in dirkde(line.removesuffix(" --json"))


def test_noise_is_not_reported_as_a_mode(dirkde):
    angles = np.random.default_rng(1).vonmises(1, 3, 300)
    report = dirkde("in.csv --coords radians --bandwidth 0.08 --json", csv(a=angles))
    assert len(report["modes"]) > 2 and len(report["supported_modes"]) == 1


def test_following_the_advice_to_adapt(dirkde):
    rng = np.random.default_rng(0)
    places = np.vstack([rng.normal([48, 2], 0.01, (200, 2)), rng.normal([20, 30], 15, (200, 2))])
    said = dirkde("in.csv --coords latlon", csv(lat=places[:, 0], lon=places[:, 1]))
    assert said.count("--adaptive") == 1
    report = dirkde("in.csv --coords latlon --adaptive --json")
    low, _, high = report["local_bandwidths"]
    assert report["method"] == "adaptive" and high > 100 * low and not report["warnings"]
    assert "no --bandwidth" in dirkde("in.csv --coords latlon --adaptive --bandwidth rot", status=2)


def test_bandwidths_in_everyday_units(dirkde):
    text = "lat,lon\n10,20\n11,22\n"
    assert "(50 km)" in dirkde("in.csv --coords latlon --bandwidth 50km", text)
    assert "--bandwidth 10deg" in dirkde("in.csv --coords latlon --bandwidth 10")
    assert "warning" not in dirkde("in.csv --coords latlon --bandwidth 170deg")
    assert "does not suit" in dirkde("in.csv --coords radec --bandwidth 50km", status=2)


def test_components_say_which_way_they_point(dirkde):
    line, text = "in.csv --components u,v --bandwidth 20deg --json", "u,v\n3,0\n5,0\n"
    assert dirkde(line, text)["modes"][0]["location"] == 270
    assert dirkde(f"{line} --towards")["modes"][0]["location"] == 90


@pytest.mark.parametrize("task", ["", "--by site", "--with depth"])
@pytest.mark.parametrize(
    ("flag", "flow", "words"), [("", "from", "comes from"), ("--towards", "towards", "goes to")]
)
@pytest.mark.slow
def test_every_output_says_which_way_components_point(dirkde, task, flag, flow, words):
    u, v = SCATTER.T
    text = csv(u=u, v=v, site=["a", "b"] * 20, depth=np.linspace(1, 9, 40))
    line = f"in.csv --components u,v {task} {flag}"
    assert words in dirkde(f"{line} --plot flow.svg", text)
    assert words in Path("flow.svg").read_text()
    assert dirkde(f"{line} --json")["flow"] == flow
    assert dirkde(f"in.csv --coords compass --columns v {task} --json")["flow"] is None


def test_a_region_is_reported_drawn_and_written(dirkde):
    line = "in.csv --coords latlon --bandwidth 100km --region 50% --output r.geojson --plot r.svg"
    said = dirkde(f"{line} --centre -20,170 --title 'Cost: $5 <b>'", "lat,lon\n-18,179.9\n")
    assert "43,600 km2" in said  # 2π log(2) times the square of 100 km
    (feature,) = json.loads(Path("r.geojson").read_text())["features"]
    outline = shape(feature["geometry"])
    assert outline.contains(Point(-179.8, -18)) and not outline.contains(Point(0, -18))
    assert "Cost: $5 &lt;b&gt;" in Path("r.svg").read_text()


def test_arcs_of_a_region(dirkde):
    line = "in.csv --coords compass --bandwidth 2deg --output r.arcs.csv --json"
    (region,) = dirkde(line, "wd\n0\n")["regions"]
    assert_allclose(region["arcs"], [[360 - 2 * 1.645, 2 * 1.645]], atol=0.01)
    assert_allclose(pd.read_csv("r.arcs.csv").probability, 0.9, atol=1e-4)


def test_the_frame_of_a_map(dirkde):
    line = "in.csv --coords lonlat --bandwidth 0.3 --output map.fits"
    dirkde(line, "glon,glat\n10,20\n")
    assert fits.getheader("map.fits", 1)["COORDSYS"] == "G"
    dirkde(f"{line} --frame ecliptic", "lon,lat\n10,20\n")
    assert fits.getheader("map.fits", 1)["COORDSYS"] == "E"


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("--coords latlon --region 90", "such as 0.9 or 90%"),
        ("--coords latlon --title A", "needs --plot"),
        ("--coords latlon --plot a.png --centre 170,-20", "latitude and longitude"),
        ("--coords compass --plot a.png --centre 0,0", "on the circle"),
        ("--coords radec --frame galactic", "--coords lonlat"),
        ("--coords latlon --by a --adaptive", "does not go with --adaptive"),
        ("--coords compass --by a --with b --output a.pairs.csv", "only without --with"),
    ],
)
def test_options_that_do_not_go_together(dirkde, options, advice):
    assert advice in dirkde(f"in.csv {options}", status=2)


def test_a_misspelt_value_in_a_filter_is_named(dirkde):
    line, text = "in.csv --coords compass --columns wd --bandwidth 1 --where", "wd,k\n10,A\n20,B\n"
    assert "'Bb' as its k" in dirkde(f"{line} k=A,Bb", text)
    assert "warning" not in dirkde(f"{line} k=A,b")


def test_times_with_no_date_ask_for_one(dirkde):
    text = "date,hh,mm,wd\n2024-03-01,14,50,10\n2024-03-02,15,00,20\n"
    line = "in.csv --coords compass --columns wd --bandwidth 1 --times"
    assert "DATE+hh+mm" in dirkde(f"{line} hh+mm", text, status=1)
    assert dirkde(f"{line} DATE+hh+mm --json")["dependence"]


def test_a_second_variable_that_is_not_a_speed(dirkde):
    rng = np.random.default_rng(0)
    wd, psi, ws = rng.uniform(1, 360, (3, 100))
    text = csv(wd=wd, psi=psi, ws=ws, so2=np.maximum(rng.normal(2, 2, 100), 0))
    line = "in.csv --coords compass --columns wd --json --with"
    assert "JointKDE" in dirkde(f"{line} psi", text)["warnings"][0]
    assert any("--speed" in warning for warning in dirkde(f"{line} so2")["warnings"])
    assert dirkde(f"{line} so2 --speed ws")["calms"] == 0


def test_the_sky_has_no_kilometres(dirkde):
    line = "in.csv --coords lonlat --bandwidth 5deg --plot map.svg"
    for header, on_the_earth in ("lon,lat", True), ("glon,glat", False):
        assert (" km" in dirkde(line, f"{header}\n10,20\n")) == on_the_earth
        assert (" km" in Path("map.svg").read_text()) == on_the_earth


def test_a_comparison_in_the_sky_has_no_kilometres(dirkde):
    rows = "".join(f"{a:.2f},{b:.2f},{k % 2}\n" for k, (a, b) in enumerate(SCATTER))
    line = "in.csv --coords lonlat --by kind --bandwidth 5deg"
    assert " km" in dirkde(line, f"lon,lat,kind\n{rows}")
    assert " km" not in dirkde(line, f"glon,glat,kind\n{rows}")
    assert " km" not in dirkde(f"{line} --frame ecliptic", f"lon,lat,kind\n{rows}")


def test_bursts_through_the_year_are_not_sent_to_the_adaptive_estimate(dirkde):
    rng = np.random.default_rng(0)
    sizes = rng.choice([1, 1, 1, 12], 120)
    visit = np.repeat(np.arange(120), sizes)
    days = rng.normal(180, 40, 120)[visit] + rng.normal(0, 1e-3, len(visit))
    text = pd.DataFrame({"day": days, "visit": visit}).to_csv(index=False)
    line = "in.csv --period 365 --columns day"
    said = dirkde(line, text)
    assert "with --groups" in said and "Unless the rows come in bursts, try --adaptive" in said
    report = dirkde(f"{line} --groups visit --json")
    assert not report["warnings"] and 10 < report["bandwidth"] * 365 / (2 * np.pi) < 40
