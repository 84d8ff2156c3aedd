"""Tangential and cross shear in radial bins, round one centre or stacked over lenses."""

import math
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np
from astropy.table import Table
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from ..._support.progress import progress
from ..._support.types import Real
from ...errors import InputError
from ...estimators.own import NameOrFunction
from ...metrics import Measured
from .. import sky
from ..measuring.calibration import STEP, Calibration, Given, Versions
from ..measuring.estimator import Estimator, set_up
from ..measuring.injection import limits
from ..model import Catalog, Lenses
from .lens_pairs import Ring, Stack
from .lens_signs import sign_hint
from .ring_shear import check_size, ring_shear
from .signal_ratio import Signals

FORMAT_VERSION = 1
MAX_BINS = 200
#: A bin with fewer distinct galaxies is marked, because its error bar is itself too uncertain.
SPARSE = 20
_SPARSE_NOTE = f"A sparse bin has fewer than {SPARSE} galaxies, and its error bar cannot be trusted."
_RESPONSE_NOTE = "All bins share one response, so that part of their errors does not average down."
_COLUMNS = {
    "radius": "weighted mean separation of the pairs; the middle of an empty bin",
    "g_t": "tangential reduced shear",
    "g_x": "cross reduced shear",
    "g_t_error": "standard error of g_t, from shape noise",
    "n": "lens-source pairs",
    "g_x_error": "standard error of g_x, from shape noise",
    "n_sources": "distinct galaxies",
    "r_min": "inner edge, included",
    "r_max": "outer edge, excluded",
    "status": f"ok, sparse (under {SPARSE} galaxies) or empty",
}
_MEAN_COLUMNS = {
    "g_t_mean": "tangential reduced shear by the plain weighted mean",
    "g_t_mean_error": "standard error of g_t_mean",
}
_RESPONSE_COLUMNS = {
    "response": "the response by which g_t and g_x have been divided",
    "response_error": "its error, which is part of g_t_error and g_x_error",
}


def radial_bins(rmin: float = 0.5, rmax: float = 20.0, count: int = 10, *, linear: bool = False) -> Real:
    """The edges, in arcminutes, of ``count`` bins that are equal in log radius, or in radius.

    Parameters
    ----------
    rmin, rmax : float
        The innermost and outermost edge, in arcminutes.
    count : int
        The number of bins, at most 200.
    linear : bool
        Make the bins equal in radius. Only then may ``rmin`` be 0.

    Returns
    -------
    array
        The ``count + 1`` edges.

    Examples
    --------
    >>> radial_bins(1, 100, 2).tolist()
    [1.0, 10.0, 100.0]
    """
    if not isinstance(count, Integral) or not 1 <= count <= MAX_BINS:
        raise InputError(f"the number of bins must be between 1 and {MAX_BINS}; got {count}")
    if not 0 <= rmin < rmax <= 10_800:
        raise InputError(f"radii need 0 <= rmin < rmax <= 10800 arcmin; got rmin = {rmin:g}, rmax = {rmax:g}")
    if rmin == 0 and not linear:
        raise InputError("logarithmic bins cannot start at 0; raise rmin, or ask for linear bins")
    return (np.linspace if linear else np.geomspace)(rmin, rmax, count + 1)


