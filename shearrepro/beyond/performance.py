"""The bias and efficiency of several estimators in one experiment: what the robustness studies compare."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._support.types import Complex
from ..estimators import estimate
from ..metrics import Measured, bias, efficiency, from_subsets, scale
from ..simulation import Experiment, simulate

#: The paper's estimators as its efficiency tables use them, by name; then the other forms that it discusses.
ESTIMATORS: dict[str, Callable[..., Any]] = {
    **{name: partial(estimate, method=name) for name in ("mean", "lad", "biweight", "chp")},
    **{f"plain {name}": partial(estimate, method=name, deshear=False) for name in ("lad", "biweight", "chp")},
    "de-sheared mean": partial(estimate, method="mean", deshear=True),
    "iterated lad": partial(estimate, method="lad", form="iterated"),
}


class Performance(NamedTuple):
    """An estimator's bias m, its η₆₈.₃, and its η₆₈.₃ after calibration; with the estimates behind them."""

    bias: Measured
    efficiency: Measured
    calibrated: Measured
    estimates: Complex


#: Each estimator's performance in one experiment.
Scores = Mapping[str, Performance]


def calibrated_efficiency(estimates: Complex, reference: Complex, g: complex) -> Measured:
    """η₆₈.₃ after each set of estimates is divided by its own 1 + m, so that shrinking earns nothing.

    >>> reference = 0.2 + 0.02 * np.random.default_rng(1).normal(size=1000)
    >>> round(calibrated_efficiency(0.9 * reference, reference, 0.2).value, 6)
    1.0
    """

    def spread(part: Complex) -> float:
        return scale(part / np.mean(part / g).real, g)

    return from_subsets(lambda ours, theirs: (spread(theirs) / spread(ours)) ** 2, estimates, reference)


def score(experiment: Experiment, names: Sequence[str], samples: int, *, seed: int | Sequence[int]) -> Scores:
    """Run the mean and the named :data:`ESTIMATORS` on the same samples, and compare each with the mean."""
    found = simulate(experiment, {name: ESTIMATORS[name] for name in ("mean", *names)}, samples, seed=seed)
    g, mean = experiment.shear, found["mean"]
    return {
        name: Performance(bias(z, g), efficiency(z, mean, g), calibrated_efficiency(z, mean, g), z)
        for name, z in found.items()
    }
