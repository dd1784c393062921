"""The site's reference: a page for each public name, written from its numpy-style docstring."""

import doctest
import functools
import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from tools.book import front_matter
from tools.site.public_names import CHAPTERS, GROUPS, GUIDES, RESULT_MODULES, find, source_of

LISTS = {"Parameters", "Other Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns"}
SIGNATURE_WIDTH = 90
FIRST = """fit fit_by plot table pdf predict modes region share probability confidence_band
           typicality sample""".split()  # what most readers come for


def sections(thing: Any) -> dict[str, str]:
    """A docstring's sections by title. What precedes the first has the title ""."""
    opening, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing) or "", flags=re.M)
    return {"": opening} | dict(zip(rest[::2], rest[1::2], strict=True))


def members(thing: Any) -> dict[str, Any]:
    """The public methods and properties that the package gives a class, inherited ones too."""
    bases = [b for b in getattr(thing, "__mro__", ()) if b.__module__.startswith("dirkde_nb")]
    names = dict.fromkeys(name for base in bases for name in vars(base) if name[0] != "_")
    names = dict.fromkeys([*(name for name in FIRST if name in names), *names])
    # What a fit finds, such as `bandwidth_`, is listed under the class's Attributes.
    found = {name: getattr(thing, name, None) for name in names if name[-1] != "_"}
    return {name: m for name, m in found.items() if is_property(m) or inspect.isroutine(m)}


def is_property(member: Any) -> bool:
    return isinstance(member, property | functools.cached_property)


def address(mention: str, page: str) -> str | None:
    """Where a name that is mentioned on a page is described, if it is in the reference."""
    name, _, member = re.sub(r"^(dk|dirkde_nb)\.|\(\)$", "", mention).partition(".")
    if name not in CHAPTERS:
        return f"{page}.qmd#{name}" if not member and name in members(find(page)) else None
    if not member:
        return f"{name}.qmd"
    return f"{name}.qmd#{member}" if member in members(find(name)) else None


def link(mention: str, page: str) -> str:
    target = address(mention, page)
    return f"[`{mention}`]({target})" if target else f"`{mention}`"


def prose(text: str, page: str) -> str:
    """Docstring text as Markdown: public names become links, and `*`, `$` and `<` stay as typed."""
    text = re.sub(r":\w+:`~?", "`", text).replace("``", "`")
    pieces = re.split(r'(`[^`]*`|"[\w.]+"|^    .*$)', text, flags=re.M)
    for i, piece in enumerate(pieces):
        if i % 2 == 0:
            pieces[i] = re.sub(r"([*$<^~@\\]|(?<!\w)_|_(?!\w))", r"\\\1", piece)
        elif piece[0] == '"':
            pieces[i] = f"`{piece}`"
        elif piece[0] == "`" and not re.fullmatch("`[a-z]*`", piece):
            # A plain word such as `model` or `sample` is as likely to be an argument.
            pieces[i] = link(piece[1:-1], page)
    return "".join(pieces)


def entries(body: str) -> Iterator[tuple[list[str], str, str]]:
    """The names, what follows their colon, and the indented text, of each entry in a section."""
    for entry in re.split(r"\n+(?=\S)", body.strip()):
        head, _, text = entry.partition("\n")
        names, _, kind = head.partition(":")
        yield [name.strip(" `") for name in names.split(",")], kind.strip(), textwrap.dedent(text)


def definitions(body: str, page: str, named: bool) -> Iterator[str]:
    for names, kind, text in entries(body):
        if kind or named:
            term = ", ".join(f"**`{name}`**" for name in names) + bool(kind) * " : "
            term += link(kind, page) if kind in CHAPTERS else prose(kind, page)
        else:  # a type alone, as under Returns
            term = link(names[0], page) if names[0] in CHAPTERS else prose(", ".join(names), page)
        yield f"{term}\n\n:   {textwrap.indent(prose(text, page), '    ').strip()}"


