"""Weights that give a plain weighted mean the gain of a robust estimator.

LAD is a mean with the weights 1/|e − g|. To first order in the shear, g can be left out of them, if the
response is measured with the weights in place. Any tool that takes a weighted mean then has the gain.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from astropy.table import Table

from ..._support.spelling import spell
from ..._support.types import Complex, Real
from ...ellipticity import apply_shear, remove_shear
from ...errors import InputError
from ...metrics import Measured
from ..model import Catalog
from .calibration import STEP, Calibration, Versions, central_differences, checked_versions
from .estimator import Estimator
from .pairing import Groups

FORMAT_VERSION = 1
#: The family of weights. An infinite core is the plain mean, and a small one is LAD with its tip rounded.
CORES = (math.inf, 1.0, 0.5, 0.3, 0.2, 0.14, 0.1, 0.07, 0.05, 0.03)
#: The weighted mean counts as linear up to the last of these shears at which it is within the tolerance.
SHEARS = (0.01, 0.015, 0.02, 0.03, 0.04, 0.05, 0.06, 0.08, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3)
TOLERANCE = 0.01
MAX_SHEAR = 0.02
_RINGS = 2**13


def shape_weight(e: Complex | Real, core: float | Real) -> Real:
    """The factor by which a galaxy's weight is multiplied: 1 for a round galaxy, and core/|e| far out."""
    return 1 / np.sqrt(1 + (e.real**2 + e.imag**2) / core**2)


def reweight(
    versions: Versions, *, step: float = STEP, max_shear: float = MAX_SHEAR, keep: Sequence[str] = ()
) -> Table:
    r"""Calibrated shapes, and weights :math:`w / \sqrt{1 + |e|^2 / c^2}` that lower the noise of their mean.

    The core :math:`c` is chosen by the variance after calibration. It is infinite, which leaves the weights
    as they were, if no other core is clearly better: of ten cores, the one with the best efficiency less its
    error is taken. The result holds for this selection of galaxies alone, and only with its weights.

    Parameters
    ----------
    versions : dict of Catalog
        A catalogue's sheared versions, as for :func:`metacal_response`.
    step : float
        The shear of version ``"1p"``.
    max_shear : float
        Choose only among the cores with which the mean stays linear, to 1%, up to this shear.
    keep : list of str
        Names in the catalogue's ``extra`` to copy, each with its type and unit.

    Returns
    -------
    astropy.table.Table
        ``e1``, ``e2``, ``weight``, any ``ra`` and ``dec``, and the kept columns. The weighted mean of the
        shapes is the calibrated shear. Its ``meta`` records the input, the ``core`` (None for the plain
        mean), ``R11`` and ``R22``, ``linear_up_to``, and the ``efficiency`` over the calibrated mean, which
        is scored on galaxies that had no part in the choice. ``unweighted_signal`` is the factor by which
        the shear is wrong if the weights are left out.
    """
    check_max_shear(max_shear)
    versions = checked_versions(versions, step)
    plain = versions["noshear"]
    kept = _kept(plain, keep)
    core, limit, efficiency = _best_core(versions, step, max_shear)

    weighted = {name: _weighted(version, core) for name, version in versions.items()}
    result, calibration = weighted["noshear"], Calibration(weighted, step=step)
    mean = Estimator(result, "mean", False)
    response = calibration.response(mean)
    g, error = response.calibrate(*mean.measure(result.e))

    columns = {
        "e1": result.e.real / (response.r11.value * result.response),
        "e2": result.e.imag / (response.r22.value * result.response),
        "weight": result.weight,
    }
    if plain.ra is not None:
        columns |= {"ra": plain.ra, "dec": plain.dec}
    meta: dict[str, Any] = {"format_version": FORMAT_VERSION, **result.provenance()}
    meta |= {"calibration": calibration.record(), "max_shear": max_shear}
    meta |= {"core": core if core < math.inf else None, "linear_up_to": limit}
    figures = {"R11": response.r11, "R22": response.r22, "efficiency": efficiency}
    for name, (value, spread) in (figures | {"g1": (g.real, error.real), "g2": (g.imag, error.imag)}).items():
        meta |= {name: value, f"{name}_error": None if math.isnan(spread) else spread}
    slopes = central_differences({name: version.e.mean() for name, version in versions.items()}, plain, step)
    meta["unweighted_signal"] = unweighted = float(slopes.mean() / response.value)
    meta["notes"] = _notes(core, limit, abs(g) - 2 * abs(error), unweighted) + calibration.notes()
    table = Table(columns | kept, meta=meta)
    units = {name: plain.extra_units.get(name) for name in kept}
    for name, unit in (units | {name: "deg" for name in ("ra", "dec") if name in columns}).items():
        table[name].unit = unit
    return table


