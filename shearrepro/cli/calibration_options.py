"""The options that calibrate a catalogue, and the loading of one as all its options ask."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from .._support.spelling import split, was_typed
from ..errors import InputError
from . import results

if TYPE_CHECKING:
    from ..catalog import Catalog, ReadOptions
    from ..catalog.reading.all_faults import Paths


def add_arguments(parser: argparse.ArgumentParser, *, response: bool = True) -> None:
    """Add ``--metacal``, ``--metacal-step`` and, unless told otherwise, the options of a given response."""
    add = parser.add_argument_group("response to shear").add_argument
    meaning = "calibrate by the catalogue's sheared versions (1p, 1m, 2p, 2m)"
    add("--metacal", action="store_true", help=meaning)
    add("--metacal-step", type=float, metavar="SHEAR", help="the shear of version 1p (default: 0.01)")
    if response:
        meaning = "divide the mean by this response, or by these two (R11 R22); for the mean alone. "
        meaning += "Arithmetic on columns is allowed, such as '2 * (1 - e_rms**2)'"
        add("--response", nargs="+", metavar="NAME|VALUE", help=meaning)
        for axis in "12":
            meaning = f"additive bias of g{axis}, subtracted after the response and before 1 + m, as HSC's is"
            add(f"--shear-c{axis}", metavar="NAME|VALUE", help=meaning)


def settings(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords ``step`` and ``response`` of ``estimate_shear`` and ``Calibration`` that are asked for."""
    from ..catalog.measuring.calibration import check_method, check_step

    found: dict[str, Any] = {}
    if getattr(args, "metacal_step", None) is not None:
        if not args.metacal:
            raise InputError("--metacal-step needs --metacal")
        check_step(args.metacal_step)
        found["step"] = args.metacal_step
    if words := getattr(args, "response", None):
        if args.metacal:
            raise InputError("--metacal measures the response itself; drop it or --response")
        found["response"] = [_number_or_name(word) for given in words for word in split(given)]
        if len(found["response"]) > 2:
            raise InputError(f"--response takes one or two columns or numbers; got {' '.join(words)}")
    if isinstance(method := getattr(args, "method", None), str):  # estimate_tiles checks a list of them
        check_method(method, getattr(args, "deshear", None), metacal=args.metacal, given=bool(words))
    return found


def _number_or_name(word: str) -> float | str:
    try:
        return float(word)
    except ValueError:
        return word


def read_options(
    args: argparse.Namespace, *, need_positions: bool = False, extra: Sequence[str] = ()
) -> "ReadOptions":
    """The reader's options, with the columns of ``--response`` and of ``extra``.

    Positions are read only if they are needed, so that a missing one costs no row otherwise. ``--metacal``
    reads any that there are, because they tell which rows of two versions belong together.
    """
    from ..catalog import ReadOptions

    given = {field.name: getattr(args, field.name) for field in fields(ReadOptions) if field.name in args}
    chosen = getattr(args, "method", None) or []
    methods = ",".join([chosen] if isinstance(chosen, str) else chosen).lower()
    response = settings(args).get("response", ())
    return ReadOptions(
        **given,
        extra=tuple(dict.fromkeys([*(item for item in response if isinstance(item, str)), *extra])),
        positions=None if getattr(args, "metacal", False) and not need_positions else need_positions,
        use_sigma="likelihood" in methods if methods else None,
        calibrated=bool(response),
        mean_only=methods == "mean" and not getattr(args, "deshear", None) if was_typed("method") else None,
    )


def load(
    path: "Paths", args: argparse.Namespace, *, need_positions: bool = False, extra: Sequence[str] = ()
) -> "Catalog | dict[str, Catalog]":
    """Read a catalogue, or with ``--metacal`` its versions, and say on standard error what was taken."""
    from ..catalog.reading.reader import read_quietly
    from ..catalog.reading.version_reader import read_versions_quietly

    read = read_versions_quietly if getattr(args, "metacal", False) else read_quietly
    found = read(path, read_options(args, need_positions=need_positions, extra=extra))
    catalog = unsheared(found)
    print(f"{catalog.path}: {catalog.describe()}", file=sys.stderr)
    results.print_warnings(catalog.path, catalog.advice)
    return found


def unsheared(found: "Catalog | dict[str, Catalog]") -> "Catalog":
    """The catalogue that :func:`load` gave, or its unsheared version."""
    return found["noshear"] if isinstance(found, dict) else found
