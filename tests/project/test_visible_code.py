"""Code that is copied from a page of the site runs, with no help from the page's hidden cells."""

import json
import subprocess
import sys

import nbformat
import pytest

from tools.book import front_matter, notebook_names, reads_the_clone, visible_code
from tools.site.sidebar import MAIN_PATH, PAST_THE_PAPER

pytestmark = pytest.mark.slow

# The tutorials and the guide run whole, in test_tutorials.py, and their hidden cells only check.
CHAPTERS = [n for n in (*MAIN_PATH.values(), *PAST_THE_PAPER) if not n.startswith("00_tutorials")]
PASTE = """
import json, sys
import matplotlib
matplotlib.use("agg")
for cell in json.load(sys.stdin):
    exec(cell)
"""


def undefined_names(pages, folder):
    for name, cells in pages.items():
        notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
        nbformat.write(notebook, folder / f"{name.replace('/', '-')}.ipynb")
    ruff = ["-m", "ruff", "check", "--isolated", "--select=F821", "--output-format=json", folder]
    found = json.loads(subprocess.run([sys.executable, *ruff], capture_output=True).stdout)
    return sorted({(fault["filename"].rpartition("/")[2], fault["message"]) for fault in found})


def test_no_page_shows_a_name_that_it_does_not_define(tmp_path):
    assert undefined_names({name: visible_code(name) for name in notebook_names()}, tmp_path) == []


def test_a_missing_import_would_be_found(tmp_path):
    cells = [cell for cell in visible_code("02_basics/02_vmf") if "import numpy" not in cell]
    assert ("vmf.ipynb", "Undefined name `np`") in undefined_names({"vmf": cells}, tmp_path)


def test_only_the_evidence_and_the_internals_need_the_clone():
    taught = [*CHAPTERS, *(n for n in notebook_names() if n.startswith(("00_tut", "01_guide")))]
    assert list(filter(reads_the_clone, taught)) == []
    assert reads_the_clone("15_evidence/01_accuracy")


@pytest.mark.parametrize("name", CHAPTERS, ids=lambda name: front_matter(name)["title"])
def test_a_chapter_runs_when_pasted(name, tmp_path):
    cells = json.dumps(visible_code(name))
    options = {"input": cells, "cwd": tmp_path, "capture_output": True, "text": True}
    done = subprocess.run([sys.executable, "-c", PASTE], **options)
    assert done.returncode == 0, done.stderr
