"""Measure `compare` and `uniformity_test`, for the page "Accuracy of the tests".

    python measure/hypothesis_tests.py [alarms] [power] [cost] [--samples N]

Each part writes results/tests_PART.csv. `power` needs Rscript with the package `circular`.
Together they take about ten minutes on one core.
"""

import argparse
import platform
import subprocess
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.stats import vonmises, vonmises_fisher

import dirkde_nb as dk

RESULTS = Path(__file__).parents[1] / "results"
LEVEL = 0.05
FEW_PERMUTATIONS = 199  # enough for false alarms, as a p-value is valid with any number

# Each of these draws one sample, as the arguments of `uniformity_test`, in degrees.


def independent(rng, n, kappa=2.0, mean=180.0):
    return {"x": (mean + np.degrees(rng.vonmises(0, kappa, n))) % 360}


def rounded(rng, n, step, kappa=2.0, share=1.0):
    """A share of the rows is rounded to `step`, and the rest to whole degrees."""
    steps = np.where(rng.random(n) < share, step, 1)
    return {"x": np.round(independent(rng, n, kappa)["x"] / steps) * steps % 360}


def counted(rng, n, step, kappa=2.0):
    values, counts = np.unique(rounded(rng, n, step, kappa)["x"], return_counts=True)
    return {"x": values, "counts": counts}


def weighted(rng, n, kappa=2.0):
    """Drawn from another density, and weighted back."""
    angles, drawn_from = rng.vonmises(0, 0.8, n), vonmises(0.8)
    return {
        "x": 180 + np.degrees(angles),
        "sample_weight": vonmises(kappa).pdf(angles) / drawn_from.pdf(angles),
    }


def bursts(rng, groups, size, kappa=2.0, first=0, centres=None):
    """Groups of geometric size, each within about 10 degrees of its centre."""
    centres = independent(rng, groups, kappa)["x"] if centres is None else centres
    labels = np.repeat(np.arange(groups), rng.geometric(1 / size, groups))
    return {"x": (centres[labels] + rng.normal(0, 10, len(labels))) % 360, "groups": first + labels}


def series(rng, n, memory, pull=1.0, start=0):
    """The direction of a 2-D autoregression with correlation `memory` from one row to the next."""
    noise = rng.normal(size=(n + 200, 2)) @ [1, 1j] * np.sqrt(1 - memory**2)
    wind = lfilter([1], [1, -memory], noise)[200:] - pull
    return {"x": np.degrees(np.angle(wind)) % 360, "times": start + np.arange(n)}


def on_sphere(rng, n, q=2, kappa=3.0):
    if not kappa:
        return {"x": dk.Uniform(q).sample(n, rng)}
    return {"x": vonmises_fisher(np.eye(q + 1)[0], kappa).rvs(n, random_state=rng)}


def same_sites(rng, sites, sizes, seen=1.0):
    """Two samples from the same sites, the second at only a share of them."""
    centres = independent(rng, sites)["x"]
    return [
        bursts(rng, count, size, centres=centres)
        for count, size in zip((sites, round(seen * sites)), sizes, strict=True)
    ]


def two_vanes(rng, n, memory):
    wind = series(rng, n, memory)
    return [wind | {"x": (wind["x"] + rng.normal(0, 10, n)) % 360} for _ in range(2)]


