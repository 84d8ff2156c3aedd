"""Maps of the convergence, and their band powers."""

from collections.abc import Callable, Mapping
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from .._support.types import Real
from ..massmap import BandPowers, MassMap
from .style import GREY, INK, LIGHT, SIGNED_MAP, Figure, literal, look, panels, plain_log_ticks, styled

_SPECTRUM = r"$10^5\,\ell^2 C_\ell\,/\,2\pi$"
#: Only the highest peaks are numbered.
_NUMBERED = 10


@styled
def map_sheet(result: MassMap, *, title: str | None = None, powers: bool = True) -> Figure:
    """The E-mode with its signal-to-noise and peaks, and the B-mode, above their band ``powers``.

    The ``title`` is by default the name of the catalogue's file.
    """
    rows, columns = result.kappa_e.shape
    heights = [float(np.clip(3.1 * rows / columns, 1.2, 4.5)) + 0.3, 0.25, 2.0][: 3 if powers else 2]
    figure, old = panels(len(heights), 2, height=sum(heights) + 0.8 + 0.6 * powers, height_ratios=heights)
    places = old[0, 0].get_gridspec()
    for ax in old.flat:
        ax.remove()
    title = literal(Path(result._provenance["file"]).name) if title is None else title
    figure.suptitle(f"{title or 'Mass map'}: convergence by {_name(result.method)}")

    left, right = (figure.add_subplot(places[0, i], projection=result.wcs) for i in range(2))
    limit = _limit(result.kappa_e[result.footprint], result.kappa_b[result.footprint])
    for ax, image, name in (left, result.kappa_e, "E-mode: mass"), (right, result.kappa_b, "B-mode: a check"):
        shown = _show(ax, result, image, limit, extent=(-0.5, columns - 0.5, -0.5, rows - 0.5))
        ax.set(title=name, autoscale_on=False)
        for axis, label in zip(ax.coords, ("Right ascension", "Declination"), strict=True):
            axis.set_format_unit("deg", decimal=True)
            axis.set_ticks(number=4)
            axis.set_axislabel(label)
    _scale_bar(left, result.pixel, columns)
    right.coords[1].set_ticklabel_visible(False)
    right.coords[1].set_axislabel("")
    figure.colorbar(shown, cax=right.inset_axes((1.04, 0, 0.04, 1)), label=r"Convergence $\kappa$")
    key = figure.add_subplot(places[1, :])
    key.axis("off")
    key.legend(handles=[*_contours(left, result), *_marks(left, result)], loc="center", ncols=2)

    if powers:
        ax, power = figure.add_subplot(places[2, :]), result.band_powers
        _bands(ax, power, power.e_mode, power.e_error, 0.98, color=INK, fmt="o", label="E-mode")
        _bands(ax, power, power.b_mode, power.b_error, 1.02, color=GREY, fmt="s", mfc="white", label="B-mode")
        _spectrum_axes(ax, power)
        ax.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2)
    return figure


def _scale_bar(ax: Any, pixel: float, columns: int) -> None:
    """Draw a round number of arcminutes, at most a quarter of the map's width."""
    most = pixel * columns / 4
    length = max(step for step in np.array([1, 2, 5]) * 10 ** np.floor(np.log10(most)) if step <= most)
    size = length / pixel
    bar = AnchoredSizeBar(ax.transData, size, f"{length:g}′", "lower left", 0.3, 0.4, label_top=True)
    bar.patch.set(alpha=0.8, linewidth=0)
    ax.add_artist(bar)


def _contours(ax: Any, result: MassMap) -> list[Line2D]:
    """Draw contours of signal-to-noise, dashed if negative, and return their entries for the key."""
    snr, entries = result.snr, []
    for sign, line in (1, "solid"), (-1, "dashed"):
        highest = np.nanmax(sign * snr)
        ladder = [3, 5, 7, 10, 15, 20] if highest < 30 else [3, *10.0 ** np.arange(1, np.log10(highest))]
        if levels := [sign * level for level in ladder if level < highest]:
            ax.contour(snr, sorted(levels), colors=INK, linewidths=0.6, linestyles=line)
            label = "Signal-to-noise " + ", ".join(f"{level:g}" for level in levels).replace("-", "−")
            entries += ax.plot([], [], color=INK, linewidth=0.8, linestyle=line, label=label)
    return entries


def _marks(ax: Any, result: MassMap) -> list[Line2D]:
    """Mark the listed peaks and any suspect trough, and return their entries for the key."""
    peaks, style = result.peaks, {"color": "white", "mec": INK, "mew": 0.8, "ms": 7}
    x, y = result.wcs.world_to_pixel_values(np.asarray(peaks["ra"]), np.asarray(peaks["dec"]))
    label = f"above {result.threshold:.1f}σ, which noise reaches in 1 map of 20"
    marker, label = ("P", f"Peaks {label}") if len(peaks) else (" ", f"No peak {label}")
    entries = ax.plot(x, y, marker, label=label, **style)
    halo = [withStroke(linewidth=2, foreground="white")]
    for rank, place in enumerate(zip(x[:_NUMBERED], y, strict=False) if len(peaks) > 1 else (), 1):
        ax.annotate(rank, place, (4, 4), textcoords="offset points", fontsize=8, path_effects=halo)
    if trough := result.trough:
        place = result.wcs.world_to_pixel_values(trough.ra, trough.dec)
        entries += ax.plot(*place, "v", label="Trough deeper than the peak: spurious shapes?", **style)
    return list(entries)


