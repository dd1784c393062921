"""Measure whether each stated confidence is true: bands, regions, modes, tests and the mean.

    python measure/confidence.py bands
    python measure/confidence.py regions --events EVENTS.csv --protein TORSIONS.csv
    python measure/confidence.py levels
    python measure/confidence.py means

Each part writes results/coverage_<part>.csv, which the page "Is 95% true?" shows. The two files
for `regions` are optional, and results/README.md says where they are from.
"""

import argparse
import itertools
import os
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

os.environ.update(DIRKDE_THREADS="1", OMP_NUM_THREADS="1")  # the processes fill the cores

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402
from scipy.signal import lfilter  # noqa: E402
from scipy.stats import norm  # noqa: E402
from sklearn.datasets import load_digits  # noqa: E402
from ties_and_modes import series  # noqa: E402

import dirkde_nb as dk  # noqa: E402
from dirkde_nb.hypothesis_tests.pool import SmallSample  # noqa: E402
from dirkde_nb.support.runtime import Array  # noqa: E402
from dirkde_nb.support.safe_writing import replacing  # noqa: E402

RESULTS = Path(__file__).resolve().parent.parent / "results"
ESTIMATORS = {"DirectionalKDE": dk.DirectionalKDE, "AdaptiveKDE": dk.AdaptiveKDE}
Row = dict[str, Any]


def quietly(job: tuple[Any, ...]) -> Row:
    with warnings.catch_warnings(action="ignore"):
        return job[0](*job[1:])


def in_parallel(work: Callable[..., Row], cases: Any) -> pd.DataFrame:
    with ProcessPoolExecutor() as pool:
        return pd.DataFrame(pool.map(quietly, [(work, *case) for case in cases], chunksize=4))


def band_case(name: str, q: int, n: int, k: int, rho: float, seed: int) -> Row:
    truth = dk.model(k, q)
    points = dk.Uniform(q).sample(400 if q == 1 else 3000, 0)
    points = np.vstack([points, truth.sample(300, 0)])
    heights = truth.pdf(points)
    peak = points[np.argmax(heights)]
    even = points[:-300][heights[:-300] > heights.max() / 10][:200]
    x = np.vstack([peak, even])
    data = series(k, n, rho, seed) if rho else truth.sample(n, seed + 1)
    kde = ESTIMATORS[name]().fit(data, times=np.arange(n) if rho else None)
    row: Row = {"estimator": name, "q": q, "n": n, "correlation": rho, "model": k}
    for kind, calibrated in ("smoothed", False), ("calibrated", True):
        each, every = (
            kde.confidence_band(x, calibrated=calibrated, simultaneous=at_once, n_resamples=200)
            for at_once in (False, True)
        )
        held = [
            (band.lower <= truth.pdf(x)) & (truth.pdf(x) <= band.upper) for band in (each, every)
        ]
        found = held[0].mean(), held[0][0], held[1].all(), np.mean(each.upper - each.lower)
        parts = "pointwise", "peak", "simultaneous", "width"
        row |= {f"{kind}_{part}": float(value) for part, value in zip(parts, found, strict=True)}
    return row


def bands(_: argparse.Namespace) -> pd.DataFrame:
    models = range(2, 21)
    cases = [
        *itertools.product(["DirectionalKDE"], [1, 2], [50, 300, 2000], models, [0], range(12)),
        *itertools.product(["AdaptiveKDE"], [1, 2], [300], models, [0], range(6)),
        *itertools.product(["DirectionalKDE"], [1], [2000], [2, 7, 14], [0.9, 0.98], range(30)),
    ]
    keys = ["estimator", "q", "n", "correlation", "model"]
    groups = in_parallel(band_case, cases).groupby(keys, sort=False)
    return groups.mean().assign(samples=groups.size()).reset_index()


