"""Build the site into a folder of the user's choice, from a clone or from an installed wheel."""

import json
from importlib.util import find_spec
from pathlib import Path

from .._support.output import scratch_folder
from .._support.resources import ROOT
from ..errors import InputError

#: Marks a folder as ours. It holds the notebook cache and the list of the files that we wrote.
STATE = ".shearrepro-book"


def build(out: Path, *, execute: bool = True, root: Path = ROOT) -> bool:
    """Build the book under ``root`` into ``out``, and say whether that succeeded.

    The site is built aside and moved in at the end, so a failed build leaves the last good one in place.
    """
    if not all(map(find_spec, ("jupyter_book", "hatchling", "plotly", "sphinx-mathjax-offline"))):
        raise InputError("building the book needs the extra 'book'; in a clone, run: pip install '.[book]'")
    from jupyter_book.sphinx import build_sphinx

    from .record import catalog

    catalog()
    state = _claim(out)
    overrides = {
        "external_toc_path": str(root / "_toc.yml"),
        "latex_individualpages": False,
        "shearrepro_cache": str(state / "cache"),
        **({} if execute else {"nb_execution_mode": "off"}),
    }
    with scratch_folder(state) as scratch:
        html, settings = scratch / "html", {"path_config": root / "_config.yml", "confoverrides": overrides}
        result = build_sphinx(root, html, noconfig=True, quiet=True, **settings)
        if isinstance(result, KeyboardInterrupt):
            raise result
        if result == 0:
            _move_in(html, state)
    return result == 0


def _claim(out: Path) -> Path:
    """Mark ``out`` as ours, unless it holds someone else's files."""
    state = out.resolve() / STATE
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file; give a folder")
    if out.is_dir() and not state.is_dir() and any(out.iterdir()):
        raise InputError(f"{out} holds files that shearrepro book did not write; give a new or empty folder")
    state.mkdir(parents=True, exist_ok=True)
    return state


def _move_in(html: Path, state: Path) -> None:
    """Replace the files of the last build with those in ``html``. Files that the user added stay."""
    out, listing = state.parent, state / "files.json"
    old = json.loads(listing.read_text(encoding="utf-8"))["files"] if listing.exists() else []
    new = sorted(path.relative_to(html).as_posix() for path in html.rglob("*") if path.is_file())
    for name in new:
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (html / name).replace(out / name)
    for name in set(old) - set(new):
        if (out / name).resolve().is_relative_to(out):
            (out / name).unlink(missing_ok=True)
    listing.write_text(json.dumps({"format": 1, "files": new}, indent=0), encoding="utf-8")
