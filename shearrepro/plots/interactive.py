"""Still versions of the two interactive figures, for Jupyter and for a browser without JavaScript."""

from collections.abc import Sequence

import numpy as np
from matplotlib.patches import Circle, Polygon

from ..methods import METHODS
from .interactive_data import BINS, Contest, Sheared
from .style import COLOURS, GREY, INK, LIGHT, MARKERS, WIDTH, Figure, panels, styled


@styled
def skew(frames: Sequence[Sheared]) -> Figure:
    """One column a shear: the galaxies in the ellipticity plane, over their distribution of e1."""
    figure, grid = panels(2, len(frames), height=5.0, sharey="row", squeeze=False, height_ratios=(3, 2))
    for (plane, profile), frame in zip(grid.T, frames, strict=True):
        plane.add_patch(Circle((0, 0), 1, fill=False, color=LIGHT))
        plane.set(aspect="equal", xlim=(-1.05, 1.05), ylim=(-1.05, 1.05), yticks=[-1, 0, 1])
        plane.scatter(frame.points.real, frame.points.imag, s=3, color=GREY, linewidths=0)
        plane.plot(frame.shear, 0, "+", color=INK, markersize=11)
        plane.set(title=f"$g = {frame.shear:g}$", xticks=[-1, 0, 1])
        profile.fill_between(BINS, frame.density, color=LIGHT, linewidth=0)
        profile.axvline(frame.shear, color=INK, linestyle="--", linewidth=1, label="$g$")
        profile.set(xlim=(-1.05, 1.05), xticks=[-1, 0, 1], xlabel="$e_1$")
    grid[0, 0].set_ylabel("$e_2$")
    grid[1, 0].set(ylabel="Density", ylim=(0, None))
    grid[1, 0].legend()
    return figure


@styled
def scatter_and_hulls(trial: Contest) -> Figure:
    """Each estimator's estimates about the truth, beside the successive hulls of one sample."""
    figure = Figure(figsize=(WIDTH, 4.3), layout="constrained")
    halves = figure.add_gridspec(1, 2)
    left, right = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    grid = left.subplots(2, 2, sharex=True, sharey=True)
    reference = trial.spreads["mean"].radius
    reach = 2.3 * reference
    for axes, (method, spread) in zip(grid.flat, trial.spreads.items(), strict=True):
        x, y = spread.misses.real, spread.misses.imag
        axes.scatter(x, y, s=6, color=COLOURS[method], marker=MARKERS[method], linewidths=0)
        axes.add_patch(Circle((0, 0), reference, fill=False, color=GREY, linestyle="--"))
        axes.add_patch(Circle((0, 0), spread.radius, fill=False, color=INK))
        eta = "1" if method == "mean" else spread.efficiency
        axes.set(aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))
        axes.set_title(f"{METHODS[method].label}\nη = {eta}")
    for k in range(2):
        grid[1, k].set_xlabel(r"$\Delta e_1$")
        grid[k, 0].set_ylabel(r"$\Delta e_2$")

    axes = right.subplots()
    for layer in trial.layers:
        axes.add_patch(Polygon(np.column_stack([layer.real, layer.imag]), fill=False, color=LIGHT))
        axes.scatter(layer.real, layer.imag, s=8, color=GREY, linewidths=0, zorder=2)
    centre, g = trial.centre, complex(trial.experiment.shear)
    axes.plot(centre.real, centre.imag, MARKERS["chp"], color=COLOURS["chp"], ms=8, label="Peeled centre")
    axes.plot(g.real, g.imag, "+", color=INK, markersize=11, label="$g$")
    axes.set(aspect="equal", xlabel="$e_1$", ylabel="$e_2$", title="The hulls of one sample")
    right.legend(loc="outside lower center", ncols=2)
    return figure
