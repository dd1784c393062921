"""`dirkde FILE --by COLUMN` says what `compare` says."""

import json

import numpy as np
import pandas as pd
import pytest

import dirkde_nb as dk
from dirkde_nb.cli import main


@pytest.fixture
def nests(tmp_path):
    rng = np.random.default_rng(0)
    bearings = np.r_[rng.normal(340, 30, 90), rng.normal(50, 30, 90)] % 360
    table = pd.DataFrame({"site": np.repeat(["ridge", "$valley\x1b"], 90), "bearing": bearings})
    table["pair"] = np.arange(180) // 3
    table.to_csv(tmp_path / "nests.csv", index=False)
    return table, [str(tmp_path / "nests.csv"), "--coords", "compass", "--columns", "bearing"]


def test_the_json_holds_the_comparison(nests, capsys):
    table, arguments = nests
    assert main([*arguments, "--by", "site", "--groups", "pair", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    result = dk.compare(table["bearing"], by=table["site"], groups=table["pair"], coords="compass")
    assert (report["format"], report["kind"], report["p_value"]) == (
        1,
        "comparison",
        result.p_value,
    )
    assert [(each["n"], each["independent"]) for each in report["samples"]] == [(90, 30)] * 2
    assert report["overlaps"][0]["interval"] == pytest.approx(result.overlap_interval)
    ridge = next(found for found in report["differences"] if found["sample"] == "ridge")
    assert ridge["higher"] and 250 < ridge["start"] < ridge["peak"] < 360


def test_the_summary_and_the_picture_keep_names_as_text(nests, capsys, tmp_path):
    assert main([*nests[1], "--by", "site", "--plot", str(tmp_path / "nests.png")]) == 0
    text = capsys.readouterr().out
    assert "the densities differ" in text and "ridge is higher from" in text and "\x1b" not in text
    assert (tmp_path / "nests.png").stat().st_size > 10_000


def test_samples_that_are_too_small_are_named_with_a_way_out(nests, capsys):
    assert main([*nests[1], "--by", "pair"]) == 1
    error = capsys.readouterr().err
    assert "has too few" in error and "--where" in error


def test_the_tables_are_those_of_the_library_and_their_labels_stay_text(dirkde):
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(
        {"site": np.repeat(["007", "=1+1", 'a,"b"'], 40), "wd": rng.normal(90, 30, 120)}
    )
    said = dirkde(
        "in.csv --coords compass --columns wd --by site --output t.csv --output t.pairs.csv",
        rows.to_csv(index=False),
    )
    table, pairs = (pd.read_csv(name, dtype={"site": str}) for name in ("t.csv", "t.pairs.csv"))
    assert table.site.tolist() == ["007", "'=1+1", 'a,"b"'] and "formulas" in said
    expected = dk.DirectionalKDE(coords="compass").fit_by(rows.wd, by=rows.site).table()
    np.testing.assert_allclose(table[expected.columns], expected, rtol=1e-6)
    expected = dk.compare(rows.wd, coords="compass", by=rows.site).table()
    np.testing.assert_allclose(pairs[expected.columns], expected, rtol=1e-6)


@pytest.mark.parametrize("flags", ["", "--with ws", "--mean-of nox", "--with ws --mean-of nox"])
def test_each_level_is_fitted_and_a_small_one_does_not_stop_the_rest(dirkde, flags, tmp_path):
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"site": ["rare", *"ab" * 100], "wd": rng.normal(180, 40, 201)})
    rows = rows.assign(ws=rng.gamma(3, 1, 201), nox=rng.normal(rows.wd))
    line = f"in.csv --coords compass --columns wd --by site {flags} --output t.csv --plot p.png"
    report = dirkde(f"{line} --json", rows.to_csv(index=False))
    assert [(level["name"], level["n"]) for level in report["levels"]] == [
        ("a", 100),
        ("b", 100),
        ("rare", 1),
    ]
    assert any("could not be fitted" in text for text in report["warnings"])
    assert pd.read_csv("t.csv").effective_size.isna().tolist() == [False, False, True]
    assert (tmp_path / "p.png").stat().st_size > 10_000 and "effective_size" in dirkde(line)
