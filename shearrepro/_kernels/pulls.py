"""The pulls of the mean, LAD and the biweight, and the errors that ``uncertainty.sandwich`` makes of them."""

import numpy as np

from .._support.jit import REORDER, kernel
from .._support.types import Complex, Real
from .median import middle_values
from .passes import Points, Stream, add, load, moved, reduction, residual, room_for, solver, starting_point

MEAN, BIWEIGHT, DIRECTION, LOSS = range(4)
#: A residual this small is rounding: the estimate sits on that galaxy, which then does not pull.
ON_POINT = 1e-9
#: By chance, the shorter arm of LAD's interval is shorter than the two together say, by this over √N.
#: It is measured on Gaussian shapes, whose true interval is symmetric.
SHORTFALL = 0.7
#: Below this effective number of galaxies, (Σw)²/Σw², one of them decides the estimate.
FEWEST = 1.5
Rule = tuple[int, bool, float]


@kernel(fastmath=REORDER)
def _pull(points: Points, g: complex, rule: Rule) -> tuple[complex, float, float, float]:
    """Σ w ψ about ``g``, and the three entries of Σ w² ψψᵀ. The rule ends with the biweight's reach k."""
    kind, deshear, reach = rule
    bend, curved = (g, 1.0) if deshear else (0j, 0.0)
    sx = sy = xx = xy = yy = 0.0
    for i in range(len(points.x)):
        rx, ry = residual(points.x[i], points.y[i], g, bend)
        square = rx * rx + ry * ry
        if kind == MEAN:
            factor = 1 / max(curved * square, 1.0)
        elif kind == BIWEIGHT:
            factor = max(1 - square / reach**2, 0.0) ** 2
        else:
            factor = (max(1 - curved * square, 0.0) if kind == LOSS else 1.0) / max(np.sqrt(square), ON_POINT)
        px, py = points.w[i] * factor * rx, points.w[i] * factor * ry
        sx, sy, xx, xy, yy = sx + px, sy + py, xx + px * px, xy + px * py, yy + py * py
    return complex(sx, sy), xx, xy, yy


@reduction(add)
def _census(points: Points, at: tuple[complex, Rule]) -> tuple[float, ...]:
    """Keep each |r|², and return Σ w², Σ w min(|r|², 1), the weight that lies on g itself, and Σ w² ψψᵀ."""
    g, rule = at
    bend = g if rule[1] else 0j
    squares = spread = held = 0.0
    for i in range(len(points.x)):
        rx, ry = residual(points.x[i], points.y[i], g, bend)
        w, square = points.w[i], rx * rx + ry * ry
        points.value[i] = square
        squares, spread = squares + w * w, spread + w * min(square, 1.0)
        held += w if square < ON_POINT**2 else 0.0
    _, xx, xy, yy = _pull(points, g, rule)
    return squares, spread, held, xx, xy, yy


@reduction(add)
def _arms(points: Points, at: tuple[complex, complex, Rule]) -> tuple[complex, ...]:
    """The pull at a step to either side of g, along and then across that step."""
    g, step, rule = at
    a, b = moved(g, step, rule[1]), moved(g, -step, rule[1])
    c, d = moved(g, 1j * step, rule[1]), moved(g, -1j * step, rule[1])
    along = -_pull(points, a, rule)[0], _pull(points, b, rule)[0]
    return along[0], along[1], -_pull(points, c, rule)[0], _pull(points, d, rule)[0]


@kernel
def _slope(ahead: complex, behind: complex, step: complex, smooth: bool) -> complex:
    """How fast the pull falls along ``step``.

    Near a cusp LAD's pull is lopsided. The truth is on the side where the galaxies crowd, the steeper one.
    """
    if smooth:
        return (ahead + behind) * (0.5 / abs(step))
    return (ahead if ((ahead - behind) * step.conjugate()).real > 0 else behind) * (1 / abs(step))


@solver
def error(points: Points | Stream, g: complex, total: float, rule: Rule) -> complex:
    """The sandwich error of the estimate ``g``. The rule ends with the biweight's c."""
    kind, deshear, c = rule
    squares, spread, held, xx, xy, yy = _census(points, (g, rule))
    size = total * total / squares
    if size < FEWEST or (kind != MEAN and held >= total * (0.5 - 1e-12)):
        return complex(np.nan, np.nan)

    step, smooth = np.sqrt(spread / total / (2 * size)), kind in (MEAN, BIWEIGHT)
    if kind == BIWEIGHT:
        lower, upper = middle_values(points, total, 0.5 * spread / total)
        reach = c * (np.sqrt(lower) + np.sqrt(upper)) / 2
        step, rule = min(step, reach / c / np.sqrt(size)), (kind, deshear, reach)
        _, xx, xy, yy = _pull(points, g, rule)
    for _ in range(1 if smooth else 4):
        arms = _arms(points, (g, step + 0j, rule))
        a, b = _slope(arms[0], arms[1], step + 0j, smooth), _slope(arms[2], arms[3], 1j * step, smooth)
        scale = size / (size - 1) / (a.real * b.imag - b.real * a.imag) ** 2
        first = scale * (b.imag**2 * xx - 2 * b.imag * b.real * xy + b.real**2 * yy)
        second = scale * (a.imag**2 * xx - 2 * a.imag * a.real * xy + a.real**2 * yy)
        before, step = step, min(np.sqrt((first + second) / 2), 0.5)
        if abs(step - before) < 0.05 * before:
            break
    factor = (1 - abs(g) ** 2 if deshear else 1.0) * (1.0 if smooth else 1 + SHORTFALL / np.sqrt(size))
    return complex(factor * np.sqrt(first), factor * np.sqrt(second))


@kernel
def error_rows(e: Complex, w: Real, g: Complex, out: Complex, rule: Rule) -> None:
    room = room_for(e.shape[1])
    for i in range(len(e)):
        points = load(e[i], w[i], room)
        _, total, deshear = starting_point(points, rule[1])
        out[i] = error(points, g[i], total, (rule[0], deshear, rule[2]))