def _best_core(versions: Versions, step: float, max_shear: float) -> tuple[float, float, Measured]:
    """The core, the shear up to which it is linear, and its efficiency."""
    calibration = Calibration(versions, step=step)
    calibration.response(Estimator(calibration.catalog, "mean", False))  # refuses what does not respond
    limits = _linear_limits(calibration.catalog, step, max_shear)
    signal, noise = _signal_and_noise(versions, calibration.groups, list(limits), step)
    core = list(limits)[_choose(signal, noise)]
    return core, limits[core], _held_out_efficiency(signal, noise)


def check_max_shear(shear: float) -> None:
    """Refuse a shear up to which linearity is not measured."""
    if not 0 <= shear <= SHEARS[-1]:
        raise InputError(f"the largest shear must lie between 0 and {SHEARS[-1]}; got {shear:g}")


def _kept(catalog: Catalog, keep: Sequence[str]) -> dict[str, Real]:
    names = [keep] if isinstance(keep, str) else list(dict.fromkeys(keep))
    own = ["e1", "e2", "weight"] + ([] if catalog.ra is None else ["ra", "dec"])
    for name in names:
        if name.lower() in own:
            raise InputError(f"cannot keep the column {name}: the output has a {name.lower()} of its own")
        if name == "unit":
            raise InputError("cannot keep a column as 'unit', which pairs the versions; write it as UNIT")
        if name not in catalog.extra:
            raise InputError(f"{name} is not among the catalogue's extra columns; read it with extra=")
    return {name: catalog.extra[name] for name in names}


def _weighted(catalog: Catalog, core: float) -> Catalog:
    factor = shape_weight(catalog.e, core)
    return replace(catalog, weight=factor if catalog.weight is None else factor * catalog.weight)


def _signal_and_noise(
    versions: Versions, groups: Groups, cores: Sequence[float], step: float
) -> tuple[Real, Real]:
    """For each core and group, how far Σ w e moves for a unit of shear, and its variance."""

    def members(name: str) -> Iterator[tuple[Complex, Real]]:
        """Each group's shapes, and a row of their weights for each core."""
        version = versions[name]
        for rows in groups.rows[name]:
            e, weight = version.e[rows], 1.0 if version.weight is None else version.weight[rows]
            yield e, weight * shape_weight(e, np.array(cores)[:, None])

    totals, means = {}, {}
    for name in versions:
        sums = np.array([(w.sum(axis=1), w @ e.real, w @ e.imag) for e, w in members(name)])
        totals[name], first, second = sums.transpose(1, 2, 0)
        means[name] = (first + 1j * second) / totals[name]
    weight = totals["noshear"]
    centres = np.average(means["noshear"], weights=weight, axis=1, keepdims=True)
    noise = [np.sum((w * np.abs(e - centres)) ** 2, axis=1) for e, w in members("noshear")]
    return weight * central_differences(means, versions["noshear"], step).mean(axis=0), np.transpose(noise)


