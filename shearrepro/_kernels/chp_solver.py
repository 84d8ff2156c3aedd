"""The centre of the last convex hull, plain or de-sheared, and the hulls on the way there."""

import numpy as np

from .._support.jit import kernel
from .._support.types import Complex, Real
from .hull_tree import Tree, empty_tree, fill
from .mean_solver import locate as mean_of
from .median import TIE
from .passes import Points, compose, length, load, residual, room_for, starting_point
from .peeling import Hull, empty_hull, peel
from .wrapping import SMALL, Wrapper, empty_wrapper, wrap


@kernel(_nrt=False)
def _plant(tree: Tree, points: Points, g: complex) -> int:
    """Put the residuals about ``g`` of the points that are present into the first slots; count them."""
    x, y, n = tree.x, tree.y, 0
    for i in range(len(points.x)):
        rx, ry = residual(points.x[i], points.y[i], g, g)
        # Near the pole at 1/g*, a residual would swamp the precision.
        shrink = 1e3 / max(abs(rx) + abs(ry), 1e3) if g != 0 else 1.0
        x[i], y[i] = (rx * shrink, ry * shrink) if g != 0 else (points.x[i], points.y[i])
    for i in range(len(points.x)):
        x[np.uint64(n)], y[np.uint64(n)], tree.w[np.uint64(n)] = x[i], y[i], points.w[i]
        n += points.w[i] > 0
    return n


@kernel(_nrt=False)
def _all_equal(w: Real, n: int) -> bool:
    others = 0
    for i in range(n):
        others += w[i] != w[0]
    return others == 0


@kernel(_nrt=False)
def _centre(tree: Tree, hull: Hull, n: int, wrapper: Wrapper, last: Real, deshear: bool) -> complex:
    count = wrap(wrapper, tree.x, tree.y, n, last) if n <= SMALL and _all_equal(tree.w, n) else 0
    if not count:
        fill(tree, n)
        count, _ = peel(tree, hull, n, last)
    return mean_of(Points(last[0, :count], last[1, :count], last[2, :count], last[3, :count]), deshear)


@kernel
def rows(e: Complex, w: Real, out: Complex, deshear: bool) -> None:
    room, last, tree = room_for(e.shape[1]), room_for(e.shape[1]), empty_tree(e.shape[1])
    hull, wrapper = empty_hull(tree), empty_wrapper()
    for i in range(len(e)):
        points = load(e[i], w[i % len(w)], room)
        if not starting_point(points, deshear)[2]:
            out[i] = _centre(tree, hull, _plant(tree, points, 0j), wrapper, last, False)
            continue
        g = mean_of(points, True)
        least, setbacks, started = np.inf, 0, False
        while setbacks < 2 and least > 1e-12:
            step = _centre(tree, hull, _plant(tree, points, g), wrapper, last, True)
            size = length(step)
            if started and size < least * (1 - 1e-9):
                out[i], least = g, size
            elif started:
                setbacks += 1
            g, started = compose(step * (0.99 / size) if size > 0.99 else step, g), True


def layers(e: Complex, w: Real) -> list[Complex]:
    """One sample's hulls, rebuilt from the weight that had been peeled when each point left."""
    n = len(e)
    tree = empty_tree(n)
    hull = empty_hull(tree)
    present = _plant(tree, load(e, w, room_for(n)), 0j)
    fill(tree, present)
    _, end = peel(tree, hull, present, room_for(n))

    reached = np.flatnonzero(hull.leaves_at)
    corners, leaves = tree.x[reached] + 1j * tree.y[reached], hull.leaves_at[reached]
    times = np.unique(np.append(leaves[leaves <= end], 0.0))
    times = times[np.diff(times, append=np.inf) > TIE * end] + TIE * end
    arrives = leaves - tree.w[reached]
    hulls = [corners[(arrives <= time) & (time < leaves)] for time in times]
    return [layer[np.argsort(np.angle(layer - layer.mean()))] for layer in hulls]
