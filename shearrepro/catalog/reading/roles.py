"""Decide which column of a file plays each role."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ..formats import columns
from ..formats.table_file import TableFile, listing
from ..formats.units import request_for
from ..model import Advice, ReadOptions, refusal
from .corrections import biases
from .selection import parse_formula, parse_selection
from .survey_layouts import advise, recognise

#: Two positions this close, in degrees, are one position written in two ways.
_SAME_PLACE = 1e-4


def _hold_the_same(table: TableFile, role: str, names: Sequence[str], angle_unit: str | None) -> bool:
    with suppress(InputError):
        asked = [request_for(table, name, role, angle_unit) for name in names]
        rtol, atol = (0, _SAME_PLACE) if role in ("ra", "dec") else (1e-7, 0)
        for chunk in table.chunks(asked):
            first, *others = (chunk[request] * request.unit for request in asked)
            if not all(np.allclose(first, other, rtol, atol, equal_nan=True) for other in others):
                return False
        return True
    return False


def _usual(table: TableFile, role: str, options: ReadOptions) -> list[str]:
    """The columns with a usual name for ``role``. Those that hold the same values count as one."""
    found = columns.candidates(table.names, table.shapes, role)
    if len(found) > 1:
        columns.named(table.names, found[0])
        if _hold_the_same(table, role, found, options.angle_unit):
            return found[:1]
        if role == "sigma" and not options.use_sigma:
            return []
    return found


def _not_found(table: TableFile, roles: Sequence[str]) -> Advice:
    """One finding for all the roles that have no column."""
    if all(columns.NUMBERED.fullmatch(name) for name in table.names):
        finding = (
            f"no line names the {len(table.names)} columns that the rows have, "
            "so mend the header or give columns by number"
        )
        return Advice("no column", finding, {role: f"col{at}" for at, role in enumerate(roles, 1)})
    pairs = [name for name, shape in table.shapes.items() if shape == (2,) and "psf" not in name.lower()]
    pairs = [name for name in pairs if re.search(r"(?i)(^|_)(g|e|ell|shear|gamma)($|_)", name)] or pairs
    likely = {
        role: columns.likely(table.names, role)
        + [f"{name}[{int(role[1]) - 1}]" for name in pairs if role in ("e1", "e2")]
        for role in roles
    }
    among = [name for found in likely.values() for name in found] if all(likely.values()) else table.names
    guesses = {role: found[0] if found else "NAME" for role, found in likely.items()}
    return Advice("no column", f"found no {' or '.join(roles)} column among {listing(among)}", guesses)


def find_columns(table: TableFile, roles: Mapping[str, bool], options: ReadOptions) -> dict[str, str]:
    """The column for each role; ``roles`` says which are required. Every fault is reported at once.

    Two columns that fit a role and differ are a fault, never a guess.
    """
    absent: list[columns.MissingColumnError] = []

    def find(wanted: str) -> str:
        try:
            return columns.named(table.names, wanted)
        except columns.MissingColumnError as error:
            absent.append(error)
            return wanted

    # Someone who gives shapes by number may be working round a comment that was taken for a header.
    by_number = columns.NUMBERED.fullmatch(options.e1 or "") and columns.count_usual(table.names) < 2
    taken: dict[str, str] = {}
    unsettled: dict[str, list[str]] = {}
    given: dict[str, Any] = vars(options) | biases(options, table.names)
    for role, required in roles.items():
        if (wanted := given[role]) is not None:
            if required or wanted.lower() != "none":
                taken[role] = wanted if parse_formula(wanted, table.names, find) else find(wanted)
        elif required or not by_number:
            if len(found := _usual(table, role, options)) == 1:
                taken[role] = found[0]
            elif found or required:
                unsettled[role] = found
    for name in options.extras:
        if not parse_formula(name, table.names, find):
            find(name)
    for text in options.conditions:
        parse_selection(text, table.names, find)

    faults = [Advice("no column", str(error)) for error in absent]
    if not all(error.close for error in absent):
        faults.append(Advice("no column", f"the columns are {listing(table.names)}"))
    if faults := faults + _on_unsettled(table, unsettled, options):
        raise refusal(*faults)
    for role, name in taken.items():
        if (twin := next(other for other in taken if taken[other] == name)) != role:
            raise InputError(f"column {name} is taken for both {twin} and {role}")
    return taken


def _on_unsettled(table: TableFile, found: Mapping[str, list[str]], options: ReadOptions) -> list[Advice]:
    """Advice on the roles for which no column was ``found``, or several. A survey may settle them."""
    advice = []
    if found and (layout := recognise(table, options, failed=True)):
        settled = {*layout.columns, "e2"} if "e1" in layout.columns else {*layout.columns}
        if settled & found.keys() and (advice := advise(layout, table, options)):
            found = {role: names for role, names in found.items() if role not in settled}
    if lacking := [role for role, names in found.items() if not names]:
        advice.append(_not_found(table, lacking))
    return advice + [
        Advice("several columns", f"{' and '.join(names)} could each be {role}", {role: names[0]})
        for role, names in found.items()
        if names
    ]


def _with_pair(table: TableFile, options: ReadOptions) -> ReadOptions:
    """Let ``e1="g"`` stand for both components of ``g``."""
    with suppress(InputError):
        name = columns.named(table.names, options.e1 or "")
        if table.shapes.get(name) == (2,) and options.e2 in (None, options.e1):
            return replace(options, e1=f"{name}[0]", e2=f"{name}[1]")
    return options


def shape_columns(table: TableFile, options: ReadOptions) -> dict[str, str]:
    """The column for each role in a catalogue of shapes."""
    roles = {"e1": True, "e2": True, "weight": False}
    named_sigma = (options.sigma or "none").lower() != "none"
    if options.distortion and named_sigma:
        finding = "the noise of a distortion does not convert to that of an ellipticity"
        raise refusal(Advice("clashing options", finding, {"sigma": None}))
    if named_sigma or not (options.distortion or options.use_sigma is False):
        roles["sigma"] = False
    if options.positions is not False:
        roles |= dict.fromkeys(("ra", "dec"), bool(options.positions or options.ra or options.dec))
    roles |= {role: True for role, bias in biases(options, table.names).items() if isinstance(bias, str)}

    taken = find_columns(table, roles, _with_pair(table, options))
    unused = {"sigma"} if options.use_sigma is False else set()
    if ("ra" in taken) != ("dec" in taken):
        unused |= {"ra", "dec"}
    return {role: name for role, name in taken.items() if role not in unused}