def radial_profile(
    catalog: Catalog | Versions,
    center: Lenses | tuple[ArrayLike, ArrayLike],
    edges: ArrayLike | None = None,
    method: NameOrFunction = "lad",
    *,
    deshear: bool | None = None,
    step: float = STEP,
    response: Given | None = None,
) -> Table:
    r"""The reduced shear round ``center`` in rings, as :math:`g_t + i g_\times = -g \exp(-2i\varphi)`.

    Each shape is turned into its lens's tangential frame, where the shear of a bin is one number, and only
    then estimated and de-sheared. The mean and LAD take any number of pairs.

    Parameters
    ----------
    catalog : Catalog or dict of Catalog
        Shapes with positions. Given the sheared versions of a catalogue, each estimator is divided by its own
        :math:`(R_{11} + R_{22}) / 2`.
    center : (ra, dec) or Lenses
        In degrees: two numbers, or for a stack two arrays.
    edges : array, optional
        Great-circle distances in arcminutes; by default those of :func:`radial_bins`.
    method, deshear
        As for :func:`~shearrepro.estimate`. Without sheared versions, ``"mean"`` is the safe choice.
    step : float
        The shear of version ``"1p"``.
    response : number, name or array, or a list of two, optional
        The mean's response, or :math:`R_{11}` and :math:`R_{22}`. Each bin is divided by its weighted mean.

    Returns
    -------
    astropy.table.Table
        A row for each bin, with ``radius``, ``g_t``, ``g_x``, ``g_t_error``, ``n``, ``g_x_error``,
        ``n_sources``, ``r_min``, ``r_max`` and ``status``. An empty bin holds NaN. ``meta`` records the
        input, the limits in ``notes``, and in ``hint`` what to try if a component looks flipped, else None.
        ``hint_options`` has the flips to add (True) or to drop (None). ``signal_to_noise``, ``cross_chi2``,
        ``cross_dof`` and ``cross_probability`` sum up the bins that are ``ok``; with none, they are None.

        Any estimator but the plain mean adds ``g_t_mean`` and ``g_t_mean_error``, and in ``meta``
        ``signal_ratio`` and ``signal_ratio_error``, which are None where there is too little signal.
        Calibration adds ``response`` and ``response_error``.

    Examples
    --------
    >>> ring = Catalog(np.array([-0.1, 0.1]), ra=np.array([0.05, 0.0]), dec=np.array([0.0, 0.05]))
    >>> radial_profile(ring, (0, 0), [1, 5], "mean")["g_t"].round(9).tolist()
    [0.1]
    """
    lenses, bins = as_lenses(center), _checked_edges(radial_bins() if edges is None else edges)
    calibration = Calibration(catalog, step=step, response=response)
    calibration.check(method, deshear)
    catalog = calibration.catalog
    if method == "likelihood" and lenses.weight is not None:
        raise InputError("the likelihood weighs galaxies by their noise alone, so it takes no lens weights")
    stack = Stack(catalog, lenses, bins[-1])
    check_size(method, stack, len(lenses.ra), bins)
    estimator = set_up(catalog, method, deshear)
    signals = Signals(estimator, stack)

    rows, pattern = [], np.zeros(len(stack.rows), dtype=complex)
    for inner, outer in progress(pairwise(bins), "Radial bins", len(bins) - 1):
        ring = stack.ring(inner, outer)
        row = {"n": ring.n, "n_sources": ring.n_sources, "r_min": inner, "r_max": outer}
        row |= {"radius": math.sqrt(inner * outer) or outer / 2, "status": "empty"}
        if ring.n:
            row |= _measure_bin(estimator, calibration, stack, ring, signals)
            pattern += ring.phases * (1 / outer)  # a halo's shear falls roughly as 1/r
        rows.append(row)
    if not any(row["n"] for row in rows):
        _check_reach(catalog.ra, catalog.dec, lenses, bins[-1])

    meta: dict[str, Any] = {"format_version": FORMAT_VERSION, **catalog.provenance()}
    meta |= {"method": estimator.name, "deshear": estimator.deshear, "n_lenses": len(lenses.ra)}
    if len(lenses.ra) == 1:
        meta["center"] = [float(lenses.ra[0]), float(lenses.dec[0])]
    if lenses.origin:
        meta["lenses"] = lenses.origin
    hint = sign_hint(catalog.e[stack.rows], pattern, catalog.options)
    meta |= {"hint": hint and str(hint), "hint_options": dict(hint.options) if hint else {}}
    meta["notes"] = [_SPARSE_NOTE] if any(row["status"] == "sparse" for row in rows) else []
    meta |= {"signal_to_noise": signals.to_noise(), **_cross_test(rows)}
    _add_limits(meta, estimator, calibration, signals)
    columns = _COLUMNS | ({} if estimator.is_mean else _MEAN_COLUMNS)
    columns |= _RESPONSE_COLUMNS if calibration else {}
    cells = [[row.get(name, math.nan) for name in columns] for row in rows]
    units = dict.fromkeys(("radius", "r_min", "r_max"), "arcmin")
    return Table(rows=cells, names=list(columns), units=units, descriptions=columns, meta=meta)


def as_lenses(center: Lenses | tuple[ArrayLike, ArrayLike]) -> Lenses:
    """Check one centre or many, and give them as arrays."""
    try:
        angles = center[:2] if isinstance(center, Lenses) else center
        ra, dec = (np.atleast_1d(_in_unit(angle, "deg")) for angle in angles)
    except (TypeError, ValueError):
        raise InputError("a centre is (ra, dec) in degrees: two numbers, or two arrays for a stack") from None
    given = center if isinstance(center, Lenses) else Lenses(ra, dec)
    weight = None if given.weight is None else np.atleast_1d(np.asarray(given.weight, dtype=float))
    shapes = {ra.shape, dec.shape, ra.shape if weight is None else weight.shape}
    if ra.ndim != 1 or not ra.size or len(shapes) > 1:
        raise InputError("the lenses' ra, dec and weights must be lists of one length, and not empty")
    if not (valid := np.isfinite(ra) & (np.abs(dec) <= 90)).all():
        raise InputError(f"RA {ra[~valid][0]:g}, Dec {dec[~valid][0]:g} is not a position in degrees")
    if weight is not None and not np.all((weight > 0) & (weight < np.inf)):
        raise InputError("the lenses' weights must be positive and finite")
    return Lenses(ra, dec, weight, given.origin)


