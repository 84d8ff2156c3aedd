"""Fit all Fourier modes of the convergence at once to galaxy shapes on a flat sky."""

import copy
from typing import NamedTuple

import numpy as np

from .._support.threads import one_blas_thread
from .._support.types import Complex, Real
from .losses import LOSSES
from .pair_power import LEAST_NOISE, extent, significance
from .prior import Prior, learn_prior, prior_bands
from .shape_noise import ShapeNoise
from .solvers import conjugate_gradients, fixed_point
from .transforms import Convolution, Waves, split, to_points, to_waves, window

#: The side of the periodic box, in units of the field's longer side.
PADDING = 1.5
#: The correction for reduced shear stops growing at this convergence, short of the critical curve.
KAPPA_LIMIT = 0.7

#: No wave's power counts as more than this many times its noise, which bounds the condition number.
_BEST_SIGNAL = 2e4

_PRIOR_ROUNDS = 3


class FlatCatalog(NamedTuple):
    """Positions in radians, shapes in the same axes, weights, and the shapes' response 1 + m to g."""

    x: Real
    y: Real
    e: Complex
    weights: Real
    calibration: float = 1.0


class NormalEquations:
    """The weighted least-squares problem for the amplitudes of κ_E + i κ_B, with a Gaussian prior on each."""

    def __init__(self, waves: Waves, x: Real, y: Real, weights: Real) -> None:
        self.waves, self.x, self.y, self.weights = waves, x, y, weights
        self.spin = waves.spin
        self._window = Convolution(window(waves, x, y, weights))

    def in_single_precision(self) -> "NormalEquations":
        """A copy that solves twice as fast, if it is given arrays of single precision."""
        twin = copy.copy(self)
        twin.spin, twin._window = self.spin.astype(np.complex64), self._window.in_single_precision()
        return twin

    def project(self, shear: Complex) -> Complex:
        """The right-hand side, for a measurement of γ at each galaxy."""
        return np.conj(self.spin) * to_waves(self.waves, self.x, self.y, self.weights * shear)

    def multiply(self, amplitudes: Complex) -> Complex:
        return np.conj(self.spin) * self._window(self.spin * amplitudes)

    def solve(self, right: Complex, freedom: Real, start: Complex, tolerance: float) -> Complex:
        """Improve on ``start`` until its misfit shrinks by ``tolerance``.

        The unknowns are the amplitudes in units of their prior widths: see :func:`scale`.
        """

        def normal(unknowns: Complex) -> Complex:
            return unknowns + scale(self.multiply(scale(unknowns, freedom)), freedom)

        inverse_diagonal = 1 / (1 + freedom**2 * float(self.weights.sum()))
        misfit = scale(right, freedom) - normal(start)
        return start + conjugate_gradients(normal, misfit, lambda v: scale(v, inverse_diagonal), tolerance)


class Fit(NamedTuple):
    """The amplitudes of κ_E and κ_B, and what went into them."""

    e_mode: Complex
    b_mode: Complex
    #: Each galaxy's own noisy, unregularised measurement of γ.
    shear: Complex
    prior: Prior
    #: The variance of one component of ``shear`` at unit weight.
    noise: float
    equations: NormalEquations
    #: The filter's widths for E and B: see :func:`scale`.
    freedom: Real
    #: Each galaxy's noise: see :class:`ShapeNoise`.
    residuals: Complex
    significance: float

    @property
    def waves(self) -> Waves:
        return self.equations.waves


def scale(amplitudes: Complex, freedom: Real) -> Complex:
    """Multiply the E and the B part by their ``freedom``: the prior's width over that of the noise."""
    e_mode, b_mode = split(amplitudes)
    return freedom[0] * e_mode + 1j * freedom[1] * b_mode


def prior_widths(variances: Real, noise: float, weights: Real) -> tuple[float, Real]:
    """The ``noise`` variance, raised if need be, and the prior's widths in units of its square root."""
    most = _BEST_SIGNAL / weights.sum()
    # The two largest variances include those of the uniform shear, which is only capped.
    noise = max(noise, np.partition(variances.ravel(), -3)[-3] / most)
    return noise, np.sqrt(np.minimum(variances / noise, most))


