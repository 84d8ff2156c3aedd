"""Figures of how the estimators work."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.ndimage import gaussian_filter

from .._support.types import Complex
from ..ellipticity import remove_shear
from ..methods import METHODS
from .mapping import plane
from .style import COLOURS, GREY, INK, LIGHT, MARKERS, Figure, look, panels, styled


@styled
def pulls(k: float) -> Figure:
    """The loss and the pull of one galaxy for the mean, LAD and a biweight of reach ``k``."""
    r = np.linspace(0, 1, 400)[1:]
    taper = np.maximum(1 - (r / k) ** 2, 0)
    curves = {
        "mean": (r**2, r, "--"),
        "lad": (r, np.ones_like(r), "-"),
        "biweight": (1 - taper**3, r * taper**2, "-."),
    }
    figure, axes = panels(1, 2, height=2.9)
    for method, (loss, pull, line) in curves.items():
        for ax, curve in zip(axes, (loss, pull), strict=True):
            ax.plot(r, curve / curve.max(), line, color=COLOURS[method], label=METHODS[method].label)
    for ax, label in zip(axes, (r"Loss, $\rho$", r"Pull, $\mathrm{d}\rho\,/\,\mathrm{d}|r|$"), strict=True):
        ax.set(xlabel="Residual, $|r|$", ylabel=label, xlim=(0, 1), ylim=(-0.02, 1.05))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, handlelength=3)
    return figure


@styled
def medians(estimates: Mapping[str, Complex], g: complex) -> Figure:
    """The paper's Figure 4: the density of each method's misses, with the same contours in every panel."""
    misses = {method: remove_shear(values, g) for method, values in estimates.items()}
    reach = float(np.percentile(np.abs(list(misses.values())), 99.5))
    counts = {m: np.histogram2d(z.imag, z.real, 121, [(-reach, reach)] * 2)[0] for m, z in misses.items()}
    top = max(gaussian_filter(count, 1).max() for count in counts.values())
    extent = (-reach, reach, -reach, reach)
    figure, axes = panels(1, len(counts), height=3.9, sharey=True, squeeze=False)
    for ax, (method, count) in zip(axes[0], counts.items(), strict=True):
        label, colour, _ = look(method, counts)
        ax.imshow(np.sqrt(count / top), extent=extent, vmin=0, vmax=1.1)
        levels = top * np.array([0.01, 0.03, 0.1, 0.3])
        ax.contour(gaussian_filter(count, 1.5), levels, extent=extent, colors=colour, linewidths=1)
        plane(ax, label, reach, r"\Delta e")
        ax.label_outer()
    return figure


@styled
def peeling(e: Complex, outliers: Complex, layers: Sequence[Complex], estimate: complex) -> Figure:
    """The paper's Figure 5: a sample with outliers, its hull, and all its ``layers``."""
    points = np.concatenate([e, outliers])
    figure, axes = panels(1, 3, height=3.2, sharey=True)
    for ax, title in zip(axes, ("The sample", "The first hull", "Every hull"), strict=True):
        ax.plot(points.real, points.imag, "o", color=INK, markersize=2.2, zorder=3)
        plane(ax, title)
        ax.set(xlim=(-0.6, 1), ylim=(-0.6, 1))
        ax.label_outer()
    for mean, line, label in ((points.mean(), "-", "Mean"), (e.mean(), ":", "Mean without the outliers")):
        for ax in (axes[0], axes[2]):
            ax.axvline(mean.real, color=GREY, linestyle=line, linewidth=1, label=label)
            ax.axhline(mean.imag, color=GREY, linestyle=line, linewidth=1)
    colour = COLOURS["chp"]
    axes[1].fill(layers[0].real, layers[0].imag, facecolor=(LIGHT, 0.3), edgecolor=colour, linewidth=1.4)
    axes[1].plot(layers[0].real, layers[0].imag, "o", color=colour, zorder=4)
    for layer in layers:
        axes[2].fill(layer.real, layer.imag, facecolor=(colour, 0.06), edgecolor=colour, linewidth=0.9)
    mark = {"color": colour, "mec": "white", "ms": 9, "zorder": 5}
    axes[2].plot(estimate.real, estimate.imag, MARKERS["chp"], label="Hull peeling", **mark)
    figure.legend(*axes[2].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


@styled
def coverage_curves(estimates: Mapping[str, Complex], g: complex, coverage: float = 68.3) -> Figure:
    """The share of each method's estimates within a distance of ``g``, and the scale at one ``coverage``."""
    figure, ax = panels(height=3.3, width=6.4)
    percent = np.linspace(0, 99.5, 200)
    ax.axhline(coverage, color=LIGHT, linewidth=1)
    for method, values in estimates.items():
        misses, (label, colour, marker) = np.abs(remove_shear(values, g)), look(method, estimates)
        scale = np.percentile(misses, coverage)
        ax.plot(np.percentile(misses, percent), percent, color=colour)
        ax.plot([scale, scale], [0, coverage], ":", color=colour, linewidth=1)
        ax.plot(scale, coverage, marker, color=colour, markersize=6, label=label)
    ax.set(xlabel=r"Distance from the truth, $|\Delta e|$", ylabel="Estimates within it (%)", ylim=(0, 101))
    ax.set_xlim(left=0)
    ax.legend(loc="lower right")
    return figure
