"""Agreement with DirStats and NPCirc, and the Hipparcos results."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dirkde_nb as dk
from dirkde_nb.coords.systems import resolve

REFERENCE = Path(__file__).parents[1] / "reference"
CASES = json.loads((REFERENCE / "dirstats_cases.json").read_text())
PUBLISHED = json.loads((REFERENCE / "dirstats_hipparcos.json").read_text())
METHODS = "rot", "ami", "emi", "lcv", "lscv", "tay"


@pytest.mark.parametrize("name", CASES)
def test_density(name):
    case = CASES[name]
    density = dk.DirectionalKDE(case["pdf_h"]).fit(case["x"]).pdf(case["x"][:5])
    assert_allclose(density, case["pdf_at_first_5"], rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "method"), [(c, m) for c in CASES for m in METHODS if m in CASES[c]]
)
def test_bandwidth(name, method):
    case = CASES[name]
    assert_allclose(dk.select_bandwidth(case["x"], method).h, case[method], rtol=1e-3)
    if method in ("ami", "emi"):
        given = dk.select_bandwidth(case["x"], method, mixture=dk.Mixture(**case["mixture"]))
        assert_allclose(given.h, case[method], rtol=1e-4)


@pytest.fixture(scope="module")
def stars():
    return resolve("lonlat").to_vectors(dk.load_hipparcos())


def test_published_hipparcos_mixture(stars):
    mixture = dk.Mixture(PUBLISHED["weights"], PUBLISHED["means"], PUBLISHED["kappas"])
    assert round(dk.select_bandwidth(stars, "emi", mixture=mixture).h, 4) == 0.1064
    ami = dk.select_bandwidth(stars, "ami", mixture=mixture)
    assert_allclose(ami.h, PUBLISHED["ami"], rtol=1e-3)
    assert_allclose(dk.select_bandwidth(stars, "rot").h, PUBLISHED["rot"], rtol=1e-3)


def test_our_hipparcos_mixture_beats_the_published_one(stars):
    mixture = dk.fit_mixture(stars)
    parameters = 4 * len(mixture.weights) - 1
    assert -2 * mixture.logpdf(stars).sum() + parameters * np.log(len(stars)) <= 592_000


def test_exact_lscv_on_hipparcos(stars):
    assert round(dk.select_bandwidth(stars, "lscv").h, 5) == 0.08406
