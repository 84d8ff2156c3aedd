"""Turn the cells of a column, text or binary, into numbers."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from numbers import Number
from typing import Any

import numpy as np

from ...errors import InputError
from .table_file import EXACT_BELOW, Request, without

#: These begin like comments, but are cells.
SPREADSHEET_ERRORS = ("#N/A", "#DIV/0!", "#NUM!", "#VALUE!", "#REF!", "#NAME?", "#NULL!")
#: How databases, spreadsheets and people write a missing value, in lower case.
MISSING = frozenset(
    {"", "nan", "na", "n/a", "<na>", "null", "none", "indef", "\\n", "?", "⋯", "···", ". . ."}
    | {"\\nodata", "\\dots", "\\ldots", "\\cdots", *(mark * size for mark in "-.*" for size in range(1, 25))}
    | {error.lower() for error in SPREADSHEET_ERRORS}
)
_WORDS = dict.fromkeys(MISSING, math.nan) | {"true": 1.0, "t": 1.0, "false": 0.0, "f": 0.0}
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|inf|infinity|nan)")
_INTEGER = re.compile(r"[+-]?\d{1,38}")
_SEXAGESIMAL = re.compile(
    r"([+-]?)(\d+)([:hd° ]) *([0-5]?\d(?:\.\d*)?)(?:[:m'′ ] *(\d\d?(?:\.\d*)?))?[s\"′]*"
)
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "—": "-", "\u200b": None, "\ufeff": None, "\0": None})
_LABEL = re.compile(r"(?i)(label|name|tile|field|patch|pointing|chip|version|(^|_|obj)id)$")
_SWAP_MARKS = str.maketrans(",.", ".,")


def tidy(cell: str) -> str:
    """A cell without padding, invisible characters or typographic dashes."""
    if not cell.isascii() or "\0" in cell:
        cell = unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY)
    return cell.strip()


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark, or a sexagesimal angle."""
    word = tidy(cell).lower().replace(",", ".")
    return bool(_NUMBER.fullmatch(word) or _SEXAGESIMAL.fullmatch(word)) and not cell.endswith(",")


def _number(cell: str, sexagesimal: float, unit: float = 1.0) -> float | None:
    word = re.sub(r"^\$(.+?)\$", r"\1", tidy(cell).lower())  # LaTeX has $-$0.1 and $\cdots$
    if word in _WORDS:
        return _WORDS[word]
    if _NUMBER.fullmatch(word):
        return float(word.replace("d", "e"))
    if sexagesimal and (angle := _SEXAGESIMAL.fullmatch(word)):
        sign, whole, mark, minutes, seconds = angle.groups()
        degrees = {"h": 15, "d": 1, "°": 1}.get(mark, sexagesimal)
        size = int(whole) + float(minutes) / 60 + float(seconds or 0) / 3600
        return degrees / unit * (-size if sign == "-" else size)
    return None


def parse_angle(text: str, *, hours: bool) -> float:
    """Degrees, from degrees or from a sexagesimal angle whose first field is ``hours`` or degrees.

    >>> parse_angle("02:30:00", hours=True), parse_angle("-00:30", hours=False)
    (37.5, -0.5)
    """
    degrees = _number(text, 15 if hours else 1)
    if degrees is None:
        raise InputError(f"{text!r} is not an angle; give degrees, or {'h' if hours else 'd'}:m:s")
    return degrees


def elements(cell: str) -> list[str]:
    """The elements of a cell such as ``[0.1, 0.2]`` or ``{0.1,0.2}``; none if it is no array."""
    text = cell.strip()
    return re.findall(r"[^\s,\[\](){}]+", text) if text.startswith(("[", "(", "{")) else []


def _whole(cells: Sequence[str], values: Any) -> Any:
    """The cells as exact integers, if all that are not missing are written as such; else ``values``."""
    absent = np.isnan(values)
    if not np.array_equal(values, np.rint(values), equal_nan=True):
        return values
    words = ["0" if gone else tidy(cell) for cell, gone in zip(cells, absent.tolist(), strict=True)]
    if not all(map(_INTEGER.fullmatch, words)):
        if not np.any(np.abs(values) >= EXACT_BELOW) or np.isinf(values).any():
            return values
        # One cell such as -99.0 must not round the identifiers beside it.
        words = [w if _INTEGER.fullmatch(w) else f"{x:.0f}" for w, x in zip(words, values, strict=True)]
    integers = list(map(int, words))
    for dtype in (np.int64, np.uint64):
        with suppress(OverflowError):
            return without(np.array(integers, dtype), absent)
    return without(np.array(integers, object), absent)


