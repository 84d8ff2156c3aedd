"""Simulated fields with a varying shear, and the bias of fits to them (Sect. 5.2)."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from .._support.guarded import guarded, is_ours
from .._support.types import Complex, Real, Seed
from ..ellipticity import apply_shear
from ..errors import InputError
from ..metrics import Measured, from_subsets
from ..noise import Noise, add_noise
from ..populations import Galaxies, draw
from ..simulation import run_chunks
from .modes import WAVES_PER_MODE, mode_waves, shear_field, shear_map

#: A function of ``(e, waves)`` that returns amplitudes. A weighted simulation also passes ``weights=``.
Fit = Callable[..., Complex]


class Fields(NamedTuple):
    """Observed shapes, the waves at their positions and the true amplitudes, with one field a row."""

    e: Complex
    waves: Real
    amplitudes: Complex


class FieldExperiment(NamedTuple):
    """Square fields of ``size`` galaxies at random positions, each field with a shear of its own.

    Both components of every amplitude are uniform on ±``amplitude``. With a ``peak``, each field is then
    scaled so that its largest ``|g|`` has that value. A ``correlation`` ties a to −d and b to c, which
    moves a mode's power from one of its two diagonal directions to the other; at 1 it is one plane wave.

    >>> [part.shape for part in FieldExperiment().observe(3, rng=1)]
    [(3, 1000), (3, 4, 1000), (3, 4)]
    """

    population: Galaxies = "combined"
    size: int = 1000
    modes: Sequence[tuple[int, int]] = ((1, 1),)
    amplitude: float = 0.18
    peak: float | None = None
    correlation: float = 0.0
    noise: Noise | None = None

    def observe(self, fields: int, *, rng: Seed = None) -> Fields:
        """Draw the galaxies of some fields, shear them, and add the noise.

        Parameters
        ----------
        fields : int
            The number of fields.
        rng : int or Generator, optional
            A seed, or a generator.

        Returns
        -------
        Fields
            The galaxies and their true amplitudes, one field a row.
        """
        return self._observe(fields, np.random.default_rng(rng))[0]

    def _observe(self, fields: int, generator: np.random.Generator) -> tuple[Fields, Real | None]:
        """The fields, and the lensfit weights that set their noise."""
        shape, w = (fields, self.size), None
        x, y = generator.uniform(-1, 1, (2, *shape))
        waves, amplitudes = mode_waves(x, y, self.modes), self._amplitudes(fields, generator)
        e = apply_shear(draw(self.population, shape, rng=generator), shear_field(amplitudes, waves))
        if self.noise is not None:
            sigma, w = self.noise.draw(shape, rng=generator)
            e = add_noise(e, sigma, self.noise.rule, rng=generator)
        return Fields(e, waves, amplitudes), w

    def _amplitudes(self, fields: int, rng: np.random.Generator) -> Complex:
        rho = self.correlation
        if not -1 <= rho <= 1:
            raise InputError(f"a correlation lies in [−1, 1]; got {rho}")
        shape = 2, WAVES_PER_MODE, fields, len(self.modes)
        real, imag = rng.uniform(-self.amplitude, self.amplitude, shape)
        a, b, c, d = real + 1j * imag
        free = np.sqrt(1 - rho**2)
        amplitudes = np.stack([a, b, free * c + rho * b, free * d - rho * a], axis=-1).reshape(fields, -1)
        if self.peak is not None:
            amplitudes *= self.peak / np.abs(shear_map(amplitudes, self.modes)).max(axis=(1, 2))[:, None]
        return amplitudes


def simulate_fits(
    experiment: FieldExperiment,
    fits: Mapping[Any, Fit],
    fields: int,
    *,
    seed: int | Sequence[int],
    executor: Executor | None = None,
    weighted: Literal[False, "lensfit"] = False,
) -> dict[Any, Complex]:
    """Apply several fits to the same random fields.

    Parameters
    ----------
    experiment : FieldExperiment
        What to simulate.
    fits : dict
        Names, and functions that are called like :func:`fit`. Your own are given copies.
    fields : int
        The number of fields.
    seed : int
        The result depends on this alone, and not on the number of threads.
    executor : Executor, optional
        Where to do the work. The result is the same.
    weighted : False or "lensfit"
        With ``"lensfit"`` and noise, each fit gets as ``weights`` the lensfit weights that set the noise.
        The galaxies are the same either way.

    Returns
    -------
    dict of complex arrays of shape (fields, waves)
        Each fit's amplitudes by its name, and the true ones as ``"input"``.

    Examples
    --------
    >>> from shearrepro.fourier import fit
    >>> found = simulate_fits(FieldExperiment(), {"lad": fit}, 5, seed=1)
    >>> bool(abs(found["lad"] - found["input"]).max() < 0.05)
    True
    """
    if "input" in fits:
        raise InputError("the name 'input' is taken by the true amplitudes")
    if weighted not in (False, "lensfit"):
        raise InputError(f"for fields, weighted is False or 'lensfit'; got {weighted!r}")
    work = partial(_fit_chunk, experiment, dict(fits), bool(weighted))
    return run_chunks(work, fields, experiment.size * len(experiment.modes), seed=seed, executor=executor)


def _fit_chunk(
    experiment: FieldExperiment, fits: dict[str, Fit], weighted: bool, count: int, rng: np.random.Generator
) -> dict[str, Complex]:
    (e, waves, amplitudes), w = experiment._observe(count, rng)
    options = {"weights": w} if weighted and w is not None else {}

    def run(name: str, fit: Fit) -> Complex:
        if is_ours(fit):
            return fit(e, waves, **options)
        who, copies = f"the fit {name}", {key: value.copy() for key, value in options.items()}
        expected = "f(e, waves), which returns a row of finite amplitudes for each field"
        return guarded(partial(fit, e.copy(), waves.copy(), **copies), (count, -1), who, expected)

    return {"input": amplitudes} | {name: run(name, fit) for name, fit in fits.items()}


def amplitude_bias(estimates: Complex, truth: Complex) -> Measured:
    r"""The bias of the best-fitting line :math:`\hat a = (1 + m)\, a` (Eq. 25).

    Parameters
    ----------
    estimates, truth : complex arrays of shape (fields, waves)
        The fitted and the true amplitudes.

    Returns
    -------
    Measured
        :math:`m`, with its error from subsets of the fields.

    Examples
    --------
    >>> truth = FieldExperiment(size=1).observe(200, rng=1).amplitudes
    >>> round(amplitude_bias(1.02 * truth, truth).value, 6)
    0.02
    """
    return from_subsets(lambda fit, a: np.vdot(a, fit).real / np.vdot(a, a).real - 1, estimates, truth)
