"""Weighted medians: of each component by sorting, and of one value a point by passes that vectorise."""

import numpy as np

from .._support.jit import kernel
from .._support.types import Real
from .passes import Points, bits, from_bits, reduction, solver

_INFINITY = 0x7FF0000000000000
#: Two sums of weights this close, relative to the total, are a tie.
TIE = 1e-12


@kernel
def _by_sorting(values: Real, w: Real) -> float:
    """The value with half of the weight on either side, or the midpoint of the two that share that place."""
    order = np.argsort(values)
    half, below = w.sum() / 2, 0.0
    for k in range(len(order) - 1):
        below += w[order[k]]
        if below >= half * (1 - 2 * TIE):
            tied = below <= half * (1 + 2 * TIE)
            upper = k + 1
            while upper < len(order) - 1 and w[order[upper]] == 0:
                upper += 1
            return (values[order[k]] + values[order[upper]]) / 2 if tied else values[order[k]]
    return values[order[-1]]


@kernel
def marginal_median(points: Points) -> complex:
    return complex(_by_sorting(points.x, points.w), _by_sorting(points.y, points.w))


def _merge(parts: list[tuple[float, float, float]]) -> tuple[float, float, float]:
    weights, lower, upper = zip(*parts, strict=True)
    return sum(weights), max(lower), min(upper)


@reduction(_merge)
def _split(points: Points, cut: float) -> tuple[float, float, float]:
    """The weight at or below ``cut``, the largest value there, and the smallest value above it."""
    below, lower, upper = 0.0, 0, _INFINITY
    for i in range(len(points.x)):
        value, w = points.value[i], points.w[i]
        low = value <= cut
        below += w if low else 0.0
        lower = max(lower, bits(value) if low else 0)
        upper = min(upper, _INFINITY if low else bits(value))
    return below, from_bits(lower), from_bits(upper)


@solver
def middle_values(points: Points, total: float, guess: float) -> tuple[float, float]:
    """The lower and upper weighted median of the non-negative ``points.value``, searching from ``guess``.

    They differ only when the weight divides exactly in half between them. The search narrows a bracket by
    interpolation, and by bisection when that is slow; a good guess ends it in one pass.
    """
    half = total / 2
    low, high, under, over = 0.0, np.inf, 0.0, total
    cut = guess
    for attempt in range(200):
        below, lower, upper = _split(points, cut)
        if abs(below - half) <= TIE * total:
            return lower, upper
        if below < half:
            low, under = upper, below
        else:
            high, over = lower, below
        if low >= high:
            break
        if attempt >= 6 and attempt % 2:
            cut = from_bits(bits(low) + (bits(high) - bits(low)) // 2)
        elif high == np.inf:
            cut = low * min(half / max(under, 1e-9 * total), 4.0)
        else:
            cut = low + (high - low) * (half - under) / (over - under)
        if cut >= high:
            cut = low
    return high, high
