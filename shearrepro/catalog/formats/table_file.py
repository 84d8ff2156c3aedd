"""What every file format offers the reader: column names, units, and chosen columns in chunks."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from ...errors import InputError
from ..model import Advice, refusal

#: How much of a file is held at once.
CHUNK_BYTES = 2**23
CHUNK_ROWS = 2**17
#: The most characters in a line of text.
MAX_LINE = 4_000_000
#: Double precision holds every whole number below this.
EXACT_BELOW = 2**53
_SUBSCRIPT = re.compile(r"(.+?)((?:\[\d+(?:, ?\d+)*\])+)")
_VERSION = re.compile(r"(?i)(?:^|[_.])(?:sheared_?)?(no_?shear|unsheared|ns|[12][pm])(?=$|[_.\[])")


class Request(NamedTuple):
    """A column to read, and in what form."""

    name: str
    #: "real" is floating point, and "exact" also keeps whole numbers whole. "own" also leaves text as text,
    #: and takes an array in each row whole.
    kind: Literal["real", "exact", "own", "text"] = "real"
    #: The degrees in the leading field of ``12:30:00``; 0 where that form is an error.
    sexagesimal: float = 0.0
    #: The size of the column's unit: in degrees for a position, and otherwise as a pure number.
    unit: float = 1.0
    #: The element to take, where each cell is an array.
    element: tuple[int, ...] = ()
    #: The role and the ``angle_unit`` from which the unit follows, so that each of several files has its own.
    role: tuple[str, str | None] | None = None
    #: Whether a label that only looks like a number, such as ``007``, stays text.
    verbatim: bool = False


#: A missing value is NaN, empty text, or a masked integer.
Chunk: TypeAlias = dict[Request, Any]


@dataclass(frozen=True)
class TableFile:
    """A table on disk, of which only the header has been read."""

    names: Sequence[str]
    units: Mapping[str, str]
    chunks: Callable[[Sequence[Request]], Iterator[Chunk]]
    #: The shape of a cell, for the columns that hold an array in each row.
    shapes: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    #: The text in the first rows, by column.
    head: Callable[[], Mapping[str, Sequence[str]]] = dict
    #: The keys of the header's own entries, and the number of rows if the header gives it.
    keywords: Collection[str] = ()
    length: int | None = None
    #: This table's label, and those of all the tables in its file.
    label: str = ""
    labels: Sequence[str] = ()
    #: The file's own name for each column that goes by another here.
    sources: Mapping[str, str] = field(default_factory=dict)
    #: The columns of a sheared version that it takes from the unsheared one.
    shared: Sequence[str] = ()
    #: Of a part of another table: that table, and the column and the words that mark the rows it has.
    whole: "TableFile | None" = None
    only: tuple[str, Sequence[str]] | None = None
    #: The rows that it leaves out, by reason, if they are to be counted.
    left_out: Mapping[str, int] = field(default_factory=dict)
    #: What the last pass through the chunks left out, by reason, and what else it has to say.
    skipped: Counter[str] = field(default_factory=Counter)
    remarks: set[str] = field(default_factory=set)

    def source(self, name: str) -> str:
        """The file's own name for a column or an element of one."""
        column, _ = subscript(name, self.names)
        return self.sources.get(column, column) + name[len(column) :]


#: The tables of an open file. It takes the label, name or number of one, or None for the likeliest.
Tables: TypeAlias = Callable[[str | int | None], TableFile]


def subscript(name: str, names: Sequence[str] = ()) -> tuple[str, tuple[int, ...]]:
    """A name as a column and an element of it, unless one of ``names`` is written just so.

    >>> subscript("R[0,1]"), subscript("e1")
    (('R', (0, 1)), ('e1', ()))
    """
    if name in names or not (match := _SUBSCRIPT.fullmatch(name)):
        return name, ()
    return match[1], tuple(map(int, re.findall(r"\d+", match[2])))


def version_of(name: str) -> tuple[str, str | None]:
    """A name without the mark of a metacalibration version, and that version.

    >>> version_of("mcal_g_1p"), version_of("unsheared"), version_of("e1")
    (('mcal_g', '1p'), ('', 'noshear'), ('e1', None))
    """
    if not (match := _VERSION.search(name)):
        return name, None
    stem = (name[: match.start()] + name[match.end() :]).strip("_.")
    return stem, match[1].lower() if match[1][0] in "12" else "noshear"


def table_version(label: str) -> tuple[str, str | None]:
    """:func:`version_of` for a table's label, such as ``2:NOSHEAR`` or ``catalog/sheared_1p``."""
    # TXPipe calls the unsheared group 00.
    parts = [version_of("ns" if part == "00" else part) for part in re.sub(r"^\d+:", "", label).split("/")]
    return "/".join(stem for stem, _ in parts), next((version for _, version in parts if version), None)


def is_missing(column: Any) -> Any:
    """Where a column of a chunk has no value."""
    if column.dtype.kind == "f":
        return np.isnan(column)
    return column == "" if column.dtype.kind == "U" else np.ma.getmaskarray(column)


def without(column: Any, rows: Any) -> Any:
    """A column of a chunk with no value in these rows."""
    if not np.any(rows):
        return column
    if column.dtype.kind in "fU":
        return np.where(rows, "" if column.dtype.kind == "U" else np.nan, column)
    return np.ma.array(column, mask=rows)


def listing(names: Sequence[str], most: int = 12, width: int = 60) -> str:
    """Names for an error message, shortened when they are many."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(" ".join(name.split())[:width] for name in names[:most]) + more


def choose_table(tables: Mapping[str, bool], wanted: str | int | None) -> str:
    """Pick one of a file's tables. ``tables`` says of each whether it has any of the usual columns."""
    if not tables:
        raise InputError("the file holds no table")
    if wanted is not None:
        name = str(wanted).lower().strip("/") or "root"
        found = [label for label in tables if name in (label.lower(), *label.lower().split(":"))]
        found = found or [label for label in tables if f"/{name}/" in f"/{label.lower()}/"]
    else:
        found = list(tables)
    found = [label for label in found if tables[label]] or found
    # Of a table's sheared versions, the unsheared one is meant.
    central = {stem for stem, version in map(table_version, found) if version in (None, "noshear")}
    copies = {(stem, version) for stem in central for version in ("1p", "1m", "2p", "2m")}
    found = [label for label in found if table_version(label) not in copies]
    if not found:
        raise InputError(f"there is no table {str(wanted)!r}; the file holds {listing(list(tables))}")
    if len(found) > 1:
        finding = f"the file holds several tables ({listing(found)}), and one must be chosen"
        raise refusal(Advice("several tables", finding, {"hdu": found[0].partition(":")[0]}))
    return found[0]
