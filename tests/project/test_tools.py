"""The project's own checks must fail when they should. Each test spoils a small copy of it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tools import checks
from tools.book import ROOT
from tools.programs import GET_QUARTO, find_quarto
from tools.rerun import executed

pytestmark = pytest.mark.slow

ONLY_PYTHON = {"PATH": str(Path(sys.executable).parent), "CHROMIUM": "no-such-browser"}


def write(path, *code):
    cells = [new_markdown_cell("# Title\n\n> A question?"), *map(new_code_cell, code)]
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(new_notebook(cells=cells), path)


@pytest.fixture
def project(tmp_path):
    shutil.copytree(ROOT / "tools", tmp_path / "tools")
    for name in ("pyproject.toml", "settings.ini"):
        shutil.copy(ROOT / name, tmp_path)
    write(tmp_path / "nbs/index.ipynb", "#| hide\nsecret = 1", "print(6 * 7)")
    write(tmp_path / "nbs/01_part/01_one.ipynb", "#| default_exp part.one", "#| exports\nONE = 1")
    (tmp_path / "dirkde_nb").mkdir()
    (tmp_path / "dirkde_nb/__init__.py").write_text('__version__ = "1.0"\n')
    return tmp_path


def run(project, *command, **variables):
    options = {"cwd": project, "env": os.environ | variables, "capture_output": True, "text": True}
    done = subprocess.run(command, **options)
    return done.returncode, done.stdout + done.stderr


def task(project, *arguments):
    """Run a task as on a machine that has nothing but Python."""
    return run(project, sys.executable, "tools/run.py", "--no-venv", *arguments, **ONLY_PYTHON)


def test_stale_orphaned_and_unclean_files_are_found(project):
    assert run(project, "nbdev-export")[0] == run(project, "nbdev-clean")[0] == 0
    code, said = task(project, "test", "generated")
    assert code == 0
    (line,) = (line for line in said.splitlines() if line.startswith("Left out"))
    assert "README (install Quarto" in line and "browser (install Chromium" in line

    for name in ("dirkde_nb/part/one.py", "dirkde_nb/part/stray.py"):
        (project / name).write_text("edited = True\n")
    index = project / "nbs/index.ipynb"
    index.write_text(index.read_text().replace('"execution_count": null', '"execution_count": 1'))
    code, said = task(project, "test", "generated")
    assert code == 1
    assert "one.py is out of date" in said and "stray.py comes from no notebook" in said
    assert "index.ipynb is out of date: run nbdev-clean" in said
    assert (project / "dirkde_nb/part/one.py").read_text() == "edited = True\n"


@pytest.mark.skipif(not find_quarto(), reason=GET_QUARTO)
def test_a_stale_readme_is_found(project):
    shutil.copy(ROOT / "nbs/nbdev.yml", project / "nbs")
    (project / "nbs/_quarto.yml").write_text(
        "project: {type: website}\nmetadata-files: [nbdev.yml]"
    )
    (project / "README.md").write_text("Edited by hand.\n")
    (project / "index_files").mkdir()
    (project / "index_files/old.png").touch()
    code, said = run(project, sys.executable, "-m", "tools.generated")
    assert code == 1
    assert "README.md is out of date" in said and "old.png comes from no notebook" in said


def test_outputs_are_saved_only_when_changed_and_never_by_a_failed_run(project):
    index, broken = project / "nbs/index.ipynb", project / "nbs/01_part/01_one.ipynb"
    assert "index (saved)" in task(project, "notebooks", "nbs/index.ipynb")[1]
    assert nbformat.read(index, 4).cells[2].outputs[0].text == "42\n"
    write(broken, "print(1)", "assert 1 == 2")
    before = [path.stat().st_mtime_ns for path in (index, broken)]
    code, said = task(project, "notebooks")
    assert code == 1 and "FAILED 01_part/01_one" in said and "1 passed, 1 failed" in said
    assert [path.stat().st_mtime_ns for path in (index, broken)] == before


def test_a_kernel_that_cannot_start_says_why(project):
    launcher = project / "nbs/01_part/ipykernel_launcher.py"  # found before the real one
    launcher.write_text("raise SystemExit('The launcher is broken.')")
    code, said = task(project, "notebooks")
    assert code == 1 and "1 passed, 1 failed" in said
    assert "FAILED 01_part/01_one" in said and "The launcher is broken." in said


@pytest.mark.skipif(os.name != "posix", reason="kernels use TCP on Windows")
def test_a_kernel_needs_no_port_that_another_process_could_take(tmp_path):
    asked = "import ipykernel\nprint(ipykernel.get_connection_info(unpack=True)['transport'])"
    write(tmp_path / "one.ipynb", asked)
    assert executed(tmp_path / "one.ipynb").cells[1].outputs[0].text == "ipc\n"


def test_a_folder_is_checked_by_itself(project):
    write(project / "nbs/index.ipynb", "assert 1 == 2")
    assert task(project, "test", "part")[0] == 0
    write(project / "nbs/01_part/02_two.ipynb", "assert 1 == 2")
    code, said = task(project, "test", "part")
    assert code == 1 and "Failed: nbs/01_part." in said
    assert list(checks.choose(["nbs/02_basics"])) == ["nbs/02_basics", "tests/basics"]


def test_everything_holds_all_that_the_quick_checks_do():
    quick, everything = checks.choose([]), checks.choose([], everything=True)
    assert quick.keys() - everything.keys() == {"paper", "quick"}
    assert everything.keys() - quick.keys() == {"notebooks", "pytest", "site", "pages"}
    assert quick["quick"] == [*everything["pytest"], "-m", "not slow"]


@pytest.mark.parametrize("arguments", [["site"], ["test", "site"], ["test", "--everything"]])
def test_a_task_that_needs_quarto_says_so(project, arguments):
    code, said = task(project, *arguments)
    assert code == 1 and "install Quarto" in said and "Traceback" not in said


def test_a_skipped_test_fails_when_everything_must_run(tmp_path):
    shutil.copy(ROOT / "tests/conftest.py", tmp_path)
    (tmp_path / "test_a.py").write_text("import pytest\ndef test_a(): pytest.skip('a')")
    (tmp_path / "test_b.py").write_text("import pytest\npytest.importorskip('no_such_module')")
    command = [sys.executable, "-m", "pytest", "--continue-on-collection-errors"]
    assert "2 skipped" in run(tmp_path, *command)[1]
    assert "1 failed, 1 error" in run(tmp_path, *command, "--everything")[1]
