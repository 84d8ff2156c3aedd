"""Progress bars, and a clock, for long work."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")

_BAR = "{desc}: {percentage:3.0f}% |{bar:24}| {n_fmt}/{total_fmt}, {elapsed} gone, {remaining} to go"


def _line(items: Iterable[T] | None, label: str, form: str, **options: float | None) -> tqdm:
    """A line on standard error. Notebooks get none, because their outputs must be the same on every run."""
    return tqdm(items, label, bar_format=form, leave=False, disable="ipykernel" in sys.modules, **options)


def progress(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """Iterate with a bar on standard error once the work has lasted a second."""
    return _line(items, label, _BAR, total=total, delay=1, mininterval=0.2 if sys.stderr.isatty() else 10)


@contextmanager
def clock(label: str) -> Iterator[Callable[[str], None]]:
    """A clock for long compiled work that has no steps to count. Yields a function that names the stage."""
    line = _line(None, f"{label}: estimate, step 1 of 2", "{desc}, {elapsed} gone", delay=3, miniters=0)
    done = threading.Event()

    def tick() -> None:
        while not done.wait(1 if sys.stderr.isatty() else 10):
            line.update()

    thread = threading.Thread(target=tick, daemon=True)
    thread.start()
    try:
        yield lambda stage: line.set_description_str(f"{label}: {stage}", refresh=False)
    finally:
        done.set()
        thread.join()
        line.close()
