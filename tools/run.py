"""Run one of the project's tasks, first installing what it needs into .venv.

This file uses only the standard library, so that it works in a fresh clone.
"""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable
from configparser import ConfigParser
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
EXTRAS = ["", "lab", "dev"]  # each includes those before it
FIRST_TUTORIAL = "00_tutorials/01_getting_started.ipynb"


def call(*command: object, cwd: Path = ROOT) -> None:
    subprocess.run([str(word) for word in command], cwd=cwd, check=True)


def digest(paths: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths))).hexdigest()[:16]


def install_package(extra: str) -> Path:
    """Install the package into .venv, unless that is done already, and return its Python."""
    python = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    version = digest(ROOT / name for name in ("settings.ini", "setup.py", "pyproject.toml"))
    stamp = VENV / f".installed-{version}"
    if not python.exists() or not any(VENV.glob(".installed-*")):
        call(sys.executable, "-m", "venv", "--upgrade-deps", VENV)  # an old pip is much slower
    elif stamp.exists() and stamp.read_text() in EXTRAS[EXTRAS.index(extra) :]:
        return python
    print(f"Installing into {VENV}. The first time takes a few minutes.", flush=True)
    call(python, "-m", "pip", "install", "--quiet", "--editable", f".[{extra}]" if extra else ".")
    for old in VENV.glob(".installed-*"):
        old.unlink()
    stamp.write_text(extra)
    return python


def lab(python: Path, options: list[str]) -> None:
    """Open JupyterLab at the first tutorial."""
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0  # as in a container
    # Unless told otherwise, Jupyter would show only the tutorial's own folder.
    places = [str(ROOT / "nbs" / FIRST_TUTORIAL), f"--ServerApp.root_dir={ROOT / 'nbs'}"]
    command = [str(python), "-m", "jupyterlab", *places, *["--allow-root"] * as_root, *options]
    if os.name == "posix":  # step aside, so that Jupyter answers Ctrl-C itself
        os.execv(python, command)
    call(*command)


def sky(python: Path, options: list[str]) -> None:
    """Estimate the density of the Hipparcos stars, and draw it in sky.png."""
    command = shutil.which("dirkde") or sys.exit("The dirkde command is not installed here.")
    call(command, "--example", "hipparcos", "--plot", "sky.png", *options, cwd=Path.cwd())


def test(python: Path, options: list[str]) -> None:
    """Run the quick checks, the stages or folders named, or --everything."""
    call(python, "-m", "tools.checks", *options)


def notebooks(python: Path, options: list[str]) -> None:
    """Export the package, rerun the notebooks named (or all), and save their outputs."""
    call(python, "-m", "tools.rerun", *options)


def site(python: Path, options: list[str]) -> None:
    """Build the site in _docs, or only the pages named. It needs Quarto."""
    call(python, "-m", "tools.site.build", *options)


TASKS = {lab: "lab", sky: "", test: "dev", notebooks: "dev", site: "lab"}  # with their extras


def require_python() -> None:
    settings = ConfigParser(interpolation=None)
    settings.read(ROOT / "settings.ini", encoding="utf-8")
    needed = settings["DEFAULT"]["min_python"]
    if sys.version_info < tuple(map(int, needed.split("."))):
        sys.exit(f"This is Python {sys.version.split()[0]}; run me with {needed} or later.")


def main() -> None:
    tasks = {task.__name__: task for task in TASKS}
    parser = argparse.ArgumentParser(
        description=__doc__.splitlines()[0],
        epilog="tasks:\n" + "\n".join(f"  {name:10} {t.__doc__}" for name, t in tasks.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "--no-venv", action="store_true", help="use this Python as it is, in place of .venv"
    )
    parser.add_argument("task", choices=tasks)
    parser.add_argument("options", nargs=argparse.REMAINDER, help="passed on to the task")
    args = parser.parse_args()
    task = tasks[args.task]
    require_python()
    try:
        python = Path(sys.executable) if args.no_venv else install_package(TASKS[task])
        os.environ["PATH"] = f"{python.parent}{os.pathsep}{os.environ.get('PATH', '')}"
        task(python, args.options)
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode)  # the program has said what went wrong
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
