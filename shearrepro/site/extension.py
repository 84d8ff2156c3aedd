"""The Sphinx extension. ``jupyter-book build .`` and ``shearrepro book`` both load it."""

import sys
from typing import Any

from pybtex.plugin import register_plugin
from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata

from .. import __version__
from . import api_page, assets, downloads, execution, links, pages
from .bibliography import Astronomy, link_citations


def report_page(app: Sphinx, page: str, _: list[str]) -> None:
    """Name each page as its turn comes, when Sphinx's own much longer report is turned off."""
    if app.quiet:
        order = sorted(app.env.found_docs)
        print(f"[{order.index(page) + 1:2}/{len(order)}] {page}", file=sys.stderr, flush=True)


#: What we add to a build, in the order in which Sphinx comes to it.
STEPS: dict[str, list[Any]] = {
    "config-inited": [execution.open_cache, downloads.take_addresses],
    "builder-inited": [execution.pin_kernel, assets.copy_borrowed],
    "env-get-outdated": [execution.read_everything],
    "env-before-read-docs": [execution.execute_notebooks],
    "source-read": [report_page],
    "autodoc-skip-member": [api_page.skip_field],
    "autodoc-process-signature": [api_page.plain_signature],
    "autodoc-process-docstring": [api_page.import_in_examples],
    "doctree-read": [api_page.add_index],
    "env-updated": [execution.refuse_stale],
    "missing-reference": [api_page.find_elsewhere],
    "doctree-resolved": [downloads.say_how_to_run],
    "html-page-context": [assets.add_scripts, pages.add_footer, api_page.mend_backlinks, link_citations],
    "build-finished": [downloads.write_downloads, pages.write_record],
}


def setup(app: Sphinx) -> ExtensionMetadata:
    app.keep_going = True  # as `-W --keep-going`: report every warning, then fail
    app.add_config_value("shearrepro_cache", "", "")
    app.add_directive("shearrepro-options", pages.Options)
    app.add_directive("shearrepro-versions", pages.Versions)
    app.add_role("source", links.Source())
    app.add_transform(links.Anchors)
    app.add_transform(links.PageLinks)
    register_plugin("pybtex.style.formatting", "astronomy", Astronomy, force=True)
    for event, steps in STEPS.items():
        for step in steps:
            app.connect(event, step)
    return {"version": __version__}
