"""The headings of a notebook, the links that lead to them, and the code that stands under them.

Links are written for JupyterLab, whose anchor for a heading is its text with hyphens for spaces.
The site's build translates them, since Quarto's anchors have no capitals and little punctuation.
"""

import posixpath
import re
from collections.abc import Iterator
from typing import Any, NamedTuple
from urllib.parse import unquote

from tools.book import read

# The groups are a link's notebook, if it is another one, and its anchor.
LINK = re.compile(r"\]\(((?:[\w./]+\.ipynb)?)(?:#([^)\s]+))?\)")
_HEADING = re.compile(r"^(#{1,6}) (.+)$", flags=re.M)
_FENCED = re.compile(r"^```.*?^```", flags=re.M | re.S)


def lab_anchor(heading: str) -> str:
    return re.sub(r"[`*]", "", heading).replace(" ", "-")


def site_anchor(anchor: str) -> str:
    """Quarto's anchor for the heading that has this one in JupyterLab."""
    return re.sub(r"[^\w.-]", "", unquote(anchor)).lower()


def with_site_anchors(markdown: str) -> str:
    return LINK.sub(lambda m: f"]({m[1]}#{site_anchor(m[2])})" if m[2] else m[0], markdown)


class Link(NamedTuple):
    page: str
    anchor: str | None


def links_in(markdown: str, page: str) -> Iterator[Link]:
    """The links to notebooks in some text on a page."""
    for path, anchor in LINK.findall(markdown):
        target = posixpath.normpath(posixpath.join(posixpath.dirname(page), path))
        yield Link(target.removesuffix(".ipynb") if path else page, unquote(anchor) or None)


def sections(page: str) -> dict[str, list[Any]]:
    """For each heading's anchor, the code cells from there to the next heading of its rank."""
    found: dict[str, list[Any]] = {}
    open_headings: dict[int, str] = {}
    for cell in read(page).cells:
        if cell.cell_type == "code":
            for anchor in open_headings.values():
                found[anchor].append(cell)
            continue
        for marks, heading in _HEADING.findall(_FENCED.sub("", cell.source)):
            open_headings = {rank: a for rank, a in open_headings.items() if rank < len(marks)}
            open_headings[len(marks)] = lab_anchor(heading)
            found.setdefault(lab_anchor(heading), [])
    return found
