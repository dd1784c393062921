"""Cumulative probabilities, everyday units, and scikit-learn's metadata."""

import pickle

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.model_selection import GridSearchCV, KFold

import dirkde_nb as dk

ANGLES = np.random.default_rng(0).vonmises([1, 4] * 50, 4) % (2 * np.pi)


def test_cdf_and_ppf_of_one_bump_are_those_of_scipy():
    kde, truth = dk.DirectionalKDE(0.5, "radians").fit([0.0]), stats.vonmises(4)
    x, p = np.linspace(-np.pi, np.pi, 41), np.linspace(0.01, 0.99, 9)
    assert_allclose(kde.cdf(x, start=-np.pi), truth.cdf(x), atol=1e-10)
    assert_allclose(kde.ppf(p, start=-np.pi), truth.ppf(p), atol=1e-8)


@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.parametrize(
    ("coords", "turn"), [("compass", 360), ("degrees", 360), ("hours", 24), (dk.Period(7), 7)]
)
def test_cdf_is_the_probability_of_an_arc_and_ppf_undoes_it(coords, turn, axial):
    kde = dk.DirectionalKDE(0.2, coords, axial=axial).fit(ANGLES * turn / (2 * np.pi))
    x, p = np.array([0.1, 0.45, 0.7, 0.95]) * turn, np.linspace(0, 1, 11)
    for start in 0, 0.8 * turn:
        assert_allclose(kde.cdf(x, start), kde.probability(start, x), atol=1e-8)
        ends = kde.ppf(p, start)
        assert np.all(np.diff(ends) > 0) and (ends[0], ends[-1]) == (start, start + turn)
        assert_allclose(kde.cdf(ends, start), p, atol=1e-9)


def test_cdf_of_vectors_of_the_uniform_density_and_of_bad_input():
    x = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
    kde = dk.DirectionalKDE(0.3).fit(x)
    assert_allclose(kde.cdf(kde.ppf(0.3, [0, 1]), start=np.pi / 2), 0.3)
    assert_allclose(dk.DirectionalKDE(np.inf, "hours").fit([1, 2]).cdf("06:00"), 0.25)
    for p in 50, -0.1, np.nan, "half":
        with pytest.raises(ValueError, match="from 0 to 1"):
            kde.ppf(p)
    with pytest.raises(ValueError, match="on the circle"):
        dk.DirectionalKDE(0.3).fit(np.eye(3)).cdf([1, 0, 0])


def test_a_town_has_the_density_and_area_of_a_normal_bump_in_kilometres():
    sigma = 5.0
    kde = dk.DirectionalKDE(sigma / 6371.0088, "latlon").fit([[48.85, 2.35]])
    assert_allclose(kde.pdf([48.85, 2.35], per="km2"), 1 / (2 * np.pi * sigma**2), rtol=1e-6)
    region = kde.region(0.9)
    assert_allclose(region.area_in("km2"), -2 * np.pi * sigma**2 * np.log(0.1), rtol=1e-4)
    assert_allclose(region.area_in("uniform"), region.area / (4 * np.pi))


def test_multiples_of_uniform_in_any_dimension():
    x = np.eye(768)[:2]
    assert_allclose(dk.DirectionalKDE(np.inf).fit(x).pdf(x, per="uniform"), 1)


def test_the_number_of_features():
    assert not hasattr(dk.DirectionalKDE(), "n_features_in_")
    for coords, x, count in (
        ("hours", [1, 2], 1),
        ("latlon", [[1, 2]], 2),
        ("vectors", np.eye(4), 4),
    ):
        assert dk.DirectionalKDE(0.3, coords).fit(x).n_features_in_ == count


def test_weights_are_routed_to_fit_and_to_score():
    weights, folds = np.arange(100) % 2 * 5 + 0.5, KFold(2)
    kde = dk.DirectionalKDE(coords="radians").set_fit_request(sample_weight=True)
    kde = pickle.loads(pickle.dumps(kde.set_score_request(sample_weight=True)))
    with sklearn.config_context(enable_metadata_routing=True):
        search = GridSearchCV(kde, {"bandwidth": [0.3]}, cv=folds, error_score="raise")
        search.fit(ANGLES, sample_weight=weights)
    train, test = next(folds.split(ANGLES))
    alone = dk.DirectionalKDE(0.3, "radians").fit(ANGLES[train], sample_weight=weights[train])
    expected = weights[test] @ alone.logpdf(ANGLES[test])
    assert_allclose(search.cv_results_["split0_test_score"], expected)
    with pytest.raises(ValueError, match="takes no 'weight'"):
        kde.set_fit_request(weight=True)


@pytest.mark.parametrize(("frame", "on_earth"), [("galactic", False), ("itrs", True)])
def test_only_the_earth_has_kilometres_and_geojson(frame, on_earth):
    from astropy.coordinates import SkyCoord

    place = SkyCoord([10], [20], unit="deg", frame=frame, representation_type="unitspherical")
    kde = dk.DirectionalKDE(0.1, coords="lonlat").fit(place)
    region = kde.region(0.5)
    questions = (
        lambda: kde.pdf([10, 20], per="km2"),
        lambda: region.area_in("km2"),
        lambda: region.to_geojson(),
        lambda: dk.DirectionalKDE("100km", coords="lonlat").fit(place),
    )
    for question in questions:
        if on_earth:
            assert question()
        else:
            with pytest.raises(ValueError, match="does not suit|not GeoJSON"):
                question()