def _are_labels(cells: Sequence[str], name: str) -> bool:
    """Whether some cells would read as numbers, and yet no program writes a column of numbers so.

    >>> [_are_labels(cells.split(), "x") for cells in ("007 8", "12.9 12.10", "3e4 T", "1.90 1.10", "1e-05")]
    [True, True, True, False, False]
    """
    has = partial(re.search, string="\n".join(map(str.strip, cells)), flags=re.I | re.M)
    if has(r"^(0\d[\d.]*|\+\d+|\d+[ed]\d+|t|f|true|false)$"):
        return True
    if _LABEL.search(name):
        return bool(has(r"\.\d+0$"))
    return bool(has(r"^[1-9]\d*\.\d\d?0$") and has(r"^(?!9+\.9$)[1-9]\d*\.[1-9]$"))


def from_text(
    cells: Sequence[str], request: Request, place: Callable[[int], str], *, decimal_comma: bool = False
) -> Any:
    """Parse text cells. ``place(i)`` says where cell ``i`` stands in the file, for the error message."""
    if request.element:
        (at,) = request.element
        cells = [parts[at] if at < len(parts := elements(cell)) else cell for cell in cells]
    if request.kind == "text" or (request.verbatim and _are_labels(cells, request.name)):
        return np.array([cell.strip() for cell in cells], dtype=str)
    if request.kind == "own" and "".join(cells).isdecimal():  # as identifiers mostly are
        with suppress(ValueError, OverflowError):
            return np.array(cells, dtype=np.int64)
    values = np.empty(len(cells))
    for index, written in enumerate(cells):
        cell = written.translate(_SWAP_MARKS) if decimal_comma else written
        try:
            value = None if "_" in cell else float(cell)
        except ValueError:
            value = _number(cell, request.sexagesimal, request.unit)
        if value is None:
            if request.kind == "own":
                return np.array([cell.strip() for cell in cells], dtype=str)
            other_mark = _NUMBER.fullmatch(tidy(written).lower().replace(",", "."))
            cause = "has another decimal mark than the rest of the file" if other_mark else "is not a number"
            raise InputError(f"{place(index)}: {written.strip()[:40]!r} in column {request.name} {cause}")
        values[index] = value
    return values if request.kind == "real" else _whole(cells, values)


def whole_arrays(cells: Sequence[str], request: Request, shape: tuple[int, ...]) -> Any:
    """Parse cells that each spell an array of this shape, or are missing."""
    size = math.prod(shape)
    rows = [[""] * size if cell.lower() in MISSING else elements(cell) for cell in cells]
    if any(len(row) != size for row in rows):
        raise InputError(f"column {request.name} holds arrays of varying length, which are not read")
    parts = [part for row in rows for part in row]
    return from_text(parts, Request(request.name, "own"), str).reshape(-1, *shape)


def as_stated(values: Any, stated: str) -> Any:
    """Numbers parsed from text, in the type that a header states, if that holds them."""
    if values.dtype.kind not in "iuf" or not re.fullmatch(r"bool|u?int(8|16|32|64)|float(16|32|64)", stated):
        return values
    with np.errstate(all="ignore"):
        cast = values.astype(stated)
    if cast.dtype.kind == "f":
        return np.ma.filled(cast, np.nan)
    return cast if np.ma.allequal(cast, values) else values


def _as_text(values: Any) -> Any:
    if values.dtype.kind == "O":
        cells = [cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell) for cell in values]
        values = np.array(cells, str)
    try:
        return np.strings.strip(values.astype(str))
    except UnicodeDecodeError:
        return np.strings.strip(np.strings.decode(values, "utf-8", "replace"))


def from_array(column: Any, request: Request, start: int = 0) -> Any:
    """Copy a binary column that begins at row ``start``.

    Single precision is kept, so that a cut at 0.9 meets the stored 0.9 exactly.
    """
    if column.dtype.kind == "c":
        column = np.ma.stack([column.real, column.imag], axis=-1)
    if request.element:
        column = column.reshape(len(column), int(np.prod(column.shape[1:])))[:, request.element[0]]
    elif request.kind == "own" and np.prod(column.shape[1:]) > 1:
        return from_array(column.reshape(-1), request).reshape(column.shape)
    absent, values = np.ma.getmask(column), np.asarray(np.ma.getdata(column))
    if values.size != len(values) or values.dtype.kind not in "biufSUO":
        raise InputError(f"column {request.name} does not hold one real number in each row")
    absent, values = absent.ravel() if absent.ndim else False, values.reshape(-1)
    if request.kind == "text" or values.dtype.kind in "SUO":
        words = without(_as_text(values), absent)
        is_text = not any(isinstance(cell, Number) for cell in values[:1000])
        if request.kind == "text" or (request.kind == "own" and is_text):
            return words
        return from_text(words.tolist(), request._replace(element=()), lambda at: f"row {start + at + 1}")
    return without(values.astype(float if request.kind == "real" else values.dtype.newbyteorder("=")), absent)
