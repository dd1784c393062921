"""Measure estimates and tests inside a window, for the page "Accuracy in a window".

    python measure/windows.py [error] [spots] [cost]

Each part writes results/windows_PART.csv. Together they take about half an hour on one core.
"""

import argparse
import time
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import shapely

import dirkde_nb as dk
from dirkde_nb.coords.systems import resolve
from dirkde_nb.windows.rasters import rasterised

RESULTS = Path(__file__).parents[1] / "results"
SELECTORS = "auto", "lscv", "lcv"
LONLAT, DEGREES = resolve("lonlat"), resolve("degrees")


def on_circle(inside):
    return rasterised(lambda x: 1.0 * inside(DEGREES.from_vectors(x)), np.eye(2))


def on_globe(inside):
    return rasterised(lambda x: 1.0 * inside(*LONLAT.from_vectors(x).T), np.eye(3))


WINDOWS = {
    "an arc": on_circle(lambda t: (t > 45) & (t < 225)),
    "two arcs": on_circle(lambda t: (abs(t - 70) < 50) | (abs(t - 250) < 80)),
    "a box": on_globe(lambda lon, lat: (lon > -20) & (lon < 110) & (lat > -10) & (lat < 70)),
    "a cap": on_globe(lambda lon, lat: lat > 30),
    "all but a belt": on_globe(lambda lon, lat: abs(lat) > 15),
}
LEAST_MASS = 0.05  # of a model in a window; with less, the case is left out


def errors_of(model, window, n, samples):
    """Each way's MISE in the window, over that of the best bandwidth for the corrected estimate."""
    cells = window.cells(window.deepest_with(1500 if window.q == 1 else 30_000))
    places, inside = window.inner_points(cells), window.effort
    mass = model.pdf(places) @ cells.areas
    if mass < LEAST_MASS:
        return None
    truth, rows = model.pdf(places) / mass, []
    for seed in range(samples):
        x = model.sample(round(2 * n / mass), random_state=seed)
        x = x[inside(x) > 0][:n]

        def ise(bandwidth, window=window, x=x):
            fit = dk.DirectionalKDE(bandwidth, resolution=None, window=window).fit(x)
            return (fit.estimate_.bulk_pdf(places) - truth) ** 2 @ cells.areas, fit.bandwidth_

        found = {name: ise(name) for name in SELECTORS} | {"no window": ise("auto", None)}
        if not rows:
            trials = np.r_[min(found["auto"][1], 0.6) * np.geomspace(0.4, 4, 11), np.inf]
        rows.append([error for error, _ in found.values()] + [ise(h)[0] for h in trials])
    mise = np.mean(rows, axis=0)
    return dict(zip(found, mise / mise[len(found) :].min(), strict=False))


def error():
    for name, window in WINDOWS.items():
        for n in 200, 1500:
            for k in range(2, 21):
                samples = 25 if window.q == 1 else 6
                if ratios := errors_of(dk.model(k, window.q), window, n, samples):
                    yield {"window": name, "n": n, "model": k, "samples": samples} | ratios


BOX = shapely.box(100, 10, 160, 50)


def in_box(rng, n, west=100, south=10, east=160, north=50):
    heights = rng.uniform(*np.sin(np.radians([south, north])), n)
    return np.c_[rng.uniform(west, east, n), np.degrees(np.arcsin(heights))]


def spots(samples=40):
    """A cluster that is spread evenly within 0.1° of a random place, among 10,000 stars."""
    for members in 0, 10, 15, 20:
        rng, found = np.random.default_rng(members), []
        for _ in range(samples):
            centre = in_box(rng, 1, 101, 11, 159, 49)[0]
            offsets = 0.1 * np.sqrt(rng.random(members)) * np.exp(2j * np.pi * rng.random(members))
            cluster = centre + np.c_[offsets.real / np.cos(np.radians(centre[1])), offsets.imag]
            stars = np.r_[in_box(rng, 10_000 - members), cluster]
            results = (
                dk.compare(stars, in_box(rng, 50_000), coords="radec"),
                dk.uniformity_test(stars, "radec", window=BOX),
            )
            found.append([each.p_value < 0.01 and each.differs(centre) == 1 for each in results])
        by_compare, by_window = np.mean(found, axis=0)
        yield {"members": members, "samples": samples, "compare": by_compare, "window": by_window}


def seconds(x, coords, window):
    start = time.perf_counter()
    dk.DirectionalKDE(coords=coords, window=window).fit(x).plot().figure.canvas.draw()
    plt.close("all")
    return time.perf_counter() - start


def cost():
    rng, stars = np.random.default_rng(0), dk.load_hipparcos()
    peak = rng.normal(0, 1, (30_000, 2)).clip(-6, 6)
    cases = {
        "Flat, in a box of 60° by 40°": (in_box(rng, 100_000), "lonlat", BOX),
        "A peak in that box": (np.r_[in_box(rng, 70_000), [130, 30] + 3 * peak], "lonlat", BOX),
        "A peak in a box of 2°": (
            np.r_[in_box(rng, 70_000, 5, 5, 7, 7), 6 + peak / 10],
            "lonlat",
            shapely.box(5, 5, 7, 7),
        ),
        "Hipparcos, without a belt": (
            stars[abs(stars[:, 1]) > 6][:100_000],
            "lonlat",
            lambda lon, lat: abs(lat) > 6,
        ),
        "A peak in an arc": (
            np.r_[rng.uniform(8, 18, 70_000), 13 + peak[:, 0] / 2],
            "hours",
            (8, 18),
        ),
    }
    for name, (x, coords, window) in cases.items():
        times = [[seconds(x, coords, each) for each in (None, window)] for _ in range(4)]
        without, within = np.median(times[1:], axis=0)
        yield {"case": name, "without": without, "with": within}


if __name__ == "__main__":
    parts = {part.__name__: part for part in (error, spots, cost)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    warnings.simplefilter("ignore", dk.DirectionalWarning)
    plt.switch_backend("agg")
    for name in parser.parse_args().parts or parts:
        table = pd.DataFrame(parts[name]())
        table.to_csv(RESULTS / f"windows_{name}.csv", index=False, float_format="%.4g")
