"""Find the sheared versions in a metacalibration catalogue: in its rows, its columns or its other tables."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..._support.spelling import spell
from ..formats.columns import key
from ..formats.table_file import Request, TableFile, Tables, listing, table_version, version_of
from ..formats.views import joined, part_of, whole_column
from ..model import Advice, ReadOptions

VERSIONS = ("noshear", "1p", "1m", "2p", "2m")
_IDENTIFIER = re.compile(r"((coadd_|mdet_)?obj(ect)?|gal(axy)?|source|src|unique|u)?_?id|number|seq_?nr")
_TYPE_NAME = re.compile(r"(shear|mcal|meta(cal)?|mdet)_?(type|step)")
_SHAPE = re.compile(r"(^|[_.])(e|g|ell|eps|epsilon|gamma|shear)_?[12]?($|[_.\[])")


def identifiers(table: TableFile) -> list[str]:
    """The columns whose names say that they number the galaxies."""
    named = [name for name in table.names if _IDENTIFIER.fullmatch(key(name))]
    return [name for name in named if named.count(name) == 1 and name not in table.shapes]


def _version_in(cell: str) -> tuple[str, str | None]:
    """:func:`version_of` for the text of a cell, which may also be spelt ``g1p`` or ``1_plus``."""
    return version_of(re.sub(r"(?i)^[ge]?([12])_?([pm])(lus|inus)?(?![a-z\d])", r"\1\2", cell))


def _type_column(table: TableFile) -> tuple[str, Counter[str]] | None:
    """The column that says which version each row is, with the number of rows that hold each word."""
    for name, cells in table.head().items():
        begins_blank = not any(cells) and re.search(r"type|kind|step|version|variant", key(name))
        if _TYPE_NAME.fullmatch(key(name)) or begins_blank or any(map(_is_version, set(cells))):
            request, counts = Request(name, "text"), Counter[str]()
            for chunk in table.chunks([request]):
                words, rows = np.unique(chunk[request], return_counts=True)
                counts.update(dict(zip(words.tolist(), rows.tolist(), strict=True)))
            if _words_for("noshear", counts) and any(_words_for(other, counts) for other in VERSIONS[1:]):
                if unknown := [word for word in counts if not _is_version(word)]:
                    table.remarks.add(
                        f"{sum(counts[word] for word in unknown):,} rows are left out, since their "
                        f"{name} names no version ({listing([word or 'blank' for word in unknown])})"
                    )
                return name, counts
    return None


def _is_version(cell: str) -> bool:
    stem, version = _version_in(cell)
    return version is not None and stem in ("", "psf")


def _words_for(version: str, words: Iterable[str]) -> list[str]:
    return sorted(word for word in words if _version_in(word) == ("", version))


def _by_columns(table: TableFile) -> dict[str, TableFile]:
    """A view for each version, in which ``e1`` and ``e1_noshear`` both stand for its own copy."""
    marks = {name: version_of(name) for name in table.names}
    copies = {mark: name for name, mark in marks.items() if mark[0] and mark[1]}
    central = {name: stem for name, (stem, version) in marks.items() if version in (None, "noshear")}
    stems = {stem for stem in central.values() if (stem, "1p") in copies or (stem, "1m") in copies}
    if not stems:
        return {}
    plain = {stem: stem for stem in central.values() if stem in stems} | central
    views = {}
    for version in VERSIONS:
        sources = {name: copies.get((stem, version)) for name, stem in plain.items()}
        if version != "noshear" and not any(sources.values()):
            continue
        # A name with the mark of a sheared version means that very column in every version.
        sources |= {name: name for name in table.names if version == "noshear" or name not in central}
        # The file's own columns come first, so that they keep their numbers.
        order = list(dict.fromkeys([*table.names, *sources]))
        shared = {name: name if name in marks else copies[name, "noshear"] for name in order}
        lacking = [name for name in order if not sources[name]]
        views[version] = part_of(table, sources={n: sources[n] or shared[n] for n in order}, shared=lacking)
    return views


def _other_tables(table: TableFile) -> dict[str, str]:
    """The label of the table for each version."""
    stem, version = table_version(table.label)
    found = {table_version(label): label for label in table.labels}
    if version is None and (stem, "noshear") not in found:  # as in cat, cat_1p and cat_1m
        version, found[stem, "noshear"] = "noshear", table.label
    labels = {version: found[stem, version] for version in VERSIONS if (stem, version) in found}
    return labels if version == "noshear" and len(labels) > 1 else {}


def _unmarked(table: TableFile, version: str, central: TableFile) -> TableFile:
    """A version's table, in which a column such as ``e1_1p`` also goes by the unsheared one's name."""
    own = {version_of(name)[0]: name for name in table.names if version_of(name)[1] == version}
    plain = [name for name in central.names if version_of(name)[1] in (None, "noshear")]
    sources = {name: own[stem] for name in plain if (stem := version_of(name)[0]) in own}
    if not sources:
        return table
    view = part_of(table, sources=sources | {name: name for name in table.names})
    return replace(view, whole=None, sources={})  # its rows are its own


def split_versions(tables: Tables, options: ReadOptions) -> dict[str, TableFile]:
    """A table for each version, if there are any."""
    table = tables(options.hdu)
    if labels := _other_tables(table):
        others = {v: _unmarked(tables(label), v, table) for v, label in labels.items() if v != "noshear"}
        return {"noshear": table} | {v: joined(others[v], table, identifiers(table)) for v in others}
    if found := _type_column(table):
        name, counts = found
        return {v: part_of(table, only=(name, words)) for v in VERSIONS if (words := _words_for(v, counts))}
    return _by_columns(table)


def unsheared(tables: Tables, options: ReadOptions) -> tuple[TableFile, list[Advice]]:
    """The table without its sheared versions, unless a condition chooses among them, and a word on those."""
    table, conditions = tables(options.hdu), options.conditions

    def unused(finding: str, copies: Sequence[str]) -> list[Advice]:
        if any(_SHAPE.search(key(name)) for name in copies):
            return [Advice("unused versions", finding, {"metacal": True}, "to calibrate with them")]
        finding += "; the shapes have none, so no response here includes the effect of cuts"
        return [Advice("unused versions", finding)]

    if labels := _other_tables(table):
        _, *others = labels
        finding = f"read {table.label}, and not its sheared versions {', '.join(others)}"
        return table, unused(finding, tables(labels[others[0]]).names)
    if found := _type_column(table):
        name, counts = found
        if _mentions(conditions, name):
            return table, _on_pooling(name, conditions)
        words = _words_for("noshear", counts)
        lost = {f"{name} is not {words[0]}": counts.total() - sum(counts[word] for word in words)}
        finding = f"only the {words[0]} rows are used, since the others are sheared versions"
        return part_of(table, only=(name, words), left_out=lost), unused(finding, table.names)
    if views := _by_columns(table):
        copies = [name for name in table.names if version_of(name)[1] in ("1p", "1m")]
        finding = f"the sheared versions in columns such as {copies[0]} are not used"
        return views["noshear"], unused(finding, copies)
    for name in table.names:
        if _TYPE_NAME.fullmatch(key(name)) and len(np.unique(whole_column(table, name))) > 1:
            return table, _on_pooling(name, conditions)
    return table, []


def _mentions(conditions: Sequence[str], name: str, then: str = "") -> int:
    pattern = rf"(?<!\w){re.escape(name)}(?!\w){then}"
    return sum(len(re.findall(pattern, text, re.IGNORECASE)) for text in conditions)


def _on_pooling(name: str, conditions: Sequence[str]) -> list[Advice]:
    """Warn, unless the conditions ask for a single value of the column of versions."""
    if _mentions(conditions, name) == _mentions(conditions, name, r"`?\s*==") == 1:
        return []
    finding = (
        f"{name} tells sheared versions apart, and each one that is kept counts as a galaxy; "
        f"keep the unsheared rows alone, with {spell(where=f'{name} == ...')}"
    )
    return [Advice("pooled versions", finding)]
