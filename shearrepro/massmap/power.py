"""Band powers of the convergence, with the noise subtracted and the mask deconvolved."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from .._support.types import Complex, Real
from .fit import Fit, FlatCatalog
from .pair_power import Bands, extent
from .transforms import Waves

#: The errors come from this many simulated fields, always the same, and so are good to about 5%.
_SIMULATIONS, _SEED = 200, 1711
_BAND_RATIO = 1.7


class BandPowers(NamedTuple):
    """The E- and B-mode power spectra C_ℓ of the convergence, in steradians, with their errors.

    Band i runs from ``edges[i]`` to ``edges[i + 1]``, and is quoted at its mean multipole ``ell[i]``.
    ``noise`` is the white spectrum of the shape noise, which has been subtracted. The errors hold that noise
    and the sample variance of a Gaussian field. ``covariance`` is that of the E-mode bands.

    The bands run from one cycle across the field to the finest mode, each about 1.7 times the last, and take
    the spectrum to fall as 1/ℓ within a band. The values come from pairs of distinct galaxies, with the
    mask's mixing undone, and can be negative. For LAD each shape is replaced by the fitted shear plus that
    galaxy's pull on the fit. The errors are the scatter of 200 simulated fields, and are themselves uncertain
    by 5% or more.
    """

    ell: Real
    edges: Real
    e_mode: Real
    e_error: Real
    b_mode: Real
    b_error: Real
    noise: float
    covariance: Real


def power_bands(galaxies: FlatCatalog, highest: float) -> Bands:
    """Bands from one cycle across the field up to the multipole ``highest``."""
    side = extent(galaxies.x, galaxies.y)
    lowest = 2 * np.pi / side
    highest = max(highest, 2 * lowest)
    # In a box twice the field no pair of galaxies wraps round. Waves beyond the last band catch its leakage.
    box = 2.05 * side
    order = int(1.5 * highest * box / (2 * np.pi))
    while fft.next_fast_len(2 * order + 1) != 2 * order + 1:
        order += 1
    count = round(np.log(highest / lowest) / np.log(_BAND_RATIO))
    edges = np.geomspace(lowest, highest, count + 1)
    return Bands(Waves(box, order), edges, galaxies.x, galaxies.y, galaxies.weights)


def deconvolve(bands: Bands, measured: Real) -> Real:
    """Undo the mixing of ``measured``, shape (..., 2, bands), and drop the bands that only catch leakage."""
    flat = measured.reshape(*measured.shape[:-2], -1)
    return (flat @ np.linalg.pinv(bands.mixing).T).reshape(measured.shape)[..., 2:-1]


def measure_power(galaxies: FlatCatalog, fit: Fit, *, scale: float = 1.0) -> BandPowers:
    """The band powers of the shear that ``fit`` measured at each galaxy, times ``scale``."""
    bands = power_bands(galaxies, fit.waves.axis[-1])
    e_mode, b_mode = scale * deconvolve(bands, bands.measure(fit.shear))
    simulated = scale * deconvolve(bands, _simulate(bands, fit))
    e_error, b_error = simulated.std(axis=0, ddof=1)
    white = bands.expected(np.ones_like(bands.template)).sum(axis=0)[1:-1].mean()
    covariance = np.atleast_2d(np.cov(simulated[:, 0], rowvar=False))
    noise = float(scale * bands.noise(fit.shear) / white)
    return BandPowers(bands.ell[2:-1], bands.edges, e_mode, e_error, b_mode, b_error, noise, covariance)


def _simulate(bands: Bands, fit: Fit) -> Real:
    """What ``bands`` measures in Gaussian fields with the fit's smooth spectra and the catalogue's noise.

    Only the scatter is wanted, so the galaxies are merged into the cells of a plain FFT.
    """
    waves, side = bands.waves, bands.waves.side
    row, column = (np.rint(v / waves.box * side).astype(int) % side for v in (bands.y, bands.x))
    cells, member = np.unique(row * side + column, return_inverse=True)
    weight = np.bincount(member, bands.weights)
    uniform = np.average(fit.shear, weights=bands.weights)
    variances = fit.prior.variances(waves) * (waves.ell > 0)
    # The scatter of the shapes holds the signal too, which the simulated field supplies.
    scatter = np.abs(fit.shear - uniform) ** 2
    share = max(1 - variances.sum() / max(np.average(scatter, weights=bands.weights**2), 1e-300), 0.0)
    noise = np.sqrt(share * np.bincount(member, bands.weights**2 * scatter) / 2)
    # A cell of one galaxy holds only a self-pair, and a full cell almost none.
    self_pairs = np.sqrt(1 - np.sqrt(np.maximum(1 - np.bincount(member, bands.weights**2) / weight**2, 0)))
    e_width, b_width = np.sqrt(variances)
    direct, mirrored = (fft.ifftshift(waves.spin * w / 2) for w in (e_width + b_width, e_width - b_width))
    rng = np.random.default_rng(_SEED)

    def normal(size: int) -> Complex:
        return rng.standard_normal(2 * size).view(complex)

    def once() -> Real:
        white = normal(side**2).reshape(side, side)
        amplitudes = direct * fft.ifftshift(white) + mirrored * fft.ifftshift(np.conj(white[::-1, ::-1]))
        field = uniform + fft.ifft2(amplitudes, norm="forward").flat[cells]
        shapes = weight * field + noise * normal(len(cells))
        grid = np.zeros((side, side), complex)
        grid.flat[cells] = shapes
        return bands.power(fft.fftshift(fft.fft2(grid)), self_pairs * shapes)

    return np.array([once() for _ in range(_SIMULATIONS)])
