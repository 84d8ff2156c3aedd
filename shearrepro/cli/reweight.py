"""``shearrepro reweight``: calibrated shapes, and weights that give their mean a robust estimator's gain."""

import argparse
import json
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._support.spelling import split
from ..errors import InputError
from . import calibration_options, catalog_options, results

if TYPE_CHECKING:
    from astropy.table import Table

FORMATS = (".fits", ".ecsv")
#: The FITS keyword for each of the main figures. CATALOG holds the whole record, as JSON.
_KEYWORDS = {
    "FORMAT": "format_version",
    "CORE": "core",
    "R11": "R11",
    "R22": "R22",
    "GLINEAR": "linear_up_to",
    "EFFIC": "efficiency",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a shape catalogue with its sheared versions")
    add("--out", required=True, metavar="FILE", help="write the shapes, as .fits or .ecsv")
    add("--keep", nargs="+", action="extend", default=[], metavar="COLUMN", help="columns to copy")
    linear = "keep the weighted mean linear to 1%% up to this shear, at most 0.3 (default: %(default)s)"
    add("--max-shear", type=float, default=0.02, metavar="SHEAR", help=linear)
    add("--overwrite", action="store_true", help="replace an existing output")
    calibration_options.add_arguments(parser, response=False)
    catalog_options.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from ..catalog.measuring.reweighting import check_max_shear, reweight

    if not args.metacal:
        raise InputError(
            "reweight needs --metacal: weights that depend on the shapes change the response, "
            "and only the catalogue's sheared versions can measure it"
        )
    check_max_shear(args.max_shear)
    keep = [name for given in args.keep for name in split(given)]
    versions = calibration_options.load(args.file, args, extra=keep)
    assert isinstance(versions, dict)
    table = reweight(versions, max_shear=args.max_shear, keep=keep, **calibration_options.settings(args))
    with results.writing(args.out, args) as path:
        _write(table, path)
    print(_as_text(table.meta))
    results.print_notes(table.meta["notes"])
    results.print_corrected(args.file, versions["noshear"].advice)
    return 0


def _write(table: "Table", path: Path) -> None:
    from ..catalog.formats.writing import write_ecsv, write_fits

    meta, write = table.meta, write_ecsv
    if path.suffix.lower() == ".fits":
        table, write = table.copy(copy_data=False), write_fits
        table.meta = {"CREATOR": f"shearrepro {meta['version']}"}
        table.meta |= {key: meta[name] for key, name in _KEYWORDS.items() if meta[name] is not None}
        table.meta |= {"LONGSTRN": "OGIP 1.0", "CATALOG": json.dumps(meta)}
        table.meta["comments"] = [line for note in meta["notes"] for line in textwrap.wrap(note, 72)]
    write(table, path)


def _as_text(meta: dict[str, Any]) -> str:
    def figure(name: str, spec: str) -> str:
        error = meta[f"{name}_error"]
        return f"{meta[name]:{spec}} +/- " + ("?" if error is None else format(error, spec.lstrip("+")))

    change = meta["efficiency"] ** -0.5 - 1
    if meta["core"] is None:
        result = "No weight that depends on |e| is clearly better here, so the weights are unchanged."
    else:
        size = f"{abs(change):.0%} {'smaller' if change < 0 else 'larger'}"
        result = f"With the new weights, error bars are {size} than with the catalogue's own."
    lines = {
        "Shear": f"g1 = {figure('g1', '+.6f')}, g2 = {figure('g2', '+.6f')}",
        "Response": f"R11 = {figure('R11', '.4f')}, R22 = {figure('R22', '.4f')}",
        "Weight": "w" if meta["core"] is None else f"w / sqrt(1 + |e|^2 / {meta['core']:g}^2)",
        "Efficiency": f"{figure('efficiency', '.2f')}, on galaxies that had no part in choosing the weight",
    }
    return "\n".join([result, "", *(f"{name:<12}{text}" for name, text in lines.items())])
