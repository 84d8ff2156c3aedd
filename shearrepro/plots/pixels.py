"""Figures of the chapter on shapes measured from images."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._support.moved import moved
from .._support.types import Complex, Real
from ..beyond.pixels.imaging import HALF_LIGHT_RADIUS, PIXEL, SIDE
from ..beyond.pixels.real_noise import MODULI, Shapes
from ..beyond.pixels.scoring import EDGES, ESTIMATORS, Outcome
from .distributions import peak_densities
from .mapping import galaxy
from .style import COLOURS, GREY, INK, LIGHT, TRUTH, Figure, look, panels, styled, tick_at

LABELS = {
    "mean": "Mean",
    "lad": "LAD",
    "plain lad": "LAD without de-shearing",
    "biweight": "Biweight",
    "weights": "Reweighted mean",
}
#: For each population, the outcomes in each bin of signal-to-noise.
Binned = Mapping[str, Sequence[Mapping[str, Outcome]]]


@styled
def stamp_grid(images: Real, snr: Real, true: Complex, fitted: Complex) -> Figure:
    """Stamps in rows and columns, which are the arrays' first axes, with their true and fitted shapes."""
    figure, axes = panels(*snr.shape, height=3.9)
    half = SIDE * PIXEL / 2
    outline = partial(galaxy, place=0, size=7 * HALF_LIGHT_RADIUS, fill=False, linewidth=1.3)
    for at, ax in np.ndenumerate(axes):
        ax.imshow(images[at], extent=(-half, half, -half, half), vmin=-2, vmax=max(6, images[at].max() / 3))
        ax.add_patch(outline(true.item(at), color=TRUTH, label="True shape"))
        ax.add_patch(outline(fitted.item(at), color=COLOURS["mean"], linestyle="--", label="Fitted shape"))
        ax.set(xticks=[], yticks=[], frame_on=False, title="" if at[0] else f"S/N = {snr[at]:.0f}")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


@styled
def blurred_peaks(populations: Mapping[str, Mapping[str, Complex]]) -> Figure:
    """Density against ``|e|``: a panel for each population, with its true shapes and two measured sets."""
    edges = np.array([0, 0.025, 0.05, 0.075, *np.arange(0.1, 0.91, 0.05)])
    return peak_densities(populations, edges, "Distance from the true shear", 0.8)


@styled
def errors_by_shape(fit: Shapes, rules: Mapping[str, Shapes]) -> Figure:
    """The errors of measured shapes against the true ``|e|``, beside those of each noise rule."""
    figure, axes = panels(1, 3, height=3.3, sharex=True)
    centres = (MODULI[1:] + MODULI[:-1]) / 2
    lines = [(LIGHT, "-"), (GREY, ":"), (GREY, "--"), (INK, "-."), (INK, "-")]
    for (rule, shapes), (colour, line) in zip(rules.items(), lines, strict=True):
        for ax, values in zip(axes, shapes.errors(), strict=True):
            ax.plot(centres, values, line, color=colour, label=rule.capitalize())
    titles = "Mean error along $e$", "Scatter along $e$", "Scatter across $e$"
    for ax, values, title in zip(axes, fit.errors(), titles, strict=True):
        ax.plot(centres, values, "o", color=TRUTH, markersize=6, label="From pixels")
        ax.set(title=title, xlabel="True $|e|$")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    return figure


def _against_snr(binned: Binned, rows: Mapping[str, str], neutral: float) -> tuple[Figure, Any]:
    figure, axes = panels(len(rows), len(binned), height=5.2, sharex=True, sharey="row")
    centres = np.sqrt(np.multiply(EDGES[1:], EDGES[:-1]))
    for row, (field, label) in zip(axes, rows.items(), strict=True):
        for ax, bins in zip(row, binned.values(), strict=True):
            ax.axhline(neutral, color=GREY, linewidth=0.8, linestyle=":")
            for k, (name, (method, _)) in enumerate(ESTIMATORS.items()):
                style = {"label": LABELS[name]} | ({} if name == method else {"ls": "--", "mfc": "white"})
                found = [getattr(each[name], field) for each in bins]
                look(method).draw(ax, centres * 1.025 ** (k - 1.5), found, **style)
        row[0].set_ylabel(label)
    for top, bottom, title in zip(axes[0], axes[-1], binned, strict=True):
        top.set_title(title)
        bottom.set(xscale="log", xlabel="Signal-to-noise")
        tick_at(bottom.xaxis, 10, 20, 40, 80, 160)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure, axes


@styled
def efficiency_against_snr(binned: Binned) -> Figure:
    """Each estimator's efficiency under the two ways to calibrate."""
    rows = {"direct_efficiency": r"$\eta$, calibrated by simulation", "efficiency": r"$\eta$, metacalibrated"}
    figure, axes = _against_snr(binned, rows, neutral=1)
    for ax in axes[:, 0]:
        ax.set(yscale="log", ylim=(0.65, 6))
        tick_at(ax.yaxis, 0.7, 1, 1.5, 2, 3, 5)
    return figure


__getattr__ = moved(__name__, "plots", "bias_against_snr")
