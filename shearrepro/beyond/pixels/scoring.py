"""Each estimator's bias and efficiency on the imaged galaxies, before and after calibration."""

from typing import NamedTuple

import numpy as np

from ..._support.types import Real
from ...catalog import Catalog, reweight
from ...catalog.measuring.reweighting import shape_weight
from ...estimators import estimate
from ...metrics import SUBSETS, Measured
from ...uncertainty import standard_error
from .imaging import STEP
from .observing import SHEAR, VERSIONS, Galaxies
from .stored import load

#: Each estimator's method, and whether it de-shears.
ESTIMATORS = {
    "mean": ("mean", False),
    "lad": ("lad", True),
    "plain lad": ("lad", False),
    "biweight": ("biweight", True),
}
#: Faint galaxies have a signal-to-noise below the first, and bright ones above the second.
FAINT, BRIGHT = 25, 40
EDGES = (10, 15, FAINT, BRIGHT, 80, 300)
#: The weights take a galaxy's variance to be SHAPE_NOISE² + (UNIT_NOISE / signal-to-noise)².
SHAPE_NOISE, UNIT_NOISE = 0.25, 2.2


class Outcome(NamedTuple):
    """One estimator's results. An efficiency is the mean's variance over its own, both calibrated."""

    #: m of the direct fit, and its efficiency once divided by 1 + m, as image simulations would calibrate it.
    bias: Measured
    direct_efficiency: Measured
    #: Metacalibration's response, the m that it leaves, and the efficiency of its shapes.
    response: Measured
    calibrated_bias: Measured
    efficiency: Measured


def weights(galaxies: Galaxies, cut: float = 0) -> Real:
    """Inverse variances from each version's own signal-to-noise; zero where that is below ``cut``."""
    snr = galaxies.measured_snr
    return (snr >= cut) / (SHAPE_NOISE**2 + (UNIT_NOISE / snr) ** 2)


def versions(galaxies: Galaxies, sign: int = +1, cut: float = 0) -> dict[str, Catalog]:
    """The metacalibration catalogue that a survey would have of the sky at ``sign`` × g."""
    sky = int(sign < 0)
    every = zip(VERSIONS, galaxies.e[:, sky], weights(galaxies, cut)[:, sky], strict=True)
    return {name: Catalog(e[w > 0], weight=w[w > 0]) for name, e, w in every if name != "direct"}


def chosen_core(galaxies: Galaxies) -> float:
    """The core of the weights that ``shearrepro reweight`` gives these galaxies."""
    return float(reweight(versions(galaxies)).meta["core"] or np.inf)


def contenders(e: np.ndarray, w: Real, core: float | None) -> dict[str, tuple[str, Real, bool]]:
    """Each estimator's method, weights and de-shearing. A ``core`` adds the reweighted mean."""
    usual = {name: (method, w, deshear) for name, (method, deshear) in ESTIMATORS.items()}
    return usual if core is None else usual | {"weights": ("mean", w * shape_weight(e, core), False)}


def _figures(e: np.ndarray, w: Real, core: float | None) -> Real:
    """The fields of an Outcome along the first axis, and the estimators along the second."""
    runs = contenders(e, w, core).values()
    g = np.stack([estimate(e, *run).real for run in runs], axis=2)
    errors = [standard_error(e[:2], method, weight[:2], deshear) for method, weight, deshear in runs]
    variance = np.mean(np.abs(np.stack(errors, axis=2)) ** 2, axis=1)
    direct, unsheared = (g[:2, 0] - g[:2, 1]) / (2 * SHEAR)
    response = np.mean(g[2] - g[3], axis=0) / (2 * STEP)
    of_direct, of_metacal = direct**2 / variance[0], response**2 / variance[1]
    left = unsheared / response - 1
    return np.array([direct - 1, of_direct / of_direct[0], response, left, of_metacal / of_metacal[0]])


def outcomes(galaxies: Galaxies, cut: float = 0, *, core: float | None = None) -> dict[str, Outcome]:
    """Every estimator's results, with errors from the scatter between subsets of the galaxies.

    Given a ``core``, they include ``"weights"``: the mean with the weights of ``reweight``.
    """
    e, w = galaxies.e, weights(galaxies, cut)
    used = e.shape[-1] // SUBSETS * SUBSETS
    split = 4, 2, SUBSETS, -1
    parts = _figures(e[..., :used].reshape(split), w[..., :used].reshape(split), core)
    values, errors = _figures(e, w, core), parts.std(axis=-1, ddof=1) / np.sqrt(SUBSETS)
    return {
        name: Outcome(*map(Measured, values[:, k].tolist(), errors[:, k].tolist()))
        for k, name in enumerate([*ESTIMATORS, *["weights"] * (core is not None)])
    }


def between(galaxies: Galaxies, low: float = 0, high: float = np.inf) -> Galaxies:
    """The galaxies drawn with a signal-to-noise in this range. No shear changes who they are."""
    return galaxies.take((galaxies.snr >= low) & (galaxies.snr < high))


def headline(population: str = "isotropic", *, reweighted: bool = False) -> dict[str, dict[str, Outcome]]:
    """The results of ``"all"``, ``"faint"`` and ``"bright"`` galaxies, each by estimator.

    ``reweighted`` adds ``"weights"``, with the core that ``reweight`` chooses for each group.

    >>> found = headline()
    >>> found["faint"]["lad"].efficiency < found["all"]["lad"].efficiency < found["bright"]["lad"].efficiency
    True
    """
    galaxies = load(population)
    groups = {"all": galaxies, "faint": between(galaxies, high=FAINT), "bright": between(galaxies, BRIGHT)}
    return {name: outcomes(g, core=chosen_core(g) if reweighted else None) for name, g in groups.items()}
