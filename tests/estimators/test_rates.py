"""`per` and `total` mean the same in every answer, picture and file, and in the command."""

import json

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from astropy.io import fits

import dirkde_nb as dk
from dirkde_nb.cli import main

RNG = np.random.default_rng(0)
PLACES, HOURS = RNG.normal([30, -60], 4, (300, 2)), RNG.normal(13, 2, 300).clip(8.1, 17.9)
BOX = shapely.box(-80, 10, -40, 50)
CASES = {
    "a map": (lambda: dk.DirectionalKDE(coords="latlon").fit(PLACES), "km2"),
    "an adaptive map": (lambda: dk.AdaptiveKDE("latlon").fit(PLACES), "deg2"),
    "a map in a window": (lambda: dk.DirectionalKDE(0.03, "latlon", window=BOX).fit(PLACES), "km2"),
    "a clock": (lambda: dk.DirectionalKDE(coords="hours").fit(HOURS), "minute"),
    "opening hours": (lambda: dk.DirectionalKDE(0.2, "hours", window=(8, 18)).fit(HOURS), None),
}


def highest_drawn(ax):
    return np.nanmax(ax.images[0].get_array() if ax.images else ax.lines[0].get_ydata())


@pytest.mark.parametrize("name", CASES)
def test_a_total_scales_every_answer_picture_and_table(name, tmp_path):
    make, per = CASES[name]
    kde = make()
    x, unit = kde.modes()[:1], {"per": per, "total": 7.5}
    peak = kde.pdf(x, **unit)[0]
    assert peak == pytest.approx(7.5 * kde.pdf(x, per=per)[0])
    assert kde.mode_heights(**unit)[0] == pytest.approx(peak, rel=1e-5)
    plain, band = (kde.confidence_band(x, calibrated=True, **given) for given in ({}, unit))
    np.testing.assert_allclose(band.upper / peak, plain.upper / kde.pdf(x))
    assert "total of 7.5" in str(band)

    ax = kde.plot(**unit, projection=None if kde.coords_.q == 2 else "unrolled")
    assert highest_drawn(ax) == pytest.approx(peak, rel=0.03)
    assert any("rate per" in each.get_xlabel() + each.get_ylabel() for each in ax.figure.axes)

    dk.write_density(kde, tmp_path / "rates.csv", **unit)
    table = pd.read_csv(tmp_path / "rates.csv")
    assert table.columns[-2] == f"rate_per_{per or 'hour'}"
    assert table.iloc[:, -2] @ table.iloc[:, -1] == pytest.approx(7.5, rel=0.01)
    assert table.iloc[:, -2].max() == pytest.approx(peak, rel=0.05)


def test_a_band_and_a_rose_are_drawn_on_the_scale_of_the_rate():
    kde = CASES["a clock"][0]()
    plain, rate = (kde.plot(projection="unrolled", band=0.9, total=total) for total in (None, 40))
    assert rate.dataLim.y1 == pytest.approx(40 * plain.dataLim.y1)
    assert rate.patches[20].get_height() == pytest.approx(40 * plain.patches[20].get_height())
    with pytest.raises(ValueError, match="total to every plot"):
        kde.plot(rate)


def test_a_joint_density_takes_a_total(tmp_path):
    joint = dk.JointKDE(["hours", "linear"]).fit(np.column_stack([HOURS, PLACES[:, 0]]))
    assert joint.pdf([13, 30], total=5) == pytest.approx(5 * joint.pdf([13, 30]))
    np.testing.assert_allclose(joint.mode_heights(total=5), 5 * joint.mode_heights())
    limits = [joint.confidence_band([13, 30], total=total).upper for total in (None, 5)]
    assert limits[1] == pytest.approx(5 * limits[0])
    dk.write_density(joint, tmp_path / "joint.csv", total=5)
    table = pd.read_csv(tmp_path / "joint.csv")
    assert table.rate @ table.bin_size == pytest.approx(5, rel=0.01)
    with pytest.raises(ValueError, match="per unit of each factor"):
        dk.write_density(joint, tmp_path / "joint.csv", per="minute")


