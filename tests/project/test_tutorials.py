"""The tutorials and the guide run where readers take them: in JupyterLab, and out of the clone."""

import shutil
from pathlib import Path

import pytest
from browser import needs_chromium
from live_lab import PATIENCE, move_every_control, run_in_lab

from tools.book import NOTEBOOKS, front_matter, notebook_names
from tools.rerun import executed
from tools.run import FIRST_TUTORIAL

pytestmark = pytest.mark.slow

TUTORIALS = [name for name in notebook_names() if name.startswith(("00_tutorials/", "01_guide/"))]


@pytest.mark.parametrize("name", TUTORIALS)
def test_a_tutorial_runs_out_of_the_clone(name, tmp_path, pytestconfig):
    if front_matter(name).get("skip_exec") and not pytestconfig.getoption("everything"):
        pytest.skip("it downloads a model, and so runs only with --everything")
    notebook = executed(Path(shutil.copy(NOTEBOOKS / f"{name}.ipynb", tmp_path)))
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert any(cell.outputs for cell in code) or name == "01_guide/01_how_do_i"


@needs_chromium
def test_lab_opens_the_first_tutorial_and_its_widget_works(tmp_path):
    with run_in_lab((NOTEBOOKS / FIRST_TUTORIAL).read_text("utf-8"), tmp_path) as page:
        panel = page.locator(".widget-vbox").first
        panel.wait_for(timeout=PATIENCE)
        move_every_control(panel)
