"""The paper's experiment for each row of its tables, and the settings that those of one check share."""

import zlib
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial

from ..errors import InputError
from ..estimators import estimate
from ..methods import METHODS
from ..noise import Noise
from ..simulation import Experiment
from ..surveys import Survey
from .sources import book_survey

#: The book's seed, from the paper's arXiv number.
SEED = 1711
#: Below this the paper's own run sizes are not reached by far, and above it the estimates fill the memory.
SCALES = (0.01, 1000.0)
#: The reduced shear of all the paper's tables.
SHEAR = 0.2
#: Each estimator's name in ``published.csv``, and its method.
METHOD_OF = {"mean": "mean", "lad": "lad", "bi": "biweight", "chp": "chp"}
#: The four by their labels, as the chapters have them.
ESTIMATORS = {METHODS[method].label: method for method in METHOD_OF.values()}
#: The name of each of those in ``published.csv``.
NAME_OF = dict(zip(ESTIMATORS, METHOD_OF, strict=True))


@dataclass(frozen=True)
class Run:
    """A seed, a source of real shapes, the run-size factor ``scale``, and where the work is done."""

    seed: int = SEED
    survey: Survey = field(default_factory=book_survey)
    scale: float = 1.0
    executor: Executor | None = None

    def __post_init__(self) -> None:
        if self.seed < 0:
            raise InputError(f"the seed must be zero or more; got {self.seed}")
        if not SCALES[0] <= self.scale <= SCALES[1]:
            limits = f"between {SCALES[0]:g} and {SCALES[1]:g}"
            raise InputError(f"scale, the run-size factor, must lie {limits}; got {self.scale:g}")

    def samples(self, count: int) -> int:
        """A study's run size, times the run-size factor."""
        return max(80, round(count * self.scale))

    def seed_for(self, *labels: object) -> list[int]:
        """The seed of the study with these labels, independent of every other study's."""
        return [self.seed, zlib.crc32("/".join(map(str, labels)).encode())]


def estimator(name: str, deshear: bool) -> partial:
    """The estimator that the paper calls ``name``, for :func:`~shearrepro.simulate`."""
    return partial(estimate, method=METHOD_OF[name], deshear=deshear)


def experiment(run: Run, block: str, population: str, size: int = 100) -> Experiment | None:
    """Real shapes are weighted and simulated ones are not. None if the catalogue has no such galaxies."""
    if not block.startswith("cfhtlens-"):  # the noise was tuned on KiDS weights, and keeps them on any survey
        return Experiment(population, size, SHEAR, noise=Noise() if block == "noisy" else None)
    shapes = run.survey.classes.get((block.removeprefix("cfhtlens-"), population))
    return None if shapes is None else Experiment(shapes, size, SHEAR, weighted=True)
