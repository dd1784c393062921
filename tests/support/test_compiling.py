"""Compiled code is kept when it can be, is never stale, and is not needed in order to run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import dirkde_nb

pytestmark = pytest.mark.slow

PACKAGE = Path(dirkde_nb.__file__).parent
HELPER = """
from dirkde_nb.support.runtime import inlined
STEP = {step}
@inlined
def helper(x):
    return {body}
"""
LOOP = """
from dirkde_nb.helper import helper
from dirkde_nb.support.runtime import compiled
@compiled
def loop(x):
    return helper(x)
"""


def run(program, folder, **variables):
    unset = ("NUMBA_", "MPL", "XDG_", "PYTHON")
    environment = {k: v for k, v in os.environ.items() if not k.startswith(unset)} | variables
    command = [sys.executable, "-B", "-c", program]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_a_loop_is_compiled_again_just_when_a_helper_in_another_file_changes(tmp_path):
    package = tmp_path / "dirkde_nb"
    shutil.copytree(PACKAGE / "support", package / "support")
    (package / "__init__.py").touch()
    (package / "loop.py").write_text(LOOP)

    def after_edit(step, body):
        (package / "helper.py").write_text(HELPER.format(step=step, body=body))
        done = run("from dirkde_nb.loop import loop; print(loop(10))", tmp_path)
        return int(done.stdout), done.stderr.count("is compiling")

    assert after_edit(1, "x + STEP") == (11, 1)
    assert after_edit(1, "x + STEP  # only a comment is new") == (11, 0)
    assert after_edit(1, "x - STEP") == (9, 1)
    assert after_edit(2, "x - STEP") == (8, 1)


@pytest.mark.skipif(os.name == "nt", reason="Windows finds its cache folder without HOME")
def test_it_runs_with_nowhere_to_keep_compiled_code(tmp_path):
    package, home = tmp_path / "dirkde_nb", tmp_path / "home"
    shutil.copytree(PACKAGE, package, ignore=shutil.ignore_patterns("__pycache__"))
    # A file in the way stops even the superuser from making these folders.
    for blocked in home, *(path.parent / "__pycache__" for path in package.rglob("__init__.py")):
        blocked.touch()
    program = (
        "import dirkde_nb as dk; from dirkde_nb.files.writing import write_fits\n"
        "kde = dk.DirectionalKDE(0.2, 'latlon').fit([[10, 20]])\n"
        "kde.plot().figure.savefig('map.png'); write_fits(kde, 'map.fits')\n"
        "print(dk.__file__, round(kde.pdf([10, 20]), 2))"
    )
    done = run(program, tmp_path, HOME=str(home))
    assert done.stdout.strip() == f"{package / '__init__.py'} 3.98"
    assert done.stderr.count("set NUMBA_CACHE_DIR") == 1
    assert (tmp_path / "map.png").stat().st_size and (tmp_path / "map.fits").stat().st_size
