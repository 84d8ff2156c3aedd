"""Two faults of real catalogues, put into the measured galaxies: a constant offset, and stars."""

from typing import NamedTuple

import numpy as np

from ...catalog.measuring.reweighting import shape_weight
from ...estimators import estimate
from .observing import Galaxies
from .scoring import UNIT_NOISE, Outcome, contenders, outcomes, weights

OFFSET = 0.002


def offset_gain(galaxies: Galaxies, core: float) -> dict[str, float]:
    """The false shear that a small constant added to every shape gives each estimator, over the mean's.

    Both are metacalibrated.
    """
    versions = [1, 1, 2, 3]  # noshear, to be offset either way, then 1p and 1m
    e = galaxies.e[versions] + np.reshape([OFFSET, -OFFSET, 0, 0], (4, 1, 1))
    shift = {}
    for name, run in contenders(e, weights(galaxies)[versions], core).items():
        up, down, plus, minus = estimate(e, *run).real.mean(axis=1)
        shift[name] = float((up - down) / (plus - minus))
    return {name: each / shift["mean"] for name, each in shift.items()}


class Stars(NamedTuple):
    """The stars' share of the weight that ``reweight`` gives, and every estimator's results with them."""

    weight: float
    outcomes: dict[str, Outcome]


def with_stars(galaxies: Galaxies, share: float, core: float, *, seed: int) -> Stars:
    """Turn a random ``share`` of the galaxies into stars.

    A star's measured shape is the noise of a round galaxy of its signal-to-noise, and no shear moves it.
    """
    rng, count = np.random.default_rng(seed), len(galaxies.snr)
    star = rng.permutation(count) < share * count
    snr = galaxies.measured_snr[[0, 1, 1, 1], :1]
    noise = rng.standard_normal(2 * count).view(complex) * UNIT_NOISE / snr
    e, measured = np.where(star, noise, galaxies.e), np.where(star, snr, galaxies.measured_snr)
    mixed = galaxies._replace(e=e, measured_snr=measured)
    weight = (weights(mixed) * shape_weight(mixed.e, core))[1, 0]
    return Stars(float(np.average(star, weights=weight)), outcomes(mixed, core=core))
