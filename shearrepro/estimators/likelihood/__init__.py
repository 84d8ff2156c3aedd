"""Maximum likelihood for shear followed by additive Gaussian noise, with the population learned from data.

1. ``bumps``: the density of intrinsic shapes is a sum of 40 cubic B-splines in ``|e|``.
2. ``learning``: the catalogue is de-sheared by its weighted mean, and the splines are fitted to it.
3. ``tabulation``: the density of a sheared, noisy ring is summed over the population, and its logarithm is
   tabulated. It is not expanded in g.
4. A quasi-Newton search climbs from the inverse-variance mean to the nearest maximum. The error bar is the
   sandwich A⁻¹ B A⁻ᵀ, where B is the covariance of the pulls and A is their slope across the bar.

A wrong population gives little bias. At zero shear any round model is unbiased, and without noise de-shearing
keeps that true at every shear. What remains is the difference between noise before the shear and after it.
"""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..._kernels import climb
from ..._support.threads import one_blas_thread, run_blocks
from ..._support.types import Complex
from ...errors import InputError
from ..samples import Samples, prepare
from .galaxies import Galaxies, with_noise
from .learning import Model, fit
from .tabulation import sigma_place

__all__ = ["Model", "learn"]

#: Learning warns when the shapes show the noise to be misjudged by more than this, beyond four errors.
_MISJUDGED = 0.1
_GALAXIES_PER_BLOCK = 20_000


def learn(e: ArrayLike, sigma: ArrayLike | None = None, weights: ArrayLike | None = None) -> Model:
    """Learn the distribution of intrinsic :math:`|e|` from sheared, noisy shapes.

    A warning says when the scatter of the shapes contradicts their stated noise.

    Parameters
    ----------
    e : complex array
        The shapes. The galaxies along the last axis share one unknown shear.
    sigma : array or float, optional
        Each galaxy's noise per component, or one number for all.
    weights : array, optional
        Without ``sigma`` they are read as lensfit weights; with it, they only drop the galaxies of zero
        weight.

    Returns
    -------
    Model
        The ``model`` for ``method="likelihood"``.

    Examples
    --------
    >>> import shearrepro as sr
    >>> mock = sr.Experiment("disk", 20_000, 0.1, sr.Noise("additive")).observe(2, rng=1)
    >>> model = learn(mock.e[0], mock.sigma[0])
    >>> round(model.sigma_e, 2)
    0.21
    >>> g = sr.estimate(mock.e[1], "likelihood", sigma=mock.sigma[1], model=model)
    >>> round(float(g.real), 2)
    0.1
    """
    return _fit_and_check(with_noise(prepare(e, weights), sigma))


def solve(
    samples: Samples, deshear: bool, *, sigma: ArrayLike | None = None, model: Model | None = None
) -> Complex:
    """The shear that maximises each sample's likelihood. With no ``model``, the whole batch teaches one."""
    g = by_rows(climb.maxima, *_set_up(samples, deshear, sigma, model))
    if np.isnan(g).any():
        where = f" of sample {np.argmax(np.isnan(g))}" if len(g) > 1 else ""
        raise InputError(f"every shape{where} lies further outside |e| = 1 than its noise can explain")
    return g


def standard_error(
    samples: Samples, deshear: bool, *, sigma: ArrayLike | None = None, model: Model | None = None
) -> Complex:
    """The sandwich error of each sample's estimate; NaN for one point or identical points."""
    return by_rows(climb.errors, *_set_up(samples, deshear, sigma, model))


def by_rows(work: Callable[..., Complex], galaxies: Galaxies, model: Model, *more: complex) -> Complex:
    """Apply ``maxima``, ``errors`` or ``scores`` of ``_kernels.climb`` to a batch, on all cores."""
    surface = climb.Surface(model._table, model.sigma_e**2)

    def block(start: int, stop: int) -> Complex:
        e, sigma = galaxies.e[start:stop], galaxies.sigma[start:stop]
        return work(surface, e, sigma, sigma_place(sigma), *more)

    rows, size = galaxies.e.shape
    return np.concatenate(run_blocks(block, rows, max(1, _GALAXIES_PER_BLOCK // size)))


def _set_up(
    samples: Samples, deshear: bool, sigma: ArrayLike | None, model: Model | None
) -> tuple[Galaxies, Model]:
    if not deshear:
        raise InputError("the likelihood models the shear exactly, so it has no form without de-shearing")
    if model is None:
        galaxies = with_noise(samples, sigma)
        return galaxies, _fit_and_check(galaxies)
    if not isinstance(model, Model):
        raise InputError(f"model must come from likelihood.learn; got {type(model).__name__}")
    return with_noise(samples, sigma, model.sigma_pop), model


@one_blas_thread()
def _fit_and_check(galaxies: Galaxies) -> Model:
    ratio, error = galaxies.noise_ratio()
    if abs(ratio - 1) > 2 * _MISJUDGED + 4 * error:
        warnings.warn(
            f"the shapes scatter as if their noise were {np.sqrt(max(ratio, 0)):.2f} times the stated one, "
            "or not additive, so the likelihood may be biased by a per cent or so",
            stacklevel=3,
        )
    return fit(galaxies)