APART = 10**6  # labels and times that the other sample does not have
EQUAL = {  # samples that are unlike or paired; `levels.py` has the others
    ("independent", "15 and 500"): lambda r: [independent(r, 15), independent(r, 500)],
    ("independent", "20, 50, 100 and 200"): lambda r: [
        independent(r, n) for n in (20, 50, 100, 200)
    ],
    ("independent", "globe, 30 and 120"): lambda r: [on_sphere(r, 30), on_sphere(r, 120)],
    ("independent", "50 dimensions, 30 and 120"): lambda r: [
        on_sphere(r, n, 49, 20) for n in (30, 120)
    ],
    ("weighted", "100 weighted, 200 not"): lambda r: [weighted(r, 100), independent(r, 200)],
    ("rounded", "300 to 45°, 1,000 to 1°"): lambda r: [rounded(r, 300, 45), rounded(r, 1000, 1)],
    ("rounded", "counts of 5,000 to 22.5°, 20,000 to 10°"): lambda r: [
        counted(r, 5000, 22.5),
        counted(r, 20_000, 10),
    ],
    ("rounded", "1,000 with a third to 10°, 1,000 to 1°"): lambda r: [
        rounded(r, 1000, 10, share=1 / 3),
        rounded(r, 1000, 1),
    ],
    ("grouped", "15 groups of about 20, 150 of about 2"): lambda r: [
        bursts(r, 15, 20),
        bursts(r, 150, 2, first=APART),
    ],
    ("grouped", "15 groups of 1, 100 of about 10"): lambda r: [
        bursts(r, 15, 1),
        bursts(r, 100, 10, first=APART),
    ],
    ("grouped", "the same 30 sites, about 10 rows each"): lambda r: same_sites(r, 30, (10, 10)),
    ("grouped", "60 sites of about 20, 20 of them again of about 2"): lambda r: same_sites(
        r, 60, (20, 2), 1 / 3
    ),
    ("series", "500 and 3,000, memory 0.9"): lambda r: [
        series(r, 500, 0.9),
        series(r, 3000, 0.9, start=APART),
    ],
    ("series", "1,000 of memory 0.9, 1,000 of 0.5"): lambda r: [
        series(r, 1000, 0.9),
        series(r, 1000, 0.5, start=APART),
    ],
    ("series", "two vanes in one wind, 1,000, memory 0.9"): lambda r: two_vanes(r, 1000, 0.9),
}


def compared(samples, **options):
    columns = {
        name: tuple(each.get(name) for each in samples)
        for name in ("groups", "times", "sample_weight", "counts")
    }
    coords = "degrees" if samples[0]["x"].ndim == 1 else "vectors"
    return dk.compare(*(each["x"] for each in samples), coords=coords, **columns, **options)


def tested(sample, **options):
    coords = "degrees" if sample["x"].ndim == 1 else "vectors"
    return dk.uniformity_test(**{"coords": coords} | sample, **options)


def alarms(samples):
    for k, ((kind, case), draw) in enumerate(EQUAL.items()):
        rng, p_values = np.random.default_rng([1, k]), []
        for seed in range(samples):
            try:
                found = compared(draw(rng), n_permutations=FEW_PERMUTATIONS, random_state=seed)
                p_values.append(found.p_value)
            except ValueError as error:
                if "too few" not in str(error):
                    raise
        rate, refused = np.mean(np.array(p_values) <= LEVEL), samples - len(p_values)
        yield dict(kind=kind, case=case, rate=rate, samples=samples, refused=refused)


def modes(rng, n, count, kappa, turn=0.0, share=1.0):
    """A share of the rows in equal modes spaced evenly round the circle, and the rest uniform."""
    peaks = independent(rng, n, kappa, turn)["x"] + 360 / count * rng.integers(count, size=n)
    return {"x": np.where(rng.random(n) < share, peaks, rng.uniform(0, 360, n)) % 360}


def with_spike(rng, n, share):
    spike = independent(rng, n, 800, 220)["x"]
    return {"x": np.where(rng.random(n) < share, spike, independent(rng, n)["x"])}


DIFFERENT = {
    "a shift of 25°, κ = 2, 50 and 50": lambda r: [
        independent(r, 50),
        independent(r, 50, mean=205),
    ],
    "a shift of 10°, κ = 8, 40 and 200": lambda r: [
        independent(r, 40, 8),
        independent(r, 200, 8, 190),
    ],
    "a shift of 30°, κ = 0.5, 500 and 500": lambda r: [
        independent(r, 500, 0.5),
        independent(r, 500, 0.5, 210),
    ],
    "κ = 1 against κ = 2, 80 and 80": lambda r: [independent(r, 80, 1), independent(r, 80, 2)],
    "three modes turned by 20°, 80 and 80": lambda r: [
        modes(r, 80, 3, 12),
        modes(r, 80, 3, 12, 20),
    ],
    "six modes against none, 100 and 100": lambda r: [modes(r, 100, 6, 40), independent(r, 100, 0)],
    "a narrow spike of 8%, 300 and 300": lambda r: [independent(r, 300), with_spike(r, 300, 0.08)],
}
NOT_UNIFORM = {
    "one mode, κ = 0.7, 30": lambda r: independent(r, 30, 0.7),
    "one mode, κ = 0.25, 250": lambda r: independent(r, 250, 0.25),
    "two opposite modes, 40": lambda r: modes(r, 40, 2, 3),
    "four modes, 60": lambda r: modes(r, 60, 4, 10),
    "a narrow spike of 10%, 100": lambda r: modes(r, 100, 1, 800, share=0.1),
}

