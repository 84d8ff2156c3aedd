"""``shearrepro profile``: tangential and cross shear in radial bins."""

import argparse
import json
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._support import formatting
from .._support.spelling import running, spelled_for, was_typed
from ..errors import InputError
from ..methods import METHODS
from . import calibration_options, catalog_options, results

if TYPE_CHECKING:
    from astropy.table import Table

    from ..catalog import Lenses

FORMATS = {".ecsv": "ascii.ecsv", ".fits": "fits", ".csv": "ascii.csv"}
_LENS_OPTIONS = ("ra", "dec", "weight", "where", "angle_unit", "hdu")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="+", metavar="FILE", help="shapes with positions, in one file or several")
    where = parser.add_mutually_exclusive_group(required=True)
    angles = "in degrees, or as h:m:s d:m:s"
    where.add_argument("--center", "--centre", nargs=2, metavar=("RA", "DEC"), help=angles)
    where.add_argument("--lenses", metavar="FILE", help="stack over the positions in this catalogue")
    add("--rmin", type=float, default=0.5, metavar="ARCMIN", help="the inner edge (default: %(default)s)")
    add("--rmax", type=float, default=20.0, metavar="ARCMIN", help="the outer edge (default: %(default)s)")
    add("--bins", type=int, default=10, metavar="N", help="at most 200 (default: %(default)s)")
    add("--linear", action="store_true", help="bins of equal width, not equal in log radius")
    method = "the estimator (default: %(default)s); without --metacal, mean is the safe choice"
    add("--method", choices=METHODS, type=str.lower, default="lad", help=method)
    add("--out", metavar="FILE", help="write the profile, as .ecsv, .fits or .csv")
    results.add_output_arguments(parser)
    catalog_options.add_arguments(parser)
    calibration_options.add_arguments(parser)

    add = parser.add_argument_group("lens catalogue", "As for the shapes.").add_argument
    add("--lens-ra", metavar="NAME", help="the lenses' right ascension")
    add("--lens-dec", metavar="NAME", help="the lenses' declination")
    add("--lens-weight", metavar="NAME", help="a weight for each lens (default: lenses count equally)")
    add("--lens-where", action="append", metavar="CONDITION", help="keep the lenses that meet it")
    add("--lens-angle-unit", choices=catalog_options.ANGLE_UNITS, help="the unit of those two columns")
    add("--lens-hdu", metavar="NAME", help="the table to read, if there are several")


def run(args: argparse.Namespace) -> int:
    from ..catalog import radial_bins, radial_profile

    edges = radial_bins(args.rmin, args.rmax, args.bins, linear=args.linear)
    settings = calibration_options.settings(args)
    lenses = _lenses(args)
    catalog = calibration_options.load(args.file, args, need_positions=True)
    plain = calibration_options.unsheared(catalog)
    method = "mean" if plain.reweighted and not was_typed("method") else args.method
    profile = radial_profile(catalog, lenses, edges, method, deshear=args.deshear, **settings)

    print(_as_text(profile), _detection(profile.meta), sep="\n\n")
    results.print_notes(profile.meta["notes"])
    sys.stdout.flush()
    if args.out:
        with results.writing(args.out, args) as path:
            _write(profile, path)
    if args.plot:
        from ..plots.profile import shear_profile

        results.save_figure(shear_profile(profile), args, profile.meta)
    if profile.meta["hint"]:
        warnings.warn(profile.meta["hint"], stacklevel=1)
    results.print_corrected(args.file, plain.advice, profile.meta["hint_options"])
    return 0


def _lenses(args: argparse.Namespace) -> "Lenses":
    from ..catalog import read_lenses
    from ..catalog.formats.cells import parse_angle
    from ..catalog.profile.radial import as_lenses

    given = {name: value for name in _LENS_OPTIONS if (value := getattr(args, f"lens_{name}")) is not None}
    if args.lenses is None:
        if given:
            raise InputError(f"--lens-{next(iter(given)).replace('_', '-')} needs --lenses")
        return as_lenses((parse_angle(args.center[0], hours=True), parse_angle(args.center[1], hours=False)))
    with spelled_for(running(prefix="lens_")):
        lenses = read_lenses(args.lenses, **given)
    print(lenses.origin, file=sys.stderr)
    return lenses


def _write(profile: "Table", path: Path) -> None:
    """ECSV keeps the record of the input as it is; FITS and CSV carry it as lines of JSON."""
    kind, table = FORMATS[path.suffix.lower()], profile.copy()
    options: dict[str, Any] = {"comment": "# "} if kind == "ascii.csv" else {}
    if kind != "ascii.ecsv":
        table.meta = {"comments": [f"{key}: {json.dumps(value)}" for key, value in profile.meta.items()]}
    table.write(path, format=kind, **options)


def _detection(meta: dict[str, Any]) -> str:
    if meta["signal_to_noise"] is None or meta["cross_chi2"] is None:
        return "No bin has enough galaxies for a signal-to-noise."
    return (
        "Tangential shear: total signal-to-noise {signal_to_noise:.1f}\n"
        "Cross shear: chi-squared {cross_chi2:.1f} for {cross_dof} bins; "
        "noise alone exceeds that with probability {cross_probability:.2g}"
    ).format(**meta)


def _as_text(profile: "Table") -> str:
    formats = {"radius": ".4g", "g_t": "+.6f", "g_t_error": ".6f", "g_x": "+.6f", "g_x_error": ".6f"}
    formats |= {"n": "d", "status": "s", "g_t_mean": "+.6f", "g_t_mean_error": ".6f", "response": ".4f"}
    formats = {name: spec for name, spec in formats.items() if name in profile.colnames}
    rows = [
        ["-" if str(row[name]) == "nan" else format(row[name], spec) for name, spec in formats.items()]
        for row in profile
    ]
    meta = profile.meta
    method = METHODS[meta["method"]].label + (", de-sheared" if meta["deshear"] else "")
    method += ", calibrated" if "calibration" in meta else ""
    center = meta.get("center")
    place = "RA {:.6f}, Dec {:+.6f}".format(*center) if center else f"{meta['n_lenses']:,} lenses"
    return repr(formatting.Table(list(formats), rows, f"{method}, round {place}; radius in arcmin\n"))
