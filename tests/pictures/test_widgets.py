"""Move every control of every widget: from Python, and live in a browser with a kernel behind."""

import subprocess
import sys

import nbformat
import numpy as np
import pytest
from browser import needs_chromium
from live_lab import PATIENCE, move_every_control, run_in_lab
from numpy.testing import assert_allclose
from playwright.sync_api import expect

import dirkde_nb as dk
from tools.book import make_widget, notebook_names, widget_cells

pytestmark = pytest.mark.slow

WIDGETS = {
    "wind": "dk.explore(dk.load_wind(month=6), 'compass')",
    "vmf": "dk.explore_vmf()",
    "risk": "dk.explore_risk()",
    "rules": "dk.explore_rules()",
    "em": "dk.explore_em()",
    "models": "dk.explore_models()",
}
ON_THE_SPHERE = {
    "globe": "dk.explore(dk.model(14, 2).sample(300, 0), regions=0.5)",
    "em_globe": "dk.explore_em(dk.model(14, 2).sample(300, 0), 4)",
}


@pytest.mark.parametrize("name", WIDGETS | ON_THE_SPHERE)
def test_each_control_redraws_and_leaves_no_trace(name):
    panel = eval((WIDGETS | ON_THE_SPHERE)[name])
    first = bytes(panel._image.value)
    for control in panel.inputs.values():
        start = control.value
        control.value = len(control.options) - 1
        assert bytes(panel._image.value) != first
        control.value = start
        assert bytes(panel._image.value) == first


@pytest.mark.parametrize("name", [name for name in notebook_names() if any(widget_cells(name))])
def test_the_callbacks_of_a_notebooks_widgets(name):
    """nbdev-test never moves a control, and would pass if a callback raised."""
    for source in widget_cells(name):
        panel = make_widget(source)
        for control in panel.inputs.values():
            before = bytes(panel._image.value)
            control.value = len(control.options) - 1 if control.value == 0 else 0
            panel._redraw()
            assert bytes(panel._image.value) != before


def test_the_explorer_shows_each_selectors_own_choice():
    x = dk.model(14, 1).sample(150, random_state=0)
    weights = np.random.default_rng(0).uniform(1, 3, 150)
    explorer = dk.explore(x, axial=True, sample_weight=weights, projection="unrolled")
    for method, _ in explorer.inputs["selector"].options:
        explorer.inputs["selector"].label = method
        expected = dk.DirectionalKDE(method, axial=True).fit(x, sample_weight=weights)
        assert explorer.kde.selection_.method == method
        assert_allclose(explorer.kde.pdf(x), expected.pdf(x), rtol=1e-6)


def test_the_explorer_copes_with_a_uniform_choice():
    explorer = dk.explore([0, 90, 180, 270], "degrees")
    assert explorer.kde.bandwidth_ == np.inf
    explorer.inputs["bandwidth"].value = 0
    assert explorer.kde.bandwidth_ == 0.1
    nearly = dk.explore([1, *range(10, 360, 10), 3], "compass", resolution=None)
    for position, degrees in (0, "5.73°"), (24, "91.7°"):
        nearly.inputs["bandwidth"].value = position
        assert degrees in nearly.figure.axes[0].get_title()


def test_importing_the_package_loads_no_drawing_code():
    code = "import sys, dirkde_nb as dk; assert 'explore' in dir(dk); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "ipywidgets", "healpy", "nbdev"} & set(loaded)
    with pytest.raises(AttributeError, match="explode"):
        dk.explode  # noqa: B018


@needs_chromium
def test_live_widgets_answer_a_browser(tmp_path):
    cells = map(nbformat.v4.new_code_cell, ["import dirkde_nb as dk", *WIDGETS.values()])
    kernel = {"kernelspec": {"name": "python3", "language": "python", "display_name": "Python"}}
    notebook = nbformat.v4.new_notebook(cells=list(cells), metadata=kernel)
    with run_in_lab(nbformat.writes(notebook), tmp_path) as page:
        panels = page.locator(".widget-vbox")
        expect(panels).to_have_count(len(WIDGETS), timeout=PATIENCE)
        for panel in panels.all():
            move_every_control(panel)
