"""From a catalogue to its map."""

import warnings
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from .._support.guarded import name_of
from ..catalog import Catalog
from ..catalog.measuring.calibration import STEP, Calibration, Given, Versions
from ..catalog.measuring.estimator import set_up
from ..errors import InputError, look_up
from .fit import KAPPA_LIMIT, fit_modes
from .grid import flatten, grid_over
from .losses import LOSSES
from .mode_signs import sign_hint
from .result import MassMap
from .shape_noise import CERTAIN

MIN_MODES, MAX_MODES = 2, 256


def check_settings(method: str, modes: int | None, mean_kappa: float) -> None:
    """Refuse settings that no catalogue could be mapped with."""
    if callable(method):
        raise InputError(
            f"a map cannot use the function {name_of(method)}: it fits all galaxies at once, which takes "
            f"a loss and not one shear for each sample; choose from {', '.join(LOSSES)}"
        )
    look_up(LOSSES, method, "method for a map")
    if modes is not None and not (isinstance(modes, Integral) and MIN_MODES <= modes <= MAX_MODES):
        raise InputError(f"modes must be a whole number from {MIN_MODES} to {MAX_MODES}; got {modes}")
    if not -1 < mean_kappa < 1:
        raise InputError(f"the mean convergence must lie between -1 and 1; got {mean_kappa}")


def mass_map(
    catalog: Catalog | Versions,
    method: str = "mean",
    *,
    modes: int | None = None,
    mean_kappa: float = 0.0,
    reduced: bool = True,
    step: float = STEP,
    response: Given | None = None,
) -> MassMap:
    r"""Map the convergence κ by fitting all its Fourier modes at once to the galaxies' shapes.

    A Gaussian prior on the amplitudes, whose spectrum is learnt from the catalogue, is added to the loss.

    Parameters
    ----------
    catalog : Catalog or dict of Catalog
        Shapes with positions. Its ``response`` 1 + m is divided out. A field that reaches more than 10° from
        its centre is an error. Given the sheared versions of a catalogue, the shapes are also divided by the
        method's own response to them.
    method : str
        ``"mean"`` for the loss :math:`\sum w |e - g|^2`, or ``"lad"`` for the de-sheared :math:`\sum w |r|`.
        Its corner is rounded over a tenth of the median residual, or 0.01 if that is more.
    modes : int, optional
        ``modes`` × ``modes`` waves repeat over a square 1.5 times the field. The default grows with the
        number of galaxies from 32 to 128. The padding lets opposite edges differ, and mass outside shear the
        galaxies inside. Each axis has up to ``modes / 2`` cycles in both directions, and the constant wave.
        The image covers the field alone, with ``2 * modes`` pixels along its longer side, and at least 128.
    mean_kappa : float
        The mean of κ, which shapes cannot tell.
    reduced : bool
        The shapes measure :math:`g = \gamma / (1 - \kappa)`, with the κ of the previous round; or else γ.
    step : float
        The shear of version ``"1p"``.
    response : number, name or array, or a list of two, optional
        The mean's response, or :math:`R_{11}` and :math:`R_{22}`. The shapes are divided by its weighted mean
        over the field.

    Returns
    -------
    MassMap
        The E- and B-mode maps, the signal-to-noise and its peaks, and the band powers.

    Examples
    --------
    >>> from shearrepro import mocks
    >>> halo = mocks.Halo(150.05, 2.03)
    >>> result = mass_map(mocks.observe(halo, mocks.Patch((150.0, 2.0), side=20), rng=1))
    >>> round(result.peak.ra, 2), round(result.peak.dec, 2)
    (150.05, 2.03)
    """
    check_settings(method, modes, mean_kappa)
    catalog, factor, record = _with_response(Calibration(catalog, step=step, response=response), method)
    center, galaxies = flatten(catalog)
    galaxies = galaxies._replace(calibration=galaxies.calibration * factor)
    if modes is None:
        # About four galaxies to a mode: finer modes are all noise, and the prior would silence them.
        modes = int(np.clip(16 * round(np.sqrt(len(galaxies.e)) / 32), 32, 128))
    fit = fit_modes(galaxies, int(modes), method, reduced=reduced)

    grid = grid_over(center, galaxies.x, galaxies.y, pixels=max(128, 2 * modes))
    image = fit.waves.image(fit.e_mode + 1j * fit.b_mode, grid.x, grid.y)
    image -= image.mean()
    hint, hint_options = sign_hint(galaxies, fit, fit.significance > CERTAIN, catalog.options)
    if hint:
        warnings.warn(hint, stacklevel=2)
    if reduced and image.real.max() > KAPPA_LIMIT:
        doubt = f"the convergence passes {KAPPA_LIMIT}, where lensing is strong; do not trust the map there"
        warnings.warn(doubt, stacklevel=2)
    # κ → κ₀ + (1 − κ₀) κ leaves every reduced shear as it is.
    if reduced:
        image *= 1 - mean_kappa
    return MassMap(
        kappa_e=image.real + mean_kappa,
        kappa_b=image.imag.copy(),
        modes=int(modes),
        method=method,
        mean_kappa=float(mean_kappa),
        reduced=reduced,
        significance=fit.significance,
        hint=hint,
        hint_options=hint_options,
        _grid=grid,
        _galaxies=galaxies,
        _fit=fit,
        _provenance=catalog.provenance() | record,
    )


def _with_response(calibration: Calibration, method: str) -> tuple[Catalog, float, dict[str, Any]]:
    """The shapes to fit, their response R, and what the output records of it. Without one, R is 1."""
    catalog = calibration.catalog
    if not calibration:
        return catalog, 1.0, {}
    found = calibration.response(set_up(catalog, method, None))
    if method == "mean":
        # Unequal responses would leak E into B. LAD must keep its shapes round, and so takes their average.
        e = catalog.e.real / found.r11.value + 1j * catalog.e.imag / found.r22.value
        catalog = replace(catalog, e=np.asarray(found.value * e, dtype=complex))
    record = {"response": found.value, "response_error": found.error, "notes": calibration.notes()}
    return catalog, found.value, {"calibration": calibration.record() | record}
