"""Figures of Fourier mode fitting."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._support.types import Complex, Real
from ..fourier import amplitude_bias, shear_map
from ..metrics import Measured
from .style import COLOURS, GREY, INK, MARKERS, SIGNED_MAP, TRUTH, WIDTH, Figure, Look, look, panels, styled

#: The label of each fit.
LABELS = {method: look(method).label for method in ("lsq", "lad", "chp")}


@styled
def ridge(x: Real, e: Complex, shear: Complex, fits: Mapping[str, Sequence[Complex]]) -> Figure:
    """Shapes along a line with the true ``shear`` at each, and the errors of the fits to many such."""
    figure, (shapes, errors) = panels(1, 2, height=3.4, sharex=True)
    shapes.plot(x, shear.real, color=TRUTH, alpha=0.25, linewidth=5, label="True shear")
    shapes.plot(x, e.real, ".", color=INK, markersize=3, markeredgewidth=0)
    shapes.set(xlabel="Position, $x$", ylabel="Shape, $e_1$", ylim=(-0.75, 0.75), xticks=[-1, 0, 1])
    for name, fitted in fits.items():
        label, colour, _ = look(name, fits)
        errors.plot(x, np.subtract(fitted, shear).real.T, color=colour, linewidth=0.9)[0].set_label(label)
    errors.set(xlabel="Position, $x$", ylabel="Fitted $g_1$ minus true $g_1$")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


@styled
def sign_shift(e: Complex, wave: Real, amplitude: complex) -> Figure:
    """The paper's Figure 6: how the sign and the size of one ``wave`` bring out its ``amplitude``."""
    figure, axes = panels(1, 3, height=3.0, sharex=True, sharey=True)
    flipped = np.sign(wave) * e
    views = {
        "Shapes $e$": (e, None),
        r"Flipped, $\mathrm{sgn}(M)\,e$": (flipped, None),
        "Flipped, and weighted by $|M|$": (flipped, np.abs(wave)),
    }
    edges = np.linspace(-0.6, 0.6, 61)
    for ax, (title, (points, weights)) in zip(axes, views.items(), strict=True):
        ax.hist2d(points.real, points.imag, edges, weights=weights, density=True, rasterized=True)
        ax.axvline(amplitude.real, color=TRUTH, linestyle=":")
        ax.axhline(amplitude.imag, color=TRUTH, linestyle=":")
        centre = np.average(points, weights=weights)
        ax.plot(centre.real, centre.imag, "+", color=COLOURS["mean"], markersize=9, markeredgewidth=1.8)
        ax.set(title=title, xlabel="$e_1$", aspect="equal")
    axes[0].set_ylabel("$e_2$")
    return figure


@styled
def fitted_field(truth: Complex, fits: Mapping[str, Complex], modes: Sequence[tuple[int, int]]) -> Figure:
    """The paper's Figure 15: the input shear, and each method's fit and residuals, from their amplitudes."""
    true = shear_map(truth, modes)
    maps = {"Input": true} | {look(method).label: shear_map(found, modes) for method, found in fits.items()}
    figure, axes = panels(4, len(maps), height=8.4)
    limit = np.abs(true.view(float)).max()
    for column, (title, g) in zip(axes.T, maps.items(), strict=True):
        for ax, part in zip(column, (g.real, (g - true).real, g.imag, (g - true).imag), strict=True):
            image = ax.imshow(part, cmap=SIGNED_MAP, vmin=-limit, vmax=limit)
            ax.set(xticks=[], yticks=[])
            ax.spines[:].set(visible=True, color=GREY)
        column[0].set_title(title)
    for k in (1, 2):
        shear, unused = axes[2 * k - 2 : 2 * k, 0]
        shear.set_ylabel(f"$g_{k}$")
        unused.images[0].remove()
        unused.set_axis_off()
        unused.text(1, 0.5, f"Residual in $g_{k}$", ha="right", va="center", transform=unused.transAxes)
    figure.colorbar(image, ax=axes, location="bottom", shrink=0.7, aspect=35, label="Reduced shear")
    return figure


