"""The links that the site adds to a notebook's page: to the reference, and to the guide."""

import re

from tools.book import front_matter
from tools.site.public_names import CHAPTERS, GUIDES, REACHED_BY, TASKS, source_of
from tools.site.reference import address, small_print

# Code blocks, headings and links are passed over. The group is a mention such as `dk.compare`.
MENTIONS = re.compile(r"```.*?```|^#[^\n]*|\[[^\]]*\]\([^)]*\)|`(dk\.[\w.]+)`", flags=re.M | re.S)


def _to_the_top(page: str) -> str:
    return "../" * page.count("/")


def _reference_link(mention: str, page: str) -> str:
    target = address(mention, "DirectionalKDE")
    return f"[`{mention}`]({_to_the_top(page)}reference/{target})" if target else f"`{mention}`"


def linked_names(text: str, page: str) -> str:
    """Markdown in which each name that is written with `dk.` links to its page of the reference."""
    return MENTIONS.sub(lambda m: _reference_link(m[1], page) if m[1] else m[0], text)


def names_on(page: str) -> list[str]:
    """The public names that a page explains, defines, or shows how to use."""
    own = (name for name in CHAPTERS if page in (CHAPTERS[name], GUIDES[name], source_of(name)))
    return [*REACHED_BY.get(page, []), *own]


def signpost(page: str) -> str:
    """A line that leads from a page to the reference and the guide, or "" if it has no names."""
    if page == "index" or not (names := names_on(page)):
        return ""
    parts = {"Reference": [_reference_link(name, page) for name in names]}
    guides = [TASKS[page]] if page in TASKS else dict.fromkeys(GUIDES[name] for name in names)
    if page not in guides:
        top = _to_the_top(page)
        parts["Guide"] = [f"[{front_matter(g)['title']}]({top}{g}.ipynb)" for g in guides]
    return small_print(" · ".join(f"**{kind}:** {', '.join(parts[kind])}" for kind in parts))
