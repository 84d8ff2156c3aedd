"""``shearrepro map``: the convergence, its peaks and its band powers, from a joint fit of Fourier modes."""

import argparse
import sys
import warnings
from typing import TYPE_CHECKING

from .._support.formatting import Table
from ..methods import METHODS
from . import calibration_options, catalog_options, results

if TYPE_CHECKING:
    from ..massmap import MassMap

FORMATS = (".fits", ".fit", ".fits.gz")
#: The text lists at most this many peaks; the file has them all.
_LISTED = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="+", metavar="FILE", help="shapes with positions, in one file or several")
    modes = "fit N x N modes, over a square 1.5 times the field; at most 256"
    add("--modes", type=int, metavar="N", help=f"{modes} (default: 32 to 128, by the number of galaxies)")
    method = "mean is least squares (default: %(default)s)"
    add("--method", choices=("mean", "lad"), type=str.lower, default="mean", help=method)
    sheet = "the mass sheet: the mean convergence of the map, which shapes cannot tell (default: 0)"
    add("--mean-kappa", type=float, default=0.0, metavar="KAPPA", help=sheet)
    reduced = "take the shapes to measure gamma / (1 - kappa), not gamma (default: on)"
    add("--reduced", action=argparse.BooleanOptionalAction, default=True, help=reduced)
    add("--out", metavar="FILE.fits", help="write the maps, the peaks and the band powers")
    results.add_output_arguments(parser, deshear=False)
    catalog_options.add_arguments(parser)
    calibration_options.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from ..massmap.pipeline import check_settings, mass_map

    check_settings(args.method, args.modes, args.mean_kappa)
    settings = calibration_options.settings(args)
    catalog = calibration_options.load(args.file, args, need_positions=True)
    fit = {name: getattr(args, name) for name in ("method", "modes", "mean_kappa", "reduced")}
    # The warnings wait until the result is printed.
    with warnings.catch_warnings(record=True) as doubts:
        result = mass_map(catalog, **fit, **settings)
        text = "\n\n".join([_peaks_as_text(result), _power_as_text(result), _fit_as_text(result)])

    if args.out:
        result.write(args.out, overwrite=args.overwrite)
        print(f"wrote {args.out}", file=sys.stderr)
    if args.plot:
        from ..plots.massmap import map_sheet

        results.save_figure(map_sheet(result), args, {**result._provenance, **fit, "modes": result.modes})
    print(text)
    results.print_notes(result.notes)
    sys.stdout.flush()
    for doubt in doubts:
        warnings.warn(doubt.message, stacklevel=1)
    results.print_corrected(args.file, calibration_options.unsheared(catalog).advice, result.hint_options)
    return 0


def _peaks_as_text(result: "MassMap") -> str:
    top, peaks = result.strongest, result.peaks
    count = {0: "No peak passes", 1: "Only this peak passes"}.get(len(peaks), f"{len(peaks)} peaks pass")
    text = (
        f"Highest peak: kappa = {top.kappa:.4f} +/- {top.error:.4f} at RA {top.ra:.4f}, Dec {top.dec:+.4f}; "
        f"signal-to-noise {top.snr:.1f}\n"
        f"Noise alone reaches {result.threshold:.1f} in one of 20 maps of this field. {count} that."
    )
    if len(peaks) < 2:
        return text
    rows = [[f"{ra:.4f}", f"{dec:+.4f}", f"{k:.4f}", f"{snr:.1f}"] for ra, dec, k, snr in peaks[:_LISTED]]
    more = f"\nand {len(peaks) - _LISTED} more, which --out writes" if len(peaks) > _LISTED else ""
    return f"{text}\n\n{Table(peaks.colnames, rows)!r}{more}"


def _power_as_text(result: "MassMap") -> str:
    power = result.band_powers
    bands = zip(power.ell, power.e_mode, power.e_error, power.b_mode, power.b_error, strict=True)
    table = Table(
        ["ell", "c_e", "c_e_error", "c_b", "c_b_error"],
        [[f"{ell:.0f}", f"{e:+.2e}", f"{de:.1e}", f"{b:+.2e}", f"{db:.1e}"] for ell, e, de, b, db in bands],
        f"Band powers in steradians, less the shape noise of {power.noise:.2e}",
    )
    return (
        f"{table!r}\n"
        f"The whole field's E-mode power is {result.significance:.1f} times its scatter in pure noise.\n"
        "That tests for any lensing at all. It grows as the signal squared, and is no signal-to-noise."
    )


def _fit_as_text(result: "MassMap") -> str:
    rows, columns = result.kappa_e.shape
    method = "Least squares" if result.method == "mean" else f"{METHODS[result.method].label}, de-sheared"
    return (
        f"{method}: {result.modes} x {result.modes} modes, which resolve {result.resolution:.3g} arcmin; "
        f"{columns} x {rows} pixels of {result.pixel:.3g} arcmin\n"
        f"Standard deviation: E-mode {result.kappa_e.std():.4f}, B-mode {result.kappa_b.std():.4f}"
    )
