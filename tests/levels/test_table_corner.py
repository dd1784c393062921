"""A seeded corner of the table of levels, from the code that measures all of it."""

from pathlib import Path

import levels
import pandas as pd
import pytest

CORNER = [  # the trial, the kind of sample, its size, and the number of samples
    ("bands", "16 points", 5000, 12),
    ("bands", "duplicated", 150, 12),
    ("bands", "window", 150, 8),
    ("regressions", "8 points", 1000, 6),
    ("summaries", "3 groups", 150, 150),
    ("summaries", "duplicated", 150, 150),
    ("summaries", "axial", 150, 150),
    ("overlaps", "16 points", 1000, 10),
    ("tests", "30 groups", 150, 40),
]


@pytest.mark.parametrize(("trial", "kind", "n", "samples"), CORNER)
def test_a_statement_is_seldom_wrong_and_not_far_too_wide(trial, kind, n, samples):
    for cell in levels.cells(trial, kind, n, samples):
        by_chance = 2 * (0.05 * 0.95 / samples) ** 0.5
        assert cell["silently wrong"] < 0.05 + by_chance, cell
        if cell["declined"] < 0.5:
            assert cell["held"] > 0.9 - by_chance and cell.get("width", 1) < 4, cell


def test_the_table_can_show_a_failure():
    assert levels.interval(1.0, 2.0, truth=3.0, estimate=1.5)["held"] == 0
    wrong, warned = ({"held": False, "warned": flag} for flag in (False, True))
    cell = levels.summary([wrong, warned, {"warned": False}, {"held": True, "warned": False}])
    assert (cell["silently wrong"], cell["declined"], cell["held"]) == (0.25, 0.25, 1 / 3)


def test_the_stored_table_has_every_cell():
    table = pd.read_csv(Path(__file__).parents[2] / "results" / "levels.csv")
    cells = set(zip(table.statement, table.kind, table.n, strict=True))
    assert len(cells) == len(table) and cells == {
        (statement, name, n)
        for statement in set(table.statement)
        for name, kind in levels.KINDS.items()
        for n in kind.sizes
        if statement not in kind.without
    }