def region_case(data: str, name: str, settings: Any, x: Array, share: float, seed: int) -> Row:
    x = np.random.default_rng(seed).permutation(x)
    seen, new = np.split(x, [min(3000, len(x) // 2)])
    fit = (ESTIMATORS | {"JointKDE": dk.JointKDE})[name](**settings).fit(seen)
    plain, calibrated = (fit.region(share, calibrated=kind) for kind in (False, True))
    return {
        "data": data,
        "estimator": name,
        "rows": len(seen),
        "stated": share,
        "plain": plain.contains(new).mean(),
        "plain_coverage": plain.coverage,
        "calibrated": calibrated.contains(new).mean(),
    }


def region_cases(options: argparse.Namespace) -> Iterator[tuple[Any, ...]]:
    digits = load_digits().data
    vectors = {
        "M14 on the circle": dk.model(14, 1).sample(2000, 0),
        "M9 on the globe": dk.model(9, 2).sample(2000, 0),
        "One vMF, q = 20": dk.VonMisesFisher(np.eye(21)[0], 20).sample(2000, 0),
        "Digits, q = 63": digits / np.linalg.norm(digits, axis=1, keepdims=True),
    }
    for (data, x), name in itertools.product(vectors.items(), ESTIMATORS):
        yield data, name, {}, x, 0.9
    if options.events:
        for kind, rows in pd.read_csv(options.events).groupby("kind"):
            for name in ESTIMATORS:
                yield kind, name, {"coords": "latlon"}, rows[["lat", "lon"]].to_numpy(), 0.9
    if options.protein:
        angles = pd.read_csv(options.protein).to_numpy()[:, -4:]
        for count, share in (2, 0.9), (2, 0.998), (4, 0.9):
            factors = {"factors": ["radians"] * count}
            yield f"{count} torsions", "JointKDE", factors, angles[:, :count], share


def regions(options: argparse.Namespace) -> pd.DataFrame:
    cases = [(*case, seed) for case in region_cases(options) for seed in range(4)]
    groups = in_parallel(region_case, cases).groupby(["data", "estimator", "stated"], sort=False)
    return groups.mean().assign(samples=groups.size()).reset_index()


def _uniform_series(n: int, rho: float, rng: np.random.Generator) -> Array:
    shocks = rng.normal(size=n) * np.r_[1, np.full(n - 1, np.sqrt(1 - rho**2))]
    return 360 * norm.cdf(lfilter([1], [1, -rho], shocks))


def level_case(case: str, seed: int) -> Row:
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings(record=True, action="always") as caught:
        if case.startswith("A mode"):
            n, q = (20, 1) if "20 " in case else (200, 2)
            alarm = len(dk.DirectionalKDE().fit(dk.Uniform(q).sample(n, rng)).modes(0.95)) > 0
        elif case.startswith("A second mode on a flat cap"):
            latitudes = np.degrees(np.arcsin(rng.uniform(0.5**0.5, 1, 10_000)))
            x = np.c_[latitudes, rng.uniform(-180, 180, 10_000)]
            alarm = len(dk.DirectionalKDE(coords="latlon").fit(x).modes(0.95)) > 1
        elif case.startswith("A second mode"):
            x = rng.uniform(0, 90, 10_000)
            alarm = len(dk.DirectionalKDE(coords="compass").fit(x).modes(0.95)) > 1
        elif case.startswith("compare"):
            x, y = np.split(dk.model(2, 2).sample(200, rng), 2)
            weights = rng.lognormal(0, 1.5, (2, 100))
            given = weights[0], weights[1] if "both" in case else None
            try:
                alarm = dk.compare(x, y, sample_weight=given, n_permutations=199).p_value <= 0.05
            except SmallSample:  # one or two rows hold nearly all the weight, and it says so
                return {"case": case}
        else:
            n, rho = (300, 0.95) if "300 " in case else (3000, 0.95)
            x = _uniform_series(n, rho, rng)
            alarm = dk.uniformity_test(x, "compass", times=np.arange(n)).p_value <= 0.05
    warned = any("p-value" in str(each.message) for each in caught)
    return {"case": case, "alarms": alarm, "unwarned": alarm and not warned, "warned": warned}


_SHARES = dict.fromkeys(["alarms", "unwarned", "warned"], float)


def levels(_: argparse.Namespace) -> pd.DataFrame:
    samples = {
        "A mode among 20 uniform angles": 400,
        "A mode among 200 uniform points of the globe": 200,
        "A second mode on a flat cap, 10,000 points": 60,
        "A second mode on a flat arc, 10,000 angles": 100,
        "compare, lognormal weights on one side": 400,
        "compare, lognormal weights on both sides": 400,
        "uniformity_test, 300 steps with correlation 0.95": 400,
        "uniformity_test, 3,000 steps with correlation 0.95": 400,
    }
    cases = [(case, seed) for case, count in samples.items() for seed in range(count)]
    groups = in_parallel(level_case, cases).dropna().astype(_SHARES).groupby("case", sort=False)
    return groups.mean().assign(samples=groups.size()).reset_index()


def mean_case(shape: str, q: int, n: int, rho: float) -> Row:
    first, second = np.eye(q + 1)[:2]
    truth = {
        "tight": dk.VonMisesFisher(first, 50 * q),
        "broad": dk.VonMisesFisher(first, 2 * q),
        "skewed": dk.Mixture([0.75, 0.25], [first, 0.6 * first + 0.8 * second], [30 * q, 5 * q]),
        "axes": dk.Watson(first, 5 * q),
    }[shape]
    many, held = truth.sample(200_000, 0), []
    if rho:  # a series that takes its values in order along the second coordinate
        many = many[np.argsort(many[:, 1])]
    centre = first if shape == "axes" else many.mean(axis=0) / np.linalg.norm(many.mean(axis=0))
    for rng in map(np.random.default_rng, range(400)):
        picks = _uniform_series(n, rho, rng) / 360 if rho else rng.random(n)
        x, times = many[(picks * len(many)).astype(int)], np.arange(n) if rho else None
        found = dk.describe(x, axial=shape == "axes", times=times)
        cosine = abs(found.mean @ centre) if shape == "axes" else found.mean @ centre
        held.append((cosine >= np.cos(found.confidence_radius), found.determined))
    coverage, determined = np.mean(held, axis=0)
    facts = {"shape": shape, "q": q, "n": n, "correlation": rho, "samples": len(held)}
    return facts | {"coverage": coverage, "determined": determined}


def means(_: argparse.Namespace) -> pd.DataFrame:
    shapes = "tight", "broad", "skewed", "axes"
    cases = [
        *itertools.product(shapes, [1, 2, 20], [10, 100], [0]),
        *itertools.product(shapes[:3], [1, 2], [300, 3000], [0.95]),
    ]
    return in_parallel(mean_case, cases)


def main() -> None:
    parts = {part.__name__: part for part in (bands, regions, levels, means)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("--events", type=Path, help="a table of kind, lat and lon")
    parser.add_argument("--protein", type=Path, help="a table that ends with four angles")
    options = parser.parse_args()
    table = parts[options.part](options)
    with replacing([RESULTS / f"coverage_{options.part}.csv"]) as (draft,):
        table.to_csv(draft, index=False, float_format="%.4g", lineterminator="\n")
    print(table.round(3).to_string(index=False))


if __name__ == "__main__":
    main()
