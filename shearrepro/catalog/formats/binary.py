"""What the binary formats share: other libraries' errors, rows of a fixed size, and typed columns."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any, BinaryIO

import numpy as np
from astropy.utils.exceptions import AstropyWarning

from ...errors import InputError
from .cells import from_array
from .columns import count_usual
from .table_file import CHUNK_BYTES, Chunk, Request, TableFile

_Reader = Callable[[Sequence[Request]], Iterator[Chunk]]


def first_line(error: Exception) -> str:
    """The start of an error's message."""
    return str(error).strip().partition("\n")[0][:200]


@contextmanager
def library(kind: str) -> Iterator[None]:
    """Run another library's parser, which may raise anything on a file that it does not understand."""
    try:
        with warnings.catch_warnings(action="ignore", category=AstropyWarning):
            yield
    except (InputError, EOFError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"cannot read this {kind} file ({first_line(error)}); "
            "it is truncated, or uses a part of the format that is not supported"
        ) from error


def optional(module: str, kind: str) -> Any:
    """Import the library for a format that needs the extra."""
    try:
        return import_module(module)
    except ImportError:
        remedy = "pip install 'shearrepro[formats]'"
        raise InputError(f"{kind} files need the extra 'formats': {remedy}") from None


def typed_table(types: Mapping[str, Any], units: Mapping[str, str], read: _Reader, length: int) -> TableFile:
    """A table with these types of cell, whose ``read`` yields arrays, masked or not, as they are stored."""
    size = max((dtype.shape[0] for dtype in types.values() if dtype.shape), default=0)
    long = {name: np.dtype((t.base, t.shape[1:])) for name, t in types.items() if t.shape[:1] == (size,)}
    if length == 1 and size > 2 and len(long) > 1 and count_usual(long) >= count_usual(types.keys() - long):
        # STILTS and IDL write one row, whose cells are whole columns.
        return typed_table(
            long, units, lambda asked: ({ask: row[ask][0] for ask in row} for row in read(asked)), size
        )

    def chunks(requests: Sequence[Request]) -> Iterator[Chunk]:
        start = 0
        for stored in read(requests):
            yield {request: from_array(stored[request], request, start) for request in requests}
            start += len(stored[requests[0]])

    def head() -> dict[str, list[str]]:
        texts = [Request(name, "text") for name, dtype in types.items() if dtype.kind in "SUO"]
        stored = next((rows for rows in read(texts) if len(rows[texts[0]])), {}) if texts else {}
        return {ask.name: from_array(column[:100], ask).tolist() for ask, column in stored.items()}

    # The two parts of a complex number count as a pair of elements.
    shapes = {name: (*t.shape, 2) if t.base.kind == "c" else t.shape for name, t in types.items()}
    shapes = {name: shape for name, shape in shapes.items() if shape}
    return TableFile(list(types), units, chunks, shapes, head, length=length)


def cell_type(column: Any) -> Any:
    """The type of one row of an array."""
    return np.dtype((column.dtype, column.shape[1:]))


def records(stream: BinaryIO, offset: int, dtype: Any, count: int) -> Iterator[Any]:
    """Rows of a fixed size. They are read, not mapped: mapping would make all of a wide table resident."""
    width = dtype.itemsize
    step = max(1, CHUNK_BYTES // width)
    stream.seek(offset)
    for start in range(0, count, step):
        size = min(step, count - start) * width
        if len(block := stream.read(size)) < size:
            found = start + len(block) // width
            raise InputError(f"the file is truncated: it holds {found:,} of its {count:,} rows")
        yield np.frombuffer(block, dtype)
    while stream.read(CHUNK_BYTES):  # a compressed file's checksum comes at its end
        pass
