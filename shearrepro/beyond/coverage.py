"""How often the error bar of one sample holds the estimator's expectation."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._support.moved import moved
from .._support.types import Complex
from ..estimators import estimate
from ..metrics import Measured
from ..noise import Noise
from ..populations import POPULATIONS
from ..simulation import Experiment, simulate
from ..surveys import stand_in
from ..uncertainty import standard_error

#: The hit rate that a bar should have, and by how much it may miss, in percent.
TARGET, TOLERANCE = 68.3, 3.0


class ErrorBars(NamedTuple):
    """Estimates from many samples of one experiment, each with the error bar that its own sample gave."""

    estimates: Complex
    errors: Complex

    @property
    def coverage(self) -> Measured:
        """The percentage of bars, of either component, that reach the mean estimate. A NaN bar misses.

        >>> ErrorBars(np.array([-1 - 1j, 1 + 1j]), np.array([2 + 2j, 0.5 + 0.5j])).coverage.value
        50.0
        """
        away = self.estimates - self.estimates.mean()
        held = 50.0 * (np.abs(away.real) <= self.errors.real) + 50.0 * (np.abs(away.imag) <= self.errors.imag)
        return Measured(float(held.mean()), float(held.std(ddof=1) / np.sqrt(len(held))))

    @property
    def roughness(self) -> float:
        """How much the bar of g1 varies between samples: half its central 68.3% range, over its median."""
        low, middle, high = np.nanpercentile(self.errors.real, [50 - TARGET / 2, 50, 50 + TARGET / 2])
        return float((high - low) / (2 * middle))


def trial(
    experiment: Experiment, method: str, samples: int, *, seed: int | tuple[int, ...], **options: Any
) -> ErrorBars:
    """Estimate many samples, with error bars. ``options`` go to :func:`~shearrepro.standard_error`."""
    shared = {name: value for name, value in options.items() if name != "splits"}
    value, bar = partial(estimate, method=method, **shared), partial(standard_error, method=method, **options)
    return ErrorBars(**simulate(experiment, {"estimates": value, "errors": bar}, samples, seed=seed))


def cases(size: int) -> dict[str, Experiment]:
    """Every population without noise, with it, and with noise and weights; then the real shapes."""
    found = {}
    for name in ("gaussian", "uniform", "elliptical", "disk", "combined"):
        label = POPULATIONS[name].label
        found[label] = Experiment(name, size)
        found[f"{label}, noisy"] = Experiment(name, size, noise=Noise())
        found[f"{label}, noisy, weighted"] = Experiment(name, size, noise=Noise(), weighted=True)
    found["KiDS-450 summary"] = Experiment(stand_in().shapes(), size)
    found["KiDS-450 summary, weighted"] = Experiment(stand_in().shapes(), size, weighted=True)
    return found


def pooled(coverages: Mapping[str, Measured]) -> Measured:
    """The mean hit rate of independent cases."""
    values, errors = np.transpose(list(coverages.values()))
    return Measured(float(values.mean()), float(np.sqrt(np.sum(errors**2)) / len(errors)))


def excess(coverage: Measured) -> float:
    """By how many of its own errors a hit rate lies outside the tolerance; negative inside.

    >>> round(excess(Measured(73.3, 0.5)), 6)
    4.0
    """
    return (abs(coverage.value - TARGET) - TOLERANCE) / coverage.error


__getattr__ = moved(__name__, "studies", "in_every_case", "table")
