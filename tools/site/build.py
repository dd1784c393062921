"""Build the site afresh in _docs with nbdev-docs, or bring some of its pages up to date."""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

from tools.book import ROOT, matching, notebook_names
from tools.programs import GET_QUARTO, find_quarto

STAGE, SITE = ROOT / "_proc", ROOT / "_docs"


def call(*command: str, cwd: Path = ROOT) -> None:
    if subprocess.run(command, cwd=cwd).returncode:
        sys.exit("The site was not built: see the messages above.")


def build_pages(parts: list[str]) -> None:
    names = matching([p for p in parts if not p.startswith("reference/")], notebook_names())
    for name in names:  # or nbdev would keep frames that an older library drew
        (STAGE / f"{name}.ipynb").unlink(missing_ok=True)
    call("nbdev-proc-nbs")
    call(sys.executable, "-m", "tools.site.prepare", cwd=STAGE)
    if SITE.exists():  # the index for searching is made from all the pages found there
        shutil.copytree(SITE, STAGE / SITE.name, dirs_exist_ok=True)
    references = [f"{part}.qmd" for part in parts if part.startswith("reference/")]
    for source in [f"{name}.ipynb" for name in names] + references:
        call("quarto", "render", source, "--log-level", "warning", cwd=STAGE)
    shutil.copytree(STAGE / SITE.name, SITE, dirs_exist_ok=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/run.py site", description=__doc__)
    parser.add_argument("pages", nargs="*", help="such as 02_vmf, 02_basics or reference/Band")
    pages = parser.parse_args().pages
    if not find_quarto():
        sys.exit(f"To build the site, {GET_QUARTO}.")
    if pages:
        build_pages(pages)
    else:
        shutil.rmtree(STAGE, ignore_errors=True)  # nbdev reuses what it finds there
        call("nbdev-docs")
    print(f"To read it at http://localhost:8000, run: python3 -m http.server -d {SITE}")


if __name__ == "__main__":
    main()
