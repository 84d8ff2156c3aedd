"""What the likelihood estimator learns, how it weighs a galaxy, and how well it does."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._support.moved import moved
from .._support.types import Complex
from ..beyond.likelihood_trials import STAGE_IV, Outcome, pulls
from ..estimators.likelihood import Model
from ..methods import METHODS
from ..metrics import Measured
from ..populations import POPULATIONS
from .style import COLOURS, GREY, INK, LIGHT, Figure, look, panels, styled


@styled
def learned_populations(cases: Mapping[str, tuple[Complex, Complex, Model]]) -> Figure:
    """For each population: its intrinsic shapes, the observed ones, and the model learned from those."""
    figure, axes = panels(1, len(cases), height=2.9, sharey=True)
    edges, modulus = np.linspace(0, 1, 61), np.linspace(0, 1, 400)
    for axis, (population, (intrinsic, observed, model)) in zip(axes, cases.items(), strict=True):
        true, seen = (np.histogram(np.abs(e), edges)[0] / (e.size * edges[1]) for e in (intrinsic, observed))
        axis.stairs(true, edges, fill=True, color=LIGHT, label="Intrinsic (never shown to it)")
        axis.plot((edges[1:] + edges[:-1]) / 2, seen, "--", color=INK, linewidth=1.1, label="Observed")
        axis.plot(modulus, model.density(modulus), color=COLOURS["likelihood"], label="Learned")
        axis.set(title=POPULATIONS[population].label, xlabel="|e|", xlim=(0, 1))
        axis.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
    axes[0].set_ylabel("probability density")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


@styled
def pull_of_a_galaxy(model: Model, sigmas: Sequence[float]) -> Figure:
    """The pull against distance from the estimate at each σ, beside those of the mean and of LAD."""
    figure, axes = panels(1, len(sigmas), height=2.9, sharey=True)
    distance = np.linspace(0, 0.6, 241)
    for axis, sigma in zip(axes, sigmas, strict=True):
        weight = 1 / (model.sigma_e**2 + sigma**2)
        curves = {
            "mean": (weight * distance, "--"),
            "lad": (weight * (1 - distance**2) * 0.3, ":"),
            "likelihood": (pulls(model, distance, sigma).real, "-"),
        }
        for method, (pull, line) in curves.items():
            axis.plot(distance, pull, line, color=COLOURS[method], label=METHODS[method].label)
        axis.set(title=f"σ = {sigma}", xlabel="distance from the estimate", xlim=(0, 0.6))
    axes[0].set(ylabel="pull ψ", ylim=(0, None))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def _points(axis: Any, x: Sequence[float], values: Sequence[Measured], method: str, unit: float = 1) -> None:
    look(method).draw(axis, x, np.divide(values, unit), ms=8 if method == "likelihood" else 4.5, lw=1.1)


def _requirement(axis: Any) -> None:
    axis.axhspan(-100 * STAGE_IV, 100 * STAGE_IV, color=LIGHT, alpha=0.5, linewidth=0, label="|m| < 0.2%")


@styled
def bias_against_shear(results: Mapping[str, Mapping[float, Mapping[str, Outcome]]]) -> Figure:
    """m of LAD and the likelihood, and below that of the likelihood enlarged. Keyed by population, then g."""
    figure, axes = panels(2, len(results), height=4.4, sharex=True, sharey="row")
    for (wide, close), (population, by_shear) in zip(axes.T, results.items(), strict=True):
        for axis, methods in ((wide, ("lad", "likelihood")), (close, ("likelihood",))):
            _requirement(axis)
            for method in methods:
                _points(axis, list(by_shear), [row[method].bias for row in by_shear.values()], method, 0.01)
        close.axhline(0, color=GREY, linewidth=0.6)
        wide.set_title(POPULATIONS[population].label)
        close.set(xlabel="shear g", ylim=(-0.24, 0.24), xlim=(0, 0.22))
        close.set_xticks([0, 0.1, 0.2], ["0", "0.1", "0.2"])
    axes[0, 0].set_ylabel("bias m (%)")
    axes[1, 0].set_ylabel("bias m (%), enlarged")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


__getattr__ = moved(__name__, "plots", "training_size")
