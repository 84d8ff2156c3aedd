"""The numbers behind the two interactive figures. The browser only draws them."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support.types import Complex, Real, Seed
from ..ellipticity import apply_shear, remove_shear
from ..estimators import estimate
from ..estimators.chp import hull_layers
from ..methods import PAPER_METHODS
from ..metrics import Measured, bias, efficiency, scale
from ..noise import Noise
from ..populations import POPULATIONS, draw
from ..simulation import Experiment, simulate
from .style import look

#: The settings that the controls offer.
SHEARS = tuple(round(0.05 * step, 2) for step in range(13))
SIZES = (10, 30, 100, 300)
NOISES = {"None": None, "Composed like a shear": Noise(), "Added": Noise("additive")}
#: Centres of the bins of e1.
BINS = np.linspace(-1, 1, 161)
#: Galaxies in a histogram, samples behind an efficiency, and how many of each are drawn as points.
GALAXIES, SAMPLES = 200_000, 1600
GALAXIES_SHOWN, SAMPLES_SHOWN = 1200, 250


class Sheared(NamedTuple):
    """One population under one shear along e1."""

    shear: float
    #: A few of the galaxies, the same ones at every shear.
    points: Complex
    #: The distribution of e1 at ``BINS``, and three of its centres. LAD is not de-sheared.
    density: Real
    peak: float
    mean: float
    lad: float


class Spread(NamedTuple):
    """How one estimator fared on many samples."""

    #: A few of its estimates, de-sheared by the true shear so that the truth is at zero.
    misses: Complex
    #: The radius that holds 68.3% of all of them.
    radius: float
    efficiency: Measured
    bias: Measured


class Contest(NamedTuple):
    """The paper's four estimators on one experiment, and the hulls of one more of its samples."""

    experiment: Experiment
    spreads: dict[str, Spread]
    layers: list[Complex]
    #: What hull peeling makes of that sample, without de-shearing.
    centre: complex


def shear_population(population: str, shears: Sequence[float], *, rng: Seed) -> list[Sheared]:
    """Apply each of ``shears`` to the same galaxies."""
    intrinsic = draw(population, GALAXIES, rng=rng)
    # Turning the galaxies by the golden angle, in order of elongation, takes most noise out of the histogram.
    even = np.sort(np.abs(intrinsic)) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * np.arange(GALAXIES))
    reach = 1 + (BINS[1] - BINS[0]) / 2
    frames = []
    for g in shears:
        e = apply_shear(even, g)
        density = np.histogram(e.real, len(BINS), (-reach, reach), density=True)[0]
        centres = (float(estimate(e, method, deshear=False).real) for method in ("mean", "lad"))
        points = apply_shear(intrinsic[:GALAXIES_SHOWN], g)
        frames.append(Sheared(g, points, density, float(BINS[density.argmax()]), *centres))
    return frames


def run_trial(experiment: Experiment, *, seed: int) -> Contest:
    """Estimate the shear of many samples with each estimator, and peel one."""
    g, results = experiment.shear, simulate(experiment, PAPER_METHODS, SAMPLES, seed=seed)
    spreads = {
        method: Spread(
            remove_shear(estimates[:SAMPLES_SHOWN], g),
            scale(estimates, g),
            efficiency(estimates, results["mean"], g),
            bias(estimates, g),
        )
        for method, estimates in results.items()
    }
    sample = experiment.observe(1, rng=seed).e[0]
    layers = [np.asarray(layer, dtype=complex) for layer in hull_layers(sample)]
    return Contest(experiment, spreads, layers, complex(estimate(sample, "chp", deshear=False)))


def _xy(points: ArrayLike) -> dict[str, list[float]]:
    rounded = np.round(np.atleast_1d(np.asarray(points, dtype=complex)), 3)
    return {"x": rounded.real.tolist(), "y": rounded.imag.tolist()}


def _pack_frame(frame: Sheared) -> dict[str, Any]:
    return {**frame._asdict(), "points": _xy(frame.points), "density": frame.density.round(3).tolist()}


def _pack_trial(trial: Contest) -> dict[str, Any]:
    spreads = {
        method: {
            "misses": _xy(spread.misses),
            "radius": spread.radius,
            "efficiency": "1" if method == "mean" else str(spread.efficiency),
            "bias": str(spread.bias),
        }
        for method, spread in trial.spreads.items()
    }
    hulls = {"layers": [_xy(layer) for layer in trial.layers], "centre": _xy(trial.centre)}
    return {"shear": trial.experiment.shear, "spreads": spreads, **hulls}


def for_browser(seed: int) -> dict[str, Any]:
    """Both figures at every setting of their controls, as plain lists and dictionaries."""
    looks = {m: look(m)._asdict() for m in PAPER_METHODS}
    frames = {name: list(map(_pack_frame, shear_population(name, SHEARS, rng=seed))) for name in POPULATIONS}
    trials = {
        f"{name}/{noise}/{n}": _pack_trial(run_trial(Experiment(name, n, noise=NOISES[noise]), seed=seed))
        for name, noise, n in product(POPULATIONS, NOISES, SIZES)
    }
    labels = {name: population.label for name, population in POPULATIONS.items()}
    controls = {"populations": labels, "methods": looks, "noises": list(NOISES), "sizes": SIZES}
    return controls | {"bins": BINS.round(4).tolist(), "frames": frames, "trials": trials}
