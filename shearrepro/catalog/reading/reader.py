"""Read a catalogue of shapes or of lenses."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..formats.table_file import TableFile, Tables
from ..model import Advice, Catalog, Lenses, ReadOptions, describe_rows
from .all_faults import Origin, Paths, read_or_refuse
from .corrections import correct
from .gathering import Gathered, gather
from .roles import find_columns, shape_columns
from .survey_layouts import with_survey
from .suspect_values import is_reweighted, on_values
from .unused_columns import is_response, on_names, on_weights
from .version_layouts import identifiers, unsheared


def read_catalog(path: Paths, options: ReadOptions | None = None, **keywords: Any) -> Catalog:
    """Read galaxy shapes from FITS, delimited text, ECSV, VOTable, Parquet, HDF5 and other formats.

    Rows with a missing value, a sentinel or zero weight are dropped and counted; the first two also give a
    warning. So does each of ``Catalog.warnings``. A file that cannot be read as meant raises ``InputError``.
    ``extra=("T_B",)`` keeps further columns, and :func:`~shearrepro.catalog.column_names` lists them all.

    Parameters
    ----------
    path
        The file, a list of files that hold one catalogue, or a folder of Parquet files.
    options
        The columns, cuts and corrections.
    **keywords
        Fields of :class:`ReadOptions`, which replace those of ``options``, as in
        ``read_catalog("shapes.fits", weight="recal_weight", where="Z_B > 0.5", flip_e2=True)``.

    Returns
    -------
    Catalog
        The usable rows. Of a metacalibration catalogue, these are the unsheared ones.
    """
    catalog = read_quietly(path, replace(options or ReadOptions(), **keywords))
    if catalog.dropped.keys() & {"missing value", "sentinel"}:
        warnings.warn(f"{catalog.path}: {describe_rows(len(catalog), catalog.dropped, {})}", stacklevel=2)
    for warning in catalog.warnings:
        warnings.warn(f"{catalog.path}: {warning}", stacklevel=2)
    return catalog


def read_quietly(path: Paths, given: ReadOptions, name: str | None = None) -> Catalog:
    """:func:`read_catalog` without its warnings. The file goes by ``name``, if that is not its path."""
    return read_or_refuse(_read, path, given, name)


def _read(tables: Tables, given: ReadOptions, origin: Origin) -> Catalog:
    table, advice = unsheared(tables, given)
    rows = shape_rows(table, given)
    rows.advice[:0] = advice
    gather([rows])
    catalog = as_catalog(rows, origin)
    return replace(catalog, extra={column: catalog.extra[column] for column in given.extras})


def shape_rows(table: TableFile, given: ReadOptions, *, is_version: bool = False) -> Gathered:
    """Make ready to gather a table's shapes, by the rules of its survey, and any identifiers."""
    options, absent = with_survey(given, table.names)
    options = replace(options, extra=tuple(dict.fromkeys([*given.extras, *identifiers(table)])))
    return Gathered(table, shape_columns(table, options), options, is_version, absent)


def as_catalog(rows: Gathered, origin: Origin) -> Catalog:
    """Clean and correct the rows that were gathered, and give them all the advice on their file."""
    table, options = rows.table, rows.options
    rows.clean()
    rows.advice += on_values(rows)
    stretch = correct(rows, options)
    if rows.is_version or any(is_response(table, column) for column in rows.extra):
        options = replace(options, calibrated=True)
    unapplied, unused = on_names(table, rows.taken, options)
    catalog = Catalog(
        **rows.values,
        **origin,
        extra=rows.extra,
        extra_units=rows.extra_units,
        columns={role: table.source(column) for role, column in rows.taken.items()},
        dropped=dict(+rows.dropped),
        unapplied=unapplied,
        stretch=stretch,
        reweighted=is_reweighted(table),
    )
    return catalog.advised([*unused, *rows.advice])


def read_lenses(path: str | Path, **keywords: Any) -> Lenses:
    """Read the positions of lenses, from any format that :func:`read_catalog` reads.

    Parameters
    ----------
    path
        The file.
    **keywords
        ``ra``, ``dec``, ``weight``, ``where``, ``angle_unit`` and ``hdu``, as in :class:`ReadOptions`.
        Lenses count equally unless ``weight`` names a column.

    Returns
    -------
    Lenses
        The usable rows, in degrees.
    """
    if unknown := keywords.keys() - {"ra", "dec", "weight", "where", "angle_unit", "hdu"}:
        raise TypeError(f"read_lenses() takes no option {', '.join(sorted(unknown))}")
    rows, advice = read_or_refuse(_lens_rows, path, ReadOptions(**keywords))
    for each in advice:
        warnings.warn(f"{path}: {each}", stacklevel=2)
    used = describe_rows(len(rows.values["ra"]), +rows.dropped, rows.taken)
    return Lenses(**rows.values, origin=f"{path}: {used}")


def _lens_rows(tables: Tables, options: ReadOptions, _: Origin) -> tuple[Gathered, list[Advice]]:
    table = unsheared(tables, options)[0]
    roles = {"ra": True, "dec": True} | ({} if options.weight is None else {"weight": False})
    rows = Gathered(table, find_columns(table, roles, options), options)
    gather([rows])
    rows.clean()
    return rows, [*rows.advice, *on_values(rows), *on_weights(table, rows.taken, options)]