def see_also(body: str, page: str) -> Iterator[str]:
    for names, start, rest in entries(body):
        reason = prose(" ".join(f"{start} {rest}".split()), page)
        yield f"- {', '.join(link(name, page) for name in names)}{bool(reason) * ': '}{reason}"


def runnable(example: doctest.Example) -> str:
    """An example without its prompts, and with its result as a comment, so that a copy runs."""
    return example.source + textwrap.indent(example.want.replace("<BLANKLINE>", ""), "# ")


def examples(body: str, page: str) -> Iterator[str]:
    for paragraph in re.split(r"\n{2,}|(?<=:)\n(?=>>>)", body.strip()):
        code = "".join(map(runnable, doctest.DocTestParser().get_examples(paragraph)))
        yield f"```python\n{code}```" if code else prose(paragraph, page)


def docstring(thing: Any, page: str, heading: str) -> Iterator[str]:
    """A docstring as blocks of Markdown. `heading` is a template for the titles of its sections."""
    for title, body in sections(thing).items():
        if title:
            yield heading.format(title)
        if title in LISTS:
            yield from definitions(body, page, named="Parameters" in title or title == "Attributes")
        elif title == "See Also":
            yield "\n".join(see_also(body, page))
        elif title == "Examples":
            yield from examples(body, page)
        else:
            yield prose(body, page)


def signature(name: str, function: Any) -> str:
    """A call with its defaults. The docstring says more about the types than annotations do."""
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name not in ("self", "cls")]
    call = f"{name}{inspect.Signature(bare)}"
    return f"```python\n{textwrap.fill(call, SIGNATURE_WIDTH, subsequent_indent='    ')}\n```"


def notebook_link(name: str) -> str:
    return f"[{front_matter(name)['title']}](../{name}.ipynb)"


def small_print(text: str) -> str:
    """A line that stands apart from a page's prose, and is left out of the search."""
    return f"::: {{.signpost}}\n{text}\n:::"


def further_reading(name: str) -> str:
    """Links to the guide, the chapter, and the notebook that defines the name if it is another."""
    places = {"Guide": GUIDES[name], "Chapter": CHAPTERS[name]}
    if source_of(name) != CHAPTERS[name]:
        places["Source"] = source_of(name)
    return " · ".join(f"**{kind}:** {notebook_link(page)}" for kind, page in places.items())


def page(name: str) -> Iterator[str]:
    thing = find(name)
    yield f'---\ntitle: "{name}"\n---'
    yield small_print(further_reading(name))
    if name not in RESULT_MODULES and not (inspect.isclass(thing) and issubclass(thing, Warning)):
        yield signature(f"dk.{name}", thing)
    yield from docstring(thing, name, "## {}")
    if methods := members(thing):
        yield "## Methods and properties"
        yield ", ".join(f"[`{method}`](#{method})" for method in methods)
    for method_name, method in methods.items():
        yield f"### `{method_name}` {{#{method_name}}}"
        if not is_property(method):
            yield signature(method_name, method)
        yield from docstring(method, name, "**{}**")


def index() -> Iterator[str]:
    yield "---\ntitle: Reference\n---"
    yield (
        "Every public name, after `import dirkde_nb as dk`, with the types that they return. "
        "The other names in the notebooks are the library's inner workings. To look up a task, "
        f"start from {notebook_link('01_guide/01_how_do_i')}"
    )
    for title, group in GROUPS.items():
        yield f"## {title}"
        for name in group:
            summary = " ".join(sections(find(name))[""].split("\n\n")[0].split())
            yield f"{link(name, name)}\n\n:   {prose(summary, name)}"


def pages() -> dict[str, str]:
    """The text of each page, by its name."""
    blocks = {"index": index()} | {name: page(name) for name in CHAPTERS}
    return {name: "\n\n".join(parts) + "\n" for name, parts in blocks.items()}
