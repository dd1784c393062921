"""A fitted estimator says what it found, in a notebook and at IPython's prompt."""

import pickle

import numpy as np
import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter

import dirkde_nb as dk

WIND = pd.DataFrame(dk.load_wind(month=1, table=True))


def shown(thing):
    return DisplayFormatter().format(thing)[0]


@pytest.mark.parametrize(
    ("estimator", "x"),
    [
        (dk.DirectionalKDE(coords="compass"), WIND.direction),
        (dk.AdaptiveKDE("compass"), WIND.direction),
        (dk.JointKDE(["compass", "positive"]), WIND[["direction", "speed"]]),
        (dk.KernelRegressor("compass"), WIND.direction),
    ],
    ids=lambda value: type(value).__name__,
)
def test_each_estimator_shows_its_rows_worth_rounding_and_bandwidth(estimator, x):
    settings = repr(estimator)
    assert shown(estimator) == {"text/plain": settings}
    fit = estimator.fit(x, WIND.speed + 5 * np.sin(np.radians(WIND.direction)), groups=WIND.day)
    h, n = np.ravel(fit.bandwidth_in("rad"))[0], fit.effective_size_
    assert set(shown(fit)) == {"text/plain", "text/html"} and repr(fit) == settings
    for text in shown(fit).values():
        assert str(len(WIND)) in text and f"{n:.0f}, allowing for dependence" in text
        assert "steps of 10°" in text and f"{np.degrees(h):.3g}°" in text
    assert shown(pickle.loads(pickle.dumps(fit))) == shown(fit)


@pytest.mark.parametrize(
    ("estimator", "x", "words"),
    [
        (dk.DirectionalKDE("50km", "latlon"), [[48, 2], [49, 3]], "(50 km)"),
        (dk.DirectionalKDE("30min", "hours", window=(6, 18)), [7, 9], "50% of the whole"),
        (dk.DirectionalKDE("7days", dk.Period(365)), [7, 9], "7 days"),
        (dk.DirectionalKDE(np.inf), np.eye(5), "infinite"),
        (dk.DirectionalKDE(0.1, "dipdir"), [[40, 20], [50, 30]], "2 axes"),
    ],
)
def test_it_speaks_in_the_users_units(estimator, x, words):
    text = shown(estimator.fit(x))["text/plain"]
    assert words in text and "as given" in text and "taking the rows as independent" in text


def test_counts_are_told_from_rows():
    kde = dk.DirectionalKDE(0.3, "compass").fit(["N", "E"], counts=[1200, 34])
    assert "1,234, counted in 2 rows" in shown(kde)["text/plain"]


def test_names_of_columns_stay_text():
    table = WIND[["direction", "speed"]].rename(columns={"speed": "<i>speed"})
    page = shown(dk.JointKDE(["compass", "positive"], [0.3, 1]).fit(table))["text/html"]
    assert "&lt;i&gt;speed" in page and "<i>" not in page
