"""The simulation study, run as its users run it: in parallel, killed, resumed and misused."""

import os
import runpy
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dirkde_nb as dk
from dirkde_nb.densities.ise import ise_curve
from dirkde_nb.simulation.checkpoints import case_files, read_scores
from dirkde_nb.simulation.command import main
from dirkde_nb.simulation.runner import locked, run_study
from dirkde_nb.simulation.trials import Case, paper_cases, run_trial

ROOT = Path(__file__).parents[2]
SLICE = "--q 1 2 --n 100 --models 1 12 --selectors rot lscv tay --samples 40".split()
SCRIPT = """
import signal
from dirkde_nb.simulation.command import main
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
exit(main())
"""
LAUNCH = [sys.executable, "-c", SCRIPT]


def contents(folder):
    return {path.name: path.read_text() for path in sorted(folder.glob("*.csv"))}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    assert main([str(folder), *SLICE, "--workers", "1"]) == 0
    return folder


@pytest.mark.skipif(os.name != "posix", reason="uses process groups")
@pytest.mark.parametrize("how", ["kill", "ctrl-c"])
@pytest.mark.slow
def test_two_workers_stopped_and_resumed(plain, tmp_path, how):
    endless = [*LAUNCH, str(tmp_path), *SLICE, "--workers", "2", "--samples", "5000"]
    run = subprocess.Popen(endless, cwd=ROOT, stderr=subprocess.PIPE, start_new_session=True)
    try:
        deadline = time.monotonic() + 200
        while len(case_files(tmp_path)) < 2:
            assert run.poll() is None and time.monotonic() < deadline
            time.sleep(0.005)
        run.kill() if how == "kill" else os.killpg(run.pid, signal.SIGINT)
        said = run.communicate(timeout=60)[1].decode()  # ends only when the workers have gone too
    finally:
        run.kill()
    if how == "ctrl-c":
        assert run.returncode == 130 and "stopped" in said
    kept = {path: set(read_scores(path)) for path in case_files(tmp_path)}
    assert main([str(tmp_path), *SLICE, "--workers", "2" if how == "kill" else "1"]) == 0
    assert all(scores <= set(read_scores(path)) for path, scores in kept.items())
    for path in case_files(plain):
        assert [s for s in read_scores(tmp_path / path.name) if s.replicate < 40] == read_scores(
            path
        )


@pytest.mark.slow
def test_dask_cluster(plain, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **options) as cluster:
        assert main([str(tmp_path), *SLICE, "--scheduler", cluster.scheduler_address]) == 0
    assert contents(tmp_path) == contents(plain)


def test_summary_follows_from_the_rows(plain):
    rows = pd.read_csv(plain / "q2-n100-M12.csv", skiprows=1)
    summary = pd.read_csv(plain / "summary.csv", skiprows=1, index_col=[0, 1, 2, 3]).sort_index()
    lines, errors = summary.loc[2, 100, "M12"], rows[rows.selector == "lscv"].ise
    assert list(lines.index) == ["best", "lscv", "rot"]
    assert_allclose(
        lines.loc["lscv", ["mise", "sd", "se"]], errors.agg(["mean", "std", "sem"]), 1e-5
    )

    (case,), h = paper_cases([2], [100], [12]), np.geomspace(0.1, 0.3, 300)
    mean = np.mean([ise_curve(case.density, case.draw(r, 2013))(h) for r in range(40)], axis=0)
    assert_allclose(lines.mise["best"], mean.min(), rtol=1e-4)
    assert_allclose(lines.ratio["lscv"], errors.mean() / mean.min(), rtol=1e-4)
    assert summary.mise[1, 100, "M1", "best"] == 0 and np.isnan(summary.ratio[1, 100, "M1", "rot"])


def test_only_what_is_missing_is_run(tmp_path):
    calls, cases = [], [Case("mine", dk.Watson([1, 0], 3), 30)]

    def guess(problem):
        calls.append(problem)
        return 0.1 * len(calls)

    for samples, redo, total in (3, (), 3), (3, (), 3), (5, (), 5), (2, ["guess"], 7):
        lines = run_study(tmp_path, cases, ["rot", guess], samples=samples, redo=redo, workers=1)
        assert len(calls) == total
    assert {line.selector: line.samples for line in lines} == {"best": 5, "guess": 2, "rot": 5}


def test_a_failure_is_not_averaged_away(tmp_path, capsys):
    def fragile(problem):
        return 0.3 if problem.data.x[0, 0] > 0 else 1 / 0

    lines = run_study(tmp_path, paper_cases([1], [30], [2]), [fragile], samples=8, workers=1)
    assert np.isnan(lines[1].mise) and 0 < lines[1].noted < 8
    assert main([str(tmp_path), "--summary-only"]) == 1
    assert "failed: fragile on q1-n30-M2" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("--seed 1 --models 3", "cannot be mixed with seed 1"),
        ("--kernel epanechnikov --redo rot", "cannot be mixed with kernel"),
        ("--samples 0", "samples must be"),
        ("--workers 0", "workers must be"),
        ("--models 21", "from 1 to 20"),
        ("--q 0", "q must be"),
        ("--n 1", "at least 10"),
        ("--selectors emmy", "Unknown selector 'emmy'"),
        ("--q 2 --selectors tay", "No selector applies"),
        ("--redo emi", "Cannot redo"),
    ],
)
def test_refusals_leave_the_folder_alone(plain, capsys, extra, message):
    before = contents(plain)
    assert main([str(plain), *SLICE, *extra.split()]) == 1
    assert message in capsys.readouterr().err and contents(plain) == before


def test_one_run_at_a_time(plain, capsys):
    with locked(plain):
        assert main([str(plain), *SLICE]) == 1
    assert "Another run" in capsys.readouterr().err


def test_other_peoples_files_are_kept(tmp_path, capsys):
    (tmp_path / "summary.csv").write_text("my,own\n1,2\n")
    assert main([str(tmp_path), *SLICE]) == 1
    assert "not a file of a study" in capsys.readouterr().err
    assert contents(tmp_path) == {"summary.csv": "my,own\n1,2\n"}


def test_the_variants_still_run():
    variants = runpy.run_path(str(ROOT / "measure" / "variants.py"))
    names = "rot_without_kappa", "lscv_local", "oli_plain_em", "ami_plain_em", "emi_plain_em"
    scores = run_trial(variants["mended_models"]()[0], 0, [variants[name] for name in names], 2013)
    assert all(score.ise > 0 and not score.note for score in scores)


def test_an_earlier_release_s_study_opens_but_is_not_mixed_with(plain, tmp_path):
    for name, text in contents(plain).items():
        (tmp_path / name).write_text(text.replace(f'"{dk.__version__}"', '"0.1.0"'))
    stored = contents(tmp_path)
    assert stored != contents(plain)
    (tmp_path / "summary.csv").unlink()
    assert main([str(tmp_path), "--summary-only"]) == 0
    assert main([str(tmp_path), *SLICE, "--samples", "41"]) != 0
    assert contents(tmp_path) == stored
