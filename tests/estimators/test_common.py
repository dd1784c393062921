"""What every estimator shares, and the guide's table of which one answers which question."""

import copy
import inspect
import pickle
import re
from functools import cache, partial

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import dirkde_nb as dk
from dirkde_nb.estimators.base import NotFittedError
from tools.book import read

pytestmark = pytest.mark.filterwarnings("ignore::dirkde_nb.DirectionalWarning")
RNG = np.random.default_rng(0)
WIND = pd.DataFrame({"wd": 10 * RNG.normal(20, 4, 300).clip(6, 33).round()})
WIND["ws"] = RNG.gamma(4, 1, 300).round(1)
Y = np.cos(np.radians(WIND.wd.to_numpy())) + RNG.normal(0, 0.3, 300)
POINTS = pd.DataFrame({"wd": [170.0, 200.0, 255.0], "ws": [2.0, 3.5, 6.0]})

KINDS = {  # in the order of the guide's table, for coords with this many units in a degree
    "DirectionalKDE": lambda coords, unit: dk.DirectionalKDE(coords=coords),
    "in a window": lambda coords, unit: dk.DirectionalKDE(
        coords=coords, window=(55 * unit, 335 * unit)
    ),
    "from Dask": lambda coords, unit: dk.DirectionalKDE(coords=coords),
    "AdaptiveKDE": lambda coords, unit: dk.AdaptiveKDE(coords),
    "JointKDE": lambda coords, unit: dk.JointKDE([coords, "positive"]),
    "KernelRegressor": lambda coords, unit: dk.KernelRegressor(coords),
}
IN_MEMORY = [kind for kind in KINDS if kind != "from Dask"]


def columns(kind, table):
    return table if kind == "JointKDE" else table[["wd"]]


