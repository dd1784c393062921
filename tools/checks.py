"""Run the project's checks: the quick ones, the stages and folders named, or --everything.

A folder, such as basics, stands for its notebooks and its tests.
Other options, such as -x or -k=vmf, go to pytest.
"""

import argparse
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tools.book import CHECKING
from tools.programs import GET_CHROMIUM, GET_QUARTO, find_chromium, find_quarto
from tools.run import ROOT
from tools.site.sidebar import MAIN_PATH

Stages = dict[str, list[str]]

# Compile the common loops once, or every notebook and test that starts early compiles its own.
WARM_UP = """
import numpy as np
import dirkde_nb as dk

for columns in (2, 3, 4):
    x = np.random.default_rng(0).normal(1, 1, (200, columns))
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    for method in ("auto", "lscv", "lcv"):
        dk.DirectionalKDE(method).fit(x).logpdf(x)
"""
PYTHON = sys.executable
PYTEST = [PYTHON, "-m", "pytest", "-q", "-n", "auto", "--dist", "loadgroup"]
STAGES: Stages = {
    "generated": [PYTHON, "-m", "tools.generated"],
    "lint": ["ruff", "check", "."],
    "format": ["ruff", "format", "--check", "."],
    "mypy": ["mypy"],
    "compile": [PYTHON, "-c", WARM_UP],
    "notebooks": ["nbdev-test", "--skip-folder-re", "^[_.]|tutorials|guide"],  # pytest runs those
    "pytest": PYTEST,
    "site": [PYTHON, "-m", "tools.site.build"],
    "pages": [*PYTEST, "tests/project/test_site.py", "--site=_docs"],
}
_CHAPTERS = "|".join(Path(name).name for name in MAIN_PATH.values() if "tutorials" not in name)
QUICK: Stages = {name: STAGES[name] for name in ("generated", "lint", "format", "mypy", "compile")}
QUICK |= {
    "paper": ["nbdev-test", "--file-re", f"^({_CHAPTERS})"],
    "quick": [*PYTEST, "-m", "not slow"],
}
# These use one core each, so they run beside the others. `site` rewrites _modidx.py, and so must
# follow the two that read it.
ALONGSIDE = ("generated", "mypy", "site")


def folder_stages(name: str) -> Stages:
    """The checks of a folder, named as basics, 02_basics, nbs/02_basics or tests/basics."""
    topic = Path(name).name.lstrip("0123456789_")
    folders = ROOT.glob(f"nbs/[0-9][0-9]_{topic}")
    stages = {f"nbs/{folder.name}": ["nbdev-test", str(folder)] for folder in folders}
    if topic and (ROOT / "tests" / topic).is_dir():
        stages[f"tests/{topic}"] = [*PYTEST, f"tests/{topic}"]
    return stages or sys.exit(f"{name!r} is not a folder, or one of {', '.join(STAGES | QUICK)}.")


def choose(names: list[str], everything: bool = False) -> Stages:
    known, chosen = STAGES | QUICK, {}
    for name in names or (STAGES if everything else QUICK):
        chosen |= {name: known[name]} if name in known else folder_stages(name)
    return chosen


def missing_programs() -> tuple[set[str], list[str]]:
    """The stages that cannot run here, and the checks that are left out, with how to get them."""
    stages, left_out = set(), []
    if not find_quarto():
        stages |= {"site", "pages"}
        left_out.append(f"the site and the README ({GET_QUARTO})")
    if not find_chromium():
        stages |= {"pages"}
        left_out.append(f"pages and widgets in a browser ({GET_CHROMIUM})")
    if not shutil.which("git"):
        left_out.append("the installed package (install git)")
    return stages, left_out


def run_in_turn(stages: Stages, quietly: bool = False) -> list[str]:
    """Return the stages that failed. Run quietly, a stage shows its output only if it fails."""
    failed = []
    for name, command in stages.items():
        start = time.monotonic()
        if not quietly:
            print(f"\n== {name}", flush=True)
        output = subprocess.PIPE if quietly else None
        done = subprocess.run(command, cwd=ROOT, stdout=output, stderr=subprocess.STDOUT)
        if done.returncode:
            failed.append(name)
            print((done.stdout or b"").decode(errors="replace")[-20_000:], end="")
        verdict = "FAILED" if done.returncode else "passed"
        print(f"== {name} {verdict} in {time.monotonic() - start:.0f} s", flush=True)
    return failed


def run_all(stages: Stages) -> list[str]:
    last = {name: stages[name] for name in stages if name == "pages"}
    aside = {name: stages[name] for name in ALONGSIDE if name in stages}
    ahead = {name: stages[name] for name in stages if name not in aside | last}
    with ThreadPoolExecutor(1) as pool:
        background = pool.submit(run_in_turn, aside, quietly=bool(ahead))
        failed = run_in_turn(ahead) + background.result()
    return failed if "site" in failed else failed + run_in_turn(last)


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/run.py test", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"folders, or any of {', '.join(STAGES | QUICK)}")
    parser.add_argument(
        "--everything",
        action="store_true",
        help="run every check, even one that downloads a model; fail if one cannot run",
    )
    args, for_pytest = parser.parse_known_args()
    for_pytest += [name for name in args.names if name.startswith("-")]  # as in "-k=vmf or em"
    names = [name for name in args.names if not name.startswith("-")]
    impossible, left_out = missing_programs()
    chosen = choose(names, args.everything)
    stages = {name: command for name, command in chosen.items() if name not in impossible}
    if not stages or (left_out and args.everything):
        sys.exit(f"Cannot check {'; '.join(left_out)}.")
    if "pytest" in stages and not args.everything:
        left_out.append("the tutorial that downloads a model (add --everything)")
    if not names and not args.everything:
        left_out = ["the slow tests, the other notebooks and the site (add --everything)"]
    for name, command in stages.items():
        if "pytest" in command:
            stages[name] = [*command, *for_pytest, *["--everything"] * args.everything]
    os.environ.setdefault("NUMBA_CACHE_DIR", str(ROOT / ".numba_cache"))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the stages fill every core already
    os.environ.update(CHECKING)
    failed = run_all(stages)
    print(f"\nLeft out: {'; '.join(left_out)}." if left_out else "")
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}.")
    print(f"Passed: {', '.join(stages)}.")


if __name__ == "__main__":
    main()
