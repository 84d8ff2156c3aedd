"""Read delimited text and ECSV a few megabytes at a time, keeping only the columns asked for.

Byte-order marks, UTF-16, any line end, decimal commas, titles, comments, blank rows, repeated headers and
quoted cells are understood, and so are the headers of VizieR, SExtractor, R and psql. A line may have at most
``MAX_LINE`` characters, also inside a compressed file. A file that stops in mid-row is refused as truncated.
"""

import codecs
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any, TextIO

import numpy as np

from ...errors import InputError
from .archives import archive_remarks
from .cells import MISSING, as_stated, elements, from_text, is_number, tidy, whole_arrays
from .table_file import CHUNK_BYTES, EXACT_BELOW, MAX_LINE, Chunk, Request, TableFile
from .text_layout import (
    COMMENTS,
    Layout,
    double_quoted,
    find_layout,
    is_blank,
    marked_row,
    repeats_header,
    split,
)

#: The layout is judged from this many lines that are not blank or comments.
_SAMPLE_LINES = 80
#: The most lines that may come before them.
_PREAMBLE_LINES = 50_000
#: A quoted cell may run over this many lines.
_QUOTE_LINES = 100
_ELEMENT_WORDS = MISSING | {"true", "false"}
_OPENS_CELL = re.compile(r'(?<![^\s,;|])"(?:[^"]|"")+$')
_DECIMAL = re.compile(r"\d[.,]\d")
_TOTALS = re.compile(r"\s*(grand )?(totals?|sum|mean|average):?\s*", re.IGNORECASE)


