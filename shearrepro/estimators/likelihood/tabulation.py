"""The log-likelihood of one galaxy as a table.

The likelihood depends on ``|g|``, σ and two coordinates of the observed shape x. In terms of the residual
r = (x − g) / (1 − λ g* x), with λ falling from 1 without noise towards 0 with much, its contours are nearly
circles. So the table holds a few harmonics in the angle from g to r, as cubic splines in the other three.
"""

import threading
from functools import cache

import numpy as np
from scipy.interpolate import make_interp_spline

from ..._kernels import look_up as grid
from ..._kernels.look_up import FLOOR, HARMONICS, RADII, RADIUS_NODES, SHEARS, SIGMAS, bending
from ..._support.threads import run_blocks
from ..._support.types import Complex, Real
from . import bumps

_ANGLES = np.pi * (np.arange(HARMONICS) + 0.5) / HARMONICS
_building = threading.Lock()


def sigma_place(sigma: Real) -> Real:
    """Where each σ lies in the table, in units of its nodes."""
    return np.arcsinh(sigma / grid.SIGMA_KNEE) / grid.SIGMA_STEP


def radius_place(radius: Real) -> Real:
    """Where each ``|r|`` lies in the table, in units of its nodes."""
    return np.arcsinh(radius / grid.RADIUS_KNEE) / grid.RADIUS_STEP


def circles(gamma: float, sigma: float, angles: Real) -> tuple[Complex, Real]:
    """The shapes x whose residuals are ``RADII`` at ``angles``, and the area of x to unit area of r."""
    r, bend = RADII[:, None] * np.exp(1j * angles), bending(sigma) * gamma
    return (r + gamma) / (1 + bend * r), (1 - bend * gamma) ** 2 / np.abs(1 + bend * r) ** 4


@cache
def _bumps_at_nodes() -> np.ndarray:
    """The density of every bump at every node. It holds for all populations, so is computed once."""
    gammas = grid.SHEAR_STEP * np.arange(SHEARS)
    sigmas = grid.SIGMA_KNEE * np.sinh(grid.SIGMA_STEP * np.arange(SIGMAS))
    density = np.empty((SHEARS, SIGMAS, RADIUS_NODES, HARMONICS, bumps.COUNT))

    def fill(i: int, _: int) -> None:
        for j, sigma in enumerate(sigmas):
            density[i, j] = bumps.observed(circles(gammas[i], sigma, _ANGLES)[0], gammas[i], sigma)

    run_blocks(fill, SHEARS, 1)
    return density


@cache
def _to_spline(nodes: int, parity: int) -> Real:
    """The matrix that takes an even or odd function at 0, 1, ... to B-splines centred on −1, 0, 1, ..."""
    unit = np.eye(nodes)
    if parity < 0:
        unit[0] = 0
    curve = make_interp_spline(np.arange(1 - nodes, nodes), np.vstack([parity * unit[:0:-1], unit]))
    at = np.arange(-1, nodes + 1)
    return curve(at) - curve(at, 2) / 6


def tabulate(shares: Real) -> Real:
    """The table of the population that has these ``shares`` of the bumps."""
    with _building:
        density = _bumps_at_nodes()
    log_density = np.log((density.reshape(-1, bumps.COUNT) @ shares).reshape(density.shape[:-1]) + FLOOR)
    harmonics = log_density @ np.linalg.inv(np.cos(np.outer(np.arange(HARMONICS), _ANGLES)))
    table = np.empty((SHEARS + 2, SIGMAS + 2, RADIUS_NODES + 2, HARMONICS))
    for k in range(HARMONICS):
        splines = _to_spline(SHEARS, (-1) ** k), _to_spline(SIGMAS, 1), _to_spline(RADIUS_NODES, (-1) ** k)
        table[..., k] = np.einsum("ai,bj,ck,ijk->abc", *splines, harmonics[..., k], optimize=True)
    return table.ravel()
