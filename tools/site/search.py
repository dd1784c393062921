"""Write the index for searching, from the built pages. Quarto runs this after it renders.

Quarto's own index holds all the source and the outputs, which bury the prose. This one has an entry
for each section's prose, and for each question of "How do I…?". nbs/assets/search.js ranks them.
"""

import json
import os
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag

from tools.book import notebook_names, page_address
from tools.site.sidebar import COMPANIONS, GUIDE, sidebar, sources

QUESTIONS = page_address(f"{GUIDE}/01_how_do_i")
NOT_PROSE = "script, style, pre, summary, .math.display, .frames, .signpost, .cell-output table"
TOP = "title-block-header"  # Quarto puts an entry with no anchor first, whatever its rank

Entry = dict[str, Any]


def parts_of_the_site(names: list[str]) -> dict[str, str]:
    """For each page's address, the part of the sidebar that holds it."""

    def built(source: str) -> str:
        stem, _, ending = source.rpartition(".")
        return page_address(stem) if ending == "ipynb" else f"{stem}.html"

    parts = {item.get("section") or item["text"]: item for item in sidebar(names)}
    found = {built(source): title for title, item in parts.items() for source in sources([item])}
    found[page_address("15_evidence/07_limits")] = "Overview"  # it is no benchmark
    return found | {page_address(name): "Glossary" for name in COMPANIONS}


def words_of(element: Tag) -> str:
    return " ".join(element.get_text().split())


def prose_of(file: Path) -> Tag:
    text = file.read_text(encoding="utf-8")
    main = BeautifulSoup(text[text.index("<main") : text.index("</main>")], "html.parser")
    for element in main.select(f"{NOT_PROSE}, nav"):
        element.extract()
    for formula in main.select(".math"):  # a symbol reads well in a snippet, and TeX does not
        if re.search(r"[\\{^_]", formula.get_text()):
            formula.replace_with("…")
    return main


def entries(main: Tag, address: str, part: str) -> Iterator[Entry]:
    """An entry for the top of the page, and one for each section. This takes the page apart."""
    title = words_of(main.select_one("h1").extract())
    common, found = {"title": title, "crumbs": [part, title], "part": part}, []
    for section in reversed(main.select("section[id]")):  # inner sections leave their parents first
        heading = words_of(section.find(["h2", "h3", "h4"]).extract())
        text = words_of(section.extract())
        found.append({"href": f"{address}#{section['id']}", "section": heading, "text": text})
    found.append({"href": f"{address}#{TOP}", "section": "", "text": words_of(main)})
    return (common | entry for entry in reversed(found) if entry["text"])


def questions(main: Tag, pages: dict[str, list[str]]) -> Iterator[Entry]:
    """Take out each question that links to its answer, as an entry that leads straight there."""
    for link in main.select("td:first-child > a"):
        field = words_of(link.find_parent("section").h2)  # its questions leave "wind" unsaid
        question, answer = link.find_parent("tr").extract().select("td")
        target = posixpath.normpath(posixpath.join(GUIDE, link["href"]))
        address, _, anchor = target.partition("#")
        if address in pages:  # it may not be, if only some pages are built
            yield {
                "href": f"{address}#{anchor or TOP}",
                "title": pages[address][1],
                "crumbs": pages[address],
                "part": "Guide",
                "section": words_of(question),
                "text": f"{words_of(answer)} ({field})",
            }


def index(site: Path, names: list[str]) -> list[Entry]:
    parts = parts_of_the_site(names)
    pages = {address: prose_of(site / address) for address in parts if (site / address).exists()}
    crumbs = {address: [parts[address], words_of(main.h1)] for address, main in pages.items()}
    found = list(questions(pages[QUESTIONS], crumbs)) if QUESTIONS in pages else []
    for address, main in pages.items():
        found += entries(main, address, parts[address])
    return found


def main() -> None:
    site = Path(os.environ["QUARTO_PROJECT_OUTPUT_DIR"])
    if (site / "search.json").exists():  # there is none when only the README is made
        found = json.dumps(index(site, notebook_names(Path.cwd())), ensure_ascii=False)
        # A page that is opened from the disk may load a script, but may not fetch JSON.
        (site / "search-index.js").write_text(f"window.searchEntries = {found}", encoding="utf-8")
        (site / "search.json").unlink()


if __name__ == "__main__":
    main()
