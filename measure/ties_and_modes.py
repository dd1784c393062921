"""Measure the error on records with ties, how often modes are counted rightly, and false alarms.

Writes results/ties.csv, results/tie_alarms.csv and results/modes.csv, which the page "Accuracy
with ties, and of modes" draws.
"""

import argparse
import csv
import io
import itertools
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy.signal import lfilter
from scipy.stats import norm

import dirkde_nb as dk
from dirkde_nb.basics.kernels import VMF
from dirkde_nb.coords.systems import resolve
from dirkde_nb.estimators.inputs import as_problem, as_sample
from dirkde_nb.support.runtime import Array
from dirkde_nb.support.safe_writing import replacing

RESULTS = Path(__file__).resolve().parent.parent / "results"
DEGREES, LATLON = resolve("degrees"), resolve("latlon")
WIND = dk.Mixture([0.65, 0.35], DEGREES.to_vectors([240, 60]), [4, 3])
REGION = dk.Mixture([0.6, 0.4], LATLON.to_vectors([[40, 10], [44, 18]]), [400, 800])
ONE_PEAK = {1: (2, 3, 5, 9, 10, 11, 13), 2: (2, 3, 5, 13)}  # by q

# The name, the coarser step in degrees, its share of the rows, and the finer step.
MIXED_ON_CIRCLE = [
    ("99% tens, whole degrees", 10, 0.99, 1),
    ("90% tens, whole degrees", 10, 0.9, 1),
    ("30% tens, whole degrees", 10, 0.3, 1),
    ("50% tens, exact", 10, 0.5, 1e-9),
    ("50% sixteen points, whole degrees", 22.5, 0.5, 1),
    ("10% sixteen points, whole degrees", 22.5, 0.1, 1),
]
MIXED_ON_GLOBE = [
    ("Globe: 90% whole degrees, hundredths", 1, 0.9, 0.01),
    ("Globe: 30% whole degrees, hundredths", 1, 0.3, 0.01),
]
Row = dict[str, object]


def rounded(x: Array, step: float) -> Array:
    return step * np.round(x / step)


def squared_error(kde: dk.DirectionalKDE, truth: dk.Mixture) -> float:
    if truth.q == 1:
        points, areas = DEGREES.to_vectors(np.arange(0, 360, 0.25)), np.radians(0.25)
    else:
        places = np.mgrid[26:58:0.25, -8:32:0.25].reshape(2, -1).T
        points = LATLON.to_vectors(places)
        areas = np.radians(0.25) ** 2 * np.cos(np.radians(places[:, 0]))
    return float(np.sum(areas * (kde.estimate_.bulk_pdf(points) - truth.pdf(points)) ** 2))


