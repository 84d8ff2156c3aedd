"""HDF5 tables: a compound dataset, a group with a dataset for each column, or a frame of pandas."""

import pickletools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._support.output import protect
from ...errors import InputError
from .binary import cell_type, library, optional, typed_table
from .columns import count_usual
from .table_file import CHUNK_ROWS, Chunk, Request, TableFile, Tables, choose_table, listing, table_version
from .text import astropy_header

#: The column that says whether a row is among those that DES lists in ``index/select``.
SELECTED = "select"


class _Place(NamedTuple):
    """Where a column lies: its dataset, and its field and its place in a block of columns, if any."""

    dataset: str
    field: str | None = None
    block: int | None = None


def _text(value: Any) -> str:
    value = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _compound(node: Any, path: str) -> dict[str, _Place]:
    places: dict[str, _Place] = {}
    for field in node.dtype.names:
        if field.startswith("values_block_") and f"{field}_kind" in node.attrs:
            # Pandas pickles the names. They are picked out of the pickle, which is never run.
            steps = pickletools.genops(bytes(node.attrs[f"{field}_kind"]))
            names = [str(word) for step, word, _ in steps if "UNICODE" in step.name or "STRING" in step.name]
            places |= {name: _Place(path, field, at) for at, name in enumerate(names)}
        else:
            places[field] = _Place(path, field)
    return places


def _frame(group: Any, path: str) -> dict[str, _Place]:
    """The columns of pandas' fixed format, but for those that it pickles."""
    blocks = [name.removesuffix("_items") for name in group if name.endswith("_items")]
    return {
        _text(name): _Place(f"{path}/{block}_values", block=at)
        for block in blocks
        if group[f"{block}_values"].ndim == 2
        for at, name in enumerate(group[f"{block}_items"])
    }


def _protect_files_of(node: Any) -> None:
    """A link or a virtual dataset leads to files that the command line does not name."""
    path = Path(node.file.filename)
    protect(path)
    for source in node.virtual_sources() if getattr(node, "is_virtual", False) else ():
        if source.file_name != ".":
            protect(path.parent / source.file_name)


def _walk(
    group: Any, path: str, above: Sequence[Any], broken: dict[str, str]
) -> Iterator[tuple[str, Any, Any]]:
    """Each table's path, node and columns. Links are followed, but not in a circle."""
    if _text(group.attrs.get("pandas_type", "")) == "frame":
        yield path, group, _frame(group, path)
        return
    columns = {}
    for name in group:
        where = f"{path}/{name}"
        if (node := group.get(name)) is None:
            link = group.get(name, getlink=True)
            broken[where[1:]] = getattr(link, "filename", link.path)
            continue
        _protect_files_of(node)
        if hasattr(node, "keys"):
            if node not in above and not name.startswith("_i_"):
                yield from _walk(node, where, [*above, node], broken)
        elif getattr(node, "shape", None) and not name.endswith("__table_column_meta__"):
            if not node.dtype.names:
                columns[name] = _Place(where)
            elif node.ndim == 1:
                yield where, node, _compound(node, where)
    if columns:
        yield path, group, columns


def _choose(file: Any, wanted: str | int | None) -> tuple[str, dict[str, dict[str, _Place]], set[str]]:
    """The label of the table to read, the columns of every table, and a word on its broken links."""
    broken: dict[str, str] = {}
    tables, usual, seen = {}, {}, []
    for path, node, columns in _walk(file, "", [file], broken):
        label = path[1:] or "root"
        tables[label] = columns
        if wanted is not None or node not in seen:  # a second link to a table is no second table
            usual[label] = count_usual(columns) > 0
        seen.append(node)
    dead = {link: f"{link} links to {target}, which is not there" for link, target in broken.items()}
    try:
        label = choose_table(usual, wanted)
    except InputError as error:
        raise InputError("; ".join([str(error), *list(dead.values())[:3]])) from None
    if broken and not usual[label]:
        raise InputError(listing(list(dead.values()), 3, width=200))
    return label, tables, {dead[link] for link in dead if link.rpartition("/")[0] in (label, "")}


