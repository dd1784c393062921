"""A fit answers from what it found, and its results can be read."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import vonmises
from sklearn.metrics import r2_score
from sklearn.model_selection import cross_val_score

import dirkde_nb as dk

RNG = np.random.default_rng(0)
BEARINGS = np.r_[RNG.normal(60, 12, 280), RNG.normal(240, 12, 120)]
SPEEDS = np.r_[RNG.normal(4, 0.6, 280), RNG.normal(9, 0.6, 120)]
WIND = pd.DataFrame({"wd": 10 * (BEARINGS / 10).round(), "ws": SPEEDS.round(1)})
JOINT = dk.JointKDE(["compass", "positive"], calm=0).fit(WIND)
KDE = dk.DirectionalKDE(coords="compass").fit(WIND.wd)
MEANS = dk.KernelRegressor("compass").fit(WIND.wd, WIND.ws)


def test_pickling_keeps_a_window_that_was_set_after_the_fit():
    hours = [9, 10, 11.5, 13]
    kde = dk.DirectionalKDE("1h", "hours", window=(8, 14)).fit(hours).set_params(window=(6, 18))
    kde = pickle.loads(pickle.dumps(kde))
    assert kde.window_.share == pytest.approx(0.25)
    assert kde.fit(hours).window_.share == pytest.approx(0.5)


def test_sizer_reads_the_rounding_that_was_fitted():
    def picture(kde):
        return dk.plot_sizer(kde).collections[0].get_array()

    changed = pickle.loads(pickle.dumps(KDE)).set_params(resolution=45)
    assert_array_equal(picture(changed), picture(KDE))


@pytest.mark.parametrize("resolution", ["auto", None, 30])
def test_a_marginal_keeps_the_rounding(resolution):
    joint = dk.JointKDE(["compass", "positive"], [0.1, 0.3], [resolution, None]).fit(WIND)
    direct = dk.DirectionalKDE(0.1, "compass", resolution=resolution).fit(WIND.wd)
    ours, theirs = (
        kde.confidence_band([50, 65, 240], calibrated=True) for kde in (joint.marginal(0), direct)
    )
    assert_allclose(ours.upper, theirs.upper)


def test_a_marginal_keeps_the_names():
    swapped = JOINT.marginal([1, 0])
    assert list(swapped.feature_names_in_) == ["ws", "wd"]
    assert_allclose(swapped.pdf(WIND[["ws", "wd"]]), JOINT.pdf(WIND), rtol=1e-3)
    with pytest.raises(ValueError, match="in the order"):
        swapped.pdf(WIND)


def test_a_regression_scores_calms_as_it_fits_them():
    calm = np.arange(len(WIND)) % 20 == 0
    x, y = WIND.assign(wd=WIND.wd.mask(calm), ws=WIND.ws.mask(calm, 0)), SPEEDS + BEARINGS / 100
    fit = dk.KernelRegressor(["compass", "positive"], [0.3, 1.0], calm=0).fit(x, y)
    assert fit.score(x, y) == pytest.approx(r2_score(y[~calm], fit.predict(x[~calm])))
    assert np.isfinite(cross_val_score(fit, x, y, cv=3)).all()


@pytest.mark.parametrize("draw", [dk.plot_risk, dk.plot_bic, dk.plot_spectrum])
@pytest.mark.parametrize("fit", [JOINT, MEANS])
def test_a_check_of_one_bandwidth_names_the_estimator_that_it_takes(draw, fit):
    with pytest.raises(TypeError, match="Give a fitted DirectionalKDE"):
        draw(fit)


def test_a_constant_y_scores_as_in_scikit_learn():
    y = np.full(5, 3.0)
    assert MEANS.score(WIND.wd[:5], y) == r2_score(y, MEANS.predict(WIND.wd[:5])) == 0


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda: dk.plot_density(JOINT), "call its own plot"),
        (lambda: KDE.plot(kind="rose"), "no option 'kind'. It has ax, projection"),
        (lambda: JOINT.plot(band=0.9), "no option 'band'. It has ax, kind"),
        (lambda: MEANS.plot(regions=0.9), "no option 'regions'. It has ax, data"),
    ],
)
def test_another_estimator_s_option_is_refused_with_this_one_s(draw, words):
    with pytest.raises(ValueError, match=words):
        draw()


@pytest.mark.parametrize(
    ("fit", "new", "released"),
    [
        (JOINT, {"data": True}, {"points": True}),
        (JOINT, {"regions": [0.3]}, {"probabilities": [0.3]}),
        (MEANS, {"data": True}, {"points": True}),
        (MEANS, {"band": 0.5}, {"level": 0.5}),
    ],
)
def test_the_released_spellings_draw_the_same(fit, new, released):
    def pixels(options):
        canvas = fit.plot(**options).figure.canvas
        canvas.draw()
        return np.array(canvas.buffer_rgba())

    assert np.array_equal(pixels(new), pixels(released))
    assert not np.array_equal(pixels(new), pixels({}))


@pytest.mark.parametrize(
    "call",
    [
        lambda: dk.DirectionalKDE("compass").fit(BEARINGS),
        lambda: dk.compare(BEARINGS, BEARINGS, "compass"),
        lambda: dk.fit_mixture(BEARINGS, "compass"),
        lambda: dk.select_bandwidth(BEARINGS, "compass"),
    ],
)
def test_coords_in_the_wrong_place_are_pointed_out(call):
    with pytest.raises(ValueError, match="coords='compass'"):
        call()


@pytest.mark.parametrize(
    ("result", "patterns"),
    [
        (KDE.region(0.9), ["90% of the mass", r"per degree", r"\d° to \d+.*, \d+.*° to"]),
        (dk.DirectionalKDE(0.01, "hours").fit(np.arange(0.5, 24)).region(0.5), ["and 16 more"]),
        (JOINT.region(0.5), ["50% of the mass", "degree × "]),
        (dk.DirectionalKDE(0.1, "latlon").fit([[48, 2]]).region(0.5), ["km2"]),
        (KDE.confidence_band([60, 240]), ["95%, pointwise", "per degree", "point 1"]),
        (MEANS.confidence_band(np.arange(20)), ["mean of y", "and 12 more"]),
        (dk.fit_mixture(BEARINGS, 2, "compass"), ["compass", "weight 0.7, at ", "weight 0.3, at "]),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_result_is_a_small_table_in_the_user_s_units(result, patterns):
    shown = DisplayFormatter().format(result)[0]
    assert shown["text/plain"] == str(result)
    for text in shown.values():
        assert [each for each in patterns if not re.search(each, text)] == []
        assert not re.search(r"\.\d{8}", text)


def test_a_mixture_of_axes_has_sets_and_not_their_opposites():
    sets = np.repeat([0, 1], [100, 50])
    planes = np.array([[30, 85], [200, 35]])[sets] + RNG.normal(0, 1.5, (150, 2))
    mixture = dk.fit_mixture(planes, 2, "strikedip")
    assert str(mixture).count("weight") == 2 and "weight 0.667" in str(mixture)
    assert mixture.predict_proba(planes).shape == (150, 2)
    assert len(set(zip(mixture.predict(planes), sets, strict=True))) == 2
    assert mixture.predict([210, 89]) == mixture.predict([30, 89])  # tipped past the vertical


def test_a_mixture_predicts_by_bayes_rule_in_its_own_coords():
    mixture = pickle.loads(pickle.dumps(dk.fit_mixture(BEARINGS, 2, "compass")))
    x = np.array([60, 148, 152, 240])
    terms = mixture.weights * vonmises.pdf(
        np.radians(x)[:, None], mixture.kappas, np.radians(mixture.locations)
    )
    assert_allclose(mixture.predict_proba(x), terms / terms.sum(axis=1, keepdims=True))
    assert_array_equal(mixture.predict(x), terms.argmax(axis=1))
    assert mixture.predict("ENE") == mixture.predict(60) != mixture.predict(240)


def test_a_mixture_made_by_hand_predicts_unit_vectors():
    mixture = dk.Mixture([0.25, 0.75], [[1, 0, 0], [-1, 0, 0]], [5, 5])
    assert_allclose(mixture.predict_proba([0, 0, 1]), [0.25, 0.75])
    assert mixture.predict([[1, 0, 0], [-1, 0, 0]]).tolist() == [0, 1]


def test_joint_masses_and_labels_find_the_two_winds():
    joint = dk.JointKDE(["compass", "positive"], ["10deg", 0.6], calm=0).fit(WIND)
    assert_allclose(joint.mode_masses(), [0.7, 0.3], atol=1e-3)
    assert_array_equal(joint.mode_labels(WIND), np.repeat([0, 1], [280, 120]))
    assert joint.mode_labels([[np.nan, 0], [60, 4]]).tolist() == [-1, 0]
