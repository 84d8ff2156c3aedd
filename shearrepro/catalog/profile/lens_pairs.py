"""The lens–source pairs of a ring: summed, all at once, or in blocks that are made when they are needed."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._kernels import pairs as kernels
from ..._kernels.pairs import LEAF
from ..._kernels.passes import Points, Stream
from ..._support.progress import progress
from ..._support.threads import run_blocks
from ..._support.types import Complex, Real
from ...errors import InputError
from ...estimators.samples import prepare
from ..model import Catalog, Lenses
from ..sky import ARCMIN, unit_vectors

#: Work is shared out in blocks of these sizes, so no result depends on the number of threads.
_LEAVES_PER_BLOCK, _PAIRS_PER_BLOCK = 512, 2**16
_BLOCKS_PER_TICK = 256
#: A stream keeps this many pairs from pass to pass, in 400 MB, and makes the others afresh.
_PAIRS_KEPT = 2**24
#: In radians. A galaxy this near a centre is the lens itself, and has no tangential direction.
_SAME_PLACE = 1e-12


def _in_blocks(work: Callable[[int], Any], count: int, label: str) -> list[Any]:
    """``work`` of each number below ``count``, on all threads, with a progress bar if it takes long."""
    found = []
    for start in progress(range(0, count, _BLOCKS_PER_TICK), label):
        some = min(_BLOCKS_PER_TICK, count - start)
        found += run_blocks(lambda index, _, start=start: work(start + index), some, 1)  # type: ignore[misc]
    return found


class Ring(NamedTuple):
    """Sums over the pairs of one bin. A pair has the weight w and the shape z = e_t + i e_x."""

    chords: tuple[float, float]
    #: The pairs of each leaf, and of all.
    counts: NDArray[np.int64]
    n: int
    #: For each source of ``Stack.rows``: the sum of its lenses' weights, and Σ w exp(2iφ).
    factors: Real
    phases: Complex
    n_sources: int
    #: Σ w, and the part of it with |z| < 1.
    weight: float
    physical: float
    #: Σ w × separation, in radians.
    arc: float
    #: Σ |phases|², which is Σ w² if no galaxy has two lenses; and Σ w².
    shared: float
    squares: float
    #: Σ w z, Σ w² z, and Σ w² e_t² + i Σ w² e_x².
    shape: complex
    first: complex
    second: complex


class Stack:
    """Sources and lenses, laid out to find the pairs that are less than ``reach`` arcminutes apart."""

    def __init__(self, catalog: Catalog, lenses: Lenses, reach: float) -> None:
        if catalog.ra is None or catalog.dec is None:
            raise InputError("a profile needs positions, and this catalogue has no ra and dec")
        ra, dec = np.asarray(catalog.ra, dtype=float), np.asarray(catalog.dec, dtype=float)
        if not (valid := np.isfinite(ra) & (np.abs(dec) <= 90)).all():
            raise InputError(f"a galaxy's RA {ra[~valid][0]:g}, Dec {dec[~valid][0]:g} is not a position")
        (e,), weights, _ = prepare(catalog.e, catalog.weight)
        margin = reach / 60 + 1e-9
        rows = np.flatnonzero((dec > lenses.dec.min() - margin) & (dec < lenses.dec.max() + margin))
        squeeze, keys = math.cos(math.radians(np.abs(lenses.dec).mean())), np.empty(len(rows), dtype=np.int64)

        def place(start: int, stop: int) -> None:
            part = rows[start:stop]
            kernels.hilbert_keys(ra[part] % 360 * squeeze, dec[part] + 90, keys[start:stop])

        run_blocks(place, len(rows), LEAF * _LEAVES_PER_BLOCK)
        #: The rows of the catalogue that may have a lens, in the order used here.
        self.rows = rows[np.argsort(keys)]
        count = -(-len(rows) // LEAF)
        self._leaves, self._balls = np.zeros((count, kernels.STORED)), np.empty((count, 4))

        def fill(start: int, stop: int) -> None:
            part = self.rows[start * LEAF : stop * LEAF]
            w = np.ones(len(part)) if weights is None else weights[0][part]
            where = np.radians(ra[part]), np.radians(dec[part])
            kernels.fill_leaves(*where, e[part], w, self._leaves[start:stop], self._balls[start:stop])

        run_blocks(fill, count, _LEAVES_PER_BLOCK)
        factor = np.ones(len(lenses.ra)) if lenses.weight is None else lenses.weight
        self._lenses = np.column_stack([unit_vectors(lenses.ra, lenses.dec), factor])
        self._kept: Real | None = None

    def ring(self, inner: float, outer: float) -> Ring:
        """The sums over the pairs with ``inner <= separation < outer``, in arcminutes."""
        low, high = (2 * math.sin(radius * ARCMIN / 2) for radius in (inner, outer))
        chords, count = (max(low, _SAME_PLACE), high), len(self._leaves)
        out = np.zeros(count, dtype=np.int64), np.zeros((count, LEAF)), np.zeros((count, LEAF), dtype=complex)

        def block(index: int) -> Any:
            leaves = slice(index * _LEAVES_PER_BLOCK, (index + 1) * _LEAVES_PER_BLOCK)
            return kernels.ring_sums(*self._part(leaves), chords, *(part[leaves] for part in out))

        sums = sum(_in_blocks(block, -(-count // _LEAVES_PER_BLOCK), "Finding pairs"), np.zeros(12))
        factors, phases = out[1].ravel()[: len(self.rows)], out[2].ravel()[: len(self.rows)]
        totals = [int(sums[0]), *sums[1:6].tolist(), *sums[6:].view(complex).tolist()]
        return Ring(chords, out[0], int(out[0].sum()), factors, phases, *totals)

    def sources(self, ring: Ring) -> tuple[NDArray[np.intp], Real]:
        """The ring's galaxies, as rows of the catalogue, and for each the sum of its lenses' weights."""
        inside = np.flatnonzero(ring.factors)
        return self.rows[inside], ring.factors[inside]

    def pairs(self, ring: Ring) -> tuple[Complex, Real, NDArray[np.intp]]:
        """Every pair's shape in its lens's frame, its weight, and its source's row in the catalogue."""
        z, w, rows = np.empty(ring.n, dtype=complex), np.empty(ring.n), np.empty(ring.n, dtype=np.intp)
        blocks = _blocks(ring)

        def fill(index: int) -> None:
            leaves, part = blocks[index]
            x, y, source = np.empty((3, part.stop - part.start))
            kernels.ring_pairs(*self._part(leaves), ring.chords, (x, y, w[part], source))
            z.real[part], z.imag[part] = x, y
            rows[part] = self.rows[leaves.start * LEAF + source.astype(np.intp)]

        _in_blocks(fill, len(blocks), "Listing pairs")
        return z, w, rows

    def stream(self, ring: Ring) -> Stream:
        """The pairs' shapes and weights, block by block. A stream lasts until the next one is asked for."""
        blocks, ready = _blocks(ring), set()
        if self._kept is None:
            self._kept = np.empty((3, _PAIRS_KEPT))  # memory is taken only as it is written
        kept = self._kept

        def visit(work: Callable[[Points], Any], index: int) -> Any:
            leaves, part = blocks[index]
            size, keep = part.stop - part.start, part.stop <= _PAIRS_KEPT
            x, y, w = kept[:, part] if keep else np.empty((3, size))
            if index not in ready:
                kernels.ring_pairs(*self._part(leaves), ring.chords, (x, y, w, np.empty(0)))
                if keep:
                    ready.add(index)
            return work(Points(x, y, w, np.empty(size)))

        return lambda work: _in_blocks(partial(visit, work), len(blocks), f"A pass over {ring.n:,} pairs")

    def _part(self, leaves: slice) -> tuple[Real, Real, Real]:
        return self._leaves[leaves], self._balls[leaves], self._lenses


def _blocks(ring: Ring) -> list[tuple[slice, slice]]:
    """Runs of leaves that have about equally many pairs, and the places of those among the ring's pairs."""
    before = np.concatenate([[0], np.cumsum(ring.counts)])
    starts = np.unique(np.searchsorted(before, np.arange(0, ring.n, _PAIRS_PER_BLOCK), "right") - 1)
    ends = pairwise([*starts.tolist(), len(ring.counts)])
    return [(slice(start, stop), slice(before[start], before[stop])) for start, stop in ends]
