"""The fast way through a large file gives exactly what the careful way gives."""

import dataclasses
import subprocess
import sys

import numpy as np
import pytest
from advice import read
from numpy.testing import assert_equal

from dirkde_nb.files import blocks

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore::dirkde_nb.basics.geometry.DirectionalWarning"
)

ROWS = 1300  # the first thousand lines are always read carefully
ODD_ANGLES = ["", "NA", "MM", "VRB", "calm", "NNE", "12°", "999", " 7 ", "1e2", "+5", "-3", "-"]
BAD_ANGLES = [
    "inf",
    "True",
    "junk",
    "400",
    "1_0",
    "0x1F",
    "1d2",
    "1e999",
    "1,5",
    "1.5",
    "nan",
    "(3)",
]
ODD_TIMES = ["NA", "NaT", "now", "2024-01-05", "2024-1-5T1:05:00", "2024-01-05T24:00:00Z"]
ODD_NAMES = ['"a, b; c"', "Ås", '"two\nlines"', '5" gauge', '"say ""hi"""', "mean", "", "x #y"]
ODD_LINES = ["", '# a, 5" remark', "---", ",,,", "\ufeffHEADER", "Total,1,2,3", "note,,,", "\x1a"]
ODD_LINES += ["1,2", "1,2,3,4,5", "Source,us", "\xa0# 1,2,3,4", "a,b,c,d", "\na,b,c,d", '1,"2,3,4']


def random_file(rng):
    separator = rng.choice(list(",;\t| "))
    decimal = rng.choice([".", ","]) if separator != "," else "."
    order = rng.permutation(4)
    times = np.datetime64("2024-01-01") + rng.integers(10**7, size=ROWS).astype("m8[s]")
    angles = rng.uniform(0, 360, ROWS).round(rng.choice([0, 1, 20]))
    rows = [["site", "dir", "speed", "time"]] + [
        [rng.choice(["A", "B", "Cd"]), *(f"{x}".replace(".", decimal) for x in pair), str(time)]
        for *pair, time in zip(angles, rng.integers(9, size=ROWS) / 2, times, strict=True)
    ]
    late = lambda count: rng.integers(1005, ROWS + 1, count)  # noqa: E731
    for k in late(rng.choice([0, 12])):
        rows[k][1] = rng.choice([a for a in ODD_ANGLES if a or separator != " "])
    for k in late(int(rng.random() < 0.3)):
        rows[k][1] = rng.choice(BAD_ANGLES)
    zone = rng.choice(["", "Z", ".25+05:30"])
    for row in rows[1:]:
        row[3] += zone
    for k in late(rng.choice([0, 2])):
        rows[k][3] = rng.choice(ODD_TIMES)
    for k in late(rng.choice([0, 3])):
        rows[k][0] = rng.choice(ODD_NAMES)
    quote = '"' if separator != " " and rng.random() < 0.2 else ""
    end = separator if rng.random() < 0.2 else ""
    lines = [separator.join(quote + row[k] + quote for k in order) + end for row in rows]
    for k in late(rng.choice([0, 3])):
        lines[k] += "\n" + rng.choice(ODD_LINES).replace(",", separator).replace("HEADER", lines[0])
    return "\n".join(lines) + rng.choice(["", "\n", "\n\nTotal\n", f"\nSource{separator}us\n"])


def outcome(text, **options):
    try:
        return dataclasses.asdict(read(text, **options))
    except ValueError as error:
        return str(error)


@pytest.mark.parametrize("seed", range(24))
def test_both_ways_agree(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    text = random_file(rng)
    options = [
        {"columns": "dir", "missing": 999},
        {"columns": "dir", "missing": 999, "speed": "speed", "times": "time", "groups": "site"},
        {"columns": "dir", "missing": 999, "where": ["speed>1", "site!=B"], "weights": "speed"},
        {"coords": "hours", "columns": "time", "covariate": "speed"},
    ][seed % 4]
    careful, runs = outcome(text, **options), []

    class Counted(blocks.ParsedBlock):
        def __init__(self, text, *others):
            super().__init__(text, *others)
            runs.append(text)

    for name, value in {"SMALL_FILE": 0, "SHORTEST_PIECE": 200, "LONGEST_PIECE": 5000}.items():
        monkeypatch.setattr(blocks, name, value)
    monkeypatch.setattr(blocks, "ParsedBlock", Counted)
    assert_equal(outcome(text, **options), careful)
    assert runs or isinstance(careful, str)


def test_a_large_file_names_the_line_of_a_bad_value():
    lines = ["n,dir", *(f"{k},{k % 360}.25" for k in range(60_000))]
    lines[50_000] = "7,north-ish"
    with pytest.raises(ValueError, match="Line 50001, column dir: 'north-ish'"):
        read("\n".join(lines), columns="dir")


def test_a_small_text_file_loads_no_other_library():
    program = (
        "import io, sys, dirkde_nb as dk;"
        "dk.read_directions(io.StringIO('1\\n' * 5000), 'compass');"
        "assert not {'pandas', 'narwhals', 'astropy', 'python_calamine'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
