"""Every public name has a page, with an example that runs, See Also and a chapter."""

import doctest
import inspect
import re
import typing

import matplotlib.pyplot as plt
import pytest

import dirkde_nb
from tools.book import notebook_names
from tools.site import reference
from tools.site.public_names import CHAPTERS, GUIDES, RESULT_MODULES, find


def documented(name):
    """The docstrings on a name's page: its own, and those of its methods."""
    return {name: find(name)} | {f"{name}.{n}": m for n, m in reference.members(find(name)).items()}


def test_the_table_has_every_public_name_and_a_chapter_for_each():
    assert set(CHAPTERS) == {*dirkde_nb.__all__, *RESULT_MODULES}, "see tools/site/public_names.py"
    assert set(GUIDES) == set(CHAPTERS)
    assert {*CHAPTERS.values(), *GUIDES.values()} - set(notebook_names()) == set()


def test_the_table_has_every_type_that_a_public_function_returns():
    functions = (thing for name in dirkde_nb.__all__ for thing in documented(name).values())
    written = ((f, getattr(f, "__annotations__", {}).get("return")) for f in functions)
    returned = (f.__globals__.get(kind) if isinstance(kind, str) else kind for f, kind in written)
    classes = (t for kind in returned for t in (kind, *typing.get_args(kind)) if inspect.isclass(t))
    ours = {t.__name__ for t in classes if t.__module__.startswith("dirkde_nb")}
    assert "Region" in ours and ours - set(CHAPTERS) == set()


@pytest.mark.parametrize("name", dirkde_nb.__all__)
def test_a_public_name_has_an_example_and_see_also(name):
    sections = reference.sections(find(name))
    assert ">>> import dirkde_nb as dk" in sections.get("Examples", "")
    mentions = [n for names, _, _ in reference.entries(sections.get("See Also", "")) for n in names]
    assert any(reference.address(mention, name) for mention in mentions), "See Also links nowhere"


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(
        False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    for title, thing in documented(name).items():
        text = inspect.getdoc(thing)
        assert text, f"{title} has no docstring"
        examples = doctest.DocTestParser().get_doctest(text, {}, title, None, 0)
        assert runner.run(examples).failed == 0
    plt.close("all")


def test_each_selector_is_described():
    page = reference.pages()["select_bandwidth"]
    for method in ("auto", "rot", "tay", "oli", "ami", "emi", "lscv", "lcv"):
        assert f'`"{method}"`' in page


def test_a_page_has_inherited_methods_and_its_chapter():
    page = reference.pages()["DirectionalKDE"]
    assert "### `get_params` {#get_params}" in page
    assert "(../02_basics/04_kernels.ipynb)" in page and "(../01_guide/06_estimators.ipynb)" in page


def test_an_example_is_shown_as_code_that_can_be_pasted():
    blocks = re.findall(r"(?s)```python\n(.*?)```", reference.pages()["Period"])
    assert "# [1.0]" in blocks[-1]
    exec(blocks[-1], names := {})
    assert round(names["kde"].modes()[0]) == 1
    assert [name for name, text in reference.pages().items() if ">>>" in text] == []


def test_a_docstring_becomes_markdown():
    def example():
        """Compute 2 * x ** y for ``x * y`` < 1.

        Parameters
        ----------
        x : array of shape (n,)
            Degrees,
            clockwise.

        See Also
        --------
        mix, DirectionalKDE.fit, numpy.mean : Other
            ways.
        """

    text = "\n\n".join(reference.docstring(example, "model", "## {}"))
    assert r"2 \* x \*\* y for `x * y` \< 1" in text
    assert "**`x`** : array of shape (n,)\n\n:   Degrees,\n    clockwise." in text
    links = "[`mix`](mix.qmd), [`DirectionalKDE.fit`](DirectionalKDE.qmd#fit), `numpy.mean`"
    assert f"- {links}: Other ways." in text
