"""Tables B.1 to B.4: the efficiency of the de-sheared estimators, by coverage and by sample size."""

from collections.abc import Mapping, Sequence

from .._support.once import once
from .._support.progress import progress
from ..metrics import Measured, delta_s, efficiencies
from ..simulation import simulate
from .published import Key, Naming, Placed
from .run import ESTIMATORS, NAME_OF, SHEAR, Run, experiment
from .sources import COLOURS

ESTIMATOR_OF = {"B.1": "lad", "B.2": "bi", "B.3": "chp"}
COVERAGES = (25, 38.3, 50, 68.3, 75, 86.6, 95.4)
#: The number of samples at each sample size; the paper has 10⁴ throughout.
SAMPLES = {10: 60_000, 22: 60_000, 46: 40_000, 100: 40_000, 215: 20_000, 464: 20_000}

_SIMULATED = ("uniform", "elliptical", "disk", "combined")
#: The rows of B.1 to B.3, and of B.4, as (block, population).
ROWS = [
    ("noise-free", "gaussian"),
    *((block, population) for block in ("noise-free", "noisy") for population in _SIMULATED),
    *((block, colour) for block in ("cfhtlens-full", "cfhtlens-conservative") for colour in COLOURS),
]
SIZE_ROWS = [row for row in ROWS if row[1] in ("gaussian", "uniform", "combined", "all")]


#: Efficiencies by (block, population, estimator, coverage or sample size).
Efficiencies = Mapping[tuple[str, str, str, float], Measured]


def place_by_coverage(ours: Efficiencies, name: Naming = NAME_OF.__getitem__) -> Placed:
    """Each η and its Δs in Tables B.1 to B.3. An estimator that the paper lacks joins LAD in the first."""
    table_of = {estimator: table for table, estimator in ESTIMATOR_OF.items()}
    for key, eta in place_by_size(ours, name):
        key = key._replace(table=table_of.get(key.estimator, "B.1"))
        yield from ((key._replace(quantity="eta"), eta), (key._replace(quantity="delta_s"), delta_s(eta)))


def place_by_size(ours: Efficiencies, name: Naming = NAME_OF.__getitem__) -> Placed:
    """Each η in Table B.4. The mean is the reference, and has no row."""
    for (block, population, label, at), eta in ours.items():
        if name(label) != "mean":
            galaxies = getattr(population, "__name__", population)
            yield Key("B.4", block, galaxies, name(label), "yes", "eta_68.3", f"{at:g}"), eta


def compute(run: Run, tables: Sequence[str]) -> dict[Key, Measured]:
    """The tables share their samples, so B.4 at N = 100 repeats the other three exactly, as in the paper."""
    names = [name for table, name in ESTIMATOR_OF.items() if table in tables]
    studies = {(*row, 100): names for row in ROWS if names}
    if "B.4" in tables:
        studies |= {(*row, size): list(ESTIMATOR_OF.values()) for row in SIZE_ROWS for size in SAMPLES}

    by_size: dict[tuple[str, str, str, float], Measured] = {}
    by_coverage = {}
    for (block, population, size), wanted in progress(studies.items(), "Tables B"):
        for label, etas in _efficiencies(run, block, population, size, wanted).items():
            by_size[block, population, label, size] = etas[COVERAGES.index(68.3)]
            for coverage, eta in zip(COVERAGES, etas, strict=True) if size == 100 else ():
                by_coverage[block, population, label, coverage] = eta
    return dict([*place_by_size(by_size), *place_by_coverage(by_coverage)])


@once
def _efficiencies(
    run: Run, block: str, population: str, size: int, names: list[str]
) -> dict[str, list[Measured]]:
    """One row's efficiencies at every coverage; nothing, if the catalogue has no such galaxies."""
    study = experiment(run, block, population, size)
    if study is None:
        return {}
    wanted = {label: method for label, method in ESTIMATORS.items() if NAME_OF[label] in ("mean", *names)}
    seed = run.seed_for("B", block, population, size)
    found = simulate(study, wanted, run.samples(SAMPLES[size]), seed=seed, executor=run.executor)
    mean = found.pop("Mean")
    return {label: efficiencies(estimates, mean, SHEAR, COVERAGES) for label, estimates in found.items()}
