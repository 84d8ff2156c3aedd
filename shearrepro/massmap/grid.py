"""From the sky to the tangent plane, and from the plane to pixels. +x is West and +y North, in radians."""

from typing import NamedTuple

import numpy as np
from astropy.wcs import WCS

from .._support.spelling import spell
from .._support.types import Real
from ..catalog import Catalog, sky
from ..errors import InputError
from ..estimators.samples import prepare
from .fit import FlatCatalog
from .pair_power import extent

#: Degrees. At this distance from its centre the projection stretches lengths by 3%.
MAX_RADIUS = 10.0
MIN_GALAXIES = 30


def flatten(catalog: Catalog) -> tuple[tuple[float, float], FlatCatalog]:
    """The middle of the field, and the galaxies in the plane that touches the sky there."""
    if catalog.ra is None or catalog.dec is None:
        raise InputError("a map needs positions, and the catalogue has no ra and dec")
    samples = prepare(catalog.e, catalog.weight)
    if not samples.shape == np.shape(catalog.ra) == np.shape(catalog.dec) == (len(catalog),):
        raise InputError("mismatched lengths: e, ra and dec need one value for each galaxy")
    weights = np.ones(len(catalog)) if samples.weights is None else samples.weights[0]
    used = weights > 0
    ra, dec = (np.asarray(angle, dtype=float)[used] for angle in (catalog.ra, catalog.dec))
    if len(ra) < MIN_GALAXIES:
        raise InputError(f"a map needs at least {MIN_GALAXIES} galaxies; got {len(ra)}")
    if not (np.isfinite(ra).all() and np.all(np.abs(dec) <= 90)):
        raise InputError("positions must be finite, with declinations between −90° and 90°")
    if not catalog.response > 0:
        raise InputError(f"the calibration 1 + m must be positive; got {catalog.response:.4g}")

    center = _middle(ra, dec)
    x, y = (offset * sky.ARCMIN for offset in sky.project(ra, dec, center))
    if min(np.ptp(x), np.ptp(y)) < max(1e-3 * extent(x, y), 1e-9):
        raise InputError("the galaxies cover no area: they lie at one point or along one line")
    e = samples.e[0, used] * sky.plane_rotation(ra, dec, center)
    return center, FlatCatalog(x, y, e, weights[used] / weights[used].mean(), catalog.response)


def _middle(ra: Real, dec: Real) -> tuple[float, float]:
    """The middle of the rectangle round the positions, which an uneven density of galaxies does not move."""
    center = sky.centroid(ra, dec)
    if sky.separation(ra, dec, *center).max() < 60 * 60:
        x, y = ((offset.min() + offset.max()) / 2 for offset in sky.project(ra, dec, center))
        middle_ra, middle_dec = sky.deproject(x, y, center)
        center = float(middle_ra), float(middle_dec)
    radius = sky.separation(ra, dec, *center).max() / 60
    if radius > MAX_RADIUS:
        raise InputError(
            f"the field is too wide for a flat sky: it reaches {radius:.1f}° from its centre and the "
            f"limit is {MAX_RADIUS:.0f}°; map it in parts, chosen with {spell('where')}"
        )
    return center


class Grid(NamedTuple):
    """Square pixels on the plane that touches the sky at ``center``: their side and their centres."""

    center: tuple[float, float]
    pixel: float
    x: Real
    y: Real

    @property
    def wcs(self) -> WCS:
        wcs = WCS(naxis=2)
        wcs.wcs.ctype, wcs.wcs.cunit = ["RA---TAN", "DEC--TAN"], ["deg", "deg"]
        wcs.wcs.crval, wcs.wcs.crpix = self.center, [1 - self.x[0] / self.pixel, 1 - self.y[0] / self.pixel]
        wcs.wcs.cdelt = np.degrees([-self.pixel, self.pixel])
        # The default differs for a field centred exactly on the North pole.
        wcs.wcs.lonpole = 180.0
        wcs.wcs.set()
        return wcs

    def bin(self, x: Real, y: Real, values: Real | None = None) -> np.ndarray:
        """The sum of ``values``, or the number of points, in each pixel."""
        row, column = (
            np.clip(np.rint((v - axis[0]) / self.pixel).astype(int), 0, len(axis) - 1)
            for v, axis in ((y, self.y), (x, self.x))
        )
        sums = np.bincount(row * len(self.x) + column, values, self.x.size * self.y.size)
        return sums.reshape(len(self.y), -1)


def grid_over(center: tuple[float, float], x: Real, y: Real, pixels: int) -> Grid:
    """The grid that just covers the points, with ``pixels`` along its longer side."""
    pixel = extent(x, y) / pixels

    def centres(v: Real) -> Real:
        count = int(np.ceil(np.ptp(v) / pixel - 1e-6))
        return (v.min() + v.max()) / 2 + pixel * (np.arange(count) - (count - 1) / 2)

    return Grid(center, pixel, centres(x), centres(y))
