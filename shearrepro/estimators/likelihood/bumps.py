"""The smooth bumps in ``|e|`` from which a learned population is built, and how they look when observed."""

from functools import lru_cache

import numpy as np
from scipy.interpolate import BSpline

from ..._kernels.ring_series import ring_density
from ..._support.types import Complex, Real

#: Cubic B-splines, evenly spaced in arsinh(``|e|`` / KNEE): 0.018 apart at the centre and 0.04 at the rim.
COUNT = 40
KNEE = 0.5
_STEP = float(np.arcsinh(1 / KNEE)) / (COUNT + 1)
_SPLINE = BSpline.basis_element(np.arange(-2.0, 3.0), extrapolate=False)

CENTRES = KNEE * np.sinh(_STEP * np.arange(COUNT))


def _heights(radius: Real) -> Real:
    """The bumps at ``radius``. Each is mirrored in zero, so that they sum to 1 and are smooth there."""
    place, knots = np.arcsinh(radius / KNEE)[..., None] / _STEP, np.arange(COUNT)
    heights = np.nan_to_num(_SPLINE(place - knots))
    heights[..., 1] += np.nan_to_num(_SPLINE(place[..., 0] + 1))
    return heights


@lru_cache(maxsize=64)
def _rings(per_bump: int) -> tuple[Real, Real]:
    """Rings at Gauss–Legendre nodes between the knots, and the area of each bump that each stands for."""
    nodes, shares = np.polynomial.legendre.leggauss(per_bump)
    place = _STEP * (np.arange(COUNT + 1)[:, None] + (nodes + 1) / 2).ravel()
    radii = KNEE * np.sinh(place)
    areas = np.pi * radii * KNEE * np.cosh(place) * _STEP * np.tile(shares, COUNT + 1)
    return radii, areas[:, None] * _heights(radii)


AREAS = _rings(6)[1].sum(axis=0)
#: Of one component.
VARIANCES = _rings(6)[0] ** 2 @ _rings(6)[1] / (2 * AREAS)


def intrinsic(radius: Real) -> Real:
    """Each bump's density in the plane at ``radius``, along a new last axis. Each integrates to 1."""
    return _heights(radius) / AREAS


def observed(x: Complex, gamma: float, sigma: float) -> Real:
    """Each bump's density at ``x``, along a new last axis, after a real shear and noise."""
    if sigma < 0.002:
        stretch = np.abs(1 - gamma * x) + 1e-12
        return intrinsic(np.abs(x - gamma) / stretch) * ((1 - gamma**2) ** 2 / stretch**4)[..., None]
    # Rings must lie closer than the noise is wide, also on the side where the shear pulls them apart.
    radii, areas = _rings(max(2, int(np.ceil(0.04 * (1 + 2 * gamma) / sigma))))
    return ring_density(x, gamma, sigma, radii) @ (areas / areas.sum(axis=0))
