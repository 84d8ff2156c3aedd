"""Figures of the chapter on how robust the paper's claims are."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from .._support.types import Real
from ..methods import PAPER_METHODS
from ..metrics import Measured
from ..noise import RULES
from .distributions import peak_densities
from .style import GREY, Figure, look, panels, styled

#: ``measure(rule, level, weighted, method)``, where ``level`` indexes the noise levels.
Measure = Callable[[str, int, bool, str], Measured]


@styled
def central_peaks(views: Mapping[str, Mapping[str, Real]], real: Real, real_label: str) -> Figure:
    """Density against ``|e|``: a panel for each view, with its two models beside the ``real`` moduli."""
    drawn = {title: {real_label: real, **models} for title, models in views.items()}
    return peak_densities(drawn, np.linspace(0, 0.8, 41), "$|e|$", 0.78, height=3.3)


@styled
def by_noise_rule(measure: Measure, sigmas: Sequence[float], label: str, neutral: float) -> Figure:
    """A quantity against the noise level: a column for each rule, and rows without and with weights."""
    figure, axes = panels(2, len(RULES), height=5.0, sharex=True, sharey=True)
    for row, weighted in zip(axes, (False, True), strict=True):
        for ax, rule in zip(row, RULES, strict=True):
            ax.axhline(neutral, color=GREY, linewidth=0.8, linestyle=":")
            for method in PAPER_METHODS:
                found = [measure(rule, k, weighted, method) for k in range(len(sigmas))]
                look(method).draw(ax, sigmas, found)
            title = rule.capitalize() + (", weighted" if weighted else "")
            ax.set(title=title, xlabel=r"rms noise $\sigma$", ylabel=label)
            ax.label_outer()
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
