"""`fit_by` is the loop that it replaces, for every kind of table, with its table and its panels."""

import pickle
from pathlib import Path

import astropy.units as u
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from astropy.coordinates import SkyCoord
from astropy.table import Table
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import dirkde_nb as dk

RNG = np.random.default_rng(0)
SIZES = pd.Categorical.from_codes(np.arange(360) % 3, ["small", "medium", "large", "unseen"])
ROWS = pd.DataFrame({"size": SIZES, "year": 2020 + np.arange(360) % 2})
ROWS["wd"] = RNG.normal(60 + 90 * SIZES.codes.astype(int), 15 + 15 * SIZES.codes) % 360
ROWS["ws"] = RNG.gamma(4, 1 + SIZES.codes)
ROWS["lat"], ROWS["lon"] = RNG.normal([[40], [10]], 1 + SIZES.codes, (2, 360))
ROWS["nox"] = 50 * SIZES.codes.astype(int) + 9 * np.cos(np.radians(ROWS.wd)) + RNG.normal(0, 3, 360)
ESTIMATORS = {
    "circle": (dk.DirectionalKDE(coords="compass"), "wd"),
    "adaptive": (dk.AdaptiveKDE("compass"), "wd"),
    "globe": (dk.DirectionalKDE(coords="latlon"), ["lat", "lon"]),
    "joint": (dk.JointKDE(["compass", "positive"]), ["wd", "ws"]),
    "curve": (dk.KernelRegressor("compass"), "wd"),
    "dial": (dk.KernelRegressor(["compass", "positive"]), ["wd", "ws"]),
    "map": (dk.KernelRegressor("latlon"), ["lat", "lon"]),
}


def split(kind, by=ROWS["size"]):
    estimator, columns = ESTIMATORS[kind]
    return estimator.fit_by(ROWS[columns], ROWS.nox, by=by)


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_each_level_is_the_fit_of_its_own_rows(kind):
    (estimator, columns), each = ESTIMATORS[kind], split(kind)
    assert list(each) == ["small", "medium", "large"] and not hasattr(estimator, "n_samples_")
    own = ROWS[ROWS["size"] == "medium"]
    alone = type(estimator)(**estimator.get_params()).fit(own[columns], own.nox)
    assert each["medium"].score(own[columns], own.nox) == alone.score(own[columns], own.nox)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(each)).table(), each.table())


def test_the_table_is_in_the_users_units():
    table, own = split("circle").table(), ROWS.wd[ROWS["size"] == "large"]
    kde, found = dk.DirectionalKDE(coords="compass").fit(own), dk.describe(own, "compass")
    expected = [120, 120, found.mean, found.confidence_radius, found.resultant_length]
    assert_allclose(table.loc["large"], [*expected, kde.bandwidth_in("deg"), kde.modes()[0]])
    assert table.index.name == "size" and "activity_level" not in table
    assert_allclose(split("globe").table()[["mean_lat", "mode_lon"]], [[40, 10]] * 3, atol=1.5)
    assert_allclose(split("joint").table().mean_ws, ROWS.groupby("size", observed=True).ws.mean())
    assert_allclose(split("dial").table()["mean"], ROWS.groupby("size", observed=True).nox.mean())
    clocks = dk.DirectionalKDE(coords="hours").fit_by(ROWS.wd / 15, by=ROWS["size"])
    assert_allclose(clocks.table().bandwidth, table.bandwidth / 15, rtol=1e-4)
    assert clocks.table().activity_low["large"] == clocks["large"].activity_level().low


PLACES = ROWS[["lat", "lon"]]
TABLES = {
    "array": PLACES.to_numpy(),
    "list": PLACES.to_numpy().tolist(),
    "shuffled index": PLACES.set_axis(RNG.permutation(360)),
    "dict": PLACES.to_dict("list"),
    "records": PLACES.to_records(index=False),
    "polars": pl.from_pandas(PLACES),
    "arrow": pa.table(PLACES),
    "xarray": xr.Dataset.from_dataframe(PLACES),
    "astropy": Table.from_pandas(PLACES),
    "sky": SkyCoord(ROWS.lon.to_numpy() * u.deg, ROWS.lat.to_numpy() * u.deg),
}


