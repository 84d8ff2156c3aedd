"""What the iterative estimators share: a sample as real arrays, and passes over it that use every core.

An estimator is written once, as a :func:`solver` that calls :func:`reduction` passes. For a batch, the
solver is compiled and each thread takes whole samples. For a large sample, the same solver runs in Python
and each of its passes is split over the threads. That also serves a :data:`Stream` of blocks.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload, register_jitable

from .._support.jit import REORDER, kernel
from .._support.threads import run_blocks
from .._support.types import Complex, Real, Samples

#: Points in a thread's block of work. A sample of more than two blocks is large.
BLOCK = 1 << 17
#: Samples are padded to a multiple of this, so that the vectorised loops have no scalar tail.
LANES = 8
#: No ellipticity comes near this, and below it no kernel can overflow.
LARGEST = 1e30

#: Solvers and passes allocate nothing, so they skip numba's reference counting.
_UNCOUNTED: Any = {"_nrt": False}
solver: Any = register_jitable(error_model="numpy", fastmath=False, **_UNCOUNTED)


class Points(NamedTuple):
    """One sample's components and weights, and room for one value a point. Padding has zero weight."""

    x: Real
    y: Real
    w: Real
    value: Real


#: Calls a function on every block of a sample, and lists the results.
Stream = Callable[[Callable[[Points], Any]], list[Any]]


def add(parts: list[tuple[float, ...]]) -> tuple[float, ...]:
    """Merge the sums of several blocks."""
    return tuple(np.sum(parts, axis=0))


def reduction(merge: Callable[[list[Any]], Any]) -> Callable[[Callable[..., Any]], Any]:
    """Decorate ``f(points, at)``, one pass over a sample; ``merge`` joins the results of its blocks."""

    def decorate(function: Callable[..., Any]) -> Any:
        compiled = kernel(function, fastmath=REORDER, **_UNCOUNTED)

        def threaded(points: Points | Stream, at: Any) -> Any:
            if callable(points):
                return merge(points(lambda part: compiled(part, at)))

            def block(start: int, stop: int) -> Any:
                return compiled(Points(*(array[start:stop] for array in points)), at)

            return merge(run_blocks(block, len(points.x), BLOCK))

        def when_compiled(points, at):  # type: ignore[no-untyped-def]  # numba compares the two signatures
            return lambda points, at: compiled(points, at)

        overload(threaded, jit_options=_UNCOUNTED)(when_compiled)
        return threaded

    return decorate


@kernel(_nrt=False)
def _copy(e: Complex, w: Real, filler: complex, x: Real, y: Real, weight: Real) -> None:
    """Absent points and padding move onto ``filler``, a present point, where no pass can notice them."""
    parts = e.view(np.float64)  # a loop over complex numbers does not vectorise
    for i in range(len(e)):
        ex, ey, present = parts[np.uint64(2 * i)], parts[np.uint64(2 * i + 1)], w[i] > 0
        x[i], y[i], weight[i] = ex if present else filler.real, ey if present else filler.imag, w[i]
    for i in range(len(e), len(x)):
        x[i], y[i], weight[i] = filler.real, filler.imag, 0.0


@kernel(_nrt=False)
def _first_present(e: Complex, w: Real) -> complex:
    first = 0
    while w[first] == 0:
        first += 1
    return e[first]


@kernel
def load(e: Complex, w: Real, room: Real) -> Points:
    """Copy a sample into ``room``."""
    points = Points(room[0], room[1], room[2], room[3])
    _copy(e, w, _first_present(e, w), points.x, points.y, points.w)
    return points


def _load_large(e: Complex, w: Real | None, room: Real) -> Points:
    """The same, on all threads."""
    ones = _ones(BLOCK)[0]
    filler = _first_present(e, ones if w is None else w)

    def block(start: int, stop: int) -> None:
        _copy(e[start:stop], ones if w is None else w[start:stop], filler, *room[:3, start:stop])

    run_blocks(block, room.shape[1], BLOCK)
    return Points(*room)


