"""FITS tables, binary and ASCII. Both are read a few megabytes at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ...errors import InputError
from .binary import library, records, typed_table
from .cells import from_array
from .columns import count_usual
from .table_file import Chunk, Request, TableFile, Tables, choose_table


class _Column(NamedTuple):
    """How a column is stored: the letter and repeat count of TFORM, and TNULL, TSCAL and TZERO."""

    code: str
    repeat: int
    null: Any
    scale: float | None
    zero: float | None


def _scaled(stored: Any, column: _Column, request: Request) -> Any:
    """TZERO + TSCAL × the stored value, with no error of rounding that a condition could see."""
    scale, zero = column.scale or 1, column.zero or 0
    if (scale, zero) == (1, 0):
        return stored
    if stored.dtype.kind == "f":
        values = stored.astype(float) * scale + zero
        return values if request.kind == "real" else values.astype(stored.dtype)
    if (scale, zero) == (1, 2**63):
        return stored.astype(np.uint64) ^ np.uint64(2**63)
    if scale == int(scale) and zero == int(zero) and request.kind != "real":
        fits = abs(scale) * 256.0**stored.itemsize + abs(zero) < 2**63
        return stored.astype(np.int64 if fits else object) * int(scale) + int(zero)
    values = stored.astype(float) * scale + zero
    decimals = max(-int(Decimal(repr(float(number))).as_tuple().exponent) for number in (scale, zero))
    return values.round(decimals) if 0 < decimals <= 9 else values


def _binary(stored: Any, column: _Column, request: Request) -> Any:
    if column.code == "L":
        return np.ma.array(stored == ord("T"), mask=stored == 0)
    if column.code == "X":
        return np.unpackbits(stored.reshape(len(stored), -1), axis=1, count=column.repeat)
    if column.code in "PQ":
        raise InputError(f"column {request.name} holds arrays of varying length, which are not read")
    if stored.dtype.kind not in "iuf":
        return stored
    values = _scaled(stored, column, request)
    if column.null is None or stored.dtype.kind == "f":
        return values
    # TNULL is a stored value, but astropy gives that of an unsigned column after TZERO.
    half = 2 ** (8 * stored.itemsize - 1)
    after = column.zero == half and column.null >= 0 and column.null != half - 1
    return np.ma.array(values, mask=stored == column.null - half * after)


def _ascii(stored: Any, column: _Column, request: Request) -> Any:
    cells = np.strings.strip(stored)
    cells = np.ma.array(cells, mask=column.null is not None and cells == str(column.null).strip().encode())
    if column.code == "A" or request.kind == "text":
        return cells
    numbers = from_array(cells, Request(request.name, "exact" if column.code == "I" else "real"))
    return _scaled(numbers, column, request)


def open_fits(stream: BinaryIO) -> Tables:
    """Read the headers of a FITS file's tables."""
    from astropy.io import fits

    with library("FITS"):
        tables = {
            f"{index}:{hdu.name}".rstrip(":"): hdu
            for index, hdu in enumerate(fits.open(stream, memmap=False))
            if isinstance(hdu, fits.BinTableHDU | fits.TableHDU)
        }
    if not tables:
        raise InputError("this FITS file holds no table: it is an image, or truncated")
    return partial(_table, stream, tables)


def _table(stream: BinaryIO, tables: dict[str, Any], wanted: str | int | None) -> TableFile:
    with library("FITS"):
        # The FIELDS table of an LDAC file describes the pointings, and has coordinates of its own.
        usual = {key: t.name != "FIELDS" and count_usual(t.columns.names) > 0 for key, t in tables.items()}
        label = choose_table(usual, wanted)
        hdu = tables[label]
        if hdu.header.get("ZTABLE"):
            raise InputError("this table is compressed with fpack; run funpack on it first")
        columns = {
            c.name: _Column(c.format.format, getattr(c.format, "repeat", 1), c.null, c.bscale, c.bzero)
            for c in hdu.columns
        }
        units = {column.name: column.unit or column.coord_unit or "" for column in hdu.columns}
        width, count, offset = hdu.header["NAXIS1"], hdu.header["NAXIS2"], hdu.fileinfo()["datLoc"]
        dtype, physical = hdu.columns.dtype.newbyteorder(">"), _binary
        if hdu.header["XTENSION"] == "TABLE":
            formats, starts = zip(*((f"S{c.format.width}", c.start - 1) for c in hdu.columns), strict=True)
            layout: Any = {"names": list(columns), "formats": formats, "offsets": starts, "itemsize": width}
            dtype, physical = np.dtype(layout), _ascii
        if dtype.itemsize != width:
            raise InputError(f"the FITS header gives rows of {width} bytes and columns of {dtype.itemsize}")

    def read(requests: Sequence[Request]) -> Iterator[Chunk]:
        for rows in records(stream, offset, dtype, count):
            yield {ask: physical(rows[ask.name], columns[ask.name], ask) for ask in requests}

    types = {name: dtype[name] for name in columns}
    for name, column in columns.items():
        if column.code == "X":
            types[name] = np.dtype(("u1", (column.repeat,)))
        elif column.code in "PQ" or (physical is _ascii and column.code != "A"):
            types[name] = np.dtype(float)
    table = typed_table(types, units, read, count)
    return replace(table, label=label, labels=list(tables), keywords=set(hdu.header))
