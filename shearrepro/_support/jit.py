"""Compile kernels with numba, and keep the compiled code between runs.

numba's own cache watches only the file that defines a kernel, so it goes stale when a kernel that it calls
changes in another file, and it needs a writable install. Ours lives in the user's cache folder, in a
subfolder named after the contents of every source file that the kernel can reach.
"""

import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache

#: Lets the compiler reorder a sum, which it must do to vectorise it.
REORDER = {"reassoc", "contract", "nsz"}


@cache
def _cache_root() -> Path | None:
    """The first writable place for compiled code; with none, kernels are compiled on every run."""
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for place in (os.environ.get("NUMBA_CACHE_DIR"), user, Path(__file__).parents[1] / "__pycache__"):
        if place:
            root = Path(place) / "shearrepro"
            try:
                root.mkdir(parents=True, exist_ok=True)
            except OSError:
                continue
            if os.access(root, os.W_OK):
                return root
    return None


@cache
def _imports(path: Path) -> frozenset[Path]:
    """The files that ``path`` names in its relative imports."""
    files = set()
    text = path.read_text("utf-8")
    for dots, module, names in re.findall(r"^from (\.+)(\S*) import (\([^)]*|.*)", text, re.M):
        home = path.parents[len(dots) - 1].joinpath(*module.split("."))
        for name in re.findall(r"\w+", names):
            places = home / f"{name}.py", home.with_suffix(".py"), home / "__init__.py"
            files.add(next(place for place in places if place.is_file()))
    return frozenset(files)


@cache
def _source_hash(path: Path) -> str:
    """A digest of a source file and of all that it imports: constants are compiled in, like kernels."""
    reached, waiting = set(), [path]
    while waiting:
        if (file := waiting.pop()) not in reached:
            reached.add(file)
            waiting += _imports(file)
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(reached))).hexdigest()[:16]


class _Cache(FunctionCache):
    """A cache only saves time, so a damaged file or a full disk means compiling again, and no error."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise almost anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Compile a function to cached machine code that releases the GIL; ``options`` go to ``numba.njit``."""
    if function is None:
        return partial(kernel, **options)
    options = {"nogil": True, "error_model": "numpy", "fastmath": False, "_nrt": True, **options}
    root = _cache_root()
    compiled = numba.njit(**options)(function)
    if root is None or not function.__module__.startswith("shearrepro."):
        return compiled
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(root / _source_hash(Path(function.__code__.co_filename)))
    try:
        compiled._cache = _Cache(function)  # what cache=True does, with numba's own class
    finally:
        config.CACHE_DIR = before
    return compiled
