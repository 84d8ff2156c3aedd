"""The spatial median, by a Newton's method that knows the cones of its loss.

The loss has a cone at every data point, where plain Newton steps fail and Weiszfeld's crawl. Each step here
minimises a model that keeps the cone of the nearest point exact and is quadratic in all the others. So it
converges quadratically, and an optimum on a data point is returned exactly.
"""

import numpy as np

from .._support.jit import kernel
from .._support.types import Complex, Real
from . import mean_solver
from .median import marginal_median
from .passes import (
    Points,
    add,
    bits,
    compose,
    length,
    load,
    moved,
    reduction,
    residual,
    room_for,
    solver,
    starting_point,
)

#: Up to this many points the de-sheared loss often has several minima, and each point is tried as a start.
FEW = 32
#: A step this small, relative to the distances of the points, leaves an error near 1e-12.
CONVERGED = 1e-6
_INDEX = (1 << 20) - 1


@reduction(min)
def _nearest(points: Points, g: complex) -> tuple[float, float, float]:
    """The squared distance and the components of the point nearest to ``g``."""
    best = np.iinfo(np.int64).max
    for i in range(len(points.x)):
        square = (points.x[i] - g.real) ** 2 + (points.y[i] - g.imag) ** 2
        best = min(best, bits(square) & ~_INDEX | i)
    x, y = points.x[best & _INDEX], points.y[best & _INDEX]
    return (x - g.real) ** 2 + (y - g.imag) ** 2, x, y


@reduction(add)
def _plain_sums(points: Points, at: tuple[complex, complex]) -> tuple[float, ...]:
    """The weight on the anchor; and for all other points the loss, the downhill pull and the Hessian."""
    g, anchor = at
    held = loss = px = py = trace = hxx = hxy = 0.0
    for i in range(len(points.x)):
        x, y = points.x[i], points.y[i]
        on_anchor = (x == anchor.real) & (y == anchor.imag)
        held += points.w[i] if on_anchor else 0.0
        rx, ry = x - g.real, y - g.imag
        square = rx * rx + ry * ry
        inverse = 1 / np.sqrt(square + 1e-200)
        pull = (0.0 if on_anchor else points.w[i]) * inverse
        bend = pull * inverse * inverse * ry
        loss, px, py = loss + pull * square, px + pull * rx, py + pull * ry
        trace, hxx, hxy = trace + pull, hxx + bend * ry, hxy - bend * rx
    return held, loss, px, py, hxx, hxy, trace - hxx


@reduction(add)
def _desheared_sums(points: Points, at: tuple[complex, complex]) -> tuple[float, ...]:
    """The same in the frame de-sheared by ``g``.

    There a point at distance ρ pulls with 1 − ρ², and curves the loss by −2ρ(1 − ρ²) along its direction
    and by (1 − ρ⁴)/ρ across it.
    """
    g, anchor = at
    held = loss = px = py = hxx = hxy = hyy = 0.0
    for i in range(len(points.x)):
        x, y = points.x[i], points.y[i]
        on_anchor = (x == anchor.real) & (y == anchor.imag)
        held += points.w[i] * on_anchor  # with a second "if" here, LLVM does not vectorise the loop
        w = 0.0 if on_anchor else points.w[i]
        nx, ny = x - g.real, y - g.imag
        dx, dy = 1 - g.real * x - g.imag * y, g.imag * x - g.real * y
        above, below = nx * nx + ny * ny, dx * dx + dy * dy
        inverse = 1 / np.sqrt(above * below + 1e-200)
        ux, uy, rho = (nx * dx + ny * dy) * inverse, (ny * dx - nx * dy) * inverse, above * inverse
        rho = rho if rho < 1 else 1.0
        pull = w * (1 - rho * rho)
        curve = pull * (below * inverse + rho)
        excess = curve + 2 * rho * pull
        loss, px, py = loss + w * rho, px + pull * ux, py + pull * uy
        hxx, hyy = hxx + (curve - excess * ux * ux), hyy + (curve - excess * uy * uy)
        hxy -= excess * ux * uy
    return held, loss, px, py, hxx, hxy, hyy


@kernel
def _off_the_cone(cone: float, c: complex, hxx: float, hxy: float, hyy: float) -> complex:
    """The z that minimises cone·|z| − c·z + z·Hz/2, for a positive definite H.

    It is 0 if |c| ≤ cone. Otherwise z = t v with v = (1 + tH)⁻¹ c, and t makes |v| = cone.
    """
    cx, cy = c.real, c.imag
    square = cx * cx + cy * cy
    if square <= cone * cone:
        return 0j
    cone = max(cone, 1e-12 * np.sqrt(square))
    t = (np.sqrt(square) / cone - 1) * square / (hxx * cx * cx + 2 * hxy * cx * cy + hyy * cy * cy)
    for _ in range(40):
        a, b, d = 1 + t * hxx, t * hxy, 1 + t * hyy
        inverse = 1 / (a * d - b * b)
        vx, vy = (d * cx - b * cy) * inverse, (a * cy - b * cx) * inverse
        qx, qy = (d * vx - b * vy) * inverse, (a * vy - b * vx) * inverse
        square = vx * vx + vy * vy
        slope = (hxx * vx + hxy * vy) * qx + (hxy * vx + hyy * vy) * qy
        change = (np.sqrt(square) / cone - 1) * square / slope
        if abs(change) <= 1e-4 * t:
            return complex(t * vx + change * qx, t * vy + change * qy)
        t = max(t + change, t / 8)
    return complex(t * vx, t * vy)


