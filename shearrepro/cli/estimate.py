"""``shearrepro estimate``: the shear of each catalogue, by several estimators."""

import argparse
import json
import sys
from collections import Counter
from contextlib import nullcontext

from ..errors import InputError
from ..methods import METHODS
from . import calibration_options, catalog_options, results


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="a shape catalogue, or a survey's tiles")
    methods = f"{', '.join(METHODS)}; repeat it, or give a comma list "
    methods += "(default: the first four, and the likelihood if there is a sigma column)"
    add("--method", action="append", default=[], metavar="NAME", help=methods)
    add("--no-efficiency", action="store_true", help="skip the comparison with the mean")
    add("--json", action="store_true", help="print a line of JSON for each file")
    add("--scheduler", metavar="ADDRESS", help="send the files to this Dask scheduler's workers")
    results.add_output_arguments(parser)
    calibration_options.add_arguments(parser)
    catalog_options.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from ..catalog import ShearSummary, estimate_tiles
    from ..cluster import connect

    settings = {
        "methods": [name.strip().lower() for given in args.method for name in given.split(",")],
        "deshear": args.deshear,
        "efficiency": not args.no_efficiency,
        "metacal": args.metacal,
        **calibration_options.settings(args),
    }
    options = calibration_options.read_options(args)
    summaries: list[ShearSummary] = []
    with connect(args.scheduler) if args.scheduler else nullcontext() as executor:
        for path, summary, error in estimate_tiles(args.files, options, executor=executor, **settings):
            if summary is None:
                print(f"shearrepro: error: {error}", file=sys.stderr)
                continue
            if args.json:
                print(f"{path}: {summary.description}", file=sys.stderr)
                print(json.dumps(summary.as_dict()), flush=True)
            else:
                gap = "\n" if summaries else ""
                print(f"{gap}{path}: {summary.description}\n\n{summary}", flush=True)
            results.print_warnings(path, summary.advice)
            results.print_corrected(path, summary.advice)
            summaries.append(summary)

    if not args.json:
        everywhere = Counter(note for summary in summaries for note in summary.notes)
        results.print_notes(
            note if everywhere[note] == len(summaries) else f"{summary.provenance['file']}: {note}"
            for summary in summaries
            for note in summary.notes
        )
    if args.plot and summaries:
        from ..plots.side_by_side import shear_summary

        results.save_figure(shear_summary(*summaries), args, [summary.as_dict() for summary in summaries])
    failed = len(args.files) - len(summaries)
    if failed and len(args.files) > 1:
        raise InputError(f"{failed} of {len(args.files)} files failed")
    return 2 if failed else 0