def _units(file: Any, places: dict[str, _Place]) -> dict[str, str]:
    units = {}
    for at, (name, place) in enumerate(places.items()):
        attributes = {key.lower(): value for key, value in file[place.dataset].attrs.items()}
        of_field = [f"{name.lower()}_unit", f"tunit{at + 1}", f"field_{at}_unit"]
        keys = of_field if place.field else ["unit", "units"]
        units[name] = next((_text(attributes[key]) for key in keys if key in attributes), "")
    return units


def _slice(file: Any, place: _Place, rows: slice) -> Any:
    node = file[place.dataset]
    try:
        values = (node.fields(place.field) if place.field else node)[rows]
    except OSError:
        import h5py

        pipeline = node.id.get_create_plist()
        for code, _, _, name in map(pipeline.get_filter, range(pipeline.get_nfilters())):
            if not h5py.h5z.filter_avail(code):
                raise InputError(
                    f"{place.dataset[1:]} is compressed with {_text(name) or code}, which h5py lacks; "
                    "save it with gzip or with no compression"
                ) from None
        raise
    if place.block is not None:
        return values[:, place.block]
    if place.field or values.dtype.kind not in "iuf":
        return values
    # The attributes of netCDF, which is HDF5 too.
    marks = [key for key in ("_FillValue", "missing_value") if key in node.attrs]
    if nulls := [np.ravel(node.attrs[key])[0] for key in marks]:
        values = np.ma.array(values, mask=np.isin(values, np.array(nulls).astype(values.dtype)))
    if "scale_factor" in node.attrs or "add_offset" in node.attrs:
        values = values * node.attrs.get("scale_factor", 1.0) + node.attrs.get("add_offset", 0.0)
    return values


@contextmanager
def open_hdf5(path: Path) -> Iterator[Tables]:
    """Open an HDF5 file. That takes its path, from which its links lead on."""
    with library("HDF5"):
        file = optional("h5py", "HDF5").File(path, "r")
    with file:
        yield partial(_table, file)


def _table(file: Any, wanted: str | int | None) -> TableFile:
    with library("HDF5"):
        label, tables, remarks = _choose(file, wanted)
        places = tables[label]
        types = {name: cell_type(_slice(file, place, slice(0))) for name, place in places.items()}
        length = len(file[next(iter(places.values())).dataset]) if places else 0
        keywords: list[str] = []
        units = _units(file, places)
        if (described := file.get(f"{label}.__table_column_meta__")) is not None:
            keywords, units, _ = astropy_header([line.decode() for line in described])
        keywords += file.get(label, file).attrs
        version = table_version(label)[1]
        index = "index/select" + ("" if version == "noshear" else f"_{version}")
        if indexed := bool(version and index in file and SELECTED not in places):
            types[SELECTED] = np.dtype(bool)

    def read(requests: Sequence[Request]) -> Iterator[Chunk]:
        with library("HDF5"):
            needed = {request.name: places[request.name] for request in requests if request.name in places}
            lengths = {len(file[place.dataset]) for place in needed.values()} or {length}
            if len(lengths) > 1:
                raise InputError(f"the columns {', '.join(needed)} differ in length")
            count, selected = lengths.pop(), np.zeros(0, bool)
            if indexed and any(request.name == SELECTED for request in requests):
                selected = np.zeros(count, bool)
                selected[file[index][()]] = True
            for start in range(0, count, CHUNK_ROWS):
                rows = slice(start, start + CHUNK_ROWS)
                arrays = {name: _slice(file, place, rows) for name, place in needed.items()}
                yield {request: arrays.get(request.name, selected[rows]) for request in requests}

    table = typed_table(types, units, read, length)
    return replace(table, label=label, labels=list(tables), remarks=remarks, keywords=keywords)
