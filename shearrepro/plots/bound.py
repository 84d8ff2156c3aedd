"""The Cramér–Rao bound, and the estimators beneath it."""

from collections.abc import Mapping

from ..beyond.bound import Bound
from ..beyond.likelihood_trials import Outcome
from ..populations import POPULATIONS
from .style import COLOURS, INK, LIGHT, Figure, look, panels, styled, tick_at


@styled
def efficiency_against_noise(
    bounds: Mapping[float, Mapping[str, Bound]], outcomes: Mapping[float, Mapping[str, Mapping[str, Outcome]]]
) -> Figure:
    """A panel for each population. Both arguments are keyed by σ, then by population."""
    figure, axes = panels(2, 3, height=5.4, sharex=True, sharey=True)
    for axis, population in zip(axes.flat, next(iter(bounds.values())), strict=False):
        limit = [level[population].efficiency.value for level in bounds.values()]
        axis.fill_between(list(bounds), limit, 100, color=LIGHT, alpha=0.45, linewidth=0)
        axis.plot(list(bounds), limit, color=INK, label="Cramér–Rao bound")
        axis.axhline(1, color=COLOURS["mean"], linestyle="--", linewidth=1.2, label="Mean")
        rows = [level[population] for level in outcomes.values()]
        for method in (name for name in rows[0] if name != "mean"):
            look(method, rows[0]).draw(axis, list(outcomes), [row[method].efficiency for row in rows], lw=1.1)
        axis.set(title=POPULATIONS[population].label, xscale="log", yscale="log", ylim=(0.23, 14))
        axis.set(xlabel="noise per component, σ", ylabel="efficiency η")
        tick_at(axis.xaxis, 0.01, 0.03, 0.1, 0.3)
        tick_at(axis.yaxis, 0.3, 1, 3, 10)
        axis.label_outer()
    axes[0, 0].text(0.5, 0.7, "out of reach", transform=axes[0, 0].transAxes, ha="center", style="italic")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return figure
