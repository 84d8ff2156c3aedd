"""What the commands on a catalogue share in reporting: notes, advice and figures."""

import argparse
import json
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import __version__
from .._support.output import atomic_path

if TYPE_CHECKING:
    from ..catalog import Advice

#: The figure formats, each with the metadata field that records how the figure was made.
FIGURE_FORMATS = {".png": "Description", ".pdf": "Subject", ".svg": "Description"}


def add_output_arguments(parser: argparse.ArgumentParser, *, deshear: bool = True) -> None:
    """Add ``--plot``, ``--overwrite`` and, unless told otherwise, ``--deshear``."""
    if deshear:
        meaning = "measure residuals with the shear removed (default: on, except for the mean)"
        parser.add_argument("--deshear", action=argparse.BooleanOptionalAction, help=meaning)
    parser.add_argument("--plot", metavar="FILE", help="draw the result, as .png, .pdf or .svg")
    parser.add_argument("--overwrite", action="store_true", help="replace an existing output")


@contextmanager
def writing(path: str, args: argparse.Namespace) -> Iterator[Path]:
    """Yield a scratch path for an output, and say so once it is in place."""
    with atomic_path(path, overwrite=args.overwrite) as scratch:
        yield scratch
    print(f"wrote {path}", file=sys.stderr)


def save_figure(figure: Any, args: argparse.Namespace, record: object) -> None:
    """Write ``--plot``, with the version and ``record`` in its metadata."""
    field = FIGURE_FORMATS[Path(args.plot).suffix.lower()]
    with writing(args.plot, args) as scratch:
        figure.savefig(scratch, metadata={"Creator": f"shearrepro {__version__}", field: json.dumps(record)})


def print_notes(notes: Iterable[str]) -> None:
    """Print each distinct note once, under the results."""
    for note in dict.fromkeys(notes):
        print("", textwrap.fill(note, 100), sep="\n")


def print_warnings(path: str, advice: Iterable["Advice"]) -> None:
    """Print each finding on standard error."""
    for each in advice:
        print(f"shearrepro: warning: {path}: {each}", file=sys.stderr)


def print_corrected(
    path: str | list[str], advice: Iterable["Advice"], flips: Mapping[str, Any] | None = None
) -> None:
    """Print last the one command that follows all the advice on a file, and a sign hint's ``flips``."""
    from ..catalog.model import Advice, corrected_command

    sys.stdout.flush()
    advice = [*advice, Advice("signs", "", flips or {})]
    if command := corrected_command(advice, file=path, has_run=True):
        print(f"To follow this advice, run: {command}", file=sys.stderr)
