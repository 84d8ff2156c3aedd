"""Find columns by their usual names."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence

from ...errors import InputError
from .table_file import listing, subscript, version_of

#: The names tried for each role, in any letter case.
USUAL_NAMES = {
    role: names.split()
    for role, names in {
        "e1": "e1 e_1 g1 g_1 gamma1 gamma_1 eps1 epsilon1",
        "e2": "e2 e_2 g2 g_2 gamma2 gamma_2 eps2 epsilon2",
        "weight": "weight w weights wt",
        "sigma": "sigma sigma_e e_err",
        "ra": "ra raj2000 _raj2000 alpha_j2000 ra_j2000 ra_icrs ra_deg radeg",
        "dec": "dec dej2000 _dej2000 decj2000 delta_j2000 dec_j2000 de_icrs dec_deg dedeg",
    }.items()
}
#: The names tried for a column that holds both components.
USUAL_PAIRS = ("g", "e", "gamma", "mcal_g")
#: Tried next: the shapes of metadetection, in DES Y6 and at Rubin.
_PIPELINE_NAMES = {"e1": ("gauss_g_1", "gauss_g1"), "e2": ("gauss_g_2", "gauss_g2")}
NUMBERED = re.compile(r"col\d+", re.IGNORECASE)
_ALL_USUAL = frozenset(USUAL_PAIRS).union(*USUAL_NAMES.values(), *_PIPELINE_NAMES.values())
_SOMETHING_ELSE = re.compile(
    r"psf|star|piff|[_.](err|error|cov|var|flag|flags|mask|bias|correction)($|[_.\d])"
)


def key(name: str) -> str:
    """A name in lower case, with underscores for spaces."""
    return re.sub(r"[\s-]+", "_", name.strip().lower())


def count_usual(names: Iterable[str]) -> int:
    """How many of ``names`` are usual names of some role."""
    return sum(key(version_of(name)[0]) in _ALL_USUAL for name in names)


class MissingColumnError(InputError):
    """A column that was asked for and is not there. Several are reported in one line."""

    def __init__(self, wanted: str, close: Sequence[str] = ()) -> None:
        self.wanted, self.close = wanted, close

    def __str__(self) -> str:
        hint = f" (did you mean {' or '.join(self.close)}?)" if self.close else ""
        return f"there is no column {self.wanted!r}{hint}"


def named(names: Sequence[str], wanted: str) -> str:
    """The column called ``wanted``: exactly so, or else in another letter case, or by its number.

    >>> [named(["ra", "G"], name) for name in ("RA", "g[1]", "col1")]
    ['ra', 'G[1]', 'ra']
    """
    found = [name for name in names if name == wanted] or [n for n in names if key(n) == key(wanted)]
    if len(found) > 1:
        raise InputError(f"{len(found)} columns are called {wanted} ({listing(found)}); rename all but one")
    if found:
        return found[0]
    column, element = subscript(wanted)
    if element:
        return f"{named(names, column)}[{','.join(map(str, element))}]"
    numbered = [f"col{at}" for at in range(1, len(names) + 1)]
    misplaced = any(NUMBERED.fullmatch(n) and n != own for n, own in zip(names, numbered, strict=True))
    if key(wanted) in numbered and not misplaced:
        return names[numbered.index(key(wanted))]
    raise MissingColumnError(wanted, difflib.get_close_matches(wanted, names, n=3))


def likely(names: Sequence[str], role: str) -> list[str]:
    """The columns whose names hold a usual name for ``role``, less those of a PSF, errors and copies."""
    pattern = re.compile(rf"(^|[_.])({'|'.join(USUAL_NAMES[role])})($|[_.])")
    found = [name for name in names if pattern.search(key(name)) and not _SOMETHING_ELSE.search(key(name))]
    return [name for name in found if version_of(name)[1] in (None, "noshear")]


def candidates(names: Sequence[str], shapes: Mapping[str, tuple[int, ...]], role: str) -> list[str]:
    """The columns with a usual name for ``role``."""
    if found := [name for name in names if key(name) in USUAL_NAMES[role]]:
        return found
    if found := [name for name in names if key(name) in _PIPELINE_NAMES.get(role, ())]:
        return found
    # Astropy stores a SkyCoord column "position" as "position.ra" and "position.dec".
    rivals = likely(names, role)
    dotted = [name for name in rivals if key(name).rpartition(".")[2] in USUAL_NAMES[role]]
    if dotted and (dotted == rivals or role in ("ra", "dec")):
        return dotted
    if role not in ("e1", "e2"):
        return []
    at = int(role[1]) - 1
    pairs = [f"{name}[{at}]" for name in names if key(name) in USUAL_PAIRS and shapes.get(name) == (2,)]
    # A text file has a column for each element.
    spelt = [name for name in names if subscript(name)[1] == (at,) and key(subscript(name)[0]) in USUAL_PAIRS]
    return pairs or (spelt if any(name.endswith("[0]") for name in names) else [])


def are_synonyms(first: str, second: str) -> bool:
    """Whether two names differ only in their letter case, or are usual names of one role."""
    pair = {key(first), key(second)}
    return len(pair) == 1 or any(pair <= {*names} for names in USUAL_NAMES.values())