@kernel
def room_for(n: int) -> Real:
    """Working memory for samples of ``n`` points."""
    return np.empty((4, (n + LANES - 1) // LANES * LANES))


def over_rows(rows: Callable[..., None], samples: Samples, *options: Any) -> Complex:
    """Run the kernel ``rows(e, w, out, *options)`` on blocks of samples. Row ``i`` has ``w[i % len(w)]``."""
    e, w = samples.e, samples.weights
    out = np.empty(len(e), dtype=complex)
    ones = _ones(e.shape[1]) if w is None else w

    def block(start: int, stop: int) -> None:
        rows(e[start:stop], ones if w is None else w[start:stop], out[start:stop], *options)

    run_blocks(block, len(e), max(1, BLOCK // 2 // e.shape[1]))
    return out


def solve_with(
    locate: Callable[..., complex], rows: Callable[..., None], samples: Samples, *options: Any
) -> Complex:
    """Apply a solver to every sample: through its compiled ``rows``, or in Python when samples are large."""
    e, w, n = samples.e, samples.weights, samples.e.shape[1]
    if n <= 2 * BLOCK:
        return over_rows(rows, samples, *options)
    room = room_for.py_func(n)  # numpy asks for huge pages, which are quicker to touch for the first time
    with np.errstate(all="ignore"):
        found = [
            locate(_load_large(e[i], None if w is None else w[i], room), *options) for i in range(len(e))
        ]
    return np.array(found, dtype=complex)


def _ones(n: int) -> Real:
    ones = np.ones((1, n))
    ones.flags.writeable = False
    return ones


@kernel
def bits(value: float) -> int:
    """Non-negative floats order like their bits, and a loop that takes integer minima vectorises."""
    return np.float64(value).view(np.int64)  # type: ignore[return-value]


@kernel
def from_bits(pattern: int) -> float:
    """The inverse of :func:`bits`."""
    return np.int64(pattern).view(np.float64)


@kernel
def compose(step: complex, g: complex) -> complex:
    """The point whose de-sheared residual about ``g`` is ``step``."""
    below = 1 + g.conjugate() * step
    return (step + g) * below.conjugate() * (1 / (below.real**2 + below.imag**2))


@kernel
def moved(g: complex, step: complex, deshear: bool) -> complex:
    """The point whose residual about ``g``, de-sheared or plain, is ``step``."""
    return compose(step, g) if deshear else g + step


@kernel
def length(z: complex) -> float:
    """``abs(z)``, without the cost of guarding against overflow."""
    return np.sqrt(z.real**2 + z.imag**2)


@kernel
def residual(x: float, y: float, g: complex, bend: complex) -> tuple[float, float]:
    """(e − g) / (1 − bend* e): de-sheared for ``bend = g`` and plain for ``bend = 0``. Finite at the pole."""
    nx, ny = x - g.real, y - g.imag
    dx, dy = 1 - bend.real * x - bend.imag * y, bend.imag * x - bend.real * y
    scale = 1 / (dx * dx + dy * dy + 1e-60)
    dx += 1e-30
    return (nx * dx + ny * dy) * scale, (ny * dx - nx * dy) * scale


@reduction(add)
def _totals(points: Points, _: int) -> tuple[float, ...]:
    total = sx = sy = inside = ix = iy = 0.0
    for i in range(len(points.x)):
        x, y, w = points.x[i], points.y[i], points.w[i]
        physical = w if x * x + y * y < 1 else 0.0
        total, sx, sy = total + w, sx + w * x, sy + w * y
        inside, ix, iy = inside + physical, ix + physical * x, iy + physical * y
    return total, sx, sy, inside, ix, iy


@solver
def starting_point(points: Points, deshear: bool) -> tuple[complex, float, bool]:
    """The weighted mean, the total weight, and whether to de-shear.

    De-shearing starts from the mean of the points inside the unit circle. It has no meaning when half of the
    weight lies outside, so such a sample gets the plain estimator.
    """
    total, sx, sy, inside, ix, iy = _totals(points, 0)
    if deshear and inside > total * (0.5 + 1e-12):
        return complex(ix / inside, iy / inside), total, True
    return complex(sx / total, sy / total), total, False


@kernel
def count_unusable(values: Real) -> int:
    """Count the values that no estimator can use, in one pass and with no copy."""
    count = 0
    for i in range(len(values)):
        count += not abs(values[i]) < LARGEST
    return count