@one_blas_thread()
def fit_modes(galaxies: FlatCatalog, modes: int, method: str, *, reduced: bool = True) -> Fit:
    """Fit ``modes`` × ``modes`` waves, with κ averaging zero over the rectangle round the galaxies."""
    x, y, e, weights, calibration = galaxies
    waves = Waves(PADDING * extent(x, y), modes // 2)
    equations = NormalEquations(waves, x, y, weights)
    bands = prior_bands(waves, x, y, weights)
    mean_of_wave = np.outer(_mean_along(waves, y), _mean_along(waves, x))

    def predict(amplitudes: Complex) -> tuple[Complex, Real]:
        """The centre of each galaxy's distribution of shapes, and its 1 − κ."""
        gamma = to_points(waves, x, y, equations.spin * amplitudes)
        if not reduced:
            return calibration * gamma, np.ones_like(x)
        kappa = to_points(waves, x, y, amplitudes).real - np.sum(mean_of_wave * amplitudes).real
        focus = 1 - np.minimum(kappa, KAPPA_LIMIT)
        return calibration * gamma / focus, focus

    # The noise and the prior are learnt from the residuals, which the map changes, so they take a few rounds.
    amplitudes, freedom = np.zeros((waves.side, waves.side), complex), np.zeros(1)
    unlensed = LOSSES[method](e, 0 * e, weights)(0 * e) / calibration
    noise_in = ShapeNoise(bands, unlensed, steady=method == "lad")
    g, focus = np.full_like(e, np.average(e, weights=weights)), np.ones_like(x)
    for _ in range(_PRIOR_ROUNDS):
        linearise = LOSSES[method](e, g, weights)
        shapes = linearise(g)
        shear = shapes * (focus / calibration)
        prior = learn_prior(bands, shear)
        scatter = np.maximum(np.abs(noise_in((shapes - g) / calibration, freedom)) ** 2 / 2, LEAST_NOISE**2)
        # This is the noise of a weighted sum, even if the weights are not inverse variances.
        noise = np.sum(weights**2 * scatter) / weights.sum()
        noise, freedom = prior_widths(prior.variances(waves), noise, weights)
        unknowns = equations.solve(equations.project(shear), freedom, scale(amplitudes, 1 / freedom), 1e-3)
        amplitudes = scale(unknowns, freedom)
        g, focus = predict(amplitudes)

    def update(unknowns: Complex) -> Complex:
        g, focus = predict(scale(unknowns, freedom))
        right = equations.project(linearise(g) * (focus / calibration))
        return equations.solve(right, freedom, unknowns, 1e-2)

    linearise = LOSSES[method](e, g, weights)
    unknowns = fixed_point(update, unknowns)
    amplitudes = scale(unknowns, freedom)
    g, focus = predict(amplitudes)
    shapes = LOSSES[method](e, g, weights)(g)
    shear = shapes * (focus / calibration)

    # A prior that has learnt "no B-mode" would blank the B map. So the B-mode is fitted again, to what the
    # E-mode leaves, with the greater freedom of the two.
    e_mode, _ = split(amplitudes)
    both = freedom.max(axis=0)
    b_only = np.array([np.zeros_like(both), both])
    left_over = equations.project(shear) - equations.multiply(e_mode)
    _, b_mode = split(scale(equations.solve(left_over, b_only, np.zeros_like(e_mode), 1e-6), b_only))
    for mode in e_mode, b_mode:
        mode[waves.order, waves.order] -= np.sum(mean_of_wave * mode)
    residuals = noise_in((shapes - g) / calibration, freedom)
    return Fit(e_mode, b_mode, shear, prior, noise, equations, freedom, residuals, significance(bands, shear))


def _mean_along(waves: Waves, x: Real) -> Complex:
    """The mean of exp(i k x) over the range of ``x``, for each wavenumber."""
    return np.exp(0.5j * waves.axis * (x.min() + x.max())) * np.sinc(waves.axis * np.ptp(x) / (2 * np.pi))
