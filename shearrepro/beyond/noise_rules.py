"""Bias and efficiency under each rule by which noise might reach a shape."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import chndtr

from .._support.types import Complex, Real, Seed, Shape
from ..ellipticity import apply_shear
from ..metrics import Measured, from_subsets
from ..noise import E_MAX, RULES, Noise, add_noise
from ..populations import draw
from ..simulation import Experiment
from ..surveys import Shapes
from .performance import Scores, score


class Setting(NamedTuple):
    """A noise rule, a noise level (``Noise.scale``), and whether the estimators get weights."""

    rule: str
    scale: float
    weighted: bool


def noise_grid(scales: Sequence[float], samples: int, *, seed: int) -> Mapping[Setting, Scores]:
    """The paper's estimators on the combined population, for every rule and level, weighted and not."""
    grid = {}
    for rule, scale, weighted in product(RULES, scales, (False, True)):
        study = Experiment(noise=Noise(rule, scale), weighted=weighted)
        grid[Setting(rule, scale, weighted)] = score(study, ["lad", "biweight", "chp"], samples, seed=seed)
    return grid


def rms_noise(scale: float) -> float:
    """The root-mean-square σ per component of the scored model at the noise level ``scale``, good to 0.2%."""
    return float(np.sqrt(np.mean(Noise(scale=scale).sigma(100_000, rng=0) ** 2)))


def peak_bias(sigma: float, g: float = 0.2, count: int = 100_000, *, seed: int) -> Measured:
    """The m of the highest point of the combined population's density, after shear and additive noise.

    That density is the mean of a Gaussian of width ``sigma`` about each sheared shape, so no noise need be
    drawn. Each galaxy enters at four position angles, which cancels most of the shape noise.
    """

    def peak(e: Complex) -> float:
        def depth(x: float) -> float:
            return -float(np.mean(np.exp(-((e.real - x) ** 2 + e.imag**2) / (2 * sigma**2))))

        return minimize_scalar(depth, bounds=(g - sigma, g + sigma), options={"xatol": 1e-7}).x / g - 1

    return from_subsets(peak, apply_shear(draw("combined", (count, 1), rng=seed) * 1j ** np.arange(4), g))


def mixed_peak_bias(noise: Noise, g: float = 0.2, count: int = 150_000, *, seed: int) -> Measured:
    """As :func:`peak_bias`, for a ``"composed"`` or ``"bounded"`` model in which each galaxy has its own σ.

    No σ is taken below 0.01, which is the resolution at which the peak is sought.
    """
    rng = np.random.default_rng(seed)
    e = apply_shear(draw("combined", (count, 1), rng=rng) * 1j ** np.arange(4), g)
    sigma = np.maximum(noise.sigma((count, 1), rng=rng), 0.01)
    height = np.ones(e.shape) / sigma**2
    if noise.rule == "bounded":  # over the chance to land within the bound; a small σ reaches g from inside
        wide = np.broadcast_to(sigma, e.shape)[sigma[:, 0] > 0.1]
        height[sigma[:, 0] > 0.1] /= chndtr((E_MAX / wide) ** 2, 2, np.abs(e[sigma[:, 0] > 0.1] / wide) ** 2)

    def peak(e: Complex, sigma: Real, height: Real) -> float:
        def depth(x: float) -> float:
            n, stretch = x - e, 1.0
            if noise.rule == "composed":  # the noise that carries e to x, and the Jacobian of that map
                shrink = 1 - np.abs(x * e) ** 2
                n = (n + x * e * n.conj()) / shrink
                stretch = np.abs(1 + n.conj() * e) ** 2 / shrink
            return -float(np.mean(height * stretch * np.exp(-(np.abs(n / sigma) ** 2) / 2)))

        return minimize_scalar(depth, bounds=(g - 0.02, g + 0.02), options={"xatol": 1e-6}).x / g - 1

    return from_subsets(peak, e, sigma, height)


@dataclass
class MeasuredShapes(Shapes):
    """A population that holds its noise before it is sheared, as a resampled catalogue does."""

    population: str
    noise: Noise
    chance = None

    @property
    def squares(self) -> Real:
        return np.abs(self.draw(100_000, rng=0)[0]) ** 2

    def draw(self, shape: Shape, *, rng: Seed = None) -> tuple[Complex, Real]:
        generator = np.random.default_rng(rng)
        e, sigma = draw(self.population, shape, rng=generator), self.noise.sigma(shape, rng=generator)
        return add_noise(e, sigma, self.noise.rule, rng=generator), self.draw_weights(shape)

    def draw_weights(self, shape: Shape, *, rng: Seed = None) -> Real:
        return np.ones(shape)
