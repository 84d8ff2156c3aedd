"""Pair each galaxy with its noise, from a σ column or from lensfit weights."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._kernels.climb import OUTLIER
from ..._kernels.passes import LARGEST
from ..._support.types import Complex, Real
from ...errors import InputError
from ...noise import sigma_from_weight
from ..samples import Samples

#: The largest lensfit weight is 1/σ_pop²: 15.6 in KiDS-450 and 17.1 in CFHTLenS.
LARGEST_WEIGHT_RANGE = (5.0, 40.0)
#: A typical variance of one component of the intrinsic shapes, for weights that need only be roughly right.
TYPICAL_VARIANCE = 0.05


class Galaxies(NamedTuple):
    """A batch with one sample a row. An absent galaxy has infinite σ."""

    e: Complex
    sigma: Real
    #: What turned lensfit weights into σ, or None when σ was given.
    sigma_pop: float | None

    def rough_weights(self) -> Real:
        """Inverse-variance weights that leave out the outliers."""
        return (np.abs(self.e) < 1 + OUTLIER * self.sigma) / (TYPICAL_VARIANCE + self.sigma**2)

    def noise_ratio(self) -> tuple[float, float]:
        """The variance of the noise that the shapes show over the stated one, and the error of that.

        Additive noise adds σ² to the variance of the shapes, so this is the slope of one against the other.
        Where σ hardly varies, the shapes can only show that it is too large.
        """
        w = self.rough_weights()
        kept = w > 0
        if kept.sum() < 100:
            return 1.0, np.inf
        e, stated, w = self.e[kept], self.sigma[kept] ** 2, w[kept]
        shown = np.abs(e - np.average(e, weights=w)) ** 2 / 2
        w = (w / w.max()) ** 2
        typical, scatter = np.average(stated, weights=w), np.average(shown, weights=w)
        lever = w * (stated - typical)
        if scatter < typical or lever @ stated <= 1e-4 * typical**2 * w.sum():
            ratio = scatter / typical if scatter < typical else 1.0
            return float(ratio), float(ratio * np.sqrt(w @ w) / w.sum())
        slope = lever @ shown / (lever @ stated)
        misses = shown - scatter - slope * (stated - typical)
        return float(slope), float(np.linalg.norm(lever * misses) / (lever @ stated))


def with_noise(samples: Samples, sigma: ArrayLike | None, sigma_pop: float | None = None) -> Galaxies:
    """Each galaxy's σ: ``sigma`` if given, else what its weight means under ``sigma_pop``."""
    present = np.ones(samples.e.shape, dtype=bool) if samples.weights is None else samples.weights > 0
    if sigma is not None:
        noise, sigma_pop = _checked(sigma, samples.shape, present), None
    else:
        weights, sigma_pop = _lensfit(samples.weights, sigma_pop)
        noise = np.full(present.shape, np.inf)
        noise[present] = sigma_from_weight(np.minimum(weights[present], sigma_pop**-2), sigma_pop=sigma_pop)
    empty = np.isinf(noise).all(axis=1)
    if empty.any():
        where = f" in sample {np.argmax(empty)}" if len(noise) > 1 else ""
        raise InputError(f"no galaxy{where} has a finite, unmasked sigma")
    return Galaxies(samples.e, noise, sigma_pop)


def _checked(sigma: ArrayLike, shape: tuple[int, ...], present: np.ndarray) -> Real:
    try:
        given = np.asarray(sigma)
        if given.dtype.kind not in "iufO":
            raise TypeError(f"its type is {given.dtype}")
        noise = np.where(np.ma.getmask(sigma), np.inf, given.astype(float))
    except (TypeError, ValueError) as error:
        raise InputError(f"sigma is not an array of real numbers: {error}") from None
    try:
        noise = np.where(present, np.broadcast_to(noise, shape).reshape(present.shape), np.inf)
    except ValueError:
        raise InputError(
            f"mismatched lengths: e has shape {shape} and sigma has shape {noise.shape}"
        ) from None
    if np.isnan(noise).any():
        raise InputError(f"sigma must not be NaN, but {np.isnan(noise).sum()} values are; mask or drop them")
    if noise.min(initial=0) < 0:
        raise InputError(f"sigma must not be negative; got {noise.min():.4g}")
    noise[noise > LARGEST] = np.inf
    return noise


def _lensfit(weights: Real | None, sigma_pop: float | None) -> tuple[Real, float]:
    """The weights and σ_pop, which is by default the value that gives the largest weight no noise."""
    # Weights of 0 and 1 are a mask. Only on a model's scale can nothing but ones be lensfit weights.
    if weights is None or (((weights == 0) | (weights == 1)).all() and not (sigma_pop and weights.all())):
        raise InputError(
            "the likelihood needs each galaxy's noise: give sigma (per component), or lensfit weights"
        )
    largest, (low, high) = float(weights.max()), LARGEST_WEIGHT_RANGE
    if largest > high or (sigma_pop is None and largest < low):
        raise InputError(
            f"these are not lensfit weights, whose largest lies between {low:g} and {high:g} "
            f"(here it is {largest:.4g}); give the likelihood sigma, the noise per component"
        )
    return weights, sigma_pop or largest**-0.5
