"""Tell from the E- and B-modes whether the shapes follow another sign convention."""

from typing import Any

import numpy as np

from .._support.spelling import spell
from .._support.types import Complex, Real
from ..catalog import ReadOptions
from ..catalog.model import flipping
from .fit import Fit, FlatCatalog, NormalEquations, prior_widths, scale
from .pair_power import extent
from .transforms import Waves, to_points

#: Another convention is suggested if it lowers χ² by this much: odds of 400 to 1 for a Gaussian field.
_BETTER = 12.0
#: A map's sign is called only if its extreme is this many times the opposite one, and its own scatter.
_CONTRAST, _PEAK = 2.0, 3.5


def _trials(galaxies: FlatCatalog, fit: Fit) -> tuple[Waves, dict[str, tuple[float, Complex]]]:
    """For each convention, by how much a pure E-mode and a uniform shear lower χ², and their amplitudes."""
    x, y, _, weights, _ = galaxies
    # In the map's own box, mass outside the field would count against the right convention.
    waves = Waves(2.5 * extent(x, y), max(fit.waves.order, 24))
    equations = NormalEquations(waves, x, y, weights)
    noise, widths = prior_widths(fit.prior.variances(waves).sum(axis=0), fit.noise, weights)
    freedom = np.array([widths, widths * (waves.ell == 0)])

    def trial(right: Complex) -> tuple[float, Complex]:
        amplitudes = scale(equations.solve(right, freedom, np.zeros_like(right), 1e-3), freedom)
        return float(np.sum(np.conj(right) * amplitudes).real / noise), amplitudes

    as_read, mirrored = equations.project(fit.shear), equations.project(np.conj(fit.shear))
    rights = {"as read": as_read, "mirrored": mirrored, "swapped": 1j * mirrored, "turned": 1j * as_read}
    return waves, {name: trial(right) for name, right in rights.items()}


def _sign(kappa: Real) -> int:
    """+1 if these values are dominated by a peak, −1 by a hole, 0 if by neither."""
    high, low = kappa.max() - np.median(kappa), np.median(kappa) - kappa.min()
    if max(high, low) <= max(_CONTRAST * min(high, low), _PEAK * kappa.std()):
        return 0
    return 1 if high > low else -1


def sign_hint(
    galaxies: FlatCatalog, fit: Fit, detected: bool, options: ReadOptions
) -> tuple[str | None, dict[str, Any]]:
    """A sentence on what to try if another convention makes the shapes a better E-mode, and any flips in it.

    Negating both components leaves the likelihood alone and turns peaks into holes, which is remarked on
    if lensing was ``detected``. The shapes were read with these ``options``.
    """
    flips = flipping(options, "e1", "e2")
    first, second = (
        f"{'adding' if on else 'dropping'} {spell(**{name: True})}" for name, on in flips.items()
    )
    both = f"{spell('e1')} and {spell('e2')}"
    waves, fits = _trials(galaxies, fit)
    best = max(fits, key=lambda name: fits[name][0] - _BETTER * (name != "as read"))
    sign = _sign(to_points(waves, galaxies.x, galaxies.y, fits[best][1]).real)
    if best == "mirrored":
        flags = {1: second, -1: first, 0: f"{second} or {first} (their maps have opposite signs)"}
        clear = flipping(options, "e2" if sign > 0 else "e1") if sign else {}
        return f"the B-mode drops if one component changes sign: try {flags[sign]}", clear
    if best == "swapped":
        return f"the B-mode drops if e1 and e2 change places: try exchanging the columns of {both}", {}
    if best == "turned":
        return f"the B-mode beats the E-mode: try exchanging {both}, and flipping one of them", {}
    if detected and sign < 0:
        return f"the map's main feature is a hole: if it lies on a cluster, try {first} and {second}", flips
    return None, {}
