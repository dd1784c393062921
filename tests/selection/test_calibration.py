"""The fitted rule that stretches the default bandwidth, and the tool that fits it."""

import calibrate
import numpy as np
import pytest
from numpy.testing import assert_allclose

import dirkde_nb as dk
from dirkde_nb.basics.weighted_sample import Sample
from dirkde_nb.selection.auto import averaged_spectrum
from dirkde_nb.selection.calibration import apply_rule, shipped_rule
from dirkde_nb.selection.selectors import Problem
from dirkde_nb.theory.exact_mise import minimise_mise


def test_the_fit_finds_a_known_rule():
    def ideal(features):
        return 0.2 * np.tanh(features[:, 0] - 5) * np.tanh(features[:, 1] / 10) - 0.1

    rng = np.random.default_rng(0)
    features, fresh = rng.uniform([3, -20], [7, 20], (2, 2000, 2))
    best = ideal(features) + rng.normal(0, 0.05, 2000)
    rule = calibrate.fit(features, (calibrate.STRETCHES - best[:, None]) ** 2, rounds=200)
    assert np.std(apply_rule(fresh, rule) - ideal(fresh)) < 0.2 * np.std(ideal(fresh))
    assert abs(np.mean(apply_rule(fresh, rule) - ideal(fresh))) < 0.01


@pytest.mark.slow
def test_the_shipped_rule_helps_on_densities_it_was_not_fitted_on():
    seeds = range(500_000, 500_080)
    assert not set(seeds) & set(calibrate.SEEDS)
    changes = []
    for seed in seeds:
        for features, losses in calibrate.examples(seed):
            chosen = [0, apply_rule(features, shipped_rule())]
            changes.append(np.diff(np.interp(chosen, calibrate.STRETCHES, losses)))
    assert np.mean(changes) < 0


@pytest.mark.parametrize("q, n, stretched", [(2, 300, True), (2, 10_001, False), (6, 300, False)])
def test_the_rule_keeps_to_the_range_it_was_fitted_on(q, n, stretched):
    problem = Problem(Sample(dk.VonMisesFisher(np.eye(q + 1)[0], 20).sample(n, 0)))
    plain = minimise_mise(averaged_spectrum(problem.fits), n).h
    assert (problem.select("auto").h != plain) == stretched


@pytest.mark.parametrize("seed", range(4))
def test_the_risk_curve_dips_at_the_chosen_bandwidth(seed):
    selection = dk.select_bandwidth(dk.model(17, 1).sample(150, seed))
    h, risk, _ = selection.curve
    assert_allclose(np.log(h[risk.argmin()]), np.log(selection.h), atol=0.16)
