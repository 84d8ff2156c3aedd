"""Draw galaxies with GalSim, and bring their stamps to Fourier space, as they are or sheared again.

Lengths are in arcseconds, and the noise of a pixel is 1. GalSim is imported only when it is needed.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..._support.types import Complex, Real

PIXEL, SIDE = 0.2, 40
SEEING, HALF_LIGHT_RADIUS = 0.7, 0.4
#: The shear of metacalibration.
STEP = 0.01


def _wave_vectors(limit: float = 9.0) -> Complex:
    """kx + i ky of a stamp's modes, one of each conjugate pair, out to where the PSF leaves no signal."""
    axis = 2 * np.pi * np.fft.fftfreq(SIDE, PIXEL)
    k = (axis + 1j * axis[:, None]).ravel()
    return k[(np.abs(k) < limit) & ((k.imag > 0) | ((k.imag == 0) & (k.real > 0)))]


K = _wave_vectors()


class Optics(NamedTuple):
    """The PSF's e₁, and whether metacalibration puts back a round PSF in place of a wider copy."""

    e: float = 0
    rounded: bool = False

    def turned(self) -> "Optics":
        """The same, through 90°."""
        return self._replace(e=-self.e)


ROUND_PSF = Optics()


@cache
def psf(e: float = 0) -> Any:
    """The PSF as a GalSim object, without the pixel."""
    import galsim

    moffat = galsim.Moffat(beta=3.5, fwhm=SEEING)
    return moffat.shear(g1=e) if e else moffat


def _render(e: complex, offset: complex = 0, optics: Optics = ROUND_PSF) -> Real:
    import galsim

    galaxy = galsim.Exponential(half_light_radius=HALF_LIGHT_RADIUS).shear(g1=e.real, g2=e.imag)
    stamp = {"nx": SIDE, "ny": SIDE, "scale": PIXEL, "offset": (offset.real, offset.imag)}
    return galsim.Convolve(galaxy, psf(optics.e)).drawImage(**stamp, dtype=float).array


def stamps(e: Complex, snr: Real, offset: Complex, optics: Optics = ROUND_PSF) -> Real:
    """Exponential galaxies without noise, ``offset`` pixels from the centre.

    The flux is that which gives a round galaxy the signal-to-noise ``snr``, so it does not depend on shape.
    """
    flux = snr / np.linalg.norm(_render(0j))
    return np.array([f * _render(shape, at, optics) for shape, f, at in zip(e, flux, offset, strict=True)])


def _blur(k: Complex, e: float) -> Real:
    """The transform of the PSF and the pixel."""
    seeing = np.array([psf(e).kValue(one.real, one.imag).real for one in k])
    return seeing * np.sinc(k.real * PIXEL / (2 * np.pi)) * np.sinc(k.imag * PIXEL / (2 * np.pi))


@cache
def blur(*, widened: bool, optics: Optics = ROUND_PSF) -> Real:
    """What multiplies a galaxy's modes: the PSF and the pixel, or metacalibration's slightly wider copy."""
    k = K * (1 + 2 * STEP * widened)
    if widened and optics.rounded:
        # As wide as the PSF's long axis, so that no mode is amplified.
        return _blur(k * (1 + abs(optics.e)) / np.sqrt(1 - optics.e**2), 0)
    return _blur(k, optics.e)


@cache
def _operator(shear: float | None, optics: Optics) -> Real:
    """The matrix from pixels to modes. Given a shear, it deconvolves, shears and reconvolves on the way.

    Shearing an image reads its transform at sheared wave vectors, and a sum over pixels gives that exactly.
    """
    k, gain = K, np.ones(len(K))
    if shear is not None:
        k = (K + shear * K.conj()) / np.sqrt(1 - shear**2)
        gain = blur(widened=True, optics=optics) / _blur(k, optics.e)
    axis = PIXEL * (np.arange(SIDE) - (SIDE - 1) / 2)
    x = (axis + 1j * axis[:, None]).reshape(-1, 1)
    return (gain * np.sqrt(2) / SIDE * np.exp(-1j * (x * k.conj()).real)).view(float)


def modes(images: Real, shear: float | None = None, optics: Optics = ROUND_PSF) -> Complex:
    """The modes of each stamp, with a noise of 1 in each part; sheared again if ``shear`` is given."""
    return (images.reshape(len(images), -1) @ _operator(shear, optics)).view(complex)


def sheared_modes(images: Real, blank: Real, shear: float, optics: Optics = ROUND_PSF) -> Complex:
    """One version of metacalibration, scaled so that its noise is again about 1.

    Shearing an image shears its noise, which the sky does not. ``blank`` holds stamps of noise alone: sheared
    the other way and added, they cancel that to first order, and double the variance. Taking out an
    elliptical PSF also gives the noise a direction, so the blank's PSF is turned through 90°.
    """
    return (modes(images, shear, optics) + modes(blank, -shear, optics.turned())) / np.sqrt(2)
