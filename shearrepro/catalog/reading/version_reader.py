"""Read the sheared versions of a metacalibration catalogue."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ..._support.spelling import spell
from ...errors import InputError
from ..formats.columns import MissingColumnError, named
from ..formats.table_file import TableFile, Tables, is_missing, listing, subscript
from ..model import Advice, Catalog, ReadOptions, refusal, tally
from .all_faults import Origin, Paths, read_or_refuse
from .gathering import ROW, Gathered, gather
from .reader import as_catalog, shape_rows
from .repeats import are_alike
from .roles import shape_columns
from .selection import inputs
from .unused_columns import is_response
from .version_layouts import VERSIONS, identifiers, split_versions

#: Whether a version is a copy is judged from this many of its first rows.
_COMPARED = 100_000


def read_versions(path: Paths, options: ReadOptions | None = None) -> dict[str, Catalog]:
    """Read each version of a metacalibration catalogue as a catalogue of its own.

    The versions may be rows with a column that names their type, columns with a suffix such as ``_1p``, or
    tables such as ``unsheared`` and ``sheared_1p``. Conditions and weights apply to each version's own
    columns, so selection effects are kept. A column that has no sheared copy is shared. The warnings of all
    versions are given, and kept with the unsheared one.

    Parameters
    ----------
    path
        The file, or a list of files that hold one catalogue.
    options
        As for :func:`read_catalog`. Columns go by the names of the unsheared version. Positions and ``extra``
        columns are demanded of that version alone.

    Returns
    -------
    dict of Catalog
        ``"noshear"``, ``"1p"``, ``"1m"`` and, if the file has them, ``"2p"`` and ``"2m"``. Where the file
        tells which rows are the same galaxy, ``extra["unit"]`` is an integer that is equal for them. Where
        each version has its own detections, it is absent.
    """
    versions = read_versions_quietly(path, options or ReadOptions(), every_extra=True)
    for warning in versions["noshear"].warnings:
        warnings.warn(f"{versions['noshear'].path}: {warning}", stacklevel=2)
    return versions


def read_versions_quietly(
    path: Paths, given: ReadOptions, name: str | None = None, *, every_extra: bool = False
) -> dict[str, Catalog]:
    """:func:`read_versions` without its warnings. The file goes by ``name``, if that is not its path.

    Only the unsheared version has the ``extra`` columns, unless ``every_extra`` is set.
    """
    return read_or_refuse(partial(_read, every_extra=every_extra), path, given, name)


def _read(file: Tables, given: ReadOptions, origin: Origin, every_extra: bool) -> dict[str, Catalog]:
    tables = _complete(split_versions(file, given))
    table, *sheared = tables.values()
    labels = [label for label in identifiers(table) if all(_has_own(other, label) for other in sheared)]
    parts = {"noshear": shape_rows(table, given, is_version=True)}
    taken, options = dict(parts["noshear"].taken), parts["noshear"].options
    for version in list(tables)[1:]:
        if not _has_own(tables[version], column := taken[f"e{version[0]}"]):
            raise refusal(_without_shapes(table, version, column))
        wanted = [*given.extras, *labels] if every_extra else labels
        with _within(version):
            parts[version] = _sheared_part(tables[version], taken, replace(options, extra=wanted))
    gather(list(parts.values()))
    for version in list(parts)[1:]:
        _do_without_empty(parts[version], version, parts["noshear"])
    blind = {version: found for version in parts if (found := _shared_choices(parts[version]))}
    versions = {}
    for version in tables:
        with _within(version):
            versions[version] = as_catalog(parts.pop(version), origin)

    units = _numbers(versions, ROW) if tables["1p"].sources else _units(versions, labels)
    if blind and not units:
        version, (column, *_) = next(iter(blind.items()))
        raise InputError(f"in version {version}, {_not_shared(column)}")
    for version in list(versions)[1:]:
        if _is_copy(versions, units, version):
            raise refusal(_without_shapes(table, version, taken[f"e{version[0]}"]))
    advice = [*versions["noshear"].advice, *_on_sheared(versions, blind)]
    if not given.mean_only:
        advice += _on_cross_components(tables, versions, taken)
    versions["noshear"] = versions["noshear"].advised(advice)
    for version, catalog in versions.items():
        extra = {column: catalog.extra[column] for column in given.extras if column in catalog.extra}
        versions[version] = replace(catalog, extra=extra | ({"unit": units[version]} if units else {}))
    return versions


def _has(table: TableFile, name: str) -> bool:
    with suppress(MissingColumnError):
        return all(named(table.names, column) for column in inputs(name, table.names))
    return False


def _has_own(table: TableFile, name: str) -> bool:
    """Whether a version has a column, or one in some arithmetic, that is not just the unsheared one's."""
    own = {*table.names} - {*table.shared}
    return _has(table, name) and not own.isdisjoint(inputs(name, table.names))


