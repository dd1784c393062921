"""The order of the book. A notebook not named here is listed with the rest of its folder."""

from collections.abc import Iterable, Iterator
from typing import Any

from tools.book import front_matter
from tools.site.public_names import GROUPS

TUTORIALS, GUIDE, EVIDENCE = "00_tutorials", "01_guide", "15_evidence"

MAIN_PATH = {
    "1": "paper_in_one_page",
    "2": "02_basics/01_geometry",
    "3": "02_basics/02_vmf",
    "4": "02_basics/03_samplers",
    "5": "02_basics/04_kernels",
    "6": "03_theory/01_amise",
    "7": "04_selection/01_rot",
    "8a": "04_selection/02_em",
    "8b": "04_selection/03_bic",
    "9": "03_theory/03_exact_mise",
    "10": "04_selection/04_ami_emi",
    "11a": "04_selection/05_lscv",
    "11b": "04_selection/06_lcv",
    "12a": "00_tutorials/03_wind",
    "12b": "00_tutorials/04_hipparcos",
}
COMPANIONS = ["notation", "paper_map"]
PAST_THE_PAPER = [
    "04_selection/08_auto",
    "04_selection/13_dependence",
    "08_inference/15_summaries",
    "08_inference/08_real_modes",
    "08_inference/14_typicality",
    "04_selection/15_adaptive",
    "09_hypothesis_tests/01_equal_densities",
    "03_theory/06_joint_densities",
    "18_windows/01_windowed_estimate",
    "04_selection/22_regression",
]

INTERNALS = {
    "02_basics": "More basics",
    "03_theory": "More theory",
    "04_selection": "More on selectors",
    "05_densities": "Known densities",
    "06_simulation": "The simulation study",
    "07_observations": "What a sample is worth",
    "08_inference": "Questions put to an estimate",
    "09_hypothesis_tests": "Hypothesis tests",
    "10_estimators": "The estimators",
    "11_pictures": "Plots and widgets",
    "12_coords": "Converting coordinates",
    "13_files": "Readers and writers",
    "14_command": "Behind the command",
    "18_windows": "Windows",
    "16_numerics": "Making it fast",
    "17_support": "Support code",
}
PLACED = ["index", *MAIN_PATH.values(), *COMPANIONS, *PAST_THE_PAPER]


def entry(name: str, number: str = "") -> dict[str, str]:
    title = front_matter(name)["title"]
    return {"text": f"{number}\\. {title}" if number else title, "href": f"{name}.ipynb"}


def section(title: str, contents: Iterable[Any], **options: Any) -> list[dict[str, Any]]:
    """A section of the sidebar, or nothing if it would be empty."""
    return [{"section": title, "contents": items, **options}] if (items := list(contents)) else []


def sources(contents: list[dict[str, Any]]) -> Iterator[str]:
    """The files that some of the sidebar's items link to, at any depth."""
    for item in contents:
        yield from [item["href"]] if "href" in item else []
        yield from sources(item.get("contents", []))


def sidebar(names: list[str], repository: str | None = None) -> list[dict[str, Any]]:
    """Quarto's sidebar: each of these notebooks once, the reference, and any repository's URL."""
    rest: dict[str, list[str]] = {folder: [] for folder in (TUTORIALS, GUIDE, EVIDENCE, *INTERNALS)}
    for name in names:
        if name not in PLACED:
            if (folder := name.rpartition("/")[0]) not in rest:
                raise SystemExit(f"Give {name}.ipynb a place in tools/site/sidebar.py.")
            rest[folder].append(name)

    def entries(chosen: list[str]) -> list[dict[str, str]]:
        return [entry(name) for name in chosen if name in names]

    chapters = [entry(name, number) for number, name in MAIN_PATH.items() if name in names]
    groups = (
        {"section": title, "contents": [{"text": n, "href": f"reference/{n}.qmd"} for n in group]}
        for title, group in GROUPS.items()
    )
    folders = (
        part
        for folder, title in INTERNALS.items()
        for part in section(title, entries(rest[folder]))
    )
    return [
        {"text": "Overview", "href": "index.ipynb"},
        *([{"text": "Source code", "href": repository}] if repository else []),
        *section("Tutorials", entries(rest[TUTORIALS]), expanded=True),
        *section("Guide", entries(rest[GUIDE]), expanded=True),
        *section("The paper", chapters + entries(COMPANIONS), expanded=True),
        *section("Past the paper", entries(PAST_THE_PAPER), expanded=True),
        *section("Evidence", entries(rest[EVIDENCE]), expanded=True),
        *section("Reference", groups, href="reference/index.qmd", expanded=True),
        *section("Internals", folders),
    ]
