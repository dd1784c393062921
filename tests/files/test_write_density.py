"""Files written from Python and by the command, and writes that fail."""

import errno
import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from advice import INPUTS
from astropy.io import fits

import dirkde_nb as dk
from dirkde_nb.cli import main


@pytest.mark.parametrize("name", ["a.csv", "a.fits", "a.multiorder.fits", "a.geojson"])
def test_python_writes_what_the_command_does(tmp_path, name):
    source, (ours, theirs) = INPUTS / "points_geo.parquet", (tmp_path / (k + name) for k in "pc")
    command = [str(source), "--coords", "latlon", "--bandwidth", "0.1", "--output", str(theirs)]
    assert main(command) == 0
    places = dk.read_directions(source, "latlon").values
    dk.write_density(dk.DirectionalKDE(0.1, "latlon").fit(places), ours)
    assert ours.read_bytes() == theirs.read_bytes()


def test_joint_densities_and_means_are_tables(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "a.csv"
    bearings, speeds = rng.uniform(0, 360, 300), rng.gamma(4, size=300)
    joint = dk.JointKDE(factors=["compass", "positive"]).fit(np.c_[bearings, speeds])
    dk.write_density(joint, path)
    table = pd.read_csv(path)
    assert table.density @ table.bin_size == pytest.approx(1, abs=0.01)
    dk.write_density(dk.KernelRegressor(factors=["compass"]).fit(bearings, speeds), path)
    assert pd.read_csv(path)["mean"].mean() == pytest.approx(4, abs=0.4)
    with pytest.raises(ValueError, match="as a .csv table"):
        dk.write_density(joint, tmp_path / "a.fits")


@pytest.mark.parametrize("name", ["a.csv", "a.arcs.csv"])
@pytest.mark.parametrize("towards", [0, 1])
def test_files_say_which_way_components_point(tmp_path, name, towards):
    command = [str(INPUTS / "adcp_stacked.nc"), "--components", "vel.E,vel.N"]
    assert main([*command, *["--towards"] * towards, "--output", str(tmp_path / name)]) == 0
    assert set(pd.read_csv(tmp_path / name).towards) == {towards}


@pytest.mark.parametrize("estimator", [dk.DirectionalKDE, dk.AdaptiveKDE])
def test_a_small_localisation_makes_a_small_multiorder_map(tmp_path, estimator):
    healpy = pytest.importorskip("healpy")
    places = np.random.default_rng(0).normal([198.1, -23.3], 0.2, (5000, 2))
    kde, path = estimator(coords="radec").fit(places), tmp_path / "a.multiorder.fits"
    dk.write_density(kde, path)
    table, header = fits.getdata(path, header=True, memmap=False)
    assert path.stat().st_size < 1e6
    assert (header["ORDERING"], header["INDXSCHM"], header["COORDSYS"]) == (
        "NUNIQ",
        "EXPLICIT",
        "C",
    )
    orders = np.log2(table["UNIQ"] / 4).astype(int) // 2
    pixels, shifts = table["UNIQ"] - 4 ** (orders + 1), 2 * (header["MOCORDER"] - orders)
    starts, stops = np.sort(pixels << shifts), np.sort(pixels + 1 << shifts)
    assert np.array_equal(np.r_[starts, 12 * 4 ** header["MOCORDER"]], np.r_[0, stops])  # a tiling
    assert table["PROBDENSITY"] @ (np.pi / 3 / 4.0**orders) == pytest.approx(1)
    top = np.argsort(table["PROBDENSITY"])[-200:]
    centres = np.column_stack(healpy.pix2ang(2 ** orders[top], pixels[top], True, lonlat=True))
    assert table["PROBDENSITY"][top] == pytest.approx(kde.pdf(centres), rel=0.01)


def test_a_full_disk_names_the_file_and_spares_the_old_one(tmp_path, monkeypatch, capsys):
    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (path := tmp_path / "a.csv").write_text("old")
    monkeypatch.setattr(np, "savetxt", full)
    assert main(["--example", "wind", "--output", str(path)]) == 1
    assert f"{path}: No space" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signal")
def test_a_terminated_run_leaves_no_draft(tmp_path):
    program = """import pathlib, signal
from dirkde_nb.support.safe_writing import replacing
with replacing([pathlib.Path("a.csv")]) as (draft,):
    draft.write_text("half")
    signal.raise_signal(signal.SIGTERM)"""
    ended = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=False)
    assert ended.returncode == -signal.SIGTERM and not list(tmp_path.iterdir())