def _in_unit(values: Any, unit: str) -> Real:
    """Plain numbers, converted if they are an astropy quantity."""
    return np.asarray(values.to(unit) if getattr(values, "unit", None) else values, dtype=float)


def _checked_edges(edges: ArrayLike) -> Real:
    bins = _in_unit(edges, "arcmin")
    if bins.ndim != 1 or len(bins) < 2 or not np.all(np.diff(bins) > 0):
        raise InputError("bin edges are two or more increasing radii in arcmin; radial_bins makes them")
    radial_bins(bins[0], bins[-1], len(bins) - 1, linear=True)
    return bins


def _check_reach(ra: Any, dec: Any, lenses: Lenses, reach: float) -> None:
    from scipy.spatial import KDTree

    tree = KDTree(sky.unit_vectors(ra, dec), leafsize=32, balanced_tree=False)
    chord = tree.query(sky.unit_vectors(lenses.ra, lenses.dec))[0].min()
    if (nearest := 2 * math.asin(min(chord / 2, 1)) / sky.ARCMIN) > reach:
        raise InputError(
            f"no galaxy lies within {reach:g} arcmin of a centre; the nearest is {nearest:,.1f} arcmin away. "
            "Are both in degrees, with RA first?"
        )


def _measure_bin(
    estimator: Estimator, calibration: Calibration, stack: Stack, ring: Ring, signals: Signals
) -> dict[str, Any]:
    """The measured cells of one row. The ring also joins ``signals``."""
    g, error = ring_shear(estimator, stack, ring)
    row: dict[str, Any] = {"radius": ring.arc / ring.weight / sky.ARCMIN}
    row["status"] = "ok" if ring.n_sources >= SPARSE else "sparse"
    g_t = [Measured(g.real, error.real)]
    if not estimator.is_mean:
        mean = Estimator(estimator.catalog, "mean", False)
        its, its_error = ring_shear(mean, stack, ring)
        g_t.append(Measured(its.real, its_error.real))
        if calibration:
            its, its_error = calibration.response(mean).calibrate(its, its_error, turned=True)
        row |= {"g_t_mean": its.real, "g_t_mean_error": its_error.real}
    if row["status"] == "ok":
        signals.add(ring, row["radius"], *g_t)
    if calibration:
        response = calibration.response(estimator, *stack.sources(ring))
        g, error = response.calibrate(g, error, turned=True)
        row |= {"response": response.value, "response_error": response.error}
    return row | {"g_t": g.real, "g_x": g.imag, "g_t_error": error.real, "g_x_error": error.imag}


def _cross_test(rows: list[dict[str, Any]]) -> dict[str, Any]:
    """The χ² of the cross shear about zero, its bins, and the chance that noise alone exceeds it."""
    pulls = [row["g_x"] / row["g_x_error"] for row in rows if row["status"] == "ok" and row["g_x_error"] > 0]
    chi2, dof = math.fsum(pull**2 for pull in pulls), len(pulls)
    found = {"cross_chi2": chi2, "cross_dof": dof, "cross_probability": float(chdtrc(dof, chi2))}
    return found if pulls else dict.fromkeys(found)


def _add_limits(
    meta: dict[str, Any], estimator: Estimator, calibration: Calibration, signals: Signals
) -> None:
    """Record the comparison with the mean, and the calibration or how far off it may be to have none."""
    ranges, caveats = limits([estimator], calibrated=bool(calibration))
    if not estimator.is_mean:
        response = calibration.ratio(estimator) if calibration else None
        expected = 1 if calibration else min(ranges.get(estimator.name, [-math.inf]))
        found, notes = signals.compare(response, expected)
        meta |= found
        meta["notes"][:0] = notes
    if ranges:
        meta["injection_range"] = list(ranges[estimator.name])
    if calibration:
        meta["calibration"] = calibration.record()
        meta["notes"] += calibration.notes() + ([_RESPONSE_NOTE] if calibration.versions else [])
    meta["notes"] += caveats