@pytest.mark.parametrize("kind", TABLES)
def test_any_table_can_be_split(kind):
    each = dk.DirectionalKDE(0.05, "latlon").fit_by(TABLES[kind], by=ROWS.year)
    alone = dk.DirectionalKDE(0.05, "latlon").fit(PLACES[ROWS.year == 2021])
    assert_allclose(each[2021].pdf([41, 11]), alone.pdf([41, 11]))


ENUM = pl.Series("size", list(SIZES), pl.Enum(list(SIZES.categories)))
PAIRS = [(size, year) for size in ("small", "medium", "large") for year in (2020, 2021)]
LEVELS = {
    "text": (list(SIZES), ["large", "medium", "small"]),
    "categorical": (SIZES, ["small", "medium", "large"]),
    "enum": (ENUM, ["small", "medium", "large"]),
    "unordered in polars": (
        ENUM.cast(pl.String).cast(pl.Categorical),
        ["large", "medium", "small"],
    ),
    "booleans": (ROWS.year > 2020, [False, True]),
    "bins": (pd.cut(ROWS.ws, [0, 6, 99]), [pd.Interval(0, 6), pd.Interval(6, 99)]),
    "dates": (pd.to_datetime(ROWS.year.astype(str)), [pd.Timestamp(str(y)) for y in (2020, 2021)]),
    "frame": (ROWS[["size", "year"]], PAIRS),
    "list of columns": ([ROWS["size"], ROWS.year], PAIRS),
    "list of rows": (list(zip(SIZES, ROWS.year, strict=True)), sorted(PAIRS)),
}


@pytest.mark.parametrize("kind", LEVELS)
def test_the_levels_come_in_their_own_order(kind):
    by, expected = LEVELS[kind]
    each = dk.DirectionalKDE(0.3, "compass").fit_by(ROWS.wd, by=by)
    assert list(each) == list(each.table().index) == expected and each.table().n.sum() == 360


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_a_level_with_one_row_is_reported_and_does_not_stop_the_rest(kind):
    with pytest.warns(dk.DirectionalWarning, match=r"level rare \(1 of the rows\) could not be"):
        each = split(kind, ["rare", *SIZES[1:]])
    table = each.table()
    assert len(each) == 3 and table.n["rare"] == 1 and table.skipped["rare"] == each.skipped["rare"]
    assert np.isnan(table.effective_size["rare"]) and "rare" not in each and "skipped" in str(each)
    with pytest.raises(KeyError, match="was not fitted"):
        each["rare"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"X": ROWS.wd.mask(ROWS.index == 301)}, "At index 301"),
        ({"sample_weight": np.where(ROWS.index == 301, -1, 1)}, r"sample_weight\[301\]"),
        ({"by": ROWS["size"].mask(ROWS.index == 301)}, r"by\[301\] is missing"),
        ({"by": "size"}, "the column itself"),
        ({"by": ["size", "year"]}, "the column itself"),
        ({"by": ROWS.year[1:]}, r"by needs shape \(360,\)"),
        ({"groups": "year"}, "groups needs a value for each"),
        ({"times": np.arange(400)}, "times needs a value for each"),
        ({"by": np.arange(360)}, "359 more of the 360 levels"),
    ],
)
def test_bad_input_is_not_taken_for_a_small_level(changes, message):
    with pytest.raises(ValueError, match=message):
        dk.DirectionalKDE(coords="compass").fit_by(**{"X": ROWS.wd, "by": SIZES} | changes)


def test_a_warning_names_its_level():
    piled = ROWS.wd.mask((ROWS.year == 2021) & (ROWS.index < 100), 0)
    with pytest.warns(dk.TiesWarning, match="^For 2021: The value 0") as caught:
        dk.DirectionalKDE(coords="compass").fit_by(piled, by=ROWS.year)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        *((kind, {}) for kind in ESTIMATORS),
        ("circle", {"centre": 90, "band": 0.9}),
        ("globe", {"norm": "log"}),
        ("globe", {"levels": 3}),
        ("joint", {"sectors": 8}),
        ("joint", {"kind": "regression"}),
        ("curve", {"projection": "polar"}),
    ],
)
def test_panels_are_on_one_scale_with_one_key(kind, options):
    figure = split(kind).plot(Figure(layout="constrained"), **options)
    panels = [ax for ax in figure.axes if ax.get_title()]
    assert [ax.get_title() for ax in panels] == [f"{k} (n = 120)" for k in SIZES.categories[:3]]
    assert len({(ax.get_xlim(), ax.get_ylim()) for ax in panels}) == 1
    colours = [a for ax in panels for a in ax.get_children() if a.get_gid() == "colours"]
    assert len(figure.axes) - len(panels) == len({a.get_clim() for a in colours}) == bool(colours)
    assert len(figure.legends) == (kind == "joint") and not any(ax.get_legend() for ax in panels)
    if not options:
        tops = [getattr(a, "zmax", np.nanmax(a.get_array())) for a in colours]
        assert not tops or np.isclose(max(tops), colours[0].get_clim()[1])


