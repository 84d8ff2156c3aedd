"""Simulated catalogues on the sky: a lens, a masked patch, and the galaxies seen through them.

Coordinates are in degrees and lengths in arcminutes. All sources lie at one distance.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ._support.types import Complex, Real, Seed
from .catalog import Catalog, sky
from .ellipticity import apply_shear
from .errors import InputError
from .massmap.transforms import Waves, split, to_points
from .noise import Noise, add_noise
from .populations import Galaxies, draw

__all__ = ["Halo", "Lens", "Patch", "RandomField", "cosmic_spectrum", "observe", "observe_versions"]


class Lens(Protocol):
    """Anything with a convergence κ and a shear γ, the latter in each position's own West and North."""

    def kappa(self, ra: Real, dec: Real) -> Real:
        """The convergence.

        Parameters
        ----------
        ra, dec : arrays
            Positions in degrees.

        Returns
        -------
        array
            κ at each position.
        """

    def shear(self, ra: Real, dec: Real) -> Complex:
        """The shear, in each position's own West and North.

        Parameters
        ----------
        ra, dec : arrays
            Positions in degrees.

        Returns
        -------
        complex array
            γ at each position.
        """


class Patch(NamedTuple):
    """A square of sky with ``density`` galaxies to the square arcminute.

    Its mask is ``holes`` discs, as if round bright stars, with radii from 2% to 8% of the side.
    """

    center: tuple[float, float]
    side: float
    density: float = 20.0
    holes: int = 0

    def positions(self, *, rng: Seed = None) -> tuple[Real, Real]:
        """Draw a mask, and the galaxies that it leaves.

        Parameters
        ----------
        rng : int or Generator, optional
            A seed, or a generator.

        Returns
        -------
        two arrays
            Their right ascension and declination.
        """
        if not (self.side > 0 and self.density > 0 and self.holes >= 0):
            raise InputError(
                f"a patch needs a positive side and density, and no fewer than 0 holes; got {self}"
            )
        generator = np.random.default_rng(rng)
        x, y = generator.uniform(-0.5, 0.5, (2, round(self.density * self.side**2)))
        for x0, y0, radius in generator.uniform([-0.5, -0.5, 0.02], [0.5, 0.5, 0.08], (self.holes, 3)):
            clear = (x - x0) ** 2 + (y - y0) ** 2 > radius**2
            x, y = x[clear], y[clear]
        return sky.deproject(self.side * x, self.side * y, self.center)


class Halo(NamedTuple):
    """An isothermal sphere with a core: κ = strength / (2 √(θ² + core²)).

    ``strength`` is the Einstein radius that it would have without the core. The defaults are a massive
    cluster that stays short of critical.

    >>> float(Halo(10, -30).kappa(10, -30))
    0.4
    """

    ra: float
    dec: float
    strength: float = 0.8
    core: float = 1.0

    def _profiles(self, radius: ArrayLike) -> tuple[Real, Real]:
        """κ, and the tangential shear: the mean of κ within the radius, less κ."""
        distance = np.hypot(radius, self.core)
        kappa = self.strength / (2 * distance)
        return kappa, self.strength / (distance + self.core) - kappa

    def kappa(self, ra: Real, dec: Real) -> Real:
        return self._profiles(sky.separation(ra, dec, self.ra, self.dec))[0]

    def shear(self, ra: Real, dec: Real) -> Complex:
        tangential = self._profiles(sky.separation(ra, dec, self.ra, self.dec))[1]
        return -tangential * sky.radial_phase(ra, dec, self.ra, self.dec)

    kappa.__doc__, shear.__doc__ = Lens.kappa.__doc__, Lens.shear.__doc__  # type: ignore[misc]

    def tangential(self, radius: ArrayLike) -> Real:
        r"""The reduced tangential shear :math:`\gamma / (1 - \kappa)`.

        Parameters
        ----------
        radius : array
            The distance from the centre, in arcminutes.

        Returns
        -------
        array
            The shear at each radius.
        """
        kappa, shear = self._profiles(radius)
        return shear / (1 - kappa)


def cosmic_spectrum(ell: ArrayLike) -> Real:
    r"""A toy convergence spectrum, of about the size and slope of cosmic shear.

    It is :math:`5 \times 10^{-10} (\ell/1000)^{-1.3}`, levelled off below ℓ = 100 and cut off above ℓ = 10⁴.

    Parameters
    ----------
    ell : array
        The multipoles.

    Returns
    -------
    array
        :math:`C_\ell`, in steradians.
    """
    multipole = np.asarray(ell, dtype=float)
    return 5e-10 * (np.hypot(multipole, 100) / 1000) ** -1.3 * np.exp(-((multipole / 1e4) ** 2))


