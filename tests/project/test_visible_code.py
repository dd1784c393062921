"""Code that is copied from a page of the site runs, with no help from the page's hidden cells."""

import json
import re
import subprocess
import sys
from itertools import filterfalse

import nbformat
import pytest

from tools.book import (
    FOR_READERS,
    front_matter,
    notebook_names,
    reads_the_clone,
    unnamed_packages,
    visible_code,
)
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


def is_only_for_a_figure(cell):
    """Whether a fold's label lets a reader think that it can be skipped."""
    label = re.search(r"(?m)^#\| code-summary: (.*)", cell)
    drawing = label and re.search(r"(?i)figure|plot|picture", label[1])
    return drawing and "needed below" not in label[1] and "#| export" not in cell


def test_a_fold_that_later_code_needs_says_so(tmp_path):
    pages = {name: visible_code(name) for name in notebook_names()}
    kept = {name: list(filterfalse(is_only_for_a_figure, cells)) for name, cells in pages.items()}
    assert kept != pages and undefined_names(kept, tmp_path) == []


def test_what_is_taught_needs_only_the_package_or_says_what_to_install():
    taught = [*CHAPTERS, *(name for name in notebook_names() if name.startswith(FOR_READERS))]
    assert {name: unnamed_packages(name) for name in taught if unnamed_packages(name)} == {}
    assert unnamed_packages("13_files/20_region_files") == ["mocpy"]  # its page is told to say so
