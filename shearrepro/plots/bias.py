"""Figures of the estimators' bias."""

from collections.abc import Mapping, Sequence

import numpy as np

from .._support.types import Complex
from ..ellipticity import remove_shear
from ..estimators.chp import hull_layers
from ..metrics import Measured
from .mapping import plane
from .style import COLOURS, GREY, INK, LIGHT, Figure, look, panels, styled

CONTOURS = (95.4, 86.6, 68.3, 38.3)


@styled
def peeled_estimates(estimates: Mapping[tuple[bool, complex], Complex], reach: float | None = None) -> Figure:
    """The paper's Figure 10. The keys are (de-sheared, shear); plain estimates go in the top row."""
    shears = list(dict.fromkeys(g for _, g in estimates))
    reach = reach or max(np.percentile(np.abs(remove_shear(x, g)), 99) for (_, g), x in estimates.items())
    figure, axes = panels(2, len(shears), height=6.6, width=6.8, sharex=True, sharey=True)
    for (deshear, g), values in estimates.items():
        ax, miss = axes[int(deshear), shears.index(g)], remove_shear(values, g)
        counts = np.histogram2d(miss.imag, miss.real, 90, [(-reach, reach)] * 2)[0]
        ax.imshow(np.sqrt(counts), extent=(-reach, reach, -reach, reach))
        layers = hull_layers(miss)
        inside = 100 * np.cumsum([len(layer) for layer in reversed(layers)])[::-1] / len(miss)
        for coverage in CONTOURS:
            hull = layers[np.argmin(np.abs(inside - coverage))]
            ax.fill(hull.real, hull.imag, fill=False, edgecolor=COLOURS["chp"], linewidth=1.2)
        ax.axhline(0, color=GREY, linewidth=0.6)
        ax.axvline(0, color=GREY, linewidth=0.6)
        ax.plot(miss.real.mean(), miss.imag.mean(), "P", color="white", mec=INK, mew=0.6, ms=7)
        name = f"{g.real:.2f}" + (f"{g.imag:+.2f}i" if g.imag else "")
        title = f"{'De-sheared' if deshear else 'Not de-sheared'}, $g = {name}$"
        plane(ax, title, reach, r"\Delta e")
        ax.label_outer()
    return figure


@styled
def against_shear(shears: Sequence[float], biases: Mapping[str, Mapping[str, Sequence[Measured]]]) -> Figure:
    """The paper's Figure 11: ⟨ĝ⟩ − g from each method's m at each shear, with a panel for each key."""
    figure, axes = panels(1, len(biases), height=3.4, sharey=True)
    for ax, (title, curves) in zip(axes, biases.items(), strict=True):
        ax.axhline(0, color=LIGHT, linewidth=1)
        for method, m in curves.items():
            look(method, curves).draw(ax, shears, (np.transpose(m) * shears).T, ms=3.5, lw=1.2)
        ax.set(title=title, xlabel="Input shear, $g$", xlim=(0, None))
    axes[0].set_ylabel(r"Bias, $\langle\hat g\rangle - g$")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    return figure
