"""Programs written for an earlier release still run, and what it stored still opens."""

import importlib
import inspect
import json
import pickle
import re
import shutil
import subprocess
import sys
from functools import reduce
from pathlib import Path

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from dirkde_nb.simulation.checkpoints import case_files, read_scores
from dirkde_nb.simulation.command import main as study

STORED = Path(__file__).parents[1] / "stored" / "release_0.2.0"
LISTS = sorted(STORED.parent.glob("release_*/names.json"))
NAMES = {path.parent.name: json.loads(path.read_text("utf-8")) for path in LISTS}
MODULES = sorted({(release, key.partition(":")[0]) for release in NAMES for key in NAMES[release]})


def stored(kind):
    return pickle.loads((STORED / f"{kind}.pickle").read_bytes()).items()


def same_default(released, value):
    address = re.compile(r" at 0x\w+")  # in the text of a function
    return released == "..." or address.sub("", released) == address.sub("", repr(value))


def broken_arguments(function, released):
    """The ways in which a call that suited the released arguments could now fail or differ."""
    now = inspect.signature(getattr(function, "py_func", function)).parameters
    for position, entry in enumerate(released):
        name, kind, *default = entry.split(" ", 3)
        if name not in now:
            yield f"{name} is gone"
        elif kind != "KEYWORD_ONLY" and now[name].kind.name != kind:
            yield f"{name} is passed differently"
        elif kind == "POSITIONAL_OR_KEYWORD" and list(now).index(name) != position:
            yield f"{name} has moved"
        elif default and not same_default(default[1], now[name].default):
            yield f"{name} has another default"
    for name in now.keys() - {entry.split()[0] for entry in released}:
        if now[name].default is inspect.Parameter.empty and "VAR" not in now[name].kind.name:
            yield f"{name} is now required"


@pytest.mark.parametrize(("release", "path"), MODULES)
def test_every_name_imports_and_takes_the_same_arguments(release, path):
    module = importlib.import_module(path)
    for key, released in NAMES[release].items():
        if key.startswith(f"{path}:"):
            parts = key.partition(":")[2].split(".")
            thing = reduce(getattr, parts, module)
            assert parts[0] in module.__all__
            assert released is None or list(broken_arguments(thing, released)) == [], key


def test_a_changed_signature_is_noticed():
    released = ["x POSITIONAL_OR_KEYWORD", "n POSITIONAL_OR_KEYWORD = 1"]
    assert not list(broken_arguments(lambda x, n=1, more=None: 0, released))
    for changed in lambda x: 0, lambda x, n=2: 0, lambda x, more=0, n=1: 0, lambda x, n=1, *, k: 0:
        assert list(broken_arguments(changed, released))


def test_every_way_of_importing_an_old_module():
    program = (
        "from dirkde_nb.sphere import *; import dirkde_nb.estimator; from dirkde_nb import vmf\n"
        "assert dirkde_nb.estimator.DirectionalKDE is dirkde_nb.DirectionalKDE\n"
        "assert dirkde_nb.models.model is dirkde_nb.model\n"
        "assert abs(vmf.log_constant(0, 2) + log_area(2)) < 1e-12"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_setting_a_limit_through_an_old_path_takes_effect(monkeypatch):
    monkeypatch.setattr("dirkde_nb.estimate.MAX_PAIRS", 10)
    with pytest.raises(ValueError, match="over the limit"):
        importlib.import_module("dirkde_nb.numerics.kernel_estimate").check_pairs(11, "")


def test_estimators():
    for _, (kde, points, densities, h) in stored("estimators"):
        assert kde.bandwidth_ == kde.selection_.h == h
        assert_allclose(kde.pdf(points), densities, rtol=1e-9)
        assert_array_equal(pickle.loads(pickle.dumps(kde)).pdf(points), kde.pdf(points))


def test_mixtures_and_models():
    for name, (density, values, points, mise) in stored("densities"):
        assert_allclose(density.pdf(points), values, rtol=1e-9, err_msg=name)
        assert_allclose(density.mise(0.3, 100), mise, rtol=1e-7, err_msg=name)
        assert density.sample(2, random_state=0).shape == (2, density.q + 1)


def test_selections():
    for method, (selection, h, risk, kappas) in stored("selections"):
        assert (selection.method, selection.h) == (method, h) and method in repr(selection)
        assert_array_equal(selection.curve.risk, risk)
        if kappas is not None:
            assert_array_equal(selection.mixture.kappas, kappas)
        if selection.search is not None:
            assert_array_equal(selection.search.best.kappas, kappas)


def test_regions_and_bands():
    for _, (region, points, inside, area) in stored("regions"):
        assert region.area == area and "area" in repr(region)
        assert_array_equal(region.contains(points), inside)
    for _, (band, lower, upper) in stored("bands"):
        assert_array_equal([band.lower, band.upper], [lower, upper])


def test_a_study_folder(tmp_path):
    folder = shutil.copytree(STORED / "study", tmp_path / "study")
    (folder / "summary.csv").unlink()
    assert study([str(folder), "--summary-only"]) == 0
    assert (folder / "summary.csv").read_text() == (STORED / "study" / "summary.csv").read_text()
    assert [len(read_scores(path)) > 5 for path in case_files(folder)] == [True, True]
