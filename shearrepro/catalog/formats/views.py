"""A table seen another way: with elements and masks, under other names, or in part."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from .table_file import Chunk, Request, TableFile, subscript, without


def _locate(table: TableFile, request: Request) -> Request:
    """A request for ``g[1]`` as one for an element of ``g``."""
    name, element = subscript(request.name, table.names)
    shape = table.shapes.get(name, ())
    if not element:
        return request
    if len(element) != len(shape) or any(at >= size for at, size in zip(element, shape, strict=True)):
        held = f"{' x '.join(map(str, shape))} values, counted from 0" if shape else "one value"
        raise InputError(f"there is no {request.name}: each row of column {name} holds {held}")
    return request._replace(name=name, element=(int(np.ravel_multi_index(element, shape)),))


def with_elements(table: TableFile) -> TableFile:
    """Give elements such as ``g[0]``, and apply the masks that astropy keeps in ``NAME.mask``."""

    def chunks(requests: Sequence[Request]) -> Iterator[Chunk]:
        located = {request: _locate(table, request) for request in requests}
        for request in located.values():
            shape = table.shapes.get(request.name, ())
            if not request.element and request.kind != "own" and np.prod(shape) != 1:
                raise InputError(
                    f"column {request.name} does not hold one real number in each row; "
                    f"choose an element, as in '{request.name}[{','.join('0' * len(shape))}]'"
                )
        masks = {}
        for request, at in located.items():
            if (mask := f"{at.name}.mask") in table.names:
                masks[request] = Request(mask, "own", element=at.element if mask in table.shapes else ())
        for chunk in table.chunks(list(dict.fromkeys([*located.values(), *masks.values()]))):
            yield {
                request: without(chunk[at], request in masks and chunk[masks[request]] == 1)
                for request, at in located.items()
            }

    return replace(table, chunks=chunks)


def part_of(whole: TableFile, **fields: Any) -> TableFile:
    """A view of ``whole``, with the columns that ``sources`` gives, or the rows that ``only`` does."""

    def chunks(requests: Sequence[Request]) -> Iterator[Chunk]:
        return (chunk for _, chunk in read_together([(part, requests)]))

    if sources := fields.get("sources"):
        fields["names"] = list(sources)
        fields["units"] = {new: whole.units[old] for new, old in sources.items() if old in whole.units}
        fields["shapes"] = {new: whole.shapes[old] for new, old in sources.items() if old in whole.shapes}
    part = replace(whole, chunks=chunks, whole=whole, **fields)
    return part


def read_together(asked: Sequence[tuple[TableFile, Sequence[Request]]]) -> Iterator[tuple[int, Chunk]]:
    """The chunks of several tables, each with its table's index. Parts of one table share one pass."""
    if (whole := asked[0][0].whole) is None:
        for index, (table, requests) in enumerate(asked):
            yield from ((index, chunk) for chunk in table.chunks(requests))
        return
    real = [{ask: ask._replace(name=part.source(ask.name)) for ask in requests} for part, requests in asked]
    needed = [source for sources in real for source in sources.values()]
    needed += [Request(part.only[0], "text") for part, _ in asked if part.only]
    for chunk in whole.chunks(list(dict.fromkeys(needed))):
        for index, (part, _) in enumerate(asked):
            rows = np.isin(chunk[Request(part.only[0], "text")], part.only[1]) if part.only else slice(None)
            yield index, {ask: chunk[source][rows] for ask, source in real[index].items()}


def whole_column(table: TableFile, name: str) -> Any:
    """Every row of one column, in its own type."""
    request = Request(name, "own")
    return concatenate([chunk[request] for chunk in table.chunks([request])])


def joined(table: TableFile, other: TableFile, identifiers: Sequence[str]) -> TableFile:
    """A table with those columns of ``other`` that it lacks, if their lengths and ``identifiers`` agree."""
    lacking = [name for name in other.names if name not in table.names]
    if not lacking or table.length != other.length:
        return table
    for name in identifiers:
        if name in table.names and not np.array_equal(whole_column(table, name), whole_column(other, name)):
            return table

    def chunks(requests: Sequence[Request]) -> Iterator[Chunk]:
        own = [request for request in requests if subscript(request.name, table.names)[0] in table.names]
        borrowed = [request for request in requests if request not in own]
        if not own:
            yield from other.chunks(borrowed)
            return
        parts = list(other.chunks(borrowed)) if borrowed else []
        whole = {request: concatenate([part.pop(request) for part in parts]) for request in borrowed}
        start = 0
        for chunk in table.chunks(own):
            rows = slice(start, start := start + len(chunk[own[0]]))
            yield chunk | {request: column[rows] for request, column in whole.items()}

    units, shapes = {**other.units, **table.units}, {**other.shapes, **table.shapes}
    names = [*table.names, *lacking]
    return replace(table, names=names, units=units, shapes=shapes, shared=lacking, chunks=chunks)


def concatenate(parts: Sequence[Any]) -> Any:
    """Join the chunks of a column. Those of a text file may differ in type."""
    parts = [part for part in parts if len(part)] or list(parts[:1]) or [np.empty(0)]
    kinds = {part.dtype.kind for part in parts}
    if "U" in kinds:
        parts = [np.ma.filled(part.astype(str), "") for part in parts]
    elif "f" in kinds:
        parts = [p if p.dtype.kind == "f" else np.ma.filled(p.astype(float), np.nan) for p in parts]
    elif kinds == {"i", "u"}:
        signed = any(np.any(part < 0) for part in parts)
        parts = [part.astype(object if signed else np.uint64) for part in parts]
    join: Any = np.ma.concatenate if any(map(np.ma.is_masked, parts)) else np.concatenate
    return join(parts)
