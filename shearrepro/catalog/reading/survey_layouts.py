"""The columns that surveys publish, and the flags that read them. Nothing here is applied unasked."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..formats.columns import USUAL_NAMES, key
from ..formats.hdf5_tables import SELECTED
from ..formats.table_file import TableFile, table_version
from ..model import Advice, ReadOptions
from .selection import parse_selection, quoted

_EXTENDED = re.compile(r"(^|_|classification_?)extendedness(_value)?$")


class SurveyLayout(NamedTuple):
    """How to read a survey's file."""

    name: str
    #: The column for each role, the value that good rows have in a column, and the options for a response.
    columns: dict[str, str]
    cuts: Mapping[str, int] = {}
    response: Mapping[str, Any] = {}
    flip_e2: bool = False
    #: What flags cannot say, while the shapes are not calibrated.
    note: str = ""
    #: Columns that look unused, and for which the usual advice would be wrong.
    leave: Sequence[str] = ()


def _present(has: Mapping[str, str], **choices: Sequence[str]) -> dict[str, str]:
    """For each role, the first of its names that the file has."""
    found = {role: [has[name] for name in names if name in has] for role, names in choices.items()}
    return {role: names[0] for role, names in found.items() if names}


def _cuts(has: Mapping[str, str], values: Mapping[str, int]) -> dict[str, int]:
    return {has[name]: value for name, value in values.items() if name in has}


def _regauss(options: ReadOptions, has: dict[str, str]) -> SurveyLayout | None:
    """The distortions of HSM's re-Gaussianization, in HSC's database and Rubin's object tables.

    Rubin's lie along the pixels of its coadds, whose +x is West. HSC's have been turned so that +x is East.
    """
    stems = [name[:-3] for name in has if re.search(r"(hsmshaperegauss|hsm_regauss)_e1$", name)]
    if not stems or (key(options.e1)[:-3] not in stems if options.e1 else "e1" in has):
        return None
    stem = key(options.e1)[:-3] if options.e1 else min(stems, key=lambda stem: not stem.startswith("i"))
    columns = _present(has, e1=[f"{stem}_e1"], e2=[f"{stem}_e2"])
    if "ra" not in has:
        columns |= _present(has, ra=["coord_ra", "i_ra", "ira"], dec=["coord_dec", "i_dec", "idec"])
    bias = f"{stem}_derived_shear_bias"
    derived = _present(has, weight=[f"{stem}_derived_weight", f"{stem}_derived_shape_weight"])
    derived |= _present(has, shear_c1=[f"{bias}_c1"], shear_c2=[f"{bias}_c2"], m=[f"{bias}_m"])
    # Each of these is 0 for a star. The first that the file has will do.
    extended = ["refextendedness", f"{stem[0]}_extendedness", *filter(_EXTENDED.search, has)]
    galaxies = next((name for name in extended if name in has), "")
    cuts = _cuts(has, {f"{stem}_flag": 0, galaxies: 1, "detect_isprimary": 1, "b_mode_mask": 1})
    rubin = not derived and ("coord_ra" in has or "Regauss" in columns["e1"])

    rms = has.get(f"{stem}_derived_rms_e")
    response = {"response": [f"2 * (1 - {quoted(rms)}**2)" if rms else 1.68], "method": "mean"}
    note = "The shapes are distortions, whose response is 2 (1 - e_rms^2)"
    note += "" if rms else ", or 1.68 for an intrinsic scatter of 0.4"
    name = "Rubin's HSM shapes" if rubin else "HSC"
    return SurveyLayout(name, columns | derived, cuts, response, not rubin, note)


def _anacal(options: ReadOptions, has: dict[str, str]) -> SurveyLayout | None:
    """AnaCal gives the derivatives of each shape and of its weight: g = Σ w e / Σ (w de/dg + e dw/dg)."""
    stems = [name.removesuffix("de1_dg1") for name in has if name.endswith("de1_dg1")]
    chosen = key(options.e1 or has.get("e1", ""))
    stems = [stem for stem in stems if {f"{stem}e1", f"{stem}e2", f"{stem}de2_dg2"} <= has.keys()]
    if (stem := next((stem for stem in stems if not chosen or chosen == f"{stem}e1"), None)) is None:
        return None
    columns = _present(has, e1=[f"{stem}e1"], e2=[f"{stem}e2"])
    terms = [quoted(has[f"{stem}de{axis}_dg{axis}"]) for axis in "12"]
    for weight, slope in {"wsel": "dwsel", f"{stem}w": f"{stem}dw", "w": "dw"}.items():
        if {weight, f"{slope}_dg1", f"{slope}_dg2"} <= has.keys() and key(options.weight or weight) == weight:
            columns["weight"] = has[weight]
            for at, axis in enumerate("12"):
                e, dw, w = (quoted(has[name]) for name in (f"{stem}e{axis}", f"{slope}_dg{axis}", weight))
                terms[at] += f" + {e} * {dw} / {w}"
            break
    columns = {role: name for role, name in columns.items() if key(name) not in USUAL_NAMES[role]}
    note = "The shapes must be divided by their derivative with shear"
    return SurveyLayout("AnaCal", columns, response={"response": terms, "method": "mean"}, note=note)


