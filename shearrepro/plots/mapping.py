"""Figures of what a shear does to galaxy shapes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.patches import Ellipse

from .._support.types import Complex
from ..ellipticity import apply_shear, axis_ratio
from ..populations import draw
from .style import GREY, INK, LIGHT, TRUTH, Figure, panels, styled


def circle(radius: float = 1.0) -> Complex:
    """A closed ring of ellipticities."""
    return radius * np.exp(1j * np.linspace(0, 2 * np.pi, 241))


def plane(ax: Any, title: str = "", reach: float = 1.06, symbol: str = "e") -> None:
    """Make ``ax`` a square of the ellipticity plane."""
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", title=title)
    ax.set(xlabel=f"${symbol}_1$", ylabel=f"${symbol}_2$")
    ax.locator_params(nbins=5)


def galaxy(e: complex, place: complex, size: float, **style: Any) -> Ellipse:
    """An ellipse of this shape, whose area does not depend on the shape."""
    root = float(np.sqrt(axis_ratio(e)))
    angle = float(np.angle(e, deg=True)) / 2
    return Ellipse((place.real, place.imag), size / root, size * root, angle=angle, **style)


@styled
def lensing() -> Figure:
    """A ray that bends round a lens, and what the lens does to a ring of round and of elongated galaxies."""
    figure, axes = panels(2, 3, height=4.9, height_ratios=(0.75, 1))
    for ax in axes.flat:
        ax.set_axis_off()
    side = figure.add_subplot(axes[0, 0].get_gridspec()[0, :], xlim=(-0.6, 11.6), ylim=(-0.9, 2.5))
    side.set_axis_off()
    side.plot([0, 5, 10], [0, 1, 0.3], color=TRUTH)
    side.plot([5, 10], [1, 2], "--", color=GREY, linewidth=1)
    side.annotate("", (2.4, 0.48), (2.6, 0.52), arrowprops={"arrowstyle": "-|>", "color": TRUTH})
    for x, y, size, colour, name in [
        (0, 0, 7, INK, "Observer"),
        (5, 0, 26, LIGHT, "Lens"),
        (10, 0.3, 10, TRUTH, "Source"),
        (10, 2, 10, GREY, "Image"),
    ]:
        side.plot(x, y, "o", color=colour, markersize=size)
        side.annotate(name, (x, y), (0, -size / 2 - 3), textcoords="offset points", ha="center", va="top")
    place = np.exp(2j * np.pi * np.arange(16) / 16)
    tangential, real = -0.12 * place**2, draw("isotropic", len(place), rng=2)
    rings = {
        "Round galaxies, no lens": 0 * place,
        "Behind a lens": tangential,
        "Realistic galaxies behind it": apply_shear(real, tangential),
    }
    for ax, (title, e) in zip(axes[1], rings.items(), strict=True):
        for shape, position in zip(e, place, strict=True):
            ax.add_patch(galaxy(shape, position, 0.2, color=TRUTH, linewidth=0))
        ax.plot(0, 0, "o", color=LIGHT, markersize=26 * e.any())
        ax.set(title=title, xlim=(-1.25, 1.25), ylim=(-1.25, 1.25), aspect="equal")
    return figure


@styled
def shapes(g: complex) -> Figure:
    """Galaxies drawn at their own places in the ellipticity plane, before and after the shear ``g``."""
    rings = (size * np.exp(2j * np.pi * np.arange(count) / count) for size, count in ((0.3, 8), (0.6, 16)))
    e = np.concatenate([[0], *rings])
    figure, axes = panels(1, 2, height=3.9, sharey=True)
    for ax, shear, title in zip(axes, (0, g), ("Unlensed", "Lensed"), strict=True):
        ax.plot(circle().real, circle().imag, color=LIGHT, linewidth=1)
        for before, after in zip(e, apply_shear(e, shear), strict=True):
            ax.add_patch(galaxy(after, after, 0.085, color=TRUTH if before == 0 else GREY, linewidth=0))
        plane(ax, title)
        ax.label_outer()
    return figure


@styled
def mapping(e: Complex, g: complex) -> Figure:
    """The paper's Figure 3: a polar grid and the histogram of e1, before and after the shear ``g``."""
    figure, (top, bottom) = panels(2, 2, height=6.1, sharex=True, sharey="row", height_ratios=(2.2, 1))
    spokes = [np.linspace(0, 1, 50) * np.exp(1j * np.pi * turn / 6) for turn in range(12)]
    rings = [circle(radius) for radius in (0.2, 0.4, 0.6, 0.8, 1.0)]
    titles = "Unlensed", f"Lensed by $g = {g.real:g} {g.imag:+g}i$"
    for above, below, shear, title in zip(top, bottom, (0j, g), titles, strict=True):
        for lines, colour in ((spokes, LIGHT), (rings, INK)):
            for line in apply_shear(lines, shear):
                above.plot(line.real, line.imag, color=colour, linewidth=1)
        above.plot(shear.real, shear.imag, "P", color=TRUTH, ms=8, mec="white", mew=0.5)
        plane(above, title)
        heights, edges = np.histogram(apply_shear(e, shear).real, 161, (-1, 1), density=True)
        below.stairs(heights, edges, fill=True, color=LIGHT)
        below.stairs(heights, edges, color=INK, linewidth=0.8)
        below.axvline(shear.real, color=TRUTH, linestyle="--", linewidth=1.2)
        below.set(xlabel="$e_1$", ylabel="Probability density")
        above.label_outer()
        below.label_outer()
    return figure


@styled
def residuals(named: Mapping[str, Complex]) -> Figure:
    """The distribution of the first component of each set of residuals, and its mirror image."""
    figure, axes = panels(1, len(named), height=2.8, sharey=True, squeeze=False)
    for ax, (title, r) in zip(axes[0], named.items(), strict=True):
        heights, edges = np.histogram(r.real, 121, (-1, 1), density=True)
        ax.stairs(heights, edges, fill=True, color=LIGHT, label="Residuals")
        ax.stairs(heights[::-1], edges, color=INK, linewidth=1, label="Mirror image")
        ax.set(title=title, xlabel="$r_1$", xlim=(-1, 1), xticks=[-1, -0.5, 0, 0.5, 1])
    axes[0, 0].set_ylabel("Probability density")
    axes[0, -1].legend(loc="upper right")
    return figure
