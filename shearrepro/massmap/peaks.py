"""Where a field has galaxies, and the separate peaks that its map of signal-to-noise has there."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt, gaussian_filter, label, maximum_filter

from .._support.types import Real

#: A disc that should hold this many galaxies, and is empty, is no chance gap.
_MISSING = 12
#: Pixels. The map cannot resolve a smaller gap.
_LEAST_RADIUS = 1.5


def footprint(counts: NDArray[np.integer]) -> NDArray[np.bool_]:
    """The pixels that no large empty disc covers, given the number of galaxies in each."""
    # The kernel holds some 50 galaxies. The sparsest tenth of them sets the disc, so that the shallow
    # outskirts of a deep field count as covered.
    density = gaussian_filter(counts.astype(float), np.sqrt(4 / counts.mean()))
    sparse = np.quantile(np.repeat(density.ravel(), counts.ravel()), 0.1)
    radius = max(np.sqrt(_MISSING / (np.pi * sparse)), _LEAST_RADIUS)
    border = int(radius) + 2
    centres = distance_transform_edt(np.pad(counts == 0, border, constant_values=True)) > radius
    # A margin of one pixel closes the notches between the outermost galaxies.
    return np.asarray(distance_transform_edt(~centres) > radius - 1)[border:-border, border:-border]


#: Noise puts bumps on the slopes of a real peak, and they share its height. So a peak counts only if every
#: path from it to a higher one descends by this many sigma.
PROMINENCE = 3.0


def find_peaks(kappa: Real, snr: Real, inside: NDArray[np.bool_], threshold: float) -> list[tuple[int, int]]:
    """The row and column of each separate peak above ``threshold``, the highest signal-to-noise first.

    Peaks lie ``inside`` the footprint. Paths may leave it, so a gap across a cluster does not split it.
    """
    heights = np.where(inside, snr, -np.inf)
    peaks = []
    for top in map(tuple, np.argwhere((heights == maximum_filter(heights, 3)) & (heights > threshold))):
        if heights[_joined(snr > snr[top] - PROMINENCE, top)].max() == snr[top]:
            # The top of the signal-to-noise leans towards small errors, so κ says where on the summit it is.
            summit = _joined(snr > max(snr[top] - 1, threshold), top) & inside
            row, column = np.argwhere(summit)[kappa[summit].argmax()]
            peaks.append((int(row), int(column)))
    return sorted(peaks, key=lambda pixel: -snr[pixel])


def _joined(mask: NDArray[np.bool_], pixel: tuple[int, ...]) -> NDArray[np.bool_]:
    """The part of ``mask`` that is connected to ``pixel``."""
    parts, _ = label(mask, np.ones((3, 3)))
    return np.asarray(parts == parts[pixel])
