"""Export the package, run notebooks, each in a fresh kernel, and save their outputs.

`nbdev-test --save` would store figures at twice the size, and widgets that no longer exist.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from traitlets.config import Config

from tools.book import (
    CHECKING,
    FOR_READERS,
    NOTEBOOKS,
    ROOT,
    WIDGET_VIEW,
    front_matter,
    matching,
    notebook_names,
)
from tools.programs import GET_QUARTO, find_quarto

NOT_RUN = re.compile(r"^#\| *eval: *false", flags=re.M)


def lasting(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """Outputs without live widgets and progress bars. A widget's still picture stays."""
    bundles = [output.get("data", {}) for output in outputs]
    gone = [data.pop(WIDGET_VIEW, None) and "image/png" not in data for data in bundles]
    return [output for output, is_gone in zip(outputs, gone, strict=True) if not is_gone]


def run_in_kernel(notebook: NotebookNode, folder: Path, checks: bool = True) -> None:
    """Fill in a notebook's outputs. If the kernel dies, the error holds what it printed."""
    # With MPLBACKEND set, figures would not reach the outputs.
    unset = "MPLBACKEND", *CHECKING
    variables = {name: value for name, value in os.environ.items() if name not in unset}
    variables |= CHECKING if checks else {}
    with tempfile.TemporaryDirectory() as private, tempfile.TemporaryFile() as log:
        # Jupyter picks TCP ports well before the kernel binds them, and the kernel dies if another
        # process takes one meanwhile. Nothing can take a socket in a folder of our own.
        sockets = {"transport": "ipc", "ip": f"{private}/kernel"} if os.name == "posix" else {}
        client = NotebookClient(
            notebook,
            kernel_name="python3",
            timeout=600,
            startup_timeout=300,
            coalesce_streams=True,
            resources={"metadata": {"path": folder}},
            config=Config(KernelManager=sockets),
        )
        try:
            client.execute(stderr=log, env=variables)
        except RuntimeError as error:
            log.seek(0)
            raise DeadKernelError(f"{error}\n{log.read().decode(errors='replace')}") from error


def executed(path: Path, folder: Path | None = None, checks: bool = True) -> NotebookNode:
    """The notebook with new outputs, from a fresh kernel that starts in a folder or in its own."""
    notebook = nbformat.read(path, as_version=4)
    cells = [c for c in notebook.cells if c.cell_type == "code" and not NOT_RUN.search(c.source)]
    scratch = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(c.source) for c in cells])
    run_in_kernel(scratch, folder or path.parent, checks)
    for cell, result in zip(cells, scratch.cells, strict=True):
        cell.outputs = lasting(result.outputs)
    return notebook


def rerun(name: str) -> tuple[bool, str]:
    """Run one notebook, and save it if it passes. Return whether it did, and what to report."""
    start, path = time.monotonic(), NOTEBOOKS / f"{name}.ipynb"
    try:
        with tempfile.TemporaryDirectory() as empty:  # for the files that the guide writes
            notebook = executed(path, Path(empty) if name.startswith(FOR_READERS) else None)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        return False, f"FAILED {name}\n" + re.sub(r"\x1b\[[\d;]*m", "", str(error))
    with tempfile.TemporaryDirectory(dir=ROOT) as folder:
        draft = Path(folder, path.name)
        nbformat.write(notebook, draft)
        subprocess.run(["nbdev-clean", "--fname", draft], cwd=ROOT, check=True)
        if changed := draft.read_bytes() != path.read_bytes():
            draft.replace(path)
    return True, f"{time.monotonic() - start:4.0f} s  {name}{' (saved)' * changed}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/run.py notebooks", description=__doc__)
    parser.add_argument("names", nargs="*", help="parts of their paths, such as 02_vmf")
    parts, names = parser.parse_args().names, notebook_names()
    if parts:
        names = matching(parts, names)
    else:
        names = [name for name in names if not front_matter(name).get("skip_exec")]
    subprocess.run(["nbdev-export"], cwd=ROOT, check=True)
    failures = 0
    with ProcessPoolExecutor(min(len(names), os.cpu_count() or 1, 8)) as pool:
        for passed, report in pool.map(rerun, names):
            print(report, flush=True)
            failures += not passed
    if "index" in names and find_quarto():
        subprocess.run(["nbdev-readme"], cwd=ROOT, check=True)
    elif "index" in names:
        print(f"README.md was not rewritten: {GET_QUARTO}, and run nbdev-readme.")
    print(f"notebooks: {len(names) - failures} passed, {failures} failed")
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
