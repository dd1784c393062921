"""Every route to the density gives the plain sum, integrates to 1, and matches its own draws."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import logsumexp

import dirkde_nb as dk
from dirkde_nb.basics.geometry import gap_between
from dirkde_nb.basics.kernels import as_kernel
from dirkde_nb.basics.weighted_sample import Sample
from dirkde_nb.numerics import kernel_estimate

KERNELS = ["vmf", "epanechnikov", lambda r: np.exp(-(r**2))]


def cluster(q, n, kappa=30, seed=0):
    return dk.Mixture([1], np.eye(q + 1)[:1], [kappa]).sample(n, seed)


def plain(targets, x, weights, h, axial):
    sides = [x, -x] if axial else [x]
    kernel, q = as_kernel("vmf"), x.shape[1] - 1
    logs = np.hstack([kernel.log_density(gap_between(targets[:, None], v), h, q) for v in sides])
    return logsumexp(logs, axis=1, b=np.tile(weights, len(sides)) / weights.sum() / len(sides))


@pytest.mark.parametrize("q", [1, 2])
@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.parametrize("route", ["dense", "near", "transform"])
def test_each_route_matches_the_plain_sum_into_the_tails(q, axial, route, monkeypatch):
    def costs(*_):
        return {"dense": 2.0, route: 1.0}

    monkeypatch.setattr(kernel_estimate, "_costs", costs)
    x, counts = cluster(q, 500), 1 + np.arange(500) % 3
    data, targets = Sample(x, counts=counts, axial=axial), cluster(q, 200, kappa=0.5)
    for h in (0.03, 0.4):
        expected = plain(targets, x, counts, h, axial)
        assert_allclose(
            kernel_estimate.KernelEstimate(data, h).logpdf(targets), expected, rtol=0, atol=1e-6
        )
        rows = np.argsort(x[:, 0])[[0, 1, 2, 250]]
        left_out = [plain(x[[i]], x, counts - (np.arange(500) == i), h, axial)[0] for i in rows]
        found = kernel_estimate.leave_one_out(data, np.array([h]), as_kernel("vmf"))[0, rows]
        assert_allclose(found, left_out, rtol=0, atol=1e-6)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.parametrize("h", [0.15, 1.5, np.inf])
def test_unit_mass(kernel, axial, h):
    weights, options = np.arange(30), {"kernel": kernel, "axial": axial}
    circle = dk.DirectionalKDE(h, "hours", **options).fit(np.arange(30) / 3, sample_weight=weights)
    assert_allclose(24 * circle.pdf(np.arange(0, 24, 0.002)).mean(), 1, rtol=1e-5)
    sky = dk.DirectionalKDE(h, **options).fit(cluster(2, 30), sample_weight=weights).to_healpix(48)
    assert sky.min() >= 0
    assert_allclose(4 * np.pi * sky.mean(), 1, rtol=1e-3)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("axial", [False, True])
def test_draws_follow_the_density(kernel, axial):
    kde = dk.DirectionalKDE(0.3, "compass", kernel, axial).fit([10, 80, 300], counts=[3, 1, 2])
    edges = np.linspace(0, 360, 3601)
    cdf = np.r_[0, np.cumsum(kde.pdf(edges[1:] - 0.05)) / 10]
    assert stats.kstest(kde.sample(4000, 0), lambda v: np.interp(v, edges, cdf)).pvalue > 0.001


def test_maps_are_in_healpys_ring_order():
    import healpy

    kde = dk.DirectionalKDE(0.2, "lonlat").fit(
        np.random.default_rng(0).normal(40, 15, (3000, 2)) * 0.8
    )
    centres = np.column_stack(healpy.pix2ang(16, np.arange(12 * 16**2), lonlat=True))
    assert_allclose(kde.to_healpix(16), kde.pdf(centres), atol=1e-9)
