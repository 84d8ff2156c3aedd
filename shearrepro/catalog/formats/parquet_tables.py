"""Parquet files."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from ...errors import InputError
from .binary import library, optional, typed_table
from .table_file import CHUNK_ROWS, Chunk, Request, TableFile
from .text import astropy_header


def _flat(table: Any) -> Any:
    """A table with a column ``shape.e1`` for each field of a struct."""
    while any(hasattr(field.type, "fields") for field in table.schema):
        table = table.flatten()
    return table


def _array(column: Any, name: str) -> Any:
    """An Arrow array as a masked array of the same type, with an axis for each level of lists."""
    import pyarrow as pa

    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    absent = column.is_null().to_numpy(zero_copy_only=False)
    if hasattr(column.type, "value_type"):
        lengths = np.nan_to_num(column.value_lengths().to_numpy(zero_copy_only=False)).astype(int)
        if len(set(lengths[lengths > 0].tolist())) > 1:
            raise InputError(f"column {name} holds arrays of varying length, which are not read")
        values, size = _array(column.flatten(), name), lengths.max(initial=0)
        whole = np.ma.masked_all((len(column), size, *values.shape[1:]), values.dtype)
        if size:
            whole[lengths > 0] = values.reshape(-1, *whole.shape[1:])
        return whole
    if absent.any() and (pa.types.is_integer(column.type) or pa.types.is_boolean(column.type)):
        column = column.fill_null(pa.scalar(0).cast(column.type))
    return np.ma.array(column.to_numpy(zero_copy_only=False), mask=absent if absent.any() else np.ma.nomask)


def _units(schema: Any) -> dict[str, str]:
    """Units from each field's own metadata, or an embedded VOTable."""
    metadata = schema.metadata or {}
    units = {
        field.name: (field.metadata.get(b"unit") or field.metadata.get(b"units", b"")).decode()
        for field in schema
        if field.metadata
    }
    for tag in re.findall(r"<FIELD\b[^>]*>", metadata.get(b"IVOA.VOTable-Parquet.content", b"").decode()):
        attributes = dict(re.findall(r'(\w+)="([^"]*)"', tag))
        units[attributes.get("name", "")] = attributes.get("unit", "")
    return units


def _columns(file: Any, names: Sequence[str], rows: int) -> Iterator[dict[str, Any]]:
    """These columns, in batches of so many rows."""
    import pyarrow as pa

    tops = file.schema_arrow.names
    stored = [top for top in tops if any(f"{name}.".startswith(f"{top}.") for name in names)]
    for batch in file.iter_batches(rows, columns=stored):
        table = _flat(pa.Table.from_batches([batch]))
        yield {name: _array(table[name].combine_chunks(), name) for name in names}


def _cell_type(file: Any, field: Any) -> Any:
    """Enough of a column's type to tell text, numbers and arrays apart. Arrays get a look at the rows."""
    kind = str(field.type)
    if "list<" not in kind:
        return np.dtype(object if re.search("string|binary", kind) and not kind.startswith("map") else float)
    with suppress(InputError):
        for columns in _columns(file, [field.name], 1000):
            if (shape := columns[field.name].shape[1:]) != (0,):
                return np.dtype((float, shape))
    return np.dtype(float)


def open_parquet(stream: BinaryIO) -> TableFile:
    """Read the schema of a Parquet file."""
    with library("Parquet"):
        file = optional("pyarrow.parquet", "Parquet").ParquetFile(stream)
        schema = file.schema_arrow
        types = {field.name: _cell_type(file, field) for field in _flat(schema.empty_table()).schema}
        described = (schema.metadata or {}).get(b"table_meta_yaml")
        keywords, units, _ = astropy_header(described.decode().splitlines()) if described else ([], {}, {})
        units = _units(schema) | units

    def read(requests: Sequence[Request]) -> Iterator[Chunk]:
        with library("Parquet"):
            for arrays in _columns(file, [request.name for request in requests], CHUNK_ROWS):
                for name, array in arrays.items():
                    if not array.size:  # a batch in which every list is missing
                        arrays[name] = np.ma.masked_all((len(array), *types[name].shape), "i1")
                yield {request: arrays[request.name] for request in requests}

    return replace(typed_table(types, units, read, file.metadata.num_rows), keywords=keywords)