def _not_shared(name: str) -> str:
    return f"there is no column {name}, and the rows are not those of the unsheared version"


def _sheared_part(table: TableFile, taken: Mapping[str, str], options: ReadOptions) -> Gathered:
    """A sheared version must have the unsheared one's shapes, weights and biases. The rest it may lack."""
    lacking = {role: name for role, name in taken.items() if not _has(table, name)}
    if needed := [name for role, name in lacking.items() if role not in ("ra", "dec", "sigma")]:
        raise InputError(_not_shared(needed[0]))
    if lacking.keys() & {"ra", "dec"}:
        options = replace(options, positions=False)
    options = replace(options, extra=[name for name in dict.fromkeys(options.extras) if _has(table, name)])
    return Gathered(table, shape_columns(table, options), options, is_version=True)


def _do_without_empty(rows: Gathered, version: str, central: Gathered) -> None:
    """Among rows, or in a folder, a column that a sheared version lacks is there, and holds no value."""
    lacking = {request.name for request in rows.empty} - {request.name for request in central.empty}
    empty = {role for role, name in rows.taken.items() if lacking & {name, *inputs(name, rows.table.names)}}
    if (along := f"e{version[0]}") in empty:
        raise refusal(_without_shapes(central.table, version, rows.taken[along]))
    for across in empty & {"e1", "e2"}:
        if not rows.options.mean_only or rows.options.distortion:
            finding = (
                f"version {version} has no {rows.taken[across]}, which only the plain mean can do without"
            )
            raise refusal(Advice("one component", finding, {"method": "mean", "mean_only": True}))
        rows.values[across] = bytearray(len(rows.values[across]))
    for role in ("ra", "dec") if empty & {"ra", "dec"} else ():
        del rows.values[role], rows.taken[role]


def _is_copy(versions: Mapping[str, Catalog], units: Mapping[str, np.ndarray], version: str) -> bool:
    """Whether a version's shapes, along its own shear, merely repeat the unsheared ones."""
    some = slice(_COMPARED)
    if not units:  # shapes that tell the galaxies apart must serve as their labels
        own, central = (versions[name].e[some] for name in (version, "noshear"))
        return len(np.intersect1d(own, central)) > 0.9 * min(len(own), len(central))
    _, here, there = np.intersect1d(units[version][some], units["noshear"][some], return_indices=True)
    moved = versions[version].e[here] - versions["noshear"].e[there]
    # A copy in single precision differs in its last digits.
    return len(moved) > 0 and np.allclose(moved.real if version[0] == "1" else moved.imag, 0, atol=1e-6)


def _without_shapes(table: TableFile, version: str, column: str) -> Advice:
    """Without shapes of its own, a version would give only the response of the cuts and weights."""
    finding = (
        f"column {column} has no {version} version of its own, so the shapes' response cannot be measured"
    )
    response = [name for name in table.names if is_response(table, name)]
    diagonal = [name for name in response if "11" in name or "22" in name][:2] or response[:2]
    if not diagonal:
        instead = spell(response=["R11", "R22"])
        return Advice("no sheared shapes", f"{finding}; choose other shapes, or give it as in {instead}")
    return Advice("no sheared shapes", finding, {"metacal": None, "response": diagonal, "method": "mean"})