def test_two_columns_make_a_grid():
    figure = split("circle", ROWS[["size", "year"]]).plot()
    assert figure.axes[0].get_gridspec().get_geometry() == (3, 2)
    assert figure.axes[3].get_title() == "medium, year 2021 (n = 60)"


@pytest.mark.parametrize("kind", ["circle", "globe", "curve"])
def test_an_overlay_has_one_pair_of_axes_and_its_labels_stay_text(kind):
    labels = ["$a^$", "_hidden", "plain"]
    figure = split(kind, np.array(labels)[SIZES.codes]).plot(overlay=True)
    figure.canvas.draw()
    assert len(figure.axes) == 1 and [t.get_text() for t in figure.legends[0].texts] == labels


def test_surfaces_cannot_be_overlaid():
    with pytest.raises(ValueError, match="Leave out overlay"):
        split("dial").plot(overlay=True)


def test_a_table_of_pairs_is_the_pairs_compared_alone_and_adjusted():
    x = (np.random.default_rng(1).normal(np.array([0, 3, 25])[SIZES.codes], 30)) % 360
    table = dk.compare(x, coords="compass", by=SIZES).table()
    for (first, second), row in table.iterrows():
        alone = dk.compare(x[SIZES == first], x[SIZES == second], coords="compass")
        assert_allclose(row[:4], [alone.overlap, *alone.overlap_interval, alone.p_value])
    least, middle, most = np.sort(table.p_value)
    assert_allclose(np.sort(table.p_holm), [3 * least, max(3 * least, 2 * middle), most])
    assert (table.p_holm < 0.05).tolist() == [True, True, False]


@pytest.mark.parametrize("animals", [3, 4, 7])
def test_too_few_paired_groups_are_told_the_number_that_is_enough(animals):
    def paired(count):
        return dk.compare(ROWS.wd, coords="compass", by=ROWS.year, groups=ROWS.index // 2 % count)

    with pytest.raises(ValueError, match=f": {animals}, and this test needs 8"):
        paired(animals)
    assert 0 < paired(8).p_value <= 1


def test_stored_fits_open():
    stored = Path(__file__).parents[1] / "stored" / "fits_format_1.pickle"
    each, densities, levels = pickle.loads(stored.read_bytes())
    assert list(each.table().index) == levels and list(each) == list(densities) == ["lark", "owl"]
    for level, expected in densities.items():
        np.testing.assert_allclose(each[level].pdf([0, 6, 12, 18]), expected, rtol=1e-9)


def test_a_level_that_is_one_burst_of_photographs_is_skipped():
    start = pd.Timestamp("2024-05-01 09:15")
    hours = 24 * np.arange(40) + np.random.default_rng(0).normal(0, 2, 40)
    stamps = start + pd.to_timedelta(np.r_[3600 * hours, np.arange(6)].round(), "s")
    with pytest.warns(dk.DirectionalWarning, match="elk .6 of the rows.*only 1 of the record's"):
        each = dk.DirectionalKDE(coords="hours").fit_by(stamps, by=["fox"] * 40 + ["elk"] * 6)
    assert list(each) == ["fox"] and each.table().n.tolist() == [6, 40]
    with pytest.warns(dk.DependenceWarning, match="within ten minutes"):
        dk.DirectionalKDE("1h", "hours").fit(stamps[40:])


def test_timestamps_of_many_days_serve_as_times_whichever_column_they_are_in():
    hours = 24 * np.arange(60) + np.random.default_rng(0).normal(0, 2, 60)
    start = np.datetime64("2024-05-01T09:15:00")
    days, one_day = (start + (hours * seconds).astype("timedelta64[s]") for seconds in (3600, 20))
    for columns in {"a": days, "b": one_day}, {"a": one_day, "b": days}:
        joint = dk.JointKDE(("hours", "hours"), ("1h", "1h")).fit(pd.DataFrame(columns))
        assert joint.estimate_.data.times_inferred
