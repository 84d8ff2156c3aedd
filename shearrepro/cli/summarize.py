"""``shearrepro summarize``: condense a catalogue into a table of quantiles."""

import argparse
from pathlib import Path

from .. import __version__
from .._support.output import atomic_path
from . import calibration_options, catalog_options, results


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a catalogue with lensfit weights")
    add("--out", type=Path, required=True, metavar="FILE.json", help="where to write the summary (required)")
    credit = "who made the catalogue; kept in the summary, and shown with its results"
    add("--credit", default="", metavar="TEXT", help=credit)
    add("--overwrite", action="store_true", help="replace an existing output")
    catalog_options.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from ..paper.sources import rows_of
    from ..surveys import CONSERVATIVE_WEIGHT
    from ..surveys.quantiles import summarize, write_summary

    catalog = calibration_options.load(args.file, args)
    assert not isinstance(catalog, dict)
    rows = rows_of(catalog, args.file)
    summary, count = summarize(rows, edge=CONSERVATIVE_WEIGHT), len(rows.weights)
    origin = {"shearrepro": __version__, "input": args.file.name, "rows": count, "credit": args.credit}
    with atomic_path(args.out, overwrite=args.overwrite) as path:
        write_summary(summary, path, origin)
    print(
        f"Summarized {count:,} galaxies in {args.out}, as {len(summary.share)} bands of weight.\n"
        f"Shapes drawn from it scatter by {summary.sigma_e:.4f} in each component, "
        f"and the catalogue's own by {rows.sigma_e:.4f}."
    )
    results.print_corrected(catalog.path, catalog.advice)
    return 0
