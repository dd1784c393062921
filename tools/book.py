"""Find the notebooks and read them, for the site and for the project's checks."""

import ast
import re
from collections.abc import Iterator
from configparser import ConfigParser
from functools import cache
from importlib import import_module
from importlib.metadata import packages_distributions
from pathlib import Path
from typing import Any

from fastcore.nbio import nb_frontmatter, read_nb
from nbdev.config import nbpath2html

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = ROOT / "nbs"
FOR_READERS = "00_tutorials/", "01_guide/"  # these need no clone, and readers change them
CHECKING = {"DIRKDE_CHECKS": "1"}  # their checks run only with this in the environment
SHELL = "%%bash\n"
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def notebook_names(folder: Path = NOTEBOOKS) -> list[str]:
    """The notebooks that nbdev sees, as in "02_basics/02_vmf", in the order of their numbers."""
    paths = (path.relative_to(folder).with_suffix("") for path in folder.rglob("*.ipynb"))
    return sorted(p.as_posix() for p in paths if not any(part[0] in "._" for part in p.parts))


def notebook_name(path: Path) -> str:
    """The name of the notebook at this path, in nbs or in nbdev's copy of it."""
    return f"{path.parent.name}/{path.stem}" if path.parent.name[:2].isdigit() else path.stem


def read(name: str) -> Any:
    return read_nb(NOTEBOOKS / f"{name}.ipynb")


def front_matter(name: str) -> dict[str, Any]:
    """The title, the description and nbdev's options, from a notebook's first cell."""
    return nb_frontmatter(read(name))


def is_visible(cell: Any) -> bool:
    """Whether a page shows a cell of code as Python, folded or not."""
    return (
        not cell.directives.keys() & {"hide", "default_exp"}
        and "false" not in (cell.directives.get("echo"), cell.directives.get("include"))
        and SHELL not in cell.source
    )


def visible_code(name: str) -> list[str]:
    """The Python that a notebook's page shows, a cell at a time."""
    return [c.source for c in read(name).cells if c.cell_type == "code" and is_visible(c)]


@cache
def _optional_packages() -> dict[str, str]:
    """The packages that a plain install lacks, by the names under which they are imported."""
    settings = ConfigParser()
    settings.read(ROOT / "settings.ini")
    extras = (text for key, text in settings["DEFAULT"].items() if key.endswith("_requirements"))
    optional = set(re.findall(r"(?m)^[\w-]+", "".join(extras).lower().replace("_", "-")))
    return {
        module: package
        for module, packages in packages_distributions().items()
        for package in packages
        if package.lower().replace("_", "-") in optional
    }


def prose_of(name: str) -> str:
    return "\n".join(cell.source for cell in read(name).cells if cell.cell_type == "markdown")


def unnamed_packages(name: str) -> list[str]:
    """What a page's code imports, a plain install lacks, and its prose does not say to install."""
    modules = re.findall(r"(?m)^ *(?:from|import) (\w+)", "\n".join(visible_code(name)))
    advice = " ".join(re.findall(r"(?m)^.*pip install.*$", prose_of(name))).lower()
    needed = {_optional_packages()[module] for module in modules if module in _optional_packages()}
    return sorted(package for package in needed if package.lower() not in advice)


def reads_the_clone(name: str) -> bool:
    return any('"../' in code for code in visible_code(name))


def widget_cells(name: str) -> Iterator[str]:
    """The code of each `#| widget` cell of a notebook."""
    for cell in read(name).cells:
        if cell.cell_type == "code" and "widget" in cell.directives:
            yield cell.source


def make_widget(source: str) -> Any:
    """Run a widget's cell by itself, with `dk` at hand, and return the value of its last line."""
    names = {"dk": import_module("dirkde_nb")}
    *setup, last = ast.parse(source).body
    exec(compile(ast.Module(setup, []), "<widget>", "exec"), names)
    return eval(compile(ast.Expression(last.value), "<widget>", "eval"), names)


def matching(parts: list[str], names: list[str]) -> list[str]:
    """The names that contain any of these parts, such as "02_vmf" or "nbs/02_basics"."""
    chosen = set()
    for part in parts:
        text = Path(part).as_posix().rpartition("nbs/")[2]
        if not (found := {name for name in names if text in f"{name}.ipynb"}):
            raise SystemExit(f"No notebook in nbs has {part!r} in its path.")
        chosen |= found
    return sorted(chosen)


def page_address(name: str) -> str:
    """Where a notebook's page is on the site. nbdev drops the number from its file name."""
    return nbpath2html(Path(f"{name}.ipynb")).as_posix()
