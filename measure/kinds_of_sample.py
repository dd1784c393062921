"""The kinds of sample on which `levels.py` tries each statement, with their true densities."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.signal import lfilter

import dirkde_nb as dk
from dirkde_nb.basics.geometry import on_circle

MEMORY = 0.8  # the correlation of a series from one row to the next
SHARED = 0.5  # the share of the variance that the rows of a group have in common
ANGLES = np.linspace(0, 2 * np.pi, 2**14 + 1)


# Each of these gives three columns of standard normal noise, and the labels that `fit` takes.


def independent(rng, n):
    return rng.normal(size=(n, 3)), {}


def weighted(rng, n):
    return rng.normal(size=(n, 3)), {"sample_weight": rng.lognormal(0, 1, n)}


def in_groups(count):
    def noise(rng, n):
        groups = np.arange(n) % count
        common, own = rng.normal(size=(count, 3))[groups], rng.normal(size=(n, 3))
        first = rng.integers(10**9)  # so that two samples have no group in common
        return np.sqrt(SHARED) * common + np.sqrt(1 - SHARED) * own, {"groups": first + groups}

    return noise


def series(rng, n):
    shocks = rng.normal(size=(n + 100, 3)) * np.sqrt(1 - MEMORY**2)
    start = 10**5 * rng.integers(10**6)  # so that two samples are far apart in time
    return lfilter([1], [1, -MEMORY], shocks, axis=0)[100:], {"times": start + np.arange(n)}


def pointing(degrees, q=1):
    """The unit vector at an angle from the first axis, towards the second."""
    return np.r_[on_circle(np.radians(degrees)), np.zeros(q - 1)]


def von_mises(degrees, kappa, q=1):
    return dk.Mixture([1], [pointing(degrees, q)], [kappa])


@dataclass
class Kind:
    """A way to draw samples. `truth` has one broad mode, and `other` is compared with it."""

    noise: Callable = independent
    truth: object = field(default_factory=lambda: von_mises(200, 2))
    other: object = field(default_factory=lambda: von_mises(245, 8))
    step: float = 0  # of rounding, in degrees
    copies: int = 1
    drifts: bool = False  # whether there is a daily cycle and a trend
    axial: bool = False
    arc: tuple[float, float] | None = None  # a window, in degrees
    sizes: tuple[int, int] = (150, 5000)
    without: tuple[str, ...] = ()  # the statements that do not apply

    @cached_property
    def flat(self):
        return dk.Uniform(self.truth.q)

    @cached_property
    def settings(self):
        """What an estimator must be told, besides the labels."""
        window = {"window": self.arc} if self.arc else {}
        return {"coords": "degrees" if self.truth.q == 1 else "vectors"} | window

    def in_sight(self, degrees):
        """Whether angles are in the window."""
        low, high = self.arc or (0, 360)
        return (low <= degrees) & (degrees <= high)

    def _seen(self, density):
        """The density round the circle, as far as the window shows it."""
        return density.pdf(on_circle(ANGLES)) * self.in_sight(np.degrees(ANGLES))

    def pdf(self, x):
        """The true density at unit vectors, in the unit of the estimator's `pdf`."""
        if self.truth.q > 1:
            return self.truth.pdf(x)
        return self.truth.pdf(x) / self._seen(self.truth)[1:].mean() / 360

    def written(self, x):
        """Unit vectors in the estimator's coords."""
        return np.degrees(np.arctan2(x[:, 1], x[:, 0])) % 360 if self.truth.q == 1 else x

    def recorded(self, x):
        """The same, after any rounding."""
        values = self.written(x)
        return np.round(values / self.step) * self.step % 360 if self.step else values

    def vectors(self, density, rng, plane):
        """A unit vector from the density for each row of two columns of noise."""
        if density.q > 1:
            return density.sample(len(plane), rng)
        shares = np.arctan2(plane[:, 1], plane[:, 0]) / (2 * np.pi) % 1  # uniform, with no seam
        running = np.cumsum(self._seen(density))
        return on_circle(ANGLES[np.searchsorted(running, shares * running[-1])])

    def many(self, density, count, seed=0):
        """Independent unit vectors, as new observations would be before any rounding."""
        rng = np.random.default_rng(seed)
        return self.vectors(density, rng, rng.normal(size=(count, 2)))

    def draw(self, density, rng, n, steady=False):
        """Unit vectors, standard normal errors that depend on each other alike, and the labels."""
        noise, labels = self.noise(rng, n // self.copies)
        if self.drifts and not steady:  # each goes round evenly, which leaves the density as it is
            hours = np.arange(n)
            noise[:, :2] += on_circle(2 * np.pi * hours / 24) + on_circle(2 * np.pi * hours / n)
        x = self.vectors(density, rng, noise[:, :2])
        return x.repeat(self.copies, axis=0), noise[:, 2].repeat(self.copies), labels

    def drift(self, n):
        """What a daily cycle and a trend add to a response. Its mean is 0."""
        cycle, trend = np.sin(2 * np.pi * np.arange(n) / 24), np.linspace(-1, 1, n)
        return self.drifts * (cycle + trend - cycle.mean())


def _clumps():
    centres = von_mises(200, 2, q=2).sample(100, 0)
    return dk.Mixture(np.full(100, 0.01), centres, np.full(100, 3000))


_SHARP = dk.Mixture([0.85, 0.15], [pointing(200)] * 2, [1, 300])
_FLAT_TOP = dk.Mixture(
    np.full(19, 1 / 19), [pointing(a) for a in range(110, 291, 10)], np.full(19, 15)
)
_OF_ARCS = "share", "activity level", "girdle's cone"  # which start from angles on the circle
_OF_FLAT = "Rayleigh's p", "a mode among even data", "uniformity_test"  # the same as for exact rows
_REGRESSION = "regression band", "for a lognormal y", "for rain", "for an angle"
_BANDS = "density band", "at the peak", "simultaneous", "band for the smoothed density"
KINDS = {
    "exact": Kind(),
    "to 10°": Kind(step=10),
    "16 points": Kind(step=22.5),
    "8 points": Kind(step=45),
    "duplicated": Kind(copies=2),
    "weighted": Kind(weighted),
    "3 groups": Kind(in_groups(3)),
    "30 groups": Kind(in_groups(30)),
    "series": Kind(series),
    "cycle and trend": Kind(series, drifts=True),
    "window": Kind(
        arc=(150, 330),
        without=(
            "mean's cone",
            "α95",
            "Rayleigh's p",
            "girdle's cone",
            "overlap",
            "compare",
            *_REGRESSION,
        ),
    ),
    "sharp peak": Kind(truth=_SHARP, without=("α95", *_OF_FLAT, *_REGRESSION)),
    "globe": Kind(truth=von_mises(200, 4, q=2), other=von_mises(245, 16, q=2), without=_OF_ARCS),
    "clumpy": Kind(
        truth=_clumps(),
        other=dk.Uniform(2),
        without=("α95", "a second mode", *_OF_FLAT, *_OF_ARCS, *_REGRESSION[1:]),
    ),
    "axial": Kind(
        truth=dk.Watson(pointing(200, 2), 2),
        other=dk.Watson(pointing(245, 2), 8),
        axial=True,
        without=(*_OF_ARCS, *_REGRESSION),  # a factor is axial only if its coords are
    ),
    "20 dimensions": Kind(
        truth=von_mises(200, 20, q=19),
        other=von_mises(225, 20, q=19),
        sizes=(150, 600),  # the tests visit every pair
        without=("a mode among even data", "a second mode", *_OF_ARCS, *_BANDS, *_REGRESSION),
    ),
    "flat top": Kind(truth=_FLAT_TOP, without=("α95", *_OF_FLAT, *_REGRESSION)),
}
