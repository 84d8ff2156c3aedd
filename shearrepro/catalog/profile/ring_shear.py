"""The shear of one ring of a stack, and its error."""

import math
from itertools import pairwise

import numpy as np

from ..._kernels import mean_solver, pulls, streams
from ..._support.guarded import name_of
from ..._support.spelling import spell
from ..._support.types import Real
from ...errors import InputError
from ...estimators.own import NameOrFunction
from ..measuring.estimator import Estimator
from .lens_pairs import Ring, Stack

#: These need only sums over the pairs, so a ring with more than ``STREAM_FROM`` of them keeps none.
STREAMED, STREAM_FROM = ("mean", "lad"), 2**17
#: The others need all the pairs of a ring at once, at about 100 bytes each.
MAX_PAIRS = 50_000_000


def check_size(method: NameOrFunction, stack: Stack, lenses: int, edges: Real) -> None:
    """Refuse a ring that ``method`` would have to hold in more memory than a laptop has."""
    if method in STREAMED or len(stack.rows) * lenses <= MAX_PAIRS:
        return
    if (pairs := max(stack.ring(*ends).n for ends in pairwise(edges))) > MAX_PAIRS:
        raise InputError(
            f"a bin has {pairs:,} lens-source pairs, and the limit for {name_of(method)} is {MAX_PAIRS:,}; "
            f"use {spell(method='mean')} or lad, which have none, or a smaller outer radius, or more bins"
        )


def ring_shear(estimator: Estimator, stack: Stack, ring: Ring) -> tuple[complex, complex]:
    """g_t + i g_x and its error, both divided by the ring's own mean of 1 + m."""
    catalog = estimator.catalog
    if not ring.weight:
        raise InputError("all weights are zero in one of the bins")
    error = _error_of_mean(ring) if estimator.is_mean else None
    if error is None and (estimator.method not in STREAMED or ring.n <= STREAM_FROM):
        z, factor, rows = stack.pairs(ring)
        if catalog.weight is not None:
            np.divide(factor, catalog.weight[rows], out=factor, where=factor > 0)
        g, error = estimator.measure(z, rows, None if np.all(factor == 1) else factor)
    else:
        g, error = _streamed(estimator, stack, ring) if error is None else (ring.shape / ring.weight, error)
        if catalog.m is not None:
            rows, factor = stack.sources(ring)
            weight = factor if catalog.weight is None else factor * catalog.weight[rows]
            response = 1 + float(np.average(catalog.m[rows], weights=weight))
            g, error = g / response, error / response
    # The error above takes pairs to be independent, but a galaxy has one shape for all its lenses. Its pull
    # on any estimator turns with the frame, so the variance goes as |Σ w exp(2iφ)|² and not as Σ w².
    return g, error * (math.sqrt(ring.shared / ring.squares) if ring.n_sources > 1 else math.nan)


def _error_of_mean(ring: Ring) -> complex | None:
    """The sandwich error from the ring's sums, or None where they cancel too nearly to give it."""
    g, size = ring.shape / ring.weight, ring.weight**2 / ring.squares
    mean, first, second = np.array([[z.real, z.imag] for z in (g, ring.first, ring.second)])
    scatter = second - 2 * mean * first + mean**2 * ring.squares
    if size < pulls.FEWEST or scatter.min() <= 1e-6 * second.sum():
        return None
    return complex(*np.sqrt(scatter * size / (size - 1)) / ring.weight)


def _streamed(estimator: Estimator, stack: Stack, ring: Ring) -> tuple[complex, complex]:
    stream, total, g = stack.stream(ring), ring.weight, ring.shape / ring.weight
    deshear = bool(estimator.deshear and ring.physical > total * (0.5 + 1e-12))
    if deshear and abs(g) >= 1:  # wild shapes can drag the mean to where it is no shear
        g = 0j
    if estimator.method == "lad":
        g = streams.lad(stream, g, total, deshear)
    elif deshear:
        g = mean_solver.desheared(stream, g, total)
    rule = pulls.MEAN if estimator.method == "mean" else pulls.LOSS, deshear, 1.0
    with np.errstate(all="ignore"):
        error = pulls.error(stream, g, total, rule)
    return g, complex(*(part if 1e-12 < part < math.inf else math.nan for part in (error.real, error.imag)))
