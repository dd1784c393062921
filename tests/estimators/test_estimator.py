"""The estimator in scikit-learn's tools, and in storage."""

import dataclasses
import pickle
import pickletools
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import Normalizer

import dirkde_nb as dk
from dirkde_nb import DirectionalKDE

DAYS = np.random.default_rng(0).normal(200, 30, 300) % 365


def triangle(r):
    return np.maximum(1 - np.sqrt(r), 0)


def test_clone_keeps_the_settings_and_drops_the_fit():
    kde = DirectionalKDE("rot", dk.Period(365), "epanechnikov", resolution=None).fit(DAYS)
    fresh = clone(kde)
    assert fresh.get_params() == kde.get_params() and not hasattr(fresh, "bandwidth_")
    assert fresh.fit(DAYS).bandwidth_ == kde.bandwidth_
    assert repr(DirectionalKDE(coords=dk.Period(7))) == "DirectionalKDE(coords=Period(7))"


def test_pipeline():
    rng = np.random.default_rng(0)
    x, weights = rng.normal(1, 1, (200, 3)), rng.random(200)
    pipeline = Pipeline([("unit", Normalizer()), ("kde", DirectionalKDE())])
    pipeline.fit(x, kde__sample_weight=weights)
    unit = x / np.linalg.norm(x, axis=1, keepdims=True)
    alone = DirectionalKDE().fit(unit, sample_weight=weights)
    assert_allclose(pipeline.score_samples(x), alone.logpdf(unit), rtol=1e-6)
    assert_allclose(pipeline.score(x), alone.logpdf(unit).sum(), rtol=1e-6)


def test_grid_search_agrees_with_likelihood_cross_validation():
    best = dk.select_bandwidth(DAYS, "lcv", dk.Period(365)).h
    grid = {"bandwidth": [best / 5, best, 5 * best, np.inf]}
    search = GridSearchCV(DirectionalKDE(coords=dk.Period(365)), grid, error_score="raise")
    assert search.fit(DAYS).best_estimator_.bandwidth_ == best


@pytest.mark.parametrize(
    ("settings", "weights"),
    [
        ({}, {}),
        ({"bandwidth": "emi", "axial": True}, {"counts": np.arange(300) % 3}),
        ({"bandwidth": "lcv", "kernel": "epanechnikov"}, {"sample_weight": DAYS}),
        ({"bandwidth": 0.3, "kernel": triangle, "resolution": 1}, {"counts": np.full(300, 2)}),
        ({"bandwidth": np.inf}, {}),
    ],
)
def test_pickles_round_trip(settings, weights):
    kde = DirectionalKDE(coords=dk.Period(365), **settings).fit(DAYS.round(), **weights)
    stored = pickle.dumps(kde)
    restored = pickle.loads(stored)
    assert vars(restored).keys() == vars(kde).keys() and restored.get_params() == kde.get_params()
    for name in "bandwidth_", "kappa_", "resolution_", "n_samples_", "axial_", "coords_":
        assert getattr(restored, name) == getattr(kde, name)
    for entry in dataclasses.fields(kde.selection_):
        assert repr(getattr(restored.selection_, entry.name)) == repr(
            getattr(kde.selection_, entry.name)
        )
    assert_array_equal(restored.pdf(DAYS), kde.pdf(DAYS))
    assert_array_equal(restored.sample(5, random_state=0), kde.sample(5, random_state=0))
    assert restored.estimate_.data.n == kde.estimate_.data.n
    texts = {argument for _, argument, _ in pickletools.genops(stored) if isinstance(argument, str)}
    assert {text for text in texts if text.startswith("dirkde_nb")} == {"dirkde_nb.estimator"}


def test_an_unfitted_estimator_pickles():
    assert repr(pickle.loads(pickle.dumps(DirectionalKDE("lcv")))) == repr(DirectionalKDE("lcv"))


def test_a_pickle_holds_the_points_and_no_caches():
    x = dk.model(7, 2).sample(20_000, random_state=0)
    kde = DirectionalKDE(0.1).fit(x)
    before = pickle.dumps(kde)
    kde.to_healpix(32), kde.pdf(x), kde.modes()
    assert pickle.dumps(kde) == before and len(before) < x.nbytes + 1000


def test_a_stored_pickle_of_format_1_loads():
    """Never remake this file: it stands for those that users have kept."""
    kde = pickle.loads((Path(__file__).parents[1] / "stored" / "format_1.pickle").read_bytes())
    bearings, counts = [350, 0, 10, 20, 170, 180, 190], [5, 12, 9, 2, 3, 8, 4]
    fresh = DirectionalKDE(kde.bandwidth_, "compass").fit(bearings, counts=counts)
    assert (kde.bandwidth, kde.n_samples_, kde.resolution_) == ("emi", 43, 10)
    assert_allclose(kde.pdf(bearings), fresh.pdf(bearings))
    assert_allclose(kde.selection_.search.best.kappas, kde.selection_.mixture.kappas)
    assert kde.selection_.h == kde.bandwidth_ and len(kde.selection_.curve.h) > 2


def test_a_later_format_is_refused():
    with pytest.raises(ValueError, match="format 2.*Upgrade"):
        DirectionalKDE().__setstate__({"format": 2})


@pytest.mark.parametrize(
    "estimator", [dk.DirectionalKDE(coords="compass"), dk.AdaptiveKDE(coords="compass")], ids=repr
)
def test_a_warning_points_at_the_callers_line(estimator):
    with pytest.warns(dk.EdgeWarning) as caught:
        estimator.fit(dk.load_wind(month=6))
    assert {each.filename for each in caught} == {__file__}
