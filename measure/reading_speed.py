"""Time `read_directions` against `pandas.read_csv`, and write results/reading_speed.csv.

Both read the same columns of the same file, and pandas also parses any timestamps. Each time is
the least processor time of three runs. Usage: python measure/reading_speed.py [ROWS]
"""

import platform
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import dirkde_nb as dk

RESULTS = Path(__file__).parents[1] / "results" / "reading_speed.csv"
RUNS = 3
AMERICAN = "%m/%d/%Y %I:%M:%S %p"


def cases(rows):
    """Each case: its name, a frame, how to write it, and how we and pandas read it."""
    rng = np.random.default_rng(0)
    bearings = rng.uniform(0, 360, rows).round(1)
    places = pd.DataFrame({"lat": rng.uniform(-90, 90, rows), "lon": rng.uniform(-180, 180, rows)})
    stamps = np.datetime64("2020-01-01") + np.sort(rng.integers(10**8, size=rows)).astype("m8[s]")
    times = np.datetime_as_string(stamps)
    wind = pd.DataFrame(
        {
            "time": times,
            "dir": np.where(rng.random(rows) < 0.02, np.nan, bearings),
            "speed": rng.gamma(2, 2, rows).round(1),
        }
    )
    compass, latlon = {"coords": "compass"}, {"coords": "latlon"}
    dates = {"parse_dates": ["time"]}
    yield "one column of bearings", pd.DataFrame({"dir": bearings}), {}, compass, {}
    yield "latitudes and longitudes", places.round(5), {}, latlon, {}
    yield "the same parted by spaces", places.round(5), {"sep": " "}, latlon, {"sep": r"\s+"}
    yield "timestamps as times of day", wind[["time"]], {}, {"coords": "hours"}, dates
    yield (
        "wind with times, gaps and calms",
        wind,
        {},
        compass | {"times": "time", "speed": "speed"},
        dates,
    )
    american = wind.assign(time=pd.DatetimeIndex(stamps).strftime(AMERICAN))
    yield (
        "the same with times like 12/31/2024 11:30:00 PM",
        american,
        {},
        compass | {"times": "time", "speed": "speed"},
        dates | {"date_format": AMERICAN},
    )
    sites = rng.choice(["Cape Town", "Oslo", "Washington, D.C."], rows)
    named = places.round(5).assign(site=sites)[["site", "lat", "lon"]]
    yield "places with names, some in quotes", named, {}, latlon, {}


def seconds(work):
    times = []
    for _ in range(RUNS):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main(rows=2_000_000):
    found = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for case, frame, writing, ours, theirs in cases(rows):
            frame.to_csv(path, index=False, **writing)
            read = dk.read_directions(path, **ours)
            assert len(read.values) + sum(read.dropped.values()) == rows
            mine = seconds(partial(dk.read_directions, path, **ours))
            other = seconds(partial(pd.read_csv, path, **theirs))
            found.append([case, rows, mine, other, mine / other])
            print(*found[-1], flush=True)
    table = pd.DataFrame(found, columns=["case", "rows", "seconds", "pandas_seconds", "ratio"])
    table = table.round(3).assign(pandas=pd.__version__, machine=platform.machine())
    table.to_csv(RESULTS, index=False)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