class RandomField(Lens):
    """A Gaussian E-mode convergence with the power ``spectrum(ell)``, up to the multipole ``highest``.

    It is drawn over three times the patch's side, so it does not repeat across the patch, and mass outside
    shears the galaxies inside.
    """

    def __init__(
        self, spectrum: Callable[[Real], Real], patch: Patch, *, highest: float = 2e4, rng: Seed = None
    ) -> None:
        box = 3 * patch.side * sky.ARCMIN
        self._center = patch.center
        self._waves = waves = Waves(box, int(highest * box / (2 * np.pi)))
        if not 1 <= waves.order <= 2000:
            raise InputError(
                f"that patch and highest multipole need {waves.order} waves a side; 1 to 2000 can be drawn"
            )
        normal = np.random.default_rng(rng).standard_normal((waves.side, 2 * waves.side))
        white, _ = split(normal.view(complex))
        ell = waves.ell
        drawn = (ell > 0) & (ell <= highest)
        self._amplitudes = np.zeros_like(white)
        self._amplitudes[drawn] = white[drawn] * np.sqrt(spectrum(ell[drawn])) / box

    def _at(self, amplitudes: Complex, ra: Real, dec: Real) -> Complex:
        x, y = (offset.ravel() * sky.ARCMIN for offset in sky.project(ra, dec, self._center))
        return to_points(self._waves, x, y, amplitudes).reshape(np.shape(ra))

    def kappa(self, ra: Real, dec: Real) -> Real:
        return self._at(self._amplitudes, ra, dec).real

    def shear(self, ra: Real, dec: Real) -> Complex:
        in_plane = self._at(self._waves.spin * self._amplitudes, ra, dec)
        return in_plane / sky.plane_rotation(ra, dec, self._center)


def observe(
    lens: Lens,
    patch: Patch,
    population: Galaxies = "combined",
    *,
    noise: Noise | None = None,
    rng: Seed = None,
) -> Catalog:
    r"""Draw galaxies on a patch and lens them by :math:`g = \gamma / (1 - \kappa)`, which must stay below 1.

    Parameters
    ----------
    lens : Lens
        Such as a :class:`Halo` or a :class:`RandomField`.
    patch : Patch
        Where the galaxies lie.
    population : str or function
        As for :func:`~shearrepro.draw`.
    noise : Noise, optional
        Gives each galaxy its own σ, and the weight :math:`1 / (\sigma_e^2 + \sigma^2)`.
    rng : int or Generator, optional
        A seed, or a generator.

    Returns
    -------
    Catalog
        The galaxies.

    Examples
    --------
    >>> len(observe(Halo(0, 0), Patch((0, 0), side=10), rng=1))
    2000
    """
    generator = np.random.default_rng(rng)
    ra, dec = patch.positions(rng=generator)
    intrinsic = draw(population, len(ra), rng=generator)
    e = apply_shear(intrinsic, lens.shear(ra, dec) / (1 - lens.kappa(ra, dec)))
    if noise is None:
        return Catalog(e, ra=ra, dec=dec)
    sigma = noise.sigma(len(e), rng=generator)
    weight = 1 / (np.mean(np.abs(intrinsic) ** 2) / 2 + sigma**2)
    return Catalog(add_noise(e, sigma, noise.rule, rng=generator), weight, ra, dec, sigma)


def version_shears(step: float = 0.01) -> dict[str, complex]:
    """The shear that metacalibration gives to each version of a catalogue."""
    return {"noshear": 0, "1p": step, "1m": -step, "2p": 1j * step, "2m": -1j * step}


def observe_versions(
    lens: Lens | complex,
    patch: Patch,
    population: Galaxies = "combined",
    *,
    noise: Noise | None = None,
    dilution: float = 0.8,
    step: float = 0.01,
    rng: Seed = None,
) -> dict[str, Catalog]:
    """A mock metacalibration catalogue: the galaxies of :func:`observe`, and four sheared versions of them.

    Each version is sheared after the lens and before the measurement, and has the same noise.

    Parameters
    ----------
    lens : Lens or complex
        A lens, or one reduced shear for all galaxies.
    patch, population, noise, rng
        As for :func:`observe`.
    dilution : float
        The measurement multiplies each shape by this, before the noise. It is the mean's response.
    step : float
        The shear of the versions.

    Returns
    -------
    dict of Catalog
        ``"noshear"``, ``"1p"``, ``"1m"``, ``"2p"`` and ``"2m"``.

    Examples
    --------
    >>> list(observe_versions(0.02, Patch((0, 0), side=10), rng=1))
    ['noshear', '1p', '1m', '2p', '2m']
    """
    generator = np.random.default_rng(rng)
    ra, dec = patch.positions(rng=generator)
    intrinsic = draw(population, len(ra), rng=generator)
    g = lens if isinstance(lens, int | float | complex) else lens.shear(ra, dec) / (1 - lens.kappa(ra, dec))
    lensed = apply_shear(intrinsic, g)
    shapes = {name: dilution * apply_shear(lensed, shear) for name, shear in version_shears(step).items()}
    sigma = weight = None
    if noise is not None:
        sigma, seed = noise.sigma(len(ra), rng=generator), int(generator.integers(2**63))
        weight = 1 / (dilution**2 * np.mean(np.abs(intrinsic) ** 2) / 2 + sigma**2)
        shapes = {name: add_noise(e, sigma, noise.rule, rng=seed) for name, e in shapes.items()}
    extra = {"unit": np.arange(len(ra))}
    return {name: Catalog(e, weight, ra, dec, sigma, extra=extra) for name, e in shapes.items()}