@styled
def misses(cases: Mapping[str, Mapping[str, Complex]], modes: Sequence[tuple[int, int]]) -> Figure:
    """A map of the size of each fit's error in each case, from the errors of its amplitudes."""
    maps = {
        f"{look(method).label}\n{case}": np.abs(shear_map(errors, modes))
        for case, fits in cases.items()
        for method, errors in fits.items()
    }
    figure, axes = panels(1, len(maps), height=2.6)
    for ax, (title, error) in zip(axes, maps.items(), strict=True):
        image = ax.imshow(error, vmin=0, vmax=np.max(list(maps.values())))
        ax.set(title=title, xticks=[], yticks=[], xlabel=f"rms {np.sqrt(np.mean(error**2)):.3f}")
        ax.spines[:].set(visible=True, color=GREY)
    figure.colorbar(image, ax=axes, shrink=0.7, label="Error of the shear")
    return figure


@styled
def fitted_amplitudes(
    runs: Mapping[str, Mapping[Any, Complex]], shown: int = 250, fits: Sequence[Any] = ()
) -> Figure:
    """The paper's Figure 16: fitted against input amplitudes, with a row for each run of ``simulate_fits``.

    The points are the first ``shown`` fields, and the line is fitted to all. There is a column for each of
    ``fits``, by default all. A fit's key is its estimator, or a tuple that starts (estimator, per).
    """
    fits = fits or [key for key in next(iter(runs.values())) if key != "input"]
    names = [key if isinstance(key, str) else key[0] for key in fits]
    width = max(WIDTH, 1.7 * len(fits))
    size = {"width": width, "height": 1.2 + len(runs) * min(2.2, 7 / min(len(fits), 4))}
    figure, axes = panels(len(runs), len(fits), **size, sharex=True, sharey=True, squeeze=False)
    for row, (run, found) in zip(axes, runs.items(), strict=True):
        true = found["input"][:shown].view(float).ravel()
        ends = np.array([true.min(), true.max()])
        for ax, top, key, name in zip(row, axes[0], fits, names, strict=True):
            m, (label, colour, _) = amplitude_bias(found[key], found["input"]), look(name, names)
            fitted = found[key][:shown].view(float).ravel()
            ax.scatter(true, fitted, s=3, color=colour, alpha=0.4, linewidths=0, rasterized=True)
            ax.plot(ends, (1 + m.value) * ends, color=INK, linewidth=0.9)
            ax.text(0.05, 0.92, f"$m$ = {m}", transform=ax.transAxes, fontsize=9)
            top.set_title(label if key == name else f"{label},\nper {key[1]}")
        row[0].set_ylabel(f"Fitted, {run}")
    for ax in axes[-1]:
        ax.set_xlabel("Input amplitude")
    return figure


@styled
def bias_by_correlation(
    correlations: Sequence[float], ours: Mapping[str, Sequence[Measured]], published: Mapping[str, float]
) -> Figure:
    """The bias of each LAD fit as the input amplitudes become correlated, beside the published values."""
    figure, axes = panels(1, 2, sharex=True, sharey=True)
    for ax, flag, title in (axes[0], "no", "LAD without de-shearing"), (axes[1], "yes", "De-sheared LAD"):
        for per, colour, marker in (("amplitude", COLOURS["lad"], MARKERS["lad"]), ("mode", GREY, "s")):
            name = f"lad,{flag},{per}"
            Look(f"Per {per}", colour, marker).draw(ax, correlations, ours[name])
            ax.axhline(published[name], color=colour, ls="--", lw=1, label=f"Per {per}, published")
        ax.set(title=title, xlabel="Correlation of the input amplitudes")
    axes[0].set_ylabel("Bias $m$")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
