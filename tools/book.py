"""Find the notebooks and read them, for the site and for the project's checks."""

import ast
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from fastcore.nbio import nb_frontmatter, read_nb
from nbdev.config import nbpath2html

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = ROOT / "nbs"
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
