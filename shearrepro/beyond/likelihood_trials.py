"""Precise trials of estimators under noise: bias from twins, variance with control variates.

A trial is repeated 20 times, each time with a new training catalogue and new test samples. Every error is
the scatter between the repeats, so it includes the scatter from training.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._kernels.climb import scores
from .._support.once import once
from .._support.threads import run_blocks
from .._support.types import Complex, Real, Shape
from ..ellipticity import apply_shear
from ..estimators import estimate
from ..estimators.likelihood import Model, by_rows
from ..estimators.likelihood.galaxies import with_noise
from ..estimators.likelihood.learning import fit
from ..estimators.samples import prepare
from ..metrics import Measured
from ..noise import Noise, add_noise
from ..populations import draw
from ..uncertainty import standard_error
from .bound import cramer_rao

NOISE = Noise("additive", scale=0.5, floor=0.05)
REPEATS = 20
#: The multiplicative bias that Stage IV surveys can tolerate.
STAGE_IV = 2e-3
#: The shear of every training catalogue. The estimator is not told it, and no test uses it.
TRAINING_SHEAR = 0.06 - 0.08j


@dataclass(frozen=True)
class Trial:
    """Samples of ``size`` galaxies under one real ``shear``, with noise that the estimators are told.

    The likelihood learns from a separate catalogue of ``training`` galaxies, or with ``None`` from the batch
    that it is to estimate. The estimators are told a σ that is ``stated`` times the true one.
    """

    population: str = "combined"
    size: int = 100
    shear: float = 0.2
    noise: Noise = NOISE
    training: int | None = 200_000
    stated: float = 1.0


class Outcome(NamedTuple):
    """How one estimator did. Its variance is divided by (1 + m)², so that shrinking earns nothing."""

    bias: Measured
    #: The standard deviation of m between repeats: what one training catalogue and its own test leave.
    bias_scatter: float
    #: Of one component, times the number of galaxies.
    variance: Measured
    #: The variance of the inverse-variance mean over this estimator's.
    efficiency: Measured

    def share_of(self, least: Measured) -> Measured:
        """The efficiency in per cent of the bound, given the ``least`` possible variance."""
        share = 100 * least.value / self.variance.value
        spread = np.hypot(least.error / least.value, self.variance.error / self.variance.value)
        return Measured(share, share * spread)


class _Twins(NamedTuple):
    e: Complex
    twin: Complex
    sigma: Real
    weights: Real


def _observe(trial: Trial, shear: complex, shape: Shape, seed: Sequence[int]) -> _Twins:
    """Galaxies, and twins whose intrinsic shape and noise are both negated."""
    intrinsic = draw(trial.population, shape, rng=[*seed, 0])
    sigma = trial.noise.sigma(shape, rng=[*seed, 1])
    e = add_noise(apply_shear(intrinsic, shear), sigma, trial.noise.rule, rng=[*seed, 2])
    twin = -add_noise(apply_shear(intrinsic, -shear), sigma, trial.noise.rule, rng=[*seed, 2])
    stated = trial.stated * sigma
    return _Twins(e, twin, stated, 1 / (np.mean(np.abs(intrinsic) ** 2) / 2 + stated**2))


@lru_cache(maxsize=4 * REPEATS)
def _trained(trial: Trial, size: int, seed: int, repeat: int) -> Model:
    catalogue = _observe(trial, TRAINING_SHEAR, size, [seed, 2, repeat])
    return fit(with_noise(prepare(catalogue.e), catalogue.sigma))


def _model(trial: Trial, e: Complex, sigma: Real, seed: int, repeat: int) -> Model:
    if trial.training is None:
        return fit(with_noise(prepare(e), sigma))
    source = Trial(trial.population, noise=trial.noise, stated=trial.stated)
    return _trained(source, trial.training, seed, repeat)


def _test_samples(trial: Trial, samples: int, seed: int, repeat: int) -> _Twins:
    key = [seed, 3, repeat, trial.size, round(1e6 * abs(trial.shear))]
    return _observe(trial, trial.shear, (max(2, samples // REPEATS), trial.size), key)


@once
def measure(trial: Trial, methods: Sequence[str], samples: int, *, seed: int) -> dict[str, Outcome]:
    """The bias and efficiency of the mean and of ``methods``, from this many samples and their twins.

    The mean of the estimates from a sample and from its twin has no scatter at zero shear, so it gives m
    equally well at any shear. All estimators but the likelihood get the weights 1/(σ_e² + σ²).
    """
    names = list(dict.fromkeys(["mean", *methods]))

    def repeat(i: int, _: int) -> tuple[Complex, Complex]:
        mock = _test_samples(trial, samples, seed, i)
        pulls = mock.weights * (mock.e - trial.shear)
        sums = [np.column_stack([pulls.sum(axis=1), np.sum(np.abs(pulls) ** 2, axis=1)])]
        estimates = []
        for name in names:
            if name == "likelihood":
                models = [(e, _model(trial, e, mock.sigma, seed, i)) for e in (mock.e, mock.twin)]
                estimates.append([estimate(e, name, sigma=mock.sigma, model=model) for e, model in models])
                galaxies = with_noise(prepare(mock.e), mock.sigma)
                sums.append(by_rows(scores, galaxies, models[0][1], complex(trial.shear)))
            else:
                estimates.append([estimate(e, name, mock.weights) for e in (mock.e, mock.twin)])
        return np.array(estimates), np.array(sums)

    estimates, sums = (np.stack(part, axis=1) for part in zip(*run_blocks(repeat, REPEATS, 1), strict=True))
    controls = np.stack([_control(part[..., 0], part[..., 1].real, trial.size) for part in sums], axis=-1)
    biases = estimates.real.mean(axis=(2, 3)) / trial.shear - 1
    variances = [
        trial.size * _variances(pairs[:, 0], controls) / (1 + m.mean()) ** 2
        for pairs, m in zip(estimates, biases, strict=True)
    ]
    return {
        name: Outcome(_average(m), float(m.std(ddof=1)), _average(variance), _ratio(variances[0], variance))
        for name, m, variance in zip(names, biases, variances, strict=True)
    }


def _control(total: Complex, power: Real, size: int) -> Real:
    """``|Σψ|² − Σ|ψ|²`` about the mean of ψ. Galaxies are independent, so its expectation is zero."""
    return np.abs(total - total.mean()) ** 2 - power + abs(total.mean()) ** 2 / size


def _variances(estimates: Complex, controls: Real) -> Real:
    """Each repeat's variance of one component, less the part of its luck that the controls reveal."""
    squares = np.abs(estimates - estimates.mean()) ** 2 / 2
    flat = controls.reshape(squares.size, -1)
    slopes = np.linalg.lstsq(flat - flat.mean(axis=0), squares.ravel(), rcond=1e-8)[0]
    return np.mean(squares - controls @ slopes, axis=1)


