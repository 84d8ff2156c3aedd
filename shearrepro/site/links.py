"""Let ordinary Markdown links reach figures, equations, tables and single values, and check that they do."""

import pkgutil
import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.transforms import SphinxTransform
from sphinx.util.docutils import SphinxRole
from sphinx.util.images import get_image_size

from ..plots.style import RC

#: On the page an inch of a figure is this many CSS pixels, so text has one size in all figures.
PIXELS_PER_INCH = 100


class Anchors(SphinxTransform):
    r"""Give figures, equations and headings their anchors, and make every anchor known to MyST.

    A figure's is named in its cell's metadata, and ``\tag{5}`` gives ``eq-5``. A heading also gets the one
    that JupyterLab gives it, so that a link serves both. MyST by itself knows only its own slugs.
    """

    default_priority = 400

    def apply(self, **_: Any) -> None:
        names: list[str] = []
        slugs: dict[str, tuple[int, str, str]] = {}
        for section in self.document.findall(nodes.section):
            title = section[0].astext()
            section["ids"] = list(dict.fromkeys([*section["ids"], title.replace(" ", "-")]))
            slugs |= dict.fromkeys(section["ids"], (0, section["ids"][0], title))
        for equation in self.document.findall(nodes.math_block):
            if tags := [f"eq-{number}" for number in re.findall(r"\\tag\{(\d+)\}", equation.astext())]:
                equation["ids"] += tags
                equation["classes"].append("amsmath")  # or Sphinx wraps it in a split, which allows no tag
                names += tags
        for cell in self.document.findall(nodes.container):
            name = cell.get("cell_metadata", {}).get("mystnb", {}).get("image", {}).get("name")
            if name and (image := cell.next_node(nodes.image)):
                output = next(box for box in cell.findall(nodes.container) if "cell_output" in box["classes"])
                output["ids"].append(name)
                cell["classes"].append("sr-figure")
                names.append(name)
                self._set_width(image)
        for raw in self.document.findall(nodes.raw):
            names += re.findall(r'\sid="([^"]+)"', raw.astext())
        slugs |= {name: (0, name, name) for name in names} | getattr(self.document, "myst_slugs", {})
        self.env.metadata[self.env.docname]["myst_slugs"] = slugs
        self.document.myst_slugs = slugs  # type: ignore[attr-defined]

    def _set_width(self, image: nodes.image) -> None:
        """Sphinx also links an image that has a width to its full-size file, which a phone needs."""
        if size := get_image_size(self.env.relfn2path(image["uri"], self.env.docname)[1]):
            image["width"] = f"{round(size[0] / RC['savefig.dpi'] * PIXELS_PER_INCH)}px"


class PageLinks(SphinxTransform):
    """Point links with a query, and links in HTML outputs, at the built page. MyST resolves neither."""

    default_priority = 400

    def apply(self, **_: Any) -> None:
        for link in list(self.document.findall(addnodes.pending_xref)):
            if match := re.fullmatch(r"([\w./-]+)\.(?:ipynb|md|html)(\?.*)", link["reftarget"]):
                page = f"{match[1]}.html{match[2]}"
                link.replace_self(nodes.reference("", "", *link[0].children, refuri=page, internal=True))
        for raw in self.document.findall(nodes.raw):
            html = re.sub(r'(href="[\w./-]+)\.(?:ipynb|md)(?=["#?])', r"\1.html", raw.astext())
            raw[:] = [nodes.Text(html)]


class Source(SphinxRole):
    """``{source}`metrics.bias``` links to the code of a function that is on the API page."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        function = pkgutil.resolve_name(f"shearrepro.{self.text}")
        page = f"_modules/{function.__module__.replace('.', '/')}.html#{function.__qualname__}"
        address = "../" * self.env.docname.count("/") + page
        return [nodes.reference("", "", nodes.literal(text=self.text), refuri=address, internal=True)], []