def test_a_healpix_map_declares_its_unit(tmp_path):
    kde = dk.DirectionalKDE(0.2, "radec").fit(PLACES)
    dk.write_density(kde, tmp_path / "sky.fits", per="deg2", total=300)
    with fits.open(tmp_path / "sky.fits") as file:
        assert (file[1].columns[0].unit, file[1].header["TOTAL"]) == ("deg-2", 300)
        assert file[1].data["RATE"].mean() * 41252.96 == pytest.approx(300, rel=1e-4)
    with pytest.raises(ValueError, match="plain .fits"):
        dk.write_density(kde, tmp_path / "sky.multiorder.fits", total=300)


def test_a_flat_density_is_once_an_even_spread_over_its_window():
    for x, coords, window in (PLACES, "latlon", BOX), (HOURS, "hours", (8, 18)):
        flat = dk.DirectionalKDE(np.inf, coords, window=window).fit(x)
        np.testing.assert_allclose(flat.pdf(x[:5], per="window"), 1, rtol=1e-6)
        assert highest_drawn(flat.plot(per="window", data=False)) == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(
            ({"total": bad}, "one number above 0")
            for bad in (0, -1, np.nan, np.inf, "5", [1], True)
        ),
        ({"total": 3, "per": "uniform"}, "gives a ratio"),
        ({"per": "window"}, "needs a fit in a window"),
    ],
)
def test_a_unit_that_means_nothing_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        CASES["a clock"][0]().pdf(12, **options)


def test_each_level_has_its_own_total_on_one_scale():
    each = dk.DirectionalKDE(0.03, "latlon").fit_by(PLACES, by=np.repeat(["a", "b"], [250, 50]))
    figure = each.plot(per="km2", total=each.table().n / 10, colorbar="$ per km$")
    for ax, (kde, total) in zip(figure.axes, [(each["a"], 25), (each["b"], 5)], strict=False):
        peak = kde.mode_heights(per="km2", total=total)[0]
        assert highest_drawn(ax) == pytest.approx(peak, rel=0.03)
        assert ax.images[0].get_clim()[1] == pytest.approx(highest_drawn(figure.axes[0]))
    assert not figure.axes[-1].yaxis.label.get_parse_math()
    with pytest.raises(ValueError, match="no value for the level b"):
        each.plot(total={"a": 1})


@pytest.fixture
def events(tmp_path, monkeypatch):
    rng = np.random.default_rng(1)
    monkeypatch.chdir(tmp_path)
    late = PLACES[:, 1] > -60 + rng.normal(0, 2, 300)
    table = pd.DataFrame({"lat": PLACES[:, 0], "lon": PLACES[:, 1], "late": 1 * late})
    table.to_csv("events.csv", index=False)
    return "events.csv --coords latlon --columns lat,lon".split()


def test_the_command_reports_and_writes_a_rate(events, capsys):
    rate = "--per km2 --total 30 --output map.tif --plot map.png".split()
    assert main([*events, *rate, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["density_unit"], report["total"]) == ("km2", 30)
    with rasterio.open("map.tif") as raster:
        assert raster.descriptions == ("rate per km²",)
        assert raster.read(1).max() == pytest.approx(report["modes"][0]["density"], rel=0.02)
    assert main([*events, *rate]) == 0 and "per km²)" in capsys.readouterr().out


@pytest.mark.parametrize("flag", ["--by", "--mean-of"])
def test_the_command_outlines_what_differs(flag, events, capsys, tmp_path):
    assert main([*events, flag, "late", "--output", "found.geojson"]) == 0
    assert len(json.loads((tmp_path / "found.geojson").read_text())["features"]) >= 2
    assert ("not the numbers" in capsys.readouterr().out) == (flag == "--by")
    assert main([*events, flag, "late", "--total", "3"]) == 2
    assert f"--total does not go with {flag}" in capsys.readouterr().err
