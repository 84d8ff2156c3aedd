"""The marginal median: the median of each component. It depends on the axes, so it is only for comparison.

:func:`.definitions.marginal` is the same estimator in plain numpy.
"""

from .._kernels import lad_solver
from .._kernels.passes import over_rows
from .._support.types import Complex, Samples


def solve(samples: Samples, deshear: bool) -> Complex:
    """The weighted median of e1 and of e2; a tie gives the midpoint."""
    return over_rows(lad_solver.iterated_rows, samples, deshear, True)
