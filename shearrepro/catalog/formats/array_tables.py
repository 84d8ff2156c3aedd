"""NumPy's own files. Pickles are never loaded."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, BinaryIO

import numpy as np

from ...errors import InputError
from .binary import cell_type, library, records, typed_table
from .table_file import Chunk, Request, TableFile


def in_memory(columns: Mapping[str, Any], units: Mapping[str, str]) -> TableFile:
    """A table of arrays that are already read."""

    def read(requests: Sequence[Request]) -> Iterator[Chunk]:
        names = [request.name for request in requests]
        if len({len(columns[name]) for name in names}) > 1:
            raise InputError(f"the columns {', '.join(names)} differ in length")
        yield {request: columns[request.name] for request in requests}

    types = {name: cell_type(column) for name, column in columns.items()}
    return typed_table(types, units, read, max(map(len, columns.values()), default=0))


def _split(array: Any) -> dict[str, Any]:
    """The fields of a structured array, or the columns of a plain one."""
    if array.dtype.names:
        return {name: array[name] for name in array.dtype.names}
    return {f"col{at}": column for at, column in enumerate(array.T if array.ndim == 2 else [array], start=1)}


def open_npy(stream: BinaryIO) -> TableFile:
    """Read the header of an array that ``numpy.save`` wrote."""
    formats = np.lib.format
    with library("NumPy"):
        is_first = formats.read_magic(stream) == (1, 0)
        header = formats.read_array_header_1_0 if is_first else formats.read_array_header_2_0
        shape, _, dtype = header(stream, max_header_size=2**20)
        if dtype.hasobject:
            raise InputError(
                "this array holds pickled objects, which are never loaded; save numbers and text"
            )
        offset = stream.tell()
        if not dtype.names or len(shape) != 1:
            stream.seek(0)
            return in_memory(_split(np.atleast_1d(formats.read_array(stream))), {})

    def read(requests: Sequence[Request]) -> Iterator[Chunk]:
        for rows in records(stream, offset, dtype, shape[0]):
            yield {request: rows[request.name] for request in requests}

    return typed_table({name: dtype[name] for name in dtype.names}, {}, read, shape[0])


def open_npz(stream: BinaryIO) -> TableFile:
    """Read the arrays that ``numpy.savez`` wrote: one table, or one for each column."""
    with library("NumPy"), np.load(stream, allow_pickle=False) as archive:
        arrays = {name: array for name, array in archive.items() if np.ndim(array)}
    return in_memory(_split(*arrays.values()) if len(arrays) == 1 else arrays, {})
