"""The calls behind the table of numbers that release 0.3.0 gave, made through public names only."""

import warnings
from functools import cache
from pathlib import Path

import numpy as np

import dirkde_nb as dk

FOLDER = Path(__file__).parents[1] / "stored" / "release_0.3.0"
SPACES = {"circle": "compass", "globe": "latlon", "four": "vectors"}
KINDS = "plain weights counts axes rounded heaped piled copied groups times".split()
SELECTORS = "auto emi ami rot lscv lcv tay oli".split()
CALLS = [*SELECTORS, "given", "mixture", "adaptive", "joint", "compare", "uniformity"]


@cache
def stored_columns():
    return dict(np.load(FOLDER / "samples.npz"))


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


def numbers(space, kind, call):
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