def encoding_of(start: bytes) -> str:
    """The encoding of a file that begins with ``start``. Digits are the same in every 8-bit code page."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = start[:200:2].count(0), start[1:200:2].count(0)
    if max(even, odd) > len(start[:200]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if sum(byte < 9 for byte in start[:2000]) > len(start[:2000]) / 50:
        raise InputError("this is not a FITS, VOTable, Parquet, HDF5, NumPy or text table")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def _check_lengths(lines: Sequence[str], first: int) -> None:
    if max(map(len, lines)) > MAX_LINE + 1:
        at = next(at for at, line in enumerate(lines) if len(line) > MAX_LINE + 1)
        raise InputError(f"line {first + at} is longer than {MAX_LINE:,} characters, the most that is read")


def blocks(stream: TextIO, first: int = 1) -> Iterator[tuple[int, list[str]]]:
    """Whole lines, a few megabytes at a time, with the number of the first. No quoted cell is cut."""
    while text := stream.read(CHUNK_BYTES):
        quotes = text.count('"')
        for more in range(_QUOTE_LINES):
            if (more and quotes % 2 == 0) or not (rest := stream.readline(MAX_LINE + 2)):
                break
            text, quotes = text + rest, quotes + rest.count('"')
            if len(rest) > MAX_LINE + 1:
                break
        if len(text) < 8 * (count := text.count("\n")) and text.isspace():
            first += count
            continue
        *lines, last = text.split("\n")
        lines = [f"{line}\n" for line in lines] + ([last] if last else [])
        del text
        _check_lengths(lines, first)
        yield first, lines
        first += len(lines)


def astropy_header(lines: Sequence[str]) -> tuple[list[str], dict[str, str], dict[str, Any]]:
    """The keywords, the units and all of the YAML header that astropy gives ECSV, Parquet and HDF5 tables."""
    from astropy.table.meta import YamlParseError, get_header_from_yaml

    try:
        header = get_header_from_yaml(lines)
        units = {column["name"]: str(column.get("unit") or "") for column in header["datatype"]}
        return list(header.get("meta") or ()), units, header
    except (YamlParseError, KeyError, TypeError):
        raise InputError("the header that describes the columns is not valid YAML") from None


def _ecsv_layout(lines: Sequence[str]) -> tuple[Layout, dict[str, str], list[str]]:
    """The layout that an ECSV header states, the type of each column or its elements, and its own keys."""
    names_at = next((index for index, line in enumerate(lines) if not is_blank(line)), None)
    if names_at is None:
        raise InputError("the file is truncated: it ends within its ECSV header")
    described = [line.strip()[1:] for line in lines[:names_at] if line.strip()[:2] == "# "]
    keywords, units, header = astropy_header([line for line in described if "%ECSV" not in line])
    delimiter = header.get("delimiter", " ")
    if [tidy(cell) for cell in split(lines[names_at], delimiter)] != list(units):
        raise InputError(f"line {names_at + 1}: the column names differ from those in the ECSV header")
    types = {c["name"]: str(c.get("subtype") or c.get("datatype")).split("[")[0] for c in header["datatype"]}
    return Layout(list(units), units, delimiter, False, names_at + 1), types, keywords


def _sample(stream: TextIO) -> list[str]:
    """The first lines of a file, with enough rows among them to judge its layout."""
    lines: list[str] = []
    rows = size = 0
    while len(lines) < _PREAMBLE_LINES and (line := stream.readline(MAX_LINE + 2)):
        lines.append(line)
        _check_lengths([line], len(lines))
        rows, size = rows + (not is_blank(line)), size + len(line)
        if rows == _SAMPLE_LINES or size > MAX_LINE * (1 if rows > 2 else 4):
            break
    return _with_cells_joined(lines)


def _with_cells_joined(lines: list[str]) -> list[str]:
    """Move the rest of each quoted cell to the line where it begins, and leave blank lines in its place."""
    odd = [at for at, line in enumerate(lines) if line.count('"') % 2]
    while len(odd) > 1:
        start = odd.pop(0)
        if not is_blank(lines[start]) and _OPENS_CELL.search(lines[start]):
            stop = odd.pop(0) + 1
            whole = "".join(lines[start:stop]).replace("\n", " ", stop - start - 1)
            lines[start:stop] = [whole] + ["\n"] * (stop - start - 1)
    return lines


def _shape(cell: str) -> tuple[int, ...]:
    """The shape of the array of numbers that a cell spells, if it does."""
    parts = elements(cell)
    if len(parts) < 2 or not all(is_number(part) or part.lower() in _ELEMENT_WORDS for part in parts):
        return ()
    inner = sum(map(cell.count, "[({")) - 1
    return (inner, len(parts) // inner) if inner else (len(parts),)


def open_text_table(stream: TextIO) -> TableFile:
    """Read the header of a text table."""
    lines = _sample(stream)
    remarks = archive_remarks("".join(lines))
    is_ecsv = any(line.lstrip().startswith("# %ECSV") for line in lines)
    layout, types, keywords = _ecsv_layout(lines) if is_ecsv else (find_layout(lines), {}, [])
    texts, singles = ({name for name in types if types[name] == kind} for kind in ("string", "float32"))
    rows = [
        dict(zip(layout.names, map(tidy, split(line, layout.delimiter)), strict=False))
        for line in lines[layout.skip :]
        if not is_blank(line)
    ]
    shapes = {name: shape for row in rows for name, cell in row.items() if (shape := _shape(cell))}
    head = {name: [row[name] for row in rows if name in row] for name in layout.names}
    cells = (split(line, layout.delimiter) for line in lines[: layout.skip] if not is_blank(line))
    above = sum(sum(map(is_number, row)) > max(len(row) / 2, 1) for row in cells)

    def chunks(requests: Sequence[Request]) -> Iterator[Chunk]:
        table.skipped.clear()
        table.skipped["above the table"] = above
        own = [r for r in requests if r.kind == "own"]
        arrays = [r for r in own if r.name in shapes and r.name not in texts and not r.element]
        asked = {r: r._replace(verbatim=False) if types else r for r in requests}
        asked |= {r: r._replace(kind="text") for r in own if r.name in texts or r in arrays}
        for chunk in _chunks(stream, layout, list(dict.fromkeys(asked.values())), table):
            found = {request: chunk[asked[request]] for request in requests}
            found |= {r: whole_arrays(found[r].tolist(), r, shapes[r.name]) for r in arrays}
            found |= {r: as_stated(found[r], types[r.name]) for r in own if r.name in types}
            yield found | {r: found[r].astype("f4") for r in found if r.kind == "exact" and r.name in singles}

    table = TableFile(layout.names, layout.units, chunks, shapes, head.copy, keywords, remarks=remarks)
    return table


def _chunks(stream: TextIO, layout: Layout, requests: Sequence[Request], table: TableFile) -> Iterator[Chunk]:
    stream.seek(0)
    for _ in range(layout.skip):
        stream.readline()
    for first, lines in blocks(stream, layout.skip + 1):
        _check_ending(lines, layout, first)
        if not (chunk := _parse_clean(lines, layout, requests)):
            table.remarks.update(archive_remarks("".join(lines)))
        yield chunk or _parse_any(lines, layout, requests, first, table)


def _check_ending(lines: Sequence[str], layout: Layout, first: int) -> None:
    """Refuse a last row that sums up the others, or that the rows before it show to stop in mid-cell."""
    ending = list(islice((at for at in reversed(range(len(lines))) if not is_blank(lines[at])), 21))
    if not ending:
        return
    number, line = first + ending[0], lines[ending[0]]
    last, *before = (split(lines[at], layout.delimiter) for at in ending)
    if any(_TOTALS.fullmatch(cell) and all(cell not in row for row in before) for cell in last):
        raise InputError(f"line {number} looks like a row of totals; remove it")
    if line.endswith("\n"):
        return
    decimals = {len(match[1]) if (match := re.search(r"[.,](\d+)\s*$", row[-1])) else 0 for row in before}
    stump = re.fullmatch(r"\s*-?\d+(?:[.,](\d*))?", last[-1])
    is_mark = last[-1].strip(" -") in ("0", "99", "999", "9999")
    regular = len(before) >= 10 and len(decimals) == 1 and not is_mark
    unclosed = line.count('"') % 2 and not any(other.count('"') % 2 for other in lines[:-1])
    if unclosed or (regular and stump and len(stump[1] or "") < min(decimals)):
        raise InputError(
            f"the file looks truncated: line {number} stops at {last[-1][-20:]!r}; "
            "if it is whole, end it with a line break"
        )


def _parse_clean(lines: Sequence[str], layout: Layout, requests: Sequence[Request]) -> Chunk | None:
    """Parse with numpy's compiled reader, or return None if any line needs more care."""
    rows = [line for line in lines if not is_blank(line)]
    if not rows or layout.decimal_comma:
        return None
    if len(rows) < len(lines) and any(line.lstrip().startswith(COMMENTS) for line in lines):
        return None
    rows = [double_quoted(line, layout.delimiter) if "'" in line else line for line in rows]
    fields = {request: f"f{layout.names.index(request.name)}" for request in requests}

    def load(words: set[str]) -> Any:
        # One character of every unused column is kept, so that numpy checks the length of each row.
        kinds = {f"f{index}": "U1" for index in range(len(layout.names))}
        kinds |= dict.fromkeys(fields.values(), "f8") | dict.fromkeys(words, "O")
        delimiter, dtype = layout.delimiter.strip(" ") or None, list(kinds.items())
        return np.loadtxt(rows, dtype, comments=None, delimiter=delimiter, quotechar='"', ndmin=1)

    words = {field for ask, field in fields.items() if ask.kind in ("text", "own") or ask.element}
    try:
        table = load(words)
        exact = {field for ask, field in fields.items() if ask.kind == "exact"} - words
        if rounded := {field for field in exact if np.any(np.abs(table[field]) >= EXACT_BELOW)}:
            table = load(words := words | rounded)
        # A cell that holds its column's name is of a repeated header.
        repeated = (f in words and np.any(table[f] == request.name) for request, f in fields.items())
        if len(table) != len(rows) or any(repeated):
            return None
        return {
            request: from_text(table[field].tolist(), request, str) if field in words else table[field].copy()
            for request, field in fields.items()
        }
    except ValueError:
        return None


