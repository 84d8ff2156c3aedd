"""Run studies on a Dask cluster. The library takes any ``concurrent.futures.Executor``; this makes one."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager

from . import __version__
from .errors import InputError

#: Seconds to wait for the scheduler, and then for its first worker.
CONNECT_WITHIN, WORKER_WITHIN = 5, 30


@contextmanager
def connect(address: str) -> Iterator[Executor]:
    """Connect to a Dask scheduler.

    Every worker needs this version of shearrepro. If one dies, Dask gives its tasks to the others.

    Parameters
    ----------
    address : str
        Such as ``tcp://127.0.0.1:8786``.

    Returns
    -------
    context manager
        It gives a ``concurrent.futures.Executor``.
    """
    try:
        from distributed import Client
        from distributed.comm import CommClosedError
    except ImportError:
        raise InputError("a scheduler needs Dask: install shearrepro with its extra, [cluster]") from None

    try:
        client = Client(address, timeout=CONNECT_WITHIN, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"cannot reach a Dask scheduler at {address}: {cause}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_WITHIN)
        except TimeoutError:
            raise InputError(f"the scheduler at {address} has had no worker for {WORKER_WITHIN} s") from None
        for worker, version in client.run(_version_probe()).items():
            if version != __version__:
                raise InputError(f"the worker {worker} has shearrepro {version}, and this is {__version__}")
        try:
            yield client.get_executor(pure=False)
        except (CancelledError, CommClosedError):
            raise InputError(f"lost the Dask scheduler at {address} before the work was done") from None


def _version_probe() -> Callable[[], str]:
    """A local function travels by value, so it runs on a worker that lacks the package too."""

    def version() -> str:
        try:
            return str(__import__("shearrepro").__version__)
        except ImportError:
            return "missing"

    return version
