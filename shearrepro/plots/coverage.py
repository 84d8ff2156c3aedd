"""Figures of error bars from one sample, and of their hit rates."""

from collections.abc import Mapping, Sequence

import numpy as np

from .._support.types import Real
from ..beyond.coverage import TARGET, TOLERANCE, ErrorBars
from ..metrics import Measured
from .style import COLOURS, GREY, INK, MARKERS, Figure, look, panels, styled

_BAND = "#ececec"


@styled
def bars(trials: Mapping[str, ErrorBars], g: float, shown: int = 40) -> Figure:
    """The first estimates of g1 by each method, with their bars; open markers miss the true ``g``."""
    figure, axes = panels(1, len(trials), height=2.9, sharey=True, squeeze=False)
    for ax, (method, trial) in zip(axes[0], trials.items(), strict=True):
        values, errors = trial.estimates.real[:shown], trial.errors.real[:shown]
        number, held = np.arange(1, len(values) + 1), np.abs(values - g) <= errors
        label, colour, marker = look(method, trials)
        ax.axhline(g, color=INK, linewidth=0.8)
        ax.vlines(number, values - errors, values + errors, color=colour, linewidth=1)
        ax.scatter(number, values, 16, np.where(held, colour, "white"), marker=marker, ec=colour, zorder=3)
        ax.set(title=f"{label}: {held.sum()} of {len(values)} bars reach $g_1$", xlabel="Sample")
    axes[0, 0].set_ylabel("Estimate of $g_1$")
    return figure


@styled
def pull(g1: Real, total: Real, scatter: float, estimate: float, error: float) -> Figure:
    """LAD's ``total`` pull at trial shears ``g1``, the band of its ``scatter``, and the error bar."""
    figure, ax = panels(height=3.1, width=6.4)
    ax.axhspan(-scatter, scatter, color=_BAND, label="Scatter of the pull")
    ax.plot(g1, total, color=INK, label="Total pull")
    ax.errorbar(estimate, 0, xerr=error, fmt="o", c=COLOURS["lad"], capsize=4, label="Estimate and error bar")
    ax.set(xlabel="Trial shear $g_1$", ylabel=r"$\sum_i \psi_1(r_i)$", xlim=(g1[0], g1[-1]))
    ax.legend(loc="upper right")
    return figure


@styled
def rates(sizes: Sequence[int], scales: Mapping[str, Sequence[float]]) -> Figure:
    """The scatter of hull peeling against sample size, for each named population, beside 1/√N."""
    figure, ax = panels(height=3.3, width=6.4)
    for (name, values), line in zip(scales.items(), ["-", "--", "-."], strict=False):
        ax.loglog(sizes, values, line, marker=MARKERS["chp"], color=COLOURS["chp"], label=name)
        (guide,) = ax.loglog(sizes, values[0] * np.sqrt(sizes[0] / np.asarray(sizes)), ":", color=GREY)
    guide.set_label(r"$\propto 1/\sqrt{N}$")
    ax.set(xlabel="Galaxies in a sample, $N$", ylabel="Scatter of hull peeling, $s_{68.3}$")
    ax.legend(handlelength=3.5)
    return figure


@styled
def coverages(by_size: Mapping[int, Mapping[str, Mapping[str, Measured]]]) -> Figure:
    """Hit rate by sample size, method and case: one panel a method, with the tolerance as a band."""
    methods = next(iter(by_size.values()))
    names = list(next(iter(methods.values())))
    height = 1.5 + 0.26 * len(names)
    figure, axes = panels(1, len(methods), height=height, sharex=True, sharey=True, squeeze=False)
    for ax, method in zip(axes[0], methods, strict=True):
        label, colour, marker = look(method, methods)
        ax.axvspan(TARGET - TOLERANCE, TARGET + TOLERANCE, color=_BAND)
        ax.axvline(TARGET, color=GREY, linewidth=0.8)
        for (size, found), shift, face in zip(by_size.items(), (-0.17, 0.17), (colour, "white"), strict=True):
            values, errors = np.transpose(list(found[method].values()))
            style = {"fmt": marker, "color": colour, "mfc": face, "linewidth": 1, "ms": 4}
            ax.errorbar(values, np.arange(len(names)) + shift, xerr=errors, label=f"$N$ = {size:,}", **style)
        ax.set_title(label, fontsize=9)
        ax.set_xticks([65, 70, 75])
        ax.tick_params(left=False)
    axes[0, 0].set_yticks(range(len(names)), names, fontsize=9)
    axes[0, 0].set_ylim(len(names) - 0.4, -0.6)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    figure.supxlabel("Hit rate (%)", fontsize=10, x=0.62)
    return figure