def _unions(options: ReadOptions, has: dict[str, str]) -> SurveyLayout | None:
    """ShapePipe's ``e1`` is calibrated already; its response belongs to ``e1_uncal``."""
    if {"e1_uncal", "e2_uncal", "r_g11", "r_g22"} <= has.keys():
        responses, weight = [has["r_g11"], has["r_g22"]], _present(has, weight=["w_des"])
        if key(options.e1 or "") != "e1_uncal" and "e1" in has:
            return SurveyLayout("UNIONS", weight, leave=responses)
        columns = {"e1": has["e1_uncal"], "e2": has["e2_uncal"], **weight}
        note = "R_g11 and R_g22 leave out the selection response, which is in the header"
        flags = {"response": responses, "method": "mean"}
        return SurveyLayout("UNIONS", columns, response=flags, note=note, leave=responses)
    for first, second in (("ell", "ell"), ("ell_0", "ell_1"), ("g1", "g2")):
        if f"ngmix_{first}" in has and f"ngmix_{second}" in has and "e1" not in has:
            e1, e2 = has[f"ngmix_{first}"], has[f"ngmix_{second}"]
            columns = {"e1": e1} if e1 == e2 else {"e1": e1, "e2": e2}
            return SurveyLayout("UNIONS", columns, response={"metacal": True})
    return None


def recognise(table: TableFile, options: ReadOptions, *, failed: bool = False) -> SurveyLayout | None:
    """The survey whose columns these are, if they need a flag. Some do only if finding them ``failed``."""
    has = {key(name): name for name in table.names}
    if {"gauss_g1", "is_primary"} <= has.keys():
        fit = "pgauss" if key(options.e1 or "") == "pgauss_g1" else "gauss"
        cuts = {"is_primary": 1, f"{fit}_flags": 0, f"{fit}_shape_flags": 0, f"{fit}_object_flags": 0}
        return SurveyLayout("Rubin's metadetection", {}, _cuts(has, cuts))
    if SELECTED in has and table_version(table.label)[1]:
        return SurveyLayout("DES Y3, which lists its sample in index/select", {}, {SELECTED: 1})
    if failed and {"alpha_j2000", "delta_j2000", "raj2000", "z_b", "e1"} <= has.keys():
        return SurveyLayout("KiDS", {"ra": has["alpha_j2000"], "dec": has["delta_j2000"]})
    return _unions(options, has) or _regauss(options, has) or _anacal(options, has)


def with_survey(given: ReadOptions, names: Sequence[str]) -> tuple[ReadOptions, list[Advice]]:
    """The options under their ``survey``, less its cuts on absent columns, which an archive may have made."""
    options, has = given.with_survey(), set(map(key, names))
    made = [c for c in options.conditions if c not in given.conditions and key(c.split()[0]) not in has]
    finding = f"the file lacks the columns for {', '.join(made)}, so its rows are taken to meet that already"
    where = tuple(cut for cut in options.conditions if cut not in made)
    return (replace(options, where=where), [Advice("survey cuts", finding)]) if made else (options, [])


def advise(layout: SurveyLayout, table: TableFile, options: ReadOptions) -> list[Advice]:
    """The options that a layout calls for and that are not given, if there are any."""
    wanted: dict[str, Any] = {
        role: name
        for role, name in layout.columns.items()
        if getattr(options, role) is None and not (role in ("ra", "dec") and options.positions is False)
    }
    # A column that a condition names is taken care of, in whatever way.
    selections = (parse_selection(text, table.names, key) for text in options.conditions)
    given = {request.name for selection in selections for request in selection.requests}
    cuts = [f"{quoted(name)} == {value}" for name, value in layout.cuts.items() if key(name) not in given]
    if cuts:
        wanted["where"] = " and ".join(cuts)
    if layout.flip_e2 and not options.flip_e2:
        wanted["flip_e2"] = True
    finding = f"these are the columns of {layout.name}"
    if not options.calibrated:
        wanted |= layout.response
        if layout.note:
            finding += f". {layout.note}"
    # A layout with a note has a response too.
    return [Advice("survey", finding, wanted)] if wanted else []
