"""Rerun some of the paper's values under another reading of it, and see how well they agree."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np

from .._support.formatting import Table
from .._support.types import Complex
from ..fourier import FieldExperiment, amplitude_bias, simulate_fits
from ..metrics import Measured, bias, efficiency
from ..noise import Noise
from ..simulation import Experiment, simulate
from ..surveys import Shapes, stand_in
from . import render
from .published import Key, published
from .run import SEED, SHEAR, estimator
from .table_c1 import FITS, REFERENCE

#: A reading fits if none of its values is further from the paper's than this many combined errors.
LIMIT = 3
_Methods = Mapping[str, Callable[..., Complex]]


@dataclass(frozen=True)
class Reading:
    """One way to run the paper's experiments. Whatever is not given is as the check scores it."""

    name: str
    #: How many of its numbers were tuned to the paper's tables.
    fitted: int = 0
    #: The shapes that take the place of a named population.
    shapes: Callable[[str], Shapes] | None = None
    #: Other estimators, by their name in ``published.csv``; and other fits, by their name in ``FITS``.
    methods: Mapping[str, Callable[..., Complex]] = field(default_factory=dict)
    noise: Noise = field(default_factory=Noise)
    weighted: Literal[False, "lensfit"] = False
    fields: FieldExperiment = field(default_factory=FieldExperiment)
    #: With several shears, which share the samples equally, a bias is the slope of a line through the origin.
    shears: Sequence[float] = (SHEAR,)


class Choice(NamedTuple):
    """A point that the paper leaves open: the values that it affects, and its readings, the scored first."""

    title: str
    keys: Sequence[Key]
    #: The number of samples, or of fields, in each simulation. Large samples get fewer.
    samples: int
    readings: Sequence[Reading]


class Agreement(NamedTuple):
    """Our values under one reading."""

    reading: Reading
    ours: dict[Key, Measured]
    #: (ours − published) / combined error. These runs are short, so our whole error counts.
    deviations: dict[Key, float]

    @property
    def rms(self) -> float:
        """The root mean square of the deviations. Chance alone gives about 1."""
        return float(np.sqrt(np.mean(np.square(list(self.deviations.values())))))

    @property
    def within(self) -> int:
        """How many values lie within the limit."""
        return sum(abs(deviation) <= LIMIT for deviation in self.deviations.values())

    @property
    def fits(self) -> bool:
        """Whether all do."""
        return self.within == len(self.ours)


def compare(choice: Choice) -> list[Agreement]:
    """Compute the affected values under each reading, from the same seed. No galaxies are drawn twice."""
    ours: dict[str, dict[Key, Measured]] = {reading.name: {} for reading in choice.readings}
    for setting, group in groupby(choice.readings, lambda each: replace(each, name="", methods={})):
        alike = list(group)
        for galaxies in dict.fromkeys(key.simulation[1:] for key in choice.keys):
            keys = [key for key in choice.keys if key.simulation[1:] == galaxies]
            wanted = {(each.name, key): _method(each, key) for each in alike for key in keys}
            run = _fields if keys[0].table == "C.1" else _samples
            measure = run(setting, keys[0], dict(wanted.values()), choice.samples)
            for (name, key), (method, _) in wanted.items():
                ours[name][key] = measure(method, key)
    return [Agreement(each, ours[each.name], _deviations(ours[each.name])) for each in choice.readings]


def _deviations(values: dict[Key, Measured]) -> dict[Key, float]:
    theirs = published()
    return {k: float((x - theirs[k].value) / np.hypot(dx, theirs[k].error)) for k, (x, dx) in values.items()}


def _method(reading: Reading, key: Key) -> tuple[str, Callable[..., Complex]]:
    """The estimator or fit behind a value, under a name that it shares with no other."""
    name, deshear = f"{key.estimator},{key.deshear}", key.deshear == "yes"
    if key.table == "C.1":
        name += f",{key.at}"
        return (name + reading.name, reading.methods[name]) if name in reading.methods else (name, FITS[name])
    if other := reading.methods.get(key.estimator):
        return name + reading.name, partial(other, deshear=deshear)
    return name, estimator(key.estimator, deshear)


def _samples(reading: Reading, key: Key, methods: _Methods, samples: int) -> Callable[[str, Key], Measured]:
    _, block, population, size = key.simulation
    if key.real_shapes:
        shapes = stand_in().shapes(block.removeprefix("cfhtlens-"))
        study = Experiment(shapes, int(size), SHEAR, weighted=True)
    else:
        drawn = reading.shapes(population) if reading.shapes else population
        noise = reading.noise if block == "noisy" else None
        study = Experiment(drawn, int(size), SHEAR, noise, reading.weighted)
    count = samples * 100 // max(100, study.size)
    if len(reading.shears) > 1:
        slopes = bias_slopes(study, methods, reading.shears, count // len(reading.shears))
        return lambda name, _: slopes[name]
    g = simulate(study, {"mean,no": estimator("mean", False), **methods}, count, seed=SEED)
    return lambda name, key: (
        bias(g[name], SHEAR) if key.table == "A.1" else efficiency(g[name], g["mean,no"], SHEAR)
    )


def bias_slopes(
    study: Experiment, methods: _Methods, shears: Sequence[float], samples: int
) -> dict[str, Measured]:
    """Each method's m in a least-squares fit of ĝ = (1 + m) g, with new ``samples`` at each shear."""
    runs = [simulate(replace(study, shear=g), methods, samples, seed=[SEED, i]) for i, g in enumerate(shears)]
    shares, slopes = np.square(shears) / np.sum(np.square(shears)), {}
    for name in methods:
        m, errors = np.transpose([bias(run[name], g) for run, g in zip(runs, shears, strict=True)])
        slopes[name] = Measured(float(shares @ m), float(np.linalg.norm(shares * errors)))
    return slopes


def _fields(reading: Reading, key: Key, fits: _Methods, fields: int) -> Callable[[str, Key], Measured]:
    study = reading.fields._replace(noise=reading.noise if key.block == "noisy" else None)
    count, fits = fields // len(study.modes), {REFERENCE: FITS[REFERENCE], **fits}
    g = simulate_fits(study, fits, count, seed=SEED, weighted=reading.weighted)
    return lambda name, key: (
        amplitude_bias(g[name], g["input"])
        if key.quantity == "m"
        else efficiency(g[name], g[REFERENCE], g["input"])
    )


def outcome(found: Sequence[Agreement]) -> str:
    """Whether the tables decide a choice: one reading fits, or several do, or none."""
    return {0: "none fits", 1: "decided"}.get(sum(each.fits for each in found), "open")


def summary(found: Sequence[Agreement]) -> Table:
    """One line a reading, with the value that it misses by most."""
    theirs, lines = published(), []
    for each in found:
        key = max(each.deviations, key=lambda key: abs(each.deviations[key]))
        worst = f"{key.table}, {render.describe(key)} is {each.ours[key]}, published {theirs[key]}"
        name = each.reading.name + (" (ours)" if each is found[0] else "")
        within = f"{each.within} of {len(each.ours)}"
        lines.append([name, each.reading.fitted, within, f"{each.rms:.1f}", worst])
    return Table(["Reading", "Numbers tuned", f"Within {LIMIT}σ", "rms miss, in σ", "Furthest value"], lines)
