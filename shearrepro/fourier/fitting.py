"""Fit the amplitudes of waves to galaxy shapes (the paper's Sect. 3.3)."""

import numpy as np
from numpy.typing import ArrayLike

from .._kernels.regression import refine
from .._support.guarded import name_of
from .._support.threads import run_blocks
from .._support.types import Complex, Real
from ..errors import InputError, look_up
from ..estimators import estimate
from ..estimators.own import NameOrFunction
from ..estimators.samples import prepare
from .modes import WAVES_PER_MODE

#: Galaxies in a thread's block of fields.
BLOCK = 20_000
#: Whether each method is a regression, which can fit several waves at once.
_JOINT = {"lsq": True, "mean": True, "lad": True, "biweight": False, "chp": False, "marginal": False}


def fit(
    e: ArrayLike,
    waves: ArrayLike,
    method: NameOrFunction = "lad",
    *,
    per: str = "mode",
    weights: ArrayLike | None = None,
    deshear: bool | None = None,
) -> Complex:
    r"""Fit one complex amplitude to each wave of :math:`g = \sum A M`, in one field or a batch of fields.

    Parameters
    ----------
    e : complex array of shape (..., galaxies)
        The shapes.
    waves : array of shape (..., waves, galaxies)
        Each wave :math:`M` at each galaxy. Waves that the galaxies cannot tell apart are an error.
    method : str or function
        ``"lsq"``, or ``"mean"``, minimises :math:`\sum w |e - g|^2` and ``"lad"`` minimises
        :math:`\sum w |r|`. ``"biweight"``, ``"chp"``, ``"marginal"`` and a function ``f(e, weights=None)``
        find the centre of the points :math:`e / M` with weights :math:`w M^2`, so only per amplitude.
    per : str
        Which waves are fitted together: each ``"amplitude"`` alone, the four of a ``"mode"``, or all those of
        the ``"field"``. Waves left out of a fit act as noise in it.
    weights : array, optional
        Of the shape of ``e``.
    deshear : bool, optional
        Only LAD de-shears, and does so by default: :math:`r = (e - g) / (1 - g^* e)`, and a shape with
        :math:`|e| \ge 1` has no pull. Otherwise :math:`r = e - g`.

    Returns
    -------
    complex array of shape (..., waves)
        The amplitudes :math:`A`.

    Examples
    --------
    >>> from shearrepro.fourier import mode_waves, shear_field
    >>> waves = mode_waves(*np.random.default_rng(1).uniform(-1, 1, (2, 50)))
    >>> e = shear_field([0.1, 0.2, 0.05, 0.15], waves)  # round galaxies show the shear itself
    >>> e[0] = 0.9                                      # and LAD ignores an outlier
    >>> fit(e, waves, "lad").real.round(6)
    array([0.1 , 0.2 , 0.05, 0.15])
    """
    joint = not callable(method) and look_up(_JOINT, method, "method of fitting")
    if deshear and method != "lad":
        raise InputError(f"only lad de-shears a fit; got method {name_of(method)!r}")
    shapes, w, model, batch = _rows(e, weights, waves)
    sizes = {"amplitude": 1, "mode": WAVES_PER_MODE, "field": model.shape[1]}
    together = look_up(sizes, per, "way of fitting")
    if not joint and per != "amplitude":
        raise InputError(f"the method {name_of(method)} fits one wave at a time; use per='amplitude'")
    if model.shape[1] % together:
        raise InputError(f"a mode has {WAVES_PER_MODE} waves; got {model.shape[1]} waves in all")
    groups = model.reshape(len(model), model.shape[1] // together, together, model.shape[2])
    deshear = method == "lad" and (deshear is None or bool(deshear))
    if deshear:
        w = np.where(np.abs(shapes) < 1, w, 0.0)

    amplitudes = _least_squares(shapes, w, groups)
    if not joint:
        amplitudes = estimate(ratios(shapes, model), method, weights=w[:, None] * model**2, deshear=False)
    elif method == "lad":

        def work(start: int, stop: int) -> None:
            refine(shapes[start:stop], w[start:stop], groups[start:stop], amplitudes[start:stop], deshear)

        run_blocks(work, len(shapes), 1 + BLOCK // shapes.shape[1])
    return amplitudes.reshape(*batch, model.shape[1])


def ratios(e: Complex, waves: Real) -> Complex:
    """Each galaxy's own estimate e / M of each amplitude. On a node of the wave it is 0."""
    return e[..., None, :] * np.divide(1, waves, out=np.zeros_like(waves), where=np.abs(waves) > 1e-12)


def _rows(
    e: ArrayLike, weights: ArrayLike | None, waves: ArrayLike
) -> tuple[Complex, Real, Real, tuple[int, ...]]:
    """The checked shapes, weights of unit mean and waves, with one field a row; and the batch's shape."""
    samples = prepare(e, weights)
    model = np.asarray(waves)
    if model.dtype.kind not in "biuf" or not np.isfinite(model).all():
        raise InputError("waves must be finite real numbers")
    try:
        if model.ndim < 2 or model.shape[-1] != samples.shape[-1] or not model.shape[-2]:
            raise ValueError
        batch = np.broadcast_shapes(samples.shape[:-1], model.shape[:-2])
    except ValueError:
        shapes = f"e has shape {samples.shape} and waves has shape {model.shape}"
        raise InputError(f"mismatched lengths: {shapes}") from None

    def spread(values: np.ndarray, row: tuple[int, ...]) -> np.ndarray:
        return np.array(np.broadcast_to(values, batch + row), order="C").reshape(-1, *row)

    w = np.ones(samples.e.shape) if samples.weights is None else samples.weights
    w = w / w.mean(axis=1, keepdims=True)
    e, w = (spread(values.reshape(samples.shape), samples.shape[-1:]) for values in (samples.e, w))
    return e, w, spread(model.astype(float, copy=False), model.shape[-2:]), batch


def _least_squares(e: Complex, w: Real, groups: Real) -> Complex:
    """Solve the normal equations of each group of waves; for one wave this is Σ w M e / Σ w M² (Eq. 15)."""
    weighted = groups * w[:, None, None]
    normal = weighted @ groups.swapaxes(-1, -2)
    strengths = np.linalg.eigvalsh(normal)
    if (strengths[..., 0] <= 1e-12 * strengths[..., -1] + 1e-24 * e.shape[1]).any():
        raise InputError("the galaxies do not determine every amplitude: too few, or all on a wave's nodes")
    parts = np.linalg.solve(normal, weighted @ e.view(float).reshape(len(e), 1, e.shape[1], 2))
    return parts[..., 0] + 1j * parts[..., 1]
