"""How far an uncalibrated estimator may be off on one catalogue, and the notes that say so.

Nobody knows from the shapes alone how a real shear would move them. If their scatter is all intrinsic it acts
by Eq. 5, and if it is all measurement noise it is simply added. The two give a range, and no correction.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ..._support.spelling import spell
from ...ellipticity import apply_shear, remove_shear
from ...methods import label_of
from ...uncertainty import caveat
from .estimator import Estimator

#: Many small samples, and a shear well above their jumps, let even hull peeling be measured.
SAMPLES, SIZE, SHEAR = 256, 256, 0.05
MIN_GALAXIES = 20
BIAS_LIMIT = (
    "On noisy shapes LAD, the biweight and hull peeling have a multiplicative bias, which can exceed 10% and "
    "which the error bars leave out. A survey's own calibration was derived for the mean and does not "
    "remove it."
)
LIKELIHOOD_LIMIT = (
    "The likelihood takes the noise to be Gaussian, added after the shear and of the stated size; "
    "where it is not, the estimate is biased. A survey's own calibration was derived for the mean."
)


def injected(estimator: Estimator) -> tuple[float, float] | None:
    """The estimator's signal over the mean's, for a shear that is added and for one applied by Eq. 5.

    It is None where the catalogue has too few galaxies to tell.
    """
    catalog, mean = estimator.catalog, estimator._replace(method="mean", deshear=False, model=None)
    centre = mean.estimate(catalog.e, slice(None))
    if len(catalog) < MIN_GALAXIES or abs(centre) >= 1:
        return None
    generator = np.random.default_rng(0)
    size = min(SIZE, len(catalog))
    rows = np.array([generator.choice(len(catalog), size, replace=False) for _ in range(SAMPLES)])
    e = remove_shear(catalog.e[rows], centre) * np.exp(2j * np.pi * generator.random(rows.shape))
    found = []
    for inject in (np.add, apply_shear):
        ahead, behind = inject(e, SHEAR), inject(e, -SHEAR)
        ours, its = (np.mean(f.estimate(ahead, rows) - f.estimate(behind, rows)) for f in (estimator, mean))
        found.append(float(ours.real / its.real))
    return (found[0], found[1]) if np.isfinite(found).all() else None


def limits(
    estimators: Sequence[Estimator], *, calibrated: bool
) -> tuple[dict[str, tuple[float, float]], list[str]]:
    """How far off these estimators may be, and the sentences that must accompany their results.

    The first is what :func:`injected` finds, for those that are not calibrated, the mean or the likelihood.
    """
    methods = [estimator.method for estimator in estimators]
    ranges, notes = {}, []
    if not calibrated:
        rivals = [rival for rival in estimators if rival.method != "likelihood" and not rival.is_mean]
        if ranges := {rival.name: ends for rival in rivals if (ends := injected(rival))}:
            notes.append(_uncalibrated(ranges))
        elif any(method not in ("mean", "likelihood") for method in methods):
            notes.append(BIAS_LIMIT)
        if "likelihood" in methods:
            notes.append(LIKELIHOOD_LIMIT)
    notes += [remark for estimator in estimators for remark in estimator.remarks]
    return ranges, notes + list(dict.fromkeys(filter(None, map(caveat, methods))))


def _uncalibrated(ranges: Mapping[str, tuple[float, float]]) -> str:
    figures = "; ".join(
        f"{label_of(name)} {min(ends):.2f} to {max(ends):.2f}" for name, ends in ranges.items()
    )
    return (
        "Not calibrated: a survey's calibration holds for the mean alone, and the error bars leave out any "
        f"other estimator's bias. A test shear given to these shapes returns these shares of the mean's "
        f"signal: {figures}. "
        f"Use {spell(method='mean')}, or metacalibration if the file has sheared versions."
    )
