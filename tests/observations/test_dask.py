"""Dask data give what the same data give in memory, or a clear refusal."""

import os
import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dirkde_nb as dk
from dirkde_nb import DirectionalKDE
from dirkde_nb.coords.on_the_sphere import LATLON
from dirkde_nb.observations import dask_sample

da = pytest.importorskip("dask.array")
dd = pytest.importorskip("dask.dataframe")
N = 20_000


@pytest.fixture(autouse=True)
def small_sketch(monkeypatch):
    """Lets a small sample be too large for the sketch."""
    monkeypatch.setattr(dask_sample, "SKETCH_ROWS", 2000)


@cache
def points(q, n=N):
    return dk.model(7, q).sample(n, random_state=0)


def lazy(x):
    return da.from_array(x, chunks=6000)


@pytest.mark.parametrize("q", [1, 2])
@pytest.mark.parametrize("method", ["auto", "emi", "rot", "lscv"])
def test_the_same_bandwidth(q, method):
    there, here = (DirectionalKDE(method).fit(x) for x in (lazy(points(q)), points(q)))
    assert not there.estimate_.data.in_memory and there.n_samples_ == N
    assert_allclose(there.bandwidth_, here.bandwidth_, rtol=1e-4)


def test_a_frame_with_weights_counts_and_an_empty_partition():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(LATLON.from_vectors(points(2)), columns=["lat", "lon"])
    table = table.assign(w=rng.random(N) * np.arange(N), c=1 * (rng.random(N) < 0.9), k=range(N))
    frame = dd.from_pandas(table, npartitions=4)
    fits = [
        DirectionalKDE("emi", "latlon", axial=True).fit(t[["lat", "lon"]], None, t.w, t.c)
        for t in (frame[frame.k >= 6000], table[table.k >= 6000])
    ]
    assert fits[0].n_samples_ == fits[1].n_samples_
    assert_allclose(*(kde.bandwidth_ for kde in fits), rtol=1e-4)
    assert_allclose(*(kde.to_healpix(16) for kde in fits), rtol=1e-3, atol=1e-8)


def test_a_mixture():
    there, here = (dk.fit_mixture(x, 2) for x in (lazy(points(2)), points(2)))
    assert_allclose(np.sort(there.kappas), np.sort(here.kappas), rtol=1e-4)


@pytest.mark.parametrize("kernel", ["vmf", "epanechnikov"])
def test_the_same_answers(kernel):
    angles = np.random.default_rng(0).normal(100, 10, N)
    fits = [DirectionalKDE(0.1, "compass", kernel).fit(x) for x in (lazy(angles), angles)]
    assert kernel != "vmf" or fits[0].logpdf(280) < -100
    for ask in (
        lambda kde: kde.logpdf([100, 120, 280]),
        lambda kde: kde.modes(),
        lambda kde: kde.probability(80, 105),
        lambda kde: kde.region(0.9).area,
        lambda kde: kde.confidence_band([90, 100]).upper,
    ):
        assert_allclose(*map(ask, fits), rtol=1e-6)


@pytest.mark.parametrize("q", [1, 2])
def test_a_plot(q):
    from matplotlib.figure import Figure

    ax = DirectionalKDE(0.2).fit(lazy(points(q))).plot(Figure().subplots())
    assert ax.lines if q == 1 else ax.images or ax.collections


@pytest.mark.filterwarnings("ignore::dirkde_nb.EdgeWarning")
@pytest.mark.parametrize("step", [10, 0.05])
def test_rounding_on_the_circle_is_seen_across_chunks(step):
    angles = np.round(np.degrees(np.arctan2(*points(1).T)) / step) * step % 360
    there, here = (DirectionalKDE("lscv", "compass").fit(x) for x in (lazy(angles), angles))
    assert there.estimate_.data.in_memory == (step == 10)
    assert there.resolution_ == here.resolution_ == step
    assert_allclose(there.bandwidth_, here.bandwidth_, rtol=1e-4)


def test_a_grid_on_the_sphere_is_seen():
    x = LATLON.from_vectors(points(2)).round()
    there, here = (DirectionalKDE("lscv", "latlon").fit(rows) for rows in (lazy(x), x))
    assert not there.estimate_.data.in_memory and there.resolution_ == here.resolution_ == 1
    assert_allclose(there.bandwidth_, here.bandwidth_, rtol=1e-4)


def fitted():
    return DirectionalKDE(0.1).fit(lazy(points(2)))


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (lambda: dk.select_bandwidth(lazy(points(2)), "lcv"), "in memory"),
        (lambda: dk.select_bandwidth(lazy(points(3))), "circle or the sphere"),
        (
            lambda: dk.select_bandwidth(lazy(np.r_[np.ones(7000), 999]), coords="compass"),
            "chunk 1.*999",
        ),
        (lambda: dk.select_bandwidth(lazy(points(2)), counts=lazy(-np.ones(N))), "not negative"),
        (lambda: dk.select_bandwidth(lazy(points(2)), sample_weight=np.zeros(N)), "no weight"),
        (lambda: fitted().sample(3), "in memory"),
        (lambda: pickle.dumps(fitted()), "cannot be stored"),
    ],
)
def test_refusals(job, message):
    with pytest.raises(ValueError, match=message):
        job()


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    x, reads, died, client_pid = points(2), tmp_path / "reads", tmp_path / "died", os.getpid()
    np.save(source := tmp_path / "x.npy", x)

    def read(rows):
        assert os.getpid() != client_pid
        with reads.open("a") as log:
            log.write(f"{os.getpid()}\n")
        if rows[0] == 0 and len(reads.read_text().split()) > 8 and not died.exists():
            died.write_text(str(os.getpid()))
            os._exit(1)  # this worker ends, in the second pass or later
        return np.load(source)[rows]

    rows = da.arange(N, chunks=N // 8)
    data = rows.map_blocks(read, new_axis=1, chunks=(N // 8, 3), meta=np.empty((0, 3)))
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "silence_logs": 50}
    with distributed.LocalCluster(dashboard_address=None, **options) as cluster:
        with distributed.Client(cluster):
            disturbed, calm = DirectionalKDE().fit(data), DirectionalKDE().fit(data)
            sky = disturbed.to_healpix(16)
    assert died.exists() and len(set(reads.read_text().split())) >= 2
    here = DirectionalKDE().fit(x)
    assert disturbed.bandwidth_ == calm.bandwidth_
    assert_allclose(calm.bandwidth_, here.bandwidth_, rtol=1e-4)
    assert_allclose(sky, here.to_healpix(16), rtol=1e-3)
