"""Each folder of notebooks exports to its own subpackage, and imports only what it may."""

import ast
import json
import re
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

from dirkde_nb.support.old_paths import HOMES

ROOT = Path(__file__).parents[2]
MODULES = sorted(path for path in ROOT.glob("dirkde_nb/*/*.py") if path.name != "__init__.py")
MOST_LINES = 500

CORE = {"basics", "theory", "numerics", "observations"}
ESTIMATING = CORE | {"selection", "densities", "inference", "hypothesis_tests", "coords", "windows"}
MAY_IMPORT = {  # besides itself and support
    "support": set(),
    "basics": set(),
    "theory": {"basics"},
    "numerics": {"basics", "theory"},
    "observations": {"basics", "theory", "numerics"},
    "coords": {"basics", "observations"},  # the second for the released Sphere.rounding_step alone
    "selection": CORE,
    "densities": CORE,
    "inference": CORE,
    "windows": CORE | {"coords", "selection", "inference"},
    "hypothesis_tests": CORE | {"inference", "windows"},
    "estimators": ESTIMATING,
    "pictures": ESTIMATING | {"estimators"},
    "files": {"basics", "numerics", "coords", "inference", "estimators"},
    "simulation": CORE | {"selection", "densities"},
    "command": ESTIMATING | {"estimators", "pictures", "files"},
}
# An estimator's `plot` calls the pictures, which build on it. They are loaded only then.
MAY_LOAD_LATE = {"estimators": {"pictures"}}


def loaded_parts(source, folder):
    """What a module loads from the package through importlib."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and re.search(
            r"import_module|__import__", ast.unparse(node.func)
        ):
            name = ast.unparse(node.args[0]).lstrip("f").strip("'")
            if name.startswith((".", "dirkde_nb")):
                yield f"{resolve_name(name, f'dirkde_nb.{folder}')}.".split(".")[1]


def imported_parts(source, folder):
    """What a module in this folder imports from the top level of the package."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), f"dirkde_nb.{folder}")
            paths = [f"{base}.{alias.name}" for alias in node.names]
        else:
            paths = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (f"{path}.".split(".")[1] for path in paths if path.startswith("dirkde_nb"))


def forbidden(source, folder):
    allowed = MAY_IMPORT[folder] | {folder, "support", "__version__"}
    late = set(loaded_parts(source, folder)) - MAY_LOAD_LATE.get(folder, set())
    return (set(imported_parts(source, folder)) | late) - allowed


@pytest.mark.parametrize("path", MODULES, ids=lambda path: f"{path.parent.name}.{path.stem}")
def test_a_module_keeps_to_the_rules(path):
    source, folder = path.read_text("utf-8"), path.parent.name
    assert forbidden(source, folder) == set()
    assert len(source.splitlines()) <= MOST_LINES
    assert re.search(rf"File to edit: \.\./\.\./nbs/\d\d_{folder}/\d\d_{path.stem}\.ipynb", source)


@pytest.mark.parametrize(
    "line",
    [
        "from ..selection.em import run_em",
        "from dirkde_nb.selection import em",
        "from .. import DirectionalKDE",
        "import dirkde_nb as dk",
        "importlib.import_module('dirkde_nb.files.reading')",
        "import_module('..pictures.density', __package__)",
        "import_module(f'dirkde_nb.{name}')",
        "def late():\n    import dirkde_nb.pictures.density",
    ],
)
def test_a_forbidden_import_is_noticed(line):
    assert forbidden(line, "theory")


def private_imports(source):
    nodes = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ImportFrom))
    return [alias.name for node in nodes for alias in node.names if re.match("_[^_]", alias.name)]


def test_no_module_imports_a_private_name():
    assert private_imports("from .report import _place, __version__") == ["_place"]
    assert [name for path in MODULES for name in private_imports(path.read_text("utf-8"))] == []


@pytest.mark.parametrize("path", MODULES, ids=lambda path: f"{path.parent.name}.{path.stem}")
def test_its_notebook_has_a_check_that_can_fail(path):
    (notebook,) = ROOT.glob(f"nbs/[0-9][0-9]_{path.parent.name}/[0-9][0-9]_{path.stem}.ipynb")
    cells = json.loads(notebook.read_text("utf-8"))["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    tried = "\n".join(source for source in code if "#| export" not in source)
    assert re.search(r"^\s*(assert|test_fail|np.testing|with warns)", tried, re.MULTILINE)


def test_no_subpackage_hides_a_released_module():
    assert not {path.parent.name for path in MODULES} & {*HOMES, "cli"}


def test_importing_the_package_loads_no_plotting():
    program = "import sys, dirkde_nb; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"matplotlib", "ipywidgets", "nbdev", "dirkde_nb.pictures"} & set(loaded)