def _records(
    lines: Sequence[str], layout: Layout, first: int, table: TableFile, by_name: bool
) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number and cells. ``by_name`` says whether the first column may be one of names."""
    at = 0
    while at < len(lines):
        start, text = at, lines[at]
        at += 1
        if is_blank(text):
            if not text.lstrip().startswith(COMMENTS):
                continue
            if not (kind := marked_row(text, layout.delimiter, len(layout.names))):
                repeats_header(text, layout, first + start)
                continue
            if kind != "row" or not by_name:
                table.skipped["commented out"] += 1
                continue
            marked = f"lines that begin with {text.lstrip()[0]} and have a cell for each column"
            table.remarks.add(f"{marked} are used as rows")
        # A cell that ends in the line's own end is a quoted one that goes on.
        while (cells := split(text, layout.delimiter))[-1].endswith("\n"):
            if at == len(lines) or at - start > _QUOTE_LINES:
                raise InputError(f"line {first + start}: a quotation mark is never closed")
            text += lines[at]
            at += 1
        if at - start > 1 and text.count(".") >= 2 * sum("." in c for c in cells if is_number(c)) > 2:
            table.remarks.add(
                f"lines {first + start} to {first + at - 1} are read as one row, since a quoted cell spans "
                "them; if they are several, remove the stray quotation marks"
            )
        yield first + start, cells


def _parse_any(
    lines: Sequence[str], layout: Layout, requests: Sequence[Request], first: int, table: TableFile
) -> Chunk:
    """Parse cell by cell: missing values, decimal commas, repeated headers, and errors with their line."""
    width, columns = len(layout.names), [layout.names.index(request.name) for request in requests]
    by_name = all(column or ask.kind != "real" for column, ask in zip(columns, requests, strict=True))
    numbers, rows = [], []
    for number, cells in _records(lines, layout, first, table, by_name):
        line = lines[number - first]
        if not _DECIMAL.search(line) and repeats_header(line, layout, number):
            continue
        if len(cells) < width or any(map(tidy, cells[width:])):
            last = all(map(is_blank, lines[number - first + 1 :])) and len(cells) < width
            cause = "; is the file truncated?" if last else ""
            raise InputError(f"line {number} has {len(cells)} cells where the header has {width}{cause}")
        row = [cells[column] for column in columns]
        if any(tidy(cell) != request.name for cell, request in zip(row, requests, strict=True)):
            numbers.append(number)
            rows.append(row)
    parse = partial(from_text, place=lambda at: f"line {numbers[at]}", decimal_comma=layout.decimal_comma)
    return {request: parse([row[index] for row in rows], request) for index, request in enumerate(requests)}