def _average(repeats: Real) -> Measured:
    return Measured(float(repeats.mean()), float(repeats.std(ddof=1) / np.sqrt(len(repeats))))


def _ratio(above: Real, below: Real) -> Measured:
    ratio = above.mean() / below.mean()
    return Measured(float(ratio), _average((above - ratio * below) / below.mean()).error)


def coverage(trial: Trial, samples: int, *, seed: int) -> Measured:
    """The percentage of the likelihood's error bars, on g1 and on g2, that hold the true shear."""

    def repeat(i: int, _: int) -> float:
        mock = _test_samples(trial, samples, seed, i)
        model = _model(trial, mock.e, mock.sigma, seed, i)
        miss = estimate(mock.e, "likelihood", sigma=mock.sigma, model=model) - trial.shear
        bar = standard_error(mock.e, "likelihood", sigma=mock.sigma, model=model)
        return 100 * np.mean(np.abs(miss.view(float)) < bar.view(float))

    return _average(np.array(run_blocks(repeat, REPEATS, 1)))


def pulls(model: Model, e: ArrayLike, sigma: float, shear: complex = 0) -> Complex:
    """The pull of each single galaxy at ``shear``: the slope of its log-likelihood."""
    galaxies = with_noise(prepare(np.reshape(e, (-1, 1))), sigma)
    return by_rows(scores, galaxies, model, complex(shear))[:, 0]


class Headline(NamedTuple):
    """The mean, LAD and the likelihood on samples of 100, and the largest efficiency that is possible."""

    outcomes: dict[str, Outcome]
    bound: Measured


def headline(*, seed: int) -> Headline:
    """The trial of the combined population at g = 0.2, as the likelihood chapter runs it."""
    trial = Trial("combined", size=100)
    bound = cramer_rao([trial.population], trial.noise, trial.shear, seed=seed)[trial.population]
    return Headline(measure(trial, ["lad", "likelihood"], 10_000, seed=seed), bound.efficiency)
