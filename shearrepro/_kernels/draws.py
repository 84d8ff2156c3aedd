"""The loops in drawing galaxies that numpy makes slow."""

import numpy as np
from numpy.typing import NDArray

from .._support.jit import kernel
from .._support.types import Real


@kernel
def project(b: Real, c: Real, cos_theta: np.ndarray, cos_phi: np.ndarray) -> Real:
    """``|e|`` of an ellipsoid with axes 1, b, c from (θ, φ). Its twin is ``apparent_axis_ratio``."""
    moduli = np.empty(len(b))
    for i in range(len(b)):
        c2, ratio2 = c[i] ** 2, (c[i] / b[i]) ** 2
        face, cos2 = np.float64(cos_theta[i]) ** 2, np.float64(cos_phi[i]) ** 2
        j = c2 * ratio2 * (1 - face) + (c2 * cos2 + ratio2 * (1 - cos2)) * face
        k2 = (ratio2 - c2) ** 2 * (1 - cos2) * cos2 * face
        ell = c2 * (1 - cos2) + ratio2 * cos2
        # Eq. 21 for q, put into (1 − q)/(1 + q) and simplified so that round shapes lose no precision.
        moduli[i] = np.sqrt((j - ell) ** 2 + 4 * k2) / (j + ell + 2 * np.sqrt(max(j * ell - k2, 0.0)))
    return moduli


@kernel
def by_rejection(rng: np.random.Generator, mean: float, sigma: float, upper: Real) -> tuple[Real, np.ndarray]:
    """Normal deviates, redrawn until 15 in 16 lie within (0, upper]; and the places of those that do not."""
    values, left, count = np.empty(len(upper)), np.arange(len(upper)), len(upper)
    while count > len(upper) // 16:
        waiting, count = left[:count], 0
        for i in waiting:
            values[i], left[count] = mean + sigma * rng.standard_normal(), i
            count += (values[i] <= 0) | (values[i] > upper[i])
    return values, left[:count]


@kernel
def invert(cumulative: Real, guide: NDArray[np.int64], uniform: Real) -> NDArray[np.int64]:
    """``searchsorted(cumulative, uniform, "right")``, in constant time a value."""
    cells = np.empty(len(uniform), dtype=np.int64)
    for i in range(len(uniform)):
        cell = guide[int(uniform[i] * len(guide))]
        while cumulative[cell] <= uniform[i]:
            cell += 1
        cells[i] = cell
    return cells
