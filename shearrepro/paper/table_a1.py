"""Table A.1: the multiplicative bias of each estimator, with and without noise and de-shearing."""

from collections.abc import Mapping
from itertools import product

from .._support.once import once
from .._support.progress import progress
from ..metrics import Measured, bias
from ..simulation import simulate
from .published import Key, Naming, Placed
from .run import ESTIMATORS, NAME_OF, SHEAR, Run, experiment

#: Enough for our errors to lie below the published ones, which the paper's 10⁴ samples would not give.
SAMPLES = {"noise-free": 600_000, "noisy": 160_000}


def place(ours: Mapping[tuple[str, str, bool, str], Measured], name: Naming = NAME_OF.__getitem__) -> Placed:
    """The keys of ``ours`` are (block, estimator, de-sheared, centre of the estimates)."""
    for (block, label, deshear, centre), m in ours.items():
        yield Key("A.1", block, "combined", name(label), "yes" if deshear else "no", f"m_{centre}", ""), m


@once
def compute(run: Run) -> dict[Key, Measured]:
    """All estimators see the same samples, with and without de-shearing."""
    ours = {}
    for block, deshear in progress(list(product(SAMPLES, (False, True))), "Table A.1"):
        study, seed = experiment(run, block, "combined"), run.seed_for("A.1", block)
        assert study is not None
        samples = run.samples(SAMPLES[block])
        found = simulate(study, ESTIMATORS, samples, seed=seed, deshear=deshear, executor=run.executor)
        for label, centre in product(found, ("mean", "chp")):
            ours[block, label, deshear, centre] = bias(found[label], SHEAR, centre=centre)
    return dict(place(ours))
