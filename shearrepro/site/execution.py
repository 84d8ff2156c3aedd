"""Make a build trustworthy: the right Python, no stale output, and no warning let through."""

import hashlib
import json
import os
import shutil
import sys
from pathlib import Path

from ipykernel.kernelspec import get_kernel_dict
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError

from .._support.resources import DATA
from ..paper.sources import VARIABLE
from .parallel_notebooks import execute
from .record import catalog, versions

PACKAGE = Path(__file__).resolve().parents[1]


class StaleResults(SphinxError):
    """The inputs changed under a running build."""

    category = "Stale results"


def fingerprint(package: Path = PACKAGE, data: Path = DATA) -> str:
    """A digest of all that a notebook's outputs depend on, apart from its own cells."""
    sources = [path for path in sorted(package.rglob("*.py")) if path.parent != package / "site"]
    files = [*sources, *sorted(path for path in data.rglob("*") if path.is_file())]
    if named := catalog():
        files.append(named)
    digest = hashlib.sha256(json.dumps(versions()).encode())
    for path in files:
        with path.open("rb") as file:
            digest.update(path.name.encode() + hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:16]


def cache_folder(app: Sphinx) -> Path:
    """Where this build keeps what it computes. Its name is the fingerprint of the inputs."""
    return Path(app.config.nb_execution_cache_path).parent


def open_cache(app: Sphinx, config: Config) -> None:
    """Point the notebook cache at the present inputs, and drop what other inputs left."""
    root = Path(config.shearrepro_cache or Path(app.outdir).parent / ".shearrepro-cache")
    folder = root / fingerprint()
    folder.mkdir(parents=True, exist_ok=True)
    for other in set(root.iterdir()) - {folder}:
        shutil.rmtree(other)
    config.nb_execution_cache_path = str(folder / "notebooks")


def pin_kernel(app: Sphinx) -> None:
    """Put this interpreter ahead of any other kernel that the user has registered as ``python3``."""
    environment = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}${{PATH}}"}
    if named := catalog():
        environment[VARIABLE] = str(named).replace("$", "$$")  # notebooks run in another folder
    jupyter = cache_folder(app) / "jupyter"
    spec = jupyter / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True, exist_ok=True)
    kernel = get_kernel_dict(["--log-level=ERROR"])  # the kernel's own log, and not the cells' output
    kernel["argv"][0] = sys.executable
    spec.write_text(json.dumps({**kernel, "env": environment}), encoding="utf-8")
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, [str(jupyter), os.environ.get("JUPYTER_PATH")]))


def read_everything(app: Sphinx, env: BuildEnvironment, *_: set[str]) -> list[str]:
    """Sphinx rereads a page only when its own file changes, which would hide old outputs and old warnings."""
    return sorted(env.found_docs)


def execute_notebooks(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    """Fill MyST-NB's cache, which it would do one notebook at a time. It reruns one that fails, to report."""
    if app.config.nb_execution_mode != "cache":
        return
    cache, waiting = get_cache(app.config.nb_execution_cache_path), []
    for path in (Path(env.doc2path(page)) for page in pages):
        try:
            if path.suffix == ".ipynb":
                cache.match_cache_file(str(path))
        except KeyError:
            waiting.append(path)
    runs = execute(waiting, timeout=app.config.nb_execution_timeout) if len(waiting) > 1 else ()
    for count, (path, notebook, seconds, failure) in enumerate(runs, 1):
        if not failure:
            bundle = CacheBundleIn(notebook, str(path), data={"execution_seconds": seconds})
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
        outcome = "failed" if failure else f"ran in {seconds:.0f} s"
        print(f"[{count:2}/{len(waiting)}] {path.name} {outcome}", file=sys.stderr, flush=True)


def refuse_stale(app: Sphinx, env: BuildEnvironment) -> None:
    """Outputs computed while the inputs changed belong to neither version, so they are thrown away."""
    folder = cache_folder(app)
    if app.config.nb_execution_mode != "off" and folder.name != fingerprint():
        shutil.rmtree(folder)
        raise StaleResults("the package, its data or the catalogue changed during the build; build again")
