"""The biweight's iteration, with an extrapolation that shortens its last steps."""

import numpy as np

from .._support.jit import kernel
from .._support.types import Complex, Real
from . import lad_solver
from .median import middle_values
from .passes import Points, add, compose, length, load, reduction, residual, room_for, solver, starting_point


@reduction(add)
def _store_squares(points: Points, at: tuple[complex, complex]) -> tuple[float]:
    """Keep each |r|², and return Σ w min(|r|², 1)."""
    g, bend = at
    spread = 0.0
    for i in range(len(points.x)):
        rx, ry = residual(points.x[i], points.y[i], g, bend)
        square = rx * rx + ry * ry
        points.value[i] = square
        spread += points.w[i] * (square if square < 1 else 1.0)
    return (spread,)


@reduction(add)
def _sums(points: Points, at: tuple[complex, complex, float]) -> tuple[float, ...]:
    g, bend, inverse_square = at
    total = sx = sy = 0.0
    for i in range(len(points.x)):
        rx, ry = residual(points.x[i], points.y[i], g, bend)
        taper = 1 - points.value[i] * inverse_square
        w = points.w[i] * taper * taper if taper > 0 else 0.0
        total, sx, sy = total + w, sx + w * rx, sy + w * ry
    return total, sx, sy


@kernel
def _cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@kernel
def _extrapolate(targets: tuple[complex, ...], moves: tuple[complex, ...]) -> complex:
    """Where the move would vanish, by a secant through three iterates, newest first (Anderson's method)."""
    a, b = moves[0] - moves[1], moves[0] - moves[2]
    area = _cross(a, b)
    if area == 0:
        return targets[0]
    jump = (targets[0] - targets[1]) * (_cross(moves[0], b) / area)
    jump += (targets[0] - targets[2]) * (_cross(a, moves[0]) / area)
    return targets[0] - jump if length(jump) < 2 * length(moves[0]) else targets[0]


@solver
def locate(points: Points, deshear: bool, c: float) -> complex:
    _, total, deshear = starting_point(points, deshear)
    g = lad_solver.locate(points, deshear)
    targets, moves, guess = (0j, 0j, 0j), (0j, 0j, 0j), -1.0
    for iteration in range(2000):
        bend = g if deshear else 0j
        spread = _store_squares(points, (g, bend))[0]
        lower, upper = middle_values(points, total, guess if guess >= 0 else 0.5 * spread / total)
        if upper == 0:
            break
        guess, k = (lower + upper) / 2, c * (np.sqrt(lower) + np.sqrt(upper)) / 2
        weight, sx, sy = _sums(points, (g, bend, 1 / (k * k)))
        step = complex(sx / weight, sy / weight)
        size = length(step)
        if iteration > 100:
            step *= 0.25  # a changing k can make full steps swing for ever
        target = compose(step * (0.5 / size) if size > 0.5 else step, g) if deshear else g + step
        if size < 1e-10 * k:
            return target
        targets, moves = (target, targets[0], targets[1]), (target - g, moves[0], moves[1])
        # Far from the solution, a jump could land at another root than the one that the iteration finds.
        closing = 2 <= iteration <= 100 and size < 1e-3 * k and length(moves[0]) < length(moves[1])
        g = _extrapolate(targets, moves) if closing else target
    return g


@kernel
def rows(e: Complex, w: Real, out: Complex, deshear: bool, c: float) -> None:
    room = room_for(e.shape[1])
    for i in range(len(e)):
        out[i] = locate(load(e[i], w[i % len(w)], room), deshear, c)
