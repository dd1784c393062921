"""Measure bandwidths and bands on dependent samples, and write results/dependence.json.

Usage: python measure/dependence.py PART... [--samples N]

Each part replaces its own entry of the file. `wind` needs --wind FILE, a CSV file of several
years of hourly wind with columns `date` and `wd`.
"""

import argparse
import json
import time
import warnings
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr

import dirkde_nb as dk
from dirkde_nb.basics.weighted_sample import Sample
from dirkde_nb.densities.ise import ise_curve
from dirkde_nb.support.runtime import Array

RESULTS = Path(__file__).parents[1] / "results" / "dependence.json"
BANDWIDTHS = np.geomspace(0.01, 30, 70)
Row = dict[str, Any]
Draw = Callable[[np.random.Generator], tuple[Array, dict[str, Array]]]


def on_circle(angles: Array) -> Array:
    return np.column_stack([np.cos(angles), np.sin(angles)])


DENSITIES = {
    "one peak": dk.Mixture([1], [[1, 0]], [2]),
    "two peaks": dk.Mixture([0.65, 0.35], on_circle(np.radians([240, 60])), [4, 3]),
    "peak and shoulder": dk.Mixture(
        [0.6, 0.25, 0.15], on_circle(np.array([0, 1, 3])), [1.5, 30, 8]
    ),
    "globe": dk.Mixture([0.6, 0.4], [[0, 0, 1], [0, 1, 0]], [4, 15]),
}


def uniform_series(rng: np.random.Generator, n: int, rho: float) -> Array:
    """Uniform numbers whose normal scores are a stationary AR(1) series."""
    shocks = rng.normal(size=n) * np.r_[1, np.full(n - 1, np.sqrt(1 - rho**2))]
    return np.asarray(ndtr(lfilter([1], [1, -rho], shocks)))


@cache
def quantiles(name: str) -> tuple[Array, Array]:
    """The distribution function of a density on the circle, from its lowest point."""
    angles = np.linspace(0, 2 * np.pi, 4001)
    angles += angles[np.argmin(DENSITIES[name].pdf(on_circle(angles)))]
    sums = np.r_[0, np.cumsum(DENSITIES[name].pdf(on_circle((angles[1:] + angles[:-1]) / 2)))]
    return sums / sums[-1], angles


def series(name: str, n: int, rho: float, rng: np.random.Generator) -> Array:
    """A series with exactly the named density, driven by AR(1) series of correlation rho."""
    truth = DENSITIES[name]
    if truth.q == 1:
        return on_circle(np.interp(uniform_series(rng, n, rho), *quantiles(name)))
    which, height, turn = (uniform_series(rng, n, rho) for _ in range(3))
    component = np.searchsorted(np.cumsum(truth.weights)[:-1], which)
    kappas, means = truth.kappas[component], truth.means[component]
    cosines = 1 + np.log(height + (1 - height) * np.exp(-2 * kappas)) / kappas
    across = np.array([1.0, 0, 0])  # at right angles to both means
    around = on_circle(2 * np.pi * turn)
    sideways = around[:, :1] * across + around[:, 1:] * np.cross(means, across)
    return np.asarray(cosines[:, None] * means + np.sqrt(1 - cosines**2)[:, None] * sideways)


def trial(truth: dk.Mixture, draw: Draw, samples: int) -> Row:
    """MISE over that of the best fixed bandwidth, with labels and without."""
    curves, scores = [], []
    for seed in range(samples):
        x, labels = draw(np.random.default_rng([13, seed]))
        ise, row = ise_curve(truth, Sample(x)), []
        curves.append(ise(BANDWIDTHS))
        for given in labels, {}:
            kde = dk.DirectionalKDE().fit(x, **given)
            row.append([ise(np.array([min(kde.bandwidth_, 30)]))[0], kde.selection_.n])
        scores.append(row)
    means, best = np.mean(scores, axis=0), np.mean(curves, axis=0).min()
    names = "mise", "n"
    means[:, 0] /= best
    return {
        prefix + name: round(float(value), 3)
        for prefix, values in zip(("", "plain_"), means, strict=True)
        for name, value in zip(names, values, strict=True)
    } | {"samples": samples}


