"""The density of a ring of intrinsic shapes after shear and additive noise.

A real shear γ maps the ring ``|e| = a`` onto the circle of centre c = γ (1 − a²) / (1 − γ²a²) and radius
R = a (1 − γ²) / (1 − γ²a²), and crowds its points into a Poisson kernel, whose k-th harmonic is (γa)^k.
Gaussian noise turns each harmonic into a Bessel function. With x − c = d exp(iφ) and κ = dR / σ²,

    f(x) = exp(−(d² + R²) / 2σ²) / 2πσ² · [I₀(κ) + 2 Σ (γa)^k I_k(κ) cos kφ].

Every isotropic population is a mixture of rings, so this one formula gives every likelihood.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import i0e

from .._support.jit import kernel
from .._support.types import Complex, Real

#: A ring has no density further than this many σ from its circle.
REACH = 6.5
# √(1 + κ) exp(−κ) I₀(κ) is smooth in κ / (κ + 2), so a straight line between entries is good to 1e-7.
_STEPS = 4096
_KAPPA = 2 * np.arange(_STEPS) / (_STEPS - np.arange(_STEPS))
_SCALED_I0 = np.append(np.sqrt(1 + _KAPPA) * i0e(_KAPPA), [(2 * np.pi) ** -0.5] * 2)


def ring_density(x: ArrayLike, gamma: float, sigma: float, radii: Real) -> Real:
    """The density at the points ``x`` of each ring in ``radii``, which form a new last axis.

    The shear is the real number ``gamma``, of either sign, and ``sigma`` is above zero.
    """
    points, radii = np.asarray(x, dtype=complex), np.array(radii, dtype=float)
    density = np.zeros((points.size, len(radii)))
    _fill(points.flatten(), float(gamma), float(sigma), radii, _SCALED_I0, density)
    return density.reshape(*points.shape, len(radii))


@kernel(fastmath={"contract"})
def _fill(x: Complex, gamma: float, sigma: float, radii: Real, scaled_i0: Real, density: Real) -> None:
    crowding = gamma * radii
    centres = gamma * (1 - radii**2) / (1 - crowding**2)
    sizes = radii * (1 - gamma**2) / (1 - crowding**2)
    harmonics = np.ceil(math.log(1e-6) / np.log(np.abs(crowding) + 1e-9))
    precision = 1 / sigma**2
    for i in range(len(x)):
        for j in range(len(radii)):
            u, v = x[i].real - centres[j], x[i].imag
            d = math.sqrt(u * u + v * v) + 1e-30
            if abs(d - sizes[j]) > REACH * sigma:
                continue
            kappa = d * sizes[j] * precision + 1e-30
            place = _STEPS * kappa / (kappa + 2)
            k = int(place)
            i0 = (scaled_i0[k] + (place - k) * (scaled_i0[k + 1] - scaled_i0[k])) / math.sqrt(1 + kappa)
            terms = int(min(harmonics[j], 4 + 5.5 * math.sqrt(kappa)))
            series = _series(complex(u, v) * (crowding[j] / d), kappa, terms)
            blur = math.exp(-0.5 * (d - sizes[j]) ** 2 * precision) * precision / (2 * math.pi)
            density[i, j] = blur * i0 * series


@kernel(fastmath={"contract"}, inline="always")
def _series(z: complex, kappa: float, terms: int) -> float:
    """1 + 2 Re Σ z^k I_k(κ) / I₀(κ), by the downward recurrence I_{k−1} = I_{k+1} + 2k I_k / κ."""
    above = kappa / (terms + 0.5 + math.sqrt((terms + 1.5) ** 2 - terms - 1.5 + kappa * kappa))
    bessel, total, step = 1.0, 0j, 2 / kappa
    for k in range(terms, 0, -1):
        total = z * (total + bessel)
        above, bessel = bessel, above + k * step * bessel
    return 1 + 2 * total.real / bessel
