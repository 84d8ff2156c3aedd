"""Triaxial ellipsoids seen in projection (Stark 1977; the paper's Sect. 4.1.2)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from .._kernels.draws import by_rejection, project
from .._support.types import Real


class Axes(NamedTuple):
    """The normal distributions of the intermediate and shortest axis, in units of the longest."""

    b: float
    b_sigma: float
    c: float
    c_sigma: float


def outline(b: ArrayLike, c: ArrayLike, theta: ArrayLike, phi: ArrayLike) -> tuple[Real, Real, Real]:
    r"""The ellipse that an ellipsoid shows on the sky (Eqs. 18 to 20).

    The ellipsoid :math:`(cx)^2 + (cy/b)^2 + z^2 = \text{constant}` has axes 1, b and c. Its outline is
    :math:`(j x'^2 + 2 k x' y' + l y'^2) / f = \text{constant}`.

    Parameters
    ----------
    b, c : arrays
        The intermediate and the shortest axis, in units of the longest.
    theta, phi : arrays
        The line of sight, in radians: its angle from the shortest axis, and its azimuth.

    Returns
    -------
    three arrays
        :math:`j/f`, :math:`k/f` and :math:`l/f`.
    """
    c2, ratio2 = np.square(c), np.square(np.divide(c, b))
    sin_t, cos_t, sin_p, cos_p = np.sin(theta), np.cos(theta), np.sin(phi), np.cos(phi)
    f = c2 * sin_t**2 * sin_p**2 + ratio2 * sin_t**2 * cos_p**2 + cos_t**2
    j = c2 * ratio2 * sin_t**2 + c2 * cos_p**2 * cos_t**2 + ratio2 * sin_p**2 * cos_t**2
    k = (ratio2 - c2) * sin_p * cos_p * cos_t
    ell = c2 * sin_p**2 + ratio2 * cos_p**2
    return j / f, k / f, ell / f


def apparent_axis_ratio(b: ArrayLike, c: ArrayLike, theta: ArrayLike, phi: ArrayLike) -> Real:
    r"""The axis ratio of that :func:`outline` (Eq. 21).

    .. math:: q^2 = \frac{j + l - \sqrt{(j - l)^2 + 4k^2}}{j + l + \sqrt{(j - l)^2 + 4k^2}}

    Parameters
    ----------
    b, c, theta, phi : arrays
        As for :func:`outline`.

    Returns
    -------
    array
        The minor axis over the major.

    Examples
    --------
    >>> apparent_axis_ratio(1.0, 0.25, [0, np.pi / 2], 0.0).round(3)  # a disk, face-on and edge-on
    array([1.  , 0.25])
    """
    j, k, ell = outline(b, c, theta, phi)
    root = np.sqrt((j - ell) ** 2 + 4 * k**2)
    return np.sqrt((j + ell - root) / (j + ell + root))


def projected(size: int, rng: np.random.Generator, axes: Axes, isotropic: bool) -> Real:
    """``|e|`` of random ellipsoids. The inclination θ is uniform, or with ``isotropic`` its cosine is.

    b comes from its normal distribution cut to (0, 1], and then c from its own cut to (0, b].
    """
    b = _truncated(rng, axes.b, axes.b_sigma, np.ones(size))
    c = _truncated(rng, axes.c, axes.c_sigma, b)
    theta, phi = rng.random((2, size), dtype=np.float32)
    quarter = np.float32(np.pi / 2)
    return project(b, c, theta if isotropic else np.cos(quarter * theta), np.cos(quarter * phi))


def _truncated(rng: np.random.Generator, mean: float, sigma: float, upper: Real) -> Real:
    """Normal deviates within (0, upper]: by rejection, and by inversion for the few that keep failing."""
    with rng.bit_generator.lock:  # numpy takes it by itself, but numba does not
        values, left = by_rejection(rng, mean, sigma, upper)
    low, high = ndtr(-mean / sigma), ndtr((upper[left] - mean) / sigma)
    values[left] = mean + sigma * ndtri(high - (high - low) * rng.random(len(left)))
    return values
