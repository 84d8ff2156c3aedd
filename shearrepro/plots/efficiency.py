"""Figures of the estimators' efficiency."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from .._support.types import Complex
from ..ellipticity import remove_shear
from ..paper import Comparison
from ..paper.run import METHOD_OF
from .style import COLOURS, INK, LIGHT, Figure, look, panels, styled, tick_at

#: The panels of Figures 12 and 14: the population, and the blocks drawn solid and dashed.
_PANELS = {
    "Gaussian": ("gaussian", "noise-free", "noisy"),
    "Real shapes": ("all", "cfhtlens-conservative", "cfhtlens-full"),
    "Combined": ("combined", "noise-free", "noisy"),
    "Uniform $q$": ("uniform", "noise-free", "noisy"),
}


def _curves(checked: Comparison, quantity: str, ticks: list[float]) -> tuple[Figure, Any]:
    """Our efficiencies as lines, and the published ones as points. Each pair of panels has its own axis."""
    figure, axes = panels(1, len(_PANELS), height=4.9)
    axes[1].sharey(axes[0])
    axes[3].sharey(axes[2])
    methods = {row.key.estimator: METHOD_OF.get(row.key.estimator, row.key.estimator) for row in checked}
    looks = {name: look(method, methods.values()) for name, method in methods.items()}
    for ax, (title, (population, *blocks)) in zip(axes, _PANELS.items(), strict=True):
        ax.axhline(1, color=COLOURS["mean"], linewidth=0.8)
        for name, (_, colour, marker) in looks.items():
            for block, line, face in zip(blocks, ("-", "--"), (colour, "white"), strict=True):
                rows = checked.where(block=block, population=population, estimator=name, quantity=quantity)
                at = [float(row.key.at) for row in rows]
                ax.plot(at, [row.ours.value for row in rows], line, color=colour, linewidth=1.3)
                value, error = [row.published.value for row in rows], [row.published.error for row in rows]
                ax.errorbar(at, value, error, fmt=marker, color=colour, mfc=face, ms=3.5, lw=0.8)
        if population == "all" and checked.survey.kind != "cfhtlens":
            title += "\n(ours: another survey)"
        ax.set(title=title, yscale="log")
    for first, second, values in zip(axes[::2], axes[1::2], ([0.3, 0.5, 0.7, 1, 1.4, 2], ticks), strict=True):
        tick_at(first.yaxis, *values)
        second.tick_params(labelleft=False)
    axes[0].set_ylabel(r"Efficiency, $\eta$")
    keys = [Line2D([], [], color=colour, label=label) for label, colour, _ in [look("mean"), *looks.values()]]
    figure.legend(handles=keys, loc="outside upper center", ncols=6)
    keys = [
        Line2D([], [], color=INK, marker="o", label="No noise, or the best real shapes"),
        Line2D([], [], color=INK, marker="o", mfc="white", ls="--", label="Noisy, or all real shapes"),
    ]
    title = "Lines are ours, and points are the paper's"
    figure.legend(handles=keys, title=title, loc="outside lower center", ncols=2, handlelength=3.5)
    return figure, axes


@styled
def against_coverage(checked: Comparison) -> Figure:
    """The paper's Figure 12, from Tables B.1 to B.3."""
    figure, axes = _curves(checked, "eta", [0.7, 1, 2, 4, 8, 16])
    for ax in axes:
        ax.set(xlabel="Coverage (%)", xticks=[25, 50, 75, 95])
    return figure


@styled
def against_size(checked: Comparison) -> Figure:
    """The paper's Figure 14, from Table B.4."""
    figure, axes = _curves(checked, "eta_68.3", [0.7, 1, 2, 5, 10, 20])
    for ax in axes:
        ax.set(xlabel="Sample size, $N$", xscale="log")
        ax.set_xticks([10, 30, 100, 300], ["10", "30", "100", "300"])
    return figure


@styled
def spread(estimates: Mapping[float, Complex], method: str) -> Figure:
    """The paper's Figure 13: plain and de-sheared misses at each shear, and the circle that holds 68.3%."""
    figure, axes = panels(2, len(estimates), height=4.5, sharex=True, sharey=True)
    reach = 2.2 * max(np.percentile(np.abs(values - g), 68.3) for g, values in estimates.items())
    for column, (g, values) in zip(axes.T, estimates.items(), strict=True):
        for ax, miss in zip(column, (values - g, remove_shear(values, g)), strict=True):
            counts = np.histogram2d(miss.imag, miss.real, 50, [(-reach, reach)] * 2)[0]
            ax.imshow(counts, extent=(-reach, reach, -reach, reach), vmax=1.3 * counts.max())
            radius = np.percentile(np.abs(miss), 68.3)
            ax.add_patch(Circle((0, 0), radius, fill=False, color=look(method).colour, linewidth=1.4))
            ax.text(0.5, 0.03, f"$s$ = {radius:.4f}", transform=ax.transAxes, ha="center", fontsize=9)
            ax.spines[:].set(visible=True, color=LIGHT)
            ax.locator_params(nbins=3)
        column[0].set_title(f"$g$ = {g:.2f}")
        column[1].set_xlabel("First component")
    axes[0, 0].set_ylabel(r"$\hat g - g$")
    axes[1, 0].set_ylabel(r"De-sheared, $\Delta e$")
    return figure


@styled
def scatter_against_size(sizes: list[int], scales: Mapping[str, Mapping[str, list[float]]]) -> Figure:
    """Each method's s₆₈.₃ against the sample size, with a panel for each population."""
    figure, axes = panels(1, len(scales), height=3.4, sharey=True)
    for ax, (title, curves) in zip(axes, scales.items(), strict=True):
        for method, s in curves.items():
            label, colour, marker = look(method, curves)
            ax.loglog(sizes, s, color=colour, marker=marker, label=label)
        ax.set(title=title, xlabel="Sample size, $N$")
    axes[0].set_ylabel("Error, $s_{68.3}$")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    return figure
