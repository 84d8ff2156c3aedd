"""What shape noise alone puts into a map: the same filter, applied to randomly turned shapes."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from .._support.threads import one_blas_thread
from .._support.types import Real
from .fit import Fit, FlatCatalog, scale
from .grid import Grid

#: The share of maps of pure noise whose highest peak passes :attr:`MapNoise.threshold`.
FALSE_ALARMS = 0.05

_SEED = 1711
#: A fit stopped at this tolerance falls short of the full scatter by 1% at most.
_TOLERANCE = 1e-2
#: Pixels. The variance changes little over this width, so averaging it is worth several times more maps.
_SMOOTHING = 3
_TURNS = np.exp(2j * np.pi * np.arange(256) / 256).astype(np.complex64)


class MapNoise(NamedTuple):
    """The scatter of each pixel in some ``maps`` of noise, and the signal-to-noise that they reach."""

    error: Real
    threshold: float
    maps: int


def turned_maps(galaxies: FlatCatalog, fit: Fit, grid: Grid, count: int) -> Iterator[Real]:
    """E-mode maps of the fit's residuals, each turned at random, with the fit's own prior.

    The residuals stand for the shapes because the lensing, once turned, would count as noise. The galaxies of
    a pixel are merged into one, so the cost does not grow with their number. A pixel is at most a sixth of
    the shortest wavelength.
    """
    equations = fit.equations.in_single_precision()
    freedom: NDArray[Any] = fit.freedom.astype(np.float32)
    squares = grid.bin(galaxies.x, galaxies.y, np.abs(galaxies.weights * fit.residuals) ** 2)
    sizes = np.sqrt(squares).astype(np.float32)
    up, across = (np.exp(1j * np.outer(v, fit.waves.axis)).astype(np.complex64) for v in (grid.y, grid.x))
    rng = np.random.default_rng(_SEED)
    for _ in range(count):
        shapes = sizes * _TURNS[rng.integers(len(_TURNS), size=sizes.shape, dtype=np.uint8)]
        right = np.conj(equations.spin) * (up.conj().T @ shapes @ across.conj())
        amplitudes = scale(equations.solve(right, freedom, np.zeros_like(right), _TOLERANCE), freedom)
        image = (up @ amplitudes @ across.T).real
        yield image - image.mean()


@one_blas_thread()
def measure_noise(galaxies: FlatCatalog, fit: Fit, grid: Grid, inside: NDArray[np.bool_]) -> MapNoise:
    """The error of each pixel, and the height that noise passes ``inside`` the footprint once in 20 maps."""
    count = 200 if fit.waves.order <= 32 else 100
    maps = list(turned_maps(galaxies, fit, grid, count))
    squares = [gaussian_filter(image**2, _SMOOTHING, truncate=2.5) for image in maps]
    total = np.sum(squares, axis=0, dtype=float)
    # The real map has no part in its own error, so each of these is judged by the scatter of the others.
    highest = [
        in_sigmas(image[inside], np.sqrt((total - own)[inside] / (count - 1))).max()
        for image, own in zip(maps, squares, strict=True)
    ]
    threshold = float(np.quantile(highest, 1 - FALSE_ALARMS, method="weibull"))
    return MapNoise(np.sqrt(total / count), threshold, count)


def in_sigmas(signal: Real, error: Real) -> Real:
    """``signal / error``, or zero where shapes that are all alike leave no error."""
    return np.divide(signal, error, out=np.zeros(signal.shape), where=error > 0)
