"""LAD of a sample that is too large to keep, and may be made afresh for every pass.

These are the steps of :mod:`.lad_solver`, on the same kernels, but with one pass a step in place of two.
"""

from functools import partial
from typing import Any

import numpy as np

from . import lad_solver
from .passes import Points, Stream, moved, residual


def _lad_pass(points: Points, g: complex, anchor: complex, deshear: bool) -> tuple[Any, Any]:
    sums = lad_solver._desheared_sums if deshear else lad_solver._plain_sums
    return sums(points, (g, anchor)), lad_solver._nearest(points, g)


def lad(stream: Stream, g: complex, total: float, deshear: bool) -> complex:
    """The spatial median, from the start ``g``. The exact cone is that of the last pass's nearest point."""
    base, best, step, anchor = g, np.inf, 0j, g
    for _ in range(300):
        parts, near = zip(*stream(partial(_lad_pass, g=g, anchor=anchor, deshear=deshear)), strict=True)
        sums, nearest = tuple(np.sum(parts, axis=0)), complex(*min(near)[1:])
        r = complex(*residual(anchor.real, anchor.imag, g, g)) if deshear else anchor - g
        loss = sums[1] + sums[0] * (min(abs(r), 1.0) if deshear else abs(r))
        if sums[1] == 0:
            return anchor
        if loss > best * (1 + 1e-13):
            step *= 0.5
            if abs(step) < 1e-16:
                break
        else:
            base, best = g, loss
            step, on_anchor = lad_solver._model_step(sums, r, deshear)
            # A step is also small beside a heavy point, unless that point is the anchor.
            settled = anchor == nearest or abs(step) < 1e-3 * abs(nearest - g)
            if settled and abs(step) * (abs(sums[4] + sums[6]) + total) < lad_solver.CONVERGED * total:
                return anchor if on_anchor else moved(g, step, deshear)
            reach = 0.5 if deshear else 2 * loss / total
            step *= reach / max(abs(step), reach)
        g, anchor = moved(base, step, deshear), nearest
    return base
