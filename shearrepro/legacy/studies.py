"""Studies that only the notebooks of earlier releases ran."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from .._support.types import Complex, Real
from ..beyond.coverage import cases, excess, pooled, trial
from ..display import Table
from ..fourier import fit
from ..methods import label_of
from ..metrics import Measured, bias, efficiency, from_subsets
from ..noise import Noise
from ..paper.alternatives import GALAXIES, biweight, ellipsoids
from ..paper.run import SEED, SHEAR
from ..simulation import Experiment, simulate
from ..surveys import Rows


def in_every_case(method: str, size: int, samples: int, *, seed: int, **options: Any) -> dict[str, Measured]:
    """The hit rate in each of the :func:`cases`, which get independent samples."""
    return {
        name: trial(experiment, method, samples, seed=(seed, size, number), **options).coverage
        for number, (name, experiment) in enumerate(cases(size).items())
    }


def table(coverages: Mapping[str, Mapping[str, Measured]], caption: str) -> Table:
    """One row a case and one column a method. A dagger marks a value outside the tolerance."""
    names = list(next(iter(coverages.values())))
    columns = [
        [f"{value}{' †' if excess(value) > 0 else ''}" for value in [*found.values(), pooled(found)]]
        for found in coverages.values()
    ]
    header = ["Shapes", *(label_of(method) for method in coverages)]
    return Table(header, zip([*names, "All together"], *columns, strict=True), caption)


def biweight_trial(reach: str, *, steps: int = 6, samples: int = 10_000) -> list[Measured]:
    """The plain m without and with noise; the de-sheared η₆₈.₃ of the uniform and combined populations."""
    results = []
    for population, noise, deshear in (
        ("combined", None, False),
        ("combined", Noise(), False),
        ("uniform", None, True),
        ("combined", None, True),
    ):
        estimators: Any = ["mean", partial(biweight, reach=reach, deshear=deshear, steps=steps)]
        g = simulate(Experiment(population, shear=SHEAR, noise=noise), estimators, samples, seed=SEED)
        results.append(efficiency(g["biweight"], g["mean"], SHEAR) if deshear else bias(g["biweight"], SHEAR))
    return results


def jointly_cut_ellipticals(count: int = GALAXIES) -> Rows:
    """Ellipticals whose pair (b, c) is drawn again until 0 < c ≤ b ≤ 1, instead of each axis in turn."""
    return ellipsoids("elliptical", rule="redrawn", count=count)


def limiting_efficiency(moduli: Real) -> Measured:
    """De-sheared LAD's efficiency in a large sample at small shear, from the intrinsic ρ = ``|e|`` alone.

    It is ⟨ρ²⟩ ⟨(1 − ρ²)²/ρ⟩² / (4 ⟨(1 − ρ²)²⟩). The factor 1/ρ hands the result to the roundest galaxies.

    >>> narrow_gaussian = np.random.default_rng(1).rayleigh(0.01, 10**6)
    >>> abs(limiting_efficiency(narrow_gaussian).value - np.pi / 4) < 0.01
    True
    """

    def limit(rho: Real) -> float:
        pull = np.maximum(1 - rho**2, 0) ** 2
        return float(np.mean(rho**2) * np.mean(pull / rho) ** 2 / (4 * np.mean(pull)))

    return from_subsets(limit, moduli)


def by_component(e: Complex, waves: Real) -> Complex:
    """Plain LAD regression of e1 and of e2 apart, as a linear programme would do it."""
    first, second = (fit(part, waves, per="amplitude", deshear=False) for part in (e.real, e.imag))
    return first + 1j * second