@kernel
def _model_step(sums: tuple[float, ...], r: complex, deshear: bool) -> tuple[complex, bool]:
    """The step to the model's minimum, and whether that is the anchor, whose residual is ``r``."""
    cone, _, px, py, hxx, hxy, hyy = sums
    square = r.real**2 + r.imag**2
    if deshear:
        cone *= max(1 - square, 0.0)
        if square > 0:  # the smooth part of the anchor's curvature
            k = cone / np.sqrt(square)
            hxx, hyy = hxx + k * (square - 3 * r.real**2), hyy + k * (square - 3 * r.imag**2)
            hxy -= 3 * k * r.real * r.imag
    trace = hxx + hyy
    if trace <= 0 or hxx * hyy - hxy * hxy < 1e-10 * trace * trace:
        least = trace / 2 - np.sqrt((hxx - hyy) ** 2 / 4 + hxy * hxy)
        lift = 1e-10 * (abs(trace) + cone) - 1.1 * min(least, 0.0)
        hxx, hyy = hxx + lift, hyy + lift
    c = complex(px - hxx * r.real - hxy * r.imag, py - hxy * r.real - hyy * r.imag)
    z = _off_the_cone(cone, c, hxx, hxy, hyy)
    return r + z, z == 0


@solver
def _descend(points: Points, g: complex, total: float, deshear: bool) -> tuple[complex, float, bool]:
    """The minimum below ``g``, its loss, and whether the points lie on one line."""
    base, best, step = g, np.inf, 0j
    for _ in range(300):
        _, x, y = _nearest(points, g)
        anchor = complex(x, y)
        if deshear:
            sums = _desheared_sums(points, (g, anchor))
            rx, ry = residual(x, y, g, g)
            r = complex(rx, ry)
            loss = sums[1] + sums[0] * min(length(r), 1.0)
        else:
            sums = _plain_sums(points, (g, anchor))
            r = anchor - g
            loss = sums[1] + sums[0] * length(r)
        if sums[1] == 0:
            return anchor, 0.0, False
        if loss > best * (1 + 1e-13):
            step *= 0.5
            if length(step) < 1e-16:
                break
        else:
            hxx, hxy, hyy = sums[4], sums[5], sums[6]
            if not deshear and hxx * hyy - hxy * hxy < 1e-14 * (hxx + hyy) ** 2 and _collinear(points):
                return g, loss, True
            base, best = g, loss
            step, on_anchor = _model_step(sums, r, deshear)
            size = length(step)
            if size * (abs(hxx + hyy) + total) < CONVERGED * total:
                return (anchor if on_anchor else moved(g, step, deshear)), loss, False
            reach = 0.5 if deshear else 2 * loss / total
            if size > reach:
                step *= reach / size
            elif on_anchor:
                g = anchor
                continue
        g = moved(base, step, deshear)
    return base, best, False


@kernel
def _collinear(points: Points) -> bool:
    x, y = points.x - points.x[0], points.y - points.y[0]
    far = np.argmax(x * x + y * y)
    return np.abs(x * y[far] - y * x[far]).max() <= 1e-13 * length(complex(x[far], y[far]))


@kernel
def _lowest_of_few(points: Points, g: complex, loss: float, total: float) -> complex:
    """Descend from each data point that is no higher than ``g``. A tie goes to the least e1, then e2."""
    ceiling = loss
    for i in range(len(points.x)):
        start = complex(points.x[i], points.y[i])
        if (
            points.w[i] > 0
            and length(start) < 1
            and _desheared_sums(points, (start, start))[1] <= ceiling * (1 + 1e-12)
        ):
            found, height, _ = _descend(points, start, total, True)
            tied = abs(height - loss) <= 1e-12 * loss and length(found - g) > 1e-6
            if (found.real, found.imag) < (g.real, g.imag) if tied else height < loss:
                g, loss = found, height
    return g


@solver
def locate(points: Points, deshear: bool) -> complex:
    """The spatial median of one sample."""
    g, total, deshear = starting_point(points, deshear)
    few = deshear and len(points.x) <= FEW
    if few:
        g = mean_solver.locate(points, True)  # a start that moves with the shear, so that the result does too
    g, loss, on_line = _descend(points, g, total, deshear)
    if on_line:
        return marginal_median(points)  # on a line, the medians of both components belong to one point
    return _lowest_of_few(points, g, loss, total) if few else g


@kernel
def rows(e: Complex, w: Real, out: Complex, deshear: bool) -> None:
    room = room_for(e.shape[1])
    for i in range(len(e)):
        out[i] = locate(load(e[i], w[i % len(w)], room), deshear)


@kernel
def _plain(points: Points, marginal: bool) -> complex:
    return marginal_median(points) if marginal else locate(points, False)


@kernel
def iterated_rows(e: Complex, w: Real, out: Complex, deshear: bool, marginal: bool) -> None:
    """The spatial or the ``marginal`` median, de-sheared until that of the residuals vanishes."""
    room, spare = room_for(e.shape[1]), room_for(e.shape[1])
    for i in range(len(e)):
        points = load(e[i], w[i % len(w)], room)
        residuals = Points(spare[0], spare[1], points.w, points.value)
        if not starting_point(points, deshear)[2]:
            out[i] = _plain(points, marginal)
            continue
        g = mean_solver.locate(points, True)
        for _ in range(200):
            for k in range(len(points.x)):
                residuals.x[k], residuals.y[k] = residual(points.x[k], points.y[k], g, g)
            step = _plain(residuals, marginal)
            g = compose(step * min(1.0, 0.5 / (length(step) + 1e-300)), g)
            if length(step) < 1e-11:
                break
        out[i] = g
