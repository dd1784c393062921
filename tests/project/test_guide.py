"""The guide keeps to public names, its commands run, and it lists every warning."""

import ast
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import dirkde_nb as dk
from dirkde_nb.cli import main
from tools.book import ROOT, notebook_names, read, visible_code

GUIDE = [name for name in notebook_names() if name.startswith("01_guide/")]


def text_of(name):
    return "\n".join(cell.source for cell in read(name).cells)


MANUAL = text_of("01_guide/15_command")
COMMANDS = re.findall(r"(?m)^dirkde .*", "".join(re.findall(r"(?s)```sh\n(.*?)```", MANUAL)))


@pytest.mark.parametrize("name", GUIDE)
def test_a_page_uses_public_names_only(name):
    text = text_of(name)
    assert set(re.findall(r"\bdk\.(\w+)", text)) <= set(dk.__all__)
    assert not re.search(r"dirkde_nb\.|from dirkde_nb|#\| export", text)
    assert not re.search(r"\._[a-z]|\.estimate_", "".join(visible_code(name)))


def test_the_questions_lead_to_every_page():
    questions, *pages = GUIDE
    assert [p for p in pages if f"({p.partition('/')[2]}.ipynb" not in text_of(questions)] == []


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """A folder with a small file of each name that the commands use."""
    folder, rng, n = tmp_path_factory.mktemp("guide"), np.random.default_rng(0), 200
    bearing, speed = rng.normal(200, 30, n).round(1), rng.gamma(4, 1, n).round(2)
    lat, lon, dip = rng.normal([[30], [140], [40]], 4, (3, n)).round(3)
    hour = rng.uniform(8, 12, n).round(3)
    instants = pd.to_datetime(np.arange(n) * 24 + hour, unit="h", utc=True).round("s")
    either = np.arange(n) % 2
    tables = {
        "buoy.txt": {"WDIR": np.r_[999, bearing[1:]], "WSPD": speed},
        "tally.csv": {"point": ["N", "E", "S", "W"], "hours": [5, 9, 7, 2]},
        "model.csv": {"u": speed, "v": dip / 10},
        "air.csv": {"wd": bearing, "ws": speed, "nox": dip + speed, "hour": hour, "season": either},
        "cameras.csv": {"time": instants, "species": np.where(either, "fox", "hare")},
        "shop.csv": {"time": hour},
        "arrivals.csv": {"day": bearing.round()},
        "quakes.csv": {"lat": lat, "lon": lon, "mag": 4 + speed / 2, "depth": dip},
        "storms.csv": {"lat": lat, "lon": lon, "name": np.arange(n) // 4, "year": 2000 + either},
        "towns.csv": {"lat": lat, "lon": lon, "population": speed * 1000},
        "stars.csv": {"ra": lon, "dec": lat},
        "outcrop.csv": {"dipdir": bearing, "dip": dip, "structure": np.where(either, "S0", "L1")},
        "lineations.csv": {"trend": bearing, "plunge": dip},
    }
    tables["storms.csv"]["era"] = np.where(either, "late", "early")
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / name, index=False)
    vectors = rng.normal(0.2, 1, (n, 384))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    pd.DataFrame(vectors).add_prefix("x").rename_axis("label").to_csv(folder / "embeddings.csv")
    survey = dk.DirectionalKDE("15deg", "radec").fit([[140, 30]])
    dk.write_density(survey, folder / "footprint.moc")
    return folder


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.slow
def test_a_command_runs_and_its_json_is_documented(command, files, monkeypatch, capsys):
    monkeypatch.chdir(files)
    words = shlex.split(command)[1:]
    assert main([*words, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["n"] > 20
    assert [key for key in report if f"`{key}`" not in MANUAL] == []
    pairs = zip(words, words[1:], strict=False)
    assert all((files / name).exists() for flag, name in pairs if flag in ("--plot", "--output"))


def texts_in(node):
    constants = (n.value for n in ast.walk(node) if isinstance(n, ast.Constant))
    return " … ".join(value for value in constants if isinstance(value, str))


def warnings_given(function):
    """The words of each warning whose message is written in this function."""
    assigned = [n for n in ast.walk(function) if isinstance(n, ast.Assign)]
    for call in (n for n in ast.walk(function) if isinstance(n, ast.Call) and n.args):
        if re.fullmatch(r"(warnings\.)?warn(_of_coords)?", ast.unparse(call.func)):
            message = ast.unparse(call.args[0])
            values = [a.value for a in assigned if ast.unparse(a.targets[0]) == message]
            yield from filter(None, map(texts_in, values or call.args[:1]))


def test_the_page_of_warnings_matches_the_library():
    page = text_of("01_guide/16_warnings")
    quoted = re.findall(r'(?m)^\| "([^"]+)"', page) + ["A Sample is not meant to change"]
    passed_on = "For  … : "  # `fit_by` puts a level's name before another warning
    modules = [ast.parse(path.read_text("utf-8")) for path in ROOT.glob("dirkde_nb/*/*.py")]
    library = " … ".join(map(texts_in, modules))
    assert [words for words in quoted if words not in library] == []
    functions = (n for m in modules for n in ast.walk(m) if isinstance(n, ast.FunctionDef))
    messages = [message for function in functions for message in warnings_given(function)]
    assert len(messages) > 35
    assert [m for m in messages if not any(words in m for words in quoted)] == [passed_on]
