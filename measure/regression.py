"""Measure `KernelRegressor`, for the page "Accuracy of regression".

    python measure/regression.py [known] [--air FILE]

`known` writes results/regression_known.csv, in some minutes. `--air` takes the hourly
record of Marylebone Road from the R package openair, as a CSV file, and writes
results/regression_air.csv.
"""

import argparse
import itertools
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

import dirkde_nb as dk
from dirkde_nb.coords.systems import resolve

RESULTS = Path(__file__).parents[1] / "results"
N, SAMPLES = 1000, 40


def angles(rng, n):
    return rng.vonmises(1, 0.8, n)


def winds(rng, n):
    return np.c_[angles(rng, n), rng.gamma(4, 1, n)]


def torus(rng, n):
    return np.c_[angles(rng, n), angles(rng, n)]


def places(rng, n):
    return resolve("latlon").from_vectors(dk.VonMisesFisher([0.6, 0, 0.8], 1).sample(n, rng))


def plume(t, sharpness):
    return np.exp(sharpness * (np.cos(t - 2) - 1))


def unit(x):
    return resolve("latlon").to_vectors(x, data=False)


WIND = ["radians", "positive"]
CASES = {  # the factors, how X is drawn, the true mean, and whether y is true or false
    "A slow wave": ("radians", angles, np.sin, False),
    "A narrow plume": ("radians", angles, lambda t: 3 * plume(t, 30), False),
    "Three waves": ("radians", angles, lambda t: np.sin(3 * t), False),
    "No signal": ("radians", angles, np.zeros_like, False),
    "A chance, by direction": ("radians", angles, lambda t: expit(3 * plume(t, 4) - 2), True),
    "A plume that wind dilutes": (
        WIND,
        winds,
        lambda x: 8 * plume(x[:, 0], 4) / (1 + x[:, 1] / 2),
        False,
    ),
    "Direction alone, of two": (WIND, winds, lambda x: np.sin(2 * x[:, 0]), False),
    "A torus": (["radians"] * 2, torus, lambda x: np.sin(x[:, 0]) * np.cos(2 * x[:, 1]), False),
    "A smooth map": ("latlon", places, lambda x: 2 * unit(x)[:, 0] * unit(x)[:, 2], False),
    "A hot spot on a map": (
        "latlon",
        places,
        lambda x: 3 * np.exp(12 * (unit(x)[:, 0] - 1)),
        False,
    ),
    "A chance, on a map": ("latlon", places, lambda x: expit(2 * unit(x)[:, 1] - 1), True),
}


def known():
    """The squared error at new rows, beside that of the best fixed bandwidths."""
    for name, (factors, draw, truth, binary) in CASES.items():
        rng = np.random.default_rng(0)
        at, rivals = draw(rng, 300), []
        samples = [draw(rng, N) for _ in range(SAMPLES)]
        ys = [
            rng.random(N) < truth(x) if binary else truth(x) + rng.normal(size=N) for x in samples
        ]
        fits = [dk.KernelRegressor(factors).fit(x, y) for x, y in zip(samples, ys, strict=True)]

        middle = np.minimum(np.median([fit.bandwidths_ for fit in fits], axis=0), 2)
        steps = np.geomspace(0.5, 2, 9 if len(middle) == 1 else 5)
        for h in itertools.product(*([*width * steps, np.inf] for width in middle)):
            fixed = dk.KernelRegressor(factors, list(h))
            each = zip(samples, ys, strict=True)
            rivals.append(
                np.mean([(fixed.fit(x, y).predict(at) - truth(at)) ** 2 for x, y in each])
            )
        error = np.mean([(fit.predict(at) - truth(at)) ** 2 for fit in fits])
        yield {"case": name, "error": error / min(rivals)}


def air(path):
    """R² for NOx on alternate weeks, from a fit to the others."""
    hours = pd.read_csv(path, parse_dates=["date"]).dropna(subset=["wd", "ws", "nox"])
    hours = hours[hours.ws > 0]
    week = (hours.date - hours.date.min()).dt.days // 7 % 2
    for half in 0, 1:
        fitted, held_out = hours[week == half], hours[week != half]
        fit = dk.KernelRegressor(["compass", "positive"])
        fit.fit(fitted[["wd", "ws"]], fitted.nox, times=fitted.date)
        degrees, speed = np.degrees(fit.bandwidths_[0]), fit.bandwidths_[1]
        r2 = fit.score(held_out[["wd", "ws"]], held_out.nox)
        yield {"weeks": ["even", "odd"][half], "degrees": degrees, "speed": speed, "r2": r2}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("known", nargs="?", choices=["known"])
    parser.add_argument("--air", metavar="FILE")
    options = parser.parse_args()
    tables = {"known": known()} if options.known or not options.air else {}
    for name, rows in (tables | ({"air": air(options.air)} if options.air else {})).items():
        pd.DataFrame(rows).to_csv(
            RESULTS / f"regression_{name}.csv", index=False, float_format="%.4g"
        )
