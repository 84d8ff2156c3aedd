"""Notice the columns that look like weights, corrections or responses, and that are left unused."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ..._support.spelling import spell
from ..formats.columns import key
from ..formats.table_file import TableFile, listing, subscript, version_of
from ..model import Advice, ReadOptions
from .selection import inputs
from .survey_layouts import advise, recognise

_WEIGHT = re.compile(r"weight|(^|[_.])(w|wt|wgt|wht|ivar|inv_?var)($|[_.])|^w(gt|t)?\d$")
_RESPONSE = re.compile(
    r"respons|(^|[_.])(resp|r_?(11|22)|r_?(g|gamma)_?(1|2|11|22)?|(mcal|metacal)_r)($|[_.\[])"
)
#: A distortion goes by the name chi, or is made of second moments with no square root.
_DISTORTION = re.compile(
    r"(^|[\W_])chi_?(1|\[0\])($|[\W_])|distort|^(?!.*(sqrt|\*\*)).*(xx|11|x2).*-.*(yy|22|y2).*/"
)
_CORRECTIONS = {
    "c1": re.compile(r"(^|[_.])c_?1($|_(corr|best|bias))|^(e|g)_?1_(corr(ection)?|bias)$|add\w*1$"),
    "c2": re.compile(r"(^|[_.])c_?2($|_(corr|best|bias))|^(e|g)_?2_(corr(ection)?|bias)$|add\w*2$"),
    "m": re.compile(
        r"^m_?[12]?$|(bias|shear|calib|cal)[_.]m$|multiplicative|mult_?bias"
        r"|(^|[_.])m_?((bias|corr?(ection)?)($|[_.\d])|cal(ib)?$)"
    ),
}


def _unused(table: TableFile, taken: Mapping[str, str], options: ReadOptions) -> list[str]:
    """The columns that neither play a role nor were asked for, without sheared copies."""
    names = [name for text in taken.values() for name in inputs(text, table.names)]
    used = {key(table.source(subscript(name)[0])) for name in (*names, *options.extras)}
    return [
        name
        for name in table.names
        if key(table.source(subscript(name)[0])) not in used
        and version_of(name)[1] is None
        and not re.search(r"psf|\.mask$|[_.](err|error|flag|flags)$", key(name))
    ]


def is_response(table: TableFile, name: str) -> bool:
    column = subscript(name, table.names)[0]
    return bool(_RESPONSE.search(key(name))) or (key(column) == "r" and column in table.shapes)


def on_weights(table: TableFile, taken: Mapping[str, str], options: ReadOptions) -> list[Advice]:
    """Name the columns that look like weights, unless the options say which to use."""
    found = [name for name in _unused(table, taken, options) if _WEIGHT.search(key(name))]
    if options.weight is not None or not found:
        return []
    state = f"the weights are {taken['weight']}" if "weight" in taken else "all rows count equally"
    return [Advice("unused weight", state, {"weight": found[0]}, f"to weight by {listing(found)}")]


def on_names(
    table: TableFile, taken: Mapping[str, str], options: ReadOptions
) -> tuple[list[str], list[Advice]]:
    """The corrections that were not applied, and advice on each kind of column that is left unused."""
    layout = recognise(table, options)
    known = [*layout.leave, *layout.columns.values()] if layout else []
    unused = [name for name in _unused(table, taken, options) if name not in known]
    advice = [] if layout and "weight" in layout.columns else on_weights(table, taken, options)
    advice += advise(layout, table, options) if layout else []
    corrections = {
        role: found
        for role, pattern in _CORRECTIONS.items()
        if getattr(options, role) is None
        and (found := [name for name in unused if pattern.search(key(name))])
    }
    unapplied = [name for found in corrections.values() for name in found]
    # A file with a bias for each component, unless both are in use.
    pair = [name for name in (taken.get("m", ""), *unused) if re.fullmatch(r"m_?[12]", key(name))]
    both = {"m": sorted(pair, key=key)} if len(pair) == 2 else {}
    if corrections:
        first: dict[str, Any] = {role: found[0] for role, found in corrections.items()}
        if first.get("m") in pair:
            first |= both
        finding = f"no correction is made with {listing(unapplied)}"
        advice.append(Advice("unused corrections", finding, first, "if these are shear biases"))
    if both and taken.get("m") in pair:
        finding = f"both components are divided by 1 + {taken['m']}"
        advice.append(Advice("m for each component", finding, both))
    if _DISTORTION.search(taken["e1"].lower()) and not (options.distortion or options.calibrated):
        finding = (
            f"{taken['e1']} looks like a distortion, which as an ellipticity gives up to twice the shear"
        )
        advice.append(Advice("distortion", finding, {"distortion": True}, "if it is one"))
    advice += _on_responses(table, unused, taken.get("m"), options)
    for role in ("c1", "c2"):
        if layout and role in taken and taken[role] == layout.columns.get(f"shear_{role}"):
            finding = f"{taken[role]} belongs after the division by the response, and not before it"
            advice.append(Advice("early correction", finding, {role: None}))
    return unapplied, advice


def _on_responses(
    table: TableFile, unused: Sequence[str], m: str | None, options: ReadOptions
) -> list[Advice]:
    """Name the responses that are unused, or that were given as the bias ``m``."""
    found = [name for name in unused if is_response(table, name)]
    if m and is_response(table, m):
        found, instead = sorted([m, *found], key=key), {"m": None}
        finding = f"{m} looks like a response R, and {spell('m')} divides by 1 + R"
    elif found and not options.calibrated:
        finding, instead = f"the shapes are not divided by the response in {listing(found)}", {}
    else:
        return []
    pair = found[:2] if len(found) == 2 or "11" in found[0] else found[:1]
    if table.shapes.get(pair[0]) in ((2,), (2, 2)):
        pair = [f"{pair[0]}[{','.join(at * len(table.shapes[pair[0]]))}]" for at in "01"]
    remedy = {**instead, "response": sorted(pair, key=key), "method": "mean"}
    return [Advice("unused response", finding, remedy)]