def _efficiencies(signal: Real, noise: Real) -> tuple[Real, Real]:
    """Each row's calibrated efficiency over the first row, and its error, from a column for each group."""
    signals, noises = signal.sum(axis=1), noise.sum(axis=1)
    eta = (signals / signals[0]) ** 2 * noises[0] / noises
    sway = 2 * signal / signals[:, None] - noise / noises[:, None]
    return eta, eta * np.std(sway - sway[0], axis=1, ddof=1) * np.sqrt(signal.shape[1])


def _choose(signal: Real, noise: Real) -> int:
    """The row that is best after its error is taken off, so that luck alone seldom displaces the mean."""
    eta, error = _efficiencies(signal, noise)
    return int(np.argmax(eta - error))


def _held_out_efficiency(signal: Real, noise: Real) -> Measured:
    """The efficiency when each group has the core, and the scale of its weights, that the others choose."""
    held = np.empty((2, signal.shape[1]))
    for group in range(signal.shape[1]):
        others = np.delete(signal, group, axis=1), np.delete(noise, group, axis=1)
        best = _choose(*others)
        totals = others[0].sum(axis=1)
        scale = totals[0] / totals[best]
        held[:, group] = scale * signal[best, group], scale**2 * noise[best, group]
    eta, error = _efficiencies(np.array([signal[0], held[0]]), np.array([noise[0], held[1]]))
    return Measured(float(eta[1]), float(error[1]))


def _linear_limits(catalog: Catalog, step: float, max_shear: float) -> dict[float, float]:
    """Each core that is linear up to ``max_shear``, with its own limit.

    Rings of four turned copies of a galaxy are given each shear, both added and by Eq. 5; the worse counts.
    """
    generator = np.random.default_rng(0)
    rows = np.resize(generator.permutation(len(catalog)), _RINGS)
    centre = np.average(catalog.e, weights=catalog.weight)
    if abs(centre) >= 1 or not np.ptp(np.abs(catalog.e - centre)):
        raise InputError("weights that depend on |e| need shapes that differ, and whose mean has |e| < 1")
    e = remove_shear(catalog.e[rows], centre) * np.exp(2j * np.pi * generator.random(_RINGS))
    e = np.outer([1, 1j, -1, -1j], e)
    weight = np.ones(_RINGS) if catalog.weight is None else catalog.weight[rows]

    def mean(seen: Complex | Real, core: float) -> float:
        return float(np.average(seen.real, weights=weight * shape_weight(seen, core)))

    def slopes(g: float) -> Real:
        return np.array([[mean(seen, core) / g for core in CORES[1:]] for seen in (e + g, apply_shear(e, g))])

    reference = slopes(step)
    within = [np.abs(slopes(g) / reference - 1).max(axis=0) <= TOLERANCE for g in SHEARS]
    reached = np.array([0.0, *SHEARS])[np.logical_and.accumulate(within).sum(axis=0)]
    found = dict(zip(CORES, [SHEARS[-1], *reached.tolist()], strict=True))
    return {core: limit for core, limit in found.items() if limit >= max_shear}


def _notes(core: float, limit: float, shear: float, unweighted: float) -> list[str]:
    size = f"{abs(unweighted - 1):.0%} too {'high' if unweighted > 1 else 'low'}"
    notes = [
        "Always use these shapes with the column weight, and apply no further response. They are divided by "
        "the weighted response, so they are wrong without their weights"
        + (f": the shear would be {size}." if abs(unweighted - 1) >= 0.01 else "."),
        "The response belongs to these galaxies, so do not cut them by signal-to-noise, size or redshift "
        f"afterwards. Reweight each such sample by itself, with {spell('where')}.",
    ]
    if core == math.inf:
        return notes
    notes.append(
        f"The calibration holds, to {TOLERANCE:.0%}, up to a shear of {limit:g}. For larger shears, "
        f"as near a cluster's centre, raise {spell('max_shear')}."
    )
    if shear > limit:
        notes += ["This catalogue's own mean shear is beyond that limit, so its calibration does not hold."]
    return notes
