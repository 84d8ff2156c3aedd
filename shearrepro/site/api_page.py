"""Make the API page usable: an index, plain signatures, examples that run as copied, and links that land."""

import dataclasses
import inspect
import re
from pkgutil import resolve_name
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.inspect import DefaultValue
from sphinx.util.nodes import make_refnode

import shearrepro


def _spell(default: Any) -> str:
    """A default as its value, or as its name where that says more."""
    if inspect.isroutine(default):
        return default.__name__
    if dataclasses.is_dataclass(default):
        changed = (f.name for f in dataclasses.fields(default) if getattr(default, f.name) != f.default)
        return f"{type(default).__name__}({', '.join(f'{n}={_spell(getattr(default, n))}' for n in changed)})"
    return text if len(text := repr(default)) <= 50 else "..."


def plain_signature(app: Sphinx, what: str, name: str, thing: Any, *given: Any) -> tuple[str, None] | None:
    """A signature with no private field, and with each default as a value."""
    if not given[1] or what == "exception":
        return None
    factories = {f.name: f.default_factory for f in getattr(thing, "__dataclass_fields__", {}).values()}
    shown = []
    for p in inspect.signature(thing).parameters.values():
        default = factory() if callable(factory := factories.get(p.name)) else p.default
        if p.name != "self" and not p.name.startswith("_"):
            text = p.empty if default is p.empty else DefaultValue(_spell(default))
            shown.append(p.replace(default=text, annotation=p.empty))
    return str(inspect.Signature(shown)), None


def import_in_examples(app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """Start an example with the imports that its doctest takes for granted."""
    example = [number for number, line in enumerate(lines) if line.lstrip().startswith((">>>", "... "))]
    if not example or not (module := inspect.getmodule(getattr(thing, "fget", thing))):
        return
    code, imports = "\n".join(lines[number] for number in example), []
    for word in dict.fromkeys(re.findall(r"(?<![\w.\"'])\w+(?![\w=])", code)):
        if word in vars(module) and not re.search(rf"import .*\b{word}\b|>>> {word} =", code):
            value = vars(module)[word]
            if inspect.ismodule(value):
                imports.append(f"import {value.__name__} as {word}")
            else:
                home = getattr(value, "__module__", module.__name__)
                imports.append(f"from {'shearrepro' if word in shearrepro.__all__ else home} import {word}")
    prompt = lines[example[0]].partition(">>>")[0] + ">>> "
    lines[example[0] : example[0]] = [prompt + line for line in imports]


def skip_field(app: Sphinx, what: str, name: str, member: Any, skip: bool, options: Any) -> bool | None:
    """Keep "Alias for field number 0" off the API page: a named tuple's signature lists its fields."""
    return True if str(getattr(member, "__doc__", "")).startswith("Alias for field") else None


def add_index(app: Sphinx, doctree: nodes.document) -> None:
    """Fill the section "Index" with the names in each section after it."""
    for index in (s for s in doctree.findall(nodes.section) if "index" in s["ids"]):
        for section in index.findall(nodes.section, include_self=False, descend=False, siblings=True):
            line = nodes.paragraph("", "", nodes.strong(text=section[0].astext()), classes=["sr-index"])
            paths = [entry[0]["ids"][0].split(".") for entry in section if isinstance(entry, addnodes.desc)]
            for path in sorted(paths, key=lambda path: path[-1].lower()):
                shown = path[-2:] if sum(other[-1] == path[-1] for other in paths) > 1 else path[-1:]
                line += [nodes.Text(" "), nodes.reference("", ".".join(shown), refid=".".join(path))]
            index += line


def find_elsewhere(app: Sphinx, env: BuildEnvironment, link: nodes.Element, text: nodes.Element) -> Any:
    """A docstring knows a name by the module that defines it, and the page by the one that exports it."""
    objects, ending = env.domaindata["py"]["objects"], "." + link["reftarget"].rpartition(".")[2]
    found = [entry for name, entry in objects.items() if name.endswith(ending) and not entry.aliased]
    if link.get("refdomain") == "py" and len(found) == 1:
        return make_refnode(app.builder, link["refdoc"], found[0].docname, found[0].node_id, text)
    return None


def mend_backlinks(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """Sphinx supposes that all functions of a source file are documented under one module."""
    if page.startswith("_modules/") and page != "_modules/index":
        objects = app.env.domaindata["py"]["objects"]

        def entry(link: re.Match[str]) -> str:
            thing = resolve_name(f"{context['title']}:{link[2]}")
            names = (name for name in objects if name.endswith(f".{link[2]}") and resolve_name(name) == thing)
            return link[1] + objects[next(names)].node_id

        back = r'(<div class="viewcode-block" id="([\w.]+)">\s*<a [^#]*#)[\w.]+'
        context["body"] = re.sub(back, entry, context["body"])
