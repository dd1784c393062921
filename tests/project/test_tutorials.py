"""The tutorials and the guide run where readers take them: in JupyterLab, and out of the clone."""

import ast
import re
import shutil
from pathlib import Path

import pytest
from browser import needs_chromium
from live_lab import PATIENCE, book_in_lab, move_every_control, run_in_lab
from nbclient.exceptions import CellExecutionError
from playwright.sync_api import expect

from tools.book import FOR_READERS, NOTEBOOKS, front_matter, notebook_names, read
from tools.rerun import executed
from tools.run import FIRST_TUTORIAL

pytestmark = pytest.mark.slow

TUTORIALS = [name for name in notebook_names() if name.startswith(FOR_READERS)]


@pytest.mark.parametrize("name", TUTORIALS)
def test_a_tutorial_runs_out_of_the_clone(name, tmp_path, pytestconfig):
    if front_matter(name).get("skip_exec") and not pytestconfig.getoption("everything"):
        pytest.skip("it downloads a model, and so runs only with --everything")
    notebook = executed(Path(shutil.copy(NOTEBOOKS / f"{name}.ipynb", tmp_path)))
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert any(cell.outputs for cell in code) or name == "01_guide/01_how_do_i"


@pytest.mark.parametrize("name", TUTORIALS)
def test_checks_are_in_one_last_collapsed_cell_that_readers_do_not_run(name):
    cells = read(name).cells
    assert not any(cell.metadata.get("jupyter") for cell in cells[:-1])
    for cell in (c for c in cells if c.cell_type == "code" and re.search(r"\bassert", c.source)):
        assert cell is cells[-1] and cell.metadata["jupyter"]["source_hidden"]
        _, checks = ast.parse(cell.source).body
        assert "DIRKDE_CHECKS" in ast.unparse(checks.test) and "hide" in cell.directives


def test_another_month_runs_for_a_reader_and_fails_the_checks(tmp_path):
    text = (NOTEBOOKS / FIRST_TUTORIAL).read_text("utf-8")
    (changed := tmp_path / "september.ipynb").write_text(
        text.replace("month=1", "month=9"), "utf-8"
    )
    executed(changed, checks=False)
    with pytest.raises(CellExecutionError, match="AssertionError"):
        executed(changed)


def test_the_page_on_saving_leaves_its_files_beside_itself(tmp_path):
    executed(Path(shutil.copy(NOTEBOOKS / "01_guide/13_saving.ipynb", tmp_path)), checks=False)
    assert {"wind.csv", "rate.tif", "range.geojson"} <= {path.name for path in tmp_path.iterdir()}


@needs_chromium
def test_links_reach_their_headings_in_jupyterlab(tmp_path):
    links = {  # with a comma, a colon, a question mark and an apostrophe, and in another folder
        "get a Fisher mean": "Fisher's k and alpha95, with reversed polarities",
        "estimate a diel activity": "Camera traps: activity from timestamps",
        "tell whether there is more than one peak": "Is a mode real?",
        "cite the package": "Citing",
    }
    with book_in_lab(tmp_path) as page:
        for text, heading in links.items():
            page.goto("lab/tree/01_guide/01_how_do_i.ipynb")
            page.get_by_role("link", name=text).click()
            expect(page.get_by_role("heading", name=heading).last).to_be_in_viewport(
                timeout=PATIENCE
            )


@needs_chromium
def test_lab_opens_the_first_tutorial_and_its_widget_works(tmp_path):
    with run_in_lab((NOTEBOOKS / FIRST_TUTORIAL).read_text("utf-8"), tmp_path) as page:
        panel = page.locator(".widget-vbox").first
        panel.wait_for(timeout=PATIENCE)
        move_every_control(panel)