def fit_to(kind, table=WIND, y=Y, coords="degrees", unit=1, **labels):
    x = columns(kind, table)
    if kind == "from Dask":
        in_chunks = partial(da.from_array, chunks=len(table) // 3)
        x = in_chunks(table.wd.to_numpy())
        labels = {name: in_chunks(column) for name, column in labels.items()}
    return KINDS[kind](coords, unit).fit(x, y, **labels)


fitted = cache(fit_to)


def answers(kind, fit, points=POINTS, unit=1):
    """Numbers that between them depend on all that a fit holds, with densities per degree."""
    x = columns(kind, points)
    if kind == "KernelRegressor":
        values = [*fit.predict(x), *fit.confidence_band(x).upper, fit.score(x, [0, 1, 2])]
    else:
        values = unit * np.r_[fit.pdf(x), fit.confidence_band(x, calibrated=True).upper]
    return np.r_[values, fit.bandwidth_in("deg"), fit.effective_size_, fit.n_samples_]


@pytest.mark.parametrize("kind", KINDS)
def test_the_names_are_the_same(kind):
    fit, names = fitted(kind), list(columns(kind, WIND))
    assert fit.n_samples_ == 300 and fit.n_features_in_ == len(names)
    assert fit.effective_size_ == pytest.approx(300)
    assert_allclose(np.ravel(fit.bandwidth_in("deg"))[0], np.degrees(np.ravel(fit.estimate_.h)[0]))
    assert str(fit).startswith(type(fit).__name__) and "steps of 10°" in str(fit)
    if kind == "from Dask":
        assert not hasattr(fit, "feature_names_in_")
    else:
        assert list(fit.feature_names_in_) == names


@pytest.mark.parametrize("kind", KINDS)
def test_before_a_fit_there_are_settings_and_no_findings(kind):
    blank = clone(fitted(kind))
    assert blank.get_params() == fitted(kind).get_params() and str(blank) == repr(blank)
    for name in "effective_size_", "feature_names_in_", "n_samples_":
        with pytest.raises(NotFittedError, match="Call fit first"):
            getattr(blank, name)


OTHER_SETTINGS = {
    "bandwidth": 0.9,
    "bandwidths": "auto",
    "coords": "hours",
    "factors": ["linear"],
    "kernel": "epanechnikov",
    "axial": True,
    "resolution": None,
    "random_state": 5,
    "window": (0, 300),
    "outside": "drop",
    "calm": 3,
    "y_coords": "compass",
}


@pytest.mark.parametrize("kind", KINDS)
def test_settings_wait_for_the_next_fit(kind):
    fit = fitted(kind)
    changed = copy.copy(fit).set_params(**{key: OTHER_SETTINGS[key] for key in fit.get_params()})
    copies = [changed] if kind == "from Dask" else [changed, pickle.loads(pickle.dumps(changed))]
    for other in copies:
        assert_allclose(answers(kind, other), answers(kind, fit), rtol=1e-9)
        assert str(other) == str(fit) and other.get_params() == changed.get_params()


@pytest.mark.parametrize("kind", IN_MEMORY)
def test_a_clone_fits_alike(kind):
    again = clone(fitted(kind)).fit(columns(kind, WIND), Y)
    assert_allclose(answers(kind, again), answers(kind, fitted(kind)), rtol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_the_order_of_the_rows_does_not_matter(kind):
    order = np.random.default_rng(1).permutation(len(WIND))
    shuffled = fit_to(kind, WIND.iloc[order], Y[order])
    assert_allclose(answers(kind, shuffled), answers(kind, fitted(kind)), rtol=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_the_unit_does_not_matter(kind):
    unit = np.pi / 180
    table, points = (each.assign(wd=each.wd * unit) for each in (WIND, POINTS))
    fit = fit_to(kind, table, coords="radians", unit=unit)
    assert_allclose(answers(kind, fit, points, unit), answers(kind, fitted(kind)), rtol=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_counts_are_repeated_rows(kind):
    counts = 1 + (np.arange(len(WIND)) % 10 == 0)
    rows = np.repeat(np.arange(len(WIND)), counts)
    repeated, counted = fit_to(kind, WIND.iloc[rows], Y[rows]), fit_to(kind, counts=counts)
    assert_allclose(answers(kind, repeated), answers(kind, counted), rtol=1e-4)


def test_dask_gives_what_memory_gives():
    kinds = "from Dask", "DirectionalKDE"
    assert_allclose(*(answers(kind, fitted(kind)) for kind in kinds), rtol=0.01)


def written(fit, folder):
    dk.write_density(fit, folder / "table.csv")
    return pd.read_csv(folder / "table.csv").to_numpy()


def by_halves(fit, points):
    x = WIND[list(points)] if fit.estimate_.data.in_memory else da.from_array(WIND.wd.to_numpy())
    return fit.fit_by(x, Y, by=np.arange(len(WIND)) % 2).table().to_numpy()


QUESTIONS = {  # each is asked of a fit, some points and a folder, and gives numbers
    "pdf": lambda fit, x, _: fit.pdf(x),
    "logpdf": lambda fit, x, _: fit.logpdf(x),
    "sample": lambda fit, x, _: fit.sample(5),
    "score": lambda fit, x, _: fit.score(x, [0, 1, 2]),
    "confidence_band": lambda fit, x, _: fit.confidence_band(x).upper,
    "region": lambda fit, x, _: fit.region(0.5, calibrated=True).area,
    "typicality(x)": lambda fit, x, _: fit.typicality(x),
    "typicality()": lambda fit, x, _: fit.typicality(),
    "modes": lambda fit, x, _: fit.modes(),
    "mode_heights": lambda fit, x, _: fit.mode_heights(),
    "mode_masses": lambda fit, x, _: fit.mode_masses(),
    "mode_labels": lambda fit, x, _: fit.mode_labels(x),
    "modes(level=0.95)": lambda fit, x, _: fit.modes(level=0.95),
    "probability": lambda fit, x, _: fit.probability(100, 200),
    "share": lambda fit, x, _: list(fit.share(100, 200)),
    "activity_level": lambda fit, x, _: list(fit.activity_level()),
    "rose_table": lambda fit, x, _: fit.rose_table().to_numpy(),
    "fit_by": lambda fit, x, _: by_halves(fit, x),
    "cap_probability": lambda fit, x, _: fit.cap_probability(200, 20),
    "cdf": lambda fit, x, _: fit.cdf(x),
    "ppf": lambda fit, x, _: fit.ppf(0.5),
    "overlap": lambda fit, x, _: fit.overlap(fitted("DirectionalKDE")),
    "local_bandwidth": lambda fit, x, _: fit.local_bandwidth(x),
    "marginal": lambda fit, x, _: fit.marginal(0).pdf(200),
    "conditional_mean": lambda fit, x, _: fit.conditional_mean(200),
    "conditional_quantile": lambda fit, x, _: fit.conditional_quantile(200, 0.9),
    "predict": lambda fit, x, _: fit.predict(x),
    "supported": lambda fit, x, _: fit.supported(x),
    "differs": lambda fit, x, _: fit.differs(x),
    "plot": lambda fit, x, _: fit.plot(data=True).get_ylim(),
    "dk.write_density": lambda fit, x, folder: written(fit, folder),
    "dk.plot_sizer": lambda fit, x, _: dk.plot_sizer(fit).get_ylim(),
    "pickle.dumps": lambda fit, x, _: len(pickle.dumps(fit)),
}


@cache
def promised():
    """For each question and kind of fit, whether the guide says that it is answered."""
    text = "\n".join(cell.source for cell in read("01_guide/06_estimators").cells)
    table = re.search(r"(?m)^\| Question .*(\n\|.*)+", text)[0].splitlines()
    header, _, *rows = ([cell.strip() for cell in row.split("|")[1:-1]] for row in table)
    assert header[1:] == ["Plain", "Window", "Dask", "Adaptive", "Joint", "Regressor"]
    return {
        (question, kind): {"yes": True, "no": False}[cell]
        for questions, *cells in rows
        for question in re.findall("`(.*?)`", questions)
        for kind, cell in zip(KINDS, cells, strict=True)
    }


@cache
def unrounded(kind):
    """A fit to distinct rows. Dask data need very many, or they are brought into memory."""
    rows = np.arange(70_000 if kind == "from Dask" else len(WIND)) % len(WIND)
    table = WIND.iloc[rows].reset_index(drop=True)
    table["wd"] += np.random.default_rng(2).uniform(-5, 5, len(rows))
    fit = fit_to(kind, table, Y[rows])
    assert fit.estimate_.data.in_memory == (kind != "from Dask")
    return fit


def test_the_guide_has_every_question_and_kind():
    assert promised().keys() == {(question, kind) for question in QUESTIONS for kind in KINDS}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("question", QUESTIONS)
def test_a_question_is_answered_or_refused_as_the_guide_says(question, kind, tmp_path):
    ask = partial(QUESTIONS[question], unrounded(kind), columns(kind, POINTS), tmp_path)
    if promised()[question, kind]:
        assert np.size(answer := ask()) and np.isfinite(answer).all()
        return
    name = question.partition("(")[0]
    not_offered = f"has no attribute '{name}'|{name}\\(\\) got an unexpected keyword"
    way_out = r"\b(Use|Give|Pass|Keep|Fit) "
    with pytest.raises((ValueError, TypeError, AttributeError), match=f"{not_offered}|{way_out}"):
        ask()


@pytest.mark.parametrize(
    ("estimator", "options"),
    [
        (dk.DirectionalKDE, {"data", "regions", "band", "modes", "projection"}),
        (dk.AdaptiveKDE, {"data", "regions", "band", "modes", "projection"}),
        (dk.JointKDE, {"data", "regions", "kind"}),
        (dk.KernelRegressor, {"data", "band", "label"}),
    ],
)
def test_a_plot_shows_and_describes_its_options(estimator, options):
    named = set(inspect.signature(estimator.plot).parameters) - {"self", "options"}
    assert options <= named
    assert [name for name in named if not re.search(rf"\b{name}\b", estimator.plot.__doc__)] == []


def test_tab_lists_only_public_names():
    assert set(dir(dk)) == {*dk.__all__, "__version__"}
