"""Least absolute deviations: the spatial median, which minimises Σ w |r| (the paper's Eq. 9).

:func:`.definitions.lad` is the same estimator in plain numpy.
"""

from .._kernels import lad_solver
from .._kernels.passes import over_rows, solve_with
from .._support.types import Complex, Samples
from ..errors import look_up


def solve(samples: Samples, deshear: bool, *, form: str = "loss") -> Complex:
    """The spatial median. De-shearing has two forms, which are different estimators.

    ``"loss"`` minimises Σ w min(|r|, 1) over de-sheared residuals, so a point with |e| ≥ 1 has no pull.
    ``"iterated"`` removes the estimate from the sample until the plain spatial median vanishes.

    The de-sheared loss is not convex. For up to 32 entries, the search also starts from every data point that
    is no higher than its first minimum, and keeps the lowest. For more it returns the minimum below the mean.
    """
    iterated = look_up({"loss": False, "iterated": True}, form, "form of LAD")
    if deshear and iterated:
        return over_rows(lad_solver.iterated_rows, samples, True, False)
    return solve_with(lad_solver.locate, lad_solver.rows, samples, deshear)
