"""Open a table in any format. The format is told from the contents, whatever the file is called."""

import bz2
import csv
import gzip
import io
import lzma
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from ...errors import InputError
from .array_tables import open_npy, open_npz
from .astropy_tables import format_of, open_ascii, open_votable
from .binary import first_line
from .fits_tables import open_fits
from .hdf5_tables import open_hdf5
from .parquet_tables import open_parquet
from .stacking import parquet_parts, stacked
from .table_file import TableFile, Tables
from .text import encoding_of, open_text_table
from .views import with_elements

_COMPRESSIONS = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
#: How some formats begin that are not read, and what to do about each.
_OTHER_FORMATS = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    (b"\x28\xb5\x2f\xfd",): "compressed with zstd; run unzstd on it first",
    (b"ARROW1", b"FEA1"): "an Arrow or Feather file; save it as Parquet",
    (b"\x80\2", b"\x80\3", b"\x80\4", b"\x80\5"): "a pickle, which is never loaded; save it as Parquet",
    (b"SQLite format",): "a database; export the table as CSV",
    (b"version https://git-lfs",): "a pointer of Git LFS; fetch the file with git lfs pull",
}


@contextmanager
def open_file(paths: Sequence[str | Path], name: str) -> Iterator[Tables]:
    """Open a file, or several as one. Its tables share it, so one pass must be over before the next begins.

    Whatever goes wrong within the block becomes one line that starts with ``name``.
    """
    try:
        with ExitStack() as opened:
            if len(paths) > 1:
                yield lambda hdu: stacked(list(map(str, paths)), partial(_part, Path(), hdu), in_folder=False)
            elif (path := Path(paths[0]).expanduser()).is_dir():
                yield lambda hdu: stacked(parquet_parts(path), partial(_part, path, hdu), in_folder=True)
            else:
                found = _open(path, opened)
                yield lambda hdu: with_elements(found if isinstance(found, TableFile) else found(hdu))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except EOFError:
        raise InputError(f"{name}: the compressed file is truncated") from None
    except MemoryError:
        raise InputError(f"{name}: there is too little memory to read it") from None
    except (OSError, csv.Error, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"{name}: {getattr(error, 'strerror', None) or first_line(error)}") from None


@contextmanager
def _part(folder: Path, hdu: str | int | None, name: str) -> Iterator[TableFile]:
    with open_file([folder / name], name) as tables:
        yield tables(hdu)


def _open(path: Path, opened: ExitStack) -> TableFile | Tables:
    """A file's only table, or its tables if the format can hold several."""
    if path.exists() and not path.is_file():
        raise InputError("this is not a regular file")
    stream: Any = opened.enter_context(path.open("rb"))
    if packing := next((m for sign, m in _COMPRESSIONS.items() if stream.peek(6).startswith(sign)), None):
        stream = opened.enter_context(packing.open(stream))
    if not (start := stream.read(2**16)):
        raise InputError("the file is empty")
    stream.seek(0)
    if start.startswith(b"SIMPLE  ="):
        return open_fits(stream)
    if start.startswith(b"\x93NUMPY"):
        return open_npy(stream)
    # An HDF5 file may begin with a block of its writer's own.
    is_hdf5 = any(start.startswith(b"\x89HDF\r\n", at) for at in (0, 512, 1024, 2048, 4096))
    is_npz = start.startswith(b"PK\x03\x04") and start[30 : 30 + start[26]].endswith(b".npy")
    if is_hdf5 or is_npz or start.startswith(b"PAR1"):
        if packing:
            raise InputError("a file of this format cannot be read while it is compressed; unpack it first")
        if is_hdf5:
            return opened.enter_context(open_hdf5(path))
        return open_npz(stream) if is_npz else open_parquet(stream)
    for signs, what in _OTHER_FORMATS.items():
        if start.startswith(signs):
            raise InputError(f"this is {what}")
    if start.startswith(b"ustar", 257):
        raise InputError("this is a tar archive; unpack it first")

    encoding = encoding_of(start)
    text = start.decode(encoding, errors="replace")
    lines = opened.enter_context(io.TextIOWrapper(stream, encoding, errors="replace"))
    if text.lstrip().startswith("<") and "VOTABLE" in text:
        return open_votable(lines)
    if text.lstrip().lower().startswith(("<!doctype html", "<html")):
        raise InputError("this is a web page; if it is the table and no failed download, save it as CSV")
    if name := format_of(text):
        return open_ascii(lines, name)
    return open_text_table(lines)


def column_names(path: str | Path, hdu: str | int | None = None) -> list[str]:
    """The names of the columns of a catalogue. Only its header is read, where the format allows that.

    Parameters
    ----------
    path
        The file.
    hdu
        The FITS extension, VOTable table or HDF5 path, where the file holds several tables.

    Returns
    -------
    list of str
        The names, in the file's order.
    """
    with open_file([path], str(path)) as tables:
        return list(tables(hdu).names)
