"""The rules that every notebook keeps, and its place in the sidebar."""

import re
from collections import Counter

import pytest
import yaml

import dirkde_nb as dk
from tools.book import (
    NOTEBOOKS,
    front_matter,
    notebook_names,
    page_address,
    prose_of,
    read,
    widget_cells,
)
from tools.site.cells import has_picture
from tools.site.links import names_on, signpost
from tools.site.reference import address, members
from tools.site.sidebar import MAIN_PATH, PAST_THE_PAPER, PLACED, sidebar, sources

NAMES = notebook_names()
MOST_BYTES = 1_000_000


def repeated(items):
    return [item for item, count in Counter(items).items() if count > 1]


@pytest.mark.parametrize("name", NAMES)
def test_a_notebook_keeps_the_rules(name):
    path, cells = NOTEBOOKS / f"{name}.ipynb", read(name).cells
    assert path.stat().st_size < MOST_BYTES, "make its figures smaller"
    opening = r"# .+\n+> .+(\n+- \w+: .+)*"
    assert re.fullmatch(opening, cells[0].source.strip()), "nbdev drops all else in a first cell"
    targets = re.findall(r"\]\(([\w./]+\.ipynb)", prose_of(name))
    assert [target for target in targets if not (path.parent / target).exists()] == []


def test_only_a_chapter_describes_its_module_by_a_question():
    modules = [n for n in NAMES if any("#| default_exp" in cell.source for cell in read(n).cells)]
    asking = [name for name in modules if front_matter(name)["description"].endswith("?")]
    assert len(modules) > 150 and set(asking) <= set(PLACED)


def test_no_two_notebooks_share_a_page():
    assert repeated(map(page_address, NAMES)) == []


def test_each_widget_appears_once():
    cells = (source for name in NAMES for source in widget_cells(name))
    assert repeated(re.sub(r"(?m)^#\|.*\n|\bdk\.", "", source) for source in cells) == []


def test_the_sidebar_lists_each_notebook_once():
    assert set(PLACED) - set(NAMES) == set()
    listed = [link for link in sources(sidebar(NAMES)) if not link.startswith("reference/")]
    assert sorted(listed) == sorted(f"{name}.ipynb" for name in NAMES)


def test_the_first_step_of_the_main_path_gives_the_rest_in_order():
    first, *rest = MAIN_PATH.values()
    listing = prose_of(first).partition("## The chapters")[2].split("\n\n")[2]
    assert re.findall(r"\]\((\S+)\.ipynb\)", listing) == rest


def test_the_sidebar_has_one_closed_door():
    sections = {item["section"]: item.get("expanded", False) for item in sidebar(NAMES)[1:]}
    opened = "Tutorials", "Guide", "The paper", "Past the paper", "Evidence", "Reference"
    assert list(sections.items()) == [*((title, True) for title in opened), ("Internals", False)]


def test_a_page_has_one_name():
    """A link in the last column of a table names its page, if it begins with a capital letter."""
    titles = {NOTEBOOKS / f"{name}.ipynb": front_matter(name)["title"] for name in NAMES}
    assert repeated(titles.values()) == []
    misnamed = [
        (name, text)
        for name in NAMES
        if name != "notation"  # its links are parts of definitions
        for cell in re.findall(r"(?m)\| (\[[^|]*)\|$", prose_of(name))
        for text, target in re.findall(r"\[([A-Z][^]]*)\]\(([\w./]+\.ipynb)\)", cell)
        if text != titles[((NOTEBOOKS / name).parent / target).resolve()]
    ]
    assert misnamed == []


@pytest.mark.parametrize("name", MAIN_PATH.values())
def test_figures_on_the_main_path_have_captions(name):
    drawn = [c for c in read(name).cells if has_picture(c) and "widget" not in c.directives]
    assert [cell.id for cell in drawn if "fig-cap" not in cell.directives] == []


@pytest.mark.parametrize("name", [*MAIN_PATH.values(), *PAST_THE_PAPER])
def test_a_chapter_links_to_the_reference_and_the_guide(name):
    links = signpost(name)
    assert "reference/" in links and "01_guide/" in links
    assert all(address(mention, "DirectionalKDE") for mention in names_on(name))


def test_a_notebook_in_an_unknown_folder_is_refused():
    with pytest.raises(SystemExit, match="Give 15_new/01_idea.ipynb a place"):
        sidebar(["index", "15_new/01_idea"])


def test_the_sidebar_links_to_the_repository_only_if_it_is_known():
    link = {"text": "Source code", "href": "https://example.org/a/b"}
    assert sidebar(NAMES, link["href"]) == [*sidebar(NAMES)[:1], link, *sidebar(NAMES)[1:]]
    assert not any("://" in source for source in sources(sidebar(NAMES)))


def test_a_reference_page_begins_with_fit_and_the_common_questions():
    assert list(members(dk.DirectionalKDE))[:5] == ["fit", "fit_by", "plot", "pdf", "modes"]
    assert list(members(dk.KernelRegressor))[:4] == ["fit", "fit_by", "plot", "predict"]


def test_both_citations_are_of_this_version_and_of_one_paper():
    citation = yaml.safe_load((NOTEBOOKS.parent / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == dk.__version__
    for field in dk.__version__, citation["references"][0]["doi"]:
        assert f"= {{{field}}}" in prose_of("index")
