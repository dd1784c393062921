"""Measure whether each stated level is true, for the page "Is 95% true?".

    python measure/levels.py
    python measure/levels.py --kinds series weighted --trials bands

The first writes results/levels.csv, in about half an hour on two cores. The second replaces just
a corner of it, with what the first would give there. With --share or --sizes, nothing is written.
"""

import argparse
import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache
from pathlib import Path

if __name__ == "__main__":  # the processes fill the cores
    os.environ.update(DIRKDE_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np
import pandas as pd
from kinds_of_sample import KINDS, pointing
from scipy.stats import norm

import dirkde_nb as dk
from dirkde_nb.basics.geometry import on_circle
from dirkde_nb.coords.systems import resolve
from dirkde_nb.pictures.density import at_bandwidth
from dirkde_nb.pictures.sphere_marks import girdle_axis
from dirkde_nb.support.safe_writing import replacing

RESULT = Path(__file__).resolve().parent.parent / "results" / "levels.csv"
REPLICATES = 199  # enough for false alarms, as a p-value is valid with any number


def interval(low, high, truth, estimate):
    """Whether limits hold the truth, how wide they are, and how far off the estimate is."""
    held = (low <= truth + 1e-12) & (truth - 1e-12 <= high)
    return {"held": np.mean(held), "width": high - low, "error": np.abs(estimate - truth)}


@cache
def places(name):
    """The peak, and 60 points from the density at which it is over a tenth of that."""
    kind = KINDS[name]
    x = kind.many(kind.truth, 5000)
    heights = kind.pdf(x)
    return np.vstack([x[heights.argmax()], x[heights > heights.max() / 10][:60]])


@cache
def population(name):
    """So many independent rows that they stand for the density."""
    return KINDS[name].many(KINDS[name].truth, 200_000, seed=1)


@cache
def fitted_to_population(name):
    kde = dk.DirectionalKDE(1, axial=KINDS[name].axial, **KINDS[name].settings)
    return kde.fit(KINDS[name].recorded(population(name)))


def fitted(kind, density, rng, n):
    x, _, labels = kind.draw(density, rng, n)
    return dk.DirectionalKDE(axial=kind.axial, **kind.settings).fit(kind.recorded(x), **labels)


# Each trial draws a sample, and yields the name of each statement with a function that judges it.


def bands(name, rng, n):
    kind = KINDS[name]
    kde, x = fitted(kind, kind.truth, rng, n), kind.written(places(name))
    truth = kind.pdf(places(name))

    def band(points, **options):
        limits = kde.confidence_band(x[points], calibrated=True, **options)
        return interval(limits.lower, limits.upper, truth[points], kde.pdf(x[points]))

    def smoothed():
        target = at_bandwidth(fitted_to_population(name), kde.bandwidth_).pdf(x)
        limits = kde.confidence_band(x, n_resamples=200)
        return interval(limits.lower, limits.upper, target, kde.pdf(x))

    new = kind.recorded(population(name)[:1000])
    yield "density band", lambda: band(slice(1, None))
    yield "at the peak", lambda: band(slice(1))
    yield "simultaneous", lambda: {"held": band(slice(None), simultaneous=True)["held"] == 1}
    yield "band for the smoothed density", smoothed
    yield "region", lambda: {"held": kde.region(0.95, calibrated=True).contains(new).mean()}
    yield "typicality", lambda: {"held": np.mean(kde.typicality(new) > 0.05)}


def arcs(name, rng, n):
    kind = KINDS[name]
    if kind.truth.q > 1:
        return
    kde, angles = fitted(kind, kind.truth, rng, n), np.arange(0.01, 360, 0.02)
    heights = kind.pdf(on_circle(np.radians(angles))) * kind.in_sight(angles)

    def judged(found, truth):
        return interval(found.low, found.high, truth, found.value)

    yield (
        "share",
        lambda: judged(kde.share(215, 290), 0.02 * heights[abs(angles - 252.5) < 37.5].sum()),
    )
    yield (
        "activity level",
        lambda: judged(kde.activity_level(), heights[heights > 0].mean() / heights.max()),
    )


def girdles(name, rng, n):
    """Poles that follow the kind's density along a girdle, and scatter by about 11° across it."""
    kind = KINDS[name]
    if kind.truth.q > 1:
        return
    along, errors, labels = kind.draw(kind.truth, rng, n)
    frame = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    poles = np.column_stack([along, 0.2 * errors]) @ frame
    written = resolve("dipdir").from_vectors(poles / np.linalg.norm(poles, axis=1, keepdims=True))
    written = np.round(written / kind.step) * kind.step if kind.step else written

    def cone():
        axis, radius = girdle_axis(dk.DirectionalKDE(1, "dipdir").fit(written, **labels))
        off = np.arccos(min(abs(axis @ frame[2]), 1))
        return interval(-radius, radius, off, 0) if radius < np.pi / 2 else None

    yield "girdle's cone", cone


def regressions(name, rng, n):
    kind, at = KINDS[name], places(name)[1:]
    x, errors, labels = kind.draw(kind.truth, rng, n, steady=True)

    def mean(x):
        return 2 * (x @ pointing(170, kind.truth.q)) ** 2

    def band(y, truth, **settings):
        fit = dk.KernelRegressor(kind.settings["coords"], **settings)
        fit.fit(kind.recorded(x), y, **labels)
        limits, estimate = fit.confidence_band(kind.written(at)), fit.predict(kind.written(at))
        if settings:  # the same angle, on the turn that is nearest to the estimate
            truth = estimate + (truth - estimate + 180) % 360 - 180
        return interval(limits.lower, limits.upper, truth, estimate)

    signal = mean(x) + kind.drift(n)
    lognormal = np.exp(1.5 * errors - 1.5**2 / 2)
    rain = -np.log(np.minimum(norm.sf(errors) / 0.05, 1)) / 0.05  # exponential, 5% of the time
    bearings = (40 * (signal - 1 + errors)) % 360
    yield "regression band", lambda: band(signal + errors, mean(at))
    yield "for a lognormal y", lambda: band((3 + signal) * lognormal, 3 + mean(at))
    yield "for rain", lambda: band((3 + signal) * rain, 3 + mean(at))
    yield "for an angle", lambda: band(bearings, 40 * (mean(at) - 1), y_coords="compass")


def summaries(name, rng, n):
    kind, coords = KINDS[name], KINDS[name].settings["coords"]

    def described(density):
        x, _, labels = kind.draw(density, rng, n)
        return dk.describe(kind.recorded(x), coords, axial=kind.axial, **labels)

    found = described(kind.truth)
    mean = pointing(found.mean) if coords == "degrees" else found.mean
    cosine = abs(mean @ centre(name)) if kind.axial else mean @ centre(name)
    error = np.arccos(min(cosine, 1)) * (180 / np.pi if coords == "degrees" else 1)

    def cone(radius, given):
        return interval(-radius, radius, error, 0) if given else None

    def rayleigh():
        p = described(kind.flat).rayleigh_p
        return None if np.isnan(p) else {"held": p > 0.05}

    yield "mean's cone", lambda: cone(found.confidence_radius, found.determined)
    yield "α95", lambda: cone(found.alpha95, np.isfinite(found.alpha95))
    yield "Rayleigh's p", rayleigh


@cache
def centre(name):
    kind = KINDS[name]
    if kind.axial:
        return pointing(200, kind.truth.q)
    mean = kind.truth.weights @ kind.truth.means  # as any components that differ are equally tight
    return mean / np.linalg.norm(mean)


def compared(kind, densities, rng, n):
    (x, _, first), (y, _, second) = (kind.draw(density, rng, n) for density in densities)
    labels = {name: (first[name], second[name]) for name in first}
    settings = {"axial": kind.axial, "n_permutations": REPLICATES, "random_state": rng}
    return dk.compare(kind.recorded(x), kind.recorded(y), **kind.settings, **settings, **labels)


@cache
def true_overlap(name):
    kind, x = KINDS[name], population(name)
    return np.minimum(kind.other.pdf(x) / kind.truth.pdf(x), 1).mean()


def overlaps(name, rng, n):
    def overlap():
        found = compared(KINDS[name], [KINDS[name].truth, KINDS[name].other], rng, n)
        return interval(*found.overlap_interval, true_overlap(name), found.overlap)

    yield "overlap", overlap


def modes(name, rng, n):
    kind = KINDS[name]

    def at_most(count, density):
        return {"held": len(fitted(kind, density, rng, n).modes(0.95)) <= count}

    yield "a mode among even data", lambda: at_most(0, kind.flat)
    yield "a second mode", lambda: at_most(1, kind.truth)


def tests(name, rng, n):
    kind = KINDS[name]

    def uniformity():
        x, _, labels = kind.draw(kind.flat, rng, n)
        settings = {"axial": kind.axial, "n_resamples": REPLICATES, "random_state": rng}
        return dk.uniformity_test(kind.recorded(x), **kind.settings, **settings, **labels)

    yield "compare", lambda: {"held": not compared(kind, [kind.truth] * 2, rng, n).significant}
    yield "uniformity_test", lambda: {"held": not uniformity().significant}


TRIALS = {  # with the number of samples; a band's is small, as each is judged at many points
    "bands": (bands, 60),
    "arcs": (arcs, 100),
    "regressions": (regressions, 50),
    "summaries": (summaries, 400),
    "girdles": (girdles, 200),
    "overlaps": (overlaps, 60),
    "modes": (modes, 100),
    "tests": (tests, 200),
}
_REFUSALS = "independent", "nothing to smooth"  # for too few such rows, or for no rain at all
_ADVICE = "calibrated=True", "many scales", "bandwidth stopped at"  # warnings that doubt no level


@contextmanager
def doubts():
    """A list that gathers the messages of the library's warnings."""
    found = []
    with warnings.catch_warnings(action="always"):
        warnings.showwarning = lambda message, *_: found.append(str(message))
        yield found


def outcomes(trial, name, n, seed):
    """What each statement of a trial came to, on one sample. One that was refused has no `held`."""
    rng, found = np.random.default_rng([list(KINDS).index(name), n, seed]), {}
    with doubts() as messages:
        for statement, judge in TRIALS[trial][0](name, rng, n):
            if statement in KINDS[name].without:
                continue
            earlier = len(messages)
            try:
                outcome = judge() or {}
            except ValueError as error:
                if not any(text in str(error) for text in _REFUSALS):
                    raise
                outcome = {}
            warned = any(not any(text in each for text in _ADVICE) for each in messages)
            found[statement] = outcome | {"warned": warned}
            del messages[earlier:]
    return found


def summary(each):
    """One cell of the table, from the outcomes of one statement."""
    given = [outcome for outcome in each if "held" in outcome]
    cell = {"samples": len(each), "declined": 1 - len(given) / len(each)}
    if given:
        cell["held"] = np.mean([outcome["held"] for outcome in given])
        cell["warned"] = np.mean([outcome["warned"] for outcome in given])
    cell["silently wrong"] = sum((1 - o["held"]) * (not o["warned"]) for o in given) / len(each)
    if len(given) >= 10 and "width" in given[0]:
        widths, errors = (np.array([o[part] for o in given]) for part in ("width", "error"))
        cell["width"] = widths.mean() / (2 * np.quantile(errors, 0.95, axis=0).mean())
        cell["error"] = errors.mean()
    return cell


def cells(trial, name, n, samples):
    """The rows of the table for one trial, one kind of sample and one size."""

    each = [outcomes(trial, name, n, seed) for seed in range(samples)]
    return [
        {"statement": statement, "kind": name, "n": n} | summary([o[statement] for o in each])
        for statement in each[0]
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--trials", nargs="+", choices=TRIALS, default=list(TRIALS))
    parser.add_argument("--sizes", nargs="+", type=int, help="in place of each kind's own")
    parser.add_argument("--share", type=float, default=1.0, help="of the usual number of samples")
    options = parser.parse_args()
    jobs = [
        (trial, name, n, max(round(options.share * TRIALS[trial][1]), 1))
        for trial in options.trials
        for name in options.kinds
        for n in options.sizes or KINDS[name].sizes
    ]
    with ProcessPoolExecutor() as pool:
        rows = [row for part in pool.map(cells, *zip(*jobs, strict=True)) for row in part]
    table = pd.DataFrame(rows)
    print(table.round(3).to_string(index=False))
    if options.share == 1 and not options.sizes:
        keys = ["statement", "kind", "n"]
        if RESULT.exists() and options != parser.parse_args([]):
            table = pd.concat([pd.read_csv(RESULT), table]).groupby(keys, sort=False).tail(1)
        with replacing([RESULT]) as (draft,):
            table.to_csv(draft, index=False, float_format="%.3g", lineterminator="\n")


if __name__ == "__main__":
    main()
