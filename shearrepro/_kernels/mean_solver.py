"""The weighted mean, plain or de-sheared."""

from .._support.jit import kernel
from .._support.types import Complex, Real
from .passes import (
    Points,
    Stream,
    add,
    compose,
    length,
    load,
    reduction,
    residual,
    room_for,
    solver,
    starting_point,
)


@reduction(add)
def _moments(points: Points, g: complex) -> tuple[float, ...]:
    """Σ w r and Σ w r². A residual outside the unit circle counts as 1/r*, which is the same ellipse."""
    sx = sy = qx = qy = 0.0
    for i in range(len(points.x)):
        rx, ry = residual(points.x[i], points.y[i], g, g)
        fold = 1 / max(1.0, rx * rx + ry * ry)
        rx, ry, w = rx * fold, ry * fold, points.w[i]
        sx, sy = sx + w * rx, sy + w * ry
        qx, qy = qx + w * (rx * rx - ry * ry), qy + 2 * w * rx * ry
    return sx, sy, qx, qy


@solver
def desheared(points: Points | Stream, g: complex, total: float) -> complex:
    """Newton's method from ``g``: a small step δ turns the mean residual ⟨r⟩ into ⟨r⟩ − δ + δ* ⟨r²⟩."""
    for _ in range(200):
        sx, sy, qx, qy = _moments(points, g)
        first, second = complex(sx / total, sy / total), complex(qx / total, qy / total)
        if length(first) < 1e-15:
            break
        step = (first + second * first.conjugate()) * (1 / max(1 - length(second) ** 2, 1e-9))
        g = compose(step * min(1.0, 0.3 / length(step)), g)
        if length(step) < 1e-8:
            break
    return g


@solver
def locate(points: Points, deshear: bool) -> complex:
    g, total, deshear = starting_point(points, deshear)
    if length(g - complex(points.x[0], points.y[0])) < 1e-15:
        g = complex(points.x[0], points.y[0])  # identical points, but for the rounding of their sum
    return desheared(points, g, total) if deshear else g


@kernel
def rows(e: Complex, w: Real, out: Complex, deshear: bool) -> None:
    room = room_for(e.shape[1])
    for i in range(len(e)):
        out[i] = locate(load(e[i], w[i % len(w)], room), deshear)
