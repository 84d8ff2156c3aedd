"""Galaxies to resample: what a catalogue's rows and its summary have in common, and the rows."""

from abc import ABC, abstractmethod
from copy import copy
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._kernels.draws import invert
from .._support.types import Complex, Real, Seed, Shape
from ..errors import InputError
from ..populations import orient


class Shapes(ABC):
    """Galaxies to resample. They fall in cells, each with a chance of being drawn."""

    #: The relative chance of each cell; None when all are alike.
    chance: Real | None

    @property
    @abstractmethod
    def squares(self) -> Real:
        """The mean ``|e|²`` of each cell."""

    @abstractmethod
    def draw(self, shape: Shape, *, rng: Seed = None) -> tuple[Complex, Real]:
        """Resample the galaxies, at random position angles.

        Parameters
        ----------
        shape : int or tuple
            The shape of the results.
        rng : int or Generator, optional
            A seed, or a generator.

        Returns
        -------
        two arrays
            The ellipticities and their weights.
        """

    @abstractmethod
    def draw_weights(self, shape: Shape, *, rng: Seed = None) -> Real:
        """Weights alone."""

    @property
    def sigma_e(self) -> float:
        """The unweighted scatter of one component."""
        return float(np.sqrt(np.average(self.squares, weights=self.chance) / 2))

    def tilted(self, sigma_e: float) -> Self:
        """The same galaxies, drawn with a chance proportional to exp(−t |e|²) that gives this ``sigma_e``."""
        from scipy.optimize import brentq

        squares, base = self.squares, 1.0 if self.chance is None else self.chance

        def chance(t: float) -> Real:
            return base * np.exp(-t * squares - np.max(-t * squares))

        def excess(t: float) -> float:
            return float(np.average(squares, weights=chance(t)) / 2 - sigma_e**2)

        if not excess(-30) > 0 > excess(30):
            raise InputError(f"shapes with σ_e = {self.sigma_e:.3f} cannot be reweighted to σ_e = {sigma_e}")
        other = copy(self)
        other.chance = chance(brentq(excess, -30, 30, xtol=1e-12))
        return other

    def __getstate__(self) -> dict[str, object]:
        """A copy or a pickle leaves the sampler behind, and so does not depend on what has been drawn."""
        return {name: value for name, value in vars(self).items() if name != "_sampler"}

    @cached_property
    def _sampler(self) -> tuple[Real, NDArray[np.int64]]:
        """The cumulative chance, and a guide to where each equal step of it begins."""
        assert self.chance is not None
        cumulative = np.cumsum(self.chance)
        cumulative /= cumulative[-1]
        steps = 4 * len(cumulative)
        return cumulative, np.searchsorted(cumulative, np.arange(steps) / steps, "right")

    def _cells(self, count: int, shape: Shape, rng: np.random.Generator) -> NDArray[np.int64]:
        if self.chance is None:
            return rng.integers(count, size=shape)
        return invert(*self._sampler, rng.random(int(np.prod(shape)))).reshape(shape)


class Rows(Shapes):
    """A catalogue's galaxies, drawn with replacement.

    Each draw gets a new position angle. That removes the catalogue's own mean shape, which would otherwise
    count as an error of every estimate.
    """

    def __init__(self, e: ArrayLike, weights: ArrayLike) -> None:
        self.moduli, self.weights = np.abs(np.asarray(e)).astype(float), np.asarray(weights, dtype=float)
        self.chance = None

    @property
    def squares(self) -> Real:
        return self.moduli**2

    @property
    def largest_weight(self) -> float:
        return float(self.weights.max())

    def at_least(self, weight: float) -> "Rows":
        """The galaxies of at least this weight."""
        kept = self.weights >= weight
        return Rows(self.moduli[kept], self.weights[kept])

    def draw(self, shape: Shape, *, rng: Seed = None) -> tuple[Complex, Real]:
        generator = np.random.default_rng(rng)
        rows = self._cells(len(self.weights), shape, generator)
        return orient(self.moduli[rows], generator), self.weights[rows]

    def draw_weights(self, shape: Shape, *, rng: Seed = None) -> Real:
        return self.weights[self._cells(len(self.weights), shape, np.random.default_rng(rng))]
