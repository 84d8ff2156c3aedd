"""``shearrepro book``: execute the notebooks and build the website."""

import argparse
import sys
from pathlib import Path

from . import UNFINISHED, check

#: The notebooks read what ``check`` does.
other_inputs = check.other_inputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    folder = "the folder for the site: new, empty, or one that this command has written before"
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help=folder)
    stored = "show the outputs that the notebooks were shipped with, which is quick but checks nothing"
    parser.add_argument("--no-execute", action="store_true", help=stored)


def run(args: argparse.Namespace) -> int:
    from ..site.builder import build

    if not build(args.out, execute=not args.no_execute):
        print("shearrepro: error: the book did not build; the cause is above", file=sys.stderr)
        return UNFINISHED
    print(args.out / "index.html")
    return 0