def errors_of_one_sample(truth: dk.Mixture, n: int, seed: int) -> dict[str, tuple[float, float]]:
    """For each record made from one sample: its error, and that of the evenly rounded record."""
    coords, kinds = (DEGREES, MIXED_ON_CIRCLE) if truth.q == 1 else (LATLON, MIXED_ON_GLOBE)
    exact = coords.from_vectors(truth.sample(n, seed))

    def error(record: Array, bandwidth: float | str = "auto") -> float:
        return squared_error(dk.DirectionalKDE(bandwidth, coords.name).fit(record), truth)

    even, found = {step: error(rounded(exact, step)) for step in {k[1] for k in kinds} | {1}}, {}
    for name, step, share, fine in kinds:
        coarse, rest = np.split(exact, [round(share * n)])
        record = rounded(np.concatenate([rounded(coarse, step), rest]), fine)
        found[name] = error(record), even[step]
    if truth.q == 1:
        whole = exact.round()
        found["Whole degrees, each row three times"] = error(np.repeat(whole, 3)), even[1]
        h = dk.select_bandwidth(np.r_[whole, np.zeros(n // 40)], coords="degrees").h
        found["Whole degrees, 2.5% zeros (scored without them)"] = error(whole, h), even[1]
    return found


def ties() -> Iterator[Row]:
    settings = [(WIND, n, 20) for n in (200, 2000, 20_000, 200_000)]
    for truth, n, samples in settings + [(REGION, n, 6) for n in (500, 5000, 50_000)]:
        runs = [errors_of_one_sample(truth, n, seed) for seed in range(samples)]
        for name in runs[0]:
            mise, even = (f"{mean:.4g}" for mean in np.mean([run[name] for run in runs], axis=0))
            yield {"record": name, "n": n, "samples": samples, "mise": mise, "even_mise": even}


def tie_alarms() -> Iterator[Row]:
    """How often an exact or evenly rounded sample is treated for ties, or warned of them."""
    for coords, step in (DEGREES, 0), (DEGREES, 1), (DEGREES, 10), (LATLON, 0), (LATLON, 1):
        treated, warned = [], []
        for k, n, seed in itertools.product(range(1, 21), (100, 1000, 10_000), range(5)):
            x = coords.from_vectors(dk.model(k, coords.q).sample(n, seed))
            x = rounded(x, step) if step else x
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", dk.TiesWarning)
                problem = as_problem(x, as_sample(x, coords, None, None, None), coords, VMF, "auto")
            treated.append(problem.data.treatment is not None)
            warned.append(bool(caught))
        counts = {"samples": len(warned), "treated": sum(treated), "warned": sum(warned)}
        yield {"q": coords.q, "step": step, **counts}


def series(k: int, n: int, correlation: float, seed: int) -> Array:
    """Model k on the circle, by its quantiles at those of a normal autoregression."""
    shocks = np.random.default_rng(seed).normal(size=n)
    shocks[1:] *= np.sqrt(1 - correlation**2)
    grid = np.linspace(-90, 270, 3601)  # cut opposite the peak of the one-peaked model
    below = np.cumsum(dk.model(k, 1).pdf(DEGREES.to_vectors(grid)))
    shares = norm.cdf(lfilter([1], [1, -correlation], shocks))
    return DEGREES.to_vectors(np.interp(shares, below / below[-1], grid))


def counted(name: str, truth: int, samples: int, fit: Callable[[int], dk.DirectionalKDE]) -> Row:
    fits = map(fit, range(samples))
    every, real = np.array([(len(k.modes()), len(k.modes(level=0.95))) for k in fits]).T
    tallies = {"all_right": every == truth, "right": real == truth, "too_many": real > truth}
    return {"data": name, "modes": truth, "samples": samples} | {
        key: int(hits.sum()) for key, hits in tallies.items()
    }


def independent(models: tuple[int, ...], q: int, n: int) -> Callable[[int], dk.DirectionalKDE]:
    return lambda s: dk.DirectionalKDE().fit(dk.model(models[s % len(models)], q).sample(n, s))


def in_series(k: int, n: int, rho: float, timed: bool) -> Callable[[int], dk.DirectionalKDE]:
    times = np.arange(n) if timed else None
    return lambda seed: dk.DirectionalKDE().fit(series(k, n, rho, seed), times=times)


def uniform(h: float) -> Callable[[int], dk.DirectionalKDE]:
    return lambda seed: dk.DirectionalKDE(h).fit(dk.model(1, 1).sample(2000, seed))


def modes() -> Iterator[Row]:
    for q, n in itertools.product((1, 2), (100, 1000)):
        name = f"One peak, q = {q}, n = {n}"
        yield counted(name, 1, 210 if q == 1 else 100, independent(ONE_PEAK[q], q, n))
    for h in 0.04, 0.15:
        yield counted(f"Uniform, q = 1, n = 2000, h = {h}", 0, 200, uniform(h))
    for q in 1, 2, 3:
        yield counted(f"M14, q = {q}, n = 300", 3, 100 if q < 3 else 40, independent((14,), q, 300))
    for (k, peaks), rho, timed in itertools.product([(2, 1), (14, 3)], (0.9, 0.98), (True, False)):
        name = f"M{k} as a series, ρ = {rho}, {'with' if timed else 'without'} times"
        yield counted(name, peaks, 50, in_series(k, 2000, rho, timed))


def main() -> None:
    studies = {study.__name__: study for study in (ties, tie_alarms, modes)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=studies, help="run just this study")
    only = parser.parse_args().only
    warnings.simplefilter("ignore")  # these records are meant to provoke warnings
    for name in [only] if only else studies:
        rows, text = list(studies[name]()), io.StringIO()
        writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        with replacing([RESULTS / f"{name}.csv"]) as (draft,):
            draft.write_text(text.getvalue(), "utf-8")
        print(text.getvalue())


if __name__ == "__main__":
    main()
