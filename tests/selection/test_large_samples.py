"""The routes for large samples agree with those that use every row."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dirkde_nb as dk
from dirkde_nb.selection import bic, lcv

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def embeddings():
    means = dk.Uniform(63).sample(40, random_state=0)
    return dk.Mixture(np.full(40, 1 / 40), means, np.linspace(100, 200, 40)).sample(4000, 1)


@pytest.mark.filterwarnings("error")
def test_mixtures_grown_on_some_rows_give_the_bandwidth_of_all(embeddings, monkeypatch):
    quick = dk.select_bandwidth(embeddings)
    assert quick.search.at_limit and quick.edge is None
    assert_allclose(dk.select_bandwidth(embeddings[::-1]).h, quick.h, rtol=1e-6)
    monkeypatch.setattr(bic, "_GROWN_ON", 10**9)
    assert_allclose(dk.select_bandwidth(embeddings).h, quick.h, rtol=0.03)


@pytest.mark.parametrize("labels", [{}, {"groups": np.arange(1200) // 3}, {"axial": True}])
def test_lcv_from_histograms(labels, monkeypatch):
    x = dk.model(17, 3).sample(1200, random_state=0)
    plain = dk.select_bandwidth(x, "lcv", **labels).h
    monkeypatch.setattr(lcv, "MANY_ROWS", 100)
    assert_allclose(dk.select_bandwidth(x, "lcv", **labels).h, plain, rtol=0.003)


def test_many_places_with_a_value():
    values = np.random.default_rng(0).gamma(2, 10, 30_000)
    rows = np.c_[dk.model(14, 2).sample(30_000, random_state=0), values]
    joint = dk.JointKDE(["vectors", "positive"], [0.2, 8]).fit(rows)
    at = np.r_[rows, [[0, 0, 1, 900]]]
    assert joint.estimate_.by_series(at)
    assert_allclose(joint.logpdf(at)[-50:], joint.logpdf(at[-50:]), atol=1e-4)


def test_many_samples_print_without_their_overlaps():
    result = dk.compare(dk.Uniform(2).sample(600, 0), by=np.arange(600) % 12, n_permutations=19)
    assert "12 samples" in repr(result) and "overlaps" not in vars(result)
