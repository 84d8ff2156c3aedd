"""Radial shear profiles."""

from typing import Any

import numpy as np
from astropy.table import Table
from numpy.typing import ArrayLike

from .style import GREY, INK, LIGHT, Figure, Look, look, panels, plain_log_ticks, styled


@styled
def shear_profile(*profiles: Table, truth: tuple[ArrayLike, ArrayLike] | None = None) -> Figure:
    """Tangential and cross shear of profiles with the same bins, and a model ``truth`` as (radius, g_t).

    A robust profile brings the mean's tangential shear with it, unless the mean is among ``profiles``.
    Sparse bins have open markers. The plot spans the bins that hold galaxies, and shades any gap among them.
    """
    if all("g_t_mean" in profile.colnames for profile in profiles):
        mean = profiles[0]["radius", "g_t_mean", "g_t_mean_error", "status"]
        mean.rename_columns(["g_t_mean", "g_t_mean_error"], ["g_t", "g_t_error"])
        mean.meta = {"method": "mean"}
        profiles = (*profiles, mean)
    figure, axes = panels(2, height=4.8, sharex=True, height_ratios=[2.2, 1])
    first = profiles[0]
    inner, outer = np.asarray(first["r_min"]), np.asarray(first["r_max"])
    logarithmic = inner[0] > 0 and not np.allclose(outer - inner, outer[0] - inner[0])
    filled = np.flatnonzero(first["status"] != "empty")
    low, high = filled[[0, -1]] if len(filled) else (0, len(first) - 1)
    gaps = np.setdiff1d(np.arange(low, high + 1), filled)
    methods = [profile.meta["method"] for profile in profiles]
    for ax, column, name in zip(axes, ("g_t", "g_x"), (r"$g_\mathrm{t}$", r"$g_\times$"), strict=True):
        ax.axhline(0, color=GREY, linewidth=0.8)
        for place, profile in enumerate(profiles):
            radius = np.asarray(profile["radius"]) + 0.1 * (place - (len(profiles) - 1) / 2) * (outer - inner)
            if column in profile.colnames:
                _points(ax, profile, column, radius, look(methods[place], methods))
        for index in gaps:
            ax.axvspan(inner[index], outer[index], color=LIGHT, alpha=0.4, linewidth=0)
        ax.set_ylabel(f"{'Tangential' if column == 'g_t' else 'Cross'} shear {name}")

    top, bottom = axes
    if truth is not None:
        top.plot(*truth, color=INK, linewidth=1.1, label="Input")
    if any("sparse" in profile["status"] for profile in profiles):
        top.plot([], [], "o", color=GREY, markerfacecolor="white", label="Sparse bin")
    if len(gaps):
        top.fill([], [], color=LIGHT, alpha=0.4, linewidth=0, label="Empty bin")
    top.legend()
    if logarithmic:
        bottom.set_xscale("log")
        plain_log_ticks(bottom.xaxis, (1, 2, 5) if outer[-1] < 1000 * inner[0] else (1,))
    bottom.set(xlabel="Radius (arcmin)", xlim=(inner[low], outer[high]))
    return figure


def _points(ax: Any, profile: Table, column: str, radius: Any, its: Look) -> None:
    values, errors = np.asarray(profile[column]), np.asarray(profile[f"{column}_error"])
    if profile.meta["method"] == "mean" and profile.meta.get("deshear"):
        its = Look("De-sheared mean", INK, "P")
    style = {"color": its.colour, "fmt": its.marker, "elinewidth": 1.1}
    ok = np.asarray(profile["status"] == "ok")
    ax.errorbar(radius[ok], values[ok], errors[ok], label=its.label, **style)
    ax.errorbar(radius[~ok], values[~ok], errors[~ok], markerfacecolor="white", **style)
