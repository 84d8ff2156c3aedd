"""Look for the reason why our efficiencies lie a little below the paper's."""

from collections.abc import Callable, Mapping

import numpy as np

from .._support.types import Complex, Real
from ..ellipticity import remove_shear
from ..simulation import Experiment, simulate
from .alternatives import uniform_of_width
from .published import Key, published
from .run import SEED, SHEAR, estimator
from .tables_b import COVERAGES, ESTIMATOR_OF

POPULATIONS = ("gaussian", "uniform", "elliptical", "disk", "combined")


def _etas(ours: Complex, mean: Complex, *, subset: int | None = None, plain: bool = False) -> Real:
    """η at each coverage, averaged over subsets of this size."""
    misses = np.subtract([ours, mean], SHEAR) if plain else remove_shear([ours, mean], SHEAR)
    scales = np.percentile(np.abs(misses).reshape(2, -1, subset or len(ours)), COVERAGES, axis=-1)
    return np.mean((scales[:, 1] / scales[:, 0]) ** 2, axis=-1)


#: Ways in which a program might turn an estimator's results into η. The first is ours.
MEASURES: dict[str, Callable[[Mapping[str, Complex], str], Real]] = {
    "As the check has it": lambda g, name: _etas(g[name], g["mean"]),
    "Distances not de-sheared": lambda g, name: _etas(g[name], g["mean"], plain=True),
    "The mean de-sheared too": lambda g, name: _etas(g[name], g["de-sheared"]),
    "Averaged over subsets of 1,000": lambda g, name: _etas(g[name], g["mean"], subset=1000),
    "Averaged over subsets of 100": lambda g, name: _etas(g[name], g["mean"], subset=100),
}


def leans(thousands: int = 20) -> dict[str, dict[str, float]]:
    """The mean of ours / published − 1 in Tables B.1 to B.3 without noise, by trial and population.

    The trials are the :data:`MEASURES`, and then the paper's other description of uniform axis ratios.
    """
    methods = {name: estimator(name, True) for name in ESTIMATOR_OF.values()}
    methods |= {"mean": estimator("mean", False), "de-sheared": estimator("mean", True)}
    theirs = published()
    shapes = {name: name for name in POPULATIONS} | {"wider": uniform_of_width(0.25)[1]}
    runs = {
        name: simulate(Experiment(each), methods, 1000 * thousands, seed=[SEED, number])  # type: ignore[arg-type]
        for number, (name, each) in enumerate(shapes.items())
    }

    def lean(measure: str, population: str, run: str) -> float:
        ratios = [
            eta / theirs[Key(table, "noise-free", population, name, "yes", "eta", str(coverage))].value
            for table, name in ESTIMATOR_OF.items()
            for coverage, eta in zip(COVERAGES, MEASURES[measure](runs[run], name), strict=True)
        ]
        return float(np.mean(ratios) - 1)

    found = {measure: {name: lean(measure, name, name) for name in POPULATIONS} for measure in MEASURES}
    ours = next(iter(MEASURES))
    wider = found[ours] | {"uniform": lean(ours, "uniform", "wider")}
    return found | {"Uniform q widened to σₑ = 0.25": wider}
