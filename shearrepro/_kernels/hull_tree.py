"""A k-d tree that finds the points beyond a hull edge without looking at the rest."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.jit import kernel
from .._support.types import Real
from .simd import WORD, beyond, lowest_bit

#: Scanning this many points costs less than one more level of the tree.
LEAF = 256


class Tree(NamedTuple):
    """Points in slots, with an equal run of slots for each leaf. Node k has the children 2k and 2k + 1."""

    x: Real
    y: Real
    w: Real
    #: x for the points still inside the hull, and NaN for all other slots.
    inner: Real
    #: Each node's left, right, bottom and top.
    box: Real
    leaves: int
    run: int


@kernel
def empty_tree(n: int) -> Tree:
    """Room for ``n`` points."""
    leaves = 1
    while n > leaves * LEAF:
        leaves *= 2
    run = (n + leaves * WORD - 1) // (leaves * WORD) * WORD
    slots = np.zeros((4, leaves * run))
    return Tree(slots[0], slots[1], slots[2], slots[3], np.empty((2 * leaves, 4)), leaves, run)


@kernel(_nrt=False)
def _move_below(key: Real, other: Real, w: Real, start: int, stop: int, pivot: float) -> int:
    """Move the keys below ``pivot`` to the front, without a branch; return where they end."""
    for i in range(start, stop):
        k, to = np.uint64(i), np.uint64(start)
        value = key[k]
        key[k], other[k], w[k], key[to], other[to], w[to] = key[to], other[to], w[to], value, other[k], w[k]
        start += value < pivot
    return start


@kernel(_nrt=False)
def _partition(key: Real, other: Real, w: Real, start: int, stop: int, middle: int) -> None:
    """Quickselect: reorder so that no key before ``middle`` exceeds one after it."""
    state = start + stop
    while stop - start > 1:
        state = (state * 1103515245 + 12345) & 0x7FFFFFFF
        pivot = key[start + state % (stop - start)]
        cut = _move_below(key, other, w, start, stop, pivot)
        if cut == start:  # the pivot is the least key: set its equals aside instead
            cut = _move_below(key, other, w, start, stop, np.nextafter(pivot, np.inf))
            if middle < cut:
                return
        start, stop = (start, cut) if middle < cut else (cut, stop)


@kernel(_nrt=False)
def fill(tree: Tree, n: int) -> None:
    """Arrange the ``n`` points that stand in the first slots."""
    x, y, w, box = tree.x, tree.y, tree.w, tree.box
    level = 1
    while level <= tree.leaves > 1:
        for k in range(level):
            start, stop = n * k // level, n * (k + 1) // level
            left, right, bottom, top = np.inf, -np.inf, np.inf, -np.inf
            for i in range(start, stop):
                left, right = min(left, x[i]), max(right, x[i])
                bottom, top = min(bottom, y[i]), max(top, y[i])
            node = level + k
            box[node, 0], box[node, 1], box[node, 2], box[node, 3] = left, right, bottom, top
            if level < tree.leaves:
                key, other = (x, y) if right - left > top - bottom else (y, x)
                _partition(key, other, w, start, stop, n * (2 * k + 1) // (2 * level))
        level *= 2
    for leaf in range(tree.leaves - 1, -1, -1):
        start, stop, first = n * leaf // tree.leaves, n * (leaf + 1) // tree.leaves, leaf * tree.run
        for i in range(stop - start - 1 if leaf else -1, -1, -1):
            x[first + i], y[first + i], w[first + i] = x[start + i], y[start + i], w[start + i]
        for i in range(first, first + tree.run):
            tree.inner[np.uint64(i)] = x[np.uint64(i)] if i - first < stop - start else np.nan


@kernel(_nrt=False, forceinline=True)
def gather(
    tree: Tree, line: tuple[float, float, float], window: tuple[float, ...], found: NDArray[np.int64]
) -> int:
    """List the inner points with nx·x + ny·y > limit, which all lie in ``window``; return their number."""
    nx, ny, limit = line
    box, count, node = tree.box, 0, 1
    while True:
        k = np.uint64(node)
        if node == 1 or (
            (box[k, 0] <= window[1])
            & (box[k, 1] >= window[0])
            & (box[k, 2] <= window[3])
            & (box[k, 3] >= window[2])
            & (max(nx * box[k, 0], nx * box[k, 1]) + max(ny * box[k, 2], ny * box[k, 3]) >= limit)
        ):
            if node < tree.leaves:
                node *= 2
                continue
            first = (node - tree.leaves) * tree.run
            for word in range(tree.run // WORD):
                start = first + word * WORD
                hits = beyond(tree.inner, tree.y, start, nx, ny, limit)
                while hits:
                    found[np.uint64(count)] = start + lowest_bit(hits)
                    count += 1
                    hits &= hits - 1
        node += 1
        node >>= lowest_bit(node)  # on to the next sibling, of this node or of an ancestor
        if node == 1:
            return count
