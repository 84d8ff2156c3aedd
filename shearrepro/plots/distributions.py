"""Figures of the distributions of galaxy shapes, and of measurement noise."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.patches import Circle

from .._support.types import Complex, Real
from ..ellipticity import axis_ratio
from ..noise import E_MAX
from .mapping import plane
from .style import COLOURS, GREY, INK, LIGHT, MARKERS, TRUTH, Figure, panels, styled


def _histogram(ax: Any, values: Real, label: str, top: float = 1.0) -> None:
    heights, edges = np.histogram(values, 80, (0, top), density=True)
    ax.stairs(heights, edges, fill=True, color=LIGHT)
    ax.stairs(heights, edges, color=INK, linewidth=0.8)
    ax.set(xlabel=label, ylabel="Probability density", xlim=(0, top))


def _density(e: Complex, edges: Real) -> Real:
    """The share of the shapes for each unit of area, in the rings between ``edges``."""
    return np.histogram(np.abs(e), edges)[0] / (len(e) * np.pi * np.diff(edges**2))


@styled
def distribution(named: Mapping[str, Complex]) -> Figure:
    """The paper's Figures 1, 2 and 7 to 9, one row a set of shapes: the plane, ``|e|`` and the axis ratio.

    Every figure has the same logarithmic scale of density, so that they can be compared.
    """
    figure, rows = panels(len(named), 3, height=2.5 * len(named), squeeze=False, width_ratios=(1.2, 1, 1))
    for (ax, moduli, ratios), (name, e) in zip(rows, named.items(), strict=True):
        density = np.histogram2d(e.imag, e.real, 101, [(-1, 1)] * 2, density=True)[0]
        image = ax.imshow(np.maximum(density, 0.01), extent=(-1, 1, -1, 1), norm=LogNorm(0.03, 30))
        figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.05, 1)), format="%g")
        plane(ax, name, 1.0)
        _histogram(moduli, np.abs(e), "$|e|$")
        _histogram(ratios, axis_ratio(e), "Axis ratio, $q$")
        ratios.set_ylabel("")
    return figure


@styled
def profiles(named: Mapping[str, Complex]) -> Figure:
    """The density of each set of shapes in the plane, against the distance from its centre."""
    figure, ax = panels(height=3.5, width=6.4)
    edges = np.geomspace(0.005, 1, 36)
    styles = [(GREY, ":"), (GREY, "--"), (INK, "-."), (INK, "-"), (LIGHT, "-")]
    for (name, e), (colour, line) in zip(named.items(), styles, strict=False):
        ax.loglog(np.sqrt(edges[1:] * edges[:-1]), _density(e, edges), line, color=colour, label=name)
    ax.set(xlabel="$|e|$", ylabel="Density in the plane", ylim=(0.05, 200), xlim=(edges[0], 1))
    ax.legend(handlelength=3, loc="upper right")
    return figure


@styled
def peak_densities(views: Mapping[str, Any], edges: Real, label: str, reach: float, **size: Any) -> Figure:
    """Density against ``|e|``. Each view is a panel with three named sets: shaded, solid and dashed."""
    figure, axes = panels(1, len(views), sharex=True, sharey=True, **size)
    centres = (edges[1:] + edges[:-1]) / 2
    for ax, (title, sets) in zip(axes, views.items(), strict=True):
        (shaded, e), *others = sets.items()
        ax.fill_between(centres, _density(e, edges), color=LIGHT, linewidth=0, label=shaded)
        for (name, e), line in zip(others, ("-", "--"), strict=True):
            ax.plot(centres, _density(e, edges), line, color=INK, label=name)
        ax.set(title=title, xlabel=label, yscale="log", ylim=(0.03, 100), xlim=(0, reach))
    axes[0].set_ylabel("Galaxies per unit area of $e$")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


@styled
def noise(weights: Real, sigma: Real, used: Real) -> Figure:
    """A survey's ``weights``, the ``sigma`` that each implies, and the noise ``used`` in simulations."""
    figure, (counts, law, drawn) = panels(1, 3, height=2.6)
    top = float(np.ceil(weights.max()))
    _histogram(counts, weights, "Weight, $w$", top)
    order = np.argsort(weights)[np.linspace(0, len(weights) - 1, 500).astype(int)]
    law.plot(weights[order], sigma[order])
    law.set(xlabel="Weight, $w$", ylabel=r"Implied noise, $\sigma(w)$", xlim=(0, top), ylim=(0, None))
    _histogram(drawn, used, r"Simulated noise, $\sigma$", 1.05 * float(used.max()))
    return figure


@styled
def noise_rules(true: float, measured: Mapping[str, Complex]) -> Figure:
    """Many measurements of one galaxy, whose shape is ``true``: a panel for each noise rule."""
    figure, axes = panels(1, len(measured), height=3.0, sharex=True, sharey=True)
    for ax, (rule, e) in zip(axes, measured.items(), strict=True):
        ax.plot(e.real[:1500], e.imag[:1500], ".", color=GREY, markersize=2, markeredgewidth=0)
        for radius, line, label in (1, "-", "$|e| = 1$"), (E_MAX, ":", r"$e_\max$"):
            ax.add_patch(Circle((0, 0), radius, fill=False, color=INK, lw=0.8, ls=line, label=label))
        mark = {"markersize": 7, "markeredgecolor": "white", "markeredgewidth": 0.5}
        mean = e.mean()
        ax.plot(mean.real, mean.imag, MARKERS["mean"], color=COLOURS["mean"], label="Mean measured", **mark)
        ax.plot(true, 0, "P", color=TRUTH, label="True shape", **mark)
        ax.set(title=rule.capitalize(), xlabel="$e_1$", ylabel="$e_2$", aspect="equal")
        ax.set(xlim=(-0.1, 1.4), ylim=(-1.05, 1.05), xticks=[0, 0.5, 1], yticks=[-1, 0, 1])
        ax.label_outer()
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
