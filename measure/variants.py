"""Rerun slices of the study with one thing changed, to test why they differ from the paper.

Usage: python measure/variants.py FOLDER. The folder's summary.csv is kept as results/variants.csv,
and discussed in nbs/15_evidence/03_replication.ipynb.
"""

import sys

import numpy as np
from scipy.optimize import minimize

import dirkde_nb as dk
from dirkde_nb.densities.general_mixture import Blend, pieces_of
from dirkde_nb.densities.zonal import Zonal
from dirkde_nb.numerics.em_step import em_step
from dirkde_nb.selection.bic import MixtureFits
from dirkde_nb.selection.em import Fit
from dirkde_nb.selection.least_squares import LeastSquares
from dirkde_nb.selection.selectors import Problem
from dirkde_nb.simulation.runner import run_study
from dirkde_nb.simulation.trials import Case, paper_cases

SIZES = 100, 250, 500, 1000


def rot_without_kappa(problem):
    """The globe's rule of thumb, with the first κ of its denominator left out."""
    selection = problem.select("rot")
    return selection.h * selection.mixture.kappas[0] ** (1 / 6)


def lscv_local(problem):
    """LSCV as DirStats searches it: downhill from h = 0.25, within [0.06, 10]."""
    area, least_squares = 2 * np.pi * problem.q, LeastSquares(problem.data, problem.kernel)

    def loss(h):
        return np.sinh(least_squares.risk(h)[0]) / area

    return minimize(loss, [0.25], method="L-BFGS-B", bounds=[(0.06, 10)]).x[0]


class PlainFits(MixtureFits):
    """Mixtures as usually fitted: for each size, 100 steps of EM from one random start."""

    def __init__(self, data):
        super().__init__(data, max_kappa=250)
        self.rows = data.x

    def of_size(self, size):
        while len(self.tried) < size:
            count = len(self.tried) + 1
            means = np.random.default_rng(count).choice(self.rows, count, replace=False)
            table = np.column_stack([np.full(count, 1 / count), np.ones(count), means])
            for _ in range(100):
                table = em_step(self.cells, table)[1]
            self.tried.append([Fit(table=table, loglik=em_step(self.cells, table)[0])])
        return self.tried[size - 1][0]


def with_plain_em(problem, method):
    if "plain" not in problem.data.cache:
        plain = problem.data.cache["plain"] = Problem(problem.data)
        plain.fits = PlainFits(problem.data)
    return problem.data.cache["plain"].select(method).h


def oli_plain_em(problem):
    return with_plain_em(problem, "oli")


def ami_plain_em(problem):
    return with_plain_em(problem, "ami")


def emi_plain_em(problem):
    return with_plain_em(problem, "emi")


class RingAsOnTheGlobe(Zonal):
    """On the circle, a small circle whose height is a truncated normal variable."""

    def _log_profile(self, theta):
        return np.log(np.maximum(np.sin(theta), 1e-300)) - 10 * np.cos(theta) ** 2


class Misdrawn(Blend):
    """Rings that are scored as defined, but drawn as on the globe."""

    def _sample(self, n, rng):
        return Blend([(p, RingAsOnTheGlobe(f.pole)) for p, f in self._pieces])._sample(n, rng)


def mended_models():
    spiral, angles = dk.model(19, q=1), np.pi / 12 * np.r_[np.arange(10), -np.arange(10)]
    means = np.column_stack([np.cos(angles), np.sin(angles)])
    densities = {f"M{k}": Misdrawn(pieces_of(dk.model(k, q=1))) for k in (15, 16)}
    densities["M19"] = dk.Mixture(spiral.weights, means, spiral.kappas)
    return [Case(name, density, n) for name, density in densities.items() for n in SIZES]


if __name__ == "__main__":
    folder, options = sys.argv[1], {"samples": 200, "workers": 1}
    agreeing = [k for k in range(1, 21) if k not in (6, 15, 16, 19)]
    run_study(folder, paper_cases([2]), [rot_without_kappa], **options)
    run_study(folder, mended_models(), ["lcv", "lscv", "tay", "rot"], **options)
    searches = [lscv_local, oli_plain_em, emi_plain_em]
    run_study(folder, paper_cases([1], [500], agreeing), searches, **options)
    run_study(folder, paper_cases([2], SIZES, [17, 19]), [ami_plain_em], **options)
