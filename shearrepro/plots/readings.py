"""The figure that compares the readings of the paper."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..paper.readings import LIMIT, Agreement
from .style import GREY, INK, LIGHT, Figure, panels, styled

#: Deviations outside this range are drawn at its ends.
_RANGE = 0.25, 80


@styled
def agreement(compared: Mapping[str, Sequence[Agreement]]) -> Figure:
    """A panel for each choice and a line for each reading, with a dot for each value that it affects."""
    heights = [len(found) for found in compared.values()]
    height = 0.19 * sum(heights) + 0.28 * len(heights) + 0.5
    figure, axes = panels(len(heights), height=height, sharex=True, height_ratios=heights)
    for ax, (title, found) in zip(axes, compared.items(), strict=True):
        ax.axvspan(0.2, LIMIT, color=LIGHT, alpha=0.45, linewidth=0)
        for line, each in enumerate(found):
            sizes = np.clip(np.abs(list(each.deviations.values())), *_RANGE)
            style = {"color": INK} if each.fits else {"color": GREY, "markerfacecolor": "white"}
            ax.plot(sizes, np.full(len(sizes), line), "o", **style)
        ax.set_yticks(range(len(found)), [each.reading.name for each in found], fontsize=9)
        ax.get_yticklabels()[0].set_fontweight("bold")
        ax.tick_params(length=0, which="both")
        ax.set(ylim=(len(found) - 0.5, -0.5), xscale="log", xlim=(0.2, 100))
        ax.set_title(title, loc="left", pad=2)
        count = sum(each.fits for each in found)
        outcome = {0: "none fits", 1: "one fits"}.get(count, f"{count} fit")
        ax.set_title(outcome, loc="right", pad=2, fontstyle="italic")
    axes[-1].set_xticks([0.3, 1, 3, 10, 30], ["0.3", "1", "3", "10", "30"])
    axes[-1].set_xlabel("Distance from the published value, in standard errors")
    return figure
