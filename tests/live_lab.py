"""Run a notebook as a reader would: in a browser, in the JupyterLab of `tools/run.py lab`."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

from browser import open_page
from playwright.sync_api import expect

from tools.run import FIRST_TUTORIAL, ROOT

PATIENCE = 300_000  # milliseconds: the other checks share the machine
ORIGIN = re.compile(r"http://127\.0\.0\.1:[1-9]\d*/")  # as the server announces it


def stand_in_clone(notebook, folder):
    """A clone whose only notebook is this one, so that Jupyter saves nothing in the real one."""
    settings = folder / "settings/@jupyterlab/notebook-extension/tracker.jupyterlab-settings"
    files = {
        folder / "nbs" / FIRST_TUTORIAL: notebook,
        settings: json.dumps({"windowingMode": "none"}),  # or cells out of sight are not drawn
    }
    for path, text in files.items():
        path.parent.mkdir(parents=True)
        path.write_text(text, "utf-8")
    shutil.copytree(ROOT / "tools", folder / "tools")
    shutil.copy(ROOT / "settings.ini", folder)


@contextmanager
def lab_server(folder):
    """Start JupyterLab in a clone, and give its address and its token."""
    token, log = secrets.token_hex(), folder / "lab.log"
    command = [sys.executable, folder / "tools/run.py", "--no-venv", "lab", "--no-browser"]
    command += ["--ip=127.0.0.1", "--port=0", "--LabApp.extension_manager=readonly"]
    variables = {
        "JUPYTER_TOKEN": token,
        "JUPYTER_RUNTIME_DIR": str(folder / "runtime"),
        "JUPYTERLAB_SETTINGS_DIR": str(folder / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(folder / "workspaces"),
    }
    with log.open("w") as file:
        server = subprocess.Popen(command, env=os.environ | variables, stdout=file, stderr=file)
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not (origin := ORIGIN.search(said := log.read_text(errors="replace"))):
            assert server.poll() is None and time.monotonic() < deadline, said
            time.sleep(0.2)
        yield origin[0], token
    finally:
        server.terminate()
        server.wait(60)


@contextmanager
def run_in_lab(notebook, folder):
    """The page after Run All Cells, on a notebook (as JSON) put in the first tutorial's place."""
    stand_in_clone(notebook, folder)
    with lab_server(folder) as (origin, token), open_page(origin) as (page, _):
        page.set_default_timeout(PATIENCE)
        # Jupyter would open this file in the browser. It leads to the notebook that `lab` names.
        (launcher,) = (folder / "runtime").glob("jpserver-file-to-run-*.html")
        address = f"lab/tree/{FIRST_TUTORIAL}"
        assert address in launcher.read_text("utf-8")
        page.goto(f"{address}?token={token}")
        page.get_by_text("| Idle").wait_for()  # until the kernel answers, no cell would run
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
        prompts = page.locator(".jp-CodeCell .jp-InputArea-prompt")  # a collapsed cell has none
        errors = page.locator("[data-mime-type='application/vnd.jupyter.stderr']")
        finished = prompts.last.filter(has_text=re.compile(r"\d"))
        finished.or_(errors.filter(has_text="Traceback")).first.wait_for()
        assert not any("Traceback" in text for text in errors.all_inner_texts())
        yield page


@contextmanager
def book_in_lab(folder):
    """A page that is logged in to a JupyterLab with a copy of the guide and the front page."""
    stand_in_clone((ROOT / "nbs" / FIRST_TUTORIAL).read_text("utf-8"), folder)
    shutil.copytree(ROOT / "nbs/01_guide", folder / "nbs/01_guide")
    shutil.copy(ROOT / "nbs/index.ipynb", folder / "nbs")
    with lab_server(folder) as (origin, token), open_page(origin) as (page, _):
        page.set_default_timeout(PATIENCE)
        page.goto(f"lab?token={token}")
        yield page


def move_every_control(panel):
    picture, controls = panel.locator("img"), panel.locator("select, .noUi-handle").all()
    assert controls
    for control in controls:
        before = picture.get_attribute("src")
        control.press("End")
        expect(picture).not_to_have_attribute("src", before, timeout=PATIENCE)
        picture.evaluate("image => image.decode()")
