"""Notice galaxies that are listed twice, as where tiles overlap: by their identifiers, or by their values."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..._support.types import Complex, Real
from ...errors import InputError
from ..formats.columns import candidates
from ..formats.table_file import is_missing
from ..formats.units import request_for
from ..model import Advice
from .cleaning import beyond_chance
from .gathering import Gathered
from .version_layouts import identifiers

#: Repeats are looked for among about this many rows, and then counted among all.
_SAMPLE = 100_000
#: A table of up to this many rows is quick to read again.
_SMALL = 20_000


def on_repeats(rows: Gathered) -> Iterator[Advice]:
    """Warn of repeats, and count them. None is dropped."""
    if found := _by_identifier(rows) or _by_value(rows):
        finding = (
            f"{found[0]:,} rows repeat the {found[1]} of another row; if they are the same galaxies, "
            "as where tiles overlap, the error bars are too small, so remove them"
        )
        yield Advice("repeated galaxies", finding)


def are_alike(first: Complex, second: Complex, among: Complex) -> bool:
    """Whether these pairs of shapes are, in the main, two measurements of one galaxy each."""
    # Two unrelated shapes lie 1.4 times as far apart as either does from the mean.
    return bool(np.median(np.abs(first - second)) <= max(0.8 * np.median(np.abs(among - among.mean())), 0.05))


def _by_identifier(rows: Gathered) -> tuple[int, str] | None:
    """Numbers that begin afresh in each tile are no repeats: they pair unlike shapes."""
    for name in identifiers(rows.table):
        if (labels := rows.extra.get(name)) is None:
            continue
        order = np.flatnonzero(~is_missing(labels))
        order = order[np.argsort(labels[order], kind="stable")]
        if not len(again := np.flatnonzero(labels[order[1:]] == labels[order[:-1]])):
            continue
        pairs = np.stack([order[again], order[again + 1]])
        first, second = rows.values["e1"][pairs] + 1j * rows.values["e2"][pairs]
        if len(again) < 20 or are_alike(first, second, first):
            return len(again), name
    return None


def _by_value(rows: Gathered) -> tuple[int, str] | None:
    values, table = rows.values, rows.table
    placed, e1 = "ra" in values, values["e1"]
    # Repeats share their e1, so a narrow range of it has its share of them.
    half = min(_SAMPLE / len(e1), 1) / 2
    low, high = np.quantile(e1[:: len(e1) // _SAMPLE + 1], [0.5 - half, 0.5 + half])
    some = np.flatnonzero((low <= e1) & (e1 <= high))
    columns = [values[role] for role in ("e1", "e2", "ra", "dec", "weight") if role in values][:4]
    count, chance = _ties_and_chance(*(column[some] for column in columns))
    # Positions that the run does not need still tell a repeat from two shapes that are rounded alike.
    if count and not placed and (len(rows.kept) <= _SMALL or count > 2 * chance + 6):
        found = [(name, role) for role in ("ra", "dec") for name in candidates(table.names, {}, role)[:1]]
        with suppress(InputError):
            if len(asked := [request_for(table, *each, rows.options.angle_unit) for each in found]) == 2:
                positions = np.hstack([[chunk[ask] for ask in asked] for chunk in table.chunks(asked)])
                placed, columns = True, [*columns[:2], *positions[:, rows.kept]]
                count, chance = _ties_and_chance(*(column[some] for column in columns))
    if count > 3 * chance + (0 if placed else 6):
        return _ties(*columns), "position and shape" if placed else "shape"
    return None


def _ties_and_chance(e1: Real, e2: Real, *others: Real) -> tuple[int, int]:
    """How many rows repeat another, and how many would by rounding alone.

    Chance makes a shape match another's mirror image as often, or a shape put together from two galaxies.
    """
    if not (count := _ties(e1, e2, *others)):
        return 0, 0
    shuffle = np.random.default_rng(0).permutation
    chance = max(_ties(e1, np.abs(e2), *others) - count, _ties(shuffle(e1), shuffle(e2), *others))
    # Where rounding leaves few distinct rows, any tie may be its doing.
    return count, count if 20 * chance > len(e1) - count else chance


def _ties(e1: Real, e2: Real, *others: Real) -> int:
    """How many rows equal an earlier one, by a 64-bit hash. A pile of placeholders does not count."""
    hashes = np.zeros(len(e1), np.uint64)
    for column in (e1.astype("f4"), e2.astype("f4"), *others):
        hashes ^= (column + 0).view(f"u{column.itemsize}")  # −0 + 0 is 0
        hashes *= np.uint64(0x9E3779B97F4A7C15)
        hashes ^= hashes >> np.uint64(32)
    hashes.sort()
    again = np.unique(hashes[1:][hashes[1:] == hashes[:-1]], return_counts=True)[1]
    return int(again[~beyond_chance(again + 1)].sum())
