"""The Cramér–Rao bound on the shear, for a known population under additive Gaussian noise.

One galaxy carries the Fisher information I_ab = ∫ ∂_a f ∂_b f / f d²x, where f is the density of observed
shapes, and no unbiased estimate from N galaxies has a covariance below (N I)⁻¹. The population enters as a
histogram of two million drawn ``|e|``, each bin a ring whose observed density is known in closed form.

Without noise and at small shear, a population of density p(a) in the plane, at a = ``|e|``, has

    I = π ∫ [(1 − a²) p′/p − 4a]² p a da.

If P(``|e|`` < a) ∝ a^α, the integrand goes as a^(α − 3) near the centre, so every cusp (α < 2) makes it
diverge, as does a sharp edge. Noise cuts the integral off near a = σ, which leaves I ∝ σ^(α − 2). The best
error can then fall faster than 1/√N.

- Uniform q has α = 1, and an edge at a = 2/3.
- An ellipsoid looks round when it is nearly axisymmetric (1 − b ≲ a) and nearly face-on (θ² ≲ a). With views
  uniform in θ, as the paper has them, the chance of both goes as a √a, so α = 3/2.
- With isotropic views α = 2 but for a logarithm, p ∝ ln(1/a), and the integral diverges as ln ln(1/a).
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.integrate import quad
from scipy.interpolate import CubicSpline
from scipy.special import roots_legendre

from .._kernels.ring_series import ring_density
from .._support.types import Real
from ..errors import InputError
from ..estimators.likelihood.tabulation import bending
from ..metrics import Measured
from ..noise import Noise
from ..populations import draw

#: Below this noise the histogram is too coarse, and above this shear the grid of shapes is.
SMALLEST_SIGMA, LARGEST_SHEAR = 0.005, 0.5

_GROUPS, _GROUP_SIZE, _BINS = 20, 100_000, 2000
_RADII = np.linspace(0, 1, _BINS + 1)


class Bound(NamedTuple):
    """The least variance of one component of an unbiased estimate, times the number of galaxies.

    ``efficiency`` is the variance of the inverse-variance mean over that least one: the largest possible η.
    """

    variance: Measured
    efficiency: Measured


def cramer_rao(populations: Sequence[str], noise: Noise, shear: float, *, seed: int) -> dict[str, Bound]:
    """The bound for each population, for an estimator that knows each galaxy's σ.

    The errors are those of the drawn shapes and σ. A jackknife gives them, and removes the false information
    that the roughness of a histogram adds.

    >>> bounds = cramer_rao(["gaussian"], Noise("additive", scale=0, floor=0.1), 0.2, seed=1)
    >>> round(bounds["gaussian"].efficiency.value, 1)
    1.0
    """
    if noise.rule != "additive":
        raise InputError(f"the bound is computed for additive noise; got {noise.rule!r}")
    if abs(shear) > LARGEST_SHEAR:
        raise InputError(f"the bound is computed for |g| up to {LARGEST_SHEAR}; got {abs(shear):.4g}")
    sigma, gamma = noise.sigma((_GROUPS, _GROUP_SIZE), rng=[seed, 0]), abs(shear)
    if sigma.min() < SMALLEST_SIGMA:
        raise InputError(f"the bound needs noise of at least {SMALLEST_SIGMA}: without, it may be infinite")
    masses = np.vstack([_jackknife_masses(name, seed) for name in populations])
    shape_variance = masses @ (_RADII**2 / (1 - (gamma * _RADII) ** 2)) * (1 - gamma**2) ** 2 / 2

    levels, shares = _quadrature(sigma)
    shares = np.tile(shares, (len(populations), 1)).T
    fisher = sum(w * information(masses, level, gamma) for level, w in zip(levels, shares, strict=True))
    least = np.mean(1 / fisher, axis=0)
    of_mean = 1 / np.sum(shares / (shape_variance + levels[:, None] ** 2), axis=0)
    by_population = zip(populations, *np.reshape([least, of_mean], (2, len(populations), -1)), strict=True)
    return {name: Bound(_jackknife(low), _jackknife(mean / low)) for name, low, mean in by_population}


def information(masses: Real, sigma: float, gamma: float) -> Real:
    """I₁₁ and I₂₂ at the real shear ``gamma``, for each row of ``masses`` on even rings from 0 to 1."""
    every = max(k for k in (1, 2, 4, 5, 10, 20) if k == 1 or k / (masses.shape[1] - 1) <= sigma / 10)
    fine = np.linspace(0, 1, masses.shape[1])
    radii = fine[::every]
    if every > 1:
        masses = masses @ np.maximum(0, 1 - np.abs(fine[:, None] - radii) / radii[1])

    # Integrate over circles that follow the sheared rings, so that a few angles are enough.
    bend, reach = bending(sigma) * gamma, 1 + 6 * sigma
    limit = max((reach - gamma) / (1 - bend * reach), (reach + gamma) / (1 + bend * reach))
    nodes, weights = roots_legendre(int(max(40, 2 * limit / sigma)))
    radius, steps = limit * (nodes[:, None] + 1) / 2, 4 + int(40 * gamma**2)
    r = radius * np.exp(1j * np.pi * (np.arange(steps) + 0.5) / steps)
    x = ((r + gamma) / (1 + bend * r)).ravel()
    stretch = (1 - bend * gamma) ** 2 / np.abs(1 + bend * r) ** 4
    area = np.pi * limit / steps * radius * weights[:, None] * stretch

    def density(g: complex) -> Real:
        return ring_density(x * np.exp(-1j * np.angle(g)), abs(g), sigma, radii) @ masses.T

    def along(step: complex) -> Real:
        ahead, behind = density(gamma + step), density(gamma - step)
        return area.ravel() @ ((ahead - behind) ** 2 / (ahead + behind + 1e-12)) / (2 * abs(step) ** 2)

    return np.array([along(sigma / 30), along(1j * sigma / 30)])


def gaussian_limit(width: float = 0.25) -> float:
    """The largest possible η for the Gaussian population without noise, at small shear.

    A galaxy's pull has the modulus a (1 − a²) / width² + 4a, where a = ``|e|``. The limit is a little
    above 1 because a shear also skews the distribution, and the skew carries information.

    >>> round(gaussian_limit(0.01), 4)
    1.0
    """

    def integral(power: int, order: int) -> float:
        def integrand(a: float) -> float:
            return a ** (1 + power) * ((1 - a * a) / width**2 + 4) ** order * np.exp(-0.5 * (a / width) ** 2)

        return quad(integrand, 0, min(1, 12 * width))[0]

    return integral(2, 2) * integral(2, 0) / (4 * integral(0, 0) ** 2)


def central_slope(population: str, *, seed: int) -> Measured:
    """α in P(``|e|`` < a) ∝ a^α, between a = 0.004 and 0.016. A smooth centre has α = 2."""
    inside = np.clip(0.5 + (np.array([[0.004], [0.016]]) - _RADII) * _BINS, 0, 1)
    inner, outer = inside @ _jackknife_masses(population, seed).T
    return _jackknife(np.log(outer / inner) / np.log(4))


@lru_cache(maxsize=16)
def _jackknife_masses(population: str, seed: int) -> Real:
    """The share of each ring, in the rows of :func:`_leave_one_out`."""
    groups = np.empty((_GROUPS, _BINS + 1))
    for i in range(_GROUPS):
        place = np.minimum(np.abs(draw(population, _GROUP_SIZE, rng=[seed, 1, i])), 1 - 1e-12) * _BINS
        ring, part = place.astype(np.intp), place % 1
        groups[i] = np.bincount(ring, 1 - part, _BINS + 1) + np.bincount(ring + 1, part, _BINS + 1)
    return _leave_one_out(groups)


def _leave_one_out(groups: Real) -> Real:
    """Normalised histograms: in the first row of all the groups, in the others with one group left out."""
    counts = np.vstack([groups.sum(axis=0), groups.sum(axis=0) - groups])
    return counts / counts.sum(axis=1, keepdims=True)


def _jackknife(values: Real) -> Measured:
    whole, parts = values[0], values[1:]
    value = whole - (_GROUPS - 1) * (parts.mean() - whole)
    return Measured(float(value), float(parts.std() * np.sqrt(_GROUPS - 1)))


def _quadrature(sigma: Real) -> tuple[Real, Real]:
    """A few levels of noise, and rows of shares that average a smooth function as ``sigma`` would."""
    low, high = sigma.min(), sigma.max()
    if high < 1.001 * low:
        return np.array([sigma.mean()]), np.ones((_GROUPS + 1, 1))
    levels = np.geomspace(low, high, 3 + int(3 * np.log(high / low)))
    span = np.log(low), np.log(high)
    counts = np.array([np.histogram(np.log(group), _BINS, span)[0] for group in sigma])
    centres = np.linspace(*span, 2 * _BINS + 1)[1::2]
    return levels, _leave_one_out(counts) @ CubicSpline(np.log(levels), np.eye(len(levels)))(centres)
