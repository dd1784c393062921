"""The command, as a user at a shell meets it."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import healpy
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dirkde_nb as dk
from dirkde_nb.coords.on_the_sphere import COORDINATES


def test_the_wind_example(dirkde):
    report = dirkde("--example wind --json --bandwidth emi --plot wind.png")
    kde = dk.DirectionalKDE("emi", coords="compass").fit(dk.load_wind(month=6))
    assert (report["n"], report["dropped"], report["method"]) == (701, 19, "emi")
    assert (report["bandwidth"], report["resolution"]) == (kde.bandwidth_, pytest.approx(10))
    assert Path("wind.png").read_bytes().startswith(b"\x89PNG")


def test_the_sky_map_reads_back(dirkde):
    report = dirkde("--example hipparcos --bandwidth 0.1 --json --output sky.FITS --nside 32")
    sky, header = healpy.read_map("sky.FITS", h=True)
    assert report["n"] == 117_955 and dict(header)["COORDSYS"] == "G"
    assert_allclose(4 * np.pi * sky.mean(), 1, rtol=1e-3)
    plane, pole = sky[healpy.ang2pix(32, [280, 0], [0, 90], lonlat=True)]
    assert plane > 1.5 * pole


def test_calms(dirkde):
    text = "dir,speed\n0,0\n0,0\n0,0\n360,5\n90,5\n90,5\n"
    report = dirkde("in.csv --coords compass --speed speed --bandwidth 0.3 --json", text)
    assert (report["n"], report["dropped_by_reason"]) == (3, {"calm": 3})
    assert_allclose(report["modes"][0]["location"], 90, atol=0.01)
    assert "--speed speed" in dirkde("in.csv --coords compass --bandwidth 0.3")


KAPPA_10 = f"--bandwidth {10**-0.5}"


@pytest.mark.parametrize(
    ("text", "options", "at", "density"),
    [
        ("350\n10\n", f"--coords compass {KAPPA_10}", 0, 0.01866698946),
        ("-10\n10\n999\n", f"--coords degrees --missing -9999,999 {KAPPA_10}", 0, 0.01866698946),
        ("23:30\n00:30\n", f"--coords hours {KAPPA_10}", 0, 0.299219668),
        ("10\n170\n", f"--coords degrees --axial {KAPPA_10}", 180, np.radians(0.5347698577)),
        (
            "0 3\n90 1\n45 0\n",
            "--coords degrees --weights 2 --bandwidth .5",
            0,
            np.radians(0.5801635208),
        ),
        ("0 3\n90 1\n", "--coords degrees --counts 2 --bandwidth .5", 0, np.radians(0.5801635208)),
        ("350\n10\n", f"--period 360 {KAPPA_10}", 0, 0.01866698946),
    ],
)
def test_known_densities(dirkde, text, options, at, density):
    dirkde(f"in.csv {options} --output out.csv", text)
    table = pd.read_csv("out.csv", index_col=0)
    assert_allclose(table.loc[at].iloc[0], density, rtol=1e-8)


@pytest.mark.parametrize("h", [0.2, 1e-5])
@pytest.mark.parametrize("coords", [*COORDINATES, "vectors on the circle"])
def test_the_table_sums_to_one_and_peaks_at_the_data(dirkde, coords, h):
    system = COORDINATES[coords.split()[0]]
    point = np.array([0.6, -0.8] if system.q == 1 or "circle" in coords else [0.48, -0.64, 0.6])
    text = " ".join(map(str, np.atleast_1d(system.from_vectors(point))))
    report = dirkde(f"in.csv --coords {system.name} --bandwidth {h} --output out.csv --json", text)
    table = np.loadtxt("out.csv", delimiter=",", skiprows=1)
    assert_allclose(table[:, -2] @ table[:, -1], 1, atol=2e-3)
    for place in table[table[:, -2].argmax(), :-2], report["modes"][0]["location"]:
        assert np.linalg.norm(system.to_vectors(place) - point) < h / 2
    assert report["warnings"] == []


def test_a_flat_estimate_is_valid_json(dirkde):
    report = dirkde(
        "in.csv --coords compass --json --plot flat.svg --output flat.csv", "N\nE\nS\nW\n"
    )
    assert (report["bandwidth"], report["kappa"]) == (None, 0)
    assert_allclose(pd.read_csv("flat.csv").density_per_degree, 1 / 360)
    assert "flat" in dirkde("in.csv --coords compass")


def test_embeddings(dirkde):
    x = np.random.default_rng(0).normal(size=(40, 12)) + 2
    frame = pd.DataFrame(x / np.linalg.norm(x, axis=1, keepdims=True))
    report = dirkde("in.csv --bandwidth rot --json", frame.to_csv())
    assert_allclose(report["bandwidth"], dk.DirectionalKDE("rot").fit(frame).bandwidth_)
    assert "12 parts" in dirkde("in.csv --plot a.png", status=2)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("", 2, "FILE"),
        ("in.csv --example wind", 2, "either"),
        ("in.csv --band 1", 2, "--band"),
        ("in.csv --coords latlong", 2, "latlon"),
        ("in.csv --period 0", 2, "positive"),
        ("--example wind --bandwidth -1", 2, "positive"),
        ("--example wind --bandwidth nan", 2, "positive"),
        ("--example wind --bandwidth best", 2, "lscv"),
        ("--example wind --kernel box", 2, "epanechnikov"),
        ("--example wind --plot a.doc", 2, ".png"),
        ("--example wind --output a.fits", 2, "sphere"),
        ("--example wind --plot a.png --projection aitoff", 2, "polar"),
        ("--example hipparcos --output a.fits --nside 100", 2, "power of two"),
        ("--example hipparcos --output a.tif --nside 64", 1, "--nside is for HEALPix"),
        ("--example wind --plot absent/a.png", 1, "folder does not exist"),
        ("in.csv --coords compass --output ./in.csv", 2, "input file"),
        ("absent.csv", 1, "absent.csv: No such file"),
        (". --coords compass", 1, "directory"),
        ("in.csv", 1, "--coords compass"),
        ("in.csv --coords compass", 1, "--missing 999"),
        ("in.csv --coords compass --missing 999", 1, "no spread"),
    ],
)
def test_errors(dirkde, line, status, message):
    assert message in dirkde(line, "dir\n30\n30\n30\n999\n", status)
    assert os.listdir() == ["in.csv"]


@pytest.mark.parametrize(
    ("fault", "status"), [(OSError(errno.ENOSPC, "No space left"), 1), (KeyboardInterrupt(), 130)]
)
def test_a_failure_leaves_earlier_results_whole(dirkde, monkeypatch, fault, status):
    def half_written(kde, options, title, path):
        path.write_text("half")
        raise fault

    monkeypatch.setattr("dirkde_nb.command.report._draw", half_written)
    for name in "a.csv", "a.png":
        Path(name).write_text("earlier")
    dirkde("--example wind --bandwidth 0.2 --output a.csv --plot a.png", status=status)
    assert {p.name: p.read_text() for p in Path().iterdir()} == {
        "a.csv": "earlier",
        "a.png": "earlier",
    }


def test_users_text_stays_text(dirkde):
    Path("$a^$.csv").write_text("\x1b[2Jdir\n10\n20\n")
    assert "\x1b" not in dirkde("'$a^$.csv' --coords compass --bandwidth 0.3 --plot a.png")


def test_a_pipe_in_an_ascii_locale():
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run(
        [sys.executable, "-m", "dirkde_nb", "-", "--coords", "radians", "--bandwidth", "6deg"],
        input="Döme\n10\n90\n350\n".encode("utf-16"),
        capture_output=True,
        env=os.environ | plain,
        check=True,
    )
    assert b"6 deg" in done.stdout
    (warning,) = (line for line in done.stderr.decode().splitlines() if "is compiling" not in line)
    assert warning.startswith("dirkde: warning:") and "--coords degrees" in warning
