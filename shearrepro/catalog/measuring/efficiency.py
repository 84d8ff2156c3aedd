"""The efficiency over the mean that one catalogue's shapes give, by the paper's own experiment.

The ratio of two error bars would be simpler, but it has no error of its own, and for hull peeling it is too
noisy to quote. Drawing with replacement would pile galaxies on one another, which flatters every median.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._support.progress import progress
from ..._support.types import Seed
from ...ellipticity import apply_shear, remove_shear
from ...estimators import estimate
from ...metrics import Measured, scale
from ..model import Catalog
from .estimator import Estimator

#: As in the paper: 10,000 samples of 100 galaxies.
SAMPLES, SIZE = 10_000, 100
#: The catalogue is dealt into disjoint groups, whose scatter gives the error.
FEWEST_GROUPS, MOST_GROUPS = 10, 40
SMALLEST_SIZE = 20
MIN_GALAXIES = FEWEST_GROUPS * SMALLEST_SIZE


class Gains(NamedTuple):
    """Each method's efficiency, and the number of galaxies a sample for which it holds."""

    eta: dict[str, Measured]
    size: int


def efficiencies(catalog: Catalog, estimators: Sequence[Estimator], *, rng: Seed) -> Gains | None:
    """η at 68.3% coverage for samples of this catalogue's galaxies, or None if there are too few.

    A sample holds distinct galaxies, each with its weight and noise, de-sheared, turned through a random
    angle and sheared again. The error covers both the finite catalogue and the finite number of samples.
    """
    count = len(catalog)
    if count < MIN_GALAXIES or np.ptp(catalog.e.real) + np.ptp(catalog.e.imag) == 0:
        return None
    size = min(SIZE, count // FEWEST_GROUPS)
    groups = min(MOST_GROUPS, count // size)
    g = estimate(catalog.e, "lad", catalog.weight)
    if abs(g) >= 1:
        return None
    generator = np.random.default_rng(rng)
    dealt = np.array_split(generator.choice(count, min(count, SAMPLES * size), replace=False), groups)

    mean = Estimator(catalog, "mean", False)
    found = np.empty((1 + len(estimators), groups, SAMPLES // groups), dtype=complex)
    for index, group in enumerate(progress(dealt, "Efficiencies")):
        rows = np.array([generator.choice(group, size, replace=False) for _ in range(SAMPLES // groups)])
        turn = np.exp(2j * np.pi * generator.random(rows.shape))
        e = apply_shear(remove_shear(catalog.e[rows], g) * turn, g)
        found[:, index] = [estimator.estimate(e, rows) for estimator in (mean, *estimators)]

    spreads = np.array([[scale(part, g) for part in (method, *method)] for method in found])
    eta = {}
    for estimator, spread in zip(estimators, spreads[1:], strict=True):
        if spread.min() > 1e-12:  # otherwise most shapes are identical, and the ratio is rounding error
            whole, *parts = (spreads[0] / spread) ** 2
            error = whole * np.std(np.log(parts), ddof=1) / np.sqrt(groups)
            eta[estimator.name] = Measured(float(whole), float(error))
    return Gains(eta, size)


def after_calibration(eta: Measured, ratio: Measured) -> Measured:
    """The efficiency once both estimators are divided by their responses, which are in this ``ratio``."""
    value = eta.value * ratio.value**2
    return Measured(value, value * float(np.hypot(eta.error / eta.value, 2 * ratio.error / ratio.value)))