# Each line of input is the size of the first sample, and then all the angles in degrees.
# Watson's tests give only a statistic: 0.187 is their large-sample critical value at 5%.
IN_R = """
suppressMessages(library(circular))
for (line in readLines(file("stdin"))) {
  values <- scan(text = line, quiet = TRUE)
  angles <- circular(values[-1] * pi / 180)
  first <- seq_len(values[1])
  if (values[1] < length(angles)) {
    cat(watson.two.test(angles[first], angles[-first])$statistic > 0.187, NA, "\\n")
  } else {
    cat(watson.test(angles)$statistic > 0.187, rayleigh.test(angles)$p.value <= 0.05, "\\n")
  }
}
"""


def power_in_r(draws):
    """How often Watson's and Rayleigh's tests reject, on lists of one or two samples."""
    lines = [
        " ".join(map(str, [len(each[0]["x"]), *np.concatenate([s["x"] for s in each])]))
        for each in draws
    ]
    done = subprocess.run(
        ["Rscript", "-e", IN_R],
        input="\n".join(lines) + "\n",
        capture_output=True,
        text=True,
        check=True,
    )
    meaning = {"TRUE": 1.0, "FALSE": 0.0, "NA": np.nan}
    return (
        np.array([meaning[word] for word in done.stdout.split()])
        .reshape(len(draws), 2)
        .mean(axis=0)
    )


def power(samples):
    for k, (case, draw) in enumerate((DIFFERENT | NOT_UNIFORM).items()):
        rng, two = np.random.default_rng([2, k]), case in DIFFERENT
        draws = [draw(rng) if two else [draw(rng)] for _ in range(samples)]
        results = (
            compared(each, random_state=seed) if two else tested(each[0], random_state=seed)
            for seed, each in enumerate(draws)
        )
        ours = np.mean([result.p_value <= LEVEL for result in results])
        watson, rayleigh = power_in_r(draws)
        test = "compare" if two else "uniformity_test"
        yield dict(
            test=test, case=case, ours=ours, watson=watson, rayleigh=rayleigh, samples=samples
        )


def seconds(repeats, function, *arguments):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function(*arguments)
        times.append(time.process_time() - start)
    return min(times)


def everything(x, y):
    result = dk.compare(x, y)
    return result.overlap_interval, result.differences


def cost(repeats):
    for q, space in (1, "circle"), (2, "globe"):
        for n in 1000, 10_000, 100_000, 1_000_000:
            x, y = (dk.model(model, q).sample(n, model) for model in (7, 8))
            count = repeats if n <= 10_000 else 1
            yield dict(
                space=space,
                n=n,
                auto=seconds(count, dk.DirectionalKDE().fit, x),
                p_value=seconds(count, dk.compare, x, y),
                everything=seconds(count, everything, x, y),
                uniformity=seconds(count, dk.uniformity_test, x),
                machine=platform.machine(),
            )


PARTS = {
    "alarms": (alarms, 400),
    "power": (power, 200),
    "cost": (cost, 3),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--samples", type=int, help="a trial with so many; nothing is written")
    options = parser.parse_args()
    warnings.simplefilter("ignore", dk.DirectionalWarning)
    for part in options.parts or PARTS:
        measure, usual = PARTS[part]
        rows = []
        for row in measure(options.samples or usual):
            rows.append(row)
            print(
                *(f"{v:.3g}" if isinstance(v, float) else v for v in row.values()),
                sep=" | ",
                flush=True,
            )
        if not options.samples:
            pd.DataFrame(rows).to_csv(
                RESULTS / f"tests_{part}.csv", index=False, float_format="%.4g"
            )