@styled
def map_panels(
    like: MassMap, images: Mapping[str, Real], *, mark: tuple[float, float] | None = None
) -> Figure:
    """Images on the pixels of ``like``, by title, on one colour scale. ``mark`` is a position to cross."""
    grid, height = ((2, 2), 6.9) if len(images) == 4 else ((1, len(images)), 2.9)
    figure, axes = panels(*grid, height=height, sharex=True, sharey=True, squeeze=False)
    rows, columns = like.kappa_e.shape
    x, y = like.pixel * columns / 2, like.pixel * rows / 2
    limit = _limit(*(np.percentile(np.abs(image), 99) for image in images.values()))
    for ax, (title, image) in zip(axes.flat, images.items(), strict=True):
        shown = _show(ax, like, image, limit, extent=(x, -x, -y, y))
        if mark is not None:
            column, row = like.wcs.world_to_pixel_values(*mark)
            east, north = x - like.pixel * (column + 0.5), like.pixel * (row + 0.5) - y
            ax.plot(east, north, "P", color="white", mec=INK, ms=7)
        ax.set(title=title, xlabel="East (arcmin)", ylabel="North (arcmin)")
        ax.spines[:].set_visible(True)
        ax.label_outer()
    figure.colorbar(shown, ax=axes, shrink=0.7, extend="both", label=r"Convergence $\kappa$")
    return figure


@styled
def map_errors(smoothing: Real, binned: Real, fitted: Mapping[str, Real]) -> Figure:
    """Map errors, averaged over fields: Kaiser–Squires against its ``smoothing``, and each method's fit."""
    figure, ax = panels(height=3.2)
    ax.plot(smoothing, binned.mean(axis=0), "o-", color=INK, label="Binned Kaiser–Squires")
    for (method, errors), line in zip(fitted.items(), cycle(("--", ":", "-."))):
        colour = look(method, fitted).colour
        ax.axhline(errors.mean(), color=colour, linestyle=line, label=f"Joint fit, {_name(method)}")
    ax.set(xlabel="Smoothing of the binned map (arcmin)", ylabel=r"RMS error in $\kappa$")
    ax.legend(loc="upper center")
    return figure


@styled
def power_spectra(powers: Mapping[str, BandPowers], truth: Callable[[Real], Real]) -> Figure:
    """E- and B-mode band powers of each method, and the input spectrum."""
    figure, (top, bottom) = panels(2, height=4.8, sharex=True, height_ratios=[2.2, 1])
    for place, (method, power) in enumerate(powers.items()):
        nudge = 1.04 ** (place - (len(powers) - 1) / 2)
        label, colour, marker = look("lsq" if method == "mean" else method, powers)
        for ax, band in (top, (power.e_mode, power.e_error)), (bottom, (power.b_mode, power.b_error)):
            _bands(ax, power, *band, nudge, label=label, color=colour, fmt=marker)
    first = next(iter(powers.values()))
    ell = np.geomspace(first.edges[0], first.edges[-1], 100)
    top.plot(ell, _per_log(ell, truth(ell)), color=INK, linewidth=1.1, label="Input")
    for ax, name in (top, "E"), (bottom, "B"):
        _spectrum_axes(ax, first)
        ax.set_ylabel(f"{name}-mode\n{_SPECTRUM}")
        ax.label_outer()
    top.set_ylim(top.get_ylim())
    top.plot(ell, _per_log(ell, first.noise), "--", color=GREY, lw=1.1, label="Shape noise, subtracted")
    top.legend(loc="upper left")
    return figure


def _name(method: str) -> str:
    return "least squares" if method == "mean" else look(method).label


def _limit(*images: Real) -> float:
    return max(*(float(np.abs(image).max()) for image in images), 1e-6)


def _show(ax: Any, result: MassMap, image: Real, limit: float, extent: tuple[float, ...]) -> Any:
    """Draw an image, faded outside the galaxies' footprint."""
    shown = ax.imshow(image, cmap=SIGNED_MAP, vmin=-limit, vmax=limit, extent=extent)
    if not (inside := result.footprint).all():
        veil = np.where(inside[..., None], (0.9, 0.9, 0.9, 0.0), (0.9, 0.9, 0.9, 0.8))
        ax.imshow(veil, extent=extent)
        ax.contour(inside, [0.5], colors=GREY, linewidths=0.4, extent=extent, origin="lower")
    return shown


def _per_log(ell: Real, power: Real | float) -> Real:
    return 1e5 * ell**2 * power / (2 * np.pi)


def _bands(ax: Any, power: BandPowers, values: Real, errors: Real, nudge: float, **style: Any) -> None:
    ax.errorbar(power.ell * nudge, *_per_log(power.ell, np.array([values, errors])), elinewidth=1.1, **style)


def _spectrum_axes(ax: Any, power: BandPowers) -> None:
    ax.axhline(0, color=LIGHT, linewidth=0.8, zorder=0)
    ax.set(xscale="log", xlim=power.edges[[0, -1]], xlabel=r"Multipole $\ell$", ylabel=_SPECTRUM)
    plain_log_ticks(ax.xaxis)
