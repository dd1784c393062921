"""The calls behind the tables of numbers that the releases gave, made through public names only."""

import warnings
from functools import cache
from pathlib import Path

import numpy as np

import dirkde_nb as dk

STORED = Path(__file__).parents[1] / "stored"
SPACES = {"circle": "compass", "globe": "latlon", "four": "vectors"}
SELECTORS = "auto emi ami rot lscv lcv tay oli".split()
CAP = [[-180, -30], [180, -30], [180, 90], [-180, 90], [-180, -30]]
WINDOWS = {  # each with a test of whether rows are well inside it
    ("circle", "outline"): ([(300, 100), (130, 250)], lambda x: (x + 58) % 360 < 156),
    ("circle", "effort"): (lambda x: 1.5 + np.cos(np.radians(x)), lambda x: x == x),
    ("globe", "outline"): ({"type": "Polygon", "coordinates": [CAP]}, lambda x: x[:, 0] > -28),
    ("globe", "effort"): (1.0 + np.arange(768) // 100, lambda x: x[:, 0] == x[:, 0]),
}


@cache
def stored_columns():
    return dict(np.load(STORED / "release_0.3.0" / "samples.npz"))


def sample(space, kind):
    """The directions, a number for each row, and the other arguments of `fit`."""
    columns = stored_columns()
    x, options = columns[f"{space} {kind}"], {}
    name = {"weights": "sample_weight"}.get(kind, kind)
    if name in columns:
        options[name] = columns[name]
    return x, columns["speeds of a series" if kind == "times" else "speeds"], options


def answers(kde, points):
    """The bandwidth, the effective size, the step, three densities and their band."""
    facts = kde.bandwidth_, kde.selection_.n, kde.resolution_ or 0
    return [*facts, *kde.pdf(points), *kde.confidence_band(points).upper]


def in_a_window(space, kind, shape, call):
    (x, _, options), (window, is_inside) = sample(space, kind), WINDOWS[space, shape]
    options = {name: column[is_inside(x)] for name, column in options.items()}
    x, settings = x[is_inside(x)], {"axial": kind == "axes", "window": window}
    if call == "uniformity":
        found = dk.uniformity_test(x, SPACES[space], n_resamples=199, **settings, **options)
        return [found.p_value, found.n_independent]
    kde = dk.DirectionalKDE(call, SPACES[space], **settings).fit(x, **options)
    facts = [kde.window_.share, *answers(kde, x[:3])]
    if call != "auto":
        return facts
    regions = kde.region(0.8), kde.region(0.8, calibrated=True)
    return [*facts, *(r.area for r in regions), *kde.typicality()[:3], *kde.mode_masses()[:2]]


def regression(space, kind, call):
    x, speeds, options = sample(space, kind)
    factors, chosen = [SPACES[space]], [0, 150, 299]
    y = speeds + 3 * np.sin(3 * np.radians(x.reshape(len(x), -1)[:, 0]))
    if call == "chance":
        y = y > np.median(y)
    elif call == "surface":
        noise = np.sin(1000 * np.arange(len(x)) ** 1.5)
        factors, x, y = [*factors, "positive"], np.column_stack([x, speeds]), y + noise
    fit = dk.KernelRegressor(factors).fit(x, y, **options)
    band, facts = fit.confidence_band(x[chosen]), [*fit.bandwidths_, fit.effective_size_, fit.mean_]
    return [*facts, *fit.predict(x[chosen]), *band.lower, *band.upper, fit.score(x, y)]


def joint_answers(space, kind):
    x, speeds, options = sample(space, kind)
    rows, chosen = np.column_stack([x, speeds]), [0, 150, 299]
    joint = dk.JointKDE([SPACES[space], "positive"]).fit(rows, **options)
    band = joint.confidence_band(rows[chosen], calibrated=True)
    found = [*band.lower, *band.upper, *joint.typicality()[chosen], joint.region(0.8).area]
    modes = joint.modes()[0] if space == "circle" else []
    return [*found, *joint.marginal(0).pdf(x[chosen]), *modes]


def numbers(space, kind, call, *more):
    if call in ("outline", "effort"):
        return in_a_window(space, kind, call, *more)
    if call == "regression":
        return regression(space, kind, *more)
    if more == ("answers",):
        return joint_answers(space, kind)
    x, speeds, options = sample(space, kind)
    coords, axial, points = SPACES[space], kind == "axes", x[[0, 150, 299]]
    if call in SELECTORS or call == "given":
        kde = dk.DirectionalKDE(0.3 if call == "given" else call, coords, axial=axial)
        return answers(kde.fit(x, **options), points)
    if call == "adaptive":
        return answers(dk.AdaptiveKDE(coords, axial).fit(x, **options), points)
    if call == "mixture":
        return sorted(dk.fit_mixture(x, None, coords, axial=axial, **options).kappas)
    if call == "joint":
        rows = np.column_stack([x, speeds])
        joint = dk.JointKDE([coords, "positive"]).fit(rows, **options)
        steps = [step or 0 for step in joint.resolutions_]
        values = *joint.pdf(rows[[0, 150, 299]]), *joint.conditional_mean(points)
        return [*joint.bandwidths_, joint.effective_size_, *steps, *values]
    if call == "compare":
        halves = np.arange(len(x)) // 50 % 2
        found = dk.compare(x, coords=coords, by=halves, axial=axial, **options)
        return [found.p_value, *found.n_independent, found.resolution or 0, found.bandwidth]
    found = dk.uniformity_test(x, coords, axial=axial, **options)
    return [found.p_value, found.n_independent, found.resolution or 0]


def quietly(key):
    """The numbers for a key of the table, such as "circle rounded emi"."""
    with warnings.catch_warnings(action="ignore"):
        return [float(value) for value in numbers(*key.split())]
