"""A finished map."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from astropy.table import Table
from astropy.wcs import WCS
from numpy.typing import NDArray

from .._support.output import atomic_path
from .._support.types import Real
from ..catalog import sky
from ..catalog.measuring.injection import BIAS_LIMIT
from .fit import Fit, FlatCatalog
from .fits_file import extensions
from .grid import Grid
from .noise_maps import MapNoise, in_sigmas, measure_noise
from .peaks import find_peaks, footprint
from .power import BandPowers, measure_power


class Peak(NamedTuple):
    """The highest pixel of a map: its position in degrees, and its convergence."""

    ra: float
    dec: float
    kappa: float


class Feature(NamedTuple):
    """A pixel of a map: its position in degrees, its convergence and error, and its signal-to-noise."""

    ra: float
    dec: float
    kappa: float
    error: float
    snr: float


@dataclass(frozen=True, eq=False)
class MassMap:
    """What :func:`mass_map` returns.

    ``kappa_e`` and ``kappa_b`` are the E- and B-mode convergence, indexed [row, column], with North up and
    East to the left. ``significance`` is the whole field's E-mode power, in standard deviations of pure
    noise; it grows as the square of the signal, so quote a peak's ``snr`` instead.
    The B-mode is fitted to what the E-mode leaves, under the wider of their two priors. It gauges noise and
    systematic errors, but not what the smoothing has removed.
    ``hint`` says what to try if the shapes seem to follow another sign convention, and is otherwise None.
    ``hint_options`` has the flips to add (True) or to drop (None).
    ``modes``, ``method``, ``mean_kappa`` and ``reduced`` are the settings of the fit.
    """

    kappa_e: Real = field(repr=False)
    kappa_b: Real = field(repr=False)
    modes: int
    method: str
    mean_kappa: float
    reduced: bool
    significance: float
    hint: str | None
    _grid: Grid = field(repr=False)
    _galaxies: FlatCatalog = field(repr=False)
    _fit: Fit = field(repr=False)
    _provenance: Mapping[str, Any] = field(repr=False)
    hint_options: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @property
    def wcs(self) -> WCS:
        """The images' world coordinate system."""
        return self._grid.wcs

    @property
    def pixel(self) -> float:
        """The side of a pixel, in arcminutes."""
        return self._grid.pixel / sky.ARCMIN

    @property
    def resolution(self) -> float:
        """Half the shortest wavelength fitted along an axis, in arcminutes."""
        return float(np.pi / self._fit.waves.axis[-1] / sky.ARCMIN)

    @property
    def counts(self) -> np.ndarray:
        """The number of galaxies in each pixel."""
        return self._grid.bin(self._galaxies.x, self._galaxies.y)

    @property
    def coordinates(self) -> tuple[Real, Real]:
        """The right ascension and declination of each pixel, in degrees."""
        x, y = np.meshgrid(self._grid.x, self._grid.y)
        return sky.deproject(x / sky.ARCMIN, y / sky.ARCMIN, self._grid.center)

    @property
    def peak(self) -> Peak:
        """The highest pixel of the E-mode."""
        row, column = np.unravel_index(self.kappa_e.argmax(), self.kappa_e.shape)
        ra, dec = self.wcs.pixel_to_world_values(column, row)
        return Peak(float(ra), float(dec), float(self.kappa_e[row, column]))

    @cached_property
    def footprint(self) -> NDArray[np.bool_]:
        """Which pixels lie among the galaxies, and not in a hole or beyond the edge."""
        return footprint(self.counts)

    @cached_property
    def _noise(self) -> MapNoise:
        return measure_noise(self._galaxies, self._fit, self._grid, self.footprint)

    @property
    def kappa_error(self) -> Real:
        """The scatter that shape noise gives each pixel of ``kappa_e``, computed on first use.

        It is that of maps of randomly turned shapes, and leaves out what the smoothing has removed.
        """
        return self._noise.error * (1 - self.mean_kappa if self.reduced else 1.0)

    @property
    def _snr_everywhere(self) -> Real:
        return in_sigmas(self.kappa_e - self.mean_kappa, self.kappa_error)

    @property
    def snr(self) -> Real:
        """The signal-to-noise, ``(kappa_e - mean_kappa) / kappa_error``; NaN outside the footprint."""
        return np.where(self.footprint, self._snr_everywhere, np.nan)

    @property
    def threshold(self) -> float:
        """The signal-to-noise that noise alone passes, anywhere in this field, in one map of 20."""
        return self._noise.threshold

    def _feature(self, row: Any, column: Any) -> Feature:
        ra, dec = self.wcs.pixel_to_world_values(column, row)
        values = (image[row, column] for image in (self.kappa_e, self.kappa_error, self.snr))
        return Feature(float(ra), float(dec), *map(float, values))

    @cached_property
    def _listed(self) -> list[Feature]:
        pixels = find_peaks(self.kappa_e, self._snr_everywhere, self.footprint, self.threshold)
        return [self._feature(*pixel) for pixel in pixels]

    @property
    def strongest(self) -> Feature:
        """The first of ``peaks`` or, if there are none, the pixel of highest signal-to-noise."""
        if self._listed:
            return self._listed[0]
        return self._feature(*np.unravel_index(np.nanargmax(self.snr), self.kappa_e.shape))

    @property
    def trough(self) -> Feature | None:
        """The lowest pixel, if it is too deep for noise and clearly deeper than the peak is high.

        Mass makes high peaks and shallow troughs, so such a trough points to spurious shapes.
        """
        excess = np.where(self.footprint, self.kappa_e - self.mean_kappa, np.nan)
        lowest = self._feature(*np.unravel_index(np.nanargmin(excess), excess.shape))
        # Each test has a margin of one sigma, or noise and voids would often pass it.
        deeper = -np.nanmin(excess) > np.nanmax(excess) + lowest.error
        return lowest if deeper and lowest.snr < -self.threshold - 1 else None

    @cached_property
    def peaks(self) -> Table:
        """``ra``, ``dec``, ``kappa`` and ``snr`` of the separate peaks above the threshold, highest first.

        Each lies at the highest κ of its summit, within the footprint. A ``trough`` puts them in doubt, and
        gets a warning.
        """
        if trough := self.trough:
            warnings.warn(
                f"a trough at RA {trough.ra:.4f}, Dec {trough.dec:+.4f} (kappa = {trough.kappa:.3g}, "
                f"signal-to-noise {trough.snr:.1f}) is deeper than the highest peak; look there for spurious "
                "shapes, as on a star's spikes, and distrust the peaks beside it",
                stacklevel=3,
            )
        names = "ra", "dec", "kappa", "snr"
        columns = {name: [getattr(peak, name) for peak in self._listed] for name in names}
        return Table(columns, units={"ra": "deg", "dec": "deg"})

    @property
    def notes(self) -> list[str]:
        """What a reader of the map must know: its zero point, its smoothing and its calibration."""
        notes = [
            f"The map's mean is set to {self.mean_kappa:g}, because shapes cannot tell it (the mass sheet). "
            "Smoothing lowers the peaks, so take masses from a profile."
        ]
        if self.significance < 3:
            notes.append("The field as a whole shows no lensing above 3 sigma, so the map may be noise.")
        if found := self._provenance.get("calibration"):
            text = f"The response is {found['response']:.4f}."
            if error := found["response_error"]:
                text += f" Its error, {error:.2g}, scales the whole map and is not in the map's errors."
            return [*notes, " ".join([text, *found["notes"]])]
        return notes if self.method == "mean" else [*notes, BIAS_LIMIT]

    @cached_property
    def band_powers(self) -> BandPowers:
        """The power spectra, computed on first use. The map's regularisation does not enter them."""
        sheet = 1 - self.mean_kappa if self.reduced else 1.0
        return measure_power(self._galaxies, self._fit, scale=sheet**2)

    def write(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write the maps, their errors, the peaks and the band powers as FITS, whole or not at all.

        Parameters
        ----------
        path : str or Path
            The file.
        overwrite : bool
            Replace one that exists.
        """
        with atomic_path(path, overwrite=overwrite) as scratch:
            extensions(self).writeto(scratch)
