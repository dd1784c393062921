"""Links reach their headings, and each answer of "How do I…?" holds its call and stands alone."""

import re
from urllib.parse import quote

import nbformat
import pytest

from tools.book import SHELL, is_visible, notebook_names, prose_of, read
from tools.headings import links_in, sections, site_anchor, with_site_anchors
from tools.rerun import run_in_kernel

QUESTIONS = "01_guide/01_how_do_i"


ROWS = re.findall(r"(?m)^\| (\[.*\)) \| (.*) \|$", prose_of(QUESTIONS))
ANSWERS = [(next(links_in(question, QUESTIONS)), names) for question, names in ROWS]


def code_of(link):
    cells = sections(link.page)[link.anchor] if link.anchor else read(link.page).cells
    code = (cell for cell in cells if cell.cell_type == "code")
    return [cell.source for cell in code if is_visible(cell) or SHELL in cell.source]


def test_every_link_has_its_heading_in_jupyterlab():
    anchors = {name: sections(name) for name in notebook_names()}
    links = {link for name in anchors for link in links_in(prose_of(name), name) if link.anchor}
    assert len(links) > 50
    assert [link for link in links if link.anchor not in anchors[link.page]] == []
    # JupyterLab does not decode an anchor, so one that an address must encode is never found.
    assert [link for link in links if quote(link.anchor, safe=",:?'") != link.anchor] == []


def test_no_notebook_has_what_only_the_site_understands():
    only_quarto = re.compile(r"^:::|\{[#.]\w[^}]*\}$|\]\([\w./]+\.(qmd|html)", flags=re.M)
    assert [name for name in notebook_names() if only_quarto.search(prose_of(name))] == []


def test_the_site_translates_anchors_and_leaves_other_links_alone():
    assert site_anchor("Fisher's-k,-or-Is-it-real?") == "fishers-k-or-is-it-real"
    text = "[a](x/01_y.ipynb#A-b) [b](#C:-d) [c](https://example.org/z.ipynb#E) [d](y.ipynb)"
    assert with_site_anchors(text) == text.replace("A-b", "a-b").replace("C:-d", "c-d")


def test_a_link_lands_on_its_call():
    assert len(ANSWERS) > 80
    missing = []
    for link, names in ANSWERS:
        calls = re.findall(r'`(?:dk\.|")?([\w.]+)[^`]*`', names)
        code = "\n".join(code_of(link))
        if link.anchor and calls and not any(call in code for call in calls):
            missing.append((link.anchor, calls))
    assert missing == []


@pytest.mark.slow
@pytest.mark.parametrize("page", sorted({link.page for link, _ in ANSWERS if link.anchor}))
def test_each_answer_runs_after_its_pages_first_cell(page, tmp_path):
    first = next(cell.source for cell in read(page).cells if cell.cell_type == "code")
    sources = []
    for link in sorted({link for link, _ in ANSWERS if link.page == page and link.anchor}):
        # Each starts with no names and no files, as it would in a new kernel and a new clone.
        (folder := tmp_path / str(len(sources))).mkdir()
        sources += [f"%reset -f\n%cd {folder}", first, *code_of(link)]
    cells = list(map(nbformat.v4.new_code_cell, sources))
    run_in_kernel(nbformat.v4.new_notebook(cells=cells), tmp_path)
    assert any(cell.outputs for cell in cells[2:])
