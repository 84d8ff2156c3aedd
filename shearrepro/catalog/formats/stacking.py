"""One table from several: the files that a user lists, or the Parquet files in a folder."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from ...errors import InputError
from .cells import from_array
from .columns import are_synonyms
from .table_file import Chunk, Request, TableFile, subscript
from .units import is_same_unit, request_for
from .views import part_of

#: The mark of a sheared version in a path, as in ``cat1p``, ``g2_minus`` or ``1p_psf``.
_SHEARED = re.compile(r"(?<!\d)([12])(?:_(?=plus|minus))?([pm])(?:lus|inus)?(_psf)?(?![a-z\d])")


def parquet_parts(folder: Path) -> list[str]:
    """The paths of a folder's Parquet files, from that folder."""
    parts = []
    for path in sorted(folder.rglob("*")):
        steps = path.relative_to(folder).parts
        if path.is_file() and not any(step.startswith((".", "_")) and "=" not in step for step in steps):
            with path.open("rb") as stream:
                if stream.read(4) == b"PAR1" or path.suffix in (".parquet", ".parq", ".pq"):
                    parts.append("/".join(steps))
    if not parts:
        raise InputError("this is a folder, and holds no Parquet files")
    return parts


def _constants(parts: Sequence[str], in_folder: bool) -> list[dict[str, str]]:
    """The columns that each part has from its path, as in ``tract=9813/shapes_1p``."""
    shared = os.path.dirname(os.path.commonprefix(parts))  # noqa: RUF071 (cut back to a whole folder)
    marks = [_SHEARED.findall(part.removeprefix(shared).lower()) for part in parts]
    versions = ["".join(found[-1]) if found else "noshear" for found in marks]
    are_versions = len({*versions}) > 1 if in_folder else {"noshear", "1p", "1m"} <= {*versions}
    constants = []
    for part, version in zip(parts, versions, strict=True):
        named = (unquote(step).split("=", 1) for step in part.split("/")[:-1] if "=" in step)
        constants.append({"shear_type": version} if are_versions else {})
        constants[-1] |= {key: text.replace("__HIVE_DEFAULT_PARTITION__", "") for key, text in named}
    return constants


def _renamed(table: TableFile, known: Sequence[str]) -> TableFile:
    """A part in which ``RAJ2000``, say, goes by the name ``ra`` that earlier parts gave it."""
    free = [name for name in known if name not in table.names]
    sources: dict[str, str] = {}
    for name in table.names:
        others = (other for other in free if other not in sources and are_synonyms(name, other))
        sources[name if name in known else next(others, name)] = name
    return table if sources.keys() == {*table.names} else part_of(table, sources=sources)


def stacked(
    parts: Sequence[str], opened: Callable[[str], AbstractContextManager[TableFile]], *, in_folder: bool
) -> TableFile:
    """The rows of all the parts. There may be too many to hold open, so each is ``opened`` when it is read.

    A part of a folder may lack a column or a unit. A file that is listed must be readable by itself.
    """
    constants = _constants(parts, in_folder)
    headers: list[TableFile] = []
    units: dict[str, str] = {}  # of every column, in order
    for part, own in zip(parts, constants, strict=True):
        with opened(part) as table:
            headers.append(table := _renamed(table, list(units)))
        units |= {name: units.get(name) or table.units.get(name, "") for name in (*table.names, *own)}
    shapes = {name: shape for table in reversed(headers) for name, shape in table.shapes.items()}

    def head() -> Mapping[str, Sequence[str]]:
        from_paths = {name: [own.get(name, "") for own in constants] for own in constants for name in own}
        for part in parts:
            with opened(part) as table:
                if table.length != 0:
                    return {**from_paths, **_renamed(table, whole.names).head()}
        return {}

    def chunks(requests: Sequence[Request]) -> Iterator[Chunk]:
        whole.skipped.clear()
        for part, own in zip(parts, constants, strict=True):
            with opened(part) as table:
                table = _renamed(table, whole.names)
                if in_folder:
                    stated = {name: table.units.get(name) or units[name] for name in units}
                    table = replace(table, units=stated)
                yield from _rows(table, requests, whole, own, may_lack=in_folder or "shear_type" in own)
            whole.skipped.update(table.skipped)
            whole.remarks.update(f"in {part}, {remark}" for remark in table.remarks)

    first, lengths = headers[0], [table.length for table in headers if table.length is not None]
    keywords = {keyword for table in headers for keyword in table.keywords}
    length = sum(lengths) if len(lengths) == len(parts) else None
    whole = TableFile(list(units), units, chunks, shapes, head, keywords, length, first.label, first.labels)
    return whole


def _rows(
    table: TableFile, requests: Sequence[Request], whole: TableFile, own: Mapping[str, str], *, may_lack: bool
) -> Iterator[Chunk]:
    """A part's chunks in the units of the ``whole``, with the columns that its path gives or it lacks."""
    asked: dict[Request, Request] = {}
    for request in requests:
        name = subscript(request.name, whole.names)[0]
        if name in table.names and (name in table.shapes or name not in whole.shapes):
            asked[request] = request_for(table, request.name, *request.role) if request.role else request
            unit, usual = table.units.get(name), whole.units[name]
            if not request.role and not is_same_unit(unit, usual):
                raise InputError(f"column {name} is in {unit or 'no stated unit'}, and elsewhere in {usual}")
            if not unit and request.unit != asked[request].unit and request.sexagesimal:
                table.remarks.add(f"{name} has no unit and is read as degrees, but is in {usual} elsewhere")
        elif not (may_lack or name in own or request.kind == "own"):
            raise InputError(f"it lacks the column {name}, which another of the files has")
    counted = list(dict.fromkeys(asked.values())) or [Request(table.names[0], "own")]
    for chunk in table.chunks(counted):
        count, found = len(chunk[counted[0]]), {}
        for request in requests:
            if ask := asked.get(request):
                found[request] = chunk[ask] * (ask.unit / request.unit) if request.role else chunk[ask]
            elif request.name in own:
                found[request] = from_array(np.full(count, own[request.name]), request)
            else:
                shape = whole.shapes.get(request.name, ())
                found[request] = from_array(np.ma.masked_all((count, *shape), "i1"), request)
        yield found
