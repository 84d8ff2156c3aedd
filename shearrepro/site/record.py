"""What built the site: the seed, the source of real shapes and the version of each package."""

import os
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sphinx.config import Config

from .. import __version__
from ..errors import InputError
from ..paper import SEED
from ..paper.sources import VARIABLE

_COMPUTING = ("numpy", "scipy", "numba", "llvmlite", "finufft", "astropy", "galsim")
_DRAWING = ("matplotlib", "plotly", "jupyter-book", "myst-nb", "sphinx")


def catalog() -> Path | None:
    """The catalogue that the environment names in place of the stand-in, if any."""
    name = os.environ.get(VARIABLE)
    if name and not Path(name).is_file():
        raise InputError(f"${VARIABLE} names {name}, which is not a file")
    return Path(name).resolve() if name else None


@cache
def versions() -> dict[str, str]:
    """The versions of Python and of the packages that compute and draw the book."""
    others = {name: version(name) for name in _COMPUTING + _DRAWING}
    return {"shearrepro": __version__, "python": platform.python_version(), **others}


def build_record(config: Config) -> dict[str, Any]:
    """The contents of the site's ``build.json``."""
    executed = config.nb_execution_mode != "off"
    named = catalog() if executed else None
    return {
        "format": 1,
        "seed": SEED,
        "executed": executed,
        "catalog": named.name if named else None,
        "platform": f"{platform.system()} {platform.machine()}",
        "versions": versions(),
    }