def _on_cross_components(
    tables: Mapping[str, TableFile], versions: Mapping[str, Catalog], taken: Mapping[str, str]
) -> Iterator[Advice]:
    across = {version: taken["e2" if version[0] == "1" else "e1"] for version in list(tables)[1:]}
    filled = [v for v in across if not np.ptp(versions[v].e.imag if v[0] == "1" else versions[v].e.real)]
    lacking = [f"{name}_{v}" for v, name in across.items() if v in filled or not _has_own(tables[v], name)]
    if lacking:
        finding = (
            f"the versions lack {listing(lacking)}; that serves the plain mean, but other estimators and "
            "reweight need both components, and are biased without them"
        )
        yield Advice("one component", finding, {"method": "mean"})


def _complete(tables: Mapping[str, TableFile]) -> dict[str, TableFile]:
    """The three or five versions that metacalibration can use, with the unsheared one first."""
    if lacking := [version for version in VERSIONS[:3] if version not in tables]:
        raise InputError(
            f"found no {' or '.join(lacking)} version of the shapes"
            if tables
            else "found no sheared versions of the shapes: no column of types such as noshear and 1p, "
            "no columns such as e1_1p, and no table such as sheared_1p"
        )
    return {version: tables[version] for version in (VERSIONS if len(tables) == 5 else VERSIONS[:3])}


@contextmanager
def _within(version: str) -> Iterator[None]:
    """Say of an error which sheared version it is in."""
    try:
        yield
    except InputError as error:
        raise error if version == "noshear" else InputError(f"in version {version}, {error}") from None


def _shared_choices(rows: Gathered) -> list[str]:
    """The columns that weight or select a version's rows, and of which it has no copy."""
    used = [request.name for cut in rows.cuts for request in cut.requests]
    used += inputs(rows.taken.get("weight", ""), rows.table.names)
    return [name for name in dict.fromkeys(used) if subscript(name, rows.table.names)[0] in rows.table.shared]


def _on_sheared(versions: Mapping[str, Catalog], blind: Mapping[str, list[str]]) -> Iterator[Advice]:
    """What the sheared versions add to the advice on the unsheared one."""

    def faults(catalog: Catalog) -> Iterator[Advice]:
        yield from catalog.advice
        if lost := tally({why: catalog.dropped.get(why, 0) for why in ("missing value", "sentinel")}):
            yield Advice("dropped rows", f"rows are dropped ({lost})")

    known = list(faults(versions["noshear"]))
    for version, catalog in versions.items():
        yield from (fault.about(f"in version {version}") for fault in faults(catalog) if fault not in known)
    for name in dict.fromkeys(name for names in blind.values() for name in names):
        where = listing([version for version in blind if name in blind[version]])
        finding = (
            f"{name} has no copy for {where}, so the response leaves out any way in which shear changes it"
        )
        yield Advice("shared choice", finding)


def _units(versions: Mapping[str, Catalog], labels: Sequence[str]) -> dict[str, np.ndarray]:
    """Numbers that are equal for the rows of one galaxy, if a label or the order of the rows gives any."""
    if len({len(catalog) + catalog.n_dropped for catalog in versions.values()}) == 1:
        labels = [*labels, ROW]
    return next((_numbers(versions, name) for name in labels if _pairs(versions, name)), {})


def _pairs(versions: Mapping[str, Catalog], name: str) -> bool:
    """Whether rows with the same value of ``name`` are the same galaxy, as their like shapes show."""
    central = versions["noshear"]
    for catalog in versions.values():
        labels = catalog.extra[name]
        if is_missing(labels).any() or len(np.unique(labels)) < len(labels):
            return False
        _, here, there = np.intersect1d(labels, central.extra[name], assume_unique=True, return_indices=True)
        if 2 * len(here) < min(len(catalog), len(central)):
            return False
        if not are_alike(catalog.e[here], central.e[there], central.e):
            return False
    return True


def _numbers(versions: Mapping[str, Catalog], name: str) -> dict[str, np.ndarray]:
    """The column ``name`` of each version, as 64-bit integers that are equal where it is."""
    labels = {version: catalog.extra[name] for version, catalog in versions.items()}
    if all(column.dtype.kind in "iu" for column in labels.values()):
        return {version: column.astype(np.int64) for version, column in labels.items()}
    every = np.unique(np.concatenate(list(labels.values())))
    return {version: np.searchsorted(every, column).astype(np.int64) for version, column in labels.items()}
