"""The text formats that astropy reads, and reads whole: VOTable, IPAC, MRT and the like."""

import io
import re
from dataclasses import replace
from functools import partial
from typing import Any, TextIO

import numpy as np

from ...errors import InputError
from .archives import archive_remarks
from .array_tables import in_memory
from .binary import library
from .cells import MISSING, tidy
from .columns import count_usual
from .table_file import MAX_LINE, TableFile, Tables, choose_table

#: The most characters in a file that is read whole.
MAX_WHOLE = 500_000_000
#: Astropy's name for each format, with what gives it away at the start of a file.
_SIGNS = {
    "ipac": r"\A(?:\\.*\n|[ \t]*\n)*(?:\|.*\|[ \t]*\n){1,4}(?:[ \t]*\n)* [^|\n]*\n",
    "mrt": r"(?i)^Byte-by-byte Description",
    "rdb": r"\A(?:#.*\n|\n)*.*\t.*\n(?:\d*[NS]\t)+\d*[NS]\s*\n",
    "daophot": r"^#N .*\n#U .*\n#F ",
    "aastex": r"^\s*\\begin\{deluxetable",
    "latex": r"^\s*\\begin\{tabular",
}
#: A journal's description of a column of numbers, with the number that stands for a missing value.
_NULLS = re.compile(r"(?m)^[ \d-]+ [IFE][\d.]+ +\S+ +(\S+) .*?\?=([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)")


def format_of(start: str) -> str | None:
    """Astropy's name for the format of a text that begins so, unless it is plain delimited text."""
    start = re.sub(r"\r\n?", "\n", start)
    return next((name for name, sign in _SIGNS.items() if re.search(sign, start, re.MULTILINE)), None)


def _whole_text(stream: TextIO, kind: str) -> str:
    """All of a file, unless a first pass finds it too large. In XML, tags count as line ends."""
    size, run, binary = 0, 0, False
    while text := stream.read(MAX_LINE // 8):
        if (size := size + len(text)) > MAX_WHOLE:
            raise InputError(f"a {kind} file is read whole, up to {MAX_WHOLE:,} characters; save it as FITS")
        if (last := text.rfind("<" if kind == "VOTable" else "\n")) >= 0:
            run, binary = -last, "STREAM" in text
        if (run := run + len(text)) > MAX_LINE and not binary:
            raise InputError(
                f"this {kind} file runs on for more than {MAX_LINE:,} characters without a break"
            )
    stream.seek(0)
    return stream.read().replace("−", "-")


def _table(table: Any, remarks: set[str]) -> TableFile:
    units = {name: str(table[name].unit or "") for name in table.colnames}
    columns = {name: np.ma.asanyarray(table[name].data) for name in table.colnames}
    return replace(in_memory(columns, units), remarks=remarks)


def open_ascii(stream: TextIO, name: str) -> TableFile:
    """Read a table in astropy's format ``name``."""
    from astropy.io import ascii

    remarks = archive_remarks(text := _whole_text(stream, name.upper()))
    read = partial(ascii.read, text.rstrip("\n").split("\n"), format=name, guess=False, fast_reader=False)
    with library(name.upper()):
        try:
            table = read()
        except ValueError:  # a column of numbers has words or dashes for its missing values
            marks = MISSING | {word for word in set(text.split()) if tidy(word).lower() in MISSING}
            table = read(fill_values=[(mark, "0") for mark in marks])
        for label, null in _NULLS.findall(text) if name == "mrt" else ():
            table[label] = table.MaskedColumn(table[label], mask=table[label].data == float(null))
        return _table(table, remarks)


def open_votable(stream: TextIO) -> Tables:
    """Read the tables of a VOTable document."""
    from astropy.io import votable

    # The text is decoded here, so a declaration of its encoding no longer holds.
    text = _whole_text(stream, "VOTable")
    document = re.sub(r"^\s*(<\?xml.*?\?>)?", '<?xml version="1.0"?>', text, count=1)
    remarks = archive_remarks(document)
    # Astropy would fetch such a stream, and reading a file must not reach beyond it.
    if re.search(r"<(\w+:)?STREAM\b[^>]*\bhref\s*=", document):
        raise InputError("this VOTable only links to its rows; save it with the rows inside")
    with library("VOTable"):
        parsed = votable.parse(io.BytesIO(document.encode()), verify="ignore")
        tables = {
            f"{index}:{table.name or ''}".rstrip(":"): table.to_table(use_names_over_ids=True)
            for index, table in enumerate(parsed.iter_tables(), start=1)
        }

    def choose(wanted: str | int | None) -> TableFile:
        label = choose_table({key: count_usual(table.colnames) > 0 for key, table in tables.items()}, wanted)
        return replace(_table(tables[label], remarks), label=label, labels=list(tables))

    return choose
