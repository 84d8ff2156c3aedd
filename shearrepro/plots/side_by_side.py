"""The estimators side by side on a catalogue, or on a survey's tiles."""

from pathlib import Path
from typing import Any

import numpy as np

from ..catalog import ShearSummary
from .style import GREY, Figure, look, panels, styled

#: Beyond this many tiles their names would overlap, and they are numbered.
_NAMED_TILES = 30


@styled
def shear_summary(*summaries: ShearSummary) -> Figure:
    """g1, g2 and the efficiency: a row for each estimator, or with several summaries a row for each file."""
    methods = list(dict.fromkeys(method for summary in summaries for method in summary.estimates))
    several = len(summaries) > 1
    files = [Path(summary.provenance["file"]).name[-28:] for summary in summaries]
    names = files if several else [look(method).label for method in methods]
    sizes = {summary.efficiency_size for summary in summaries} - {None}
    height = min(10.0, 1.5 + (0.12 + 0.09 * len(methods) if several else 0.35) * len(names))
    figure, axes = panels(1, 3 if sizes else 2, height=height, sharey=True)

    for place, method in enumerate(methods):
        rows = [(row, s.estimates[method]) for row, s in enumerate(summaries, 1) if method in s.estimates]
        shift = 0.7 * ((place + 0.5) / len(methods) - 0.5) if several else place
        y = np.array([row for row, _ in rows]) + shift
        g, error = np.array([(found.g, found.error) for _, found in rows]).T
        label, colour, marker = look(method, methods)
        style: dict[str, Any] = {"color": colour, "fmt": marker, "elinewidth": 1.1}
        axes[0].errorbar(g.real, y, xerr=error.real, label=label, **style)
        axes[1].errorbar(g.imag, y, xerr=error.imag, **style)
        if sizes:
            unmeasured = (1.0 if method == "mean" else np.nan, 0.0)
            eta, spread = np.array([found.efficiency or unmeasured for _, found in rows]).T
            axes[2].errorbar(eta, y, xerr=spread, **style)

    for ax, name in zip(axes, ("$g_1$", "$g_2$"), strict=False):
        ax.set_xlabel(name)
        ax.locator_params(axis="x", nbins=4)
    if sizes:
        axes[2].axvline(1, color=GREY, linewidth=0.8, zorder=0)
        size = f"\n(samples of {sizes.pop()})" if len(sizes) == 1 else ""
        axes[2].set_xlabel(f"Efficiency over the mean{size}")
    if len(names) <= _NAMED_TILES:
        axes[0].set_yticks(range(1, len(names) + 1), names, parse_math=False)
    else:
        axes[0].set_ylabel("Tile, in the order given")
    axes[0].set_ylim(len(names) + 0.5, 0.5)
    if several:
        figure.legend(loc="outside upper center", ncols=len(methods))
    return figure
