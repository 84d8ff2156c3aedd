"""Figures of the estimators round real lenses."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..beyond.mixed_shears import Sample
from ..beyond.real_lensing import EDGES, ESTIMATORS
from ..estimators import estimate
from .style import GREY, INK, LIGHT, Figure, look, panels, styled


@styled
def shares_of_the_mean(samples: Mapping[str, Mapping[str, Any]]) -> Figure:
    """A row for each sample of real galaxies, with each estimator's signal and signal-to-noise."""
    figure, axes = panels(1, 2, height=1 + 0.46 * len(samples), sharex=True, sharey=True)
    for ax, key, title in (axes[0], "signal_ratio", "Signal"), (axes[1], "snr_ratio", "Signal-to-noise"):
        ax.axvline(1, color=look("mean").colour, label="Mean")
        for k, (name, (method, deshear)) in enumerate(ESTIMATORS.items()):
            x, error = ([row[name][column] for row in samples.values()] for column in (key, f"{key}_error"))
            (_, colour, marker), y = look(method), np.arange(len(samples)) + 0.22 * (k - 1)
            face = colour if deshear else "white"
            ax.errorbar(x, y, xerr=error, fmt=marker, color=colour, mfc=face, linewidth=1.1, label=name)
        ax.set(xlabel=f"{title} / the mean's", ylim=(len(samples) - 0.5, -0.5))
        ax.set_yticks(range(len(samples)), list(samples))
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper right", ncols=4)
    return figure


@styled
def misplaced_peak(real: Mapping[str, Any], mock: Sample) -> Figure:
    """Tangential ellipticities round real clusters, and in a mock whose unlensed galaxies are known."""
    figure, (left, right) = panels(1, 2, height=3.1, sharex=True)
    left.stairs(real["histogram"], EDGES, fill=True, color=LIGHT)
    left.set(title="The three raw fields", ylabel="Galaxies")
    e = mock.versions["noshear"]
    right.hist(e.real, EDGES, color=LIGHT, label="All")
    for label, chosen, line in (("Unlensed", ~mock.lensed, ":"), ("Lensed", mock.lensed, "-")):
        right.stairs(np.histogram(e.real[chosen], EDGES)[0], EDGES, color=INK, linestyle=line, label=label)
    right.set(title="A simulation")
    right.legend(loc="upper left")
    estimates = {method: estimate(e, method).real for method in real["estimates"]}
    for ax, found in ((left, real["estimates"]), (right, estimates)):
        ax.axvline(0, color=GREY, linewidth=0.6)
        for (method, value), height in zip(found.items(), (0.8, 0.92), strict=True):
            label, colour, _ = look(method)
            ax.axvline(value, color=colour)
            ax.text(0.7, height, f"{label}: {value:.3f}", color=colour, transform=ax.transAxes)
        ax.set(xlabel="Tangential ellipticity", yticks=[], xlim=(-0.5, 0.5))
    return figure
