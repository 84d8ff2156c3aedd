"""Peel a weighted point set down to its last hull (the paper's Sect. 3.2.4).

Subtracting the hull's least weight from all its vertices, again and again, is the same as running a clock:
a point that reaches the hull at time t leaves it at t + w. So vertices wait in a queue, and when one leaves,
only the gap between its neighbours is repaired. Equal weights give ordinary peeling, layer by layer.

Only corners count as vertices; a point on an edge is still inside. Coincident points reach the hull
together, and merge there with their summed weight.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.jit import kernel
from .._support.types import Real
from .hull_tree import Tree, gather
from .median import TIE

#: A point within this of an edge, relative to the size of the coordinates, lies on it.
FLAT = 1e-13

step = kernel(_nrt=False, forceinline=True)
u = np.uint64  # an unsigned index skips numba's test for a negative one


class Hull(NamedTuple):
    """The hull as a clockwise ring of slots, a heap of their leaving times, and working memory."""

    leaves_at: Real
    after: NDArray[np.int64]
    before: NDArray[np.int64]
    heap: NDArray[np.int64]
    heap_time: Real
    found: NDArray[np.int64]
    spare: NDArray[np.int64]
    gaps: NDArray[np.int64]


@kernel
def empty_hull(tree: Tree) -> Hull:
    """Room for the hulls of ``tree``."""
    slots = len(tree.x) + 2
    times, links = np.zeros((2, slots)), np.zeros((5, slots), dtype=np.int64)
    gaps = np.empty((slots, 3), dtype=np.int64)
    return Hull(times[0], links[0], links[1], links[2], times[1], links[3], links[4], gaps)


@step
def _edge(tree: Tree, a: int, b: int) -> tuple[float, float, float]:
    """The half-plane outside the edge from ``a`` to ``b``, as nx·x + ny·y > limit."""
    ax, ay, bx, by = tree.x[u(a)], tree.y[u(a)], tree.x[u(b)], tree.y[u(b)]
    nx, ny = ay - by, bx - ax
    return nx, ny, nx * ax + ny * ay + FLAT * (abs(nx) + abs(ny)) * (abs(ax) + abs(ay) + abs(bx) + abs(by))


@step
def _push(hull: Hull, size: int, slot: int, time: float) -> None:
    at = size + 1
    while at > 1 and hull.heap_time[u(at >> 1)] > time:
        hull.heap[u(at)], hull.heap_time[u(at)] = hull.heap[u(at >> 1)], hull.heap_time[u(at >> 1)]
        at >>= 1
    hull.heap[u(at)], hull.heap_time[u(at)] = slot, time


@step
def _pop(hull: Hull, size: int) -> None:
    slot, time, at = hull.heap[u(size)], hull.heap_time[u(size)], 1
    while 2 * at < size:
        child = 2 * at + (hull.heap_time[u(2 * at + 1)] < hull.heap_time[u(2 * at)])
        if hull.heap_time[u(child)] >= time:
            break
        hull.heap[u(at)], hull.heap_time[u(at)] = hull.heap[u(child)], hull.heap_time[u(child)]
        at = child
    hull.heap[u(at)], hull.heap_time[u(at)] = slot, time


@step
def _join(tree: Tree, hull: Hull, slot: int, left: int, now: float, size: int) -> None:
    """Put ``slot`` on the hull after ``left``."""
    right = hull.after[u(left)]
    hull.after[u(left)], hull.before[u(slot)] = slot, left
    hull.after[u(slot)], hull.before[u(right)] = right, slot
    tree.inner[u(slot)] = np.nan
    hull.leaves_at[u(slot)] = now + tree.w[u(slot)]
    _push(hull, size, slot, now + tree.w[u(slot)])


@step
def _close_gap(tree: Tree, hull: Hull, left: int, count: int, now: float, size: int) -> tuple[int, int]:
    """Quickhull on the ``count`` points found outside the edge after ``left``.

    Returns the new size of the hull, and the number of duplicates that were merged.
    """
    x, y, found = tree.x, tree.y, hull.found
    start, stop, waiting, merged = 0, count, 0, 0
    while True:
        far = found[u(start)]
        if stop - start > 1:
            right = hull.after[u(left)]
            nx, ny, _ = _edge(tree, left, right)
            # Of a row parallel to the edge, take an end.
            nx, ny, best = nx + 1e-9 * ny, ny - 1e-9 * nx, -np.inf
            for i in range(start, stop):
                slot = found[u(i)]
                height = nx * x[u(slot)] + ny * y[u(slot)]
                far, best = (slot if height > best else far), max(height, best)
            first, second = _edge(tree, left, far), _edge(tree, far, right)
            middle, others = start, 0
            for i in range(start, stop):
                slot = found[u(i)]
                px, py = x[u(slot)], y[u(slot)]
                if (px == x[u(far)]) & (py == y[u(far)]) & (slot != far):
                    tree.w[u(far)] += tree.w[u(slot)]
                    tree.inner[u(slot)] = np.nan
                    merged += 1
                found[u(middle)] = hull.spare[u(others)] = slot
                outside_first = first[0] * px + first[1] * py > first[2]
                middle += outside_first
                others += (second[0] * px + second[1] * py > second[2]) & (not outside_first)
            for i in range(others):
                found[u(middle + i)] = hull.spare[u(i)]
            hull.gaps[u(waiting), 0], hull.gaps[u(waiting), 1] = far, middle
            hull.gaps[u(waiting), 2] = middle + others
            waiting += others > 0
            stop = middle
        else:
            stop = start
        _join(tree, hull, far, left, now, size)
        size += 1
        if stop == start:
            if not waiting:
                return size, merged
            waiting -= 1
            left, start, stop = hull.gaps[u(waiting), 0], hull.gaps[u(waiting), 1], hull.gaps[u(waiting), 2]


@step
def _first_edge(tree: Tree, hull: Hull) -> tuple[int, int]:
    """Start the hull with two of its corners. Returns its size, and the number of duplicates merged."""
    low = high = 0
    least, most = np.inf, -np.inf
    for slot in range(len(tree.x)):
        along = tree.inner[slot] + 1e-5 * np.pi * tree.y[slot]  # a slope that no grid of rounded shapes has
        low, least = (slot, along) if along < least else (low, least)
        high, most = (slot, along) if along > most else (high, most)
    hull.after[u(low)] = low
    size = merged = 0
    for end in (low, high):
        if not np.isnan(tree.inner[u(end)]):
            for slot in range(len(tree.x)):
                if (tree.inner[slot] == tree.x[u(end)]) & (tree.y[slot] == tree.y[u(end)]) & (slot != end):
                    tree.w[u(end)] += tree.w[slot]
                    tree.inner[slot] = np.nan
                    merged += 1
            _join(tree, hull, end, low, 0.0, size)
            size += 1
    return size, merged


@kernel(_nrt=False)
def _peel_plane(tree: Tree, hull: Hull, n: int) -> tuple[float, int, int]:
    """Peel until no point is inside or the hull is flat. Returns the time, its size and the points inside."""
    size, merged = _first_edge(tree, hull)
    inside, now = n - size - merged, 0.0
    ends, first_edges = (hull.heap[1], hull.heap[u(size)]), 2 * (size - 1)
    x, y = tree.x, tree.y
    while inside:
        if first_edges:
            first_edges -= 1
            a, b = ends[first_edges], ends[1 - first_edges]
            window = (-np.inf, np.inf, -np.inf, np.inf)
        elif size <= 2:
            break
        else:
            gone, now = hull.heap[1], hull.heap_time[1]
            _pop(hull, size)
            size -= 1
            a, b = hull.before[u(gone)], hull.after[u(gone)]
            hull.after[u(a)], hull.before[u(b)] = b, a
            xs, ys = (x[u(a)], x[u(gone)], x[u(b)]), (y[u(a)], y[u(gone)], y[u(b)])
            margin = 16 * FLAT * (abs(xs[1]) + abs(ys[1]) + abs(xs[0]) + abs(ys[0]) + abs(xs[2]) + abs(ys[2]))
            window = (min(xs) - margin, max(xs) + margin, min(ys) - margin, max(ys) + margin)
        count = gather(tree, _edge(tree, a, b), window, hull.found)
        if count:
            grown, merged = _close_gap(tree, hull, a, count, now, size)
            inside, size = inside - (grown - size) - merged, grown
    return now, size, inside


@kernel
def _peel_line(tree: Tree, hull: Hull, now: float, size: int) -> tuple[float, int]:
    """Finish points that lie on one line, by peeling from both ends."""
    x, y, w = tree.x, tree.y, tree.w
    a, b = hull.heap[1], hull.heap[size]
    slots = np.flatnonzero(~np.isnan(tree.inner))
    slots = slots[np.argsort((x[slots] - x[a]) * (x[b] - x[a]) + (y[slots] - y[a]) * (y[b] - y[a]))]
    last = 0
    for slot in slots[1:]:
        if x[slot] == x[slots[last]] and y[slot] == y[slots[last]]:
            w[slots[last]] += w[slot]
        else:
            last += 1
            slots[last] = slot
    first = 0
    while first <= last:
        if hull.leaves_at[a] <= hull.leaves_at[b]:
            now, a, first = hull.leaves_at[a], slots[first], first + 1
            hull.leaves_at[a] = now + w[a]
        else:
            now, b, last = hull.leaves_at[b], slots[last], last - 1
            hull.leaves_at[b] = now + w[b]
    hull.heap[1], hull.heap[2] = a, b
    return now, 2


@kernel
def peel(tree: Tree, hull: Hull, n: int, last: Real) -> tuple[int, float]:
    """Peel ``n`` points. The rows of ``last`` get the last hull's x, y and remaining weight.

    Returns the number of its points, and the time at which it was reached.
    """
    now, size, inside = _peel_plane(tree, hull, n)
    if inside:
        now, size = _peel_line(tree, hull, now, size)
    count = 0
    for k in range(1, size + 1):
        slot = hull.heap[k]
        left = hull.leaves_at[slot] - now
        if tree.w[slot] <= 2 * TIE * now:  # too light for the clock to resolve
            left = tree.w[slot]
        elif left <= TIE * now:
            continue
        last[0, count], last[1, count], last[2, count] = tree.x[slot], tree.y[slot], left
        count += 1
    return count, now
