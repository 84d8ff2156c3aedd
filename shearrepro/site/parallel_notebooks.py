"""Execute several notebooks at once, sharing their studies until all are done.

``python -m shearrepro.site.parallel_notebooks book/bias.ipynb`` renews their committed outputs.
"""

import os
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError

from .._support import once
from .._support.threads import thread_count
from .running_order import longest_first

#: Each notebook uses every core for part of its time, so more than this at once would only cost memory.
AT_ONCE = 4


def _execute(path: Path, studies: str, options: dict[str, Any]) -> tuple[Path, Any, float, str]:
    os.environ[once.VARIABLE] = studies
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # idle BLAS threads spin, on cores that the others need
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    notebook, start, failure = nbformat.read(path, 4), time.perf_counter(), ""
    with tempfile.TemporaryDirectory() as folder:
        try:
            NotebookClient(notebook, record_timing=False, **options).execute(cwd=folder)
        except (CellExecutionError, CellTimeoutError) as error:
            failure = str(error)
    return path, notebook, time.perf_counter() - start, failure


def execute(paths: Sequence[Path], **options: Any) -> Iterator[tuple[Path, Any, float, str]]:
    """As each notebook ends: its path, itself with its outputs, its seconds, and its error if it failed."""
    with tempfile.TemporaryDirectory(prefix="shearrepro-studies-") as studies:
        pool = ProcessPoolExecutor(min(thread_count(), AT_ONCE))
        try:
            jobs = [pool.submit(_execute, path, studies, options) for path in longest_first(paths)]
            yield from (job.result() for job in as_completed(jobs))
        finally:
            pool.shutdown(cancel_futures=True)


def refresh(paths: Sequence[Path]) -> bool:
    """Store the notebooks' new outputs, and say whether all ran. One that fails stays as it was."""
    passed, quiet = True, ["--log-level=ERROR"]
    for path, notebook, _, failure in execute(paths, coalesce_streams=True, extra_arguments=quiet):
        before = nbformat.read(path, 4)
        notebook.metadata = before.metadata  # the kernel adds its own version
        if failure:
            print(f"{path} failed, and is unchanged:\n{failure}", file=sys.stderr)
            passed = False
            continue
        if changed := nbformat.writes(notebook) != nbformat.writes(before):
            nbformat.write(notebook, path)
        print(f"{path}: {'renewed' if changed else 'unchanged'}", flush=True)
    return passed


if __name__ == "__main__":
    sys.exit(not refresh([Path(name) for name in sys.argv[1:]]))
