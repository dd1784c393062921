"""Every estimator and test sees the same sample in the same way, however it is written down."""

import itertools
from functools import cache
from typing import NamedTuple

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import dirkde_nb as dk
from dirkde_nb.coords.systems import resolve
from dirkde_nb.pictures.sphere_marks import girdle_axis

pytestmark = pytest.mark.filterwarnings("ignore::dirkde_nb.DirectionalWarning")
ROWS, STEP = 240, 5.0
FEATURES = "weights", "counts", "axes", "rounding", "groups", "times"
KINDS = [(), *zip(FEATURES), ("counts", "rounding", "times"), FEATURES]


class Answer(NamedTuple):
    """What a call found. `h` and `n` are its bandwidth and its effective size, if it has them."""

    numbers: list
    step: float | None = None
    h: float | None = None
    n: float | None = None


def record(coords, features):
    """Columns with one entry for each row."""
    rng, q = np.random.default_rng(1), resolve(coords).q
    noise = rng.normal(size=(q + 1, ROWS))
    if "times" in features:
        noise = lfilter([0.6], [1, -0.8], noise)
    if "groups" in features:
        noise = 0.9 * np.repeat(noise[:, ::4], 4, axis=1) + 0.4 * rng.normal(size=noise.shape)
    x = 40 + noise[:q].T * (15 if q == 2 else 30)
    x = STEP * np.round(x / STEP) if "rounding" in features else x
    columns = {"x": x.squeeze(), "y": noise[q], "half": np.arange(ROWS) // 40 % 2}
    optional = {
        "sample_weight": ("weights", rng.uniform(1, 3, ROWS)),
        "counts": ("counts", 1 + (rng.random(ROWS) < 0.1)),
        "groups": ("groups", np.arange(ROWS) // 4),
        "times": ("times", np.arange(ROWS)),
    }
    return columns | {name: v for name, (feature, v) in optional.items() if feature in features}


def uncertainty(fit, points):
    band = fit.confidence_band(points, calibrated=True)
    return [*band.upper, *fit.typicality(points), fit.region(0.8, calibrated=True).level]


def of_kde(kde):
    points = np.squeeze(np.full((2, kde.coords_.q), [[33.0], [61.0]]))
    numbers = [kde.bandwidth_, *kde.pdf(points), *uncertainty(kde, points)]
    if kde.coords_.q == 1:
        numbers += [*kde.share(21, 64), *kde.activity_level()]
    else:
        axis, radius = girdle_axis(kde)
        numbers += [*np.abs(axis), radius]
    numbers += list(kde.pdf(points, per="degree" if kde.coords_.q == 1 else "deg2", total=7))
    return Answer(numbers, kde.resolution_, kde.selection_.h, kde.selection_.n)


def selector(name):
    def call(coords, axial, x, y, half, **labels):
        return of_kde(dk.DirectionalKDE(name, coords, axial=axial).fit(x, **labels))

    return call


def adaptive(coords, axial, x, y, half, **labels):
    return of_kde(dk.AdaptiveKDE(coords, axial).fit(x, **labels))


def joint(coords, axial, x, y, half, **labels):
    fit = dk.JointKDE([coords, "linear"]).fit(np.c_[x, y], **labels)
    numbers, alone = [*fit.bandwidths_, fit.effective_size_], fit.marginal(0)
    numbers += uncertainty(
        fit,
        np.full((2, fit.n_features_in_), [[1.0], [2.0]])
        * np.r_[[30] * (fit.n_features_in_ - 1), 0.3],
    )
    return Answer(numbers, fit.resolutions_[0], alone.bandwidth_, alone.selection_.n)


def regressor(coords, axial, x, y, half, **labels):
    y = y + np.sin(np.radians(3 * (x if x.ndim == 1 else x[:, 0])))
    fit = dk.KernelRegressor(coords).fit(x, y, **labels)
    points = np.squeeze(np.full((2, fit.n_features_in_), [[33.0], [61.0]]))
    numbers = [*fit.bandwidths_, fit.effective_size_, *fit.confidence_band(points).upper]
    return Answer([*numbers, *fit.predict(points)], fit.resolutions_[0])


def angles(coords, axial, x, y, half, **labels):
    y = (30 * y + 60 * np.sin(np.radians(3 * (x if x.ndim == 1 else x[:, 0])))) % 360
    fit = dk.KernelRegressor(coords, y_coords="compass").fit(x, y, **labels)
    points = np.squeeze(np.full((2, fit.n_features_in_), [[33.0], [51.0]]))
    numbers = [*fit.bandwidths_, fit.effective_size_, *fit.confidence_band(points).upper]
    return Answer([*numbers, *fit.predict(points)], fit.resolutions_[0])


def windowed(coords, axial, x, y, half, **labels):
    def effort(places):
        """Less effort far from the data, and for axes in its mirror image too."""
        away = np.sin(np.radians(places - 40 if places.ndim == 1 else places[:, 0]))
        return np.where((np.abs(away) if axial else -away) > 0.9, 0.3, 1.0)

    return of_kde(dk.DirectionalKDE(coords=coords, axial=axial, window=effort).fit(x, **labels))


def chunked(coords, axial, x, y, half, **labels):
    x, *columns = (da.from_array(column, chunks=100) for column in (x, *labels.values()))
    kde = dk.DirectionalKDE(coords=coords, axial=axial)
    kde.fit(x, **dict(zip(labels, columns, strict=True)))
    points = np.squeeze(np.full((2, kde.coords_.q), [[33.0], [61.0]]))
    return Answer([kde.bandwidth_, kde.effective_size_, *kde.pdf(points)], kde.resolution_)


def mixture(coords, axial, x, y, half, **labels):
    return Answer(sorted(dk.fit_mixture(x, coords=coords, axial=axial, **labels).kappas))


def description(coords, axial, x, y, half, **labels):
    found = dk.describe(x, coords, axial=axial, **labels)
    numbers = [*np.ravel(found.mean), found.confidence_radius, found.kappa, found.rayleigh_p]
    return Answer(numbers, h=np.inf, n=found.n)


def comparison(coords, axial, x, y, half, **labels):
    found = dk.compare(x, coords=coords, by=half, axial=axial, **labels)
    numbers = [found.p_value, *found.n_independent, found.bandwidth]
    return Answer([*numbers, found.overlap, *found.overlap_interval], found.resolution)


def by_level(coords, axial, x, y, half, **labels):
    each = dk.DirectionalKDE(coords=coords, axial=axial).fit_by(x, by=half, **labels)
    return Answer(each.table().drop(columns="n").to_numpy().ravel().tolist(), each[0].resolution_)


def uniformity(coords, axial, x, y, half, **labels):
    found = dk.uniformity_test(x, coords, axial=axial, **labels)
    return Answer([found.p_value, found.n_independent], found.resolution)


CALLS = {name: selector(name) for name in ("auto", "emi", "rot", "lscv", "lcv")}
CALLS |= {call.__name__: call for call in (adaptive, joint, regressor, angles, windowed, chunked)}
CALLS |= {call.__name__: call for call in (mixture, description, comparison, uniformity, by_level)}
CASES = [
    pytest.param(name, coords, kind, id=f"{name}-{coords}-{'+'.join(kind) or 'plain'}")
    for name, coords, kind in itertools.product(CALLS, ["compass", "latlon"], KINDS)
    if not (name in ("joint", "regressor", "angles") and "axes" in kind)  # their axes are planes
]


@cache
def answer(name, coords, kind):
    return CALLS[name](coords, "axes" in kind, **record(coords, kind))


@pytest.mark.parametrize(("name", "coords", "kind"), CASES)
def test_the_rounding_and_the_effective_size_are_the_sample_s_own(name, coords, kind):
    found, columns = answer(name, coords, kind), record(coords, kind)
    if name not in ("mixture", "description"):
        assert found.step == (STEP if "rounding" in kind else None)
    if found.n is not None:
        x, _, _ = (columns.pop(key) for key in ("x", "y", "half"))
        plain = dk.DirectionalKDE(found.h, coords, axial="axes" in kind).fit(x, **columns)
        assert_allclose(found.n, plain.selection_.n, rtol=1e-6)


@pytest.mark.parametrize(("name", "coords", "kind"), CASES)
@pytest.mark.slow
def test_the_order_of_the_rows_does_not_matter(name, coords, kind):
    order = np.random.default_rng(0).permutation(ROWS)
    shuffled = {key: column[order] for key, column in record(coords, kind).items()}
    found = CALLS[name](coords, "axes" in kind, **shuffled)
    assert_allclose(found.numbers, answer(name, coords, kind).numbers, rtol=1e-4)


@pytest.mark.parametrize(("name", "coords", "kind"), [c for c in CASES if "counts" in c.values[2]])
def test_counts_are_repeated_rows(name, coords, kind):
    columns = record(coords, kind)
    rows = np.repeat(np.arange(ROWS), columns.pop("counts"))
    found = CALLS[name](coords, "axes" in kind, **{k: v[rows] for k, v in columns.items()})
    assert_allclose(found.numbers, answer(name, coords, kind).numbers, rtol=1e-4)
