"""The shear of each of a survey's tiles, here or on a cluster's workers."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ..._support.spelling import Command, running, spelled_for
from ...errors import InputError
from ..model import ReadOptions
from ..reading.reader import read_quietly
from ..reading.version_reader import read_versions_quietly
from .calibration import STEP, check_method, check_step
from .estimates import ShearSummary, checked_methods, estimate_shear


class Tile(NamedTuple):
    """One file's summary, or else the line that says why it has none."""

    path: str
    summary: ShearSummary | None = None
    error: str | None = None


def estimate_tiles(
    paths: Iterable[str | Path],
    options: ReadOptions | None = None,
    *,
    executor: Executor | None = None,
    metacal: bool = False,
    **settings: Any,
) -> Iterator[Tile]:
    """Read each file and give it to :func:`estimate_shear`.

    Parameters
    ----------
    paths : list of str or Path
        The files.
    options : ReadOptions, optional
        How to read each.
    executor : Executor, optional
        Read each file on a worker, which must see it at the same absolute path. The numbers are the same.
    metacal : bool
        Read each file's sheared versions, and calibrate by them.
    **settings
        For :func:`estimate_shear`.

    Returns
    -------
    iterator of Tile
        One a file, in order. That of a file that fails has its ``error``.
    """
    options = options or ReadOptions(positions=None if metacal else False)
    options.with_survey()
    check_step(settings.get("step", STEP))
    deshear, given = settings.get("deshear"), settings.get("response") is not None
    for method in checked_methods(settings.get("methods", ()), deshear).values():
        check_method(method, deshear, metacal=metacal, given=given)
    if not isinstance(settings.get("rng", 0), int):
        raise InputError("give the tiles a whole number as rng, so that each gets the same draws anywhere")
    work: Any = partial(_estimate_tile, options=options, metacal=metacal, **settings)
    files = [(str(path), str(Path(path).expanduser().absolute()), running(file=str(path))) for path in paths]
    return (work(*file) for file in files) if executor is None else _on_workers(executor, work, files)


def _on_workers(executor: Executor, work: Any, files: Sequence[tuple[Any, ...]]) -> Iterator[Tile]:
    futures = [executor.submit(work, *file) for file in files]
    try:
        for (name, *_), future in zip(files, futures, strict=True):
            if (failure := future.exception()) is None:
                yield future.result()
            else:  # a worker that dies of one tile, as when it runs out of memory
                yield _failed(name, "its worker failed", failure)
    finally:
        for future in futures:
            future.cancel()


def _estimate_tile(
    name: str, location: str, command: Command | None, *, options: ReadOptions, metacal: bool, **settings: Any
) -> Tile:
    catalog = None
    try:
        with spelled_for(command):
            catalog = (read_versions_quietly if metacal else read_quietly)(location, options, name)
            return Tile(name, estimate_shear(catalog, **settings))
    except InputError as error:  # the reader's own errors name the file
        return Tile(name, error=str(error) if catalog is None else f"{name}: {error}")
    except Exception as error:  # such as running out of memory; the other tiles must not be lost to it
        return _failed(name, "failed unexpectedly", error)


def _failed(name: str, what: str, error: BaseException) -> Tile:
    return Tile(name, error=f"{name}: {what} ({' '.join(repr(error).split())[:200]})")
