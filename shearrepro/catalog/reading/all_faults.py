"""Let one refusal name all that is wrong with a file, by following its advice to see what lies behind."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from ...errors import InputError
from ..formats.opening import open_file
from ..model import Advice, ReadOptions, RefusalError, following, refusal

T = TypeVar("T")
#: One file or folder, or several that hold one catalogue.
Paths: TypeAlias = str | Path | Iterable[str | Path]
#: The fields of a ``Catalog`` that say how it was asked for.
Origin: TypeAlias = dict[str, Any]
#: A larger file is refused at its first fault, since reading it on trial would keep the user waiting.
TRIAL_BYTES = 2**29


def read_or_refuse(read: Callable[..., T], path: Paths, options: ReadOptions, name: str | None = None) -> T:
    """Open a catalogue, and ``read(tables, options, origin)``. It goes by ``name``, or else by its path."""
    if not (paths := [os.fspath(each) for each in ([path] if isinstance(path, str | os.PathLike) else path)]):
        raise InputError("the list of files is empty")
    name = name or (paths[0] if len(paths) == 1 else f"{len(paths):,} files")
    origin = {"path": name, "files": paths if len(paths) > 1 else (), "options": options}
    with open_file(paths, name) as tables:
        try:
            return read(tables, options, origin)
        except RefusalError as error:
            advice = list(error.advice)
        places = [Path(path).expanduser() for path in paths]
        is_small = sum(part.stat().st_size for at in places for part in (at, *at.rglob("*"))) < TRIAL_BYTES
        tried = [_mended(options, [])]
        with suppress(InputError):  # a fault with no remedy may be the fault of a guess in the advice
            while is_small and (mended := _mended(options, advice)) not in tried:
                tried.append(mended)
                try:
                    read(tables, mended, origin)
                except RefusalError as error:
                    advice += [each for each in error.advice if each.options and each not in advice]
        raise refusal(*advice)


def _mended(options: ReadOptions, advice: list[Advice]) -> ReadOptions:
    changed = following(advice, {"where": options.conditions})
    return replace(options, **{name: value for name, value in changed.items() if name in vars(options)})
