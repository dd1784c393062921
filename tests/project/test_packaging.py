"""Install the package as a user would, away from the checkout, and run its main job.

Nothing is downloaded. The new environment borrows from this one, but only the packages that the
declared requirements would bring, so an import that is not declared fails as it would for a user.
"""

import ast
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tools.book import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("packaging")]

# Imported only when the user hands over one of their objects, or asks for the extra.
OPTIONAL = {"netCDF4", "cftime", "dask", "distributed", "sklearn", "pyarrow", "xarray", "rasterio"}


def call(*command, cwd=None):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "GIT_"))}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def requirements(distribution, extras=()):
    for line in distribution.requires or ():
        needed = Requirement(line)
        if not needed.marker or any(needed.marker.evaluate({"extra": e}) for e in ("", *extras)):
            yield needed


def borrow(distribution, packages, extras=()):
    """Link everything that a distribution requires, directly or not, into `packages`."""
    for needed in requirements(distribution, extras):
        found = metadata.distribution(needed.name)
        tops = {file.parts[0] for file in found.files} - {"..", "__pycache__"}
        new = [top for top in tops if not (packages / top).exists()]
        for top in new:
            (packages / top).symlink_to(found.locate_file(top))
        if new or needed.extras:
            borrow(found, packages, needed.extras)


def install(source, folder):
    """Make an environment in `folder` with the package from `source`; return where things are."""
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": folder, "platbase": folder})
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
    wheels = folder / "wheels"
    call(sys.executable, "-m", "pip", "wheel", *options[:3], "--wheel-dir", wheels, source)
    call(sys.executable, "-m", "pip", "--python", folder, "install", *options, *wheels.iterdir())
    packages = Path(paths["purelib"])
    (installed,) = metadata.distributions(path=[str(packages)])
    borrow(installed, packages)
    return Path(paths["scripts"]), packages, installed


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A repository of the working tree as it stands, less the files that git ignores."""
    if not shutil.which("git"):
        pytest.skip("install git")
    folder = tmp_path_factory.mktemp("repository")
    call("git", "init", folder)
    call("git", "--work-tree", ROOT, "add", "--all", cwd=folder)
    author = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    call("git", *author, "commit", "--no-gpg-sign", "--no-verify", "-m", "Snapshot", cwd=folder)
    call("git", "checkout", ".", cwd=folder)
    return folder


@pytest.fixture(scope="module", params=["wheel", "git"])
def installation(request, repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    if request.param == "git":
        return install(f"git+{repository.as_uri()}", folder / "env")
    # This builds the wheel from the source archive, and so tests that too.
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, repository)
    return install(*folder.glob("*.whl"), folder / "env")


def test_every_file_of_the_package_is_installed(installation, repository):
    _, packages, _ = installation
    for name in call("git", "ls-files", "dirkde_nb", cwd=repository).splitlines():
        assert (packages / name).read_bytes() == (repository / name).read_bytes()


def test_nothing_but_the_package_is_installed(installation):
    tops = {file.parts[0] for file in installation[2].files} - {".."}
    assert {top for top in tops if not top.endswith(".dist-info")} == {"dirkde_nb"}


def imported_names():
    for path in (ROOT / "dirkde_nb").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                yield node.module.partition(".")[0]


def test_every_import_is_declared(installation):
    files = (
        file for needed in requirements(installation[2]) for file in metadata.files(needed.name)
    )
    declared = {file.parts[0].partition(".")[0] for file in files}
    names = set(imported_names()) - sys.stdlib_module_names - OPTIONAL - {"dirkde_nb"}
    assert "numpy" in names
    assert names - declared == set()


def test_the_main_job(installation, tmp_path):
    scripts, _, _ = installation
    where = "import dirkde_nb, importlib.util as u; print(dirkde_nb.__file__, u.find_spec('nbdev'))"
    origin = call(scripts / "python", "-c", where, cwd=tmp_path)
    assert origin.startswith(str(scripts.parent)) and origin.endswith("None\n")

    flags = ["--example", "hipparcos", "--plot", "sky.png", "--json"]
    summary = json.loads(call(scripts / "dirkde", *flags, cwd=tmp_path))
    assert summary["n"] == 117_955
    assert 0.07 < summary["bandwidth"] < 0.11  # exact LSCV gives 0.084, and the paper 0.106
    assert (tmp_path / "sky.png").read_bytes().startswith(b"\x89PNG")
