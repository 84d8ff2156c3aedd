"""Notice values that can be used, and yet are probably not what they are taken for."""

import re
from collections.abc import Iterator

import numpy as np

from ..._support.types import Real
from ..formats.table_file import TableFile
from ..model import ROBUST_TWICE, Advice
from .cleaning import NOISIEST, beyond_chance
from .gathering import Gathered
from .positions import on_positions
from .repeats import on_repeats
from .unused_columns import is_response

#: Piles are looked for among at most this many galaxies, and then counted among all.
_PILE_SAMPLE = 20_000


def _piles(e1: Real, e2: Real) -> list[tuple[complex, int]]:
    """The shapes that recur far more often than rounding explains, with their counts."""
    rows = np.random.default_rng(0).choice(len(e1), min(len(e1), _PILE_SAMPLE), replace=False)
    shapes, counts = np.unique(e1[rows] + 1j * e2[rows], return_counts=True)
    # No measurement gives exactly zero three times, unless rounding makes many shapes recur.
    zeros = (shapes == 0) & (counts > 2) & (np.count_nonzero(counts > 1) < 10)
    piled = zeros | (beyond_chance(counts) & (counts > len(rows) / 2000))
    largest = shapes[piled][np.argsort(-counts[piled], kind="stable")[:3]].tolist()
    return [(shape, int(np.count_nonzero((e1 == shape.real) & (e2 == shape.imag)))) for shape in largest]


def _on_shapes(rows: Gathered) -> Iterator[Advice]:
    e1, e2 = rows.values["e1"], rows.values["e2"]
    names, scales = [rows.spelt("e1"), rows.spelt("e2")], [rows.roles["e1"].unit, rows.roles["e2"].unit]
    for shape, count in _piles(e1, e2):
        x, y = (repr(x + 0.0).removesuffix(".0") for x in (shape.real / scales[0], shape.imag / scales[1]))
        finding = (
            f"{count:,} of {len(e1):,} rows have the same shape ({x}, {y}), "
            "which draws robust estimators to it"
        )
        others = {"where": f"{names[0]} != {x} or {names[1]} != {y}"}
        yield Advice("pile of shapes", finding, others, "if they are placeholders")
    for name, scale, column in zip(names, scales, (e1, e2), strict=True):
        largest = max(column.max(), -column.min())
        if largest > NOISIEST and np.count_nonzero((column > largest / 3) | (column < -largest / 3)) == 1:
            finding = f"one value of {name}, of size {largest:g}, lies far beyond all others and is kept"
            others = {"where": f"abs({name}) < {largest / scale / 2:g}"}
            yield Advice("lone value", finding, others, "if it marks a failed fit")


def is_reweighted(table: TableFile) -> bool:
    """Whether the header is one that ``reweight`` writes, to FITS or to ECSV."""
    return "GLINEAR" in table.keywords or "linear_up_to" in table.keywords


def _on_reweighted(rows: Gathered) -> Iterator[Advice]:
    if is_reweighted(rows.table):
        if rows.options.mean_only is False:
            yield Advice("robust twice", ROBUST_TWICE, {"method": "mean"})
        if rows.options.calibrated:
            finding = "reweight has divided these shapes by their response already"
            yield Advice("response twice", finding, {"response": None})
        if rows.taken.get("weight") != "weight":
            finding = "reweight wrote these shapes, and they are biased without its weights"
            yield Advice("unused weight", finding, {"weight": "weight"})


def _on_heavy(name: str, weight: Real) -> Iterator[Advice]:
    """The largest weight may mark a failed fit, if it outweighs the rest or is a mark far beyond them."""
    largest, sample = weight.max(), weight[:: len(weight) // _PILE_SAMPLE + 1]
    count = np.count_nonzero(weight == largest)
    outweighs = largest >= 100 * np.median(sample) and count * largest >= weight.sum() / 2
    # Weights that take only a few values, one for each kind of galaxy, recur without being marks.
    is_mark = re.fullmatch(r"[9.]+|100+|1e\+\d+", f"{largest:.6g}") or (count > 1 and len(set(sample)) > 10)
    apart = count < len(weight) / 2 and np.count_nonzero(weight > largest / 5) == count
    if outweighs or (is_mark and apart):
        finding = f"{name} is {largest:g} in {count:,} of {len(weight):,} rows, far beyond the other weights"
        others = {"where": f"{name} < {0.99 * largest:.4g}"}
        yield Advice("huge weight", finding, others, "if that marks a failed fit")


def on_values(rows: Gathered) -> Iterator[Advice]:
    """Warn of piles of identical shapes, repeats, a huge weight, odd positions, and too large a bias."""
    values, taken = rows.values, rows.taken
    if "e1" in values:
        yield from _on_shapes(rows)
        yield from on_repeats(rows)
        yield from _on_reweighted(rows)
    if "weight" in values:
        yield from _on_heavy(rows.spelt("weight"), values["weight"])
    if "ra" in values:
        yield from on_positions(rows)
    if "m" in values and not is_response(rows.table, taken["m"]) and 0.4 < (m := values["m"].mean()) < 0.9:
        instead = {"m": None, "response": [taken["m"]], "method": "mean"}
        yield Advice("large m", f"m averages {m:.3g}, which is more like a response", instead, "if it is one")