def measure_series(options: argparse.Namespace) -> Iterator[Row]:
    for name, truth in DENSITIES.items():
        for rho, n in (0.5, 500), (0.9, 1000), (0.98, 2000):

            def draw(rng: np.random.Generator, case: Any = (name, n, rho)) -> Any:
                return series(case[0], case[1], case[2], rng), {"times": np.arange(case[1])}

            yield {"density": name, "rho": rho, "rows": n} | trial(truth, draw, options.samples)


def measure_bursts(options: argparse.Namespace) -> Iterator[Row]:
    """100 visits, with 5 rows each on average, scattered by a small angle."""
    for name, spread in [(name, 0.001) for name in DENSITIES] + [("two peaks", 0.05)]:
        truth = DENSITIES[name]

        def draw(rng: np.random.Generator, case: Any = (truth, spread)) -> Any:
            visits = np.repeat(np.arange(100), rng.geometric(0.2, 100))
            x = case[0].sample(100, rng)[visits]
            x += rng.normal(0, case[1], x.shape)
            return x / np.linalg.norm(x, axis=1, keepdims=True), {"groups": visits}

        yield {"density": name, "spread": spread} | trial(truth, draw, options.samples)


def measure_independent(options: argparse.Namespace) -> Iterator[Row]:
    """300 independent rows, with labels that they did not need."""
    labels = {
        "times": {"times": np.arange(300)},
        "100 groups": {"groups": np.arange(300) // 3},
        "5 unequal groups": {"groups": np.digitize(np.arange(300), [10, 30, 80, 150])},
    }
    for name, truth in DENSITIES.items():
        for kind, given in labels.items():

            def draw(rng: np.random.Generator, case: Any = (truth, given)) -> Any:
                return case[0].sample(300, rng), case[1]

            yield {"density": name, "labels": kind} | trial(truth, draw, options.samples, False)


def cpu_seconds(x: Array, **labels: Array) -> tuple[float, dk.DirectionalKDE]:
    start = time.process_time()
    kde = dk.DirectionalKDE().fit(x, **labels)
    return round(time.process_time() - start, 3), kde


def measure_time(options: argparse.Namespace) -> Iterator[Row]:
    """CPU seconds for a series with its times, and for independent rows without."""
    rng = np.random.default_rng(0)
    for name in "two peaks", "globe":
        for n in 1000, 10_000, 100_000, 1_000_000:
            x, plain = series(name, n, 0.9, rng), DENSITIES[name].sample(n, rng)
            cases: dict[str, Any] = {
                "independent": (plain, {}),
                "plain": (x, {}),
                "times": (x, {"times": np.arange(n)}),
                "groups": (x, {"groups": np.arange(n) // 100}),
            }
            seconds = {
                kind: min(cpu_seconds(rows, **labels)[0] for _ in range(2))
                for kind, (rows, labels) in cases.items()
            }
            yield {"density": name, "rows": n} | seconds


def measure_growth(options: argparse.Namespace) -> Iterator[Row]:
    """1,000 spots with a spread of 0.001°, scattered by 0.06° round one town."""
    spread = np.radians(0.001)
    spots = dk.Mixture([1], [[0.6, 0, 0.8]], [np.radians(0.06) ** -2]).sample(1000, 0)
    squares = ((spots[:, None] - spots) ** 2).sum(axis=2).ravel()
    squares = squares[squares < (60 * spread) ** 2]

    def mise(h: Array, n: int) -> Array:  # at this scale the Earth is a plane
        def overlap(extra: Array) -> Array:
            variance = 2 * spread**2 + extra
            return np.asarray(
                np.exp(-squares / (2 * variance[:, None])).sum(axis=1) / variance / 1e6
            )

        bias = overlap(0 * h) - 2 * overlap(h**2) + overlap(2 * h**2)
        return np.asarray((bias + (1 / (2 * h**2) - overlap(2 * h**2)) / n) / (2 * np.pi))

    rng, grid = np.random.default_rng(1), spread * np.geomspace(0.1, 2, 200)
    x = spots[rng.integers(1000, size=2_000_000)] + rng.normal(0, spread, (2_000_000, 3))
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    for n in 20_000, 50_000, 50_001, 200_000, 500_000, 2_000_000:
        seconds, kde = cpu_seconds(x[:n])
        chosen, risks = mise(np.array([kde.bandwidth_]), n)[0], mise(grid, n)
        yield {
            "rows": n,
            "metres": round(6.371e6 * kde.bandwidth_, 1),
            "best_metres": round(6.371e6 * grid[risks.argmin()], 1),
            "mise": round(chosen),
            "best_mise": round(risks.min()),
            "seconds": seconds,
        }


def measure_warnings(options: argparse.Namespace) -> Iterator[Row]:
    """How many independent samples from the twenty models draw any warning."""
    for q, n in (1, 100), (1, 500), (2, 100), (2, 500):
        counts, each = {"plain": 0, "times": 0}, max(options.samples // 10, 1)
        for number in range(1, 21):
            for seed in range(each):
                x = dk.model(number, q).sample(n, seed)
                for kind in counts:
                    with warnings.catch_warnings(record=True) as caught:
                        warnings.simplefilter("always")
                        dk.select_bandwidth(x, times=np.arange(n) if kind == "times" else None)
                    counts[kind] += bool(caught)
        yield {"q": q, "rows": n, "samples": 20 * each} | counts


def measure_wind(options: argparse.Namespace) -> Iterator[Row]:
    """Each month of a record, scored against the same month of the other years."""
    import pandas as pd

    table = pd.read_csv(options.wind, parse_dates=["date"]).dropna(subset="wd")
    grid, curves, scores = np.arange(0, 360, 5), [], []
    widths = np.radians(np.geomspace(7, 120, 25))

    def density(h: float, bearings: Any) -> Array:
        return dk.DirectionalKDE(h, "compass").fit(bearings).pdf(grid)

    for (year, month), rows in table.groupby([table.date.dt.year, table.date.dt.month]):
        others = table.wd[(table.date.dt.month == month) & (table.date.dt.year != year)]
        reference, row = density(widths[0], others), []
        curves.append([np.mean((density(h, rows.wd) - reference) ** 2) for h in widths])
        for times in rows.date, None:
            kde = dk.DirectionalKDE(coords="compass").fit(rows.wd, times=times)
            band, target = kde.confidence_band(grid), density(kde.bandwidth_, others)
            covered = np.mean((band.lower <= target) & (target <= band.upper))
            error = np.mean((kde.pdf(grid) - reference) ** 2)
            row.append([error, covered, len(kde.modes()), kde.selection_.n])
        scores.append(row)
    best = np.mean(curves, axis=0).min()
    for k, kind in enumerate(["times", "plain"]):
        error, covered, modes, n = np.array(scores)[:, k].T
        yield {
            "labels": kind,
            "months": len(scores),
            "ise": round(error.mean() / best, 3),
            "pointwise": round(covered.mean(), 3),
            "modes": np.median(modes),
            "n": round(np.median(n)),
        }


PARTS = {
    "series": measure_series,
    "bursts": measure_bursts,
    "independent": measure_independent,
    "time": measure_time,
    "growth": measure_growth,
    "warnings": measure_warnings,
    "wind": measure_wind,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--wind", type=Path)
    parser.add_argument("--output", type=Path, default=RESULTS)
    options = parser.parse_args()
    if "wind" in options.parts and options.wind is None:
        parser.error("the part 'wind' needs --wind FILE")
    warnings.simplefilter("ignore", dk.DirectionalWarning)
    for part in options.parts:
        rows = []
        for row in PARTS[part](options):
            print(row, flush=True)
            rows.append(row)
        stored = json.loads(options.output.read_text("utf-8")) if options.output.exists() else {}
        options.output.write_text(json.dumps(stored | {part: rows}, indent=1) + "\n", "utf-8")


if __name__ == "__main__":
    main()
