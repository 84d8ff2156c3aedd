"""The FITS file of a map."""

import json
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy.io import fits
from astropy.table import Table

from .fit import PADDING
from .noise_maps import FALSE_ALARMS
from .power import BandPowers

if TYPE_CHECKING:
    from .result import MassMap

FORMAT_VERSION = 1


def extensions(result: "MassMap") -> fits.HDUList:
    """Every part of the file. New parts go last, because a user may count on the order."""
    coordinates = result.wcs.to_header()
    primary = fits.PrimaryHDU(result.kappa_e, coordinates)
    primary.header.extend(_cards(result))
    error = fits.ImageHDU(result.kappa_error, coordinates, name="KAPPA_ERROR")
    error.header["NMAPS"] = result._noise.maps, "maps of randomly turned shapes"
    b_mode = fits.ImageHDU(result.kappa_b, coordinates, name="KAPPA_B")
    counts = fits.ImageHDU(result.counts.astype(np.int32), coordinates, name="COUNTS")
    snr = fits.ImageHDU(result.snr, coordinates, name="SNR")
    peaks = fits.BinTableHDU(result.peaks, name="PEAKS")
    peaks.header["SNR_MIN"] = result.threshold, f"noise alone passes this in {FALSE_ALARMS:.0%} of maps"
    return fits.HDUList([primary, b_mode, counts, _power_table(result.band_powers), error, snr, peaks])


def _cards(result: "MassMap") -> list[tuple[Any, ...]]:
    origin = result._provenance
    cards: list[tuple[Any, ...]] = [
        ("EXTNAME", "KAPPA_E", "E-mode convergence"),
        ("CREATOR", f"shearrepro {origin['version']}"),
        ("FORMAT", FORMAT_VERSION, "version of this layout"),
        # A header is ASCII, and JSON escapes the rest.
        ("INPUT", json.dumps(origin["file"])[1:-1]),
        ("NGAL", len(result._galaxies.e), "galaxies fitted"),
        ("METHOD", result.method, "mean is least squares"),
        ("MODES", result.modes, "modes along a side of the padded box"),
        ("PADDING", PADDING, "side of that box / longer side of the field"),
        ("RESOLUTN", result.resolution, "[arcmin] half the shortest wavelength"),
        ("REDUCED", result.reduced, "shapes taken as gamma / (1 - kappa)"),
        ("KAPPA0", result.mean_kappa, "mass sheet: assumed mean kappa of this image"),
        ("RESPONSE", result._galaxies.calibration, "divided out: 1 + m, times any response R"),
        ("SIGNIF", result.significance, "E-mode power, in sigma of pure noise"),
        ("LONGSTRN", "OGIP 1.0", "long strings may continue over several cards"),
        ("CATALOG", json.dumps(origin)),
    ]
    if result.hint:
        cards.append(("HINT", result.hint))
    if trough := result.trough:
        cards.append(("TROUGH", f"{trough.ra:.5f} {trough.dec:+.5f}", "[deg] deeper than the highest peak"))
    return cards + [("COMMENT", line) for note in result.notes for line in textwrap.wrap(note, 72)]


def _power_table(power: BandPowers) -> fits.BinTableHDU:
    bands = {"ell": power.ell, "ell_min": power.edges[:-1], "ell_max": power.edges[1:]}
    spectra = {"c_e": power.e_mode, "c_e_error": power.e_error}
    spectra |= {"c_b": power.b_mode, "c_b_error": power.b_error}
    units = dict.fromkeys(spectra, "sr") | {"c_e_covariance": "sr2"}
    table = Table(bands | spectra | {"c_e_covariance": power.covariance}, units=units)
    hdu = fits.BinTableHDU(table, name="POWER")
    hdu.header["NOISE"] = power.noise, "[sr] shape-noise power, already subtracted"
    return hdu
