"""Write the sidebar and the reference in the current folder. Quarto runs this before it renders."""

import os
from pathlib import Path

import yaml

from tools.book import notebook_names
from tools.site.reference import pages
from tools.site.sidebar import sidebar


def write_if_changed(path: Path, text: str) -> None:
    """Leave an unchanged file alone, or a preview would render its page again."""
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")


def main() -> None:
    if Path.cwd().name != "_proc":
        raise SystemExit("Build the site with nbdev-docs, which runs Quarto in _proc.")
    for name, text in pages().items():
        write_if_changed(Path("reference", f"{name}.qmd"), text)
    contents = sidebar(notebook_names(Path.cwd()), os.environ.get("REPOSITORY_URL"))
    settings = {"website": {"sidebar": {"contents": contents}}}
    write_if_changed(Path("sidebar.yml"), yaml.safe_dump(settings, sort_keys=False))


if __name__ == "__main__":
    main()
