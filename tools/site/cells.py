"""Prepare a notebook's cells for the site. nbdev calls this, as `doc_procs` in pyproject.toml.

The pages show the saved outputs. Only `#| widget` cells run, to draw the frames of their sliders.
"""

import ast
import copy
import html
import itertools
import json
import re
import shutil
from pathlib import Path
from typing import Any

from fastcore.nbio import mk_cell
from nbdev.config import get_config
from nbdev.process import Processor

from tools.book import (
    SHELL,
    WIDGET_VIEW,
    make_widget,
    notebook_name,
    reads_the_clone,
    unnamed_packages,
)
from tools.headings import with_site_anchors
from tools.site.links import linked_names, signpost
from tools.site.reference import small_print
from tools.site.sidebar import GUIDE, MAIN_PATH

EXPORTED = {"export", "exports", "exporti"}
NAMES_IN_A_LABEL = 4
NEEDS_THE_CLONE = small_print(
    "The code on this page reads files of the project. "
    "Run it in a clone, from this notebook's folder."
)
FREE_TEXT = ("fig-alt", "fig-cap", "code-summary")
ALT_TEXT = "A figure that the code on this page draws"
FORGETFUL = 'autocomplete="off"'  # or Back would restore a control, but not its picture


def control_html(control: Any) -> str:
    labels = [html.escape(label) for label in control.labels]
    if control.menu:
        options = (
            f"<option{' selected' * (i == control.start)}>{label}</option>"
            for i, label in enumerate(labels)
        )
        field = f"<select {FORGETFUL}>{''.join(options)}</select>"
    else:
        field = (
            f'<input type="range" {FORGETFUL} max="{len(labels) - 1}" value="{control.start}" '
            f'data-labels="{html.escape(json.dumps(control.labels))}">'
            f"<output>{labels[control.start]}</output>"
        )
    return f"<label><span>{html.escape(control.name)}</span>{field}</label>"


def frames_html(widget: Any, place: str, alt: str) -> str:
    """Draw a widget at every setting of its controls, and return HTML that flips through them."""
    folder = get_config().config_path / "_proc" / place
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    controls = widget._stops()
    for position in itertools.product(*(range(len(c.labels)) for c in controls)):
        (folder / f"{'-'.join(map(str, position))}.webp").write_bytes(widget._frame(position))
    first = "-".join(str(control.start) for control in controls)
    picture = f'<img src="/{place}/{first}.webp" alt="{html.escape(alt)}">'
    return f'<div class="frames">{"".join(map(control_html, controls))}{picture}</div>'


def unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'" else text


def fold_label(source: str) -> str:
    """What a cell of exported code holds: "Imports", or "Source" and the names that it defines."""
    statements = ast.parse(source).body
    names = [s.name for s in statements if isinstance(s, ast.FunctionDef | ast.ClassDef)]
    if not names:
        imports = any(isinstance(s, ast.Import | ast.ImportFrom) for s in statements)
        return "Imports" if imports else "Source"
    listed = ", ".join(f"`{name}`" for name in names[:NAMES_IN_A_LABEL])
    return f"Source of {listed}{', …' if len(names) > NAMES_IN_A_LABEL else ''}"


def has_picture(cell: Any) -> bool:
    return any("image/png" in output.get("data", {}) for output in cell.get("outputs", []))


def markdown_cell(text: str) -> Any:
    return mk_cell(text, cell_type="markdown")


class ForTheSite(Processor):
    """Fold the source, add links, turn widgets into frames, and keep Quarto off the network."""

    def begin(self) -> None:
        self.name = notebook_name(Path(self.nb.path_))
        self.on_the_path = self.name in MAIN_PATH.values()

    def cell(self, cell: Any) -> None:
        if cell.cell_type == "markdown":
            cell.source = linked_names(with_site_anchors(cell.source), self.name)
        if cell.cell_type != "code":
            return
        directives = cell.directives_
        if "default_exp" in directives:
            cell.source = None
            return
        texts = {key: unquoted(directives[key]) for key in FREE_TEXT if key in directives}
        folded = "export" in directives or (directives.keys() & EXPORTED and not self.on_the_path)
        if folded and "code-fold" not in directives:
            texts["code-summary"] = fold_label(cell.source)
            cell.source = f"#| code-fold: true\n{cell.source}"
        if "widget" in directives:
            path = Path(self.nb.path_)
            place = f"frames/{path.parent.name}-{path.stem}-{cell.idx_}"
            alt = texts.get("fig-alt", f"{ALT_TEXT}, at the chosen setting")
            data = {"text/html": frames_html(make_widget(cell.source), place, alt)}
            cell.outputs = [{"output_type": "display_data", "data": data, "metadata": {}}]
        for output in cell.outputs:
            data = output.get("data", {})
            data.pop(WIDGET_VIEW, None)
            if "image/png" in data:
                texts.setdefault("fig-alt", ALT_TEXT)
            if page := data.get("text/html"):  # as HTML, it would make Quarto fetch jQuery
                output["data"] = {"text/markdown": f"```{{=html}}\n{''.join(page)}\n```"}
        # Quarto reads directives as YAML, where a colon in an unquoted sentence is an error.
        quoted = [f"#| {key}: {json.dumps(t, ensure_ascii=False)}" for key, t in texts.items()]
        replaced = tuple(f"#| {key}:" for key in texts)
        lines = [line for line in cell.source.splitlines() if not line.startswith(replaced)]
        cell.source = "\n".join(quoted + lines)

    def end(self) -> None:
        cells = [cell for cell in self.nb.cells if cell.get("source") is not None]
        cells = [part for cell in cells for part in _as_typed_in_a_shell(cell)]
        if not self.on_the_path:
            _open_with_a_picture(cells)
        if links := signpost(self.name):  # a page of the guide leads with its call
            cells.insert(len(cells) if self.name.startswith(GUIDE) else 1, markdown_cell(links))
        if reads_the_clone(self.name):
            cells.insert(1, markdown_cell(NEEDS_THE_CLONE))
        if packages := unnamed_packages(self.name):
            needs = f"To run the code on this page, also `pip install {' '.join(packages)}`."
            cells.insert(1, markdown_cell(small_print(needs)))
        self.nb.cells = cells


def _as_typed_in_a_shell(cell: Any) -> list[Any]:
    """Show the command of a `%%bash` cell without that line, above its output."""
    directives, magic, command = cell.source.partition(SHELL)
    if cell.cell_type != "code" or not magic:
        return [cell]
    cell.source = f"#| echo: false\n{directives}pass"
    cell.metadata.pop("language", None)
    return [markdown_cell(f"```sh\n{command}\n```"), cell]


def _open_with_a_picture(cells: list[Any]) -> None:
    """If source comes before the first picture, show that picture under the opening words too."""
    source = next((k for k, c in enumerate(cells) if c.get("directives_", {}).keys() & EXPORTED), 0)
    first = next((k for k, cell in enumerate(cells) if has_picture(cell)), 0)
    defines = (c.get("directives_", {}).keys() & {"exports", "exporti"} for c in cells[:first])
    if any(defines):
        picture = copy.deepcopy(cells[first])
        alt = re.search(r"^#\| fig-alt: (.*)", picture.source, flags=re.M)[1]
        picture.source = f"#| echo: false\n#| fig-alt: {alt}\n#| fig-cap: {alt}\npass"
        picture.outputs = [o for o in picture.outputs if "image/png" in o.get("data", {})][:1]
        picture.id = "opening-picture"
        cells.insert(source, picture)
