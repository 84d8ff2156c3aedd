"""Bias and efficiency of estimates of a known shear, with errors from subsets (Sects. 3.1, 4.3.1)."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._support.formatting import with_error
from ._support.types import Real
from .ellipticity import remove_shear
from .errors import InputError, look_up
from .estimators import estimate

#: An error from this many subsets is itself good to 11%.
SUBSETS = 40


class Measured(NamedTuple):
    """A value and its standard error."""

    value: float
    error: float

    def __str__(self) -> str:
        return with_error(self.value, self.error)


def _split(array: np.ndarray) -> np.ndarray:
    """Equal subsets along a new first axis. The few rows that are left over stay out."""
    if len(array) < 2 * SUBSETS:
        raise InputError(f"errors from subsets need at least {2 * SUBSETS} estimates; got {len(array)}")
    return array[: len(array) // SUBSETS * SUBSETS].reshape(SUBSETS, -1, *array.shape[1:])


def _error(of_subsets: Real | list[float]) -> Any:
    return np.std(of_subsets, axis=0, ddof=1) / np.sqrt(SUBSETS)


def from_subsets(statistic: Callable[..., float], *arrays: ArrayLike) -> Measured:
    """A statistic, with its error from the scatter between 40 subsets of the rows.

    Parameters
    ----------
    statistic : function
        It takes the arrays and gives a number.
    *arrays
        Arrays of one length.

    Returns
    -------
    Measured
        ``statistic(*arrays)`` and its error.

    Examples
    --------
    >>> print(from_subsets(np.mean, np.random.default_rng(1).normal(size=10_000)))
    −0.011(11)
    """
    whole = [np.asarray(array) for array in arrays]
    parts = [statistic(*subset) for subset in zip(*map(_split, whole), strict=True)]
    return Measured(float(statistic(*whole)), float(_error(parts)))


def bias(estimates: ArrayLike, g: complex, *, centre: str = "mean") -> Measured:
    r"""The multiplicative bias in :math:`\hat g = (1 + m)\, g`, along the direction of the shear (Eq. 23).

    Parameters
    ----------
    estimates : complex array
        One estimate a sample.
    g : complex
        The true shear.
    centre : str
        The centre of the estimates: their ``"mean"``, or with ``"chp"`` their hull-peeled centre. Peeling
        converges more slowly than :math:`1/\sqrt{n}`, so subsets cannot give the error of one peel of the
        whole set. The hull-peeled centre is therefore the mean of the subsets' own centres.

    Returns
    -------
    Measured
        :math:`m` and its error.
    """
    if g == 0:
        raise InputError("a multiplicative bias needs a shear other than zero")
    ratios = np.asarray(estimates, dtype=complex) / g
    if not look_up({"mean": False, "chp": True}, centre, "centre"):
        return from_subsets(lambda part: part.mean() - 1, ratios.real)
    centres = estimate(_split(ratios), "chp", deshear=False).real
    return Measured(float(centres.mean() - 1), float(_error(centres)))


def variance_ratio(estimates: ArrayLike, reference: ArrayLike) -> Measured:
    r"""The usual relative efficiency, :math:`\eta = \sigma_0^2 / \sigma^2` (Eq. 6).

    A few wild estimates can rule a variance, so the paper uses :func:`efficiency` instead.

    Parameters
    ----------
    estimates, reference : complex arrays
        Two estimators' results on the same samples.

    Returns
    -------
    Measured
        The variance of the reference over that of the estimates.
    """
    return from_subsets(lambda ours, theirs: float(np.var(theirs) / np.var(ours)), estimates, reference)


def _misses(estimates: ArrayLike, g: ArrayLike) -> Real:
    """``|Δe|``, the de-sheared distance of each estimate from the truth (Eq. 24)."""
    return np.abs(remove_shear(estimates, g))


def scale(estimates: ArrayLike, g: ArrayLike, coverage: float = 68.3) -> float:
    """The de-sheared distance :math:`s_p` from the truth within which a share of the estimates lie.

    Parameters
    ----------
    estimates : complex array
        One estimate a sample.
    g : complex
        The true shear.
    coverage : float
        That share :math:`p`, in percent.

    Returns
    -------
    float
        The distance.
    """
    return float(np.percentile(_misses(estimates, g), coverage))


def efficiencies(
    estimates: ArrayLike, reference: ArrayLike, g: ArrayLike, coverages: Sequence[float]
) -> list[Measured]:
    r"""The efficiency :math:`\eta_p = (s_{p,\mathrm{reference}} / s_p)^2` at several coverages (Eq. 7).

    Parameters
    ----------
    estimates, reference, g
        As for :func:`efficiency`.
    coverages : list of float
        Each :math:`p`, in percent.

    Returns
    -------
    list of Measured
        One efficiency a coverage.
    """
    if not all(0 < coverage < 100 for coverage in coverages):
        raise InputError(f"a coverage is a percentage between 0 and 100; got {list(coverages)}")
    ours, theirs = _misses(estimates, g), _misses(reference, g)
    if ours.shape != theirs.shape:
        raise InputError(f"mismatched lengths: {len(ours)} estimates and {len(theirs)} of the reference")

    def ratio(a: Real, b: Real, axis: int | None) -> Real:
        return (np.percentile(b, coverages, axis=axis) / np.percentile(a, coverages, axis=axis)) ** 2

    parts = ratio(_split(ours).reshape(SUBSETS, -1), _split(theirs).reshape(SUBSETS, -1), 1)
    return list(map(Measured, ratio(ours, theirs, None).tolist(), _error(parts.T).tolist()))


def efficiency(estimates: ArrayLike, reference: ArrayLike, g: ArrayLike, coverage: float = 68.3) -> Measured:
    r"""The efficiency :math:`\eta_p = (s_{p,\mathrm{reference}} / s_p)^2`, where s is :func:`scale` (Eq. 7).

    An estimator with η = 2 does as well as the reference would with twice the galaxies.

    Parameters
    ----------
    estimates, reference : complex arrays
        Two estimators' results on the same samples. The reference is usually the mean.
    g : complex
        The true shear.
    coverage : float
        :math:`p`, in percent.

    Returns
    -------
    Measured
        η and its error.
    """
    return efficiencies(estimates, reference, g, [coverage])[0]


def delta_s(eta: Measured) -> Measured:
    r"""The change in the size of the error bar, :math:`\Delta s = 100\, (\eta^{-1/2} - 1)` (Eq. 26).

    Parameters
    ----------
    eta : Measured
        An efficiency.

    Returns
    -------
    Measured
        The change, in percent.

    Examples
    --------
    >>> delta_s(Measured(4.0, 0.16))
    Measured(value=-50.0, error=1.0)
    """
    return Measured(100 * (eta.value**-0.5 - 1), 50 * eta.error * eta.value**-1.5)
